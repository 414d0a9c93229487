"""A form for labelling a recording from inside JupyterLab."""

import base64
import os
import tempfile
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ecglib.display.output import live_bundle
from ecglib.labeller._form import Outcome, label_chosen
from ecglib.labeller._picker import Files, Picker
from ecglib.readers import Recording

_LARGEST_MB = 200
_NOTICE = (
    "This is teaching material, not a medical device. Its labels are not a diagnosis.<br>"
    f"Choose one recording of up to {_LARGEST_MB} MB, with all its files, or type the path of one "
    "of any size that is on the computer that runs this notebook."
)
_STATIC = (
    "In JupyterLab, Run → Run All Cells puts an upload button here. "
    "On your own computer, `ecgbook label FILE` makes the same report."
)


class Upload:
    """A form that takes a recording, and shows its report with links to download it.

    A recording is uploaded, up to 200 MB, or named by its path. An upload stays in the kernel's
    memory until the next, and is on disk only while it is read. The boxes for the rate, lead and
    units belong to one recording, and are emptied when another is chosen.

    Attributes
    ----------
    recording : Recording or None
        The last recording, if it could be read.
    """

    def __init__(self) -> None:
        self.recording: Recording | None = None
        self._chosen: Files | Path | None = None
        self._picker = Picker(self._accept, self._show_progress, self._uploaded)
        self._path = widgets.Text(
            description="Or its path", placeholder="then press Enter", continuous_update=False
        )
        self._path.observe(self._named, "value")
        self._settings = [
            widgets.Text(
                description=name,
                placeholder="from the file",
                continuous_update=False,
                disabled=True,
            )
            for name in ("Rate (Hz)", "Lead", "Units")
        ]
        for box in self._settings:
            box.observe(self._update, "value")
        self._result = widgets.HTML()
        parts = [widgets.HTML(_NOTICE), self._picker, self._path, *self._settings, self._result]
        self._form = widgets.VBox(parts)

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """The live form, with a sentence in its place for a page that has no kernel."""
        return live_bundle(self._form, {"text/plain": _STATIC, "text/markdown": f"*{_STATIC}*"})

    def _forget(self) -> None:
        """Leave nothing of the last recording: neither its report nor its settings."""
        self._chosen = self.recording = None
        self._result.value = ""
        for box in self._settings:
            box.value, box.disabled = "", True

    def _accept(self, size: int) -> bool:
        self._path.value = ""
        self._forget()
        if size > _LARGEST_MB * 1e6:
            self._result.value = _alert(
                f"That is {size / 1e6:,.1f} MB, and the limit for an upload is {_LARGEST_MB} MB. "
                "Put the recording on the computer that runs this notebook, and type its path."
            )
        return size <= _LARGEST_MB * 1e6

    def _show_progress(self, share: float) -> None:
        self._result.value = f'<p role="status">Uploading: {share:.0%}</p>'

    def _uploaded(self, files: Files | None) -> None:
        if files is None:
            self._result.value = _alert("The browser could not read the file. Choose it again.")
        self._chosen = files
        self._update()

    def _named(self, _: object) -> None:
        self._picker.cancel()
        self._forget()
        if path := self._path.value.strip().strip("\"'"):
            self._chosen = Path(os.path.expanduser(path))  # which leaves an unknown ~name as it is
            self._update()

    def _update(self, _: object = None) -> None:
        if self._chosen is None:
            return
        self.recording, self._result.value = None, '<p role="status">Labelling the beats…</p>'
        for box in self._settings:
            box.disabled = False
        try:
            outcome = self._label(self._chosen)
        except Exception as error:  # a widget's traceback is shown nowhere
            self._result.value = _alert(f"The recording could not be labelled: {error!r}")
            return
        self.recording, self._result.value = outcome.recording, _view(outcome)

    def _label(self, chosen: Files | Path) -> Outcome:
        settings = [box.value for box in self._settings]
        if isinstance(chosen, Path):
            return label_chosen([chosen], *settings)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            for name, content in reversed(chosen):
                Path(folder, name).write_bytes(content)
            return label_chosen([Path(folder, name) for name, _ in chosen], *settings)


def _alert(text: str) -> str:
    return f'<p role="alert"><strong>{escape(text)}</strong></p>' if text else ""


def _view(outcome: Outcome) -> str:
    if outcome.error:
        return _alert(outcome.aside) + _alert(outcome.error)
    stem = Path(outcome.name).stem
    report = _link("the report", f"{stem}.report.html", "text/html", outcome.report)
    table = _link("the table of beats", f"{stem}.beats.csv", "text/csv", outcome.table)
    return (
        f"{_alert(outcome.aside)}<p>Download {report} or {table}.</p>"
        f'<iframe title="ECG report" sandbox srcdoc="{escape(outcome.report)}" '
        'style="width: 100%; height: 40rem; border: 1px solid #8888"></iframe>'
    )


def _link(words: str, name: str, kind: str, content: str) -> str:
    address = f"data:{kind};charset=utf-8;base64,{base64.b64encode(content.encode()).decode()}"
    style = "text-decoration: underline"
    return f'<a download="{escape(name)}" href="{address}" style="{style}">{words}</a>'
