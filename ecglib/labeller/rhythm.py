"""The timing of each beat, relative to the patient's own rhythm."""

import numpy as np
from scipy import ndimage

from ecglib.labeller._running import mean_of_others, neighbour, percentile


def local_interval(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Estimate the underlying RR interval at each beat.

    It is the running median, over 21 beats, of the mean of the two intervals around a beat. An
    early beat and its pause cancel in that mean, so it holds steady in bigeminy, where a plain
    median jumps between the short and the long interval.

    Parameters
    ----------
    before, after : ndarray of shape (n_beats,)
        The RR intervals on either side of each beat, in any one unit.

    Returns
    -------
    ndarray of shape (n_beats,)
        In the same unit.
    """
    return percentile((before + after) / 2, 50, 21)


def rhythm_features(
    before: np.ndarray, after: np.ndarray, typical: np.ndarray
) -> dict[str, np.ndarray]:
    """Describe how early each beat is, and how surprising that is in this rhythm.

    Parameters
    ----------
    before, after : ndarray of shape (n_beats,)
        The RR intervals on either side of each beat, in seconds.
    typical : ndarray of shape (n_beats,)
        From 0 to 1: how closely each beat resembles the dominant one.

    Returns
    -------
    dict of ndarray of shape (n_beats,)
        Named features. Most are differences of logarithms, which is to say ratios of intervals.
    """
    pre, post, local = np.log([before, after, local_interval(before, after)])
    out = {"local": local, "before": pre, "after": post - local}
    out["context"] = np.full(len(pre), np.log(min(len(pre), 300)))
    for step in (-3, -2, -1, 0, 2, 3):
        out[f"interval {step}"] = neighbour(pre, step) - local
    # Inside a run of early beats the nearby median is early too; long windows and high
    # percentiles still see the rhythm that the run interrupted.
    for q, beats in [(50, 7), (80, 15), (20, 31), (50, 61), (85, 61), (50, 301), (90, 301)]:
        out[f"against {q}% of {beats}"] = pre - percentile(pre, q, beats)
    for q in (50, 90):
        out[f"against {q}% of all"] = pre - np.percentile(pre, q)

    ordinary = typical * np.exp(-((np.minimum(pre - local + 0.03, 0) / 0.1) ** 2))
    expected = mean_of_others(pre, ordinary * neighbour(ordinary, -1), 13, local)
    out["against ordinary"] = pre - expected
    out["compensation"] = np.log((before + after) / 2) - expected

    # In atrial fibrillation every interval is a surprise, and an early beat means nothing.
    jump = pre - neighbour(pre, -1)
    for beats in (15, 91):
        usual = percentile(abs(jump), 50, beats) + 0.01
        out[f"irregularity of {beats}"] = np.log(usual)
        out[f"least irregularity of {beats}"] = np.log(percentile(abs(jump), 25, beats) + 0.005)
        out[f"jump in {beats}"] = np.arcsinh(jump / usual / 2)
        out[f"rebound in {beats}"] = np.arcsinh((post - pre) / usual / 2)
    for period in (2, 3):  # bigeminy and trigeminy are irregular, but they repeat
        change = abs(pre - neighbour(pre, -period))
        out[f"irregularity at lag {period}"] = np.log(percentile(change, 40, 31) + 0.01)
    three_typical = typical * neighbour(typical, -1) * neighbour(typical, -2)
    usual = mean_of_others(np.minimum(abs(jump), 0.15), three_typical, 41, 0.04) + 0.005
    out["irregularity of typical beats"] = np.log(usual)
    out["surprise"] = np.arcsinh((pre - expected) / usual / 2)

    # An ectopic run starts and stops abruptly, whereas the sinus node changes pace gradually.
    for beats in (4, 12):
        past = {"size": beats, "origin": (beats - 1) // 2, "mode": "nearest"}
        future = past | {"origin": -(beats // 2)}
        out[f"against longest of last {beats}"] = pre - ndimage.maximum_filter1d(pre, **past)
        out[f"against longest of next {beats}"] = pre - ndimage.maximum_filter1d(post, **future)
        out[f"sharpest drop of last {beats}"] = ndimage.minimum_filter1d(jump, **past)
    steady = percentile(pre, 50, 5)  # a median ignores single early beats, and keeps steps sharp
    out["against last regime"] = _since_step(steady)
    out["against next regime"] = _since_step(steady[::-1])[::-1]
    return out


def _since_step(pace: np.ndarray) -> np.ndarray:
    """Compare a log interval with its value just before its latest sudden step; 0 if none."""
    earlier = np.r_[pace[0], pace[:-1]]
    step = np.maximum.accumulate(np.where(abs(pace - earlier) > 0.2, np.arange(len(pace)), 0))
    return np.where(step > 0, pace - earlier[step], 0)
