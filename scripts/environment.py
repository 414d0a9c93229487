"""Create or update `.venv` with the pinned packages: `python scripts/environment.py [EXTRA]`.

Any Python 3 may run this, if only to be told that it is the wrong one, so the syntax is old.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

OLDEST, NEWEST = (3, 11), (3, 15)
ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
READY = VENV / "ready"  # where the environment was made, and then a line for each install
EXTRAS = ("", "lab", "lite", "test")  # each includes those before it


def run(*command: object) -> bool:
    """Run a command in the root of the sources, and say whether it succeeded."""
    try:
        return subprocess.call([str(part) for part in command], cwd=str(ROOT)) == 0
    except OSError:
        return False


def create() -> None:
    """Make an empty environment, in place of one that does not work."""
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        wanted = f"{OLDEST[0]}.{OLDEST[1]} to {NEWEST[0]}.{NEWEST[1]}"
        sys.exit(
            f"The book needs Python {wanted}, and {sys.executable} is {sys.version.split()[0]}. "
            "Install one from python.org and name it, as in `make book PYTHON=python3.13`."
        )
    if VENV.exists() and not (VENV / "pyvenv.cfg").exists():
        sys.exit(f"{VENV} is not a virtual environment. Move it away and try again.")
    if VENV.exists():
        print("Replacing .venv, which was moved, or whose Python is gone or unsuitable.")
    if not run(sys.executable, "-I", "-m", "venv", "--clear", "--without-pip", VENV):
        sys.exit(f"Could not create {VENV}: the cause is above.")


def install(extra: str) -> None:
    """Install the book and an extra, with uv if it is here and works, and otherwise with pip."""
    print("Installing the book's packages in .venv. This takes a few minutes at most.", flush=True)
    wanted = ["--quiet", "-c", "constraints.txt", "-e", f".[{extra}]" if extra else "."]
    if shutil.which("uv"):
        if run("uv", "pip", "install", "--python", PYTHON, "pip", *wanted):
            return
        print("uv failed. Trying pip, which has its own proxy and index settings.", flush=True)
    if not (any(VENV.glob("*/pip3*")) or run(PYTHON, "-I", "-m", "ensurepip", "--default-pip")):
        sys.exit("This Python has no pip. On Debian or Ubuntu, install python3-venv and try again.")
    if not run(PYTHON, "-I", "-m", "pip", "install", *wanted):
        sys.exit(
            "The packages could not be installed: the cause is above. It is safe to try again."
        )


def main(extra: str = "") -> None:
    """Do whatever is still needed for `.venv` to hold the book and `extra`."""
    if extra not in EXTRAS:
        sys.exit(f"There is no extra '{extra}'. Choose lab, lite or test, or name none.")
    lines = READY.read_text(encoding="utf-8").splitlines() if READY.exists() else []
    suitable = f"import sys; sys.exit(not {OLDEST} <= sys.version_info[:2] <= {NEWEST})"
    if lines[:1] not in ([], [str(ROOT)]) or not run(PYTHON, "-I", "-c", suitable):
        create()
        lines = []
    recipe = b"".join((ROOT / name).read_bytes() for name in ("constraints.txt", "pyproject.toml"))
    done = [hashlib.sha256(recipe).hexdigest() + name for name in EXTRAS[: EXTRAS.index(extra) + 1]]
    if done[-1] not in lines:
        install(extra)
        scratch = READY.with_suffix(".part")
        scratch.write_text("\n".join([str(ROOT), *done]), encoding="utf-8")
        scratch.replace(READY)


if __name__ == "__main__":
    main(*sys.argv[1:2])
