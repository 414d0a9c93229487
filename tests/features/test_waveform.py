import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecglib import InputError
from ecglib.features.waveform import waveforms

BEATS = np.arange(2, 42) * 0.75


def recording(fs, times=BEATS):
    t = np.arange(33 * fs)[:, None] / fs
    return np.exp(-(((t - times) / 0.025) ** 2)).sum(axis=1), fs, np.round(times * fs).astype(int)


def test_a_waveform_is_the_same_at_any_rate_and_gain():
    usual = waveforms(*recording(360))
    signal, fs, peaks = recording(1000)
    assert_allclose(waveforms(200 * signal + 1024, fs, peaks), usual, atol=0.02)
    assert usual.shape == (40, 96) and set(usual.argmax(axis=1)) == {36}


def test_without_rescaling_it_is_in_millivolts():
    signal, fs, peaks = recording(360)
    assert np.ptp(waveforms(2 * signal, fs, peaks, rescale=False)[20]) == pytest.approx(2, rel=0.05)


def test_subtracting_the_median_leaves_only_the_odd_beat():
    signal, fs, peaks = recording(360)
    signal[peaks[20] - 30 : peaks[20] + 30] *= 0.3
    sizes = abs(waveforms(signal, fs, peaks, subtract=True)).max(axis=1)
    assert sizes[20] > 0.6 and np.delete(sizes, 20).max() < 0.06


def test_the_intervals_are_ratios():
    times = BEATS - 0.25 * (np.arange(40) == 20)
    timing = np.exp(waveforms(*recording(360, times), intervals=True)[:, -3:] / 4)
    assert_allclose(timing[[5, 20]], [[1, 1, 1], [2 / 3, 4 / 3, 2 / 3]], rtol=1e-3)


@pytest.mark.parametrize(("peaks", "span"), [([5], (1, 1)), ([9, 5], (1, 1)), ([5, 9], (0, 1))])
def test_unusable_beats_and_spans_are_refused(peaks, span):
    with pytest.raises(InputError):
        waveforms(np.zeros(999), 360, peaks, span)
