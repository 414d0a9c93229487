"""Chapter 9's form: without a browser, and then in JupyterLab."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
import wfdb

from ecglib.labeller.upload import Upload


@pytest.fixture(scope="module")
def ecg(sim_db):
    return sim_db.load("100").signal[:7200]


def text(ecg, header=""):
    return (header + "".join(f"{value:.3f}\n" for value in ecg)).encode()


def choose(form, files):
    """Play the browser's part: list the files, and send each piece that is asked for."""
    picker, asked = form._picker, []
    picker.send = asked.append
    listed = [{"name": name, "size": len(content)} for name, content in files.items()]
    picker._handle_custom_msg({"choice": "a", "files": listed}, [])
    for wanted in asked:
        piece = list(files.values())[wanted["file"]][wanted["start"] :][:10_000]
        picker._handle_custom_msg(wanted, [memoryview(piece)])


def shown(form):
    return re.sub(r'base64,[^"]*', "", unescape(form._result.value))


def test_it_asks_for_the_rate_which_then_belongs_to_that_file_alone(ecg):
    choose(form := Upload(), {"../<b>.txt": text(ecg)})
    assert form.recording is None and "<b>" not in form._result.value
    assert "give the rate in Hz in the Rate box" in shown(form)
    form._settings[0].value = "130"
    np.testing.assert_allclose(form.recording.signal, ecg, atol=5.1e-4)
    assert "130 Hz, from the Rate box" in shown(form) and "not a diagnosis" in shown(form)
    choose(form, {"watch.csv": text(ecg, "Sample Rate,360 Hz\n")})
    assert form.recording.fs == 360 and form._settings[0].value == ""


@pytest.mark.parametrize(
    ("box", "value", "words"),
    [
        (0, "500", "The Rate box overrides the 360 Hz"),
        (0, "fast", "the Rate box must be a positive number"),
        (1, "V9", "fill in the Lead box with"),
        (2, "V", "check the Units box"),
    ],
)
def test_no_flag_is_named(ecg, box, value, words):
    choose(form := Upload(), {"watch.csv": text(ecg, "Sample Rate,360 Hz\n")})
    form._settings[box].value = value
    assert words in shown(form) and not re.search("--(fs|lead|units)|fs=", shown(form))


def test_a_second_recording_is_named_but_a_companion_is_not(ecg, tmp_path):
    wfdb.wrsamp("r", 360, ["mV"], ["II"], ecg[:, None], fmt=["16"], write_dir=str(tmp_path))
    record = {"r.atr": b"\0\0"} | {p.name: p.read_bytes() for p in sorted(tmp_path.iterdir())}
    choose(form := Upload(), record)
    assert form.recording.lead == "II" and "more than one" not in shown(form)
    choose(form, {"other.csv": text(ecg), **record})
    assert "Only r.hea was read, and not other.csv" in shown(form)


def test_two_recordings_of_one_name_are_noticed(ecg):
    (form := Upload())._uploaded([("ecg.csv", text(ecg, f"fs = {fs}\n")) for fs in (360, 250)])
    assert form.recording.fs == 360 and "and not the other ecg.csv" in shown(form)


def test_a_mistyped_home_folder_gets_an_answer():
    (form := Upload())._path.value = "~watch.csv"
    assert "no such file" in shown(form)


@pytest.mark.parametrize(
    ("size", "words"), [(200_100_000, "limit for an upload is 200 MB"), (5, "could not read")]
)
def test_a_failed_upload_leaves_no_earlier_report(ecg, tmp_path, size, words):
    (tmp_path / "x.csv").write_bytes(text(ecg, "fs = 360\n"))
    (form := Upload())._path.value = f'"{tmp_path / "x.csv"}"'
    assert len(form.recording.signal) == len(ecg)
    form._picker._handle_custom_msg({"choice": "a", "files": [{"name": "y", "size": size}]}, [])
    form._picker._handle_custom_msg({"choice": "a", "file": 0, "start": 0}, [])
    assert words in shown(form) and "iframe" not in shown(form) and form.recording is None


def test_half_an_hour_of_two_leads_in_jupyterlab(lab, ecg, tmp_path):
    signal = np.tile(ecg, 90).round(5)
    rows = pd.DataFrame({"time": (np.arange(len(signal)) / 360).round(5), "II": signal})
    rows.assign(V5=-signal).to_csv(big := tmp_path / "big.csv", index=False)
    with open(huge := tmp_path / "huge.csv", "wb") as file:
        file.truncate(600_000_000)
    assert big.stat().st_size > 14e6
    page = lab("from ecglib.labeller.upload import Upload\nUpload()")
    for path, words in [(huge, "600.0 MB, and the limit"), (big, "Download")]:
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Choose a file").click()
        chooser.value.set_files(path)
        page.locator(".jp-OutputArea").get_by_text(words).wait_for()
    for words, name in [("the report", "big.report.html"), ("the table of beats", "big.beats.csv")]:
        with page.expect_download() as download:
            page.get_by_role("link", name=words).click()
        assert download.value.suggested_filename == name
    assert 1795 < pd.read_csv(download.value.path())["time_s"].max() < 1800
