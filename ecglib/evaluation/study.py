"""Every reading of one paper, on each kind of test, and which of them a chapter reports."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ecglib.data import Database
from ecglib.errors import InputError
from ecglib.evaluation.claims import TESTS, Results
from ecglib.evaluation.experiment import PaperExperiment
from ecglib.evaluation.metrics import class_scores
from ecglib.evaluation.readings import Reading, Readings, as_runs
from ecglib.evaluation.runs import Judge, Runs
from ecglib.papers import Paper

_PROTOCOLS = {"few": "one patient a class", "same": "the same patients", "new": "new patients"}


class Study(Readings):
    """The stored sweep of a method in `ecglib.papers`, over the choices that its paper declares.

    Each kind of test has its own **headline**, which its `for_tuning` chose. On new patients every
    run chooses for itself, among its training people. A reader who sets a choice by hand gets that
    reading on every kind of test instead.

    Parameters
    ----------
    db : Database
    name : str
        The chapter's name. The rows are in ``data/readings/NAME.csv``.
    paper : Paper
    beats : DataFrame
    tests : iterable of FewPatients, SamePatients and NewPatients
    settings : dict
        The value of each choice in this run, such as the notebook's ``globals()``.
    ran : dict, optional
        What `cross_test` has just given for those settings, by kind of test. It takes the place of
        the stored runs, from which it can differ by rounding, so that a page shows one figure.
    classifiers : dict, optional
        The paper's other classifiers: a name, and the method's keywords for each. Tuning goes by
        the mean accuracy of these and the default one.
    references : dict, optional
        Plain classifiers to score as well: a name, and an estimator or the method's keywords.
    judges : dict, optional
        The `judge` of `cross_test`, for those of the `classifiers` that need one.
    sizes : callable, optional
        Turns a value of the paper's `training` choice into the `train` of a `Sample`.
    classes : iterable of str, optional
        Their order in the tables.
    tolerance, check
        As for `Readings`.

    Attributes
    ----------
    reading : dict
        This run's value of each choice.
    tuned : bool
        Whether that is the reading that tuning prefers on the same patients.
    """

    def __init__(
        self,
        db: Database,
        name: str,
        paper: Paper,
        beats: pd.DataFrame,
        tests: Iterable[Any],
        settings: Mapping[str, Any],
        *,
        ran: Mapping[str, Runs] | None = None,
        classifiers: Mapping[str, Mapping[str, Any]] | None = None,
        references: Mapping[str, Any] | None = None,
        judges: Mapping[str, Judge] | None = None,
        sizes: Callable[[Any], Any] | None = None,
        classes: Iterable[str] | None = None,
        tolerance: float = 1.0,
        check: Mapping[str, Any] | None = None,
    ) -> None:
        self.paper, self.choices = paper, {choice.name: choice for choice in paper.every_choice}
        self.reading = paper.settings(settings)
        self._tests, self._simulated = {test.kind: test for test in tests}, db.simulated
        others = classifiers or {}, references or {}, judges or {}
        super().__init__(
            db,
            name,
            PaperExperiment(paper, beats, list(self._tests.values()), *others, sizes, classes),
            {name: list(choice.readings) for name, choice in self.choices.items()},
            patients=list(self._tests),
            runs={kind: test.runs for kind, test in self._tests.items()},
            tolerance=tolerance,
            check=check,
        )
        self.tuned = self.reading == self.best and not db.simulated
        for kind, runs in (ran or {}).items():
            self._adopt(kind, runs)

    @property
    def literal(self) -> Reading:
        """The reading that is nearest to the paper's words. Tuning settles what they leave open."""
        stated = {name: c.literal for name, c in self.choices.items() if c.literal is not None}
        return self.reading | stated if self._simulated else self.preferred("same", **stated)

    def headline(self, patients: str) -> Reading | None:
        """Name the reading that tuning chose for one kind of test. None means one for each run."""
        if self._simulated:
            return self.best
        return None if patients == "new" else self.preferred(patients)

    def headline_rows(self, patients: str) -> pd.DataFrame:
        """Give the `table` of the headline on one kind of test."""
        if reading := self.headline(patients):
            return self.rows_of(patients, reading)
        rows = self.table[self.table["patients"] == patients]
        return rows.loc[rows.groupby("run")["tuning"].idxmax()].head(self._count(patients))

    def outcome(self, patients: str, measure: str = "accuracy", **changes: Any) -> Runs:
        """Give the runs that the chapter reports, for one kind of test and one classifier.

        With `changes`, they are those of this run's reading with these values in it.
        """
        return as_runs(self._reported(patients, changes), measure)

    def scores(self, patients: str, measure: str = "accuracy", **changes: Any) -> np.ndarray:
        """Give the accuracy of each run of `outcome`. This serves for a reference too."""
        return self._reported(patients, changes)[measure].to_numpy(float)

    def record(
        self,
        results: Results,
        what: str,
        *,
        paper: float,
        tested: int | None = None,
        ids: Mapping[str, str] | None = None,
    ) -> None:
        """Add the scorecard's measurements to `results`: each headline, and the literal reading.

        `what` names the classifier, and `paper` and `tested` are as for `Results.add`. The ids are
        ``"few"``, ``"same"``, ``"literal"`` and ``"new"``, unless `ids` renames them. The share of
        new patients' L and R beats that is found is added too, where those are classes.
        """
        roles = {kind: role for role, kind in TESTS.items()}
        measured = {kind: self.outcome(kind) for kind in self.patients if kind != "new"}
        measured |= {"literal": self.outcome("same", **self.literal), "new": self.outcome("new")}
        for key, runs in measured.items():
            claim: dict[str, Any] = {"paper": paper, "tested": tested}
            results.add(
                (ids or {}).get(key, key),
                what,
                runs.accuracy,
                protocol=_PROTOCOLS.get(key, "the same patients, most literal reading"),
                role=roles.get(key, key),
                classes=len(runs.classes),
                **({"baseline": runs.fixed_answer} if key == "new" else claim),
            )
        found = class_scores(measured["new"].confusion)["Se"].dropna()
        for symbol, side in {"L": "left", "R": "right"}.items():
            if symbol in found:
                what = f"{side.capitalize()} bundle branch blocks found"
                results.add(f"new-{side}-blocks", what, found[symbol], protocol=_PROTOCOLS["new"])

    def _reported(self, patients: str, changes: Mapping[str, Any]) -> pd.DataFrame:
        if patients not in self.patients:
            offer = ", ".join(map(repr, self.patients))
            raise InputError(f"patients cannot be {patients!r}. Choose from {offer}.")
        if self.tuned and not changes:
            return self.headline_rows(patients)
        return self.rows_of(
            patients, self.reading | dict(changes), count=self._tests[patients].runs
        )

    def _adopt(self, patients: str, runs: Runs) -> None:
        places = self._places.get((*self.reading.values(), patients), np.zeros(0, int))
        for place, accuracy, counts in zip(places, runs.accuracy, runs.counts, strict=False):
            self.table.at[place, "accuracy"], self.table.at[place, "confusion"] = accuracy, counts
            self.table.at[place, "classes"] = " ".join(runs.classes)

    def _stored_counts(self, rows: pd.DataFrame) -> dict[str, int]:
        """A reader may ask for other numbers of runs than are stored."""
        return {
            kind: rows["run"][rows["patients"] == kind].nunique() or 1 for kind in self.patients
        }

    def _tuning_test(self, patients: str, run: int) -> str | None:
        wanted = patients == "same" or not self._simulated
        tuned = wanted and run < self._tests[patients].for_tuning().get_n_splits()
        return f"tuning {patients}" if tuned else None
