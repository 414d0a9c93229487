"""The browser edition: what it holds, and then a reader's visits to it in Chromium."""

import json
import re
import runpy
import socket
import urllib.error
import urllib.request
import zipfile

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from scipy import signal as sps
from submissions import BOOK, SOURCES, leaks

from benchmarks.driver import Notebook, served, watch_export
from ecglib.labeller._form import label_chosen
from ecglib.publish.cli import main
from ecglib.publish.lite.edition import PYODIDE
from ecglib.publish.project import tags

CHAPTER = "notebooks/B_time_and_frequency.ipynb"


def test_no_solution_or_hidden_test_is_in_what_the_browser_fetches(lite_site, tmp_path):
    for wheel in lite_site.glob("lite/wheels/*/ecg_beat_book*.whl"):
        zipfile.ZipFile(wheel).extractall(tmp_path)
    assert (tmp_path / "ecglib" / "labeller" / "labeller.npz").is_file()
    assert not [*tmp_path.rglob("*.ipynb"), *tmp_path.rglob("notebooks")]
    assert not leaks(tmp_path) and not leaks(lite_site / "lite" / "files")
    for chapter in BOOK.chapters():
        solutions = {cell.source for cell in chapter.outputs().cells if "solution" in tags(cell)}
        given = nbformat.read(lite_site / "lite/files/notebooks" / chapter.stored.name, 4)
        assert solutions and not solutions & {cell.source for cell in given.cells}


def test_every_chapter_exercise_and_assignment_links_to_it(lite_site):
    def links(page):
        soup = BeautifulSoup((lite_site / page).read_text(encoding="utf-8"), "html.parser")
        return [a["href"].removeprefix("../lite/") for a in soup.select(".ecg-run a")]

    for chapter in BOOK.chapters():
        text = "\n".join(cell.source for cell in chapter.outputs().cells)
        top = f"lab/index.html?path=notebooks/{chapter.name}.ipynb"
        exercises = [f"{top}&exercise={n + 1}" for n in range(text.count("### Exercise"))]
        assert links(f"notebooks/{chapter.name}.html") == [top, *exercises]
    assert links("book/assignments.html") == [
        f"lab/index.html?path=assignments/{name}.ipynb" for name in SOURCES
    ]
    assert "label.html" in links("book/index.html")
    assert "Open Data Commons" in (lite_site / "lite/records/index.html").read_text("utf-8")


