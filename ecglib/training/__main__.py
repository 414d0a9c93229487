"""Refit the parameters that ship with ecglib. Each part takes a few minutes."""

import argparse
import io
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ecglib._files import atomic_write
from ecglib.data import DS1, Database, open_database
from ecglib.errors import DataError
from ecglib.labeller.committee import PARAMETER_FILE, shipped_committee
from ecglib.labeller.irregular import RHYTHM_FILE
from ecglib.labeller.referee import REFEREE_FILE, shipped_referee
from ecglib.training._irregular import fit_irregular, gather_windows
from ecglib.training._optional import arrests, handheld_strips
from ecglib.training._referee import fit_referee, gather_folds
from ecglib.training.delineator import fit_delineator
from ecglib.training.detector import fit_detector
from ecglib.training.labeller import fit_labeller

_PACKAGE = Path(__file__).parents[1]
_HOMES = {
    "detector": _PACKAGE / "dsp" / "weights",
    "delineator": _PACKAGE / "dsp" / "weights",
    "labeller": _PACKAGE / "labeller",
    "rhythm": _PACKAGE / "labeller",
}


def main(arguments: Sequence[str] | None = None, parts: Sequence[str] = tuple(_HOMES)) -> int:
    """Fit the part that `arguments` name, or else all `parts`, and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m ecglib.training", description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, help="default: each in turn")
    parser.add_argument("--only", choices=parts, help=argparse.SUPPRESS)  # as `benchmarks.fit` had
    parser.add_argument(
        "--out",
        type=Path,
        help="a folder, or a file for the labeller's first committee alone "
        "(default: replace the package's own)",
    )
    options = parser.parse_args(arguments)
    if chosen := options.part or options.only:
        parts = [chosen]
    to_file = options.out and list(parts) == ["labeller"] and not options.out.is_dir()
    try:
        db = open_database("physionet")
        for part in parts:
            print(f"Fitting the {part}, which takes a few minutes.", flush=True)
            for name, content in _fit(part, db):
                target = options.out if to_file else (options.out or _HOMES[part]) / name
                atomic_write(target, content)
                print(f"Wrote {target} ({len(content):,} bytes).", flush=True)
                if to_file:
                    break
    except (DataError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


def _fit(part: str, db: Database) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each of a part's files."""
    if part == "labeller":
        yield from _fit_labeller(db)
        return
    if part == "rhythm":
        yield from _fit_rhythm(db)
        return
    networks = fit_detector(db, DS1) if part == "detector" else fit_delineator(db)
    for name, layers in networks.items():
        stream = io.BytesIO()
        np.savez(stream, *layers)
        yield f"{name}.npz", stream.getvalue()


def _fit_labeller(db: Database) -> Iterator[tuple[str, bytes]]:
    """Fit the first committee and then, given the optional databases, its referee."""
    try:
        optional = handheld_strips(sealed=False), arrests(sealed=False)
    except DataError as error:
        print(f"warning: the referee will not be refitted. {error}", file=sys.stderr)
        optional = None
    committee = fit_labeller(db)
    yield PARAMETER_FILE, committee.to_bytes()
    if optional:
        yield REFEREE_FILE, fit_referee(gather_folds(db, committee, *optional)).to_bytes()


def _fit_rhythm(db: Database) -> Iterator[tuple[str, bytes]]:
    """Given the handheld strips, fit the networks that find irregular stretches."""
    try:
        strips = handheld_strips(sealed=False)
    except DataError as error:
        print(f"warning: the rhythm networks will not be refitted. {error}", file=sys.stderr)
        return
    folds = gather_windows(db, shipped_committee(), shipped_referee(), strips)
    yield RHYTHM_FILE, fit_irregular(folds).to_bytes()


if __name__ == "__main__":
    sys.exit(main())
