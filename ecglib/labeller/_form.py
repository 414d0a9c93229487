"""Labelling the files that someone chose in a form, in words that suit a form."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from ecglib.errors import InputError
from ecglib.labeller.analysis import analyse
from ecglib.labeller.report import report_html
from ecglib.readers import Recording, read

_BOXES = {"fs": "Rate", "lead": "Lead", "units": "Units"}
_HEADERS = (".hea", ".mat")  # these find their companions, such as 100.dat, in the same folder


@dataclass(frozen=True)
class Outcome:
    """The report and the table of beats for one recording, or else the `error` that prevented them.

    `aside` names any other recordings that were chosen with it.
    """

    name: str
    aside: str
    error: str = ""
    recording: Recording | None = None
    report: str = ""
    table: str = ""

    @property
    def wanted(self) -> list[str]:
        """The settings that the error asks for, out of ``fs``, ``lead`` and ``units``."""
        return [setting for setting, box in _BOXES.items() if f" {box} box" in self.error]


def label_chosen(paths: list[Path], fs: str, lead: str, units: str) -> Outcome:
    """Label the first recording among `paths`. The settings are as typed, and may be blank."""
    first = min(paths, key=lambda path: path.suffix.lower() not in _HEADERS)
    name, used = first.name, [first]
    rate: object = fs.strip().replace(",", ".") or None
    try:
        recording = read(first, fs=rate, lead=lead.strip() or None, units=units.strip() or None)  # type: ignore[arg-type]
        used += recording.files
        analysis = analyse(recording.signal, recording.fs)
    except (InputError, MemoryError) as error:
        cause = str(error) or "There is not enough memory. Split the recording into shorter files."
        return Outcome(name, _others(paths, used), _reworded(cause))
    notes = tuple(map(_reworded, recording.notes))
    source = "the Rate box" if rate else recording.fs_source
    recording = replace(recording, notes=notes, fs_source=source)
    table = analysis.table().to_csv(index=False, lineterminator="\n")
    report = report_html(recording, analysis, name)
    return Outcome(name, _others(paths, used), "", recording, report, table)


def _others(paths: list[Path], used: list[Path]) -> str:
    """Say which files are neither part of the recording that was read, nor its annotations."""
    first = used[0]
    record = first.stem if first.suffix.lower() in _HEADERS else None
    others = [path.name for path in paths if path not in used and path.stem != record]
    others += [f"the other {path.name}" for path in dict.fromkeys(used) if paths.count(path) > 1]
    if not others:
        return ""
    return (
        f"You chose more than one recording. Only {first.name} was read, and not "
        f"{', '.join(others)}. Choose one recording at a time."
    )


def _reworded(message: str) -> str:
    """Name the form's boxes where a message names the command's options."""

    def box(match: re.Match[str]) -> str:
        lead_in = {"pass ": "fill in ", "with ": "in "}.get(match[1], "")
        words = f"{lead_in}the {_BOXES[match[2]]} box"
        return words if match.start() else words[0].upper() + words[1:]

    return re.sub(r"(pass |with |)--(fs|lead|units)\b(?: \(fs= in Python\))?", box, message)
