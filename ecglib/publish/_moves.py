"""Moving several files so that all of them move, or none does."""

import shutil
from collections.abc import Iterable
from pathlib import Path


def move_together(moves: Iterable[tuple[Path, Path]]) -> None:
    """Move each file to its new path, in order. A failure or an interruption undoes them all."""
    done = []
    try:
        for origin, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(origin, target)
            done.append((origin, target))
    except BaseException:
        for origin, target in reversed(done):
            shutil.move(target, origin)
        raise
