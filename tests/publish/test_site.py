"""The book, installed from a wheel and built outside the checkout, in a real browser."""

import ast
import pkgutil
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from submissions import SOURCES, leaks

import ecglib
from ecglib.evaluation.claims import TESTS
from ecglib.publish._notebooks import read_notebook
from ecglib.publish.assignments import standing_alone
from ecglib.publish.project import Book, number
from ecglib.publish.store import results_of

pytestmark = pytest.mark.xdist_group("site")
READINGS = Book.installed().root / "data" / "readings"
CHAPTERS = [chapter.name for chapter in Book.installed().chapters()]


@pytest.fixture(scope="module")
def pages(site):
    paths = [*site.glob("book/*.html"), *site.glob("notebooks/*.html")]
    return {path: BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser") for path in paths}


def test_no_link_is_dead_and_no_page_is_heavy(site, pages):
    ids = {path: {tag["id"] for tag in soup.find_all(id=True)} for path, soup in pages.items()}
    assert len(pages) > len(CHAPTERS)
    for path, soup in pages.items():
        assert path.stat().st_size < 3_000_000
        assert all(image.get("alt") for image in soup.select("article img"))
        for link in (urlsplit(a["href"]) for a in soup.select("a[href]")):
            if not link.scheme:
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                assert target.exists(), (path.name, link)
                if link.fragment and target in pages:
                    assert unquote(link.fragment) in ids[target], (path.name, link)
    for name in CHAPTERS:
        soup = pages[site / "notebooks" / f"{name}.html"]
        assert soup.select_one(f'a[href$="_sources/notebooks/{name}.ipynb"]')


def test_the_reference_has_every_name_that_a_chapter_imports_and_spells_it_right(site, pages):
    reference = pages[site / "book" / "library.html"].article
    imported = {
        alias.name
        for twin in (Book.installed().root / "notebooks" / "src").glob("*.py")
        for node in ast.walk(ast.parse(twin.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ecglib")
        for alias in node.names
    }
    assert {"DS2", "COLORS", "slider", "FLVQ"} <= imported
    assert {*ecglib.__all__, *imported} <= {name.text for name in reference.select(".sig-name")}
    fields = {name.text for name in reference.select(".field-list strong")}
    assert {"classes_", "centres_, widths_", "marks, mark_symbols"} <= fields
    assert "Alias for field" not in reference.text


def test_every_dotted_name_in_the_prose_exists(pages):
    spans = {code.text for soup in pages.values() for code in soup.select("article p code")}
    names = {span for span in spans if re.fullmatch(r"ecglib(\.\w+)+", span)}
    assert "ecglib.label_beats" in names
    for name in names - {"ecglib.cells", "ecglib.page"}:  # keys of a notebook's metadata
        assert pkgutil.resolve_name(name) is not None


def test_every_glossary_entry_is_linked_to_and_from_a_chapter(site, pages):
    links = [a for soup in pages.values() for a in soup.select("a.ecg-to-glossary")]
    used = {unquote(urlsplit(a["href"]).fragment) for a in links}
    terms = pages[site / "book" / "glossary.html"].select(".glossary dt")
    assert len(terms) > 50 and {term["id"] for term in terms} - used == set()
    assert all(term.find_next("dd").select('a[href*="notebooks/"]') for term in terms)


def layout_faults(page):
    """List what is cut off on a phone, and then on a laptop."""
    script, faults = Path(__file__).with_name("layout_faults.js").read_text(encoding="utf-8"), []
    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        page.wait_for_function("document.getAnimations().every(a => !a.transitionProperty)")
        faults += page.evaluate(script)
    return faults


def test_nothing_is_cut_off_on_the_other_pages(site, page):
    for path in sorted(site.glob("book/*.html")):
        page.goto(path.as_uri())
        assert layout_faults(page) == [], path.name


@pytest.mark.parametrize("name", CHAPTERS)
def test_sliders_move_maths_is_set_and_nothing_is_cut_off(site, page, name):
    page.goto((site / "notebooks" / f"{name}.html").as_uri())
    page.wait_for_function(
        "[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))"
    )
    assert page.locator("[data-mjx-error]").count() == 0
    sliders = page.locator(".ecg-slider:visible").all()
    assert len(sliders) or "Slider over" not in str(Book.installed().chapters([name])[0].outputs())
    for slider in sliders:
        seen = []
        for key in ("Home", "End"):
            control = slider.locator("input[type=range], select")
            control.press(key)
            picture = slider.locator("img:visible")
            assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
            name = control.evaluate("c => c.selectedOptions?.[0].text ?? c.ariaValueText")
            assert picture.get_attribute("alt").endswith(f": {name})")
            seen.append(picture.get_attribute("src"))
        for tick in slider.locator("input[type=checkbox]").all():
            tick.check()
            seen.append(slider.locator("img:visible").get_attribute("src"))
        assert len(set(seen)) == len(seen)
    assert layout_faults(page) == []


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_has_its_pipeline_its_numbers_and_its_links(site, pages, name):
    article = pages[site / "notebooks" / f"{name}.html"].article
    assert article.select_one(".ecg-pipeline, h2").name == "ol"
    assert len(article.select(".ecg-pipeline a")) >= 4 and article.select(".ecg-svg")
    captions = [caption.text for caption in article.select("figcaption")]
    for place, caption in enumerate(captions, start=1):
        assert caption.startswith(f"Figure {number(name)}.{place}")
    assert all(block.select(".eqno") for block in article.select("div.math"))
    for page in ("glossary", "library"):
        assert article.select(f'a[href*="{page}.html#"]')


@pytest.mark.parametrize("path", sorted(READINGS.glob("0[3-7]*.csv")), ids=lambda path: path.stem)
def test_the_workbench_answers_from_the_stored_sweep(site, page, path):
    rows = pd.read_csv(path, dtype=str)
    page.goto((site / "notebooks" / f"{path.stem}.html").as_uri())
    bench, rng, beats = page.locator(".ecg-workbench"), np.random.default_rng(0), set()
    for _ in range(6):
        chosen = rows
        for menu in bench.locator("select").all():
            values = rows[menu.get_attribute("name")].unique()
            place = int(rng.integers(len(values)))
            menu.select_option(index=place)
            chosen = chosen[chosen[menu.get_attribute("name")] == values[place]]
        shown = float(re.search(r": ([\d.]+)", bench.locator(".scores b").first.inner_text())[1])
        assert len(chosen) >= 5
        assert shown == pytest.approx(chosen["accuracy"].astype(float).mean(), abs=0.051)
        assert bench.locator("table").first.is_visible()
        beats.add(bench.locator(".stages").inner_html())
    assert len(beats) > 1


@pytest.mark.parametrize("path", sorted(READINGS.glob("0[3-7]*.csv")), ids=lambda path: path.stem)
def test_the_workbenchs_buttons_give_the_chapters_own_figures(site, page, path):
    built = read_notebook(site / "_sources" / "notebooks" / f"{path.stem}.ipynb")
    claims = results_of(built)["claims"]
    ours = {claim["role"]: f"{claim['ours']:.1f}" for claim in claims}
    page.goto((site / "notebooks" / f"{path.stem}.html").as_uri())
    bench = page.locator(".ecg-workbench")

    def shown(button, patients):
        bench.locator("select[name=patients]").select_option(label=f"{patients} patients")
        bench.get_by_role("button", name=button).click()
        return re.search(r": ([\d.]+)", bench.locator(".scores b").first.inner_text())[1]

    for role, patients in TESTS.items():
        assert role not in ours or shown("Headline", patients) == ours[role]
    assert "no claim" in bench.inner_text() and "reach" not in bench.inner_text()
    assert shown("Most literal", "same") == ours["literal"]
    assert float(shown("Worst", "same")) < float(ours["headline"]) <= float(shown("Best", "same"))
    assert "ranks 1 of" in bench.inner_text()


def test_the_assignments_show_their_tasks_and_no_answer(site):
    page = (site / "book" / "assignments.html").read_text(encoding="utf-8")
    assert "<h2>Rubric" in page and "<h4>Your report (16 marks)" in page and not leaks(site)
    for source in SOURCES.values():  # as handed out, a link names the page and not the notebook
        linked = standing_alone(source.read_text(encoding="utf-8"), "SITE")
        for name, anchor in re.findall(r"SITE/([^#)]+)#([^)]+)", linked):
            assert f'id="{anchor}"' in (site / name).read_text(encoding="utf-8")
    copies = {path.parent for name in SOURCES for path in site.rglob(f"{name}*")}
    assert copies <= {site / "lite" / "files" / "assignments"}


def test_search_phone_menu_and_dark_theme(site, page):
    page.emulate_media(color_scheme="dark")
    page.goto((site / "search.html").as_uri() + "?q=polyphase")
    page.wait_for_selector("#search-results a[href$='#the-polyphase-form']")
    page.goto((site / "book" / "scorecard.html").as_uri())
    boxes = [part.bounding_box() for part in page.locator(".ecg-overview :is(td, li)").all()]
    assert len(boxes) >= 30 and all(box["x"] + box["width"] < 390 for box in boxes)
    page.goto((site / "book" / "index.html").as_uri())
    assert page.locator(".ecg-heart").first.is_visible()
    assert page.locator("html").get_attribute("data-theme") == "dark"
    page.locator(".primary-toggle:visible").first.click()
    page.locator("a.reference:visible", has_text="Teaching guide").first.click()
    page.wait_for_url("**/teaching.html")
