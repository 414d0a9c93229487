"""A long text file is read in parts, to the same result as whole; an overlong one is refused."""

import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ecglib import InputError, read
from ecglib.readers import _channel, _long, _oversize

ROWS, FS = 24_000, 250


@pytest.fixture(scope="module")
def ecg(sim_db):
    return sim_db.load("100").signal[:ROWS].round(3)


@pytest.fixture
def in_parts(monkeypatch):
    """Read a file whole and then in parts of 32 kB, never holding all of its text."""

    def both(path, **options):
        whole = read(path, **options)
        with monkeypatch.context() as patch:
            patch.setattr(_long, "_PART", 2**15)
            patch.setattr(_long, "_FEWEST_LINES", 100)
            patch.delattr(_long, "read_text")
            return whole, read(path, **options)

    return both


def table(ecg, **changes):
    columns = {"time": (np.arange(ROWS) / FS).round(4), "I": ecg[::-1], "II": ecg, "V1": -ecg}
    return pd.DataFrame(columns | changes)


def with_gaps(ecg):
    lost = np.random.default_rng(0).integers(100, ROWS - 100, 40)[:, None] + np.arange(7)
    return table(ecg).drop(np.unique(lost)).to_csv(index=False)


def with_remarks(ecg):
    lines = table(ecg).to_csv(index=False).splitlines()
    return "".join(line + "\n# remark" * (i % 997 == 5) + "\n" for i, line in enumerate(lines))


def with_clock_times(ecg):
    times = pd.Timestamp("2026-01-31 23:59:20") + pd.to_timedelta(np.arange(ROWS) * 4, "ms")
    return table(ecg, time=times.strftime("%d/%m/%Y %H:%M:%S.%f")).to_csv(index=False)


def between(ecg, value, start, stop):
    return np.where((np.arange(ROWS) >= start) & (np.arange(ROWS) < stop), value, ecg)


def with_another_sensor(ecg):
    rows = [f"{i / FS},{x},\n" + f"{i / FS},,{i % 17}\n" * (i % 5 == 0) for i, x in enumerate(ecg)]
    return "time,ECG,acc\n" + "".join(rows)


def in_blocks(ecg):
    block = "Sample rate,250 Hz\nECG\n" + "".join(f"{x}\n" for x in ecg[:9000])
    return 3 * block


SHAPES = {
    "plain": lambda ecg: table(ecg).to_csv(index=False),
    "German": lambda ecg: table(ecg).to_csv(index=False, sep=";", decimal=","),
    "one column": lambda ecg: "fs = 250\n" + "".join(f"{x:.4f}\n" for x in ecg),
    "counter": lambda ecg: "fs = 250\n" + table(ecg).drop(range(9000, 9050))[["II"]].to_csv(),
    "gaps": with_gaps,
    "remarks": with_remarks,
    "midnight": with_clock_times,
    "lead off": lambda ecg: table(ecg, II=between(ecg, np.nan, 8000, 16000)).to_csv(index=False),
    "late lead": lambda ecg: table(ecg, II=between(ecg, np.nan, 0, 6000)).to_csv(index=False),
    "flat start": lambda ecg: table(ecg, II=between(ecg, 0, 0, 6000)).to_csv(index=False),
    "another sensor": with_another_sensor,
    "blocks": in_blocks,
    "cut short": lambda ecg: table(ecg).to_csv(index=False)[:-16],
}


@pytest.mark.parametrize(
    ("shape", "encoding", "newline"),
    [
        *((shape, "utf-8", "\n") for shape in SHAPES),
        ("gaps", "utf-16", "\r\n"),
        ("gaps", "utf-8-sig", "\r"),
    ],
)
def test_parts_give_what_the_whole_gives(tmp_path, ecg, in_parts, shape, encoding, newline):
    (path := tmp_path / "x.csv").write_text(SHAPES[shape](ecg), encoding, newline=newline)
    whole, parted = in_parts(path)
    np.testing.assert_array_equal(parted.signal, whole.signal)
    assert (str(parted), parted.leads, parted.notes) == (str(whole), whole.leads, whole.notes)
    assert whole.fs == FS and len(whole.signal) >= ROWS - 1


