# %% [markdown]
# # Finding beats
#
# Before a beat can be classified it has to be found, and before its width can be measured we need to know where it starts and ends. The database comes with every beat marked. Your own recording does not, and three of our five papers start from the raw signal too.
#
# A program that finds beats is a **detector**. It can go wrong in two ways: it can miss a beat, or report one that is not there. We build two detectors from their filters up, the classic one of Pan and Tompkins (1985) and a simple one that uses wavelets. Then we count their errors and watch them fail. The failures explain the design of the book's own detector, `detect_beats`, which makes far fewer errors than either.

# %% [markdown]
# ## What you will learn
#
# - To choose a band-pass filter from the spectrum of what you are looking for.
# - To build the Pan–Tompkins detector stage by stage.
# - To score a detector by the beats that it misses and the beats that it invents.
# - To measure a signal's slope at several scales, and to read a QRS complex from it.
# - To measure how a detector degrades in noise, and how well the edges of a QRS complex can be placed.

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

# %%
import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks, resample_poly

from ecglib import delineate_qrs, detect_beats
from ecglib.data import DS1, DS2, open_database
from ecglib.dsp.atrous import atrous
from ecglib.dsp.delineate import delineate_held_out
from ecglib.dsp.pan_tompkins import pan_tompkins, pan_tompkins_stages
from ecglib.dsp.segments import cut
from ecglib.evaluation.detection import match_beats, score_detection

db = open_database(source)

# %% tags=["hide-input"]
import pandas as pd
from scipy.signal import freqz, periodogram

from ecglib.display import (
    COLORS,
    check,
    diagram,
    figure,
    pipeline,
    plot_strip,
    say,
    show,
    slider,
    table,
)
from ecglib.dsp.detect import detection_evidence
from ecglib.dsp.filters import bandpass
from ecglib.evaluation import Results

results = Results(db)
example = db.load("119")
working = pan_tompkins_stages(example.signal, example.fs)
count = len(working.beats)
pipeline(
    ("signal", "ECG", f"{len(example.signal):,} samples", "Steep, not tall"),
    ("bumps", "Bumps", f"{len(working.integrated):,} samples", "From ECG to bumps"),
    ("peaks", "Threshold", f"{count:,} beats", "From bumps to beats"),
    ("score", "Score", f"{len(example.peaks):,} annotations", "Scoring a detector"),
    ("beat", "Edges", f"2 × {count:,}", "Where does a QRS complex begin and end?"),
)

# %% [markdown]
# ## Steep, not tall
#
# The obvious detector calls every tall peak a beat. It does not last long. The baseline drifts by more than the height of a beat, some beats point down, and a T wave can be taller than the R wave before it.
#
# What sets the QRS complex apart is its speed. It is over in about a tenth of a second, so its energy reaches higher frequencies than that of the slow waves around it. To see how much higher, we cut the waves out of a few hundred normal beats and average their [spectra](A_spectra_and_filters.ipynb#the-dft-and-windows).

# %%
record = db.load("106")
fs = record.fs
normal = record.peaks[record.symbols == "N"][:300]
waves = {  # samples before and after the R peak
    "QRS": cut(record.signal, normal, 30, 30),
    "T wave": cut(record.signal, normal, -40, 170),
    "P wave": cut(record.signal, normal, 95, -25),
}

# %% tags=["hide-input"]
fig, ax = figure(height=2.5)
for (name, pieces), color in zip(waves.items(), ("ours", "accent", "L"), strict=True):
    # Join the ends to zero, so that cutting a wave out adds no step.
    pieces = pieces - np.linspace(pieces[:, 0], pieces[:, -1], pieces.shape[1]).T
    hz, power = periodogram(pieces, fs, nfft=1024, detrend=False)
    energy = 10 * np.log10(pieces.shape[1] * power.mean(axis=0)[1:])
    ax.plot(hz[1:], energy, color=COLORS[color], label=name)
ax.axvspan(5, 15, color="#EEEEEE", zorder=0)
ax.set(xlim=(0, 45), ylim=(-40, 17), xlabel="Frequency (Hz)", ylabel="Energy (dB)")
ax.legend(ncols=3, loc="upper right")
show(
    fig,
    "At the lowest frequencies the T wave outweighs the QRS complex. By 10 Hz it has fallen far "
    "behind. The grey band, 5 to 15 Hz, is the one that Pan and Tompkins aimed for.",
    "Spectra of the QRS complex, the T wave and the P wave on a logarithmic scale",
)

# %% [markdown]
# So we want a **band-pass filter**. Its lower edge should shut out drift and T waves, and its upper edge muscle noise and mains hum. We use `bandpass`, a Butterworth filter that runs [forwards and backwards](A_spectra_and_filters.ipynb#phase-and-the-st-segment), so that no beat is reported late. To try it, we add real noise and synthetic hum to a strip that holds narrow normal beats and a wide ventricular one. Where should the band go?

# %%
patient, n = db.load("119"), int(20 * fs)
noise = 1.5 * db.load("bw").signal[:n] + 1.2 * db.load("ma").signal[:n]
hum = 0.1 * np.sin(2 * np.pi * 60 * np.arange(n) / fs)
messy = patient.signal[:n] + noise
messy = messy - np.median(messy) + hum


# %% tags=["hide-input"]
def steady(fig, left=0.1, below=0.5, above=0.28):
    """Fix the margins, so that a slider's frames line up. Heights are in inches."""
    height = fig.get_figheight()
    fig.set_layout_engine(None)
    fig.subplots_adjust(left, below / height, 0.98, 1 - above / height, hspace=0.32)
    for ax in fig.axes:
        if ax.get_ylabel() == "mV":
            ax.locator_params(nbins=4)
    return fig


def draw_band(band):
    filtered = bandpass(messy, fs, *map(float, band.split("–")))
    fig, (top, bottom) = figure(2, height=3.4, sharex=True)
    plot_strip(top, patient, 5, 6, signal=messy)
    top.set(title="Input", xlabel="")
    plot_strip(bottom, patient, 5, 6, signal=filtered, labels=False)
    bottom.set(title="Output")
    return steady(fig)


