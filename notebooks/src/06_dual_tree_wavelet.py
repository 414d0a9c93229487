# %% [markdown]
# # Dual-tree wavelets, nearest neighbours and ELM
#
# > M. Sasireka and A. Senthilkumar, "Beat classification using hybrid wavelet transform based features and supervised learning approach".
#
# **The claim.** A beat's wavelet coefficients change when the beat is moved by a single sample. A
# second kind of wavelet transform, the *dual tree*, is much steadier, and using both together makes
# normal beats easier to tell from two kinds of blocked beat. Copying the label of the most similar
# known beat (the *nearest neighbour*) then scores 94 to 98% on each kind, and a quickly trained
# network, the *extreme learning machine*, 67 to 76%.
#
# **What we find.** The nearest neighbour is at least that good once it has a few hundred beats to
# copy from, and a large enough network nearly matches it. But on our tuned reading the second transform
# adds nothing. On well-centred beats it helps only once all coefficients are brought to one scale, most of all with few training beats, and
# then its steadiness is not what earns the gain. On new patients, half of the beats get the wrong label.

# %% [markdown]
# ## What you will learn
#
# - To explain why moving a signal by one sample can change its wavelet coefficients completely.
# - To pair two wavelet trees, half a sample apart, into a transform whose magnitudes hold still.
# - To train a neural network with one least-squares solve.
# - To test "A beats B" with paired runs, and to recover a test set's size from a table.

# %% tags=["parameters"]
source = "auto"  # the real data if it can be had; or "physionet", or "simulated"
runs = 10  # repeats of an experiment, each with a new sample of beats

# What the paper leaves open. The text describes these defaults.
patients = "same"  # whose beats rebuild its tables: "few", "same" or "new"
high_pass = 0.5  # Hz
low_pass = 55  # Hz
window = 128  # samples: a multiple of 8, up to 128
wavelet = "db4"  # of the DWT: any of PyWavelets' discrete ones
phase = "dropped"  # of the dual tree's details; or "kept"
scaling = "none"  # or "standard"
per_class = 250  # training beats
k = 1  # neighbours
nodes = 100  # of the ELM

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
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pywt
from scipy import stats
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from ecglib import papers
from ecglib.data import open_database
from ecglib.dsp.detect import detect_beats
from ecglib.dsp.difference_detector import difference_detector, weighted_differences
from ecglib.dsp.dual_tree import dual_tree
from ecglib.dsp.filters import bandpass
from ecglib.dsp.pan_tompkins import pan_tompkins
from ecglib.dsp.segments import cut
from ecglib.evaluation import (
    FewPatients,
    NewPatients,
    SamePatients,
    Sample,
    Study,
    cross_test,
    draw,
)
from ecglib.evaluation.detection import match_beats, score_detection
from ecglib.features.beats import BeatFeatures
from ecglib.features.hybrid import dual_tree_magnitudes, dwt_coefficients, qrs_segments
from ecglib.models.elm import ELM, hybrid_knn

db = open_database(source)
NAME, PAPER = "06_dual_tree_wavelet", papers.PAPERS["sasireka"]

# %% tags=["hide-input"]
import pandas as pd
from scipy.spatial.distance import cdist

from ecglib import beat_table
from ecglib.display import (
    COLORS,
    check,
    diagram,
    figure,
    pipeline,
    plot_confusion,
    plot_strip,
    say,
    show,
    slider,
    table,
)
from ecglib.display.readings import (
    choices_table,
    how_tuned,
    how_tuning_fares,
    specification_curve,
    what_matters,
)
from ecglib.display.workbench import workbench
from ecglib.dsp.difference_detector import find_q_and_s
from ecglib.dsp.dual_tree import inverse_dual_tree
from ecglib.evaluation import Results, class_scores

results = Results(db, NAME, PAPER.changes(globals()))
record = db.load("100")
cuts = qrs_segments(record.signal, record.fs, record.peaks, window)
n, plain_size = dwt_coefficients(cuts).shape
both_sizes = plain_size + dual_tree_magnitudes(cuts).shape[1]
pipeline(
    ("signal", "One record", f"{len(record.signal):,} samples", "The data"),
    ("peaks", "Cut beats", f"{n:,} × {window}", "A detector made of two differences"),
    ("tiles", "DWT", f"{n:,} × {plain_size}", "The trouble with downsampling"),
    (
        "wavelet",
        "Add dual tree",
        f"{n:,} × {both_sizes}",
        "Two trees, half a sample apart",
    ),
    ("neighbours", "kNN or ELM", "1 of 3 classes", "Two classifiers that barely train"),
)

# %% [markdown]
# ## The data
#
# The three classes are those of [chapter 4](04_hrv_wavelet_network.ipynb): normal beats (N), and
# beats with a left or right bundle branch block (L or LBBB, R or RBBB). The classifier sees only
# the shape of the QRS complex. The paper names no records, so we use all 48.
#
# We band-pass each record and cut 128 samples around every annotated beat. To explain the method we
# use the middle 64, or 178 ms, and the margins will let us slide that window.

# %%
CLASSES = {"L": "LBBB", "R": "RBBB", "N": "Normal"}
beats = db.beats(symbols=CLASSES)
y = beats["symbol"].to_numpy(dtype=str)


def around_peaks(signal, fs, peaks):
    return cut(bandpass(signal, fs, 0.5, 40), peaks, 64, 64)


wide = BeatFeatures(around_peaks).transform(beats)


def segments(rows, shift=0):
    """Cut 64 samples for each row of `beats`, with the window moved by `shift`."""
    columns = np.arange(32, 96) + np.reshape(shift, (-1, 1))
    return wide[np.asarray(rows)[:, None], columns]


# %% tags=["hide-input"]
ms = (np.arange(64) - 32) / 0.36
fig, axes = figure(1, 3, height=2.4, sharex=True, sharey=True)
for ax, symbol in zip(axes, "NLR", strict=True):
    groups = [g.index for _, g in beats[y == symbol].groupby("subject") if len(g) >= 20]
    shapes = np.array([np.median(segments(rows), axis=0) for rows in groups])
    ax.plot(ms, shapes.T, color=COLORS[symbol], lw=0.9, alpha=0.7)
    ax.plot(ms, shapes.mean(axis=0), color=COLORS["signal"], lw=1.8)
    ax.set(title=f"{CLASSES[symbol]}: {len(groups)} patients", xlabel="Time (ms)")
axes[0].set_ylabel("mV")
show(
    fig,
    "Each thin line is one patient's median QRS complex, and the black line is their mean. Patients "
    "within a class differ at least as much as the classes do, and each block is represented by only "
    "a handful of people.",
    "Median QRS complexes of every patient, grouped into normal, left block and right block.",
)

# %% [markdown]
# ## A detector made of two differences
#
# The paper first removes baseline wander and mains hum with a band-pass filter, here of
# 0.5 to 40 Hz. The QRS complex is then the steepest and most sharply bent part of the signal $x$,
# so the paper adds slope to curvature (its eq. 1 to 3):
#
# $$\begin{aligned} Y_1[n] &= x[n+1] - x[n], \\ Y_2[n] &= Y_1[n+1] - Y_1[n], \\ Y[n] &= 1.3\,Y_1[n] + 1.1\,Y_2[n]. \end{aligned}$$

# %%
record = db.load("100")
filtered = bandpass(record.signal, record.fs, 0.5, 40)
Y = 1.3 * np.diff(filtered)[:-1] + 1.1 * np.diff(filtered, 2)
print("same as ecglib:", np.allclose(Y, weighted_differences(filtered, record.fs)[:-2]))

# %% [markdown]
# A beat is declared wherever $|Y|$ passes a fixed threshold. The paper also looks for Q and S at
# the extremes of $Y$. Those are the steepest points of the R wave, so we walk outwards from them
# until the signal stops falling.

