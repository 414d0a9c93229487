"""Remembering arrays that were slow to compute, up to a limit on their size."""

from collections.abc import Callable, Hashable

import numpy as np

# Bytes: all five papers' features, for MIT-BIH and svdb. A browser, which is 32-bit, has less room.
_LIMIT = 600_000_000 if np.iinfo(np.intp).bits > 32 else 150_000_000


class Memory:
    """A cache of read-only arrays, which forgets those that were used longest ago."""

    def __init__(self) -> None:
        self._arrays: dict[Hashable, np.ndarray] = {}
        self._size = 0

    def recall(self, key: Hashable, compute: Callable[[], np.ndarray]) -> np.ndarray:
        """Return the array that is kept under `key`, computing it first if there is none."""
        if (array := self._arrays.pop(key, None)) is None:
            array = compute()
            array.flags.writeable = False
            self._size += array.nbytes
        while self._size > _LIMIT and self._arrays:
            self._size -= self._arrays.pop(next(iter(self._arrays))).nbytes
        self._arrays[key] = array
        return array
