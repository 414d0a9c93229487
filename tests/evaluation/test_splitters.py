"""The three kinds of test keep apart what they promise to, and so does their tuning."""

import numpy as np
import pandas as pd
import pytest

from ecglib import InputError
from ecglib.evaluation import FewPatients, ListedSample, NewPatients, SamePatients, Sample, draw


@pytest.fixture(params=range(3))
def beats(request):
    rng = np.random.default_rng(request.param)
    people = rng.integers(12, size=9000).astype(str)
    rows = {"record": people, "subject": people, "sample": np.arange(9000)}
    table = pd.DataFrame(rows | {"symbol": rng.choice(list("NLV"), 9000, p=[0.5, 0.3, 0.2])})
    return table.set_axis(rng.permutation(9000))  # the index must not matter


@pytest.fixture(params=["plain", "steady"])
def sample(request, beats):
    tuning = draw(beats, dict.fromkeys("NLV", 100), 1000)
    return Sample(20, 10, tuning, steady_test=request.param == "steady")


@pytest.mark.parametrize("kind", [FewPatients, SamePatients, NewPatients])
def test_each_run_has_the_counts_asked_for_and_no_tuning_beat(kind, beats, sample):
    splits = list(kind(sample, runs=4).split(beats))
    assert len({tuple(test) for _, test in splits}) == 4
    for pair in splits:
        train, test = (beats.iloc[rows] for rows in pair)
        assert set(train["symbol"].value_counts()) == {20} and len(test) == 30
        assert not set(test["sample"]) & {*train["sample"], *sample.tuning["sample"]}
        assert set(train["subject"]).isdisjoint(test["subject"]) == (kind is NewPatients)
        donors = pd.concat([train, test]).groupby("symbol")["subject"].nunique()
        assert (donors == 1).all() == (kind is FewPatients)


@pytest.mark.parametrize("kind", [FewPatients, SamePatients])
def test_tuning_touches_no_beat_that_any_run_tests(kind, beats, sample):
    cv = kind(sample, runs=6)
    tested = np.concatenate([test for _, test in cv.split(beats)])
    tuned = np.concatenate([rows for pair in cv.for_tuning().split(beats) for rows in pair])
    assert len(tuned) and not set(tested) & set(tuned)


def test_on_new_patients_tuning_meets_nobody_whom_its_run_tests(beats, sample):
    cv, people = NewPatients(sample, runs=6), beats["subject"].to_numpy()
    for (_, test), (fit, check) in zip(cv.split(beats), cv.for_tuning().split(beats), strict=True):
        groups = [set(people[rows]) for rows in (test, fit, check)]
        assert all(groups) and sum(map(len, groups)) == len(set().union(*groups))


def test_a_listed_sample_keeps_each_records_counts_and_never_tests_its_tuning_beats(beats):
    table = {"0": {"N": (30, 20), "V": (5, 4)}, "1": {"L": (7, 6)}}
    tuning = beats[beats["record"] == "0"].iloc[::2]
    rows = next(SamePatients(ListedSample(table=table, tuning=tuning)).split(beats))
    train, test = (beats.iloc[part] for part in rows)
    counts = [
        part.value_counts(["record", "symbol"]).sort_index().tolist() for part in (train, test)
    ]
    assert counts == [[30, 5, 7], [20, 4, 6]]
    assert not set(test["sample"]) & {*tuning["sample"], *train["sample"]}


def test_plain_arrays_need_their_classes_and_people(beats):
    X, y, people = np.zeros((len(beats), 2)), beats["symbol"], beats["subject"]
    ours, theirs = next(NewPatients().split(X, y, people)), next(NewPatients().split(beats))
    assert all(map(np.array_equal, ours, theirs)) and sum(map(len, ours)) == len(beats)
    with pytest.raises(InputError, match="`y` and `groups`"):
        NewPatients().split(X, y)
    with pytest.raises(InputError, match="Name `runs`"):
        NewPatients(5)


def test_a_typo_in_a_sample_is_not_a_perfect_score(beats):
    with pytest.raises(InputError, match="No beat is of class 'v'"):
        SamePatients(Sample({"N": 5, "v": 5}, {"N": 5, "v": 5})).split(beats)
    for counts in [(0.8, 0.2), (0, 0)]:
        with pytest.raises(InputError, match="counts beats"):
            Sample(*counts)
    with pytest.raises(InputError, match="brackets"):
        NewPatients.split(beats, beats["symbol"])


def test_it_draws_by_y_unless_the_sample_names_other_classes(beats):
    merged = beats["symbol"].replace("L", "N").to_numpy()
    _, test = next(SamePatients(Sample(9, 9)).split(beats, merged))
    assert sorted(merged[test]) == ["N"] * 9 + ["V"] * 9
    counts = dict.fromkeys("NLV", 9)
    _, test = next(SamePatients(Sample(counts, counts)).split(beats, merged))
    assert sorted(merged[test]) == ["N"] * 18 + ["V"] * 9
