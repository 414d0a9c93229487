"""Cases in which one lead cannot support an ectopic label, whatever the networks say.

S means suddenly early, and V means unlike the usual beat. Each needs something to be compared with.
The limits were set on DS1, svdb and rhythms made from their beats.
"""

import numpy as np
from scipy import ndimage
from scipy.signal import detrend

from ecglib.dsp.segments import cut, runs
from ecglib.labeller._running import percentile
from ecglib.labeller.artefact import aligned
from ecglib.labeller.lead import Lead
from ecglib.labeller.relative import feature_names

FAST = 0.5  # s; the RR interval at 120 beats a minute
_NARROW = 0.11  # s; a QRS complex measured as shorter than this is not a wide one
_STEP = 0.2  # change in the log of the RR interval that the sinus node cannot make in one beat
_GENTLE = 0.12  # such a change that needs no trend before it to be the sinus node's
_BREATH = 4  # beats, at most, that seem early in one breath
_P_AGREES = 0.3  # the least correlation between P waves of one origin, in noise
_PAUSE = np.log([1.75, 2.3])  # an interval that lacks one beat, against an ordinary one
_LONGER = np.log(1.5)  # an interval up to this much longer may be the usual one
_RESTFUL, _STEADY_RUN = 0.8, 7  # s, and beats: a steady run this slow is a rhythm, and not early
_UNHURRIED = 0.65  # s; an atrial beat that is truly early seldom comes this late
_SAME_P = 0.6  # distance between two mean P waves, relative to their size
_PR_CHANGES = range(-2, 7, 2)  # samples of 5 ms: conduction is slower without a pause before it


def column(X: np.ndarray, name: str) -> np.ndarray:
    """Pick one of the `relative_features` by its name."""
    return X[:, feature_names().index(name)]


def not_early(lead: Lead, peaks: np.ndarray, X: np.ndarray, seems_early: np.ndarray) -> np.ndarray:
    """Mark the beats that cannot be called S, though the committee finds that some `seems_early`.

    `X` holds the `relative_features` of the `peaks`, which are every beat of the `lead`, in order.
    """
    paused = _between_pauses(lead, peaks, X, seems_early)
    return fast_without_onset(X) | _slow_and_steady(X) | _breathing_in(X, seems_early) | paused


def s_as_n(chances: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Move the chance of S to N in some `rows`. They are the second and first columns."""
    chances = chances.copy()
    chances[rows, 0] += chances[rows, 1]
    chances[rows, 1] = 0
    return chances


def _slow_and_steady(X: np.ndarray) -> np.ndarray:
    """Mark the runs that keep a restful pace, such as those between spells of 2:1 block."""
    interval = column(X, "rhythm: before")
    high, low = (percentile(interval, q, _STEADY_RUN) for q in (99, 0))
    steady = (high - low < _GENTLE) & (low > np.log(_RESTFUL))
    return ndimage.maximum_filter1d(steady, _STEADY_RUN) & (interval > np.log(_RESTFUL))


def _breathing_in(X: np.ndarray, seems_early: np.ndarray) -> np.ndarray:
    """Mark the short intervals that the heart reached by degrees, with its usual P wave."""
    interval = column(X, "rhythm: before")
    change, gradual = np.diff(interval, prepend=interval[0]), np.zeros(len(X), bool)
    for start, stop in runs(seems_early):
        trend = max(0, -change[max(start - 1, 0)])
        smooth = -change[start:stop].min() < min(_STEP, _GENTLE + 1.5 * trend)
        gradual[start:stop] = smooth and stop - start <= _BREATH
    return gradual & (np.tanh(column(X, "shape: P likeness to late beats")) > _P_AGREES)


def _between_pauses(
    lead: Lead, peaks: np.ndarray, X: np.ndarray, seems_early: np.ndarray
) -> np.ndarray:
    """Mark the ordinary beats that seem early only because others nearby were dropped.

    The intervals around them are as short as their own or else pauses, with no usual one between.
    And they have the same P wave as the beats that end the pauses, so the same origin.
    """
    interval, usual = column(X, "rhythm: before"), usual_shape(X)
    shortfall = ndimage.maximum_filter1d(interval, 9) - interval
    short = usual & seems_early & (interval > np.log(_UNHURRIED))
    short &= (_PAUSE[0] < shortfall) & (shortfall < _PAUSE[1])
    longer = cut(interval, np.arange(len(X)), 6, 7) - interval[:, None]
    short &= np.sum((longer > _GENTLE) & (longer < _LONGER), axis=1) <= 1
    if not short.any():
        return short
    late = usual & (interval - ndimage.minimum_filter1d(interval, 9) > _LONGER)
    y, at = lead.band(2, 40), aligned(lead, peaks, usual)

    def mean_p(among: np.ndarray, earlier: int = 0) -> np.ndarray:
        waves = cut(y, at - earlier, 50, -12) * among[:, None]
        total, count = (
            ndimage.uniform_filter1d(v, 21, axis=0, mode="constant")[short]
            for v in (waves, 1.0 * among[:, None])
        )
        return detrend(total / (count + 1e-9))

    reference, same = mean_p(late), short.copy()
    waves = np.array([mean_p(short, change) for change in _PR_CHANGES])
    size = np.sqrt(np.linalg.norm(waves, axis=-1) * np.linalg.norm(reference, axis=-1))
    same[short] = (np.linalg.norm(waves - reference, axis=-1) < _SAME_P * size).any(axis=0)
    return same


def fast_without_onset(X: np.ndarray) -> np.ndarray:
    """Mark the beats that keep time in a fast rhythm which is not seen to start or stop at once.

    `X` holds the `relative_features` of every beat of a recording, in order.
    """
    interval = column(X, "rhythm: before")
    pace = percentile(interval, 50, 5)  # ignores single early or missed beats, and keeps steps
    on_time = interval > percentile(interval, 50, 11) - 0.1
    sudden = _entered_suddenly(pace) | _entered_suddenly(pace[::-1])[::-1]
    return (pace < np.log(FAST)) & on_time & ~sudden


def _entered_suddenly(pace: np.ndarray) -> np.ndarray:
    """Mark where the latest step in a log interval was a fall, to about its present value."""
    change = pace - np.r_[pace[:2], pace[:-2]][: len(pace)]  # a step can take two beats
    step = np.maximum.accumulate(np.where(abs(change) > _STEP, np.arange(len(pace)), 0))
    return (change[step] < -_STEP) & (abs(pace - pace[step]) < _STEP)


def usual_shape(X: np.ndarray) -> np.ndarray:
    """Mark the beats whose QRS complex has the shape of the recording's dominant one."""
    return np.tanh(column(X, "shape: QRS likeness overall")) > 0.85


def wide_throughout(X: np.ndarray, labels: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Mark the beats of a rhythm that passes for ventricular, with no narrow beat to compare.

    Only an early beat of another shape is left unmarked.
    A pacemaker, a bundle branch block and a ventricular rhythm all give such a recording.
    """
    usual = usual_shape(X)
    suspect = np.isin(labels, ["V", "F"])
    narrower = ~usual & ~suspect & (column(X, "shape: relative width") < -0.2)
    few = narrower.sum() < max(2, 0.02 * len(X))  # so that a little noise does not decide it
    few &= np.mean(~suspect & (widths < _NARROW)) < 0.2  # a V beat can resemble a narrow one
    on_time = column(X, "rhythm: against 50% of 7") > -0.1
    return (usual | on_time) & few & (np.sum(usual & suspect) > 0.25 * usual.sum())
