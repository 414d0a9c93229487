"""Links that the site adds by itself: to the glossary, the bibliography and the reference."""

import re
from functools import cache
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

CITATION = "cite-{key}-{bibliography_count}"
GLOSSARY, _BIBLIOGRAPHY, REFERENCE = "book/glossary", "book/bibliography", "book/library"

# A page is a run of elements that take no link inside, other tags, and text.
_PIECES = re.compile(
    r"<(?P<whole>a|code|pre|h\d|label|script|select|style|summary|svg)\b.*?</(?P=whole)>"
    r'|<(?P<maths>span|div) class="math.*?</(?P=maths)>|<(?:"[^"]*"|[^>"])*>|(?P<text>[^<]+)',
    re.DOTALL,
)
_NAME = re.compile(
    r'(?<!<span class="o">\.</span>)<span class="n">(\w+)</span>(?!<span class="o">=<)'
    r'|<code class="[^"]*"><span class="pre">([\w.]+)(?:\(\))?</span></code>'
)
_IMPORTS = re.compile(r"^from ecglib\S* import (?:\(([^)]*)\)|(.*))", re.MULTILINE)
_SECTION = re.compile(r'<section [^>]*?\bid="([^"]*)"')
# These terms have everyday meanings too, so they are linked only in the sections that explain them.
_EVERYDAY = {"Window", "Zero"}


class Term(NamedTuple):
    """A glossary entry. Its `sections` are the pages and anchors that it links to."""

    word: str
    anchor: str
    meaning: str
    sections: tuple[tuple[str, str], ...]

    @property
    def spelt_out(self) -> list[str]:
        """What an acronym stands for, if its entry begins by saying so."""
        return re.findall(r"^([\w -]+):", self.meaning) if self.word[1:].isupper() else []


class _Target(NamedTuple):
    pattern: str
    page: str
    anchor: str
    title: str = ""
    only_in: tuple[tuple[str, str], ...] | None = None


def add_links(app: Sphinx, name: str, _: str, context: dict[str, Any], page: Any) -> None:
    """Link a page's citations and `ecglib` names, and a chapter's first use of each term."""
    if app.builder.name != "html" or page is None or name in (_BIBLIOGRAPHY, REFERENCE):
        return
    targets = [*_citations(app), *(_terms(app) if name.startswith("notebooks/") else [])]
    any_target = "|".join(f"({target.pattern})" for target in targets) or "(?!)"
    words = re.compile(rf"(?<![\w-])(?:{any_target})")
    names, seen, section = _names(app, page), set[str](), ""

    def link(text: str, to: _Target) -> str:
        address = f"{app.builder.get_relative_uri(name, to.page)}#{to.anchor}"
        title = f' title="{escape(to.title)}"' if to.title else ""
        return f'<a class="ecg-to-{Path(to.page).name}" href="{address}"{title}>{text}</a>'

    def word(found: re.Match[str]) -> str:
        target = targets[(found.lastindex or 0) - 1]
        elsewhere = target.only_in is not None and (name, section) not in target.only_in
        if target.title in seen or elsewhere:
            return found[0]
        seen.update(filter(None, [target.title]))
        return link(found[0], target)

    def code(found: re.Match[str]) -> str:
        anchor = names.get(found[1] or found[2])
        return link(found[0], _Target("", REFERENCE, anchor)) if anchor else found[0]

    def piece(found: re.Match[str]) -> str:
        nonlocal section
        if opening := _SECTION.match(found[0]):
            section = opening[1]
        if found["whole"] in ("code", "pre"):
            return _NAME.sub(code, found[0])
        return words.sub(word, found[0]) if (found["text"] or "").strip() else found[0]

    context["body"] = _PIECES.sub(piece, context["body"])


