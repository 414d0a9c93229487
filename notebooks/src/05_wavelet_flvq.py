# %% [markdown]
# # Wavelet features and fuzzy prototypes
#
# > W. Jatmiko, Nulad W. P., Elly Matul I., I M. A. Setiawan and P. Mursanto, "Heart beat classification using wavelet feature based on neural network", *WSEAS Transactions on Systems*, 2011.
#
# **The claim.** A heartbeat of 300 samples can be shortened to 50 numbers, and four kinds of beat can still be told apart. A small neural network is right 99.20% of the time. A second method, FLVQ, which compares each beat with one stored pattern of each kind, is right 95.5% of the time. It can also answer "I have not seen this before", and scores 87.6% when a fifth, unknown kind of beat is mixed in.
#
# **What we find.** The paper does not say whose beats it used. When each kind of beat comes from one patient, both methods pass the published figures for four kinds in every version that we tried. With beats from every patient the best versions come within about three points of them, and FLVQ does recognise an unknown kind. On patients they have never seen, both fall a long way, and the network finds almost none of their left bundle branch blocks.

# %% [markdown]
# ## What you will learn
#
# - To remove baseline wander with a cubic spline, leaving the slow waves of the beat alone.
# - To shorten a beat with the discrete wavelet transform, and to say what is lost.
# - To compare triangular fuzzy numbers, and to train a classifier built from them.
# - To give a classifier a reject option, and to measure what it costs.
# - To spot a test that is easier than the task it stands for.

# %% tags=["parameters"]
source = "auto"  # the real data if it can be had; or "physionet", or "simulated"
runs = 10  # repeats of an experiment, each with a new sample of beats
# In the browser edition: runs = 2

# What the paper leaves open. The text describes these defaults.
patients = "same"  # whose beats rebuild its Tables I and II: "few", "same" or "new"
knots = "flattest"  # or "fixed"
edges = "zero"  # or "symmetric", or another of PyWavelets' modes
scaling = "none"  # of the network's inputs; or "standard"
network = "5x20"  # layers by units; or "1x5", "1x20" or "5x10"
fuzziness = "fast"  # or "slow", "strict", "equal" or "variable"
alpha = 0.05  # FLVQ's first learning rate
rejecting = "slow"  # the fuzziness for the printed threshold of 0.9
group = 5  # beats in each of FLVQ's inputs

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
from copy import copy

import numpy as np
import pywt
from scipy.interpolate import CubicSpline
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from ecglib import papers
from ecglib.data import open_database
from ecglib.dsp.baseline import pr_knots, spline_baseline
from ecglib.evaluation import (
    FewPatients,
    NewPatients,
    SamePatients,
    Sample,
    Study,
    confusion,
    cross_test,
    draw,
)
from ecglib.evaluation.metrics import table_accuracy
from ecglib.evaluation.readings import Menu
from ecglib.features.beats import BeatFeatures
from ecglib.features.wavelet import approximate, wavelet_features
from ecglib.models.flvq import FLVQ, fuzzify, similarity
from ecglib.models.network import BackpropNetwork
from ecglib.papers.jatmiko import in_groups

db = open_database(source)
NAME, PAPER = "05_wavelet_flvq", papers.PAPERS["jatmiko"]

# %% tags=["hide-input"]
import pandas as pd

