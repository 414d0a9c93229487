"""The Python packages that the site serves to Pyodide, as wheels and as entries for its lock file.

They are packed from what is installed here, so a build needs no network, and the browser gets the
versions that the book was run with.
"""

import hashlib
import io
import re
import zipfile
from importlib import metadata
from pathlib import Path
from typing import Any

from ecglib import __version__
from ecglib._files import atomic_write
from ecglib.errors import BuildError

_PACKAGE = Path(__file__).parents[2]
#: What labelling a recording needs: from Pyodide, and then from here.
_LABEL = ("numpy", "pandas", "scipy", "threadpoolctl")
_LABEL_PURE = ("edfio", "et-xmlfile", "fsspec", "jinja2", "markupsafe", "openpyxl", "wfdb")
#: What the notebooks need besides.
_LAB = ("ipython", "matplotlib", "micropip", "pywavelets", "scikit-learn", "sqlite3", "ssl")
_LAB_PURE = (
    *("anywidget", "certifi", "charset-normalizer", "comm", "docutils", "idna", "ipywidgets"),
    *("platformdirs", "psygnal", "requests", "tqdm", "typing-extensions", "urllib3"),
)
FROM_PYODIDE = (*_LABEL, *_LAB)
_NOT_IN_A_BROWSER = ("publish", "_book")  # the last holds the solutions
_COMPILED = (".so", ".pyd", ".pyc")  # each of these packages has Python to fall back on
_NEEDLESS = ("nbextension", "labextension", "RECORD", "WHEEL", "INSTALLER", "direct_url.json")

Files = dict[str, bytes]


def write_packages(book: Path, folder: Path) -> dict[str, Any]:
    """Write the wheels under `folder`, and describe them for ``runtime.mjs``.

    Returns
    -------
    dict
        The lock file's entries under ``packages``, and under ``label`` and ``lab`` the names
        that each of those pages loads.
    """
    ours = {"ecg-beat-book": _library(), "ecg-beat-book-results": _results(book)}
    entries = [_write(name, __version__, files, folder) for name, files in ours.items()]
    entries += [_write(name, *_installed(name), folder) for name in (*_LABEL_PURE, *_LAB_PURE)]
    label = [*_LABEL, *_LABEL_PURE, "ecg-beat-book"]
    return {
        "packages": {entry["name"]: entry for entry in entries},
        "label": label,
        "lab": [*label, *_LAB, *_LAB_PURE, "ecg-beat-book-results"],
    }


def _library() -> Files:
    paths = {path.relative_to(_PACKAGE.parent): path for path in _PACKAGE.rglob("*")}
    return {
        name.as_posix(): path.read_bytes()
        for name, path in paths.items()
        if path.is_file() and name.parts[1] not in _NOT_IN_A_BROWSER and path.suffix != ".pyc"
    }


def _results(book: Path) -> Files:
    """Put the stored results and readings where an installed package has them."""
    paths = [*book.glob("data/results/*.json"), *book.glob("data/readings/*.csv")]
    return {f"ecglib/_book/{p.relative_to(book).as_posix()}": p.read_bytes() for p in paths}


def _installed(name: str) -> tuple[str, Files]:
    """Give the version of an installed package, and its files with their licences."""
    try:
        package = metadata.distribution(name)
    except metadata.PackageNotFoundError:
        raise BuildError(f"The browser edition needs {name}, which is not installed.") from None
    return package.version, {
        path.as_posix(): path.read_binary()
        for path in package.files or []
        if path.suffix not in _COMPILED and not {"..", *_NEEDLESS} & set(path.parts)
    }


def _write(name: str, version: str, files: Files, folder: Path) -> dict[str, Any]:
    """Write a wheel, in a folder named by its digest so that no browser keeps an outdated one."""
    stem = f"{re.sub('-', '_', name)}-{version}"
    listed = (path.partition("/")[0] for path in files if path.endswith(".dist-info/METADATA"))
    info = next(listed, f"{stem}.dist-info")
    described = {
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n".encode(),
        f"{info}/WHEEL": b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as wheel:
        for path, content in sorted((described | files).items()):
            wheel.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_DEFLATED)  # with no date
    digest = hashlib.sha256(stream.getvalue()).hexdigest()
    file_name = f"wheels/{digest[:12]}/{stem}-py3-none-any.whl"
    atomic_write(folder / file_name, stream.getvalue())
    return {
        **{"name": name, "version": version, "file_name": file_name, "sha256": digest},
        **{"depends": [], "imports": [], "install_dir": "site", "package_type": "package"},
    }
