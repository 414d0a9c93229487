"""Folders of other people's WFDB records."""

import numpy as np
import pytest
import wfdb

from ecglib import InputError
from ecglib.data import open_folder

SIGNAL = np.column_stack([np.zeros(2000), 1000 * np.sin(np.arange(2000) / 20)])


@pytest.fixture
def folder(tmp_path):
    for name in ("a", "b"):
        options = {"fmt": ["16"] * 2, "write_dir": str(tmp_path)}
        wfdb.wrsamp(name, 257, ["uV", "uV"], ["V1", "II"], SIGNAL + [[1, 0]], **options)
        wfdb.wrann(name, "atr", np.array([5, 100, 400]), ["+", "N", "V"], write_dir=str(tmp_path))
    return tmp_path


def test_it_reads_lead_ii_in_millivolts_and_keeps_only_beats(folder):
    db = open_folder(folder, subjects={"a": "one", "b": "one"})
    assert np.allclose(db.load("a").signal, SIGNAL[:, 1] / 1000, atol=1e-4)
    beats = db.beats()
    assert beats[["record", "subject", "sample", "symbol"]].to_numpy().tolist() == [
        [name, "one", *beat] for name in "ab" for beat in [(100, "N"), (400, "V")]
    ]
    assert open_folder(folder, lead="v1").load("a").lead == "V1"


def test_an_unknown_symbol_is_named(folder):
    with pytest.raises(InputError, match="'Z' is not a WFDB symbol"):
        open_folder(folder).beats(symbols="NZ")
    own = {"custom_labels": [("z", "Ours")], "write_dir": str(folder)}
    wfdb.wrann("a", "atr", np.array([100, 400]), ["N", "z"], **own)
    with pytest.warns(UserWarning, match="unknown symbols.*z"):
        assert len(open_folder(folder).beats(["a"])) == 1


def test_whatever_is_missing_is_named(folder):
    with pytest.raises(InputError, match="no lead 'V5'. It has V1, II"):
        open_folder(folder, lead="V5").beats()
    with pytest.raises(InputError, match="no annotations in a.qrs.*a.atr"):
        open_folder(folder, annotator="qrs").beats()
    with pytest.raises(InputError, match="is one of L"):
        open_folder(folder).beats(symbols="L")
    with pytest.raises(InputError, match="names the record 'A'"):
        open_folder(folder, subjects={"A": "one"})
    with pytest.raises(InputError, match="no lead '1'"):
        open_folder(folder, lead=1).beats()
    with pytest.raises(InputError, match="no folder"):
        open_folder(folder / "typo")
    (folder / "b.dat").unlink()
    with pytest.raises(InputError, match="b is incomplete or damaged"):
        open_folder(folder).beats()
