"""Running a lab twice in one kernel: as it is handed out, and then with its solutions typed in."""

from unittest.mock import patch

import nbformat

from ecglib.publish import execute
from ecglib.publish.editions import without_solutions
from ecglib.publish.project import Chapter


def run_both_ways(lab, folder):
    """Give the two runs, as notebooks."""
    blank = without_solutions(lab).cells
    cells = [*blank, nbformat.v4.new_code_cell("%reset -f"), *lab.cells]
    typed = [
        {**cell, "id": f"c{i}", "metadata": {}, "source": cell.source.removeprefix("# Solution")}
        for i, cell in enumerate(cells)
    ]
    copy = Chapter(folder, "lab")
    copy.stored.parent.mkdir(exist_ok=True)
    nbformat.write(nbformat.from_dict({**lab, "cells": typed}), copy.stored)
    with patch.dict(execute._KERNEL_ENVIRONMENT, ECGLIB_FRAMES=""):
        ran = execute.run(copy, "physionet", {}).cells
    parts = ran[: len(blank)], ran[len(blank) + 1 :]
    return [nbformat.from_dict({**lab, "cells": part}) for part in parts]
