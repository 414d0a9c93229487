"""The printed book, and a single page of the site on paper."""

import io
import re
import unicodedata
from functools import cache

import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader
from pypdf.generic import DecodedStreamObject, NameObject
from test_site import CHAPTERS

from ecglib.errors import BuildError
from ecglib.publish._one_document import Document
from ecglib.publish._printed_book import print_book

pytestmark = pytest.mark.xdist_group("site")


def squeezed(text):
    """Text without its spaces and ligatures, which a PDF does not keep faithfully."""
    return "".join(unicodedata.normalize("NFKC", text).split())


@cache
def article(site, name):
    return BeautifulSoup((site / name).read_text(encoding="utf-8"), "html.parser").article


def title(heading):
    return " ".join(heading.text.removesuffix("#").split())


class Printed:
    """A PDF whose pages are counted from 1."""

    def __init__(self, source):
        self.pdf = PdfReader(source)
        self.text = cache(self._text)
        self.places = {name: self._number(to) for name, to in self.pdf.named_destinations.items()}
        self.chapters = {
            mark.title: self._number(mark)
            for mark in self.pdf.outline
            if not isinstance(mark, list)
        }

    def _text(self, number):
        """Read a page without its drawn curves, on which pypdf would spend most of its time."""
        sheet, plain = self.pdf.pages[number - 1], DecodedStreamObject()
        plain.set_data(re.sub(rb"(?m)^[-\d. ]+ [mlc]\n", b"", sheet["/Contents"].get_data()))
        sheet[NameObject("/Contents")] = plain
        return sheet.extract_text()

    def _number(self, destination):
        return self.pdf.get_destination_page_number(destination) + 1

    def pages_of(self, chapter):
        first = self.chapters[chapter]
        later = [number for number in self.chapters.values() if number > first]
        return range(first, min(later, default=len(self.pdf.pages) + 1))

    def links(self, numbers):
        """List where the links on some pages lead: to a page's number, or to an address."""
        notes = [a.get_object() for n in numbers for a in self.pdf.pages[n - 1].get("/Annots", [])]
        return [self.places[a["/Dest"]] if "/Dest" in a else a["/A"]["/URI"] for a in notes]


@pytest.fixture(scope="module")
def book(site, chromium):
    return Printed(site / "ecg-beat-book.pdf")


def test_the_pdf(book):
    assert len(book.pdf.pages) > 50 and book.text(1).startswith("Reading Heartbeats\n")
    assert round(book.pdf.pages[9].mediabox.width) == 595  # A4, so the style sheet was found


def test_the_contents_give_true_page_numbers(site, book):
    front = range(2, min(book.chapters.values()))
    contents = unicodedata.normalize("NFKC", "".join(f"{book.text(n)}\n" for n in front))
    for name in CHAPTERS:
        chapter = article(site, f"notebooks/{name}.html")
        pages = book.pages_of(title(chapter.h1))
        top = f"Reading Heartbeats {title(chapter.h1)} {pages[0]} {title(chapter.h1)}"
        assert squeezed(book.text(pages[0])).startswith(squeezed(top))  # the margins come first
        headings = [title(heading) for heading in chapter.select("h1, h2")]
        lines = "".join(rf"{loosely(heading)}(\d+)\s" for heading in headings)
        numbers = [int(number) for number in re.search(lines, contents).groups()]
        assert numbers[0] == pages[0]
        for heading, number in zip(headings[1:], numbers[1:], strict=True):
            assert number in pages and heads(heading, book.text(number)), (name, heading)
            assert number in book.links(front)
        assert all(book.text(number).splitlines()[1] == str(number) for number in pages)


def loosely(text):
    """A pattern for text with spaces anywhere."""
    return "".join(rf"{re.escape(letter)}\s*" for letter in squeezed(text))


def heads(heading, text):
    return squeezed(heading) in map(squeezed, text.splitlines())


def test_every_folded_table_is_printed(site, book):
    rows = 0
    for name in ["book/scorecard", *(f"notebooks/{name}" for name in CHAPTERS)]:
        source = article(site, f"{name}.html")
        text = squeezed("".join(map(book.text, book.pages_of(title(source.h1)))))
        for row in source.select("details tbody tr"):
            assert squeezed(row.text) in text, name
            rows += 1
        assert "Showcode" not in text and "Showsolution" not in text
    assert rows > 100


