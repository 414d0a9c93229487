"""The QRS detector of Pan and Tompkins (1985)."""

from collections import deque
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks, resample_poly

from ecglib.dsp.checks import check_rate, check_signal, fill_gaps

# The filters have whole-number taps at 200 Hz, and every length below is in samples at that rate.
_RATE = 200
_LOW_PASS = np.convolve(np.ones(6), np.ones(6)) / 36  # (1 - z^-6)^2 / (1 - z^-1)^2
_HIGH_PASS = (np.arange(32) == 16) - np.ones(32) / 32  # z^-16 - (1 - z^-32) / (32 (1 - z^-1))
_DERIVATIVE = np.array([1, 2, 0, -2, -1]) / 8
_WINDOW = 30  # 150 ms
_REFRACTORY = 40  # 200 ms
_T_WAVE = 72  # 360 ms
_LEARNING = 400  # 2 s


class Stages(NamedTuple):
    """The signal after each stage of Pan–Tompkins, with the delays removed.

    Attributes
    ----------
    fs : float
        Rate of all the arrays in Hz: 200, or as near as a ratio of small numbers allows.
    bandpassed, derivative, integrated : ndarray, shape (m,)
        The outputs of the two filters together, of the derivative, and of the moving window.
    threshold : ndarray, shape (m,)
        The first threshold on `integrated`, as it stood at each sample.
    beats : ndarray of int, shape (beats,)
        Indices into these arrays of the accepted peaks of `integrated`.
    """

    fs: float
    bandpassed: NDArray[np.float64]
    derivative: NDArray[np.float64]
    integrated: NDArray[np.float64]
    threshold: NDArray[np.float64]
    beats: NDArray[np.intp]


