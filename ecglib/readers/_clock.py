"""From a column of time stamps or sample numbers to a sampling rate and the places of gaps.

Real stamps are rounded, repeat within a packet, or record when a phone received the data. So
the rate is a fit over the whole file, and a gap is a delay that the following rows never make up.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ecglib.errors import InputError
from ecglib.readers._channel import PAUSE, check_size

_UNITS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_ECG_RATES = (50, 5000)  # Hz; narrower than a factor of 1000, so at most one unit fits
_LATENCY = 0.1  # s; how late a stamp from a bursty link may be with no sample lost
DRIFT = 0.25  # s; how far stamps may stray from an even grid
_REGISTERS = (2**16, 2**24, 2**32)  # where a device's clock or counter overflows
_FAR_BACK = 100  # steps; a clock that goes back this far has started again
_FEWEST_PACKETS = 5  # fewer odd steps may be evenly spaced by chance
_SHORT_CYCLE = 1024  # a counter that starts again this soon numbers the samples of a packet


@dataclass
class Timing:
    """The rate that a clock shows, and for each row its place among evenly spaced samples."""

    fs: float
    places: np.ndarray
    uneven: bool = False


class ClockError(InputError):
    """The stamps do not give a rate. The rows can still be read in order at a known rate."""


class BackwardsError(ClockError):
    """The stamps start again, so the rows may be several recordings."""

    def __init__(self, row: int) -> None:
        super().__init__(f"time runs backwards at data row {row + 1}")
        self.row = row


def unwrap(stamps: np.ndarray) -> np.ndarray:
    """Let a clock that overflows its register run on."""
    steps = np.diff(stamps, prepend=stamps[:1])
    for size in _REGISTERS:
        wraps = (steps < -0.995 * size) & (steps > -size)
        if wraps.any() and np.nanmax(stamps) < size:
            return stamps + size * np.cumsum(wraps)
    return stamps


def follow_on(times: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, bool]:
    """Put each block whose clock starts again after the one before. Say whether any was moved."""
    moved = False
    for start in starts.tolist():
        before, after = times[max(0, start - 1000) : start], times[start : start + 1000]
        back = np.fmax.reduce(before) - np.fmin.reduce(after)
        if back > DRIFT:
            times[start:] += back + PAUSE + np.nan_to_num(before[-1] - before[-2:][0])
            moved = True
    return times, moved


def restarts(counter: np.ndarray) -> np.ndarray:
    """The rows at which a sample counter starts again, other than by overflowing."""
    steps = np.diff(unwrap(counter))
    steady = (steps[:-2] == 1) & (steps[2:] == 1)  # one garbled number is no new start
    return np.flatnonzero(steady & (steps[1:-1] < -_SHORT_CYCLE)) + 2


def infer_unit(stamps: np.ndarray) -> tuple[str, float]:
    """The one unit of time that turns these stamps into an ECG's sampling rate."""
    rows = np.flatnonzero(np.isfinite(stamps))
    known = stamps[rows]
    if len(rows) < 3:
        raise ClockError("the time column has too few values to give a sampling rate")
    if np.mean(np.diff(known) == np.diff(rows)) > 0.99 and not 1e12 < known[0] < 1e13:
        raise ClockError("the time column counts 1, 2, 3 with no unit, as a sample index does")
    lag = max(1, len(rows) // 10)
    step = np.median((known[lag:] - known[:-lag]) / (rows[lag:] - rows[:-lag]))
    for name, unit in {**_UNITS, "days": 86400.0}.items():
        if 1 / _ECG_RATES[1] <= step * unit * 0.999 <= 1 / _ECG_RATES[0]:
            return name, unit
    steps = np.diff(known)
    if steps.min() < -_FAR_BACK * np.median(steps) < 0:
        raise BackwardsError(rows[steps.argmin() + 1])
    raise ClockError(f"the time column has no unit, and steps of {step:.3g} suit no ECG")


def time_rows(stamps: np.ndarray) -> Timing:
    """Fit a rate to stamps in seconds (NaN where a row has none), and find the lost samples."""
    rows = np.flatnonzero(np.isfinite(stamps))
    into, out = np.diff(stamps[rows], prepend=np.nan), np.diff(stamps[rows], append=np.nan)
    garbled = (into * out < 0) & (np.abs(into + out) < 0.5 * np.abs(into)) & (np.abs(into) > DRIFT)
    rows, packet, spacing = _ticks(stamps, rows[~garbled])
    if len(rows) < 3:
        raise ClockError("the time column changes too seldom to give a sampling rate")
    times = stamps[rows] - stamps[rows[0]]
    steps = np.diff(times)
    if steps.min() < -DRIFT or times[-1] <= 0:
        raise BackwardsError(rows[steps.argmin() + 1])

    period, smooth = _rough_period(rows, times, packet)
    if packet > 1:
        period = spacing if 0.8 * period < spacing < 1.05 * period else period
        last = np.append(steps > 0.5 * packet * period, True)  # of packets that came together
        rows, times = (rows[last], times[last]) if last.sum() > 2 else (rows, times)
    find = partial(_lost_packets, packet) if packet > 1 else partial(_lasting_delays, smooth)
    for _ in range(3 if packet > 1 else 2):
        if not period > 0:
            raise ClockError("the time column is too irregular to give a sampling rate")
        period, scatter = _fit_period(rows, times, np.cumsum(find(rows, times, period) > 0))

    if period < 1 / _ECG_RATES[0]:  # a slower clock is mislabelled, and --fs will replace it
        check_size(seconds=times[-1], samples=times[-1] / period)
    if abs(period - spacing) * len(stamps) <= scatter and spacing > 0.8 * period:
        period = spacing  # the arrivals do not contradict the steps within a packet
    fs = 1 / period
    whole = max(1, round(fs))
    if abs(period - 1 / whole) * len(stamps) <= min(scatter / 2, 0.05) + 1e-6:
        fs = whole  # the stamps cannot tell the two apart
    lost = np.zeros(len(stamps), dtype=np.int64)
    after = rows[:-1] + packet if packet > 1 else rows[1:]
    lost[after] = packet * np.round(find(rows, times, period)[1:] * fs / packet)
    places = np.arange(len(stamps)) + np.cumsum(lost)
    if len(rows) == len(stamps) and steps.min() > 0 and np.ptp(times - places / fs) > DRIFT:
        jitter = np.quantile(steps, 0.1) < 0.1 * period  # bursts are not sampling times
        if not jitter:
            return Timing(round(fs, 4), times * round(fs, 4), uneven=True)
    return Timing(float(round(fs, 4)), places)


def _ticks(stamps: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, int, float]:
    """The rows whose stamps were read from a clock, the size of a packet, and the step within it.

    Within a packet the stamps are absent, the same, or made up in even steps. So the steps that
    stand out lie a whole number of packets apart. Where they do not, the size is 1.
    """
    steps = np.diff(stamps[rows])
    if len(steps) > _FEWEST_PACKETS:
        inner = np.quantile(steps, 0.4)
        period = np.ptp(np.quantile(stamps[rows], [0.25, 0.75])) / (rows[-1] - rows[0]) * 2
        for slack in (0.25, 1.5):  # the second allows for rounding
            odd = (np.abs(steps - inner) > slack * period) | (np.diff(rows) > 1)
            edges = rows[1:][odd]
            packet = int(np.gcd.reduce(np.diff(edges))) if len(edges) >= _FEWEST_PACKETS else 1
            spacing = steps[~odd].sum() / max(1, np.sum(~odd))
            # Samples that follow on evenly, apart from pauses, were timed when they were taken.
            arrived = spacing < 0.25 * period or (steps[odd] < spacing).any()
            if packet > 1 and arrived:
                return rows[(rows - edges[0]) % packet == 0], packet, spacing
    rows = rows[np.diff(stamps[rows], prepend=np.nan) != 0]
    if len(rows) > 3 and rows[1] - rows[0] < np.median(np.diff(rows)):
        rows = rows[1:]  # a coarse clock was part of the way through its first tick
    return rows, 1, 0.0


def _rough_period(rows: np.ndarray, times: np.ndarray, packet: int) -> tuple[float, bool]:
    """A first value for the seconds per row, and whether the stamps tick steadily."""
    steps, counts = np.diff(times), np.diff(rows)
    each = steps / counts
    typical = np.median(each)
    usual = each < (2.5 if packet == 1 else 1.5) * typical
    unbroken = steps <= max(2, 3 * np.median(steps))
    share, within = (0.9, 0.6) if packet == 1 else (0.8, 0.25)
    smooth = np.mean(np.abs(each - typical) < within * typical) > share
    # In a burst the stamps are regular too, but nearly all the time passes between bursts.
    smooth &= steps[usual].sum() > 0.5 * steps[unbroken].sum()
    if smooth and np.sum(steps < 0) <= max(1, 0.2 * np.sum(~usual)):
        return steps[usual].sum() / counts[usual].sum(), True
    joined = np.cumsum(steps * unbroken)
    lag = max(1, len(joined) // 8)
    return np.median((joined[lag:] - joined[:-lag]) / (rows[1 + lag :] - rows[1:-lag])), False


def _lasting_delays(smooth: bool, rows: np.ndarray, times: np.ndarray, period: float) -> np.ndarray:
    """For each stamp, the seconds lost just before it."""
    late = times - rows * period
    jumps = np.diff(late)
    tolerance = max(0 if smooth else _LATENCY, period / 2 - min(0, np.quantile(jumps, 0.01)))
    reach = max(2, int(1 / period / np.median(np.diff(rows))))  # stamps in a second
    delays, previous = np.zeros(len(rows)), 0
    for k in (np.flatnonzero(jumps > tolerance) + 1).tolist():
        lasting = late[k : k + reach].min() - late[max(previous, k - reach) : k].min()
        if lasting > tolerance:
            delays[k], previous = jumps[k - 1] if smooth else lasting, k
    return delays


def _lost_packets(packet: int, rows: np.ndarray, times: np.ndarray, period: float) -> np.ndarray:
    """The same where whole packets are lost, so that half of one is the least that counts."""
    late, span = times - rows * period, packet * period
    jumps = np.diff(late)
    reach = min(len(rows), max(8, int(1 / span)))  # stamps in a second or more
    windows = late[: len(late) // reach * reach].reshape(-1, reach)
    jitter = np.median((np.maximum.accumulate(windows, axis=1) - windows).max(axis=1))
    tolerance, strict = max(span / 2, jitter), max(0.8 * span, 2 * jitter)
    delays, previous = np.zeros(len(rows)), 0
    for k in (np.flatnonzero(jumps > tolerance / 2) + 1).tolist():
        lasting = late[k : k + reach].min() - late[max(previous, k - reach) : k].min()
        # Just before the end or a loss, a late packet has no chance to be made up for.
        cut_short = k + 4 > len(rows) or jumps[k : k + 3].max() > strict
        if lasting > (strict if cut_short else tolerance):
            delays[k], previous = lasting, k
    return delays


def _fit_period(rows: np.ndarray, times: np.ndarray, stretch: np.ndarray) -> tuple[float, float]:
    """One least-squares slope for all unbroken stretches, and the range of its residuals."""
    sizes = np.bincount(stretch)
    x = rows - (np.bincount(stretch, rows) / sizes)[stretch]
    y = times - (np.bincount(stretch, times) / sizes)[stretch]
    if not x @ y > 0:
        raise ClockError("the time column is too irregular to give a sampling rate")
    period = float(x @ y / (x @ x))
    return period, float(np.ptp(y - period * x))


def count_rows(counter: np.ndarray) -> np.ndarray:
    """The place of each row, from a sample counter that may skip or wrap round."""
    steps = np.nan_to_num(np.diff(counter), nan=1).astype(np.int64)
    modulus = int(np.nanmax(counter)) + 1
    if modulus in (16, 256, 65536):
        steps %= modulus
    return np.concatenate([[0], np.cumsum(np.maximum(steps, 1))])


def spread(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Put values at their places, with NaN in the gaps. Fractional places are interpolated."""
    check_size(samples=places[-1] + 1)
    if places.dtype.kind == "i":
        signal = np.full(places[-1] + 1, np.nan)
        signal[places] = values
        return signal
    grid = np.arange(int(places[-1]) + 1)
    signal = np.interp(grid, places, values)
    after = np.searchsorted(places, grid).clip(1, len(places) - 1)
    signal[places[after] - places[after - 1] > 4] = np.nan
    return signal
