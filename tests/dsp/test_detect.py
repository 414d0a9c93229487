"""detect_beats: the signals that break other detectors, and its floors on real records."""

import tracemalloc

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import resample_poly

from ecglib import InputError, detect_beats
from ecglib.data import DS1, DS2
from ecglib.dsp import detect, detector_candidates, fitted_networks
from ecglib.dsp._resample import standardise
from ecglib.dsp.detector_candidates import CONTEXT_FEATURES, SHAPE_FEATURES, _median, strongest
from ecglib.evaluation.detection import match_beats, score_detection

FS = 360
BEATS = 0.5 + np.cumsum(np.r_[0, 0.8 + 0.06 * np.sin(np.arange(35))])


def ecg(fs=FS, beats=BEATS, t_height=0.3, t_width=0.05, pace=1.0):
    """Gaussian waves around known R times."""
    t = np.arange(round((beats[-1] + 0.5 * pace) * fs)) / fs
    waves = [(0.12, -0.18 * pace, 0.025), (-0.1, -0.03, 0.008), (1, 0, 0.011), (-0.2, 0.03, 0.009)]
    waves.append((t_height, 0.3 * pace, t_width * pace))
    x = 0.1 * np.sin(1.5 * t) - 0.3 + np.random.default_rng(0).normal(0, 0.005, t.size)
    for beat in beats:
        near = slice(max(int((beat - 1) * fs), 0), int((beat + 1) * fs))
        x[near] += sum(a * np.exp(-0.5 * ((t[near] - beat - c) / w) ** 2) for a, c, w in waves)
    return x


def assert_beats(signal, expected, fs=FS, within=0.05):
    peaks = detect_beats(signal, fs)
    assert peaks.dtype == np.int64
    np.testing.assert_allclose(peaks / fs, expected, atol=within, rtol=0)


@pytest.fixture(scope="module", params=["drawn", "100", "119"])
def clean(request):
    """Half a minute of ECG, drawn or real, and the times of its beats."""
    if request.param == "drawn":
        return ecg(), BEATS
    record = request.getfixturevalue("real_db").load(request.param)
    return record.signal[: record.peaks[36] - 100].copy(), record.peaks[:36] / FS


def test_peaks_sit_on_the_r_wave():
    assert_beats(ecg(), BEATS, within=1.01 / FS)
    assert_beats(ecg(1000), BEATS, fs=1000, within=0.0015)


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda x: -x, id="inverted"),
        pytest.param(lambda x: x / 1000, id="volts"),
        pytest.param(lambda x: x * 1000, id="microvolts"),
        pytest.param(lambda x: x * 1e-30, id="tiny"),
        pytest.param(lambda x: x * 1e60, id="huge"),
        pytest.param(lambda x: (200 * x + 30_000).astype(np.int16), id="int16"),
        pytest.param(lambda x: (200 * x + 2**23).astype(np.uint32), id="24-bit"),
        pytest.param(lambda x: x.tolist(), id="list"),
        pytest.param(lambda x: np.c_[x, x][:, 0], id="column"),
        pytest.param(lambda x: x + 0.5 * np.sin(np.arange(x.size) * 100 * np.pi / FS), id="hum"),
    ],
)
def test_unit_polarity_container_and_hum_do_not_matter(clean, change):
    assert_beats(change(clean[0]), clean[1])


@pytest.mark.parametrize("fs", [50, 51, 62.5, 100, 128, 250, 513.625, 1000, 8000])
def test_any_rate(clean, fs):
    x, beats = clean
    assert_beats(resample_poly(x, round(8 * fs), 8 * FS, padtype="edge"), beats, fs)


@pytest.mark.parametrize("missing", [np.nan, np.inf])
def test_one_missing_sample_on_a_peak(clean, missing):
    x, beats = clean[0].copy(), clean[1]
    x[round(beats[5] * FS)] = missing
    assert_beats(x, beats)
    assert not np.isfinite(x).all(), "the caller's array must not be mended"


@pytest.mark.parametrize("before", [0.07, 0.15, 0.3, 0.45])
def test_a_missing_second_loses_only_the_beats_in_it(clean, before):
    x, beats = clean[0].copy(), clean[1]
    start = beats[12] - before
    x[round(start * FS) : round((start + 1) * FS)] = np.nan
    assert_beats(x, beats[(beats < start) | (beats > start + 1)])


@pytest.mark.parametrize(("level", "noise"), [(0, 0), (5, 0), (-0.3, 0.005)])
def test_flat_line_first(clean, level, noise):
    flat = np.random.default_rng(1).normal(level, noise, 45 * FS)
    assert_beats(np.r_[flat, clean[0]], clean[1] + 45)


def test_first_two_seconds_twenty_times_larger(clean):
    x = clean[0].copy()
    x[: 2 * FS] *= 20
    assert_beats(x, clean[1])


