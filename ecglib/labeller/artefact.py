"""Evidence on whether an odd-looking beat is the heart's doing or the electrodes'.

Movement seldom confines itself to one beat, and it adds to the usual QRS complex, where a
ventricular beat replaces it.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecglib.dsp.segments import cut
from ecglib.labeller._running import mean_of_others, neighbour, percentile
from ecglib.labeller.lead import RATE, Lead

_BANDS = {"slow": (0.7, 5), "middle": (5, 14), "sharp": (14, 40)}  # Hz
#: Seconds from a beat over which the disturbance around it is measured.
_SPANS = [(-2.5, -1), (-1, -0.4), (-0.4, -0.1), (0.1, 0.45), (0.45, 1), (1, 2.5)]


def artefact_features(lead: Lead, peaks: np.ndarray, usual: np.ndarray) -> dict[str, np.ndarray]:
    """Measure the signal in and around each beat, in three bands, against the usual beat.

    `peaks` are increasing sample indices, and `usual` marks the beats of the dominant shape.
    Returns named features of shape (n_beats,), which do not depend on units or polarity.
    """
    usual = usual if usual.any() else ~usual
    whole, at = lead.band(2, 40), aligned(lead, peaks, usual)
    height = np.median(np.ptp(cut(whole, at[usual], 16, 17), axis=1)) + 1e-9
    out = _timing(peaks / lead.fs, len(lead.signal) / lead.fs)
    out["twin"] = _twin(cut(whole, at, 24, 60)[:, ::2])
    for band, edges in _BANDS.items():
        y = (lead.band(*edges) / height).astype(np.float32)
        named = _inside(y, at, usual) | _around(y, at, usual)
        out |= {f"{band} {name}": value for name, value in named.items()}
    return out


def _timing(times: np.ndarray, duration: float) -> dict[str, np.ndarray]:
    """A false detection splits an ordinary interval, and the first beat has none before it."""
    rr = np.diff(times).clip(0.1, 3)
    before, after = np.r_[rr[0], rr], np.r_[rr, rr[-1]]
    local = percentile(before, 60, 15)
    misfits = {
        "split": abs(np.log((before + after) / local)),
        "made up": abs(np.log((before + after) / local / 2)),
        "off time": abs(np.log(before / local)),
        "off time after": abs(np.log(after / local)),
    }
    out = {name: np.log(misfit + 0.03) for name, misfit in misfits.items()}
    out["split before"], out["split after"] = (neighbour(out["split"], k) for k in (-1, 1))
    out["first"], out["last"] = (1.0 * (times == times[k]) for k in (0, -1))
    out["cut short"] = np.minimum(times, duration - times).clip(0, 0.5)
    return out


def aligned(lead: Lead, peaks: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Place each peak in the lead's bands, up to 60 ms away, where the `usual` QRS fits best."""
    y, at = lead.band(8, 40), lead.place(peaks)
    template = np.median(cut(y, at[usual], 16, 17), axis=0)
    windows = np.lib.stride_tricks.sliding_window_view(cut(y, at, 28, 29), 33, axis=1)
    return (at + (windows @ template).argmax(axis=1) - 12).clip(0, len(y) - 1)


def _twin(waves: np.ndarray) -> np.ndarray:
    """The best correlation with one of 20 beats on each side: an ectopic focus repeats itself."""
    waves = waves - waves.mean(axis=1, keepdims=True)
    waves /= np.linalg.norm(waves, axis=1, keepdims=True) + 1e-12
    best = np.zeros(len(waves))
    for k in range(1, 21):
        match = np.einsum("ij,ij->i", waves[k:], waves[:-k])
        best[k:] = np.maximum(best[k:], match)
        best[:-k] = np.maximum(best[:-k], match)
    return np.arctanh(0.998 * best)


def _inside(y: np.ndarray, at: np.ndarray, usual: np.ndarray) -> dict[str, np.ndarray]:
    """How much of the usual QRS complex each beat holds, and how well it stands out."""
    qrs = cut(y, at, 16, 17)
    template = np.median(qrs[usual], axis=0)
    size, usual_size = np.linalg.norm(qrs, axis=1) + 1e-4, np.linalg.norm(template) + 1e-4
    likeness = np.arctanh(0.998 * (qrs @ template) / size / usual_size)
    envelope = np.sqrt(abs(uniform_filter1d(y**2, 16)))
    floor = np.sort(envelope.take(at[:, None] + np.arange(-200, 201, 8), mode="clip"))[:, 12]
    return {
        "likeness": likeness,
        "likeness nearby": percentile(likeness, 50, 9),
        "share": np.arcsinh(qrs @ template / usual_size**2),
        "size": np.log(size / usual_size),
        "usual size": np.full(len(at), np.log(usual_size)),
        "contrast": np.log(size / (floor + 1e-3)),
    }


def _around(y: np.ndarray, at: np.ndarray, usual: np.ndarray) -> dict[str, np.ndarray]:
    """The size of what is left between the QRS complexes, once usual P and T waves are removed."""
    offsets = np.arange(-50, 100)
    where = (at[:, None] + offsets).clip(0, len(y) - 1)
    # Each sample is explained by one beat only, lest a fast rhythm's waves be taken away twice.
    own = offsets < np.diff(at, append=len(y) + 50)[:, None] - 50
    own |= offsets < 20
    waves = y[where]
    expected = mean_of_others(waves, usual, 31, np.median(waves[usual], axis=0))
    left, counted = y.copy(), np.ones(len(y), bool)
    left[where[own & usual[:, None]]] = (waves - expected)[own & usual[:, None]]
    counted[where[:, abs(offsets) < 20]] = False
    power, count = (np.r_[0, np.cumsum(v, dtype=float)] for v in (counted * left**2, counted))
    # An odd beat's own T wave is no sign of noise, so a second measure leaves that out too.
    counted[where[~usual][:, offsets > 0]] = False
    strict = [np.r_[0, np.cumsum(v, dtype=float)] for v in (counted * left**2, counted)]

    def level(sums: list[np.ndarray], start: float, stop: float) -> np.ndarray:
        first, last = ((at + round(t * RATE)).clip(0, len(y)) for t in (start, stop))
        total, samples = (s[last] - s[first] for s in sums)
        return np.log((total + sums[0][-1] / (sums[1][-1] + 1)) / (samples + 1) + 1e-5) / 2

    out = {f"noise from {a} s": level([power, count], a, b) for a, b in _SPANS}
    out["noise before"], out["noise after"] = level(strict, -1, 0), level(strict, 0, 1.3)
    out["usual noise"] = percentile(out["noise before"], 40, 31)
    return out
