"""Measure what `analyse` gets wrong, and rewrite those tables of the benchmarks page."""

import argparse

import numpy as np
import pandas as pd

from benchmarks import trials
from benchmarks.__main__ import PAGE, fill, markdown
from ecglib import detect_beats, label_beats
from ecglib._files import atomic_write
from ecglib.data import DS1, DS2, Database, Record, aami, open_database
from ecglib.errors import DataError
from ecglib.labeller.analysis import Analysis, _analyse, analyse
from ecglib.labeller.committee import _classify, shipped_committee
from ecglib.labeller.lead import Lead
from ecglib.labeller.quality import assess_quality
from ecglib.labeller.stages import Networks
from ecglib.training._optional import arrests, handheld_strips


def held_out(name: str, signal: np.ndarray, fs: float) -> Analysis:
    """`analyse`, with only the networks that never saw `name`."""
    return _analyse(signal, fs, Networks.shipped().without(name))


def as_shipped(name: str, signal: np.ndarray, fs: float) -> Analysis:
    """`analyse` itself."""
    return analyse(signal, fs)


def unrefereed(name: str, signal: np.ndarray, fs: float) -> Analysis:
    """Label with `label_beats` wherever the quality test passes."""
    peaks = detect_beats(signal, fs)
    quality = assess_quality(signal, fs, peaks)
    peaks = peaks if quality.usable.any() else peaks[:0]
    labels = np.where(quality.at(peaks), label_beats(signal, fs, peaks), "Q")
    unknown = np.full(len(peaks), np.nan)
    return Analysis(fs, peaks, labels, unknown, unknown, [])


def alarms() -> pd.DataFrame:
    """Score the sealed recordings without and with the referee, and cross-validate on the rest."""
    sealed, rest = ((handheld_strips(sealed=s), arrests(sealed=s)) for s in (True, False))
    columns = {
        "No referee (sealed)": trials.false_alarms(unrefereed, *sealed),
        "Referee (sealed)": trials.false_alarms(as_shipped, *sealed),
        "Referee (cross-validated)": trials.false_alarms(held_out, *rest),
    }
    return _as_text(pd.DataFrame(columns), "Through `analyse`")


def holter(db: Database) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Score the annotated databases, and compare the confidences with the errors."""

    def at_marks(record: Record) -> np.ndarray:
        committee = shipped_committee().without(record.subject)
        return _classify(Lead(record.signal, record.fs), record.peaks, committee)

    def scores(paired: pd.DataFrame) -> dict[str, float]:
        return trials.holter_scores(paired["truth"].to_numpy(str), paired["label"].to_numpy(str))

    rows, beats = {}, {}
    for title, names in {"DS2": DS2, "DS1": DS1, "svdb": db.records("svdb")}.items():
        records = [db.load(name) for name in names]
        truth = np.concatenate([aami(record.symbols) for record in records])
        alone = [
            label_beats(r.signal, r.fs, r.peaks) if names == DS2 else at_marks(r) for r in records
        ]
        rows[f"{title}, `label_beats`"] = trials.holter_scores(truth, np.concatenate(alone))
        if names == DS2:
            rows["DS2, `analyse`, no referee"] = scores(trials.beat_by_beat(unrefereed, records))
        beats[title] = trials.beat_by_beat(as_shipped if names == DS2 else held_out, records)
        rows[f"{title}, `analyse`"] = scores(beats[title])
    others = pd.concat([beats["DS1"], beats["svdb"]], ignore_index=True)
    calibration = {
        "DS2": trials.calibration(beats["DS2"]),
        "DS1 and svdb": trials.calibration(others),
    }
    return (
        _as_text(pd.DataFrame(rows).T, "Per cent"),
        pd.DataFrame(calibration).fillna("–").rename_axis("Label, confidence").reset_index(),
    )


def _as_text(table: pd.DataFrame, corner: str) -> pd.DataFrame:
    return table.apply(lambda column: column.map("{:.1f}".format)).rename_axis(corner).reset_index()


def main(arguments: list[str] | None = None) -> None:
    """Measure, print the tables and put them in the page."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.false_alarms", description=__doc__)
    parser.parse_args(arguments)
    try:
        tables = {"alarms": alarms()}
        tables["holter"], tables["calibration"] = holter(open_database("physionet"))
    except DataError as error:
        parser.exit(1, f"{error}\n")
    blocks = {name: markdown(table) for name, table in tables.items()}
    print(*blocks.values(), sep="\n\n")
    atomic_write(PAGE, fill(PAGE.read_text(encoding="utf-8"), blocks))
    print(f"\nWrote {PAGE}.")


if __name__ == "__main__":
    main()
