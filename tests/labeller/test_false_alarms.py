"""`analyse` on drawn recordings of each kind that a Holter-trained classifier gets wrong."""

import numpy as np
import pytest
from labeller.drawn import (
    FS,
    T,
    beat_times,
    draw,
    early_p,
    noise,
    normal,
    paced,
    play,
    says,
    wave,
    wide,
)

from ecglib import label_beats
from ecglib.labeller.analysis import Analysis, analyse
from ecglib.labeller.lead import without_spikes
from ecglib.labeller.referee import OUTCOMES, shipped_referee, weigh

seeds = pytest.mark.parametrize("seed", range(2))


def test_a_quiet_recording_is_confidently_normal_and_gets_no_note():
    found = analyse(draw(beat_times(70)), FS)
    assert set(found.labels) == {"N"} and found.confidence.min() > 0.9 and found.notes == ()


def test_true_ectopic_beats_are_still_named():
    times = beat_times(70)
    times[[10, 22]] -= 0.3
    times[23:] -= 0.25  # an atrial beat resets the rhythm
    found = analyse(draw(times, others={10: wide}), FS)
    assert "".join(found.labels) == "N" * 10 + "V" + "N" * 11 + "S" + "N" * (len(times) - 23)


@pytest.mark.parametrize("pace", [(140,), (160,), (200,), (100, 190), (190, 130)])
def test_a_fast_rhythm_with_no_onset_is_normal_with_a_note(pace):
    times = beat_times(*pace)
    found = analyse(draw(times), FS)
    assert "".join(found.labels) == "N" * len(times)
    assert says(found, "One lead cannot tell its origin")


def test_a_fast_run_that_starts_and_stops_at_once_is_not_passed_as_normal():
    times = np.cumsum([0.4] + [0.85] * 14 + [0.4] * 12 + [1.1] + [0.85] * 13)
    found = analyse(draw(times), FS)
    assert np.mean(found.labels[15:27] == "S") > 0.5 and not says(found, "no sudden onset")


@pytest.mark.parametrize("bpm", [130, 150, 180])
def test_a_run_of_v_is_named_with_a_warning_unless_it_is_too_smooth_to_judge(bpm):
    n = round(bpm / 6)
    times = np.cumsum([0.4] + [0.8] * 12 + [60 / bpm] * n + [1.1] + [0.8] * 10)
    found = analyse(draw(times, others=dict.fromkeys(range(13, 13 + n), wide)), FS)
    run = found.labels[13 : 13 + n]
    assert set(run) <= {"V", "Q"}
    if bpm < 180:  # beyond that these beats merge into one wave, which the quality test refuses
        assert np.mean(run == "V") > 0.9 and says(found, "fast and wide")


@pytest.mark.parametrize("bpm", [150, 200])
def test_a_strip_that_is_fast_and_wide_throughout_is_not_put_down_to_exercise(bpm):
    found = analyse(draw(beat_times(bpm), wide), FS)
    assert says(found, "ventricular tachycardia") and not says(found, "exercise")


def test_v_beats_that_resemble_the_normal_ones_are_not_taken_for_a_paced_rhythm(real_db):
    found = analyse(real_db.load("223").signal[1538 * 360 : 1568 * 360], 360)
    assert np.sum(found.labels == "V") >= 15 and not says(found, "paced")


@pytest.mark.parametrize(("fs", "power"), [(130, 1), (130, 9), (250, 9)])
def test_aliased_hum_is_not_a_small_animal(fs, power):
    hum = np.sin(2 * np.pi * 60 * np.arange(30 * fs) / fs) ** power
    found = analyse(hum + np.random.default_rng(0).normal(0, 0.02, len(hum)), fs)
    assert str(found) == "no heartbeat found"


@seeds
def test_a_settling_grip_is_not_ventricular(seed):
    signal = draw(beat_times(75, seed=seed)) + 0.5 * noise(1, 8, seed) * np.exp(-T / 3)
    found = analyse(signal, FS)
    assert set(found.labels) <= {"N", "Q"} and found.heart_rate == pytest.approx(75, abs=3)
    assert set(found.labels[found.peaks > 12 * FS]) == {"N"}


@seeds
def test_movement_throughout_raises_no_alarm_of_any_kind(seed):
    found = analyse(draw(beat_times(85, seed=seed)) + 0.12 * noise(1, 7, seed), FS)
    assert set(found.labels) <= {"N", "Q"} and found.heart_rate == pytest.approx(85, abs=2)
    assert not any(says(found, words) for words in ("wide", "ST segment", "no distinct QRS"))


@seeds
def test_a_heartbeat_too_noisy_to_label_still_has_a_rate(seed):
    found = analyse(draw(beat_times(70, seed=seed)) + 0.17 * noise(3, 60, seed), FS)
    assert set(found.labels) <= {"N", "Q"} and found.heart_rate == pytest.approx(70, abs=2)
    assert np.array_equal(np.isnan(found.confidence), found.labels == "Q")


