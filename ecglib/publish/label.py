"""`ecgbook label`: a table of beats, an annotation file and a report for each recording."""

import glob
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from ecglib.errors import InputError
from ecglib.publish._outputs import input_digest, write_outputs
from ecglib.readers import read

if TYPE_CHECKING:
    from ecglib.labeller.analysis import Analysis
    from ecglib.readers import Recording

DEFAULT_FOLDER = Path("ecg-reports")
ANNOTATOR = "ecgbook"
_SUFFIXES = (".beats.csv", f".{ANNOTATOR}", ".report.html")


def label_files(
    paths: list[Path],
    *,
    fs: float | None = None,
    lead: str | None = None,
    units: str | None = None,
    out: Path | None = None,
) -> int:
    """Label the beats of each file, and write the results into the folder `out`.

    `fs`, `lead` and `units` are those of `ecglib.read`, and apply to every file. A file that
    cannot be used gets one line on standard error, and the rest are still labelled. A file that is
    in the way of an output, and was not written for the same recording, is moved aside.

    Returns
    -------
    int
        The exit status: 0 if every file was labelled, even as having no heartbeat, otherwise 1.
    """
    folder = Path(out or DEFAULT_FOLDER)
    paths = [found for path in paths for found in _expand(Path(path))]
    inputs = {_identity(path) for path in paths} - {None}
    done: set[object] = set()
    stems: set[str] = set()
    labelled = failed = False
    for path in paths:
        try:
            recording = read(path, fs=fs, lead=lead, units=units)
        except InputError as error:
            _print(f"error: {error}", sys.stderr)
            failed = True
            continue
        if (identity := _identity(recording.files[0])) in done:
            continue  # 100.hea and 100.dat are one recording
        done.add(identity)
        inputs.update(map(_identity, recording.files))
        inputs.discard(None)
        try:
            stem = _free_stem(recording.files[0].stem, folder, stems, inputs)
            _label(recording, path, folder, stem)
            labelled = True
            continue
        except InputError as error:
            cause = str(error)
        except MemoryError:
            cause = "there is not enough memory; split the recording into shorter files"
        except Exception as error:  # a fault of ours in one recording must not cost the others
            cause = f"labelling failed with {error!r}; please report this as a bug"
        _print(f"error: {path.name}: {cause}", sys.stderr)
        failed = True
    if labelled:
        _print("This is teaching material, not a medical device. Its labels are not a diagnosis.")
    return int(failed)


def _expand(path: Path) -> list[Path]:
    """Expand a pattern such as ``*.edf``, which the shells of Windows pass on as it is."""
    if os.path.lexists(path):
        return [path]
    pattern = os.path.expanduser(path).replace("[", "[[]")  # only * and ? are special there
    return [Path(name) for name in sorted(glob.glob(pattern))] or [path]


def _label(recording: "Recording", path: Path, folder: Path, stem: str) -> None:
    # Imported here, so that a bad file is refused without waiting for SciPy.
    from ecglib.labeller.analysis import analyse, main_obstacle
    from ecglib.labeller.report import report_html

    analysis = analyse(recording.signal, recording.fs)
    name, source = path.name, input_digest(recording.files)
    # Folders further up often bear the user's name, which a shared report should not.
    where = Path(*path.parts[-2:]) if path.is_absolute() else path
    contents = [
        analysis.table().to_csv(index=False, lineterminator="\n").encode(),
        _annotation_bytes(analysis),
        report_html(recording, analysis, name, origin=f"{where} (digest {source[:12]})").encode(),
    ]
    table, marks, report = (folder / (stem + suffix) for suffix in _SUFFIXES)
    try:
        aside = write_outputs(folder, stem, dict(zip(_SUFFIXES, contents, strict=True)), source)
    except OSError as error:
        message = f"cannot write in {folder} ({error.strerror}); choose a folder with --out"
        raise InputError(message) from None

    doubt = f"if {recording.lead!r} is an ECG, which is a guess: " * recording.guessed
    _print(f"{name}: {doubt}{analysis}")
    _print(f"  read as {recording}")
    for note in (*recording.notes, *analysis.notes):
        _print(f"  {note}")
    if len(analysis.peaks):
        _print(f"  {_rhythm_line(analysis)}")
        _print(f"  {_variability_line(analysis)}")
    if not len(analysis.peaks) and not main_obstacle(analysis):
        _print(f"  {_no_heartbeat_advice(recording)}")
    elif len(analysis.peaks) and analysis.unjudged:
        seconds = sum(stop - start for start, stop, _ in analysis.unjudged) / analysis.fs
        _print(f"  {seconds:.1f} s could not be judged; the report shows where.")
    for old, new in aside.items():
        _print(f"  moved {old} to {new.name}: it was edited, or not written for this recording")
    _print(f"  wrote {report}, {table.name} and {marks.name}")


