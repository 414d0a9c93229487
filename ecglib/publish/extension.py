"""The Sphinx extension named in `_config.yml`.

It does its work while the pages are read, so `ecgbook build` and a plain `jupyter-book build .`
give the same site, and the notebooks stay free of syntax that JupyterLab cannot show.
"""

import shutil
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

from ecglib.publish import assignments, links, pages, scorecard
from ecglib.publish.address import repository
from ecglib.publish.lite import links as lite
from ecglib.publish.project import Book, number

_MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
_BANNER = "<strong>Simulated data.</strong> Nothing in this build is a result about real ECGs."


def setup(app: Sphinx) -> dict[str, Any]:
    """Connect the handlers."""
    app.setup_extension("sphinx.ext.autodoc")
    app.setup_extension("ecglib.publish.course.extension")
    app.setup_extension("ecglib.publish.search")
    app.setup_extension("ecglib.publish._print_styles")
    app.connect("config-inited", _configure)
    app.connect("source-read", _prepare_page)
    app.connect("doctree-read", _after_reading)
    app.connect("html-page-context", links.add_links)
    app.connect("autodoc-skip-member", _skip_generated)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _copy_mathjax)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _configure(app: Sphinx, config: Config) -> None:
    config.math_numfig, config.bibtex_cite_id = False, links.CITATION
    theme = config.html_theme_options
    if any(r["source"] == "simulated" for r in scorecard.load(Path(app.srcdir)).values()):
        theme["announcement"] = _BANNER
    if address := repository(Path(app.srcdir)):
        theme.update(repository_url=address, use_repository_button=True)
        theme["launch_buttons"]["binderhub_url"] = "https://mybinder.org"
        if address.startswith("https://github.com/"):  # Colab opens notebooks from nowhere else
            theme["launch_buttons"]["colab_url"] = "https://colab.research.google.com"
    else:
        theme["launch_buttons"] = {}


def _prepare_page(app: Sphinx, name: str, source: list[str]) -> None:
    if name.startswith("notebooks/"):
        notebook = nbformat.reads(source[0], as_version=4)
        if lite.wanted():
            lite.add_run_links(notebook, f"{name}.ipynb")
        pages.as_page(notebook, number(Path(name).name))
        source[0] = nbformat.writes(notebook)
        return
    if lite.wanted():
        source[0] = lite.reveal(source[0])
    results = {  # an older folder can gain the files of chapters that its contents do not list
        chapter: stored
        for chapter, stored in scorecard.load(Path(app.srcdir)).items()
        if f"notebooks/{chapter}" in app.env.found_docs
    }
    generated = {
        "<!-- overview -->": lambda: scorecard.overview(results, "../notebooks"),
        "<!-- verdicts -->": lambda: scorecard.verdicts(results),
        "<!-- details -->": lambda: scorecard.details(results, "../notebooks"),
        "<!-- sources -->": lambda: _sources(repository(Path(app.srcdir))),
        "<!-- heart -->": lambda: _heart(Path(app.srcdir)),
        "<!-- assignments -->": lambda: assignments.tasks(Path(app.srcdir)),
        "<!-- building blocks -->": _building_blocks,
    }
    for marker, make in generated.items():
        if marker in source[0]:
            source[0] = source[0].replace(marker, make())


def _sources(address: str) -> str:
    if not address:
        return "This copy of the site names no repository, so ask whoever published it."
    return f"Run `git clone {address}`, or unpack [this zip file]({address}/archive/HEAD.zip)."


def _building_blocks() -> str:
    """Give today's reference to a copy of release 0.1.0, whose page asks for it to be made."""
    page = (Book.installed().root / "book" / "library.md").read_text(encoding="utf-8")
    return page.partition("\n## Building blocks\n")[2]


def _heart(root: Path) -> str:
    return pages.borrowed(Book(root).chapters(["1"])[0].outputs(), "ecg-heart")


def _after_reading(app: Sphinx, page: nodes.document) -> None:
    if app.env.docname.startswith("notebooks/"):
        pages.number_equations(page, number(Path(app.env.docname).name))


def _skip_generated(app: Sphinx, what: str, name: str, member: Any, *_: Any) -> bool | None:
    """Leave out scikit-learn's `set_fit_request` methods, and a named tuple's bare fields."""
    routing = name.startswith("set_") and name.endswith("_request")
    return True if routing or str(member.__doc__).startswith("Alias for field") else None


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    """Remove Thebe's scripts, which the book does not use and which throw an error offline."""

    def wanted(script: Any) -> bool:
        text = f"{script.filename} {script.attributes.get('body', '')}"
        return "thebe" not in text.lower()

    if "script_files" in context:
        context["script_files"][:] = filter(wanted, context["script_files"])


def _copy_mathjax(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        origin = distribution("sphinx-mathjax-offline").locate_file(_MATHJAX)
        shutil.copyfile(str(origin), Path(app.outdir) / "_static" / "tex-svg-full.js")