# %% tags=["hide-input"]
r = difference_detector(filtered, record.fs, threshold=0.2)
q, s = find_q_and_s(filtered, record.fs, r)
span = np.arange(r[2] - 90, r[3] + 110)
fig, (top, bottom) = figure(2, height=3.1, sharex=True, height_ratios=[3, 2])
top.plot(span / record.fs, record.signal[span], color=COLORS["faint"], label="raw")
top.plot(span / record.fs, filtered[span], color=COLORS["signal"], label="band-passed")
for name, marks, offset in [("Q", q, (-13, -9)), ("R", r, (6, -6)), ("S", s, (5, -9))]:
    for n in marks[2:4]:
        top.plot(n / record.fs, filtered[n], "o", ms=4, color=COLORS["accent"])
        point = (n / record.fs, filtered[n])
        top.annotate(
            name, point, offset, textcoords="offset points", color=COLORS["accent"]
        )
top.set_ylabel("mV")
top.legend(loc="upper center", ncols=2)
bottom.plot(span / record.fs, Y[span], color=COLORS["ours"])
bottom.axhspan(-0.2, 0.2, color=COLORS["faint"], alpha=0.25, lw=0)
bottom.set(xlabel="Time (s)", ylabel="Y (mV)")
show(
    fig,
    "Two beats of record 100, as in the paper's Figs. 2 to 4. Only the QRS complex takes Y out of "
    "the grey band of ±0.2.",
    "A raw and a filtered ECG with Q, R and S marked, above the detection signal.",
)

# %% [markdown]
# The paper names two thresholds, 0.2 and 0.5. It introduces them for its Q-wave search, but eq. 4
# uses them to declare a QRS complex and it gives no others, so we detect with them. Can one fixed number suit every patient?

# %% tags=["hide-input"]
examples = [
    (rec, bandpass(rec.signal[:7200], rec.fs, 0.5, 40))
    for rec in (record, db.load("111"))
]


def draw_threshold(threshold):
    fig, axes = figure(2, height=3, sharex=True, sharey=True)
    for ax, (rec, x), kind in zip(axes, examples, ["normal", "LBBB"], strict=True):
        size, found = (
            np.abs(weighted_differences(x, rec.fs)),
            difference_detector(x, rec.fs, threshold),
        )
        plot_strip(ax, rec, 10, 5, signal=size, labels=False)
        ax.axhline(threshold, color=COLORS["accent"], lw=1)
        ax.plot(found / rec.fs, np.full(len(found), 0.56), "v", color=COLORS["accent"])
        ax.set(ylim=(0, 0.6), ylabel="|Y|", title=f"Record {rec.name} ({kind})")
    axes[0].set_xlabel("")
    return fig


slider(
    draw_threshold,
    [0.02, 0.05, 0.1, 0.2, 0.3, 0.5],
    "Threshold",
    "Triangles mark detections. A blocked beat is wide and slow, so a threshold that suits record "
    "100 can pass over it.",
    "The detection signal of two records with a movable threshold.",
    start=0.2,
)

# %% [markdown]
# We score it on the whole database, beside the two detectors of
# [chapter 2](02_finding_beats.ipynb).


# %%
def by_differences(threshold):
    return lambda x, fs: difference_detector(bandpass(x, fs, 0.5, 40), fs, threshold)


detectors = {f"Differences, {t}": by_differences(t) for t in (0.5, 0.2, 0.1)}
detectors |= {"Pan–Tompkins": pan_tompkins, "detect_beats": detect_beats}
positions, rows_of = beats["sample"].to_numpy(), beats.groupby("record").indices

totals, errors = dict.fromkeys(detectors, 0), {}
for name, detect in detectors.items():
    errors[name] = np.full(len(beats), np.nan)  # in samples; NaN for a missed beat
    for rec in map(db.load, db.records()):
        found, rows = detect(rec.signal, rec.fs), rows_of.get(rec.name, [])
        totals[name] += score_detection(rec.peaks, found, rec.fs, exclude=rec.flutter)
        if len(rows):
            i, j = match_beats(positions[rows], found, rec.fs)
            errors[name][rows[i]] = found[j] - positions[rows[i]]

# %% tags=["hide-input"]
detector_scores = {
    name: {"Se": total.sensitivity, "+P": total.precision, "F1": total.f1}
    | {"LBBB found": 100 * np.isfinite(errors[name][y == "L"]).mean()}
    for name, total in totals.items()
}
table(
    pd.DataFrame(detector_scores).T,
    "Per cent, on all 48 records. Se is the share of beats found, and +P the share of detections "
    "that are beats. The threshold of 0.1 is not one of the paper's, and detect_beats was fitted "
    "on about half of these records.",
    digits=2,
)

# %% [markdown]
# On our reading, both of the paper's thresholds lose a large share of the LBBB beats.
# So that this does not hide what the features can do, the experiments
# use the annotated positions. We try the detector's own further down.
#
# ## The trouble with downsampling
#
# The paper's first features are three levels of the discrete wavelet transform (DWT), the
# [filter bank](B_time_and_frequency.ipynb#from-haar-to-filter-banks) of toolbox B. The paper asks
# for [mirror filters](B_time_and_frequency.ipynb#perfect-reconstruction), a low-pass $h$ and a
# high-pass $g$ whose squared gains add up to a constant (its eq. 5 to 9). It names no wavelet, so we illustrate with
# Daubechies 4.


# %%
def mirror(h):
    return (-1) ** np.arange(len(h)) * h[::-1]  # reversed, with alternating signs


h = np.array(pywt.Wavelet("db4").dec_lo)
low_gain, high_gain = (abs(np.fft.rfft(taps, 8)) ** 2 for taps in (h, mirror(h)))
for hz, low, high in zip(range(0, 181, 45), low_gain, high_gain, strict=True):
    print(f"{hz:3} Hz: {low:.2f} from h + {high:.2f} from g = {low + high:.2f}")

# %% [markdown]
# Each level filters and then keeps every second sample, so level 3 keeps one in eight. *Which* one
# depends on where the window happens to start. Here are the level-3 details of one heartbeat, in two
# windows.

# %% tags=["hide-input"]
example = rows_of["100"][10]
shifts = np.arange(9)
moved = segments([example] * len(shifts), -shifts)
level_3 = {
    "DWT": pywt.wavedec(moved, "db4", "periodization", 3)[1],
    "Dual tree": dual_tree(moved)[1][2],
}
energy = {name: (abs(d) ** 2).sum(axis=1) for name, d in level_3.items()}


def draw_kept(ax, details, shift, color, label=None, stems=True):
    """Draw level 3 before downsampling, which eight shifts sample between them."""
    curve = details[7::-1].T.ravel()
    ax.plot((np.arange(64) - 7 + shift) / 8, curve, color=color, lw=1, label=label)
    if stems:
        ax.vlines(range(8), 0, details[shift], color=color, lw=2)
        ax.plot(details[shift], "o", color=color, ms=5)
        ax.axhline(0, color=COLORS["faint"], lw=0.6, zorder=0)
        ax.set(xlim=(-0.3, 7.3), xticks=range(8), xlabel="Level-3 coefficient")


fig, axes = figure(1, 2, height=2.3, sharey=True)
extremes = sorted([energy["DWT"][:8].argmax(), energy["DWT"][:8].argmin()])
for ax, shift in zip(axes, extremes, strict=True):
    draw_kept(ax, level_3["DWT"], shift, COLORS["accent"])
    ax.set_title(f"Shift {shift}: energy {energy['DWT'][shift]:.2f} mV²")
axes[0].set_ylabel("mV")
show(
    fig,
    "The filters' output (thin line) merely moves with the beat. But the samples that are kept (dots) "
    "catch its peaks in one window and miss them in the other. Energy is the sum of their squares.",
    "The same oscillating curve twice, slightly shifted, with very different samples kept.",
)

