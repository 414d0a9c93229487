"""Running a notebook's solution cells apart from the reader's work.

A solution uses the names of its exercise, so Run All would otherwise replace the reader's answer
just before it is checked. What solutions define is kept aside, where only other solutions see it.
"""

import sys
from typing import Any

from ecglib.display.output import building

_ABSENT = object()
_NOTE = "(This is the book's solution. Your own variables are as you left them.)"


def keep_solutions_apart() -> None:
    """Watch the cells of a live notebook. A build is left alone, since it checks the solutions."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell and not building():
        watcher = _Watcher(shell)
        shell.events.register("pre_run_cell", watcher.before)
        shell.events.register("post_run_cell", watcher.after)


class _Watcher:
    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self._readers: dict[str, Any] | None = None  # their variables, while a solution runs
        self._aside: dict[str, tuple[Any, Any]] = {}  # a solution's value, and the one that it hid

    def before(self, cell: Any) -> None:
        if not self._is_solution(cell.raw_cell):
            return
        names = self._shell.user_ns
        self._readers = dict(names)
        for name, (value, hidden) in self._aside.items():
            if names.get(name, _ABSENT) is hidden:  # or else a later cell has set it anew
                names[name] = value

    def after(self, _: Any) -> None:
        readers, self._readers, names = self._readers, None, self._shell.user_ns
        if readers is None:
            return
        self._aside = {
            name: (value, readers.get(name, _ABSENT))
            for name, value in names.items()
            if value is not readers.get(name, _ABSENT) and not name.startswith("_")
        }
        for name in self._aside:
            del names[name]
        names.update({name: value for name, value in readers.items() if name not in names})
        print(_NOTE)

    def _is_solution(self, code: str) -> bool:
        """Go by the cell's tags, which JupyterLab sends, and otherwise by its first line."""
        sent = getattr(self._shell, "parent_header", {}).get("metadata", {})
        if tags := sent.get("tags"):
            return "solution" in tags
        return code.partition("\n")[0].strip() == "# Solution"
