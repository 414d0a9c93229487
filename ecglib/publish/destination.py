"""Putting a new site into a folder that may hold other people's files.

The folder keeps a list of the files that a build wrote, each with its digest. A later build
replaces or removes those, and only while they are as it left them.
"""

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ecglib._files import atomic_write
from ecglib.errors import InputError
from ecglib.publish._moves import move_together
from ecglib.publish._processes import alive

PDF_NAME = "ecg-beat-book.pdf"
_LIST = ".ecgbook-files.json"
_STAGING = ".ecgbook-"


def check_destination(out: Path) -> None:
    """Refuse a folder that holds files, but has never held the site."""
    marks = (".buildinfo", "_static/ecgbook.css")
    ours = (out / _LIST).is_file() or all((out / name).is_file() for name in marks)
    if out.exists() and not ours and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} exists and is not a built book. Give --out a new or empty folder.")


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """Make a scratch folder beside `out`, named after this process, and remove it afterwards."""
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=f"{_STAGING}{os.getpid()}-") as folder:
        yield Path(folder)


def remove_abandoned(parent: Path) -> None:
    """Remove the `staging` folders in `parent` whose builds were killed."""
    for folder in parent.glob(f"{_STAGING}*/"):
        if owner := re.fullmatch(rf"{_STAGING}(\d+)-\w+", folder.name):
            abandoned = not alive(int(owner[1]))
        else:  # an older build's, which names no process
            abandoned = (folder / "stage" / "_toc.yml").is_file()
        if abandoned:
            shutil.rmtree(folder, ignore_errors=True)


def install(site: Path, out: Path, previous: Path) -> None:
    """Move the files of `site` into `out`, and those that they supersede into `previous`.

    If another's file is in the way, `InputError` names it and nothing is moved.
    """
    new = {p.relative_to(site).as_posix(): _digest(p) for p in site.rglob("*") if p.is_file()}
    written = _written(out, new)
    ours = [name for name, digests in written.items() if _digest(out / name) in digests]
    absent = [name for name in new if name in ours or _digest(out / name) != new[name]]
    if theirs := sorted({str(p) for n in absent if n not in ours for p in _obstacles(out, n)}):
        listed = ", ".join(theirs[:5]) + (f" and {len(theirs) - 5} more" * (len(theirs) > 5))
        raise InputError(
            f"The site would overwrite {listed}, which no build wrote, or which changed "
            "afterwards. Move that away, or give --out another folder. Nothing was changed."
        )
    # Both sites are listed during the moves, so that the next build can finish them after a kill.
    lists = {name: [digest] for name, digest in new.items()}
    both = {name: [*written.get(name, []), *lists.get(name, [])] for name in {*ours, *new}}
    atomic_write(out / _LIST, json.dumps(both))
    leaving = [(out / name, previous / name) for name in ours]
    move_together(leaving + [(site / name, out / name) for name in absent])
    atomic_write(out / _LIST, json.dumps(lists, indent=0, sort_keys=True))
    for name in set(ours) - set(new):
        with suppress(OSError):  # the folder still holds something
            os.removedirs((out / name).parent)


def _written(out: Path, new: dict[str, str]) -> dict[str, list[str]]:
    """Name the files that earlier builds wrote, each with the digests that it may have.

    An older site has no list, and a list may be damaged. Then the new site's names stand in.
    """
    try:
        listed = json.loads((out / _LIST).read_bytes())
        inside = [name for name in listed if (out / name).resolve().is_relative_to(out.resolve())]
        return {name: [digest for digest in listed[name] if digest] for name in inside}
    except (OSError, ValueError, TypeError):
        names = [*new, PDF_NAME] if (out / ".buildinfo").is_file() else []
        return {name: [digest] for name in names if (digest := _digest(out / name))}


def _obstacles(out: Path, name: str) -> Iterator[Path]:
    """Find whatever has the place of a file, or of one of its folders."""
    if os.path.lexists(out / name):
        yield out / name
    for folder in Path(name).parents:
        if os.path.lexists(out / folder) and not (out / folder).is_dir():
            yield out / folder


def _digest(path: Path) -> str:
    """Digest a file. Anything else, such as a link or nothing at all, gives ""."""
    if path.is_symlink() or not path.is_file():
        return ""
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]
