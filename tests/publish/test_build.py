"""`ecgbook build` and `init`, on a two-chapter book made for the purpose."""

import ast
import json
import shutil
import sys
import threading
import time
from pathlib import Path

import nbformat
import psutil
import pytest

from ecglib.errors import BuildError
from ecglib.publish import execute, site
from ecglib.publish._processes import alive
from ecglib.publish._startup import python_command
from ecglib.publish.cli import _value, main
from ecglib.publish.fingerprint import dependencies
from ecglib.publish.pdf import find_chromium
from ecglib.publish.project import Book, Chapter

CHAPTER = """# %% [markdown]
# # A title

# %% tags=["parameters"]
source = "auto"
score = 90

# %%
{code}
"""
MEASURE = """from ecglib.data import Database
from ecglib.evaluation import Results
results = Results(Database(source))
results.add("a", "Accuracy", [score, score + 1], protocol="p", paper=99, role="headline")
results.add("b", "Accuracy", 50, protocol="q", role="new-patients")
results.summary("A finding.")"""


def write(root, name, code):
    (root / "notebooks" / "src" / f"{name}.py").write_text(CHAPTER.format(code=code))


def snapshot(root):
    paths = [p for p in root.rglob("*") if p.is_file() and "cache" not in p.parts]
    return {p: p.read_bytes() for p in paths if p.suffix != ".py"}


@pytest.fixture
def book(tmp_path, monkeypatch):
    (tmp_path / "notebooks" / "src").mkdir(parents=True)
    real = Book.installed().root
    shutil.copy(real / "_config.yml", tmp_path)
    shutil.copytree(real / "book" / "_static", tmp_path / "book" / "_static")
    (tmp_path / "book" / "references.bib").touch()
    (tmp_path / "book" / "index.md").write_text(
        "# Welcome\n\n<!-- overview -->\n<!-- sources -->\n"
    )
    (tmp_path / "README.md").write_text("<!-- results -->\n<!-- /results -->\n")
    toc = "- file: notebooks/01_one\n- file: notebooks/02_two\n"
    (tmp_path / "_toc.yml").write_text(f"format: jb-book\nroot: book/index\nchapters:\n{toc}")
    write(tmp_path, "01_one", MEASURE)
    write(tmp_path, "02_two", "print(2)")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def with_data(monkeypatch):
    """These chapters open no record, so the databases can be declared present."""
    monkeypatch.setattr("ecglib.data.download.missing", lambda names: [])


@pytest.fixture
def without_sphinx(monkeypatch):
    monkeypatch.setattr(site, "build_site", lambda *args, **kwargs: None)


def test_store_rebuild_and_check(book, with_data, without_sphinx, capsys):
    assert main(["build", "--store"]) == 0
    claim = json.loads((book / "data/results/01_one.json").read_text())["claims"][0]
    assert (claim["ours"], claim["runs"], claim["verdict"]) == (90.5, 2, "lower")
    assert "| 99 | – | 90.5" in (book / "README.md").read_text()

    first = snapshot(book)
    shutil.rmtree(book / "_build")
    assert main(["build", "--check", "--store"]) == 0
    assert snapshot(book) == first

    capsys.readouterr()
    write(book, "02_two", "print(3)")
    assert main(["build", "--check"]) == 1
    out, err = capsys.readouterr()
    assert "01_one: unchanged" in out and "02_two: running" in out
    assert "02_two: its cells" in err and "01_one" not in err

    for path in (book / "data/results/01_one.json", book / "notebooks/01_one.ipynb"):
        path.write_text(path.read_text().replace('"ours": 50.0', '"ours": 50.2'))
    assert main(["build", "1", "--check"]) == 1  # only the README's table is out
    assert "'b'" not in capsys.readouterr().err
    for path in (book / "data/results/01_one.json", book / "notebooks/01_one.ipynb"):
        path.write_text(path.read_text().replace('"ours": 50.2', '"ours": 52'))
    assert main(["build", "1", "--check"]) == 1
    assert "'b' is 50.0, not 52" in capsys.readouterr().err


