"""Curve lengths in eight polar sectors of the QRS complex (Homaeinezhad et al., 2011)."""

import numpy as np
from numpy.typing import ArrayLike

from ecglib.dsp.atrous import atrous
from ecglib.dsp.checks import check_peaks, check_rate, check_signal, fill_gaps
from ecglib.dsp.delineate import delineate_qrs
from ecglib.errors import InputError


def geometry_features(
    signal: ArrayLike,
    fs: float,
    peaks: ArrayLike,
    *,
    window: tuple[float, float] | None = None,
    every_crossing: bool = False,
) -> np.ndarray:
    """Describe each beat by 16 curve lengths and two RR intervals.

    The defaults are one reading of the paper: `ecglib.papers.homaeinezhad` is the scorecard's,
    which passes a fixed `window`.

    Parameters
    ----------
    signal : array of shape (n,)
        One raw lead, in mV.
    fs : float
        Sampling rate in Hz. The wavelet scale is 2⁴ at 360 Hz, and at other rates the dyadic
        scale that is closest to it in seconds.
    peaks : array of int, shape (n_beats,)
        Sample index of every beat of the recording.
    window : (float, float), optional
        Seconds before and after the peak, in place of the boundaries that `delineate_qrs` finds.
    every_crossing : bool
        As for `time_centres`.

    Returns
    -------
    ndarray of shape (n_beats, 18)
        The `sector_lengths` of the QRS complex, those of its wavelet transform, and the seconds
        since the previous beat and until the next. The first and last beat repeat their one
        interval; a lone beat gets 1 s.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("100")
    >>> features = geometry_features(record.signal, record.fs, record.peaks)
    >>> features.shape
    (159, 18)
    >>> features[1, -2:].round(2)  # the seconds before and after the second beat
    array([0.8 , 0.81])
    """
    x, fs = fill_gaps(check_signal(signal)), check_rate(fs)
    peaks = check_peaks(peaks, len(x))
    if not len(peaks):
        return np.empty((0, 18))
    if window is None:
        onsets, offsets = delineate_qrs(x, fs, peaks)
    else:
        before, after = (round(seconds * fs) for seconds in window)
        onsets, offsets = np.clip([peaks - before, peaks + after], 0, len(x) - 1)
    scale = atrous(x, 4 + round(np.log2(fs / 360)))[-1]
    centres = time_centres(scale, onsets, offsets, every_crossing=every_crossing)
    lengths = [sector_lengths(trace, fs, onsets, centres, offsets) for trace in (x, scale)]
    beats, place = np.unique(peaks, return_inverse=True)
    rr = np.pad(np.diff(beats) / fs, 1, mode="edge") if len(beats) > 1 else np.ones(2)
    return np.column_stack([*lengths, rr[place], rr[place + 1]])


def time_centres(
    scale: ArrayLike, onsets: ArrayLike, offsets: ArrayLike, *, every_crossing: bool = False
) -> np.ndarray:
    """Find the middle of each QRS complex from its wavelet transform.

    It is the mean position of the zero crossings between the transform's maximum and minimum
    within the complex. If the transform keeps one sign, it is midway between onset and offset.

    Parameters
    ----------
    scale : array of shape (n,)
        One row of `atrous`.
    onsets, offsets : array of int, shape (n_beats,)
        First and last sample of each complex.
    every_crossing : bool
        Count all the zero crossings in the complex, and not only those between the extremes.

    Returns
    -------
    ndarray of shape (n_beats,)
        Positions in samples, with a fractional part.
    """
    scale, onsets, offsets = _check_complexes(scale, onsets, offsets)
    samples = _samples(onsets, offsets)
    w = scale[samples]
    first, last = np.sort([w.argmax(axis=1), w.argmin(axis=1)], axis=0)[..., None]
    steps = np.arange(w.shape[1] - 1)
    crosses = (w[:, :-1] > 0) != (w[:, 1:] > 0)
    if not every_crossing:
        crosses &= (steps >= first) & (steps < last)
    where = samples[:, :-1] + w[:, :-1] / np.where(crosses, w[:, :-1] - w[:, 1:], 1)
    count = crosses.sum(axis=1)
    mean = (where * crosses).sum(axis=1) / np.maximum(count, 1)
    return np.where(count > 0, mean, (onsets + offsets) / 2)