def test_links_stay_in_the_book_or_go_to_the_web(site, book):
    links = book.links(range(1, len(book.pdf.pages) + 1))
    assert all(isinstance(to, int) or re.match("https?://", to) for to in links)
    for name in CHAPTERS:  # the stages lead to sections whose names other chapters share
        chapter = article(site, f"notebooks/{name}.html")
        pages = book.pages_of(title(chapter.h1))
        for stage in chapter.select(".ecg-pipeline a"):
            heading = title(chapter.find(id=stage["href"][1:]).find(["h2", "h3"]))
            reached = set(book.links(pages[:2])) & set(pages)
            assert any(heads(heading, book.text(number)) for number in reached), (name, heading)


def test_a_page_prints_in_dark_ink_with_its_tables_from_the_dark_theme(site, page):
    page.emulate_media(color_scheme="dark")
    page.goto((site / "book" / "scorecard.html").as_uri())
    state = "[document.documentElement.dataset.theme, document.querySelector('.ecg-fold').open]"
    assert page.evaluate(state) == ["dark", False]
    paper, inks = PdfReader(io.BytesIO(page.pdf())), []
    assert page.evaluate(state) == ["dark", False]

    def note_ink(operator, operands, *_):
        if operator == b"rg":
            inks.append(sum(operands) / 3)
        elif operator in (b"Tj", b"TJ"):
            assert inks[-1] < 0.5

    text = squeezed("".join(p.extract_text(visitor_operand_before=note_ink) for p in paper.pages))
    rows = article(site, "book/scorecard.html").select("details tbody tr")
    assert inks and rows and all(squeezed(row.text) in text for row in rows)


MENU = """<nav class="bd-links"><a class="internal" href="#">Home</a><p class="caption">Part</p>
<a class="internal" href="../notebooks/one.html">One</a><p class="caption">Course</p>
<a class="internal" href="../course/lab.html">Lab</a></nav>"""
CHAPTER = """<h1>One "&lt;/style&gt;"</h1><a href="../course/lab.html#start">the lab</a>
<div class="cell tag_hide-input"><details><summary>Show code</summary>savefig</details></div>
<figure class="ecg-figure ecg-slider"><div class="controls" data-labels="low&#10;mid&#10;high">
<label><span>Level</span> <select><option>low<option selected>mid<option>high</select></label></div>
<div><img hidden alt="low"><img alt="mid"><img hidden alt="high"></div>
<figcaption>A caption <a class="ecg-download" href="a.png">Download</a></figcaption></figure>"""


@pytest.fixture
def small(tmp_path, monkeypatch):
    """A folder that holds both the sources and the site of a very short book."""
    monkeypatch.delenv("ECGBOOK_REPOSITORY", raising=False)
    banner = '<aside class="bd-header-announcement">Simulated data.</aside>'
    wide = "".join(f"<td>column{n}</td>" for n in range(20))
    bodies = {
        "book/index": f"{banner}{MENU}<article><h1>Title</h1></article>",
        "notebooks/one": f'<article class="bd-article">{CHAPTER}<table>{wide}</table></article>',
        "course/lab": "<article><h1>Bring a pencil</h1></article>",
    }
    for name, body in bodies.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / f"{name}.html").write_text(f"<head></head>{body}", encoding="utf-8")
    (tmp_path / "_toc.yml").write_text("root: book/index", encoding="utf-8")
    return tmp_path


def test_what_is_left_out_is_linked_to_only_if_the_book_has_an_address(small):
    paper = BeautifulSoup(Document(small, small).whole(), "html.parser").body
    assert "the lab" in paper.text and not paper.select("article a")
    assert not re.search("pencil|Course|savefig|Download", paper.text)
    assert not paper.select(".cell")
    (small / "_config.yml").write_text("html: {baseurl: https://example.org/b}", encoding="utf-8")
    paper = BeautifulSoup(Document(small, small).whole(), "html.parser")
    links = [link["href"] for link in paper.select("article a")]
    assert links == ["https://example.org/b/course/lab.html#start"]


def test_a_slider_is_printed_at_its_opening_and_at_its_ends(small):
    slider = BeautifulSoup(Document(small, small).whole(), "html.parser").figure
    assert [frame["alt"] for frame in slider.select("img:not([hidden])")] == ["mid", "low", "high"]
    assert squeezed(slider.text) == squeezed("Level mid Level low Level high A caption")


def test_a_wide_table_is_kept_whole_and_a_warning_is_on_every_page(small, chromium):
    print_book(small, small, small / "small.pdf", small / "scratch")
    printed = Printed(small / "small.pdf")
    assert printed.chapters == {"About this book": 3, 'One "</style>"': 4}
    assert all("Simulated data." in printed.text(number) for number in range(1, 5))
    assert "column19" in printed.text(4)


def test_another_theme_is_named_as_the_cause(small):
    (small / "book" / "index.html").write_text("<h1>Title</h1>", encoding="utf-8")
    with pytest.raises(BuildError, match="theme"):
        Document(small, small)
