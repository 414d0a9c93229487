"""Choosing one channel of a file."""

import numpy as np

from ecglib.errors import InputError
from ecglib.readers import _words
from ecglib.readers._channel import Channel, runs_one_way, varies

_SPIKY = 6.0  # kurtosis of the slope: 1.5 for hum, 3 for noise, over 10 for a clean ECG
_PLAINLY_ECG = 8.0  # the same on its gentler side: about 1 for a pulse wave, 2 to 25 for an ECG


def choose_lead(
    channels: list[Channel], lead: str | None, *, ordered: bool, fs: float | None = None
) -> tuple[Channel, str]:
    """The channel called `lead`, or else the best ECG. The text is empty unless that is a guess.

    `ordered` says that all channels are signals, in an order that a recorder gave them. The
    first then serves if none looks like an ECG; among a table's columns the user must choose.
    """
    if not channels:
        raise InputError("it holds no signal; export the waveform")
    if lead is not None:
        return _named(channels, lead), ""
    if named := [c for c in channels if _words.is_ecg(c.name) or _words.is_ecg(c.alias)]:
        # Lead II is the one that the book's labeller learnt from.
        return min(named, key=lambda c: (not c.varies, not _is_lead_ii(c))), ""
    live = [channel for channel in channels if channel.varies] or channels
    unnamed = [c for c in live if not _words.is_other_signal(f"{c.name} {c.alias}")]
    if len(live) == len(unnamed) == 1 and _words.is_nameless(f"{live[0].name} {live[0].alias}"):
        return live[0], ""
    if not unnamed:
        raise InputError(
            f"none of its signals ({_names(channels)}) is named as an ECG; "
            "export the ECG waveform, or choose one of them with --lead"
        )
    channel, why = _guess(unnamed, ordered, fs) if unnamed[1:] else (unnamed[0], "")
    others = [c for c in live if c is not channel]
    advice = f"Use --lead for {_names(others)}" if others else "Use --lead to confirm it"
    return channel, f"No signal is named as an ECG, so {channel.name!r} is a guess{why}. {advice}."


def _guess(channels: list[Channel], ordered: bool, fs: float | None) -> tuple[Channel, str]:
    """The channel that looks most like an ECG, and the reason for taking it."""
    scores: list[float] = []
    if not channels[0].name.startswith("recording"):
        for channel in channels:
            scores.append(_likeness(channel, fs))
            if scores[-1] > _PLAINLY_ECG:
                break  # the others may take long to load
    if max(scores, default=0) > 0:
        return channels[np.argmax(scores)], ": it looks most like one"
    if ordered and 0 in scores:
        return channels[scores.index(0)], ": none looks like one"
    raise InputError(f"it is not clear which signal to use; pass --lead with {_names(channels)}")


def _is_lead_ii(channel: Channel) -> bool:
    return (_words.standard_lead(channel.name) or _words.standard_lead(channel.alias)) == "ii"


def _named(channels: list[Channel], lead: str) -> Channel:
    wanted = _words.words(lead)
    standard = _words.standard_lead(lead) if _words.is_lead_name(lead) else None
    for found in (
        [c for c in channels if c.name == lead],
        [c for c in channels if wanted and wanted in (_words.words(c.name), _words.words(c.alias))],
        [c for c in channels if standard and _words.standard_lead(c.name) == standard],
        [c for c in channels if wanted in (str(c.position), f"column {c.position}")],
        [c for c in channels if wanted and f" {wanted} " in f" {_words.words(c.name)} "],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            places = ", ".join(f"{c.position} ({c.name!r})" for c in found[:16])
            raise InputError(f"{lead!r} fits several signals; pass --lead with one of {places}")
    raise InputError(f"it has no lead {lead!r}; pass --lead with {_names(channels)}")


def _names(channels: list[Channel]) -> str:
    names = [repr(channel.name) for channel in channels[:20]] + ["..."] * (len(channels) > 20)
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _likeness(channel: Channel, fs: float | None) -> float:
    """How like an ECG a signal is: 0 if its slope has no spikes, and -1 for a clock or a flag.

    A QRS complex rises and falls steeply, while a pulse wave only rises so. The score is therefore
    the kurtosis of the slope on its gentler side, as the median of the signal's parts.
    """
    trace = (channel.opening or channel.load)()
    fs = fs or trace.fs or 250
    values = trace.values[np.isfinite(trace.values)][: int(60 * fs)]
    if not len(values) or not varies(values) or runs_one_way(values):
        return -1.0
    lag = max(1, round(0.02 * fs))  # a 20 ms lag cancels 50 Hz hum
    slopes = values[lag:] - values[:-lag]
    if not (part := min(len(slopes), int(2.5 * fs))):
        return 0.0
    slopes = slopes[: len(slopes) // part * part].reshape(-1, part)
    slopes = slopes - slopes.mean(axis=1, keepdims=True)
    slopes /= slopes.std(axis=1, keepdims=True) + 1e-300
    up, down = ((side.clip(0) ** 4).mean(axis=1) for side in (slopes, -slopes))
    return float(2 * np.median(np.minimum(up, down))) if np.median(up + down) > _SPIKY else 0.0
