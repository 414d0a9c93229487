"""Every paper's method, as a user of scikit-learn would handle it."""

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy.signal import resample_poly
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_validate

from ecglib import InputError, beat_table, papers
from ecglib.evaluation import NewPatients, SamePatients, Sample, cross_test, draw
from ecglib.papers.jatmiko import group_accuracy, in_groups

each_method = pytest.mark.parametrize("name", papers.PAPERS)
RECORDS = ["100", "109", "118", "119"]


@pytest.fixture(scope="module")
def beats(sim_db):
    return sim_db.beats(RECORDS, "NLR")


@pytest.fixture(scope="module")
def fitted(beats):
    train = draw(beats, dict.fromkeys("NLR", 60), 0)
    return {name: p.method().fit(train, train["symbol"]) for name, p in papers.PAPERS.items()}


@each_method
def test_it_can_be_cloned_cross_validated_and_saved(name, beats, fitted, tmp_path):
    cv = SamePatients(Sample(50, 30), runs=2)
    scores = cross_validate(clone(fitted[name]), beats, beats["symbol"], cv=cv)["test_score"]
    assert scores.min() > 0.9
    joblib.dump(fitted[name], tmp_path / "model")
    assert (tmp_path / "model").stat().st_size < 1e6  # it holds no recording
    shuffled = beats.sample(200, random_state=0)
    called = joblib.load(tmp_path / "model").predict(shuffled)
    assert np.array_equal(called, fitted[name].predict(beats)[shuffled.index])


def test_a_grid_search_runs_in_other_processes_and_finds_the_better_setting(sim_db):
    beats = sim_db.beats(["100", "101", "109", "111", "118", "124"], "NLR")
    cv, grid = NewPatients(Sample(20, 20), runs=2), {"classifier__n_neighbors": [60, 1]}
    search = GridSearchCV(papers.sasireka(), grid, cv=cv, n_jobs=2).fit(beats, beats["symbol"])
    assert search.best_params_ == {"classifier__n_neighbors": 1}
    assert search.cv_results_["mean_test_score"][0] == pytest.approx(1 / 3)  # a tied vote


@each_method
def test_its_labels_hardly_depend_on_the_sampling_rate(name, real_db):
    train = draw(real_db.beats(RECORDS, "NLRV"), dict.fromkeys("NLRV", 120), 0)
    model = papers.PAPERS[name].method().fit(train, train["symbol"])
    labels = {}
    for fs in (360, 250, 500, 1000):
        tables = []
        for record in map(real_db.load, RECORDS):
            signal = resample_poly(record.signal[:43200], fs, 360, padtype="line")
            peaks = np.round(record.peaks[record.peaks < 43000] * fs / 360).astype(int)
            tables.append(beat_table(signal, fs, peaks))
        labels[fs] = model.predict(pd.concat(tables))
        assert np.mean(labels[fs] == labels[360]) >= 0.95
    assert set(labels[360]) == set("NLRV")


@each_method
@pytest.mark.parametrize("gain", [200, 1000, 0.001])
def test_it_refuses_counts_microvolts_and_volts(name, gain, fitted, sim_db):
    record = sim_db.load("100")
    with pytest.raises(InputError, match="cannot be in millivolts"):
        fitted[name].predict(beat_table(gain * record.signal, record.fs, record.peaks))


@each_method
def test_every_declared_value_builds_and_a_typo_lists_them(name):
    paper = papers.PAPERS[name]
    for choice in paper.choices:
        values = [*choice.readings, *choice.others]
        built = {joblib.hash(paper.method(**{choice.name: v})) for v in values}
        if choice.name not in ("fuzziness", "alpha", "group", "nodes"):  # of second classifiers
            assert len(built) == len(values)
    worded = next(
        c for c in paper.choices if c.name in ("case", "inputs", "knots", "phase", "sugeno")
    )
    with pytest.raises(InputError, match=f"{worded.name} cannot be 'typo'. Choose from"):
        paper.method(**{worded.name: "typo"})


def test_a_table_that_went_through_a_file_says_what_it_lost(beats, fitted, tmp_path):
    beats.to_csv(tmp_path / "beats.csv")
    with pytest.raises(InputError, match="lost the link"):
        fitted["sasireka"].predict(pd.read_csv(tmp_path / "beats.csv"))
    beats.to_pickle(tmp_path / "beats.pickle")
    again = pd.read_pickle(tmp_path / "beats.pickle")
    assert fitted["sasireka"].score(again, again["symbol"]) > 0.99
    with pytest.raises(InputError, match="beat table is needed"):
        fitted["sasireka"].predict(np.zeros((3, 5)))


def test_flvqs_scorer_and_its_judge_count_the_same_groups(beats):
    model, cv = papers.jatmiko(classifier="flvq"), SamePatients(Sample(50, 30), runs=1)
    runs = cross_test(model, beats, cv, judge=in_groups)
    scored = cross_validate(model, beats, beats["symbol"], cv=cv, scoring=group_accuracy)
    assert runs.counts.sum() == 3 * 30 / 5
    assert 100 * scored["test_score"] == pytest.approx(runs.accuracy, abs=0.001)
