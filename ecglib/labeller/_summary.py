"""Summaries of labelled beats: their variability, and their counts minute by minute."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ecglib.features.task_force import SEGMENT, band_powers, nn_intervals, time_domain
from ecglib.labeller._stretch import Stretch, merged

_MEASURES = ("sdnn_ms", "rmssd_ms", "pnn50", "lf_hf")
_SHORTEST = 20  # s of normal-to-normal intervals
_COARSEST = 100  # Hz
_MOST_IRREGULAR = 0.1  # of the beats
_LEAST_NORMAL = 0.7  # of the intervals
_SURE = 0.7  # the least confidence in an N that counts as normal
_DOUBLE = 1.85  # times both of its neighbours: so long an interval lacks a beat
_LONGEST = 3  # s; a longer interval is a pause, and not variability


class Variability(dict[str, float]):
    """A dict of measures of heart-rate variability, in which NaN means "cannot be said".

    Attributes
    ----------
    withheld : dict of str to str
        The reason for each NaN.
    """

    def __init__(self, values: Mapping[str, float], withheld: Mapping[str, str]) -> None:
        super().__init__({name: values.get(name, np.nan) for name in _MEASURES})
        self.withheld = dict(withheld)


def variability(
    fs: float,
    rr: np.ndarray,
    labels: np.ndarray,
    confidence: np.ndarray | None,
    irregular: np.ndarray,
) -> Variability:
    """Measure what the beats can support. Each array has a value for each beat."""
    normal = (labels == "N") & ~irregular & (True if confidence is None else confidence >= _SURE)
    nn = nn_intervals(np.where(rr > _LONGEST, np.nan, rr), normal)
    nn[1:-1][rr[1:-1] > _DOUBLE * np.fmax(rr[:-2], rr[2:])] = np.nan
    if reason := _objection(fs, nn, irregular):
        return Variability({}, dict.fromkeys(_MEASURES, reason))
    values, powers = time_domain(nn), band_powers(nn)
    if powers["HF"] > 1e-6:
        return Variability(values | {"lf_hf": powers["LF"] / powers["HF"]}, {})
    unbroken = f"it needs {SEGMENT // 60} minutes of normal beats with no break"
    reason = unbroken if np.isnan(powers["HF"]) else "the intervals do not vary"
    return Variability(values, {"lf_hf": reason})


def _objection(fs: float, nn: np.ndarray, irregular: np.ndarray) -> str | None:
    if len(nn) < 2:
        return "there are no intervals between beats"
    if round(fs) < _COARSEST:
        return f"beats cannot be timed finely enough at under {_COARSEST} samples a second"
    if irregular.mean() > _MOST_IRREGULAR:
        return "the rhythm is irregular, and these measures describe only sinus rhythm"
    if (share := np.isfinite(nn[1:]).mean()) < _LEAST_NORMAL:
        return (
            f"{int(100 * share)}% of the intervals lie between two beats that are surely normal, "
            f"and {_LEAST_NORMAL:.0%} are needed"
        )
    if (seconds := np.nansum(nn)) < _SHORTEST:
        return f"the normal beats last only {int(seconds)} s, and {_SHORTEST} s are needed"
    return None


def by_minute(
    fs: float,
    peaks: np.ndarray,
    labels: np.ndarray,
    rr: np.ndarray,
    stretches: Mapping[str, Sequence[Stretch]],
) -> pd.DataFrame:
    """Give each minute's rate, its count of each label, and its seconds in some stretches."""
    last = max([*peaks[-1:], *(s.stop - 1 for group in stretches.values() for s in group), 0])
    count, known = int(last / fs // 60) + 1, np.isfinite(rr)
    minute = (peaks / fs // 60).astype(np.intp)
    timed, seconds = (np.bincount(minute[known], w, count) for w in (None, rr[known]))
    rates = np.round(60 * timed / np.where(timed, seconds, np.nan), 1)
    table = {"rate_bpm": rates, "beats": np.bincount(minute, minlength=count)}
    table |= {label: np.bincount(minute[labels == label], minlength=count) for label in "NSVFQ"}
    for name, group in stretches.items():
        spans = np.reshape([s[:2] for s in merged(group, 0)], (-1, 2)) / fs
        so_far = np.cumsum((spans - spans[:, :1]).ravel())
        passed = np.interp(60 * np.arange(count + 1), [-1, *spans.ravel()], [0, *so_far])
        table[name] = np.diff(passed).round(1)
    return pd.DataFrame(table).rename_axis("minute")
