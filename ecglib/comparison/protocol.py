"""`compare`: train and test some estimators as chapter 8 does, beside every paper."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from tqdm import tqdm

from ecglib.comparison.result import Comparison
from ecglib.comparison.task import CLASSES, count_by_patient, fit_pipeline, main_pipeline
from ecglib.data import DS1, DS2, Database, aami, open_database
from ecglib.data.catalogue import record_names, subject_of
from ecglib.data.tables import by_record, check_table
from ecglib.errors import InputError
from ecglib.evaluation import stored
from ecglib.evaluation.runs import seeded
from ecglib.features.centring import offset
from ecglib.papers import PAPERS

Beats: TypeAlias = pd.DataFrame | Iterable[str] | None
_FITS = "08_new_patients.csv"
_OFFSET = 0.01  # s, between two databases' ways of marking a beat
_KNOWN_OVERLAP = {"201"}  # the one person who is in both DS1 and DS2


def compare(
    estimators: Mapping[str, Any] | None = None,
    train: Beats = None,
    test: Beats = None,
    *,
    runs: int = 1,
    papers: bool = True,
    progress: bool = True,
) -> Comparison:
    """Train estimators on some patients and test them on others, beside every paper's method.

    The task is chapter 8's. Each beat has its AAMI class, N, S, V, F or Q, and Q beats are tested
    but not trained on. The papers' five stored fits serve when `train` is DS1 and `test` is whole
    patients of DS2 or of svdb. Otherwise the papers are fitted too, which takes minutes.

    Parameters
    ----------
    estimators : dict, optional
        A name for each scikit-learn estimator, which is copied and must take a beat table. Begin a
        pipeline with `BeatFeatures`, or with a paper's features by `with_classifier`.
    train, test : DataFrame or list of str, optional
        Beat tables, or the names of records in the book's databases. The defaults are DS1 and DS2.
    runs : int
        Fits of each estimator. In run 0, 1, 2 and so on, that number is its every `random_state`.
    papers : bool
        Include the papers, under the names of their functions.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Comparison
        With `scores`, `differences` and a `figure`.

    Examples
    --------
    >>> from ecglib import papers
    >>> from ecglib.data import open_database
    >>> db = open_database("simulated")
    >>> mine = {"k = 3": papers.sasireka(k=3)}
    >>> found = compare(mine, db.beats(DS1), db.beats(DS2), papers=False, progress=False)
    >>> found.scores.index.tolist()
    ['k = 3']
    """
    named = _checked(estimators, runs, papers)
    opened = cache(open_database)
    known, unknown = _table(train, DS1, opened), _table(test, DS2, opened)
    _warn_if_unfair(known, unknown)

    pipelines = {name: main_pipeline(paper) for name, paper in PAPERS.items() if papers}
    kept = _stored_counts(known, unknown) if pipelines else {}
    counts = {name: list(kept.get(pipeline, [])) for name, pipeline in pipelines.items()}
    counts |= {name: [] for name in named}
    # The user's come first, so that a slip in one shows at once.
    waiting = [*named, *(name for name in pipelines if not counts[name])]
    fits = [(name, run) for name in waiting for run in range(runs)]
    with tqdm(fits, unit="fit", file=sys.stdout, disable=not (progress and fits)) as bar:
        for name, run in bar:
            bar.set_description(f"Fitting {name}")
            if name in named:
                label = _fit(name, named[name], known, run)
            else:
                label = fit_pipeline(pipelines[name], known, run)
            bar.set_description(f"Testing {name}")
            counts[name].append(count_by_patient(unknown, label(unknown)))
    return Comparison({name: np.array(each) for name, each in counts.items()})


def stored_fits(patients: str = "new", column: str = "by_patient") -> dict[str, np.ndarray]:
    """Give the counts of each paper's five full-size fits in chapter 8, for a `Comparison`.

    Parameters
    ----------
    patients : {"new", "same"}
        Trained on DS1, or on a random half of the beats of DS1 and DS2.
    column : {"by_patient", "svdb_by_patient", "moved_by_patient"}
        The test. For new patients, the last two are svdb as marked, and after `on_peaks`.

    Returns
    -------
    dict
        For each paper's authors, an array of shape (runs, patients, 5, 5).
    """
    rows = _stored_fits(patients).groupby("pipeline")[column]
    flat = {name: np.stack(fits.tolist()) for name, fits in rows}
    return {
        paper.authors: counts.reshape(len(counts), -1, len(CLASSES), len(CLASSES))
        for paper in PAPERS.values()
        if (counts := flat.get(main_pipeline(paper))) is not None
    }


def _checked(estimators: Any, runs: int, papers: bool) -> dict[str, Any]:
    if not isinstance(estimators, Mapping | None):
        raise InputError('Give each estimator a name, as in compare({"mine": model}).')
    for name, model in (estimators or {}).items():
        if isinstance(model, type) or not hasattr(model, "fit") or not hasattr(model, "predict"):
            raise InputError(
                f"{name!r} is not an estimator. If it is a function or class, call it."
            )
        if papers and name in PAPERS:
            raise InputError(f"{name!r} is the name of a paper's own row. Choose another.")
    if not isinstance(runs, int) or runs < 1:
        raise InputError(f"runs must be a whole number from 1 up, not {runs!r}.")
    if not estimators and not papers:
        raise InputError("There is nothing to compare. Give an estimator, or include the papers.")
    return dict(estimators or {})


def _warn_if_unfair(train: pd.DataFrame, test: pd.DataFrame) -> None:
    shared = set(train["subject"]) & set(test["subject"])
    if set(train["record"]).isdisjoint(test["record"]):
        shared -= _KNOWN_OVERLAP
    if shared:
        message = f"{len(shared)} of the test patients, such as {min(shared)}, are trained on too."
        warnings.warn(f"{message} This is no test on new patients.", stacklevel=3)
    if abs(gap := offset(test) - offset(train)) > _OFFSET:
        warnings.warn(
            f"The test's marks lie {abs(gap):.3f} s {'earlier' if gap > 0 else 'later'} in the "
            "beat than the training set's, which costs some methods dearly. `on_peaks`, in "
            "ecglib.features.centring, moves them.",
            stacklevel=3,
        )


def _table(beats: Any, default: Iterable[str], opened: Any) -> pd.DataFrame:
    if isinstance(beats, Database):
        beats = beats.beats()
    elif not isinstance(beats, pd.DataFrame):
        beats = opened().beats(default if beats is None else beats)
    check_table(beats, ("record", "subject", "sample", "symbol", "source"))
    if (beats["symbol"] == "").any():
        raise InputError("Some beats have no class. Give `beat_table` their `symbols`.")
    return beats.assign(symbol=aami(beats["symbol"]))


def _fit(name: str, model: Any, train: pd.DataFrame, run: int) -> Any:
    train = train[train["symbol"] != "Q"]
    try:
        return seeded(model, run).fit(train, train["symbol"].to_numpy(str)).predict
    except (TypeError, ValueError) as error:
        if "convert string" not in str(error) and "float()" not in str(error):
            raise
        raise InputError(
            f"{name!r} wants numbers, but is given a beat table. Put features before it, as in "
            "papers.with_classifier(papers.jatmiko(), model), or with BeatFeatures."
        ) from error


def _stored_counts(train: pd.DataFrame, test: pd.DataFrame) -> dict[str, np.ndarray]:
    """Give each stored pipeline's counts, if its fits were made and tested on these very beats."""
    if _whole_records(train) != set(DS1) or not (records := _whole_records(test)):
        return {}
    for column, tested in {"by_patient": DS2, "svdb_by_patient": record_names("svdb")}.items():
        if records <= set(tested):
            people = sorted(map(subject_of, tested))
            places = [people.index(person) for person in sorted(test["subject"].unique())]
            shape = (-1, len(people), len(CLASSES), len(CLASSES))
            fits = _stored_fits().groupby("pipeline")[column]
            return {name: np.stack(rows.tolist()).reshape(shape)[:, places] for name, rows in fits}
    return {}


def _whole_records(beats: pd.DataFrame) -> set[str] | None:
    """Name a table's records, if it holds all their beats as PhysioNet has them, and no more."""
    names = []
    for source, name, rows in by_record(beats):
        if source.database.source != "physionet" or source.marks:
            return None
        record, own = source.database.load(name), beats.iloc[rows].sort_values("sample")
        same = np.array_equal(own["sample"], record.peaks) and set(own["subject"]) == {
            record.subject
        }
        if not same or not np.array_equal(own["symbol"], aami(record.symbols)) or name in names:
            return None
        names.append(name)
    return set(names)


@cache
def _stored_fits(patients: str = "new") -> pd.DataFrame:
    path = stored.bundled(_FITS)
    try:
        rows = stored.read(path, ["pipeline", "training", "patients"])
        return rows[(rows["training"] == "all") & (rows["patients"] == patients)]
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it, or install again.") from None
