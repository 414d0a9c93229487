"""What was released keeps working. `released_names.txt` lists the modules of version 0.1.0, each
followed by its public names and their arguments. `released_names_2.txt` does so for 915e006."""

import inspect
import os
import pickle
import re
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

from ecglib._old_names import MOVED
from ecglib.data import Database
from ecglib.evaluation import Results
from ecglib.training import __main__ as training

LISTED = "".join(p.read_text("utf-8") for p in sorted(Path(__file__).parent.glob("released_*.txt")))
BLOCKS = [block.split() for block in re.split(r"\n(?=\S)", LISTED)]
MODULES = {name: [e for b in BLOCKS if b[0] == name for e in b[1:]] for name, *_ in BLOCKS}


@pytest.mark.parametrize("module", MODULES)
def test_a_released_module_has_its_names_and_their_arguments(module):
    if module == "benchmarks.book" and sys.platform != "linux":
        pytest.skip("it measures on Linux only")
    imported = import_module(module)
    for entry in MODULES[module]:
        name, _, arguments = entry.rstrip(")").partition("(")
        found = attrgetter(name)(imported)
        if not entry.endswith(")"):
            continue
        ordered, _, named = (part.replace(",", " ").split() for part in arguments.partition("*"))
        now = inspect.signature(found).parameters
        by_position = [n for n, p in now.items() if n != "self" and p.kind != p.KEYWORD_ONLY]
        assert by_position[: len(ordered)] == ordered and set(named) <= set(now), entry
        added = [p for n, p in now.items() if n not in ("self", *ordered, *named)]
        assert all(p.default is not p.empty or "VAR" in p.kind.name for p in added), entry


def test_the_table_holds_only_released_names():
    assert set(MOVED) <= set(MODULES)


def test_an_old_name_is_the_new_module_and_not_a_copy():
    from ecglib.data.readers import _read

    from ecglib.labeller import committee
    from ecglib.models import labeller

    assert labeller is committee and committee.__spec__.name == "ecglib.labeller.committee"
    assert import_module("ecglib.data.readers._read") is _read is sys.modules[_read.__name__]
    assert pickle.loads(b"cecglib.models.labeller\nCommittee\n.") is committee.Committee


def test_a_name_that_never_existed_is_still_not_found():
    for name in ("ecglib.models.nothing", "ecglib.data.readers.nothing"):
        with pytest.raises(ModuleNotFoundError, match="nothing"):
            import_module(name)


@pytest.mark.parametrize("command", ["ecglib.publish.train", "benchmarks.fit", "ecglib.training"])
def test_a_command_starts_and_reports_missing_data(command, tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", command, "--out", tmp_path / "out"],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "ECGLIB_DATA": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "error: " in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("command", "arguments", "written"),
    [
        ("ecglib.publish.train", [], {"out": b"labeller"}),
        ("benchmarks.fit", ["--only", "detector"], {"detector.npz": b"detector"}),
        ("benchmarks.fit", [], {"detector.npz": b"detector", "delineator.npz": b"delineator"}),
        ("ecglib.training.__main__", ["delineator"], {"delineator.npz": b"delineator"}),
    ],
)
def test_a_command_fits_its_own_parts(command, arguments, written, tmp_path, monkeypatch, sim_db):
    monkeypatch.setattr(training, "open_database", lambda source: sim_db)
    monkeypatch.setattr(training, "_fit", lambda part, db: [(f"{part}.npz", part.encode())])
    assert import_module(command).main([*arguments, "--out", str(tmp_path / "out")]) == 0
    assert {p.name: p.read_bytes() for p in tmp_path.rglob("*") if p.is_file()} == written


def test_a_lookup_gives_only_the_verdicts_that_released_chapters_know():
    results = Results(Database("physionet"))
    results.add("a", "Accuracy", [30, 65, 90], protocol="", paper=87.6)
    assert results["a"]["verdict"] is None and results.table()["Verdict"][0] == "inconclusive"
