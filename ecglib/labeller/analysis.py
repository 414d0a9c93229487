"""From a raw signal to labelled beats, with the stretches that could not be judged."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglib.dsp.checks import check_rate, check_signal
from ecglib.dsp.segments import flat_stretches, runs
from ecglib.errors import InputError
from ecglib.labeller import _notes, _signs
from ecglib.labeller._stretch import Stretch as Stretch
from ecglib.labeller._stretch import covered
from ecglib.labeller._summary import Variability as Variability
from ecglib.labeller._summary import by_minute, variability
from ecglib.labeller.lead import Lead, without_spikes
from ecglib.labeller.stages import BRIDGED, DOUBTS, Beats, Networks, run_stages

_SHORTEST = 2.0  # s
_FLAT = 2.0  # s; a noise-free synthetic ECG can be constant for less
_BLOCK, _OVERLAP = 7200, 60  # s; a Holter recording is taken in blocks, to bound memory
_OBSTACLES = {
    "too fast": "too fast to label",
    "no distinct QRS": "no distinct QRS complexes",
    "fast and wide": "fast, wide and regular waves",
}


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
    noted : list of Stretch
        Every stretch that the notes speak of, in order of their starts.
    """

    fs: float
    peaks: np.ndarray
    labels: np.ndarray
    rr: np.ndarray
    widths: np.ndarray
    unjudged: list[Stretch]
    confidence: np.ndarray | None = None
    notes: tuple[str, ...] = ()
    noted: list[Stretch] = field(default_factory=list)

    @property
    def heart_rate(self) -> float | None:
        """Mean rate in beats per minute, over the intervals that are known."""
        known = self.rr[np.isfinite(self.rr)]
        return 60 / float(known.mean()) if len(known) else None

    @property
    def irregular(self) -> list[Stretch]:
        """The stretches whose rhythm has no pattern, as in atrial fibrillation.

        This is no diagnosis, and an empty list is no assurance. No beat in them is labelled S.
        """
        return [stretch for stretch in self.noted if stretch.reason == "irregular"]

    @property
    def ectopic_burden(self) -> float | None:
        """Per cent of the beats with a label other than Q that are S, V or F."""
        named = self.labels[self.labels != "Q"]
        return 100 * float(np.mean(named != "N")) if len(named) else None

    @property
    def longest_pause(self) -> float | None:
        """Seconds of the longest interval that is known, or in which the line is quiet."""
        pauses = [(s.stop - s.start - 1) / self.fs for s in self.noted if s.reason == "pause"]
        return max([*self.rr[np.isfinite(self.rr)].tolist(), *pauses], default=None)

    def variability(self) -> Variability:
        """Measure heart-rate variability from the normal-to-normal intervals.

        Returns
        -------
        Variability
            A dict of ``sdnn_ms``, ``rmssd_ms``, ``pnn50`` and ``lf_hf``, as defined in
            `ecglib.features.task_force`. A measure is NaN if the recording is too short, irregular
            or doubtful for it, and the attribute ``withheld`` then gives the reason.
        """
        irregular = covered(self.irregular, self.peaks)
        return variability(self.fs, self.rr, self.labels, self.confidence, irregular)

    def minutes(self) -> pd.DataFrame:
        """Summarise each minute, from the start of the recording to the last beat or stretch.

        Returns
        -------
        DataFrame
            The index ``minute`` counts from 0. The columns are ``rate_bpm`` over the known
            intervals, the numbers of ``beats`` and of each label, and the seconds that are
            ``irregular_s`` and ``unjudged_s``.
        """
        stretches = {"irregular_s": self.irregular, "unjudged_s": self.unjudged}
        return by_minute(self.fs, self.peaks, self.labels, self.rr, stretches)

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
    for reason, words in _OBSTACLES.items():
        if sum(s.stop - s.start for s in analysis.unjudged if s.reason == reason) > total / 2:
            return words
    return None


