"""The site's search: an index of its sections, and the page and scripts that use it.

The index is a script, since a page opened from `file://` may load a script but not fetch a file.
It is read from the finished pages, so it holds what a reader sees. `static/search-rank.js` ranks.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils import new_document
from sphinx.application import Sphinx

from ecglib._files import atomic_write
from ecglib.publish import links

_STATIC = Path(__file__).with_name("static")
_EVERY_PAGE = ("drawer.js", "search-words.js", "search-arrival.js")
_SEARCH_PAGE = ("search-query.js", "search-rank.js", "search-page.js")
_INDEX = "search-index.js"
_GUIDE = "book/teaching"

# Headings under which a chapter names or practises a topic that it teaches elsewhere.
_ASIDE = re.compile(r"Exercise|What you will learn|What to remember")
_NO_TEXT = re.compile(r"<(script|style|svg)\b.*?</\1>|base64,[\w+/=]+", re.DOTALL)
_LEFT_OUT = {"button", "label", "select", "summary"}
_LEFT_OUT_CLASSES = {"headerlink", "hide", "ecg-pipeline", "ecg-run", "toctree-wrapper"}
_INLINE = {"a", "abbr", "b", "cite", "code", "em", "i", "kbd", "span", "strong", "sub", "sup"}
_UNCLOSED = {"br", "col", "hr", "img", "input", "link", "meta", "source", "wbr"}
_GREEK = dict(alpha="α", beta="β", theta="θ", mu="μ", pi="π", sigma="σ", omega="ω", Delta="Δ")


def setup(app: Sphinx) -> dict[str, Any]:
    """Connect the handlers."""
    app.connect("builder-inited", _start)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _start(app: Sphinx) -> None:
    if app.builder.name != "html":
        return
    assets = ("search.css", *_EVERY_PAGE, *_SEARCH_PAGE)
    app.config.html_static_path = [
        *app.config.html_static_path,
        *(str(_STATIC / name) for name in assets),
    ]
    app.add_css_file("search.css")
    for name in _EVERY_PAGE:
        app.add_js_file(name, defer="defer")
    _empty_sphinx_index(app.builder)
    app.connect("html-page-context", _search_page)
    app.connect("build-finished", _write_index)


def _empty_sphinx_index(builder: Any) -> None:
    """Spare Sphinx the reading of every word. The theme loads its index, so that must exist."""
    index_page = builder.index_page

    def index_title(name: str, _: nodes.document, title: str) -> None:
        index_page(name, new_document(name), title)

    builder.index_page = index_title


def _search_page(app: Sphinx, name: str, _: str, context: dict[str, Any], page: Any) -> str | None:
    """Replace the page to which the theme's search box leads."""
    if name != "search":
        return None
    for script in (f"../{_INDEX}", *_SEARCH_PAGE):
        app.add_js_file(script, defer="defer")
    context.update(title="Search", body=(_STATIC / "search.html").read_text(encoding="utf-8"))
    return "page.html"


def _write_index(app: Sphinx, error: Exception | None) -> None:
    if error is not None:
        return
    wanted = [
        name
        for name in sorted(app.env.found_docs)
        if not {"nosearch", "no-search"} & app.env.metadata[name].keys()
    ]

    def address(name: str, anchor: str) -> str:
        return f"{app.builder.get_target_uri(name)}#{anchor}"

    sections = [
        {
            "address": address(name, section.anchor),
            "kind": _kind(name, section),
            "path": [_page_title(app, name), *section.parents[1:]] if section.parents else [],
            "title": section.read("title"),
            "text": section.read("text"),
            "code": section.read("code"),
            "bold": [" ".join(phrase.split()) for phrase in section.bold],
        }
        for name in wanted
        for section in _sections(Path(app.outdir, f"{name}.html"))
    ]
    terms = [
        {
            "address": address(links.GLOSSARY, term.anchor),
            "names": _names(term),
            "meaning": term.meaning,
            "sections": [address(*section) for section in term.sections],
        }
        for term in (links.glossary(app) if links.GLOSSARY in wanted else [])
    ]
    topics = [
        {"names": names, "sections": [address(*section) for section in taught]}
        for names, taught in _topics(app)
    ]
    index = json.dumps({"sections": sections, "terms": terms, "topics": topics})
    atomic_write(Path(app.outdir, _INDEX), f"const SEARCH_INDEX = {index};\n")


def _names(term: links.Term) -> list[str]:
    """List a term with the other names that its entry gives it."""
    others = re.findall(r"(?<=Also called )[^.]+|(?<=\()[A-Z]{2,}(?=\))", term.meaning)
    return [term.word, *term.spelt_out, *others]