slider(
    draw_band,
    ["0.5–40", "2–8", "5–15", "15–40", "30–100"],
    "Band (Hz)",
    "0.5–40 Hz keeps the shape of every wave, which is what a classifier wants. 5–15 Hz ruins "
    "the shape but leaves little except the QRS complexes, which is what a detector wants. "
    "Higher still, noise takes over. The output's scale changes with the band.",
    "A noisy ECG, and the same after band-pass filtering",
    start="5–15",
)

# %% [markdown]
# ## The Pan–Tompkins detector
#
# Pan and Tompkins (1985) designed their detector to run live on a small microprocessor, and it is still the one that others are measured against. It turns each QRS complex into one smooth positive bump, and then decides which bumps are high enough.
#
# ### From ECG to bumps

# %% tags=["hide-input"]
stages = pan_tompkins_stages(messy, fs)
part = slice(5 * 200, 9 * 200)  # four seconds, at 200 Hz


def line(y, like=None):
    """Points for the diagram, scaled so that the range of `like` is 0 to 100."""
    y, like = y[part], (y if like is None else like)[part]
    heights = 100 * (y - like.min()) / np.ptp(like)
    return " ".join(f"{i},{height:.0f}" for i, height in enumerate(heights))


tops = line(stages.integrated).split()
inside = stages.beats[(stages.beats >= part.start) & (stages.beats < part.stop)]
diagram(
    "pan_tompkins",
    "Four seconds of our noisy strip after each step, each to its own scale. Drift, "
    "hum and T waves go, and one bump is left for each beat, narrow or wide.",
    "A chain of six steps from a noisy ECG to detected beats, each beside its output",
    ecg=line(resample_poly(messy, 5, 9)),
    banded=line(stages.bandpassed),
    slope=line(stages.derivative),
    squared=line(stages.derivative**2),
    bumps=line(stages.integrated),
    threshold=line(stages.threshold, stages.integrated),
    beats="".join(f"M{tops[beat - part.start]}h.1" for beat in inside),
)

# %% [markdown]
# The band-pass is two filters. The low-pass is a moving average of 6 samples, applied twice. The high-pass is the signal minus its own moving average of 32 samples. The derivative is
#
# $$\begin{aligned} y[n] = \tfrac18 \big( & x[n+2] + 2x[n+1] \\ & - 2x[n-1] - x[n-2] \big). \end{aligned}$$
#
# A moving sum can be updated with one addition and one subtraction per sample, which is why the filters look like this. All of them have a known, fixed delay, and we take it out as we go.


# %%
def fir(x, taps, delay):
    return np.convolve(x, taps)[delay : delay + len(x)]


low_pass = np.convolve(np.ones(6), np.ones(6)) / 36
high_pass = (np.arange(32) == 16) - np.ones(32) / 32
derivative = np.array([1, 2, 0, -2, -1]) / 8

ecg = resample_poly(messy - np.median(messy), 5, 9)  # 360 Hz to 200 Hz
smoothed = fir(ecg, low_pass, delay=5)
banded = fir(smoothed, high_pass, delay=16)
slope = fir(banded, derivative, delay=2)
bumps = fir(slope**2, np.ones(30) / 30, delay=15)

difference = np.abs(bumps - pan_tompkins_stages(messy, fs).integrated)[99:-99]
print(f"away from the ends, within {difference.max():.0e} mV² of the library's bumps")

# %% tags=["remove-input"]
hz, gain = freqz(np.convolve(low_pass, high_pass), worN=4096, fs=200)
passed = hz[np.abs(gain) >= np.abs(gain).max() / np.sqrt(2)]
say(f"""Such simple filters cannot hit a chosen band exactly. Together, the first two pass
{passed[0]:.0f} to {passed[-1]:.0f} Hz at half power.""")

# %% [markdown]
# Why integrate over 150 ms? The window has to be about as long as the widest QRS complex. Try others.

# %% tags=["hide-input"]
t200 = np.arange(len(ecg)) / 200
first, last = 5, 11.3  # seconds shown: both fall between beats


