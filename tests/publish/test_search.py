"""Finding things on the site, opened from `file://`: the search, the glossary and the drawer."""

import json
import re
import subprocess
import sys
from urllib.parse import urlencode

import pytest
from bs4 import BeautifulSoup

pytestmark = [pytest.mark.xdist_group("site"), pytest.mark.usefixtures("chromium")]

TAUGHT_IN = {
    "matched filter": "averaging-and-the-matched-filter",
    "z-plane": "poles-and-zeros",
    "z plane": "poles-and-zeros",
    "P wave": "one-heartbeat",
    "p-waves": "one-heartbeat",
    "quantization": "sampling-and-quantisation",
    "nearest neighbors": "nearest-neighbours",
    "backpropagation": "the-classifier-back-propagation",
    "poincare plot": "the-poincare-plot",
    "Yule Walker": "an-autoregressive-spectrum",
    "STFT": "the-spectrogram",
    "recall": "scoring-a-detector",
    "what is a scalogram?": "the-scalogram",
    "spectogram": "the-spectrogram",
    "beat_table": "ecglib.beat_table",
    "ecgbook init": "ecgbook-init",
}


def search(page, site, query):
    page.goto(f"{(site / 'search.html').as_uri()}?{urlencode({'q': query})}")


def hits(page, query):
    """Search again from the search page, and give each hit's address and excerpt."""
    return page.evaluate(
        """query => {
            const input = document.querySelector(".ecg-search input");
            input.value = query;
            input.form.requestSubmit();
            return [...document.querySelectorAll("#search-results li")].map(hit => [
                hit.querySelector("a").getAttribute("href").replace(/\\?[^#]*/, ""),
                hit.querySelector("p").textContent,
            ]);
        }""",
        query,
    )


