"""The shape of each beat, relative to the patient's own dominant beat.

Beats are rows sampled at `TIMES`, as `ecglib.labeller.relative.aligned_beats` returns them.
"""

import math

import numpy as np
from scipy import ndimage

from ecglib.labeller._running import mean_of_others, neighbour, percentile
from ecglib.labeller.rhythm import local_interval

#: Seconds from the centre of the QRS complex at which a beat is sampled.
TIMES = np.arange(-40, 52, dtype=np.float32) / 128


def _span(start: float, stop: float) -> slice:
    return slice(*np.searchsorted(TIMES, [start, stop]))


_CORE, _QRS, _T = _span(-0.07, 0.075), _span(-0.1, 0.16), _span(0.08, 0.36)
_P, _PR = _span(-0.27, -0.065), _span(-0.17, -0.05)
_CANDIDATES = 200
_LOOKALIKES = 12
_SHARED_TRAITS = (
    "P likeness overall",
    "QRS likeness overall of beat -1",
    "QRS standing out",
    "T likeness overall",
    "relative width",
)


def dominant_beat(beats: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Find the patient's ordinary beat, without labels.

    The commonest shape can be ectopic, so each of 200 evenly spaced candidates is scored on
    the beats that resemble it: how much of the time they fill, and whether they are narrow
    and come on time. The answer is the mean of the winner's lookalikes.

    Parameters
    ----------
    beats : ndarray of shape (n_beats, len(TIMES))
    before, after : ndarray of shape (n_beats,)
        The RR intervals on either side of each beat, in seconds.

    Returns
    -------
    ndarray of shape (len(TIMES),)
        In the unit of `beats`.
    """
    early = np.clip(np.log(before / local_interval(before, after)), -0.4, 0)
    paused = np.clip(np.log(before / after), -0.4, 0.1)
    racing = np.minimum(np.log(before / 0.6), 0)
    rows = np.linspace(0, len(beats) - 1, min(len(beats), _CANDIDATES)).astype(int)
    qrs = _centred(beats[rows, _QRS])
    qrs /= np.sqrt(np.median(_dot(qrs, qrs))) + 1e-9
    energy = _dot(qrs, qrs)[:, None] + _dot(qrs, qrs) + 1e-6
    alike = np.exp((2 * qrs @ qrs.T / energy - 1) / 0.08)
    width = np.log(_rms(qrs) / _rms(np.diff(qrs)))
    merit = (3 * early + 2 * paused + 2 * racing)[rows] - 2.5 * width
    weights = alike[np.argmax(np.log(alike @ before[rows]) + alike @ merit / alike.sum(axis=1))]
    return _mean(beats[rows], weights)


def normalise(beats: np.ndarray, dominant: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Remove gain and polarity, by making the dominant QRS complex upright and of unit size.

    Returns the rescaled beats and, from 0 to 1, how closely each resembles the dominant one.
    """
    upright = np.sum((dominant[_CORE] - np.median(dominant)) ** 3) >= 0
    gain = np.float32((1 if upright else -1) / (dominant[_QRS].std() + 1e-7))
    distance = _rms(_centred(gain * (beats[:, _QRS] - dominant[_QRS])))
    tolerance = max(0.35, 1.5 * float(np.percentile(distance, 25)))
    return gain * beats, np.exp(-((distance / tolerance) ** 2)) + 1e-4


def shape_features(
    beats: np.ndarray, typical: np.ndarray, before: np.ndarray, after: np.ndarray
) -> dict[str, np.ndarray]:
    """Compare each part of each beat with the patient's ordinary beats, near and far.

    `beats` and `typical` come from `normalise`; `before` and `after` are RR intervals in
    seconds. Returns named features of shape (n_beats,).
    """
    early = np.minimum(np.log(before / local_interval(before, after)) + 0.03, 0)
    ordinary = typical * np.exp(-((early / 0.1) ** 2)) + 1e-5
    overall = _mean(beats, ordinary)
    nearby = mean_of_others(beats, ordinary, 25, overall)  # follows changes of posture
    sharp = beats, overall, nearby
    slopes = [np.gradient(x, axis=-1) for x in sharp]
    smooth = [ndimage.uniform_filter1d(x, 3) for x in sharp]
    parts = {
        "core": [_centred(x[..., _CORE]) for x in sharp],
        "QRS": [_centred(x[..., _QRS]) for x in sharp],
        "slope": [x[..., _QRS] for x in slopes],
        "T": [_centred(x[..., _T]) for x in sharp],
        "P": [_detrended(x[..., _P]) for x in smooth],
        "PR": [_detrended(x[..., _PR]) for x in smooth],
    }
    out: dict[str, np.ndarray] = {}
    for part, waves in parts.items():
        compared = _compare(*waves, with_neighbours=part in ("QRS", "P"))
        out |= {f"{part} {name}": value for name, value in compared.items()}

    usual_widths = _widths(overall, slopes[1])
    for name, value in _widths(beats, slopes[0]).items():
        out[name], out[f"relative {name}"] = value, value - usual_widths[name]
    out["typical nearby"] = ndimage.uniform_filter1d(typical, 15, mode="mirror")
    out["noise"] = np.log(_rms(np.diff(slopes[0][:, _span(0.12, 0.4)])))
    out["relative noise"] = out["noise"] - np.median(out["noise"])

    out |= _lookalike_features(parts["P"][0], parts["QRS"][0], out, typical, before, after)

    gaps = smooth[0] - smooth[2]
    gaps -= gaps[:, _QRS].mean(axis=1, keepdims=True)
    for i in range(8, 88, 4):
        out[f"difference at {TIMES[i]:.2f} s"] = np.arcsinh(2 * gaps[:, i])
    return out


def _compare(
    waves: np.ndarray, overall: np.ndarray, nearby: np.ndarray, *, with_neighbours: bool
) -> dict[str, np.ndarray]:
    """Measure one part of each beat against the same part of two templates."""
    size, usual_size, distance = _rms(waves), _rms(nearby), np.log(_rms(waves - nearby))
    out = {
        "likeness overall": _likeness(waves, overall),
        "likeness nearby": _likeness(waves, nearby),
        "distance overall": np.log(_rms(waves - overall)),
        "distance nearby": distance,
        # In a noisy stretch every beat is far from the template, so none stands out.
        "standing out": distance - percentile(distance, 35, 25),
        "size": np.log(size / usual_size),
    }
    out["steadiness"] = percentile(out["likeness nearby"], 65, 41)
    if with_neighbours:
        out["projection"] = np.arcsinh(_dot(waves, nearby) / (_dot(nearby, nearby) + 1e-3))
        for step in (-1, 1):
            out[f"likeness to beat {step}"] = _likeness(waves, neighbour(waves, step))
            for name in ("standing out", "likeness overall"):
                out[f"{name} of beat {step}"] = neighbour(out[name], step)
        two_away = [_likeness(waves, neighbour(waves, step)) for step in (-2, 2)]
        out["likeness two beats away"] = np.maximum(*two_away)
    return out


def _widths(beats: np.ndarray, slopes: np.ndarray) -> dict[str, np.ndarray]:
    """Measure how wide and slurred a QRS complex is, in ways that need no onset or offset."""
    qrs, steep = _centred(beats[..., _QRS]), abs(slopes[..., _QRS])
    power, speed = steep**2, _rms(steep)
    return {
        "width": np.log(_rms(qrs) / speed),
        "slope width": np.log(speed / _rms(np.diff(slopes[..., _QRS]))),
        "spread": np.log((power @ abs(TIMES[_QRS]) + 1e-5) / (power.sum(axis=-1) + 1e-3)),
        "curve length": np.log((steep.sum(axis=-1) + 1e-2) / (steep.max(axis=-1) + 1e-3)),
        "top": np.arcsinh(qrs.max(axis=-1)),
        "bottom": np.arcsinh(qrs.min(axis=-1)),
        "early slope": np.log(_rms(slopes[..., _span(-0.08, -0.03)]) / speed),
        "late slope": np.log(_rms(slopes[..., _span(0.04, 0.1)]) / speed),
    }


def _lookalike_features(
    p: np.ndarray,
    qrs: np.ndarray,
    known: dict[str, np.ndarray],
    typical: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
) -> dict[str, np.ndarray]:
    """Judge a beat by the company it keeps: the beats that share its P wave or its QRS complex.

    A beat deep inside an ectopic run is not early, but it looks like other beats that were.
    """
    pre = np.log(before)
    jump = pre - neighbour(pre, -1)
    timing = {
        "earliness": np.log(before / local_interval(before, after)),
        "jump": jump,
        "rebound": np.log(after / before),
        "pace": pre - percentile(pre, 90, 301),
    }
    out: dict[str, np.ndarray] = {}
    shared = {}
    for part, waves, points, traits in [
        ("QRS", qrs, qrs, timing | {name: known[name] for name in _SHARED_TRAITS}),
        ("P", p, np.hstack([p, 0.15 * qrs[:, ::2]]), timing),
    ]:
        means = _company(points, np.column_stack([*traits.values(), waves]))
        out |= {f"{part} company: {name}": means[:, i] for i, name in enumerate(traits)}
        shared[part] = means[:, len(traits) :]
        out[f"{part} likeness to company"] = _likeness(waves, shared[part])

    # The beat that ends a pause is usually sinus; the one that cuts an interval short is not.
    ends_pause = np.clip(pre - percentile(pre, 50, 61), 0, 0.5) * np.clip(jump, 0, 0.5)
    cuts_short = np.clip(-jump - 0.08, 0, 0.4) * np.clip(
        percentile(pre, 80, 15) - pre - 0.1, 0, 0.4
    )
    sinus, ectopic = (_mean(p, typical * weights + 1e-6) for weights in (ends_pause, cuts_short))
    out["P likeness to late beats"] = _likeness(p, sinus)
    out["P likeness to early beats"] = _likeness(p, ectopic)
    out["P side"] = np.log(_rms(p - sinus) / _rms(p - ectopic))
    out["P company side"] = np.log(_rms(shared["P"] - sinus) / _rms(shared["P"] - ectopic))
    return out


def _company(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Average `values` (n, m) over the rows of `points` (n, d) nearest to each, itself excepted.

    Sorting all n² distances would take most of the labeller's time. The candidates are dealt
    into groups instead: the k nearest must lie in the k groups whose nearest member is nearest.
    """
    n = len(points)
    k = min(_LOOKALIKES, max(2, n // 12), max(1, n - 1))
    size = max(1, math.isqrt(n // k))
    groups = -(-n // size)
    # A row of `queries` times `keys` is half the squared distance, less a constant for the row.
    queries = np.column_stack([-points, np.ones(n)]).astype(np.float32)
    keys = np.zeros((queries.shape[1], size * groups), np.float32)
    keys[:-1, :n], keys[-1, :n], keys[-1, n:] = points.T, _dot(points, points) / 2, 1e37
    nearest = []
    for start in range(0, n, 64):  # a few rows at a time stay in the processor's cache
        distance = queries[start : start + 64] @ keys
        np.fill_diagonal(distance[:, start:], np.inf)
        rows = np.arange(len(distance))[:, None]
        best = np.argpartition(distance.reshape(-1, size, groups).min(axis=1), k - 1)[:, :k]
        members = (best[:, None] + groups * np.arange(size)[:, None]).reshape(len(rows), -1)
        among = distance.take(members + rows * distance.shape[1])
        nearest.append(members[rows, np.argpartition(among, k - 1)[:, :k]])
    return values.astype(np.float32)[np.concatenate(nearest).T].mean(axis=0)


def _mean(waves: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (weights / weights.sum()).astype(waves.dtype) @ waves


def _centred(waves: np.ndarray) -> np.ndarray:
    return waves - waves.mean(axis=-1, keepdims=True)


def _detrended(waves: np.ndarray) -> np.ndarray:
    ramp = np.linspace(-1, 1, waves.shape[-1], dtype=waves.dtype)
    return _centred(waves) - (waves @ ramp / (ramp @ ramp))[..., None] * ramp


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", a, b)


def _rms(waves: np.ndarray) -> np.ndarray:
    """Root mean square, with a floor that keeps its logarithm finite."""
    return np.sqrt(_dot(waves, waves) / waves.shape[-1]) + 1e-3


def _likeness(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Fisher's transform of the correlation, which spreads out the values close to 1."""
    return np.arctanh(0.998 * _dot(a, b) / (a.shape[-1] * _rms(a) * _rms(b)))