def _topics(app: Sphinx) -> Iterator[tuple[list[str], tuple[tuple[str, str], ...]]]:
    """Read the topics, and the sections that teach them, from the teaching guide's table."""
    if _GUIDE not in app.env.all_docs:
        return
    for table in app.env.get_doctree(_GUIDE).findall(nodes.table):
        head, *rows = (row.children for row in table.findall(nodes.row))
        if [cell.astext() for cell in head[:2]] == ["Topic", "Taught in"]:
            for topics, taught, *_ in rows:
                yield topics.astext().split(", "), links.linked(app, taught)


def _page_title(app: Sphinx, name: str) -> str:
    number = app.env.toc_secnumbers.get(name, {}).get("", ())
    return "".join(f"{part}. " for part in number) + app.env.titles[name].astext()


@dataclass
class _Section:
    """A heading, a glossary term or a public name, with what follows it up to the next."""

    anchor: str
    parents: list[str]
    parts: dict[str, list[str]] = field(default_factory=dict)
    bold: list[str] = field(default_factory=list)

    def read(self, part: str) -> str:
        """Give its "title", "text" or "code", on one line."""
        return " ".join("".join(self.parts.get(part, [])).split())


def _kind(page: str, section: _Section) -> str:
    """Say what sort of place a section is, which the ranking weighs."""
    if page.startswith("notebooks/"):
        aside = any(map(_ASIDE.match, [*section.parents, section.read("title")]))
        return "aside" if aside else "chapter" if section.parents else "opening"
    if page.startswith("course/"):
        return "course"
    return {links.GLOSSARY: "glossary", links.REFERENCE: "reference"}.get(page, "manual")


def _sections(page: Path) -> Iterator[_Section]:
    html = page.read_text(encoding="utf-8")
    article = html.partition('<article class="bd-article">')[2].rpartition("</article>")[0]
    reader = _Reader()
    reader.feed(_NO_TEXT.sub("", article))
    return (section for section in reader.sections if section.read("title"))


@dataclass
class _Element:
    """An open element, and the section and the part of it that its text belongs to."""

    tag: str
    section: _Section
    part: str


class _Reader(HTMLParser):
    """Splits a page into sections. Of a cell, it keeps the unfolded code and the captions."""

    def __init__(self) -> None:
        super().__init__()
        self.sections: list[_Section] = []
        self._open = [_Element("", _Section("", []), "text")]
        self._term: _Section | None = None  # the one that the next <dd> describes

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes, outer = dict(attrs), self._open[-1]
        classes, anchor = set((attributes.get("class") or "").split()), attributes.get("id")
        section, part = outer.section, _part(tag, classes, outer.part)
        if anchor and tag in ("section", "dt") and part == "text":
            parents = [*section.parents, section.read("title")] if section.anchor else []
            section = _Section(anchor, parents)
            self.sections.append(section)
            if tag == "dt":
                self._term, part = section, "code" if "sig" in classes else "title"
                section.parts["title"] = [anchor] if "sig" in classes else []
        elif tag == "dd" and self._term:
            section, self._term = self._term, None
        if tag == "strong" and part == "text":
            section.bold.append("")
        if tag not in _INLINE:
            self.handle_data(" ")
        if tag not in _UNCLOSED:
            self._open.append(_Element(tag, section, part))

    def handle_endtag(self, tag: str) -> None:
        if any(element.tag == tag for element in self._open):
            while self._open.pop().tag != tag:
                pass
        if tag not in _INLINE:
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        section, part = self._open[-1].section, self._open[-1].part
        if part == "maths":
            part, data = "text", _plain(data)
        section.parts.setdefault(part, []).append(data)
        if part == "text" and section.bold and any(e.tag == "strong" for e in self._open):
            section.bold[-1] += data


def _part(tag: str, classes: set[str], outer: str) -> str:
    """Say which part of its section an element is, given that of the element around it."""
    if outer == "none" or tag in _LEFT_OUT or classes & {"eqno", *_LEFT_OUT_CLASSES}:
        return "none"
    if "cell_output" in classes:
        return "output"
    if outer == "output":
        return "text" if tag in ("figcaption", "p") else outer
    if "math" in classes:
        return "maths"
    if "section-number" in classes:
        return "none"
    if re.fullmatch(r"h\d", tag):
        return "title"
    return "code" if tag == "pre" else outer


def _plain(maths: str) -> str:
    """Write a short formula as text, for an excerpt. Anything harder becomes an ellipsis."""
    maths = re.sub(r"\\([a-zA-Z]+)", lambda name: _GREEK.get(name[1], name[0]), maths)
    simple = re.fullmatch(r"\\\(([^\\{}]*)\\\)", maths.strip())
    return simple[1] if simple else "…" * bool(maths.strip())