# %% [markdown]
# This is **shift variance**. It matters because no detector puts its mark on the same sample of
# every beat.
#
# ## Two trees, half a sample apart
#
# ### A partner for every wavelet
#
# The trouble is that the curve oscillates, so a sample of it can be small where the beat is strong.
# A cosine has the same fault, and a well-known cure. When the cosine crosses zero the sine peaks, and
# $\sqrt{\cos^2 + \sin^2}$ is 1 wherever we sample it. That is why a delay leaves the magnitude of a
# Fourier coefficient alone.
#
# So we want a second wavelet that is to the first as a sine is to a cosine. Kingsbury (2001) gets it
# from a second DWT, or **tree**, which runs beside the first.

# %% tags=["remove-input"]
diagram(
    "dual_tree_banks",
    "The dual tree on 64 samples. Each half is an ordinary DWT, and the two never mix. Their details "
    "are only paired up, in the middle row. The low-pass outputs stay real.",
    "Two three-level filter banks, one above the other, whose details join as complex numbers.",
)

# %% [markdown]
# Each pair of details is written as one complex number (the paper's eq. 11 and 12). Its magnitude is
# the quantity that should hold still:
#
# $$d = d_A + j\,d_B, \quad |d| = \sqrt{d_A^2 + d_B^2}.$$
#
# ### Why half a sample?
#
# The recipe is to keep B's *low-pass* samples midway between A's. We shall see how, and then why that
# gives a sine. At level 1 it is easy: delay the input by one sample, and B keeps exactly what A drops.
# But level 2's samples are 4 apart, so B must now lag by 2, and it lags by only 1. The missing 1 is
# half a sample of level 2's input, whose samples are 2 apart.

# %% tags=["remove-input"]
diagram(
    "dual_tree_samples",
    "The moments of the beat that each tree's low-pass samples describe. A delay moves them left. "
    "Each arrow is half of one tree's spacing in the row above, and keeps B midway.",
    "Rows of sample positions for three levels, with tree B always halfway between tree A's.",
)

# %% [markdown]
# So from level 2 on, $h_B$ must delay by half a sample more than $h_A$ (the paper's eq. 13).
# Kingsbury's **Q-shift** filter does it neatly. A low-pass filter's delay is its taps' centre of
# mass. Here that lies about a quarter of a sample before the middle, so the same taps in reverse put
# it a quarter after. We check that, and build level 2.

# %%
taps = [33, -39, 347, -389, -1172, 2753, 7561, 5688, 119, -1067, 238, 170, -54, -46]
h_A = np.array(taps) / 10_000  # rounded, from the dtcwt package
h_B = h_A[::-1]
delay_A, delay_B = (np.average(range(14), weights=f) for f in (h_A, h_B))
print(f"delays of {delay_A:.2f} and {delay_B:.2f} samples, about a centre of 6.5")

beat = segments(beats.index[beats["record"] == "100"])[10]
smooth, _ = dual_tree(beat, levels=1)  # level 1's low-pass output, B and A in turn
smooth = np.pad(smooth, 12, mode="symmetric")  # room for the taps at both ends
g_A = mirror(h_A)
g_B = g_A[::-1]  # mirror(h_B), but for its sign
d_A = np.convolve(smooth[1::2], g_A, "valid")[::2]
d_B = np.convolve(smooth[0::2], g_B, "valid")[::2]

_, details = dual_tree(beat, levels=2)
print("same as ecglib:", np.allclose(d_A + 1j * d_B, details[1], atol=0.001))

# %% [markdown]
# ### Does it work?
#
# Follow a wave of $\omega$ radians per sample into level 2 or 3, and compare B with A. In B it arrives
# half a sample late, which
# [turns its phase](A_spectra_and_filters.ipynb#convolution-and-frequency-response) by $\omega/2$.
# Then it meets the high-pass filter $g_B$. A mirror filter does at $\omega$ what its low-pass does at
# $\pi - \omega$, so the extra half sample in $h_B$ becomes a further turn of $(\pi - \omega)/2$. The
# two turns add up to $\pi/2$, whatever the frequency. So the details $d_A$ and $d_B$ are a quarter of
# a cycle apart, like a cosine and a sine.
#
# To see a wavelet, set one coefficient to 1 and all others to 0, and run the transform backwards.

# %% tags=["hide-input"]
TREE_COLORS = {"A": "#2F8FD0", "B": "#E69F00"}  # as in the diagrams


def from_one(value):
    approximation, details = dual_tree(np.zeros(128), levels=3)
    details[2][8] = value
    return inverse_dual_tree(approximation, details)


psi = from_one(1) + 1j * from_one(1j)
fig, (left, right) = figure(1, 2, height=2.5)
t = (np.arange(128) - 67.5) / 0.36
left.fill_between(t, -abs(psi), abs(psi), color=COLORS["faint"], alpha=0.35, lw=0)
left.plot(t, psi.real, color=TREE_COLORS["A"], label="A")
left.plot(t, psi.imag, color=TREE_COLORS["B"], label="B")
left.set(xlim=(-60, 60), xlabel="Time (ms)", title="Level-3 wavelets")
left.legend(loc="lower right", handlelength=1, borderaxespad=0)
hz = np.fft.fftshift(np.fft.fftfreq(512, 1 / 360))
for values, color, label in [
    (psi.real, TREE_COLORS["A"], "A"),
    (psi, COLORS["signal"], "A + jB"),
]:
    gain = abs(np.fft.fftshift(np.fft.fft(values, 512)))
    right.plot(hz, gain, color=color, label=label)
right.set(xlim=(-90, 90), xlabel="Frequency (Hz)", title="Their spectra")
right.legend(loc="upper left", handlelength=1, borderaxespad=0)
show(
    fig,
    "The two wavelets, called a Hilbert pair, oscillate a quarter of a cycle apart under one smooth "
    "envelope (grey). A real wavelet's spectrum has a mirror image at negative frequencies, which "
    "downsampling folds onto it. In A + jB, as in cos + j sin, that image all but cancels.",
    "Two wavelets in quadrature, and the one-sided spectrum of their complex sum.",
)

# %% [markdown]
# Now slide the heartbeat along again. Which transform's energy holds still?


# %% tags=["hide-input"]
def draw_shift(shift):
    fig, (left, right) = figure(1, 2, height=2.6, sharey=True)
    d = level_3["Dual tree"]
    draw_kept(left, level_3["DWT"], shift, COLORS["accent"])
    draw_kept(right, d.real, shift, TREE_COLORS["A"], "A", stems=False)
    draw_kept(right, d.imag, shift, TREE_COLORS["B"], "B", stems=False)
    draw_kept(right, abs(d), shift, COLORS["signal"], "|d|")
    right.legend(loc="lower right", handlelength=1, borderaxespad=0)
    for ax, name in zip((left, right), energy, strict=True):
        ax.set_title(f"{name}: energy {energy[name][shift]:.2f} mV²")
    limit = 1.1 * max(abs(d).max() for d in level_3.values())
    left.set(ylim=(-limit, limit), ylabel="mV")
    return fig


slider(
    draw_shift,
    range(8),
    "Shift (samples)",
    "The DWT's coefficients jump about. Each tree oscillates just as much, but where one crosses "
    "zero the other peaks, so their magnitude is one hump that glides with the beat.",
    "Level-3 coefficients of a shifted beat in the DWT and in the dual tree.",
)

# %% tags=["remove-input"]
swing = {name: 100 * np.ptp(e) / e.mean() for name, e in energy.items()}
say(f"""Over a full cycle of shifts the DWT's energy swings by {swing["DWT"]:.0f}% of its mean, and the dual
tree's by {swing["Dual tree"]:.1f}%. The price is twice as many numbers. And the hump still
moves: its energy is nearly shift *invariant*, but each coefficient is not.""")

