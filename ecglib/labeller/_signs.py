"""Signs in a signal that its beats' labels cannot express, and that `analyse` reports instead."""

import numpy as np
from scipy import signal as sps
from scipy.ndimage import uniform_filter1d

from ecglib.dsp.checks import fill_gaps
from ecglib.dsp.filters import bandpass
from ecglib.dsp.segments import cut
from ecglib.labeller._running import percentile
from ecglib.labeller.conventions import FAST
from ecglib.labeller.lead import RATE, Lead

FASTEST = 250  # beats a minute that the detector follows
_RODENT = (280, 900)  # beats a minute
_REPEATS = 0.75  # correlation of a regular wave with itself one cycle later
_BLUNT = 0.12  # height above 14 Hz against that below 5 Hz; wide QRS complexes have more
_QUIET = 0.3  # of the beats' height: the most that a pause holds, which allows for P waves


def too_fast(x: np.ndarray, fs: float) -> float | None:
    """Give the rate per minute of sharp, regular beats that no human heart could make, if any.

    Up to nine pieces of two seconds are tried, and most must agree.
    """
    length = round(2 * fs)
    starts = np.linspace(0, len(x) - length, min(9, len(x) // length)).astype(int)
    rates = [rate for s in starts if (rate := _spike_rate(fill_gaps(x[s : s + length]), fs))]
    return float(np.median(rates)) if len(rates) > len(starts) / 2 else None


def _spike_rate(x: np.ndarray, fs: float) -> float | None:
    quick = bandpass((x - x[0]) / (np.ptp(x) or 1), fs, 12, 120)
    power, slope = abs(np.fft.rfft(quick * np.hanning(len(x)))) ** 2, np.gradient(quick)
    # Aliased hum can throb at a mouse's rate, but most of its power lies at one frequency.
    if np.convolve(power, np.ones(5)).max() > 0.4 * power.sum():
        return None
    # Smoothing over a cycle of the mains flattens hum, even hum that is spiky.
    envelope = uniform_filter1d(slope**2, max(1, round(0.02 * fs)))
    low, high = np.percentile(envelope, [25, 97])
    spikes = sps.find_peaks(envelope, prominence=0.3 * (high - low), distance=max(1, 0.04 * fs))[0]
    if len(spikes) < 8 or high < 6 * low:
        return None
    rr = np.diff(spikes) / fs
    rate = 60 / np.median(rr)
    regular = np.mean(abs(rr * rate / 60 - 1) < 0.15) > 0.8
    return rate if regular and _RODENT[0] < rate < _RODENT[1] else None


def waves_only(lead: Lead, span: np.ndarray) -> bool:
    """Tell whether a `span` of samples holds unbroken waves of 2.5 to 9 Hz, with no spike."""
    y = lead.band(1, 40)[slice(*lead.place(span))]
    if not np.ptp(lead.filled[slice(*span)]):
        return False
    y = sps.convolve(y, [0.25, 0.5, 0.25], "valid")  # so that the slope is not the noise's
    power = abs(np.fft.rfft(y * np.hanning(len(y)))) ** 2
    hertz, slope = np.fft.rfftfreq(len(y), 1 / RATE), np.diff(y)
    slow = power[(hertz > 2.5) & (hertz < 9)].sum() > 0.55 * power.sum()
    return bool(slow and np.median(abs(slope)) > 0.45 * slope.std())


def racing_waves(lead: Lead, span: np.ndarray) -> float | None:
    """Give the seconds per cycle, if broad waves repeat 120 to 250 times a minute in a `span`."""
    y = lead.band(1, 40)[slice(*lead.place(span))]
    lags = np.arange(round(0.08 * RATE), round(FAST * RATE) + 2)
    if len(y) < 4 * lags[-1] or np.median(abs(y)) < 0.5 * y.std() or not y.std():
        return None
    match = sps.correlate(y, y)[len(y) - 1 + lags] / (len(y) - lags) / np.mean(y**2)
    cycles = lags[sps.find_peaks(match, height=_REPEATS)[0]] / RATE
    return float(cycles[0]) if len(cycles) and cycles[0] >= 60 / FASTEST else None


def sharp(lead: Lead, peaks: np.ndarray) -> np.ndarray:
    """Mark the beats that are steep, and only briefly, as few V beats are.

    The steepest slope would cover the beat's height in 19 ms. In the mean of nine beats, which has
    less noise, the slopes over 0.3 of the steepest all lie within 80 ms.
    """
    beats = cut(lead.band(1, 40), lead.place(peaks), 24, 25)
    core = beats[:, 8:-9]
    steep = np.ptp(core, axis=1) < 0.019 * RATE * abs(np.diff(core)).max(axis=1)
    slopes = abs(np.diff(uniform_filter1d(beats, 9, axis=0)))
    moving = slopes > 0.3 * slopes.max(axis=1, keepdims=True)
    span = moving.shape[1] - moving.argmax(axis=1) - moving[:, ::-1].argmax(axis=1)
    return steep & (span <= 0.08 * RATE)


def blunt(lead: Lead, peaks: np.ndarray) -> bool:
    """Tell whether the usual beat is too smooth for a QRS complex, as a pulse wave is."""
    quick, slow = (_height(lead, band, peaks) for band in [(14, 40), (0.7, 5)])
    return quick < _BLUNT * slow


def quiet_between(lead: Lead, peaks: np.ndarray, which: np.ndarray) -> np.ndarray:
    """Tell, for the intervals after the peaks numbered `which`, whether no beat can lie in them."""
    y, at = lead.band(5, 14), lead.place(peaks)
    starts = at[which] + np.minimum(0.5 * RATE, 0.4 * np.diff(at)[which]).astype(np.intp)
    stops = np.maximum(at[which + 1] - round(0.25 * RATE), starts + 1)
    sizes = np.array([np.ptp(y[a:b]) for a, b in zip(starts, stops, strict=True)])
    return sizes < _QUIET * _height(lead, (5, 14), peaks)


def _height(lead: Lead, band: tuple[float, float], peaks: np.ndarray) -> float:
    return float(np.median(np.ptp(cut(lead.band(*band), lead.place(peaks), 30, 30), axis=1)))


def st_shifted(lead: Lead, peaks: np.ndarray) -> np.ndarray:
    """Mark the beats of a run whose ST level has left that of the recording's first beats.

    `peaks` are beats of one kind. The level is read from 80 to 120 ms after the peak, against
    the PR segment, and must move by a fifth of the QRS complex's height for about eight beats.
    """
    if len(peaks) < 12:
        return np.zeros(len(peaks), bool)
    times = np.arange(-0.1, 0.125, 0.005)
    beats = lead.filled.take(peaks[:, None] + np.round(times * lead.fs).astype(int), mode="clip")
    level = beats[:, times > 0.078].mean(axis=1) - beats[:, times < -0.058].mean(axis=1)
    height = np.median(np.ptp(beats[:, abs(times) < 0.06], axis=1))
    low, middle, high = np.percentile(level[: max(8, len(level) // 5)], [25, 50, 75])
    least = max(0.2 * height, 3 * (high - low))  # the first beats may themselves be unsettled
    shift = level - middle
    return (percentile(shift, 20, 11) > least) | (percentile(shift, 80, 11) < -least)
