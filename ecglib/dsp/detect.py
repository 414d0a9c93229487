"""The book's default beat detector."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglib.dsp import detector_candidates, fitted_networks
from ecglib.dsp.checks import check_rate, check_signal

_PIECE, _OVERLAP = 1800.0, 30.0  # seconds: a long recording is searched a piece at a time
_SHORTEST = 0.2  # seconds
_HOPELESS = -5.0  # log-odds on shape below which context cannot rescue a candidate
_LENIENCY = 0.5  # log-odds: real recordings hold fewer artefacts than the training strips
_CERTAIN, _LIKELY = 5.5, 2.0  # log-odds


class Evidence(NamedTuple):
    """What `detect_beats` saw and concluded, for plotting.

    Attributes
    ----------
    time, envelope : ndarray, shape (m,)
        Seconds, and the slope envelope at those times, in arbitrary units.
    candidates, height, level : ndarray, shape (n,)
        Time in seconds of each peak of the envelope, its height, and that of the beats nearby.
    by_shape, in_context : ndarray, shape (n,)
        Probability that each is a beat, after the first look and after the second.
    """

    time: NDArray
    envelope: NDArray
    candidates: NDArray
    height: NDArray
    level: NDArray
    by_shape: NDArray
    in_context: NDArray


def detect_beats(signal: ArrayLike, fs: float) -> NDArray[np.intp]:
    """Find the QRS complexes in one lead of an ECG.

    Every peak of a wavelet slope envelope is a candidate. One small network judges it by its shape
    and by its size against the beats and noise on both sides. A second judges it again, by how it
    fits the rhythm of the provisional beats and how much it resembles them. Both were fitted on
    the DS1 records of the MIT-BIH Arrhythmia Database.

    Parameters
    ----------
    signal : array_like, shape (n,)
        The raw samples, in any unit and either polarity. NaN marks a missing sample.
    fs : float
        Sampling rate in Hz, from 50 to 50,000. It need not be a whole number.

    Returns
    -------
    ndarray of int, shape (beats,)
        Increasing sample indices, each at the tip of the main deflection of a QRS complex. Empty
        when there is no heartbeat, as in a flat line, white noise or mains hum.

    Raises
    ------
    InputError
        If the signal is empty, not numbers or not one-dimensional, or the rate is impossible.

    Notes
    -----
    It looks ahead, so it is for recordings and not for live monitoring. It is made for human
    hearts, up to about 250 beats a minute. Ventricular flutter and fibrillation have no QRS
    complexes, and the result there means nothing. This is not a medical device.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("100")
    >>> detect_beats(record.signal, record.fs)[:4]
    array([ 180,  469,  760, 1042])
    >>> record.peaks[:4]  # the annotations
    array([ 180,  469,  760, 1042])
    """
    x, fs = check_signal(signal), check_rate(fs)
    piece, overlap = round(_PIECE * fs), round(_OVERLAP * fs)
    peaks = np.empty(0, dtype=np.intp)
    if x.size < _SHORTEST * fs:
        return peaks
    for start in range(0, max(x.size - overlap, 1), piece):
        first = max(start - overlap, 0)
        with fitted_networks.one_thread():
            found = first + _detect(x[first : start + piece + overlap], fs)
        # Change over between two beats, so that one on the seam is neither lost nor doubled.
        peaks = peaks[: np.searchsorted(peaks, start)]
        resume = max(start - fs, peaks[-1] + 0.1 * fs if peaks.size else -1)
        peaks = np.concatenate([peaks, found[found > resume]])
    return peaks


def detection_evidence(signal: ArrayLike, fs: float) -> Evidence:
    """Show the working of `detect_beats`.

    Parameters
    ----------
    signal : array_like, shape (n,)
        The raw samples, in any unit and either polarity. NaN marks a missing sample.
    fs : float
        Sampling rate in Hz.

    Returns
    -------
    Evidence
        Every candidate, with what each network made of it.
    """
    x, fs = check_signal(signal), check_rate(fs)
    found = detector_candidates.find_candidates(x, fs)
    time = found.samples(np.arange(found.envelope.size)) / fs
    by_shape, in_context = map(fitted_networks.probability, _weigh(found))
    height = found.envelope[found.at]
    return Evidence(time, found.envelope, time[found.at], height, found.level, by_shape, in_context)


def _detect(x: NDArray[np.float64], fs: float) -> NDArray[np.intp]:
    found = detector_candidates.find_candidates(x, fs)
    odds = _weigh(found)[1]
    beats = detector_candidates.strongest(found.at, odds)
    beats = beats[_supported(found.at[beats] / detector_candidates.RATE, odds[beats])]
    if beats.size == 0:
        return np.empty(0, dtype=np.intp)
    return np.round(detector_candidates.locate(found, beats)).astype(np.intp).clip(1, x.size - 2)


def _supported(times: NDArray, odds: NDArray) -> NDArray[np.bool_]:
    """Noise now and then passes for a beat, so want one certain or six likely ones within 10 s."""
    supported = odds > _CERTAIN
    doubtful = np.flatnonzero(~supported)
    for least, count in ((_CERTAIN, 1), (_LIKELY, 6)):
        first, last = np.searchsorted(times[odds > least], times[doubtful] + [[-10], [10]])
        supported[doubtful] |= last - first >= count
    return supported


def _weigh(found: detector_candidates.Candidates) -> tuple[NDArray, NDArray]:
    """The log-odds that each candidate is a beat, by its shape and then in context."""
    by_shape, which, rows = first_look(found, fitted_networks.load("shape"))
    in_context = by_shape.copy()
    if which.size:
        odds, _ = fitted_networks.run(fitted_networks.load("context"), rows)
        in_context[which] = odds + _LENIENCY
    return by_shape, in_context


def first_look(
    found: detector_candidates.Candidates, network: fitted_networks.Network
) -> tuple[NDArray, NDArray, NDArray]:
    """Log-odds by shape, the candidates that deserve a second look, and the rows for that look."""
    odds, summary = fitted_networks.run(network, found.shape)
    if not (odds > 0).any():
        return odds, np.empty(0, dtype=np.intp), np.empty((0, 0), dtype=np.float32)
    which = np.flatnonzero(odds > _HOPELESS)
    context = detector_candidates.describe_context(found, which, odds[which])
    return odds, which, np.hstack([context, summary[which]])
