"""Reading a notebook file, or saying that it is damaged."""

from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ecglib.errors import InputError


def read_notebook(path: Path) -> NotebookNode:
    """Read an ``.ipynb`` file. Any fault raises `InputError`, which names the file."""
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        if not all(cell.cell_type and isinstance(cell.source, str) for cell in notebook.cells):
            raise ValueError("a cell holds no text")
        return notebook
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except Exception as error:  # nbformat fails in many ways on JSON of another shape
        raise InputError(f"Cannot read {path}: it is damaged ({error}). Restore it.") from None