def test_a_failure_leaves_the_site_and_the_outputs(book, with_data, monkeypatch, capsys):
    monkeypatch.setenv("ECGBOOK_REPOSITORY", "https://github.com/owner/name")
    write(book, "02_two", 'repository = ""  # the book')
    assert main(["build", "--store"]) == 0
    assert not [p for p in book.glob("_build/html/**/*.html") if "lite/" in p.read_text("utf-8")]
    page = (book / "_build/html/notebooks/01_one.html").read_text()
    assert "mybinder.org/v2/gh/owner/name/main" in page and "Simulated data" not in page
    assert "colab.research.google.com/github/owner/name/blob/main/notebooks/01_one.ipynb" in page
    download = (book / "_build/html/_sources/notebooks/02_two.ipynb").read_text()
    assert "https://github.com/owner/name" in download
    assert "owner/name/archive/HEAD.zip" in (book / "_build/html/book/index.html").read_text()
    (book / "_build/html/CNAME").write_text("mine")
    before = snapshot(book)

    write(book, "02_two", "1 / 0")
    assert main(["build", "--store"]) == 1
    assert "02_two, cell 3 (`1 / 0`) failed: ZeroDivisionError" in capsys.readouterr().err
    write(book, "02_two", "# %% [markdown]\n# [dead](nowhere.md)")
    assert main(["build", "--store"]) == 1
    assert "nowhere.md" in capsys.readouterr().err
    assert snapshot(book) == before

    monkeypatch.delenv("ECGBOOK_REPOSITORY")
    assert main(["build", "one", "--source", "simulated", "-p", "score", "70"]) == 0
    pages = [
        (book / f"_build/html/{n}.html").read_text() for n in ("book/index", "notebooks/02_two")
    ]
    assert all("Simulated data" in page and "mybinder" not in page for page in pages)
    assert "colab.research" not in pages[1] and "names no repository" in pages[0]
    assert "70.5" in pages[0] and "lower" not in pages[0]
    assert (book / "_build/html/CNAME").read_text() == "mine"


@pytest.mark.parametrize(
    ("code", "timeout", "message"),
    [
        ("import time; time.sleep(600)", 8, "stalled"),
        ("import os; os._exit(1)", 600, "stopped the kernel"),
        ("raise SystemExit(0)", 600, "failed"),
        (
            'from ecglib.display import check; check(1, 2)\n\n# %% tags=["solution"]\npass',
            600,
            "does not pass",
        ),
    ],
)
def test_a_cell_that_does_not_finish_is_named(book, code, timeout, message):
    write(book, "02_two", code)
    with pytest.raises(BuildError, match=f"02_two, cell 3 .*{message}"):
        execute.run(Chapter(book, "02_two"), "simulated", {}, timeout)


def test_two_threads_never_parse_python_at_once(book, monkeypatch):
    """Python 3.11 now and then raises SystemError if they do."""
    parse, parsing = ast.parse, threading.Lock()

    def slowly(*args, **kwargs):
        assert parsing.acquire(blocking=False)
        try:
            time.sleep(0.02)
            return parse(*args, **kwargs)
        finally:
            parsing.release()

    for name in ("01_one", "02_two"):
        write(book, name, "pass\n\n# %% tags=['not-json']\npass")
    monkeypatch.setattr(ast, "parse", slowly)
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    ran = execute.run_all(Book(book).chapters(), "simulated", {"score": 1}, book / "cache", 600)
    assert sorted(ran) == ["01_one", "02_two"]


def test_without_data_auto_falls_back_to_stored(book, without_sphinx, monkeypatch, capsys):
    monkeypatch.setenv("ECGLIB_DATA", str(book / "empty"))
    for chapter in Book(book).chapters():
        nbformat.write(chapter.inputs(), chapter.stored)
    assert main(["build"]) == 0
    out = capsys.readouterr().out
    assert "ecgbook data" in out and "stored outputs" in out and "running" not in out
    assert main(["build", "--source", "physionet"]) == main(["build", "--store"]) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("7", "no chapter '7'"),
        ("-p runs 3", "no parameter 'runs'"),
        ("--store --source simulated", "real data"),
        ("--store -p score 1", "default parameters"),
        ("--sweep --source simulated", "--sweep needs the real data"),
        ("--source stored -p score 1", "no effect"),
        ("--source stored", "no stored outputs"),
        ("--out book", "not a built book"),
    ],
)
def test_bad_options(book, capsys, arguments, message):
    assert main(["build", *arguments.split()]) == 1
    assert message in capsys.readouterr().err