def draw_window(milliseconds):
    width = round(milliseconds / 5)
    y = fir(slope**2, np.ones(width) / width, width // 2)
    shown = (t200 >= first) & (t200 <= last)
    y /= y[shown].max()
    tops = find_peaks(y, prominence=0.05)[0]  # before cropping, which could hide one
    tops = tops[shown[tops]]
    beats = np.sum((patient.peaks >= first * fs) & (patient.peaks <= last * fs))
    fig, ax = figure(height=2.2)
    ax.plot(t200, y, color=COLORS["ours"])
    ax.plot(t200[tops], y[tops], "o", color=COLORS["accent"], ms=4)
    ax.set(title=f"{len(tops)} peaks for {beats} beats", xlim=(first, last))
    ax.set(xlabel="Time (s)", ylabel="Relative height", ylim=(0, 1.1), yticks=[0, 1])
    return fig


slider(
    draw_window,
    [10, 50, 150, 400, 700],
    "Window (ms)",
    "A short window leaves a peak for every stroke of the QRS complex. A long one blurs the "
    "timing, and in the end merges a premature beat with the one before it.",
    "The integrated signal for one window length, with its peaks marked",
    start=150,
)

# %% [markdown]
# ### From bumps to beats
#
# No fixed threshold suits every patient, or even one patient for half an hour. So the detector keeps two running averages: $S$, the height of recent beats, and $N$, the height of the other peaks. The threshold sits a quarter of the way from $N$ to $S$, and each new peak of height $p$ updates the average on its own side:
#
# $$\begin{aligned} \theta &= N + \tfrac14 (S - N), \\ S &\leftarrow \tfrac78 S + \tfrac18 p \quad \text{if } p > \theta, \\ N &\leftarrow \tfrac78 N + \tfrac18 p \quad \text{otherwise.} \end{aligned}$$
#
# Heart muscle cannot fire again within about 200 ms, its **refractory period**, so peaks closer than that count once.


# %%
def adaptive_threshold(bumps):
    S, N = bumps[:400].max() / 3, bumps[:400].mean() / 2  # learnt from the first 2 s
    beats = []
    for peak in find_peaks(bumps, distance=40)[0]:
        if bumps[peak] > N + (S - N) / 4:
            beats.append(peak)
            S += (bumps[peak] - S) / 8
        else:
            N += (bumps[peak] - N) / 8
    return np.array(beats)


stages = pan_tompkins_stages(patient.signal[:n], fs)
ours, annotated = adaptive_threshold(stages.integrated), np.sum(patient.peaks < n)
print(f"beats: ours {len(ours)}, library {len(stages.beats)}, annotated {annotated}")

# %% [markdown]
# On a clean strip our few lines, the library and the annotations agree on the number of beats. The full algorithm, `pan_tompkins`, adds four rules for harder ones.
#
# - A second threshold, on the band-passed signal, must be passed too.
# - **Search-back:** if no beat comes for 166% of the usual interval, take the best peak since the last beat that reached half the threshold.
# - When the rhythm is irregular, halve the thresholds.
# - A peak within 360 ms of a beat, with less than half its slope, is a T wave.
#
# The design has one deep weakness: $S$ changes only when a beat is accepted, so once the threshold is above the beats, they cannot bring it down. It is most exposed in its first two seconds, the **learning period**, when the tallest bump alone sets $S$. What if that bump is a knock on an electrode? And what if the same knock comes later?

# %% tags=["hide-input"]
calm = db.load("100")
knock, late_knock = (
    np.exp(-0.5 * ((np.arange(n) / fs - at) / 0.015) ** 2) for at in (1.4, 7.9)
)


def draw_knock(millivolts, late):
    x = calm.signal[:n] + millivolts * (late_knock if late else knock)
    stages = pan_tompkins_stages(x, fs)
    height = 10 * np.log10(stages.integrated + 1e-9)
    threshold, found = 10 * np.log10(stages.threshold), stages.beats
    fig, ax = figure(height=2.6)
    ax.axvspan(0, 2, color="#E6E6E6", label="learning")
    ax.plot(t200, height, color=COLORS["faint"], lw=0.9)
    ax.plot(t200, threshold, color=COLORS["accent"], label="threshold")
    ax.plot(t200[found], height[found], "o", color=COLORS["ours"], label="accepted")
    ax.set(xlim=(0, 20), ylim=(-40, 15), xticks=range(0, 21, 5), yticks=[-40, -20, 0])
    ax.set(xlabel="Time (s)", ylabel="Bumps (dB)")
    ax.set_title(f"{len(found)} accepted, of {np.sum(calm.peaks < n)} beats")
    ax.legend(loc="upper right", ncols=3, borderaxespad=0)
    return fig


slider(
    draw_knock,
    [0, 2, 4, 6, 20],
    "Knock (mV)",
    "A small knock at 1.4 s costs one false beat. A larger one blinds the detector until "
    "search-back rescues it. The two largest lift the threshold so far that it never comes down. "
    "After the learning period (grey), only the largest does more than add a false beat.",
    "The integrated signal on a logarithmic scale, with the adaptive threshold and accepted peaks",
    start=4,
    tick="Knock after the learning period",
)

# %% [markdown]
# A later knock moves $S$ only an eighth of the way to its own height, and by then search-back has a last beat to count from. So it takes a much larger one to blind the detector.
#
# ## Scoring a detector
#
# To compare detectors we pair their detections with the annotated beats. A pair must be within 150 ms, and nothing may be used twice. Each pair is a **true positive** (TP). A detection left over is a **false positive** (FP), and a beat left over is a **false negative** (FN). Then
#
# $$\begin{gathered} \mathrm{Se} = \frac{TP}{TP + FN}, \quad +\mathrm{P} = \frac{TP}{TP + FP}, \\[4pt] F_1 = \frac{2\,TP}{2\,TP + FP + FN}. \end{gathered}$$
#
# **Sensitivity** (Se) is the share of beats that were found. **Positive predictivity** (+P, or precision) is the share of detections that were beats. Lowering a threshold buys one with the other, so we quote their harmonic mean, **F1**. There is no accuracy, because there is no way to count the beats that rightly were not found.

# %%
hard = db.load("108")
found = pan_tompkins(hard.signal, hard.fs)
paired_beats, paired_detections = match_beats(hard.peaks, found, hard.fs)

tp = len(paired_beats)
fp, fn = len(found) - tp, len(hard.peaks) - tp
f1 = 100 * 2 * tp / (2 * tp + fp + fn)

library = score_detection(hard.peaks, found, hard.fs)
print(f"TP {tp}, FP {fp}, FN {fn}: F1 {f1:.2f}%. The library gives {library.f1:.2f}%.")

# %% [markdown]
# Over many records we add up the counts first and divide afterwards. We leave out the ventricular flutter in record 207, where the trace is a continuous wave with no QRS complexes to find. Keep a sense of scale, too: a day holds about 100,000 beats, so an F1 of 99% means some 2,000 errors a day.
#
# ## The à trous wavelet transform
#
# Pan–Tompkins looks at the signal through one fixed band. A wavelet transform looks through several at once, from fine detail to broad outline. The [filter bank of toolbox B](B_time_and_frequency.ipynb#from-haar-to-filter-banks) drops every other sample at each level, but a detector must say exactly *when*. So we keep every sample, and spread the filters' taps apart instead, with zeros between. Hence the name: *à trous* is French for "with holes".

# %% tags=["remove-input"]
diagram(
    "atrous_bank",
    "Each level puts out the slope, and hands a smoother signal to the next. Stems are "
    "taps and rings are holes. Every output is as long as the input.",
    "A ladder of smoothing and slope filters whose taps move twice as far apart at "
    "each level",
)

# %% [markdown]
# For ECGs the usual pair of filters is
#
# $$h = \tfrac18\,[1, 3, 3, 1], \quad g = [2, -2].$$
#
# The output of level $k$ is called **scale** $2^k$. As the levels go up, the combined filter tends to a smooth curve, the **quadratic-spline wavelet**.


# %%
def with_holes(taps, gap):
    spread = np.zeros((len(taps) - 1) * gap + 1)
    spread[::gap] = taps
    return spread


smooth, scales = patient.signal[:n], []
for k in range(6):
    gap = 2**k
    scales.append(fir(smooth, with_holes([2, -2], gap), delay=2 * gap - 1)[:n])
    smooth = np.convolve(smooth, with_holes([1, 3, 3, 1], gap) / 8)

difference = np.abs(np.array(scales) - atrous(patient.signal[:n], 6))[:, 99:-99]
print(f"{len(scales)} scales, within {difference.max():.0e} mV of the library's")

# %% [markdown]
# Because each scale is a slope, it can be read like one. The upstroke of an R wave gives a maximum, the downstroke a minimum, and the peak between them a **zero crossing**. On a clean ECG several scales show that pattern, so we go back to our noisy strip. Which scale shows it for every beat, and for nothing else?

# %% tags=["hide-input"]
span = np.arange(round(5.2 * fs), round(7.6 * fs))


def draw_scale(level):
    w, x, t = atrous(messy, level)[-1][span], messy[span], span / fs
    large = 0.3 * np.abs(w).max()
    extrema = find_peaks(np.abs(w), height=large)[0]
    zeros = np.flatnonzero(w[:-1] * w[1:] <= 0) + 1
    pairs = (w[extrema[:-1]] * w[extrema[1:]] < 0) & (np.diff(extrema) < 0.15 * fs)
    crossings = zeros[np.searchsorted(zeros, extrema[:-1][pairs])]
    hz, gain = freqz(atrous(np.arange(512) == 256, level)[-1], worN=2048, fs=fs)
    fig, (top, bottom) = figure(2, height=3.5, sharex=True)
    plot_strip(top, patient, t[0], t[-1] - t[0], signal=messy)
    top.plot(t[crossings], x[crossings], "o", color=COLORS["ours"], scaley=False)
    top.set(xlabel="", title=f"Pairs found: {len(crossings)}")
    bottom.axhspan(-large, large, color="#E6E6E6")
    bottom.plot(t, w, color=COLORS["signal"], lw=1)
    bottom.plot(t[extrema], w[extrema], "s", color=COLORS["accent"], ms=5)
    bottom.plot(t[crossings], 0 * crossings, "o", color=COLORS["ours"])
    title = f"Scale 2{'⁰¹²³⁴⁵⁶'[level]}, most sensitive at {hz[np.abs(gain).argmax()]:.0f} Hz"
    bottom.set(title=title, xlabel="Time (s)", ylabel="mV")
    bottom.set_ylim(-1.2 * np.abs(w).max(), 1.2 * np.abs(w).max())
    return steady(fig)


slider(
    draw_scale,
    range(1, 7),
    "Level",
    "Squares are large extrema; dots are zero crossings between an opposite pair. Noise "
    "makes false pairs at levels 1 and 2, and level 3 still splits the wide beat's "
    "upstroke. At level 4 each beat gives one clear pair. At level 5 the narrow beats "
    "barely leave the grey band, and at level 6 they are lost.",
    "Three noisy beats above one scale of their wavelet transform, with extrema and zero crossings marked",
    start=4,
)

# %% [markdown]
# That is already a detector: find the extrema that stand out from the ten seconds around them, keep neighbours of opposite sign, and report the zero crossing between them. Martínez et al. (2004) built a much fuller detector on this idea, which checks several scales against each other. This one uses only one.


# %%
def wavelet_beats(signal, fs, level=4):  # the level suits 360 Hz
    w = atrous(signal, level)[-1]
    typical = np.sqrt(np.abs(uniform_filter1d(w**2, int(10 * fs))))
    extrema = find_peaks(np.abs(w), height=1.2 * typical)[0]
    first, second = extrema[:-1], extrema[1:]
    pairs = (w[first] * w[second] < 0) & (second - first < 0.15 * fs)
    zeros = np.flatnonzero(w[:-1] * w[1:] <= 0) + 1
    peaks = zeros[np.searchsorted(zeros, first[pairs])]
    return peaks[np.diff(peaks, prepend=-fs) > 0.2 * fs]


count = len(wavelet_beats(patient.signal[:n], fs))
print(f"{count} detections for {annotated} annotated beats")


# %% [markdown]
# The extra detections are the large T waves of the ventricular beats.
#
# Three beats are too few to settle the level. So we score level 4 and its neighbours on **DS1**, a customary set of 22 records, and leave the other patients for the test.

# %%
for level in (3, 4, 5):
    each = []
    for r in map(db.load, DS1):
        peaks = wavelet_beats(r.signal, r.fs, level)
        each.append(score_detection(r.peaks, peaks, r.fs, exclude=r.flutter))
    print(f"level {level}: F1 {sum(each).f1:.1f}%")

# %% [markdown]
# ## What our detector does differently
#
# Both detectors so far reduce a moment of ECG to one number and compare it with a threshold. A person who looks at the strip does more. They compare a doubtful blip with the beats on both sides, ask whether a beat was due, and notice that it has the shape of a T wave. `detect_beats` does the same in three steps.
#
# 1. **Propose generously.** It resamples to 120 Hz, takes three à trous scales, and combines their energy into an envelope. Nearly every peak of the envelope is a **candidate**, about three for each real beat.
# 2. **Judge by shape.** Each candidate is described by its waveform, and by its height relative to the beats and the noise around it. Those levels are medians over the seconds before *and* after, so a knock cannot move them and there is nothing to recover from. A small neural network, of the kind built in [chapter 4](04_hrv_wavelet_network.ipynb), turns the description into a probability.
# 3. **Judge in context.** The likely candidates give a provisional rhythm. A second network looks again: does this candidate fill a gap, or split a normal interval in two? Does it resemble its neighbours?
#
# Every input is a ratio or a time, and waveforms are flipped to point up, so units and polarity cannot matter. DS1 has a companion of 22 other records, **DS2**, and both leave out the four with pacemakers. The networks were fitted to DS1, with noise and artefacts (marks that the heart did not make) added, and never saw DS2. The price of all this is that the detector looks ahead, so unlike Pan–Tompkins it cannot run live.

# %% tags=["hide-input"]
noisy = db.load("105")
evidence = detection_evidence(noisy.signal, fs)
overruled = evidence.candidates[(evidence.by_shape > 0.5) & (evidence.in_context < 0.5)]
busiest = max(overruled, key=lambda t: np.sum(np.abs(overruled - t) < 2.5), default=10)
start = max(round(busiest - 3), 0)
near = (evidence.candidates > start) & (evidence.candidates < start + 6)
during = (evidence.time > start) & (evidence.time < start + 6)
at, level = evidence.candidates[near], evidence.level[near].mean()

fig, (top, middle, bottom) = figure(3, height=4.6, sharex=True)
plot_strip(top, noisy, start, 6)
top.set(title="Record 105", xlabel="")
middle.plot(
    evidence.time[during], evidence.envelope[during] / level, color=COLORS["faint"]
)
middle.plot(at, evidence.height[near] / level, ".", color=COLORS["signal"])
middle.set(title="Envelope and candidates", ylabel="Height")
bottom.vlines(
    at, evidence.by_shape[near], evidence.in_context[near], color=COLORS["faint"]
)
bottom.plot(
    at,
    evidence.by_shape[near],
    "o",
    mfc="white",
    color=COLORS["accent"],
    label="by shape",
)
bottom.plot(
    at, evidence.in_context[near], ".", color=COLORS["ours"], ms=8, label="in context"
)
bottom.axhline(0.5, color=COLORS["faint"], lw=0.8, ls="--")
bottom.set(title="Probability of a beat", xlabel="Time (s)", ylim=(-0.1, 1.1))
bottom.legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2, borderpad=0)
show(
    fig,
    "No threshold on the envelope would separate beats from artefacts here. Shape settles most "
    "candidates and context moves the doubtful ones, though a few remain close calls.",
    "A noisy strip, its envelope with candidates, and each candidate's two probabilities",
)

