"""The features of Jatmiko et al.: a wavelet approximation of each beat."""

import numpy as np
import pywt

from ecglib.dsp.baseline import spline_baseline
from ecglib.dsp.segments import cut


def approximate(beats: np.ndarray, level: int, mode: str = "symmetric") -> np.ndarray:
    """Return the db8 approximation of each row. Level 0 is the row itself.

    Rows of 300 samples give 157, 86 and 50 coefficients at levels 1, 2 and 3. `mode` is
    PyWavelets' name for the way in which the row is continued past its ends.
    """
    rows = np.require(beats, requirements="W")  # PyWavelets refuses a read-only array
    return pywt.wavedec(rows, "db8", mode=mode, level=level, axis=-1)[0]


def wavelet_features(
    signal: np.ndarray,
    fs: float,
    peaks: np.ndarray,
    level: int = 3,
    *,
    search: tuple[float, float] = (0.13, 0.05),
    mode: str = "symmetric",
) -> np.ndarray:
    """Remove the spline baseline, cut 0.83 s around each peak, and `approximate` it.

    At 360 Hz the window is the paper's 300 samples, and the result has shape (n_peaks, 50).
    `search` goes to `spline_baseline`.
    """
    half = round(150 * fs / 360)
    levelled = signal - spline_baseline(signal, fs, peaks, search)
    return approximate(cut(levelled, peaks, half, half), level, mode)