def test_a_chapter_depends_on_what_it_imports():
    def files(code):
        return dependencies(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]))

    wavelet = files("from ecglib.features.wavelet import approximate")
    assert "ecglib/dsp/segments.py" in wavelet and "ecglib/labeller/committee.py" not in wavelet
    assert "ecglib/labeller/committee.py" in files("from ecglib import label_beats")
    assert "ecglib/labeller/committee.py" in files("import ecglib")
    fitted = {"ecglib/labeller/labeller.npz", "ecglib/dsp/weights/shape.npz"}
    assert fitted | {"ecglib/labeller/report.html"} <= {
        *files("import ecglib; import ecglib.labeller.report")
    }
    assert "ecglib/labeller/committee.py" in files("from ecglib.models import labeller")  # as was
    assert "ecglib/data/checksums.txt" in files("from ecglib.data import DS1")


@pytest.mark.parametrize("edition", [[], ["--student"]])
def test_init_never_overwrites(tmp_path, edition):
    assert main(["init", str(tmp_path), *edition]) == 0
    work = tmp_path / "notebooks" / "01_the_ecg.ipynb"
    work.write_text("my work")
    (tmp_path / "_toc.yml").unlink()
    assert main(["init", str(tmp_path), *edition]) == 0
    assert work.read_text() == "my work" and (tmp_path / "_toc.yml").exists()
    assert (tmp_path / "notebooks" / "src").exists() != bool(edition)


def test_a_folder_still_builds_after_init_adds_chapters_that_it_does_not_list(book, with_data):
    (book / "book" / "index.md").write_text("# Welcome\n\n<!-- overview -->\n<!-- details -->\n")
    assert main(["init", "."]) == 0
    assert (book / "data" / "results" / "10_rhythm.json").exists()
    assert main(["build"]) == 0
    page = (book / "_build" / "html" / "book" / "index.html").read_text(encoding="utf-8")
    assert "A finding." in page and "10_rhythm" not in page and "Jatmiko" not in page


SWEEP = """import os
from ecglib.data import Database
from ecglib.evaluation import confusion
from ecglib.evaluation.readings import Readings
def experiment(patients, run, k):
    assert k == 1 or not os.path.exists("power cut")
    return {"a": confusion(["N"] * 4, ["N"] * k + ["V"] * (4 - k), "NV")}
print(Readings(Database(source), "02_two", experiment, {"k": [1, 2]}).means().max().max())"""


def test_a_sweep_resumes_is_stored_and_is_checked(book, with_data, without_sphinx, capsys):
    write(book, "02_two", SWEEP)
    (book / "power cut").touch()
    assert main(["build", "2", "--sweep"]) == 1
    assert not (book / "data/readings").exists()
    (book / "power cut").unlink()
    assert main(["build", "--sweep", "--store"]) == 0
    out = capsys.readouterr().out
    assert "resuming after" in out and "swept 20 of 20 runs" in out
    assert not list(book.glob("_build/cache/*.json"))
    assert main(["build", "2", "--check"]) == 0

    write(
        book,
        "02_two",
        SWEEP.replace('["N"] * 4', '["V"] * 4').replace("(4 - k)", '(3 - k) + ["N"]'),
    )
    assert main(["build", "2"]) == 1
    assert "stored readings are out of date" in capsys.readouterr().err


def test_modules_in_the_working_folder_hide_nothing(book):
    for name in ("signal", "random", "json", "pandas", "papermill", "jupyter_book"):
        (book / f"{name}.py").write_text("raise RuntimeError('mine')")
    (book / "helper.py").write_text("answer = 42")
    write(book, "02_two", "import pandas, helper; print(helper.answer + 1000)")
    assert main(["build", "--source", "simulated"]) == 0
    assert "1042" in (book / "_build/html/notebooks/02_two.html").read_text(encoding="utf-8")


def test_the_working_folder_comes_first_if_pythonpath_says_so(book, monkeypatch):
    (book / "pywt.py").write_text("answer = 42")
    write(book, "02_two", "import pywt; print(pywt.answer)")
    monkeypatch.setenv("PYTHONPATH", str(book))
    ran = execute.run(Chapter(book, "02_two"), "simulated", {})
    assert ran.cells[-1].outputs[0].text == "42\n"


def test_a_crash_is_reported_with_its_cause(book, monkeypatch):
    crash = "import sys; print('Starting', file=sys.stderr)\n"
    crash += "try: open('the cause')\nexcept OSError: raise RuntimeError('look above')"
    for module in (execute, site):
        monkeypatch.setattr(module, "python_command", lambda *_: [sys.executable, "-c", crash])
    expected = "(?s)Starting\nFileNotFoundError.*the cause.*look above"
    with pytest.raises(BuildError, match=expected):
        execute.run(Chapter(book, "02_two"), "simulated", {})
    with pytest.raises(BuildError, match=expected):
        site._sphinx(book, "html")


