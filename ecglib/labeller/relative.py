"""Features that measure each beat against the same patient's other beats, without labels."""

from fractions import Fraction
from functools import cache

import numpy as np
from scipy import signal as sps

from ecglib.dsp.checks import fill_gaps
from ecglib.dsp.filters import bandpass
from ecglib.dsp.segments import cut
from ecglib.labeller._running import percentile
from ecglib.labeller.likeness import TIMES, dominant_beat, normalise, shape_features
from ecglib.labeller.rhythm import rhythm_features

_RATE = 256  # Hz, at which beats are aligned
_REACH = 30  # samples either side of a peak that decide where its QRS complex is centred
_BLOCK = 3600  # beats that share one dominant beat: a patient's ECG changes over a day


def relative_features(signal: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """Describe each beat's timing and shape, relative to the rest of the recording.

    The result does not depend on the signal's units or polarity, and barely on its sampling
    rate or on where in the QRS complex a peak is marked.

    Parameters
    ----------
    signal : ndarray of shape (n_samples,)
        One raw lead. Missing samples may be NaN.
    fs : float
        Sampling rate in Hz.
    peaks : ndarray of shape (n_beats,)
        Sample index of every beat, in increasing order.

    Returns
    -------
    ndarray of shape (n_beats, n_features), float32
        `feature_names` names the columns.
    """
    out = np.empty((len(peaks), len(feature_names())), np.float32)
    edges = np.linspace(0, len(peaks), -(-len(peaks) // _BLOCK) + 1).astype(int)
    for start, stop in zip(edges[:-1], edges[1:], strict=True):
        first, last = max(start - 10, 0), stop + 10  # so that no beat loses its neighbours
        columns = _describe(signal, fs, peaks[first:last])
        rows = np.array(list(columns.values()), np.float32).T
        out[start:stop] = rows[start - first : stop - first]
    return out


@cache
def feature_names() -> tuple[str, ...]:
    """Name the columns of `relative_features`. Each starts with ``rhythm:`` or ``shape:``."""
    return tuple(_describe(np.zeros(_RATE), _RATE, np.array([0])))


def aligned_beats(
    signal: np.ndarray, fs: float, peaks: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut out the beats, filtered to 0.7-35 Hz and centred on their QRS complexes.

    Annotators and detectors mark different points of a complex. Moving each mark to the
    centre of gravity of the squared slope makes them agree.

    Parameters
    ----------
    signal : ndarray of shape (n_samples,)
        One raw lead, in any unit. Missing samples may be NaN.
    fs : float
        Sampling rate in Hz.
    peaks : ndarray of int, shape (n_beats,)
        Sample index of every beat, in increasing order. At least one.

    Returns
    -------
    beats : ndarray of shape (n_beats, len(TIMES))
        In arbitrary units, sampled at `ecglib.labeller.likeness.TIMES`.
    before, after : ndarray of shape (n_beats,)
        The RR intervals on either side, in seconds. One that is unknown, at either end or
        across missing samples, is given the median of its neighbours.
    """
    start = max(peaks[0] - round(3 * fs), 0)
    raw, peaks = signal[start : peaks[-1] + round(3 * fs)], peaks - start
    x = fill_gaps(raw)
    x = x - np.median(x[::16])
    x = (x / (abs(x).max() or 1)).astype(np.float32)
    step = Fraction(fs / _RATE).limit_denominator(64)
    x = sps.resample_poly(
        np.pad(x, (0, 1), "edge"), step.denominator, step.numerator, padtype="edge"
    )
    x = np.pad(bandpass(x, _RATE, 0.7, 35).astype(np.float32), _RATE, "edge")

    offsets = np.arange(-_REACH, _REACH + 1, dtype=np.float32)
    taper = np.cos(np.pi / 2 * offsets / (_REACH + 1)) ** 2
    power = (x[4:] - x[:-4]) ** 2
    centres = peaks / float(step) + _RATE
    for _ in range(4):
        nearest = np.round(centres).astype(int)
        around = cut(power, nearest - 2, _REACH, _REACH + 1)
        centres = nearest + around @ (taper * offsets) / (around @ taper + 1e-20)
    whole, fraction = np.divmod(centres + TIMES[0] * _RATE, 1)
    rows = cut(x, whole.astype(int), 0, 2 * len(TIMES))
    beats = rows[:, ::2] + fraction[:, None].astype(np.float32) * (rows[:, 1::2] - rows[:, ::2])

    rr = np.clip(np.diff(centres) * float(step) / fs, 0.15, 3.0)
    missing = np.diff(np.searchsorted(np.flatnonzero(~np.isfinite(raw)), peaks))
    known = missing < 0.1 * fs  # a shorter gap cannot hide a beat
    known = np.r_[False, known, False]
    rr = np.r_[1.0, rr, 1.0]
    if known.any():
        guess = np.interp(np.arange(len(rr)), np.flatnonzero(known), percentile(rr[known], 50, 5))
        rr = np.where(known, rr, guess)
    return beats, rr[:-1], rr[1:]


def _describe(signal: np.ndarray, fs: float, peaks: np.ndarray) -> dict[str, np.ndarray]:
    beats, before, after = aligned_beats(signal, fs, peaks)
    beats, typical = normalise(beats, dominant_beat(beats, before, after))
    groups = {
        "rhythm": rhythm_features(before, after, typical),
        "shape": shape_features(beats, typical, before, after),
    }
    return {f"{group}: {name}": v for group, named in groups.items() for name, v in named.items()}
