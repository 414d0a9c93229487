# %% [markdown]
# # QRS geometry and a committee of networks
#
# > M. R. Homaeinezhad, E. Tavakkoli, A. Afshar, S. A. Atyabi and A. Ghaffari, "Neuro-ANFIS architecture for ECG rhythm-type recognition using different QRS geometrical-based features", *Iranian Journal of Electrical & Electronic Engineering*, 2011.
#
# **The claim.** Draw a box round the QRS complex, cut it like a pie, and measure the length of the curve in each slice. Three small networks each name the beat from those lengths, and a fourth classifier, made of fuzzy rules, merges their opinions. Homaeinezhad et al. (2011) report 98.27% of beats right on average over 48 records, and 98.08% on a set of eight classes, which is better than any of the three networks alone.
#
# **What we find.** Both figures hold on the reading that did best in a separate trial. That reading cuts a fixed window where the paper finds each complex's edges, and reins in its fuzzy rules; the most literal readings are one to three points lower. The merged answer is better than any one network's, as the paper says, and a plain average of the three does it about as well as the fuzzy rules. Both experiments test on the people they trained on: on new patients, accuracy falls a long way.

# %% [markdown]
# ## What you will learn
#
# - To collapse one scale of the à trous transform into a single filter.
# - To describe a waveform by curve length, and to see what the choice of units does to it.
# - To stack one classifier on top of others, and to say when that can help.
# - To judge an accuracy against the simplest rival: the commonest class, or a plain average.

# %% tags=["parameters"]
source = "auto"  # the real data if it can be had; or "physionet", or "simulated"
runs = 10  # repeats of an experiment, each with new beats and new first weights
# In the browser edition: runs = 4

# What the paper leaves open. The code follows these; the text describes the defaults.
boundaries = "fixed"  # of the QRS complex; or "delineator"
crossings = "between"  # or "all"
intervals = "before-after"  # or "relative"
sugeno = "first"  # the order of the ANFIS; or "zero"
ridge = 10  # the penalty on its consequents
squash = 0.55  # or 1.5
outputs = "per-class"  # or "one"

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
import pandas as pd
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from ecglib import papers
from ecglib.data import open_database
from ecglib.dsp.atrous import atrous
from ecglib.dsp.delineate import delineate_qrs
from ecglib.evaluation import (
    ListedSample,
    NewPatients,
    SamePatients,
    Study,
    accuracy,
    cross_test,
    split,
)
from ecglib.features.beats import BeatFeatures
from ecglib.features.geometry import geometry_features, sector_lengths, time_centres
from ecglib.models.anfis import ANFIS
from ecglib.models.fusion import ThreeNetworks

db = open_database(source)
NAME, PAPER = "07_qrs_geometry_fusion", papers.PAPERS["homaeinezhad"]

# %% tags=["hide-input"]
from matplotlib.collections import LineCollection
from scipy.signal import freqz

