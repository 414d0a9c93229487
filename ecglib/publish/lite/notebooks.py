"""The student edition as the browser gets it: each notebook says where its work is kept."""

from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ecglib.publish.editions import student_notebooks
from ecglib.publish.project import Book

_KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
_NOTICE = """\
> **This notebook runs in your browser.** Choose Run → Run All Cells, or go a cell at a time with
> Shift+Enter. Python takes a little while to start, and runs several times more slowly than when
> it is installed.
>
> **Your work is kept in this browser alone**, and is saved every few seconds. Clearing its data,
> or closing a private window, loses it, so take a copy with File → Download. To start afresh, or
> to get a newer edition, delete this notebook in the file browser and reload the page."""


def contents(book: Book) -> dict[Path, bytes]:
    """Give JupyterLite's files: the notebooks without solutions, and the pages they link to."""
    files = {  # JupyterLite hands a notebook over as it is, without joining an output's lines
        name: nbformat.writes(_for_browser(notebook), split_lines=False).encode()
        for name, notebook in student_notebooks(book).items()
    }
    for name in book.files():
        if name.parts[0] == "book" and name.suffix in (".md", ".png", ".svg"):
            files[name] = (book.root / name).read_bytes()
    return files


def _for_browser(notebook: NotebookNode) -> NotebookNode:
    notice = nbformat.v4.new_markdown_cell(_NOTICE, id="in-the-browser")
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("metadata", {}).get("ecglib", {}).pop("page", None)  # the site's form of it
    metadata = {**notebook.metadata, "kernelspec": _KERNEL}
    return nbformat.from_dict({**notebook, "cells": [notice, *notebook.cells], "metadata": metadata})
