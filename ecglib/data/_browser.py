"""Getting a file in the browser edition, where the book's own site holds the records."""

import sys
from collections.abc import Callable
from importlib.util import find_spec

from ecglib.errors import DataError


def in_the_browser() -> bool:
    """Say whether this Python was started by the browser edition's ``runtime.mjs``."""
    return sys.platform == "emscripten" and find_spec("ecgbook_records") is not None


def obtain(name: str, is_right: Callable[[bytes], bool]) -> bytes:
    """Give the copy that the browser kept, or else fetch, verify and keep one."""
    import ecgbook_records as records
    from pyodide.ffi import to_js

    if is_right(content := records.kept(name).to_bytes()):
        return content
    answer = records.fetch(name)
    if is_right(content := answer.content.to_bytes()):
        records.keep(name, to_js(content))
        return content
    cause = {
        0: "the site did not answer. Check your connection",
        200: "it fails its checksum, so a proxy or a sign-in page may be in the way. Sign in",
    }.get(answer.status, f"the site answered {answer.status}. Wait, or tell whoever runs the site")
    raise DataError(f"Could not fetch {records.address}{name}: {cause}, and run the cell again.")
