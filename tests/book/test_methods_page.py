"""The examples of "Use the methods" run, in order, on a user's own files."""

import re

import numpy as np
import wfdb
from scipy.signal import resample_poly

from ecglib.papers import PAPERS
from ecglib.publish.project import Book


def test_its_examples_run(real_db, tmp_path, monkeypatch):
    page = (Book.installed().root / "book" / "methods.md").read_text(encoding="utf-8")
    record = real_db.load("233")
    signal, kept = record.signal[:21600], record.peaks < 21500
    monkeypatch.chdir(tmp_path)
    header = "Sample Rate,512 hertz\nUnit,mV"
    np.savetxt("watch.csv", resample_poly(signal, 512, 360), header=header, comments="")
    (tmp_path / "incartdb").mkdir()
    wfdb.wrsamp("I01", 360, ["mV"], ["II"], signal[:, None], fmt=["16"], write_dir="incartdb")
    wfdb.wrann("I01", "atr", record.peaks[kept], list(record.symbols[kept]), write_dir="incartdb")

    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert abs(len(names["mine"]) - kept.sum()) <= 1 and "V" in set(names["mine"]["called"])
    assert list(names["found"].scores.index) == [*PAPERS, "timing", "geometry, forest"]
    assert names["abroad"].confusion("k = 3").to_numpy().sum() == len(names["theirs"])
