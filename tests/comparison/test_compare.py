"""`compare`, against known answers and against the stored fits."""

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import RandomForestClassifier

from ecglib import InputError, compare, papers
from ecglib.comparison import Comparison
from ecglib.data import DS1, DS2, aami


@pytest.fixture(scope="module")
def halves(sim_db):
    return sim_db.beats(DS1[:6]), sim_db.beats(DS2[:4])


def test_a_fixed_answer_scores_the_share_of_normal_beats_and_gains_nothing(halves, capsys):
    found = compare({"fixed": DummyClassifier()}, *halves, papers=False, runs=2)
    share = 100 * np.mean(aami(halves[1]["symbol"]) == "N")
    assert found.scores.loc["fixed", ["accuracy", "runs"]].tolist() == pytest.approx([share, 2])
    assert found.differences().loc["fixed"].tolist() == pytest.approx([0, 0, 0])
    assert "2/2" in capsys.readouterr().out


def test_a_paired_difference_is_clear_where_the_two_intervals_overlap():
    counts = np.zeros((2, 1, 10, 5, 5), int)
    right = np.array([np.arange(10) * 10, np.arange(10) * 10 + 5])
    counts[:, 0, :, 0, 0], counts[:, 0, :, 0, 2] = right, 100 - right
    found = Comparison({"a": counts[0], "$b_$": counts[1]})
    assert found.scores.loc["a", "accuracy high"] > found.scores.loc["$b_$", "accuracy low"]
    assert found.differences("a").loc["$b_$"].tolist() == pytest.approx([5, 5, 5])
    found.figure().canvas.draw()  # a name is not taken for mathematics


def test_other_training_beats_fit_every_paper_too(halves):
    found = compare({"mine": papers.sasireka()}, halves[0][::4], halves[1], progress=False)
    assert list(found.scores.index) == [*papers.PAPERS, "mine"]
    assert found.confusion("mine").equals(found.confusion("sasireka"))


@pytest.mark.filterwarnings("ignore:The test's marks")
@pytest.mark.parametrize("test", [["233", "100"], ["800"]])
def test_the_stored_fits_are_those_of_the_methods(real_db, test):
    found = compare({"mine": papers.sasireka()}, DS1, test, progress=False)
    assert found.scores["runs"].tolist() == [5] * len(papers.PAPERS) + [1]
    assert np.abs(found.counts["mine"] - found.counts["sasireka"][0]).sum() <= 4  # rounding


def test_slips_are_named(halves):
    def attempt(estimators, **options):
        return compare(estimators, *halves, progress=False, **options)

    for estimators, words in [
        (papers.sasireka(), "Give each estimator a name"),
        ({"mine": papers.sasireka}, "call it"),
        ({"jatmiko": papers.jatmiko()}, "Choose another"),
        ({"forest": RandomForestClassifier()}, "Put features before it"),
    ]:
        with pytest.raises(InputError, match=words):
            attempt(estimators)
    with pytest.warns(UserWarning, match="trained on too"):
        compare({"fixed": DummyClassifier()}, halves[0], halves[0], papers=False, progress=False)


def test_marks_in_another_place_are_warned_of_and_one_patient_gives_no_interval(halves):
    train, test = halves
    test = test[test["record"] == DS2[0]]
    early = test.assign(sample=test["sample"] - 6)
    with pytest.warns(UserWarning, match="earlier in the beat"):
        found = compare({"fixed": DummyClassifier()}, train, early, papers=False, progress=False)
    assert found.scores.loc["fixed", ["accuracy low", "accuracy high"]].isna().all()