@pytest.mark.parametrize(
    "lock, said",
    [
        (None, "is not an unpacked Pyodide"),
        ("{", "is damaged"),
        (json.dumps({"info": {"version": "0.1"}, "packages": {}}), f"the book needs {PYODIDE}"),
        (json.dumps({"info": {"version": PYODIDE}, "packages": {}}), "lacks the package"),
    ],
)
def test_the_wrong_pyodide_is_refused_before_anything_is_built(lock, said, tmp_path, capsys):
    for name in ["pyodide.mjs", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip"]:
        (tmp_path / name).touch()
    if lock:
        (tmp_path / "pyodide-lock.json").write_text(lock)
    out = tmp_path / "site"
    assert main(["build", "--lite", "--pyodide", str(tmp_path), "--out", str(out)]) == 1
    assert said in capsys.readouterr().err and not out.exists()


def test_the_server_gives_types_that_a_browser_accepts_and_lists_no_folder(tmp_path, capsys):
    (site := tmp_path / "site" / "_static").mkdir(parents=True)
    assert main(["serve", str(site.parent)]) == 1
    assert "is not a built book" in capsys.readouterr().err
    for name in ("ecgbook.css", "a.mjs", "a.wasm"):
        (site / name).touch()
    get = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    with served(site) as address:
        assert get(f"{address}/a.mjs").headers["Content-Type"] == "text/javascript"
        assert get(f"{address}/a.wasm").headers["Content-Type"] == "application/wasm"
        with pytest.raises(urllib.error.HTTPError, match="404"):
            get(f"{address}/")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", str(site.parent), "--port", str(taken.getsockname()[1])]) == 1
    assert "Choose another with --port" in capsys.readouterr().err


def test_the_label_page_on_a_phone(visit, real_db, tmp_path):
    page, watch = visit.page, watch_export(real_db, tmp_path / "<b>watch.csv")
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{visit.address}/lite/label.html")
    page.locator("#stage", has_text="Starting Python").wait_for()
    fetched = len(visit.requests)

    def outcome(*paths):
        if paths:
            page.set_input_files("#file", paths)
        page.locator("#progress").wait_for(state="hidden")
        if page.is_hidden("#result"):
            return page.inner_text("#problem")
        with page.expect_download() as download:
            page.click("#save-table")
        return download.value.path().read_text(encoding="utf-8")

    assert outcome(watch) == label_chosen([watch], "", "", "").table
    assert "not a medical device" in page.frame_locator("#report").locator("body").inner_text()
    assert page.inner_text("#chosen") == watch.name
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    np.savetxt(bare := tmp_path / "bare.txt", real_db.load("119").signal[:7200], "%.3f")
    assert "Rate box" in outcome(bare) and page.evaluate("document.activeElement.id") == "fs"
    page.keyboard.type("360\n")
    assert outcome() == label_chosen([bare], "360", "", "").table

    pair = np.column_stack([real_db.load(name).signal[:7200] for name in ("100", "119")])
    np.savetxt(
        two := tmp_path / "two.csv", pair, "%.3f", ",", header="fs: 360\nwrist,ankle", comments=""
    )
    outcome(two)
    page.locator("#more:not([open]) summary, #lead:focus").click()
    page.fill("#lead", "knee")
    page.keyboard.press("Enter")
    assert "wrist" in outcome() and page.evaluate("document.activeElement.id") == "lead"

    record = [visit.site / "lite/records/mitdb" / f"119.{kind}" for kind in ("dat", "hea")]
    assert outcome(*record).count(",V,") == 444  # as annotated, and with no rate left over
    (pdf := tmp_path / "ecg.pdf").write_bytes(b"%PDF-1.7" + bytes(999))
    assert "ecg.pdf" in outcome(pdf)

    assert [r.url for r in visit.requests[fetched:] if not r.url.startswith("blob:")] == []
    assert {request.method for request in visit.requests} == {"GET"}


def test_a_package_that_does_not_arrive_is_named(visit):
    next(visit.site.glob("lite/pyodide/numpy-*.whl")).unlink()
    next(visit.site.glob("lite/pyodide/scipy-*.whl")).unlink()
    visit.page.goto(f"{visit.address}/lite/label.html")
    visit.page.locator("#problem", has_text="numpy could not be fetched").wait_for()


def test_a_chapter_from_its_exercise_to_the_next_visit(visit, real_db, tmp_path):
    page = visit.page
    page.goto(f"{visit.address}/notebooks/B_time_and_frequency.html")
    page.locator("section[id^=exercise-2] .ecg-run a").click()
    notebook = Notebook(page)
    assert "Exercise 2" in page.inner_text(".jp-Cell.jp-mod-active")
    assert 0 < page.locator(".jp-Cell.jp-mod-active").bounding_box()["y"] < 400

    notebook.run()
    assert notebook.errors() == []
    cells = notebook.content().cells
    assert "Not attempted yet" in str(cells)
    said = notebook.evaluate("from ecglib.display import check; print(db.source, db.load('100'))")
    assert said.strip() == f"physionet {real_db.load('100')}"
    spectrum = "print(sps.welch(db.load('100').signal, 360, nperseg=4096)[1][::200].tolist())"
    expected = sps.welch(real_db.load("100").signal, 360, nperseg=4096)[1][::200]
    assert json.loads(notebook.evaluate(spectrum)) == pytest.approx(expected, rel=1e-9)

    slider = next(i for i, cell in enumerate(cells) if "widget-view" in str(cell.get("outputs")))
    notebook.show(slider)
    picture = page.locator(".jp-mod-active img.widget-image")
    before = picture.get_attribute("src")
    page.locator(".jp-mod-active .noUi-base").click(position={"x": 3, "y": 1})
    page.locator(f".jp-mod-active img.widget-image:not([src='{before}'])").wait_for()

    notebook.type(slider, "from ecglib.labeller.upload import Upload\nUpload()")
    notebook.run(slider, slider + 1)
    page.set_input_files(
        ".jp-mod-active input[type=file]", watch_export(real_db, tmp_path / "a.csv")
    )
    page.locator("iframe[title='ECG report']").wait_for()
    notebook.type(slider, runpy.run_path(BOOK.root / "tests/display/test_workbench.py")["TOY"])
    notebook.run(slider, slider + 1)
    page.locator(".jp-mod-active .ecg-workbench select").first.select_option(label="3 (run)")
    page.get_by_text("kNN: 30.0%").wait_for()
    notebook.type(slider, cells[slider].source)
    notebook.run(slider, slider + 1)

    answer = next(i for i, cell in enumerate(cells) if "exercise" in tags(cell))
    notebook.type(answer, "mine = 42")
    page.wait_for_function("!jupyterapp.shell.currentWidget.context.model.dirty")  # saved by itself

    # A new edition, whose site has lost one record and damaged another.
    (served_copy := visit.site / "lite/files" / CHAPTER).unlink()
    served_copy.write_text(json.dumps(nbformat.v4.new_notebook()))
    for name in ("100.dat", "234.dat", "233.dat"):
        (visit.site / "lite/records/mitdb" / name).unlink()
    (visit.site / "lite/records/mitdb/233.dat").write_text("<html>Sign in")
    page.reload()
    notebook = Notebook(page)
    assert notebook.content().cells[answer].source == "mine = 42"
    notebook.show(slider)
    page.locator(".jp-mod-active img[src^='data:image/webp']").wait_for()
    load = "from ecglib.data import open_database; print(open_database().load('{}'))".format
    assert notebook.evaluate(load(100)).strip() == str(real_db.load("100"))
    assert re.match(
        r"Could not fetch .*234\.dat: the site answered 404", notebook.evaluate(load(234))
    )
    assert "233.dat: it fails its checksum" in notebook.evaluate(load(233))

    page.evaluate(f"jupyterapp.serviceManager.contents.delete('{CHAPTER}')")  # to start afresh
    fetched = page.evaluate(
        f"jupyterapp.serviceManager.contents.get('{CHAPTER}', {{content: true}})"
    )
    assert fetched["content"]["cells"] == []
