# %% [markdown]
# # B. Time and frequency
#
# A spectrum says which frequencies a signal holds, but not when. In an ECG, when is most of the story: a sharp QRS complex, a slow T wave, a burst of noise as the patient moves. This chapter builds tools that show time and frequency together, as a musical score does. The chief of them is the wavelet transform, which four of the five papers use. We put it to work squeezing an ECG into fewer bits, and end with the slow rhythms that hide in the timing of the beats.

# %% [markdown]
# ## What you will learn
#
# - To compute a spectrogram, and why it cannot be sharp in both time and frequency.
# - How wavelets tell a narrow beat from a wide one.
# - How two filters split a signal into an approximation and details, and rebuild it exactly.
# - What a name such as db4 means, and which frequencies each level holds.
# - To measure a compressor fairly, as distortion against ratio.
# - To find the spectrum of an unevenly sampled series, and what that of the heart rate can tell you.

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
from matplotlib import colormaps
from matplotlib.colors import ListedColormap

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

LOW, HIGH = "#009E73", "#E69F00"  # low-pass and high-pass, as in the diagrams
VIOLET = "#785EF0"
SHADES = ListedColormap(
    ["white", *(colormaps["magma_r"](k / 11) for k in range(1, 12))]
)
ABOVE = {"loc": "lower right", "bbox_to_anchor": (1, 0.97), "ncols": 2}

# %%
import numpy as np
import pywt  # PyWavelets
from scipy import signal as sps
from scipy.interpolate import CubicSpline

from ecglib.data import open_database

db = open_database(source)
fs = 360

# %% [markdown]
# ## The spectrogram
#
# Take twenty seconds of a steady rhythm, and spoil two of them with a recording of real muscle noise. One spectrum of the whole would show extra power at high frequencies, with no clue to when it came.

# %%
ecg = db.load("122").signal[: 20 * fs]
burst = db.load("ma").signal[70 * fs : 72 * fs]
noisy = ecg - ecg.mean()
noisy[10 * fs : 12 * fs] += (burst - burst.mean()) * np.hanning(2 * fs)  # fade in, out

# %% [markdown]
# [Welch's estimate](A_spectra_and_filters.ipynb#welchs-estimate) cuts a signal into pieces, finds the spectrum of each, and averages them. The averaging is what loses the time. So leave it out, and stand the spectra side by side.

# %% tags=["remove-input"]
diagram(
    "sliding_window",
    "Each position of the window gives one column of the picture. A stronger tint is more power. A "
    "window that holds a QRS complex has power far up the column.",
    "A bell-shaped window on an ECG, with an arrow to one column of a time-frequency grid",
)

# %% [markdown]
# With a window $w$ of $N$ samples that moves on by a **hop** of $R$ samples, this is the **short-time Fourier transform**:
#
# $$X[k, m] = \sum_{n=0}^{N-1} x[mR + n]\, w[n]\, e^{-j 2\pi k n / N}.$$
#
# Its squared magnitude is the **spectrogram**. We scale it to power per hertz, as for Welch's estimate.


# %%
def spectrogram(x, n, hop):
    window = sps.get_window("hann", n)
    starts = np.arange(0, len(x) - n + 1, hop)
    pieces = np.array([x[start : start + n] * window for start in starts])
    power = np.abs(np.fft.rfft(pieces)) ** 2 / (fs * np.sum(window**2))
    power[:, 1:-1] *= 2  # for the mirrored bins that we left out
    return power.T  # a row for each frequency, a column for each time


ours = spectrogram(noisy, n=128, hop=32)
theirs = sps.spectrogram(noisy, fs, "hann", 128, noverlap=96, detrend=False)[2]
print(f"shape {ours.shape}, differs from SciPy by {np.abs(ours - theirs).max():.0e}")

# %% [markdown]
# The choice that matters is $N$. Can you find a window that shows both the single beats and the harmonics of the heart rate?


