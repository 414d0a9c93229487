"""From a raw signal to labelled beats, with the stretches that could not be judged."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglib.dsp.checks import check_rate, check_signal
from ecglib.dsp.delineate import delineate_qrs
from ecglib.dsp.detect import detect_beats
from ecglib.dsp.segments import flat_stretches, runs
from ecglib.errors import InputError
from ecglib.labeller import _notes, _signs
from ecglib.labeller._running import percentile
from ecglib.labeller.committee import Committee, shipped_committee
from ecglib.labeller.quality import Quality, assess_quality
from ecglib.labeller.referee import judge_beats, shipped_referee

_SHORTEST = 2.0  # s
_FLAT = 2.0  # s; a noise-free synthetic ECG can be constant for less
_BRIDGED = 0.04  # s; a shorter gap cannot hide a QRS complex
_BLOCK, _OVERLAP = 7200, 30  # s; a Holter recording is taken in blocks, to bound memory
_WAVES = "no distinct QRS"

# What shows a heartbeat where the beats are too unclear to label.
_FEWEST_DETECTIONS = 6  # in a block; fewer cannot show a rhythm
_FEWEST_IN_WINDOW = 2  # beats; a poor window with fewer is searched for waves with no QRS
_HUM_CONTRAST = 2  # a window with no more `Quality.contrast` than this may be only hum
_LIKELY, _SURE = 0.5, 0.9  # chances that a detection is a real beat
_COMPANY = 13  # detections, centred on each, that vouch for it
_SURE_PERCENTILE = 25  # of their chances: three in four must be sure
_STEADY = 0.15  # change in the log of the RR interval from one beat to the next
_STEADY_PERCENTILE = 80  # of their changes: four in five must be steady
_UNKNOWN_CHANGE = 1  # at the first and last beat, which therefore never count as steady

# When an interval in a poor stretch is still believed.
_USUAL_OF = 11  # intervals, whose median is the usual one
_LEEWAY = np.array([0, 0.15, 0.45])  # log ratio to the usual, if 0, 1 or 2 of its ends are beating


class Stretch(NamedTuple):
    """A stretch of a recording that was not judged.

    Attributes
    ----------
    start, stop : int
        Its first sample, and the one after its last.
    reason : str
        "missing", "flat", "noisy", "no distinct QRS" or "too fast".
    """

    start: int
    stop: int
    reason: str


@dataclass(frozen=True, eq=False)
class Analysis:
    """The beats of one recording.

    Attributes
    ----------
    fs : float
        Sampling rate in Hz.
    peaks, labels : ndarray of shape (n_beats,)
        Sample index and class of each beat. "Q" means that it cannot be told, as in a noisy
        stretch.
    rr, widths : ndarray of shape (n_beats,)
        Seconds since the previous beat, and QRS width in seconds. NaN where a gap or noise
        makes them unknown.
    unjudged : list of Stretch
        In order of their starts.
    confidence : ndarray of shape (n_beats,), optional
        The estimated chance that each label is right, from 0 to 1. NaN for "Q".
    notes : tuple of str
        What a reader should know that the labels cannot say.
    """

    fs: float
    peaks: np.ndarray
    labels: np.ndarray
    rr: np.ndarray
    widths: np.ndarray
    unjudged: list[Stretch]
    confidence: np.ndarray | None = None
    notes: tuple[str, ...] = ()

    @property
    def heart_rate(self) -> float | None:
        """Mean rate in beats per minute, over the intervals that are known."""
        known = self.rr[np.isfinite(self.rr)]
        return 60 / float(known.mean()) if len(known) else None

    def table(self) -> pd.DataFrame:
        """One row for each beat: time_s, sample, rr_ms, qrs_ms, label and confidence."""
        return pd.DataFrame(
            {
                "time_s": np.round(self.peaks / self.fs, 4),
                "sample": self.peaks,
                "rr_ms": np.round(1000 * self.rr, 1),
                "qrs_ms": np.round(1000 * self.widths, 1),
                "label": self.labels,
                "confidence": np.nan if self.confidence is None else np.round(self.confidence, 3),
            }
        )

    def __str__(self) -> str:
        if not len(self.peaks):
            return main_obstacle(self) or "no heartbeat found"
        counts = [f"{n:,} {label}" for label in "NSVFQ" if (n := np.sum(self.labels == label))]
        rate = f", {self.heart_rate:.0f} bpm" if self.heart_rate else ""
        return f"{len(self.peaks):,} beats ({', '.join(counts)}){rate}"


def main_obstacle(analysis: Analysis) -> str | None:
    """Say what, other than the lack of a heartbeat, fills most of the time that was not judged."""
    total = sum(stop - start for start, stop, _ in analysis.unjudged)
    for reason, words in {"too fast": "too fast to label", _WAVES: _WAVES + " complexes"}.items():
        if sum(s.stop - s.start for s in analysis.unjudged if s.reason == reason) > total / 2:
            return words
    return None


def analyse(signal: ArrayLike, fs: float) -> Analysis:
    """Detect, measure and label the beats of a recording, where its quality allows.

    This is teaching material, not a medical device.

    Parameters
    ----------
    signal : array of shape (n_samples,)
        One raw lead, in any units. NaN marks missing samples.
    fs : float
        Sampling rate in Hz.

    Returns
    -------
    Analysis
        It has no beats at all if no stretch shows a heartbeat. A heartbeat that is nowhere clear
        enough to label still gives beats and a rate, with every label "Q".

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("119")
    >>> beats = analyse(record.signal, record.fs)
    >>> print(beats)
    129 beats (100 N, 29 V), 65 bpm
    >>> beats.table().columns.tolist()
    ['time_s', 'sample', 'rr_ms', 'qrs_ms', 'label', 'confidence']
    """
    return _analyse(signal, fs, shipped_committee(), shipped_referee())


def _analyse(signal: ArrayLike, fs: float, committee: Committee, referee: Committee) -> Analysis:
    """Analyse with the given networks, which cross-validation chooses."""
    x, fs = check_signal(signal), check_rate(fs)
    present = np.isfinite(x)
    if present.sum() < _SHORTEST * fs:
        raise InputError(
            f"{present.sum():,} samples at {fs:g} Hz last {present.sum() / fs:.2g} s, and "
            f"{_SHORTEST:g} s are needed. Check the sampling rate, or record for longer."
        )
    if rate := _signs.too_fast(x, fs):
        return _no_beats(fs, [Stretch(0, len(x), "too fast")], [_notes.beyond_the_limit(rate)])
    gaps = runs(~present)
    gaps = gaps[gaps[:, 1] - gaps[:, 0] > _BRIDGED * fs]
    unjudged = [Stretch(start, stop, "missing") for start, stop in gaps.tolist()]
    flats = flat_stretches(x, _FLAT * fs)
    unjudged += [Stretch(start, stop, "flat") for start, stop in flats.tolist()]
    missing = np.zeros(len(x), dtype=bool)
    for start, stop, _ in unjudged:
        missing[start:stop] = True

    poor, waves, parts = np.zeros(len(x), dtype=bool), np.zeros(len(x), dtype=bool), []
    edges = np.linspace(0, len(x), int(np.ceil(len(x) / fs / _BLOCK)) + 1).astype(np.intp)
    for start, stop in zip(edges[:-1], edges[1:], strict=True):
        first = max(0, start - round(_OVERLAP * fs))
        span = slice(first, stop + round(_OVERLAP * fs))
        beats, *masks = _analyse_block(x[span], fs, missing[span], committee, referee)
        poor[start:stop], waves[start:stop] = (m[start - first : stop - first] for m in masks)
        if beats:
            beats["peak"] = beats["peak"] + first
            own = (beats["peak"] >= start) & (beats["peak"] < stop)
            parts.append({name: values[own] for name, values in beats.items()})

    wavy = runs(waves & ~missing)
    unjudged += [Stretch(start, stop, _WAVES) for start, stop in wavy.tolist()]
    unjudged += [Stretch(a, b, "noisy") for a, b in runs(poor & ~waves & ~missing).tolist()]
    notes = _notes.on_waves(wavy / fs)
    if not any(len(part["peak"]) for part in parts):
        return _no_beats(fs, unjudged, notes)
    beats = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    peaks = beats["peak"]
    beats["width"][poor[peaks]] = np.nan
    beats["rr"] = _intervals(beats, fs, poor, missing | waves)
    notes += _notes.on_beats(peaks / fs, beats)
    labels, rr, widths, confidence = (beats[k] for k in ("label", "rr", "width", "confidence"))
    return Analysis(fs, peaks, labels, rr, widths, sorted(unjudged), confidence, tuple(notes))


def _no_beats(fs: float, unjudged: list[Stretch], notes: list[str]) -> Analysis:
    peaks, labels, none = np.empty(0, np.intp), np.empty(0, "U1"), np.empty(0)
    return Analysis(fs, peaks, labels, none, none, sorted(unjudged), none, tuple(notes))


def _analyse_block(
    x: np.ndarray, fs: float, missing: np.ndarray, committee: Committee, referee: Committee
) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
    """Named columns on the beats, if any, and the samples that are poor and that are only waves."""
    x = np.where(missing, np.nan, x)
    peaks = detect_beats(x, fs)
    reach = round(_BRIDGED * fs) * np.array([-1, 0, 1])
    peaks = peaks[~missing.take(peaks[:, None] + reach, mode="clip").any(axis=1)]
    quality = assess_quality(x, fs, peaks)
    onsets, offsets = delineate_qrs(x, fs, peaks)
    beats = {"peak": peaks, "width": (offsets - onsets) / fs}
    beats |= judge_beats(x, fs, peaks, beats["width"], quality.at(peaks), committee, referee)
    beats["beating"] = _beating(peaks, beats["real"], quality)

    waves = np.zeros(len(x), dtype=bool)
    counts = np.diff(np.searchsorted(peaks[beats["beating"]], quality.edges))
    for k in np.flatnonzero(~quality.usable & (counts < _FEWEST_IN_WINDOW)):
        window = slice(*quality.edges[k : k + 2])
        waves[window] = _signs.waves_only(x[window], fs)
    poor = np.repeat(~quality.usable, np.diff(quality.edges))
    # A heartbeat gives at least a label or an interval. Artefact that repeats gives neither.
    timed = np.isfinite(_intervals(beats, fs, poor, missing | waves)).any()
    if not timed and (beats["label"] == "Q").all():
        return {}, np.ones(len(x), dtype=bool), waves

    beats["sharp"], beats["shifted"] = _signs.sharp(x, fs, peaks), np.zeros(len(peaks), dtype=bool)
    normal = beats["label"] == "N"
    beats["shifted"][normal] = _signs.st_shifted(x, fs, peaks[normal])
    return beats, poor, waves


def _beating(peaks: np.ndarray, real: np.ndarray, quality: Quality) -> np.ndarray:
    """Mark the detections that show a heartbeat, whether or not they are clear enough to label.

    Each must be very likely `real`, among others that are, or else fairly likely and part of a
    steady rhythm. Hum has no contrast, and so gives none.
    """
    if len(peaks) < _FEWEST_DETECTIONS:
        return np.zeros(len(peaks), dtype=bool)
    contrast = quality.contrast[np.searchsorted(quality.edges, peaks, side="right") - 1]
    likely = np.where(contrast > _HUM_CONTRAST, real, 0)
    sure = (likely > _SURE) & (percentile(likely, _SURE_PERCENTILE, _COMPANY) > _SURE)
    change = np.r_[_UNKNOWN_CHANGE, abs(np.diff(np.log(np.diff(peaks)))), _UNKNOWN_CHANGE]
    steady = (change < _STEADY) & (percentile(change, _STEADY_PERCENTILE, _COMPANY) < _STEADY)
    return sure | steady & (percentile(likely, 50, _COMPANY) > _LIKELY)


def _intervals(
    beats: dict[str, np.ndarray], fs: float, poor: np.ndarray, broken: np.ndarray
) -> np.ndarray:
    """Give the seconds before each beat, or NaN where a beat may be false or have been missed."""
    peaks = beats["peak"]
    rr = np.diff(peaks) / fs
    if not len(rr):
        return np.full(len(peaks), np.nan)
    real, beating = beats["real"] > _LIKELY, beats["beating"]
    clear = ~np.logical_or.reduceat(poor, peaks)[:-1] & ~poor[peaks[1:]] & real[:-1] & real[1:]
    leeway = _LEEWAY[1 * beating[:-1] + beating[1:]]
    in_step = abs(np.log(rr / percentile(rr, 50, _USUAL_OF))) < leeway
    known = (clear | in_step) & ~np.logical_or.reduceat(broken, peaks)[:-1]
    return np.r_[np.nan, np.where(known, rr, np.nan)]
