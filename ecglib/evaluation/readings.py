"""Running a chapter's experiment over every reading of its paper, and keeping the results.

A reading is one value for each choice that a paper leaves open. An experiment is a function
``experiment(patients, run, **reading)`` that trains and tests once. It returns a dict, with a
`confusion` table for each of the paper's classifiers and a number or text for anything else.
"""

import json
import os
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from operator import ne
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ecglib._files import atomic_write
from ecglib.data import Database
from ecglib.errors import BuildError, InputError
from ecglib.evaluation.metrics import table_accuracy

Experiment = Callable[..., Mapping[str, Any]]

#: Both are set by `ecgbook build`: where sweeps are stored, and the checkpoint of a new one.
FOLDER_VARIABLE, SWEEP_VARIABLE = "ECGLIB_READINGS", "ECGLIB_SWEEP"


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
    """
    if not isinstance(runs, int) or runs < 1:
        raise InputError(f"runs must be a whole number from 1 up, not {runs!r}.")
    return pd.DataFrame(run_once(experiment, patients, run, reading) for run in range(runs))


def run_once(
    experiment: Experiment, patients: str, run: int, reading: Mapping[str, Any]
) -> dict[str, Any]:
    """Run an experiment once, and return one row of `repeat`."""
    outcome = experiment(patients, run, **reading)
    tables = _tables(outcome)
    row = {**reading, "patients": patients, "run": run}
    for name, value in outcome.items():
        if name in tables:
            name = "accuracy" if name == next(iter(tables)) else name
            row[name] = round(table_accuracy(value), 3)
            row[_column(name, "classes")] = " ".join(value.index)
            row[_column(name, "confusion")] = " ".join(map(str, value.to_numpy().ravel()))
        else:
            row[name] = value if isinstance(value, str) else round(float(value), 3)
    return row


def counted(rows: pd.DataFrame, measure: str) -> tuple[list[str], np.ndarray]:
    """Return the classes, and the `confusions` as one array of shape (rows, true, called)."""
    classes = rows[_column(measure, "classes")].iloc[0].split()
    counts = np.array([text.split() for text in rows[_column(measure, "confusion")]], int)
    return classes, counts.reshape(len(rows), len(classes), -1)


def confusions(rows: pd.DataFrame, measure: str = "accuracy") -> list[pd.DataFrame]:
    """Return each row's confusion table, for the classifier whose accuracy is in `measure`."""
    classes, counts = counted(rows, measure)
    labels = pd.Index(classes, name="true"), pd.Index(classes, name="called")
    return [pd.DataFrame(table, *labels) for table in counts]


def fixed_answer(rows: pd.DataFrame, measure: str = "accuracy") -> float:
    """Return the mean accuracy of always naming a test's commonest class."""
    tested = counted(rows, measure)[1].sum(axis=2)
    return float(np.mean(100 * tested.max(axis=1) / tested.sum(axis=1)))


