# %% [markdown]
# # A. Spectra and filters
#
# An ECG never arrives alone. It comes with drift, with the crackle of muscles and with hum from the mains. This chapter builds the tools for cleaning it: first a way to see which frequencies a signal holds, and then filters that keep some and remove others. Each takes a few lines, which we check against SciPy. Each can also damage the heartbeat that it was meant to rescue, so we end by measuring which remedy suits which noise.

# %% [markdown]
# ## What you will learn
#
# - To predict where a frequency will alias, and to lower a sampling rate safely.
# - To estimate a spectrum, and to choose its window and the length of its pieces.
# - To read a filter's behaviour from its taps, or from its poles and zeros.
# - Why a filter's phase can mimic heart disease, and how to prevent it.
# - To remove noise that shares the ECG's frequencies, by averaging, and to cancel hum whose frequency strays.

# %% tags=["parameters"]
source = "auto"  # the real data if it can be had; or "physionet", or "simulated"

# %% tags=["setup", "remove-input"]
# Set-up, for a notebook opened without the book's package. Otherwise this does nothing.
import importlib.metadata
import subprocess
import sys

repository = ""  # the book's address on GitHub
if not any(importlib.metadata.distributions(name="ecg-beat-book")):
    if not repository:
        raise ModuleNotFoundError(
            "This notebook needs the book's package. Put the book's GitHub address in `repository` "
            "in this cell, or run `%pip install FOLDER` on a copy of the book's sources. Then run "
            "this cell again. Do not install `ecglib` from PyPI: that is someone else's package."
        )
    print(f"Installing the book's package from {repository}. This takes a few minutes.")
    command = [
        sys.executable,
        "-Pm",
        "pip",
        "install",
        f"{repository}/archive/HEAD.zip",
    ]
    if (
        pip := subprocess.run(command, capture_output=True, errors="replace")
    ).returncode:
        raise RuntimeError(f"The package could not be installed:\n{pip.stderr}")
    importlib.invalidate_caches()

# %% tags=["hide-input"]
import pandas as pd

from ecglib.display import (
    COLORS,
    check,
    diagram,
    figure,
    pipeline,
    say,
    show,
    slider,
    table,
)

BLACK, GREY = COLORS["signal"], COLORS["faint"]
BLUE, RED = COLORS["ours"], COLORS["accent"]
ABOVE = {"loc": "lower right", "bbox_to_anchor": (1, 0.97), "ncols": 2}
FROM_R = "Time from the R peak (s)"

# %% [markdown]
# We work on 100 seconds of record 103, from [chapter 1](01_the_ecg.ipynb). Its own **mains hum**, picked up from 60 Hz wiring, is too faint to see on the trace, so where we need a loud hum we add a synthetic one. The other noises are real recordings.

# %%
import numpy as np
from scipy import fft
from scipy import signal as sps

from ecglib.data import open_database
from ecglib.dsp.segments import cut

db = open_database(source)
record, fs = db.load("103"), 360
t = np.arange(100 * fs) / fs
ecg = record.signal[: len(t)] - np.median(record.signal[: len(t)])
hum = 0.2 * np.cos(2 * np.pi * 60 * t)  # synthetic, in mV


def compare(name, ours, scipys):
    print(f"{name}: differs from SciPy by at most {np.abs(ours - scipys).max():.0e}")


# %% [markdown]
# ## Sampling and aliasing
#
# Samples say nothing about what happened between them. Yet the **sampling theorem** promises that nothing is lost, provided that the signal holds no frequency at or above half the sampling rate $f_s$. That limit is the **Nyquist frequency**. A faster wave does not vanish. It leaves exactly the samples that a slower one would have left.

# %% tags=["remove-input"]
diagram(
    "alias_tones",
    "Sampled 72 times a second, waves of 60 Hz and 12 Hz give the same dots. The frequency axis "
    "folds at the Nyquist frequency, like a sheet of paper.",
    "A fast and a slow cosine through the same samples, above a frequency axis folded at 36 Hz",
)

# %% [markdown]
# This is **aliasing**. Adding a whole cycle between one sample and the next changes no sample, so a frequency $f$ appears at its distance from the nearest multiple of $f_s$:
#
# $$f_\text{alias} = \left| f - f_s \operatorname{round}(f / f_s) \right|.$$
#
# Hum at 60 Hz is easy to remove. At 12 Hz it lies among the frequencies of the QRS complex, and nothing marks it as an impostor. So high frequencies must go *before* sampling, through a low-pass **anti-alias filter**. A recorder has an electronic one. We need our own whenever we **decimate**, or lower the rate by keeping one sample in $M$. For now, we borrow its weights from SciPy.

# %%
M = 5  # from 360 to 72 samples a second
taps = sps.firwin(20 * M + 1, fs / M / 2, fs=fs)  # a low-pass filter, at 36 Hz
slow = np.convolve(ecg + hum, taps, mode="same")[::M]
compare("decimation", slow, sps.decimate(ecg + hum, M, ftype="fir"))

# %% [markdown]
# A difference so small is only the computer's rounding. (To *raise* a rate, put zeros between the samples and let a low-pass filter fill them in. `sps.resample_poly` combines the two, for any ratio of whole numbers.)
#
# Now lower the rate yourself, and predict each alias before you look. What becomes of the hum at exactly 60 samples a second?


# %% tags=["hide-input"]
def draw_rate(rate):
    step, x = fs // rate, (ecg + hum)[: 4 * fs]
    alias = abs(60 - rate * round(60 / rate))
    versions = {
        f"Samples dropped: the hum is at {alias} Hz": x[::step],
        "Filtered first": sps.decimate(x, step, ftype="fir"),
    }
    fig, axes = figure(2, height=3.4, sharex=True)
    for ax, color, (title, y) in zip(axes, (RED, BLUE), versions.items(), strict=True):
        ax.plot(t[: len(x)], ecg[: len(x)], color=GREY, lw=2)
        ax.plot(t[: len(x) : step], y, ".-", color=color, lw=0.8, ms=3)
        ax.set(title=title, ylim=(-0.7, 2.4), ylabel="mV", yticks=[0, 2])
    axes[1].set(xlabel="Time (s)", xlim=(0.4, 2.8), xticks=[1, 2])
    return fig