def read(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def addresses(element):
    return {link["href"].removeprefix("../") for link in element.select("a[href*='notebooks/']")}


def test_a_topic_leads_to_its_section_however_it_is_typed(site, page):
    search(page, site, "")
    for query, anchor in TAUGHT_IN.items():
        address, excerpt = hits(page, query)[0]
        assert address.endswith(f"#{anchor}") and len(excerpt) > 40, query
    in_chapters = [excerpt for to, excerpt in hits(page, "z-plane") if to.startswith("notebooks/")]
    assert all("z-plane" in excerpt for excerpt in in_chapters)


def test_every_term_and_every_topic_of_the_guide_is_found_where_it_is_taught(site, page):
    terms = read(site / "book" / "glossary.html").select(".glossary dt")
    wanted = [(term.text.rstrip("#"), addresses(term.find_next("dd"))) for term in terms]
    assert all(links and all("#" in link for link in links) for _, links in wanted)
    for row in read(site / "book" / "teaching.html").select("#where-each-topic-is-taught tbody tr"):
        topics, taught = row.select("td")[:2]
        wanted += [(topic, addresses(taught)) for topic in topics.text.split(", ")]
    search(page, site, "")
    missed = [q for q, links in wanted if not links & {hit for hit, _ in hits(page, q)[:3]}]
    assert missed == []


def test_every_section_of_the_index_exists(site):
    script = (site / "search-index.js").read_text(encoding="utf-8")
    index = json.loads(script[script.index("{") : script.rindex("}") + 1])
    known = {section["address"] for section in index["sections"]}
    assert {to for entry in index["terms"] + index["topics"] for to in entry["sections"]} <= known
    prose = " ".join(section["text"] for section in index["sections"])
    assert not re.search(r"\\begin|Show code|Show solution", prose)


@pytest.mark.parametrize("query", ["matched filter", "z-plane", "zero padding", "beat_table"])
def test_the_words_are_highlighted_and_in_view_on_arrival(site, page, query):
    search(page, site, query)
    assert page.locator("#search-results li").first.locator("mark").count()
    page.locator("#search-results a").first.click()
    page.wait_for_url(re.compile("mark="))
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    page.wait_for_function(
        """[...document.querySelectorAll(":target mark")].some(mark => {
            const box = mark.getBoundingClientRect();
            return box.top > 0 && box.bottom < innerHeight;
        })"""
    )
    page.go_back()
    assert page.locator(".ecg-search input").input_value() == query


def marked(page):
    return page.locator("mark.ecg-found").all_text_contents()


def test_a_query_stays_text(site, page):
    for query in ("<img src=x onerror=alert(1)> wave", "(.*[\\", "constructor __proto__", "é́ 心"):
        search(page, site, query)
        assert f"“{query}”" in page.locator("#search-status").text_content()
        assert page.locator(".ecg-search img").count() == 0
    assert hits(page, "qqqqzzzz") == [] and "No sections" in page.inner_text("#search-status")
    mark = urlencode({"mark": "<img src=x> convolution"})
    page.goto(f"{(site / 'book' / 'teaching.html').as_uri()}?{mark}#prerequisites")
    assert "convolution" in marked(page) and page.locator("article img[src=x]").count() == 0


@pytest.mark.parametrize("way", ["button", "keys"])
def test_the_themes_search_box_leads_to_the_search(site, page, way):
    page.goto((site / "book" / "glossary.html").as_uri())
    if way == "button":
        page.locator(".bd-header-article .search-button__button").click()
    else:
        page.keyboard.press("Control+k")
    page.keyboard.type("group delay\n")
    page.wait_for_selector("#search-results a[href$='#fir-or-butterworth']")
    assert "How late" in page.inner_text("#search-meaning")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_course_pages_rank_below_chapters_and_nosearch_pages_are_left_out(tmp_path, page):
    sources = {
        "conf.py": "extensions = ['myst_parser', 'ecglib.publish.search']\n"
        "html_theme, html_context = 'sphinx_book_theme', {'default_mode': 'auto'}",
        "index.md": "# Book\n```{toctree}\n:glob:\n*/*\n```",
        "notebooks/one.md": "# One\n## Filters\nThis is a **comb filter**.",
        "course/lab.md": "# Lab\n## The comb filter\nBuild a **comb filter**.",
        "course/gallery.md": "---\nnosearch: true\n---\n# Gallery\nA comb filter.",
    }
    for name, text in sources.items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "sphinx", "-q", tmp_path / "in", tmp_path / "out"]
    subprocess.run(command, check=True)
    search(page, tmp_path / "out", "")
    found = [address for address, _ in hits(page, "comb filter")]
    assert found == ["notebooks/one.html#filters", "course/lab.html#the-comb-filter"]


def test_zero_and_window_are_linked_only_where_they_are_terms(site):
    places = set()
    for path in site.glob("notebooks/*.html"):
        html = path.read_text(encoding="utf-8")
        for link in re.finditer(r'glossary.html#term-(Zero|Window)"', html):
            places.add((link[1], re.findall('<section id="(.*?)"', html[: link.start()])[-1]))
    assert places == {
        ("Zero", "poles-and-zeros"),
        ("Window", "the-dft-and-windows"),
        ("Window", "the-spectrogram"),
    }


def test_the_contents_drawer_closes_after_a_tap_and_shows_the_section(site, page):
    page.goto((site / "book" / "commands.html").as_uri())
    for title, anchor in (("Publishing", "#publishing"), ("Setting up", "#setting-up")):
        page.locator(".secondary-toggle:visible").click()
        page.locator("dialog[open] a", has_text=title).click()
        assert page.locator("dialog[open]").count() == 0
        top = f"document.querySelector('{anchor}').getBoundingClientRect().top"
        page.wait_for_function(f"{top} >= 0 && {top} < 300")


def test_a_phones_first_screen_says_what_the_book_is(site, page):
    page.goto((site / "book" / "index.html").as_uri())
    box = page.locator("article p", has_text="does it work on a new patient").bounding_box()
    assert box["y"] + box["height"] < 600
