"""What `analyse` and its report say of rhythm."""

import pickle
import re

import numpy as np
import pytest
from labeller.drawn import FS, early_p, play, says, wide, without_p

from ecglib import Recording, analyse
from ecglib.data import DS2, aami
from ecglib.features.task_force import nn_intervals, time_domain
from ecglib.labeller import analysis
from ecglib.labeller._stretch import covered
from ecglib.labeller.irregular import shipped_networks
from ecglib.labeller.report import report_html

seeds = pytest.mark.parametrize("seed", range(3))


def sinus(beats, seed=0):
    k = np.arange(beats)
    return 0.8 + 0.03 * np.sin(1.3 * k) + np.random.default_rng(seed).normal(0, 0.01, beats)


def chaotic(beats, seed=0):
    return 0.3 + np.random.default_rng(seed).gamma(5, 0.08, beats)


def report(signal, **known):
    return report_html(Recording(signal, FS, "II", "mV", **known), analyse(signal, FS), "test")


@seeds
def test_a_fibrillating_strip_is_irregular_and_has_no_s_and_no_variability(seed):
    found = analyse(play(chaotic(42, seed), without_p)[0], FS)
    assert covered(found.irregular, found.peaks).all() and "S" not in found.labels
    assert says(found, "Only a clinician") and np.isnan([*found.variability().values()]).all()
    assert "irregular" in found.variability().withheld["rmssd_ms"]


@pytest.mark.parametrize("block", [7200, 150])
def test_an_episode_is_placed_to_within_twenty_beats(block, monkeypatch):
    monkeypatch.setattr(analysis, "_BLOCK", block)
    rr = np.r_[sinus(120), chaotic(120), sinus(120)]
    signal, peaks = play(rr, others=dict.fromkeys(range(121, 241), without_p))
    found = analyse(signal, FS)
    ((start, stop, _),) = found.irregular
    assert np.searchsorted(peaks, [start, stop]) == pytest.approx([120, 240], abs=20)
    assert found.minutes()["irregular_s"].sum() == pytest.approx((stop - start) / FS, abs=0.3)


@pytest.mark.parametrize(("shape", "every"), [(early_p, 2), (early_p, 5), (wide, 2), (wide, 3)])
def test_early_beats_are_not_irregular(shape, every):
    rr, early = sinus(60), np.arange(3, 58, every)
    rr[early], rr[early + 1] = 0.52, 1.05
    found = analyse(play(rr, others=dict.fromkeys(early + 1, shape))[0], FS)
    assert not found.irregular
    assert found.ectopic_burden == pytest.approx(100 * len(early) / 61, abs=5)


@pytest.mark.parametrize("bpm", [45, 150])
def test_a_steady_rhythm_with_no_p_wave_is_not_irregular(bpm):
    assert not analyse(play([60 / bpm] * 60, without_p)[0], FS).irregular


def test_record_219_is_irregular_where_it_is_marked_so(real_db):
    record = real_db.load("219")
    marked = covered(analyse(record.signal, record.fs).irregular, record.peaks)
    assert np.mean(marked == (record.rhythms == "AFIB")) > 0.85


def test_the_networks_never_saw_ds2():
    assert not set(shipped_networks().patients) & set(DS2)


@seeds
def test_variability_skips_a_gap_and_an_ectopic_beat(seed):
    rr = sinus(260, seed)
    expected = time_domain(rr)
    rr[[10, 11]] = 0.5, 1.1
    signal, _ = play(rr, others={11: wide, 20: lambda u, rr: 0 * u})  # and one beat is lost
    signal[25 * FS : 35 * FS] = np.nan
    found = analyse(signal, FS)
    measures = found.variability()
    assert measures["sdnn_ms"] == pytest.approx(expected["sdnn_ms"], rel=0.05)
    assert measures["rmssd_ms"] == pytest.approx(expected["rmssd_ms"], rel=0.05)
    assert measures["lf_hf"] < 0.2 and not measures.withheld
    assert found.longest_pause == pytest.approx(rr[19] + rr[20], abs=0.02)


