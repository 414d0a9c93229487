"""Signal quality: which stretches of a recording show a heartbeat clearly enough to judge.

A heartbeat repeats its shape and stands out from the signal between beats. Noise fails the first
test and mains hum the second. The limits were set on records of DS1 and on the first halves of
the three noise records.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d

from ecglib.dsp.checks import check_peaks, check_rate, check_signal
from ecglib.dsp.filters import bandpass
from ecglib.labeller.lead import Lead

WINDOW = 4.0  # s
MIN_LIKENESS, MIN_CONTRAST = 0.9, 4.0
_NEIGHBOURS = 8  # beats on each side, enough to find a match in bigeminy or trigeminy
_MIN_LEVELS = 4  # fewer are the flicker of a converter's last bit, which repeats perfectly
_CONTEXT = 7  # windows on each side: a minute in all


@dataclass(frozen=True)
class Quality:
    """Quality measures for consecutive windows of about four seconds.

    Attributes
    ----------
    edges : ndarray of shape (n_windows + 1,)
        Sample index at which each window starts, then the length of the signal.
    likeness : ndarray of shape (n_windows,)
        Median, over the window's beats, of a beat's correlation with its most similar neighbour.
    contrast : ndarray of shape (n_windows,)
        Median height of the QRS envelope at the beats, over its lower quartile in the window.
    usable : ndarray of bool, shape (n_windows,)
        Whether the window's beats can be trusted.
    """

    edges: np.ndarray
    likeness: np.ndarray
    contrast: np.ndarray
    usable: np.ndarray

    def at(self, samples: ArrayLike) -> np.ndarray:
        """Whether each sample index lies in a usable window."""
        return self.usable[np.searchsorted(self.edges, samples, side="right") - 1]


def assess_quality(signal: ArrayLike, fs: float, peaks: ArrayLike) -> Quality:
    """Judge each window of a recording by the beats that were detected in it.

    Parameters
    ----------
    signal : array of shape (n_samples,)
        One raw lead, in any units and of either polarity. NaN marks missing samples.
    fs : float
        Sampling rate in Hz.
    peaks : array of shape (n_beats,)
        Sample indices of the detected beats.

    Returns
    -------
    Quality
        If no window is usable, the recording shows no heartbeat.
    """
    lead = Lead(check_signal(signal), check_rate(fs))
    return _assess(lead, np.sort(check_peaks(peaks, len(lead.signal))))


def _assess(lead: Lead, peaks: np.ndarray) -> Quality:
    x, fs = lead.signal, lead.fs
    count = max(1, round(len(x) / (WINDOW * fs)))
    edges = np.linspace(0, len(x), count + 1).round().astype(np.intp)
    likeness, contrast, steady = np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool)
    if len(peaks) < 2:
        return Quality(edges, likeness, contrast, steady)

    filled = lead.filled
    band = bandpass((filled - filled[0]) / (np.ptp(filled) or 1), fs, 4, 26, order=3)
    slope = np.gradient(band)
    envelope = np.sqrt(np.abs(uniform_filter1d(slope**2, round(0.08 * fs))))
    around = peaks[:, None] + np.round(np.arange(-15, 16) * 0.01 * fs).astype(int)  # ±150 ms
    if len(np.unique(filled.take(around[:500], mode="clip"))) < _MIN_LEVELS:
        return Quality(edges, likeness, contrast, steady)
    likes = _best_match(band.take(around, mode="clip"))
    heights = envelope.take(around[:, 10:21], mode="clip").max(axis=1)

    firsts = np.searchsorted(peaks, edges)
    stride = max(1, int(fs / 50))
    for k in np.flatnonzero(np.diff(firsts)):
        beats, span = slice(firsts[k], firsts[k + 1]), slice(edges[k], edges[k + 1], stride)
        background = np.sort(envelope[span][np.isfinite(x[span])])
        if len(background):
            likeness[k] = np.median(likes[beats])
            contrast[k] = np.median(heights[beats]) / max(background[len(background) // 4], 1e-9)
        rr = np.diff(peaks[max(0, firsts[k] - 1) : firsts[k + 1] + 1])
        steady[k] = len(rr) >= 4 and rr.max() < 1.25 * rr.min()
    return Quality(edges, likeness, contrast, _usable(likeness, contrast, steady))


def _best_match(beats: np.ndarray) -> np.ndarray:
    """Each beat's highest correlation with one of its neighbours."""
    beats = beats - beats.mean(axis=1, keepdims=True)
    beats /= np.linalg.norm(beats, axis=1, keepdims=True) + 1e-300
    best = np.zeros(len(beats))
    for step in range(1, _NEIGHBOURS + 1):
        match = np.einsum("ij,ij->i", beats[step:], beats[:-step])
        best[step:] = np.maximum(best[step:], match)
        best[:-step] = np.maximum(best[:-step], match)
    return best


def _usable(likeness: np.ndarray, contrast: np.ndarray, steady: np.ndarray) -> np.ndarray:
    """Electrode movement can pass both tests, so a fair window also needs clear ones near it."""
    fair = (likeness >= MIN_LIKENESS) & (contrast >= MIN_CONTRAST)
    sharp = fair & (contrast >= np.where(likeness >= 0.97, 10, 15))
    rhythmic = steady & (likeness >= 0.85) & (contrast >= 2.5)
    clear = sharp | (rhythmic & (likeness >= 0.95))
    fair |= rhythmic
    nearby = uniform_filter1d(clear.astype(float), 2 * _CONTEXT + 1, mode="reflect")
    among_fair = uniform_filter1d(fair.astype(float), 2 * _CONTEXT + 1, mode="reflect")
    return fair & (nearby > 0.4 * among_fair) & (nearby > 0.1)
