"""Choosing one channel of a file."""

import numpy as np

from ecglib.errors import InputError
from ecglib.readers import _words
from ecglib.readers._channel import Channel

_SPIKY = 6.0  # kurtosis of the slope: 1.5 for hum, 3 for noise, over 10 for a clean ECG


def choose_lead(
    channels: list[Channel], lead: str | None, *, ordered: bool
) -> tuple[Channel, list[str]]:
    """The channel called `lead`, or else the best ECG, with a note if that was a judgement.

    `ordered` says that all channels are signals, in an order that a recorder gave them. The
    first then serves if none looks like an ECG; among a table's columns it would be a guess.
    """
    if not channels:
        raise InputError("it holds no signal; export the waveform")
    if lead is not None:
        return _named(channels, lead), []
    live = [channel for channel in channels if channel.varies] or channels
    if named := [c for c in channels if _words.is_ecg(c.name) or _words.is_ecg(c.alias)]:
        # Lead II is the one that the book's labeller learnt from.
        return min(named, key=lambda c: (not c.varies, not _is_lead_ii(c))), []
    unnamed = [c for c in live if not _words.is_other_signal(f"{c.name} {c.alias}")]
    if len(unnamed) == 1:
        return unnamed[0], []
    if not unnamed:
        raise InputError(
            f"none of its signals ({_names(channels)}) is named as an ECG; "
            "export the ECG waveform, or choose one of them with --lead"
        )
    if not unnamed[0].name.startswith("recording"):
        for channel in unnamed:
            if _slope_kurtosis(channel) > _SPIKY:
                return channel, [
                    f"No signal is named as an ECG. Of {_names(unnamed)}, {channel.name!r} is "
                    "the first that looks like one; --lead chooses another."
                ]
    if ordered:
        return unnamed[0], [f"None of {_names(unnamed)} looks like an ECG; the first was read."]
    raise InputError(f"it is not clear which signal to use; pass --lead with {_names(unnamed)}")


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


def _slope_kurtosis(channel: Channel) -> float:
    """How much of a signal's change is packed into short spikes, as the median of its parts."""
    trace = (channel.opening or channel.load)()
    fs = trace.fs or 250
    values = trace.values[np.isfinite(trace.values)][: int(60 * fs)]
    lag, part = max(1, round(0.02 * fs)), max(2, int(2.5 * fs))  # a 20 ms lag cancels 50 Hz hum
    slopes = values[lag:] - values[:-lag]
    if len(slopes) < part:
        return 0.0
    slopes = slopes[: len(slopes) // part * part].reshape(-1, part)
    slopes = slopes - slopes.mean(axis=1, keepdims=True)
    return float(np.median((slopes**4).mean(axis=1) / ((slopes**2).mean(axis=1) ** 2 + 1e-300)))
