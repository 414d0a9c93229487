"""The charts of the report."""

import numpy as np

from ecglib.dsp.checks import fill_gaps
from ecglib.dsp.filters import bandpass
from ecglib.dsp.segments import cut
from ecglib.labeller._notes import WORDS, clock
from ecglib.labeller._svg import Chart
from ecglib.labeller.analysis import Analysis
from ecglib.readers import Recording

WHOLE = 62  # s; a recording up to this long is drawn in full
_BAND = (0.5, 40.0)  # Hz, for drawing only
_STRIP = 5  # s
_DRAWN = 3  # stretches of each kind


def _unit(recording: Recording) -> str:
    return "file units" if recording.units == "unknown" else recording.units


def typical_beats(recording: Recording, analysis: Analysis) -> dict[str, np.ndarray]:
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


def typical_charts(
    recording: Recording, analysis: Analysis, typical: dict[str, np.ndarray]
) -> list[Chart]:
    """Draw the `typical_beats`, all on one scale."""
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
    if recording.duration <= WHOLE:
        return [(start, "") for start in starts]
    opening = int(analysis.peaks[np.isfinite(analysis.widths).argmax()] / fs)
    chosen = [(opening + start, "") for start in starts[:4] if opening + start <= starts[-1]]
    for label in "SVFQ":
        peaks = analysis.peaks[(analysis.labels == label) & np.isfinite(analysis.widths)]
        for peak in np.unique(peaks[[len(peaks) // 3, -1 - len(peaks) // 3]] if len(peaks) else []):
            chosen.append((max(0, int(peak / fs) - 2), f"A beat labelled {label}"))
    noisy = [stretch for stretch in analysis.unjudged if stretch.reason == "noisy"]
    for stretch in sorted(noisy, key=lambda s: s.start - s.stop)[:2]:
        chosen.append((max(0, int(stretch.start / fs) - 1), "The start of a noisy stretch"))
    return chosen


def strips(recording: Recording, analysis: Analysis, typical: dict[str, np.ndarray]) -> list[Chart]:
    """Draw the whole of a short recording, or examples from a long one."""
    return _draw_strips(recording, analysis, typical, _excerpts(recording, analysis))


def noted_strips(
    recording: Recording, analysis: Analysis, typical: dict[str, np.ndarray]
) -> list[Chart]:
    """Draw ten seconds of the longest noted stretches of each kind, the most serious kind first."""
    if recording.duration <= WHOLE and len(analysis.peaks):
        return []
    fs, excerpts = recording.fs, []
    for reason in WORDS:
        own = [stretch for stretch in analysis.noted if stretch.reason == reason]
        for start, stop, _ in sorted(sorted(own, key=lambda s: s.start - s.stop)[:_DRAWN]):
            # The edges of an irregular stretch are rough, so its middle is the better example.
            first = int(
                (start + stop) / 2 / fs - _STRIP if reason == "irregular" else start / fs - 2
            )
            first = max(0, min(first, int(recording.duration) - 2 * _STRIP))
            caption = f"{reason[0].upper()}{reason[1:]}: {clock(start / fs)} to {clock(stop / fs)}"
            excerpts.append((first, caption))
            if first + _STRIP + 1 < recording.duration:
                excerpts.append((first + _STRIP, "The same, continued"))
    return _draw_strips(recording, analysis, typical, excerpts)


def _draw_strips(
    recording: Recording,
    analysis: Analysis,
    typical: dict[str, np.ndarray],
    excerpts: list[tuple[int, str]],
) -> list[Chart]:
    fs, charts = recording.fs, []
    for start, caption in excerpts:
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


def rate_chart(recording: Recording, analysis: Analysis) -> Chart:
    """Draw the rate at each beat, under a bar for each irregular stretch."""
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
    bars = np.ravel([(s.start, s.stop, np.nan) for s in analysis.irregular]) / scale
    chart.line(bars, np.where(np.isnan(bars), np.nan, chart.ylim[1]), "bar")
    if len(rates) < 300:
        chart.line(analysis.peaks / scale, rates, "faint")
    for label in "NSVFQ":
        own = analysis.labels == label
        chart.dots(analysis.peaks[own] / scale, rates[own], label + " small" * (len(rates) > 300))
    return chart


def poincare(analysis: Analysis) -> Chart:
    """Draw each interval against the one before."""
    rr = 1000 * analysis.rr
    limits = (np.nanmin(rr) - 50, np.nanmax(rr) + 50)
    description = "Poincaré plot: the interval after each beat against the interval before it"
    chart = Chart(description, limits, limits, "RR before the beat (ms)", "RR after (ms)", 320)
    chart.axes()
    chart.line(np.array(limits), np.array(limits), "faint")
    for label in "NSVFQ":
        own = analysis.labels[:-1] == label
        chart.dots(rr[:-1][own], rr[1:][own], label + " small" * (len(rr) > 300))
    return chart