@pytest.mark.parametrize("kind", ["spike", "pulse", "burst", "wild sample"])
def test_twenty_fold_artefact_clear_of_the_first_beats(clean, kind):
    x, beats = clean
    clear = max(np.arange(0.3, 1.8, 0.05), key=lambda when: np.abs(beats - when).min())
    t = np.arange(x.size) / FS - clear
    artefact = {
        "spike": np.exp(-0.5 * (t / 0.015) ** 2),
        "pulse": np.abs(t) < 0.05,
        "burst": (np.abs(t) < 0.1) * np.random.default_rng(2).normal(size=t.size),
        "wild sample": 1e8 * (np.abs(t) == np.abs(t).min()),
    }[kind]
    assert_beats(x + 20 * np.ptp(x) * artefact, beats)


@pytest.mark.parametrize(("height", "width"), [(1.2, 0.04), (1.5, 0.05), (2, 0.06), (-1.5, 0.04)])
def test_t_waves_taller_than_r(height, width):
    assert_beats(ecg(t_height=height, t_width=width), BEATS)


def test_three_seconds(clean):
    x, beats = clean
    for start in beats[1:30:4] - 0.3:
        inside = beats[(beats > start) & (beats < start + 3)]
        if np.abs(beats - start - 3).min() > 0.05:  # not a beat cut in half
            assert_beats(x[round(start * FS) :][: 3 * FS], inside - start)


def test_a_beat_five_samples_from_either_end(clean):
    x, beats = clean
    first, last = round(beats[3] * FS) - 5, round(beats[20] * FS) + 5
    assert_beats(x[first:last], beats[3:21] - first / FS)


@pytest.mark.parametrize("rate", [25, 40, 120, 180, 250])
def test_slow_and_fast_hearts(rate):
    beats = 0.3 + np.arange(30) * 60 / rate
    assert_beats(ecg(beats=beats, pace=min(np.sqrt(60 / rate), 1)), beats)


@pytest.mark.parametrize("width", [0.08, 0.12, 0.16])
def test_broad_flat_complexes_as_when_paced(width):
    t = np.arange(30 * FS) / FS - BEATS[:, None]
    qrs = (np.tanh((t - width) / 0.02) - np.tanh(t / 0.006)) / 2
    peaks = detect_beats((qrs + 0.4 * np.exp(-0.5 * ((t - 0.35) / 0.06) ** 2)).sum(axis=0), FS)
    np.testing.assert_allclose(peaks / FS, BEATS + width / 2, atol=width / 2 + 0.01)


def test_a_run_of_likely_beats_needs_no_certain_one():
    times = np.r_[np.arange(8), 30, 31, 60, 61]
    odds = np.r_[np.full(10, 3.0), 6, 0.1]
    assert detect._supported(times, odds).tolist() == [True] * 8 + [False] * 2 + [True] * 2


def test_a_pause_stays_empty():
    beats = np.delete(BEATS, range(10, 20))
    assert_beats(ecg(beats=beats), beats)


@pytest.mark.parametrize("fs", [50, 128, 360, 977])
@pytest.mark.parametrize("seconds", [3, 10, 300])
def test_no_heart_no_beats(fs, seconds):
    t = np.arange(fs * seconds) / fs
    white = np.random.default_rng(seconds).normal(size=t.size)
    hum = [np.sin(2 * np.pi * mains * t + 1) for mains in (50, 60)]
    counts = np.round(340 + 10 * hum[1] + white)
    for x in (0 * t, 0 * t + 1024, t * np.nan, t, white, *hum, counts):
        assert_beats(x, [], fs)


def test_any_signal_gives_increasing_indices_inside_it():
    rng, whole = np.random.default_rng(3), ecg()
    for length in [*range(1, 8), *rng.integers(8, 900, 120)]:
        x = whole[rng.integers(5000) :][:length].copy()
        x[rng.random(length) < rng.choice([0, 0.02, 0.7])] = np.nan
        peaks = detect_beats(x, rng.uniform(50, 700))
        assert np.all(np.diff(np.r_[0, peaks, length - 1]) > 0) or peaks.size == 0


def test_seams_between_pieces_neither_lose_nor_double_a_beat(monkeypatch):
    monkeypatch.setattr(detect, "_OVERLAP", 4.0)
    for piece in BEATS[8] + np.array([-0.4, -0.004, 0, 0.004]):
        monkeypatch.setattr(detect, "_PIECE", piece)
        assert_beats(ecg(), BEATS, within=0.005)


def test_memory_does_not_grow_with_the_recording():
    one, peak = ecg(128), []
    for copies in (160, 480):
        x = np.tile(one, copies)
        tracemalloc.start()
        found = detect_beats(x, 128).size
        peak.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert found == copies * BEATS.size
    assert peak[1] < 1.2 * peak[0]


@pytest.mark.parametrize(
    ("signal", "cause"),
    [
        ([], "empty"),
        (np.zeros((1000, 2)), "one-dimensional"),
        (np.zeros((1000, 1)), "one-dimensional"),
        (None, "one-dimensional"),
        ("100.dat", "real numbers"),
        ([[1, 2], [3]], "real numbers"),
        (np.ones(1000, complex), "real numbers"),
    ],
)
def test_unusable_signal(signal, cause):
    with pytest.raises(InputError, match=cause):
        detect_beats(signal, FS)