def analyse(signal: ArrayLike, fs: float) -> Analysis:
    """Detect, measure and label the beats of a recording, and describe its rhythm.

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
    >>> beats.irregular, round(beats.ectopic_burden)
    ([], 22)
    >>> beats.table().columns.tolist()
    ['time_s', 'sample', 'rr_ms', 'qrs_ms', 'label', 'confidence']
    """
    return _analyse(signal, fs, Networks.shipped())


def _analyse(signal: ArrayLike, fs: float, networks: Networks) -> Analysis:
    """Analyse with the given networks, which cross-validation chooses."""
    x, fs = check_signal(signal), check_rate(fs)
    absent = _absent(x, fs)
    if rate := _signs.too_fast(x, fs):
        whole = [Stretch(0, len(x), "too fast")]
        return _assemble(fs, {}, whole, [_notes.beyond_the_limit(rate)], [])
    beats, doubtful = _in_blocks(x, fs, absent, networks)
    noted = _notes.noted_stretches(fs, beats, doubtful)
    return _assemble(fs, beats, absent + doubtful, _notes.write(fs, beats, noted), noted)


def _absent(x: np.ndarray, fs: float) -> list[Stretch]:
    """Find the stretches that are missing or flat, and refuse a signal that has too little else."""
    present = np.isfinite(x)
    if present.sum() < _SHORTEST * fs:
        raise InputError(
            f"{present.sum():,} samples at {fs:g} Hz last {present.sum() / fs:.2g} s, and "
            f"{_SHORTEST:g} s are needed. Check the sampling rate, or record for longer."
        )
    gaps = runs(~present)
    gaps = gaps[gaps[:, 1] - gaps[:, 0] > BRIDGED * fs]
    found = {"missing": gaps, "flat": flat_stretches(x, _FLAT * fs)}
    return [Stretch(a, b, reason) for reason, spans in found.items() for a, b in spans.tolist()]


def _in_blocks(
    x: np.ndarray, fs: float, absent: list[Stretch], networks: Networks
) -> tuple[Beats, list[Stretch]]:
    """Run the stages on each block. Give the beats, and the other stretches that are not judged."""
    missing, doubt, parts = np.zeros(len(x), bool), np.zeros(len(x), np.int8), []
    for start, stop, _ in absent:
        missing[start:stop] = True
    edges = np.linspace(0, len(x), int(np.ceil(len(x) / fs / _BLOCK)) + 1).astype(np.intp)
    for start, stop in zip(edges[:-1], edges[1:], strict=True):
        first = max(0, start - round(_OVERLAP * fs))
        span = slice(first, stop + round(_OVERLAP * fs))
        lead = Lead(without_spikes(np.where(missing[span], np.nan, x[span]), fs), fs)
        beats, doubts = run_stages(lead, missing[span], networks)
        doubt[start:stop] = doubts[start - first : stop - first]
        if beats:
            beats["peak"] = beats["peak"] + first
            if (own := (beats["peak"] >= start) & (beats["peak"] < stop)).any():
                parts.append({name: values[own] for name, values in beats.items()})
    doubt[missing] = 0
    doubtful = [
        Stretch(start, stop, reason)
        for code, reason in enumerate(DOUBTS[1:], start=1)
        for start, stop in runs(doubt == code).tolist()
    ]
    names = parts[0] if parts else ()
    return {name: np.concatenate([part[name] for part in parts]) for name in names}, doubtful


def _assemble(
    fs: float, beats: Beats, unjudged: list[Stretch], notes: list[str], noted: list[Stretch]
) -> Analysis:
    peaks, labels = beats.get("peak", np.empty(0, np.intp)), beats.get("label", np.empty(0, "U1"))
    rr, widths, confidence = (beats.get(k, np.empty(0)) for k in ("rr", "width", "confidence"))
    return Analysis(
        fs, peaks, labels, rr, widths, sorted(unjudged), confidence, tuple(notes), sorted(noted)
    )
