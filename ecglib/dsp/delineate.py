"""Finding where each QRS complex begins and ends."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglib.dsp import delineator_probes, fitted_networks
from ecglib.dsp.checks import check_peaks, check_rate, check_signal, fill_gaps
from ecglib.errors import InputError

#: The delineator is a committee of this many members, each of which never saw some patients.
FOLDS = 3


def delineate_qrs(
    signal: ArrayLike, fs: float, peaks: ArrayLike
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Find the onset and offset of the QRS complex around each peak.

    At probe points 8 ms apart on both sides of the beat, small networks read the slope, curvature
    and height of the signal and give the probability that the point is still inside the QRS. The
    sum of those probabilities is the expected distance to the boundary. The networks were fitted
    to the cardiologists' marks in 27 records of the QT Database, and to drawn beats.

    Parameters
    ----------
    signal : array_like, shape (n,)
        The raw samples of one lead, in any unit and either polarity. NaN marks a missing sample.
    fs : float
        Sampling rate in Hz, from 50 to 50,000.
    peaks : array_like of int, shape (beats,)
        A sample index anywhere within each QRS, detected or annotated, in any order. One up to
        50 samples outside the signal is taken to be on its first or last sample.

    Returns
    -------
    onsets, offsets : ndarray of int, shape (beats,)
        Sample indices with ``0 <= onset < peak < offset < n``. Only a peak on the very first or
        last sample, which `detect_beats` never returns, is its own onset or offset.

    Raises
    ------
    InputError
        If the signal or rate is unusable, or a peak is far outside the signal.

    Notes
    -----
    The start or end of a QRS can be flat in one lead while it shows in another, so a width from a
    single lead may be tens of milliseconds short. The offset is least sure where the QRS has no
    clear end: it can be that much too early on a paced beat, or too late when the ST segment is
    shifted and slopes steeply. This is not a medical device.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("100")
    >>> onsets, offsets = delineate_qrs(record.signal, record.fs, record.peaks)
    >>> widths = (offsets - onsets) / record.fs  # seconds
    >>> print(f"{widths.mean():.2f}")
    0.09
    """
    return _delineate(signal, fs, peaks, range(FOLDS))


def delineate_held_out(
    signal: ArrayLike, fs: float, peaks: ArrayLike, position: int
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Delineate a QT Database record with the one member of the committee that never saw it.

    Use this to measure the error on new patients, which `delineate_qrs` would flatter.

    Parameters
    ----------
    signal, fs, peaks
        As for `delineate_qrs`.
    position : int
        The record's index in ``db.records("qtdb")``.

    Returns
    -------
    onsets, offsets : ndarray of int, shape (beats,)
        Sample indices, as from `delineate_qrs`.
    """
    if not isinstance(position, int | np.integer):
        raise InputError(f"position must be an index into db.records('qtdb'), not {position!r}.")
    return _delineate(signal, fs, peaks, [position % FOLDS])


def _delineate(
    signal: ArrayLike, fs: float, peaks: ArrayLike, members: Sequence[int]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    x, fs = fill_gaps(check_signal(signal)), check_rate(fs)
    peaks = check_peaks(peaks, x.size)
    if peaks.size == 0:
        return peaks, peaks.copy()
    edges = []
    with fitted_networks.one_thread():
        for batch in delineator_probes.probe(x, fs, peaks):
            before = np.mean([_reach(f"onset_{k}", batch.before) for k in members], axis=0)
            after = np.mean([_reach(f"offset_{k}", batch.after) for k in members], axis=0)
            edges.append(batch.centres + batch.stride * np.array([-before, after]))
    onsets, offsets = np.round(np.hstack(edges)).astype(np.intp)
    return np.minimum(onsets, peaks - 1).clip(0), np.maximum(offsets, peaks + 1).clip(0, x.size - 1)


def _reach(network: str, rows: NDArray) -> NDArray[np.float64]:
    """The expected distance from the centre of each QRS to its edge, in samples at 250 Hz."""
    odds, _ = fitted_networks.run(fitted_networks.load(network), rows)
    count = fitted_networks.probability(odds).reshape(delineator_probes.DISTANCES.size, -1).sum(0)
    return delineator_probes.DISTANCES[0] + delineator_probes.SPACING * (count - 0.5)
