"""Adding ``lite/`` to the site: JupyterLite, the labelling page, Python's packages and the data."""

import json
import shutil
import subprocess
import sys
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from ecglib._files import atomic_write
from ecglib.data import catalogue, download
from ecglib.errors import BuildError, InputError
from ecglib.publish._startup import python_command
from ecglib.publish.lite.notebooks import contents
from ecglib.publish.lite.wheels import FROM_PYODIDE, write_packages
from ecglib.publish.project import Book

PYODIDE = "0.27.7"
_CDN = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE}/full/"
_LOCK = "pyodide-lock.json"
_CORE = (_LOCK, "pyodide.mjs", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip")
_KERNEL = "@jupyterlite/pyodide-kernel-extension"
_EXTENSIONS = (_KERNEL, "@jupyter-widgets/jupyterlab-manager", "anywidget")
_SETTINGS = {
    "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 10},
    "@jupyterlab/apputils-extension:themes": {"adaptive-theme": True},
}


def require(pyodide: Path | None) -> None:
    """Raise an error now if the edition could not be made later."""
    if not all(map(find_spec, ("jupyterlite_core", "jupyterlite_pyodide_kernel"))):
        raise BuildError(
            '--lite needs JupyterLite. In the sources, run `make lite`, or `pip install ".[lite]"`.'
        )
    if pyodide:
        _files_of(pyodide)
    download.fetch(catalogue.checksums())


def add_edition(book: Book, lite: Path, scratch: Path, pyodide: Path | None) -> None:
    """Write the edition into the folder `lite`, with a copy of `pyodide` if that is given."""
    _jupyterlite(book, lite, scratch)
    for source in (files(__package__) / "static").iterdir():
        if source.is_file():
            atomic_write(lite / source.name, source.read_bytes())
    runtime = write_packages(book.root, lite)
    if pyodide:
        for name in _files_of(pyodide):
            atomic_write(lite / "pyodide" / name, (pyodide / name).read_bytes())
    runtime["pyodide"] = "pyodide/" if pyodide else _CDN
    atomic_write(lite / "runtime.json", json.dumps(runtime))
    _copy_records(lite / "records")


def _jupyterlite(book: Book, lite: Path, scratch: Path) -> None:
    for name, content in contents(book).items():
        atomic_write(scratch / "files" / name, content)
    kernel = {
        "pyodideUrl": "./kernel.js",
        "disablePyPIFallback": True,
        # So that the kernel does not install these itself. Completion does without jedi.
        "loadPyodideOptions": {"packages": ["comm", "ipython", "jedi", "sqlite3", "ssl"]},
    }
    page = {
        "appName": "Reading Heartbeats",
        "exposeAppInBrowser": True,  # for lab.js
        "litePluginSettings": {f"{_KERNEL}:kernel": kernel},
    }
    installed = Path(sys.prefix, "share", "jupyter", "labextensions")
    build = {
        "apps": ["lab"],
        "contents": ["files"],
        "federated_extensions": [str(installed / name) for name in _EXTENSIONS],
        "ignore_sys_prefix": True,  # no other extension of this environment
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "output_dir": str(lite),
    }
    for filename, settings in {
        "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": page},
        "jupyter_lite_config.json": {"LiteBuildConfig": build},
        "overrides.json": _SETTINGS,
    }.items():
        atomic_write(scratch / filename, json.dumps(settings))
    command = [*python_command("jupyterlite_core.app", "main"), "build"]
    done = subprocess.run(command, cwd=scratch, capture_output=True, errors="replace")
    if done.returncode:
        raise BuildError(f"JupyterLite did not build:\n{(done.stdout + done.stderr)[-2000:]}")
    index = lite / "lab" / "index.html"
    script = '<script type="module" src="../lab.js"></script></head>'
    atomic_write(index, index.read_text(encoding="utf-8").replace("</head>", script, 1))


def _files_of(pyodide: Path) -> list[str]:
    """Name a release's runtime, and those of its hundreds of packages that the book needs."""
    if absent := [name for name in _CORE if not (pyodide / name).is_file()]:
        raise InputError(f"{pyodide} is not an unpacked Pyodide: it has no {absent[0]}.")
    try:
        lock = json.loads((pyodide / _LOCK).read_bytes())
        version, offered = lock["info"]["version"], lock["packages"]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{pyodide / _LOCK} is damaged ({error!r}).") from None
    if version != PYODIDE:
        raise InputError(f"{pyodide} holds Pyodide {version}, and the book needs {PYODIDE}.")
    needed, waiting = set(), list(FROM_PYODIDE)
    while waiting:
        name = waiting.pop().replace("_", "-")
        if name not in offered or not (pyodide / offered[name]["file_name"]).is_file():
            raise InputError(f"{pyodide} lacks the package {name}. Use Pyodide's full release.")
        if offered[name]["file_name"] not in needed:
            needed.add(offered[name]["file_name"])
            waiting += offered[name]["depends"]
    return [*_CORE, *sorted(needed)]


def _copy_records(folder: Path) -> None:
    """Copy the databases, under the credit and the licence that must go with them."""
    for name in catalogue.checksums():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(download.data_folder() / name, folder / name)
    atomic_write(folder / "index.html", (files(__package__) / "records.html").read_bytes())
