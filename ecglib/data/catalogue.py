"""What the databases hold: files, records, subjects and annotation symbols."""

from collections.abc import Iterable
from functools import cache
from importlib.resources import files

import numpy as np

from ecglib.errors import InputError

DATABASES = ("mitdb", "svdb", "qtdb", "nstdb")

# fmt: off
#: The training and test records of the inter-patient protocol (de Chazal et al., 2004).
DS1 = ("101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122",
       "124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230")
DS2 = ("100", "103", "105", "111", "113", "117", "121", "123", "200", "202", "210",
       "212", "213", "214", "219", "221", "222", "228", "231", "232", "233", "234")
# fmt: on

CLASS_NAMES = {
    "N": "normal",
    "L": "left bundle branch block",
    "R": "right bundle branch block",
    "e": "atrial escape",
    "j": "junctional escape",
    "A": "atrial premature",
    "a": "aberrated atrial premature",
    "J": "junctional premature",
    "S": "supraventricular premature",
    "V": "premature ventricular",
    "E": "ventricular escape",
    "F": "ventricular and normal fused",
    "/": "paced",
    "f": "paced and normal fused",
    "Q": "unclassifiable",
    "!": "ventricular flutter wave",
}

_AAMI_GROUPS = {"N": "NLRej", "S": "AaJS", "V": "VE", "F": "F", "Q": "/fQ"}
_AAMI = {symbol: group for group, symbols in _AAMI_GROUPS.items() for symbol in symbols}
# WFDB's other beats, which only other databases have: a bundle branch block of either side, a
# supraventricular escape, a ventricular beat on the T wave, and a beat that was not classified.
_AAMI |= {"B": "N", "n": "N", "r": "V", "?": "Q"}
BEAT_SYMBOLS = tuple(_AAMI)
#: WFDB's annotations that are not beats: waves, rhythm, signal quality and comments.
OTHER_MARKS = tuple('~|sT*D"=p^t+u![]@x()')


def aami(symbols: Iterable[str]) -> np.ndarray:
    """Map the databases' beat symbols to the five AAMI classes N, S, V, F and Q.

    Parameters
    ----------
    symbols : iterable of str
        The annotation symbol of each beat. A mark that is not a beat is an error.

    Returns
    -------
    ndarray of str, shape (n_beats,)

    Examples
    --------
    >>> aami(["N", "L", "A", "V", "F", "/"]).tolist()
    ['N', 'N', 'S', 'V', 'F', 'Q']
    """
    try:
        return np.array([_AAMI[symbol] for symbol in symbols], dtype="U1")
    except KeyError as error:
        raise InputError(
            f"'{error.args[0]}' is not a beat symbol. The beats are {' '.join(BEAT_SYMBOLS)}."
        ) from None


@cache
def checksums() -> dict[str, str]:
    """Map every file the book uses, such as ``mitdb/100.dat``, to its SHA-256."""
    rows = (files("ecglib.data") / "checksums.txt").read_text(encoding="ascii").splitlines()
    return dict(map(str.split, rows))


def record_names(database: str) -> tuple[str, ...]:
    """List the records that the book uses from one database."""
    if database not in DATABASES:
        raise InputError(f"There is no database '{database}'. Choose {', '.join(DATABASES)}.")
    return tuple(
        name.removeprefix(f"{database}/").removesuffix(".hea")
        for name in checksums()
        if name.startswith(f"{database}/") and name.endswith(".hea")
    )


def database_of(record: str) -> str:
    """Name the database that holds a record."""
    for database in DATABASES:
        if f"{database}/{record}.hea" in checksums():
            return database
    raise InputError(f"The book uses no record '{record}'. `Database.records` lists them.")


def subject_of(record: str) -> str:
    """Name the person behind a record. Records 201 and 202 are one person."""
    return "201" if record == "202" else record
