"""Scoring a beat detector against reference annotations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglib.dsp.checks import check_peaks, check_rate
from ecglib.errors import InputError


@dataclass(frozen=True)
class DetectionScore:
    """Counts of a detector's hits and errors. Add scores, or `sum` them, to pool records.

    Attributes
    ----------
    tp, fp, fn : int
        Beats found, detections that are not beats, and beats missed.
    """

    tp: int = 0
    fp: int = 0
    fn: int = 0

    @property
    def sensitivity(self) -> float:
        """Percentage of the beats that were found; NaN when there are no beats."""
        return _percent(self.tp, self.tp + self.fn)

    @property
    def precision(self) -> float:
        """Percentage of the detections that are beats (+P); NaN when there are no detections."""
        return _percent(self.tp, self.tp + self.fp)

    @property
    def f1(self) -> float:
        """Harmonic mean of sensitivity and precision, in percent."""
        return _percent(2 * self.tp, 2 * self.tp + self.fp + self.fn)

    def __add__(self, other: "DetectionScore") -> "DetectionScore":
        return DetectionScore(self.tp + other.tp, self.fp + other.fp, self.fn + other.fn)

    def __radd__(self, other: int) -> "DetectionScore":
        return self if other == 0 else NotImplemented


def match_beats(
    reference: ArrayLike, detected: ArrayLike, fs: float, window: float = 0.15
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Pair detections with reference beats, one to one, the closest pairs first.

    Parameters
    ----------
    reference, detected : array_like of int, shapes (r,) and (d,)
        Sample indices, in any order.
    fs : float
        Sampling rate in Hz.
    window : float
        Greatest distance between the two of a pair, in seconds.

    Returns
    -------
    i, j : ndarray of int, shape (pairs,)
        ``reference[i]`` is paired with ``detected[j]``; `i` increases.
    """
    reference, detected, fs = check_peaks(reference), check_peaks(detected), check_rate(fs)
    if not 0 <= window < np.inf:
        raise InputError(f"The window must be a time in seconds, such as 0.15, not {window!r}.")
    order = np.argsort(detected, kind="stable")
    reach = int(window * fs + 1e-9)
    first = np.searchsorted(detected[order], reference - reach)
    count = np.searchsorted(detected[order], reference + reach, side="right") - first
    i = np.repeat(np.arange(reference.size), count)
    j = order[np.arange(i.size) + np.repeat(first - (np.cumsum(count) - count), count)]
    keep = (count[i] == 1) & (np.bincount(j, minlength=detected.size)[j] == 1)
    contested = np.flatnonzero(~keep)
    distance = np.abs(reference[i[contested]] - detected[j[contested]])
    taken_i, taken_j = set(), set()
    for pair in contested[np.argsort(distance, kind="stable")]:
        if i[pair] not in taken_i and j[pair] not in taken_j:
            keep[pair] = True
            taken_i.add(i[pair])
            taken_j.add(j[pair])
    return i[keep], j[keep]


def score_detection(
    reference: ArrayLike,
    detected: ArrayLike,
    fs: float,
    window: float = 0.15,
    exclude: ArrayLike = (),
) -> DetectionScore:
    """Count the beats found, invented and missed, pairing them by `match_beats`.

    Parameters
    ----------
    reference, detected : array_like of int, shapes (r,) and (d,)
        Sample indices, in any order.
    fs : float
        Sampling rate in Hz.
    window : float
        Greatest distance between a beat and its detection, in seconds.
    exclude : array_like of int, shape (k, 2)
        First and last sample of each stretch that is not scored, such as a record's `flutter`.

    Returns
    -------
    DetectionScore

    Examples
    --------
    >>> score = score_detection([100, 460, 820, 1180], [102, 455, 640, 1181], fs=360)
    >>> score
    DetectionScore(tp=3, fp=1, fn=1)
    >>> score.sensitivity
    75.0
    """
    spans = np.asarray(exclude)
    if spans.size and (spans.ndim != 2 or spans.shape[1] != 2):
        raise InputError(f"exclude must list (first, last) pairs, but its shape is {spans.shape}.")
    reference, detected = check_peaks(reference), check_peaks(detected)
    for first, last in spans.reshape(-1, 2):
        reference = reference[(reference < first) | (reference > last)]
        detected = detected[(detected < first) | (detected > last)]
    hits = match_beats(reference, detected, fs, window)[0].size
    return DetectionScore(hits, detected.size - hits, reference.size - hits)


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else float("nan")
