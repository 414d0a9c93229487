"""The files of a sweep. Tables of counts are text in a file, and arrays once they are read."""

import json
import os
import time
from collections.abc import Callable, Iterator, Sequence
from math import isqrt
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ecglib._files import atomic_write
from ecglib.evaluation.metrics import table_accuracy

#: Both are set by `ecgbook build`: where sweeps are stored, and the checkpoint of a new one.
FOLDER_VARIABLE, SWEEP_VARIABLE = "ECGLIB_READINGS", "ECGLIB_SWEEP"
_SAVE_SECONDS = 5


def as_text(value: Any) -> Any:
    """Write an array of counts as a file holds it. Anything else stays as it is."""
    return " ".join(map(str, value.ravel().tolist())) if isinstance(value, np.ndarray) else value


def with_text(table: pd.DataFrame) -> pd.DataFrame:
    """Copy rows, with their counts as text."""
    return table.assign(**{name: table[name].map(as_text) for name in _counted(table)})


def with_arrays(rows: pd.DataFrame) -> pd.DataFrame:
    """Copy rows, with their counts as arrays. A confusion table is square, and the rest flat."""

    def column(name: str) -> Iterator[Any]:
        for value in rows[name]:
            if isinstance(value, str | int):
                value = np.array(str(value).split(), int)
                value = value.reshape(isqrt(value.size), -1) if "confusion" in name else value
            yield value

    return rows.assign(**{n: np.fromiter(column(n), object, len(rows)) for n in _counted(rows)})


def read(path: Path, keys: Sequence[str]) -> pd.DataFrame:
    """Read a sweep, with the `keys` as text. A damaged one raises `ValueError` or `KeyError`."""
    as_words = dict.fromkeys(keys, str)
    rows = with_arrays(pd.read_csv(path, dtype=as_words, keep_default_na=False, na_values=[""]))
    if not np.allclose(rows["confusion"].map(table_accuracy), rows["accuracy"], rtol=0, atol=0.01):
        raise ValueError("an accuracy disagrees with its confusion table")
    return rows


def resumed(
    compute: Callable[[Any], dict[str, Any]], tasks: Sequence[Any], checkpoint: Path | None
) -> pd.DataFrame:
    """Compute a row for each task, carrying on from those in `checkpoint` and saving to it."""
    rows = _begun(checkpoint) if checkpoint else []
    saved = -np.inf
    for task in tasks[len(rows) :]:
        rows.append({name: as_text(value) for name, value in compute(task).items()})
        if checkpoint and (time.monotonic() > saved + _SAVE_SECONDS or len(rows) == len(tasks)):
            atomic_write(checkpoint, json.dumps({"total": len(tasks), "rows": rows}))
            saved = time.monotonic()
    return with_arrays(pd.DataFrame(rows))


def checkpoint_for(name: str) -> Path | None:
    """Name the checkpoint of a sweep, if the build has asked for one. ``a.b`` is a's second."""
    if not (chosen := os.environ.get(SWEEP_VARIABLE)):
        return None
    part = name.partition(".")[2]
    return Path(chosen).with_suffix(f".{part}.json") if part else Path(chosen)


def find(name: str, kind: str = "readings", suffix: str = ".csv") -> Path:
    """Find a stored file: the build's, or one around the working folder, or the package's."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen if kind == "readings" else Path(chosen).with_name(kind), name + suffix)
    paths = [root / "data" / kind / (name + suffix) for root in (Path.cwd(), *Path.cwd().parents)]
    return next((p for p in (*paths, bundled(name + suffix, kind)) if p.is_file()), paths[0])


def bundled(filename: str, kind: str = "readings") -> Path:
    """Give the path of a stored file that came with the package."""
    package = Path(__file__).parents[1]
    root = package / "_book" if (package / "_book").is_dir() else package.parent
    return root / "data" / kind / filename


def _begun(checkpoint: Path) -> list[dict[str, Any]]:
    try:
        return [dict(row) for row in json.loads(checkpoint.read_bytes())["rows"]]
    except (OSError, ValueError, KeyError, TypeError):  # there is none, or it is damaged
        return []


def _counted(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows if str(name).endswith(("confusion", "by_patient"))]
