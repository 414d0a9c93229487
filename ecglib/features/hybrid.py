"""The wavelet features of Sasireka and Senthilkumar: a DWT and a dual-tree transform of the QRS."""

import numpy as np
import pywt
from numpy.typing import ArrayLike

from ecglib.dsp.checks import check_peaks, check_rate, check_signal, fill_gaps
from ecglib.dsp.dual_tree import dual_tree
from ecglib.dsp.filters import bandpass
from ecglib.errors import InputError

_PAPER_RATE = 360.0  # Hz
_LEVELS = 3


def qrs_segments(
    signal: ArrayLike,
    fs: float,
    peaks: ArrayLike,
    length: int = 64,
    *,
    band: tuple[float, float] = (0.5, 40),
) -> np.ndarray:
    """Band-pass a signal, and cut out a segment centred on each peak.

    Parameters
    ----------
    signal : array of shape (n,)
        One raw lead, in mV.
    fs : float
        Sampling rate in Hz. Segments are interpolated to 360 Hz from any other rate.
    peaks : array of int, shape (n_beats,)
        Sample index of each beat.
    length : int
        Samples in a segment. The default spans 178 ms.
    band : (float, float)
        Edges of the band to keep, in Hz.

    Returns
    -------
    ndarray of shape (n_beats, length)
        In mV, with the peak at index ``length // 2``.
    """
    x, fs = fill_gaps(check_signal(signal)), check_rate(fs)
    if length < 1:
        raise InputError(f"A segment needs at least one sample, not {length}.")
    offsets = (np.arange(length) - length // 2) * fs / _PAPER_RATE
    where = check_peaks(peaks, x.size)[:, None] + offsets
    return np.interp(where, np.arange(x.size), bandpass(x, fs, *band))


def dwt_coefficients(segments: np.ndarray, wavelet: str = "db4") -> np.ndarray:
    """Compute a three-level periodic DWT of each segment (eq. 8 and 9).

    Parameters
    ----------
    segments : ndarray of shape (n_beats, length)
        As from `qrs_segments`.
    wavelet : str
        A PyWavelets name. The paper gives none.

    Returns
    -------
    ndarray of shape (n_beats, length)
        A3, D3, D2 and D1, side by side, in the unit of the segments. A row is a little longer if
        `length` is not a multiple of 8.
    """
    rows = np.require(segments, requirements="W")  # PyWavelets refuses a read-only array
    return np.hstack(pywt.wavedec(rows, wavelet, "periodization", _LEVELS))


def dual_tree_magnitudes(segments: np.ndarray) -> np.ndarray:
    """Compute a three-level dual-tree transform of each segment, and drop the details' phase.

    Parameters
    ----------
    segments : ndarray of shape (n_beats, length)
        As from `qrs_segments`. `length` must be a multiple of 8.

    Returns
    -------
    ndarray of shape (n_beats, 9 * length / 8)
        The real approximation, then the magnitudes of levels 3, 2 and 1, in the unit of the
        segments.
    """
    approximation, details = dual_tree(segments, _LEVELS)
    return np.hstack([approximation, *(np.abs(detail) for detail in reversed(details))])


def hybrid_features(signal: ArrayLike, fs: float, peaks: ArrayLike) -> np.ndarray:
    """Describe each beat by the `dwt_coefficients` and `dual_tree_magnitudes` of its QRS segment.

    This is one reading of the paper: `ecglib.papers.sasireka` is the scorecard's, which differs
    in the band and in the length of a segment.

    Parameters
    ----------
    signal : array of shape (n,)
        One raw lead, in mV.
    fs : float
        Sampling rate in Hz.
    peaks : array of int, shape (n_beats,)
        Sample index of each beat.

    Returns
    -------
    ndarray of shape (n_beats, 136)
        In mV: 64 values from the DWT, then 72 from the dual tree.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("100")
    >>> hybrid_features(record.signal, record.fs, record.peaks[:10]).shape
    (10, 136)
    """
    segments = qrs_segments(signal, fs, peaks)
    return np.hstack([dwt_coefficients(segments), dual_tree_magnitudes(segments)])  # eq. 14
