"""Adding the course to the site, as a part of the book's Sphinx extension."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from ecglib._files import atomic_write
from ecglib.publish import pages
from ecglib.publish.address import site_address
from ecglib.publish.assignments import standing_alone
from ecglib.publish.course import downloads, labs, slides
from ecglib.publish.course.pictures import Picture, collect
from ecglib.publish.editions import without_solutions
from ecglib.publish.lite import links as lite
from ecglib.publish.project import Book

_TO_A_DECK = re.compile(r"\[([^]]+)]\(((?:\.\./)+(?:course/)?slides/[\w-]+)\.md\)")
_FOR_STUDENTS = "_for_students"  # the site's folder of labs without solutions


def setup(app: Sphinx) -> dict[str, Any]:
    """Connect the handlers."""
    app.connect("builder-inited", _write_files)
    app.connect("source-read", _prepare_page)
    app.connect("build-finished", _write_handouts)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


@cache
def _pictures(app: Sphinx) -> list[Picture]:
    return collect(Book(Path(app.srcdir)))


def _write_files(app: Sphinx) -> None:
    if app.builder.format != "html":
        return
    root, site = Path(app.srcdir), Path(app.outdir)
    downloads.write_downloads(_pictures(app), site)
    # An older folder can gain the course's files from `ecgbook init`, but keeps its own chapters,
    # whose figures the decks would not find.
    if labs.FOLDER.as_posix() in (root / "_toc.yml").read_text(encoding="utf-8"):
        slides.write_decks(root, _pictures(app), site)


def _write_handouts(app: Sphinx, error: Exception | None) -> None:
    """Write each lab for students. This comes last, or Sphinx would take the files for pages."""
    if error or app.builder.format != "html":
        return
    root = Path(app.srcdir)
    address = site_address(root)
    for name, solved in labs.read_labs(root).items():
        lab = without_solutions(solved)
        for cell in lab.cells:
            cell.source = standing_alone(cell.source, address)
        atomic_write(Path(app.outdir, name.parent, _FOR_STUDENTS, name.name), nbformat.writes(lab))


def _prepare_page(app: Sphinx, name: str, source: list[str]) -> None:
    if name.startswith(labs.FOLDER.as_posix()):
        lab = nbformat.reads(source[0], as_version=4)
        _link_lab(lab, name)
        pages.fold(lab)
        source[0] = nbformat.writes(lab)
    elif not name.startswith("notebooks/"):
        source[0] = _TO_A_DECK.sub(r'<a href="\2.html">\1</a>', source[0])
        if "<!-- figures -->" in source[0]:
            source[0] = source[0].replace("<!-- figures -->", downloads.listing(_pictures(app)))


def _link_lab(lab: nbformat.NotebookNode, name: str) -> None:
    """Offer the students' copy under a lab's title, and in the browser if the site can."""
    title, _, rest = lab.cells[0].source.partition("\n")
    copy = f"{_FOR_STUDENTS}/{Path(name).name}.ipynb"
    offer = f'<p><a href="{copy}" download>Download the notebook</a>, which has no solutions.</p>'
    lab.cells[0].source = f"{title}\n\n{offer}\n\n{rest}"
    if lite.wanted():
        lite.add_run_links(lab, f"{name}.ipynb")