from ecglib import beat_table
from ecglib.data import CLASS_NAMES
from ecglib.display import (
    COLORS,
    check,
    diagram,
    figure,
    pipeline,
    plot_confusion,
    plot_runs,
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
from ecglib.evaluation import Results, class_scores, confusion

results = Results(db, NAME, PAPER.changes(globals()))

# %% [markdown]
# ## The data
#
# This paper says exactly whose beats it used, which makes it a pleasure to reproduce. Its Table 3 gives the number of training and test beats of each class in each of 19 records. Besides the classes of [chapter 3](03_gaussian_derivative.ipynb) there are atrial premature beats (A), ventricular escape beats (E) and the waves of ventricular flutter (!), a very fast rhythm with no distinct QRS complex.
#
# The table has no column for flutter. The paper's totals leave 272 training and 200 test waves for it, and record 207 has exactly 472.

# %%
# fmt: off
TABLE_3 = {  # record: {class: (training beats, test beats)}
    "100": {"N": (146, 158), "A": (18, 15)},    "102": {"/": (100, 100)},
    "104": {"/": (100, 100)},                   "105": {"N": (165, 179), "V": (12, 12)},
    "106": {"N": (100, 107), "V": (150, 150)},  "107": {"/": (100, 100)},
    "109": {"L": (185, 201), "V": (11, 11)},    "111": {"L": (158, 171)},
    "114": {"N": (119, 129), "V": (12, 12), "A": (5, 5)},
    "116": {"N": (150, 163), "V": (31, 31)},
    "118": {"R": (193, 212), "V": (5, 5), "A": (53, 43)},
    "119": {"N": (101, 109), "V": (127, 127)},  "124": {"R": (136, 150), "V": (13, 13)},
    "200": {"N": (114, 123), "V": (236, 236), "A": (16, 14)},
    "207": {"L": (108, 117), "R": (8, 8), "V": (30, 30), "A": (58, 49),
            "E": (55, 50), "!": (272, 200)},
    "209": {"N": (171, 185), "A": (208, 174)},  "212": {"N": (60, 65), "R": (163, 180)},
    "214": {"L": (149, 161), "V": (73, 73)},    "217": {"/": (100, 100)},
}
# fmt: on

# %% [markdown]
# It does not say *which* beats of a record were taken, so each run draws them at random. We also need a tuning sample that no test draws from, and the table uses up every flutter wave and escape beat. So we draw one set of training beats and bar it from all tests. Its beats may still be trained on. For those two classes, and for most A beats, that leaves the same test beats in every run.
#
# For the test on [new patients](#new-patients) we must drop two classes. Escape beats and flutter come from record 207 alone, and cannot be both learned from one person and tested on another.

# %%
CLASSES = "NLRVAE/!"
beats = db.beats(TABLE_3, CLASSES)
y = beats["symbol"].to_numpy(dtype=str)
if db.simulated:  # which has fewer beats
    TABLE_3 = {
        r: {c: tuple(map(db.size, n)) for c, n in row.items()}
        for r, row in TABLE_3.items()
    }

one_draw = SamePatients(ListedSample(table=TABLE_3), random_state=1000)
tuning = beats.iloc[next(one_draw.split(beats))[0]]
sample = ListedSample(table=TABLE_3, tuning=tuning, min_beats=db.size(100))
train, test = next(SamePatients(sample).split(beats))

# %% tags=["hide-input"]
supply = {
    "class": pd.Series(CLASS_NAMES),
    "training": beats.symbol[train].value_counts(),
    "test": beats.symbol[test].value_counts(),
    "patients": beats.loc[train].groupby("symbol").subject.nunique(),
}
supply = pd.DataFrame(supply).loc[list(CLASSES)].convert_dtypes()
table(
    supply,
    f"{len(train):,} training and {len(test):,} test beats. The paper has 4,011 and 4,068.",
)

# %% [markdown]
# ## The à trous transform
#
# The paper works on the raw ECG and on one smoothed slope of it, which shows where the QRS complex turns and ignores small notches. That slope is one scale of the à trous transform of [chapter 2](02_finding_beats.ipynb): a [filter bank](B_time_and_frequency.ipynb#from-haar-to-filter-banks) that keeps every sample, and so says *when* something happened. Only one scale is needed, so we can fold its whole chain of filters into one.

# %% tags=["remove-input"]
diagram(
    "one_scale_filter",
    "Three smoothers and a differencer, each with its taps twice as far apart as the last. "
    "The rings are the holes. Convolving the four gives a single filter.",
    "A chain of four filters with ever wider gaps between their taps, above one of 30 taps",
)

# %% [markdown]
# The paper's equation 10 gives the smoother $h = \tfrac18\,[1, 3, 3, 1]$ and the differencer $g = [2, -2]$. Write them as $H(z)$ and $G(z)$, with [$z^{-1}$ for a delay](A_spectra_and_filters.ipynb#poles-and-zeros). Spreading the taps $k$ samples apart turns $H(z)$ into $H(z^k)$, and so scale $2^4$ is
#
# $$Q_4(z) = H(z)\,H(z^2)\,H(z^4)\,G(z^8).$$


# %%
def with_holes(taps, gap):
    spread = np.zeros((len(taps) - 1) * gap + 1)
    spread[::gap] = taps
    return spread


def scale_filter(level):
    q = with_holes([2, -2], 2 ** (level - 1))
    for k in range(level - 1):
        q = np.convolve(q, with_holes(np.array([1, 3, 3, 1]) / 8, 2**k))
    return q


record = db.load("119")
x, fs = record.signal, record.fs
scale = np.convolve(x, scale_filter(4))[15 : 15 + len(x)]  # undo the delay, rounded up

difference = np.abs(scale - atrous(x, 4)[3])[20:-20]  # away from the record's ends
print(f"Largest difference from atrous: {difference.max():.0e} mV")

# %% [markdown]
# Every scale is much like the Gaussian derivative of chapter 3. Why would the authors pick the fourth?

# %% tags=["hide-input"]
ectopic = np.flatnonzero(record.symbols == "V")[1]
strip = np.arange(record.peaks[ectopic - 1] - 110, record.peaks[ectopic] + 200)


def draw_scale(level):
    q = scale_filter(level)
    fig, (top, bottom) = figure(2, height=3.7, height_ratios=(2, 1))
    top.plot(
        strip / fs, x[strip] - np.median(x[strip]), color=COLORS["faint"], label="ECG"
    )
    shown = atrous(x[: strip[-1] + 200], level)[-1, strip]
    top.plot(strip / fs, shown, color=COLORS["accent"], label=f"scale $2^{level}$")
    top.set(xlabel="Time (s)", ylabel="mV", ylim=(-4, 4), yticks=(-3, 0, 3))
    top.legend(loc="lower left", ncols=2)
    hz, response = freqz(q, worN=2048, fs=fs)
    bottom.plot(hz, np.abs(response), color=COLORS["accent"])
    bottom.set(xlabel="Frequency (Hz)", ylabel="Gain", xlim=(0, 180), ylim=(0, 4.3))
    bottom.set_xticks(range(0, 181, 45))
    bottom.set_title(
        f"{len(q)} taps, most sensitive at {hz[np.abs(response).argmax()]:.0f} Hz"
    )
    return fig


slider(
    draw_scale,
    range(1, 7),
    "Level",
    "A normal beat and a wide ventricular one. Fine scales respond weakly to both, and "
    "coarse ones mix the QRS complex with the T wave. At level 4 both complexes stand out.",
    "Two beats with their wavelet transform, above the frequency response of that scale",
    start=4,
)

# %% [markdown]
# ## The virtual image
#
# A doctor tells beats apart by the look of the QRS complex: tall or deep, narrow or wide, leaning early or late. The paper turns that look into numbers by treating the complex as a small picture, which it calls a **virtual image**, and asking how much ink lies in each part of it.

# %% tags=["remove-input"]
diagram(
    "virtual_image",
    "From a sketched complex to features. The same box and cuts are made on the complex's "
    "transform, and two RR intervals complete the row of 18 numbers.",
    "A QRS complex in a box, the box cut into eight sectors, a bar for the length of "
    "curve in each, and a row of 18 features",
)

# %% [markdown]
# ### Three points in time
#
# The box needs each complex's onset and offset. The paper uses a delineator from its authors' earlier work. We have two stand-ins, which both start from the annotated beats. The next two figures use the delineator of [chapter 2](02_finding_beats.ipynb), a network fitted to cardiologists' marks in the QT Database. The experiments use a fixed window, from 60 ms before the annotation to 80 ms after, because the tuning sample prefers it.
#
# The cuts need a middle. The paper's **time centre** comes from the transform. Its maximum and minimum are the steepest rise and fall, and it crosses zero wherever the smoothed ECG turns. The centre is the mean of the zero crossings: either all of those in the complex or, as here, those between the two extremes.

# %%
onsets, offsets = delineate_qrs(x, fs, record.peaks)
normal = np.flatnonzero(record.symbols == "V")[1] - 1  # the N beat before a V beat
onset, offset = onsets[normal], offsets[normal]

w = scale[onset : offset + 1]
first, last = sorted([w.argmax(), w.argmin()])
k = first + np.flatnonzero(np.diff(w[first : last + 1] > 0))  # just before a crossing
centre = onset + np.mean(k + w[k] / (w[k] - w[k + 1]))

(ours,) = time_centres(scale, [onset], [offset])
print(f"The centre is at sample {centre:.2f}, and time_centres gives {ours:.2f}.")

# %% tags=["hide-input"]
fig, axes = figure(1, 2, height=2.7, sharey=True)
for ax, i in zip(axes, (normal, ectopic), strict=True):
    on, off = onsets[i], offsets[i]
    (mid,) = time_centres(scale, [on], [off])
    around = np.arange(record.peaks[i] - 54, record.peaks[i] + 54)
    extremes = on + np.array(
        [scale[on : off + 1].argmax(), scale[on : off + 1].argmin()]
    )
    ax.axvspan(on / fs, off / fs, color="#EEEEEE", label="onset to offset")
    ax.axhline(0, color=COLORS["faint"], lw=0.6)
    ax.plot(around / fs, x[around] - x[on], color=COLORS["signal"], label="ECG")
    ax.plot(around / fs, scale[around], color=COLORS["accent"], label="scale 2⁴")
    ax.plot(extremes / fs, scale[extremes], "o", color=COLORS["accent"])
    ax.axvline(mid / fs, color=COLORS["ours"], ls="--", label="centre")
    ax.locator_params(axis="x", nbins=4)
    ax.set(title=CLASS_NAMES[record.symbols[i]].capitalize(), xlabel="Time (s)")
axes[0].set_ylabel("mV")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
show(
    fig,
    "The time centre, as in the paper's Fig. 4. Dots mark the transform's extremes, and the centre "
    "lies where it crosses zero between them.",
    "Two QRS complexes with their transforms, boundaries and time centres",
)

# %% [markdown]
# ### Eight slices
#
# The box is centred on the signal's level at the onset, and reaches as far up and down as the largest deflection. Rays from the centre to the corners and along the axes cut it into eight **polar sectors**. The feature is the curve length inside each. By Pythagoras, one step of the signal has length
#
# $$\sqrt{(1/f_s)^2 + (x[n+1] - x[n])^2},$$
#
# and adding these up is the paper's equation 14. One step of a steep R wave can cross a whole sector, so we cut the steps into small pieces first.


# %%
def slices(trace, onset, centre, offset, pieces=2000):
    """Return the time, height and sector (0 to 7) of many points along a complex."""
    t = np.linspace(onset, offset, pieces * (offset - onset) + 1)
    v = np.interp(t, range(onset, offset + 1), trace[onset : offset + 1] - trace[onset])
    across = np.interp(t, [onset, centre, offset], [-1, 0, 1])  # make the box a square
    angle = np.arctan2(v / np.abs(v).max(), across)
    return t / fs, v, (angle // (np.pi / 4)).astype(int) % 8


t, v, sector = slices(x, onset, centre, offset)
steps = np.hypot(np.diff(t), np.diff(v))
print("By hand:       ", np.round([steps[sector[1:] == s].sum() for s in range(8)], 2))
print("sector_lengths:", sector_lengths(x, fs, [onset], [centre], [offset])[0].round(2))

# %% [markdown]
# With those of the transform, that makes 16 lengths. How do they differ from class to class? Choose a beat and watch the bars.

# %% tags=["hide-input"]
SECTOR_COLORS = np.array(["#2F8FD0", "#E69F00"] * 4)
OWNERS = ["100", "109", "118", "119", "100", "207", "107", "207"]
owned = beats.groupby(["record", "symbol"]).indices
EXAMPLES = {
    f"{symbol}: {CLASS_NAMES[symbol]}": (name, symbol)
    for symbol, name in zip(CLASSES, OWNERS, strict=True)
}


def draw_image(example):
    name, symbol = EXAMPLES[example]
    signal, rows = db.load(name).signal, owned[name, symbol]
    peak = beats["sample"][rows[len(rows) // 2]]
    start = max(peak - 3600, 0)
    signal = signal[start : peak + 3600]
    (on,), (off,) = delineate_qrs(signal, fs, [peak - start])
    transform = atrous(signal, 4)[3]
    (mid,) = time_centres(transform, [on], [off])
    fig, axes = figure(2, 2, height=4.3, height_ratios=(1.8, 1))
    traces = {f"Record {name}": signal, "Its scale 2⁴": transform}
    for (top, bottom), (title, trace) in zip(axes.T, traces.items(), strict=True):
        t, v, sector = slices(trace, on, mid, off, pieces=10)
        t, height = t - mid / fs, np.abs(v).max()
        around = np.arange(on - 60, off + 60)
        faint = (trace[around] - trace[on]) / height
        top.plot((around - mid) / fs, faint, color=COLORS["faint"])
        across = np.take([t[0], 0, t[-1]], [2, 2, 1, 0, 0, 0, 1, 2, 2])
        rim = np.column_stack([across, [0, 1, 1, 1, 0, -1, -1, -1, 0]])
        rays = [rim, *([(0, 0), point] for point in rim)]
        top.add_collection(LineCollection(rays, color=COLORS["paper"], lw=0.6))
        cuts = np.flatnonzero(np.diff(sector)) + 1
        parts = np.split(np.column_stack([t, v / height]), cuts)
        colors = SECTOR_COLORS[sector[[0, *cuts]]]
        joined = [
            np.vstack([part, *next_part[:1]])
            for part, next_part in zip(parts, [*parts[1:], []], strict=True)
        ]
        top.add_collection(LineCollection(joined, color=colors, lw=3, zorder=3))
        for i, (at, level) in enumerate((rim[:-1] + rim[1:]) / 2):
            at += 0.011 * np.sign(at) * (i % 4 in (0, 3))
            top.text(at, 1.13 * level, i + 1, ha="center", va="center")
        top.set(xlim=(-0.19, 0.19), xticks=(-0.1, 0, 0.1), xlabel="Time (s)")
        top.set(ylim=(-1.27, 1.27), yticks=[], title=f"{title}, ±{height:.1f} mV")
        top.spines["left"].set_visible(False)
        (lengths,) = sector_lengths(trace, fs, [on], [mid], [off])
        bottom.bar(range(1, 9), lengths, color=SECTOR_COLORS)
        bottom.set(xticks=range(1, 9), xlabel="Sector")
        bottom.set(yticks=(0, 2, 4, 6), ylim=(0, 4 if trace is signal else 6))
    axes[1, 0].set(ylabel="Length")
    return fig


slider(
    draw_image,
    EXAMPLES,
    "Class",
    "The two virtual images of a beat, between the delineator's boundaries, and its 16 "
    "curve lengths. An R wave fills sectors 1 to 4, and dips below the onset fill 5 to 8. "
    "The A beat looks just like the same patient's N beat.",
    "A QRS complex and its transform, each in a box cut into eight sectors, above bars of length",
    menu=True,
)

# %% [markdown]
# Shape cannot reveal a beat whose only fault is coming early. So the paper adds "two quantities" from the series of RR intervals, the times between beats. Its text does not define them, and points to its Fig. 5, which we have not seen. They could be the intervals before and after the beat, or the interval before and its ratio to the one after. That makes 18 features.

# %%
reading = PAPER.reading(globals())  # the choices, as the first cell sets them
method = papers.homaeinezhad(**reading)
X = method["features"].transform(beats)
print(f"{X.shape[0]:,} beats, {X.shape[1]} features each")

# %% [markdown]
# ## Three networks and a chair
#
# A small network's mistakes depend on its design and on its random first weights. Networks that differ slightly should go wrong on different beats, and so can correct one another. The paper forms a committee of three, of the kind built in [chapter 4](04_hrv_wavelet_network.ipynb). Their outputs become the *inputs* of the ANFIS of [chapter 3](03_gaussian_derivative.ipynb#fuzzy-rules-that-learn), which we call the chair. Training one model on the outputs of others is called **stacking**, and in the paper *fusion*.

# %% tags=["remove-input"]
diagram(
    "stacking",
    "The committee, with made-up opinions of one beat. Each network has one hidden layer "
    "and an output per class. Network 2 leans to N, and is overruled.",
    "Eighteen features feed three networks, whose 24 outputs feed an ANFIS or a plain average",
)

# %% [markdown]
# The networks' outputs are log-sigmoid, tanh and log-sigmoid, and they train for at most 200, 150 and 300 epochs. So few epochs call for something quicker than plain gradient descent, and the paper does not name its method. We use **resilient back-propagation**, in which each weight has its own step size. The step grows while the gradient keeps its sign, and halves when the sign flips.
#
# The paper leaves the chair's design partly open: its rules may end in linear formulas (first order) or in constants (zero order), and it does not say how firmly they are held in check.

# %%
members = make_pipeline(StandardScaler(), ThreeNetworks(random_state=0))
learned = members.fit_transform(X[train], y[train])  # three opinions, side by side
anfis = ANFIS(radius=0.5, squash=squash, epochs=10, ridge=ridge).fit(learned, y[train])

side_by_side = members.transform(X[test])
opinions = np.array(np.hsplit(side_by_side, 3))  # network, beat, class
fused = anfis.outputs(side_by_side)
print(f"Opinions {opinions.shape} → {side_by_side.shape} → fused {fused.shape}")

# %% [markdown]
# What does the chair do when its members disagree? Here are some test beats on which they do.

# %% tags=["hide-input"]
order = np.searchsorted(anfis.classes_, list(CLASSES))
votes = opinions.argmax(axis=2)
shuffled = np.random.default_rng(0).permutation(len(test))
agreed = (votes == votes[0]).all(axis=0)
disputed = shuffled[np.argsort(agreed[shuffled], kind="stable")[:6]]


def draw_dispute(number):
    i = disputed[number - 1]
    rows = np.vstack([opinions[:, i], opinions[:, i].mean(axis=0), fused[i]])[:, order]
    fig, ax = figure(height=2.4)
    ax.imshow(
        np.ma.masked_less(rows, 0.05), cmap="Blues", vmin=0, vmax=1, aspect="auto"
    )
    for (row, column), value in np.ndenumerate(rows):
        if value >= 0.05 or column == rows[row].argmax():
            weight = "bold" if column == rows[row].argmax() else "normal"
            color = "white" if value > 0.55 else COLORS["signal"]
            ax.text(
                column,
                row,
                f"{value:.2f}",
                ha="center",
                va="center",
                weight=weight,
                color=color,
            )
    ax.spines[:].set_visible(False)
    ax.axhline(2.5, color=COLORS["signal"])
    ax.set_xticks(range(8), CLASSES)
    ax.set_yticks(range(5), ["network 1", "network 2", "network 3", "average", "ANFIS"])
    ax.set_title(f"A beat of class {y[test[i]]} from record {beats.record[test[i]]}")
    return fig


slider(
    draw_dispute,
    range(1, 7),
    "Disputed beat",
    "Each row's largest output is in bold, and other outputs below 0.05 are blank. One wrong "
    "network is usually overruled. When two or three are wrong, merging often fails too.",
    "A grid of the outputs of three networks, their average and the ANFIS, for eight classes",
)

# %% [markdown]
# The ANFIS finds its rules by subtractive clustering, with the paper's radius of 0.5, squash factor of 0.55, and accept and reject ratios of 0.5 and 0.15. The paper reports seven rules. For eight classes that is a curious number, and a good check on our reading. What do ours stand for?

# %%
centres = anfis.centres_.reshape(-1, 3, len(anfis.classes_))  # rule, network, class
print("One rule each for:", *anfis.classes_[centres.mean(axis=1).argmax(axis=1)])

# %% tags=["remove-input"]
pipeline(
    ("signal", "Raw ECG", f"{len(x):,} samples", "The data"),
    ("wavelet", "Scale 2⁴", f"{len(scale):,} samples", "The à trous transform"),
    ("features", "Virtual images", f"{X.shape[1]} per beat", "The virtual image"),
    (
        "network",
        "Three networks",
        f"3 × {fused.shape[1]} opinions",
        "Three networks and a chair",
    ),
    ("rules", "ANFIS", f"1 of {fused.shape[1]} classes", "The eight-class experiment"),
)

# %% [markdown]
# Confident outputs pile up in one cluster per class, and a cluster's density is roughly its number of beats. The escape beats are fewer than 0.15 of the normal ones, so they get no rule. They can still be recognised, because every rule's linear formula sees all the inputs.
#
# ## The eight-class experiment
#
# Here is the whole method, on the reading that the tuning sample chose ([below](#where-we-had-to-choose)).

# %%
by_hand = make_pipeline(
    BeatFeatures(geometry_features, {"window": (0.06, 0.08)}),
    StandardScaler(),
    ThreeNetworks(random_state=0),
    ANFIS(radius=0.5, squash=0.55, epochs=10, ridge=10),
)
both = [m.fit(tuning, tuning.symbol) for m in (by_hand, papers.homaeinezhad())]
asked = beats.iloc[test]
print("Agrees with ecglib:", all(both[0].predict(asked) == both[1].predict(asked)))

# %% [markdown]
# Our `method` is that pipeline for the reading in the first cell. We test it, and load the stored [study](03_gaussian_derivative.ipynb#the-papers-experiment) of all the other readings. Along with the paper's four classifiers we score three plain ones. One averages the networks' outputs, and one takes a majority vote, following network 3 when all three differ. The third is our usual reference, the class of the nearest training beat.

# %%
NETWORKS = ["network 1", "network 2", "network 3"]
same = cross_test(method, beats, cv=SamePatients(sample, runs), classes=CLASSES)

tests = SamePatients(sample, runs), NewPatients(sample, 3 * runs)
plain = {name: {"classifier": name} for name in [*NETWORKS, "vote", "average"]}
study = Study(
    db,
    NAME,
    PAPER,
    beats,
    tests,
    reading,
    ran={"same": same},
    classes=CLASSES,
    references=plain | {"reference": KNeighborsClassifier(1)},
    check={"boundaries": "fixed"},
)


def committee(fitted, cases):
    """Return the labels of each network, of two plain mergers and of the ANFIS."""
    side_by_side, classes = fitted[:-1].transform(cases), fitted.classes_
    opinions = np.array(np.hsplit(side_by_side, 3))
    one, two, three = classes[opinions.argmax(axis=2)]
    labels = {"network 1": one, "network 2": two, "network 3": three}
    labels["vote"] = np.where(one == two, one, three)
    labels["average"] = classes[opinions.mean(axis=0).argmax(axis=1)]
    return pd.DataFrame(labels | {"ANFIS": fitted[-1].predict(side_by_side)})


trials = list(zip(same.models, same.splits, strict=True))
answers = [committee(fitted, beats.iloc[b]).set_axis(b) for fitted, (_, b) in trials]
eight = pd.DataFrame([100 * a.eq(y[a.index], axis=0).mean() for a in answers])

# %% tags=["hide-input"]
CLAIMED = {"ANFIS": 98.08, "network 1": 94.45, "network 2": 92.45, "network 3": 95.7}
ids = {"same": "fusion", "new": "new-patients"}
study.record(results, "Fusion", paper=98.08, tested=4068, ids=ids)
claim = {"protocol": "the same patients", "tested": 4068, "classes": 8}
singles = [name.replace(" ", "-") for name in NETWORKS]
for key, name in zip(singles, NETWORKS, strict=True):
    results.add(key, name.capitalize(), eight[name], paper=CLAIMED[name], **claim)
results.add("average", "Average of the networks", eight["average"], role="key", **claim)
nearest = study.scores("same", "reference")
results.add("reference", "Nearest neighbour", nearest, role="key", **claim)
table(
    results.table("fusion", "literal", *singles, "average", "reference"),
    "Accuracy in per cent, with the counts of Table 3. A verdict judges our mean against the band, so a figure can be "
    "reproduced although no run reaches it. The literal reading is inside the band too, but makes over 1.5 times the paper's errors.",
)

fig, ax = figure(height=2.7)
plot_runs(ax, eight.to_dict("list"), CLAIMED)
show(
    fig,
    "On this reading, merging beats every single network. How the merging is done matters much less.",
    "Accuracy over runs for three networks, a vote, an average and the ANFIS, with the paper's figures",
)


# %% tags=["remove-input"]
def gap(scores, a, b):
    difference = scores[a] - scores[b]
    return f"{difference.mean():+.2f} ± {difference.std():.2f}"


say(f"""
All of them see the same beats in a run, so we can compare them run by run. The ANFIS differs from
network 3 by {gap(eight, "ANFIS", "network 3")} points, from the vote by
{gap(eight, "ANFIS", "vote")}, and from the average by {gap(eight, "ANFIS", "average")}.
""")

# %% [markdown]
# On average our single networks do better than the paper's, so we gain less from merging than it reports. Three members of similar skill deserve equal weight, which is what an average gives them, so a trained chair has little left to find.
#
# Here is the paper's Table 4, the fusion's confusion matrix, above ours, and then its Table 5a.

# %% tags=["hide-input"]
TABLE_4 = [
    [1198, 10, 2, 2, 2, 1, 3, 0],
    [5, 639, 1, 3, 1, 0, 0, 1],
    [2, 4, 539, 1, 3, 0, 1, 0],
    [2, 3, 1, 689, 4, 0, 1, 0],
    [1, 0, 1, 7, 288, 2, 1, 0],
    [0, 1, 1, 0, 3, 45, 0, 0],
    [2, 0, 1, 1, 0, 2, 394, 0],
    [0, 0, 0, 2, 0, 0, 0, 198],
]
TABLE_5A = {
    "network 1": [96.06, 93.85, 94.37, 93.72, 91.34, 90, 94.25, 95.5],
    "network 2": [95.49, 91.39, 93.28, 89.58, 89, 74, 92.5, 94],
    "network 3": [97.2, 96.77, 95.1, 93.143, 92.67, 96, 97, 95.5],
    "ANFIS": [98.36, 98.31, 98, 98.43, 96, 90, 98.51, 99],
}
called = pd.concat(answers)
truth = y[called.index]
counts = {name: confusion(truth, called[name], CLASSES) for name in TABLE_5A}

fig, (top, bottom) = figure(2, height=5.0)
plot_confusion(top, pd.DataFrame(TABLE_4, list(CLASSES), list(CLASSES)), percent=False)
plot_confusion(bottom, counts["ANFIS"] / runs, percent=False)
top.set(title="The paper", xlabel="")
bottom.set(title="Ours, the mean of the runs")
show(
    fig,
    "Test beats by true and called class. In both, the atrial premature and escape beats are the hardest to find.",
    "Two eight-by-eight confusion matrices, both strongly diagonal",
)

sensitivity = {}
for name, printed in TABLE_5A.items():
    sensitivity[name, "paper"] = printed
    sensitivity[name, "ours"] = class_scores(counts[name])["Se"]
table(
    pd.DataFrame(sensitivity),
    "Sensitivity: the per cent of each class that is found.",
    fold="The paper's Table 5a, beside ours",
)

# %% [markdown]
# Its Table 5b sets 98.08% beside seven earlier studies, which score 94 to 97.53%. We do not rebuild that table. Its figures are quoted from other papers, and none of them used these same beats and classes.
#
# ### Why merging works
#
# If the networks all failed on the same beats, merging them could gain nothing. The paper's Fig. 7 argues that their errors are diverse by comparing error rates. We rebuild it by class, and add a more direct test: how many networks are wrong on the same beat?

# %% tags=["hide-input"]
GREYS = ["#BBBBBB", "#888888", "#333333"]
wrong = called.ne(truth, axis=0)
failures = wrong[NETWORKS].sum(axis=1)
fig, (top, bottom) = figure(2, height=4.2, height_ratios=(4, 3))
for i, (name, color) in enumerate(zip(TABLE_5A, [*GREYS, COLORS["ours"]], strict=True)):
    top.bar(
        np.arange(8) + 0.2 * i - 0.3,
        100 - sensitivity[name, "ours"],
        0.2,
        color=color,
        label=name,
    )
top.set_xticks(range(8), CLASSES)
top.set(ylabel="Error rate (%)", xlabel="Class")
top.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, columnspacing=1)
outcome = pd.crosstab(failures.to_numpy(), wrong["average"].to_numpy())
outcome = outcome.reindex(index=[1, 2, 3], columns=[False, True], fill_value=0) / runs
bottom.barh(outcome.index, outcome[True], color=COLORS["accent"], label="average wrong")
bottom.barh(
    outcome.index,
    outcome[False],
    left=outcome[True],
    color=COLORS["ours"],
    label="average right",
)
bottom.set(yticks=[1, 2, 3], ylabel="Networks wrong", xlabel="Test beats per run")
bottom.legend(loc="upper right")
show(
    fig,
    "Above: the ANFIS errs least on every class but E, which has no rule of its own. Below: most "
    "disputed beats fool only one network, and the average rescues most of those. It can do "
    "almost nothing for a beat that fools all three.",
    "Bars of error rate by class for four classifiers, and of beats by the number of networks wrong",
)

# %% [markdown]
# In the plot of accuracies above, a few networks lag far behind the rest. To see what went wrong, we score each network on its own *training* beats, separately for each class in each record.

# %%
health = []
for run, (fitted, (a, _)) in enumerate(trials):
    hits = committee(fitted, beats.iloc[a]).eq(y[a], axis=0)
    groups = hits.groupby([beats["record"][a].to_numpy(), y[a]])
    worst = groups.mean()[groups.size() >= db.size(100)].min()  # of the larger groups
    health += [(worst[name] < 0.5, eight[name][run]) for name in NETWORKS]
health = pd.DataFrame(health, columns=["blind spot", "test accuracy"])

# %% tags=["remove-input"]
table(
    health.groupby("blind spot")["test accuracy"]
    .agg(**{"networks": "size", "test accuracy (%)": "mean"})
    .rename({False: "no", True: "yes"}),
    "A network has a blind spot if it fails on most of some large group of its training beats.",
)

# %% [markdown]
# Now and then a network never learns one patient's version of a class. This is a known weakness of squared error with a sigmoid output: an output that is confidently wrong sits on the flat part of the curve, where there is almost no gradient to correct it. Three networks seldom share a blind spot, so a committee is also insurance. Its accuracy varies far less from run to run than its members' does.
#
# ### Shape or timing?
#
# The title promises geometry, but two of the features are rhythm. That is a question about the features, so we put it to the reference classifier, with each part alone. Intervals are whole numbers of samples, so on those two features a beat often has several nearest neighbours, and the last bit of rounding would choose among them differently on different computers. A trace of seeded noise settles such ties.


# %%
def untied(X):
    return X + np.random.default_rng(0).normal(scale=1e-6, size=X.shape)


def nearest_with(change):
    """The reference classifier, on features that have been through `change`."""
    steps = method["features"], FunctionTransformer(change), StandardScaler()
    return make_pipeline(*steps, FunctionTransformer(untied), KNeighborsClassifier(1))


parts = {
    "all 18": None,
    "16 lengths": lambda X: X[:, :16],
    "2 intervals": lambda X: X[:, 16:],
}
parts = {
    name: cross_test(nearest_with(f), beats, tests[0], classes=CLASSES)
    for name, f in parts.items()
}

# %% tags=["remove-input"]
by_part = pd.DataFrame(
    {name: class_scores(r.confusion)["Se"] for name, r in parts.items()}
)
by_part.loc["overall"] = [outcome.accuracy.mean() for outcome in parts.values()]
table(by_part.T, "Sensitivity for each class, and overall accuracy, in per cent.")

# %% [markdown]
# Shape does most of the work, but timing alone finds more of two classes: flutter, which is very fast, and atrial premature beats, which cross the ventricles by the normal route and so look normal. Timing can hardly see a bundle branch block, which arrives on time. The two kinds of feature need each other.
#
# ## One classifier per record
#
# The paper's other experiment, its Table 2, trains a separate committee for each of the 48 records. The counts in that table show two things that its text does not spell out. It classifies *every* annotation, including marks that are not beats, such as `+` for a change of rhythm and `~` for a change of signal quality. And a record's classes are the symbols that occur in it at least four times. We do the same, treating each mark as if it were a beat, for the RR intervals too. No split is given, so we test on a random half of each class, with no tuning beats among them, and train on the rest. A mean over 48 records varies little, so half as many runs will do.

# %%
symbols = np.unique(np.concatenate([db.load(r).mark_symbols for r in db.records()]))
marks = db.beats(db.records(), symbols)
X_marks, y_marks = method["features"].transform(marks), marks["symbol"].to_numpy("U1")
places = ["record", "sample"]
barred = marks.set_index(places).index.isin(tuning.set_index(places).index)
common = marks[marks.groupby(["record", "symbol"])["symbol"].transform("size") >= 4]


def one_record(groups, run):
    """Train and test on one record, given the row numbers of each of its classes."""
    rng = np.random.default_rng(run)
    b = np.concatenate([rng.permutation(g[~barred[g]])[: len(g) // 2] for g in groups])
    a = np.setdiff1d(np.concatenate(groups), b)
    model = papers.homaeinezhad(**reading, random_state=run)[1:]  # all but the features
    labels = committee(model.fit(X_marks[a], y_marks[a]), X_marks[b])
    labels["commonest"] = y_marks[max(groups, key=len)[0]]
    return 100 * labels.eq(y_marks[b], axis=0).mean()


each = {}
for name, rows in common.groupby("record"):
    groups = [group.to_numpy() for group in rows.groupby("symbol").groups.values()]
    each |= {(name, run): one_record(groups, run) for run in range(runs // 2 or 1)}

# %% tags=["hide-input"]
# fmt: off
TABLE_2 = pd.DataFrame({  # the paper's four columns, in record order
    "network 1": [
        99.84, 99.87, 99.51, 99.76, 91.63, 97.82, 96.3, 100, 98.8, 100, 99.75, 99.81, 100, 99.77,
        99.82, 99.88, 100, 98.46, 99.56, 100, 100, 100, 95.22, 93.44, 91.46, 98.65, 96.25, 99.57,
        95.58, 96.45, 97.7, 97.36, 98.92, 94.46, 99.38, 99.19, 86.58, 97.79, 99.76, 98.87, 86.48,
        95.06, 96.48, 100, 97.75, 96.27, 98.3, 99.83,
    ],
    "network 2": [
        99.79, 100, 99.04, 100, 91.41, 97.16, 95.94, 100, 98.49, 100, 99.65, 99.79, 99.54, 99.53,
        99.46, 99.66, 100, 98.16, 97.28, 100, 100, 100, 94.67, 92.44, 92.71, 97.36, 95.36, 98.25,
        94.58, 95.54, 97.47, 97.29, 98.65, 92.97, 98.45, 99.14, 85.66, 97.61, 98.54, 97.78, 85.33,
        92.49, 95.53, 99.85, 99, 94.89, 97.57, 99.72,
    ],
    "network 3": [
        100, 100, 99.61, 100, 92.11, 97.95, 96.77, 100, 98.94, 100, 99.81, 99.81, 100, 99.84, 99.84,
        99.95, 100, 98.63, 99.64, 100, 100, 100, 95.74, 94.11, 92.86, 98.85, 96.74, 99.41, 95.86,
        96.84, 97.62, 97.65, 99.02, 95.12, 99.63, 99.32, 88.15, 97.87, 99.82, 98.92, 87.12, 95.41,
        96.83, 100, 99.12, 96.54, 98.51, 99.88,
    ],
    "ANFIS": [
        100, 100, 99.91, 100, 93.61, 98.53, 97.44, 100, 99.51, 100, 99.88, 100, 100, 99.94, 99.91,
        100, 100, 99.45, 100, 100, 100, 100, 96.95, 95.84, 93.74, 98.98, 97.02, 99.91, 96.23, 96.98,
        98.53, 97.89, 99.46, 95.79, 99.81, 99.55, 88.87, 97.94, 99.91, 99.31, 88.05, 95.78, 96.98,
        100, 99.89, 96.74, 98.84, 99.97,
    ],
}, index=db.records())
# fmt: on
each = pd.DataFrame.from_dict(each, orient="index").rename_axis(["record", "run"])
by_run, by_record = each.groupby("run").mean(), each.groupby("record").mean()
protocol = "mean of 48 classifiers, one per record"
results.add(
    "per-record", "Fusion", by_run["ANFIS"], paper=98.27, protocol=protocol, role="key"
)
results.add(
    "per-record-commonest", "Commonest class", by_run["commonest"], protocol=protocol
)
columns = {"paper": TABLE_2.mean(), "ours": by_run.mean(), "sd": by_run.std()}
columns["correlation"] = TABLE_2.corrwith(by_record)
table(
    pd.DataFrame(columns).loc[each.columns],
    "Accuracy in per cent, averaged over records, and the correlation of our 48 accuracies with that column of Table 2.",
    digits=2,
)


def draw_records(name):
    ranked = by_record.assign(paper=TABLE_2[name]).sort_values(
        "commonest", kind="stable"
    )
    fig, axes = figure(1, 2, height=5.0)
    for ax, half in zip(axes, (ranked[:24], ranked[24:]), strict=True):
        ax.hlines(half.index, half["commonest"], half[name], color=COLORS["faint"])
        ax.plot(half["commonest"], half.index, "|", color=COLORS["signal"], ms=9, mew=2)
        ax.plot(half[name], half.index, "o", color=COLORS["ours"], ms=5)
        ax.plot(half["paper"], half.index, "D", mfc="none", color=COLORS["accent"])
        ax.set(xlabel="Accuracy (%)", ylim=(23.7, -0.7))
    axes[0].set(ylabel="Record")
    keys = ["commonest class", "ours", "paper"]
    fig.legend(axes[0].lines, keys, loc="outside upper center", ncols=3)
    return fig


slider(
    draw_records,
    ["ANFIS", *NETWORKS],
    "Column",
    "Table 2, record by record. The grey line is what the classifier adds to always giving the "
    "commonest answer. Mind the scale on the right: those records leave little to add.",
    "For each of 48 records, the accuracy of the commonest class, of our classifier and of the paper's",
    menu=True,
)

# %% tags=["remove-input"]
say(f"""
We get {by_run["ANFIS"].mean():.2f}% from {len(common):,} annotations, and tend to find the same
records hard: our 48 accuracies correlate with the paper's at
{columns["correlation"]["ANFIS"]:.2f}. But a "classifier" that ignores the ECG and always names
the record's commonest class scores {by_run["commonest"].mean():.1f}%, and over 99% on
{(by_record["commonest"] > 99).sum()} records. That, and not zero, is the floor to measure from.
Here the ANFIS differs from network 3 by {gap(by_run, "ANFIS", "network 3")} points, and from the
plain average by {gap(by_run, "ANFIS", "average")}.

Note too what this experiment asks of a hospital: someone must label some of a patient's beats
(half, in our split) before the machine can label the rest.
""")

# %% [markdown]
# ## Where we had to choose
#
# We [sweep](03_gaussian_derivative.ipynb#where-we-had-to-choose) every combination of these choices. Only on new patients are the people who choose apart from those tested.

# %% tags=["hide-input"]
say(choices_table(study))
say(how_tuned(study))
show(
    specification_curve(study, reading, paper=98.08),
    "Each column is one reading: its mean accuracy above, and its choices below. "
    "Ours is shaded. The test on new patients has six classes, not eight.",
    "Accuracy of every reading on the same and on new patients, above a grid of its choices",
)
say(what_matters(study))
literal = study.select(
    patients="same", boundaries="delineator", sugeno="first", ridge=0.001
)
literal = literal.groupby(["outputs", "crossings", "intervals"])["accuracy"].mean()
say(f"""**The headline is not the most literal reading.** It replaces the paper's delineation with a fixed
window, and its least squares with a firm penalty. With our delineator, linear rules and almost no penalty,
the readings with an output per class score {literal["per-class"].min():.1f} to {literal["per-class"].max():.1f}%,
and those with one output {literal["one"].min():.1f} to {literal["one"].max():.1f}%.""")

# %% [markdown]
# Does the fuzzy system earn its place, or would an average do? That depends on the reading of the chair.

# %% tags=["hide-input"]
rows = study.select(patients="same")
lead = rows.assign(lead=rows["accuracy"] - rows["average"])
table(
    lead.pivot_table("lead", ["outputs", "sugeno"], "ridge", sort=False).rename(
        columns="{:g}".format
    ),
    "The ANFIS's accuracy less that of the plain average, in points, over all readings of the features.",
    digits=2,
)

# %% [markdown]
# With linear rules, an output per class and a firm penalty, the two all but tie. Too slight a penalty lets the chair fit the quirks of opinions that are nearly always right, and the other designs cost from about half a point to two. Every reading is within a few points of the claim, and the choices that concern the features matter little: the fixed window is even slightly ahead of our delineator.


# %% tags=["hide-input"]
def stages(boundaries, crossings, intervals):
    signal, peaks = x[:36_000], record.peaks[record.peaks < 36_000]
    trial = papers.homaeinezhad(
        boundaries=boundaries, crossings=crossings, intervals=intervals
    )
    values = trial["features"].transform(beat_table(signal, fs, peaks))[ectopic]
    span = slice(onsets[ectopic], offsets[ectopic] + 1)
    if window := PAPER.choice("boundaries")[boundaries]:
        before, after = (round(seconds * fs) for seconds in window)
        span = slice(peaks[ectopic] - before, peaks[ectopic] + after + 1)
    return {
        "A V beat's QRS (mV)": x[span],
        "Its scale 2⁴": atrous(signal, 4)[3, span],
        "Curve lengths": values[:16],
        "RR features": pd.Series(values[16:], ["first", "second"]),
    }


workbench(study, reading, stages, {"Fusion": ("accuracy", 98.08)})

# %% [markdown]
# Some smaller points remain. The paper sets the squash factor to 0.55 but also calls 1.5 usual, and we take the first. It calls $H$ the high-pass filter in its text and the low-pass in eqs. 9 and 10, and we follow the equations. We centre the transform's image on its value at the onset, run the sectors' edges through the box's corners, and measure in seconds and millivolts (see exercise 2). The paper names no lead, so we use MLII, or V5 in records 102 and 104, which lack it.
#
# It gives only the *most* epochs that a network may take. We also stop once the mean squared error is below 0.001. The curves show when that happens: never on the eight classes, and early on an easy record.

# %% tags=["hide-input"]
a = split(common[common["record"] == "119"], 0)[0].index
unstopped = make_pipeline(StandardScaler(), ThreeNetworks(0, goal=0)).fit(
    X_marks[a], y_marks[a]
)
fig, axes = figure(1, 2, height=2.5, sharey=True)
titles = "Eight classes", "Record 119"
for ax, fusion, title in zip(axes, (members[-1], unstopped[-1]), titles, strict=True):
    for i, network in enumerate(fusion.networks_):
        span = 2 if network.output_activation == "tanh" else 1
        loss = np.divide(network.loss_curve_, span**2)
        ax.semilogy(loss, color=GREYS[i], label=NETWORKS[i])
    ax.axhline(0.001, color=COLORS["accent"], ls="--")
    ax.set(title=title, xlabel="Epoch", ylim=(1e-6, 3))
    ax.minorticks_off()
axes[0].set_ylabel("Mean squared error")
axes[0].legend(loc="lower left")
show(
    fig,
    "Training error up to the paper's epoch limits, with every output scaled to run from 0 to 1. "
    "Below the dashed line, at most a few of a record's training beats can still be wrong.",
    "Falling curves of training error for three networks, on two tasks",
)

# %% [markdown]
# ## New patients
#
# Now we take each run's beats, less the escape beats and flutter, and move the line between training and test so that it runs between people. Only `cv` changes, and here are the first of the study's runs.

# %%
cross_test(method, beats, cv=NewPatients(sample, min(runs, 5))).accuracy

# %% tags=["hide-input"]
new = study.outcome("new")
fig, (left, right) = figure(1, 2, height=2.8, width_ratios=(2, 3))
plot_runs(left, {"same": same.accuracy, "new": new.accuracy})
left.get_legend().remove()
left.axvline(new.fixed_answer, color=COLORS["paper"], ls=":")
left.set(xlim=(0, 103), title="Patients")
plot_confusion(right, new.confusion)
right.set_title("New patients")
show(
    fig,
    "Left: a dot per run and a bar at the mean; the dotted line is the best fixed answer on new "
    "patients. Right: per cent of each class on new patients, over all runs.",
    "Accuracy on the same and on new patients, beside a confusion matrix with a weak diagonal",
)

# %% tags=["remove-input"]
found = class_scores(new.confusion)["Se"]
say(f"""
Although there are fewer classes, accuracy falls to {new.accuracy.mean():.1f}% over {len(new)} runs, each tuned on
its own training people, and the nearest neighbour's to {study.scores("new", "reference").mean():.1f}%. The class that travels
best is {found.idxmax()}, with {found.max():.0f}% found. Of the blocks, {found["L"]:.0f}% of the left are found and
{found["R"]:.0f}% of the right. Our inference is that the networks have learned what each *person's* bundle
branch block looks like, and that one or two people are too few to show what all such beats share.
The paper makes no claim about new patients, and [chapter 8](08_new_patients.ipynb#the-blocks-are-the-hard-part)
takes the problem up.
""")
say(how_tuning_fares(study))

# %% tags=["remove-input"]
results.summary(
    "The published accuracy holds with tuned settings that depart from the paper's words. The most literal readings "
    f"score {literal.min():.1f} to {literal.max():.1f}%. A plain average does as well as its fuzzy rules.",
    authors=PAPER.authors,
    note="Homaeinezhad's test has eight classes on the same patients, and six on new ones.",
    readings=study.means(),
    tuned=study.tuned,
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: count the taps
#
# With pencil and paper: a filter of $n$ taps, $k$ samples apart, spans $(n-1)k$ samples, and spans add under convolution. How many taps does scale $2^j$ have? Give the number for $j = 7$. How many multiplications per sample does the à trous algorithm need for that scale?

# %% tags=["exercise"]
taps_at_level_7 = None

# %% tags=["solution"]
# Solution
# The smoothers span 3 (1 + 2 + ... + 2^(j-2)) = 3 (2^(j-1) - 1), and the differencer
# 2^(j-1). One more than their sum is 2^(j+1) - 2 taps. The holes cost nothing, so the
# chain needs only 6 x 4 + 2 = 26 products.
taps_at_level_7 = 2 ** (7 + 1) - 2
print(taps_at_level_7, "taps")

# %%
# Run this cell to check your answer.
check(
    taps_at_level_7,
    len(scale_filter(7)),
    hint="Add the spans of six smoothers and a differencer. Taps are one more than span.",
)

# %% [markdown]
# ### Exercise 2: seconds plus millivolts
#
# The paper's equation 14 adds squared seconds to squared millivolts, so its value depends on the units. Write it for a whole stretch of signal. Then compare a QRS complex's length with its duration and with the sum of its absolute steps, first in millivolts and then in volts. What does "length" measure in each case?


# %% tags=["exercise"]
def curve_length(samples, fs):
    return None


# %% tags=["solution"]
# Solution
def curve_length(samples, fs):
    return np.hypot(1 / fs, np.diff(samples)).sum()


qrs = x[onset : offset + 1]
travel, duration = np.abs(np.diff(qrs)).sum(), (offset - onset) / fs
print(f"In mV: {curve_length(qrs, fs):.3f}; absolute steps: {travel:.3f}")
print(f"In V:  {curve_length(qrs / 1000, fs):.3f}; duration: {duration:.3f}")
# In millivolts it is the distance travelled up and down. In volts it is the QRS width.

# %%
# Run this cell to check your answer.
check(
    curve_length(np.array([0.0, 0.3, 0.3, -0.45]), 2.5),
    1.75,
    hint="Each step is the long side of a triangle whose base is 1 / fs.",
)

# %% [markdown]
# ### Exercise 3: if the errors were independent
#
# Suppose three classifiers each err with probability $p$, independently. How often are at least two wrong? `failures` holds the number of networks that were wrong on each test beat. Put in their mean error rate, and compare with how often two or more really were wrong. What does the difference say about independence?


# %% tags=["exercise"]
def majority_wrong(p):
    return None


# %% tags=["solution"]
# Solution
def majority_wrong(p):
    return 3 * p**2 * (1 - p) + p**3


print(f"If independent: {majority_wrong(failures.mean() / 3):.2%}")
print(f"Measured:       {np.mean(failures >= 2):.2%}")
# The errors are far from independent: a beat that is hard for one is hard for all.

# %%
# Run this cell to check your answer.
from scipy.stats import binom

check(
    majority_wrong(0.1),
    binom.sf(1, 3, 0.1),
    hint="Exactly two can be wrong in three ways, and all three in one.",
)

# %% [markdown]
# ### Exercise 4: take the height out
#
# The height of a QRS complex depends on the person's build and on where the electrodes sit. Divide each image's eight lengths by their sum, and leave the two intervals as they are. Predict first: will that help the nearest neighbour on new patients?


# %% tags=["exercise"]
def proportions(X):
    return None


# %% tags=["solution"]
# Solution
def proportions(X):
    shares = [part / part.sum(axis=1)[:, None] for part in (X[:, :8], X[:, 8:16])]
    return np.hstack([*shares, X[:, 16:]])


scores = cross_test(nearest_with(proportions), beats, tests[1]).accuracy
change = scores - study.scores("new", "reference", **reading)
print(f"Change on new patients: {change.mean():+.1f} ± {change.std():.1f} points")
# It helps on average, though the gain varies widely between runs and is far from
# closing the gap. People differ in shape as well as in size.

# %%
# Run this cell to check your answer.
trial = np.array([[1.0] * 8 + [0, 0, 0, 0, 1, 1, 3, 3] + [0.8, 0.9]])
check(
    proportions(trial),
    trial / np.repeat([8, 1], [16, 2]),
    hint="Columns 0 to 7 should add up to 1 in every row, and so should 8 to 15.",
)

# %% [markdown]
# ### Exercise 5: a better-informed chair
#
# Open-ended. Stacking is usually done with opinions on beats that the members have *not* trained on. Train the networks on three quarters of the training beats and the ANFIS on their opinions of the rest. Does it now beat the average of those networks? What else could make a committee more diverse?

# %% tags=["exercise"]
held_back = None  # the accuracies of the average and of the ANFIS, for a few runs

# %% tags=["solution"]
# Solution
held_back = []
for run, (a, b) in enumerate(same.splits[:4]):
    first, second = (part.index for part in split(beats.loc[a], run, train=0.75))
    model = papers.homaeinezhad(**reading, random_state=run)[1:].fit(X[first], y[first])
    model[-1].fit(model[:-1].transform(X[second]), y[second])  # the chair, afresh
    labels = committee(model, X[b])
    held_back.append({k: accuracy(y[b], labels[k]) for k in ("average", "ANFIS")})
table(pd.DataFrame(held_back).agg(["mean", "std"]), "Accuracy in per cent.", digits=2)
# It does not. The members share their features and nearly their design. Giving each a
# different view of the beat, such as the features of chapters 3 and 5, promises more.

# %% [markdown]
# ## What to remember
#
# - The à trous transform stretches its filters and never decimates, so every scale lines up with the signal, sample for sample.
# - Curve length mixes two axes. In seconds and millivolts it is almost entirely the distance travelled up and down.
# - Merging classifiers helps as far as their errors differ. Try the plain average before training anything to do it.
# - Set every accuracy beside that of the commonest class.
# - A paper that lists its records and counts can be reproduced closely. Whether it works on new patients is a separate question.
