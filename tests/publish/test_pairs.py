"""Whichever of a notebook and its twin was edited wins in a build, and no cell is lost."""

import os
import random
import shlex

import jupytext
import nbformat
import pytest
from jupytext.cli import jupytext as jupytext_command
from nbformat.v4 import new_code_cell, new_markdown_cell

from ecglib.errors import InputError
from ecglib.publish import build, execute, pairs, site, twins
from ecglib.publish.cli import main
from ecglib.publish.project import Book, Chapter

FIRST = "# %% [markdown]\n# # Title\n\n# %%\nfirst = 1\n"
ADDRESS = 'repository = "{}"  # the book\'s address'
AWKWARD = [
    new_code_cell(
        'def f():\n    """One quote is missing.""\n    return 1', metadata={"tags": ["a"]}
    ),
    new_code_cell("a = 1\n# %% not a new cell\nb = 2"),
    new_markdown_cell("Text\n%%time is a magic\n\n| a | table |"),
]


@pytest.fixture
def chapter(tmp_path, monkeypatch):
    """A stored chapter, in a book whose builds start neither a kernel nor Sphinx."""

    def run_all(chapters, *_):
        notebooks = {chapter.name: chapter.inputs() for chapter in chapters}
        for notebook in notebooks.values():
            pairs.mark(notebook)
        return notebooks

    monkeypatch.setattr(build, "run_all", run_all)
    monkeypatch.setattr(site, "build_site", lambda *args, **kwargs: None)
    monkeypatch.setattr("ecglib.data.download.missing", lambda names: [])
    monkeypatch.setattr("ecglib.publish.scorecard.picture", lambda results: b"")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "_config.yml").write_bytes((Book.installed().root / "_config.yml").read_bytes())
    (tmp_path / "_toc.yml").write_text("- file: notebooks/01_one\n")
    chapter = Chapter(tmp_path, "01_one")
    chapter.twin.parent.mkdir(parents=True)
    chapter.twin.write_text(FIRST)
    assert main(["build", "--store"]) == 0
    return chapter


def add(path, code):
    """Add a cell to one file alone. The file then looks older than the other, to mislead."""
    if path.suffix == ".py":
        path.write_text(f"{path.read_text()}\n# %%\n{code}\n")
    else:
        notebook = nbformat.read(path, 4)
        notebook.cells.append(nbformat.v4.new_code_cell(code))
        nbformat.write(notebook, path)
    os.utime(path, (1e9, 1e9))


def code(notebook):
    return [cell["source"] for cell in notebook["cells"][2:]]


def cells_of(notebook):
    return [(c.cell_type, c.source, c.metadata.get("tags", [])) for c in notebook.cells]


def contents(chapter):
    return chapter.stored.read_bytes(), chapter.twin.read_bytes()


@pytest.mark.parametrize("order", [("stored", "twin"), ("twin", "stored"), ("stored", "stored")])
def test_the_edited_file_wins_time_after_time(chapter, order):
    for count, side in enumerate(order, 1):
        add(getattr(chapter, side), "mine")
        before = contents(chapter)
        assert main(["build"]) == 0 and contents(chapter) == before
        assert main(["build", "--store"]) == 0
        assert code(chapter.outputs()) == ["mine"] * count
        assert chapter.twin.read_text() == FIRST + "\n# %%\nmine\n" * count


@pytest.mark.parametrize(("line", "kept"), [(-2, "in_notebook"), (-1, "in_twin")])
def test_two_edits_stop_the_build_and_the_remedies_work(chapter, capsys, line, kept):
    add(chapter.stored, "in_notebook")
    add(chapter.twin, "in_twin")
    before = contents(chapter)
    assert main(["build", "--store"]) == 1 and contents(chapter) == before
    message = capsys.readouterr().err
    assert f"{chapter.stored} and {chapter.twin}" in message
    for remedy in (message.splitlines()[-3], message.splitlines()[line]):
        jupytext_command(shlex.split(remedy.partition("jupytext ")[2]))
    assert "+in_twin" in capsys.readouterr().out
    assert main(["build"]) == 0
    add(chapter.twin, "later")
    assert code(chapter.inputs()) == [kept, "later"]


@pytest.mark.parametrize(("side", "status"), [("stored", 1), ("twin", 0)])
def test_an_edit_during_the_build_survives(chapter, monkeypatch, side, status):
    monkeypatch.setattr(site, "build_site", lambda *a, **k: add(getattr(chapter, side), "late"))
    assert main(["build", "--store"]) == status
    assert code(chapter.inputs()) == ["late"]


