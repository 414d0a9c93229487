"""The task that every method shares: five AAMI classes, with the answers counted by patient."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

from ecglib.evaluation.metrics import confusion
from ecglib.evaluation.runs import seeded
from ecglib.papers import PAPERS, Paper

CLASSES = "NSVFQ"
#: Takes a beat table, and returns a label for each row.
Labeller = Callable[[pd.DataFrame], np.ndarray]


def versions(paper: Paper) -> dict[str, Any]:
    """Give the name and the keywords of each of a paper's pipelines. The first is the main one."""
    return dict(paper.pipelines) or {f"{paper.chapter} {paper.authors}": {}}


def main_pipeline(paper: Paper) -> str:
    """Name the one of the `PIPELINES` that stands for a paper."""
    return next(iter(versions(paper)))


#: The name of every paper's every pipeline, with its paper.
PIPELINES = {name: paper for paper in PAPERS.values() for name in versions(paper)}


def pipeline_of(name: str) -> Pipeline:
    """Build one of the `PIPELINES`, unfitted. Its order of the classes is for `fit_pipeline`."""
    keywords = versions(PIPELINES[name])[name]
    return PIPELINES[name].method(**{k: value for k, value in keywords.items() if k != "order"})


def fit_pipeline(name: str, train: pd.DataFrame, run: int = 0) -> Labeller:
    """Fit one of the `PIPELINES` to the beats of a table whose symbols are AAMI classes.

    Q beats are not trained on. The classes are numbered in the pipeline's order, and the features
    are kept in single precision, which halves the time that a network takes.

    Parameters
    ----------
    name : str
    train : DataFrame
    run : int
        The method's every `random_state`.

    Returns
    -------
    callable
        Takes a beat table, and returns a label for each row.
    """
    order = pd.Index(list(versions(PIPELINES[name])[name].get("order", CLASSES[:-1])))
    first, *rest = seeded(pipeline_of(name), run).steps
    model = Pipeline([first, ("single", FunctionTransformer(np.float32)), *rest])
    train = train[train["symbol"] != "Q"]
    model.fit(train, order.get_indexer(train["symbol"]))
    return lambda beats: order.to_numpy(str)[model.predict(beats)]


def count_by_patient(beats: pd.DataFrame, called: Iterable[str]) -> np.ndarray:
    """Count a table's beats by patient, true class and label, with the patients in sorted order."""
    truth, called = beats["symbol"].to_numpy(str), np.asarray(called, str)
    groups = beats.groupby("subject").indices
    return np.array(
        [confusion(truth[groups[p]], called[groups[p]], CLASSES) for p in sorted(groups)]
    )
