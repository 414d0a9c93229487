"""Zero-phase filtering."""

from functools import lru_cache

import numpy as np
from scipy import signal as sps

from ecglib.errors import InputError


def bandpass(signal: np.ndarray, fs: float, low: float, high: float, order: int = 2) -> np.ndarray:
    """Keep a band of frequencies, with a Butterworth filter run forwards and backwards.

    The two passes cancel each other's delay and square the gain, which is one half at the
    band edges.

    Parameters
    ----------
    signal : ndarray of shape (..., n)
        One or more leads, in any unit, with no missing samples.
    fs : float
        Sampling rate in Hz.
    low, high : float
        Edges of the band, in Hz. If `high` is at or beyond the Nyquist frequency, only the
        high-pass is applied.
    order : int
        The order of each edge, in one pass.

    Returns
    -------
    ndarray of shape (..., n)
        In the unit of the signal.

    Examples
    --------
    A 10 Hz wave is kept, and an offset and a 120 Hz tone are removed.

    >>> import numpy as np
    >>> t = np.arange(3600) / 360
    >>> wave = np.sin(2 * np.pi * 10 * t)
    >>> filtered = bandpass(wave + 5 + np.sin(2 * np.pi * 120 * t), 360, low=0.5, high=40)
    >>> np.allclose(filtered[720:-720], wave[720:-720], atol=0.01)
    True
    """
    if not 0 < low < min(high, fs / 2):
        raise InputError(
            f"Cannot keep {low:g} to {high:g} Hz at {fs:g} Hz: the lower edge must be above 0 "
            "and below both the upper edge and half the sampling rate."
        )
    sections = _design(float(fs), float(low), float(high), order)
    padding = min(np.shape(signal)[-1] - 1, round(fs / low))
    return sps.sosfiltfilt(sections, signal, padtype="even", padlen=padding)


@lru_cache(maxsize=64)  # on a short strip, designing the filter takes longer than running it
def _design(fs: float, low: float, high: float, order: int) -> np.ndarray:
    edges, kind = ((low, high), "bandpass") if high < fs / 2 else (low, "highpass")
    return sps.butter(order, edges, kind, fs=fs, output="sos")
