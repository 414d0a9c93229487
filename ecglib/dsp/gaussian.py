"""The Gaussian-derivative FIR filter of Abdul-Jabbar et al., and its polyphase form."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import freqz

from ecglib.errors import InputError

# h0 to h15 as printed in the paper's Table 1. h16 is 0 and the rest mirror these, negated.
_TABLE_1 = 1e-4 * np.array(
    [0.236, 0.577, 1.26, 2.45, 4.47, 5.55, 6.66, 7.71]
    + [8.61, 9.22, 9.45, 9.19, 8.41, 7.08, 4.74, 2.46]
)
_ALPHA = 70.795


def gaussian_taps(sigma: float = 4.0) -> np.ndarray:
    """Sample the derivative of a Gaussian, eq. 1, and scale it to a peak gain of 1.

    Parameters
    ----------
    sigma : float
        Width of the Gaussian in samples, at least 0.5. The gain peaks at fs / (2 pi sigma).

    Returns
    -------
    ndarray of shape (2 * ceil(4 * sigma) + 1,)
        Antisymmetric taps: 33 of them for the paper's sigma of 4.
    """
    if not 0.5 <= sigma < np.inf:
        raise InputError(f"sigma is a width in samples: give at least 0.5, not {sigma}.")
    m = np.ceil(4 * sigma)
    t = np.arange(2 * m + 1)
    taps = (m - t) / (sigma**3 * np.sqrt(2 * np.pi)) * np.exp(-((t - m) ** 2) / (2 * sigma**2))
    return taps / np.abs(freqz(taps, worN=8192)[1]).max()


def printed_taps() -> np.ndarray:
    """Return the 33 taps of the paper's Table 2: those of Table 1 times its factor 70.795."""
    return _ALPHA * np.concatenate([_TABLE_1, [0.0], -_TABLE_1[::-1]])


def polyphase_decimate(signal: ArrayLike, taps: ArrayLike) -> np.ndarray:
    """Filter and keep every second sample, without computing the samples that are dropped.

    Parameters
    ----------
    signal : array of shape (n,)
        In any unit.
    taps : array of shape (n_taps,)
        An FIR filter of two or more taps.

    Returns
    -------
    ndarray of shape (ceil((n + n_taps - 1) / 2),)
        Equal to ``numpy.convolve(signal, taps)[::2]``.
    """
    x, h = np.asarray(signal, dtype=float), np.asarray(taps, dtype=float)
    if x.ndim != 1 or h.ndim != 1 or len(x) < 1 or len(h) < 2:
        raise InputError("Give a one-dimensional signal that is not empty, and two or more taps.")
    even = np.convolve(x[::2], h[::2])  # (6)
    odd = np.convolve(np.append(0.0, x[1::2]), h[1::2])  # (7), after the delay of (3)
    output = np.zeros((len(x) + len(h)) // 2)
    output[: len(even)] += even
    output[: len(odd)] += odd
    return output
