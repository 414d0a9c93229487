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
    """Filter a raw lead in mV to `band`, in Hz, and cut out a segment centred on each peak.

    Returns shape (beats, length), with the peak at index ``length // 2``. Segments are interpolated
    to 360 Hz from any other rate, so the default spans 178 ms.
    """
    x, fs = fill_gaps(check_signal(signal)), check_rate(fs)
    if length < 1:
        raise InputError(f"A segment needs at least one sample, not {length}.")
    offsets = (np.arange(length) - length // 2) * fs / _PAPER_RATE
    where = check_peaks(peaks, x.size)[:, None] + offsets
    return np.interp(where, np.arange(x.size), bandpass(x, fs, *band))


def dwt_coefficients(segments: np.ndarray, wavelet: str = "db4") -> np.ndarray:
    """Compute a three-level periodic DWT of each row of `segments` (eq. 8 and 9).

    A row of the result is as long: A3, D3, D2 and D1, side by side. `wavelet` is a PyWavelets name.
    The paper gives none.
    """
    rows = np.require(segments, requirements="W")  # PyWavelets refuses a read-only array
    return np.hstack(pywt.wavedec(rows, wavelet, "periodization", _LEVELS))


def dual_tree_magnitudes(segments: np.ndarray) -> np.ndarray:
    """Compute a three-level dual-tree transform of each segment, and drop the details' phase.

    `segments` has shape (beats, length), with a length that is a multiple of 8. A row of the result
    is 9/8 as long: the real approximation, then the magnitudes of levels 3, 2 and 1.
    """
    approximation, details = dual_tree(segments, _LEVELS)
    return np.hstack([approximation, *(np.abs(detail) for detail in reversed(details))])


def hybrid_features(signal: ArrayLike, fs: float, peaks: ArrayLike) -> np.ndarray:
    """Describe each beat by the `dwt_coefficients` and `dual_tree_magnitudes` of its QRS segment.

    From a raw lead in mV, returns shape (beats, 136): 64 values and then 72, in mV.
    """
    segments = qrs_segments(signal, fs, peaks)
    return np.hstack([dwt_coefficients(segments), dual_tree_magnitudes(segments)])  # eq. 14
