"""WFDB, EDF, MATLAB, NumPy and Excel files. Every file is written here."""

import datetime

import edfio
import numpy as np
import openpyxl
import pytest
import wfdb
from scipy.io import savemat

from ecglib import InputError, read
from ecglib.readers import _channel

FS = 250
T = np.arange(1000) / FS
COUNTS = np.round(250 * np.exp(-(((T % 0.8 - 0.4) / 0.012) ** 2)) + 30 * np.sin(8 * T))
MV, SLOW = COUNTS / 200, np.round(np.sin(3 * T), 2)


def write_wfdb(folder, name="rec", signal=MV):
    both = np.column_stack([SLOW, signal])
    wfdb.wrsamp(
        name, FS, ["mV", "mV"], ["V5", "MLII"], both, fmt=["16", "16"], adc_gain=[200, 200],
        baseline=[0, 0], comments=["Jane Doe"], write_dir=str(folder),
    )  # fmt: skip
    return folder / f"{name}.dat"


def write_edf(folder):
    signals = [
        edfio.EdfSignal(SLOW[::10], FS / 10, label="Resp"),
        edfio.EdfSignal(1000 * MV, FS, label="ECG I", physical_dimension="uV"),
    ]
    notes = [edfio.EdfAnnotation(1, None, "Jane Doe coughed")]
    edfio.Edf(signals, patient=edfio.Patient(name="Jane_Doe"), annotations=notes).write(
        folder / "rec.edf"
    )
    return folder / "rec.edf"


def write_mat(folder, **variables):
    savemat(folder / "rec.mat", variables or {"ecg": MV, "Fs": FS})
    return folder / "rec.mat"


def write_npy(folder, array=MV):
    np.save(folder / "rec.npy", array)
    return folder / "rec.npy"


def write_xlsx(folder, times=T):
    book = openpyxl.Workbook()
    book.active.append(["Recorded for Jane Doe"])
    sheet = book.create_sheet("Data")
    for row in [[], [None, "My ECG"], [None, "Time", "ECG"], [None, None, "mV"]]:
        sheet.append(row)
    for time, value in zip(times, MV, strict=True):
        sheet.append([None, time, value])
    book.save(folder / "rec.xlsx")
    return folder / "rec.xlsx"


def check(recording, lead, units="mV", signal=MV):
    np.testing.assert_allclose(recording.signal, signal, atol=1e-4)
    assert (recording.fs, recording.lead, recording.units) == (FS, lead, units)
    assert "Doe" not in repr(recording)


@pytest.mark.parametrize("name", ["rec", "rec.hea", "rec.dat"])
def test_wfdb_by_any_name(tmp_path, name):
    write_wfdb(tmp_path)
    check(read(tmp_path / name), "MLII")
    check(read(str(tmp_path / name), lead="v5"), "V5", signal=SLOW)


def test_wfdb_missing_samples_and_segments(tmp_path):
    holed = np.where((T > 1) & (T < 2), np.nan, MV)
    write_wfdb(tmp_path, "one", holed)
    write_wfdb(tmp_path, "two")
    (tmp_path / "all.hea").write_text("all/2 2 250 2000\none 1000\ntwo 1000\n")
    check(read(tmp_path / "all"), "MLII", signal=np.concatenate([holed, MV]))


@pytest.mark.parametrize(
    ("first_line", "message"), [("rec 2 fast", "--fs"), ("rec 2 250 900000000", "size limit")]
)
def test_wfdb_header_with_a_bad_rate_or_too_long(tmp_path, first_line, message):
    header = write_wfdb(tmp_path).with_suffix(".hea")
    header.write_text(header.read_text().replace("rec 2 250 1000", first_line))
    with pytest.raises(InputError, match=message):
        read(header)


def test_a_wfdb_header_with_no_rate_means_250_hz(tmp_path):
    header = write_wfdb(tmp_path).with_suffix(".hea")
    header.write_text(header.read_text().replace("rec 2 250 1000", "rec 2"))
    check(read(header), "MLII")
    assert "WFDB's default" in read(header).fs_source
    assert read(header, fs=360).fs == 360


@pytest.mark.parametrize(("lost", "kept"), [("rec.dat", "rec.hea"), ("rec.hea", "rec.dat")])
def test_half_a_wfdb_record(tmp_path, lost, kept):
    write_wfdb(tmp_path)
    (tmp_path / lost).unlink()
    with pytest.raises(InputError, match=f"{lost} is missing"):
        read(tmp_path / kept)


