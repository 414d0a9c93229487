"""The two noise filters of Dallali, Kachouri and Samet (2011)."""

import numpy as np
import pywt
from numpy.typing import ArrayLike
from scipy.signal import butter, sosfiltfilt

from ecglib.dsp.checks import check_rate, check_signal, fill_gaps
from ecglib.errors import InputError

_WAVELET = pywt.Wavelet("db3")
_LEVELS = 3


def cascade(signal: ArrayLike, fs: float, low: float = 0.5, high: float = 40.0) -> np.ndarray:
    """Apply a low-pass filter and then a high-pass filter (the paper's Fig. 5).

    Each is a second-order Butterworth filter run forwards and backwards, so no wave is delayed.

    Parameters
    ----------
    signal : array of shape (n,)
        One lead, in any unit. Missing samples are bridged with straight lines.
    fs : float
        Sampling rate in Hz.
    low, high : float
        Edges of the band to keep, in Hz. The low-pass filter is left out if the recording holds
        nothing above `high`.

    Returns
    -------
    ndarray of shape (n,)
        In the unit of the signal.
    """
    x, fs = fill_gaps(check_signal(signal)), check_rate(fs)
    if not 0 < low < min(high, fs / 2):
        raise InputError(
            f"Cannot keep {low:g} to {high:g} Hz at {fs:g} Hz: the lower edge must be above 0 "
            "and below both the upper edge and half the sampling rate."
        )
    stages = [(high, "lowpass"), (low, "highpass")]
    sections = [
        butter(2, edge, kind, fs=fs, output="sos") for edge, kind in stages if edge < fs / 2
    ]
    padding = min(x.size - 1, round(fs / low))
    return sosfiltfilt(np.vstack(sections), x, padtype="even", padlen=padding)


def wavelet_denoise(signal: ArrayLike, fraction: float = 0.0076) -> np.ndarray:
    """Shrink the details of a three-level Daubechies-3 transform towards zero, and rebuild.

    The approximation, which holds everything below a sixteenth of the sampling rate, is kept as
    it is. Baseline wander therefore stays.

    Parameters
    ----------
    signal : array of shape (n,)
        One lead, in any unit. At least 40 samples.
    fraction : float
        The soft threshold, as a fraction of the largest coefficient once the signal's median is
        removed. The paper gives 0.76% and does not say of what.

    Returns
    -------
    ndarray of shape (n,)
        In the unit of the signal.

    Examples
    --------
    >>> import numpy as np
    >>> wave = np.sin(np.linspace(0, 20, 2000))
    >>> noisy = wave + np.random.default_rng(0).normal(0, 0.01, 2000)
    >>> print(f"{np.std(noisy - wave):.3f} {np.std(wavelet_denoise(noisy) - wave):.3f}")
    0.010 0.004
    """
    x = fill_gaps(check_signal(signal))
    if not 0 <= fraction <= 1:
        raise InputError(f"The threshold is a fraction from 0 to 1 (1% is 0.01), not {fraction}.")
    if pywt.dwt_max_level(x.size, _WAVELET) < _LEVELS:
        raise InputError(f"Three levels need 40 samples, not {x.size}. Pass a longer signal.")
    level = np.median(x)
    approximation, *details = pywt.wavedec(x - level, _WAVELET, level=_LEVELS)  # eq. 1 and 2
    threshold = fraction * max(np.abs(c).max() for c in (approximation, *details))
    shrunk = [d - d.clip(-threshold, threshold) for d in details]
    return pywt.waverec([approximation, *shrunk], _WAVELET)[: x.size] + level
