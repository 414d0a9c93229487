"""A digest of everything that a chapter's outputs depend on: its cells and the code they use."""

import ast
import hashlib
import json
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from nbformat import NotebookNode

from ecglib._old_names import current
from ecglib.publish.project import tags

_ROOT = Path(__file__).parents[2]
_DRAWINGS = _ROOT / "ecglib" / "display" / "drawings"


def fingerprint(notebook: NotebookNode) -> str:
    """Digest a notebook's cells and its `dependencies`. It is the same on every machine."""
    cells = [(cell.cell_type, cell.source, tags(cell)) for cell in notebook.cells]
    digest = hashlib.sha256(json.dumps(cells).encode())
    for name in dependencies(notebook):
        digest.update((_ROOT / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def dependencies(notebook: NotebookNode) -> list[str]:
    """List the files of ecglib that a notebook imports, directly or not, with their data files."""
    waiting: list[str] = []
    files: set[Path] = set()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            code = "\n".join(s for s in cell.source.splitlines() if not s.startswith(("%", "!")))
            for name in re.findall(r'\bdiagram\(\s*"(\w+)"', code):
                files.update(_DRAWINGS.glob(f"{name}.*"))
            try:
                waiting += _imports(ast.parse(code))
            except SyntaxError:  # running the cell will report it
                continue
    while waiting:
        module = current(waiting.pop())
        if (path := _path(module)) is None or path in files:
            continue
        text = path.read_text(encoding="utf-8")
        files.add(path)
        for beside in path.parent.iterdir():  # data that it names: a file, or a folder
            if f'"{beside.name}"' in text and not (beside / "__init__.py").exists():
                files.update(_shared(beside) if beside.is_dir() else [beside])
        if module == "ecglib.papers":  # it finds its modules by itself
            waiting += [f"{module}.{paper.stem}" for paper in path.parent.glob("[a-z]*.py")]
        waiting += [module.rpartition(".")[0], *_imports_of(text)]
    return sorted(path.relative_to(_ROOT).as_posix() for path in files)


def _shared(folder: Path) -> list[Path]:
    """List the weights in a folder, or the parts that all drawings use.

    Leave out what file managers add, such as `.DS_Store`, `._shape.npz` or `shape copy.npz`.
    """
    found = folder.glob("_*" if folder == _DRAWINGS else "*.npz")
    return [path for path in found if path.stem.isidentifier()]


def _path(module: str) -> Path | None:
    if module.partition(".")[0] != "ecglib":
        return None
    stem = _ROOT.joinpath(*module.split("."))
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


@cache
def _imports_of(code: str) -> tuple[str, ...]:
    """Parse a module once, since most are used by every chapter."""
    return tuple(_imports(ast.parse(code)))


def _imports(node: ast.AST) -> Iterator[str]:
    """Name the modules that running `node` may import."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            yield from (alias.name, *_exports(alias.name).values())
    elif isinstance(node, ast.ImportFrom) and node.module:
        yield node.module
        for alias in node.names:
            yield _exports(node.module).get(alias.name, f"{node.module}.{alias.name}")
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from _imports(child)


@cache
def _exports(package: str) -> dict[str, str]:
    """Map each name that a package offers, perhaps lazily, to the module that defines it."""
    path = _path(package)
    if path is None or path.name != "__init__.py":
        return {}
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    return {alias.name: node.module or "" for node in imports for alias in node.names}