def test_a_recorder_with_no_ecg_gives_its_first_signal(tmp_path):
    signals = [edfio.EdfSignal(SLOW, FS, label=label) for label in ("A", "B")]
    edfio.Edf(signals).write(tmp_path / "rec.edf")
    check(read(tmp_path / "rec.edf"), "A", "unknown", SLOW)


def test_edf_by_content(tmp_path):
    check(read(write_edf(tmp_path).rename(tmp_path / "rec.bin")), "ECG I")


def test_interrupted_edf_keeps_its_gap(tmp_path):
    path = write_edf(tmp_path)
    path.write_bytes(
        path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+5\x14\x14")
    )
    check(read(path), "ECG I", signal=np.insert(MV, 750, np.full(500, np.nan)))


def test_matlab_with_and_without_info(tmp_path):
    path = write_mat(tmp_path, val=np.array([COUNTS + 1024], dtype=np.int16))
    with pytest.raises(InputError, match="--fs"):
        read(path)
    check(read(path, fs=FS), "val", "unknown", COUNTS + 1024)
    path.with_suffix(".info").write_text(
        "val has 1 row (signal) and 1000 columns (samples/signal)\n"
        "Sampling frequency: 250 Hz  Sampling interval: 0.004 sec\n"
        "Row\tSignal\tGain\tBase\tUnits\n1\tECG I\t200\t1024\tmV\n"
    )
    check(read(path), "ECG I")


@pytest.mark.parametrize(
    ("variables", "lead", "units"),
    [
        ({"ecg": MV, "Fs": FS}, "ecg", "unknown"),
        ({"t": T, "x": MV[:, None]}, "x", "unknown"),
        ({"study": {"signal": MV, "samplingRate": FS, "units": "mV"}}, "signal", "mV"),
        (
            {"data": np.column_stack([SLOW, MV]), "labels": ["RSP", "ECG"], "units": ["V ", "mV"]}
            | {"isi": 4, "isi_units": "ms"},
            "ECG",
            "mV",
        ),
        (
            {"data": np.concatenate([SLOW, MV]), "datastart": [1, 1001], "dataend": [1000, 2000]}
            | {"titles": ["Pulse", "ECG  "], "samplerate": [FS, FS]},
            "ECG",
            "unknown",
        ),
    ],
)
def test_matlab_workspaces(tmp_path, variables, lead, units):
    check(read(write_mat(tmp_path, **variables)), lead, units)


def test_numpy_arrays(tmp_path):
    check(read(write_npy(tmp_path), fs=FS, units="mV"), "column 1")
    for array in (np.array([T, MV]), np.array([T, MV]).T):
        check(read(write_npy(tmp_path, array)), "column 2", "unknown")
    np.savez(tmp_path / "rec.npz", ecg=MV, fs=FS)
    check(read(tmp_path / "rec.npz"), "ecg", "unknown")


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{}, {}]), "pickled"),
        (np.zeros((200, 187)), "not one recording"),
        (np.array(["a", "b"]), "no array"),
        (np.full(100, np.nan), "no signal|no samples"),
    ],
)
def test_arrays_that_are_not_a_recording(tmp_path, array, message):
    with pytest.raises(InputError, match=message):
        read(write_npy(tmp_path, array), fs=FS)


def test_workbooks(tmp_path):
    check(read(write_xlsx(tmp_path)), "ECG")
    noon = datetime.datetime(2024, 1, 31, 12)
    check(read(write_xlsx(tmp_path, [noon + datetime.timedelta(seconds=t) for t in T])), "ECG")


@pytest.mark.parametrize("write", [write_wfdb, write_edf, write_mat, write_npy, write_xlsx])
@pytest.mark.parametrize("share", [0.01, 0.5, 0.95])
def test_truncated_files_are_refused(tmp_path, write, share):
    path = write(tmp_path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="truncated"):
        read(path, fs=FS)


@pytest.mark.parametrize("suffix", ["csv", "edf", "mat", "npy", "xlsx", "hea", "dat"])
def test_random_bytes_are_refused(tmp_path, suffix):
    path = tmp_path / f"junk.{suffix}"
    path.write_bytes(np.random.default_rng(0).bytes(5000))
    with pytest.raises(InputError, match=f"^junk.{suffix}: [^\n]+$"):
        read(path, fs=FS)


def test_paths_that_are_not_recordings(tmp_path, monkeypatch):
    (tmp_path / "scan.csv").write_bytes(b"%PDF-1.7\n1 0 obj")
    for name, message in {"": "folder", "nowhere.csv": "no such file", "scan.csv": "PDF"}.items():
        with pytest.raises(InputError, match=message):
            read(tmp_path / name)
    monkeypatch.setattr(_channel, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="size limit"):
        read(write_npy(tmp_path), fs=FS)
