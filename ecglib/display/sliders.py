"""One slider that is live in JupyterLab and still moves on the static page."""

import io
from collections.abc import Callable, Iterable
from functools import cache
from html import escape
from numbers import Real
from typing import Any

from matplotlib.figure import Figure
from PIL.Image import Image

from ecglib.display.figures import captioned, embed, image_tag, render
from ecglib.display.output import ASLEEP, building, emit, emit_widget
from ecglib.display.output import FRAMES_VARIABLE as FRAMES_VARIABLE
from ecglib.errors import InputError

_ON_INPUT = (
    "const [control, tick] = this.querySelectorAll('input, select');"
    "const names = this.dataset.labels.split('\\n'), name = names[control.value];"
    "const shown = +control.value + names.length * !!tick?.checked;"
    "this.parentNode.querySelectorAll('img').forEach((frame, i) => frame.hidden = i != shown);"
    "this.querySelectorAll('output').forEach(box => control.ariaValueText = box.value = name);"
)


def slider(
    draw: Callable[..., Figure],
    values: Iterable[Any],
    label: str,
    caption: str,
    alt: str,
    *,
    start: Any = None,
    menu: bool = False,
    tick: str = "",
) -> None:
    """Display a figure that is redrawn as a slider moves.

    Parameters
    ----------
    draw : callable
        Takes one of `values` and returns a figure. Fix the axis limits, so that the data move and
        the axes do not.
    values : iterable of numbers or strings
        The slider's positions.
    label, caption, alt : str
        The slider's name, what to see, and a description for a screen reader.
    start : optional
        The first position shown. By default, the first of `values`.
    menu : bool
        Offer a menu in place of the slider, for values that have no order.
    tick : str
        The name of a tick box beside it. `draw` then gets a second argument, at first False.
    """
    values = list(values)
    if not values or (start is not None and start not in values):
        raise InputError(f"The slider '{label}' needs values, and `start` must be one of them.")
    first = 0 if start is None else values.index(start)
    names = [f"{v:g}" if isinstance(v, Real) else " ".join(str(v).split()) for v in values]
    layouts: dict[str, Any] = {}
    alts = [f"{alt} ({label}: {name})" for name in names]

    def drawn(i: int, ticked: bool) -> Figure:
        return draw(values[i], ticked) if tick else draw(values[i])

    def frame(i: int, ticked: bool) -> Image:
        return render(drawn(i, ticked), layouts)

    text = f"Slider over {label}: {caption}"
    if not building():
        opening = frame(first, False)
        widget = _widget(frame, opening, names, first, label, caption, menu, tick)
        return emit_widget(widget, captioned(embed(opening, alts[first]), caption), text)
    shown = image_tag(drawn(first, False), alts[first])
    frames = "".join(
        embed(frame(i, on), alts[i]).replace("<img", "<img hidden", 1)
        if on or i != first
        else shown
        for on in ([False, True] if tick else [False])
        for i in range(len(values))
    )
    controls = _controls([escape(name) for name in names], first, escape(label), menu, escape(tick))
    page = captioned(f"{controls}<div>{frames}</div>", caption, "ecg-slider")
    emit(captioned(shown, caption) + ASLEEP, text, page)


def _controls(names: list[str], first: int, label: str, menu: bool, tick: str) -> str:
    options = (f"<option value={i}{' selected' * (i == first)}>{n}" for i, n in enumerate(names))
    control = (
        f'<select autocomplete="off">{"".join(options)}</select>'
        if menu
        else f'<input type="range" min="0" max="{len(names) - 1}" value="{first}" '
        f'autocomplete="off" aria-valuetext="{names[first]}"> '
        f'<output style="width: {max(map(len, names)) + 2}ch">{names[first]}</output>'
    )
    box = f'<label><input type="checkbox" autocomplete="off"> {tick}</label>' * bool(tick)
    return (
        f'<div class="controls" data-labels="{"&#10;".join(names)}" oninput="{escape(_ON_INPUT)}">'
        f"<label><span>{label}</span> {control}</label>{box}</div>"
    )


def _widget(
    frame: Callable[[int, bool], Image],
    opening: Image,
    names: list[str],
    first: int,
    label: str,
    caption: str,
    menu: bool,
    tick: str,
) -> Any:
    """Build the live slider. It sets an Image, because `interact` can stall a headless kernel."""
    import ipywidgets as widgets

    @cache
    def picture(i: int, ticked: bool) -> bytes:
        stream = io.BytesIO()
        drawn = frame(i, ticked) if ticked or i != first else opening
        drawn.save(stream, "PNG", compress_level=1)
        return stream.getvalue()

    control = (widgets.Dropdown if menu else widgets.SelectionSlider)(
        options=[(name, i) for i, name in enumerate(names)],
        value=first,
        description=label,
        style={"description_width": "initial"},
        layout={"width": "auto" if menu else "680px", "max_width": "340px" if menu else "95%"},
    )
    box = widgets.Checkbox(description=tick, indent=False)
    image = widgets.Image(value=picture(first, False), width=680, layout={"max_width": "100%"})
    for each in (control, box):
        each.observe(lambda _: setattr(image, "value", picture(control.value, box.value)), "value")
    note = widgets.HTML(f"<em>{escape(caption)}</em>")
    return widgets.VBox([control, *[box] * bool(tick), image, note])
