"""How many beats an experiment trains and tests on, and how one run draws them.

The cross-validators of `splitters` decide whose beats are on offer, and leave the rest to these.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np
import pandas as pd

from ecglib.errors import InputError
from ecglib.evaluation.sampling import draw, patient_split, split, stock

Halves = tuple[pd.DataFrame, pd.DataFrame]
Counts = Mapping[str, int]


@dataclass(frozen=True, eq=False)
class Sample:
    """The beats of one run: so many of each class to train on, and so many to test.

    Parameters
    ----------
    train, test : int or dict, optional
        Beats of every class, or of each class by name. A class that has fewer gives what it has.
        With neither, every beat is used, half to train and half to test.
    tuning : DataFrame, optional
        Beats that are set aside to choose settings on. No run tests on them.
    min_beats : int
        A person supplies a class to a test on new patients if they have this many of it.
    steady_test : bool
        Halve the beats first and draw the test before the training beats, so that a run keeps its
        test beats when `train` changes.
    """

    train: int | Counts | None = None
    test: int | Counts | None = None
    tuning: pd.DataFrame | None = field(default=None, repr=False)
    min_beats: int = 20
    steady_test: bool = False

    def __post_init__(self) -> None:
        if (self.train is None) != (self.test is None):
            raise InputError("Give a Sample the number of both its training and its test beats.")
        for given in () if self.train is None else (self.train, self.test):
            numbers = given.values() if isinstance(given, Mapping) else [given]
            if not all(isinstance(n, Integral) and n > 0 for n in numbers):
                raise InputError(f"A Sample counts beats, from 1 up, so it cannot take {given!r}.")

    @property
    def classes(self) -> list[str]:
        """The classes that it names, if it names any."""
        return list(self.train) if isinstance(self.train, Mapping) else []

    def counts(self, pool: pd.DataFrame) -> tuple[Counts, Counts]:
        """Give the training and the test beats that are wanted of each class."""
        classes = sorted(pool["symbol"].unique())
        train, test = (
            n if isinstance(n, Mapping) else dict.fromkeys(classes, n or self.min_beats)
            for n in (self.train, self.test)
        )
        if train.keys() != test.keys() or not train.keys() & set(classes):
            raise InputError(
                f"The sample trains on {list(train)} and tests on {list(test)}, but the classes "
                f"of the beats are {classes}."
            )
        return train, test

    def needed(self, pool: pd.DataFrame) -> Counts:
        """Give the beats of each class from which one run can be drawn."""
        train, test = self.counts(pool)
        return {c: test[c] + (test if self.steady_test else train)[c] for c in train}

    def open_to_runs(self, beats: pd.DataFrame) -> pd.DataFrame:
        """Keep the beats that a run may draw. The column ``tuning`` marks those set aside."""
        return beats[~beats["tuning"]]

    def by_beat(self, pool: pd.DataFrame, rng: np.random.Generator) -> Halves:
        """Draw training and test beats, with no regard to whose they are."""
        if self.train is None or self.steady_test:
            return self.from_sides(split(pool, rng), rng)
        needed = self.needed(pool)
        shares = {c: n / needed[c] for c, n in self.counts(pool)[0].items()}
        return split(draw(pool, needed, rng, cap=True), rng, shares)

    def by_person(self, pool: pd.DataFrame, rng: np.random.Generator) -> Halves:
        """Divide the people in two, and give all the beats of each side."""
        if self.train is not None:
            pool = pool[pool["symbol"].isin(list(self.counts(pool)[0]))]
        return patient_split(pool, rng, min_beats=self.min_beats)

    def from_sides(self, sides: Halves, rng: np.random.Generator) -> Halves:
        """Draw the training beats from one side, and the test beats from the other."""
        if self.train is None:
            return sides
        (known, unknown), (train, test) = sides, self.counts(sides[0])
        if self.steady_test:
            tested = draw(unknown, test, rng, cap=True)
            return draw(known, train, rng, cap=True), tested
        return draw(known, train, rng, cap=True), draw(unknown, test, rng, cap=True)

    def within_tuning(self, tuning: pd.DataFrame, rng: np.random.Generator) -> Halves:
        """Divide the tuning beats for one run."""
        return self.by_beat(tuning, rng)


@dataclass(frozen=True, eq=False, kw_only=True)
class ListedSample(Sample):
    """A sample that lists its counts record by record, as a paper may.

    Such a list can use up a class, so the `tuning` beats are barred from tests but may be trained
    on. On new patients, a class that only one person has is left out.

    Parameters
    ----------
    table : dict
        For each record, and each class in it, the number of training and of test beats.
    """

    table: Mapping[str, Mapping[str, tuple[int, int]]]

    @property
    def classes(self) -> list[str]:
        """The classes in the table."""
        return list(dict.fromkeys(symbol for counts in self.table.values() for symbol in counts))

    def open_to_runs(self, beats: pd.DataFrame) -> pd.DataFrame:
        return beats

    def by_beat(self, pool: pd.DataFrame, rng: np.random.Generator) -> Halves:
        owned = pool.groupby(["record", "symbol"], observed=True).indices
        barred = pool["tuning"].to_numpy()
        train, test = [], []
        for name, counts in self.table.items():
            for symbol, (n_train, n_test) in counts.items():
                rows = rng.permutation(owned.get((name, symbol), np.zeros(0, int)))
                test.append(rows[~barred[rows]][:n_test])
                train.append(rng.permutation(np.setdiff1d(rows, test[-1]))[:n_train])
        return pool.iloc[np.concatenate(train)], pool.iloc[np.concatenate(test)]

    def by_person(self, pool: pd.DataFrame, rng: np.random.Generator) -> Halves:
        drawn = pd.concat(self.by_beat(pool, rng))
        owners = (stock(drawn) > 0).sum()
        shared = drawn[drawn["symbol"].isin(owners.index[owners > 1])]
        return patient_split(shared, rng, min_beats=self.min_beats)

    def from_sides(self, sides: Halves, rng: np.random.Generator) -> Halves:
        known, unknown = sides
        return known, unknown[~unknown["tuning"]].sort_index()

    def within_tuning(self, tuning: pd.DataFrame, rng: np.random.Generator) -> Halves:
        return split(tuning, rng, train=0.75)
