"""Printing the book with the Chromium, Chrome or Edge that is already on the machine."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from ecglib.errors import BuildError

_BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "chrome",
    "microsoft-edge",
    "microsoft-edge-stable",
    "msedge",
)
_MAC_APPS = ("Google Chrome", "Chromium", "Microsoft Edge")
_WINDOWS_APPS = ("Google/Chrome/Application/chrome.exe", "Microsoft/Edge/Application/msedge.exe")
_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-pdf-header-footer",
    "--disable-pdf-tagging",  # tags double the size of the file, and are slow to copy
    "--virtual-time-budget=60000",  # time for the maths to be typeset
)


def find_chromium() -> str | None:
    """Return the browser that ECGLIB_CHROMIUM names, or else the first one installed."""
    chosen = os.environ.get("ECGLIB_CHROMIUM")
    places = list(_BROWSERS)
    for folder in ("/Applications", os.path.expanduser("~/Applications")):
        places += [f"{folder}/{app}.app/Contents/MacOS/{app}" for app in _MAC_APPS]
    for variable in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"):
        if variable in os.environ:
            places += [str(Path(os.environ[variable], app)) for app in _WINDOWS_APPS]
    return next(filter(None, map(shutil.which, [chosen] if chosen else places)), None)


def require_chromium() -> str:
    """Return the browser, or raise `BuildError`."""
    if browser := find_chromium():
        return browser
    raise BuildError("--pdf needs Chromium, Chrome or Edge. Install one, or set ECGLIB_CHROMIUM.")


def print_pdf(page: Path, pdf: Path) -> None:
    """Print one HTML page."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [require_chromium(), *_FLAGS, f"--user-data-dir={profile}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")  # Chromium will not start as root without it
        command += [f"--print-to-pdf={pdf}", page.absolute().as_uri()]
        try:
            done = subprocess.run(command, capture_output=True, errors="replace", timeout=600)
        except subprocess.TimeoutExpired:
            raise BuildError("The browser did not finish printing in ten minutes.") from None
    if done.returncode or not pdf.exists():
        raise BuildError(f"The browser could not print the book: {done.stderr.strip()[-300:]}")
