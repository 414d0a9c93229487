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
_LONGEST = 3.0  # s: a longer interval is a gap or a pause, and neither is variability
_HIDES_A_BEAT = 0.04  # s of missing samples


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
    clean, missing = wavelet_denoise(cascade(signal, fs)), ~np.isfinite(check_signal(signal))
    return beat_measures(clean, fs, peaks, missing=missing)[:, :4]


def beat_measures(
    clean: ArrayLike, fs: float, peaks: ArrayLike, *, missing: ArrayLike | None = None
) -> np.ndarray:
    """Measure each beat in the window from 280 ms before its peak to 120 ms after.

    Parameters
    ----------
    clean : array of shape (n,)
        One denoised lead, in mV.
    fs : float
        Sampling rate in Hz.
    peaks : array of int, shape (n_beats,)
        Sample index of every beat of the recording, increasing. At least two.
    missing : array of bool, shape (n,), optional
        The samples that the raw lead lacked. Gaps are left out as in `rhythm_measures`.

    Returns
    -------
    ndarray of shape (n_beats, 5)
        The RR interval that ends at the beat (s; the first beat, and the first after a gap, borrow
        the next), QRS width (s), QRS amplitude from lowest point to highest (mV), heart rate over
        the ten nearest intervals (beats per minute), and P-wave height (mV): the greatest rise
        above the straight line from the start of the window to the start of the QRS.
    """
    x, fs = check_signal(clean), check_rate(fs)
    centres = check_peaks(peaks, x.size)
    rr, place = _intervals(centres, fs, missing, fewest=1)
    windows, nearest = _windows(rr, place, _RATE_INTERVALS)
    rate = 60 / windows.mean(axis=1)[nearest]
    ending = rr.take(place - np.diff(place, prepend=0), mode="clip")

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
    return np.column_stack([ending, (offset - onset) / fs, amplitude, rate, p_wave])


def rhythm_measures(peaks: ArrayLike, fs: float, *, missing: ArrayLike | None = None) -> np.ndarray:
    """Measure heart-rate variability over the 64 intervals nearest to each beat.

    An interval of over 3 s, or one across `missing` samples, is a gap and is left out. The
    intervals on its two sides are not a Poincaré pair, but DFA and entropy take them as joined.
    For the variability of normal beats alone, use `ecglib.analyse`.

    Parameters
    ----------
    peaks : array of int, shape (n_beats,)
        Sample index of every beat of the recording, increasing. At least 17. Premature beats are
        not edited out.
    fs : float
        Sampling rate in Hz.
    missing : array of bool, shape (n_samples,), optional
        The samples that the recording lacks, such as ``np.isnan(signal)``.

    Returns
    -------
    ndarray of shape (n_beats, 4)
        The standard deviation of the intervals (s), the Poincaré ratio SD1/SD2, the DFA exponent
        and the spectral entropy.
    """
    fs = check_rate(fs)
    rr, place = _intervals(check_peaks(peaks), fs, missing, fewest=16)
    windows, nearest = _windows(rr, place, _RHYTHM_INTERVALS)
    sd1, sd2 = poincare(windows)
    follows_gap = np.isin(np.arange(rr.size), place[1:][np.diff(place) == 0])
    breaks = _windows(follows_gap, place, _RHYTHM_INTERVALS)[0]
    for k in np.flatnonzero(breaks[:, 1:].any(axis=1)):
        sd1[k], sd2[k] = poincare(np.insert(windows[k], np.flatnonzero(breaks[k]), np.nan))
    ratio = sd1 / np.maximum(sd2, 1 / (fs * np.sqrt(12)))  # no finer than the rounding of a peak
    measures = [windows.std(axis=1, ddof=1), ratio, dfa(windows), spectral_entropy(windows)]
    return np.column_stack(measures)[nearest]


def _intervals(
    peaks: np.ndarray, fs: float, missing: ArrayLike | None, fewest: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the intervals that are not gaps, and how many of them have ended by each beat."""
    rr = np.diff(peaks) / fs
    if rr.size < fewest:
        raise InputError(
            f"These measures need at least {fewest + 1} beats and got {peaks.size}. "
            "Use a longer recording."
        )
    if (rr <= 0).any():
        raise InputError("The beat positions must increase. Sort them and remove repeats.")
    known = rr <= _LONGEST
    if missing is not None:
        known &= np.diff(np.searchsorted(np.flatnonzero(missing), peaks)) <= _HIDES_A_BEAT * fs
    if known.sum() < fewest:
        raise InputError(
            f"Only {known.sum()} of the {rr.size} intervals are under {_LONGEST:g} s and free of "
            f"gaps, and these measures need {fewest}. Check the sampling rate, and pass every beat."
        )
    return rr[known], np.r_[0, np.cumsum(known)]


def _windows(rr: np.ndarray, place: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Return every run of `length` intervals, and for each beat the run centred nearest to it."""
    windows = sliding_window_view(rr, min(length, rr.size))
    return windows, (place - length // 2).clip(0, len(windows) - 1)
