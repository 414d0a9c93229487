"""Measure what `analyse` says of rhythm, and rewrite those tables of the benchmarks page."""

import argparse
from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmarks.__main__ import PAGE, fill, markdown
from benchmarks.false_alarms import as_shipped, held_out
from benchmarks.trials import Analyser
from ecglib._files import atomic_write
from ecglib.data import DS1, DS2, Database, Record, aami, open_database
from ecglib.errors import DataError
from ecglib.features.task_force import nn_intervals, time_domain
from ecglib.labeller._stretch import covered
from ecglib.labeller.analysis import Analysis
from ecglib.training._optional import Strip, handheld_strips

_KINDS = {"A": "Atrial fibrillation", "N": "Normal", "O": "Other rhythms", "~": "Too noisy"}
_MOSTLY = 0.95  # of a sinus record's beats are normal, and marked as in sinus rhythm

#: Each record with its analysis.
Analysed = Sequence[tuple[Record, Analysis]]


def flagged(analyse: Analyser, strips: Sequence[Strip]) -> dict[str, str]:
    """Give the share of the strips of each kind that have an irregular stretch."""
    shares = {}
    for rhythm, name in _KINDS.items():
        own = [bool(analyse(*strip[:3]).irregular) for strip in strips if strip.rhythm == rhythm]
        shares[name] = f"{100 * np.mean(own):.1f} ({sum(own)} of {len(own)})"
    return shares


def long_recordings(analysed: Analysed) -> dict[str, str]:
    """Give the share of the beats in each annotated rhythm that lie in an irregular stretch."""
    marked = np.concatenate([covered(found.irregular, record.peaks) for record, found in analysed])
    rhythms = np.concatenate([record.rhythms for record, _ in analysed])
    kinds = {"Atrial fibrillation": ["AFIB"], "Atrial flutter": ["AFL"], "Sinus": ["N"]}
    masks = {name: np.isin(rhythms, marks) for name, marks in kinds.items()}
    masks["Bigeminy or trigeminy"] = np.isin(rhythms, ["B", "T", "AB"])
    masks["Any other"] = ~np.any(list(masks.values()), axis=0)
    return {name: f"{100 * marked[m].mean():.1f} ({m.sum():,})" for name, m in masks.items()}


def variability(analysed: Analysed) -> dict[str, str]:
    """Compare RMSSD from the signal with that from the annotations, on the sinus records."""
    errors = {}
    for record, found in analysed:
        normal = aami(record.symbols) == "N"
        if np.mean(normal & (record.rhythms == "N")) >= _MOSTLY:
            nn = nn_intervals(np.diff(record.peaks, prepend=np.nan) / record.fs, normal)
            ratio = found.variability()["rmssd_ms"] / time_domain(nn)["rmssd_ms"]
            errors[record.name] = 100 * (ratio - 1)
    error = pd.Series(errors)
    beyond = [f"{name} ({value:+.0f}%)" for name, value in error[error.abs() > 10].items()]
    return {
        "Sinus records": str(len(error)),
        "Withheld": str(error.isna().sum()),
        "Median error (%)": f"{error.abs().median():.1f}",
        "Over 10% out": ", ".join(beyond) or "none",
    }


def measure(db: Database) -> dict[str, pd.DataFrame]:
    """Make the three tables."""
    strips = {
        "Sealed": flagged(as_shipped, handheld_strips(sealed=True)),
        "Cross-validated": flagged(held_out, handheld_strips(sealed=False)),
    }
    analysed = {
        title: [(r, analyse(r.subject, r.signal, r.fs)) for r in map(db.load, names)]
        for title, names, analyse in [("DS2", DS2, as_shipped), ("DS1", DS1, held_out)]
    }
    columns = {
        "irregular": ("Strips flagged (%)", strips),
        "stretches": ("Beats flagged (%)", {k: long_recordings(v) for k, v in analysed.items()}),
        "rmssd": ("RMSSD", {k: variability(v) for k, v in analysed.items()}),
    }
    return {
        name: pd.DataFrame(table).rename_axis(corner).reset_index()
        for name, (corner, table) in columns.items()
    }


def main(arguments: list[str] | None = None) -> None:
    """Measure, print the tables and put them in the page."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rhythm", description=__doc__)
    parser.parse_args(arguments)
    try:
        tables = measure(open_database("physionet"))
    except DataError as error:
        parser.exit(1, f"{error}\n")
    blocks = {name: markdown(table) for name, table in tables.items()}
    print(*blocks.values(), sep="\n\n")
    atomic_write(PAGE, fill(PAGE.read_text(encoding="utf-8"), blocks))
    print(f"\nWrote {PAGE}.")


if __name__ == "__main__":
    main()