def pan_tompkins(signal: ArrayLike, fs: float) -> NDArray[np.intp]:
    """Find beats with the algorithm of Pan and Tompkins (1985).

    It has the original's filters at 200 Hz, two thresholds on each of the band-passed and the
    integrated signal, two RR averages, search-back, halved thresholds in an irregular rhythm, the
    200 ms refractory period and the T-wave test. It has the original's weaknesses too, such as
    going blind after a large artefact: use `ecglib.detect_beats` for real work.

    Parameters
    ----------
    signal : array_like, shape (n,)
        One lead, in any unit.
    fs : float
        Sampling rate in Hz.

    Returns
    -------
    ndarray of int, shape (beats,)
        Increasing sample indices into `signal`.

    Notes
    -----
    Where the description leaves room, we chose as follows. A peak is a maximum of the integrated
    signal with no higher one within 200 ms. The signal and noise levels start at a third of the
    maximum and half of the mean of the first 2 s. A beat is placed at the largest band-passed
    deflection under the integration window. The high-pass filter is the all-pass minus low-pass
    that the text describes.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("100")
    >>> peaks = pan_tompkins(record.signal, record.fs)
    >>> len(peaks), len(record.peaks)
    (159, 159)
    """
    x, fs = check_signal(signal), check_rate(fs)
    stages = pan_tompkins_stages(x, fs)
    around = stages.beats[:, None] + np.arange(-_WINDOW // 2, _WINDOW // 2 + 1)
    around = around.clip(0, stages.bandpassed.size - 1)
    peaks = around[np.arange(len(around)), np.abs(stages.bandpassed[around]).argmax(axis=1)]
    return np.unique(np.round(peaks * fs / stages.fs).astype(np.intp).clip(0, x.size - 1))


def pan_tompkins_stages(signal: ArrayLike, fs: float) -> Stages:
    """Run `pan_tompkins`, and keep every stage.

    Parameters
    ----------
    signal : array_like, shape (n,)
        One lead, in any unit.
    fs : float
        Sampling rate in Hz.

    Returns
    -------
    Stages
        At about 200 Hz, whatever `fs` is.
    """
    x, fs = fill_gaps(check_signal(signal)), check_rate(fs)
    ratio = Fraction(_RATE / fs).limit_denominator(500)
    x = resample_poly(x - np.median(x), ratio.numerator, ratio.denominator, padtype="edge")
    bandpassed = _filter(x, np.convolve(_LOW_PASS, _HIGH_PASS), delay=5 + 16)
    derivative = _filter(bandpassed, _DERIVATIVE, delay=2)
    integrated = _filter(derivative**2, np.ones(_WINDOW) / _WINDOW, delay=_WINDOW // 2)
    beats, threshold = _decide(integrated, np.abs(bandpassed), np.abs(derivative))
    return Stages(fs * float(ratio), bandpassed, derivative, integrated, threshold, beats)


def _filter(x: NDArray, taps: NDArray, delay: int) -> NDArray[np.float64]:
    return np.convolve(np.pad(x, (taps.size - 1 - delay, delay), mode="edge"), taps, mode="valid")


@dataclass
class _Levels:
    """Running estimates of the height of QRS peaks (SPK) and of other peaks (NPK)."""

    signal: float
    noise: float

    def threshold(self, regular: bool) -> float:
        first = self.noise + 0.25 * (self.signal - self.noise)
        return first if regular else 0.5 * first


class _Rhythm:
    """The last eight RR intervals, and the last eight that were within 92-116% of the average."""

    def __init__(self) -> None:
        self.recent: deque[int] = deque(maxlen=8)
        self.selected: deque[int] = deque(maxlen=8)
        self.average = float(_RATE)
        self.regular = True

    def add(self, interval: int) -> None:
        self.recent.append(interval)
        self.regular = not self.selected or 0.92 <= interval / self.average <= 1.16
        if self.regular:
            self.selected.append(interval)
        else:
            # Eight steady intervals at a new rate replace the old average.
            mean = sum(self.recent) / len(self.recent)
            if 0.92 * mean <= min(self.recent) and max(self.recent) <= 1.16 * mean:
                self.selected = self.recent.copy()
        self.average = sum(self.selected) / len(self.selected)


def _decide(
    integrated: NDArray, rectified: NDArray, steepness: NDArray
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Walk through the peaks in time order, calling each a QRS or noise."""
    found = find_peaks(integrated, distance=_REFRACTORY)[0]
    times = found.tolist()
    height_i = integrated[found].tolist()
    height_f = maximum_filter1d(rectified, _WINDOW + 1)[found].tolist()
    slope = maximum_filter1d(steepness, _WINDOW + 1)[found].tolist()
    level_i, level_f = (
        _Levels(float(y[:_LEARNING].max()) / 3, float(y[:_LEARNING].mean()) / 2)
        for y in (integrated, rectified)
    )
    rhythm = _Rhythm()
    beats: list[int] = []
    reserve: int | None = None  # the highest peak since the last beat that search-back may take
    thresholds = []

    def passes(k: int, share: float) -> bool:
        return (
            height_i[k] > share * level_i.threshold(rhythm.regular)
            and height_f[k] > share * level_f.threshold(rhythm.regular)
            and not (
                beats and times[k] - times[beats[-1]] < _T_WAVE and slope[k] < slope[beats[-1]] / 2
            )
        )

    def accept(k: int, weight: float) -> None:
        level_i.signal += weight * (height_i[k] - level_i.signal)
        level_f.signal += weight * (height_f[k] - level_f.signal)
        if beats:
            rhythm.add(times[k] - times[beats[-1]])
        beats.append(k)

    for k, now in enumerate([*times, integrated.size]):
        while reserve is not None and now - times[beats[-1]] > 1.66 * rhythm.average:
            accept(reserve, 0.25)
            later = [j for j in range(reserve + 1, k) if passes(j, 0.5)]
            reserve = max(later, key=height_i.__getitem__, default=None)
        thresholds.append(level_i.threshold(rhythm.regular))
        if k == len(times):
            break
        if passes(k, 1.0):
            accept(k, 0.125)
            reserve = None
            continue
        if beats and passes(k, 0.5) and (reserve is None or height_i[k] > height_i[reserve]):
            reserve = k
        level_i.noise += 0.125 * (height_i[k] - level_i.noise)
        level_f.noise += 0.125 * (height_f[k] - level_f.noise)
    spans = np.diff(np.r_[0, found + 1, integrated.size])
    return found[beats].astype(np.intp), np.repeat(thresholds, spans)