def sector_lengths(
    trace: ArrayLike, fs: float, onsets: ArrayLike, centres: ArrayLike, offsets: ArrayLike
) -> np.ndarray:
    """Measure how much of each complex's curve lies in each of eight sectors.

    A rectangle spans the complex from onset to offset, and reaches as far above and below the
    level at the onset as the largest deflection does. Eight rays run from the time centre, at
    that level, to the corners and along the axes. The samples are joined by straight lines,
    and a line that crosses a ray is divided there.

    Parameters
    ----------
    trace : array of shape (n,)
        The ECG or its wavelet transform, in mV.
    fs : float
        Sampling rate in Hz.
    onsets, centres, offsets : array of shape (n_beats,)
        In samples. The centres may be fractional.

    Returns
    -------
    ndarray of shape (n_beats, 8)
        Lengths by eq. 14, which counts 1 s and 1 mV alike. Sectors run anticlockwise from the
        ray that points forward in time.
    """
    trace, onsets, offsets = _check_complexes(trace, onsets, offsets)
    centres = np.asarray(centres, dtype=float)
    if centres.shape != onsets.shape or not np.all((onsets <= centres) & (centres <= offsets)):
        raise InputError("Give one centre per complex, between its onset and its offset.")
    samples = _samples(onsets, offsets)
    rise = trace[samples] - trace[onsets, None]
    # The length of every straight piece of every complex, by eq. 14. Padding has none.
    length = np.hypot(1 / check_rate(fs), np.diff(rise)) * np.diff(samples)

    # Each piece runs from (t, v) to (t + 1, v + dv), with v = ±1 at the rectangle's top and bottom.
    extents = [np.abs(rise).max(axis=1), centres - onsets, offsets - centres]
    height, left, right = np.maximum(extents, 1e-9)[..., None]
    t, v = samples - centres[:, None], rise / height
    sector = _sector(t, v, left, right) + 8 * np.arange(len(onsets))[:, None]
    whole = np.diff(sector) == 0  # sectors are convex
    totals = np.bincount(sector[:, 1:][whole], length[whole], 8 * len(onsets)).astype(float)

    # Divide the other pieces wherever they meet a line that carries a ray.
    beat, step = np.nonzero(~whole)
    length, t, v, dv = (a[beat, step] for a in (length, t, v, np.diff(v)))
    left, right = left[beat, 0], right[beat, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        meets = [(m * t - v) / (dv - m) for m in (0, 1 / left, -1 / left, 1 / right, -1 / right)]
    cuts = np.column_stack([np.zeros_like(t), -t, *meets, np.ones_like(t)])
    cuts = np.sort(np.fmin(np.fmax(cuts, 0), 1), axis=1)
    i, part = np.nonzero(np.diff(cuts))
    start, stop = cuts[i, part], cuts[i, part + 1]
    middle = (start + stop) / 2
    sector = _sector(t[i] + middle, v[i] + middle * dv[i], left[i], right[i])
    totals += np.bincount(8 * beat[i] + sector, (stop - start) * length[i], len(totals))
    return totals.reshape(-1, 8)


def _sector(t: np.ndarray, v: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Number the sector of each point, in a rectangle from -left to right and from -1 to 1."""
    angle = np.arctan2(v, t / np.where(t < 0, left, right))
    return np.floor(angle / (np.pi / 4)).astype(int) & 7  # modulo 8, and quicker


def _check_complexes(
    trace: ArrayLike, onsets: ArrayLike, offsets: ArrayLike
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    x = fill_gaps(check_signal(trace))
    first, last = check_peaks(onsets, len(x)), check_peaks(offsets, len(x))
    if first.shape != last.shape or np.any(last < first):
        raise InputError("Give one offset at or after each onset, as delineate_qrs does.")
    return x, first, last


def _samples(onsets: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """List the samples of each complex in a row, padding short rows with their last sample."""
    steps = np.arange((offsets - onsets).max(initial=0) + 1)
    return np.minimum(onsets[:, None] + steps, offsets[:, None])
