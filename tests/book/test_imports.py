"""What the package and the chapters import. import-linter checks the order of the layers."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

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
    outside = imported - sys.stdlib_module_names - {"ecglib"}
    assert {"docutils", "numpy"} <= outside
    assert [m for m in outside if not declared & set(map(normal, makers.get(m, [m])))] == []


def test_no_chapter_imports_the_command_line_layer():
    for chapter in Book.installed().chapters():
        code = "\n".join(c.source for c in chapter.inputs().cells if c.cell_type == "code")
        assert not re.search(r"ecglib\.publish|from ecglib import .*publish", code), chapter.name