def test_a_pasted_picture_survives_storing(chapter):
    notebook, picture = chapter.outputs(), {"a.png": {"image/png": "AAAA"}}
    notebook.cells[0].update(source="# Title\n![](attachment:a.png)", attachments=picture)
    nbformat.write(notebook, chapter.stored)
    assert main(["build", "--store"]) == main(["build", "--store"]) == 0
    assert chapter.outputs().cells[0].attachments == picture


@pytest.mark.parametrize("side", ["stored", "twin"])
def test_a_notebook_without_a_mark(chapter, monkeypatch, side):
    notebook = chapter.outputs()
    released = notebook.metadata.ecglib.pop("cells")
    nbformat.write(notebook, chapter.stored)
    add(getattr(chapter, side), "mine")
    with pytest.raises(InputError, match="both may hold edits"):
        chapter.inputs()
    monkeypatch.setattr(pairs, "_RELEASED", {released})
    assert code(chapter.inputs()) == ["mine"]


def test_a_real_run_is_marked(chapter):
    add(chapter.stored, "second = 2")
    nbformat.write(execute.run(chapter, "simulated", {}), chapter.stored)
    chapter.twin.write_text(FIRST + "\n# %%\nthird = 3\n")
    assert chapter.edited() == chapter.twin


@pytest.mark.parametrize("side", ["stored", "twin"])
def test_a_notebook_saved_in_an_older_format(chapter, side):
    add(getattr(chapter, side), "mine")
    notebook = chapter.outputs()
    notebook.nbformat_minor = 0
    for cell in notebook.cells:
        del cell["id"]
    nbformat.write(notebook, chapter.stored)
    cells = chapter.inputs()
    assert code(cells) == ["mine"] and cells.nbformat_minor == 5
    assert len({cell.id for cell in cells.cells}) == 3


def test_the_address_is_stored_but_is_no_edit(chapter, monkeypatch, capsys):
    add(chapter.twin, ADDRESS.format(""))
    monkeypatch.setenv("ECGBOOK_REPOSITORY", "https://github.com/a/b.git")
    assert main(["build", "--store"]) == 0
    for path in (chapter.stored, chapter.twin):
        assert code(jupytext.read(path)) == [ADDRESS.format("https://github.com/a/b")]
    assert chapter.agrees() and code(chapter.inputs()) == [ADDRESS.format("")]
    monkeypatch.setenv("ECGBOOK_REPOSITORY", "a/b")
    assert main(["build", "--store"]) == 1 and "not a/b" in capsys.readouterr().err


def test_awkward_cells_outlive_storing_and_an_edit_to_the_twin(chapter):
    notebook = chapter.outputs()
    notebook.cells[1:1] = AWKWARD
    nbformat.write(notebook, chapter.stored)
    assert main(["build", "--store"]) == main(["build", "--store"]) == 0
    assert cells_of(chapter.outputs()) == cells_of(notebook)
    add(chapter.twin, "later")
    assert main(["build", "--store"]) == 0
    assert cells_of(chapter.outputs()) == [*cells_of(notebook), ("code", "later", [])]


def test_a_twin_that_jupytext_garbled_gives_way_to_its_notebook(chapter):
    notebook = chapter.outputs()
    notebook.cells[1:1] = AWKWARD
    del notebook.metadata["ecglib"]
    nbformat.write(notebook, chapter.stored)
    chapter.twin.write_text(twins.unquoted_text(notebook.cells))
    assert cells_of(chapter.inputs()) == cells_of(notebook)


@pytest.mark.parametrize("seed", range(40))
def test_any_cells_come_back_from_their_text(seed):
    rng = random.Random(seed)
    pieces = ['"""', "'''", "# %%", "%%", "%time x", "# %time", "| a", "", " ", "x = 1", "# ---"]
    pieces += ["---", "```", "# In[1]:", "!ls", "    y", "# %% [markdown]", "#!/bin/sh", "é \\"]
    kinds = (new_code_cell, new_markdown_cell, nbformat.v4.new_raw_cell)
    cells = [
        rng.choice(kinds)("\n".join(rng.choices(pieces, k=rng.randint(0, 4))).rstrip())
        for _ in range(rng.randint(1, 6))
    ]
    notebook = nbformat.v4.new_notebook(cells=cells)
    assert cells_of(twins.from_twin(twins.as_twin(notebook))) == cells_of(notebook)
