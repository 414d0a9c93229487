"""The book's three kinds of test, as scikit-learn cross-validators."""

import copy
from collections.abc import Callable, Iterator
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.model_selection import BaseCrossValidator

from ecglib.errors import InputError
from ecglib.evaluation.samples import Halves, Sample
from ecglib.evaluation.sampling import stock

Split = tuple[np.ndarray, np.ndarray]
_Divide = Callable[[np.random.Generator], Halves]
_TUNING_SEEDS = 1000  # added to a run's seed, for draws that must differ from every test's
_TRIES = 100


class _Test(BaseCrossValidator):
    kind: str
    sample: Sample
    runs: int
    random_state: int
    _tuning: bool
    _tuning_runs: int | None = None  # at most

    def __init__(
        self, sample: Sample | None = None, runs: int = 10, *, random_state: int = 0
    ) -> None:
        if not isinstance(runs, Integral) or runs < 1:
            raise InputError(f"runs must be a whole number from 1 up, not {runs!r}.")
        if not isinstance(sample, Sample | None):
            raise InputError(f"The first argument is a Sample, not {sample!r}. Name `runs`.")
        if not isinstance(random_state, Integral):
            raise InputError(f"random_state is the first run's seed, so not {random_state!r}.")
        self.sample, self.runs, self.random_state = sample or Sample(), runs, random_state
        self._tuning = False

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Give the number of runs."""
        return min(self.runs, self._tuning_runs or self.runs) if self._tuning else self.runs

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[Split]:
        """Give the row numbers of the training and the test beats, for each run.

        A beat table brings its own classes and people. `y` and `groups` override them, except that
        a sample whose classes are not those of `y` is drawn by the table's symbols.
        """
        if not isinstance(self, _Test):
            raise InputError("A cross-validator needs its brackets, as in cv=NewPatients().")
        return map(self.splitter(X, y, groups), range(self.get_n_splits()))

    def splitter(self, X: Any, y: Any = None, groups: Any = None) -> Callable[[int], Split]:
        """Make a function that gives the split of any one run."""
        beats, tuning = _outline(X, y, groups, self.sample)
        pool = self.sample.open_to_runs(beats)
        divide = self._for_tuning(pool, beats.iloc[tuning]) if self._tuning else self._divider(pool)

        def one(run: int) -> Split:
            train, test = divide(np.random.default_rng(self._seed(run)))
            return train.index.to_numpy(), test.index.to_numpy()

        return one

    def for_tuning(self) -> Self:
        """Give a test of the same kind to choose settings on, which uses none of our test beats."""
        twin = copy.copy(self)
        twin._tuning = True
        return twin

    def _seed(self, run: int) -> int:
        return self.random_state + run

    def _divider(self, pool: pd.DataFrame) -> _Divide:
        raise NotImplementedError

    def _for_tuning(self, pool: pd.DataFrame, tuning: pd.DataFrame) -> _Divide:
        raise NotImplementedError


class SamePatients(_Test):
    """Draw training and test beats from everyone, so that the same people are on both sides.

    Its `for_tuning` divides the sample's tuning beats, five times.

    Parameters
    ----------
    sample : Sample, optional
        How many beats to draw. By default all are used, half on each side.
    runs : int
    random_state : int
        The seed of the first run. Each later run takes the next.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> beats = open_database("simulated").beats(symbols="NV")
    >>> train, test = next(SamePatients(Sample(train=50, test=40)).split(beats))
    >>> len(train), len(test)
    (100, 80)
    """

    kind, _tuning_runs = "same", 5

    def _divider(self, pool: pd.DataFrame) -> _Divide:
        return lambda rng: self.sample.by_beat(pool, rng)

    def _for_tuning(self, pool: pd.DataFrame, tuning: pd.DataFrame) -> _Divide:
        if tuning.empty:
            raise InputError("There is nothing to tune on. Give the Sample some `tuning` beats.")
        return lambda rng: self.sample.within_tuning(tuning, rng)


class FewPatients(_Test):
    """Let one person supply each class, to both sides. Each run draws its own people.

    Its `for_tuning` makes up to twenty further draws, from the beats that no run tests on.

    Parameters
    ----------
    sample, runs, random_state
        As for `SamePatients`. Only those who have enough beats for the sample are drawn.
    people : int, optional
        Shuffle the people of each class and take this many, so that within a run a larger number
        includes a smaller. By default one is picked.
    successive : bool
        Take beats that follow one another, from a random start.
    """

    kind, _tuning_runs = "few", 20

    def __init__(
        self,
        sample: Sample | None = None,
        runs: int = 10,
        *,
        people: int | None = None,
        successive: bool = False,
        random_state: int = 0,
    ) -> None:
        super().__init__(sample, runs, random_state=random_state)
        self.people, self.successive = people, successive

    def _seed(self, run: int) -> int:
        return super()._seed(run) + _TUNING_SEEDS * self._tuning

    def _divider(self, pool: pd.DataFrame) -> _Divide:
        owned, held = pool.groupby(["symbol", "subject"], observed=True).indices, stock(pool)
        needed = {c: n for c, n in self.sample.needed(pool).items() if c in held}
        donors = {c: held.index[held[c] >= min(n, held[c].max())] for c, n in needed.items()}

        def divide(rng: np.random.Generator) -> Halves:
            who = {c: self._pick(people.to_numpy(), rng) for c, people in donors.items()}
            rows = {c: np.concatenate([owned[c, person] for person in who[c]]) for c in who}
            for c, n in needed.items() if self.successive else ():
                rows[c] = rows[c][rng.integers(max(len(rows[c]) - n, 0) + 1) :][:n]
            return self.sample.by_beat(pool.iloc[np.concatenate(list(rows.values()))], rng)

        return divide

    def _pick(self, donors: np.ndarray, rng: np.random.Generator) -> Any:
        return rng.permutation(donors)[: self.people] if self.people else [rng.choice(donors)]

    def _for_tuning(self, pool: pd.DataFrame, tuning: pd.DataFrame) -> _Divide:
        divide, seeds = self._divider(pool), range(self.random_state, self.random_state + self.runs)
        tested = np.concatenate([divide(np.random.default_rng(seed))[1].index for seed in seeds])
        return self._divider(pd.concat([pool.drop(tested), tuning]).sort_index())


class NewPatients(_Test):
    """Divide the people in two, so that nobody who is tested was trained on.

    Every class is on both sides. For each run, `for_tuning` divides that run's training people in
    two again. A class that only one of them has is then trained on, and not tested.

    Parameters
    ----------
    sample, runs, random_state
        As for `SamePatients`.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> beats = open_database("simulated").beats(symbols="NLR")
    >>> train, test = next(NewPatients().split(beats))
    >>> set(beats["subject"][train]) & set(beats["subject"][test])
    set()
    """

    kind = "new"

    def _divider(self, pool: pd.DataFrame) -> _Divide:
        if pool["subject"].nunique() < 2:
            raise InputError("A test on new patients needs the beats of at least two people.")
        return lambda rng: self.sample.from_sides(self.sample.by_person(pool, rng), rng)

    def _for_tuning(self, pool: pd.DataFrame, tuning: pd.DataFrame) -> _Divide:
        def divide(rng: np.random.Generator) -> Halves:
            known, _ = self.sample.by_person(pool, rng)
            return self.sample.from_sides(_halve_people(known, self.sample.min_beats, rng), rng)

        return divide


def _halve_people(beats: pd.DataFrame, min_beats: int, rng: np.random.Generator) -> Halves:
    """Halve the people with every class on the first side, and as many as can be on the second."""
    held = stock(beats)
    supplies = (held >= min_beats).to_numpy()
    tries = [rng.permutation(len(held)) % 2 == 0 for _ in range(_TRIES)]
    best = max(tries, key=lambda t: (supplies[t].any(axis=0).sum(), supplies[~t].any(axis=0).sum()))
    chosen = beats["subject"].isin(held.index[best])
    return beats[chosen], beats[~chosen]


def _outline(X: Any, y: Any, groups: Any, sample: Sample) -> tuple[pd.DataFrame, np.ndarray]:
    """Number the rows, keep what dividing them needs, and find the rows of the tuning beats."""
    table, tuning = X if isinstance(X, pd.DataFrame) else pd.DataFrame(), sample.tuning
    labelled = "symbol" in table and (table["symbol"] != "").any()
    if labelled and (y is None or not set(sample.classes) <= set(pd.unique(np.asarray(y)))):
        y = table["symbol"]
    columns = {"symbol": y, "subject": table.get("subject") if groups is None else groups}
    if any(values is None for values in columns.values()):
        raise InputError("Pass a beat table with its symbols, or else give both `y` and `groups`.")
    if absent := set(sample.classes) - (present := set(pd.unique(np.asarray(y)).tolist())):
        raise InputError(f"No beat is of class {min(absent)!r}. They are of {sorted(present)}.")
    columns["record"] = table.get("record", columns["subject"])
    beats = pd.DataFrame({name: pd.Categorical(values) for name, values in columns.items()})
    rows = np.zeros(0, int)
    if tuning is not None:
        keys = ["record", "sample"]
        rows = tuning[keys].merge(table[keys].assign(row=beats.index))["row"].to_numpy()
    return beats.assign(tuning=beats.index.isin(rows)), rows