# %% tags=["hide-input"]
def draw_window(n):
    hop = n // 4
    power = spectrogram(noisy, n, hop)[: 40 * n // fs + 2]
    edges = (n - hop) / 2 + np.array([0, power.shape[1] * hop])
    extent = [*edges / fs, *(np.array([0, len(power)]) - 0.5) * fs / n]
    fig, (top, bottom) = figure(2, height=4.2, sharex=True, height_ratios=[1, 3.4])
    top.plot(np.arange(len(noisy)) / fs, noisy, color=COLORS["signal"], lw=0.7)
    top.axvspan(8 - n / fs / 2, 8 + n / fs / 2, color=COLORS["ours"], alpha=0.25, lw=0)
    top.set_title(f"A window of {n / fs:.3g} s, with rows {fs / n:.3g} Hz apart")
    top.set(ylabel="mV", yticks=[0, 1])
    look = {"cmap": SHADES, "vmin": -52, "vmax": -4, "interpolation": "nearest"}
    level = 10 * np.log10(power)
    bottom.imshow(level, origin="lower", aspect="auto", extent=extent, **look)
    bottom.set(xlim=(6, 14), xlabel="Time (s)", xticks=range(6, 15, 2))
    bottom.set(ylim=(0, 40), ylabel="Frequency (Hz)", yticks=[0, 20, 40])
    return fig


slider(
    draw_window,
    [16, 64, 256, 1024],
    "Window (samples)",
    "Each darker shade is 4 dB more power. A short window (blue) shows each beat as an upright "
    "stripe, and finds the noise near 11 s. The longest shows the harmonics as level stripes, "
    "but has lost the beats and smeared the noise. No window shows both.",
    "An ECG with a burst of noise, above its spectrogram",
    start=64,
)

# %% [markdown]
# A window lasting $\Delta t = N/f_s$ blurs together whatever happens within it, and its DFT has rows $\Delta f = f_s/N$ apart. So
#
# $$\Delta t\, \Delta f = 1.$$
#
# To see harmonics, the window must hold several beats, and then it cannot say which beat is which. The true blur also depends on the window's shape, but no shape can bring the product below a fixed floor. That is the **uncertainty principle**. Think of each value in the picture as a tile on the plane of time and frequency. We may choose the tile's shape, but cannot shrink its area.
#
# ## The scalogram
#
# Nothing says that all the tiles must have the *same* shape. An ECG's fast parts are brief, and we want to know just when they happen. Its slow parts last longer, and there we would rather tell 1 Hz from 2 Hz. So use short windows for high frequencies and long windows for low ones.

# %% tags=["remove-input"]
diagram(
    "tilings",
    "Four ways to spend sixteen numbers on the same signal. Every tile has the same area. Wavelet "
    "tiles are brief at high frequencies and narrow in frequency at low ones.",
    "Four tilings of the time-frequency plane: columns, rows, an even grid and octave bands",
)

# %% [markdown]
# A window that shrinks as the frequency rises always holds the same number of cycles. It is one shape, stretched or squeezed. Such a shape, a short wiggle with zero mean, is a **wavelet**, and the amount of stretch is its **scale**. Morlet's wavelet is a complex sinusoid under a bell. Ours, whose mean is very nearly zero, is
#
# $$\psi(u) = e^{-2u^2}\, e^{\,j 2\pi u},$$
#
# where $u$ counts cycles. To look for the frequency $f$, put $u = ft$ and convolve:
#
# $$W(f, t) = c \int x(\tau)\, \psi\big(f\,(t - \tau)\big)\, d\tau.$$
#
# This is the **continuous wavelet transform**, and a picture of $|W|$ is a **scalogram**. Each row is the output of a band-pass filter. We choose $c$ for each row so that a sine wave of 1 mV at that frequency gives 1. Our signal `x` is about three seconds of record 119, with a ventricular beat between two normal ones.

# %%
record = db.load("119")
v_peak = record.peaks[record.symbols == "V"][1]
x = record.signal[v_peak - 384 : v_peak + 640] - np.median(record.signal)


def morlet(f):
    reach = round(2 * fs / f)  # two cycles on each side
    u = f * np.arange(-reach, reach + 1) / fs
    bell = np.exp(-2 * u**2)
    return 2 * bell * np.exp(2j * np.pi * u) / bell.sum()


frequencies = np.geomspace(2, 64, 61)  # twelve to each doubling
scalogram = np.array([np.abs(np.convolve(x, morlet(f), "same")) for f in frequencies])

# PyWavelets asks for the samples in a cycle. Its constant c differs, so we rescale.
scale = fs / 8
theirs = 2 * np.abs(pywt.cwt(x, [scale], "cmor0.5-1.0")[0][0]) / np.sqrt(scale)
gap = np.abs(scalogram[24] - theirs).max() / theirs.max()
print(f"the row for {frequencies[24]:.0f} Hz is within {gap:.1%} of PyWavelets'")

# %% [markdown]
# The small gap is there because PyWavelets works from a table, and forces the wavelet's mean to be exactly zero. Now squeeze the wavelet. At which frequencies does it fit the wide beat, and at which the narrow ones?

# %% tags=["hide-input"]
t = np.arange(len(x)) / fs
near = (record.peaks >= v_peak - 384) & (record.peaks < v_peak + 640)
marks = dict(zip(record.peaks[near] - v_peak + 384, record.symbols[near], strict=True))
span = (x.min() - 0.3, x.max() + 0.4)


def draw_wavelet(f):
    fig, (top, bottom) = figure(2, height=4.3, sharex=True, height_ratios=[1, 1.4])
    wave = morlet(f).real
    top.plot(t, x, color=COLORS["signal"], lw=1)
    around = (np.arange(len(wave)) - len(wave) // 2) / fs
    top.plot(1.85 + around, 1.8 + wave / wave.max(), color=VIOLET)
    row = np.abs(np.convolve(x, morlet(f), "same"))
    top.fill_between(t, row, color=VIOLET, alpha=0.3, lw=0)
    for sample, symbol in marks.items():
        style = {"color": COLORS[symbol], "weight": "bold", "va": "top"}
        top.text(sample / fs - 0.12, span[1], symbol, **style)
    top.set(ylabel="mV", ylim=span)
    look = {"cmap": SHADES, "vmin": 0, "interpolation": "nearest", "aspect": "auto"}
    extent = [0, t[-1], 1 - 1 / 24, 6 + 1 / 24]
    bottom.imshow(scalogram, origin="lower", extent=extent, **look)
    bottom.axhline(np.log2(f), color=VIOLET, lw=2)
    bottom.set_yticks(range(1, 7), [2, 4, 8, 16, 32, 64])
    bottom.set(xlim=(0, t[-1]), xlabel="Time (s)", ylabel="Frequency (Hz)")
    bottom.set_xticks([0, 1, 2])
    return fig


slider(
    draw_wavelet,
    [5, 10, 20],
    "Frequency (Hz)",
    "Above, in violet, the wavelet's real part and the size of its response (shaded). That is "
    f"one row of the scalogram below, where each darker shade is {scalogram.max() / 12:.2f} mV "
    "more. Each beat is a cone, sharp in time at the top and broad at the bottom.",
    "Three beats and a wavelet, above their scalogram",
    start=5,
)

# %% tags=["remove-input"]
best = {
    symbol: frequencies[scalogram[:, sample].argmax()]
    for sample, symbol in marks.items()
}
say(f"""At its R peak, the last normal beat responds most at {best["N"]:.0f} Hz, and the ventricular
beat at {best["V"]:.0f} Hz. A difference of shape has become a difference of place in the picture,
which is why wavelets are so often used to describe beats to a classifier.""")

# %% [markdown]
# ## From Haar to filter banks
#
# The scalogram is good to look at, but wasteful: it turned 1,024 samples into over 62,000 numbers. The tiling promised one number for each tile, and no more tiles than samples. The oldest way to get that is Haar's. Take the samples in pairs, and replace each pair by its sum and its difference:
#
# $$\begin{aligned} a[n] &= \big(x[2n] + x[2n+1]\big) / \sqrt2, \\ d[n] &= \big(x[2n] - x[2n+1]\big) / \sqrt2. \end{aligned}$$
#
# The sums are the **approximation**, a smoothed copy of half the length. The differences are the **details**, which hold what the smoothing left out. Both are called **coefficients**. Dividing by $\sqrt2$ keeps the energy, the sum of squares, unchanged.

# %%
a = (x[0::2] + x[1::2]) / np.sqrt(2)
d = (x[0::2] - x[1::2]) / np.sqrt(2)

print("same as PyWavelets:", np.allclose([a, d], pywt.dwt(x, "haar")))
print("energy kept:", np.isclose(np.sum(a**2) + np.sum(d**2), np.sum(x**2)))
print(f"share of it in the details: {np.sum(d**2) / np.sum(x**2):.1%}")

# %% [markdown]
# Half of the numbers now carry almost none of the energy. Most uses of wavelets rest on that.
#
# Look again at what we did. Adding neighbours is a low-pass [FIR filter](A_spectra_and_filters.ipynb#convolution-and-frequency-response) with the taps $h = [1, 1]/\sqrt2$. Subtracting them is a high-pass filter, $g = [-1, 1]/\sqrt2$. Moving on by a pair at a time keeps every second output, which is **downsampling** by two, written ↓2:
#
# $$\begin{aligned} a[n] &= \textstyle\sum_k h[k]\, x[2n + 1 - k], \\ d[n] &= \textstyle\sum_k g[k]\, x[2n + 1 - k]. \end{aligned}$$
#
# This is a two-channel **filter bank**, and in this form it can take better filters than Haar's. Here it has the eight taps of a wavelet called db4, whose name we explain below.


# %%
def split(x, h, g):
    return np.convolve(x, h)[1::2], np.convolve(x, g)[1::2]


db4 = pywt.Wavelet("db4")
h, g = np.array(db4.dec_lo), np.array(db4.dec_hi)  # "dec" is for decomposition

# %% [markdown]
# ### Levels and their bands
#
# One split cuts the spectrum in half. Nearly all of the ECG lies in the lower half, so we split the approximation again, and again. That is the **discrete wavelet transform** (DWT), and each split is a **level**.

# %% tags=["remove-input"]
diagram(
    "dwt_tree",
    "Three levels of the DWT. Only the low-pass output (green) is split again. Each set of details "
    "(amber) has half the bandwidth of the one before, and half as many values: these are the "
    "rows of the wavelet tiling. The counts are Haar's.",
    "A chain of three two-channel filter banks, above the four frequency bands that it makes",
)

# %% [markdown]
# The details of level $j$ cover one **octave**, a doubling of frequency, and the last approximation holds everything below:
#
# $$\begin{aligned} d_j &: \quad f_s / 2^{j+1} \text{ to } f_s / 2^j, \\ a_j &: \quad 0 \text{ to } f_s / 2^{j+1}. \end{aligned}$$
#
# The borders are soft, since short filters overlap. Note that the bands depend on $f_s$: "level 3" means other frequencies on another recorder.

# %%
a1, d1 = split(x, h, g)
a2, d2 = split(a1, h, g)
a3, d3 = split(a2, h, g)

theirs = pywt.wavedec(x, "db4", mode="zero", level=3)  # coarsest first
for i, part in enumerate([a3, d3, d2, d1]):
    print(f"{len(part)} values, same as PyWavelets: {np.allclose(part, theirs[i])}")

# %% [markdown]
# Each level does half the work of the one before, so the whole transform costs less than twice its first level. How many levels can we peel off before the approximation stops looking like an ECG?

# %% tags=["hide-input"]
delay_h, delay_g = np.arange(8) @ h / h.sum(), np.arange(8) @ g**2  # in samples


def draw_level(level):
    coarse, times = x, t
    for j in range(level):
        coarse, fine = split(coarse, h, g)
        kept = times[0] + (2 * np.arange(len(coarse)) + 1) * 2**j / fs
        times, fine_times = kept - delay_h * 2**j / fs, kept - delay_g * 2**j / fs
    gain, edge = 2 ** (level / 2), fs / 2 ** (level + 1)
    fig, (top, bottom) = figure(2, height=3.8, sharex=True, height_ratios=[1.4, 1])
    top.plot(t, x, color=COLORS["faint"], lw=1)
    top.plot(times, coarse / gain, ".-", color=LOW, lw=0.8, ms=1 + level)
    top.set(ylim=span, ylabel="mV", title=f"Approximation a{level}: 0 to {edge:.3g} Hz")
    bottom.axhline(0, color=COLORS["faint"], lw=0.6)
    bottom.vlines(fine_times, 0, fine / gain, color=HIGH, lw=1 + level / 3)
    bottom.set(xlim=(0, t[-1]), xlabel="Time (s)", xticks=[0, 1, 2])
    bottom.set(ylim=(-1, 1), ylabel="mV", yticks=[-1, 0, 1])
    bottom.set_title(f"Details d{level}: {edge:.3g} to {2 * edge:.3g} Hz")
    return fig


slider(
    draw_level,
    range(2, 6),
    "Level",
    "Up to level 2 the details are tiny. The narrow beats then pass from the approximation into "
    "the details, and the wide beat follows later. For drawing, we undo the filters' delay and "
    "their gain of √2 per level.",
    "The approximation and the details of three beats at one level",
    start=4,
)

# %% [markdown]
# Notice that the two normal beats, though nearly identical, get different details. It matters where a beat falls among the samples that are kept. [Chapter 6](06_dual_tree_wavelet.ipynb#the-trouble-with-downsampling) takes up that weakness, called **shift variance**. Before it, chapter 4 shrinks the details to remove noise, and chapter 5 throws them away, to describe a beat by its approximation alone.
#
# ### The edges
#
# Why 515 values, and not 512? A filter of $L$ taps hangs over each end of the signal, so $N$ samples give $(N + L - 1)/2$ coefficients, rounded down. It also needs samples out there, and we must invent them. The rule for that is the **edge mode**.

# %% tags=["hide-input"]
piece = np.median(record.signal) + x[340:480]
fig, axes = figure(1, 3, height=2, sharey=True)
for ax, mode in zip(axes, ["zero", "symmetric", "periodization"], strict=True):
    ax.plot(np.arange(-60, 200), pywt.pad(piece, 60, mode), color=COLORS["faint"])
    ax.plot(piece, color=COLORS["signal"], lw=1.8)
    ax.set(title=mode, xticks=[0, 140], xlabel="Sample")
axes[0].set_ylabel("mV")
show(
    fig,
    "A piece of ECG (black), continued (grey) by three of PyWavelets' modes: with zeros, with its "
    "mirror image, or with itself. Only the mirror is sure to make no jump.",
    "The same piece of signal extended at both ends in three ways",
)

# %% [markdown]
# A jump makes large details that the heart never wrote. Our `split` assumes zeros. PyWavelets' default, `symmetric`, is the usual choice for a short piece such as one beat. `periodization` gives exactly $N/2$ coefficients for even $N$, which suits compression. On a long record the mode touches only the ends, but on a single beat it can reach a large share of the coarse coefficients.
#
# ## Perfect reconstruction
#
# Something here should worry you. [Downsampling causes aliasing](A_spectra_and_filters.ipynb#sampling-and-aliasing) unless a sharp filter comes first, and eight taps are far from sharp. Both $a$ and $d$ are aliased. Can we really get $x$ back?
#
# Run the bank backwards. Put a zero in place of each dropped sample (**upsampling**, ↑2), filter with the same taps in reverse order, and add the two branches.

# %% tags=["remove-input"]
diagram(
    "two_channel_bank",
    "Analysis splits the signal, and synthesis joins it again. With the right h and g, the output "
    "y is x, delayed. Denoising and compression work by changing a and d in the middle.",
    "A two-channel analysis bank followed by its synthesis bank",
)

# %% [markdown]
# Together, ↓2 and ↑2 set every even sample to zero, which is multiplying by $\tfrac12\big(1 - (-1)^n\big)$. The 1 passes the signal. But $(-1)^n$ is a wave at $f_s/2$, and multiplying by a wave shifts a spectrum by its frequency. Write $f' = f + f_s/2$. Apart from a delay, the output is the signal plus an alias:
#
# $$Y(f) = T(f)\, X(f) - A(f)\, X(f'),$$
#
# $$\begin{aligned} 2T(f) &= |H(f)|^2 + |G(f)|^2, \\ 2A(f) &= H^*(f)\, H(f') + G^*(f)\, G(f'). \end{aligned}$$
#
# Here $X$ and $Y$ are the spectra of $x$ and $y$, and $H$ and $G$ are the filters' frequency responses. The star, a complex conjugate, comes from reversing the taps. **Perfect reconstruction** needs $A = 0$ and $T = 1$. The first comes free if $L$ is even and we make $g$ from $h$, by reversing it and changing every other sign:
#
# $$g[k] = (-1)^{k+1}\, h[L - 1 - k].$$
#
# The two terms of $A$ are then equal and opposite. The gain of $g$ is that of $h$ reflected about $f_s/4$, so the pair are called **quadrature mirror filters**. The second condition is a demand on the design of $h$: the two squared gains must add up to 2 at every frequency.


# %%
def branch(coefficients, taps):
    spread = np.zeros(2 * len(coefficients))
    spread[1::2] = coefficients  # upsample
    delay = len(taps) - 1  # of both filters together, which we trim off
    return np.convolve(spread, taps[::-1])[delay : len(spread) + 1]


mirror = (-1) ** np.arange(1, 9) * h[::-1]
y = branch(a1, h) + branch(d1, g)
print("g is the mirror of h:", np.allclose(g, mirror))
print("same as PyWavelets:", np.allclose(y, pywt.idwt(a1, d1, "db4", mode="zero")))
print(f"largest error in the rebuilt signal: {np.abs(y - x).max():.0e} mV")

# %% [markdown]
# That is only the rounding of the arithmetic. To watch the aliases cancel, feed in 1 mV of pure 60 Hz hum. Its alias lies at 180 − 60 = 120 Hz.

# %% tags=["hide-input"]
hum = np.cos(2 * np.pi * 60 * np.arange(3 * fs) / fs)
fig, (left, right) = figure(1, 2, height=2.7)
ms, gains, aliases = np.linspace(0, 20, 200), [], []
branches = zip(split(hum, h, g), (h, g), (LOW, HIGH), "HG", strict=True)
for part, taps, color, name in branches:
    hz, response = sps.freqz(taps, fs=fs)
    gains.append(np.abs(response) ** 2)
    left.plot(hz, gains[-1], color=color, lw=2)
    left.text(22 if name == "H" else 158, 1.6, f"|{name}|²", ha="center")
    at_120 = np.fft.rfft(branch(part, taps)[fs : 2 * fs])[120] * 2 / fs
    aliases.append(np.real(at_120 * np.exp(2j * np.pi * 0.12 * ms)))
    right.plot(ms, aliases[-1], color=color, lw=2)
left.plot(hz, sum(gains), "--", color=COLORS["signal"])
right.plot(ms, sum(aliases), "--", color=COLORS["signal"])
left.set(
    title="Squared gains of db4", xlabel="Frequency (Hz)", xticks=[0, 45, 90, 135, 180]
)
right.set(title="Each branch's output at 120 Hz", xlabel="Time (ms)", ylabel="mV")
show(
    fig,
    "The low-pass branch is green, the high-pass amber, and their sum dashed. The squared gains "
    "mirror each other and add up to 2. Each branch makes a large alias, and the two cancel.",
    "Two mirrored gain curves with a flat sum, and two opposite sine waves with a zero sum",
)

# %% [markdown]
# To undo several levels, join them one at a time, coarsest first, as `pywt.waverec` does. But remember that the aliases cancel only if both branches arrive untouched. Change or discard some coefficients, and a little aliasing stays.
#
# ## Choosing a wavelet
#
# Many filters reconstruct perfectly. A good one also makes the details *small* wherever the signal is smooth, so that the few large ones mark real events. Over a short stretch, a smooth signal is close to a polynomial. So we ask that $g$ give zero for polynomials:
#
# $$\sum_k k^m\, g[k] = 0, \quad m = 0, \dots, p - 1.$$
#
# Such a filter has $p$ **vanishing moments**. Haar's has one: it ignores a constant, but not a slope. Ingrid Daubechies found the shortest mirror filters for each $p$. They have $2p$ taps and are called db$p$. So db1 is Haar's, and the db3, db4 and db8 of later chapters have 6, 8 and 16 taps. (Some authors count taps, and call db2 "D4".) We can write db2 out in full, and test it.

# %%
root = np.sqrt(3)
h2 = np.array([1 - root, 3 - root, 3 + root, 1 + root]) / (4 * np.sqrt(2))
g2 = (-1) ** np.arange(1, 5) * h2[::-1]
print("same as PyWavelets:", np.allclose(g2, pywt.Wavelet("db2").dec_hi))

k = np.arange(10)
for shape, samples in {"constant": k**0, "slope": k, "parabola": k**2}.items():
    details = np.convolve(samples, g2, "valid")  # "valid" leaves out the edges
    print(f"largest detail of a {shape}: {np.abs(details).max():.2f}")

# %% [markdown]
# Where is the wavelet in all this? Set a single detail coefficient to 1 and the rest to 0, and rebuild: out comes a short wiggle. Every signal is a sum of such wiggles, shifted and stretched, on top of its last approximation. The coefficients are their weights.
#
# More vanishing moments also give sharper bands, but they make the wavelet longer, so that each QRS complex disturbs more coefficients. Which effect wins? Keep only the largest twentieth of the coefficients of a minute and a half of ECG, and see what each wavelet can do with them.

# %%
long = record.signal[:32768] - np.median(record.signal)


def transform(signal, wavelet):
    """Six levels of the DWT, end to end. The length must be a multiple of 64."""
    return np.concatenate(pywt.wavedec(signal, wavelet, "periodization", level=6))


def rebuild(coefficients, wavelet):
    cuts = len(coefficients) // np.array([64, 32, 16, 8, 4, 2])  # where d6 ... d1 begin
    return pywt.waverec(np.split(coefficients, cuts), wavelet, "periodization")


def keep_largest(signal, wavelet, share=0.05):
    c = transform(signal, wavelet)
    return rebuild(c * (np.abs(c) > np.quantile(np.abs(c), 1 - share)), wavelet)


# %% tags=["hide-input"]
sparse = {name: keep_largest(long, name) for name in ["db1", "db2", "db4", "db8"]}
errors = {name: 1000 * np.std(rebuilt - long) for name, rebuilt in sparse.items()}
before_v = record.peaks[record.peaks < v_peak][-1]
view = slice(before_v - 100, before_v + 160)
limits = (long[view].min() - 0.3, long[view].max() + 0.6)


def draw_choice(name):
    one = rebuild(1.0 * (np.arange(1024) == 64 + 32), name)  # the middle of d4
    fig, (left, right) = figure(1, 2, height=2.8, width_ratios=[1, 2.2])
    left.plot((np.arange(1024) - 520) / fs, one, color=HIGH, lw=1.6)
    left.set(xlim=(-0.25, 0.25), xlabel="Time (s)", title="Level-4 wavelet")
    left.set(ylim=(-0.5, 0.5), yticks=[0])
    right.plot(t[:260], long[view], color=COLORS["faint"], lw=3)
    right.plot(t[:260], sparse[name][view], color=COLORS["signal"], lw=1)
    right.set(ylim=limits, ylabel="mV", yticks=[0, 1, 2])
    right.set(xlabel="Time (s)", xticks=[0, 0.3, 0.6])
    right.set_title(f"Rebuilt from 5%: RMS error {errors[name]:.0f} µV")
    return fig


slider(
    draw_choice,
    sparse,
    "Wavelet",
    "The original is grey. What is rebuilt takes on the look of its wavelet: steps from db1, "
    "corners from db2, and ripples beside the QRS complex from the long db8.",
    "A Daubechies wavelet, beside a beat rebuilt from a twentieth of the coefficients",
)

# %% tags=["remove-input"]
winner = min(errors, key=errors.get)
say(f"""The error falls from {errors["db1"]:.0f} µV with Haar's wavelet to {errors[winner]:.0f} µV
with {winner}, and is {errors["db8"]:.0f} µV with db8. More moments help only until
the wavelet outgrows the waves that it has to describe.""")

# %% [markdown]
# Apart from Haar's, Daubechies' wavelets are lopsided, so their filters lack linear phase. The *symlets* (such as `sym4`) are closer to symmetric. *Biorthogonal* wavelets (such as `bior4.4`) can be exactly symmetric, at the price of different filters for synthesis and of keeping the energy only roughly.
#
# ## Compression
#
# At 360 samples a second and 11 bits a sample, one lead fills 43 megabytes a day, and a wearable recorder pays in battery for every bit that it sends. We have just seen that most coefficients can go. So transform the signal, round each coefficient to a whole number of steps, and send only those that are not zero.
#
# Two numbers judge the result. The **compression ratio** is the bits before divided by the bits after. The distortion is the **percentage root-mean-square difference** (PRD) between the signal $x$, whose mean is $\bar x$, and the rebuilt $y$:
#
# $$\text{PRD} = 100 \sqrt{\frac{\sum (x - y)^2}{\sum (x - \bar x)^2}}.$$
#
# Both are easy to flatter. Many authors leave out $\bar x$ (and call our version PRDN), so that a constant offset, which says nothing about the heart, swells the denominator. And keeping one coefficient in twenty is not a ratio of 20, because the receiver must also be told *which* ones they are.
#
# So we count the bits of a real code. For each coefficient that survives, we send its distance from the last one, its size and its sign. Small numbers are commonest, and Elias's **gamma code** makes them cheapest: write the number in binary, and put one zero in front for each digit after the first. So 1 is `1`, 2 is `010` and 5 is `00101`, and the zeros tell the receiver how far to read.


# %%
HEADER = 96  # bits, for the step, the length and the baseline


def gamma_bits(numbers):
    return np.sum(2 * np.floor(np.log2(numbers)) + 1)


def count_bits(whole):
    """The bits for the positions of the non-zero numbers, and for their values."""
    kept = np.flatnonzero(whole)
    gaps = np.diff(kept, prepend=-1)
    return gamma_bits(gaps), gamma_bits(np.abs(whole[kept])) + len(kept)  # + signs


def prd(x, y):
    return 100 * np.sqrt(np.sum((x - y) ** 2) / np.sum((x - x.mean()) ** 2))


def compress(signal, step, wavelet="db4"):
    whole = np.round(transform(signal, wavelet) / step)
    bits = sum(count_bits(whole)) + HEADER
    return rebuild(whole * step, wavelet), 11 * len(signal) / bits


rebuilt, ratio = compress(long, step=0.2)
print(f"ratio {ratio:.1f}, PRD {prd(long, rebuilt):.2f}%")

c = transform(long, "db4")  # energy is kept, so the coefficients predict the error
rounding = c - 0.2 * np.round(c / 0.2)
print(f"PRD predicted: {100 * np.sqrt(np.mean(rounding**2)) / long.std():.2f}%")

# %% [markdown]
# A larger step buys a higher ratio with more distortion, so a compressor is described by a curve, and not by one number. How far would you go?

# %% tags=["hide-input"]
steps = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2]
muscle = db.load("ma").signal[: len(long)]
rough = long + (muscle - muscle.mean()) / muscle.std() * long.std() * 10 ** (-6 / 20)
packed = {step: compress(long, step) for step in steps}
curve = np.array([(r, prd(long, y)) for y, r in packed.values()])
rough_curve = np.array(
    [(r, prd(rough, y)) for y, r in (compress(rough, s) for s in steps)]
)


def draw_step(step):
    y, ratio = packed[step]
    fig, (left, right) = figure(1, 2, height=3.1, width_ratios=[1.2, 1])
    left.plot(t[:260], long[view], color=COLORS["faint"], lw=3)
    left.plot(t[:260], y[view], color=COLORS["signal"], lw=1)
    left.set(ylim=(limits[0] - 0.3, limits[1] + 0.2), ylabel="mV", yticks=[0, 1, 2])
    left.set(xlabel="Time (s)", xticks=[0, 0.3, 0.6])
    left.set_title(f"Ratio {ratio:.1f}, PRD {prd(long, y):.1f}%")
    right.plot(*curve.T, color=COLORS["ours"], lw=2, label="record 119")
    right.plot(*rough_curve.T, color=COLORS["accent"], label="with noise")
    right.plot(ratio, prd(long, y), "o", color=COLORS["ours"], ms=8)
    right.set(xlabel="Compression ratio", xlim=(0, None))
    right.set(ylabel="PRD (%)", ylim=(0, 40), yticks=[0, 20, 40])
    right.legend(loc="upper left", borderaxespad=0)
    return fig


slider(
    draw_step,
    [0.05, 0.2, 0.5, 2],
    "Step (mV)",
    "Left, the original (grey) and what the receiver gets. The small P wave is spoiled long "
    "before the R wave. Right, distortion against ratio. Noise costs bits: with muscle noise at "
    "an SNR of 6 dB, the signal compresses less for the same PRD.",
    "A beat after compression, beside curves of distortion against compression ratio",
    start=0.5,
)

# %% tags=["remove-input"]
whole = np.round(c / 0.2)
places, sizes = count_bits(whole)
stored = record.signal[: len(long)] + 5.12  # the file's integers have 1,024 for 0 mV
flattered = 100 * np.sqrt(np.sum((long - rebuilt) ** 2) / np.sum(stored**2))
lossless = (
    11
    * len(long)
    / (sum(count_bits(np.round(200 * np.diff(long, prepend=0)))) + HEADER)
)
say(f"""With a step of 0.2 mV, one coefficient in {len(c) / np.count_nonzero(whole):.0f} survives,
and costs {(places + sizes) / np.count_nonzero(whole):.1f} bits on average, against a sample's 11.
The positions take {100 * places / (places + sizes):.0f}% of the bits, and forgetting them would
turn our ratio of {ratio:.1f} into {11 * len(long) / sizes:.1f}. Measured on the file's raw
integers, with their offset left in, our PRD of {prd(long, rebuilt):.1f}% would read
{flattered:.1f}%. For comparison, the same code applied to the differences between samples gives a
ratio of {lossless:.1f} with no distortion at all.""")

# %% [markdown]
# Even a fair PRD is ruled by the large waves. A compressor can score well and still erase the P wave that a diagnosis depends on, so always look at the trace.
#
# ## The spectrum of the heart rate
#
# A healthy heart is no metronome. Two sets of nerves pull on the sinus node: the **vagus** nerve slows it, and can act within a beat, while the **sympathetic** nerves speed it up over several seconds. The RR intervals therefore form a signal of their own, and its wandering is called **heart-rate variability** (HRV).
#
# It is an odd signal, with one sample for each beat, at times that are uneven by their very nature. The DFT assumes even spacing. The usual remedy is to draw a smooth curve through the points, and sample that. We use a cubic **spline**, a chain of cubic polynomials that join without a kink.

# %% tags=["remove-input"]
diagram(
    "rr_series",
    "Each interval r becomes a sample at the time t of the beat that ends it. A smooth curve "
    "through those samples can be read at even steps. The variation is exaggerated here.",
    "An ECG whose RR intervals become uneven stems, with evenly spaced dots on a curve through them",
)

# %% [markdown]
# Interpolating adds no information. The heart samples itself about once a second, so only frequencies below about half the heart rate mean anything. Within that range, convention names two bands: **low frequency** (LF), 0.04 to 0.15 Hz, and **high frequency** (HF), 0.15 to 0.4 Hz. A band's power is the area under the spectrum. We take five minutes of record 115, in which every beat is normal.

# %%
peaks = db.load("115").peaks
beat_times = peaks[peaks < 300 * fs] / fs
when, rr = beat_times[1:], 1000 * np.diff(beat_times)  # seconds, milliseconds


def rr_spectrum(when, rr):
    even = CubicSpline(when, rr)(np.arange(when[0], when[-1], 0.25))  # at 4 Hz
    # Pieces of 100 s, one every 10 s, padded with zeros for a smooth curve
    return sps.welch(even, 4, nperseg=400, noverlap=360, nfft=4096)


def band_power(f, density, low, high):
    return np.sum(density[(f >= low) & (f < high)]) * (f[1] - f[0])  # in ms²


# %% [markdown]
# There is also a way that invents no samples. For each frequency, fit a sinusoid to the points, where they lie, by least squares:
#
# $$r_i - \bar r \approx \alpha \cos 2\pi f t_i + \beta \sin 2\pi f t_i.$$
#
# Half the energy of the fitted wave is the **Lomb–Scargle periodogram**. It equals the ordinary periodogram, $|X[k]|^2 / N$, if the samples are evenly spaced and $f$ is one of the DFT's frequencies.


# %%
def lomb(when, values, f):
    phase = 2 * np.pi * f * when
    waves = np.column_stack([np.cos(phase), np.sin(phase)])
    weights = np.linalg.lstsq(waves, values, rcond=None)[0]  # the best alpha and beta
    return np.sum((waves @ weights) ** 2) / 2


trial_hz = np.arange(10, 500) / 1000  # Hz
fitted = np.array([lomb(when, rr - rr.mean(), f) for f in trial_hz])
theirs = sps.lombscargle(when, rr - rr.mean(), 2 * np.pi * trial_hz)
print("same as SciPy:", np.allclose(fitted, theirs))

density = fitted * 2 * rr.mean() / 1000  # as power per hertz, like Welch's
estimates = {"Welch": rr_spectrum(when, rr), "Lomb": (trial_hz, density)}
for name, (f, power) in estimates.items():
    lf, hf = band_power(f, power, 0.04, 0.15), band_power(f, power, 0.15, 0.4)
    print(f"{name:5}  LF {lf:.0f} ms², HF {hf:.0f} ms², LF/HF {lf / hf:.2f}")


# %% tags=["hide-input"]
def shade_bands(ax):
    for name, low, high in [("LF", 0.04, 0.149), ("HF", 0.151, 0.4)]:
        ax.axvspan(low, high, color=COLORS["paper"], alpha=0.16, lw=0)
        ax.text(low + 0.006, 0.96, name, transform=ax.get_xaxis_transform(), va="top")
    ax.set(xlim=(0, 0.5), xlabel="Frequency (Hz)", ylabel="1,000 ms² per Hz")


rr_hz, rr_density = rr_spectrum(when, rr)
fig, ax = figure(height=2.6)
ax.plot(trial_hz, density / 1e3, color=COLORS["faint"], lw=1, label="Lomb–Scargle")
ax.plot(rr_hz, rr_density / 1e3, color=COLORS["ours"], lw=2, label="spline, then Welch")
shade_bands(ax)
ax.set_ylim(0, None)
ax.legend(**ABOVE)
show(
    fig,
    "The two estimates find the same peak in the HF band, and enclose much the same areas. "
    "Lomb–Scargle's is ragged because it averages nothing.",
    "Two estimates of the spectrum of an RR series, with the LF and HF bands shaded",
)

# %% tags=["remove-input"]
in_hf = (rr_hz >= 0.15) & (rr_hz < 0.4)
peak_hz = rr_hz[in_hf][rr_density[in_hf].argmax()]
say(f"""The peak lies at {peak_hz:.2f} Hz, or {60 * peak_hz:.0f} cycles a minute. It is probably
the patient's breathing, since the heart speeds up with each breath in and slows with each breath
out. The record has no breathing signal with which to confirm that.""")

# %% [markdown]
# ### What the bands mean
#
# - **HF** mostly reflects the vagus nerve, the only one quick enough to follow the breath. But it also depends on how fast and deeply one breathes. Below nine breaths a minute, the breathing peak moves into LF with no change in the nerves.
# - **LF** is shaped by both sets of nerves, and by the reflex that steadies blood pressure. It is not a measure of sympathetic activity.
# - **LF/HF** is often sold as the balance between the two, or as "stress". The evidence does not support that (Billman, 2013).

# %% tags=["remove-input"]
taped = db.load("103").peaks / fs
taped = taped[taped < 300]
tape_density = rr_spectrum(taped[1:], 1000 * np.diff(taped))[1]
say(f"""A peak need not even come from the patient. These records were played back from tape, and a
wobble in the tape's speed stretches the intervals too. The database's notes say that the player's
drive spindle turned at 0.167 Hz. So be wary of record 103, whose tallest HF peak lies at
{rr_hz[in_hf][tape_density[in_hf].argmax()]:.3f} Hz.""")

# %% [markdown]
# ### One wrong beat
#
# All of this assumes that every beat came from the sinus node. An ectopic beat makes a short interval and usually a long one, and a missed beat makes one of double length. Such a spike spreads over the whole spectrum. Below, we move a few beats of the same series earlier by 35% of an interval, as if they were ventricular. How many does it take to matter?

# %% tags=["hide-input"]
order = np.random.default_rng(0).permutation(np.arange(20, len(rr) - 20, 5))
true_hf = band_power(rr_hz, rr_density, 0.15, 0.4)


def draw_ectopic(count):
    early = np.isin(np.arange(len(beat_times)), order[:count])
    moved = beat_times - 0.35 * early * np.diff(beat_times, prepend=0)
    intervals, good = 1000 * np.diff(moved), ~(early[1:] | early[:-1])
    fig, (top, bottom) = figure(2, height=4.4, height_ratios=[1, 1.3])
    top.plot(moved[1:], intervals / 1000, color=COLORS["N"], lw=0.8)
    top.plot(moved[1:][~good], intervals[~good] / 1000, "o", color=COLORS["V"], ms=4)
    top.set(xlabel="Time (s)", xticks=[0, 100, 200, 300])
    top.set(ylabel="RR (s)", ylim=(0.55e-3 * rr.min(), 1.35e-3 * rr.max()))
    for name, keep, color in [("all intervals", rr > 0, "V"), ("NN only", good, "N")]:
        f, power = rr_spectrum(moved[1:][keep], intervals[keep])
        label = f"{name}: HF × {band_power(f, power, 0.15, 0.4) / true_hf:.2f}"
        bottom.plot(f, power / 1e3, color=COLORS[color], lw=1.8, label=label)
    shade_bands(bottom)
    bottom.set_ylim(0, 1.8e-3 * rr_density[in_hf].max())
    bottom.legend(**ABOVE, fontsize=12, handlelength=1)
    return fig


slider(
    draw_ectopic,
    [1, 3, 10],
    "Early beats",
    "Each early beat spoils two intervals (dots). The legend compares the HF power with that "
    "of the untouched series. A few early beats in five minutes inflate it badly, and leaving "
    "their intervals out (NN only) nearly restores it.",
    "An RR series with some premature beats, above its spectrum with and without them",
    start=3,
)

# %% [markdown]
# So HRV is measured on **NN intervals**, those with a normal beat at both ends. Drop the others, but leave the rest at their true times, and let the spline or the least-squares fit bridge the gaps. If many are missing, no repair can be trusted. To know which to drop, every beat must first be found and classified. That is the work of the rest of this book, starting with [chapter 2](02_finding_beats.ipynb).

# %% tags=["remove-input"]
pipeline(
    ("spectrum", "Spectrogram", "{} × {}".format(*ours.shape), "The spectrogram"),
    ("wavelet", "Scalogram", "{} × {:,}".format(*scalogram.shape), "The scalogram"),
    ("tiles", "Filter bank", f"{len(a)} + {len(d)}", "From Haar to filter banks"),
    ("file", "Compression", f"{places + sizes + HEADER:,.0f} bits", "Compression"),
    ("heart", "Heart rate", f"{len(rr)} intervals", "The spectrum of the heart rate"),
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: where is the hum?
#
# With pencil and paper: a recorder samples at 1,000 Hz and picks up 50 Hz mains hum. Which level's details hold most of the hum?

# %% tags=["exercise"]
hum_level = None

# %% tags=["solution"]
# Solution
hum_level = 4  # d1 is 250 to 500 Hz, d2 125 to 250, d3 62.5 to 125, d4 31.25 to 62.5
hum_level

# %%
# Run this cell to check your answer.
mains = pywt.wavedec(np.sin(2 * np.pi * 50 * np.arange(4000) / 1000), "db8", level=7)
loudest = np.argmax([np.sum(part**2) for part in mains[::-1]]) + 1
check(hum_level, loudest, hint="Level 1 is the top half of 0 to 500 Hz. Keep halving.")

# %% [markdown]
# ### Exercise 2: undo Haar
#
# Write a function that rebuilds a signal from its Haar approximation `a` and details `d`. Use no convolution and no PyWavelets.


# %% tags=["exercise"]
def undo_haar(a, d):
    return None


# %% tags=["solution"]
# Solution
def undo_haar(a, d):
    signal = np.zeros(2 * len(a))
    signal[0::2] = (a + d) / np.sqrt(2)
    signal[1::2] = (a - d) / np.sqrt(2)
    return signal


print(f"largest error: {np.abs(undo_haar(a, d) - x).max():.0e} mV")

# %%
# Run this cell to check your answer.
check(
    undo_haar(*pywt.dwt(long[:64], "haar")),
    long[:64],
    hint="Add the equations for a and d to get the even samples. Subtract for the odd.",
)

# %% [markdown]
# ### Exercise 3: a wavelet cure for wander
#
# The signal `drifting` has real baseline wander added. Transform it with db8, in the default edge mode, to the first level whose approximation lies wholly below 0.75 Hz. Set that approximation to zero, and rebuild the signal.

# %% tags=["exercise"]
drifting = long + db.load("bw").signal[: len(long)]
steadied = None

# %% tags=["solution"]
# Solution
parts = pywt.wavedec(drifting, "db8", level=8)  # a8 covers 0 to 360 / 512 = 0.70 Hz
parts[0] = np.zeros(len(parts[0]))
steadied = pywt.waverec(parts, "db8")

fig, ax = figure(height=2.4)
ax.plot(np.arange(7200) / fs, drifting[:7200], color=COLORS["faint"], lw=0.8)
ax.plot(np.arange(7200) / fs, steadied[:7200], color=COLORS["signal"], lw=0.8)
ax.set(xlabel="Time (s)", ylabel="mV")
show(
    fig,
    "Before (grey) and after. The ECG's own slowest part goes with the wander.",
    "A drifting ECG, and the same ECG on a steadier baseline",
)

# %%
# Run this cell to check your answer.
slow = pywt.downcoef("a", drifting, "db8", level=int(np.log2(fs / 0.75)))
start = (16 - 2) * (2**8 - 1)  # what eight levels of 16 taps add in front
check(
    steadied,
    drifting - pywt.upcoef("a", slow, "db8", level=8)[start : start + len(drifting)],
    atol=1e-4,
    hint="Level j leaves 0 to fs / 2 ** (j + 1). wavedec puts the approximation first.",
)

# %% [markdown]
# ### Exercise 4: real ectopic beats
#
# Record 116 has some ventricular beats in its first five minutes. Find its HF power in ms² from the NN intervals alone, with `rr_spectrum` and `band_power`. How much larger is it if you keep every interval?

# %% tags=["exercise"]
patient = db.load("116")
times_116 = patient.peaks[patient.peaks < 300 * fs] / fs
symbols_116 = patient.symbols[: len(times_116)]
nn_power = None

# %% tags=["solution"]
# Solution
ends, intervals = times_116[1:], 1000 * np.diff(times_116)
both = (symbols_116[:-1] == "N") & (symbols_116[1:] == "N")
nn_power = band_power(*rr_spectrum(ends[both], intervals[both]), 0.15, 0.4)
all_power = band_power(*rr_spectrum(ends, intervals), 0.15, 0.4)
print(f"{nn_power:.1f} ms² from NN intervals, {all_power:.0f} ms² from all")

# %%
# Run this cell to check your answer.
pairs = [
    i for i in range(1, len(times_116)) if set(symbols_116[i - 1 : i + 1]) == {"N"}
]
usable = rr_spectrum(times_116[pairs], 1000 * np.diff(times_116, prepend=0)[pairs])
check(
    nn_power,
    band_power(*usable, 0.15, 0.4),
    rtol=0.02,
    hint="Take differences first, in ms. Then drop the intervals on both sides of a V.",
)

# %% [markdown]
# ### Exercise 5: the best wavelet?
#
# Open-ended. A maker of recorders asks which wavelet to use, and will accept a PRD of 5%. Write a function that gives the compression ratio at that distortion, and compare several wavelets on several records. From each, take a multiple of 64 samples and subtract their mean. Does the choice of wavelet matter more than the patient does? Is 5% a safe limit for every record?


# %% tags=["exercise"]
def ratio_at_five(signal, wavelet):
    return None


# %% tags=["solution"]
# Solution
def ratio_at_five(signal, wavelet):
    trials = [compress(signal, step, wavelet) for step in np.geomspace(0.01, 1, 12)]
    distortions = [prd(signal, rebuilt) for rebuilt, _ in trials]
    return np.interp(5, distortions, [ratio for _, ratio in trials])


at_five = {}
for name in ["100", "109", "119", "203"]:
    part = db.load(name).signal[:16384]
    wavelets = ["haar", "db4", "db8", "sym4", "bior4.4"]
    at_five[name] = {w: ratio_at_five(part - part.mean(), w) for w in wavelets}
table(
    pd.DataFrame(at_five).T.rename_axis("Record"),
    "Compression ratio at a PRD of 5%. Once Haar is left behind, the record matters "
    "more than the wavelet. And 5% allows a larger error where the beats are tall, "
    "however small the P waves beside them.",
)

# %%
# Run this cell to check your answer.
fine, coarse = 0.001, 4.0
for _ in range(14):
    halfway = np.sqrt(fine * coarse)
    tried, its_ratio = compress(long[:8192], halfway, "db2")
    fine, coarse = (halfway, coarse) if prd(long[:8192], tried) < 5 else (fine, halfway)
check(
    ratio_at_five(long[:8192], "db2"),
    its_ratio,
    rtol=0.07,
    hint="Compress with a range of steps, and interpolate the ratio against the PRD.",
)

# %% [markdown]
# ## What to remember
#
# - A spectrogram is Welch's estimate without the averaging. A longer window sharpens frequency and blurs time.
# - Wavelets use short windows for high frequencies and long ones for low, which suits an ECG.
# - One level of the DWT is two filters and a downsampling. The details of level $j$ cover $f_s/2^{j+1}$ to $f_s/2^j$, and the approximation holds the rest below.
# - Mirror filters cancel each other's aliasing, so the signal comes back exactly, as long as the coefficients are left alone.
# - The wavelet db$p$ has $2p$ taps, and ignores polynomials of degree below $p$. Longer is not always better.
# - Judge a compressor by its curve, with every bit counted and the mean removed.
# - An RR series is unevenly sampled. Drop the intervals on both sides of an ectopic beat before finding the spectrum, and do not take LF/HF for a balance of nerves.
