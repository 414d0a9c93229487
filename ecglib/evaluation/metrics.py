"""Classification scores, all in per cent."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglib.errors import InputError


def accuracy(truth: ArrayLike, predicted: ArrayLike) -> float:
    """Find the share of labels that are right.

    Parameters
    ----------
    truth, predicted : array_like of shape (n_beats,)
        The true and the predicted class of each beat.

    Returns
    -------
    float
        In per cent.
    """
    truth, predicted = _paired(truth, predicted)
    return float(100 * np.mean(truth == predicted))


def confusion(truth: ArrayLike, predicted: ArrayLike, classes: Iterable[str]) -> pd.DataFrame:
    """Count each pair of true class and predicted class.

    Parameters
    ----------
    truth, predicted : array_like of shape (n_beats,)
        The true and the predicted class of each beat.
    classes : iterable of str
        Fixes the order, and must cover every label so that no beat goes uncounted.

    Returns
    -------
    DataFrame of int, shape (n_classes, n_classes)
        A row for each true class, and a column for each predicted one.

    Examples
    --------
    >>> confusion(["N", "N", "N", "V"], ["N", "N", "V", "V"], classes="NV")
    called  N  V
    true
    N       2  1
    V       0  1
    """
    order = pd.Index(list(classes))
    codes = []
    for labels in _paired(truth, predicted):
        codes.append(order.get_indexer(labels))
        if (codes[-1] < 0).any():
            raise InputError(f"Label '{labels[codes[-1] < 0][0]}' is not among {list(order)}.")
    counts = np.bincount(codes[0] * len(order) + codes[1], minlength=len(order) ** 2)
    return labelled(counts.reshape(len(order), -1), order)


def labelled(counts: np.ndarray, classes: Iterable[str]) -> pd.DataFrame:
    """Make a `confusion` table from an array of counts.

    Parameters
    ----------
    counts : ndarray of shape (n_classes, n_classes)
        A row for each true class, and a column for each predicted one.
    classes : iterable of str
        Their names, in order.

    Returns
    -------
    DataFrame of shape (n_classes, n_classes)
    """
    order = pd.Index(list(classes))
    return pd.DataFrame(counts, index=order.rename("true"), columns=order.rename("called"))


def table_accuracy(counts: pd.DataFrame | np.ndarray) -> float:
    """Find the share of a `confusion` table that lies on its diagonal.

    Parameters
    ----------
    counts : DataFrame or ndarray of shape (n_classes, n_classes)

    Returns
    -------
    float
        In per cent.
    """
    return float(100 * np.trace(counts) / np.asarray(counts).sum())


def class_scores(counts: pd.DataFrame) -> pd.DataFrame:
    """Score each class against all the others.

    Parameters
    ----------
    counts : DataFrame of shape (n_classes, n_classes)
        A `confusion` table.

    Returns
    -------
    DataFrame of shape (n_classes, 5)
        In per cent. The columns are ``Se`` (sensitivity), ``+P`` (positive predictivity), ``Sp``
        (specificity), ``F1`` and ``Acc`` (accuracy). A ratio with nothing in its denominator is
        NaN.

    Examples
    --------
    >>> counts = confusion(["N", "N", "N", "V"], ["N", "N", "V", "V"], classes="NV")
    >>> class_scores(counts).round(1)
          Se     +P     Sp    F1   Acc
    N   66.7  100.0  100.0  80.0  75.0
    V  100.0   50.0   66.7  66.7  75.0
    """
    tp = pd.Series(np.diag(counts), index=counts.index)
    fn = counts.sum(axis=1) - tp
    fp = counts.to_numpy().sum(axis=0) - tp
    tn = counts.to_numpy().sum() - tp - fn - fp
    ratios = {
        "Se": tp / (tp + fn),
        "+P": tp / (tp + fp),
        "Sp": tn / (tn + fp),
        "F1": 2 * tp / (2 * tp + fp + fn),
        "Acc": (tp + tn) / (tp + tn + fp + fn),
    }
    return 100 * pd.DataFrame(ratios).rename_axis(None)


def _paired(truth: ArrayLike, predicted: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    truth, predicted = np.asarray(truth), np.asarray(predicted)
    if truth.ndim != 1 or truth.shape != predicted.shape or not truth.size:
        raise InputError(
            "Scoring needs one prediction for each of one or more true labels, but their "
            f"shapes are {predicted.shape} and {truth.shape}."
        )
    return truth, predicted
