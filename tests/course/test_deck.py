"""A deck's source: what it can name, and what is said when that is missing."""

from xml.etree import ElementTree

import nbformat
import pytest

from ecglib import InputError
from ecglib._files import atomic_write
from ecglib.publish.course.deck import read_deck
from ecglib.publish.course.pictures import collect
from ecglib.publish.course.portable import standalone
from ecglib.publish.course.slides import write_decks
from ecglib.publish.project import Book, Chapter

RESULTS = {"08_x": {"claims": [{"id": "a", "ours": 88.96, "paper": 93.03, "baseline": None}]}}
NOTES = "\n\nNotes (2 min): Say so.\n"


@pytest.fixture(scope="module")
def pictures():
    return collect(Book.installed())


def test_a_slide_takes_its_picture_and_its_numbers_from_the_book(pictures):
    text = "{{8 a}} and {{8 a paper}}\n```\n# a comment\n```"
    source = f'# One\n![phase ALONE digs](A "0.3")\n{text}{NOTES}## Two\n- [ ] a\n  b\n- [x] c\n  d'
    one, two = read_deck("deck", source + NOTES, pictures, RESULTS)
    assert one.text == "89.0 and 93.03\n```\n# a comment\n```"
    assert (one.picture.chapter, one.position, one.minutes, one.notes) == ("A", 1, 2, "Say so.")
    assert [(a.text, a.right, a.reason) for a in two.answers] == [("a", 0, "b"), ("c", 1, "d")]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("![no such words](A)", "No caption in chapter A"),
        ("![the](A)", "Add words"),
        ("![a picture](mine.png)", "neither a picture nor a number"),
        ('![Phase alone digs](A "9")', "Choose from 0.05"),
        ('![An FIR filter with four](A "9")', "not a slider"),
        ("![Phase alone digs](A)\n![Phase alone digs](A)", "one picture"),
        ("{{8 b}}", "no 'ours' for 'b'"),
        ("{{8 a baseline}}", "no 'baseline'"),
        ("{{8 a mean}}", "neither a picture nor a number"),
        ("- [ ] a\n  b", "one right answer"),
        ("- [x] a\n", "its reason"),
        (NOTES, "needs one line"),
    ],
)
def test_a_fault_is_named_with_its_slide(pictures, body, cause):
    with pytest.raises(InputError, match=rf'deck, slide 2 \("Two"\): .*{cause}'):
        read_deck("deck", f"# One{NOTES}## Two\n{body}{NOTES}", pictures, RESULTS)


def test_a_lecturers_text_stays_text(pictures, tmp_path):
    (tmp_path / "course/slides").mkdir(parents=True)
    source = f"# <i>x</i>\r\n<script>alert(1)</script> $a<b$\n- [x] <u>\n  <s>{NOTES}<q>"
    (tmp_path / "course/slides/mine.md").write_text(source, encoding="utf-8-sig")
    write_decks(tmp_path, pictures, tmp_path / "site")
    page = (tmp_path / "site/course/slides/mine.html").read_text("utf-8")
    assert not any(tag in page for tag in ("<i>x", "<script>alert", "a<b", "<u>", "<s>", "<q>"))


def test_a_downloaded_diagram_needs_no_style_sheet(pictures):
    page = next(picture.html for picture in pictures if "An FIR filter with" in picture.caption)
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 2"><g class="red">'
        '<path class="trace" style="stroke-width: 3"/><path class="box blue"/></g></svg>'
    )
    drawn = ElementTree.fromstring(standalone(svg, page, "a < b", "c"))
    trace, box = (path.attrib for path in drawn.findall(".//{*}path"))
    assert (trace["stroke"], trace["fill"], trace["stroke-width"]) == ("#d55e00", "none", "3")
    assert box["fill"] == "#2f8fd0" and drawn.find("{*}title").text == "a < b"


def test_a_missing_figure_stops_the_build_unless_a_reader_cleared_its_chapter(tmp_path):
    real = Book.installed().chapters(["A"])[0]
    (tmp_path / "_toc.yml").write_text(f"- file: notebooks/{real.name}")
    deck, copy = tmp_path / "course/slides/mine.md", Chapter(tmp_path, real.name).stored
    atomic_write(deck, f"# One\n![no such words](A){NOTES}")
    atomic_write(copy, nbformat.writes(notebook := real.outputs()))
    with pytest.raises(InputError, match="course/slides/mine.md, slide 1"):
        write_decks(tmp_path, collect(Book(tmp_path)), tmp_path / "site")
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    atomic_write(copy, nbformat.writes(notebook))
    write_decks(tmp_path, collect(Book(tmp_path)), tmp_path / "site")
    assert "ecgbook build A" in (tmp_path / "site/course/slides/mine.html").read_text("utf-8")
