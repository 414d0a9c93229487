"""Getting verified copies of the PhysioNet files onto the disk."""

import hashlib
import math
import os
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath
from time import monotonic, sleep

import platformdirs
import requests
from tqdm import tqdm

from ecglib._files import atomic_write
from ecglib.data import _browser
from ecglib.data._http import FAULTS, LARGEST_FILE, Refused, explain, receive
from ecglib.data.catalogue import checksums
from ecglib.errors import DataError, InputError

MIRRORS = ("https://physionet-open.s3.amazonaws.com", "https://physionet.org/files")
ATTEMPTS = 3  # fruitless tries at each mirror
TIMEOUT = 20.0  # seconds of silence after which a transfer has stalled
PROBE_TIMEOUT = 6.0
REMEDY = (
    "You can also import a copy with `ecgbook data --from ZIP_OR_FOLDER`, "
    "or set ECGLIB_DATA to the folder that holds mitdb/."
)
_CRAWL, _PATIENCE = 50_000, 10.0  # a mirror crawls below so many bytes a second, for so long
_REST = 300.0  # seconds before a mirror that was left is worth leaving a slow one for
_left: dict[str, float] = {}  # when each mirror last failed or crawled


def data_folder() -> Path:
    """Return ECGLIB_DATA, or else data/ in a checkout, or else the user's cache folder."""
    if chosen := os.environ.get("ECGLIB_DATA"):
        return Path(chosen).expanduser().absolute()
    checkout = Path(__file__).parents[2]
    if (checkout / "_toc.yml").is_file():
        return checkout / "data"
    return platformdirs.user_cache_path("ecg-beat-book")


def missing(names: Iterable[str]) -> list[str]:
    """List those of the named files that are absent or damaged."""
    paths = {name: data_folder() / name for name in names}
    return [
        name
        for name, path in paths.items()
        if not (path.is_file() and _is_right(name, path.read_bytes()))
    ]


def check_available(names: Iterable[str]) -> None:
    """Raise `DataError`, within seconds, unless the files are here or can be downloaded."""
    if _browser.in_the_browser():  # where a failed fetch is an error, and never means the simulator
        return
    absent = sorted(missing(names), key=lambda name: not (data_folder() / name).exists())
    if not absent:
        return
    # A header is small enough to fetch and verify, which a network's sign-in page does not survive.
    header = PurePosixPath(absent[0]).with_suffix(".hea").as_posix()
    probe, faults = header if header in checksums() else absent[0], {}
    for mirror in _mirrors():
        held, deadline = bytearray(), monotonic() + 2 * PROBE_TIMEOUT
        try:
            for _ in receive(requests.Session(), _url(mirror, probe), held, PROBE_TIMEOUT):
                if monotonic() > deadline:
                    raise TimeoutError
            return _verify(probe, held)
        except FAULTS as error:
            faults[mirror], _left[mirror] = explain(error, PROBE_TIMEOUT), monotonic()
    raise _failure(absent[0], faults)


def fetch(names: Iterable[str]) -> None:
    """Download those of the named files that are absent or damaged."""
    if not (absent := missing(names)):
        return
    if _browser.in_the_browser():
        for name in absent:
            atomic_write(data_folder() / name, _browser.obtain(name, partial(_is_right, name)))
        return
    with requests.Session() as session, tqdm(desc="Downloading", unit="B", unit_scale=True) as bar:
        for number, name in enumerate(absent, 1):
            bar.set_postfix_str(f"file {number} of {len(absent)}", refresh=False)
            try:
                _resume(name, session, bar)
            except OSError as error:
                raise DataError(
                    f"{_state(name)}. Cannot save {name} there: {error}. Set ECGLIB_DATA to a "
                    "folder that is writable or complete."
                ) from None