# %% [markdown]
# ## Hybrid features
#
# The paper's **hybrid** features are simply both transforms, end to end (its eq. 14). From the dual
# tree we keep the approximation and the magnitudes of the details, since the phase is the part that
# follows a shift. (`phase = "kept"` keeps the real and imaginary parts.)


# %%
def hybrid(x):
    return np.hstack([dwt_coefficients(x), dual_tree_magnitudes(x)])


# The DWT's 64, then the dual tree's 8 + 8 low-pass values and 32 + 16 + 8 magnitudes.
print(len(beat), "samples give", hybrid(beat[None, :]).shape[1], "features")

# %% [markdown]
# ## Two classifiers that barely train
#
# We set aside a tuning sample that no test draws from, and explore both classifiers on it.
# Later we run the three kinds of test of
# [chapter 3](03_gaussian_derivative.ipynb#the-data), each on 250 beats a class.


# %%
def each(n):
    return dict.fromkeys(CLASSES, db.size(n))


tuning = draw(beats, each(500), random_state=1000)
sample = Sample(each(250), each(250), tuning, min_beats=db.size(250), steady_test=True)

fit_rows, check_rows = next(SamePatients(sample).for_tuning().split(beats))
X_fit, y_fit = hybrid(segments(fit_rows)), y[fit_rows]
X_check, y_check = hybrid(segments(check_rows)), y[check_rows]

# %% [markdown]
# ### Nearest neighbours
#
# Similar beats should have the same class. The **$k$-nearest-neighbour** classifier (kNN) assumes
# nothing else: it stores the training beats, and lets the $k$ that are closest to a new beat vote.

# %% tags=["remove-input"]
diagram(
    "knn_vote",
    "Each beat is a point, here with two features. The answer can depend on k.",
    "A new beat among labelled ones. Its nearest neighbour is R, but two of the nearest three are N.",
)

# %% [markdown]
# Closeness is the Euclidean distance $\lVert \mathbf{x} - \mathbf{x}_n \rVert$ between feature vectors.
# The paper's last step takes the single closest beat, but its first sets $k$ "based on class", which
# could mean three.

# %%
distances = np.linalg.norm(X_fit - X_check[0], axis=1)
closest = distances.argsort()[:3]
print("the nearest three:", *y_fit[closest], "at", distances[closest].round(2))
called = hybrid_knn().fit(X_fit, y_fit).predict(X_check[:1])
print(f"ecglib answers {called[0]}, and the true class is {y_check[0]}")

# %% [markdown]
# Does a larger jury judge better? Here is a beat that splits a jury of fifteen.

# %% tags=["hide-input"]
JURIES = [1, 3, 5, 15, 45, 75]
ranked = np.argsort(cdist(X_check, X_fit), axis=1)
jurors = y_fit[ranked]
doubtful = np.abs((jurors[:, :15] == y_check[:, None]).mean(axis=1) - 0.45).argmin()
juries = [KNeighborsClassifier(n).fit(X_fit, y_fit) for n in JURIES]
by_jury = [100 * jury.score(X_check, y_check) for jury in juries]


def draw_jury(n):
    fig, (left, right) = figure(1, 2, height=2.6, width_ratios=[3, 2])
    nearest = segments(fit_rows[ranked[doubtful, :n]])
    for symbol in CLASSES:
        votes = nearest[jurors[doubtful, :n] == symbol]
        left.plot(ms, votes.T, color=COLORS[symbol], lw=0.8, alpha=0.7)
        left.plot([], color=COLORS[symbol], label=f"{symbol}: {len(votes)}")
    beat = segments(check_rows[[doubtful]])[0]
    left.plot(ms, beat, color=COLORS["signal"], lw=2)
    left.set(title=f"A beat of class {y_check[doubtful]}, and its votes", ylabel="mV")
    left.set(xlabel="Time (ms)", ylim=(beat.min() - 0.6, beat.max() + 0.6))
    left.legend(loc="upper left", handlelength=1, fontsize=12, borderaxespad=0)
    right.plot(by_jury, "-o", color=COLORS["signal"], markevery=[JURIES.index(n)])
    right.set_xticks(range(len(JURIES)), JURIES)
    right.set(title="All held-out beats", xlabel="k", ylabel="Accuracy (%)")
    return fig


slider(
    draw_jury,
    JURIES,
    "Neighbours, k",
    "The beat is black, and its nearest training beats have their classes' colours. A large jury "
    "has to reach for less similar beats, and accuracy falls.",
    "A beat over its nearest training beats, beside accuracy against k.",
    start=15,
)

# %% [markdown]
# ### The extreme learning machine
#
# Back-propagation is slow because it has to learn the hidden layer. The **extreme learning machine**
# (ELM) draws that layer at random and never changes it.

# %% tags=["remove-input"]
diagram(
    "elm_layers",
    "Only the orange weights are learned. The outputs are linear in them, so training is one "
    "least-squares problem.",
    "A network with a random hidden layer, beside the matrix equation for its output weights.",
)

# %% [markdown]
# Node $i$ has random weights $a_i$ and a bias $b_i$, and its output for training beat $x_n$ goes in a
# matrix $H$. The targets $T$ have a 1 in the column of each beat's class. The pseudo-inverse $H^{+}$
# gives the output weights $\beta$ with the least squared error (the paper's eq. 16 to 21), with no
# epochs and no learning rate:
#
# $$\begin{aligned} H_{ni} &= 1 \big/ \big(1 + e^{-(a_i \cdot x_n + b_i)}\big), \\ \beta &= H^{+}T. \end{aligned}$$

# %%
elm = ELM(n_hidden=100, random_state=0).fit(X_fit, y_fit)
H = 1 / (1 + np.exp(-(X_fit @ elm.weights_ + elm.biases_)))
T = y_fit[:, None] == elm.classes_
print("same as ecglib:", np.allclose(np.linalg.pinv(H) @ T, elm.beta_, atol=1e-4))
print(f"right labels on held-out beats: {elm.score(X_check, y_check):.1%}")

# %% [markdown]
# The paper gives three scores for each class, without saying what the class is set against (see
# exercise 5). We score it against the other two together. Sensitivity (Se) and specificity (Sp)
# are as in [chapter 3](03_gaussian_derivative.ipynb#the-papers-experiment), and a class's
# *accuracy* is the share of all beats for which the yes-or-no answer is
# right. We call the mean of the three accuracies the **class accuracy**. It is a generous measure,
# since every wrong label is still a correct "no" for the third class: blind guessing scores 55.6%.
# Where we say only "accuracy", we mean the plain share of right labels.


# %%
def class_accuracy(accuracy):
    return 100 - 2 / 3 * (100 - accuracy)  # a wrong label spoils two of three answers


# %% [markdown]
# ### How large should an ELM be?
#
# The paper gives neither the number of nodes nor the range of their weights.

# %%
NODES, SCALES = [3, 5, 10, 20, 50, 100, 200, 750], [0.1, 1, 10, 100]


def elm_score(size, scale, seed):
    return 100 * ELM(size, scale, seed).fit(X_fit, y_fit).score(X_check, y_check)


elm_scores = {
    scale: np.array([[elm_score(n, scale, seed) for seed in range(5)] for n in NODES])
    for scale in SCALES
}


# %% tags=["hide-input"]
def draw_elm(scale):
    scores = class_accuracy(elm_scores[scale])
    fig, ax = figure(height=2.5)
    ax.fill_between(NODES, scores.min(axis=1), scores.max(axis=1), alpha=0.2, lw=0)
    ax.plot(NODES, scores.mean(axis=1), "o-")
    ax.axhline(71.5, color=COLORS["paper"], ls="--")
    ax.text(40, 70.5, "the paper's ELM", color=COLORS["paper"], va="top")
    ax.set(
        xscale="log", ylim=(55, 101), xlabel="Hidden nodes", ylabel="Class accuracy (%)"
    )
    ax.set_xticks(NODES, NODES)
    ax.minorticks_off()
    return fig


