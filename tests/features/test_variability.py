import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import detrend, lfilter

from ecglib import InputError
from ecglib.features.variability import dfa, fluctuation, poincare, spectral_entropy

NOISE = np.random.default_rng(0).normal(size=2**16)
MEASURES = [lambda x: poincare(x)[0], lambda x: poincare(x)[1], dfa, spectral_entropy]


def test_poincare_widths_of_an_autoregression():
    r = 0.6
    rr = 0.8 + 0.05 * lfilter([np.sqrt(1 - r**2)], [1, -r], NOISE)
    assert_allclose(poincare(rr), 0.05 * np.sqrt([1 - r, 1 + r]), rtol=0.02)


def test_poincare_of_a_ramp_and_of_alternating_intervals():
    assert_allclose(poincare([1, 2, 3, 4]), [0, np.sqrt(2)], atol=1e-12)
    assert_allclose(poincare([1, 2, 1]), [1, 0], atol=1e-12)


def test_dfa_of_white_noise_and_of_its_running_sum():
    sizes = 2 ** np.arange(4, 11)
    assert dfa(NOISE, sizes) == pytest.approx(0.5, abs=0.03)
    assert dfa(np.cumsum(NOISE), sizes) == pytest.approx(1.5, abs=0.03)


def test_fluctuation_of_white_noise_has_its_closed_form():
    n = np.array([4, 8, 16, 32])
    assert_allclose(fluctuation(NOISE, n), np.sqrt((n**2 - 4) / (15 * n)), rtol=0.02)
    assert dfa(NOISE) == pytest.approx(0.6, abs=0.03)


def test_fluctuation_agrees_with_scipy_detrending():
    x = NOISE[:103]
    boxes = np.cumsum(x - x.mean())[:100].reshape(10, 10)
    assert_allclose(fluctuation(x, [10]), np.sqrt(np.mean(detrend(boxes) ** 2)))


def test_spectral_entropy_of_known_spectra():
    t = 2 * np.pi * np.arange(64) / 64
    assert spectral_entropy(5 + np.sin(3 * t)) == pytest.approx(0, abs=1e-9)
    assert spectral_entropy(np.sin(3 * t) + np.cos(7 * t)) == pytest.approx(1 / 5)
    assert spectral_entropy(t == 0) == pytest.approx(1)


@pytest.mark.parametrize("measure", MEASURES)
def test_a_perfectly_steady_rhythm_measures_zero(measure):
    assert measure(np.full(50, 289 / 360)) == 0


@pytest.mark.parametrize("measure", MEASURES)
def test_a_stack_is_measured_row_by_row(measure):
    stack = NOISE[:300].reshape(2, 3, 50)
    assert_allclose(measure(stack)[1, 2], measure(stack[1, 2]))


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("series", [[], [0.8, 0.9], [0.8] * 30 + [np.inf], [0.8, np.nan] * 9])
def test_short_or_broken_series_are_refused(measure, series):
    with pytest.raises(InputError):
        measure(series)


@pytest.mark.parametrize("sizes", [[], [2, 8], [4.5, 8], [8, 8], [4, 200]])
def test_unusable_box_sizes_are_refused(sizes):
    with pytest.raises(InputError):
        dfa(NOISE[:100], sizes)


def test_poincare_makes_no_pair_across_a_gap():
    assert_allclose(poincare([1, 2, 3, np.nan, 7, 8]), [0, np.std([3, 5, 15], ddof=1) / np.sqrt(2)])
