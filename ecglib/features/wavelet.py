"""The features of Jatmiko et al.: a wavelet approximation of each beat."""

import numpy as np
import pywt

from ecglib.dsp.baseline import spline_baseline
from ecglib.dsp.segments import cut


def approximate(beats: np.ndarray, level: int, mode: str = "symmetric") -> np.ndarray:
    """Compute the db8 approximation of each beat.

    Parameters
    ----------
    beats : ndarray of shape (n_beats, length)
        In any unit.
    level : int
        Number of times that the band is halved. Level 0 is the beat itself.
    mode : str
        PyWavelets' name for the way in which a beat is continued past its ends.

    Returns
    -------
    ndarray of shape (n_beats, n_coefficients)
        Beats of 300 samples give 157, 86 and 50 coefficients at levels 1, 2 and 3.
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

    The defaults are one reading of the paper: `ecglib.papers.jatmiko` is the scorecard's, which
    continues a beat past its ends with another `mode`.

    Parameters
    ----------
    signal : ndarray of shape (n,)
        One raw lead, in mV, with no missing samples.
    fs : float
        Sampling rate in Hz. At 360 Hz the window is the paper's 300 samples.
    peaks : array of int, shape (n_beats,)
        Sample index of each beat.
    level : int
        As for `approximate`.
    search : (float, float)
        Where `spline_baseline` looks for each knot, in seconds before the peak.
    mode : str
        As for `approximate`.

    Returns
    -------
    ndarray of shape (n_beats, n_coefficients)
        In mV. There are 50 coefficients at 360 Hz and level 3. The number changes with the rate.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("100")
    >>> wavelet_features(record.signal, record.fs, record.peaks[:10]).shape
    (10, 50)
    >>> wavelet_features(record.signal, record.fs, record.peaks[:10], level=1).shape
    (10, 157)
    """
    half = round(150 * fs / 360)
    levelled = signal - spline_baseline(signal, fs, peaks, search)
    return approximate(cut(levelled, peaks, half, half), level, mode)