@pytest.mark.parametrize("name", ["103", "112", "115", "121"])
def test_rmssd_is_the_annotations(real_db, name):
    record = real_db.load(name)
    nn = nn_intervals(np.diff(record.peaks, prepend=np.nan) / 360, aami(record.symbols) == "N")
    found = analyse(record.signal, 360).variability()
    assert found["rmssd_ms"] == pytest.approx(time_domain(nn)["rmssd_ms"], rel=0.1)


def test_each_withheld_measure_has_its_reason():
    brief, strip = (analyse(play(sinus(n))[0], FS).variability() for n in (12, 38))
    assert np.isnan(brief["rmssd_ms"]) and "20 s are needed" in brief.withheld["rmssd_ms"]
    assert strip["rmssd_ms"] > 0 and np.isnan(strip["lf_hf"]) and list(strip.withheld) == ["lf_hf"]
    assert pickle.loads(pickle.dumps(strip)).withheld == strip.withheld
    assert "100 samples" in analyse(play(sinus(38))[0][::4], FS / 4).variability().withheld["pnn50"]
    paired = analyse(play([0.5, 1.1] * 30, others=dict.fromkeys(range(1, 61, 2), wide))[0], FS)
    assert "surely normal" in paired.variability().withheld["sdnn_ms"]


def test_a_recording_with_no_beats_has_an_answer_to_everything():
    found = analyse(np.random.default_rng(0).normal(size=70 * FS), FS)
    assert found.irregular == [] and found.longest_pause is None and found.ectopic_burden is None
    assert np.isnan([*found.variability().values()]).all()
    assert found.minutes()["unjudged_s"].tolist() == [60, 10]


def test_minutes_give_the_rate_and_the_counts():
    signal, _ = play([1.0] * 59 + [0.75] * 80 + [1.0] * 60)
    signal[130 * FS : 140 * FS] = np.nan
    found = analyse(signal, FS)
    minutes = found.minutes()
    assert minutes["rate_bpm"][:3].tolist() == pytest.approx([60, 80, 60], abs=0.5)
    assert minutes["beats"][:3].tolist() == [60, 80, 50]
    assert minutes[list("NSVFQ")].sum(axis=1).equals(minutes["beats"])
    assert minutes["unjudged_s"][:3].tolist() == pytest.approx([0, 0, 10], abs=0.2)


@pytest.mark.parametrize("seconds", [2.4, 3.5, 9])
def test_a_pause_is_measured_however_long(seconds):
    found = analyse(play([*sinus(40), seconds, *sinus(40)])[0], FS)
    assert found.longest_pause == pytest.approx(seconds, abs=0.02)
    assert says(found, "a pause in the heartbeat") == (seconds > 3)


def test_a_long_report_lists_every_noted_stretch_and_draws_the_serious_ones():
    rr = np.tile([*sinus(40), *[0.4] * 10, 1.1], 5)
    signal, peaks = play(rr, others={k + 1: wide for k in np.flatnonzero(rr == 0.4)})
    page = report(signal)
    assert page.partition("<h2>Rhythm")[0].count("<td>fast and wide</td>") == 5
    starts = re.findall(r"Fast and wide: (\d+):(\d+) to", page)
    onsets = peaks[41::51] / FS
    assert len(starts) == 3 and all(abs(onsets - 60 * int(m) - int(s)).min() < 1 for m, s in starts)


def test_the_report_neither_diagnoses_nor_reassures():
    steady, uneven = report(play(sinus(38))[0]), report(play(chaotic(42), without_p)[0])
    assert "rules nothing" in steady and "RMSSD" in steady
    assert "Only a clinician" in uneven and "variability is withheld" in uneven


def test_a_guessed_lead_and_the_other_signals_are_named_as_text():
    assert "may not be an ECG" in report(play(sinus(12))[0], guessed=True)
    assert "may not be an ECG" not in report(play(sinus(12))[0])
    assert "&lt;b&gt;" in report(np.zeros(2500), leads=("II", "<b>"))
