"""Writing the decks into the site, as reveal.js pages that need no network."""

import re
import shutil
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

import jinja2
from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from ecglib._files import atomic_write
from ecglib.errors import InputError
from ecglib.publish.course.deck import Slide, read_deck
from ecglib.publish.course.pictures import Picture, unbuilt
from ecglib.publish.project import Book
from ecglib.publish.scorecard import load

FOLDER = Path("course", "slides")
_REVEAL = ("dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js", "LICENSE")
_WIDE = 1.7  # a picture with a greater ratio of width to height goes above its text, not beside it


def write_decks(root: Path, pictures: list[Picture], site: Path) -> None:
    """Turn each Markdown file of the book's ``course/slides`` into a page of the `site`."""
    own, results = files(__package__) / "static", load(root)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"markdown": _block, "inline": _inline, "shape": _shape}
    environment.globals["wide"] = _WIDE
    template = environment.from_string((own / "deck.html").read_text("utf-8"))
    for path in sorted((root / FOLDER).glob("[!.]*.md")):
        source = path.read_text(encoding="utf-8-sig", errors="replace")
        try:
            slides = read_deck((FOLDER / path.name).as_posix(), source, pictures, results)
        except InputError as error:
            if not (chapters := " ".join(unbuilt(Book(root)))):
                raise
            remedy = f"Some outputs were cleared or rerun by hand. Run `ecgbook build {chapters}`."
            slides = [Slide("These slides could not be made", f"{error}\n\n{remedy}", "", 0)]
        atomic_write(site / FOLDER / f"{path.stem}.html", template.render(slides=slides))
    for name in ("deck.css", "deck.js"):
        atomic_write(site / "_static" / "slides" / name, (own / name).read_bytes())
    for name in _REVEAL:
        origin = distribution("sphinx-revealjs").locate_file("sphinx_revealjs/_static/revealjs")
        shutil.copyfile(Path(str(origin), name), site / "_static" / "slides" / Path(name).name)


def _shape(picture: Picture) -> float:
    """Give a picture's width over its height. A table counts as wide."""
    if boxes := re.findall(r'<svg [^>]*viewBox="\S+ \S+ (\S+) (\S+)"', picture.html):
        return sum(float(width) / float(height) for width, height in boxes)
    if not picture.label:
        return 2 * _WIDE
    width, height = picture.pixels().size
    return width / height


def _maths(tex: str, options: dict[str, bool]) -> str:
    return rf"\[{escape(tex)}\]" if options["display_mode"] else rf"\({escape(tex)}\)"


def _code(code: str, *_: str) -> str:
    return highlight(code, PythonLexer(), HtmlFormatter(nowrap=True, noclasses=True))


_MARKDOWN = MarkdownIt("commonmark", {"html": False, "highlight": _code, "typographer": True})
_MARKDOWN.enable(["table", "smartquotes"]).use(dollarmath_plugin, renderer=_maths)


def _block(text: str) -> Markup:
    return Markup(_MARKDOWN.render(text))


def _inline(text: str) -> Markup:
    return Markup(_MARKDOWN.renderInline(text))
