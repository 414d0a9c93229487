"""The referee's material and its fit, on the simulator and on files written here."""

import numpy as np
import pytest
import wfdb
from scipy.io import savemat

from ecglib.data import DS2, Database
from ecglib.errors import DataError
from ecglib.labeller.analysis import _analyse
from ecglib.labeller.committee import shipped_committee
from ecglib.labeller.referee import OUTCOMES, shipped_referee
from ecglib.labeller.stages import Networks
from ecglib.training import __main__ as command
from ecglib.training import _irregular
from ecglib.training import _referee as training
from ecglib.training._optional import arrests, handheld_strips
from ecglib.training._spoilt import without_beats


@pytest.fixture
def optional(sim_db, tmp_path, monkeypatch):
    """A data folder with six handheld strips and the fibrillation records, all made up."""
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path))
    strips, cudb, signal = tmp_path / "challenge-2017", tmp_path / "cudb", sim_db.load("101").signal
    strips.mkdir(), cudb.mkdir()
    names = [f"A{n:05}" for n in range(1, 13)]
    (strips / "REFERENCE.csv").write_text("".join(f"{name},N\n" for name in names))
    for k, name in enumerate(names):
        savemat(strips / f"{name}.mat", {"val": 1000 * signal[None, 1000 * k :][:, :7200]})
        (strips / f"{name}.hea").write_text(f"{name} 1 360 7200 05:05:15 1/05/2000\n")
    x = np.r_[signal[:3600], np.sin(np.arange(3600) / 12)][:, None]
    for name in (f"cu{n:02}" for n in range(2, 35, 2)):
        wfdb.wrsamp(name, 360, ["mV"], ["ECG"], x, fmt=["16"], write_dir=str(cudb))
        wfdb.wrann(name, "atr", np.array([3600, 7000]), ["[", "]"], write_dir=str(cudb))


def test_a_third_is_sealed(optional):
    assert [s.name for s in handheld_strips(sealed=True)] == ["A00006", "A00012"]
    assert [s.name[-2:] for s in handheld_strips(sealed=False)] == ["02", "04", "08", "10"]
    sealed, unsealed = arrests(sealed=True), arrests(sealed=False)
    assert (len(sealed), len(unsealed)) == (5, 12) and sealed[0].fibrillating.sum() == 3400


def test_absent_data_are_named(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path))
    for load, folder in ((handheld_strips, "challenge-2017"), (arrests, "cudb")):
        with pytest.raises(DataError, match=f"{folder}.*README"):
            load(sealed=False)


def test_without_them_the_command_refits_the_first_committee(sim_db, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path))
    monkeypatch.setattr(command, "open_database", lambda source: sim_db)
    monkeypatch.setattr(command, "fit_labeller", lambda db: shipped_committee())
    assert command.main(["labeller", "--out", str(tmp_path)]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["labeller.npz"]
    assert "the referee will not be refitted" in capsys.readouterr().err


def test_with_them_it_fits_a_working_referee(optional, sim_db, tmp_path, monkeypatch):
    monkeypatch.setattr(command, "open_database", lambda source: sim_db)
    monkeypatch.setattr(command, "fit_labeller", lambda db: shipped_committee())
    monkeypatch.setattr(Database, "records", lambda self, name: ("em",) * (name == "nstdb"))
    monkeypatch.setattr(training, "DS1", ("106", "223"))
    monkeypatch.setattr(training, "FOLDS", 2)
    assert command.main(["labeller", "--out", str(tmp_path)]) == 0
    referee = type(shipped_referee()).from_bytes((tmp_path / "referee.npz").read_bytes())
    assert referee.hidden_weights.shape[1:] == shipped_referee().hidden_weights.shape[1:]
    assert referee.output_biases.shape == (2, len(OUTCOMES))
    assert not {"A00006", "A00012", "cu06"} & set(referee.patients)
    record = sim_db.load("119")
    labels = _analyse(record.signal, record.fs, Networks.shipped()._replace(referee=referee)).labels
    assert np.sum(labels == "V") == pytest.approx(np.sum(record.symbols == "V"), rel=0.2)


def test_it_fits_rhythm_networks_that_can_be_cross_validated(
    optional, sim_db, tmp_path, monkeypatch
):
    monkeypatch.setattr(command, "open_database", lambda source: sim_db)
    monkeypatch.setattr(Database, "records", lambda self, name: ())
    monkeypatch.setattr(_irregular, "DS1", ("201", "101", "203", "106"))
    monkeypatch.setattr(_irregular, "FOLDS", 2)
    assert command.main(["rhythm", "--out", str(tmp_path)]) == 0
    fitted = type(shipped_referee()).from_bytes((tmp_path / "irregular.npz").read_bytes())
    assert ((~fitted.trained_on).sum(axis=0) == 1).all() and "A00006" not in fitted.patients
    networks = Networks.shipped()._replace(rhythm=fitted)
    for name, irregular in {"221": True, "103": False}.items():
        assert bool(_analyse(sim_db.load(name).signal, 360, networks).irregular) == irregular


def test_the_shipped_referee_never_saw_ds2_or_a_sealed_arrest():
    assert not set(shipped_referee().patients) & {*DS2, "cu06", "cu12", "cu18", "cu24", "cu30"}


def test_subtracting_the_beats_leaves_the_artefact(sim_db):
    signal = sim_db.load("101").signal[: 30 * 360]
    bump = 0.5 * np.exp(-(((np.arange(len(signal)) - 5000) / 150) ** 2))
    (plain, _), (bumped, _) = without_beats(signal, 360), without_beats(signal + bump, 360)
    assert abs(np.diff(plain[:-100])).max() < 0.4 * abs(np.diff(signal)).max()
    assert np.corrcoef(bumped - plain, bump)[0, 1] > 0.95
