"""Keeping a build's helper processes from outliving it, however it ends."""

import os
import threading
import time
from contextlib import suppress

import psutil

_POLL_SECONDS = 0.25


def alive(process: int) -> bool:
    """Whether a process with this number is running."""
    try:
        return psutil.Process(process).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True


def end_with(parent: int) -> None:
    """End this process, and any that it has started, as soon as `parent` has gone."""

    def watch() -> None:
        while alive(parent):
            time.sleep(_POLL_SECONDS)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
