"""The report on one recording: a single HTML page with no scripts and nothing to fetch."""

from importlib.resources import files

import jinja2
import numpy as np

from ecglib import __version__
from ecglib.display.colors import COLORS
from ecglib.dsp.checks import fill_gaps
from ecglib.labeller import _charts
from ecglib.labeller._notes import clock
from ecglib.labeller.analysis import Analysis, Stretch, main_obstacle
from ecglib.labeller.irregular import FEWEST
from ecglib.readers import Recording

_CLASSES = {
    "N": "Normal, or like this recording's usual beat",
    "S": "Supraventricular: early, with the usual shape",
    "V": "Ventricular: a different, usually wide shape",
    "F": "Fusion of a normal and a ventricular beat",
    "Q": "Cannot tell: noise, or a shape that leaves the model in doubt",
}
_LISTED = 40  # stretches that were not judged
_MEASURES = {
    "sdnn_ms": ("SDNN", "{:.0f} ms", "How widely the intervals spread. It grows with the length."),
    "rmssd_ms": ("RMSSD", "{:.0f} ms", "How much they change from one beat to the next"),
    "pnn50": ("pNN50", "{:.1f}%", "How often that change is over 50 ms"),
    "lf_hf": ("LF/HF", "{:.2f}", "Slow swings against those at the pace of breathing"),
}


def report_html(recording: Recording, analysis: Analysis, name: str, *, origin: str = "") -> str:
    """Render the report on a recording.

    Of the file's header, only the lead's name, the rate and the units reach the page.

    Parameters
    ----------
    recording : Recording
        As from `read`.
    analysis : Analysis
        What `analyse` made of it.
    name : str
        The report's title.
    origin : str
        Says which file it is. By default, `name`.

    Returns
    -------
    str
        A whole HTML page.
    """
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(
        files(__package__).joinpath("report.html").read_text("utf-8")
    )
    fs, found = recording.fs, bool(len(analysis.peaks))
    typical = _charts.typical_beats(recording, analysis)
    usual = max(typical, key=lambda label: np.sum(analysis.labels == label), default=None)
    longest = sorted(analysis.unjudged, key=lambda s: s.start - s.stop)[:_LISTED]
    return template.render(
        name=_printable(name),
        origin=_printable(origin or name),
        version=__version__,
        others=[_printable(lead) for lead in recording.leads if lead != recording.lead],
        colors={label: COLORS[label] for label in _CLASSES},
        recording=recording,
        duration=clock(recording.duration),
        beats=len(analysis.peaks),
        heart_rate=analysis.heart_rate,
        obstacle=main_obstacle(analysis),
        notes=analysis.notes,
        flagged=np.isin(analysis.labels, ["S", "V", "F"]).any(),
        judged=100 - 100 * sum(s.stop - s.start for s in analysis.unjudged) / len(recording.signal),
        classes=_class_rows(analysis),
        hum=None if found else _mains_hum(recording),
        inverted=usual is not None and -typical[usual].min() > 1.5 * typical[usual].max(),
        whole=found and recording.duration <= _charts.WHOLE,
        strips=_charts.strips(recording, analysis, typical),
        rate_chart=_charts.rate_chart(recording, analysis) if analysis.heart_rate else None,
        poincare=_charts.poincare(analysis) if analysis.heart_rate else None,
        typical=_charts.typical_charts(recording, analysis, typical),
        stretches=_stretch_rows(sorted(longest), fs),
        noted=_stretch_rows(analysis.noted, fs),
        noted_strips=_charts.noted_strips(recording, analysis, typical),
        rhythm=_rhythm(recording, analysis),
        unlisted=len(analysis.unjudged) - len(longest),
    )


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def _stretch_rows(stretches: list[Stretch], fs: float) -> list[tuple[str, str, float, str]]:
    return [
        (clock(start / fs, 1), clock(stop / fs, 1), (stop - start) / fs, reason)
        for start, stop, reason in stretches
    ]


def _rhythm(recording: Recording, analysis: Analysis) -> dict[str, object]:
    """What the section on rhythm says."""
    measures = analysis.variability()
    rows = [
        (name, "–", f"Withheld: {measures.withheld[key]}")
        if key in measures.withheld
        else (name, form.format(measures[key]), meaning)
        for key, (name, form, meaning) in _MEASURES.items()
    ]
    pauses = [stretch for stretch in analysis.noted if stretch.reason == "pause"]
    ends = [*analysis.peaks, *(stretch.stop for stretch in pauses)]
    lengths = [*np.nan_to_num(analysis.rr), *((s.stop - s.start) / recording.fs for s in pauses)]
    irregular = sum(stop - start for start, stop, _ in analysis.irregular)
    minutes = analysis.minutes().reset_index().to_dict("records")
    return {
        "irregular": 100 * irregular / len(recording.signal),
        "searched": np.isfinite(analysis.widths).sum() >= FEWEST,
        "burden": analysis.ectopic_burden,
        "pause": analysis.longest_pause,
        "pause_end": clock(ends[np.argmax(lengths)] / recording.fs) if ends else "",
        "measures": rows,
        "withheld": measures.withheld.get("rmssd_ms"),
        "minutes": [row | {"time": clock(60 * row["minute"])} for row in minutes],
    }


def _class_rows(analysis: Analysis) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for label, meaning in _CLASSES.items():
        widths = analysis.widths[analysis.labels == label]
        known = widths[np.isfinite(widths)]
        width = f"{1000 * np.median(known):.0f}" if len(known) else "–"
        row = {"label": label, "meaning": meaning, "count": len(widths), "width": width}
        rows.append(row | {"confidence": _median_confidence(analysis, label)})
    return rows


def _median_confidence(analysis: Analysis, label: str) -> str:
    own = analysis.labels == label
    if analysis.confidence is None or label == "Q" or not own.any():
        return "–"
    return f"{min(100 * np.median(analysis.confidence[own]), 99):.0f}%"  # it is never certain


def _mains_hum(recording: Recording) -> tuple[int, float] | None:
    """The mains frequency and its percentage of the power above 1 Hz, if that is large."""
    x = fill_gaps(recording.signal[: round(60 * recording.fs)])
    power = np.abs(np.fft.rfft((x - x.mean()) / (np.ptp(x) or 1))) ** 2
    hertz = np.fft.rfftfreq(len(x), 1 / recording.fs)
    total = power[hertz > 1].sum() or 1
    share, mains = max((power[np.abs(hertz - f) < 2].sum() / total, f) for f in (50, 60))
    return (mains, 100 * share) if share > 0.25 else None
