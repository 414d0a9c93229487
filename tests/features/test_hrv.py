import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecglib import InputError
from ecglib.features.hrv import beat_measures, hrv_features, rhythm_measures
from ecglib.features.variability import dfa, poincare, spectral_entropy


def triangles(peaks, fs, width=0.1, height=1.5, p_wave=0.2):
    """Triangular QRS complexes, each with a triangular P wave 170 ms before it."""
    time = (np.arange(peaks[-1] + fs)[:, None] - peaks) / fs
    qrs = height * (1 - np.abs(time) / (width / 2)).clip(0)
    return (qrs + p_wave * (1 - np.abs(time + 0.17) / 0.05).clip(0)).sum(axis=1)


@pytest.mark.parametrize("fs", [200, 500])
@pytest.mark.parametrize("width", [0.08, 0.14])
def test_measures_of_a_drawn_beat(fs, width):
    peaks = np.arange(1, 15) * round(0.8 * fs)
    rr, qrs, amplitude, rate, p_wave = beat_measures(triangles(peaks, fs, width), fs, peaks).T
    assert_allclose(rr, 0.8)
    assert_allclose(rate, 75)
    assert_allclose(qrs, width, atol=0.035)
    assert_allclose(amplitude, 1.5, rtol=0.05)
    assert_allclose(p_wave, 0.2, atol=0.03)


def test_a_premature_beat_changes_its_interval_but_not_the_rate():
    peaks = np.arange(1, 22) * 360
    peaks[10] -= 90
    measures = beat_measures(triangles(peaks, 360), 360, peaks)
    assert_allclose(measures[9:13, 0], [1, 0.75, 1.25, 1])
    assert measures[10, 3] == pytest.approx(60)


def test_a_sloping_baseline_is_not_a_p_wave():
    peaks = np.arange(1, 6) * 360
    signal = triangles(peaks, 360, p_wave=0)
    assert beat_measures(signal - np.arange(signal.size) / 720, 360, peaks)[:, 4].max() < 1e-9


def test_rhythm_is_measured_on_the_64_nearest_intervals():
    peaks = np.cumsum(np.random.default_rng(0).integers(250, 350, 200))
    measures = rhythm_measures(peaks, 360)
    for beat, first in [(0, 0), (100, 68), (199, 135)]:
        rr = np.diff(peaks[first : first + 65]) / 360
        expected = [rr.std(ddof=1), np.divide(*poincare(rr)), dfa(rr), spectral_entropy(rr)]
        assert_allclose(measures[beat], expected)


@pytest.mark.parametrize("intervals", [[300] * 16, [200, 400] * 40])
def test_steady_and_alternating_rhythms_give_finite_measures(intervals):
    assert np.isfinite(rhythm_measures(np.cumsum([0, *intervals]), 360)).all()


@pytest.mark.parametrize("name", ["100", "207", "800"])
def test_features_are_finite_up_to_the_ends_of_a_record(sim_db, name):
    record = sim_db.load(name)
    peaks = np.union1d(record.peaks, [0, len(record.signal) - 1])
    features = hrv_features(record.signal, record.fs, peaks)
    assert features.shape == (len(peaks), 4)
    assert np.isfinite(features).all()


@pytest.mark.parametrize("peaks", [[], [100], [300, 100], [100, 100], [100, 5000]])
def test_unusable_peaks_are_refused(peaks):
    with pytest.raises(InputError):
        hrv_features(np.zeros(1000), 360, peaks)
    with pytest.raises(InputError):
        rhythm_measures(peaks, 360)


def test_left_bundle_branch_block_is_wide(real_db):
    normal, blocked = (
        np.median(real_db.features(hrv_features, real_db.beats([name], symbol))[:, 1])
        for name, symbol in [("100", "N"), ("109", "L")]
    )
    assert normal < 0.12 <= blocked


@pytest.mark.parametrize(("seconds", "declared"), [(10, False), (1, True)])
def test_a_gap_is_not_an_interval(seconds, declared):
    steps = np.random.default_rng(0).normal(288, 9, 60).round().astype(int)
    whole = 360 + np.cumsum([0, *steps])
    broken = 360 + np.cumsum([0, *steps[:30], 288 + 360 * seconds, *steps[30:]])
    signal = triangles(broken, 360)
    signal[broken[30] + 144 : broken[31] - 144] = np.nan
    missing = np.isnan(signal) if declared else None

    sdnn, ratio, *others = rhythm_measures(broken, 360, missing=missing)[30]
    assert sdnn == pytest.approx(steps.std(ddof=1) / 360)
    assert ratio == pytest.approx(np.divide(*poincare([*steps[:30], np.nan, *steps[30:]])))
    assert_allclose(others, rhythm_measures(whole, 360)[30, 2:])
    rr, _, _, rate = hrv_features(signal, 360, broken).T
    assert_allclose(rr[29:33], steps[[28, 29, 30, 30]] / 360)
    assert_allclose(rate, 75, atol=3)


def test_beats_that_are_all_far_apart_are_refused():
    with pytest.raises(InputError, match="sampling rate"):
        rhythm_measures(np.arange(30) * 3600, 360)
