"""Two databases that only refitting and the benchmarks read. The book never needs them.

The user unpacks them into the data folder, as ``data/README.md`` describes. A third of each is
sealed: it is for scoring a finished design, and nothing is fitted to it.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ecglib.data.download import data_folder
from ecglib.errors import DataError

#: The organisers' rhythm labels (normal, fibrillation, other, too noisy), and how many are used.
_QUOTAS = {"N": 600, "A": 363, "O": 400, "~": 100}


class Strip(NamedTuple):
    """A handheld recording, with one label for its whole rhythm and none for its beats."""

    name: str
    signal: np.ndarray
    fs: float
    rhythm: str


class Arrest(NamedTuple):
    """A recording with ventricular flutter or fibrillation, which `fibrillating` marks."""

    name: str
    signal: np.ndarray
    fs: float
    fibrillating: np.ndarray


def handheld_strips(*, sealed: bool) -> list[Strip]:
    """Read strips of the PhysioNet/CinC Challenge 2017 (Clifford et al.).

    The first even-numbered strips of each rhythm are used, and every third of them is sealed.
    """
    folder = data_folder() / "challenge-2017"
    try:
        table = pd.read_csv(folder / "REFERENCE.csv", names=["name", "rhythm"], dtype=str)
        table = table[table["name"].str[1:].astype(int) % 2 == 0].sort_values("name")
        place = table.groupby("rhythm").cumcount()
        chosen = table[(place < table["rhythm"].map(_QUOTAS)) & ((place % 3 == 2) == sealed)]
        if chosen.empty:
            raise ValueError("REFERENCE.csv lists too few strips")
        return [Strip(name, *_read(folder / name), rhythm) for name, rhythm in chosen.to_numpy()]
    except (OSError, ValueError) as error:
        raise _unreadable(folder, error) from None


def arrests(*, sealed: bool) -> list[Arrest]:
    """Read the even-numbered records of ``cudb``. Those whose number divides by 3 are sealed."""
    import wfdb

    folder, records = data_folder() / "cudb", []
    for name in (f"cu{n:02}" for n in range(2, 35, 2) if (n % 3 == 0) == sealed):
        try:
            (signal, fs), marks = _read(folder / name), wfdb.rdann(str(folder / name), "atr")
        except (OSError, ValueError) as error:
            raise _unreadable(folder, error) from None
        fibrillating = np.zeros(len(signal), bool)
        for sample, symbol in zip(marks.sample, marks.symbol, strict=True):
            if symbol in ("[", "]"):
                fibrillating[sample:] = symbol == "["
        records.append(Arrest(name, signal, fs, fibrillating))
    return records


def _read(path: Path) -> tuple[np.ndarray, float]:
    """Read a WFDB record's first signal and its rate."""
    if path.with_suffix(".mat").exists():  # wfdb rejects the dates in some of these headers
        from scipy.io import loadmat

        fs = path.with_suffix(".hea").read_text("ascii").split()[2]
        return loadmat(path.with_suffix(".mat"))["val"][0] / 1000, float(fs)
    import wfdb

    record = wfdb.rdrecord(str(path), channels=[0])
    return record.p_signal[:, 0], float(record.fs)


def _unreadable(folder: Path, error: Exception) -> DataError:
    return DataError(
        f"Cannot read the optional database in {folder} ({error}). "
        "data/README.md says where to get it."
    )
