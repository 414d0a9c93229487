"""Running a chapter's experiment over every reading of its paper, and keeping the results.

A reading is one value for each choice that a paper leaves open. An experiment is a function
``experiment(patients, run, **reading)`` that trains and tests once. It returns a dict, with a
`confusion` table for each of the paper's classifiers and a number or text for anything else.
An array of counts may be given too, under a name that ends in ``by_patient``.
"""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import product
from operator import ne
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ecglib._files import atomic_write
from ecglib.data import Database
from ecglib.errors import BuildError, InputError
from ecglib.evaluation import stored
from ecglib.evaluation.metrics import table_accuracy
from ecglib.evaluation.runs import Runs
from ecglib.evaluation.stored import FOLDER_VARIABLE as FOLDER_VARIABLE
from ecglib.evaluation.stored import SWEEP_VARIABLE as SWEEP_VARIABLE

Experiment = Callable[..., Mapping[str, Any]]
Reading = dict[str, Any]
_Task = tuple[Any, ...]  # a value for each choice, the kind of test, and the run


class Menu(dict[Any, Any]):
    """A dict of the meanings of one choice, which lists them when asked for another."""

    def __init__(self, name: str, meanings: Mapping[Any, Any]) -> None:
        super().__init__(meanings)
        self._name = name

    def __missing__(self, value: Any) -> Any:
        offer = ", ".join(map(repr, self))
        raise InputError(f"{self._name} cannot be {value!r}. Choose from {offer}.")


def repeat(experiment: Experiment, patients: str, runs: int, **reading: Any) -> pd.DataFrame:
    """Run an experiment `runs` times, and return a row for each run.

    The first classifier fills the columns ``accuracy``, ``classes`` and ``confusion``. A later
    one called ``elm`` fills ``elm``, ``elm_classes`` and ``elm_confusion``. `confusions` reads the
    tables back.

    Parameters
    ----------
    experiment : callable
    patients : str
        The kind of test.
    runs : int
    **reading
        A value for each of the experiment's choices.

    Returns
    -------
    DataFrame
    """
    if not isinstance(runs, int) or runs < 1:
        raise InputError(f"runs must be a whole number from 1 up, not {runs!r}.")
    return pd.DataFrame(run_once(experiment, patients, run, reading) for run in range(runs))


def run_once(
    experiment: Experiment, patients: str, run: int, reading: Mapping[str, Any]
) -> dict[str, Any]:
    """Run an experiment once, and return one row of `repeat`."""
    row = _row(experiment, patients, run, reading)
    return {name: stored.as_text(value) for name, value in row.items()}


def as_runs(rows: pd.DataFrame, measure: str = "accuracy") -> Runs:
    """Gather the confusion tables in some rows, for the classifier whose accuracy is `measure`."""
    tables = stored.with_arrays(rows[[_column(measure, "confusion")]]).iloc[:, 0]
    return Runs(rows[_column(measure, "classes")].iloc[0].split(), np.stack(tables.tolist()))


def counted(rows: pd.DataFrame, measure: str) -> tuple[list[str], np.ndarray]:
    """Return the classes, and the `confusions` as one array of shape (rows, true, called)."""
    runs = as_runs(rows, measure)
    return runs.classes, runs.counts


def confusions(rows: pd.DataFrame, measure: str = "accuracy") -> list[pd.DataFrame]:
    """Return each row's confusion table, for the classifier whose accuracy is in `measure`."""
    return as_runs(rows, measure).confusions


def fixed_answer(rows: pd.DataFrame, measure: str = "accuracy") -> float:
    """Return the mean accuracy of always naming a test's commonest class."""
    return as_runs(rows, measure).fixed_answer


