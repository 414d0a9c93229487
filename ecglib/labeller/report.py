"""The report on one recording: a single HTML page with no scripts and nothing to fetch."""

from importlib.resources import files

import jinja2
import numpy as np

from ecglib import __version__
from ecglib.display.colors import COLORS
from ecglib.dsp.checks import fill_gaps
from ecglib.dsp.filters import bandpass
from ecglib.dsp.segments import cut
from ecglib.labeller._notes import clock
from ecglib.labeller._svg import Chart
from ecglib.labeller.analysis import Analysis, main_obstacle
from ecglib.readers import Recording

_CLASSES = {
    "N": "Normal, or like this recording's usual beat",
    "S": "Supraventricular: early, with the usual shape",
    "V": "Ventricular: a different, usually wide shape",
    "F": "Fusion of a normal and a ventricular beat",
    "Q": "Cannot tell: noise, or a shape that leaves the model in doubt",
}
_SHOWN = {"noisy": "a noisy stretch", "no distinct QRS": "a stretch with no distinct QRS"}
_BAND = (0.5, 40.0)  # Hz, for drawing only
_STRIP = 5  # s
_WHOLE = 62  # s; a recording up to this long is drawn in full
_LISTED = 40  # stretches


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
    typical = _typical_beats(recording, analysis)
    usual = max(typical, key=lambda label: np.sum(analysis.labels == label), default=None)
    longest = sorted(analysis.unjudged, key=lambda s: s.start - s.stop)[:_LISTED]
    return template.render(
        name=_printable(name),
        origin=_printable(origin or name),
        version=__version__,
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
        whole=found and recording.duration <= _WHOLE,
        strips=_strips(recording, analysis, typical),
        rate_chart=_rate_chart(recording, analysis) if analysis.heart_rate else None,
        poincare=_poincare(analysis) if analysis.heart_rate else None,
        typical=_typical_charts(recording, analysis, typical),
        stretches=[
            (clock(start / fs, 1), clock(stop / fs, 1), (stop - start) / fs, reason)
            for start, stop, reason in sorted(longest)
        ],
        unlisted=len(analysis.unjudged) - len(longest),
    )


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def _unit(recording: Recording) -> str:
    return "file units" if recording.units == "unknown" else recording.units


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


