"""A real Jupyter server gives back exactly what was saved, in new folders and in older ones."""

import json
import urllib.request

import nbformat
import pytest
from test_pairs import AWKWARD, FIRST, add, cells_of

from ecglib.publish import pairs
from ecglib.publish.project import Book, Chapter

PAIRING = '[formats]\n"notebooks/" = "ipynb"\n"notebooks/src/" = "py:percent"\n'
CONFIGS = {"today": None, "2": PAIRING, "1": "outdated_text_notebook_margin = inf\n" + PAIRING}


@pytest.fixture
def contents(lab_server, tmp_path):
    """Get a chapter's notebook through the server, or put one."""
    (address, token), direct = lab_server, urllib.request.ProxyHandler({})

    def request(notebook=None):
        url = f"{address}/api/contents/{tmp_path.name}/notebooks/01_one.ipynb?token={token}"
        body = notebook and json.dumps({"type": "notebook", "content": notebook}).encode()
        call = urllib.request.Request(url, body, method="PUT" if body else "GET")
        with urllib.request.build_opener(direct).open(call) as answer:
            return nbformat.from_dict(json.load(answer)["content"])

    return request


def folder(root, release):
    (root / "_config.yml").write_bytes((Book.installed().root / "_config.yml").read_bytes())
    (root / "_toc.yml").write_text("- file: notebooks/01_one\n")
    if CONFIGS[release]:
        (root / "jupytext.toml").write_text(CONFIGS[release])
    (chapter := Chapter(root, "01_one")).twin.parent.mkdir(parents=True)
    chapter.twin.write_text(FIRST)
    pairs.mark(notebook := chapter.inputs())
    notebook.cells[1].outputs = [nbformat.v4.new_output("stream", text="kept")]
    nbformat.write(notebook, chapter.stored)
    return chapter


@pytest.mark.parametrize("release", CONFIGS)
def test_awkward_cells_come_back_and_the_twin_is_left_alone(tmp_path, contents, release):
    chapter = folder(tmp_path, release)
    notebook = contents()
    notebook.cells[1:1] = AWKWARD
    contents(notebook)
    again = contents()
    assert cells_of(again) == cells_of(notebook) == cells_of(chapter.inputs())
    assert again.cells[-1].outputs[0].text == "kept" and chapter.twin.read_text() == FIRST


@pytest.mark.parametrize("release", ["1", "2"])
@pytest.mark.parametrize("sides", [["stored"], ["twin"], ["stored", "twin"]], ids="+".join)
def test_an_older_folder_opens_with_its_edits(tmp_path, contents, release, sides):
    chapter = folder(tmp_path, release)
    for side in sides:
        add(getattr(chapter, side), side)
    twin, notebook = chapter.twin.read_text(), contents()
    assert notebook.cells[-1].source == sides[0] and notebook.cells[1].outputs[0].text == "kept"
    assert chapter.twin.read_text() == twin


def test_someone_elses_pairing_is_respected(tmp_path, contents):
    chapter = folder(tmp_path, "2")
    (tmp_path / "_config.yml").write_text("title: Another book")
    notebook = contents()
    notebook.cells.append(nbformat.v4.new_code_cell("paired"))
    contents(notebook)
    assert "paired" in chapter.twin.read_text()