# %% [markdown]
# Now we run all three detectors over the whole database, one lead each and the same settings throughout.

# %%
detectors = {
    "Pan–Tompkins": pan_tompkins,
    "One scale": wavelet_beats,
    "detect_beats": detect_beats,
}
detections, scores = {}, {name: {} for name in detectors}
for r in map(db.load, db.records()):
    for name, detector in detectors.items():
        detections[name, r.name] = peaks = detector(r.signal, r.fs)
        scores[name][r.name] = score_detection(r.peaks, peaks, r.fs, exclude=r.flutter)

# %% tags=["hide-input"]
pooled = {name: sum(by_record.values()) for name, by_record in scores.items()}
rows = {
    name: {
        "F1": total.f1,
        "F1, DS1": sum(scores[name][r] for r in DS1).f1,
        "F1, DS2": sum(scores[name][r] for r in DS2).f1,
        "Se": total.sensitivity,
        "+P": total.precision,
        "False": total.fp,
        "Missed": total.fn,
    }
    for name, total in pooled.items()
}
table(
    pd.DataFrame.from_dict(rows, orient="index"),
    "All 48 records; scores in per cent. detect_beats was fitted to DS1, so judge it by DS2.",
    digits=2,
)
for key, name, column, protocol in [
    ("pan-tompkins", "Pan–Tompkins", "F1", "all 48 records"),
    ("detect", "detect_beats", "F1", "all 48 records"),
    ("detect-ds2", "detect_beats", "F1, DS2", "22 records not used in fitting"),
]:
    what = f"Beat-finding score of {name}"
    results.add(key, what, rows[name][column], protocol=protocol, role="key")

