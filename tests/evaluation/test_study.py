"""A study's shared fits are the method's own, and its headlines are chosen by tuning alone."""

import numpy as np
import pytest
from sklearn.svm import SVC

from ecglib import papers
from ecglib.data import Database
from ecglib.evaluation import NewPatients, Results, SamePatients, Sample, Study, cross_test, draw
from ecglib.papers import Choice, Paper


def toy(*, window=56, k=1):
    return papers.sasireka(window=window, k=k, high_pass=30, low_pass=35)  # poor on purpose


WINDOW = Choice("window", "Window", "", {56: "56", 96: "96"})
PAPER = Paper(toy, "Toy", 10, [WINDOW, Choice("k", "k", "", {1: "1", 9: "9"}, literal=9)])


@pytest.fixture(scope="module")
def parts(sim_db):
    beats = sim_db.beats(symbols="NLR")
    sample = Sample(10, 30, draw(beats, dict.fromkeys("NLR", 40), 1000))
    return beats, (SamePatients(sample, 3), NewPatients(sample, 4))


@pytest.fixture(scope="module")
def study(parts, tmp_path_factory):
    folder = tmp_path_factory.mktemp("readings")

    def make(settings):
        references = {"reference": SVC()}
        return Study(Database("physionet"), "toy", PAPER, *parts, settings, references=references)

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ECGLIB_READINGS", str(folder))
        patch.setenv("ECGLIB_SWEEP", str(folder / "checkpoint"))
        best = make({}).best
        patch.delenv("ECGLIB_SWEEP")
        return make(best)


def test_every_stored_run_is_what_the_method_gives(study, parts):
    beats, tests = parts
    for reading in ({"window": 56, "k": 9}, {"window": 96, "k": 1}):
        for cv in tests:
            live = cross_test(toy(**reading), beats, cv)
            assert np.array_equal(study.outcome(cv.kind, **reading).counts, live.counts)
            plain = cross_test(papers.with_classifier(toy(**reading), SVC()), beats, cv)
            assert study.scores(cv.kind, "reference", **reading) == pytest.approx(plain.accuracy)


def test_each_run_on_new_patients_reports_the_reading_that_its_own_tuning_prefers(study, parts):
    beats, (_, cv) = parts
    readings = [{"window": w, "k": k} for w in (56, 96) for k in (1, 9)]
    tuned, tested = (
        np.array([cross_test(toy(**r), beats, c).accuracy for r in readings])
        for c in (cv.for_tuning(), cv)
    )
    assert len(set(tuned.argmax(axis=0))) > 1
    assert study.scores("new") == pytest.approx(tested[tuned.argmax(axis=0), range(4)])


def test_it_records_the_literal_reading_and_makes_no_claim_about_new_patients(study):
    results = Results(Database("physionet"))
    study.record(results, "kNN", paper=97, tested=90)
    assert study.literal["k"] == 9
    assert results["literal"]["ours"] == pytest.approx(study.scores("same", **study.literal).mean())
    assert results["new"]["paper"] is None and results["new"]["baseline"] == pytest.approx(100 / 3)
    counts = study.outcome("new").confusion
    assert results["new-left-blocks"]["ours"] == pytest.approx(100 * counts["L"]["L"] / 120)
