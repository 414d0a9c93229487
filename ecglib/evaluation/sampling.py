"""Drawing beats, and dividing them into training and test sets.

Each function takes a table from `Database.beats` and keeps its index, so that
``features[train.index]`` picks the matching rows of a feature matrix.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ecglib.errors import InputError

Seed = int | np.random.Generator


def draw(
    beats: pd.DataFrame, counts: Mapping[str, int], random_state: Seed, *, cap: bool = False
) -> pd.DataFrame:
    """Draw beats of each class at random, without replacement.

    Parameters
    ----------
    beats : DataFrame
        A row for each beat, with its class in the column ``symbol``.
    counts : mapping of str to int
        How many beats to draw of each class.
    random_state : int or Generator
    cap : bool
        Take all that a class has if it has too few, which is otherwise an error.

    Returns
    -------
    DataFrame
        The rows drawn, class by class in the order of `counts`.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> beats = open_database("simulated").beats(["106", "119"])
    >>> draw(beats, {"N": 3, "V": 2}, random_state=0)["symbol"].tolist()
    ['N', 'N', 'N', 'V', 'V']
    """
    rng = np.random.default_rng(random_state)
    available = beats.groupby("symbol", observed=True).indices
    rows = []
    for symbol, n in counts.items():
        pool = available.get(symbol, np.zeros(0, int))
        if len(pool) < n and not cap:
            raise InputError(
                f"{n} beats of class {symbol} were asked for, but there are only {len(pool)}. "
                "Ask for fewer, add records, or pass cap=True."
            )
        rows.append(rng.choice(pool, min(n, len(pool)), replace=False))
    return beats.iloc[np.concatenate(rows)]


def split(
    beats: pd.DataFrame, random_state: Seed, train: float | Mapping[str, float] = 0.5
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Put a random share of each class in the training set, and the rest in the test set.

    The same patients end up on both sides, as they do in all five papers.

    Parameters
    ----------
    beats : DataFrame
        A row for each beat, with its class in the column ``symbol``.
    random_state : int or Generator
    train : float, or mapping of str to float
        The share for training, between 0 and 1: one for all classes, or one for each. Every class
        gives at least one beat.

    Returns
    -------
    train, test : DataFrame
        Each in the order of `beats`.

    Examples
    --------
    >>> import pandas as pd
    >>> beats = pd.DataFrame({"symbol": list("NNNNNNNNVVVV")})
    >>> train, test = split(beats, random_state=0, train=0.75)
    >>> "".join(train["symbol"]), "".join(test["symbol"])
    ('NNNNNNVVV', 'NNV')
    """
    groups = beats.groupby("symbol", observed=True).indices
    shares = train if isinstance(train, Mapping) else dict.fromkeys(groups, train)
    if not all(0 < share < 1 for share in shares.values()):
        raise InputError(f"The training share must lie between 0 and 1, not {train}.")
    rng = np.random.default_rng(random_state)
    chosen = np.zeros(len(beats), bool)
    for symbol, rows in groups.items():
        chosen[rng.choice(rows, max(1, round(shares[symbol] * len(rows))), replace=False)] = True
    return beats[chosen], beats[~chosen]


def stock(beats: pd.DataFrame) -> pd.DataFrame:
    """Count the beats of each subject (rows) in each class (columns)."""
    return beats.groupby(["subject", "symbol"], observed=True).size().unstack(fill_value=0)


def patient_split(
    beats: pd.DataFrame, random_state: Seed, *, min_beats: int = 20
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Divide the subjects at random into a training and a test half, with no one in both.

    Classes are dealt out rarest first, each as evenly as the earlier ones allow, so that every
    class is on both sides.

    Parameters
    ----------
    beats : DataFrame
        A row for each beat, with the columns ``subject`` and ``symbol``.
    random_state : int or Generator
    min_beats : int
        A subject supplies a class if they have this many beats of it. Each class needs two
        suppliers.

    Returns
    -------
    train, test : DataFrame
        Each in the order of `beats`.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> beats = open_database("simulated").beats(["106", "119", "221", "228"], "NV")
    >>> train, test = patient_split(beats, random_state=0)
    >>> train["subject"].nunique(), test["subject"].nunique()
    (2, 2)
    >>> set(train["subject"]) & set(test["subject"])
    set()
    """
    rng = np.random.default_rng(random_state)
    supplies = stock(beats) >= min_beats
    suppliers = supplies.sum().sort_values(kind="stable")
    if suppliers.iloc[0] < 2:
        raise InputError(
            f"Class {suppliers.index[0]} cannot be tested on new patients: fewer than two "
            f"subjects have {min_beats} such beats. Leave it out, or lower min_beats."
        )
    groups = [supplies.index[supplies[symbol]].to_list() for symbol in suppliers.index]
    for _ in range(100):
        trains: dict[str, bool] = {}
        for group in [*groups, supplies.index.to_list()]:
            for subject in rng.permutation([s for s in group if s not in trains]):
                lead = sum(1 if trains[s] else -1 for s in group if s in trains)
                trains[subject] = lead < 0 if lead else bool(rng.integers(2))
        if all(len({trains[s] for s in group}) == 2 for group in groups):
            chosen = beats["subject"].isin([s for s in trains if trains[s]])
            return beats[chosen], beats[~chosen]
    raise InputError("No division of these subjects has every class on both sides. Drop a class.")
