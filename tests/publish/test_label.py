"""`ecgbook label` and its report, on files written here."""

import re
import shutil
import subprocess
import sys
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecglib.data import aami
from ecglib.evaluation.detection import match_beats
from ecglib.labeller import analysis
from ecglib.publish.label import label_files

FS = 360
HEADER = 'Name,Jane Doe\nDate of Birth,"17 Mar 1961"\nSample Rate,360 hertz\nUnit,mV\n\n'


@pytest.fixture(scope="module")
def record(sim_db):
    return sim_db.load("119")


def save(path, signal, header=HEADER):
    path.parent.mkdir(exist_ok=True)
    path.write_text(header + "".join(f"{value:.3f}\n" for value in signal), encoding="utf-8")
    return path


def outputs(folder, stem):
    page = (folder / f"{stem}.report.html").read_text(encoding="utf-8")
    return (
        pd.read_csv(folder / f"{stem}.beats.csv"),
        wfdb.rdann(str(folder / stem), "ecgbook"),
        page,
    )


def test_the_three_outputs_agree_with_the_truth(tmp_path, record, capsys):
    assert label_files([save(tmp_path / "watch.csv", record.signal)], out=tmp_path) == 0
    beats, marks, page = outputs(tmp_path, "watch")
    assert list(beats) == ["time_s", "sample", "rr_ms", "qrs_ms", "label", "confidence"]
    assert beats["confidence"][beats["label"] != "Q"].between(0.25, 1).all()
    true, found = match_beats(record.peaks, beats["sample"], FS)
    assert len(true) >= len(record.peaks) - 1 and len(found) >= len(beats) - 1
    assert np.mean(aami(record.symbols[true]) == beats["label"].to_numpy()[found]) > 0.9
    np.testing.assert_allclose(beats["time_s"], beats["sample"] / FS, atol=1e-4)
    np.testing.assert_allclose(beats["rr_ms"], beats["sample"].diff() / FS * 1000, atol=0.06)
    assert beats["qrs_ms"].between(40, 250).all()
    assert marks.sample.tolist() == beats["sample"].tolist()
    assert (marks.symbol, marks.fs) == (beats["label"].tolist(), FS)

    for part in ("not a diagnosis", "Annotated strip", "Poincaré", "median V beat", "too noisy"):
        assert part in page
    assert not re.search(r"<script|src=|href=|url\(|\bnan\b", page)
    printed = capsys.readouterr().out
    assert "360 Hz (from the header), in mV" in printed and "not a diagnosis" in printed
    written = "".join(path.read_text("latin-1") for path in tmp_path.glob("watch.[ber]*"))
    assert not re.search("Jane|Doe|Mar 1961", written + printed)


@pytest.mark.parametrize("kind", ["hum", "noise", "flat"])
def test_no_heartbeat(tmp_path, capsys, kind):
    noise = np.random.default_rng(0).normal(size=20 * FS)
    hum = np.sin(2 * np.pi * 50 * np.arange(20 * FS) / FS) + 0.05 * noise
    signal = {"hum": hum, "noise": noise, "flat": 0 * noise + 5}[kind]
    assert label_files([save(tmp_path / "x.csv", signal)], out=tmp_path) == 0
    beats, marks, page = outputs(tmp_path, "x")
    assert len(beats) == len(marks.sample) == 0 and marks.fs == FS
    assert "No heartbeat" in page and ("mains hum at 50 Hz" in page) == (kind == "hum")
    assert "no heartbeat" in capsys.readouterr().out


@pytest.mark.parametrize("fs", [128, 1000, 513.625, 976.5625])
def test_no_heartbeat_names_the_other_signals_and_keeps_the_rate(tmp_path, capsys, fs):
    noise = np.random.default_rng(0).normal(size=(5000, 3))
    pd.DataFrame(noise, columns=["ECG", "aux", "Resp"]).to_csv(tmp_path / "x.csv", index=False)
    assert label_files([tmp_path / "x.csv"], fs=fs, out=tmp_path) == 0
    assert "also holds 'aux', 'Resp': --lead chooses one" in capsys.readouterr().out
    _, marks, _ = outputs(tmp_path, "x")
    assert (len(marks.sample), marks.fs) == (0, fs)


