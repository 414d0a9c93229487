"""Joining the built pages of the site into one document, with a title page and the contents."""

import posixpath
import re
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

import jinja2
import yaml
from bs4 import BeautifulSoup, Tag

from ecglib.errors import BuildError
from ecglib.publish._paper import for_paper
from ecglib.publish.address import site_address

_LEFT_OUT = "course/"  # the labs and the gallery are handed out by themselves


@dataclass(frozen=True)
class _Page:
    """A page of the site as it is printed. `sections` maps anchors to their headings."""

    part: str
    title: str
    anchor: str
    sections: dict[str, str]
    html: str


class Document:
    """The book as one HTML document.

    Parameters
    ----------
    root : Path
        The folder of the book's sources.
    site : Path
        The folder of the site that was built from them.
    """

    def __init__(self, root: Path, site: Path) -> None:
        self._site, self._address = site.absolute(), site_address(root)
        first = yaml.safe_load((root / "_toc.yml").read_bytes())["root"]
        self._first = re.sub(r"(\.md|\.ipynb|\.rst)?$", ".html", first, count=1)
        self._front = self._read(self._first)
        parts = self._parts()
        self._soups = {n: self._front if n == self._first else self._read(n) for n in parts}
        articles = {name: _find(soup, "article") for name, soup in self._soups.items()}
        for article in articles.values():
            for_paper(article)
        self._title = _text(_find(articles[self._first], "h1"))
        self._anchors = {name: _rename_ids(name, article) for name, article in articles.items()}
        self.pages = [self._page(name, parts[name], articles[name]) for name in parts]

    def whole(self) -> str:
        """Write the whole document, with no page numbers in its contents."""
        return self._write({}, whole=True)

    def front(self, numbers: dict[str, int]) -> str:
        """Write the title page and the contents alone, given the page number of each anchor."""
        return self._write(numbers, whole=False)

    def _write(self, numbers: dict[str, int], *, whole: bool) -> str:
        environment = jinja2.Environment(autoescape=True, trim_blocks=True)
        environment.filters["css"] = _css_string
        template = (files(__package__) / "_book.html").read_text("utf-8")
        return environment.from_string(template).render(
            title=self._title,
            head=self._head(),
            warning=_text(self._front.select_one(".bd-header-announcement")),
            notice=_text(self._front.select_one(".extra_footer")),
            address=self._address,
            pages=self.pages,
            whole=whole,
            numbers=numbers,
        )

    def _read(self, name: str) -> BeautifulSoup:
        return BeautifulSoup((self._site / name).read_text(encoding="utf-8"), "html.parser")

    def _parts(self) -> dict[str, str]:
        """Map each page to be printed, in the order of the site's menu, to its part's caption."""
        parts, caption = {self._first: ""}, ""
        for item in _find(self._front, "nav.bd-links").select(".caption, a.internal"):
            if item.name != "a":
                caption = _text(item)
            elif not (name := _target(self._first, str(item["href"]))).startswith(_LEFT_OUT):
                parts.setdefault(name, caption)
        return parts

    def _head(self) -> list[str]:
        """Collect the pages' style sheets, and MathJax. No other script has work to do on paper."""
        tags = []
        for name, soup in self._soups.items():
            for tag in _find(soup, "head").find_all(["link", "script"]):
                if "stylesheet" in tag.get_attribute_list("rel"):
                    tags.append(f'<link rel="stylesheet" href="{self._file(name, tag["href"])}">')
                elif "window.MathJax" in tag.text and (loader := tag.find_next("script", src=True)):
                    tags.append(str(tag))
                    tags.append(f'<script defer src="{self._file(name, loader["src"])}"></script>')
        return list(dict.fromkeys(tags))

    def _file(self, name: str, address: object) -> str:
        return urljoin((self._site / name).as_uri(), str(address))

    def _page(self, name: str, part: str, article: Tag) -> _Page:
        for link in article.select("a[href]"):
            self._redirect(name, link)
        for image in article.select("img[src]:not([src^='data:'])"):
            image["src"] = self._file(name, image["src"])
        heading = _find(article, "h1")
        if name == self._first:  # the title page has said its name
            heading.string = "About this book"
        sections = {str(s["id"]): _text(s.h2) for s in article.select("section[id]:has(> h2)")}
        return _Page(part, _text(heading), self._anchors[name][""], sections, str(article))

    def _redirect(self, name: str, link: Tag) -> None:
        """Point a link into the document, or else at the published site, or else at nothing."""
        address = urlsplit(str(link["href"]))
        if address.scheme or address.netloc:
            return
        target = _target(name, address.path)
        if anchors := self._anchors.get(target):
            link["href"] = f"#{anchors.get(unquote(address.fragment), anchors[''])}"
        elif self._address:
            link["href"] = urljoin(f"{self._address}/{name}", address.geturl())
        else:
            link.unwrap()


def _rename_ids(name: str, article: Tag) -> dict[str, str]:
    """Make a page's ids its own, and map old to new. The empty id stands for the page's top."""
    prefix = re.sub(r"\W", "_", name.removesuffix(".html"), flags=re.ASCII)
    anchors = {"": prefix}
    for tag in article.find_all(id=True):
        if not tag.find_parent("svg"):  # a drawing refers to its own parts
            old = str(tag["id"])
            plain = old if re.fullmatch(r"[\w.-]+", old, re.ASCII) else len(anchors)
            tag["id"] = anchors.setdefault(old, f"{prefix}--{plain}")
    article["id"] = prefix
    return anchors


def _target(name: str, address: str) -> str:
    """Name the file, from the top of the site, to which a link on the page `name` leads."""
    path = unquote(urlsplit(address).path)
    return posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) if path else name


def _find(page: Tag, selector: str) -> Tag:
    if found := page.select_one(selector):
        return found
    raise BuildError(f"--pdf needs the book's own theme, but a page has no '{selector}'.")


def _text(tag: Tag | None) -> str:
    return " ".join(tag.text.split()) if tag else ""


def _css_string(text: str) -> str:
    """Quote text for a style sheet, in which it must end neither the string nor the element."""
    safe = re.sub(r'["\\<]', lambda found: f"\\{ord(found[0]):06x} ", text)
    return f'"{safe}"'
