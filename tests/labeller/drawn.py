"""Drawn recordings whose beats are known."""

import numpy as np

from ecglib.dsp.filters import bandpass

FS = 250
T = np.arange(30 * FS) / FS


def wave(u, centre, width):
    return np.exp(-0.5 * ((u - centre) / width) ** 2)


def normal(u, rr):
    k = np.sqrt(rr)
    qrs = wave(u, 0, 0.01) - 0.12 * wave(u, -0.025, 0.008) - 0.25 * wave(u, 0.025, 0.009)
    return qrs + 0.12 * wave(u, -0.18 * k, 0.022 * k) + 0.28 * wave(u, 0.28 * k, 0.05 * k)


def wide(u, rr):
    return 0.6 * wave(u, 0.26, 0.06) - 1.4 * wave(u, 0, 0.03) - 0.4 * wave(u, 0.055, 0.02)


def paced(u, rr):
    return wide(u, rr) + 0.7 * wave(u, -0.075, 0.002)


def beat_times(first, last=None, seed=0):
    """Times in a rhythm that goes from `first` to `last` beats a minute."""
    rng, times = np.random.default_rng(seed), [0.4]
    while times[-1] < T[-1]:
        bpm = np.interp(times[-1], T[[0, -1]], [first, last or first])
        times.append(times[-1] + 60 / bpm * rng.lognormal(0, 0.01))
    return np.array([t for t in times if t < T[-1] - 0.3])


def draw(times, shape=normal, others=None, seed=0):
    """Add up the beats. `others` gives some of them, by number, a shape of their own."""
    signal = np.random.default_rng(seed).normal(0, 0.01, len(T))
    for k, (time, rr) in enumerate(zip(times, np.gradient(times), strict=True)):
        signal += (others or {}).get(k, shape)(T - time, rr)
    return signal


def noise(low, high, seed):
    x = bandpass(np.random.default_rng(seed).normal(size=len(T)), FS, low, high)
    return x / x.std()


def says(found, words):
    return any(words in note for note in found.notes)


def play(rr, shape=normal, others=None, seed=0):
    """Draw a recording of any length from the seconds before each beat. Give it and its peaks."""
    times = 0.5 + np.cumsum([0, *rr])
    t = np.arange(round((times[-1] + 0.6) * FS)) / FS
    signal = np.random.default_rng(seed).normal(0, 0.01, len(t))
    for k, time in enumerate(times):
        near = slice(max(0, round((time - 0.5) * FS)), round((time + 0.6) * FS))
        signal[near] += (others or {}).get(k, shape)(t[near] - time, min(np.median(rr), 0.9))
    return signal, np.round(times * FS).astype(int)


def without_p(u, rr):
    return normal(u, rr) - 0.12 * wave(u, -0.18 * np.sqrt(rr), 0.022 * np.sqrt(rr))


def early_p(u, rr):
    return without_p(u, rr) - 0.08 * wave(u, -0.13, 0.02)
