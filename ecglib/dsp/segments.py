"""Cutting a signal into beats, and finding its stretches."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def cut(signal: np.ndarray, peaks: np.ndarray, before: int, after: int) -> np.ndarray:
    """Cut a window of the signal around each peak.

    Parameters
    ----------
    signal : ndarray of shape (n,)
        One lead, in any unit.
    peaks : array of int, shape (n_beats,)
        Sample index of each beat.
    before, after : int
        In samples. A window runs from ``peak - before`` up to but not including ``peak + after``.

    Returns
    -------
    ndarray of shape (n_beats, before + after)
        A window that runs off the signal repeats the first or last sample.

    Examples
    --------
    >>> import numpy as np
    >>> cut(np.arange(10), np.array([1, 5]), before=2, after=3)
    array([[0, 0, 1, 2, 3],
           [3, 4, 5, 6, 7]])
    """
    signal, starts, width = np.ravel(signal), np.asarray(peaks, np.intp) - before, before + after
    viewable = 0 < signal.nbytes * int(width) <= np.iinfo(np.intp).max  # 2 GB, in a browser
    if starts.size and viewable and 0 <= starts.min() <= starts.max() <= signal.size - width:
        return sliding_window_view(signal, int(width))[starts]  # the same, several times faster
    return np.take(signal, starts[:, None] + np.arange(width), mode="clip")


def runs(flags: np.ndarray) -> np.ndarray:
    """Find the start and the stop of each run of True, shape (runs, 2), as for a slice."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def flat_stretches(signal: np.ndarray, repeats: float) -> np.ndarray:
    """Find the start and the stop of each stretch that repeats a value over `repeats` times.

    A saturated amplifier does that, and so does a logger that pads a dropout.
    """
    probes = signal[:: max(1, int(repeats / 8))]  # a first look, which most signals end with
    if repeats >= 8 and not (np.diff(runs(probes[1:] == probes[:-1])) >= 7).any():
        return np.empty((0, 2), dtype=np.intp)
    found = runs(signal[1:] == signal[:-1])
    return found[found[:, 1] - found[:, 0] > repeats] + [0, 1]
