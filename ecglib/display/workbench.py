"""Menus for a paper's open choices, which work in JupyterLab and on the static page."""

import json
from collections.abc import Callable, Mapping, Sequence
from html import escape
from importlib.resources import files
from typing import Any

from numpy.typing import ArrayLike

from ecglib.display._bench_views import EACH_RUN, HEADLINE, Claim, Views, layout
from ecglib.display.output import ASLEEP, building, emit, emit_widget
from ecglib.evaluation.readings import Reading, Readings

_STYLE = "<style>" + (files(__package__) / "workbench.css").read_text("utf-8") + "</style>"
_HANDLER = (files(__package__) / "workbench.js").read_text("utf-8")
_HEADING = '<p class="heading">Workbench: try a reading of your own</p>'


def workbench(
    readings: Readings,
    reading: Mapping[str, Any],
    stages: Callable[..., Mapping[str, ArrayLike]],
    claims: Mapping[str, Claim],
    *,
    more: Mapping[str, Sequence[Any]] | None = None,
) -> None:
    """Display a menu for each choice, with a beat's stages and the scores that result.

    Buttons choose the headline, the most literal, the best and the worst reading.

    Parameters
    ----------
    readings : Readings or Study
        Settings that it holds are answered at once. A `Study` also gives the menus their words.
    reading : dict
        The settings shown first. If they were not swept, the static page shows the tuned ones.
    stages : callable
        Takes some of the choices by name, and returns one beat at each stage, by title.
    claims : dict
        For each classifier's name, the column that holds its accuracy, and the paper's figure. If
        the paper does not print that figure, add the words that say where it is from.
    more : dict, optional
        Further values of each choice, besides those that a `Study` declares. A live notebook
        offers them, and runs them on request.
    """
    views, text = Views(readings, stages, claims), "A workbench over the readings."
    swept = dict(reading) if readings.holds(reading) else readings.best
    still = f"<p>{text} To begin with:</p>" + "".join(views.parts("same", swept)[2:])
    if building():
        emit(still + ASLEEP, text, _static(views, swept))
    else:
        emit_widget(_Live(views, dict(reading), more or {}).widget, still, text)


def _static(views: Views, first: Reading) -> str:
    """Write every view into the page. Pieces that views share are written once."""
    readings = views.readings
    menus = {choice: list(readings.grid[choice]) for choice in readings.swept}

    def places(reading: Reading | None) -> list[int]:
        return [values.index(reading[c]) if reading else -1 for c, values in menus.items()]

    swept = readings.table.drop_duplicates(list(readings.grid)).to_dict("records")
    pieces: dict[str, int] = {}
    shown, presets = {}, []
    for number, patients in enumerate(readings.patients):
        buttons = views.presets(patients)
        presets.append([places(reading) for reading in buttons.values()])
        for reading in [*map(readings.reading_of, swept), buttons[HEADLINE]]:
            key = ",".join(map(str, [*places(reading), number]))
            shown[key] = [pieces.setdefault(p, len(pieces)) for p in views.parts(patients, reading)]

    controls = "".join(_menu(views, c, values, first[c]) for c, values in menus.items())
    controls += _menu(views, "patients", readings.patients, "same")
    row = "".join(
        f'<button type="button" aria-pressed="{str(name == HEADLINE and r == first).lower()}">'
        f"{name}</button>"
        for name, r in views.presets("same").items()
    )
    stored = json.dumps(
        [list(pieces), shown, presets, places(first)], separators=(",", ":"), ensure_ascii=False
    )
    return (
        f'{_STYLE}<div class="ecg-workbench" data-views="{escape(stored)}" '
        f'onchange="{escape(_HANDLER).replace(chr(10), "&#10;")}" onclick="this.onchange(event)">'
        f'{_HEADING}<div class="presets">{row}</div><div class="menus">{controls}</div>'
        f"{layout(views.parts('same', first))}</div>"
        '<p class="ecg-caption">These menus answer from the stored sweep. In JupyterLab they offer '
        "more values, and run them. The best reading is picked by its test score, which "
        "flatters it.</p>"
    )


def _menu(views: Views, choice: str, values: Sequence[Any], selected: Any) -> str:
    options = "".join(
        f'<option value="{i}"{" selected" * (value == selected)}>'
        f"{escape(views.label(choice, value))}</option>"
        for i, value in enumerate(values)
    )
    options += f'<option value="-1" hidden disabled>{EACH_RUN}</option>' * (choice != "patients")
    menu = f'<select name="{escape(choice)}" autocomplete="off">{options}</select>'
    return f"<label>{escape(views.title(choice))}{menu}</label>"


class _Live:
    """The live workbench, which runs whatever the sweep does not hold."""

    def __init__(self, views: Views, first: Reading, more: Mapping[str, Sequence[Any]]) -> None:
        import ipywidgets as widgets

        self._views, self._menus, self._setting = views, {}, False
        readings, opening = views.readings, {**first, "patients": "same"}
        for choice, swept in {**readings.grid, "patients": readings.patients}.items():
            values = dict.fromkeys(
                [*swept, *views.others(choice), *more.get(choice, ()), opening[choice]]
            )
            self._menus[choice] = widgets.Dropdown(
                options=[(views.label(choice, v) + " (run)" * (v not in swept), v) for v in values],
                value=opening[choice],
                description=views.title(choice),
                layout={"width": "21rem"},
                style={"description_width": "9rem"},
            )
            self._menus[choice].observe(self._changed, "value")
        self._buttons = {name: widgets.Button(description=name) for name in views.presets("same")}
        for button in self._buttons.values():
            button.on_click(lambda button: self._show(button.description))
        self._progress = widgets.FloatProgress(max=1, description="Running")
        self._view = widgets.HTML()
        self._show(HEADLINE if views.presets("same")[HEADLINE] == first else None)
        rows = [
            widgets.HBox(list(group.values()), layout={"flex_flow": "row wrap"})
            for group in (self._buttons, self._menus)
        ]
        parts = [widgets.HTML(_HEADING), *rows, self._progress, self._view]
        self.widget = widgets.VBox(parts).add_class("ecg-workbench")

    def _changed(self, change: Any) -> None:
        if not self._setting:  # a button stays pressed when only the test changes
            self._show(self._pressed if change["owner"] is self._menus["patients"] else None)

    def _show(self, pressed: str | None) -> None:
        self._pressed, patients = pressed, self._menus["patients"].value
        for name, button in self._buttons.items():
            button.button_style = "primary" if name == pressed else ""
        reading: Reading | None = {c: self._menus[c].value for c in self._views.readings.grid}
        if pressed:
            reading, self._setting = self._views.presets(patients)[pressed], True
            for choice, value in (reading or self._views.readings.best).items():
                self._menus[choice].value = value
            self._setting = False
        try:
            self._view.value = _STYLE + layout(self._views.parts(patients, reading, self._advance))
        except ValueError as error:
            self._view.value = f'{_STYLE}<p role="alert">{escape(str(error))}</p>'
        finally:
            self._progress.layout.visibility = "hidden"

    def _advance(self, share: float) -> None:
        self._progress.value, self._progress.layout.visibility = share, "visible"