class Readings:
    """The stored results of an experiment over a grid of readings.

    Constructing it reads the rows, and recomputes a few to check that they still describe the code.
    It writes nothing: `sweep` and `save` make a new file. ``ecgbook build --sweep`` has them called
    when the rows are first used. On the simulator, one choice at a time is varied for one run, and
    nothing is stored. For a method of `ecglib.papers`, `Study` supplies the experiment too.

    Parameters
    ----------
    db : Database
    name : str
        The chapter's name. The rows are in ``data/readings/NAME.csv``.
    experiment : callable
    grid : dict
        The values of each choice. Every combination is a reading.
    patients : sequence of {"few", "same", "new"}
        The kinds of test.
    runs : int or dict
        A dict gives the number for each kind of test.
    tune : bool
        Also run each reading with ``patients="tuning"``, which must touch no test beat. The mean
        accuracy of its classifiers goes in the column ``tuning`` of the rows for ``"same"``.
    tolerance : float
        Points by which a recomputed accuracy may differ. Rounding differs between processors, and
        training can amplify it.
    check : dict or False, optional
        Recompute only rows that have these values, such as the cheap ones, or with False, none.
    growing : bool
        Compute any rows that the file lacks, where otherwise that is an error.
    """

    def __init__(
        self,
        db: Database,
        name: str,
        experiment: Experiment,
        grid: Mapping[str, Sequence[Any]],
        *,
        patients: Sequence[str] = ("same", "new"),
        runs: int | Mapping[str, int] = 5,
        tune: bool = True,
        tolerance: float = 1.0,
        check: Mapping[str, Any] | Literal[False] | None = None,
        growing: bool = False,
    ) -> None:
        self.experiment, self.grid, self.patients = experiment, dict(grid), tuple(patients)
        self.runs = 1 if db.simulated else runs
        self._name, self._tune, self._growing = name, tune, growing
        self._keys = [*grid, "patients", "run"]
        self._readings = list(product(*grid.values()))
        self._path, self._checkpoint = stored.find(name), stored.checkpoint_for(name)
        self._unswept: dict[_Task, dict[str, Any]] = {}
        self._table: pd.DataFrame | None = None
        if db.simulated:
            self._readings = [r for r in self._readings if sum(map(ne, r, self._readings[0])) <= 1]
            self.sweep()
        elif not self._checkpoint:
            self._table = self._load()
            if check is not False:
                self._spot_check(check or {}, tolerance)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each reading, kind of test and run. Its confusion tables are arrays."""
        if self._table is None:  # the build asked for a sweep
            self.sweep(self._checkpoint)
            self.save()
            self._table = self._load()
        return self._table

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The `table` as its file holds it, with the counts as text."""
        return stored.with_text(self.table)

    def sweep(self, checkpoint: Path | None = None) -> None:
        """Compute every row afresh. With a `checkpoint` file, carry on from where that stopped."""
        tasks = self._tasks({kind: self._count(kind) for kind in self.patients})
        # One split at a time, so that readings can share the fits that they have in common.
        order = sorted(range(len(tasks)), key=lambda i: tasks[i][-2:])
        rows = stored.resumed(self._compute, [tasks[i] for i in order], checkpoint)
        rows = rows.set_axis(order).sort_index()
        self._table = rows.assign(**pd.DataFrame(tasks, columns=self._keys, dtype=object))
        for view in ("rows", "_places"):
            vars(self).pop(view, None)

    def save(self, path: Path | None = None) -> None:
        """Write the rows to `path`, which is by default their place in ``data/readings``."""
        # Each value as the grid spells it: a column of 0 and 0.3 would otherwise write 0.0.
        spelt = pd.DataFrame(map(self.reading_of, self.table.to_dict("records")), dtype=object)
        text = stored.with_text(self.table).assign(**spelt).to_csv(index=False, lineterminator="\n")
        atomic_write(path or self._path, text)

    @property
    def swept(self) -> list[str]:
        """The choices that have more than one value."""
        return [choice for choice, values in self.grid.items() if len(values) > 1]

    @property
    def best(self) -> Reading:
        """The reading with the best mean score on the tuning sample. A tie goes to the first."""
        return self.preferred("same")

    def preferred(self, patients: str, **among: Any) -> Reading:
        """Name the reading with these values that scores best in one kind of test's tuning."""
        rows = _matching(self.table, among | {"patients": patients})
        scores = rows.groupby(list(self.grid))["tuning"].transform("mean").round(6)
        return self.reading_of(rows.loc[scores.idxmax()])

    def reading_of(self, row: Mapping[str, Any]) -> Reading:
        """Give the reading of a row, with each value as the grid has it."""
        return {c: next(v for v in values if v == row[c]) for c, values in self.grid.items()}

    def select(self, **values: Any) -> pd.DataFrame:
        """Return the `rows` that have these values, as in ``select(patients="new", k=1)``."""
        return _matching(self.rows, values)

    def holds(self, reading: Mapping[str, Any]) -> bool:
        """Say whether a reading was swept."""
        return (*(reading[choice] for choice in self.grid), self.patients[0]) in self._places

    def rows_of(
        self,
        patients: str,
        reading: Mapping[str, Any],
        *,
        count: int | None = None,
        progress: Callable[[float], Any] = bool,
    ) -> pd.DataFrame:
        """Give the `table` of one reading on one kind of test, computing any runs that it lacks.

        `count` overrides the number of runs. `progress` is told the share that is done,
        before each run that has to be computed.
        """
        key = (*(reading[choice] for choice in self.grid), patients)
        count = count or self._count(patients)
        held = self.table.iloc[self._places.get(key, [])[:count]]
        lacking: list[_Task] = [(*key, run) for run in range(len(held), count)]
        for done, task in enumerate(lacking):
            if task not in self._unswept:
                progress(done / len(lacking))
                self._unswept[task] = _row(self.experiment, patients, task[-1], reading)
        if not lacking:
            return held
        return pd.DataFrame([*held.to_dict("records"), *map(self._unswept.get, lacking)])

    def means(self, measure: str = "accuracy") -> pd.DataFrame:
        """Average over runs: a row for each reading, and a column for each kind of test.

        Choices that never change `measure`, such as another classifier's, are left out.
        """
        matter = [
            choice
            for choice in self.swept
            if self.table.groupby([k for k in self._keys if k != choice])[measure].nunique().max()
            > 1
        ]
        means = self.table.pivot_table(measure, matter or self.swept, "patients", sort=False)
        return means[list(self.patients)].rename_axis(columns=None)

    def effects(self, measure: str = "accuracy") -> pd.DataFrame:
        """Say how much each choice matters: its best value's mean less its worst value's."""
        means = self.means(measure)
        spans = {c: means.groupby(c).mean().agg(np.ptp) for c in means.index.names}
        return pd.DataFrame(spans).T.sort_values("same", ascending=False)

    @cached_property
    def _places(self) -> dict[_Task, np.ndarray]:
        return self.table.groupby(self._keys[:-1], sort=False).indices

    def _count(self, patients: str) -> int:
        return self.runs[patients] if isinstance(self.runs, Mapping) else self.runs

    def _stored_counts(self, rows: pd.DataFrame) -> dict[str, int]:
        """Give the runs of each kind of test that the file should hold."""
        return {kind: self._count(kind) for kind in self.patients}

    def _tasks(self, counts: Mapping[str, int]) -> list[_Task]:
        return [
            (*r, kind, run)
            for r in self._readings
            for kind, n in counts.items()
            for run in range(n)
        ]

    def _tuning_test(self, patients: str, run: int) -> str | None:
        """Name the test on which a row is tuned, if it is."""
        return "tuning" if self._tune and patients == "same" else None

    def _compute(self, task: _Task) -> dict[str, Any]:
        *values, patients, run = task
        reading = dict(zip(self.grid, values, strict=True))
        row = _row(self.experiment, patients, run, reading)
        if test := self._tuning_test(patients, run):
            tables = _tables(self.experiment(test, run, **reading))
            row["tuning"] = round(float(np.mean([table_accuracy(t) for t in tables.values()])), 3)
        return row

    def _load(self) -> pd.DataFrame:
        try:
            rows = stored.read(self._path, self._keys)
            tasks = self._tasks(self._stored_counts(rows))
            found = {key: i for i, key in enumerate(map(tuple, rows[self._keys].to_numpy()))}
            places = [found.get(tuple(map(str, task))) for task in tasks]
            if not self._growing and (None in places or len(rows) != len(tasks)):
                raise ValueError("it lacks rows, or holds another grid of readings")
        except OSError as error:
            raise InputError(f"Cannot use {self._path}: {error.strerror}. {self._remedy}") from None
        except (ValueError, KeyError, AttributeError, TypeError) as error:
            message = f"{self._path} is damaged or out of date ({error})."
            raise InputError(f"{message} Restore it, or sweep afresh. {self._remedy}") from None
        if lacking := [task for task, place in zip(tasks, places, strict=True) if place is None]:
            print(f"Computing {len(lacking)} runs that are not stored. {self._remedy}")
            added = iter(range(len(rows), len(rows) + len(lacking)))
            places = [next(added) if place is None else place for place in places]
            rows = pd.concat([rows, stored.resumed(self._compute, lacking, None)])
        rows = rows.iloc[places].reset_index(drop=True)
        return rows.assign(**pd.DataFrame(tasks, columns=self._keys))

    def _spot_check(self, among: Mapping[str, Any], tolerance: float) -> None:
        """Recompute one row for each kind of test, from different parts of the grid."""
        for place, patients in enumerate(self.patients, start=1):
            rows = _matching(self.table, {**among, "patients": patients})
            old = rows.iloc[place * (len(rows) - 1) // (len(self.patients) + 1)]
            reading, run = self.reading_of(old), int(old["run"])
            for key, value in _row(self.experiment, patients, run, reading).items():
                measured = isinstance(value, float) and key not in reading
                if measured and not abs(value - old.get(key, np.nan)) <= tolerance:
                    message = (
                        f"The stored readings are out of date: {key} is now {value:.1f}, not "
                        f"{old.get(key)}, in run {run} of {reading} on {patients} patients. "
                        f"{self._remedy}"
                    )
                    if FOLDER_VARIABLE in os.environ:
                        raise BuildError(message)
                    print(message, file=sys.stderr)  # a reader who edits the experiment runs on
                    return

    @property
    def _remedy(self) -> str:
        return f"Run `ecgbook build {self._name.partition('.')[0]} --sweep`."


def _row(
    experiment: Experiment, patients: str, run: int, reading: Mapping[str, Any]
) -> dict[str, Any]:
    outcome = experiment(patients, run, **reading)
    tables = _tables(outcome)
    row = {**reading, "patients": patients, "run": run}
    for name, value in outcome.items():
        if name in tables:
            name = "accuracy" if name == next(iter(tables)) else name
            row[name] = round(table_accuracy(value), 3)
            row[_column(name, "classes")] = " ".join(value.index)
            row[_column(name, "confusion")] = value.to_numpy()
        else:
            row[name] = value if isinstance(value, str | np.ndarray) else round(float(value), 3)
    return row


def _matching(rows: pd.DataFrame, values: Mapping[str, Any]) -> pd.DataFrame:
    wanted = [rows[column] == value for column, value in values.items()]
    return rows[np.all(wanted, axis=0)] if wanted else rows


def _tables(outcome: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    tables = {name: value for name, value in outcome.items() if isinstance(value, pd.DataFrame)}
    if not tables:
        raise InputError("An experiment must return a dict that holds a `confusion` table.")
    return tables


def _column(measure: str, part: str) -> str:
    return part if measure == "accuracy" else f"{measure}_{part}"
