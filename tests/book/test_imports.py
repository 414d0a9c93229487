"""What the package and the chapters import. import-linter checks the order of the layers."""

import ast
import re
import sys
import tomllib
from collections import defaultdict
from importlib.metadata import packages_distributions
from importlib.util import resolve_name
from pathlib import Path

import pytest

import ecglib
from ecglib.publish.project import Book


def normal(name):
    return re.sub(r"[-_.]+", "-", name).lower()


def test_every_library_that_the_package_imports_is_declared():
    package = Path(ecglib.__file__).parent
    project = tomllib.loads((package.parent / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + extras["lab"] + extras["grading"]
    declared = {normal(re.match(r"[\w.-]+", line)[0]) for line in wanted}
    imported = set()
    for node in (n for p in package.rglob("*.py") for n in ast.walk(ast.parse(p.read_bytes()))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module] if hasattr(node, "module") else [a.name for a in node.names]
            imported.update(name.partition(".")[0] for name in names)
    makers = packages_distributions()
    outside = imported - sys.stdlib_module_names - {"ecglib", "pyodide", "ecgbook_records"}
    assert {"docutils", "numpy"} <= outside
    assert [m for m in outside if not declared & set(map(normal, makers.get(m, [m])))] == []


def test_no_chapter_imports_the_command_line_layer():
    for chapter in Book.installed().chapters():
        code = "\n".join(c.source for c in chapter.inputs().cells if c.cell_type == "code")
        assert not re.search(r"ecglib\.publish|from ecglib import .*publish", code), chapter.name


def underscored(name):
    return name.startswith("_") and not name.endswith("__")


def names_defined(tree):
    """Every name and attribute that a module gives a value to."""
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.id if isinstance(node, ast.Name) else node.attr


def names_imported(node, package):
    """The full dotted names that a statement imports, if any."""
    if isinstance(node, ast.ImportFrom):
        home = resolve_name("." * node.level + (node.module or ""), package)
        return [f"{home}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def trespasses(sources):
    """List where a package uses another's underscore names, given the source of each module.

    An attribute counts if another package defines it and this one does not. The modules at the
    top, such as `ecglib._files`, are shared.
    """
    trees = {module: ast.parse(source) for module, source in sources.items()}
    owners = defaultdict(set)
    for module, tree in trees.items():
        for name in {module.rpartition(".")[2], *names_defined(tree)}:
            owners[name].add(module.split(".")[1])

    found = []
    for module, tree in trees.items():
        own = module.split(".")[1]
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute):
                if underscored(node.attr) and own not in owners.get(node.attr, {own}):
                    found.append(f"{module}: {ast.unparse(node)}")
                continue
            for name in names_imported(node, f"ecglib.{own}"):
                parts = name.split(".")
                if parts[0] == "ecglib" and any(map(underscored, parts[2:])) and parts[1] != own:
                    found.append(f"{module}: {name}")
    return found


def test_no_package_uses_the_underscore_names_of_another():
    package = Path(ecglib.__file__).parent
    sources = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path.read_bytes()
        for path in package.rglob("*.py")
    }
    assert trespasses(sources) == []


@pytest.mark.parametrize(
    ("code", "allowed"),
    [
        ("import ecglib.dsp._inner", False),
        ("from ecglib.dsp import _inner", False),
        ("from ecglib.dsp._inner import plain", False),
        ("from ecglib.dsp.detect import _weigh", False),
        ("from ..dsp.detect import _weigh", False),
        ("from ecglib.dsp import detect; detect._weigh()", False),
        ("from ecglib.dsp.detect import detect_beats", True),
        ("from ecglib.training._spoilt import _own", True),
        ("from ecglib._lazy import lazy", True),
        ("from ecglib import __version__, _old_names", True),
        ("import os; os._exit(1)", True),
    ],
)
def test_a_use_of_another_package_s_underscore_name_is_noticed(code, allowed):
    sources = {"ecglib.dsp.detect": "def _weigh(): ...", "ecglib.training.user": code}
    assert (trespasses(sources) == []) == allowed
