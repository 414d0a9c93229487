"""Kingsbury's Q-shift dual-tree complex wavelet transform, in one dimension.

Two ordinary wavelet trees run side by side, the second sampling halfway between the samples of the
first. Read as real and imaginary parts, their outputs have a magnitude that changes little when
the signal is shifted.

The filters are Kingsbury's: the near-symmetric (13, 19)-tap pair at level 1 and the 14-tap Q-shift
filter below it (N. Kingsbury, "Complex wavelets for shift invariant analysis and filtering of
signals", Applied and Computational Harmonic Analysis 10, 2001). The values are those that the
``dtcwt`` package, version 0.14, distributes as ``near_sym_b`` and ``qshift_b``.
"""

from collections.abc import Sequence

import numpy as np
import pywt
from numpy.typing import ArrayLike
from scipy.ndimage import convolve1d

from ecglib.errors import InputError


def _symmetric(half: Sequence[int]) -> np.ndarray:
    """Complete an odd-length symmetric low-pass filter and give it unit gain at 0 Hz."""
    taps = np.array([*half, *half[-2::-1]], dtype=float)
    return taps / taps.sum()


def _highpass(lowpass: np.ndarray) -> np.ndarray:
    """Mirror a symmetric filter's frequency response about a quarter of the sampling rate."""
    return lowpass * (-1.0) ** (np.arange(len(lowpass)) - len(lowpass) // 2)


_ANALYSIS = _symmetric([-9, 0, 114, -240, -247, 1520, 2844])
_SYNTHESIS = _symmetric([81, 0, -1539, -2160, 8208, 27360, -63816, -59280, 343786, 641600])
_Q_SHIFT_TAPS = [
    0.00325314276365318,
    -0.00388321199915849,
    0.03466034684485349,
    -0.03887280126882779,
    -0.11720388769911527,
    0.27529538466888204,
    0.7561456438925225,
    0.5688104207121227,
    0.011866092033797,
    -0.1067118046866654,
    0.0238253847949203,
    0.01702522388155399,
    -0.00543947593727412,
    -0.00455689562847549,
]
_Q_SHIFT = pywt.Wavelet("q-shift", pywt.orthogonal_filter_bank(_Q_SHIFT_TAPS))


# Tree B's filters are tree A's reversed in time (eq. 13 of Sasireka and Senthilkumar). Joining tree
# A's samples to tree B's, reversed, makes a ring on which one periodic transform runs both trees
# and extends the signal symmetrically at both ends.
def _to_ring(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.concatenate([a, b[..., ::-1]], axis=-1)


def _from_ring(ring: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    a, b = np.split(ring, 2, axis=-1)
    return a, b[..., ::-1]


def _interleave(even: np.ndarray, odd: np.ndarray) -> np.ndarray:
    return np.stack([even, odd], axis=-1).reshape(*even.shape[:-1], 2 * even.shape[-1])


def dual_tree(x: ArrayLike, levels: int = 3) -> tuple[np.ndarray, list[np.ndarray]]:
    """Transform one signal, or many at once, along the last axis.

    Parameters
    ----------
    x : array of shape (..., n)
        Real signals, in any unit. ``n`` must be a multiple of ``2**levels``.
    levels : int
        Number of octaves to split off.

    Returns
    -------
    approximation : array of shape (..., 2 * n / 2**levels)
        What is left below the last octave: the two trees' real samples, interleaved.
    details : list of complex arrays
        One per level, finest first. Level ``j`` has shape ``(..., n / 2**j)``.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=64)
    >>> approximation, details = dual_tree(x, levels=3)
    >>> approximation.shape, [detail.shape for detail in details]
    ((16,), [(32,), (16,), (8,)])
    >>> np.allclose(inverse_dual_tree(approximation, details), x)
    True
    """
    x = np.atleast_1d(np.asarray(x, dtype=float))
    if levels < 1:
        raise InputError(f"The transform needs at least one level, not {levels}.")
    if x.shape[-1] == 0 or x.shape[-1] % 2**levels:
        raise InputError(
            f"{levels} levels need a length that is a multiple of {2**levels}, not {x.shape[-1]}. "
            "Pad or trim the signal, or use fewer levels."
        )
    # At level 1 both trees have the same filters: one keeps the even samples, the other the odd.
    low, high = convolve1d(x, _ANALYSIS), convolve1d(x, _highpass(_SYNTHESIS))
    details = [high[..., ::2] + 1j * high[..., 1::2]]
    ring = _to_ring(low[..., ::2], low[..., 1::2])
    for _ in range(levels - 1):
        ring, detail = pywt.dwt(ring, _Q_SHIFT, mode="periodization")
        imaginary, real = _from_ring(detail)
        details.append(real + 1j * imaginary)  # eq. 11
    return _interleave(*_from_ring(ring)), details


def inverse_dual_tree(approximation: ArrayLike, details: Sequence[np.ndarray]) -> np.ndarray:
    """Rebuild signals from the output of `dual_tree`.

    Parameters
    ----------
    approximation : array of shape (..., 2 * n / 2**levels)
    details : list of complex arrays
        Finest first. Set a level to zero to leave its octave out.

    Returns
    -------
    array of shape (..., n)
    """
    low = np.atleast_1d(np.asarray(approximation, dtype=float))
    shapes = [(*low.shape[:-1], low.shape[-1] * 2**j / 2) for j in reversed(range(len(details)))]
    if not shapes or [np.shape(detail) for detail in details] != shapes:
        raise InputError(
            "The details do not fit the approximation. Pass both as dual_tree returned them, "
            "with the finest level first."
        )
    ring = _to_ring(low[..., ::2], low[..., 1::2])
    for detail in details[:0:-1]:
        ring = pywt.idwt(ring, _to_ring(detail.imag, detail.real), _Q_SHIFT, mode="periodization")
    low, high = _interleave(*_from_ring(ring)), _interleave(details[0].real, details[0].imag)
    return convolve1d(low, _SYNTHESIS) + convolve1d(high, _highpass(_ANALYSIS))