def _typical_beats(recording: Recording, analysis: Analysis) -> dict[str, np.ndarray]:
    """For each class, the median of up to 100 beats, from 0.3 s before the peak to 0.5 s after."""
    fs, typical = recording.fs, {}
    reach = round(1.5 * fs)
    for label in "NSVF":  # the detections left as Q have no shape in common
        peaks = analysis.peaks[(analysis.labels == label) & np.isfinite(analysis.widths)]
        if len(peaks):
            windows = cut(recording.signal, peaks[:: len(peaks) // 100 + 1], reach, reach)
            windows = bandpass(np.array([fill_gaps(window) for window in windows]), fs, *_BAND)
            beat = np.median(windows, axis=0)[reach - round(0.3 * fs) : reach + round(0.5 * fs)]
            typical[label] = beat - np.median(beat)
    return typical


def _limits(low: float, high: float, margin: float) -> tuple[float, float]:
    room = margin * (high - low) if high - low > 1e-9 * abs(high) else max(1, abs(high))
    return low - room, high + room


def _typical_charts(
    recording: Recording, analysis: Analysis, typical: dict[str, np.ndarray]
) -> list[Chart]:
    charts = []
    for label, beat in typical.items():
        ylim = _limits(min(map(np.min, typical.values())), max(map(np.max, typical.values())), 0.08)
        description = f"The median {label} beat"
        chart = Chart(description, (-300, 500), ylim, "ms from the peak", _unit(recording), 210)
        chart.caption = f"{label}: {np.sum(analysis.labels == label):,} in the recording"
        chart.axes()
        step = max(1, len(beat) // 400)
        chart.line((np.arange(len(beat)) / recording.fs * 1000 - 300)[::step], beat[::step], label)
        charts.append(chart)
    return charts


def _excerpts(recording: Recording, analysis: Analysis) -> list[tuple[int, str]]:
    """The start, in seconds, and the caption of each strip to draw."""
    fs = recording.fs
    starts = range(0, max(1, int(np.ceil(recording.duration - 0.5))), _STRIP)
    if not len(analysis.peaks):
        return [(start, "") for start in starts[:2]]
    if recording.duration <= _WHOLE:
        return [(start, "") for start in starts]
    opening = int(analysis.peaks[np.isfinite(analysis.widths).argmax()] / fs)
    chosen = [(opening + start, "") for start in starts[:4] if opening + start <= starts[-1]]
    for label in "SVFQ":
        peaks = analysis.peaks[(analysis.labels == label) & np.isfinite(analysis.widths)]
        for peak in np.unique(peaks[[len(peaks) // 3, -1 - len(peaks) // 3]] if len(peaks) else []):
            chosen.append((max(0, int(peak / fs) - 2), f"A beat labelled {label}"))
    for reason, what in _SHOWN.items():
        stretches = [stretch for stretch in analysis.unjudged if stretch.reason == reason]
        for stretch in sorted(stretches, key=lambda s: s.start - s.stop)[:2]:
            chosen.append((max(0, int(stretch.start / fs) - 1), f"The start of {what}"))
    return chosen


def _strips(
    recording: Recording, analysis: Analysis, typical: dict[str, np.ndarray]
) -> list[Chart]:
    fs, charts = recording.fs, []
    for start, caption in _excerpts(recording, analysis):
        first, last = round(start * fs), round((start + _STRIP) * fs)
        margin = min(first, round(3 * fs))
        raw = recording.signal[first - margin : last + round(3 * fs)]
        # With no heartbeat the signal is drawn raw, because the hum is the finding.
        drawn = np.where(np.isnan(raw), np.nan, bandpass(fill_gaps(raw), fs, *_BAND))
        drawn = (drawn if len(analysis.peaks) else raw)[margin : margin + last - first]
        # Strips share a scale, which widens only for one that would not fit.
        extent = np.concatenate([fill_gaps(drawn), *(1.3 * beat for beat in typical.values())])
        ylim = _limits(extent.min(), extent.max(), 0.05)
        description = f"The ECG from {clock(start)} to {clock(start + _STRIP)}"
        chart = Chart(
            description, (start, start + _STRIP), ylim, "", _unit(recording), 170, caption
        )
        chart.grid(start + np.arange(0, _STRIP, 0.2), [], "paper")
        chart.axes({t: clock(t) for t in range(start, start + _STRIP)}, "paper bold")
        inside = [s for s in analysis.unjudged if s.start < last and s.stop > first]
        chart.shade([(s.start / fs, s.stop / fs) for s in inside])
        shown = _extremes(drawn, 500)
        chart.line((first + shown) / fs, drawn[shown], "trace")
        for k in range(*np.searchsorted(analysis.peaks, [first, last])):
            label, x = str(analysis.labels[k]), float(chart.x(analysis.peaks[k] / fs))
            chart.texts.append((f"beat {label}", x, chart.top - 5, label))
        charts.append(chart)
    return charts


def _extremes(values: np.ndarray, bins: int) -> np.ndarray:
    """The indices of the lowest and highest sample in each bin, so that thinning keeps peaks."""
    size = len(values) // bins
    if size < 3:
        return np.arange(len(values))
    blocks = values[: len(values) // size * size].reshape(-1, size)
    pairs = np.column_stack([blocks.argmin(axis=1), blocks.argmax(axis=1)])
    return (np.sort(pairs) + size * np.arange(len(blocks))[:, None]).ravel()


def _rate_chart(recording: Recording, analysis: Analysis) -> Chart:
    units = [(3 * 3600, 3600, "hours"), (180, 60, "minutes"), (0, 1, "seconds")]
    seconds, unit = next(option[1:] for option in units if recording.duration > option[0])
    scale, rates = recording.fs * seconds, 60 / analysis.rr
    chart = Chart(
        "Heart rate at each beat, against time",
        (0, len(recording.signal) / scale),
        (max(0, np.nanmin(rates) - 10), np.nanmax(rates) + 10),
        f"Time ({unit})",
        "Beats per minute",
        320,
    )
    chart.axes()
    chart.shade([(s.start / scale, s.stop / scale) for s in analysis.unjudged])
    if len(rates) < 300:
        chart.line(analysis.peaks / scale, rates, "faint")
    for label in _CLASSES:
        own = analysis.labels == label
        chart.dots(analysis.peaks[own] / scale, rates[own], label + " small" * (len(rates) > 300))
    return chart


def _poincare(analysis: Analysis) -> Chart:
    rr = 1000 * analysis.rr
    limits = (np.nanmin(rr) - 50, np.nanmax(rr) + 50)
    description = "Poincaré plot: the interval after each beat against the interval before it"
    chart = Chart(description, limits, limits, "RR before the beat (ms)", "RR after (ms)", 320)
    chart.axes()
    chart.line(np.array(limits), np.array(limits), "faint")
    for label in _CLASSES:
        own = analysis.labels[:-1] == label
        chart.dots(rr[:-1][own], rr[1:][own], label + " small" * (len(rr) > 300))
    return chart