slider(
    draw_elm,
    SCALES,
    "Weight scale",
    "Mean and range over five random layers, on held-out tuning beats. Weights are uniform between "
    "plus and minus the scale.",
    "ELM accuracy against the number of hidden nodes.",
    start=1,
)

# %% [markdown]
# Accuracy levels off at about 100 nodes. We keep the weights between −1 and 1, since very large
# ones drive every sigmoid to 0 or 1 and cost a few points. The fall at the right-hand end is
# overfitting at its worst: with 750 nodes for 750 beats, $H$ is square, and $\beta$ grows as large
# as it must to hit every target exactly. Only there do the large weights fare better.
#
# ## The paper's experiment
#
# Here is the whole method, with the settings that the tuning sample chose
# ([below](#where-we-had-to-choose)): all 128 samples, and a band up to 55 Hz.


# %%
def hybrid_features(signal, fs, peaks):
    return hybrid(cut(bandpass(signal, fs, 0.5, 55), peaks, 64, 64))


by_hand = make_pipeline(BeatFeatures(hybrid_features), KNeighborsClassifier(1))
known, asked = beats.iloc[fit_rows], beats.iloc[check_rows]
both = [m.fit(known, known.symbol).predict(asked) for m in (by_hand, papers.sasireka())]
print("same as ecglib:", all(both[0] == both[1]))

# %% [markdown]
# `papers.sasireka()` builds that pipeline for any reading. We test the one in the first cell.

# %%
reading = PAPER.settings(globals())
method = papers.sasireka(**PAPER.reading(globals()))
sized = replace(sample, train=each(per_class))
same = cross_test(method, beats, cv=SamePatients(sized, runs))
same

# %% [markdown]
# The paper has two feature sets and two classifiers. The stored
# [study](03_gaussian_derivative.ipynb#the-papers-experiment) gives all four combinations the same beats in
# each run. Since kNN is itself as plain as a classifier gets, our reference this time is a support
# vector machine (SVM).

# %%
COLUMNS = {("DWT", "ELM"): "dwt_elm", ("Hybrid", "ELM"): "elm"}  # in the study
COLUMNS |= {("DWT", "kNN"): "dwt_knn", ("Hybrid", "kNN"): "accuracy"}
variants = {
    "elm": {"classifier": "elm"},
    "dwt_knn": {"transform": "dwt"},
    "dwt_elm": {"transform": "dwt", "classifier": "elm"},
}
tests = (
    FewPatients(sized, runs),
    SamePatients(sized, runs),
    NewPatients(sized, 5 * runs),
)
study = Study(
    db,
    NAME,
    PAPER,
    beats,
    tests,
    reading,
    ran={"same": same},
    classifiers=variants,
    references={"reference": SVC(C=10)},
    sizes=each,
)

# %% tags=["hide-input"]
PRINTED = {  # Se, Sp and accuracy, for LBBB, RBBB and normal beats
    ("DWT", "ELM"): [(82.561, 62.7639, 69.34), (79.5319, 58.9534, 64.90), (78.192, 69.782, 73.88)],
    ("Hybrid", "ELM"): [(86.6667, 64.8649, 71.15), (82.3529, 61.9565, 67.46), (81.8182, 71.875, 75.92)],
    ("DWT", "kNN"): [(94.2, 97, 96.24), (89, 98, 92.34), (94, 98, 96.45)],
    ("Hybrid", "kNN"): [(96.4286, 100, 98.14815), (90, 100, 94.44444), (96.1538, 100, 98)],
}  # fmt: skip
paper_mean = {key: np.mean(rows, axis=0)[2] for key, rows in PRINTED.items()}
implied = {key: 100 - 1.5 * (100 - mean) for key, mean in paper_mean.items()}

# The paper's test sizes are inferred below: its three rows add up to 122 for kNN, and 232 for ELM.
what, ids = "Accuracy, Hybrid + kNN", {"same": "accuracy", "new": "new-patients-labels"}
study.record(results, what, paper=implied["Hybrid", "kNN"], tested=122, ids=ids)
how, svm = "the same patients", study.scores("same", "reference")
results.add("reference", "Accuracy, Hybrid + SVM", svm, protocol=how, role="key")
names = {key: "-".join(key).lower() for key in reversed(PRINTED)}
for key, name in names.items():
    results.add(
        name,
        f"Class accuracy, {' + '.join(key)}",
        class_accuracy(study.scores("same", COLUMNS[key])),
        paper=round(paper_mean[key], 2),
        tested=122 if key[1] == "kNN" else 232,
        protocol=how,
        role="key" if key[0] == "Hybrid" else None,
    )
table(
    results.table("few", "accuracy", "literal", "reference", *names.values()),
    f"Per cent. The paper's class accuracy of {paper_mean['Hybrid', 'kNN']:.2f} corresponds to a "
    f"plain accuracy of {implied['Hybrid', 'kNN']:.1f}, which it does not print.",
)

for number, name in enumerate(["ELM", "kNN"], 1):
    cells = {}
    for kind in ("DWT", "Hybrid"):
        found = class_scores(study.outcome(patients, COLUMNS[kind, name]).confusion)
        for symbol, printed in zip(CLASSES, PRINTED[kind, name], strict=True):
            cells[f"{kind}, {CLASSES[symbol]}"] = {
                measure: f"{found.loc[symbol, measure]:.1f} ({paper:.1f})"
                for measure, paper in zip(["Se", "Sp", "Acc"], printed, strict=True)
            }
    table(
        pd.DataFrame(cells).T,
        f"Our mean on the {patients} patients in per cent, with the paper's figure in brackets.",
        fold=f"The paper's Table {number}: {name}, class by class",
    )

# %% [markdown]
# On the default reading both classifiers pass the paper's figures, the ELM by a long way. The slider showed
# two ways down to the published ELM: a handful of hidden nodes, or about as many nodes as training
# beats. Either would explain the gap, and the paper gives neither number.
#
# ### Does one method beat another?
#
# Some draws of beats are harder than others, for every method at once. Subtracting two methods'
# scores *within* each run cancels that shared luck. This is a **paired** comparison. If the 95%
# confidence interval of the mean difference excludes zero, we accept that the methods differ.


# %%
def compare(a, b):
    gain = np.asarray(a) - np.asarray(b)
    margin = stats.t.ppf(0.975, len(gain) - 1) * stats.sem(gain)
    low, high = gain.mean() - margin, gain.mean() + margin
    finding = "holds" if low > 0 else "reversed" if high < 0 else "no clear difference"
    interval = f"{low:.2f} to {high:.2f}"
    return {"Ours": gain.mean(), "95% interval": interval, "Verdict": finding}


# %% [markdown]
# The paper makes four such claims. We test each on our reading, and on a *small* one with
# only 25 training beats a class, standardised features, 64 samples, a band up to 40 Hz and $k = 1$.
# Tuning did not choose that one. We picked it from the [sweep](#where-we-had-to-choose) because its
# kNN scores resemble the paper's, so it shows what the authors *could* have found.

# %%
small = {"scaling": "standard", "per_class": 25, "window": 64, "low_pass": 40, "k": 1}


def class_accuracies(**changes):
    scores = {
        key: study.scores("same", name, **changes) for key, name in COLUMNS.items()
    }
    return {key: class_accuracy(plain) for key, plain in scores.items()}


paired = {"ours": class_accuracies(), "small": class_accuracies(**small)}

