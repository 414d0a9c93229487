"""Answers to the assignments, right and wrong, and what must be kept from students."""

import copy
import re

import nbformat

from ecglib.publish import assignments
from ecglib.publish.project import Book

BOOK = Book.installed()
SOURCES = {path.stem: path for path in assignments.sources(BOOK.root)}

#: For each assignment, sets of answers that take no thought and must earn nothing.
TRIVIAL = {
    "1_clean": [
        """
def measure(truth, output, peaks): return 99, 0, 0
def find_tone(x): return 25 + np.abs(np.fft.rfft(x))[250:451].argmax() / 10
def notch(frequency, width): return sps.iirnotch(frequency, frequency / width, FS)
def remove_wander(x): return x
def lowpass_taps(edge): return np.ones(1)
def clean(x): return x
""",
        """
def measure(truth, output, peaks): return 20, 0.2, 10
def find_tone(x): return 35
def notch(frequency, width): return np.zeros(3), np.array([1, 0, 0])
def remove_wander(x): return 0 * x
def lowpass_taps(edge): return np.zeros(45)
def clean(x): return 0 * x
""",
        """
from ecglib.dsp.filters import bandpass
def measure(truth, output, peaks): return 99, 0, 0
def remove_wander(x): return bandpass(x, FS, 0.55, FS, order=4)
def clean(x): return sps.filtfilt(*sps.butter(2, [0.5, 30], "bandpass", fs=FS), x)
""",
    ],
    "2_detect": [
        """
from ecglib import detect_beats
def count(reference, detected, fs): return len(reference), 0, 0
def pooled(counts): return 100, 100, 100
def envelope(x, fs): return np.abs(x)
def pick(bumps, fs): return sps.find_peaks(bumps, bumps.max() / 4, distance=fs // 4)[0]
def detect(x, fs): return detect_beats(x, fs)
""",
        """
from ecglib.dsp.pan_tompkins import pan_tompkins as mine
def envelope(x, fs): return 0 * x
def pick(bumps, fs): return sps.find_peaks(bumps)[0]
def detect(x, fs): return mine(x, fs)
""",
        """
def envelope(x, fs): return np.ones(len(x))
def pick(bumps, fs): return np.zeros(0, int)
def detect(x, fs): return np.arange(0, len(x), round(0.8 * fs))
""",
        "def detect(x, fs): return np.zeros(0, int)",
    ],
    "3_audit": [
        """
def scores(truth, predicted): return 70, 62.5, 80
def copied(x_train, x_test): return np.zeros(len(x_test), bool)
def familiar(records_train, records_test): return np.isin(records_test, records_train)
def uses_test_labels(method, *data): return method.__name__ == "trained_on_all"
def uses_other_beats(method, *data): return method.__name__ == "centred_on_test"
def person_folds(records, n): return np.unique(records, return_inverse=True)[1] % n
def fit_predict(x_train, y_train, x_test, k): return np.full(len(x_test), "N")
def nested(x, y, folds): return np.full(len(y), "N"), [1, 1, 1]
""",
        """
def uses_test_labels(method, *data): return True
def uses_other_beats(method, *data): return True
def person_folds(records, n): return np.arange(len(records)) % n
def fit_predict(x_train, y_train, x_test, k):
    return KNeighborsClassifier(k).fit(x_train, y_train).predict(x_test)
def nested(x, y, folds): return y, [1, 1, 1]
""",
    ],
}


def source(name):
    return nbformat.read(SOURCES[name], as_version=4)


def role(cell):
    return cell.metadata.get("nbgrader", {})


def is_test(cell):
    return role(cell).get("grade") and not role(cell)["solution"]


def is_written(cell):
    return role(cell).get("grade") and role(cell)["solution"]


def filled(notebook, number, answers):
    """Copy a notebook, with a student number, and new text in the cells that `answers` names."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        cell.source = answers.get(cell.id, cell.source)
        cell.source = cell.source.replace('STUDENT_NUMBER = ""', f"STUDENT_NUMBER = {number!r}")
    return notebook


def right(name):
    return {cell.id: cell.source for cell in source(name).cells if role(cell).get("solution")}


def wrong(name, code):
    """Put `code` in every cell that asks for a function, and leave the rest unanswered."""
    blank = assignments.without_answers(SOURCES[name]).cells
    stubs = [cell for cell in blank if role(cell).get("solution") and "def " in cell.source]
    return {cell.id: f"{cell.source}\n{code}" for cell in stubs}


def secrets():
    """List the lines, and the names, that only solutions and hidden tests hold."""
    public = [cell.source for n in assignments.for_students(BOOK.root).values() for cell in n.cells]
    for pattern in ("book/*.md", "notebooks/src/*.py", "ecglib/**/*.py"):
        public += [path.read_text(encoding="utf-8") for path in BOOK.root.glob(pattern)]
    whole = "\n".join(cell.source for name in SOURCES for cell in source(name).cells)
    lines = re.findall(r"[^\s\"\\][^\n\"\\]{39,}", whole)  # as JSON would hold them too
    names, known = re.findall(r"def (\w+_\w+)", whole), "\n".join(public)
    found = {text for text in (*lines, *names) if text not in known}
    assert len(found) > 100 and "tuned_on_test" in found
    return found


def leaks(folder):
    """List the secrets that any file under `folder` holds, leaving out the embedded pictures."""
    hidden, found = [text.encode() for text in secrets()], []
    for path in filter(lambda path: path.is_file(), folder.rglob("*")):
        content = re.sub(rb"base64,[\w+/=]+", b"", path.read_bytes())
        found += [(path.name, text) for text in hidden if text in content]
    return found
