"""The QRS detector of Sasireka and Senthilkumar, built on first and second differences."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks

from ecglib.dsp.checks import check_peaks, check_rate, check_signal, fill_gaps
from ecglib.dsp.segments import cut
from ecglib.errors import InputError

_PAPER_RATE = 360.0  # Hz
_REFRACTORY = 0.2  # s: no two beats are closer than this
_REACH = 0.08  # s: how far R lies from the steepest slope, and Q and S from R


def weighted_differences(filtered: ArrayLike, fs: float) -> np.ndarray:
    """Compute the detection signal Y = 1.3 Y1 + 1.1 Y2 from the first and second differences.

    Parameters
    ----------
    filtered : array of shape (n,)
        One band-passed lead, in mV.
    fs : float
        Sampling rate in Hz. The differences are scaled to what they would be at 360 Hz, so that
        the paper's thresholds keep their meaning.

    Returns
    -------
    array of shape (n,)
        In mV per sample at 360 Hz. The last two values, which the differences lack, are zero.
    """
    x, scale = fill_gaps(check_signal(filtered)), check_rate(fs) / _PAPER_RATE
    y1 = scale * np.diff(x)  # eq. 1
    y2 = scale * np.diff(y1)  # eq. 2
    y = np.zeros_like(x)
    y[: y2.size] = 1.3 * y1[: y2.size] + 1.1 * y2  # eq. 3, with its missing Y2 restored
    return y


def difference_detector(filtered: ArrayLike, fs: float, threshold: float = 0.2) -> np.ndarray:
    """Find the beats in which `weighted_differences` passes a fixed threshold, up or down.

    Parameters
    ----------
    filtered : array of shape (n,)
        One band-passed lead. It must be in mV, because the threshold does not adapt.
    fs : float
        Sampling rate in Hz.
    threshold : float
        The paper names 0.2 and 0.5.

    Returns
    -------
    integers of shape (beats,)
        Increasing sample indices: the largest deflection within 80 ms of each steepest slope.
    """
    x, fs = fill_gaps(check_signal(filtered)), check_rate(fs)
    if not 0 < threshold < np.inf:
        raise InputError(f"The threshold must be a positive number such as 0.2, not {threshold}.")
    size = np.abs(weighted_differences(x, fs))  # eq. 4, reading its "and" as "or"
    steepest = find_peaks(size, height=threshold, distance=round(_REFRACTORY * fs))[0]
    reach = round(_REACH * fs)
    shifts = np.abs(cut(x, steepest, reach, reach + 1)).argmax(axis=1) - reach
    return np.unique((steepest + shifts).clip(0, x.size - 1))


def find_q_and_s(filtered: ArrayLike, fs: float, peaks: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Find the troughs on either side of each upright R wave.

    S is the first local minimum after the steepest fall, and Q the last one before the steepest
    rise. The search ends 80 ms from the peak.

    Parameters
    ----------
    filtered : array of shape (n,)
        One band-passed lead, in any unit.
    fs : float
        Sampling rate in Hz.
    peaks : array of int, shape (n_beats,)
        Sample index of each R wave.

    Returns
    -------
    q, s : ndarray of int, shape (n_beats,)
        Sample indices.
    """
    x, fs = fill_gaps(check_signal(filtered)), check_rate(fs)
    centres, reach = check_peaks(peaks, x.size), round(_REACH * fs)
    y = cut(weighted_differences(x, fs), centres, reach, reach + 1)
    beats = cut(x, centres, reach, reach + 1)
    # Y[n] describes the step from n to n + 1, so the walk backwards starts at n + 1.
    to_q = _to_trough(beats[:, reach::-1], y[:, reach::-1].argmax(axis=1) - 1)
    to_s = _to_trough(beats[:, reach:], y[:, reach:].argmin(axis=1))
    return (centres - to_q).clip(0), (centres + to_s).clip(max=x.size - 1)


def _to_trough(sides: np.ndarray, steepest: np.ndarray) -> np.ndarray:
    """Walk along each row from its steepest sample, and return where it stops falling."""
    turns = np.diff(sides, append=np.inf) >= 0
    return (turns & (np.arange(sides.shape[1]) >= steepest[:, None])).argmax(axis=1)