def _rhythm_line(analysis: "Analysis") -> str:
    burden, pause = analysis.ectopic_burden, analysis.longest_pause
    hidden = any(stop - start > (pause or 0) * analysis.fs for start, stop, _ in analysis.unjudged)
    return (
        f"ectopic beats: {'unknown' if burden is None else f'{burden:.1f}%'}; "
        f"longest pause: {'unknown' if pause is None else f'{pause:.2f} s'}"
        f"{', but a longer one could lie in a stretch that was not judged' * hidden}"
    )


def _variability_line(analysis: "Analysis") -> str:
    measures = analysis.variability()
    if reason := measures.withheld.get("rmssd_ms"):
        return f"variability withheld: {reason}"
    line = "SDNN {sdnn_ms:.0f} ms, RMSSD {rmssd_ms:.0f} ms, pNN50 {pnn50:.1f}%".format(**measures)
    if reason := measures.withheld.get("lf_hf"):
        return f"{line}; LF/HF withheld: {reason}"
    return f"{line}, LF/HF {measures['lf_hf']:.2f}"


def _no_heartbeat_advice(recording: "Recording") -> str:
    """What to try next. The wrong column is a likelier cause than the electrodes."""
    others = list(recording.leads)
    if recording.lead in others:
        others.remove(recording.lead)
    if not others:
        return "The signal is hum, noise or a flat line. Check the electrodes and --fs."
    return (
        f"{recording.lead!r} is hum, noise, a flat line or no ECG. The file also holds "
        f"{', '.join(map(repr, others))}: --lead chooses one. Else check the electrodes and --fs."
    )


def _annotation_bytes(analysis: "Analysis") -> bytes:
    if not len(analysis.peaks):
        # wfdb reads a file with no beats but will not write one. It holds a comment at sample 0
        # (code 22), the comment's text (code 63) padded to whole words, and the end mark.
        text = f"## time resolution: {analysis.fs:.12g}".encode()
        return bytes([0, 22 << 2, len(text), 63 << 2]) + text + bytes(len(text) % 2 + 2)
    import wfdb

    with tempfile.TemporaryDirectory() as scratch:
        symbols = analysis.labels.tolist()
        wfdb.wrann("beats", ANNOTATOR, analysis.peaks, symbols, fs=analysis.fs, write_dir=scratch)
        return Path(scratch, f"beats.{ANNOTATOR}").read_bytes()


def _identity(path: Path) -> object:
    """What tells a file from every other, by whichever name or link; None if there is none."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()


def _free_stem(wanted: str, folder: Path, taken: set[str], inputs: set[object]) -> str:
    """A name for the outputs that is neither another recording's nor that of an input."""
    base = re.sub(r"[^\w-]+", "_", wanted).strip("_-")[:60] or "recording"
    stem, number = base, 1
    while stem.casefold() in taken or any(
        _identity(folder / (stem + suffix)) in inputs for suffix in _SUFFIXES
    ):
        number += 1
        stem = f"{base}-{number}"
    taken.add(stem.casefold())
    return stem


def _print(text: str, stream: TextIO | None = None) -> None:
    """Print one line, whatever a name holds and whatever the terminal can encode."""
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    line = "".join(char if char.isprintable() else " " for char in text)
    try:
        print(line.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
    except BrokenPipeError:  # as after `| head`: carry on labelling, unheard
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
