"""The examples in the library's docstrings run, and print what they show. They need no database."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

import ecglib

PACKAGE = Path(ecglib.__file__).parent
NEED_OPTIONAL_PACKAGES = {"ecglib.publish.grading", "ecglib.publish._lab"}


def modules_with_examples():
    for path in sorted(PACKAGE.rglob("*.py")):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        name = ".".join(parts).removesuffix(".__init__")
        if name not in NEED_OPTIONAL_PACKAGES and ">>> " in path.read_text("utf-8"):
            yield name


MODULES = list(modules_with_examples())


def test_examples_are_found_in_modules_private_modules_and_packages():
    assert {"ecglib.dsp.detect", "ecglib.readers._read", "ecglib.papers"} <= set(MODULES)


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_of_a_module(name, tmp_path, monkeypatch):
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path / "no data"))
    monkeypatch.chdir(tmp_path)
    module = import_module(name)
    failed, attempted = doctest.testmod(
        module, verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    )
    assert attempted and not failed, "the captured output shows what differs"
