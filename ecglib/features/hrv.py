"""The beat and rhythm measurements of Dallali, Kachouri and Samet (2011)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ecglib.dsp.checks import check_peaks, check_rate, check_signal
from ecglib.dsp.delineate import delineate_qrs
from ecglib.dsp.denoise import cascade, wavelet_denoise
from ecglib.dsp.segments import cut
from ecglib.errors import InputError
from ecglib.features.variability import dfa, poincare, spectral_entropy

#: The columns of `beat_measures`.
BEAT_MEASURES = ("RR", "QRS width", "QRS amplitude", "rate", "P wave")
#: The columns of `rhythm_measures`.
RHYTHM_MEASURES = ("SDNN", "SD1/SD2", "DFA", "entropy")

_BEFORE, _AFTER = 0.28, 0.12  # s: the paper's window around R
_RATE_INTERVALS, _RHYTHM_INTERVALS = 10, 64


def hrv_features(signal: ArrayLike, fs: float, peaks: ArrayLike) -> np.ndarray:
    """Denoise a signal, and describe each beat by the four inputs of the paper's abstract.

    This is one reading of the paper: `ecglib.papers.dallali` is the scorecard's, which takes its
    four inputs from the list in the paper's body.

    Parameters
    ----------
    signal : array of shape (n,)
        One raw lead, in mV.
    fs : float
        Sampling rate in Hz.
    peaks : array of int, shape (n_beats,)
        Sample index of every beat of the recording, increasing. At least two.

    Returns
    -------
    ndarray of shape (n_beats, 4)
        The first four columns of `beat_measures`.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("100")
    >>> features = hrv_features(record.signal, record.fs, record.peaks)
    >>> features.shape
    (159, 4)
    >>> print(f"{features[:, BEAT_MEASURES.index('rate')].mean():.0f} beats a minute")
    80 beats a minute
    """
    return beat_measures(wavelet_denoise(cascade(signal, fs)), fs, peaks)[:, :4]


def beat_measures(clean: ArrayLike, fs: float, peaks: ArrayLike) -> np.ndarray:
    """Measure each beat in the window from 280 ms before its peak to 120 ms after.

    Parameters
    ----------
    clean : array of shape (n,)
        One denoised lead, in mV.
    fs : float
        Sampling rate in Hz.
    peaks : array of int, shape (n_beats,)
        Sample index of every beat of the recording, increasing. At least two.

    Returns
    -------
    ndarray of shape (n_beats, 5)
        The RR interval that ends at the beat (s; the first beat borrows the second's), QRS width
        (s), QRS amplitude from lowest point to highest (mV), heart rate over the ten nearest
        intervals (beats per minute), and P-wave height (mV): the greatest rise above the straight
        line from the start of the window to the start of the QRS.
    """
    x, fs = check_signal(clean), check_rate(fs)
    centres = check_peaks(peaks, x.size)
    rr = _intervals(centres, fs, fewest=1)
    windows, nearest = _windows(rr, _RATE_INTERVALS)
    rate = 60 / windows.mean(axis=1)[nearest]

    before, after = round(_BEFORE * fs), round(_AFTER * fs)
    beats, time = cut(x, centres, before, after + 1), np.arange(before + after + 1)
    onset, offset = (
        (edge - centres + before).clip(1, before + after)[:, None]
        for edge in delineate_qrs(x, fs, centres)
    )
    first, at_onset = beats[:, :1], np.take_along_axis(beats, onset, axis=1)
    amplitude = np.ptp(np.where((onset <= time) & (time <= offset), beats, at_onset), axis=1)
    chord = first + (at_onset - first) * time / onset
    p_wave = np.where(time < onset, beats - chord, 0.0).max(axis=1)
    return np.column_stack([np.r_[rr[0], rr], (offset - onset) / fs, amplitude, rate, p_wave])


def rhythm_measures(peaks: ArrayLike, fs: float) -> np.ndarray:
    """Measure heart-rate variability over the 64 intervals nearest to each beat.

    Parameters
    ----------
    peaks : array of int, shape (n_beats,)
        Sample index of every beat of the recording, increasing. At least 17. Premature beats are
        not edited out.
    fs : float
        Sampling rate in Hz.

    Returns
    -------
    ndarray of shape (n_beats, 4)
        The standard deviation of the intervals (s), the Poincaré ratio SD1/SD2, the DFA exponent
        and the spectral entropy.
    """
    fs = check_rate(fs)
    windows, nearest = _windows(_intervals(check_peaks(peaks), fs, fewest=16), _RHYTHM_INTERVALS)
    sd1, sd2 = poincare(windows)
    ratio = sd1 / np.maximum(sd2, 1 / (fs * np.sqrt(12)))  # no finer than the rounding of a peak
    measures = [windows.std(axis=1, ddof=1), ratio, dfa(windows), spectral_entropy(windows)]
    return np.column_stack(measures)[nearest]


def _intervals(peaks: np.ndarray, fs: float, fewest: int) -> np.ndarray:
    rr = np.diff(peaks) / fs
    if rr.size < fewest:
        raise InputError(
            f"These measures need at least {fewest + 1} beats and got {peaks.size}. "
            "Use a longer recording."
        )
    if (rr <= 0).any():
        raise InputError("The beat positions must increase. Sort them and remove repeats.")
    return rr


def _windows(rr: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Return every run of `length` intervals, and for each beat the run centred nearest to it."""
    windows = sliding_window_view(rr, min(length, rr.size))
    return windows, (np.arange(rr.size + 1) - length // 2).clip(0, len(windows) - 1)