from ecglib.data import CLASS_NAMES
from ecglib.display import (
    COLORS,
    check,
    diagram,
    figure,
    pipeline,
    plot_confusion,
    plot_runs,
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
from ecglib.dsp.segments import cut
from ecglib.evaluation import Results, class_scores

results = Results(db, NAME, PAPER.changes(globals()))
record = db.load("101")
cuts = wavelet_features(record.signal, record.fs, record.peaks, level=0)
full, short = ("{:,} × {}".format(*a.shape) for a in (cuts, approximate(cuts, 3)))
pipeline(
    ("signal", "One record", f"{len(record.signal):,} samples", "The data"),
    ("beat", "Level beats", full, "Preprocessing: a spline through the quiet moments"),
    ("wavelet", "Shorten", short, "Features: the wavelet approximation"),
    ("network", "Network", "1 of 4 classes", "First classifier: back-propagation"),
    ("rules", "or FLVQ", "1 of 4, or “?”", "Second classifier: FLVQ"),
)

# %% [markdown]
# ## The data
#
# The paper uses lead MLII and four of the classes that [chapter 1](01_the_ecg.ipynb) introduced: 500 normal beats (N), 500 with left bundle branch block (L), 1,000 with right bundle branch block (R) and 500 premature ventricular beats (V). It names no records, so we run the three kinds of test of [chapter 3](03_gaussian_derivative.ipynb#the-data): on few patients, on the same patients and on new ones. We also keep the paced beats (/), to play the unknown class later.

# %%
records = [name for name in db.records() if "MLII" in db.load(name).leads]
beats, paced = db.beats(records, "NLRV"), db.beats(records, "/")
sizes = {"N": 500, "L": 500, "R": 1000, "V": 500}
sizes = {symbol: db.size(n) for symbol, n in sizes.items()}  # fewer on the simulator

# %% tags=["remove-input"]
supply = (
    pd.concat([beats, paced])
    .groupby("symbol")
    .agg(beats=("sample", "size"), patients=("subject", "nunique"))
)
supply.insert(0, "class", supply.index.map(CLASS_NAMES))
say(f"""Beats are plentiful, but patients are not: the {supply.loc["L", "beats"]:,} L beats come from
{supply.loc["L", "patients"]} people.""")
table(supply.loc[list("NLRV/")], fold="Beats and patients in each class")

# %% [markdown]
# ## Preprocessing: a spline through the quiet moments
#
# Breathing and movement make the whole trace drift. A classifier that compares voltages would take this baseline wander for a change of shape, so it has to go. A high-pass filter can remove it, but [may bend the slow parts of the beat](A_spectra_and_filters.ipynb#phase-and-the-st-segment).
#
# The paper uses a fact about the heart instead. Between the P wave and the QRS complex lies the **PR segment**, when almost no current flows and the true signal is close to zero. Whatever we measure there is baseline. That gives one sample of the baseline per beat, called a **knot**, and a **cubic spline** joins the knots: a cubic polynomial between each pair, chosen so that value, slope and curvature are continuous.
#
# We take each knot from the flattest 20 ms between 130 and 50 ms before the R peak.

# %%
record = db.load("101")
times, levels = pr_knots(record.signal, record.fs, record.peaks)
spline = CubicSpline(times, levels, bc_type="natural")
baseline = spline(np.clip(np.arange(len(record.signal)), times[0], times[-1]))
level_signal = record.signal - baseline

theirs = spline_baseline(record.signal, record.fs, record.peaks)
print(f"{len(times)} knots; same as ecglib: {np.allclose(baseline, theirs)}")

# %% [markdown]
# One knot per beat samples the baseline at the heart rate, about once a second, so it can suffer [aliasing](A_spectra_and_filters.ipynb#sampling-and-aliasing) like any sampled signal. What happens when the baseline moves too fast? The slider adds a sine wave and lets the spline try to follow it.


# %% tags=["hide-input"]
def draw_baseline(frequency):
    fs, n = record.fs, int(40 * record.fs)
    t, peaks = np.arange(n) / fs, record.peaks[record.peaks < n]
    wandering = record.signal[:n] + 0.6 * np.sin(2 * np.pi * frequency * t)
    estimate = spline_baseline(wandering, fs, peaks)
    at, height = pr_knots(wandering, fs, peaks)
    fig, (top, bottom) = figure(2, height=3.3, sharex=True)
    plot_strip(top, record, 12, 10, signal=wandering, labels=False)
    top.plot(t, estimate, color=COLORS["accent"], lw=2)
    top.plot(at / fs, height, "o", color=COLORS["accent"], ms=5)
    top.set(title="With added wander, and the spline", xlabel="", ylim=(-1.5, 2.2))
    plot_strip(bottom, record, 12, 10, signal=wandering - estimate, labels=False)
    bottom.set(title="After subtracting the spline", ylim=(-1.5, 2.5))
    return fig


slider(
    draw_baseline,
    [0.1, 0.2, 0.3, 0.5, 0.7, 0.9],
    "Wander (Hz)",
    "Slow wander is removed almost perfectly. Beyond about half the heart rate, the knots are "
    "too far apart: the spline follows an alias of the wander, and subtracting it does harm.",
    "Ten seconds of ECG with a spline through one knot per beat, above the corrected signal",
    start=0.2,
)

# %% [markdown]
# ## Features: the wavelet approximation
#
# Each beat is cut out as 300 samples, from 150 before its annotated R peak to 149 after. At 360 Hz that is 0.83 s, which holds the P wave, the QRS complex and most of the T wave.
#
# Neighbouring samples are nearly equal, so those 300 numbers say the same thing many times, and each costs the classifier more weights to learn. The paper shortens the beat with the discrete wavelet transform (DWT). Of the [filter bank](B_time_and_frequency.ipynb#from-haar-to-filter-banks) in toolbox B it keeps only the low-pass branch, and throws the details away.

# %% tags=["remove-input"]
shown = [approximate(cuts[20], j) / 2 ** (j / 2) for j in range(4)]
extent = min(map(min, shown)), max(map(max, shown))
traces = {
    f"a{j}": " ".join(
        f"{0.8 * n:.1f},{v:.1f}"
        for n, v in enumerate(np.interp(values, extent, (1, -41)))
    )
    for j, values in enumerate(shown)
}
diagram(
    "dwt_lowpass",
    "A normal beat goes down the low-pass chain. Each step halves the bandwidth and nearly halves "
    "the length, and the outline survives.",
    "Four ever shorter copies of one beat, joined by three low-pass and downsample steps",
    **traces,
)

# %% [markdown]
# Each step gives the **approximation** $a_j$ at level $j$, starting from the beat $a_0$:
#
# $$a_j[n] = \sum_k h[k]\, a_{j-1}[2n + 1 - k].$$
#
# The filter $h$ is Daubechies' db8, with 16 taps. For now we mirror the beat at both ends, so that the filter has something to reach.

# %%
h = np.array(pywt.Wavelet("db8").dec_lo)


def halve(a):
    mirrored = np.pad(a, len(h) - 1, mode="symmetric")
    return np.convolve(mirrored, h, mode="valid")[1::2]


peak = record.peaks[20]
beat = level_signal[peak - 150 : peak + 150]
a1 = halve(beat)
a2 = halve(a1)
a3 = halve(a2)
print("lengths:", len(beat), len(a1), len(a2), len(a3))
print("same as ecglib:", np.allclose(a3, approximate(beat, level=3)))

# %% [markdown]
# Those are exactly the paper's four sizes. Each is a little over half the last, so its authors must have continued the beat past its ends too, though the sizes cannot tell us how. What has been lost, and could we go further? To see, we [rebuild](B_time_and_frequency.ipynb#perfect-reconstruction) the beat from the approximation alone.


# %% tags=["hide-input"]
def draw_level(level):
    coefficients, lengths = beat, []
    for _ in range(level):
        lengths.append(len(coefficients))
        coefficients = halve(coefficients)
    rebuilt = coefficients
    for length in reversed(lengths):
        rebuilt = pywt.idwt(rebuilt, None, "db8")[:length]
    t = np.arange(-150, 150) / record.fs
    fig, (left, right) = figure(1, 2, height=2.5)
    left.plot(coefficients / 2 ** (level / 2), ".-", color=COLORS["N"], ms=4, lw=0.7)
    left.set(title=f"{len(coefficients)} coefficients", xlabel="Index", ylabel="mV")
    right.plot(t, beat, color=COLORS["faint"], lw=3, label="beat")
    right.plot(t, rebuilt, color=COLORS["N"], label="rebuilt")
    right.set(title=f"0 to {180 / 2**level:.3g} Hz", xlabel="Time from R peak (s)")
    right.legend(loc="upper left")
    for ax in (left, right):
        ax.set_ylim(beat.min() - 0.3, beat.max() + 0.2)
    return fig


slider(
    draw_level,
    range(1, 6),
    "Level",
    "Up to level 2 almost nothing is lost. At level 3 the R wave is lower and rings, but the "
    "beat is recognisable. After that the QRS complex dissolves. Coefficients are divided by "
    "the filter's gain of √2 per level.",
    "Approximation coefficients of a normal beat, beside the beat rebuilt from them",
    start=3,
)

# %% [markdown]
# Now for the whole database. We first set aside a tuning sample that no test will draw from, and explore on it. Each run then gets a sample of its own, split half and half into training and test beats.
#
# Two choices go with the features. A knot could also sit at a fixed 70 ms before the peak, and a beat could be [continued](B_time_and_frequency.ipynb#the-edges) with zeros instead of its mirror image. Our experiments will use the zeros.

# %%
halves = {symbol: n // 2 for symbol, n in sizes.items()}
tuning = draw(beats, sizes, random_state=1000)
sample = Sample(halves, halves, tuning, min_beats=10 if db.simulated else 500)

rehearsal = SamePatients(sample, runs=1).for_tuning()  # one split of the tuning beats
known, asked = (beats.iloc[rows] for rows in next(rehearsal.split(beats)))
mirrored = papers.jatmiko(edges="symmetric")["features"]
X_fit, X_check = mirrored.transform(known), mirrored.transform(asked)
y_fit, y_check = known["symbol"].to_numpy(str), asked["symbol"].to_numpy(str)

# %% tags=["hide-input"]
fig, axes = figure(2, 2, height=3.6, sharex=True, sharey=True)
for ax, symbol in zip(axes.flat, sizes, strict=True):
    ax.plot(
        X_fit[y_fit == symbol][:40].T / 8**0.5, color=COLORS[symbol], alpha=0.35, lw=0.8
    )
    ax.set(title=f"{symbol}: {CLASS_NAMES[symbol]}", ylim=(-3, 3))
fig.supxlabel("Coefficient", size=11)
fig.supylabel("mV", size=11)
show(
    fig,
    "What the classifiers see: forty beats of each class. A class is not one shape. The L and R "
    "beats come in a few bundles, one per patient, and the V beats point both up and down.",
    "Four panels of overlaid wavelet approximations, one panel per class",
)

# %% [markdown]
# ## First classifier: back-propagation
#
# The network is the kind built in [chapter 4](04_hrv_wavelet_network.ipynb#the-classifier-back-propagation). The 50 coefficients go in, each class has an output, and the largest output names the class. The paper says that it has "5 hidden layer", which can be read in two ways.

# %% tags=["remove-input"]
diagram(
    "five_hidden",
    "Two readings of “5 hidden layer”. On the left, all that the network knows of a beat must pass "
    "through five numbers. On the right, the paper would leave the width open.",
    "A network with one hidden layer of five units, beside one with five hidden layers",
)

# %% [markdown]
# Each layer weights the values $\mathbf{x}$ of the one before, and squashes the sums:
#
# $$\mathbf{x}' = \sigma(W \mathbf{x} + \mathbf{b}), \quad \sigma(z) = \frac{1}{1 + e^{-z}}.$$
#
# The slope of this sigmoid is at most 1/4, so a gradient that has passed back through five of them is almost nothing. Deep networks of that time used tanh in their hidden layers, since its slope reaches 1. So do ours, except the one with only five units.
#
# The paper trains for 10,000 epochs at a rate of 0.001. We read that as a rate for each of the 1,250 beats, and take one step an epoch, at 1.25 on their mean error. We add a momentum of 0.8, which makes steps in a steady direction five times as long, so 2,000 epochs go as far. The tanh networks need fewer still. The inputs may first be **standardised**: each coefficient is given a mean of 0 and a standard deviation of 1 over the training beats.

# %% [markdown]
# How much does the shape of the network matter, and have we trained each one for long enough? We try them on the tuning sample.


# %%
def learning_curve(network):
    """Return the accuracy on unseen tuning beats after several numbers of epochs."""
    model = papers.jatmiko(network=network)["classifier"]
    epochs = model.max_epochs * np.array([1, 3, 12, 50, 100]) // 50
    fits = (model.set_params(max_epochs=n).fit(X_fit, y_fit) for n in epochs)
    return epochs, [100 * fit.score(X_check, y_check) for fit in fits]


# %% tags=["hide-input"]
def draw_network(network):
    epochs, scores = learning_curve(network)
    fig, ax = figure(height=2.3)
    ax.semilogx(epochs, scores, "o-")
    ax.axvline(epochs[-2], color=COLORS["faint"], ls="--")
    ax.set(xlabel="Epochs", ylabel="Accuracy (%)", xlim=(8, 5000), ylim=(60, 100))
    ax.set_title(
        f"{scores[-2]:.1f}% where we stop, {scores[-1]:.1f}% after twice as long"
    )
    ax.grid(axis="y")
    return fig


slider(
    draw_network,
    ["1x5", "1x20", "5x10", "5x20"],
    "Layers × units",
    "Accuracy on unseen tuning beats; we stop at the dashed line. Five units are a bottleneck, "
    "however long they train. Width and depth each add a little.",
    "Accuracy against the number of epochs, for one shape of network",
    menu=True,
)

# %% [markdown]
# ## Second classifier: FLVQ
#
# A network must name one of its classes, whatever it is shown. **Fuzzy learning vector quantisation** (FLVQ) keeps one prototype per class, called a **reference**, and measures how well the input fits each. If nothing fits, it can say so.
#
# ### Fuzzy numbers
#
# A **triangular fuzzy number** is a value with a tolerance. Its **membership** is 1 at the peak and falls in a straight line to 0 at a foot on either side. The **similarity** $\mu$ of two triangles is the height at which their sides cross. How does it change as an input slides past a reference?


# %% tags=["hide-input"]
def draw_crossing(position):
    fixed, moved = np.array([-1, 0, 1.5]), position + np.array([-0.5, 0, 0.4])
    mu = similarity(fixed[:, None], moved[:, None])[0]
    fig, ax = figure(height=2.2)
    ax.fill(fixed, [0, 1, 0], color=COLORS["ours"], alpha=0.4, label="reference")
    ax.plot(moved, [0, 1, 0], color=COLORS["signal"], lw=1.8, label="input")
    ax.axhline(mu, color=COLORS["paper"], ls="--")
    side = fixed[2] if position > 0 else fixed[0]
    ax.plot((1 - mu) * side, mu if mu else np.nan, "o", color=COLORS["signal"])
    ax.set(
        xlim=(-2.2, 3.4),
        ylim=(0, 1.08),
        xlabel="Value of one coefficient",
        ylabel="Membership",
    )
    ax.set_title(f"Similarity μ = {mu:.2f}")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2)
    return fig


slider(
    draw_crossing,
    [-1, -0.5, 0, 0.5, 1, 1.5, 2.2],
    "Peak of the input",
    "The similarity is 1 when the peaks coincide and 0 once the feet part. It falls more slowly "
    "on the reference's wide side.",
    "Two overlapping triangles and a dashed line at the height where they cross",
    start=1,
)

# %% [markdown]
# If the peaks are $d$ apart, and the two half-widths that face each other are $p$ and $q$, similar triangles give
#
# $$\mu = \max\left(0,\; 1 - \frac{d}{p + q}\right).$$
#
# A beat has 50 coefficients, so it has 50 similarities to each reference. FLVQ takes the **smallest**: a beat fits only as well as its worst coefficient. The class with the largest such value wins.

# %% tags=["remove-input"]
diagram(
    "flvq",
    "FLVQ on a made-up input, which is the same in every row. V fits well in the second "
    "coefficient, but one miss rules it out.",
    "An input's triangles over those of four references, with each row's smallest similarity "
    "and the winning class",
)

# %% [markdown]
# The paper makes its triangles from a group of beats: for each coefficient, the feet are the group's minimum and maximum, and the peak is its mean. Let five L beats make the input, and a whole class each reference. Does L win?


# %%
def triangles(rows):
    return np.array([rows.min(axis=0), rows.mean(axis=0), rows.max(axis=0)])


def crossing(a, b):
    """Similarity of two triangles, each given as (left foot, peak, right foot)."""
    low, high = (a, b) if a[1] <= b[1] else (b, a)
    reach = (low[2] - low[1]) + (high[1] - high[0])
    return max(0, 1 - (high[1] - low[1]) / reach)


x = triangles(X_check[y_check == "L"][:5])  # 3 × 50, from five L beats
for symbol in sizes:
    w = triangles(X_fit[y_fit == symbol])
    mu = min(crossing(x[:, i], w[:, i]) for i in range(50))
    print(f"{symbol}: {mu:.2f} by hand, {similarity(x, w).min():.2f} from ecglib")

# %% [markdown]
# If all four are zero and we must answer, we take the reference that would reach the input first if all were widened alike; that rule is ours.
#
# ### Learning
#
# Those references are only a start. A class as varied as V gets wide triangles that fit almost anything, so it can win inputs that are not its own, such as those L beats. Training shows the references one input at a time, each a group of five beats of one class. A winner that is right moves closer and grows more tolerant, and one that is wrong backs away and grows stricter. In coefficient $i$, where the input peaks at $x_i$ and the similarity is $\mu_i$, the winner's peak $w_i$ becomes
#
# $$w_i \pm \alpha\, (1 - \mu_i)(x_i - w_i),$$
#
# with plus for a right answer. Here $\alpha$ is the learning rate. The winner's half-widths are multiplied by one of these factors, where $\mu$ is the smallest $\mu_i$:
#
# | Answer | Constant rule | Variable rule |
# |---|---|---|
# | Right | $1 + \beta$ | $1 + (1 - \mu)\,\eta$ |
# | Wrong | $1 - \gamma$ | $1 - (1 - \mu)\,\alpha$ |
#
# If nothing overlaps the input, all references are widened by a factor 1.1. The rate $\alpha$ shrinks by a factor 0.9999 at each step, and $\eta = (1 - \alpha)/100$.
#
# The paper gives no $\beta$ or $\gamma$, gives two values of $\alpha$, and does not say which rule it used. We name a spread of readings, and watch three of them train for the paper's 1,000 epochs.

# %% tags=["remove-input"]
FUZZINESS = PAPER.choice("fuzziness")
named = {rule: FUZZINESS[rule] for rule in ("slow", "strict", "fast", "equal")}
rates = pd.DataFrame(named).map("{:.5f}".format).map(lambda text: text.rstrip("0"))
table(rates.set_axis(["β", "γ"]), 'The constant rule. The fifth reading is "variable".')

# %%
reading = PAPER.reading(globals())  # the choices, as the first cell sets them
RULES = ["slow", "strict", "fast", "equal", "variable"]


def flvq(**changes):
    return papers.jatmiko(**reading | changes, classifier="flvq")


def as_printed(rule):
    """FLVQ that trains for every epoch, and has the paper's threshold of 0.9."""
    printed = {"classifier__patience": None, "classifier__threshold": 0.9}
    return flvq(fuzziness=rule).set_params(**printed)


rehearsed = {rule: cross_test(as_printed(rule), beats, rehearsal) for rule in RULES}

# %% tags=["hide-input"]
fig, ax = figure(height=2.6)
for name, color in [("slow", "ours"), ("variable", "signal"), ("equal", "accent")]:
    curve = rehearsed[name].models[0]["classifier"].accuracy_curve_
    ax.semilogx(
        np.arange(1, len(curve) + 1), curve, color=COLORS[color], label=name, lw=1
    )
ax.set(xlabel="Epoch", ylabel="Training accuracy (%)", ylim=(0, 100))
ax.legend(loc="lower left", ncols=3)
show(
    fig,
    "Where widening outruns narrowing, accuracy peaks and then decays, as the widest reference "
    "swallows its neighbours. Exercise 3 explains why equal rates do so badly.",
    "Training accuracy against epoch for three fuzziness rules",
)

# %% [markdown]
# So to name the four known classes we keep the epoch with the best training accuracy, and stop after 100 without a gain.
#
# ## The paper's experiments
#
# Here is the whole method with the network, on the reading that the tuning sample chose ([below](#where-we-had-to-choose)).


# %%
def fifty_coefficients(signal, fs, peaks):
    beat = wavelet_features(signal, fs, peaks, level=0)  # less the spline: 300 samples
    return approximate(beat.astype(np.float32), level=3, mode="zero")


layers = BackpropNetwork([20] * 5, activation="tanh", random_state=0)
layers.set_params(learning_rate=1.25, momentum=0.8, max_epochs=500)
by_hand = make_pipeline(BeatFeatures(fifty_coefficients), layers)

both = [m.fit(known, y_fit).predict(asked) for m in (by_hand, papers.jatmiko())]
print("same as ecglib:", all(both[0] == both[1]))

# %% [markdown]
# `papers.jatmiko()` builds that pipeline for any reading, and with `classifier="flvq"` it ends in FLVQ. The first experiment scores both on the four classes. FLVQ's test beats are merged into groups, like its training beats, which we shall [come back to](#groups-of-five-or-single-beats).

# %%
method, cv = papers.jatmiko(**reading), SamePatients(sample, runs)
same = cross_test(method, beats, cv, classes="VLNR")
fuzzy = cross_test(flvq(), beats, cv, classes="VLNR", judge=in_groups)
print(f"Network: {same}\nFLVQ:    {fuzzy}")

# %% [markdown]
# The stored [study](03_gaussian_derivative.ipynb#the-papers-experiment) does that for every reading and each kind of test. It adds a plain reference classifier, the nearest neighbour, which copies the label of the nearest training beat.

# %%
tests = FewPatients(sample, runs), cv, NewPatients(sample, 5 * runs)
study = Study(
    db,
    NAME,
    PAPER,
    beats,
    tests,
    reading,
    ran={"same": same},
    classes="VLNR",
    classifiers={"flvq": {"classifier": "flvq"}},
    judges={"flvq": in_groups},
    references={"reference": KNeighborsClassifier(1)},
    check={"network": "1x5", "knots": "flattest"},  # rounding sways the deep networks
)

# %% tags=["hide-input"]
ids = {"few": "network-few", "same": "network-known", "new": "network-new"}
study.record(results, "Network", paper=99.2, tested=1250, ids=ids)
plain, how = study.scores("same", "reference"), "the same features and patients"
results.add("reference", "Nearest neighbour", plain, protocol=how, role="key")
claim = {"paper": 95.5, "tested": 250, "role": "key", "classes": 4}
few, what = study.scores("few", "flvq"), "FLVQ, in groups"
results.add("flvq-few", what, few, protocol="one patient a class", **claim)
results.add("flvq-known", what, fuzzy.accuracy, protocol="the same patients", **claim)
shown = "network-few", "network-known", "literal", "reference", "flvq-few", "flvq-known"
table(results.table(*shown), "The first experiment, with 50 features, in per cent.")

# %% [markdown]
# The authors' figures are what a sample from few patients gives: beats from one heart, through one pair of electrodes, are near copies of each other. With beats from everyone the nearest neighbour does a point or so better than the network, and still falls short of 99.2%. So a little of the gap lies in the model, and the rest in the features and the patients.
#
# ### How many coefficients? (Fig. 6)
#
# The paper repeats that experiment on the raw beat and on each of the three approximations.

# %%
networks, fuzzies = {}, {}
for level, n in enumerate([300, 157, 86]):
    networks[n] = cross_test(papers.jatmiko(**reading, level=level), beats, cv)
    fuzzies[n] = cross_test(flvq(level=level), beats, cv, judge=in_groups)
networks[50], fuzzies[50] = same, fuzzy

# %% tags=["hide-input"]
both = {"network": networks, "FLVQ": fuzzies}
by_size = {f"{name}, {n}": both[name][n].accuracy for name in both for n in networks}
fig, ax = figure(height=3.2)
plot_runs(ax, by_size, paper={"network, 50": 99.2, "FLVQ, 50": 95.5})
show(
    fig,
    "Our version of the paper's Fig. 6: each classifier with 300, 157, 86 and 50 features, on beats "
    "from all patients. Our settings were tuned for 50.",
    "Accuracy of each run for two classifiers and four feature sizes",
)
means = pd.DataFrame(both).map(lambda outcome: outcome.accuracy.mean())
say(f"""
The paper finds 50 features best for both. On this reading our best sizes are
{means["network"].idxmax()} for the network and {means["FLVQ"].idxmax()} for FLVQ, but they lead the
worst by only {np.ptp(means["network"]):.1f} and {np.ptp(means["FLVQ"]):.1f} points. Shortening the beat
sixfold costs little or nothing.
""")

# %% [markdown]
# ### An unknown class (Tables I and II, Fig. 7)
#
# The second experiment adds a class that was left out of training, and FLVQ answers "?" when its best similarity is below 0.9. The paper does not name that class. In groups of five, our 250 paced beats make its 50 unknown inputs.
#
# A similarity depends on how wide the triangles have grown, so the threshold means something only together with the length of training and the unpublished $\beta$ and $\gamma$. We train for the full 1,000 epochs, as printed, and let the tuning sample choose the rates afresh.

# %%
spare = draw(paced, {"/": db.size(250)}, random_state=1000)  # for tuning only
rest = paced.drop(spare.index)


def opened(outcome, pool=rest):
    """Give each run's classifier, and (X, y) of its training, test and paced beats."""
    for run, model in enumerate(outcome.models):
        parts = [beats.iloc[rows] for rows in outcome.splits[run]]
        parts.append(draw(pool, {"/": db.size(250)}, run))
        yield (
            model[-1],
            *((model[:-1].transform(p), p.symbol.to_numpy(str)) for p in parts),
        )


def five_classes(model, train, test, unknown):
    """Return one run's confusion table, in which a paced beat counts as "?"."""
    X, y = (np.concatenate(pair) for pair in zip(test, unknown, strict=True))
    X, y = fuzzify(X, y, group) if isinstance(model, FLVQ) else (X, y)
    return confusion(np.where(y == "/", "?", y), model.predict(X), "VLNR?")


tried = {
    r: table_accuracy(five_classes(*next(opened(rehearsed[r], spare)))) for r in RULES
}
full_length = cross_test(as_printed(rejecting), beats, cv)
printed = [five_classes(*run) for run in opened(full_length)]

# %% tags=["remove-input"]
table(
    pd.DataFrame([tried]),
    "Accuracy (%) at the printed threshold, on the tuning sample.",
)

# %% [markdown]
# Slow rates suit it, and a careless choice would make the paper look far worse than it is. We also try a threshold that needs no such luck: the level that rejects 5% of the model's own training groups.


# %%
def with_own_threshold(model, train):
    best_fits = model.similarities(fuzzify(*train, group)[0]).max(axis=1)
    return copy(model).set_params(threshold=np.quantile(best_fits, 0.05))


def self_set(outcome):
    runs = opened(outcome)
    return [five_classes(with_own_threshold(m, parts[0]), *parts) for m, *parts in runs]


unknown = {
    f"{n} features": list(map(table_accuracy, self_set(fuzzies[n]))) for n in fuzzies
}

rebuilt = same, fuzzy  # the runs behind Tables I and II
if patients != "same":
    other = Menu("patients", {"few": FewPatients, "same": None, "new": NewPatients})
    other = other[patients](sample, runs)
    rebuilt = [cross_test(model, beats, other) for model in (method, flvq())]

# %% tags=["hide-input"]
order = list("VLNR?")
tables = {
    "Network, Table I": [
        [99.2, 0.4, 0, 0.4, 0],
        [0, 100, 0, 0, 0],
        [0, 0, 100, 0, 0],
        [0, 0, 0.8, 99.2, 0],
        [42.4, 14.8, 0, 42.8, 0],
    ],
    "FLVQ, Table II": [
        [98, 0, 0, 0, 2],
        [0, 88, 0, 0, 12],
        [0, 0, 96, 0, 4],
        [4, 0, 0, 88, 8],
        [4, 0, 0, 0, 96],
    ],
}
tables = {name: pd.DataFrame(cells, order, order) for name, cells in tables.items()}
tables["Network, ours"] = sum(five_classes(*run) for run in opened(rebuilt[0]))
tables["FLVQ, ours"] = sum(self_set(rebuilt[1]))
fig, axes = figure(2, 2, height=4.6)
for ax, (name, counts) in zip(axes.flat, tables.items(), strict=True):
    plot_confusion(ax, counts)
    ax.set_title(name)
show(
    fig,
    f"The paper's tables above ours, in per cent of each row. Ours pool all runs on the {patients} "
    "patients, with the self-set threshold. Look at the bottom rows: the network has no way to "
    "answer '?', so every unknown beat is a mistake.",
    "Four confusion matrices with classes V, L, N, R and unknown",
)

at_threshold = list(map(table_accuracy, printed))
fig, ax = figure(height=2.5)
plot_runs(
    ax, unknown | {"50, threshold 0.9": at_threshold}, {"50, threshold 0.9": 87.6}
)
show(
    fig,
    "Our version of the paper's Fig. 7: FLVQ with the unknown class, on beats from all patients. The "
    "first four rows set the threshold on training beats. The last uses the printed value.",
    "Accuracy of each run for four feature sizes and for the printed threshold",
)

# %% tags=["remove-input"]
what, claim = "FLVQ with an unknown class", {"paper": 87.6, "tested": 300}
how = "threshold 0.9 after 1,000 epochs, as printed"
results.add("flvq-unknown-printed", what, at_threshold, protocol=how, **claim)
how = "threshold set on training beats"
results.add("flvq-unknown", what, unknown["50 features"], protocol=how, **claim)
table(
    results.table("flvq-unknown-printed", "flvq-unknown"), "All patients, in per cent."
)
caught = sum(printed).loc["?"]
say(f"""
With the printed threshold, FLVQ rejects {100 * caught["?"] / caught.sum():.0f}% of the paced groups.
(The diagonal of the paper's Table II averages {np.diag(tables["FLVQ, Table II"]).mean():.1f} and not
87.6, so that table is presumably one run.)
""")

# %% [markdown]
# ## Beyond the paper
#
# ### Groups of five, or single beats?
#
# Why do we test FLVQ on groups? Table I moves in steps of 0.4%, which is one beat in 250. Table II moves in steps of 2%, which is one in 50. We infer that the test beats were merged five at a time, like the training beats.
#
# That is a much easier task. Averaging five beats cancels much of what is peculiar to each, and to put five beats *of one class* in a group you must already know their class. A monitor sees one beat at a time. So we also train and test FLVQ on single beats, which are triangles of zero width, with the rates that suit those best on the tuning sample. And we give the network the same help by averaging its outputs over five beats.


# %%
def singly(rule, rate):
    return flvq(fuzziness=rule, alpha=rate, group=1).set_params(classifier__patience=30)


def averaged(network, train, test, unknown):
    merged, truth = fuzzify(network.outputs(test[0]), test[1], 5)
    return 100 * np.mean(truth == network.classes_[merged[:, 1].argmax(axis=1)])


candidates = [singly(rule, rate) for rule in RULES for rate in (0.002, 0.05)]
suited = max(candidates, key=lambda m: cross_test(m, beats, rehearsal).accuracy[0])
single = cross_test(suited, beats, cv)
grouping = {
    "network, groups": [averaged(*run) for run in opened(same)],
    "FLVQ, groups": fuzzy.accuracy,
    "network, single beats": same.accuracy,
    "FLVQ, single beats": single.accuracy,
}

# %% tags=["hide-input"]
how = "the same patients, single beats"
results.add("flvq-single", "FLVQ", single.accuracy, protocol=how)
fig, ax = figure(height=2.2)
plot_runs(ax, grouping)
show(
    fig,
    "Compared on equal terms, the network leads by more than the paper's figures suggest.",
    "Accuracy of both classifiers on groups and on single beats",
)

# %% [markdown]
# ### What does rejection cost?
#
# Raising the threshold catches more unknown beats and turns away more good ones. And a network can reject too: call a beat unknown when even its largest output is small. To compare the two fairly, we set each one's threshold to reject the same share of its own training inputs, and slide that share.


# %%
def confidence(model, X, y):
    if isinstance(model, FLVQ):
        return model.similarities(fuzzify(X, y, model.group_size)[0]).max(axis=1)
    return model.outputs(X).max(axis=1)


def rejection(model, *parts):
    """Per cent of known and of unknown inputs rejected, for each training share."""
    trained, *tested = (confidence(model, *part) for part in parts)
    thresholds = np.quantile(trained, np.asarray(shares) / 100)
    return [100 * (values[:, None] < thresholds).mean(axis=0) for values in tested]


shares = [1, 2, 5, 10, 15, 20, 30, 40, 50]
rejecters = {
    "FLVQ, groups": fuzzy,
    "FLVQ, single beats": single,
    "network, single beats": same,
}
trade = {
    name: np.mean([rejection(*run) for run in opened(outcome)], axis=0)
    for name, outcome in rejecters.items()
}


# %% tags=["hide-input"]
def draw_trade(share):
    i = shares.index(share)
    fig, ax = figure(height=3.4)
    ax.plot(
        [0, 55], [0, 55], color=COLORS["faint"], ls="--", label="rejecting at random"
    )
    for name, (lost, found) in trade.items():
        (line,) = ax.plot(lost, found, label=f"{name}: {found[i]:.0f}%")
        ax.plot(lost[i], found[i], "o", color=line.get_color(), ms=9)
    ax.set(xlabel="Known inputs rejected (%)", ylabel="Unknown inputs rejected (%)")
    ax.set(xlim=(0, 55), ylim=(0, 105))
    fig.legend(loc="outside upper center", ncols=2, fontsize=12, handlelength=1.5)
    return fig


slider(
    draw_trade,
    [1, 2, 5, 10, 20, 40],
    "Training inputs rejected (%)",
    "A good rejecter hugs the top left corner. The dots mark the chosen threshold, and the "
    "legend gives the share of paced beats caught there.",
    "Curves of unknown against known inputs rejected, for three classifiers",
    start=5,
)

# %% tags=["remove-input"]
found = {name: curve[1][shares.index(5)] for name, curve in trade.items()}
say(f"""
At the 5% setting, FLVQ catches {found["FLVQ, groups"]:.0f}% of the paced groups. On single beats it
catches {found["FLVQ, single beats"]:.0f}%, and the network {found["network, single beats"]:.0f}%.
The paper's main point stands: a network's outputs say which side of a boundary a beat is on, and
not whether it resembles anything seen before. Exercise 5 tries other unknown classes.
""")

# %% [markdown]
# ## Where we had to choose
#
# We [sweep](03_gaussian_derivative.ipynb#where-we-had-to-choose) every combination of these choices. Tuning goes by the mean of the two classifiers' accuracies, and only on new patients are its people apart from those tested. Both ways of continuing a beat give the paper's four sizes, and FLVQ cannot tell whether its inputs were standardised.

# %% tags=["hide-input"]
say(choices_table(study))
say(how_tuned(study))
for name, measure, paper in [
    ("The network", "accuracy", 99.2),
    ("FLVQ, on groups", "flvq", 95.5),
]:
    show(
        specification_curve(study, reading, paper, measure),
        f"{name}. Each column is one reading: its mean accuracy above, and below it "
        "the choices that bear on this classifier. Ours is shaded.",
        "Accuracy of every reading on few, the same and new patients, above a grid of its choices",
    )
    say(what_matters(study, measure))

# %% [markdown]
# With one patient per class the choices hardly matter. With all patients, reading "5 hidden layer" as five units would nearly double the network's distance from the claim, and blame the authors for it. FLVQ needs only to avoid the variable rule with the small $\alpha$.


# %% tags=["hide-input"]
def stages(knots, edges):
    signal, peaks = record.signal[:36_000], record.peaks[record.peaks < 36_000]
    levelled = wavelet_features(
        signal, record.fs, peaks, 0, search=PAPER.choice("knots")[knots]
    )[20]
    return {
        "A normal beat (mV)": cut(signal, peaks, 150, 150)[20],
        "Less the spline": levelled,
        "Level 1": approximate(levelled, 1, edges),
        "Level 3": approximate(levelled, 3, edges),
    }


claims = {"Network": ("accuracy", 99.2), "FLVQ": ("flvq", 95.5)}
workbench(study, reading, stages, claims)

# %% [markdown]
# Some of the paper's equations for FLVQ cannot be meant as printed. Its eq. 9 takes the "max" of two memberships, which would always peak at 1, so we take the height where they cross. Eq. 12 would more than double a width at each step, eq. 15 would turn the triangle inside out and eq. 17 would move its peak. Eq. 13 has $1 + \eta$ where we use $\eta$, and $1 + \mu$ on its right side, which would double that side too. We let each of them rescale the half-widths, alike on both sides. We read "cluster = 5" and "five groups" as groups of five beats, and the starting references are our own.
#
# ## New patients
#
# The lowest marks on those curves come from dividing the *patients* in two, training on one half and testing on the other. Only four patients have left bundle branch block, so the classifiers must learn it from two people and recognise it in two others. Only `cv` changes, and here are the first of the study's runs.

# %%
cross_test(method, beats, cv=NewPatients(sample, min(runs, 5))).accuracy

# %% tags=["hide-input"]
new, kinds = study.outcome("new"), ("same", "new")
columns = {"network": "accuracy", "FLVQ, groups": "flvq", "nearest": "reference"}
fig, ax = figure(height=2.8)
plot_runs(
    ax, {f"{n}, {k}": study.scores(k, columns[n]) for n in columns for k in kinds}
)
ax.axvline(new.fixed_answer, color=COLORS["faint"], ls="--", zorder=0)
show(
    fig,
    f"On new patients every score drops, and depends on who falls in which half. Each run is tuned on its "
    f"own training people. Always answering R would score {new.fixed_answer:.0f}% (dashed).",
    "Accuracy on the same and on new patients for three classifiers",
)
found = class_scores(new.confusion)["Se"]
say(f"""
The loss is not spread evenly. The network still finds {found["N"]:.0f}% of the strangers' N beats and
{found["V"]:.0f}% of their V beats, but only {found["R"]:.0f}% of their right blocks and
**{found["L"]:.0f}% of their left blocks**.
""")
say(how_tuning_fares(study))

# %% [markdown]
# The nearest neighbour falls too, so the fault is not in the paper's models. All three have learned, in large part, what *these patients* look like. The paper makes no claim about new patients, and [chapter 8](08_new_patients.ipynb#the-blocks-are-the-hard-part) returns to the problem.

# %% tags=["remove-input"]
how = "new patients"
results.add("flvq-new", "FLVQ, in groups", study.scores("new", "flvq"), protocol=how)
results.summary(
    "The published accuracy holds with one patient a class, and is a few points lower with everyone.",
    authors=PAPER.authors,
    readings=study.means(),
    tuned=study.tuned,
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: count the coefficients
#
# With pencil and paper: a filter of 16 taps turns $n$ samples into $\lfloor (n + 15)/2 \rfloor$ coefficients. How many are left of a 300-sample beat at level 6? Why is it so many more than $300/64$?

# %% tags=["exercise"]
count_at_level_6 = None

# %% tags=["solution"]
# Solution
count_at_level_6 = 19  # 300, 157, 86, 50, 32, 23, 19
# Each level adds about 7 coefficients that describe the mirrored ends. However many
# levels are taken, the count never falls below 15.

# %% tags=["hide-input"]
# Run this cell to check your answer.
check(
    count_at_level_6,
    len(halve(halve(halve(a3)))),
    hint="level 3 has 50. Go on from there, and round down at every level.",
)

# %% [markdown]
# ### Exercise 2: the membership of a plain number
#
# A single beat is a triangle of zero width, so its similarity to a reference is just the reference's membership at that value. Write the membership function for an array of values.


# %% tags=["exercise"]
def membership(x, left, peak, right):
    return None


# %% tags=["solution"]
# Solution
def membership(x, left, peak, right):
    return np.interp(x, [left, peak, right], [0, 1, 0])


# %% tags=["hide-input"]
# Run this cell to check your answer.
values, corners = np.linspace(-2, 2, 41), np.array([-1, 0, 1.5])
check(
    membership(values, *corners),
    similarity(np.tile(values, (3, 1)), corners[:, None]),
    hint="the two sides have different slopes, and beyond the feet the membership is 0.",
)

# %% [markdown]
# ### Exercise 3: when does a reference stop growing?
#
# Under the constant rule, a reference is widened by $1 + \beta$ when it wins rightly and narrowed by $1 - \gamma$ when it wins wrongly. Find the share $p$ of right wins at which its width holds steady. What is $p$ when $\beta = \gamma = 0.05$, and what does that say about the training curves above?


# %% tags=["exercise"]
def steady_share(beta, gamma):
    return None  # between 0 and 1


# %% tags=["solution"]
# Solution
def steady_share(beta, gamma):
    # The width holds when p log(1 + beta) + (1 - p) log(1 - gamma) = 0.
    return np.log(1 - gamma) / (np.log(1 - gamma) - np.log(1 + beta))


# With equal rates, a reference keeps growing until about half of its answers are wrong.
print(f"equal: {steady_share(0.05, 0.05):.2f}, fast: {steady_share(0.001, 0.01):.2f}")

# %% tags=["hide-input"]
# Run this cell to check your answer.
from scipy.optimize import brentq

check(
    steady_share(0.01, 0.1),
    brentq(lambda p: 1.01**p * 0.9 ** (1 - p) - 1, 0, 1),
    hint="the factors multiply, so take logarithms.",
)

# %% [markdown]
# ### Exercise 4: prototypes without the fuzziness
#
# Write the simplest prototype classifier: average each class's training beats, and give each test beat the class of the nearest average. Try it on `X_fit`, `y_fit` and `X_check`, whose classes are `y_check`. How does it compare with FLVQ on single beats?


# %% tags=["exercise"]
def nearest_mean(X_train, y_train, X_test):
    return None  # one class for each row of X_test


# %% tags=["solution"]
# Solution
def nearest_mean(X_train, y_train, X_test):
    classes = np.unique(y_train)
    centres = np.array([X_train[y_train == c].mean(axis=0) for c in classes])
    return classes[np.linalg.norm(X_test[:, None] - centres, axis=2).argmin(axis=1)]


right = [nearest_mean(*train, X) == y for _, train, (X, y), _ in opened(single)]
say(f"Nearest mean: {np.mean(right):.1%}. FLVQ: {single.accuracy.mean():.1f}%.")

# %% tags=["hide-input"]
# Run this cell to check your answer.
from sklearn.neighbors import NearestCentroid

check(
    nearest_mean(X_fit, y_fit, X_check),
    NearestCentroid().fit(X_fit, y_fit).predict(X_check),
    hint="use the Euclidean distance, and return the classes' letters, not their positions.",
)

# %% [markdown]
# ### Exercise 5: other strangers
#
# Open-ended. Paced beats look unlike anything in training. Try atrial premature beats (A) or fusion beats (F) as the unknown class. Predict first, from the gallery in chapter 1, whether FLVQ will reject them. What would you add to the features to help?

# %% tags=["exercise"]
rejecter = with_own_threshold(*next(opened(fuzzy))[:2])  # a trained FLVQ
rejected = None  # per cent of each class's groups that it calls "?"

# %% tags=["solution"]
# Solution
rejecter = with_own_threshold(*next(opened(fuzzy))[:2])
supplies = db.beats(records, "/AF")
odd = pd.concat(draw(supplies, {c: db.size(250)}, 0, cap=db.simulated) for c in "/AF")
X_odd = flvq()["features"].transform(odd)
groups, kinds = fuzzify(X_odd, odd["symbol"], group)
refused = rejecter.predict(groups) == "?"
rejected = {CLASS_NAMES[c]: 100 * refused[kinds == c].mean() for c in "/AF"}
table(pd.Series(rejected).to_frame("groups rejected (%)"), "First run only.", digits=0)
# An atrial premature beat has an ordinary shape and only comes early. The time since
# the previous beat would reveal it far better than the window does.

# %% [markdown]
# ## What to remember
#
# - A spline through PR knots samples the baseline once per beat, so it can follow only wander slower than half the heart rate.
# - A wavelet approximation is a low-pass filter and a change of sampling rate. Fifty coefficients serve as well as 300 samples here.
# - A classifier that measures fit can decline to answer. Its threshold belongs to one trained model, and must be set on training data.
# - If building the test inputs needs the true labels, the test is easier than the task.
# - Count patients, not beats. The same pipeline is nearly perfect, good or poor, depending on whose beats it meets.