@pytest.mark.parametrize("fs", [0, -360, 1 / 360, 20, 1e9, np.nan, np.inf, None, "fast"])
def test_impossible_rate(fs):
    with pytest.raises(InputError, match="sampling rate"):
        detect_beats(np.zeros(1000), fs)


def test_evidence_agrees_with_the_detector():
    evidence = detect.detection_evidence(ecg(), FS)
    np.testing.assert_allclose(evidence.candidates[evidence.in_context > 0.5], BEATS, atol=0.03)
    heights = np.interp(evidence.candidates, evidence.time, evidence.envelope)
    np.testing.assert_allclose(evidence.height, heights)


def test_the_likelier_of_two_rivals_wins_and_a_loser_blocks_nobody():
    at, odds = np.array([0, 20, 40, 100, 110, 200]), np.array([3, 2, 1, 1, 1, -1])
    assert strongest(at, odds).tolist() == [0, 2, 3]


@pytest.mark.parametrize("size", [3, 11, 17, 121])
@pytest.mark.parametrize("length", [1, 2, 7, 200])
def test_the_running_median_is_the_median_of_each_window(size, length):
    x = np.random.default_rng(4).integers(-9, 9, length).astype(np.float32)
    windows = sliding_window_view(np.pad(x, size // 2, mode="symmetric"), size)
    np.testing.assert_array_equal(_median(x, size), np.median(windows, axis=1))


@pytest.fixture(scope="module")
def described():
    """The candidates of a drawn ECG, which of them are beats, and the context of those."""
    found = detector_candidates.find_candidates(ecg(), FS)
    odds, _ = fitted_networks.run(fitted_networks.load("shape"), found.shape)
    beats = np.flatnonzero(odds > 0)
    return found, beats, detector_candidates.describe_context(found, beats, odds[beats])


def test_every_input_of_the_shipped_networks_has_a_name_of_its_own(described):
    found, _, context = described
    first, second = map(fitted_networks.load, ("shape", "context"))
    assert len(set(SHAPE_FEATURES)) == len(SHAPE_FEATURES) == found.shape.shape[1] == 81
    assert len(set(CONTEXT_FEATURES)) == len(CONTEXT_FEATURES) == context.shape[1] == 36
    assert len(first[0]) == len(SHAPE_FEATURES) + 1  # the last row holds the biases
    last_hidden_layer = first[-2].shape[1]
    assert len(second[0]) == len(CONTEXT_FEATURES) + last_hidden_layer + 1


def test_a_named_feature_holds_what_its_name_says(described):
    found, beats, context = described
    shape = dict(zip(SHAPE_FEATURES, found.shape[beats].T, strict=True))
    at = found.at[beats]
    height = found.envelope[at]
    rivals = sliding_window_view(found.envelope, 64)[at + 90].max(axis=1)
    heights = {
        "level: beats nearby": found.level[beats],
        "size: coarse": found.sizes[2, beats],
        "rival: 90 to 153": rivals,
    }
    for name, values in heights.items():
        np.testing.assert_allclose(np.exp(shape[name]), (values / height).clip(0.02), rtol=1e-5)
    np.testing.assert_array_equal(shape["far room: before"][1:], 1)

    around = dict(zip(CONTEXT_FEATURES, context.T, strict=True))
    intervals = np.diff(BEATS)
    np.testing.assert_allclose(np.exp(around["gap in seconds: before"][1:]), intervals, atol=0.02)
    np.testing.assert_allclose(np.exp(around["gap in seconds: after"][:-1]), intervals, atol=0.02)
    assert np.flatnonzero(around["neighbour exists: after"] == 0).tolist() == [len(BEATS) - 1]
    assert around["likeness to all: best"].min() > 0.95


@pytest.mark.parametrize("fs", [50, 128, 360, 513.625])
def test_resampling_keeps_the_phase_of_a_sine(fs):
    y, stride = standardise(np.sin(14 * np.pi * np.arange(int(9 * fs)) / fs), fs, 120, 36, margin=1)
    expected = np.sin(14 * np.pi * (np.arange(y.size) - 60) * stride / fs)
    np.testing.assert_allclose(y[100:-100], expected[100:-100], atol=0.03)


def test_floors_on_the_databases(real_db):
    scores, offsets = {}, []
    for r in map(real_db.load, real_db.records("mitdb") + real_db.records("svdb")):
        peaks = detect_beats(r.signal, r.fs)
        scores[r.name] = score_detection(r.peaks, peaks, r.fs, exclude=r.flutter)
        i, j = match_beats(r.peaks, peaks, r.fs)
        offsets.append((peaks[j] - r.peaks[i]) / r.fs)
    for names in (DS1, DS2, real_db.records("mitdb"), real_db.records("svdb")):
        assert sum(scores[name] for name in names).f1 > 99.9
    assert min(score.f1 for score in scores.values()) > 98.5
    assert np.median(np.abs(np.concatenate(offsets[:48]))) < 0.003