def import_copy(origin: Path) -> int:
    """Copy the book's files out of a PhysioNet zip or folder, and return how many it held.

    Files are recognised by name and checksum, so the folders around them do not matter.
    """
    wanted = {PurePosixPath(name).name: name for name in checksums()}
    found, wrong = set(), set()
    try:
        for filename, content in _contents(origin, set(wanted)):
            name = wanted[filename]
            if not _is_right(name, content):
                wrong.add(name)
                continue
            found.add(name)
            if missing([name]):
                atomic_write(data_folder() / name, content)
    except zipfile.BadZipFile as error:
        raise InputError(f"{origin} is not a folder or a whole zip file ({error}).") from None
    except OSError as error:
        raise InputError(f"Cannot copy from {origin} to {data_folder()}: {error}") from None
    if damaged := sorted(wrong - found):
        raise InputError(
            f"{len(damaged)} of the files in {origin} fail their checksum, starting with "
            f"{damaged[0]}; the other {len(found)} were imported. Get version 1.0.0 again."
        )
    if not found:
        raise InputError(f"{origin} holds none of the book's files, such as 100.dat.")
    return len(found)


def _contents(origin: Path, filenames: set[str]) -> Iterator[tuple[str, bytes]]:
    if origin.is_dir():
        for path in sorted(origin.rglob("*")):
            if path.name in filenames and path.is_file():
                with path.open("rb") as stream:
                    yield path.name, stream.read(LARGEST_FILE)
        return
    with zipfile.ZipFile(origin) as archive:
        for member in archive.namelist():
            if (filename := PurePosixPath(member).name) in filenames:
                with archive.open(member) as packed:
                    yield filename, packed.read(LARGEST_FILE)


def _is_right(name: str, content: bytes | bytearray) -> bool:
    forms = [content]
    if name.endswith(".hea"):  # text, whose line endings differ between copies
        forms.append(content.replace(b"\r\n", b"\n"))
    return any(hashlib.sha256(form).hexdigest() == checksums()[name] for form in forms)


def _verify(name: str, held: bytearray) -> None:
    if not _is_right(name, held):
        held.clear()
        raise Refused(
            "sent bytes that fail their checksum. A proxy or sign-in page may be in the way"
        )


def _mirrors() -> list[str]:
    """List the mirrors, best first: those never left, and then those left longest ago."""
    mirrors = os.environ.get("ECGLIB_MIRROR", "").replace(",", " ").split() or MIRRORS
    return sorted(mirrors, key=lambda mirror: _left.get(mirror, -math.inf))


def _url(mirror: str, name: str) -> str:
    return f"{mirror.rstrip('/')}/{name.replace('/', '/1.0.0/')}"


def _failure(name: str, faults: dict[str, str]) -> DataError:
    causes = " ".join(f"{mirror} {cause}." for mirror, cause in faults.items())
    return DataError(f"{_state(name)}. Could not download {name}: {causes} {REMEDY}")


def _state(name: str) -> str:
    path = data_folder() / name
    return f"{path} is " + ("damaged (it fails its checksum)" if path.exists() else "missing")


def _resume(name: str, session: requests.Session, bar: tqdm) -> None:
    """Download a file, starting from any part left earlier. If stopped, leave a part in turn."""
    part, held = data_folder() / f".{PurePosixPath(name).name}.part", bytearray()
    with suppress(FileNotFoundError):
        held += part.read_bytes()
    try:
        _download(name, held, session, bar)
        atomic_write(data_folder() / name, bytes(held))
        held.clear()
    finally:
        if held:
            atomic_write(part, bytes(held))
        else:
            part.unlink(missing_ok=True)


def _download(name: str, held: bytearray, session: requests.Session, bar: tqdm) -> None:
    """Complete `held`. A try that gets further than any before does not count against a mirror."""
    failures, faults, furthest = Counter[str](), dict[str, str](), len(held)
    while not _is_right(name, held):
        if not (mirrors := [mirror for mirror in _mirrors() if failures[mirror] < ATTEMPTS]):
            raise _failure(name, faults)
        mirror, *others = mirrors
        sleep(0.25 * failures[mirror])
        start, received = monotonic(), 0
        try:
            for size in receive(session, _url(mirror, name), held, TIMEOUT):
                bar.update(size)
                received, now = received + size, monotonic()
                crawls = now - start > _PATIENCE and received < _CRAWL * (now - start)
                if crawls and any(now - _left.get(other, -math.inf) > _REST for other in others):
                    _left[mirror] = now
                    break
            else:
                _verify(name, held)
        except FAULTS as error:
            faults[mirror], _left[mirror] = explain(error, TIMEOUT), monotonic()
        failures[mirror] += len(held) <= furthest
        furthest = max(furthest, len(held))