# %% tags=["hide-input"]
CLAIMS = {
    "Hybrid beats DWT, with kNN": (("Hybrid", "kNN"), ("DWT", "kNN")),
    "Hybrid beats DWT, with ELM": (("Hybrid", "ELM"), ("DWT", "ELM")),
    "kNN beats ELM, on DWT": (("DWT", "kNN"), ("DWT", "ELM")),
    "kNN beats ELM, on hybrid": (("Hybrid", "kNN"), ("Hybrid", "ELM")),
}
titles = {"ours": "our reading", "small": "standardised, 25 beats a class"}
for which, title in titles.items():
    scores, gains = paired[which], {}
    for claim, (a, b) in CLAIMS.items():
        gains[claim] = {"Paper": paper_mean[a] - paper_mean[b]}
        gains[claim] |= compare(scores[a], scores[b])
        name = "-".join([*a, "over", *b]).lower() + "-small" * (which == "small")
        how = f"gain in points; {title}"
        role = "key" if name == "hybrid-knn-over-dwt-knn" else None
        results.add(name, claim, scores[a] - scores[b], protocol=how, role=role)
    gains = pd.DataFrame.from_dict(gains, orient="index")
    table(
        gains.drop(columns="Verdict") if db.simulated else gains,
        f"Gain in class accuracy, in points, over {runs} runs: {title}.",
        digits=2,
    )
say(f"""
On the small reading, hybrid features take kNN's class accuracy from
{scores["DWT", "kNN"].mean():.1f} to {scores["Hybrid", "kNN"].mean():.1f}%, where the paper has
{paper_mean["DWT", "kNN"]:.1f} to {paper_mean["Hybrid", "kNN"]:.1f}. The ELM, with {nodes} nodes for
75 beats, scores {scores["Hybrid", "ELM"].mean():.1f}% against the paper's
{paper_mean["Hybrid", "ELM"]:.1f}.
""")

# %% [markdown]
# All four claims hold on the small reading. On the default one the paper's main claim, that hybrid features
# beat the DWT's, fails. There all four methods are so near the ceiling that little is left to gain.
#
# ### How many beats did the paper test?
#
# It does not say, but its hybrid columns are printed with enough digits to tell: 0.964286 is 27/28.
# For each row we search for the smallest test set that gives all three figures.


# %% tags=["hide-input"]
def smallest_test(se, sp, acc):
    for total in range(2, 200):
        for positives in range(1, total):
            negatives = total - positives
            tp, tn = round(se * positives / 100), round(sp * negatives / 100)
            ratios = tp / positives, tn / negatives, (tp + tn) / total
            if all(
                abs(100 * a - b) < 0.01
                for a, b in zip(ratios, (se, sp, acc), strict=True)
            ):
                interval = stats.binomtest(tp + tn, total).proportion_ci(
                    method="wilson"
                )
                return {
                    "Se": f"{tp}/{positives}",
                    "Sp": f"{tn}/{negatives}",
                    "Acc": f"{tp + tn}/{total}",
                    "95% interval": f"{100 * interval.low:.0f} to {100 * interval.high:.0f}%",
                }


fits = {
    f"{name}, {label}": smallest_test(*printed)
    for name in ("ELM", "kNN")
    for label, printed in zip(CLASSES.values(), PRINTED["Hybrid", name], strict=True)
}
table(
    pd.DataFrame(fits).T,
    "The smallest counts that fit the paper's hybrid results, and the 95% confidence interval (Wilson's) of an "
    "accuracy measured on so few beats.",
    fold="The counts behind each row",
)
totals = [int(fit["Acc"].split("/")[1]) for fit in fits.values()]
say(f"""The six rows fit tests of only {min(totals)} to {max(totals)} beats. Any multiple of these
counts fits too, so this is an inference. If they are right, the hybrid features' gain of two points
is three beats at most, too few for the paper's own test to settle. Our verdicts on its accuracies
allow for so small a test.""")

# %% [markdown]
# ## Does shift invariance help?
#
# So far every window was centred on an annotated peak, which leaves shift invariance little to do.
# Now we move each window by a random number of samples, as an imprecise detector would. This is
# called **jitter**. We go back to unscaled features of 64 samples, and add the dual-tree features
# on their own as a third contestant.


# %%
def trial(features, train, test, train_shift=0, test_shift=0):
    """Return kNN's class accuracy, fitted on the rows `train` and tested on `test`."""
    model = hybrid_knn().fit(features(segments(train, train_shift)), y[train])
    right = model.score(features(segments(test, test_shift)), y[test])
    return class_accuracy(100 * right)


splits = list(SamePatients(sample, runs).split(beats))
CONTESTANTS = {
    "DWT": dwt_coefficients,
    "Hybrid": hybrid,
    "Dual tree": dual_tree_magnitudes,
}
JITTERS, jittered = [0, 2, 4, 6, 8], defaultdict(list)
for run, (train, test) in enumerate(splits):
    rng = np.random.default_rng(run)
    for most in JITTERS:
        stored, asked = (rng.integers(-most, most + 1, len(i)) for i in (train, test))
        cases = {"Test beats only": 0, "Training and test beats": stored}
        for case, kind in product(cases, CONTESTANTS):
            score = trial(CONTESTANTS[kind], train, test, cases[case], asked)
            jittered[case, kind, most].append(score)

# %% tags=["hide-input"]
fig, axes = figure(1, 2, height=2.6, sharey=True)
for ax, case in zip(axes, ["Test beats only", "Training and test beats"], strict=True):
    for kind, color in zip(CONTESTANTS, ["accent", "signal", "ours"], strict=True):
        means = [np.mean(jittered[case, kind, most]) for most in JITTERS]
        ax.plot(
            np.divide(JITTERS, 0.36), means, "o-", ms=4, c=COLORS[color], label=kind
        )
    ax.set(title=case, xlabel="Largest jitter (ms)")
axes[0].set_ylabel("Class accuracy (%)")
axes[1].legend(loc="lower left")
show(
    fig,
    "kNN under jitter. Left: the dual tree softens the fall a little. Right: training on jittered "
    "beats does far more, and then the three curves coincide.",
    "Accuracy against jitter for three feature sets, with aligned and with jittered training beats.",
)

# %% tags=["remove-input"]
gain = compare(*(jittered["Test beats only", kind, 4] for kind in ("Hybrid", "DWT")))
coefficients = dwt_coefficients(segments(splits[0][0]))
share = 100 * coefficients[:, :8].var(axis=0).sum() / coefficients.var(axis=0).sum()
say(f"""With the test beats up to 4 samples (11 ms) out, hybrid features gain {gain["Ours"]:.2f}
points over the DWT (95% interval {gain["95% interval"]}). Why so little? The approximation, which
covers 0 to 22.5 Hz, holds {share:.0f}% of the variance between these beats. It is real in both
transforms and moves with the beat, so taking magnitudes steadies only the small remainder.
Exercise 4 goes further.""")

# %% [markdown]
# ## Where we had to choose
#
# We [sweep](03_gaussian_derivative.ipynb#where-we-had-to-choose) every combination of these choices. Tuning
# goes by the mean of the four methods' accuracies. Only on new patients are its people apart from those tested.

# %% tags=["hide-input"]
say(choices_table(study))
say(how_tuned(study))
show(
    specification_curve(study, reading, implied["Hybrid", "kNN"]),
    "Hybrid features with kNN, in plain accuracy. Each column is one reading: its mean "
    "above, and its choices below. Ours is shaded.",
    "Accuracy of every reading on few, the same and new patients, above a grid of its choices.",
)
say(what_matters(study))
say(f"""For the ELM, the paper's figures imply a plain {implied["Hybrid", "ELM"]:.0f}%.
{what_matters(study, "elm")}""")

# %% [markdown]
# So when do hybrid features beat the DWT's? We ask every reading.

