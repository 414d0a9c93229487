"""Printing the whole book from the pages of its site.

A browser cannot tell the contents on which page a heading falls. So the book is printed with those
numbers left blank, and its first few pages are then printed again and put in place.
"""

import io
import logging
from pathlib import Path

from pypdf import PdfReader, PdfWriter
from pypdf.generic import NameObject

from ecglib._files import atomic_write
from ecglib.errors import BuildError
from ecglib.publish._one_document import Document
from ecglib.publish.pdf import print_pdf

# A copy of Chromium's PDF has more objects than the original, which pypdf would warn about.
logging.getLogger("pypdf._writer").setLevel(logging.ERROR)


def print_book(root: Path, site: Path, pdf: Path, scratch: Path) -> None:
    """Print the `site` that was built from the sources in `root`, working in `scratch`."""
    document = Document(root, site)
    whole = _printed(document.whole(), scratch / "whole")
    numbers = _page_numbers(whole, document)
    front = _printed(document.front(numbers), scratch / "front")
    if len(front.pages) != min(numbers.values()) - 1:
        raise BuildError("The PDF's contents changed their length when they were numbered.")
    book = PdfWriter(clone_from=whole)
    for blank, numbered in zip(book.pages, front.pages, strict=False):
        for key in ("/Contents", "/Resources"):  # the links stay those of the first printing
            blank[NameObject(key)] = numbered.raw_get(key).clone(book)

    for page in document.pages:
        chapter = book.add_outline_item(
            title=page.title, page_number=numbers[page.anchor] - 1, is_open=False
        )
        for anchor, heading in page.sections.items():
            book.add_outline_item(title=heading, page_number=numbers[anchor] - 1, parent=chapter)
    book.write(stream := io.BytesIO())
    atomic_write(pdf, stream.getvalue())


def _printed(html: str, stem: Path) -> PdfReader:
    page, pdf = stem.with_suffix(".html"), stem.with_suffix(".pdf")
    atomic_write(page, html)
    print_pdf(page, pdf)
    return PdfReader(pdf)


def _page_numbers(book: PdfReader, document: Document) -> dict[str, int]:
    """Find the page, counted from 1, of every anchor in the contents."""
    places = {name.lstrip("/"): place for name, place in book.named_destinations.items()}
    numbers = {}
    for anchor in (a for page in document.pages for a in (page.anchor, *page.sections)):
        index = book.get_destination_page_number(places[anchor]) if anchor in places else None
        if index is None:
            raise BuildError(f"The browser left '{anchor}' out of the PDF.")
        numbers[anchor] = index + 1
    return numbers
