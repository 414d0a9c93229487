"""Bringing up to date a folder in which Jupytext pairs each notebook with its twin.

`ecgbook init` used to write a `jupytext.toml` for that. While the file is there, JupyterLab
rebuilds a notebook from its twin on opening it, which can split, merge or lose cells.
"""

import tomllib
from contextlib import suppress
from pathlib import Path

import nbformat

from ecglib._files import atomic_write
from ecglib.errors import InputError
from ecglib.publish import pairs
from ecglib.publish.address import repository
from ecglib.publish.project import Book, with_address

_PAIRING = {"notebooks/": "ipynb", "notebooks/src/": "py:percent"}


def unpair(root: Path) -> str:
    """End the pairing if `root` is such a folder, and say what was done.

    An edit that only a twin holds is first copied into its notebook, where JupyterLab used to show
    it. A pair with edits on both sides is left for the build to report.
    """
    config = root / "jupytext.toml"
    try:
        paired = tomllib.loads(config.read_text(encoding="utf-8")).get("formats") == _PAIRING
        if not paired or b"ecglib.publish" not in (root / "_config.yml").read_bytes():
            return ""
        for chapter in Book(root).chapters():
            with suppress(InputError):
                if chapter.paired and chapter.edited() == chapter.twin:
                    pairs.mark(notebook := chapter.latest())
                    notebook.metadata.pop("jupytext", None)
                    notebook = with_address(notebook, repository(root))
                    atomic_write(chapter.stored, nbformat.writes(notebook) + "\n")
        aside = config.replace(root / "jupytext.toml.old")
    except (OSError, ValueError):  # there is no such file, or nobody can edit the folder
        return ""
    return f"Renamed {config} to {aside.name}: JupyterLab now opens each notebook by itself."
