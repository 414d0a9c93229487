"""Five statistics of a beat seen through a Gaussian-derivative filter (Abdul-Jabbar et al.)."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import median_filter
from scipy.signal import resample_poly

from ecglib.dsp.checks import check_peaks, check_rate, check_signal, fill_gaps
from ecglib.dsp.filters import bandpass
from ecglib.dsp.gaussian import polyphase_decimate, printed_taps
from ecglib.dsp.segments import cut
from ecglib.errors import InputError

#: The columns of `gaussian_features`.
STATISTICS = ("energy", "mean", "deviation", "maximum", "minimum")

_RATE = 360  # Hz: the rate that the paper's taps are meant for


def preprocess(
    signal: ArrayLike,
    fs: float,
    *,
    medians: Sequence[float] = (0.2, 0.6),
    band: tuple[float, float] = (0.5, 40.0),
) -> np.ndarray:
    """Remove the mean, the baseline and the noise from one lead.

    Parameters
    ----------
    signal : array of shape (n,)
        One raw lead, in any unit.
    fs : float
        Sampling rate in Hz.
    medians : sequence of float
        The baseline is a running median over each of these spans in turn, in seconds. With none,
        it is left to the filter.
    band : (float, float)
        The noise is whatever lies outside these edges, in Hz.

    Returns
    -------
    ndarray of shape (n,)
        In the unit of the signal.
    """
    x, fs = fill_gaps(check_signal(signal)), check_rate(fs)
    x = baseline = x - x.mean()
    for seconds in medians:
        baseline = median_filter(baseline, 2 * round(seconds * fs / 2) + 1, mode="nearest")
    return bandpass(x - baseline if len(medians) else x, fs, *band)


def filter_statistics(
    clean: ArrayLike,
    peaks: ArrayLike,
    taps: ArrayLike,
    *,
    window: tuple[float, float] = (0.25, 0.45),
    normalise: bool = True,
) -> np.ndarray:
    """Filter and decimate a signal, and sum up the output around each beat by eqs. 8 to 12.

    Parameters
    ----------
    clean : array of shape (n,)
        The output of `preprocess`, at 360 Hz.
    peaks : array of shape (n_beats,)
        Sample index of each beat.
    taps : array of shape (n_taps,)
        A linear-phase filter. Its delay is removed.
    window : (float, float)
        Seconds before and after the peak that make up a case.
    normalise : bool
        Scale each case of `clean` so that its largest deflection is 1.

    Returns
    -------
    ndarray of shape (n_beats, 5)
        Columns as in `STATISTICS`.
    """
    x = fill_gaps(check_signal(clean))
    peaks = check_peaks(peaks, len(x))
    if not (min(window) >= 0 and 0.02 <= sum(window) < np.inf):
        raise InputError(f"The window {window} must reach 0 s or more each way, 0.02 s in all.")
    before, after = (round(seconds * _RATE / 2) for seconds in window)  # at half the rate
    V = cut(polyphase_decimate(x, taps), (peaks + np.size(taps) // 2) // 2, before, after)
    if normalise:  # the filter is linear, so scaling its output is scaling its input
        height = np.abs(cut(x, peaks, 2 * before, 2 * after)).max(axis=1, keepdims=True)
        V = V / np.where(height > 1e-9, height, np.inf)
    energy = (V**2).sum(axis=1)  # (8)
    deviation = np.sqrt(energy / V.shape[1])  # (10), which as printed leaves the mean in
    return np.column_stack([energy, V.mean(axis=1), deviation, V.max(axis=1), V.min(axis=1)])


def gaussian_features(signal: ArrayLike, fs: float, peaks: ArrayLike) -> np.ndarray:
    """Describe each beat by `filter_statistics`, with the taps printed in the paper.

    This is one reading of the paper: `ecglib.papers.abdul_jabbar` is the scorecard's, which
    differs in how it removes the baseline and in the length of a case.

    Parameters
    ----------
    signal : array of shape (n,)
        One raw lead, in any unit.
    fs : float
        Sampling rate in Hz. Any other rate is converted to the paper's 360 Hz.
    peaks : array of int, shape (n_beats,)
        Sample index of each beat.

    Returns
    -------
    ndarray of shape (n_beats, 5)
        Columns as in `STATISTICS`.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("100")
    >>> gaussian_features(record.signal, record.fs, record.peaks[:10]).shape
    (10, 5)
    """
    clean = preprocess(signal, fs)
    peaks = check_peaks(peaks, len(clean))
    up, down = Fraction(_RATE / check_rate(fs)).limit_denominator(1000).as_integer_ratio()
    return filter_statistics(resample_poly(clean, up, down), peaks * up // down, printed_taps())