# %% [markdown]
# The [benchmarks page](../book/benchmarks.md) adds three other Python packages, a second database, and timings. It also says [why our DS2 score may be a little kind](../book/benchmarks.md#the-fitted-weights).
#
# ## Where detectors fail
#
# A pooled score hides the fact that most records are easy and a few hold most of the errors. Look at six of them.

# %% tags=["hide-input"]
errors = pd.DataFrame(
    {name: {r: s.fp + s.fn for r, s in scores[name].items()} for name in scores}
)
troubles = {
    "105": "artefacts shaped like beats",
    "108": "tall P waves, small QRS",
    "116": "the signal vanishes",
    "203": "many shapes, and jumps",
    "207": "small, wide beats",
    "208": "the signal vanishes",
}
counts = errors.loc[list(troubles)].assign(Trouble=troubles.values())
counts.loc["the other 42"] = [*errors.drop(list(troubles)).sum(), ""]
table(
    counts,
    "False plus missed beats in six difficult records. All but 105 are in DS1.",
    fold="Errors in six difficult records",
)


# %% tags=["hide-input"]
def mistakes(name, r):
    peaks = detections[name, r.name]
    i, j = match_beats(r.peaks, peaks, r.fs)
    kinds = peaks[j], np.delete(peaks, j), np.delete(r.peaks, i)
    return [k[np.searchsorted(r.flutter.ravel(), k) % 2 == 0] / r.fs for k in kinds]


