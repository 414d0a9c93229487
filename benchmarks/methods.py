"""Measure the papers' methods as a user meets them, and write the figures into the benchmarks page.

Run ``python -m benchmarks.methods``, with the databases and nothing else running.
"""

import time

import numpy as np
import pandas as pd
from scipy.signal import resample_poly
from sklearn.ensemble import RandomForestClassifier

from benchmarks.__main__ import PAGE, fill, markdown
from ecglib import beat_table, compare, papers
from ecglib._files import atomic_write
from ecglib.data import DS1, DS2, Database, open_database
from ecglib.evaluation import draw

_RATES = (250, 500, 1000)
_MINUTES = 5


def time_compare(paper: papers.Paper) -> float:
    """Time `compare` on a default forest with one paper's features, with nothing yet in memory."""
    forest = papers.with_classifier(paper.method(), RandomForestClassifier(n_jobs=-1))
    start = time.perf_counter()
    repr(compare({"forest": forest}, progress=False))  # which works out the intervals too
    return time.perf_counter() - start


def at_rate(db: Database, fs: int) -> pd.DataFrame:
    """Make a beat table of the start of each DS2 record, converted to another sampling rate."""
    tables = []
    for record in map(db.load, DS2):
        end = round(60 * _MINUTES * record.fs)
        signal = resample_poly(record.signal[:end], fs, round(record.fs), padtype="line")
        peaks = record.peaks[record.peaks < end - record.fs] * fs / record.fs
        tables.append(beat_table(signal, fs, np.round(peaks).astype(int)))
    return pd.concat(tables)


def main() -> None:
    """Measure, print the table and put it in the page."""
    db = open_database("physionet")
    train = draw(db.beats(DS1, "NLRV"), dict.fromkeys("NLRV", 500), random_state=0)
    tables, rows = {fs: at_rate(db, fs) for fs in (360, *_RATES)}, []
    for name, paper in papers.PAPERS.items():
        model = paper.method().fit(train, train["symbol"])
        labels = {fs: model.predict(beats) for fs, beats in tables.items()}
        same = {f"{fs} Hz": f"{100 * np.mean(labels[fs] == labels[360]):.1f}" for fs in _RATES}
        rows.append({"Method": f"`{name}`", **same, "Forest (s)": f"{time_compare(paper):.0f}"})
    print(table := markdown(pd.DataFrame(rows)))
    atomic_write(PAGE, fill(PAGE.read_text(encoding="utf-8"), {"methods": table}))


if __name__ == "__main__":
    main()