@cache
def glossary(app: Sphinx) -> list[Term]:
    """Read the glossary's entries."""
    if GLOSSARY not in app.env.all_docs:
        return []
    entries = []
    for term in app.env.get_doctree(GLOSSARY).findall(nodes.term):
        definition = term.parent[-1]
        meaning = re.sub(r"(?<=\.) \([^()]*\)$", "", definition.astext())  # without the links
        entries.append(Term(term.astext(), term["ids"][0], meaning, linked(app, definition)))
    return entries


def linked(app: Sphinx, passage: nodes.Node) -> tuple[tuple[str, str], ...]:
    """Give the page and anchor of each section of another page that a passage links to."""
    references = passage.findall(pending_xref)
    return tuple(_section(app, link) for link in references if link.get("reftargetid"))


def _section(app: Sphinx, link: pending_xref) -> tuple[str, str]:
    """Find the page and anchor of a Markdown link, which names a heading in MyST's own way."""
    page, slug = link["reftarget"], link["reftargetid"]
    headings = app.env.metadata.get(page, {}).get("myst_slugs", {})
    return page, headings[slug][1] if slug in headings else slug


@cache
def _terms(app: Sphinx) -> list[_Target]:
    """List the glossary's terms, longest first. An acronym matches in capitals, or spelt out."""
    terms = []
    for term in glossary(app):
        only_in = term.sections if term.word in _EVERYDAY else None
        for form in (term.word, *term.spelt_out):
            pattern = re.escape(form).replace(r"\ ", r"[\s-]")
            pattern = re.sub("ation$", "at(?:ion|e)", pattern)  # "decimate" is a use of decimation
            if form[1:].islower() and form[1] != " ":
                pattern = f"(?i:{pattern})"
            pattern += r"s?(?![\w-])"
            terms.append(_Target(pattern, GLOSSARY, term.anchor, term.meaning, only_in))
    return sorted(terms, key=lambda term: -len(term.pattern))


@cache
def _citations(app: Sphinx) -> list[_Target]:
    """Match each work by its title, or by its first author and year. The papers need no year."""
    cited = []
    domain: Any = app.env.get_domain("cite")
    for citation in domain.citations:
        if not (authors := citation.entry.persons.get("author")):
            continue
        first = _literal(" ".join(authors[0].prelast_names + authors[0].last_names))
        fields = citation.entry.fields
        year, others = fields.get("year", ""), r"(?:\set\sal\.|\sand\s[A-Z][\w-]+)"
        forms = [rf"(?i:{first}){others}?(?:\s\({year}\)|,\s{year})"] * bool(year)
        if fields.get("role") == "paper":
            forms += [first + others, f"(?i:{_literal(fields['title'])})"]
        page = citation.bibliography_key.docname
        cited += [_Target(form, page, citation.citation_id) for form in forms]
    return cited


def _literal(text: str) -> str:
    return re.escape(re.sub("[{}]", "", text)).replace(r"\ ", r"\s")


def _names(app: Sphinx, page: nodes.document) -> dict[str, str]:
    """Map the ways in which a page may write a public name to its anchor in the reference.

    A plain word such as `split` counts only where the page imports it.
    """
    code = "\n".join(block.astext() for block in page.findall(nodes.literal_block))
    imported = set(re.findall(r"\w+", " ".join(map("".join, _IMPORTS.findall(code)))))
    defined = set(re.findall(r"^(?:def )?(\w+)(?:\(.*:$| = )", code, re.MULTILINE))
    names: dict[str, str] = {}
    for full, _, kind, _, anchor, _ in app.env.get_domain("py").get_objects():
        *_, owner, last = ["", *full.split(".")]
        names[full] = anchor
        if owner[:1].isupper():
            short = {"Database": "db"}.get(owner, owner.lower())
            names[f"{owner}.{last}"] = names[f"{short}.{last}"] = anchor
        elif kind != "module" and (last in imported or _distinct(last) and last not in defined):
            names.setdefault(last, anchor)
    return names


def _distinct(name: str) -> bool:
    return "_" in name or not name.islower()
