"""Which of a file's signals is read, and whether that is a guess. Every file is written here."""

import json

import edfio
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from ecglib import InputError, read

FS = 250
T = np.arange(2000) / FS
NOISE = np.random.default_rng(0).normal(0, 0.004, len(T))
ECG = np.round(np.exp(-(((T % 0.8 - 0.4) / 0.012) ** 2)) + 0.1 * np.sin(8 * T) + NOISE, 3)
PULSE = np.round((T % 0.8 / 0.03) ** 2 * np.exp(-(T % 0.8) / 0.03) + NOISE, 3)


def write(folder, kind, columns):
    """Save named columns. A matrix has no names of its own."""
    frame, path = pd.DataFrame(columns), folder / f"rec.{kind}"
    if kind == "edf":
        edfio.Edf([edfio.EdfSignal(x, FS, label=n) for n, x in columns.items()]).write(path)
    elif kind == "mat":
        savemat(path, {"ECG": frame.to_numpy()})
    elif kind == "npz":
        np.savez(path, ecg=frame.to_numpy().T)
    elif kind == "npy":
        np.save(path, frame.to_numpy())
    elif kind == "xlsx":
        frame.to_excel(path, index=False)
    else:
        frame.to_csv(path, index=False)
    return path


@pytest.mark.parametrize("kind", ["csv", "mat", "npy", "npz", "xlsx"])
@pytest.mark.parametrize("place", [0, 1])
def test_a_clock_gives_the_rate_whatever_its_name(tmp_path, kind, place):
    columns = [ECG, ECG]
    columns[place] = 2.5 + T
    recording = read(write(tmp_path, kind, dict(zip(["ECG 1", "ECG 2"], columns, strict=True))))
    np.testing.assert_allclose(recording.signal, ECG)
    assert recording.fs == FS and len(recording.leads) == 1


RISING = {
    "index": np.arange(len(T)),
    "wrapping counter": np.arange(len(T)) % 256,
    "seconds": T // 1,
    "packets that overlap": T + np.repeat(np.tile([0, 0.01], 250), 4),
}


@pytest.mark.parametrize("kind", ["csv", "mat", "npy"])
@pytest.mark.parametrize("clock", RISING)
def test_what_only_rises_is_never_the_signal(tmp_path, kind, clock):
    path = write(tmp_path, kind, {"ECG": RISING[clock], "x": ECG})
    np.testing.assert_allclose(read(path, fs=FS).signal, ECG)
    with pytest.raises(InputError, match="no signal column"):
        read(write(tmp_path, kind, {"ECG": RISING[clock]}), fs=FS)


def test_an_ecg_on_a_steep_drift_is_no_clock(tmp_path):
    path = write(tmp_path, "csv", {"time": T, "x": ECG + 0.5 * T})
    np.testing.assert_allclose(read(path).signal, ECG + 0.5 * T)


@pytest.mark.parametrize("row", ["{a}\t{b} {x}\n\n", "{a} {b}\t{x}\n", "{a}\t{x} {b}\n"])
def test_tabs_and_spaces_together(tmp_path, row):
    counts = np.round(200 * ECG + 512).astype(int)
    rows = [row.format(a=400 + 4 * i, b=100_000 + 4 * i, x=x) for i, x in enumerate(counts)]
    (tmp_path / "rec.txt").write_text("".join(rows))
    recording = read(tmp_path / "rec.txt")
    np.testing.assert_array_equal(recording.signal, counts)
    assert (recording.fs, recording.guessed) == (FS, False)


@pytest.mark.parametrize(
    "other", ["Leg II", "Chin I", "EMG II", "Arm II", "Flow V1", "Tib. ant. II", "EOG-II", "LM II"]
)
@pytest.mark.parametrize("name", ["ECG", "EKG2", "V5", "Chest V1", "I (mV)", "Run 1: Lead I"])
def test_a_numeral_does_not_make_a_lead(tmp_path, other, name):
    recording = read(write(tmp_path, "edf", {other: PULSE, name: ECG}))
    assert (recording.lead, recording.guessed, recording.leads) == (name, False, (other, name))


def opensignals(folder, sensors):
    labels = [f"A{n}" for n in range(1, len(sensors) + 1)]
    device = {"sensor": sensors, "label": labels, "column": ["nSeq", *labels], "sampling rate": FS}
    rows = [f"{i % 16}" + f"\t{200 * x + 512:.0f}" * len(sensors) for i, x in enumerate(ECG)]
    (folder / "rec.txt").write_text("\n".join([f"# {json.dumps({'0': device})}", *rows, ""]))
    return folder / "rec.txt"


@pytest.mark.parametrize(
    "sensor", ["EMGBITREV", "EDABITREV", "EEGBIT", "ACCBITREV", "LUXBIT", "EGGBIT", "RESPBIT"]
)
def test_other_sensors_of_a_lab_kit(tmp_path, sensor):
    assert read(opensignals(tmp_path, [sensor, "ECGBIT"])).lead == "A2"
    with pytest.raises(InputError, match="named as an ECG.*--lead"):
        read(opensignals(tmp_path, [sensor]))
    assert not read(tmp_path / "rec.txt", lead="A1").guessed


@pytest.mark.parametrize("kind", ["csv", "edf"])
@pytest.mark.parametrize(
    ("names", "guessed"),
    [
        (["value"], False),
        (["CH1 (mV)"], False),
        (["finger"], True),
        (["Leg II"], True),
        (["Resp", "ch2"], True),
        (["ch1", "ch2"], True),
    ],
)
def test_a_guess_is_marked(tmp_path, kind, names, guessed):
    path = write(tmp_path, kind, dict(zip(names, [PULSE, ECG][-len(names) :], strict=True)))
    recording = read(path, fs=FS)
    np.testing.assert_allclose(recording.signal, ECG, atol=1e-4)
    assert recording.guessed == guessed == ("is a guess" in " ".join(recording.notes))
    assert not read(path, fs=FS, lead=str(len(names))).guessed


@pytest.mark.parametrize("seed", range(10))
def test_a_guess_prefers_an_ecg_to_a_pulse_a_trigger_or_a_counter(tmp_path, seed):
    rng = np.random.default_rng(seed)
    phase = T % rng.uniform(0.5, 1.2) / rng.uniform(0.015, 0.06)
    signals = [ECG, phase**2 * np.exp(-phase), 1.0 * (T % 1 < 0.05), T * FS % 256, NOISE]
    order = rng.permutation(len(signals))
    columns = {f"ch{i}": signals[i] * (rng.choice([-1, 1]) if i < 2 else 1) for i in order}
    assert read(write(tmp_path, "edf", columns)).lead == "ch0"