def test_litter_beside_the_weights_is_no_dependency(tmp_path, monkeypatch):
    weights = tmp_path / "ecglib" / "weights"
    (weights / "__MACOSX").mkdir(parents=True)
    (weights.parent / "net.py").write_text('FOLDER = "weights"')
    for name in ("a_0.npz", ".DS_Store", "._a_0.npz", "Thumbs.db", "a_0 copy.npz", "a_0.npz~"):
        (weights / name).touch()
    monkeypatch.setattr("ecglib.publish.fingerprint._ROOT", tmp_path)
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("import ecglib.net")])
    assert dependencies(notebook) == ["ecglib/net.py", "ecglib/weights/a_0.npz"]


@pytest.mark.parametrize(
    "edge",
    [
        "microsoft-edge",
        "/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
        str(Path("D:/Programs/Microsoft/Edge/Application/msedge.exe")),
    ],
)
def test_edge_is_found(monkeypatch, edge):
    monkeypatch.delenv("ECGLIB_CHROMIUM", raising=False)
    monkeypatch.setenv("PROGRAMFILES(X86)", "D:/Programs")
    monkeypatch.setattr(shutil, "which", lambda place: place if place == edge else None)
    assert find_chromium() == edge


def test_a_parameter_arrives_as_it_was_typed(book, monkeypatch):
    typed = {"0.00001": 1e-5, "1e22": 1e22, ".5": 0.5, "+2": 2, "no": "no", "1:30": "1:30"}
    typed |= {"2026-01-01": "2026-01-01", "007": "007", "é 💓": "é 💓", "None": None}
    names = [f"p{n}" for n in range(len(typed))]
    write(book, "02_two", f"print(ascii([{', '.join(names)}]))")
    values = dict(zip(names, map(_value, typed), strict=True))
    ran = execute.run(Chapter(book, "02_two"), "simulated", values)
    assert ran.cells[-1].outputs[0].text.strip() == ascii(list(typed.values()))


def test_a_damaged_cache_entry_is_made_again(book, monkeypatch):
    def build():
        return execute.run_all([chapter], "simulated", {}, book / "cache", 600)["02_two"]

    chapter, runs = Chapter(book, "02_two"), []
    monkeypatch.setattr(execute, "run", lambda *_: runs.append(1) or chapter.inputs())
    expected = build().cells[-1].source
    for damage in (lambda b: b[:99], lambda b: b"{}", lambda b: b.replace(b"(2)", b"(7)")):
        (path,) = (book / "cache").iterdir()
        path.write_bytes(damage(path.read_bytes()))
        assert build().cells[-1].source == expected
    assert build() and len(runs) == 4


@pytest.mark.parametrize("name", ["data/results/01_one.json", "notebooks/01_one.ipynb"])
@pytest.mark.parametrize("content", [b"", b"[]", b'{"claims": [{}], "cells": [1]}', b"\xff\0"])
def test_a_damaged_file_is_named_by_its_own_path(book, capsys, name, content):
    (book / name).parent.mkdir(parents=True, exist_ok=True)
    (book / name).write_bytes(content)
    assert main(["build", "--source", "stored"]) == 1
    message = capsys.readouterr().err
    assert str(book / name) in message and "is damaged" in message


def test_a_damaged_record_is_named_by_its_own_path(book, capsys, monkeypatch):
    (book / "mitdb").mkdir()
    (book / "mitdb" / "100.atr").write_text("cut")
    monkeypatch.setenv("ECGLIB_DATA", str(book))
    monkeypatch.setattr("ecglib.data.download.sleep", lambda seconds: None)
    for source in ("physionet", "auto"):
        assert main(["build", "1", "--source", source]) == 1
        assert f"{book / 'mitdb' / '100.atr'} is damaged" in "".join(capsys.readouterr())


def test_a_killed_build_leaves_no_kernel(book):
    # This sum never lets another thread run, so the kernel cannot notice for itself.
    write(book, "02_two", "open('started', 'w').close(); sum(range(10**13))")
    command = [*python_command("ecglib.publish.cli", "main"), "build", "2", "--source", "simulated"]
    build = psutil.Popen(command)
    while not (book / "started").exists():
        assert build.poll() is None
        time.sleep(0.1)
    helpers = build.children(recursive=True)
    build.kill()
    deadline = time.monotonic() + 60
    while (left := [p for p in helpers if alive(p.pid)]) and time.monotonic() < deadline:
        time.sleep(0.1)
    for process in left:
        process.kill()
    assert len(helpers) >= 2 and left == []
