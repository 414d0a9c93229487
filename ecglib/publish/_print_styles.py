"""A Sphinx extension that gives every page of the site its style sheet and script for printing."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from ecglib._files import atomic_write

_LAST = 900  # Sphinx gives the book's own style sheet a priority of 800


def setup(app: Sphinx) -> dict[str, Any]:
    """Link the two files, and have them copied."""
    app.add_css_file("print.css", priority=_LAST)
    app.add_js_file("print.js", loading_method="defer")
    app.connect("build-finished", _copy)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _copy(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        for name in ("print.css", "print.js"):
            source = files("ecglib.publish") / "static" / name
            atomic_write(Path(app.outdir, "_static", name), source.read_bytes())
