"""Copying the book's sources to work in, with or without the solutions."""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ecglib._files import atomic_write
from ecglib.errors import InputError
from ecglib.publish import assignments
from ecglib.publish.address import repository
from ecglib.publish.course.labs import read_labs
from ecglib.publish.execute import report
from ecglib.publish.project import Book, tags, with_address
from ecglib.publish.unpair import unpair


def init(book: Book, folder: Path, *, student: bool) -> None:
    """Copy the sources into `folder`. A file that is already there is left as it is."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder.")
    files = {name: (book.root / name).read_bytes() for name in book.files()}
    if student:  # the twins hold the solutions too, so students get the notebooks alone
        files = {
            name: content
            for name, content in files.items()
            if name.parts[0] not in ("notebooks", "assignments")
        }
        for name, notebook in student_notebooks(book).items():
            files[name] = nbformat.writes(notebook).encode()
        if any(folder.glob("notebooks/src/*.py")) or assignments.sources(folder):
            raise InputError(f"{folder} holds the edition with solutions. Name another folder.")
    else:  # a new twin would replace, or conflict with, the cells of an old notebook
        for chapter in book.chapters():
            if (folder / chapter.stored.relative_to(book.root)).exists():
                files.pop(chapter.twin.relative_to(book.root), None)
    if news := unpair(folder):
        report(news)
    new = {name: content for name, content in files.items() if not (folder / name).exists()}
    for name, content in new.items():
        atomic_write(folder / name, content)
    kept = f", and kept {len(files) - len(new)} that were there" if len(new) < len(files) else ""
    report(f"Wrote {len(new)} files in {folder}{kept}. Run `jupyter lab` or `ecgbook build` there.")


def student_notebooks(book: Book) -> dict[Path, NotebookNode]:
    """Give the chapters, labs and assignments without their solutions, by their paths."""
    notebooks, headings = {}, []
    for chapter in book.chapters():
        notebook = with_address(without_solutions(chapter.outputs()), repository(book.root))
        notebooks[chapter.stored.relative_to(book.root)] = notebook
        prose = "\n".join(c.source for c in notebook.cells if c.cell_type == "markdown")
        headings += re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    labs = {name: without_solutions(lab) for name, lab in read_labs(book.root).items()}
    for name, notebook in (assignments.for_students(book.root) | labs).items():
        for cell in notebook.cells:
            cell.source = assignments.beside_chapters(cell.source, headings)
        notebooks[name] = notebook
    return notebooks


def without_solutions(notebook: NotebookNode) -> NotebookNode:
    """Remove the solution cells, and the outputs of the exercises, which followed from them."""
    cells, in_exercises = [], False
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and cell.source.startswith("## "):
            in_exercises = cell.source.startswith("## Exercises")
        outputs = cell.get("outputs", [])
        kinds = {kind for o in outputs for kind in o.get("metadata", {}).get("ecglib", {})}
        if outputs and "results" not in kinds and (in_exercises or "check" in kinds):
            cell = nbformat.from_dict({**cell, "outputs": [], "execution_count": None})
        if "solution" not in tags(cell):
            cells.append(cell)
    return nbformat.from_dict({**notebook, "cells": cells})
