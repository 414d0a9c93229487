"""Finding the stretches whose rhythm is irregular in the way of atrial fibrillation.

Breathing, early beats and false detections all make intervals uneven, but each leaves order
behind: a trend, a pattern that repeats, or a steady majority. Fibrillation leaves none, and has no
P wave either. A small committee weighs these signs in overlapping windows of beats.
"""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import numpy as np
from scipy.signal import detrend

from ecglib.dsp.segments import cut, runs
from ecglib.labeller.artefact import aligned
from ecglib.labeller.committee import Committee
from ecglib.labeller.lead import Lead

RHYTHM_FILE = "irregular.npz"
FEWEST = 12  # beats; fewer cannot show that there is no pattern
_WINDOW, _HOP = 40, 8  # beats
_LASTING = 20  # beats that a stretch must span, unless the recording is shorter
_LONGEST = 3.0  # s; the interval at which a pause stops counting as rhythm
_THRESHOLD = -1.15  # log-odds, chosen by cross-validation on the unsealed strips
_STRIP, _STRICTEST = 120, 3.0  # beats beyond which the threshold rises, and by how much at most
_UNEVEN = 0.03  # the least change in the log of the interval that a quarter of the beats must show
_FLOOR = 0.005  # added to a change in the log of the interval, so that its own log is finite


@cache
def shipped_networks() -> Committee:
    """Load the networks that turn `describe_windows` into the chance of an irregular rhythm."""
    return Committee.from_bytes((files(__package__) / RHYTHM_FILE).read_bytes())


def irregular_beats(lead: Lead, beats: Mapping[str, np.ndarray], networks: Committee) -> np.ndarray:
    """Mark the beats that lie in irregular stretches. `beats` has the columns of `label_stage`."""
    count = len(beats["peak"])
    marked = np.zeros(count, bool)
    if count < FEWEST:
        return marked
    members, rows = describe_windows(lead, beats)
    odds = _odds_by_beat(members, networks.predict_proba(rows))
    change = np.r_[0, 0, abs(np.diff(np.log(np.diff(beats["peak"]))))]
    # A long recording has many chances to look irregular by accident, so it must look more so.
    needed = _THRESHOLD + np.log(count / _STRIP).clip(0, _STRICTEST)
    for start, stop in runs(odds > _THRESHOLD):
        lasting = stop - start >= min(_LASTING, count)
        uneven = np.percentile(change[start:stop], 75) > _UNEVEN
        marked[start:stop] = lasting and uneven and odds[start:stop].max() > needed
    return marked


