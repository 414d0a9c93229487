"""Beat tables: a row for each beat, which leads back to its recording.

The link is a column, ``source``, so that it survives any selection or joining of rows.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import total_ordering
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ecglib.data.record import Record
from ecglib.errors import InputError

if TYPE_CHECKING:
    from ecglib.data.database import Database

_MAKERS = "Make it with `open_database().beats()`, `open_folder(...).beats()` or `beat_table`"


@total_ordering
@dataclass(frozen=True, eq=False, repr=False)
class Source:
    """Where a beat is from. `marks` are the other annotations that its table counts as beats."""

    database: "Database"
    marks: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return self.database.source

    # Tables from one database must agree in this column, or pandas could not merge them.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Source) and repr(self) == repr(other)

    def __lt__(self, other: object) -> bool:
        return repr(self) < repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def table(self, record: Record, samples: np.ndarray, symbols: np.ndarray) -> pd.DataFrame:
        """Make the rows of some beats of one record."""
        names = {"record": record.name, "subject": self.database.subject(record.name)}
        source = np.full(len(samples), self, dtype=object)
        return pd.DataFrame({**names, "sample": samples, "symbol": symbols, "source": source})

    def positions(self, record: Record) -> np.ndarray:
        """Give the sample of every beat in a record, whichever of them a table still holds."""
        return np.union1d(record.peaks, record.marks[np.isin(record.mark_symbols, self.marks)])


def check_table(beats: Any, columns: tuple[str, ...] = ("record", "sample", "source")) -> None:
    """Raise `InputError` unless `beats` is a beat table with these columns and at least one row."""
    if not isinstance(beats, pd.DataFrame):
        raise InputError(f"A beat table is needed, not a {type(beats).__name__}. {_MAKERS}.")
    if lacking := [column for column in columns if column not in beats]:
        raise InputError(f"The beat table has no column '{lacking[0]}'. {_MAKERS}, and keep it.")
    if beats.empty:
        raise InputError("The table of beats is empty. Check its records and symbols.")


def by_record(beats: pd.DataFrame) -> Iterator[tuple[Source, str, np.ndarray]]:
    """Give the source and name of each recording in a table, and the numbers of its rows."""
    check_table(beats)
    sources = beats["source"].to_numpy()
    source_codes, _ = pd.factorize(np.fromiter(map(id, sources), np.uint64, len(sources)))
    name_codes, names = pd.factorize(beats["record"], use_na_sentinel=False)
    groups, _ = pd.factorize(source_codes * len(names) + name_codes)  # `groupby` is slower by far
    for rows in np.split(np.argsort(groups, kind="stable"), np.bincount(groups).cumsum()[:-1]):
        name = names[name_codes[rows[0]]]
        if not isinstance(sources[rows[0]], Source):
            raise InputError(
                f"The beats of record {name} have lost the link to their recording, as happens in "
                f"a CSV file. {_MAKERS}, or keep the table with `to_pickle`."
            )
        yield sources[rows[0]], str(name), rows


def in_table_order(blocks: list[np.ndarray], rows: list[np.ndarray]) -> np.ndarray:
    """Join each record's block of features, putting every row at its place in the table."""
    whole = np.empty((sum(map(len, rows)), *blocks[0].shape[1:]), np.result_type(*blocks))
    for block, places in zip(blocks, rows, strict=True):
        whole[places] = block
    return whole
