"""Shared fixtures. No test reaches beyond this machine: downloads are aimed at a closed port."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from types import SimpleNamespace

import pytest

from ecglib.publish import _startup

os.environ["ECGLIB_MIRROR"] = "http://127.0.0.1:9"
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


def pytest_itemcollected(item):
    if "chromium" in item.fixturenames:
        item.add_marker("browser")
    if "lab_server" in item.fixturenames:
        item.add_marker(pytest.mark.xdist_group("lab"))


def pytest_collection_modifyitems(items):
    """Start the visits to the browser edition first, or one is still going when the rest end."""
    items.sort(key=lambda item: "visit" not in item.fixturenames)


def unavailable(reason):
    """Skip a test, or fail it where ECGLIB_NO_SKIPS says that everything must run."""
    if os.environ.get("ECGLIB_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def sim_db():
    from ecglib.data import open_database

    return open_database("simulated")


@pytest.fixture(scope="session")
def real_db():
    from ecglib.data import catalogue, download, open_database

    if download.missing(catalogue.checksums()):
        unavailable("needs the PhysioNet databases: run `ecgbook data` or set ECGLIB_DATA")
    return open_database("physionet")


@pytest.fixture(scope="session")
def chromium():
    from ecglib.publish.pdf import find_chromium

    if not (path := find_chromium()):
        unavailable("needs Chromium or Chrome on the PATH")
    return path


@pytest.fixture(scope="module")
def browser(chromium):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="session")
def lab_server(chromium, tmp_path_factory):
    """The address and token of a JupyterLab on a loopback port, which serves every `tmp_path`."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    token, home = os.urandom(16).hex(), tmp_path_factory.mktemp("jupyter")
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"),
        f"--IdentityProvider.token={token}",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--expose-app-in-browser",
    ]
    homes = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    server = subprocess.Popen(
        [*_startup.python_command("jupyterlab.labapp", "main"), *options],
        cwd=home.parent,
        env={**os.environ, **homes},
        stderr=subprocess.DEVNULL,
    )
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(600):
        try:
            direct.open(f"http://127.0.0.1:{port}/api", timeout=5).close()
            break
        except OSError:
            time.sleep(0.2)
    yield f"http://127.0.0.1:{port}", token
    server.terminate()
    try:
        server.wait(10)
    except subprocess.TimeoutExpired:  # Jupyter never exits if it was stopped during a request
        server.kill()
        server.wait()


@pytest.fixture
def lab(browser, lab_server, tmp_path):
    """A function that runs code in JupyterLab, as `tmp_path / "live.ipynb"`, and returns the page.

    Given a notebook instead, it only opens that. A script error, or a request to the network,
    fails the test.
    """
    import nbformat

    (address, token), name = lab_server, tmp_path.name
    page, problems = browser.new_page(viewport={"width": 1280, "height": 1400}), []
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: problems.append(str(error)))
    outside = re.compile(r"^https?://(?!127\.0\.0\.1)")
    page.route(outside, lambda r: (problems.append(r.request.url), r.abort()))

    def run(code):
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        cells = [nbformat.v4.new_code_cell(code)] if isinstance(code, str) else code.cells
        notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
        nbformat.write(notebook, tmp_path / "live.ipynb")
        page.goto(f"{address}/lab/workspaces/{name}/tree/{name}/live.ipynb?token={token}")
        session = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session"
        page.wait_for_function(f"{session}?.kernel?.status == 'idle'")
        if isinstance(code, str):
            page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        return page

    yield run
    page.close()
    assert problems == []


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The site in ECGBOOK_SITE, which `.ci/run` has built, or else one from the stored outputs."""
    from ecglib.publish.pdf import find_chromium
    from ecglib.publish.project import Book

    if built := os.environ.get("ECGBOOK_SITE"):
        return Path(built)
    folder, script = (
        tmp_path_factory.mktemp("site"),
        Book.installed().root / "scripts/from_wheel.py",
    )
    subprocess.run(
        [sys.executable, script, folder / "html", *(["--pdf"] if find_chromium() else [])],
        env={**os.environ, "ECGLIB_DATA": str(folder)},
        check=True,
    )
    return folder / "html"


@pytest.fixture
def page(browser):
    """A phone-sized page, on which a script error or a request to the network fails the test."""
    page, problems = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.route(re.compile("^https?:"), lambda r: (problems.append(r.request.url), r.abort()))
    yield page
    page.close()
    assert problems == []


@pytest.fixture(scope="session")
def lite_site(real_db):
    """The site in ECGBOOK_SITE, if it holds the browser edition and a Pyodide of its own."""
    site = Path(os.environ.get("ECGBOOK_SITE", "nowhere"))
    if not (site / "lite" / "pyodide").is_dir():
        unavailable("needs ECGBOOK_SITE, built with --lite and --pyodide")
    return site.resolve()


@pytest.fixture
def visit(browser, lite_site, tmp_path):
    """A first visit to a copy of that site, which a test may change, in a subfolder of a server.

    A script error, or a request to anywhere else, fails the test.
    """
    from benchmarks.driver import served

    site = shutil.copytree(lite_site, tmp_path / "www" / "book", copy_function=os.symlink)
    context, requests, problems = browser.new_context(), [], []
    context.set_default_timeout(300_000)
    context.on("request", requests.append)
    page = context.new_page()
    page.on("pageerror", lambda error: problems.append(str(error)))
    with served(site) as address:
        yield SimpleNamespace(page=page, site=site, address=address, requests=requests)
        context.close()
    assert problems == []
    assert [r.url for r in requests if not re.match(r"(blob:)?http://127\.0\.0\.1:", r.url)] == []
