"""Estimating baseline wander from the quiet stretch before each QRS complex."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline

from ecglib.dsp.segments import cut


def pr_knots(
    signal: np.ndarray, fs: float, peaks: np.ndarray, search: tuple[float, float] = (0.13, 0.05)
) -> tuple[np.ndarray, np.ndarray]:
    """Find a point of the PR segment before each peak.

    The knot is the middle of the flattest 20 ms in a span before the peak. A fixed distance can
    land on the P wave of a narrow beat or inside the QRS of a wide one.

    Parameters
    ----------
    signal : ndarray of shape (n,)
        One lead, in any unit.
    fs : float
        Sampling rate in Hz.
    peaks : array of int, shape (n_beats,)
        Sample index of each beat.
    search : (float, float)
        The two ends of the span, in seconds before the peak.

    Returns
    -------
    knots : ndarray of int, shape (n_beats,)
        Sample indices.
    levels : ndarray of shape (n_beats,)
        The signal's mean over those 20 ms.
    """
    half, near = max(1, round(0.01 * fs)), round(min(search) * fs)
    far = max(round(max(search) * fs), near + 2 * half + 1)
    windows = sliding_window_view(cut(signal, peaks, far, -near), 2 * half + 1, axis=1)
    flattest = windows.var(axis=2).argmin(axis=1)
    levels = windows[np.arange(len(windows)), flattest].mean(axis=1)
    return np.clip(np.asarray(peaks) - far + flattest + half, 0, len(signal) - 1), levels


def spline_baseline(
    signal: np.ndarray, fs: float, peaks: np.ndarray, search: tuple[float, float] = (0.13, 0.05)
) -> np.ndarray:
    """Estimate the baseline as the natural cubic spline through the `pr_knots`.

    Parameters
    ----------
    signal : ndarray of shape (n,)
        One lead, in any unit.
    fs : float
        Sampling rate in Hz.
    peaks : array of int, shape (n_beats,)
        Sample index of each beat.
    search : (float, float)
        Where to look for each knot, in seconds before the peak.

    Returns
    -------
    ndarray of shape (n,)
        The baseline, in the unit of the signal. It is held level beyond the outer two knots. With
        no beats it is the signal's median.

    Examples
    --------
    >>> import numpy as np
    >>> drift = np.linspace(0, 1, 3600)  # mV, over ten seconds
    >>> peaks = np.arange(180, 3600, 360)
    >>> signal = drift.copy()
    >>> signal[peaks] += 1.5
    >>> levelled = signal - spline_baseline(signal, 360, peaks)
    >>> levelled[peaks[:4]].round(2)
    array([1.5, 1.5, 1.5, 1.5])
    """
    knots, levels = pr_knots(signal, fs, peaks, search)
    knots, first = np.unique(knots, return_index=True)
    if len(knots) < 2:
        return np.full(len(signal), levels[0] if len(knots) else np.median(signal))
    spline = CubicSpline(knots, levels[first], bc_type="natural")
    return spline(np.clip(np.arange(len(signal)), knots[0], knots[-1]))
