"""A seeded stand-in for the databases, for tests and for classrooms without a network.

Every record of the real databases has a two-minute namesake here, with the same rate and
roughly the same kinds of beat. A beat is a sum of raised-cosine lobes, which are exactly zero
outside their span, so its peak, onset and offset are known. It is a cartoon of an ECG: nothing
measured on it says anything about the papers.
"""

import zlib
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal as sps

from ecglib.data.catalogue import database_of, subject_of
from ecglib.data.record import Record, choose_lead

SECONDS = 120
_RATES = {"mitdb": 360.0, "svdb": 128.0, "qtdb": 250.0, "nstdb": 360.0}
_NOISE_BANDS = {"bw": (0.1, 0.7), "em": (1.0, 12.0), "ma": (5.0, 100.0)}  # Hz


@dataclass(frozen=True)
class _Shape:
    width: float  # of the QRS, seconds
    lobes: tuple[float, float, float]  # early, main and late deflection, mV
    p_wave: float  # mV
    t_wave: float  # mV
    timing: float = 1.0  # the interval before the beat, relative to the patient's usual one


_SHAPES = {
    "N": _Shape(0.09, (-0.12, 1.2, -0.3), 0.14, 0.3),
    "L": _Shape(0.15, (0.3, 1.0, 0.55), 0.12, -0.3),
    "R": _Shape(0.13, (-0.1, 0.9, -0.65), 0.13, 0.2),
    "A": _Shape(0.09, (-0.12, 1.2, -0.3), -0.08, 0.3, 0.68),
    "V": _Shape(0.17, (0.25, -1.6, -0.5), 0.0, 0.55, 0.65),
    "E": _Shape(0.17, (-0.3, -1.0, 0.3), 0.0, 0.35, 1.4),
    "F": _Shape(0.12, (0.2, 0.9, -0.5), 0.1, -0.1, 0.92),
    "/": _Shape(0.17, (0.6, -1.3, -0.6), 0.0, 0.5),
    "!": _Shape(0.22, (-0.4, 0.8, -0.4), 0.0, 0.0),
}

# Each symbol is one equal share of a record's beats. Records not listed are all normal.
_MIXES = {
    "NNNNNNNNNA": "100 202 209 220 222",
    "NNNNNNNNNV": "105 108 116 205 210 215 219",
    "NNNV": "106 119 203 221 228 233",
    "NNNNNNVVVA": "114 200 201 223",
    "NNNNNVVF": "208 213",
    "LLLLLLLLLV": "109 214",
    "L": "111",
    "LLLLLRAVE": "207",
    "RRRRRRRRAV": "118 124",
    "RRN": "212 231",
    "RRA": "232",
    "/": "102 104",
    "/////////V": "107 217",
}

#: Records in atrial fibrillation, and the second at which it starts.
_FIBRILLATING = {"203": 0, "210": 0, "221": 0, "201": 60, "219": 60}


def simulate(name: str, lead: str | None = None) -> Record:
    """Make the simulated namesake of a database record. The same name gives the same samples."""
    database = database_of(name)
    fs = _RATES[database]
    leads = _leads(name, database)
    lead = choose_lead(name, leads, lead)
    noise = _rng(name, lead)
    if database == "nstdb":
        band = sps.butter(2, _NOISE_BANDS[name], "bandpass", fs=fs, output="sos")
        x = sps.sosfilt(band, noise.normal(size=int(SECONDS * fs)))
        return Record(name, 0.3 * x / x.std(), fs, lead, leads, np.zeros(0, int), np.zeros(0, "U1"))

    t = np.arange(int(SECONDS * fs)) / fs
    x = 0.08 * np.sin(2 * np.pi * 0.25 * t + noise.uniform(0, 2 * np.pi))
    x += noise.normal(0, 0.012, len(t))
    marks, onset = [], _FIBRILLATING.get(name, SECONDS)
    shapes = {symbol: _personal_shape(name, lead, symbol) for symbol in _SHAPES}
    for time, symbol in _rhythm(name, database):
        peak = round(time * fs)
        if symbol in "[]":
            marks.append((peak, symbol))
            continue
        shape = shapes["A" if symbol == "S" else symbol]
        if time >= onset:
            shape = replace(shape, p_wave=0)
        span = slice(max(peak - int(fs / 2), 0), peak + int(fs / 2))
        x[span] += noise.normal(1, 0.04) * _beat(t[span] - peak / fs, shape)
        half = round(shape.width / 2 * fs)
        bounded = [(peak - half, "("), (peak, symbol), (peak + half, ")")]
        marks += bounded if database == "qtdb" else [(peak, symbol)]
    samples, symbols = map(np.array, zip(*marks, strict=True))
    rhythms = np.where(samples >= onset * fs, "(AFIB", "(N") if database == "mitdb" else None
    return Record(name, np.round(x * 200) / 200, fs, lead, leads, samples, symbols, rhythms)