slider(
    draw_rate,
    [45, 60, 72, 180],
    "Sampling rate (Hz)",
    "The ECG (grey), and what a slower rate keeps once hum is added. At rates below 120 Hz, dropping "
    "samples folds the hum down, and filtering first removes it. At the lowest rate the QRS complex "
    "is too quick for the samples either way, and equal beats look unequal.",
    "Three beats with hum, decimated without and with an anti-alias filter",
    start=72,
)

# %% [markdown]
# ## The DFT and windows
#
# To find out how much of a frequency a signal holds, multiply the signal by a wave of that frequency and add up. If they keep in step the sum grows, and if not it cancels. The **discrete Fourier transform** (DFT) of $N$ samples does this for the waves that fit exactly $k$ cycles into them:
#
# $$X[k] = \sum_{n=0}^{N-1} x[n] \, e^{-j 2\pi k n / N}.$$
#
# Each $X[k]$, called a **bin**, is a complex number that gives the size and the phase of the wave at $k f_s / N$ hertz. The bins are $f_s / N$ apart, so one second of signal gives steps of 1 Hz and ten seconds give 0.1 Hz. **Padding** the signal with zeros adds points between them, but only a longer recording can separate two close frequencies. For a real signal the bins above the Nyquist frequency mirror those below, and we leave them out.


# %%
def dft(x):
    n = np.arange(len(x))
    k = np.arange(len(x) // 2 + 1)
    return np.exp(-2j * np.pi * k[:, None] * n / len(x)) @ x  # one wave in each row


compare("DFT", dft(ecg[:fs]), fft.rfft(ecg[:fs]))

# %% [markdown]
# The fast Fourier transform (FFT) in `fft.rfft` gives the same numbers in about $N \log N$ operations instead of $N^2$, so we use it from here on.
#
# There is a catch. All the DFT's waves repeat after $N$ samples, so it describes our piece as if that too repeated for ever. If the end does not meet the beginning there is a jump, and it takes many frequencies to draw a jump.

# %% tags=["remove-input"]
diagram(
    "dft_seam",
    "A wave that fits the piece falls in one bin. One that does not spills into all of them. "
    "A window (dashed) removes the jump, and confines the spill to the nearest few.",
    "Three repeated pieces of a cosine, each beside its spectrum",
)

# %% [markdown]
# The spill is called **spectral leakage**. The cure is to multiply the piece by a **window** that fades in and out. The usual choice is the Hann window,
#
# $$w[n] = \tfrac12 - \tfrac12 \cos(2\pi n / N).$$


# %%
def hann(size):
    return 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(size) / size)


compare("window", hann(360), sps.get_window("hann", 360))

# %% [markdown]
# A cycle of our hum lasts six samples, so 360 samples hold exactly 60 cycles. What do a few more samples do to the spectrum? The vertical scale is in decibels, on which each fall of 20 dB divides the amplitude by ten.


# %% tags=["hide-input"]
def draw_leakage(size):
    fig, ax = figure(height=2.6)
    windows = {"no window": (np.ones(size), RED), "Hann": (hann(size), BLUE)}
    for name, (w, color) in windows.items():
        amplitude = 2 * np.abs(fft.rfft(w * (ecg + hum)[:size])) / w.sum()
        hz, level = fft.rfftfreq(size, 1 / fs), 20 * np.log10(amplitude + 1e-9)
        ax.plot(hz, level, ".-", color=color, lw=0.9, ms=4, label=name)
    ax.set(xlim=(30, 90), xlabel="Frequency (Hz)", xticks=range(30, 91, 15))
    ax.set(ylim=(-80, -5), ylabel="dB (0 dB is 1 mV)")
    ax.set_title(f"{size / 6:.2f} cycles of hum")
    ax.legend(**ABOVE)
    return fig


slider(
    draw_leakage,
    [360, 361, 363],
    "Samples, N",
    "The spectrum of about a second of ECG with hum. Unless the cycles fit, the bare DFT spreads "
    "the hum over its weaker neighbours. The window prevents that, at the price of a wider tip.",
    "Two spectra with a peak at 60 Hz, one with wide skirts and one without",
    start=363,
)

# %% [markdown]
# ## Welch's estimate
#
# The squared size of the DFT, called the **periodogram**, shows where a signal's power lies. But the periodogram of a noisy signal is itself noisy, and a longer signal does not calm it: we get more bins, each as uncertain as before. **Welch's method** cuts the signal into $K$ overlapping pieces, windows each, and averages their periodograms. That divides the scatter by about $\sqrt{K}$.

# %% tags=["remove-input"]
diagram(
    "welch_pieces",
    "Each piece gives a ragged spectrum, and their mean is steadier. The windows overlap by half, "
    "so what one fades out the next one counts.",
    "A signal under four overlapping windows, whose four spectra are averaged into one",
)

# %% [markdown]
# With $X_i$ for the DFT of the $i$-th windowed piece, the **power spectral density** is
#
# $$P[k] = \frac{2}{f_s \sum_n w[n]^2} \cdot \frac{1}{K} \sum_{i=1}^{K} \left| X_i[k] \right|^2.$$
#
# The first factor puts it in mV² per hertz, so that the area under the curve is the signal's power. The 2 stands for the mirrored bins that we left out. Like SciPy, we first take each piece's mean away.


