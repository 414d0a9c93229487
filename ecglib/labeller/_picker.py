"""A button that brings files of any size from the browser to the kernel, a piece at a time."""

from collections.abc import Callable
from importlib.resources import files
from pathlib import PureWindowsPath
from typing import Any

import anywidget

Files = list[tuple[str, bytearray]]


class Picker(anywidget.AnyWidget):
    """A file chooser.

    Parameters
    ----------
    accept : callable
        Takes the total size in bytes as soon as files are chosen, and says whether to fetch them.
    progress : callable
        Takes the share that has arrived, from 0 to 1.
    done : callable
        Takes the name and content of each file, or None if the browser could not read one.
    """

    _esm = (files(__package__) / "_picker.js").read_text(encoding="utf-8")

    def __init__(
        self,
        accept: Callable[[int], bool],
        progress: Callable[[float], None],
        done: Callable[[Files | None], None],
    ) -> None:
        super().__init__()
        self._accept, self._progress, self._done = accept, progress, done
        self._choice: str | None = None
        self._sizes: list[int] = []
        self._files: Files = []
        self.on_msg(self._receive)

    def cancel(self) -> None:
        """Drop any files that are still arriving."""
        self._choice, self._sizes, self._files = None, [], []

    def _receive(self, _: object, message: dict[str, Any], buffers: list[Any]) -> None:
        if "files" in message:
            self.cancel()
            sizes = [file["size"] for file in message["files"]]
            if not self._accept(sum(sizes)):
                return
            self._choice, self._sizes = message["choice"], sizes
            self._files = [(PureWindowsPath(f["name"]).name, bytearray()) for f in message["files"]]
        elif message["choice"] != self._choice:
            return
        elif buffers and len(buffers[0]):
            self._files[message["file"]][1].extend(buffers[0])
        else:
            self.cancel()
            return self._done(None)
        self._ask_for_more()

    def _ask_for_more(self) -> None:
        held = [len(content) for _, content in self._files]
        for index, size in enumerate(self._sizes):
            if held[index] < size:
                self._progress(sum(held) / sum(self._sizes))
                return self.send({"choice": self._choice, "file": index, "start": held[index]})
        arrived = self._files
        self.cancel()
        self._done(arrived)
