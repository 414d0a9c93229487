"""Playing a patient's own beats in rhythms that the recording does not contain.

A database holds thousands of beats but few rhythms. Here beats are taken apart into a P wave
and a QRS-T complex, and added up again at the times that a random script dictates. The result
is training material: its labels are true by construction, and no score is ever taken on it.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from scipy import signal as sps

from ecglib.errors import InputError

RATE = 128.0  # Hz, of a recomposed signal
RHYTHMS = (
    "sinus",
    "pauses",
    "atrial bigeminy",
    "atrial runs",
    "atrial tachycardia",
    "atrial fibrillation",
    "atrial flutter",
    "bundle branch block",
    "ventricular bigeminy",
    "ventricular runs",
    "ventricular rhythm",
    "fusion",
)
_OFFSETS = np.arange(-45, 90)  # samples of one beat
# A script has two kinds of beat beyond the AAMI classes, and both count as N.
_FIBRILLATING, _BLOCKED = "f", "b"


def recompose(
    signal: np.ndarray,
    fs: float,
    peaks: np.ndarray,
    labels: np.ndarray,
    random_state: int | np.random.Generator,
    *,
    rhythms: Sequence[str] | None = None,
    beats: int = 400,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Build a new recording from the beats of an annotated one.

    Parameters
    ----------
    signal : ndarray of shape (n_samples,)
        One lead, with nothing above 64 Hz worth keeping.
    fs : float
        Sampling rate in Hz.
    peaks, labels : ndarray of shape (n_beats,)
        Sample index and AAMI class of each of its beats.
    random_state : int or Generator
    rhythms : sequence of str, optional
        Names from `RHYTHMS`, from which episodes are drawn. By default, a random few.
    beats : int
        The length of the new recording.

    Returns
    -------
    signal, peaks, labels : ndarray
        The new recording, sampled at `RATE`.
    """
    rng = np.random.default_rng(random_state)
    if rhythms is None:
        rhythms = rng.choice(
            [*RHYTHMS, "atrial fibrillation", "atrial runs", "fusion"], rng.integers(1, 4)
        ).tolist()
        rhythms = [*rhythms, "sinus"] if rng.random() < 0.6 else rhythms
    if not len(rhythms) or not set(rhythms) <= set(RHYTHMS):
        raise InputError(f"Cannot play {list(rhythms)}. Choose from {', '.join(RHYTHMS)}.")
    kinds, rr = map(
        np.array, zip(*islice(_script(rhythms, max(beats * 2 // 3, 31), rng), beats), strict=True)
    )
    return _play(signal, fs, peaks, labels, kinds, rr, rng)


def _play(
    signal: np.ndarray,
    fs: float,
    peaks: np.ndarray,
    labels: np.ndarray,
    kinds: np.ndarray,
    rr: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Do what `recompose` does, for a given script: each beat's kind and the seconds before it."""
    centres = np.round(RATE * (1 + np.cumsum(rr))).astype(int)
    p_waves, complexes = _waves(signal, fs, peaks, labels, kinds, rr, rng)

    length = centres[-1] + round(2 * RATE)
    out = np.bincount((centres[:, None] + _OFFSETS).ravel(), (p_waves + complexes).ravel(), length)
    size = np.ptp(np.median(complexes, axis=0))
    phase = np.cumsum(2 * np.pi * rng.normal(rng.uniform(4.5, 8), 7, length) / RATE)
    fibrillating = np.interp(np.arange(length), centres, kinds == _FIBRILLATING)
    out += size * np.exp(rng.uniform(-5, -2.8)) * fibrillating * np.sin(phase)
    out += sps.lfilter(
        [0.4], [1, -0.9], rng.normal(0, size * np.exp(rng.uniform(-5.8, -3.5)), length)
    )
    return out, centres, np.where(np.isin(kinds, [_FIBRILLATING, _BLOCKED]), "N", kinds)


def _script(
    rhythms: Sequence[str], longest: int, rng: np.random.Generator
) -> Iterator[tuple[str, float]]:
    """Yield, without end, each beat's kind and the seconds since the previous beat."""
    uniform = rng.uniform
    base = np.exp(uniform(np.log(0.45), np.log(1.5)))
    sinus = _sinus_intervals(base, rng)
    coupling = {"S": uniform(0.5, 0.87), "V": uniform(0.48, 0.85)}
    chance = {"S": rng.choice([0, 0.01, 0.05]), "V": rng.choice([0, 0.01, 0.06])}
    quickening, slowest = uniform(0.42, 0.78), uniform(0.4, 0.8)
    flutter, interpolated = uniform(0.18, 0.25), rng.random() < 0.2
    fibrillation, disorder, jitter = uniform(0.42, 0.95), uniform(0.11, 0.27), uniform(0.01, 0.07)

    def normal(count: int | np.integer, kind: str = "N") -> list[tuple[str, float]]:
        return [(kind, next(sinus)) for _ in range(count)]

    def early(kind: str, rr: float, count: int | np.integer = 1) -> list[tuple[str, float]]:
        """Make a run of early beats, and the normal beat that ends the pause after them."""
        run = rr * np.exp(rng.normal(0, jitter) + rng.normal(0, jitter / 2, count))
        usual = next(sinus)
        if kind == "S":  # resets the sinus node, which takes longer to recover from a run
            pause = usual * uniform(1, 1.25 if count == 1 else 1.5)
        elif interpolated and count == 1 and usual - rr > 0.28:  # fits between two sinus beats
            pause = usual - rr + uniform(0.02, 0.1)
        else:  # leaves the sinus node running, so the pause makes up the time
            pause = max(usual, 2 * usual - rr) * uniform(0.93, 1.03)
        return [*((kind, max(0.3, interval)) for interval in run), ("N", pause)]

    def phrase(rhythm: str, gap: int, run: int) -> list[tuple[str, float]]:
        usual, dice = next(sinus), rng.random()
        tachycardia = min(usual * quickening, slowest)
        kind = "S" if rhythm.startswith("atrial") else "V"
        if rhythm == "atrial fibrillation":
            if dice < chance["V"]:
                return [("V", max(0.3, fibrillation * coupling["V"]))]
            return [(_FIBRILLATING, max(0.3, fibrillation * np.exp(rng.normal(0, disorder))))]
        if rhythm == "atrial flutter":  # every second, third or fourth atrial wave gets through
            waves = 2 if dice > 0.8 / gap**2 else rng.integers(3, 5)
            return [(_FIBRILLATING, flutter * waves * np.exp(rng.normal(0, jitter)))]
        if rhythm == "atrial tachycardia":
            return normal(rng.integers(2, 20)) + early("S", tachycardia, rng.integers(30, longest))
        if rhythm == "ventricular rhythm":
            return normal(rng.integers(20, 120)) + early(
                "V", usual * uniform(0.6, 1.2), rng.integers(10, 60)
            )
        if rhythm.endswith("bigeminy"):  # or trigeminy, or quadrigeminy
            return early(kind, usual * coupling[kind]) + normal(gap - 1 + (dice < 0.15))
        if rhythm.endswith("runs"):
            rr = tachycardia if kind == "S" else usual * coupling["V"] * uniform(0.8, 1.3)
            count = min(60, rng.geometric(1 / run))
            return normal(rng.geometric(1 / gap**2) - 1) + early(kind, rr, count)
        if rhythm == "fusion":  # the earlier a late ventricular beat, the less the normal one adds
            share = uniform(0.8, 1)
            late = [("F" if share > 0.9 else "V", usual * share), ("N", usual * (2 - share))]
            return normal(rng.geometric(1 / gap**2)) + late
        if rhythm == "pauses" and dice < 0.25 / gap**2:
            return [("N", usual * uniform(1.3, 2.1))]
        if rhythm == "bundle branch block":
            return normal(rng.integers(8, 80), _BLOCKED) + normal(rng.integers(8, 80))
        for kind in "SV":
            if rng.random() < chance[kind]:
                return early(kind, usual * coupling[kind])
        return [("N", usual)]

    yield from normal(2)
    while True:
        rhythm, gap, run = rng.choice(rhythms), int(rng.integers(1, 4)), rng.choice([2, 4, 10])
        remaining = rng.integers(30, longest)
        while remaining > 0:
            played = phrase(rhythm, gap, run)
            remaining -= len(played)
            yield from played


def _sinus_intervals(base: float, rng: np.random.Generator) -> Iterator[float]:
    """Yield RR intervals near `base` seconds that drift slowly and swing with the breath."""
    wander, swing, scatter = rng.uniform([0.002, 0, 0.004], [0.014, 0.3, 0.025])
    unrest = rng.choice([0, 0.05, 0.2])
    breath, beat = 2 * np.pi / rng.uniform(3.5, 10), np.arange(1000)
    while True:
        drift = sps.lfilter([1], [1, -0.985], rng.normal(0, wander, len(beat)))
        # Effort or rest changes the pace a good deal, but never in one beat.
        effort = np.interp(
            beat, np.cumsum(rng.choice([6, 20, 60, 120], 40)), rng.normal(0, unrest, 40)
        )
        breathing = swing**2 * np.sin(np.cumsum(rng.normal(breath, 0.3, len(beat))))
        change = drift + effort + breathing + rng.normal(0, scatter, len(beat))
        yield from 0.33 + (base - 0.33) * np.exp(change * base / (base - 0.25))


def _waves(
    signal: np.ndarray,
    fs: float,
    peaks: np.ndarray,
    labels: np.ndarray,
    kinds: np.ndarray,
    rr: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Make the P wave and the QRS-T complex of each scripted beat, each (n_beats, n_offsets)."""
    times, inner = peaks[1:-1] / fs, labels[1:-1]
    room = np.minimum(np.diff(peaks)[:-1], np.diff(peaks)[1:]) / fs
    quiet = (inner == "N") & (labels[:-2] == "N") & (labels[2:] == "N")
    quiet = quiet if quiet.sum() >= 20 else inner == "N"
    if not quiet.any():
        raise InputError("The recording has no normal beat to build from. Use another one.")
    quiet &= room >= np.percentile(room[quiet], 40)
    source_rr = np.median(room[quiet])
    ventricular = (inner == "V") & (np.diff(peaks)[1:] > 0.6 * fs)

    # The T wave comes sooner when the heart is faster; the QRS complex keeps its width.
    recent = sps.lfilter([0.4], [1, -0.6], rr - rr[0]) + rr[0]
    pace, u = (source_rr / recent[:, None]) ** 0.3, _OFFSETS / RATE
    warped = np.where(u > 0.06, 0.06 + (u - 0.06) * pace, u)

    def excerpts(pool: np.ndarray, at: np.ndarray, start: float, stop: float) -> np.ndarray:
        """Read successive beats of `pool` at offsets `at`, levelled to zero at both ends."""
        chosen = times[pool].take(int(rng.integers(pool.sum())) + np.arange(len(rr)), mode="wrap")
        where = np.clip(fs * (chosen[:, None] + np.clip(at, start, stop)), 0, len(signal) - 2)
        left = where.astype(int)
        waves = signal[left] + (where - left) * (signal[left + 1] - signal[left])
        along = np.clip((at - start) / (stop - start), 0, 1)
        return waves - waves[:, :1] - along * (waves[:, -1:] - waves[:, :1])

    t_end = min(0.5, 0.62 * source_rr)
    p_waves = excerpts(quiet, u, -min(0.3, 0.38 * source_rr), -0.075)
    complexes = excerpts(quiet, warped, -0.075, t_end)

    # An ectopic P wave starts elsewhere in the atria, so it has another shape and timing.
    p = p_waves.mean(axis=0)
    slope = np.gradient(p) * np.linalg.norm(p) / (np.linalg.norm(np.gradient(p)) + 1e-12)
    ectopic = np.roll(rng.uniform(-1, 1) * p + rng.uniform(-0.7, 0.7) * slope, rng.integers(-3, 6))
    p_waves[kinds == "S"] += ectopic - p
    p_waves *= rng.uniform(0.2, 1.4)
    p_waves[(kinds == _FIBRILLATING) | (kinds == "V") & (rng.random(len(rr)) < 0.8)] = 0

    # Slow conduction stretches the complex, and the T wave turns against it.
    stretch = rng.uniform(1.4, 2.2)
    slowed = np.where(
        abs(u) < 0.05 * stretch, u / stretch, warped - np.sign(u) * 0.05 * (stretch - 1)
    )
    wide = excerpts(quiet, slowed, -0.075, t_end)
    area = wide[:, abs(u) < 0.1].sum(axis=1, keepdims=True) / RATE
    wide -= rng.uniform(2, 6) * area * np.exp(-(((warped - 0.26) / 0.08) ** 2))
    if ventricular.sum() >= 3:
        foreign = excerpts(ventricular, warped, -0.11, 0.45)
    else:
        foreign = wide * rng.uniform(0.7, 1.6) * rng.choice([-1, 1])
    # An early beat meets a heart that is less full and not quite recovered, whatever its origin.
    haste = np.clip(2.5 * (1 - rr / np.percentile(rr, 85)), 0, 1)[:, None]
    complexes += haste * (_distortion(complexes, rng) + rng.exponential(0.15) * (wide - complexes))
    share = np.select([kinds == "V", kinds == "F"], [1, rng.uniform(0.25, 0.7, len(rr))])[:, None]
    complexes = (1 - share) * complexes + share * foreign
    blocked = kinds == _BLOCKED
    complexes[blocked] = np.roll(wide[blocked], 3, axis=1)
    if rng.random() < 0.3:  # the patient turns over, and for a while every beat looks different
        turned = slice(*np.sort(rng.integers(len(rr), size=2)))
        complexes[turned] += _distortion(complexes[turned], rng)
    return p_waves, complexes


def _distortion(complexes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Make a change of size and axis, usually slight, that leaves the complexes as narrow."""
    strength = rng.choice([0.3, 0.7, 2.0])
    gain, twist = rng.lognormal(0, 0.25 * strength), rng.normal(0, 0.5 * strength)
    return gain * (complexes + twist * np.gradient(complexes, axis=1)) - complexes
