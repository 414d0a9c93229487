"""The student edition as the browser gets it: each notebook says where its work is kept."""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ecglib.publish.editions import student_notebooks
from ecglib.publish.project import Book, tags

_KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
_NOTICE = """\
> **This notebook runs in your browser.** Choose Run → Run All Cells, or go a cell at a time with
> Shift+Enter. Python takes a little while to start, and runs several times more slowly than when
> it is installed.
>
> **Your work is kept in this browser alone**, and is saved every few seconds. Clearing its data,
> or closing a private window, loses it, so take a copy with File → Download. To start afresh, or
> to get a newer edition, delete this notebook in the file browser and reload the page."""
_FEWER = """
>
> **To save time, the first cell here sets {}.** Once you run the chapter, some numbers will be
> rougher than the site's, and a close verdict may differ. Quote the site's."""
_LIGHTER = re.compile(r"\n# In the browser edition: (.*)")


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


def lighter_settings(chapter: NotebookNode) -> list[str]:
    """List the lines of code that a chapter's parameters cell asks for in the browser."""
    cells = [cell.source for cell in chapter.cells if "parameters" in tags(cell)]
    return _LIGHTER.findall("\n".join(cells))


def _for_browser(notebook: NotebookNode) -> NotebookNode:
    notice, lighter = _NOTICE, lighter_settings(notebook)
    if lighter:
        notice += _FEWER.format(" and ".join(f"`{line}`" for line in lighter))
    for cell in notebook.cells:
        if lighter and "parameters" in tags(cell):
            lines = ["", "# For speed. Delete what follows to get the site's figures.", *lighter]
            cell.source = "\n".join([_LIGHTER.sub("", cell.source), *lines])
        for output in cell.get("outputs", []):
            output.get("metadata", {}).get("ecglib", {}).pop("page", None)  # the site's form of it
    cells = [nbformat.v4.new_markdown_cell(notice, id="in-the-browser"), *notebook.cells]
    metadata = {**notebook.metadata, "kernelspec": _KERNEL}
    return nbformat.from_dict({**notebook, "cells": cells, "metadata": metadata})