def _odds_by_beat(members: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Average the log-odds of the windows that hold each beat, favouring those centred on it."""
    odds = np.log((chances[:, 1:] + 1e-3) / (chances[:, :1] + 1e-3))
    weights = np.broadcast_to(np.hanning(members.shape[1] + 2)[1:-1], members.shape)
    total, weight = (np.bincount(members.ravel(), w.ravel()) for w in (weights * odds, weights))
    return total / weight


def describe_windows(lead: Lead, beats: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Give the beats of each window, shape (n_windows, size), and a row of features for each."""
    peaks = beats["peak"]
    size = min(_WINDOW, len(peaks))
    spare = len(peaks) - size
    members = np.linspace(0, spare, -(-spare // _HOP) + 1).astype(np.intp)[:, None] + range(size)

    seconds = np.diff(peaks, prepend=peaks[0]) / lead.fs
    real, narrow = beats["real"] > 0.5, beats["narrow"] > 0.5
    timed = real & np.r_[False, real[:-1]] & (seconds < _LONGEST) & ~beats["after gap"]
    every = np.log(np.where(timed, seconds, np.nan))
    plain = np.where(narrow & np.r_[False, narrow[:-1]], every, np.nan)  # with no V at either end

    shares = [beats[name] for name in ("clear", "real", "narrow", "ventricular", "usual")]
    columns = [np.full(len(members), np.log(size))]
    columns += [share[members].mean(axis=1) for share in (*shares, timed, np.isfinite(plain))]
    columns += [*np.log(1.001 - _percentiles(beats["real"][members], [10, 50]))]
    columns += _disorder(plain[members]) + _disorder(every[members])
    columns += _p_waves(lead, beats, members, np.nan_to_num(every, nan=-1))
    return members, np.nan_to_num(np.column_stack(columns), nan=np.log(_FLOOR)).astype(np.float32)


def _disorder(rr: np.ndarray) -> list[np.ndarray]:
    """Measure, in each row of log intervals, how far each kind of order is absent."""
    centre = _percentiles(rr, [50])[0]
    change = {lag: abs(rr[:, lag:] - rr[:, :-lag]) for lag in (1, 2, 3, 4)}
    sizes = [*_percentiles(change[1], [10, 25, 50, 75, 90])]
    for lag in (2, 3, 4):  # bigeminy and trigeminy repeat
        sizes += [*_percentiles(change[lag], [25, 50])]
    sizes += [*_percentiles(abs(np.diff(rr, 2)), [25, 50])]  # breathing bends slowly
    sizes += [*_percentiles(abs(rr - centre[:, None]), [25, 50, 75])]  # a steady majority
    # Early beats make a few tight clusters on a Poincaré plot, and fibrillation one wide cloud.
    apart = abs(rr[:, :, None] - rr[:, None, :])
    apart[:, *np.diag_indices(rr.shape[1])] = np.nan
    in_pairs = np.maximum(apart[:, 1:, 1:], apart[:, :-1, :-1])
    in_threes = np.maximum(in_pairs[:, 1:, 1:], in_pairs[:, :-1, :-1])
    for distances in (in_pairs, in_threes):
        sizes += [*_percentiles(np.fmin.reduce(distances, axis=2), [25, 50, 75])]

    swing = np.nan_to_num(rr - centre[:, None])
    power = np.sum(swing**2, axis=1) + 1e-6
    memory = [np.sum(swing[:, lag:] * swing[:, :-lag], axis=1) / power for lag in (1, 2, 3)]
    low, high = _percentiles(swing, [10, 90])
    return [np.nan_to_num(centre), low, high, *memory, *np.log(np.array(sizes) + _FLOOR)]


def _p_waves(
    lead: Lead, beats: Mapping[str, np.ndarray], members: np.ndarray, rr: np.ndarray
) -> list[np.ndarray]:
    """Measure what repeats before the usual beats, as a P wave does, and what does not."""
    usual = beats["usual"] if beats["usual"].any() else ~beats["usual"]
    y, at = lead.band(2, 40), aligned(lead, beats["peak"], usual)
    height = _percentiles(np.ptp(cut(y, at, 16, 17), axis=1)[members], [50])[0] + 1e-9
    before = cut(y, at, 60, -12).reshape(len(at), -1, 2).mean(axis=2)  # from 300 to 60 ms
    unhurried = rr[members] >= np.median(rr[members], axis=1, keepdims=True)  # clear of the T wave
    columns = []
    for first in (0, 9):  # the later start suits a fast heart
        waves = detrend(before[:, first:])
        sizes = np.linalg.norm(waves, axis=1) + 1e-12
        shapes = (waves / sizes[:, None])[members]
        for chosen in (usual[members], usual[members] & unhurried):
            count = chosen.sum(axis=1)
            total = np.einsum("wb,wbt->wt", 1.0 * chosen, shapes)
            # The mean correlation between two different beats.
            agreement = (np.sum(total**2, axis=1) - count) / np.maximum(count * (count - 1), 1)
            size = _percentiles(np.where(chosen, sizes[members], np.nan), [50])[0] / height
            shared = np.sqrt(agreement.clip(0.01, 0.99))
            columns += [agreement, np.log(size * shared), np.log(size * np.sqrt(1 - shared**2))]
    return columns


def _percentiles(rows: np.ndarray, qs: list[int]) -> np.ndarray:
    """Like ``np.nanpercentile`` along each row, but quick, and silent about an empty row."""
    ordered, last = np.sort(rows, axis=1), np.maximum(np.isfinite(rows).sum(axis=1) - 1, 0)
    places = np.round(np.outer(qs, last) / 100).astype(np.intp)
    return ordered[np.arange(len(rows)), places]
