"""Validation of the three arguments that most functions share: signal, rate and beat positions."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglib.errors import InputError

MIN_RATE, MAX_RATE = 50.0, 50_000.0
_OVERHANG = 50  # samples: annotating, resampling or cropping can leave a beat just outside


def check_signal(signal: ArrayLike) -> NDArray[np.float64]:
    """Return one lead as floats, shape (n,). Missing samples stay as they are; see `fill_gaps`."""
    try:
        if np.iscomplexobj(signal):
            raise TypeError("it is complex")
        if isinstance(signal, np.ma.MaskedArray):
            signal = np.ma.filled(signal.astype(np.float64), np.nan)
        x = np.asarray(signal, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The signal is not a sequence of real numbers ({error}). Pass the samples of one lead."
        ) from None
    if x.ndim != 1:
        raise InputError(
            f"The signal must be one-dimensional, but its shape is {x.shape}. "
            "Pass the samples of one lead, such as signal[:, 0]."
        )
    if x.size == 0:
        raise InputError("The signal is empty. Pass the samples of one lead.")
    return x


def check_rate(fs: float) -> float:
    """Return the sampling rate in Hz as a float, if an ECG can have been sampled at it."""
    try:
        rate = float(fs)
    except (TypeError, ValueError):
        raise InputError(
            f"The sampling rate {fs!r} is not a number. Pass it in samples per second, such as 360."
        ) from None
    # The margin admits a nominal 50 Hz that was measured from rounded time stamps.
    if not 0.99 * MIN_RATE <= rate <= MAX_RATE:
        raise InputError(
            f"The sampling rate must be between {MIN_RATE:g} and {MAX_RATE:g} Hz, not {rate:g}. "
            "Pass it in samples per second, not as the time between samples."
        )
    return rate


def check_peaks(peaks: ArrayLike, length: int | None = None) -> NDArray[np.intp]:
    """Return beat positions as integers, shape (beats,), in the order given.

    With `length`, a position up to 50 samples outside so long a signal moves to the nearest end.
    """
    remedy = "Pass sample indices, such as those from detect_beats."
    try:
        given = np.asarray(peaks)
    except ValueError:
        raise InputError(f"The beat positions are not a flat list. {remedy}") from None
    if given.ndim != 1:
        raise InputError(
            f"The beat positions must be a flat list, not of shape {given.shape}. {remedy}"
        )
    if given.size == 0:
        return np.empty(0, dtype=np.intp)
    if given.dtype.kind not in "iuf" or not np.all(np.isfinite(given) & (given == np.round(given))):
        raise InputError(f"The beat positions must be whole numbers, not times or flags. {remedy}")
    if length is not None and (given.min() < -_OVERHANG or given.max() >= length + _OVERHANG):
        raise InputError(
            f"The beat positions run from {given.min():.0f} to {given.max():.0f}, "
            f"but the signal has samples 0 to {length - 1}. {remedy}"
        )
    whole = given.astype(np.intp)
    return whole if length is None else whole.clip(0, length - 1)


def fill_gaps(x: NDArray[np.float64]) -> NDArray[np.float64]:
    """Bridge NaN and infinite samples with straight lines. The input is never changed."""
    known = np.isfinite(x)
    if known.all():
        return x
    if not known.any():
        return np.zeros_like(x)
    edges = np.flatnonzero(known[1:] != known[:-1])
    anchors = np.unique(edges + known[edges + 1])
    filled = x.copy()
    filled[~known] = np.interp(np.flatnonzero(~known), anchors, x[anchors])
    return filled
