"""Packets that are stamped when they arrive. Every file is written here."""

import numpy as np
import pytest

from ecglib import InputError, read

UNITS = {
    "time_s": (1, 6),
    "time": (1, 3),
    "timestamp": (1e3, 0),
    "t (us)": (1e6, 0),
    "ts": (1e9, 0),
}


def load(folder, stamps, values, name="time_s"):
    scale, digits = UNITS[name]
    rows = (f"{t * scale:.{digits}f},{x}\n" for t, x in zip(stamps, values, strict=True))
    (folder / "strap.csv").write_text(f"{name},ecg\n" + "".join(rows))
    return read(folder / "strap.csv")


@pytest.mark.parametrize("seed", range(40))
def test_only_lost_packets_are_gaps(tmp_path, seed):
    rng = np.random.default_rng(seed)
    fs, size = [(130, 73), (250, 10), (500, 20), (512, 64), (125, 125), (1000, 100)][seed % 6]
    count = int(30 * fs / size)
    latency = rng.uniform(0, rng.uniform(0.1, 0.45) * size / fs, count)
    latency[count // 4] += rng.choice([0, 1.5])  # a stall, after which packets come together
    arrival = np.maximum.accumulate(np.arange(count) * size / fs + latency)
    stamps = 1.7e9 + arrival[:, None] + np.arange(size) * rng.choice([1 / fs, 1 / fs, 0, 2e-5])
    values = rng.integers(-500, 500, (count, size)).astype(float)
    kept = np.ones(count, dtype=bool)
    kept[count // 2 : count // 2 + rng.integers(4)] = False
    name = rng.choice(list(UNITS))
    recording = load(tmp_path, stamps[kept].ravel(), values[kept].ravel(), name)
    assert recording.fs == pytest.approx(fs, rel=max(1e-3, size / fs / 60))
    np.testing.assert_array_equal(recording.signal, np.where(kept[:, None], values, np.nan).ravel())


@pytest.mark.parametrize("lost", [0, 1])
def test_packets_of_several_sizes(tmp_path, lost):
    rng = np.random.default_rng(0)
    packet = np.repeat(np.arange(60), rng.integers(60, 80, 60))
    stamps = np.arange(len(packet)) / 130 + rng.uniform(0, 0.09, 60)[packet]
    kept = (packet != 30) | (not lost)
    recording = load(tmp_path, stamps[kept], rng.integers(-500, 500, kept.sum()))
    assert recording.fs == pytest.approx(130, rel=2e-3)
    assert np.isnan(recording.signal).sum() == pytest.approx(np.sum(~kept), rel=0.2)


def test_sweeps_that_each_start_at_zero_are_not_packets(tmp_path):
    values = np.random.default_rng(0).integers(-500, 500, 4000)
    with pytest.raises(InputError, match="backwards at data row 501"):
        load(tmp_path, np.arange(4000) % 500 / 250, values)


@pytest.mark.parametrize("fs", [300, 400, 600, 750, 800, 1040, 2000])
def test_a_rounded_clock_is_not_taken_for_packets(tmp_path, fs):
    values = np.random.default_rng(0).integers(-500, 500, 6000)
    recording = load(tmp_path, np.arange(6000) / fs, values, "time")
    np.testing.assert_array_equal(recording.signal, values)
    assert recording.fs == fs
