"""Outputs that move, each with a still picture for a notebook that is untrusted or not running."""

import os
from typing import Any

#: Set by `ecgbook build`. The site's form of an output costs time, so a live notebook skips it.
FRAMES_VARIABLE = "ECGLIB_FRAMES"
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
ASLEEP = '<p class="ecg-still"><em>Choose Run → Run All Cells to bring this to life.</em></p>'


def building() -> bool:
    """Whether this run is for the site."""
    return bool(os.environ.get(FRAMES_VARIABLE))


def emit(html: str, text: str, page: str = "") -> None:
    """Display `html`, whose place on the site `page` takes if it is given."""
    from IPython.display import display

    notes = {"ecglib": {"page": page}} if page else {}
    display({"text/html": html, "text/plain": text}, raw=True, metadata=notes)


def live_bundle(widget: Any, still: dict[str, str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Make a widget's output. Saving the notebook keeps `still` alone, as no kernel lasts."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {WIDGET_VIEW: view, **still}, {"ecglib": {"live": True}}


def emit_widget(widget: Any, still: str, text: str) -> None:
    """Display a widget, with the HTML `still` for when its kernel is gone."""
    from IPython.display import display

    bundle = live_bundle(widget, {"text/html": still + ASLEEP, "text/plain": text})
    widget._repr_mimebundle_ = lambda **_: bundle
    display(widget)
