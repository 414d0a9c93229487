"""Three measures of heart-rate variability: Poincaré widths, DFA and spectral entropy.

Each works along the last axis, so it takes one series of RR intervals or a stack of windows.
Equation numbers are those of Dallali, Kachouri and Samet (2011).
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import entr

from ecglib.errors import InputError

# Variation below this fraction of a series' size is rounding error.
_ROUNDING = 1e-12


def _centred(series: ArrayLike, shortest: int) -> np.ndarray:
    """Check a series and remove its mean, so that a constant one becomes exactly zero."""
    x = np.atleast_1d(np.asarray(series, dtype=float))
    if x.shape[-1] < shortest:
        raise InputError(
            f"This measure needs at least {shortest} values and got {x.shape[-1]}. "
            "Use a longer stretch of the recording."
        )
    if not np.isfinite(x).all():
        raise InputError(
            "The series holds NaN or infinite values. Measure a stretch that has no gap."
        )
    centred = x - x.mean(axis=-1, keepdims=True)
    return np.where(np.abs(centred) > _ROUNDING * np.abs(x), centred, 0.0)


def poincare(rr: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Measure the cloud of points made by plotting each interval against the one before.

    Parameters
    ----------
    rr : array of shape (..., n)
        Successive RR intervals, in seconds. At least three. NaN marks a gap, across which no
        pair is made.

    Returns
    -------
    sd1, sd2 : arrays of shape (...)
        Standard deviation across and along the line of identity, in seconds.
    """
    x = np.atleast_1d(np.asarray(rr, dtype=float))
    gaps = np.isnan(x)
    paired = ~gaps[..., :-1] & ~gaps[..., 1:]
    if gaps.any() and (paired.sum(axis=-1) < 2).any():
        raise InputError("The series has fewer than two pairs of intervals with no NaN between.")
    x = _centred(np.where(gaps, np.nanmean(x) if gaps.any() else 0, x), 3)
    this, following = x[..., :-1], x[..., 1:]
    return (
        np.std(following - this, axis=-1, ddof=1, where=paired) / np.sqrt(2),
        np.std(following + this, axis=-1, ddof=1, where=paired) / np.sqrt(2),
    )


def fluctuation(series: ArrayLike, sizes: ArrayLike) -> np.ndarray:
    """Compute the detrended fluctuation F(n) for each box size n.

    Parameters
    ----------
    series : array of shape (..., length)
        Successive values, such as RR intervals in seconds.
    sizes : array of int, shape (k,)
        Box sizes, from 3 up to the length of the series. Values left over after the last whole
        box are not used.

    Returns
    -------
    ndarray of shape (..., k)
        In the unit of the series.
    """
    boxes = np.atleast_1d(sizes)
    if boxes.ndim != 1 or boxes.size == 0 or boxes.dtype.kind not in "iu" or boxes.min() < 3:
        raise InputError("Box sizes must be a list of whole numbers, each 3 or more.")
    walk = np.cumsum(_centred(series, boxes.max()), axis=-1)
    result = np.empty((*walk.shape[:-1], len(boxes)))
    for i, size in enumerate(boxes):
        count = walk.shape[-1] // size
        pieces = walk[..., : count * size].reshape(-1, size)
        line = np.linalg.qr(np.vander(np.arange(size), 2))[0]
        residual = (pieces - pieces @ line @ line.T).reshape(*walk.shape[:-1], count * size)
        result[..., i] = np.sqrt(np.mean(residual**2, axis=-1))  # eq. 3
    return result


def dfa(series: ArrayLike, sizes: ArrayLike = (4, 6, 8, 11, 16)) -> np.ndarray:
    """Compute the exponent of detrended fluctuation analysis: the slope of log F(n) on log n.

    It is 0.5 for white noise and 1.5 for a random walk. Boxes as small as the default ones, which
    measure short-term variability, raise the value for white noise to about 0.6.

    Parameters
    ----------
    series : array of shape (..., length)
        Successive values, in any unit.
    sizes : array of int, shape (k,)
        As for `fluctuation`. At least two must differ.

    Returns
    -------
    ndarray of shape (...)
        The exponent, or 0 where the series does not fluctuate at some box size.
    """
    f = fluctuation(series, sizes)
    if len(np.unique(sizes)) < 2:
        raise InputError("A slope needs at least two different box sizes.")
    log_n = np.log(sizes) - np.mean(np.log(sizes))
    varies = f.min(axis=-1, keepdims=True) > _ROUNDING * f.max(axis=-1, keepdims=True)
    return np.log(np.where(varies, f, 1.0)) @ log_n / (log_n @ log_n)


def spectral_entropy(series: ArrayLike) -> np.ndarray:
    """Measure how evenly the power of a series is spread over frequency.

    Parameters
    ----------
    series : array of shape (..., n)
        At least four values. The mean is left out of the spectrum.

    Returns
    -------
    array of shape (...)
        From 0, for a single frequency or a constant, to 1 for a flat spectrum.
    """
    power = np.abs(np.fft.rfft(_centred(series, 4))[..., 1:]) ** 2
    total = power.sum(axis=-1, keepdims=True)
    p = power / np.where(total > 0, total, 1.0)
    return entr(p).sum(axis=-1) / np.log(p.shape[-1])  # eq. 4, scaled to the paper's range
