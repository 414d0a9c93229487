import numpy as np
import pytest

from ecglib import InputError
from ecglib.features.task_force import band_powers, nn_intervals, time_domain


def swinging(seconds, slow=0.03, fast=0.02):
    """Intervals that swing by `slow` seconds at 0.1 Hz, and by `fast` at 0.25 Hz."""
    time, rr = 0.0, []
    while time < seconds:
        rr.append(0.8 + slow * np.sin(0.2 * np.pi * time) + fast * np.sin(0.5 * np.pi * time))
        time += rr[-1]
    return np.array(rr)


def test_white_intervals_have_their_closed_forms():
    found = time_domain(np.random.default_rng(0).normal(0.8, 0.05 / np.sqrt(2), 50_000))
    expected = {"sdnn_ms": 50 / np.sqrt(2), "rmssd_ms": 50, "pnn50": 31.73}
    assert found == pytest.approx(expected, rel=0.02)


def test_a_difference_of_exactly_50_ms_is_not_over_50():
    assert time_domain(np.cumsum([200] + [18] * 30) / 360)["pnn50"] == 0


@pytest.mark.parametrize("seed", range(5))
def test_an_ectopic_beat_leaves_no_trace_however_early(seed):
    rng = np.random.default_rng(seed)
    rr = swinging(400)
    normal, k = np.ones(len(rr), bool), rng.integers(1, len(rr) - 1)
    normal[k] = False
    spoilt = rr.copy()
    spoilt[k : k + 2] = rng.uniform(0.3, 2, 2)
    for measure in (time_domain, band_powers):
        assert measure(nn_intervals(spoilt, normal)) == measure(nn_intervals(rr, normal))


def test_a_sinusoid_has_half_its_squared_amplitude_in_its_band():
    assert band_powers(swinging(300)) == pytest.approx({"LF": 450, "HF": 200}, rel=0.03)


def test_no_spectrum_is_made_across_a_gap():
    halves = np.r_[swinging(100), np.nan, swinging(100)]
    assert np.isnan([*band_powers(halves).values()]).all()
    assert np.isnan([*time_domain([0.8, np.nan, 0.9]).values()]).all()


def test_the_measures_agree_with_neurokit():
    """Measured with NeuroKit2 0.3.0: ``hrv_time`` and ``hrv_frequency`` of these beats."""
    noise = np.random.RandomState(0).normal(0, 0.015, 375)
    peaks = np.round(1000 * np.cumsum(swinging(300)[:375] + noise))
    nn = np.diff(peaks) / 1000
    assert time_domain(nn) == pytest.approx(
        {"sdnn_ms": 29.37864, "rmssd_ms": 28.79073, "pnn50": 8.55615}
    )
    powers = band_powers(nn)
    assert powers["LF"] / powers["HF"] == pytest.approx(1.6127, rel=0.1)  # its segments differ


@pytest.mark.parametrize("nn", [[800, 810], [0.8, -0.8], [[0.8, 0.8]], [0.8, np.inf]])
def test_what_cannot_be_seconds_is_refused(nn):
    for measure in (time_domain, band_powers):
        with pytest.raises(InputError):
            measure(nn)


def test_labels_are_not_taken_for_flags():
    with pytest.raises(InputError, match="True or False"):
        nn_intervals([0.8, 0.8], ["N", "V"])