class Readings:
    """The stored results of an experiment over a grid of readings.

    A few of the rows are recomputed, to check that they still describe the code. Under
    ``ecgbook build --sweep`` all are, and the file is replaced. On the simulator, one choice at a
    time is varied for one run, and nothing is stored.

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
    runs : int
    tune : bool
        Also run each reading with ``patients="tuning"``, which must touch no test beat. The mean
        accuracy of its classifiers goes in the column ``tuning`` of the rows for ``"same"``.
    tolerance : float
        Points by which a recomputed accuracy may differ. Rounding differs between processors, and
        training can amplify it.
    check : dict, optional
        Recompute only rows that have these values, such as the cheap ones.

    Attributes
    ----------
    rows : DataFrame
        One row for each reading, kind of test and run.
    """

    def __init__(
        self,
        db: Database,
        name: str,
        experiment: Experiment,
        grid: Mapping[str, Sequence[Any]],
        *,
        patients: Sequence[str] = ("same", "new"),
        runs: int = 5,
        tune: bool = True,
        tolerance: float = 1.0,
        check: Mapping[str, Any] | None = None,
    ) -> None:
        self.experiment, self.grid, self.patients = experiment, dict(grid), tuple(patients)
        self.runs = 1 if db.simulated else runs
        self._name, self._tune = name, tune
        readings = list(product(*grid.values()))
        if db.simulated:
            readings = [r for r in readings if sum(map(ne, r, readings[0])) <= 1]
        self._tasks = [(*r, p, n) for r in readings for p in patients for n in range(self.runs)]
        self._keys = [*grid, "patients", "run"]
        path = _folder(name) / f"{name}.csv"
        if db.simulated:
            self.rows = pd.DataFrame(map(self._compute, self._tasks))
        elif checkpoint := os.environ.get(SWEEP_VARIABLE):
            rows = self._sweep(Path(checkpoint))
            rows[self._keys] = np.array(self._tasks, object)  # so that 1 is not written as 1.0
            atomic_write(path, rows.to_csv(index=False, lineterminator="\n"))
            self.rows = self._load(path)
        else:
            self.rows = self._load(path)
            self._spot_check(check or {}, tolerance)

    @property
    def swept(self) -> list[str]:
        """The choices that have more than one value."""
        return [choice for choice, values in self.grid.items() if len(values) > 1]

    @property
    def best(self) -> dict[str, Any]:
        """The reading with the best mean score on the tuning sample. A tie goes to the first."""
        scores = self.rows.groupby(list(self.grid))["tuning"].transform("mean").round(6)
        return dict(zip(self.grid, self._tasks[scores.argmax()], strict=False))

    def select(self, **values: Any) -> pd.DataFrame:
        """Return the rows that have these values, as in ``select(patients="new", k=1)``."""
        wanted = [self.rows[column] == value for column, value in values.items()]
        return self.rows[np.all(wanted, axis=0)] if wanted else self.rows

    def means(self, measure: str = "accuracy") -> pd.DataFrame:
        """Average over runs: a row for each reading, and a column for each kind of test.

        Choices that never change `measure`, such as another classifier's, are left out.
        """
        matter = [
            choice
            for choice in self.swept
            if self.rows.groupby([k for k in self._keys if k != choice])[measure].nunique().max()
            > 1
        ]
        means = self.rows.pivot_table(measure, matter or self.swept, "patients", sort=False)
        return means[list(self.patients)].rename_axis(columns=None)

    def effects(self, measure: str = "accuracy") -> pd.DataFrame:
        """Say how much each choice matters: its best value's mean less its worst value's."""
        means = self.means(measure)
        spans = {c: means.groupby(c).mean().agg(np.ptp) for c in means.index.names}
        return pd.DataFrame(spans).T.sort_values("same", ascending=False)

    def _compute(self, task: tuple[Any, ...]) -> dict[str, Any]:
        *values, patients, run = task
        reading = dict(zip(self.grid, values, strict=True))
        row = run_once(self.experiment, patients, run, reading)
        if self._tune and patients == "same":
            tables = _tables(self.experiment("tuning", run, **reading))
            row["tuning"] = round(float(np.mean([table_accuracy(t) for t in tables.values()])), 3)
        return row

    def _sweep(self, checkpoint: Path) -> pd.DataFrame:
        """Compute every row, carrying on from those in `checkpoint` and saving to it."""
        try:
            rows = [dict(row) for row in json.loads(checkpoint.read_bytes())["rows"]]
        except (OSError, ValueError, KeyError, TypeError):  # there is none, or it is damaged
            rows = []
        saved = -np.inf
        for task in self._tasks[len(rows) :]:
            rows.append(self._compute(task))
            if time.monotonic() > saved + 2 or len(rows) == len(self._tasks):
                atomic_write(checkpoint, json.dumps({"total": len(self._tasks), "rows": rows}))
                saved = time.monotonic()
        return pd.DataFrame(rows)

    def _load(self, path: Path) -> pd.DataFrame:
        try:
            as_text = dict.fromkeys(self._keys, str)
            rows = pd.read_csv(path, dtype=as_text, keep_default_na=False, na_values=[""])
            found = rows[self._keys].to_numpy().tolist()
            if found != [list(map(str, task)) for task in self._tasks]:
                raise ValueError("it lacks rows, or holds another grid of readings")
            counts = [np.array(text.split(), int) for text in rows["confusion"]]
            found = [table_accuracy(flat.reshape(round(flat.size**0.5), -1)) for flat in counts]
            if not np.allclose(found, rows["accuracy"], rtol=0, atol=0.01):
                raise ValueError("an accuracy disagrees with its confusion table")
        except OSError as error:
            raise InputError(f"Cannot use {path}: {error.strerror}. {self._remedy}") from None
        except (ValueError, KeyError, AttributeError, TypeError) as error:
            message = f"{path} is damaged or out of date ({error}). Restore it, or sweep afresh."
            raise InputError(f"{message} {self._remedy}") from None
        rows[self._keys] = pd.DataFrame(self._tasks, columns=self._keys)
        return rows

    def _spot_check(self, among: Mapping[str, Any], tolerance: float) -> None:
        """Recompute one row for each kind of test, from different parts of the grid."""
        for place, patients in enumerate(self.patients, start=1):
            rows = self.select(patients=patients, **among)
            stored = rows.iloc[place * (len(rows) - 1) // (len(self.patients) + 1)]
            *values, _, run = self._tasks[stored.name]
            reading = dict(zip(self.grid, values, strict=True))
            fresh = run_once(self.experiment, patients, run, reading)
            for key, value in fresh.items():
                measured = isinstance(value, float) and key not in reading
                if measured and not abs(value - stored.get(key, np.nan)) <= tolerance:
                    message = (
                        f"The stored readings are out of date: {key} is now {value:.1f}, not "
                        f"{stored.get(key)}, in run {run} of {reading} on {patients} patients. "
                        f"{self._remedy}"
                    )
                    if FOLDER_VARIABLE in os.environ:
                        raise BuildError(message)
                    print(message, file=sys.stderr)  # a reader who edits the experiment runs on
                    return

    @property
    def _remedy(self) -> str:
        return f"Run `ecgbook build {self._name} --sweep`."


def _tables(outcome: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    tables = {name: value for name, value in outcome.items() if isinstance(value, pd.DataFrame)}
    if not tables:
        raise InputError("An experiment must return a dict that holds a `confusion` table.")
    return tables


def _column(measure: str, part: str) -> str:
    return part if measure == "accuracy" else f"{measure}_{part}"


def _folder(name: str) -> Path:
    """Find the stored sweeps: the build's, or those around the working folder or the package."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen)
    package = Path(__file__).parents[1]
    roots = (Path.cwd(), *Path.cwd().parents, package / "_book", package.parent)
    folders = [root / "data" / "readings" for root in roots]
    return next((folder for folder in folders if (folder / f"{name}.csv").is_file()), folders[0])
