"""Confidence intervals from resampling patients."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglib.errors import InputError
from ecglib.evaluation.metrics import confusion


def patient_intervals(
    truth: ArrayLike,
    predicted: ArrayLike,
    patients: ArrayLike,
    classes: Iterable[str],
    *,
    level: float = 95.0,
    resamples: int = 2000,
    random_state: int = 0,
) -> pd.DataFrame:
    """Score predictions, with intervals for what another group of patients might give.

    One patient's beats are right or wrong together, so it is patients that are drawn with
    replacement. The interval is the central `level` per cent of the resampled scores.

    Parameters
    ----------
    truth, predicted, patients : array of shape (n_beats,)
    classes : iterable of str
        Every label that occurs.
    level : float
    resamples, random_state : int

    Returns
    -------
    DataFrame
        Columns ``score``, ``low`` and ``high``, in per cent, for the row ``accuracy`` and rows such
        as ``V Se``, ``V +P`` and ``V F1``. A ratio with nothing in its denominator is NaN, and
        resamples in which it is are left out of its interval.
    """
    truth, predicted, patients = map(np.asarray, (truth, predicted, patients))
    if not truth.size or truth.ndim != 1 or not truth.shape == predicted.shape == patients.shape:
        raise InputError(
            "Each of one or more beats needs a true label, a prediction and a patient, but their "
            f"shapes are {truth.shape}, {predicted.shape} and {patients.shape}."
        )
    if not 0 < level < 100 or resamples < 1:
        raise InputError(
            f"Cannot make a {level}% interval from {resamples} resamples. "
            "Pass a level between 0 and 100, such as 95, and at least one resample."
        )
    classes = list(classes)
    groups = pd.Series(patients).groupby(patients, dropna=False).indices.values()
    counts = np.array([confusion(truth[rows], predicted[rows], classes) for rows in groups])
    return central(resampled_scores(counts, classes, resamples, random_state), level)


def resampled_scores(
    counts: np.ndarray, classes: Iterable[str], resamples: int = 2000, random_state: int = 0
) -> pd.DataFrame:
    """Score a confusion table for each patient: first as they are, and then once for each resample.

    One seed draws the same patients for any classifier, so that the difference of two is paired.
    """
    n = len(counts)
    draws = np.random.default_rng(random_state).multinomial(n, np.full(n, 1 / n), resamples)
    tables = np.tensordot(np.vstack([np.ones(n), draws]), counts, axes=1)  # the first is the sample

    hits, actual, called = np.einsum("rcc->cr", tables), tables.sum(axis=2).T, tables.sum(axis=1).T
    ratios = {"accuracy": (hits.sum(axis=0), actual.sum(axis=0))}
    for i, name in enumerate(classes):
        ratios[f"{name} Se"] = hits[i], actual[i]
        ratios[f"{name} +P"] = hits[i], called[i]
        ratios[f"{name} F1"] = 2 * hits[i], actual[i] + called[i]
    return pd.DataFrame({name: pd.Series(100 * a) / b for name, (a, b) in ratios.items()})


def central(scores: pd.DataFrame, level: float = 95.0) -> pd.DataFrame:
    """Sum up each column of `resampled_scores` by its ``score``, ``low`` and ``high``."""
    low, high = scores[1:].quantile([0.5 - level / 200, 0.5 + level / 200]).to_numpy()
    return pd.DataFrame({"score": scores.iloc[0], "low": low, "high": high})