@seeds
@pytest.mark.parametrize("kind", ["white", "muscle", "sway", "hum", "spiky hum"])
def test_noise_or_hum_alone_gives_no_beats(kind, seed):
    hum = np.sin(2 * np.pi * 49.9 * T)
    signal = {
        "white": noise(0.5, 120, seed),
        "muscle": noise(10, 80, seed) * (1.2 + np.sin(T)),
        "sway": noise(0.5, 3, seed),
        "hum": hum + 0.03 * noise(0.5, 120, seed),
        "spiky hum": hum**9 + 0.03 * noise(0.5, 120, seed),
    }[kind]
    found = analyse(signal, FS)
    assert len(found.peaks) == 0 and not says(found, "heart-rate limit")


@pytest.mark.parametrize("bpm", [60, 90])
def test_a_wholly_paced_strip_is_not_ventricular(bpm):
    found = analyse(draw(beat_times(bpm), paced), FS)
    assert len(found.peaks) and set(found.labels) <= {"N", "Q"} and says(found, "paced")


@pytest.mark.parametrize("shift", [-0.35, 0.3, 0.6])
def test_an_st_shift_is_not_a_run_of_v(shift):
    def shifted(u, rr):
        return normal(u, rr) + shift * np.interp(u, [0.01, 0.04, 0.26, 0.38], [0, 1, 1, 0])

    found = analyse(draw(beat_times(72), others=dict.fromkeys(range(20, 34), shifted)), FS)
    assert set(found.labels) <= {"N", "Q"} and says(found, "ST segment")


@seeds
def test_fibrillation_is_named_as_having_no_distinct_qrs(seed):
    waves = 0.4 * noise(4, 6.5, seed)
    found = analyse(np.where(T < 14, draw(beat_times(75)), waves), FS)
    assert set(found.labels[found.peaks > 15 * FS]) <= {"Q"}
    assert "no distinct QRS" in {s.reason for s in found.unjudged}
    assert says(found, "no distinct QRS") and found.heart_rate == pytest.approx(75, abs=3)
    assert str(analyse(waves, FS)) == "no distinct QRS complexes"


@pytest.mark.parametrize("bpm", [350, 600, 750])
def test_a_small_animal_is_told_the_limit(bpm):
    speed = bpm / 120
    found = analyse(draw(beat_times(120)), speed * FS)
    assert len(found.peaks) == 0 and says(found, "heart-rate limit of 250 bpm")


@seeds
def test_slow_waves_over_intact_beats_are_no_run_of_v(seed):
    bursts = np.clip(np.sin(2 * np.pi * T / 7), 0, None) * noise(2, 5, seed)
    found = analyse(draw(beat_times(85, seed=seed)) + 0.8 * bursts, FS)
    assert set(found.labels) <= {"N", "Q"}


@pytest.mark.parametrize("fall", [4, 6])
def test_deep_breathing_is_neither_early_nor_irregular(fall):
    rr = np.tile(np.geomspace(1.08, 0.66, fall + 1), 14)
    signal, peaks = play(rr)
    found = analyse(signal, FS)
    assert set(found.labels) == {"N"} == set(label_beats(signal, FS, peaks))
    assert not found.irregular


@seeds
def test_the_beats_between_dropped_ones_are_not_early(seed):
    rng = np.random.default_rng(seed)
    signal, peaks = play(rng.choice([0.8, 1.5], 80) * rng.lognormal(0, 0.015, 80))
    found = analyse(signal, FS)
    assert set(found.labels) == {"N"} and np.mean(label_beats(signal, FS, peaks) == "N") > 0.97
    assert not found.irregular


def test_atrial_bigeminy_with_the_same_intervals_is_still_early():
    rr = [1.1] * 20 + [0.68, 1.2] * 15
    signal, _ = play(rr, others=dict.fromkeys(range(21, 51, 2), early_p))
    assert np.mean(analyse(signal, FS).labels[21::2] == "S") > 0.9


def test_slow_bigeminy_is_early_even_with_the_usual_p_wave():
    signal, _ = play([0.95] * 20 + [0.7, 1.2] * 15)
    assert np.mean(analyse(signal, FS).labels[21::2] == "S") > 0.8


def test_the_ordinary_rhythm_between_spells_of_block_is_not_early():
    signal, peaks = play(([1.75] * 40 + [0.9] * 12) * 3)
    assert set(analyse(signal, FS).labels) == {"N"} == set(label_beats(signal, FS, peaks))


def test_a_long_sudden_run_gets_a_note():
    assert says(analyse(play([0.85] * 20 + [0.38] * 20 + [0.9] * 20)[0], FS), "stops suddenly")


def test_rhythmic_movement_over_ordinary_beats_is_no_tachycardia():
    found = analyse(draw(beat_times(62)) + 0.8 * np.sin(2 * np.pi * 2.8 * T) * (T > 10), FS)
    assert not says(found, "fast and wide") and found.heart_rate == pytest.approx(62, abs=2)