@pytest.mark.parametrize(
    ("speed", "words"), [(2.2, "cannot tell its origin"), (8, "heart-rate limit")]
)
def test_a_note_reaches_the_terminal_and_the_report(tmp_path, sim_db, capsys, speed, words):
    path = save(tmp_path / "x.csv", sim_db.load("101").signal, "")
    assert label_files([path], fs=speed * FS, out=tmp_path) == 0
    for text in (capsys.readouterr().out, outputs(tmp_path, "x")[2]):
        assert words in text and "not a diagnosis" in text and "flat line" not in text
        assert (
            "No heartbeat" not in text and "fast and wide" not in text and "itself wide" not in text
        )


def test_no_interval_spans_a_gap_or_noise(record):
    signal = record.signal.copy()
    signal[20 * FS : 25 * FS] = np.nan
    signal[60 * FS : 72 * FS] = np.random.default_rng(0).normal(0, 1, 12 * FS)
    signal[90 * FS] = np.nan  # too short to hide a beat
    signal[40 * FS : 43 * FS] = 5
    found = analysis.analyse(signal, FS)
    assert (40 * FS, 43 * FS, "flat") in found.unjudged
    assert (20 * FS, 25 * FS, "missing") in found.unjudged
    assert (60 * FS, 72 * FS, "noisy") in found.unjudged
    seconds = found.peaks / FS
    assert not ((seconds > 20) & (seconds < 25)).any()
    assert set(found.labels[(seconds > 60) & (seconds < 72)]) <= {"Q"}
    assert np.isnan(found.rr[np.searchsorted(seconds, [25, 43, 72])]).all()
    assert np.isfinite(found.rr[seconds > 80]).all()
    assert found.heart_rate == pytest.approx(60 * FS / np.diff(record.peaks).mean(), rel=0.03)


def test_blocks_lose_and_repeat_no_beats(record, monkeypatch):
    whole = analysis.analyse(record.signal, FS)
    monkeypatch.setattr(analysis, "_BLOCK", 25)
    np.testing.assert_allclose(analysis.analyse(record.signal, FS).peaks, whole.peaks, atol=2)


def test_a_bad_file_does_not_stop_the_batch(tmp_path, record, capsys):
    (tmp_path / "empty.csv").touch()
    paths = [
        tmp_path / "empty.csv",
        save(tmp_path / "short.csv", record.signal[:100]),
        save(tmp_path / "no_rate.csv", record.signal[:3600], ""),
        save(tmp_path / "good.csv", record.signal[:3600]),
    ]
    assert label_files(paths, out=tmp_path / "out") == 1
    errors = capsys.readouterr().err.splitlines()
    assert [line.split(": ")[1] for line in errors] == [path.name for path in paths[:3]]
    assert {path.name.split(".")[0] for path in (tmp_path / "out").iterdir()} == {"good"}
    assert label_files(paths[3:], out=paths[0]) == 1
    assert "--out" in capsys.readouterr().err


def test_outputs_overwrite_neither_inputs_nor_each_other(tmp_path, record):
    names = ["ecg.csv", "again/ECG.csv", "ecg.beats.csv", "ecg.csv"]
    paths = [save(tmp_path / name, record.signal[:3600]) for name in names]
    before = paths[0].read_bytes()
    assert label_files(paths, out=tmp_path) == 0
    assert all(path.read_bytes() == before for path in paths)
    reports = {path.name.removesuffix(".report.html") for path in tmp_path.glob("*.html")}
    assert len({name.lower() for name in reports}) == 3 and "ecg-2" in reports