def test_a_rate_that_changes_keeps_every_sample_at_its_time(tmp_path, ecg, in_parts):
    times = np.cumsum(np.linspace(1 / 245, 1 / 255, ROWS)).round(6)
    table(ecg, time=times, II=np.sin(times).round(5)).to_csv(tmp_path / "x.csv", index=False)
    whole, parted = in_parts(tmp_path / "x.csv")
    true = np.sin(times[0] + np.arange(len(parted.signal)) / parted.fs)
    assert np.abs(parted.signal - true).max() < 0.005 and parted.notes == whole.notes != ()


def test_time_that_starts_again_is_placed_in_the_whole_file(tmp_path, ecg, monkeypatch):
    table(ecg, time=np.arange(ROWS) % 20_000 / FS).to_csv(tmp_path / "x.csv", index=False)
    monkeypatch.setattr(_long, "_PART", 2**15)
    with pytest.raises(InputError, match="time runs backwards at data row 20001"):
        read(tmp_path / "x.csv")


def test_memory_follows_the_lead_and_not_the_file(tmp_path, ecg, monkeypatch):
    leads = {f"V{n}": ecg for n in range(2, 11)}
    text = table(ecg, **leads).drop(columns="time").to_csv(index=False)
    (path := tmp_path / "x.csv").write_text(text + 5 * text.partition("\n")[2])
    monkeypatch.setattr(_long, "_PART", 2**17)
    monkeypatch.setattr(_oversize, "_SAMPLE", 2**14)
    tracemalloc.start()
    recording = read(path, fs=FS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(recording.signal, np.tile(ecg, 6))
    assert peak < path.stat().st_size


@pytest.mark.parametrize(
    ("text", "limit", "value", "words"),
    [
        (SHAPES["plain"], "MAX_HOURS", 0.024, "hours are over the size limit of 0.024 hours"),
        (lambda x: ",".join(map(str, x)), "MAX_SAMPLES", 23_000, "24,000 samples are over"),
        (lambda x: "  ".join(map(str, x)) + "\n", "MAX_SAMPLES", 23_000, "limit of 23,000"),
    ],
)
def test_an_overlong_file_is_refused_unread(tmp_path, ecg, monkeypatch, text, limit, value, words):
    (path := tmp_path / "x.csv").write_text(text(ecg))
    monkeypatch.setattr(_long, "_PART", 2**15)
    monkeypatch.setattr(_oversize, "_LONG_LINE", 2**12)
    with monkeypatch.context() as patch:
        patch.setattr(_channel, limit, value * 1.12)
        assert len(read(path, fs=FS).signal) == ROWS
    monkeypatch.setattr(_channel, limit, value)
    monkeypatch.delattr(_long, "_long_channels")
    with pytest.raises(InputError, match=words):
        read(path, fs=FS)


@pytest.mark.parametrize(
    "rows",
    [
        '<row r="2000000000"><c r="A2000000000"><v>1</v></c></row>',
        "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(2, 20_000)),
    ],
    ids=["down", "across"],
)
def test_a_small_workbook_that_spans_a_vast_range(tmp_path, rows):
    book = openpyxl.Workbook()
    book.active["A1"] = 1
    book.save(tmp_path / "small.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "small.xlsx") as small,
        zipfile.ZipFile(tmp_path / "vast.xlsx", "w") as vast,
    ):
        for name in small.namelist():
            vast.writestr(name, small.read(name).replace(b"</row>", b"</row>" + rows.encode()))
    with pytest.raises(InputError, match="size limit of 20,000,000 empty cells"):
        read(tmp_path / "vast.xlsx", fs=FS)