# %% tags=["hide-input"]
gain = study.select(patients="same").eval("gain = 2 / 3 * (accuracy - dwt_knn)")
gain = (
    gain.groupby([c for c in study.grid if c != "nodes"])["gain"].mean().reset_index()
)
claimed = paper_mean["Hybrid", "kNN"] - paper_mean["DWT", "kNN"]
fig, axes = figure(1, 2, height=2.6, sharex=True, sharey=True)
for ax, scale in zip(axes, ["none", "standard"], strict=True):
    for n, shift, color in [(25, -1.5, COLORS["accent"]), (250, 1.5, COLORS["ours"])]:
        rows = gain[(gain["scaling"] == scale) & (gain["per_class"] == n)]
        haar, rows = rows[rows["wavelet"] == "haar"], rows[rows["wavelet"] != "haar"]
        ax.plot(haar["low_pass"] + 2.5 * shift, haar["gain"], "x", color=color, ms=4)
        style = {"color": color, "alpha": 0.7, "ms": 5, "label": f"{n} beats a class"}
        ax.plot(rows["low_pass"] + shift, rows["gain"], "o", **style)
    ax.axhline(0, color=COLORS["faint"], zorder=0)
    ax.axhline(claimed, color=COLORS["paper"], ls="--")
    ax.set_title("Unscaled" if scale == "none" else "Standardised")
    ax.set(xlabel="Upper band edge (Hz)", xticks=study.grid["low_pass"])
axes[0].set_ylabel("Gain (points)")
axes[0].legend(loc="upper left", frameon=True)
show(
    fig,
    "What hybrid features add to kNN's class accuracy on the same patients, in each reading: dots "
    "for db4 and crosses for Haar. The paper's gain is dashed.",
    "The gain from hybrid features against the band edge, unscaled and standardised.",
)

# %% tags=["remove-input"]
rows = study.select(patients="same").groupby("scaling")[["dwt_knn", "accuracy"]].mean()
rows = class_accuracy(rows).reindex(["none", "standard"])
say(f"""Over all readings, the DWT alone has a class accuracy of {rows.iloc[0, 0]:.1f}% unscaled and
{rows.iloc[1, 0]:.1f}% standardised. Adding the dual tree brings the latter back to {rows.iloc[1, 1]:.1f}%.""")

# %% [markdown]
# On these aligned beats, unscaled hybrid features never help kNN: the two halves share a large
# approximation, which swamps the small details in a Euclidean distance. Standardising gives the
# details an equal say, noise and all. Then the gain is largest with db4, few training beats and a wide
# band, and with Haar it is all but absent.
#
# Is it shift invariance that earns the gain? As a control, we append the plain samples to the DWT in
# place of the dual tree.


# %%
def with_samples(signal, fs, peaks):
    qrs = cut(bandpass(signal, fs, high_pass, 40), peaks, 32, 32)
    return np.hstack([dwt_coefficients(qrs, wavelet), qrs])


control = make_pipeline(BeatFeatures(with_samples), StandardScaler(), hybrid_knn())
scarce = SamePatients(replace(sample, train=each(25)), runs)
alone = paired["small"]["DWT", "kNN"]
tree = compare(paired["small"]["Hybrid", "kNN"], alone)
samples = compare(class_accuracy(cross_test(control, beats, scarce).accuracy), alone)

# %% tags=["remove-input"]
say(f"""
On the small reading the dual tree gains {tree["Ours"]:.1f} points (95% interval {tree["95% interval"]}),
and the plain samples {samples["Ours"]:.1f} ({samples["95% interval"]}). So the paper's gain is real,
but any second view of the beat's outline seems to give it.
""")


