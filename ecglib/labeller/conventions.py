"""Two cases in which one lead cannot support an ectopic label, whatever the networks say.

S means early, and V means unlike the usual beat. Each needs something to be compared with.
"""

import numpy as np

from ecglib.labeller._running import percentile
from ecglib.labeller.relative import feature_names

FAST = 0.5  # s; the RR interval at 120 beats a minute
_NARROW = 0.11  # s; a QRS complex measured as shorter than this is not a wide one
_STEP = 0.2  # change in the log of the RR interval that the sinus node cannot make in one beat


def column(X: np.ndarray, name: str) -> np.ndarray:
    """Pick one of the `relative_features` by its name."""
    return X[:, feature_names().index(name)]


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
