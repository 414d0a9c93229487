"""Turning executed notebooks and pages into the site, and putting it in place."""

import os
import shutil
import subprocess
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ecglib._files import atomic_write
from ecglib.errors import BuildError
from ecglib.publish import assignments
from ecglib.publish._printed_book import print_book
from ecglib.publish._startup import python_command
from ecglib.publish.destination import PDF_NAME, install, staging
from ecglib.publish.destination import check_destination as check_destination
from ecglib.publish.execute import causes, report
from ecglib.publish.lite.edition import add_edition
from ecglib.publish.lite.links import LITE_VARIABLE
from ecglib.publish.project import Book
from ecglib.publish.store import store


def build_site(
    book: Book,
    notebooks: dict[str, NotebookNode],
    out: Path,
    *,
    pdf: bool,
    lite: bool = False,
    pyodide: Path | None = None,
) -> None:
    """Build from a scratch copy of the sources, and replace `out` only if that succeeds."""
    with staging(out) as folder:
        stage = folder / "stage"
        for name in book.files():
            if not name.is_relative_to(assignments.FOLDER):  # Sphinx never sees their answers
                (stage / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(book.root / name, stage / name)
        for name, notebook in assignments.for_students(book.root).items():
            atomic_write(stage / name, nbformat.writes(notebook))
        store(Book(stage), notebooks)
        report("Building the site")
        site = _sphinx(stage, "html", lite=lite)
        (site / ".nojekyll").touch()  # or GitHub Pages would hide _static
        if lite:
            report("Adding the browser edition")
            add_edition(Book(stage), site / "lite", folder / "lite", pyodide)
        if pdf:
            report("Printing the PDF")
            print_book(stage, site, site / PDF_NAME, folder / "print")
        install(site, out, folder / "previous")


def _sphinx(stage: Path, builder: str, *, lite: bool = False) -> Path:
    launch = python_command("jupyter_book.cli.main", "main")
    options = ["--builder", builder, "--warningiserror", "--keep-going", "--quiet"]
    done = subprocess.run(
        [*launch, "build", stage, "--path-output", stage / builder, *options],
        env={**os.environ, "PYTHONUTF8": "1", "PYTHONSAFEPATH": "1", LITE_VARIABLE: "1" * lite},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        cause = causes(done.stderr).replace(f"{stage}{os.sep}", "")
        raise BuildError(f"The site did not build:\n{cause}")
    return stage / builder / "_build" / builder