def test_names_stay_text(tmp_path, record):
    lead = "=ECG<img src=x onerror=alert(1)>"
    table = pd.DataFrame({"time": np.arange(3600) / FS, lead: record.signal[:3600]})
    table.to_csv(tmp_path / "=a&b {{ 7 }}.csv", index=False)
    assert label_files([tmp_path / "=a&b {{ 7 }}.csv"], out=tmp_path) == 0
    page = outputs(tmp_path, "a_b_7")[2]
    assert "<img" not in page and lead in unescape(page) and "=a&amp;b {{ 7 }}.csv" in page
    assert "=" not in (tmp_path / "a_b_7.beats.csv").read_text()


def test_the_command_needs_no_database_and_no_heavy_imports(tmp_path, record):
    save(tmp_path / "ecg.txt", 1000 * record.signal[:3600], "")
    script = (
        "import os, sys; os.environ['ECGLIB_DATA'] = 'nowhere'\n"
        "from ecglib.publish.cli import main\n"
        "status = main(['label', 'ecg.txt', '--fs', '360', '--units', 'uV'])\n"
        "print(status, {'matplotlib', 'sklearn', 'numba'} & set(sys.modules))"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.stderr == "" and run.stdout.endswith("0 set()\n")
    assert len(outputs(tmp_path / "ecg-reports", "ecg")[0]) >= np.sum(record.peaks < 3600) - 1


def test_the_report_fits_a_phone_and_fetches_nothing(tmp_path, record, browser):
    label_files([save(tmp_path / ("long" * 20 + ".csv"), record.signal)], out=tmp_path)
    (report,) = tmp_path.glob("*.html")
    page, requests = browser.new_page(viewport={"width": 360, "height": 700}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert requests == [report.as_uri()]


def test_a_file_that_is_not_this_inputs_own_is_moved_aside(tmp_path, record, capsys, monkeypatch):
    def held():
        return {path.name: path.read_bytes() for path in tmp_path.glob("ecg.*")}

    monkeypatch.chdir(tmp_path)
    a, b = (save(Path(n, "ecg.csv"), record.signal[:k]) for n, k in (("a", 3600), ("b", 7200)))
    (tmp_path / "ecg.beats.csv").write_text("mine")
    assert label_files([a], out=tmp_path) == 0
    assert "ecg.beats.csv to ecg.old1.beats.csv" in capsys.readouterr().out
    first = held()
    assert first["ecg.old1.beats.csv"] == b"mine" and str(a).encode() in first["ecg.report.html"]
    assert label_files([a], lead="1", out=tmp_path) == 0 and held() == first

    assert label_files([b], out=tmp_path) == 0
    for suffix in ("beats.csv", "ecgbook", "report.html"):
        assert held()[f"ecg.old2.{suffix}"] == first[f"ecg.{suffix}"] != held()[f"ecg.{suffix}"]
    assert len(outputs(tmp_path, "ecg.old2")[1].sample) == len(outputs(tmp_path, "ecg.old2")[0])
    (tmp_path / "ecg.beats.csv").write_text("corrected")
    assert label_files([b], out=tmp_path) == 0
    assert {name: text for name, text in held().items() if "old3" in name} == {
        "ecg.old3.beats.csv": b"corrected"
    }


def test_the_outputs_appear_together_or_not_at_all(tmp_path, record, monkeypatch):
    def full(origin, target, move=shutil.move):
        if target.name == "x.report.html":
            raise OSError(28, "No space left on device")
        move(origin, target)

    (out := tmp_path / "out").mkdir()
    (out / "x.beats.csv").write_text("mine")
    monkeypatch.setattr(shutil, "move", full)
    assert label_files([save(tmp_path / "x.csv", record.signal[:3600])], out=out) == 1
    assert [(p.name, p.read_text()) for p in out.iterdir()] == [("x.beats.csv", "mine")]


def test_a_pattern_that_the_shell_left_alone(tmp_path, record, capsys):
    for name in ("a.csv", "b.csv", "c.txt"):
        save(tmp_path / "class [1]" / name, record.signal[:3600])
    assert label_files([tmp_path / "class [1]" / "*.csv"], out=tmp_path) == 0
    assert {path.name[0] for path in tmp_path.glob("*.html")} == {"a", "b"}
    assert label_files([tmp_path / "*.edf"]) == 1 and "no such file" in capsys.readouterr().err