def _rng(*words: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(" ".join(words).encode()))


def _leads(name: str, database: str) -> tuple[str, str]:
    if database == "mitdb":
        unusual = {"100": ("MLII", "V5"), "114": ("V5", "MLII")}
        return ("V5", "V2") if name in ("102", "104") else unusual.get(name, ("MLII", "V1"))
    return ("noise1", "noise2") if database == "nstdb" else ("ECG1", "ECG2")


def _rhythm(name: str, database: str) -> list[tuple[float, str]]:
    """List the time in seconds and the symbol of every mark."""
    rng = _rng(name, "rhythm")
    usual = "NNNNNNNSSV" if database == "svdb" else "N"
    mix = next((mix for mix, names in _MIXES.items() if name in names.split()), usual)
    rr = rng.uniform(0.7, 0.95)
    marks = [(0.5, mix[0])]
    if name == "207":
        marks += [(1.2, "["), *((1.4 + 0.25 * i, "!") for i in range(60)), (16.4, "]")]
    while True:
        time, previous = marks[-1]
        symbol = str(rng.choice(list(mix)))
        timing = _SHAPES["A" if symbol == "S" else symbol].timing
        if previous == "V" and timing == 1:
            timing = 1.3  # the compensatory pause
        if time >= _FIBRILLATING.get(name, SECONDS):
            timing *= 0.5 + rng.gamma(4, 0.1)
        time += rr * timing * (1 + 0.03 * np.sin(2 * np.pi * 0.25 * time) + rng.normal(0, 0.015))
        if time > SECONDS - 0.6:
            return marks
        marks.append((time, symbol))


def _personal_shape(name: str, lead: str, symbol: str) -> _Shape:
    """Vary a class's shape from one patient and lead to the next."""
    shape = _SHAPES[symbol]
    if symbol == "A":  # conducted like the patient's ordinary beats, so only the P wave differs
        usual = _personal_shape(name, lead, "R" if name in ("118", "124", "232") else "N")
        return _Shape(usual.width, usual.lobes, shape.p_wave, usual.t_wave)
    rng = _rng(subject_of(name), lead, symbol)
    gain = (-0.6 if lead == "V1" else 1.0) * rng.uniform(0.75, 1.25)
    early, main, late = gain * np.array(shape.lobes) * rng.uniform(0.75, 1.25, 3)
    p_wave, t_wave = np.array([shape.p_wave, shape.t_wave]) * rng.uniform(0.6, 1.3, 2)
    return _Shape(shape.width * rng.uniform(0.9, 1.1), (early, main, late), p_wave, t_wave)


def _beat(t: np.ndarray, shape: _Shape) -> np.ndarray:
    """Evaluate one beat at times `t`, in seconds from its peak."""
    w = shape.width
    early, main, late = shape.lobes
    waves = [  # height, centre, half-span
        (shape.p_wave, -w / 2 - 0.11, 0.05),
        (early, -0.3 * w, 0.2 * w),
        (main, 0.0, 0.3 * w),
        (late, 0.3 * w, 0.2 * w),
        (shape.t_wave, w / 2 + 0.19, 0.11),
    ]
    return np.sum(
        [a * (1 + np.cos(np.pi * np.clip((t - c) / h, -1, 1))) / 2 for a, c, h in waves], axis=0
    )