# %%
def welch(x, size):  # for an even size
    w = hann(size)
    starts = range(0, len(x) - size + 1, size // 2)
    pieces = [x[start : start + size] for start in starts]
    squares = [np.abs(fft.rfft(w * (piece - piece.mean()))) ** 2 for piece in pieces]
    power = np.mean(squares, axis=0) / (fs * np.sum(w**2))
    power[1:-1] *= 2  # the first and last bins have no mirror image
    return power


compare("Welch", welch(ecg, 360), sps.welch(ecg, fs, nperseg=360)[1])

# %% [markdown]
# Long pieces give fine steps in frequency, and short ones give many pieces to average. We cannot have both. This time nothing is added to the record: what does each length reveal, and what does it hide?


# %% tags=["hide-input"]
def draw_welch(seconds):
    size = round(seconds * fs)
    f, level = fft.rfftfreq(size, 1 / fs), 10 * np.log10(welch(ecg, size))
    fig, ax = figure(height=2.6)
    ax.plot(f[f <= 92], level[f <= 92], color=BLUE, lw=1.2 if seconds < 5 else 0.5)
    ax.set(xlim=(0, 90), xlabel="Frequency (Hz)", xticks=range(0, 91, 15))
    ax.set(ylim=(-80, 0), ylabel="dB (0 dB is 1 mV²/Hz)", yticks=range(-80, 1, 20))
    ax.set_title(f"K = {2 * len(ecg) // size - 1}, bins {1 / seconds:g} Hz apart")
    return fig


slider(
    draw_welch,
    [0.2, 1, 8, 100],
    "Length of a piece (s)",
    "Nearly all of record 103's power lies below 40 Hz. Short pieces blur its real hum at 60 Hz. "
    "Longer ones sharpen it, and show ripples at the multiples, or harmonics, of the heart rate. "
    "With a single piece, scatter buries most of them.",
    "A power spectrum that falls with frequency, with a narrow peak at 60 Hz",
    start=8,
)

# %% [markdown]
# ## Convolution and frequency response
#
# Now that we can see the noise, we can try to remove it. The simplest filter replaces each sample by a weighted sum of the last $L$. The weights $h$ are its **taps**. Feed it a single 1 among zeros, an impulse, and out come the taps and then silence. Hence its name: a finite impulse response filter, or **FIR filter**.

# %% tags=["remove-input"]
diagram(
    "tapped_delay_line",
    "An FIR filter with four taps. At each tick the samples move one place to the right, and are "
    "weighted and added.",
    "A chain of three delays, tapped by four weights whose products are summed",
)

# %% [markdown]
# That sum is a convolution:
#
# $$y[n] = \sum_{m=0}^{L-1} h[m] \, x[n-m].$$
#
# Delaying a wave of frequency $f$ by $m$ samples only turns its phase, by $\omega m$, where $\omega = 2\pi f / f_s$. So a wave comes out as the same wave, multiplied by one complex number, the **frequency response**:
#
# $$H(f) = \sum_{m=0}^{L-1} h[m] \, e^{-j \omega m}.$$
#
# Its size is the **gain** and its angle is the **phase**. Any signal is the sum of its DFT's waves, so convolving in time is multiplying in frequency.


# %%
def fir(taps, x):
    y = np.zeros(len(x))
    for m, tap in enumerate(taps):
        y[m:] += tap * x[: len(x) - m]  # x, delayed by m samples
    return y


def response(taps, f):
    m = np.arange(len(taps))
    return np.exp(-2j * np.pi * f[:, None] * m / fs) @ taps


six, f = np.ones(6) / 6, np.linspace(0, 180, 721)  # a moving average of six samples
compare("output", fir(six, ecg), sps.lfilter(six, 1, ecg))
compare("response", response(six, f), sps.freqz(six, worN=f, fs=fs)[1])

# %% [markdown]
# A moving average is the first filter that most people try. Which lengths remove the hum completely, and what do they cost the beat?

# %% tags=["hide-input"]
peak = record.peaks[5]


def draw_average(length):
    taps, near = np.ones(length) / length, slice(peak - 54, peak + 72)
    fig, (left, right) = figure(1, 2, height=2.5)
    left.axvline(60, color=RED, ls="--", lw=1)
    left.plot(f, np.abs(response(taps, f)), color=BLUE)
    left.set(xlabel="Frequency (Hz)", xticks=[0, 60, 120, 180])
    left.set(ylabel="Gain", ylim=(0, 1.05), yticks=[0, 0.5, 1])
    right.plot(t[near] - t[peak], (ecg + hum)[near], color=GREY, lw=1)
    right.plot(t[near] - t[peak], fir(taps, ecg + hum)[near], color=BLUE)
    right.set(xlabel=FROM_R, ylabel="mV", ylim=(-0.7, 2.4), yticks=[0, 1, 2])
    return fig


slider(
    draw_average,
    [3, 6, 9, 18],
    "Taps, L",
    "A moving average's gain, and a beat before (grey) and after (blue). The hum (dashed) vanishes "
    "when the taps span whole cycles of it. More taps make the R peak lower and later.",
    "A lobed frequency response beside a beat with hum and its smoothed version",
    start=6,
)

# %% [markdown]
# The beat comes out late, but all its parts are equally late. Whenever the taps read the same backwards, every frequency is delayed by $(L-1)/2$ samples. The phase then falls in a straight line with frequency, which is called **linear phase**, and one shift undoes it. Taps that change sign when reversed have the same delay, plus the quarter turn of phase that a first derivative gives. [Chapter 3](03_gaussian_derivative.ipynb) uses those.

# %%
some = np.array([1, 10, 40])  # Hz
delay = -np.angle(response(six, some)) / (2 * np.pi * some / fs)
print("delay in samples at 1, 10 and 40 Hz:", delay.round(6))

# %% [markdown]
# ## Poles and zeros
#
# Six taps remove the hum, but they weaken everything near it as well. We would like a **notch filter**, which removes one frequency and spares the rest. The way to get one cheaply is to feed past *outputs* back into the sum:
#
# $$\begin{aligned} y[n] = {} & b_0 x[n] + b_1 x[n-1] + b_2 x[n-2] \\ & - a_1 y[n-1] - a_2 y[n-2]. \end{aligned}$$
#
# An impulse now echoes for ever, so this is an infinite impulse response filter, or **IIR filter**. To find its response, write $z = e^{j\omega}$. A delay of one sample multiplies a wave by $z^{-1}$. Replace each delay by that factor, and solve for output over input:
#
# $$\begin{aligned} H &= \frac{b_0 + b_1 z^{-1} + b_2 z^{-2}}{1 + a_1 z^{-1} + a_2 z^{-2}} \\ &= b_0 \frac{(z - q_1)(z - q_2)}{(z - p_1)(z - p_2)}. \end{aligned}$$
#
# As a function of $z$, this is the **transfer function**, the **z-transform** of the impulse response. The roots $q$ of the numerator are the **zeros**, and the roots $p$ of the denominator are the **poles**. They are points in the complex plane, here called the **z-plane**. As the frequency rises from 0 to the Nyquist frequency, $z$ travels half way round the unit circle. And since $|z - q|$ is a distance, we can read the gain with a ruler.

# %% tags=["remove-input"]
diagram(
    "pole_zero_distances",
    "The upper half of the z-plane. A nearby zero lowers the gain, and a nearby pole raises it. "
    "With several of each, the distances multiply. The constant b₀ scales the result.",
    "A point on the unit circle, joined by lines to a zero on the circle and a pole inside it",
)

# %% [markdown]
# That is a recipe for a notch at a frequency $f_0$. Put a zero on the circle at the angle $\theta = 2\pi f_0 / f_s$, where it makes the gain zero. Put a pole just behind it, at radius $r$. Seen from a little way round the circle, the two are almost equally far away, and cancel. Each needs a mirror image below the axis, so that the coefficients come out real:
#
# $$\begin{aligned} &(z - r e^{j\theta})(z - r e^{-j\theta}) \\ &\quad = z^2 - 2 r z \cos\theta + r^2. \end{aligned}$$
#
# That gives the $a$'s, and with $r = 1$ the $b$'s. We scale the $b$'s by $r$. Away from a narrow notch, the gain is then just under 1.


# %%
def notch(frequency, r):
    cosine = np.cos(2 * np.pi * frequency / fs)
    return r * np.array([1, -2 * cosine, 1]), np.array([1, -2 * r * cosine, r**2])


def iir(b, a, x):
    x, y = np.append([0, 0], x), np.zeros(len(x) + 2)  # start from silence
    for n in range(2, len(x)):
        y[n] = b[0] * x[n] + b[1] * x[n - 1] + b[2] * x[n - 2]
        y[n] -= a[1] * y[n - 1] + a[2] * y[n - 2]
    return y[2:]


b, a = notch(60, 0.9)
humming = (ecg + hum)[: 10 * fs]
compare("notch", iir(b, a, humming), sps.lfilter(b, a, humming))
zeros, poles, _ = sps.tf2zpk(b, a)  # SciPy finds the roots again
radius, angle = np.abs(poles[0]), np.abs(np.angle(poles[0], deg=True))
print(f"poles at radius {radius:.2f} and angles ±{angle:.0f}°")

# %% [markdown]
# Now take hold of the pole. Drag it, or use the sliders or the arrow keys. At 360 samples a second, one degree is one hertz. Try three things.
#
# 1. Mistune the notch to 57 Hz, and then move the pole outwards. How much hum gets through?
# 2. Go back to 60 Hz and pull the pole inwards. How far does the dip spread, and what becomes of the beat?
# 3. Switch the hum off. Put the notch at 15 Hz with a radius of 0.95, and look just after the QRS complex.


# %% tags=["hide-input"]
def points(xs, ys):
    return " ".join(f"{x:g},{y:.3f}" for x, y in zip(xs, ys, strict=True))


typical = cut(ecg, record.peaks[5:65], 110, 200).mean(axis=0)
clean = np.tile(typical, 6).round(3)  # the filter settles before the last second
run_up = clean + hum[: len(clean)]
diagram(
    "notch",
    "A notch filter, at first with r = 0.9 at 60 Hz, its gain, and this record's mean beat with hum. "
    "The zeros follow the poles round the circle. The nearer the poles come to it, the narrower "
    "the notch.",
    "The z-plane with two poles and two zeros, a notched frequency response and a filtered ECG",
    samples=" ".join(f"{value:g}" for value in clean),
    hum=hum[0],
    noisy=points(range(fs), run_up[-fs:]),
    output=points(range(fs), sps.lfilter(*notch(60, 0.9), run_up)[-fs:]),
    response=points(f, np.abs(sps.freqz(*notch(60, 0.9), worN=f, fs=fs)[1])),
)

# %% [markdown]
# For $r$ near 1, the notch is about $(1 - r) f_s / \pi$ hertz wide at half power. A narrow one spares the ECG, but misses a hum that strays. It also **rings**: a sharp QRS complex strikes it like a bell, and the echo shrinks only by the factor $r$ at each sample. With $r > 1$ the echo would grow without limit. A filter is **stable** only if all its poles lie inside the circle.
#
# ## FIR or Butterworth
#
# Wander and muscle noise fill whole bands, so they call for a **high-pass** or a **low-pass** filter, which keeps what lies above or below a **cut-off** $f_c$. There are two standard designs.
#
# A perfect low-pass filter would need endless taps, in the shape of $\operatorname{sinc} u = \sin(\pi u) / (\pi u)$. The FIR design keeps the middle $L$, fades them with a window, and scales them to add up to 1:
#
# $$h[m] \propto w[m] \operatorname{sinc}(2 f_c m / f_s),$$
#
# where $m$ counts from the middle tap. The gain is one half at $f_c$, and its fall takes about $3 f_s / L$ hertz. For a high-pass, subtract this filter's output from the equally delayed input.
#
# The **Butterworth filter** is an IIR design whose gain is as flat as possible in the band that it keeps. Its number of poles, $n$, is its **order**, and the low-pass has
#
# $$|H(f)|^2 = \frac{1}{1 + \left( \dfrac{\tan(\pi f / f_s)}{\tan(\pi f_c / f_s)} \right)^{2n}}.$$
#
# At the cut-off, half the power passes. Well beyond it, the gain falls by $6n$ dB or more for each doubling of frequency. Turning the ratio of tangents upside down gives the high-pass. (At high orders, rounding can push a pole outside the circle. SciPy's `output="sos"` avoids that with a chain of two-pole filters.)

# %%
m = np.arange(-30, 31)  # 61 taps, for a low-pass at 40 Hz
taps = np.sinc(2 * 40 / fs * m) * np.hanning(61)  # a symmetric Hann window
compare("FIR taps", taps / taps.sum(), sps.firwin(61, 40, window="hann", fs=fs))

ratio = np.tan(np.pi * f / fs) / np.tan(np.pi * 40 / fs)
b, a = sps.butter(2, 40, fs=fs)  # order 2: two poles and two zeros, like the notch
gain = np.abs(sps.freqz(b, a, worN=f, fs=fs)[1])
compare("Butterworth gain", 1 / np.sqrt(1 + ratio**4), gain)

# %% [markdown]
# At 40 Hz either will do. The hard case is wander, which lies within a hertz of the heart rate itself. Besides the gain we plot the **group delay**, which says how late each band of frequencies arrives. It is minus the slope of the phase against $2\pi f$.

# %% tags=["hide-input"]
low = np.linspace(0.05, 3, 120)
short, long = (  # the delayed input, less a low-pass
    sps.unit_impulse(size, "mid") - sps.firwin(size, 0.7, window="hann", fs=fs)
    for size in (101, 1001)
)
designs = {
    "FIR, 101 taps": ((short, 1), BLUE, ":"),
    "FIR, 1,001 taps": ((long, 1), BLUE, "-"),
    "Butterworth, order 2": (sps.butter(2, 0.7, "highpass", fs=fs), RED, "-"),
}
fig, (left, right) = figure(1, 2, height=2.7)
for name, (pair, color, style) in designs.items():
    gains = np.abs(sps.freqz(*pair, worN=low, fs=fs)[1])
    left.plot(low, gains, style, color=color, label=name)
    right.plot(low, sps.group_delay(pair, low, fs=fs)[1] / fs, style, color=color)
left.set(xlabel="Frequency (Hz)", ylabel="Gain", ylim=(0, 1.05), yticks=[0, 0.5, 1])
right.set(xlabel="Frequency (Hz)", ylabel="Group delay (s)", yticks=[0, 0.5, 1, 1.5])
fig.legend(loc="outside upper center", ncols=3)
show(
    fig,
    "Three high-pass filters at 0.7 Hz. The short FIR filter cannot turn so sharply, and removes the "
    "ECG's slow waves too. The long one is over a second late. The Butterworth filter is prompt, but its "
    "delay depends on frequency.",
    "The gain and the group delay of two FIR filters and a Butterworth filter",
)

# %% [markdown]
# The Butterworth filter's five multiplications a sample do roughly the work of a thousand. What we give up is linear phase. Does that matter?
#
# ## Phase and the ST segment
#
# It does. The stretch between the QRS complex and the T wave is the **ST segment**. It is normally about level with the trace just before the QRS, and it shifts when heart muscle is short of blood. A tenth of a millivolt can change a diagnosis. But that flat stretch is a sum of waves that happen to cancel, and if a filter moves the slow ones against the fast ones, they cancel no longer. Buendía-Fuentes et al. (2012) report clinically significant ST changes in 42 of 45 people without symptoms, caused by a real-time high-pass filter at 0.5 Hz. They advise 0.05 Hz, which lets much of the wander through.
#
# With a stored recording there is a neat way out: filter it once forwards and once backwards.

# %% tags=["remove-input"]
diagram(
    "forwards_backwards",
    "Reversal turns the first pass's delay into a head start, which the second pass uses up. "
    "The filter drawn here is a low-pass, and each pulse is scaled to the same height.",
    "A pulse is filtered, reversed, filtered and reversed, and ends symmetric and on time",
)

# %% [markdown]
# Running backwards changes the sign of the phase, which turns $H$ into its complex conjugate $H^*$. So the two passes together have the response
#
# $$H(f) \, H^*(f) = |H(f)|^2.$$
#
# This is real and never negative, so nothing is delayed at all. It is called **zero-phase filtering**. The gain is squared, so it is one half at the cut-off, and the method needs the future: a live monitor cannot use it as it stands.


# %%
def zero_phase(b, a, x):
    forwards = sps.lfilter(b, a, x)
    return sps.lfilter(b, a, forwards[::-1])[::-1]


highpass = sps.butter(2, 0.7, "highpass", fs=fs)  # the pair (b, a)
ours, scipys = zero_phase(*highpass, ecg), sps.filtfilt(*highpass, ecg)
middle = slice(10 * fs, -10 * fs)  # SciPy pads the ends, and we do not
compare("zero phase", ours[middle], scipys[middle])

# %% [markdown]
# To see what phase alone does, compare this with running the same filter *forwards* twice. The two have exactly the same gain. Does either move the ST segment by 0.1 mV, and at which cut-offs?

# %% tags=["hide-input"]
central = record.peaks[(record.peaks > 30 * fs) & (record.peaks < 70 * fs)]
beat_time = np.arange(-90, 160) / fs


def levelled(x):
    """The mean beat, measured from its level 70 ms before the R peak."""
    beat = cut(x, central, 90, 160).mean(axis=0)
    return beat - beat[90 - 25]


def draw_phase(cutoff):
    b, a = sps.butter(2, cutoff, "highpass", fs=fs)
    versions = {
        "forwards twice": (sps.lfilter(b, a, sps.lfilter(b, a, ecg)), RED),
        "zero phase": (zero_phase(b, a, ecg), BLUE),
    }
    fig, ax = figure(height=3.3)
    st = (beat_time >= 0.05) & (beat_time <= 0.13)
    ax.axvspan(0.05, 0.13, color=GREY, alpha=0.25, lw=0)
    ax.text(0.09, 0.5, "ST", ha="center", size=13)
    ax.plot(beat_time, levelled(ecg), color=GREY, lw=3.5)
    for name, (x, color) in versions.items():
        shift = np.abs(levelled(x) - levelled(ecg))[st].max()
        ax.plot(beat_time, levelled(x), color=color, label=f"{name}: {shift:.2f} mV")
    ax.set(ylim=(-1, 0.75), yticks=[-1, -0.5, 0, 0.5])
    ax.set_xlabel(FROM_R, size=12)
    ax.set_ylabel("mV", size=12)
    ax.tick_params(labelsize=12)
    ax.legend(loc="lower right", fontsize=13, handlelength=1)
    return fig


slider(
    draw_phase,
    [0.05, 0.3, 0.7, 1.5],
    "Cut-off (Hz)",
    "The mean beat before (grey) and after each filter, lined up just before the QRS, with the R "
    "peak off the scale. The numbers are the largest shift within the shaded ST segment. "
    "Phase alone digs a hollow that the patient does not have.",
    "A beat whose ST segment sinks after forward filtering, but not after zero-phase filtering",
    start=0.7,
)

# %% [markdown]
# Chapter 1's `ecglib.dsp.filters.bandpass`, which later chapters use too, is a Butterworth filter run in both directions. Even so, its lower cut-off should stay below the heart rate: 0.7 Hz is 42 beats a minute.
#
# ## Averaging and the matched filter
#
# No choice of cut-off removes noise that shares the ECG's frequencies. But we know something else: the beat repeats, and the noise does not. Line up $K$ beats on their R peaks and take the mean, called the **ensemble average**. Once we have that clean beat, we can use it to look for others.

# %% tags=["remove-input"]
diagram(
    "average_and_match",
    "Averaging keeps what the beats share. Its QRS complex then serves as a template, which is "
    "slid along the signal and scores highest where it meets its like.",
    "Noisy beats are averaged, and the average's QRS complex is slid along a noisy signal",
)

# %% [markdown]
# Adding $K$ beats makes the beat $K$ times as tall. But independent noises add only in power, so noise with an RMS of $\sigma$ grows just $\sqrt{K}$ times. Dividing by $K$ leaves
#
# $$\sigma_K = \sigma / \sqrt{K}.$$
#
# We test this on real muscle noise, with its drift filtered off.

# %%
muscle = zero_phase(*highpass, db.load("ma").signal[: len(t)])
muscle = 0.3 * muscle / muscle.std()  # 0.3 mV RMS
peaks = record.peaks[2:66]
beats = cut(ecg + muscle, peaks, 90, 160)  # a row each: 90 samples before, 160 after
average = beats.mean(axis=0)

noise = beats - cut(ecg, peaks, 90, 160)
predicted = noise.std() / np.sqrt(len(beats))
print(f"noise in the {len(beats)} beats: {noise.std():.3f} mV")
print(f"in their mean: {noise.mean(axis=0).std():.3f} mV, predicted {predicted:.3f} mV")

# %% [markdown]
# How many beats does it take to bring out the P wave?


# %% tags=["hide-input"]
def draw_ensemble(count):
    fig, ax = figure(height=2.5)
    ax.plot(beat_time, (beats - noise)[:count].mean(axis=0), color=GREY, lw=3.5)
    ax.plot(beat_time, beats[:count].mean(axis=0), color=BLUE, lw=1)
    ax.set(xlabel=FROM_R, ylabel="mV", ylim=(-0.7, 0.9), yticks=[-0.5, 0, 0.5])
    ax.set_title(f"Noise left: {noise[:count].mean(axis=0).std():.3f} mV RMS")
    return fig


slider(
    draw_ensemble,
    [1, 4, 16, 64],
    "Beats, K",
    "The average of K beats with muscle noise (blue) and without (grey), with the R peak off the "
    "scale. The noise comes in bursts, so the square-root law holds only roughly for small K.",
    "An averaged beat that grows smoother as more beats are included",
    start=4,
)

# %% [markdown]
# Averaging needs to know where the beats are. To find a known shape, the **template** $g$, in noise, slide it along the signal, multiply and add:
#
# $$y[n] = \sum_m g[m] \, x[n+m].$$
#
# This sum, a **correlation**, is an FIR filter whose taps are the template reversed, called the **matched filter**. In **white noise**, which has equal power at all frequencies, no linear filter makes the peak stand higher above the noise.

# %%
template = average[90 - 18 : 90 + 19]  # the QRS complex: 0.05 s each side of the peak
template = template - template.mean()  # so that a level stretch scores nothing
matched = fir(template[::-1], ecg + muscle)[18:]  # less the delay of 18 samples
compare("matched", matched, sps.correlate(ecg + muscle, template, "same")[:-18])

# %% tags=["hide-input"]
start = 80 + np.argmax(muscle[80 * fs : 95 * fs].reshape(3, -1).std(axis=1)) * 5
later = slice(start * fs, (start + 5) * fs)
marks = record.peaks[(record.peaks >= later.start) & (record.peaks < later.stop)]
fig, (top, bottom) = figure(2, height=3.1, sharex=True)
top.plot(t[later], (ecg + muscle)[later], color=BLACK, lw=0.6)
bottom.plot(t[later], matched[later] / (template @ template), color=BLUE, lw=0.9)
bottom.plot(t[marks], np.full(len(marks), 1.5), "v", color=BLACK, ms=5)
top.set(ylabel="mV")
bottom.set(xlabel="Time (s)", ylabel="Match")
show(
    fig,
    "Five noisy seconds that played no part in the template, and the matched filter's output, "
    "scaled so that the template itself scores 1. Triangles mark the annotated beats. Each scores "
    "about 1, but a burst of noise is not far behind.",
    "A noisy ECG above the output of the matched filter, which peaks at each beat",
)


# %% tags=["remove-input"]
def advantage(noise):
    """How many times higher the R peak stands above the noise after the matched filter."""
    before = np.mean(ecg[central]) / noise.std()
    signal, noise = (np.correlate(x, template, "same") for x in (ecg, noise))
    return np.mean(signal[central]) / noise.std() / before


white = np.random.default_rng(0).normal(size=len(t))
say(f"""
The filter multiplies the ratio of R peak to RMS noise by {advantage(white):.1f} in synthetic white
noise, and by {advantage(muscle):.1f} in this muscle noise. The more a noise resembles the template,
the less there is to gain. [Chapter 2](02_finding_beats.ipynb) takes up the search for beats.
""")

# %% [markdown]
# ## Cancelling hum
#
# A fixed notch must be wide enough for wherever the hum may stray. Suppose instead that a second wire gives us a **reference**: the mains wave itself, $c[n]$, and a copy a quarter of a cycle later, $s[n]$. Whatever its size and phase, the hum in the ECG is some mixture of the two. An **adaptive filter** learns the mixture as it goes, and subtracts it.

# %% tags=["remove-input"]
diagram(
    "lms_canceller",
    "The reference knows nothing about the heart, so the only way for the weights to make the "
    "output smaller is to cancel the hum.",
    "Two weighted reference waves are subtracted from the ECG, and the output adjusts the weights",
)

# %% [markdown]
# After each sample, the **least mean squares** (LMS) rule moves the weights $u$ and $v$ a little way down the slope of the squared output, $e[n]^2$. The **step size** $\mu$ says how far:
#
# $$\begin{aligned} e[n] &= x[n] - u \, c[n] - v \, s[n], \\ u &\leftarrow u + \mu \, e[n] \, c[n], \\ v &\leftarrow v + \mu \, e[n] \, s[n]. \end{aligned}$$
#
# A small step takes about $2/\mu$ samples to learn two thirds of the hum. With a perfectly steady reference, the loop is exactly a notch filter, with poles at radius $\sqrt{1 - \mu}$. That gives us a way to check it.


# %%
def lms(x, phase, mu):
    c, s = np.cos(phase), np.sin(phase)
    u, v, e = 0, 0, np.zeros_like(x)
    for n in range(len(x)):
        e[n] = x[n] - u * c[n] - v * s[n]
        u, v = u + mu * e[n] * c[n], v + mu * e[n] * s[n]
    return e


steady, mu = 2 * np.pi * 60 * t, 0.02
cosine = np.cos(2 * np.pi * 60 / fs)
as_notch = sps.lfilter([1, -2 * cosine, 1], [1, (mu - 2) * cosine, 1 - mu], ecg)
cancelled = lms(ecg, steady, mu)  # on the record's own hum
compare("LMS", cancelled, as_notch)

# %% tags=["remove-input"]
drop = 10 * np.log10(welch(ecg, 8 * fs)[8 * 60] / welch(cancelled, 8 * fs)[8 * 60])
say(f"""
That run lowered the record's own spectrum at 60 Hz by {drop:.0f} dB. Unlike a fixed
notch, this one goes wherever the reference goes. The database has no reference wire, so
to test that we make both hum and reference. Our mains strays by 1 Hz either way, far more than a
real grid does, and the hum doubles after four seconds. Which step size copes best?
""")

# %% tags=["hide-input"]
straying = steady + 5 * np.sin(2 * np.pi * 0.2 * t)  # its frequency is 60 ± 1 Hz


def draw_lms(mu):
    n = 8 * fs
    added = np.where(t[:n] < 4, 0.2, 0.4) * np.cos(straying[:n] + 1)
    fig, ax = figure(height=2.5)
    ax.plot(t[:n], added, color="#DDDDDD", lw=1)
    ax.plot(t[:n], lms(ecg[:n] + added, straying[:n], mu) - ecg[:n], color=RED, lw=0.6)
    ax.set(xlabel="Time (s)", xlim=(0, 8), xticks=range(0, 9, 2))
    ax.set(ylabel="Error (mV)", ylim=(-0.5, 0.5), yticks=[-0.4, 0, 0.4])
    return fig


slider(
    draw_lms,
    [0.002, 0.02, 0.2],
    "Step size, μ",
    "The hum that was added (grey), and the output minus the true ECG (orange). A small step learns "
    "slowly. A large one learns at once, but is thrown off by every QRS complex.",
    "An error that dies away, returns when the hum doubles, and dies away again",
    start=0.02,
)

# %% [markdown]
# ## Which remedy for which noise
#
# A filter that returned only zeros would remove all the noise. So a fair score must count everything by which the output differs from the original, whether it is noise left in or ECG taken out:


# %%
def score(original, output):
    return 10 * np.log10(np.var(original) / np.var(output - original))


# %% [markdown]
# This is the SNR of the output, in decibels. We take 40 seconds from each of the first ten records other than 103, add a fresh stretch of noise at 0 dB, and score the beats of the middle 30 seconds. Doing nothing therefore scores 0. The three noises of chapter 1 are real, and the hum is our straying, synthetic one.
#
# Nothing is tuned on these records. The high-pass (0.7 Hz) and low-pass (40 Hz) are Butterworth filters of order 2, the notch has $r = 0.9$, and all three run in both directions. LMS has $\mu = 0.02$. Averaging replaces every beat by the mean of all those scored.

# %% tags=["hide-input"]
n = 40 * fs
names = [name for name in db.records() if name != "103"][:10]
sources = {"Wander": db.load("bw"), "Muscle": db.load("ma"), "Motion": db.load("em")}
filters = {
    "High-pass": highpass,
    "Low-pass": sps.butter(2, 40, fs=fs),
    "Notch": notch(60, 0.9),
}

trials, inputs = [], []
for i, other in enumerate(map(db.load, names)):
    x = other.signal[:n] - other.signal[:n].mean()
    at = other.peaks[(other.peaks >= 5 * fs) & (other.peaks < 35 * fs)]
    original, stretch = cut(x, at, 90, 160), len(t) + i * n + np.arange(n)
    noises = {k: real.signal.take(stretch, mode="wrap") for k, real in sources.items()}
    for kind, added in (noises | {"Hum": np.cos(straying[:n] + i)}).items():
        scale = original.std() / cut(added, at, 90, 160).std()
        trials.append((kind, at, original))
        inputs.append(x + scale * (added - added.mean()))
    trials.append(("No noise", at, original))
    inputs.append(x)

rows = []
adapted = lms(np.column_stack(inputs), straying[:n], mu).T  # every trial in one pass
for (_, at, original), x, e in zip(trials, inputs, adapted, strict=True):
    outputs = {name: zero_phase(*pair, x) for name, pair in filters.items()}
    outputs = {name: cut(y, at, 90, 160) for name, y in (outputs | {"LMS": e}).items()}
    outputs["Averaging"] = cut(x, at, 90, 160).mean(axis=0)
    rows.append({name: score(original, y) for name, y in outputs.items()})
kinds = [kind for kind, _, _ in trials]
scores = pd.DataFrame(rows).groupby(np.array(kinds), sort=False).median().T
table(
    scores.round(1) + 0,
    "SNR after each remedy (dB), as the median of ten records. Higher is better. The last column "
    "has no noise added, and shows how much the remedy itself changes the record.",
)

# %% tags=["remove-input"]
say(f"""
- **Wander** yields to the high-pass filter, which gains {scores.loc["High-pass", "Wander"]:.1f} dB.
- **Hum** is easier still: the notch gains {scores.loc["Notch", "Hum"]:.1f} dB, and LMS
  {scores.loc["LMS", "Hum"]:.1f} dB.
- **Muscle noise and electrode motion** share the ECG's band. The high-pass takes only their drift,
  and the low-pass gains just {scores.loc["Low-pass", "Muscle"]:.1f} dB on muscle noise, little of
  whose power lies above 40 Hz. Averaging gains {scores.loc["Averaging", "Muscle"]:.1f} and
  {scores.loc["Averaging", "Motion"]:.1f} dB.
- **No remedy is free.** With no noise added, averaging still scores only
  {scores.loc["Averaging", "No noise"]:.1f} dB, since it erases whatever makes one beat differ from
  the next. Some of those differences are just what a classifier of beats needs to see.
""")

# %% [markdown]
# Read the table with two cautions. LMS was given a perfect reference, and averaging was told where the beats are, which flatters both. And the originals have some wander and noise of their own, whose removal counts here as damage, which is hard on the high-pass filter and on averaging.
#
# Everything in this chapter treats a signal's frequencies as fixed, yet a QRS complex comes and goes in a tenth of a second. [Toolbox B](B_time_and_frequency.ipynb) asks *when* each frequency occurs.

# %% tags=["remove-input"]
pipeline(
    ("samples", "Sample", f"{len(ecg):,} samples", "Sampling and aliasing"),
    ("spectrum", "Spectrum", f"{len(dft(ecg[:fs]))} bins", "The DFT and windows"),
    (
        "filter",
        "Filter",
        f"{len(ours):,} samples",
        "Convolution and frequency response",
    ),
    ("beat", "Average", f"{len(average)} samples", "Averaging and the matched filter"),
    ("score", "Compare", f"{scores.size} scores", "Which remedy for which noise"),
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: a harmonic in disguise
#
# With pencil and paper: European mains runs at 50 Hz, and its hum often has a harmonic at 150 Hz. A recorder with no anti-alias filter takes 128 samples a second. At what frequency, in hertz, does the harmonic appear?

# %% tags=["exercise"]
alias_hz = None

# %% tags=["solution"]
# Solution
alias_hz = abs(150 - 128 * round(150 / 128))  # among the QRS complex's frequencies
alias_hz

# %%
# Run this cell to check your answer.
sampled = np.cos(2 * np.pi * 150 * np.arange(128) / 128)
check(
    alias_hz,
    float(np.argmax(np.abs(fft.rfft(sampled)))),
    hint="How far is the harmonic from the nearest multiple of the sampling rate?",
)

# %% [markdown]
# ### Exercise 2: how loud is the hum?
#
# Write a function that gives the amplitude, in millivolts, of the wave at `frequency` hertz in `x`. It must work between the DFT's bins too, so multiply by a Hann window and by a complex wave of just that frequency, and add up. Find the scale factor by trying it on `hum`.


# %% tags=["exercise"]
def amplitude_at(x, frequency):
    return None


# %% tags=["solution"]
# Solution
def amplitude_at(x, frequency):
    w = hann(len(x))
    wave = np.exp(-2j * np.pi * frequency * np.arange(len(x)) / fs)
    return 2 * np.abs(np.sum(w * x * wave)) / w.sum()


print(f"{amplitude_at(hum, 60):.3f} mV added, {amplitude_at(ecg, 60):.3f} mV real")

# %%
# Run this cell to check your answer.
probe = ecg[:1800] + 0.35 * np.sin(2 * np.pi * 70.3 * t[:1800])
check(
    amplitude_at(probe, 70.3),
    0.35,
    rtol=0.02,
    hint="Divide by the sum of the window. A cosine is two complex waves, each of half its size.",
)

# %% [markdown]
# ### Exercise 3: one pole and one zero
#
# Design a stable high-pass filter with a single zero and a single pole, for 360 samples a second. Its gain must be 0 at 0 Hz, 0.71 at 0.5 Hz and 1 at 20 Hz, each to within 0.02. Give its coefficients as a pair of lists, `([b0, b1], [1, a1])`.

# %% tags=["exercise"]
drift_blocker = None

# %% tags=["solution"]
# Solution
# The zero is at z = 1. At 0.5 Hz the pole must be √2 times as far away as the zero,
# so it lies as far inside the circle as that frequency lies along it.
radius = 1 - 2 * np.pi * 0.5 / fs
drift_blocker = ([1, -1], [1, -radius])
np.abs(sps.freqz(*drift_blocker, worN=[0, 0.5, 20], fs=fs)[1]).round(3)


# %%
# Run this cell to check your answer.
def gains_if_stable(pair):
    gains = np.abs(sps.freqz(pair[0], pair[1], worN=[0, 0.5, 20], fs=fs)[1])
    return gains * np.all(np.abs(np.roots(pair[1])) < 1)


check(
    drift_blocker,
    np.array([0, 0.71, 1]),
    via=gains_if_stable,
    atol=0.02,
    hint="Where on the circle is 0 Hz? Put the zero there, and the pole just inside it.",
)

# %% [markdown]
# ### Exercise 4: back on time
#
# A linear-phase filter needs no second pass. Write a function that applies an odd number of symmetric `taps` with `fir`, and drops samples from the start of the output so that its peaks line up with those of `x`.


# %% tags=["exercise"]
def on_time(taps, x):
    return None


# %% tags=["solution"]
# Solution
def on_time(taps, x):
    return fir(taps, x)[(len(taps) - 1) // 2 :]


smooth = on_time(sps.firwin(61, 40, fs=fs), ecg)
print("highest sample:", ecg[:fs].argmax(), "before and", smooth[:fs].argmax(), "after")

# %%
# Run this cell to check your answer.
trial_taps = sps.firwin(41, 30, fs=fs)
check(
    on_time(trial_taps, ecg[:720]),
    np.convolve(ecg[:720], trial_taps, mode="same")[:600],
    via=lambda y: y[:600],
    atol=1e-5,
    hint="An impulse comes out as the taps. How late is the middle one?",
)

# %% [markdown]
# ### Exercise 5: the beat that averaging erases
#
# Open-ended. Record 119 mixes normal and ventricular beats, and one average fits neither. Without using the labels, make `restored`, a cleaner version of `noisy_beats`. The check asks for a `score` within 2 dB of what a separate average for each labelled class would get. What would your method do to a kind of beat that occurs only once?

# %% tags=["exercise"]
mixed = db.load("119")
drift_free = zero_phase(*highpass, mixed.signal[: len(t)])
true_beats = cut(drift_free, mixed.peaks[1:90], 90, 160)  # for scoring only
noisy_beats = cut(drift_free + muscle, mixed.peaks[1:90], 90, 160)
restored = None

# %% tags=["solution"]
# Solution
# Keep two templates. Give each beat to the nearer one, average each group, and repeat.
# A beat of a third kind would be replaced by a template, and so vanish.
overall = noisy_beats.mean(axis=0)
oddest = noisy_beats[np.argmax(np.sum((noisy_beats - overall) ** 2, axis=1))]
templates = np.array([overall, oddest])
for _ in range(5):
    distances = np.sum((noisy_beats[:, None] - templates) ** 2, axis=2)
    group = distances.argmin(axis=1)
    templates = np.array([noisy_beats[group == k].mean(axis=0) for k in (0, 1)])
restored = templates[group]
print(f"one average: {score(true_beats, overall):.1f} dB")
print(f"two templates: {score(true_beats, restored):.1f} dB")

# %%
# Run this cell to check your answer.
labels = mixed.symbols[1:90]
by_label = np.array([noisy_beats[labels == label].mean(axis=0) for label in labels])
check(
    restored,
    True,
    via=lambda y: score(true_beats, y) > score(true_beats, by_label) - 2,
    hint="Sort the beats into two groups by their likeness, and average each group.",
)

# %% [markdown]
# ## What to remember
#
# - Filter before you lower a sampling rate. Once a frequency has aliased, it cannot be told from the signal.
# - A window gives up some sharpness in frequency for less spectral leakage. Welch's method gives up more, for less scatter.
# - Zeros lower the gain and poles raise it. A pole near the circle acts on a narrow band, and rings for a long time.
# - Symmetric FIR filters delay all frequencies alike. Butterworth filters are far cheaper, but can bend the ST segment unless they run in both directions.
# - Noise inside the ECG's band yields only to more knowledge: that beats repeat, what they look like, or a reference for the noise.
# - Score a remedy by what it does to the signal as well as to the noise.
