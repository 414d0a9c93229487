import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn import metrics

from ecglib import InputError
from ecglib.data import Database
from ecglib.evaluation import (
    Results,
    accuracy,
    class_scores,
    confusion,
    draw,
    patient_split,
    split,
    verdict,
)


@pytest.mark.parametrize("seed", range(3))
def test_scores_agree_with_scikit_learn(seed):
    truth, called = np.random.default_rng(seed).choice(list("NSV"), (2, 200))
    counts = confusion(truth, called, "VNS")
    assert np.array_equal(counts, metrics.confusion_matrix(truth, called, labels=list("VNS")))
    expected = metrics.precision_recall_fscore_support(truth, called, labels=list("VNS"))[:3]
    assert np.allclose(class_scores(counts)[["+P", "Se", "F1"]].T, 100 * np.array(expected))
    assert accuracy(truth, called) == pytest.approx(100 * metrics.accuracy_score(truth, called))


def test_specificity_and_absent_classes():
    scores = class_scores(confusion(list("NNNV"), list("NNVV"), "NVS"))
    assert scores.loc["V", "Sp"] == pytest.approx(200 / 3) and scores.loc["V", "Acc"] == 75
    assert np.isnan(scores.loc["S", "Se"])


def test_no_beat_goes_uncounted():
    with pytest.raises(InputError, match="'Q'"):
        confusion(["N"], ["Q"], "NV")
    with pytest.raises(InputError, match="shapes"):
        accuracy(["N"], ["N", "N"])


@pytest.mark.parametrize("seed", range(5))
def test_samples_and_splits(sim_db, seed):
    beats = sim_db.beats(symbols="NLRV/")
    sample = draw(beats, {"N": 40, "L": 20}, seed)
    assert sample.index.is_unique and sample.equals(draw(beats, {"N": 40, "L": 20}, seed))
    train, test = split(sample, seed, train=0.75)
    assert train["symbol"].value_counts().to_dict() == {"N": 30, "L": 15}
    assert sorted([*train.index, *test.index]) == sorted(sample.index)

    train, test = patient_split(beats, seed)
    assert not set(train["subject"]) & set(test["subject"])
    assert len(train) + len(test) == len(beats)
    assert ("201" in set(train["record"])) == ("202" in set(train["record"]))
    assert test[test["symbol"] == "L"]["subject"].nunique() == 2


def test_impossible_samples(sim_db):
    beats = sim_db.beats(["100", "101", "111"], "NL")
    with pytest.raises(InputError, match="only"):
        draw(beats, {"L": 10_000}, 0)
    assert len(draw(beats, {"L": 10_000}, 0, cap=True)) == np.sum(beats["symbol"] == "L")
    with pytest.raises(InputError, match="Class L cannot be tested"):
        patient_split(beats, 0)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((99.2, 97.2, 0), "reproduced"),
        ((99.2, 97.1, 0), "lower"),
        ((99.2, 101.3, 0.1), "higher"),
        ((87.6, 47.8, 30.2), "lower"),  # scatter earns nothing
        ((87.6, 87.6, 10), "inconclusive"),
        ((87.6, 87.6, 10, 100), "reproduced"),
        ((90, 90, 2.79), "reproduced"),  # t = 2.262 for ten runs
        ((90, 90, 2.80), "inconclusive"),
        ((90, 90, 0, 1), "inconclusive"),
        ((90, 94, 0.1, 10, 50), "inconclusive"),  # a small test cannot tell 94 from 90
        ((90, 89, 4, 10, 50), "reproduced"),
        ((98.08, 97.2, 0.1, 10, 4068), "reproduced"),  # 1.46 times the paper's errors
        ((98.08, 97.1, 0.1, 10, 4068), "inconclusive"),  # 1.51 times, and outside its interval
        ((98.08, 97.1, 0.1, 10, 100), "reproduced"),  # but inside that of so small a test
    ],
)
def test_verdicts(arguments, expected):
    assert verdict(*arguments) == expected


@pytest.mark.parametrize(("right", "n"), [(37, 52), (45, 50), (9, 20)])
def test_the_band_widens_to_wilsons_interval(right, n):
    interval = stats.binomtest(right, n).proportion_ci(method="wilson")
    edges = 100 * np.repeat([interval.low, interval.high], 2) + [-0.01, 0.01, -0.01, 0.01]
    found = [verdict(100 * right / n, ours, 0, tested=n) for ours in edges]
    assert found == ["lower", "inconclusive", "inconclusive", "higher"]


def test_runs_that_reach_a_claim_are_counted():
    results = Results(Database("physionet"))
    results.add("a", "", [98.5, 100 * 198 / 200, 99.5], protocol="", paper=99, role="headline")
    results.add("b", "", 98.0, protocol="", paper=99)
    assert results["a"]["reached"] == 2 and results["b"]["verdict"] == "reproduced"
    results.summary("", readings=pd.DataFrame({"same": [70, 90], "new": [1, 2]}))
    assert results["a"]["readings"] == {"count": 2, "low": 70, "high": 90}


@pytest.mark.parametrize(("source", "expected"), [("physionet", "lower"), ("simulated", None)])
def test_only_real_data_gets_a_verdict(source, expected):
    results = Results(Database(source))
    results.add("a", "Accuracy", [1], protocol="p")
    results.add("a", "Accuracy", [89, 90, 91], protocol="p", paper=99)
    assert [results["a"][key] for key in ("ours", "sd", "runs", "verdict")] == [90, 1, 3, expected]
    assert len(results.table()) == 1
    with pytest.raises(InputError, match="finite"):
        results.add("b", "Accuracy", [np.nan], protocol="p")


def test_another_reading_does_not_get_the_headlines_finding(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda bundle, **_: shown.append(bundle))
    Results(Database("physionet")).summary("It holds.", tuned=False)
    assert "It holds." not in shown[0]["text/html"] and "not from" in shown[0]["text/plain"]


def test_a_measurement_is_not_rounded_twice(sim_db):
    results = Results(sim_db)
    results.add("a", "F1", 99.9646, protocol="")
    assert results.table()["Ours"][0] == "99.96"


def test_a_changed_reading_is_announced_and_shown_beside_the_default(tmp_path, monkeypatch):
    shown, stored = [], {"claims": [{"id": "a", "ours": 98.9, "sd": 0.3, "runs": 10}]}
    monkeypatch.setattr("IPython.display.display", shown.append)
    monkeypatch.setenv("ECGLIB_READINGS", str(tmp_path / "readings"))
    (tmp_path / "results").mkdir()
    (tmp_path / "results" / "toy.json").write_text(json.dumps(stored))
    results = Results(Database("physionet"), "toy", {"nodes": 10})
    assert "`nodes = 10`" in shown[0].data and "describes the default" in shown[0].data
    results.add("a", "ELM", [60, 62], protocol="", paper=95, tested=122)
    results.add("gain", "Gain", [-0.001, -0.002], protocol="")
    a, gain = results.table().replace("\xa0", " ", regex=True).to_dict("records")
    assert (a["Ours"], a["Default reading"]) == ("61.0 ± 1.4", "98.9 ± 0.3")
    assert (a["Its test"], a["Band"], gain["Ours"]) == ("122", "89.6–97.7", "0.00 ± 0.00")
