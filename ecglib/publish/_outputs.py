"""Writing the outputs of `ecgbook label` together, and over nothing but their own earlier selves.

The last output, the report, ends with a comment that holds a digest of the input and of each
output. A file that this does not vouch for is someone's work, and is moved aside.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from ecglib.publish._moves import move_together

_STAMP = re.compile(rb"<!-- ecgbook: input (\w+), outputs ([\w ]+) -->\n\Z")


def input_digest(files: Iterable[Path]) -> str:
    """Identify a recording by its files' content. For one file, this is its SHA-256."""
    digests = []
    for path in files:
        with path.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return digests[0] if len(digests) == 1 else _digest(" ".join(sorted(digests)).encode())


def write_outputs(
    folder: Path, stem: str, outputs: dict[str, bytes], source: str
) -> dict[Path, Path]:
    """Write each of `outputs`, by its suffix, for the input whose digest is `source`.

    Returns the new path of each file that was moved aside. On a failure nothing has changed.
    """
    *_, last = outputs
    digests = " ".join(map(_digest, outputs.values()))
    stamp = f"<!-- ecgbook: input {source}, outputs {digests} -->\n"
    outputs = outputs | {last: outputs[last] + stamp.encode()}
    paths = {suffix: folder / (stem + suffix) for suffix in outputs}
    present = [suffix for suffix, path in paths.items() if os.path.lexists(path)]
    own = _vouched_for(list(paths.values()), source)
    number = next(n for n in count(1) if not any(folder.glob(f"{stem}.old{n}.*")))
    aside = {paths[s]: folder / f"{stem}.old{number}{s}" for s in present if paths[s] not in own}

    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".") as scratch:
        for suffix, content in outputs.items():
            Path(scratch, f"new{suffix}").write_bytes(content)
        leaving = [(paths[s], aside.get(paths[s], Path(scratch, f"old{s}"))) for s in present]
        move_together(leaving + [(Path(scratch, f"new{s}"), paths[s]) for s in outputs])
    return aside


def _vouched_for(paths: list[Path], source: str) -> list[Path]:
    """List those of the files that were written for this input, and have not changed since."""
    contents = [p.read_bytes() if p.is_file() and not p.is_symlink() else b"" for p in paths]
    stamp = _STAMP.search(contents[-1])
    if not stamp or stamp[1].decode() != source:
        return []
    contents[-1] = contents[-1][: stamp.start()]
    listed = zip(paths, contents, stamp[2].decode().split(), strict=False)
    return [path for path, content, digest in listed if _digest(content) == digest]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
