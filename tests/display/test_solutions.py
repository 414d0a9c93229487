"""In a live notebook, a check judges the reader's answer and not the solution above it."""

import nbformat
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

from ecglib.display._solutions import keep_solutions_apart


@pytest.fixture
def run(monkeypatch):
    monkeypatch.delenv("ECGLIB_FRAMES", raising=False)
    shell = InteractiveShell()
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    keep_solutions_apart()

    def cells(*codes):
        with capture_output():
            return [shell.run_cell(code).result for code in codes][-1]

    return cells


def test_a_solution_changes_no_variable_even_if_it_fails(run):
    assert run("a = 99", "# Solution\na, b = 0, 1\n1 / 0", "a, 'b' in dir()") == (99, False)
    assert run("# Solution\ndel a", "a") == 99


def test_a_solution_sees_earlier_ones_and_the_latest_of_the_rest(run):
    run("def f(): return None", "x = 1", "# Solution\ndef f(): return 10\nx = 2", "x = 3")
    assert run("# Solution\nf() + x") == 13 and run("f() is None")


def test_run_all_in_jupyterlab(lab):
    cells = [
        ("from ecglib.display import check", []),
        ("energies = 99, 99", ["exercise"]),
        ("energies = [0, 1]", ["solution"]),  # known by its tag alone, as in older notebooks
        ("check(energies, [0, 1])", []),
        ("# Solution\ncopied = 5", ["exercise"]),
        ("check(copied, 5)", []),
    ]
    made = [nbformat.v4.new_code_cell(code, metadata={"tags": tags}) for code, tags in cells]
    page = lab(nbformat.v4.new_notebook(cells=made))
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    page.get_by_text("✓ Right.").first.wait_for()
    assert "✗ Not yet" in page.locator(".jp-Cell").nth(3).inner_text()
