"""Heart-rate variability as the Task Force of the ESC and NASPE (1996) defines it.

The input is a series of normal-to-normal (NN) intervals, with NaN in place of every other
interval. Nothing is measured across a NaN.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal as sps
from scipy.interpolate import CubicSpline

from ecglib.dsp.segments import runs
from ecglib.errors import InputError

#: The low-frequency and high-frequency bands, in Hz.
BANDS = {"LF": (0.04, 0.15), "HF": (0.15, 0.4)}
SEGMENT = 120  # s: the Task Force's least for LF
_RATE = 4  # Hz, of the evenly sampled series
_FIFTY = 50 + 1e-6  # ms: at 360 Hz many differences are exactly 50, and rounding must not decide


def nn_intervals(rr: ArrayLike, normal: ArrayLike) -> np.ndarray:
    """Keep the intervals that have a normal beat at both ends.

    Parameters
    ----------
    rr : array of shape (n_beats,)
        Seconds since the previous beat, or NaN where that is unknown.
    normal : array of bool, shape (n_beats,)

    Returns
    -------
    ndarray of shape (n_beats,)
        `rr`, with NaN for the first beat and on both sides of every beat that is not normal.

    Examples
    --------
    >>> nn_intervals([0.8, 0.8, 0.5, 1.1, 0.8], [True, True, False, True, True])
    array([nan, 0.8, nan, nan, 0.8])
    """
    rr, normal = _checked(rr), np.asarray(normal)
    if normal.shape != rr.shape or normal.dtype != bool:
        raise InputError(f"`normal` must hold True or False for each of the {len(rr)} intervals.")
    return np.where(normal & np.r_[False, normal[:-1]], rr, np.nan)


def time_domain(nn: ArrayLike) -> dict[str, float]:
    """Compute SDNN, RMSSD and pNN50.

    Parameters
    ----------
    nn : array of shape (n,)
        Successive intervals in seconds, with NaN for those that are not normal-to-normal.

    Returns
    -------
    dict
        ``sdnn_ms``, the standard deviation of the intervals; ``rmssd_ms``, the root mean square
        of the differences between adjacent ones; and ``pnn50``, the number of those differences
        over 50 ms, in per cent of the number of intervals. All are NaN if no two are adjacent.

    Examples
    --------
    >>> measures = time_domain([0.80, 0.86, float("nan"), 0.70, 0.74])
    >>> {name: round(value, 1) for name, value in measures.items()}
    {'sdnn_ms': 70.0, 'rmssd_ms': 51.0, 'pnn50': 25.0}
    """
    nn = 1000 * _checked(nn)
    steps = np.diff(nn)
    nn, steps = nn[~np.isnan(nn)], steps[~np.isnan(steps)]
    if not len(steps):
        return dict.fromkeys(["sdnn_ms", "rmssd_ms", "pnn50"], np.nan)
    return {
        "sdnn_ms": float(nn.std(ddof=1)),
        "rmssd_ms": float(np.sqrt(np.mean(steps**2))),
        "pnn50": float(100 * np.sum(abs(steps) > _FIFTY) / len(nn)),
    }


def band_powers(nn: ArrayLike) -> dict[str, float]:
    """Compute the power of the intervals in the LF and HF bands, by Welch's method.

    Each unbroken run of two minutes or more is resampled at 4 Hz with a cubic spline, and cut into
    two-minute Hann segments that overlap by at least half. All segments count equally.

    Parameters
    ----------
    nn : array of shape (n,)
        As for `time_domain`.

    Returns
    -------
    dict
        ``LF`` (0.04 to 0.15 Hz) and ``HF`` (0.15 to 0.4 Hz), in ms². NaN if no run is long enough.
    """
    nn, length, segments = _checked(nn), SEGMENT * _RATE, []
    for start, stop in runs(~np.isnan(nn)):
        times = np.cumsum(nn[start:stop])
        grid = np.arange(times[0], times[-1], 1 / _RATE)
        if (spare := len(grid) - length) >= 0:
            even = CubicSpline(times, 1000 * nn[start:stop])(grid)
            firsts = np.linspace(0, spare, int(np.ceil(2 * spare / length)) + 1).astype(int)
            segments += [even[first : first + length] for first in firsts]
    if not segments:
        return dict.fromkeys(BANDS, np.nan)
    hertz, density = sps.periodogram(np.array(segments), _RATE, "hann", detrend="linear")
    power = density.mean(axis=0) * hertz[1]
    return {
        band: float(power[(hertz >= low) & (hertz < high)].sum())
        for band, (low, high) in BANDS.items()
    }


def _checked(intervals: ArrayLike) -> np.ndarray:
    x = np.asarray(intervals, dtype=float)
    known = x[~np.isnan(x)]
    if x.ndim != 1 or (known <= 0).any() or np.isinf(known).any():
        raise InputError("The intervals must be a flat list of positive seconds, or NaN.")
    if len(known) and np.median(known) > 10:
        raise InputError(
            "The intervals are too long to be in seconds. Divide milliseconds by 1000."
        )
    return x
