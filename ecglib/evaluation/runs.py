"""Training and testing a method once for each run of a cross-validator."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline

from ecglib.data.tables import check_table
from ecglib.evaluation.metrics import confusion, labelled

#: Takes a fitted classifier, its test features and their classes. Returns what to count: the true
#: class and the label of each case.
Judge = Callable[[Any, np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Runs:
    """What a classifier answered in each run of a test. Scores are in per cent.

    Attributes
    ----------
    classes : list of str
    counts : ndarray of shape (n_runs, n_classes, n_classes)
        Each run's confusion table: true classes (rows), by what they were called.
    models : sequence of estimators
        The fitted model of each run. Stored runs have none.
    splits : sequence of pairs of arrays
        The row numbers of each run's training and test beats, likewise.
    """

    classes: list[str]
    counts: np.ndarray
    models: Sequence[Any] = field(default=(), repr=False)
    splits: Sequence[tuple[np.ndarray, np.ndarray]] = field(default=(), repr=False)

    def __len__(self) -> int:
        return len(self.counts)

    def __repr__(self) -> str:
        if len(self) == 1:
            return f"{self.accuracy[0]:.1f}% in one run"
        return (
            f"{self.accuracy.mean():.1f} ± {self.accuracy.std(ddof=1):.1f}% over {len(self)} runs"
        )

    @property
    def accuracy(self) -> np.ndarray:
        """The accuracy of each run, to three decimals."""
        right = np.trace(self.counts, axis1=1, axis2=2)
        return np.round(100 * right / self.counts.sum(axis=(1, 2)), 3)

    @property
    def confusions(self) -> list[pd.DataFrame]:
        """The `confusion` table of each run."""
        return [labelled(counts, self.classes) for counts in self.counts]

    @property
    def confusion(self) -> pd.DataFrame:
        """The `confusion` table of all runs together."""
        return labelled(self.counts.sum(axis=0), self.classes)

    @property
    def fixed_answer(self) -> float:
        """The mean accuracy of always naming a test's commonest class."""
        tested = self.counts.sum(axis=2)
        return float(np.mean(100 * tested.max(axis=1) / tested.sum(axis=1)))


def cross_test(
    model: BaseEstimator,
    beats: pd.DataFrame,
    cv: Any,
    *,
    y: ArrayLike | None = None,
    classes: Iterable[str] | None = None,
    judge: Judge | None = None,
) -> Runs:
    """Fit and test a fresh copy of a model in each run, as scikit-learn's `cross_validate` does.

    Unlike that, it keeps each run's confusion table, and gives each run its own first weights: in
    run 0, 1, 2 and so on, that number is every `random_state` in the model.

    Parameters
    ----------
    model : estimator
        Takes a beat table, as those of `ecglib.papers` do.
    beats : DataFrame
    cv : cross-validator
    y : array of shape (n_beats,), optional
        The labels, if they are not the column ``symbol``.
    classes : iterable of str, optional
        Their order in the tables. The default is the order of the cross-validator's sample.
    judge : callable, optional
        Labels the test cases in place of `predict`. It takes the pipeline's last step, the features
        and their classes, and returns a true class and a label for each case.

    Returns
    -------
    Runs

    Examples
    --------
    >>> from ecglib import papers
    >>> from ecglib.data import open_database
    >>> from ecglib.evaluation import SamePatients
    >>> beats = open_database("simulated").beats(["100", "109", "118"], "NLR")
    >>> cross_test(papers.sasireka(), beats, SamePatients(runs=3))
    100.0 ± 0.0% over 3 runs
    """
    check_table(beats, ("subject", "symbol") if y is None else ("subject",))
    labels = np.asarray(beats["symbol"] if y is None else y, dtype=str)
    splits, models, answers = list(cv.split(beats, labels, beats["subject"])), [], []
    for run, (train, test) in enumerate(splits):
        models.append(fitted := seeded(model, run).fit(beats.iloc[train], labels[train]))
        cases = beats.iloc[test]
        if judge and isinstance(fitted, Pipeline):
            fitted, cases = fitted[-1], fitted[:-1].transform(cases)
        answers.append(answer(fitted, cases, labels[test], judge))
    seen = np.concatenate([labels[splits[0][0]], *(np.concatenate(pair) for pair in answers)])
    order = in_order(seen, sample_classes(cv) if classes is None else classes)
    return Runs(order, np.array([confusion(*pair, order) for pair in answers]), models, splits)


def seeded(model: Any, seed: int) -> Any:
    """Copy a model, unfitted, with `seed` as its every `random_state`."""
    copy = clone(model)
    names = [name for name in copy.get_params() if name.rpartition("__")[2] == "random_state"]
    return copy.set_params(**dict.fromkeys(names, seed))


def answer(
    classifier: Any, cases: Any, truth: np.ndarray, judge: Judge | None
) -> tuple[np.ndarray, np.ndarray]:
    """Give the true class and the label of each test case, as text."""
    truth, called = judge(classifier, cases, truth) if judge else (truth, classifier.predict(cases))
    return np.asarray(truth, dtype=str), np.asarray(called, dtype=str)


def sample_classes(cv: Any) -> list[str]:
    """List the classes that a cross-validator's sample names, if it names any."""
    return getattr(getattr(cv, "sample", None), "classes", [])


def in_order(labels: np.ndarray, first: Iterable[str]) -> list[str]:
    """List the distinct labels: those among `first` in its order, and then the others."""
    present = np.unique(labels).tolist()
    return [label for label in dict.fromkeys([*first, *present]) if label in present]