def draw_failure(number):
    r = db.load(number)
    outcomes = [mistakes(name, r) for name in detectors]
    wrong = np.concatenate([np.r_[false, missed] for _, false, missed in outcomes])
    worst = max(wrong, key=lambda t: np.sum(np.abs(wrong - t) < 3), default=30)
    fig, (top, bottom) = figure(2, height=4.2, sharex=True, height_ratios=(2, 1))
    plot_strip(top, r, max(worst - 3.5, 0), 7)
    top.set_title(f"Record {number}: {troubles[number]}", size=13)
    top.set(xlabel="")
    styles = {
        "found": (".", "ours"),
        "false": ("x", "accent"),
        "missed": ("o", "signal"),
    }
    for row, outcome in enumerate(outcomes):
        for times, (label, (marker, color)) in zip(
            outcome, styles.items(), strict=True
        ):
            face = "none" if label == "missed" else None
            options = {
                "color": COLORS[color],
                "mfc": face,
                "label": None if row else label,
            }
            bottom.plot(times, np.full(len(times), row), marker, ms=9, **options)
    bottom.set_yticks(range(3), detectors)
    bottom.set(ylim=(2.6, -0.6), xlabel="Time (s)")
    for ax in (top, bottom):
        ax.tick_params(labelsize=12)
        for text in (ax.xaxis.label, ax.yaxis.label, *ax.texts):
            text.set_size(12)
    fig.legend(loc="lower center", ncols=3, borderaxespad=0, fontsize=12)
    return steady(fig, left=0.2, below=0.85, above=0.3)


slider(
    draw_failure,
    troubles,
    "Record",
    "The seven seconds of each record in which the three detectors together make most errors. "
    "Letters are the annotated beats.",
    "A difficult strip of ECG above the found, false and missed beats of three detectors",
    start="108",
    menu=True,
)

# %% [markdown]
# The failures are of three kinds.
#
# - **Something else is steep.** In record 108 the P waves are as sharp as the QRS complexes. Pan–Tompkins counts both. The one-scale detector takes the P wave and is then often refractory when the real beat comes, so it is wrong twice. In record 105 the impostors are artefacts, and some of them fool all three.
# - **The beat is not steep.** The wide ventricular beats of record 207 have little energy in the detectors' band, and can be missed or counted twice.
# - **The beat is not there.** In records 116 and 208, and briefly in 203, the trace jumps and then drifts for seconds with almost no ECG on it. The annotators had a second lead to look at. No single-lead detector should score 100% on this database.
#
# ## How much noise is too much?
#
# Difficult records are anecdotes. For a measurement, we add the three recorded noises of [chapter 1](01_the_ecg.ipynb) in known amounts. Most of an ECG is flat, so its variance says little about how visible the beats are. We take as signal power that of a sine wave with the same peak-to-peak height $A$ as the QRS complex:
#
# $$\mathrm{SNR} = 10 \log_{10} \frac{A^2 / 8}{\text{noise variance}}.$$
#
# The test must be new to `detect_beats` in both its parts, so we use the DS2 patients and the second half of each noise record. Fitting used only the first.

# %%
length = int((15 if db.simulated else 120) * fs)


