"""The book's figures and tables, taken from the chapters' outputs so that none is made twice."""

import base64
import io
import re
from dataclasses import dataclass
from html import escape, unescape

from nbformat import NotebookNode
from PIL import Image

from ecglib.publish import pages
from ecglib.publish.project import Book, notes, number

_CAPTION = re.compile(r'<(figcaption|p) class="ecg-caption">(.*?)</\1>', re.DOTALL)
_SCORECARD = "For five papers, the claimed accuracy against the range of our readings."


@dataclass(frozen=True)
class Picture:
    """A figure, diagram, slider or table.

    Attributes
    ----------
    chapter : str
        Its chapter's number or letter, or ``"scorecard"``.
    label : str
        Its number on the site, such as ``"A.11"``. A table has none.
    address : str
        Where the site shows it.
    html : str
        As it is shown there, with any controls.
    still : str
        As a stored notebook shows it: for a slider, one position at full size.
    """

    chapter: str
    label: str
    address: str
    html: str
    still: str

    @property
    def caption(self) -> str:
        """As plain text."""
        found = _CAPTION.search(self.html)
        return unescape(found[2]) if found else ""

    @property
    def body(self) -> str:
        """The `html` without its caption."""
        return _CAPTION.sub("", self.html)

    @property
    def name(self) -> str:
        """What to call it in a credit."""
        if self.chapter == "scorecard":
            return "The scorecard"
        return f"Figure {self.label}" if self.label else f"Chapter {self.chapter}"

    def drawings(self) -> list[str]:
        """List a diagram's SVG elements. A plot has none."""
        return re.findall(r"<svg.*?</svg>", self.html, re.DOTALL)

    def pixels(self) -> Image.Image:
        """Open a plot's `still`."""
        data = self.still.partition(";base64,")[2].partition('"')[0]
        return Image.open(io.BytesIO(base64.b64decode(data)))


def collect(book: Book) -> list[Picture]:
    """List every picture of a book, in the order of its pages."""
    found = [p for chapter in book.chapters() for p in _of_chapter(chapter.name, chapter.outputs())]
    if (scorecard := book.root / "book" / "scorecard.png").is_file():
        source = f"data:image/png;base64,{base64.b64encode(scorecard.read_bytes()).decode()}"
        html = (
            f'<figure class="ecg-figure"><img src="{source}" alt="{escape(_SCORECARD)}">'
            f'<figcaption class="ecg-caption">{escape(_SCORECARD)}</figcaption></figure>'
        )
        found.append(Picture("scorecard", "scorecard", "book/scorecard.html", html, html))
    return found


def unbuilt(book: Book) -> list[str]:
    """Number the chapters whose outputs a reader has cleared or rerun, and so may lack pictures."""

    def as_built(notebook: NotebookNode) -> bool:
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        return all(cell.execution_count for cell in code) and not any(notes(notebook, "live"))

    return [number(chapter.name) for chapter in book.chapters() if not as_built(chapter.outputs())]


def _of_chapter(name: str, notebook: NotebookNode) -> list[Picture]:
    chapter, page, found = number(name), f"notebooks/{name}.html", []
    for label, _, output, html in pages.html_outputs(notebook, chapter):
        if label:
            address = f"{page}#figure-{label}"
            found.append(Picture(chapter, label, address, html, output.data["text/html"]))
        elif html.startswith('<div class="ecg-scroll"'):  # a table that is not folded
            found.append(Picture(chapter, "", page, html, html))
    return found
