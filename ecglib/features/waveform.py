"""The beat itself as the input of a network, with as little done to it as possible."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d

from ecglib.dsp.checks import check_peaks, check_rate, check_signal, fill_gaps
from ecglib.dsp.filters import bandpass
from ecglib.errors import InputError

RATE = 120  # Hz, of a waveform
_BAND = (0.5, 40)  # Hz
_QRS_REACH = 0.08  # s either side of the peak
_NEARBY = 10  # beats on each side, whose mean interval is the local one


def waveforms(
    signal: ArrayLike,
    fs: float,
    peaks: ArrayLike,
    span: tuple[float, float] = (0.3, 0.5),
    *,
    rescale: bool = True,
    subtract: bool = False,
    intervals: bool = False,
) -> np.ndarray:
    """Filter a lead to 0.5-40 Hz, and cut out each beat at 120 Hz.

    Parameters
    ----------
    signal : array of shape (n,)
        One raw lead, in mV.
    fs : float
        Sampling rate in Hz.
    peaks : array of int, shape (n_beats,)
        Sample index of every beat of the recording, increasing. At least two.
    span : (float, float)
        Seconds before the peak, and after it.
    rescale : bool
        Divide by the median height of the recording's QRS complexes.
    subtract : bool
        Take away the recording's median beat.
    intervals : bool
        Add three columns: the RR interval before the beat and the one after, against the local
        mean, and the one before against the recording's median. Each is 4 times the logarithm of
        the ratio, which makes it about as large as the waveform.

    Returns
    -------
    ndarray of shape (n_beats, n_columns), float32

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("100")
    >>> waveforms(record.signal, record.fs, record.peaks, (0.25, 0.25), intervals=True).shape
    (159, 63)
    """
    x, fs = fill_gaps(check_signal(signal)), check_rate(fs)
    times = check_peaks(peaks, len(x)) / fs
    if len(times) < 2 or (np.diff(times) <= 0).any():
        raise InputError("Waveforms need at least two beats, in increasing order.")
    if min(span) < _QRS_REACH:
        raise InputError(f"The span must reach {_QRS_REACH} s or more to each side of the peak.")
    offsets = np.arange(-round(span[0] * RATE), round(span[1] * RATE)) / RATE
    beats = np.interp(times[:, None] + offsets, np.arange(len(x)) / fs, bandpass(x, fs, *_BAND))
    if rescale:
        beats /= np.median(np.ptp(beats[:, abs(offsets) < _QRS_REACH], axis=1)) or 1
    if subtract:
        beats -= np.median(beats, axis=0)
    return np.hstack([beats, _timing(times)] if intervals else [beats]).astype(np.float32)


def _timing(times: np.ndarray) -> np.ndarray:
    rr = np.diff(times).clip(0.2, 3)
    before, after = np.r_[rr[0], rr], np.r_[rr, rr[-1]]
    local = uniform_filter1d(before, 2 * _NEARBY + 1, mode="mirror")
    return 4 * np.log(np.column_stack([before / local, after / local, before / np.median(rr)]))