def with_noise(r, kind, snr):
    x, peaks = r.signal[:length], r.peaks[r.peaks < length]
    noise = np.array_split(db.load(kind).signal, 2)[1]
    noise = np.roll(noise, -DS2.index(r.name) * len(noise) // len(DS2))[:length]
    height = np.median(np.ptp(cut(x, peaks, 18, 18), axis=1))
    gain = np.sqrt(height**2 / 8 / 10 ** (snr / 10)) / noise.std()
    return x + gain * (noise - noise.mean()), peaks


noises = {"em": "Electrode motion", "ma": "Muscle noise", "bw": "Baseline wander"}
snrs, curves = [24, 18, 12, 6, 0, -6], {}
for kind in noises:
    for snr in snrs:
        strips = [with_noise(db.load(name), kind, snr) for name in DS2]
        for name, detector in detectors.items():
            each = [score_detection(peaks, detector(x, fs), fs) for x, peaks in strips]
            curves[kind, name, snr] = sum(each).f1

# %% tags=["hide-input"]
fig, axes = figure(1, 3, height=2.9, sharey=True)
looks = dict(zip(detectors, [("accent", "s"), ("L", "^"), ("ours", "o")], strict=True))
for ax, (kind, title) in zip(axes, noises.items(), strict=True):
    for name, (color, marker) in looks.items():
        values = [curves[kind, name, snr] for snr in snrs]
        ax.plot(snrs, values, marker=marker, ms=4, color=COLORS[color], label=name)
    ax.set(title=title, xlim=(26, -8), xticks=snrs, ylim=(50, 102), xlabel="SNR (dB)")
    ax.grid()
axes[0].set_ylabel("F1 (%)")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
show(
    fig,
    "Noise grows to the right. Baseline wander is nearly harmless, because a filter removes it. "
    "The other two reach into the band of the QRS complex, where no filter can help.",
    "F1 against signal-to-noise ratio for three detectors and three kinds of noise",
)
stress = curves["em", "detect_beats", 0]
results.add(
    "detect-noise",
    "F1 of detect_beats",
    stress,
    protocol="DS2, electrode motion at 0 dB",
)

# %% tags=["remove-input"]
say(f"""With electrode motion at 0 dB, Pan–Tompkins scores {curves["em", "Pan–Tompkins", 0]:.1f}%
and `detect_beats` {stress:.1f}%. Ours has studied the first half of this very noise record, though,
so expect a smaller margin on noise of another kind. What does 0 dB look like?""")


# %% tags=["hide-input"]
def draw_noise(snr):
    x, _ = with_noise(calm, "em", snr)
    peaks = detect_beats(x, fs)
    fig, ax = figure(height=2.5)
    plot_strip(ax, calm, 6, 8, signal=x)
    ax.plot(peaks / fs, x[peaks], "o", color=COLORS["accent"], ms=5, scaley=False)
    return steady(fig, above=0.1)


slider(
    draw_noise,
    [12, 6, 0, -6, -12],
    "SNR (dB)",
    "Record 100 under electrode motion. Letters are the true beats, and dots are the answers of "
    "detect_beats. Cover the letters and see how far down you can go yourself.",
    "Eight seconds of ECG with added noise, with true and detected beats marked",
    start=0,
)

# %% [markdown]
# ## Where does a QRS complex begin and end?
#
# A ventricular beat spreads through the heart slowly, so width is one of the best clues to a beat's class. Finding the **onset** and **offset** of a wave is called **delineation**. The wavelet transform suggests a rule. Take the first and last large extrema of a fine scale near the peak, and walk outwards until the slope has died away.
#
# We test it on the QT Database (Laguna et al., 1997), in which cardiologists marked the boundaries of some thirty beats per record, at 250 Hz.


# %%
def walk_outwards(signal, fs, peaks):
    reach = round(0.16 * fs)
    slopes = cut(np.abs(atrous(signal, 3)[2]), peaks, reach, reach)
    edges = []
    for peak, w in zip(peaks, slopes, strict=True):
        large = np.flatnonzero(w > 0.3 * w.max())
        quiet = np.array([0, *np.flatnonzero(w < 0.08 * w.max()), len(w) - 1])
        onset, offset = quiet[quiet <= large[0]][-1], quiet[quiet >= large[-1]][0]
        edges.append((peak - reach + onset, peak - reach + offset))
    return np.transpose(edges)


# %% [markdown]
# The trouble is that the slope also dies away at the bottom of a Q or S wave, and may never die away if the QRS runs straight into the T wave. `delineate_qrs` replaces the threshold with a judgement. At points 8 ms apart on each side of the beat, small networks give the probability of still being inside the QRS complex, and the sum of those probabilities, times 8 ms, is the expected distance to the edge.
#
# Those networks were fitted to these very records, so testing `delineate_qrs` on them would flatter it. It is a committee of three, however, and each member was denied a third of the patients. `delineate_held_out` asks only the member that has never seen the record.

# %%
marked = [db.load(name) for name in db.records("qtdb")]
methods = {
    "Peak ± 50 ms": lambda r, k: (r.peaks - 0.05 * r.fs, r.peaks + 0.05 * r.fs),
    "Walk outwards": lambda r, k: walk_outwards(r.signal, r.fs, r.peaks),
    "Ours, new patients": lambda r, k: delineate_held_out(r.signal, r.fs, r.peaks, k),
    "Ours, patients it has seen": lambda r, k: delineate_qrs(r.signal, r.fs, r.peaks),
}
misses = {name: [] for name in methods}  # ms from the marks: (2, beats) for each record
for name, method in methods.items():
    for k, r in enumerate(marked):
        samples = np.array(method(r, k)) - [r.onsets, r.offsets]
        misses[name].append(samples * 1000 / r.fs)

# %% tags=["hide-input"]
columns = ["Onset mean", "Onset SD", "Offset mean", "Offset SD"]
rows = {
    name: [f(side) for side in np.hstack(by_record) for f in (np.mean, np.std)]
    for name, by_record in misses.items()
}
table(
    pd.DataFrame.from_dict(rows, orient="index", columns=columns).round(1) + 0.0,
    f"Errors in milliseconds over {sum(len(r.peaks) for r in marked):,} beats of {len(marked)} "
    "patients. A constant error is easy to correct, so the standard deviation (SD) matters most.",
)
held_out = misses["Ours, new patients"]
ranked = np.argsort([np.abs(miss).mean() for miss in held_out])
examples = {marked[k].name: k for k in ranked[[0, 9, 18, -2, -1]]}


def draw_edges(name):
    r, k = db.load(name), examples[name]
    beat = len(r.peaks) // 2
    around = np.arange(r.peaks[beat] - 60, r.peaks[beat] + 75)
    t = (around - r.peaks[beat]) * 1000 / r.fs
    theirs = (np.array([r.onsets[beat], r.offsets[beat]]) - r.peaks[beat]) * 1000 / r.fs
    fig, ax = figure(height=2.8)
    ax.axvspan(*theirs, color="#E6E6E6", label="cardiologist")
    for i, edge in enumerate(theirs + held_out[k][:, beat]):
        ax.axvline(edge, color=COLORS["accent"], ls="--", label=None if i else "ours")
    for lead, color, label in ((1, "paper", "other lead"), (0, "signal", "our lead")):
        y = db.load(name, r.leads[lead]).signal[around]
        ax.plot(t, y - y[0], color=COLORS[color], lw=1.6 - 0.8 * lead, label=label)
    ax.set(xlabel="Time from the peak (ms)", ylabel="mV")
    fig.legend(loc="upper center", ncols=4, borderaxespad=0)
    return steady(fig, above=0.35)


slider(
    draw_edges,
    examples,
    "Record",
    "New patients, listed from our best to our worst. We see one lead, but a mark serves both, "
    "which explains some of the largest differences.",
    "One beat in two leads, with the cardiologist's QRS boundaries and ours",
    menu=True,
)

# %% [markdown]
# Notice the gap between the last two rows of the table. The same method looks better on patients it has seen than on new ones. That gap will be far wider for the classifiers in the chapters ahead.

# %% tags=["remove-input"]
results.summary(
    "Judging each possible beat by its shape and by the rhythm around it removes most "
    "of the errors that the classic detector makes."
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: score by hand
#
# The annotated beats are at 1.0, 1.8, 2.6, 3.1 and 4.2 s. A detector reports 1.02, 1.30, 1.78, 1.90, 2.80 and 4.21 s. With pencil and paper, find TP, FP, FN and F1 in per cent.

# %% tags=["exercise"]
hand_score = None  # (TP, FP, FN, F1)

# %% tags=["solution"]
# Solution
# 1.02, 1.78 and 4.21 are paired. 1.90 is close enough to 1.8, but that beat is taken.
# 2.80 is 200 ms from 2.6, so it makes one false positive and one false negative.
hand_score = (3, 3, 2, 100 * 6 / 11)
print("TP {}, FP {}, FN {}: F1 {:.1f}%".format(*hand_score))

# %% tags=["hide-input"]
# Run this cell to check your answer.
toy = score_detection([100, 180, 260, 310, 420], [102, 130, 178, 190, 280, 421], fs=100)
check(
    hand_score,
    (toy.tp, toy.fp, toy.fn, toy.f1),
    rtol=0.01,
    hint="Use each beat only once.",
)

# %% [markdown]
# ### Exercise 2: a filter out of its depth
#
# A moving average of $M$ samples has zero gain at every multiple of $f_s / M$. What is the lowest frequency that the Pan–Tompkins low-pass removes completely at 200 Hz? And if someone forgets to resample, and runs the same taps at 1,000 Hz? Think about what that does to mains hum.

# %% tags=["exercise"]
nulls = None  # (Hz at 200, Hz at 1,000)

# %% tags=["solution"]
# Solution
# M = 6. At 1,000 Hz the whole response moves up five times, and lets the hum through.
nulls = (200 / 6, 1000 / 6)
for rate, lowest in zip((200, 1000), nulls, strict=True):
    kept = abs(np.sum(low_pass * np.exp(-2j * np.pi * 60 / rate * np.arange(11))))
    print(f"At {rate} Hz it removes {lowest:.1f} Hz, and keeps {kept:.0%} of 60 Hz hum")

# %% tags=["hide-input"]
# Run this cell to check your answer.
null = np.abs(np.angle(np.roots(np.ones(6)))).min() / (2 * np.pi)
check(
    nulls,
    (200 * null, 1000 * null),
    rtol=0.02,
    hint="Applying it twice adds no new zeros.",
)

# %% [markdown]
# ### Exercise 3: cure the blindness
#
# Write a threshold that a knock cannot blind. Cut `bumps` into blocks of 400 samples (2 s), take the maximum of each, and accept the peaks that are higher than 30% of the median of those maxima. Keep the refractory period.


# %% tags=["exercise"]
def median_threshold(bumps):
    return None  # indices of the accepted peaks


# %% tags=["solution"]
# Solution
def median_threshold(bumps):
    maxima = bumps[: len(bumps) // 400 * 400].reshape(-1, 400).max(axis=1)
    return find_peaks(bumps, height=0.3 * np.median(maxima), distance=40)[0]


# %% tags=["hide-input"]
# Run this cell to check your answer.
due = calm.peaks[(calm.peaks > 2 * fs) & (calm.peaks < n)]


def tally(peaks):
    peaks = np.asarray(peaks)
    score = score_detection(due, np.round(peaks[peaks > 400] * fs / 200), fs)
    return score.tp, score.fp


check(
    median_threshold(pan_tompkins_stages(calm.signal[:n] + 20 * knock, fs).integrated),
    (len(due), 0),
    via=tally,
    hint="After a 20 mV knock, every beat from 2 s on should be found, and no other.",
)

# %% [markdown]
# ### Exercise 4: how much wider is a ventricular beat?
#
# Use `delineate_qrs` on the annotated beats of record 119, which is loaded as `patient`. Give the median QRS width of its N beats and of its V beats, in milliseconds. Doctors call a QRS complex wide from 120 ms.

# %% tags=["exercise"]
median_widths = None  # (N, V)

# %% tags=["solution"]
# Solution
onsets, offsets = delineate_qrs(patient.signal, patient.fs, patient.peaks)
widths = 1000 * (offsets - onsets) / patient.fs
median_widths = [np.median(widths[patient.symbols == symbol]) for symbol in "NV"]
np.round(median_widths)

# %% tags=["hide-input"]
# Run this cell to check your answer.
spans = pd.Series(np.ptp(delineate_qrs(patient.signal, fs, patient.peaks), axis=0) / fs)
expected = 1000 * spans.groupby(patient.symbols).median()
check(
    median_widths,
    (expected["N"], expected["V"]),
    rtol=0.02,
    hint="Convert samples to milliseconds.",
)

# %% [markdown]
# ### Exercise 5: beat the one-scale detector
#
# Improve `wavelet_beats`. You might require a pair of extrema at two scales, add search-back, or keep the larger of two close pairs instead of the first. Try your ideas on DS1 only, and score DS2 once, at the end. How much of your gain carries over? Which of the six difficult records did you mend, and which did you make worse?


# %% tags=["exercise"]
def better_beats(signal, fs):
    return wavelet_beats(signal, fs)  # start from a copy of that function


# %% tags=["solution"]
# Solution
# One idea, tried on one record of DS1: of two close pairs, keep the larger.
def better_beats(signal, fs):
    w = atrous(signal, 4)[3]
    typical = np.sqrt(np.abs(uniform_filter1d(w**2, int(10 * fs))))
    extrema = find_peaks(np.abs(w), height=1.2 * typical)[0]
    first, second = extrema[:-1], extrema[1:]
    pairs = (w[first] * w[second] < 0) & (second - first < 0.15 * fs)
    zeros = np.flatnonzero(w[:-1] * w[1:] <= 0) + 1
    crossings = zeros[np.searchsorted(zeros, first[pairs])]
    size = np.zeros(len(w))
    size[crossings] = np.abs(w[first] - w[second])[pairs]
    return find_peaks(size, distance=0.2 * fs)[0]


for detector in (wavelet_beats, better_beats):
    score = score_detection(hard.peaks, detector(hard.signal, fs), fs)
    print(f"{detector.__name__}, record 108: {score.fp} false, {score.fn} missed")


# %% [markdown]
# ## What to remember
#
# - A QRS complex is recognised by its steepness. Filter to about 5–15 Hz to find beats, and to 0.5–40 Hz to look at them.
# - Pan–Tompkins is band-pass, derivative, square, integrate and an adaptive threshold. A threshold that learns only from what it accepts can lock itself out, most easily while it is first learning.
# - The à trous transform is the slope at several scales. A peak is a zero crossing between two opposite extrema.
# - Report false and missed beats, and look at the worst records as well as the total.
# - Noise in the band of the QRS complex cannot be filtered away. Only shape and rhythm can tell it from a beat.
# - From one lead, QRS boundaries are good to about 10–15 ms, so a width is an estimate.