def test_the_real_cases_of_both(real_db):
    early, paused = (analyse(real_db.load(name).signal, 360) for name in ("100", "219"))
    assert early.labels[7] == "S" and np.sum(early.labels == "S") == 33
    assert np.mean(paused.labels == "S") < 0.01


@pytest.mark.parametrize("bpm", [125, 132, 150])
def test_label_beats_does_not_call_exercise_early(bpm):
    signal, peaks = play(60 / np.interp(np.arange(400), [0, 150, 250, 400], [85, bpm, bpm, 95]))
    assert set(label_beats(signal, FS, peaks)) == {"N"}


@pytest.mark.parametrize("seed", range(4))
def test_a_spike_is_removed_and_nothing_else_is_touched(seed):
    rng, clean = np.random.default_rng(seed), draw(beat_times(70))
    assert np.array_equal(without_spikes(clean, FS), clean)
    spiky, places = clean.copy(), rng.choice(np.arange(20, len(T) - 20, 9), 25, replace=False)
    for place in places:
        spiky[place : place + 1 + seed % 2] += rng.choice([-4, 4])
    assert abs(without_spikes(spiky, FS) - clean).max() < 0.3
    assert "".join(analyse(spiky, FS).labels) == "N" * len(beat_times(70))


@pytest.mark.parametrize("fs", [50, 100, 125])
def test_a_coarsely_sampled_r_wave_is_no_spike(fs):
    coarse = np.interp(np.arange(0, 30, 1 / fs), T, draw(beat_times(70)))
    assert np.array_equal(without_spikes(coarse, fs), coarse)


@pytest.mark.parametrize("before", [0, 12])
def test_a_long_ventricular_tachycardia_is_never_normal(before):
    others = dict.fromkeys(range(before), normal)
    signal, peaks = play([0.8] * before + [0.4] * 150, wide, others)
    found = analyse(signal, FS)
    assert set(found.labels[found.peaks > peaks[before + 1]]) <= {"V", "Q"}
    assert says(found, "ventricular tachycardia") and not says(found, "exercise")


@pytest.mark.parametrize("second", [0, 0.3])
def test_regular_waves_at_160_are_fast_and_wide(second):
    phase = 2 * np.pi * 160 / 60 * T
    found = analyse(np.sin(phase) + second * np.sin(2 * phase) + 0.02 * noise(1, 60, 0), FS)
    assert says(found, "ventricular tachycardia") and not says(found, "no distinct QRS")
    assert set(found.labels) <= {"V", "Q"}


@pytest.mark.parametrize("rise", [0.025, 0.03])
def test_a_pulse_wave_gets_no_label(rise):
    def pulse(u, rr):
        return wave(u, 0, np.where(u < 0, rise, 0.07)) + 0.4 * wave(u, 0.25, 0.06)

    rr = np.random.default_rng(0).lognormal(-0.4, 0.1, 90)
    found = analyse(3 * play(rr, pulse)[0], FS)
    assert set(found.labels) == {"Q"} and says(found, "pulse wave") and not found.irregular
    assert np.isnan(found.variability()["rmssd_ms"])


def test_a_doubtful_beat_is_named_only_in_the_company_of_confirmed_ones():
    opinion, verdict = np.eye(4)[[0] * 40], np.eye(5)[[0] * 40]
    opinion[0], verdict[0] = [0, 0, 1, 0], [0.45, 0, 0.45, 0, 0.1]
    everyone = np.ones(40, bool)
    assert weigh(opinion, verdict, everyone)[0][0] == "Q"
    opinion[20:], verdict[20:] = np.eye(4)[2], np.eye(5)[2]
    assert weigh(opinion, verdict, everyone)[0][0] == "V"
    assert weigh(opinion, verdict, ~everyone)[0][0] == "Q"
    verdict[0] = [0.05, 0, 0.05, 0, 0.9]  # no company makes a beat of an artefact
    assert weigh(opinion, verdict, everyone)[0][0] == "Q"


def test_s_calls_on_real_beats_support_one_another():
    opinion, verdict = np.eye(4)[[0] * 40], np.eye(5)[[0] * 40]
    opinion[0], verdict[0] = [0.1, 0.9, 0, 0], [0.45, 0.55, 0, 0, 0]
    assert weigh(opinion, verdict, np.ones(40, bool))[0][0] == "Q"
    opinion[::2], verdict[::2] = opinion[0], verdict[0]
    assert set(weigh(opinion, verdict, np.ones(40, bool))[0][::2]) == {"S"}


def test_an_analysis_can_be_built_from_six_fields():
    one = np.array([1.0])
    found = Analysis(250.0, np.array([5]), np.array(["N"]), one, one, [])
    assert list(found.table())[-2:] == ["label", "confidence"] and str(found).startswith("1 beats")


def test_the_referee_can_be_cross_validated():
    referee = shipped_referee()
    assert referee.output_biases.shape == (5, len(OUTCOMES))
    assert ((~referee.trained_on).sum(axis=0) == 1).all()
