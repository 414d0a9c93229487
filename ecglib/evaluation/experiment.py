"""A paper's experiment for any reading and run, with no fit made twice."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import joblib
import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from ecglib.evaluation.metrics import accuracy, confusion
from ecglib.evaluation.runs import Judge, answer, in_order, sample_classes, seeded
from ecglib.papers import Paper, with_classifier

_Steps = list[tuple[str, Any]]  # each step, under a digest of itself and of those before it


class PaperExperiment:
    """The `experiment` of `Readings`, for a method of `ecglib.papers`. See `Study` for the rest.

    Besides the kinds of test it knows ``"tuning same"`` and so on. Readings that begin with the
    same steps share their fits, as long as they are asked for one split at a time.
    """

    def __init__(
        self,
        paper: Paper,
        beats: pd.DataFrame,
        tests: Sequence[Any],
        classifiers: Mapping[str, Mapping[str, Any]],
        references: Mapping[str, Any],
        judges: Mapping[str, Judge],
        sizes: Callable[[Any], Any] | None,
        classes: Iterable[str] | None,
    ) -> None:
        self._paper, self._beats, self._labels = paper, beats, beats["symbol"].to_numpy(str)
        self._tests = {test.kind: test for test in tests}
        self._classifiers, self._references = {"accuracy": {}, **classifiers}, references
        self._judges, self._sizes = judges, sizes
        self._classes = list(classes or sample_classes(tests[0]))
        self._models, self._splitter = cache(self._make_models), cache(self._make_splitter)
        self._fits = lru_cache(maxsize=4)(self._begin_split)  # two sizes, and their tuning

    def __call__(self, patients: str, run: int, **reading: Any) -> dict[str, Any]:
        size = reading.pop(self._paper.training.name) if self._paper.training else None
        fits = self._fits(patients, run, size)
        outcome: dict[str, Any] = {}
        for name, steps in self._models(**reading).items():
            if name in self._classifiers:
                truth, called = self._answer(steps, fits, run, self._judges.get(name))
                order = in_order(np.concatenate([fits["labels"][0], truth]), self._classes)
                outcome[name] = confusion(truth, called, order)
            elif not patients.startswith("tuning"):
                outcome[name] = accuracy(*self._answer(steps, fits, run, None))
        return outcome

    def _make_models(self, **reading: Any) -> dict[str, _Steps]:
        models, method = {}, self._paper.method
        for name, other in {**self._classifiers, **self._references}.items():
            if isinstance(other, Mapping):
                models[name] = _digested(method(**reading | dict(other)))
            else:
                models[name] = _digested(with_classifier(method(**reading), other))
        return models

    def _make_splitter(self, patients: str, size: Any) -> Callable[[int], Any]:
        test = copy(self._tests[patients.removeprefix("tuning ")])
        if self._sizes:
            test.sample = replace(test.sample, train=self._sizes(size))
        return (test.for_tuning() if patients.startswith("tuning") else test).splitter(self._beats)

    def _begin_split(self, patients: str, run: int, size: Any) -> dict[str, Any]:
        """Start the store of all that is computed on one split."""
        parts = self._splitter(patients, size)(run)
        beats = [self._beats.iloc[rows] for rows in parts]
        return {"beats": beats, "labels": [self._labels[rows] for rows in parts]}

    @staticmethod
    def _answer(
        steps: _Steps, fits: dict[str, Any], run: int, judge: Judge | None
    ) -> tuple[np.ndarray, np.ndarray]:
        (train, test), (taught, truth) = fits["beats"], fits["labels"]
        for digest, step in steps[:-1]:
            if digest not in fits:
                fitted = seeded(step, run)
                fits[digest] = fitted.fit_transform(train, taught), fitted.transform(test)
            train, test = fits[digest]
        digest, classifier = steps[-1]
        if digest not in fits:
            fits[digest] = answer(seeded(classifier, run).fit(train, taught), test, truth, judge)
        return fits[digest]


def _digested(model: Pipeline) -> _Steps:
    steps, digest = [], ""
    for _, step in model.steps:
        steps.append((digest := joblib.hash((digest, step)), step))
    return steps