# %% tags=["hide-input"]
def stages(high_pass, low_pass, window, wavelet, phase):
    signal, peak = record.signal[:7200], positions[example]
    x = qrs_segments(signal, record.fs, [peak], 128, band=(high_pass, low_pass))
    band = {"high_pass": high_pass, "low_pass": low_pass}
    trial = papers.sasireka(**band, window=window, wavelet=wavelet, phase=phase)
    (features,) = trial["features"].transform(beat_table(signal, record.fs, [peak]))
    return {
        "A normal QRS (mV)": signal[peak - window // 2 : peak + window // 2],
        "Band-passed": x[0, 64 - window // 2 : 64 + window // 2],
        "DWT": features[:window],
        "Dual tree": features[window:],
    }


claims = {
    f"Hybrid + {name}": (
        COLUMNS["Hybrid", name],
        implied["Hybrid", name],
        f"The paper's class accuracies imply about {implied['Hybrid', name]:.0f}%",
    )
    for name in ("kNN", "ELM")
}
workbench(study, reading, stages, claims)

# %% tags=["remove-input"]
error = errors["Differences, 0.2"]
close = abs(error) <= 32  # found, and near enough for `segments` to reach
detected = []
for train, test in ([rows[close[rows]] for rows in pair] for pair in splits):
    detected.append(
        trial(hybrid, train, test, error[train].astype(int), error[test].astype(int))
    )
say(f"""
Some smaller points remain. The equation numbers are the paper's.

- Eq. 3 multiplies 1.1 by a list of indices, where we take the second difference. Eq. 4 asks for $Y$
  above a threshold *and* below its negative, where we take "or".
- A crossing becomes an R peak at the largest deflection within 80 ms, with detections at least 200 ms
  apart. On the beats that the threshold of 0.2 finds, and at its positions, unscaled hybrid features give kNN a
  class accuracy of {np.mean(detected):.1f}%, against {np.mean(jittered["Test beats only", "Hybrid", 0]):.1f}%
  at the annotations.
- The paper names no dual-tree filters. Ours are Kingsbury's: 13 and 19 taps at level 1, then Q-shift.
- It heads a column of Table 2 "DWT-ELM", which we read as kNN, like the table's title. It announces
  five classes and tests three.
""")

# %% [markdown]
# ## New patients
#
# A nearest-neighbour classifier can tell us where each answer came from. Whose beat is the nearest
# neighbour?

# %%
train, test = splits[0]
knn = KNeighborsClassifier(1).fit(hybrid(segments(train)), y[train])
nearest = knn.kneighbors(hybrid(segments(test)), return_distance=False)[:, 0]
subjects = beats["subject"].to_numpy()
print(f"The same person's: {np.mean(subjects[train[nearest]] == subjects[test]):.0%}")

# %% [markdown]
# The classifier recognises the patient and repeats the diagnosis. The test on new patients takes that
# route away, and only `cv` changes. Here are five of the study's runs.

# %%
cross_test(method, beats, cv=NewPatients(sized, runs=5)).accuracy

# %% tags=["hide-input"]
new, how = study.outcome("new"), "new patients; guessing scores 55.6"
what = "Class accuracy, Hybrid + kNN"
results.add("new-patients", what, class_accuracy(new.accuracy), protocol=how)
fig, axes = figure(1, 2, height=2.3)
for ax, outcome, title in zip(axes, [same, new], ["Same", "New"], strict=True):
    plot_confusion(ax, outcome.confusion)
    ax.set_title(f"{title} patients")
show(
    fig,
    "Hybrid features with kNN, in per cent of each true class over all runs. A stranger's blocked "
    "beats are often called normal.",
    "Two confusion matrices: nearly diagonal on the same patients, scattered on new ones.",
)

# %% tags=["remove-input"]
say(f"""Over {len(new)} runs, each tuned on its own training people, kNN gives {new.accuracy.mean():.0f}%
of the beats the right label, the ELM {study.scores("new", "elm").mean():.0f}% and the support vector machine
{study.scores("new", "reference").mean():.0f}%, where guessing gives 33%. With two or three patients to stand
for each block, the training set cannot show what such beats have in common. That is a limit of the
database as much as of the method, and the paper makes no claim about new patients.""")
say(how_tuning_fares(study))

# %% [markdown]
# ### A remedy of ours
#
# One thing that tells people apart, and says little about a block, is the plain size of their ECG. So
# we divide each recording by the median height of its beats, which needs no labels. The paper does not do this.

# %%
levelled = papers.sasireka(**PAPER.reading(globals()), equal_gain=True)
after = cross_test(levelled, beats, cv=NewPatients(sized, 5 * runs)).accuracy
before = study.scores("new", **reading)

# %% tags=["remove-input"]
how, gain = "new patients; a remedy of ours", compare(after, before)
results.add("equal-gain", "Accuracy, with equal gain", after, protocol=how, role="key")
say(f"""With the first cell's reading in every run, accuracy goes from {before.mean():.1f} to
{after.mean():.1f}%, a gain of {gain["Ours"]:.1f} points (95% interval {gain["95% interval"]}). That helps, and is far from a cure.
[Chapter 8](08_new_patients.ipynb) takes the problem up.""")

# %% tags=["remove-input"]
results.summary(
    "We score higher than claimed, but the main claim fails with our tuned settings: a second wavelet transform adds nothing. On well-centred beats it helps only after rescaling, where it mostly wins back what rescaling lost.",
    authors=PAPER.authors,
    note=f"Sasireka and Senthilkumar score each class against the rest, with a mean of "
    f"{paper_mean['Hybrid', 'kNN']:.2f}. Their row gives the plain accuracy that this implies.",
    readings=study.means(),
    tuned=study.tuned,
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: shift variance on paper
#
# The Haar details of a signal are $(x_0 - x_1)/\sqrt2$, $(x_2 - x_3)/\sqrt2$ and so on. Work out
# their energy for the pulse `0 0 1 1 0 0`, and again for `0 1 1 0 0 0`.

# %% tags=["exercise"]
energies = None  # [first, second]

# %% tags=["solution"]
# Solution
# Both edges of the first pulse fall between pairs, so every difference is zero. Both
# edges of the second fall inside a pair, and each contributes 1/2.
energies = [0, 1]

# %% tags=["hide-input"]
# Run this cell to check your answer.
pulses = [[0, 0, 1, 1, 0, 0], [0, 1, 1, 0, 0, 0]]
check(
    energies,
    [np.sum(pywt.dwt(pulse, "haar")[1] ** 2) for pulse in pulses],
    hint="the pairs do not overlap, and energy is the sum of the squared details.",
)

# %% [markdown]
# ### Exercise 2: what does the DWT do for kNN?
#
# Fit one kNN on the DWT coefficients of the beats `fit_rows`, and another on their plain `segments`.
# On how many of `check_rows` do the two disagree? Predict the answer before you run it.

# %% tags=["exercise"]
disagreements = None

# %% tags=["solution"]
# Solution
stored, asked = segments(fit_rows), segments(check_rows)
direct = hybrid_knn().fit(stored, y_fit).predict(asked)
knn = hybrid_knn().fit(dwt_coefficients(stored), y_fit)
disagreements = np.sum(direct != knn.predict(dwt_coefficients(asked)))
print(disagreements)
# The DWT keeps energy, so like a rotation it changes no distance. Until
# coefficients are dropped or rescaled, kNN cannot tell whether the DWT was taken.

# %% tags=["hide-input"]
# Run this cell to check your answer.
verdicts = [
    hybrid_knn().fit(f(segments(fit_rows)), y_fit).predict(f(segments(check_rows)))
    for f in (np.asarray, dwt_coefficients)
]
check(
    disagreements,
    np.sum(verdicts[0] != verdicts[1]),
    hint="the DWT keeps the energy of any signal, even of the difference between two beats.",
)

# %% [markdown]
# ### Exercise 3: an ELM that cannot overfit so badly
#
# Ridge regression keeps $\beta$ small by solving $(H^\top H + \lambda I)\,\beta = H^\top T$, where
# $\lambda$ is a penalty. Write it. The solution tries it with as many nodes as training beats.


# %% tags=["exercise"]
def ridge_weights(H, T, penalty):
    return None


# %% tags=["solution"]
# Solution
def ridge_weights(H, T, penalty):
    return np.linalg.solve(H.T @ H + penalty * np.eye(H.shape[1]), H.T @ T)


square = ELM(len(X_fit), random_state=0).fit(X_fit, y_fit)
print(f"Right labels with the pseudo-inverse: {square.score(X_check, y_check):.1%}")
H_square = 1 / (1 + np.exp(-(X_fit @ square.weights_ + square.biases_)))
square.beta_ = ridge_weights(H_square, T, penalty=0.1)
print(f"Right labels with ridge regression: {square.score(X_check, y_check):.1%}")

# %% tags=["hide-input"]
# Run this cell to check your answer.
from sklearn.linear_model import Ridge

check(
    ridge_weights(H, T, 0.1),
    Ridge(0.1, fit_intercept=False).fit(H, T).coef_.T,
    atol=1e-6,
    hint="use np.linalg.solve. The identity matrix has one row for each hidden node.",
)

# %% [markdown]
# ### Exercise 4: features that ignore jitter
#
# Three levels leave most of the QRS complex in the approximation. Design dual-tree features that
# keep more of their accuracy when only the test beats are moved by up to 8 samples. What do they
# cost on aligned beats? The check accepts any that beat the hybrid
# features by two points, as `shaken` measures them.


# %%
@cache
def shaken(features, most):
    """Return the mean class accuracy with test beats moved by up to `most` samples."""
    rng, scores = np.random.default_rng(0), []
    for train, test in splits:
        shifts = rng.integers(-most, most + 1, len(test))
        scores.append(trial(features, train, test, 0, shifts))
    return np.mean(scores)


# %% tags=["exercise"]
def steady_features(x):
    return None  # one row of features for each row of x


# %% tags=["solution"]
# Solution
def steady_features(x):
    # Go deeper, so that the QRS complex lands in complex details, and drop the
    # approximation. Coarse levels are so sparse that a shift hardly moves their humps.
    _, details = dual_tree(x, levels=6)
    return np.abs(np.hstack(details[3:]))


for name, features in [("Hybrid", hybrid), ("Steady", steady_features)]:
    still, jolted = shaken(features, 0), shaken(features, 8)
    print(f"{name}: {still:.1f}% aligned, {jolted:.1f}% with jitter")

# %% tags=["hide-input"]
# Run this cell to check your answer.
check(
    None if steady_features(segments(check_rows)) is None else [steady_features],
    True,
    via=lambda given: shaken(given[0], 8) > shaken(hybrid, 8) + 2,
    hint="return a row for each beat. Magnitudes help only at the levels where the energy is.",
)

# %% [markdown]
# ### Exercise 5: a table that cannot be one experiment
#
# In the paper's Table 2, hybrid kNN has a specificity of 100% for all three classes, and a
# sensitivity below 100% for all three. Show that no single three-class confusion table can give
# this. What kind of experiment could?

# %% tags=["exercise"]
my_counts = np.array([[27, 1, 0], [0, 27, 3], [1, 0, 25]])  # rows: true L, R and N
# Work out each class's Se and Sp. Can you move the errors so that every Sp is 100%?

# %% [markdown] tags=["solution"]
# A missed LBBB beat must be called RBBB or normal. It is then a false alarm for that class, whose
# specificity falls below 100%. So three perfect specificities imply three perfect sensitivities.
# The rows could come from three separate yes-or-no experiments, which would also explain why they
# fit test sets of different sizes.

# %% [markdown]
# ## What to remember
#
# - Downsampling makes the DWT shift-variant. A second tree, half a sample behind, gives each
#   wavelet a partner a quarter of a cycle away, and their joint magnitude barely depends on the shift.
# - Scaling decides which features a distance can see. Before crediting a method with a gain, try a
#   plain control in its place.
# - An ELM is least squares on random features. Too few nodes underfit, and as many nodes as
#   training beats overfit badly.
# - Compare methods on the same draws, and give an interval for the difference.
# - When a test beat's nearest neighbour comes from the same person, the score measures how well
#   the classifier recognises people.
