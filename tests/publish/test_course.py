"""The course on the built site: slides in a real browser, labs, and figures to download."""

import csv
import io
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PIL import Image

from ecglib.publish.project import Book

pytestmark = pytest.mark.xdist_group("site")
DECKS = sorted(path.stem for path in (Book.installed().root / "course/slides").glob("*.md"))
FAULTS = Path(__file__).with_name("slide_faults.js").read_text(encoding="utf-8")


@pytest.fixture
def deck(site, page):
    """A function that opens a deck at a projector's size, from a file and with no network."""

    def opened(name, query=""):
        page.set_viewport_size({"width": 1280, "height": 720})
        page.goto((site / f"course/slides/{name}.html").as_uri() + query)
        page.wait_for_function("Reveal.isReady()")
        return page

    return opened


def go_to(shown, selector):
    place = shown.evaluate("s => Reveal.getSlides().findIndex(e => e.querySelector(s))", selector)
    shown.evaluate(f"Reveal.slide({place}, 0, -1)")
    return shown.locator("section.present")


@pytest.mark.parametrize("name", DECKS)
def test_every_slide_fits_the_screen_and_the_deck_fits_the_hour(deck, name):
    shown = deck(name)
    each = f"Reveal.getSlides().map((_, i) => (Reveal.slide(i, 0, 0), ({FAULTS}\n)()))"
    assert {i + 1: faults for i, faults in enumerate(shown.evaluate(each)) if faults} == {}
    assert shown.evaluate("Reveal.getSlides().reduce((s, e) => s + +e.dataset.timing, 0)") <= 3000


def test_a_slider_the_notch_and_a_vote_work_and_leave_the_keys_to_the_lecturer(deck):
    shown = deck("02_filters", "#/0")
    shown.set_viewport_size({"width": 1920, "height": 1080})
    slide = go_to(shown, "[data-position] [aria-valuetext='9']")
    assert slide.locator("img:visible").get_attribute("alt").endswith(": 9)")
    slide.locator("input").click(position={"x": 2, "y": 8})
    assert slide.locator("img:visible").get_attribute("alt").endswith(": 3)")
    place = shown.evaluate("Reveal.getIndices().h")
    shown.wait_for_function("document.activeElement == document.body")
    shown.keyboard.press("PageDown")
    assert shown.evaluate("Reveal.getIndices().h") == place + 1

    pad = (slide := go_to(shown, ".ecg-notch")).locator(".pad").bounding_box()
    radius, x, y = (
        pad["width"] * 112 / 256,
        pad["x"] + pad["width"] / 2,
        pad["y"] + pad["height"] / 2,
    )
    shown.mouse.move(x + radius / 2, y - radius / 2)
    shown.mouse.down()
    shown.mouse.move(x, y - radius / 2)
    shown.mouse.up()
    assert slide.locator("output").all_inner_texts() == ["90 Hz", "0.500"]

    reason = go_to(shown, ".answers").locator(".right small")
    assert reason.is_hidden()
    shown.keyboard.press("PageDown")
    reason.wait_for()


def test_a_deck_prints_a_page_for_each_slide_and_each_answer(deck, page):
    page.add_init_script("window.print = () => (window.asked = true)")
    shown = deck("02_filters", "?print-pdf")
    shown.wait_for_function("window.asked")
    slides = (Book.installed().root / "course/slides/02_filters.md").read_text("utf-8")
    pages = re.findall(rb"/Type /Page\b", shown.pdf(prefer_css_page_size=True))
    assert len(pages) == slides.count("Notes (") + slides.count("- [x]")


def test_every_figure_can_be_had_at_full_size_with_its_caption_and_credit(site):
    archive = zipfile.ZipFile(site / "figures/figures.zip")
    table = io.StringIO(archive.read("figures/captions.csv").decode("utf-8-sig"))
    rows = {row["file"]: row for row in csv.DictReader(table)}
    chapters = "".join(path.read_text("utf-8") for path in site.glob("notebooks/*.html"))
    linked = set(re.findall(r'href="\.\./figures/(.*?)"', chapters))
    assert len(linked) >= chapters.count('<figcaption class="ecg-caption">') > 100
    assert set(rows) == linked | {"figure-scorecard.png"}
    for name, row in rows.items():
        content = archive.read(f"figures/{name}")
        assert content == (site / "figures" / name).read_bytes()
        if name.endswith(".png"):
            image = Image.open(io.BytesIO(content))
            assert image.width >= 1920
            about = f"{image.info['Description']} {image.info['Copyright']}"
        else:
            about = ElementTree.fromstring(content).find("{*}desc").text
        assert about == f"{row['caption']} {row['credit']}" and "PhysioNet" in about


def test_the_guide_links_to_every_week_and_a_lab_to_its_students_copy(site):
    guide = (site / "book/teaching.html").read_text("utf-8")
    for name in DECKS:
        assert f'"../course/slides/{name}.html"' in guide
        lab = (site / f"course/labs/{name}.html").read_text("utf-8")
        assert "For the demonstrator" in lab and f"_for_students/{name}.ipynb" in lab
        copy = (site / f"course/labs/_for_students/{name}.ipynb").read_text("utf-8")
        assert "# Solution" not in copy and 'demonstrator"' not in copy
