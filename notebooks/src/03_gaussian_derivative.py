# %% [markdown]
# # A Gaussian-derivative filter and fuzzy rules
#
# > J. M. Abdul-Jabbar, S. N. M. Al-Faydi and H. N. Yahya, "Neuro-fuzzy based ECG signal classification with a Gaussian derivative filter", University of Mosul.
#
# **The claim.** Measure the slopes of a heartbeat with one short filter, and sum them up in five numbers. A few if–then rules, learned from examples, can then tell five kinds of beat apart. They get 198 of 200 test beats right, or 99%.
#
# **What we find.** The paper does not say whose beats it used, and that matters more than any setting. With one patient for each kind of beat, our version averages a few points less, and about one run in six reaches 99%. With beats from every patient, no version that we try comes near it. On patients unseen in training, fewer than half the answers are right.

# %% [markdown]
# ## What you will learn
#
# - To design a band-pass filter by sampling a formula, and to halve its work with the polyphase form.
# - To follow one beat through the five layers of a fuzzy classifier, and to see how it finds and trains its rules.
# - To measure how an accuracy depends on the number of patients behind it.

# %% tags=["parameters"]
source = "auto"  # the real data if it can be had; or "physionet", or "simulated"
runs = 20  # repeats of an experiment, each with a new sample of beats
# In the browser edition: runs = 4

# What the paper leaves open. The text describes these defaults.
patients = "few"  # whose beats rebuild its tables: "few", "same" or "new"
baseline = "high-pass"  # or "medians"
low_pass = 40  # Hz
normalise = "case"  # or "record", or "none"
case = "QRS"  # or "beat", or "strip"
taps = "printed"  # or "formula", or "wide"
radius = 0.15  # of a rule
ridge = 0.01  # the penalty on the slopes of a rule
outputs = "one"  # or "per-class"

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
from scipy.ndimage import median_filter
from scipy.signal import freqz
from scipy.spatial.distance import cdist
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

from ecglib import papers
from ecglib.data import open_database
from ecglib.dsp.filters import bandpass
from ecglib.dsp.gaussian import gaussian_taps, polyphase_decimate, printed_taps
from ecglib.evaluation import (
    FewPatients,
    NewPatients,
    SamePatients,
    Sample,
    Study,
    cross_test,
    draw,
)
from ecglib.features.beats import BeatFeatures
from ecglib.features.gaussian import (
    STATISTICS,
    filter_statistics,
    gaussian_features,
    preprocess,
)
from ecglib.models.anfis import ANFIS, gaussian_anfis

db = open_database(source)
NAME, PAPER = "03_gaussian_derivative", papers.PAPERS["abdul_jabbar"]

# %% tags=["hide-input"]
from copy import deepcopy
from functools import cache

import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse
from scipy.special import softmax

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
from ecglib.display.rules import plot_memberships, plot_rules
from ecglib.display.workbench import workbench
from ecglib.dsp.segments import cut
from ecglib.evaluation import Results, class_scores, confusion

results = Results(db, NAME, PAPER.changes(globals()))
BASELINE, CASE, TAPS = map(PAPER.choice, ["baseline", "case", "taps"])

# %% [markdown]
# ## The data
#
# The five classes are normal beats (N), left and right bundle branch block (L and R), premature ventricular beats (V) and paced beats (/), all introduced in [chapter 1](01_the_ecg.ipynb). The paper uses lead II of the MIT-BIH Arrhythmia Database, so we leave out the two records that lack it. Each class needs 90 *cases*: 50 to learn from, or **train** on, and 40 to **test** what was learned. We take a case to be one annotated beat. Some settings must be chosen by trial, so we set aside a **tuning sample** that no test draws from.

# %%
CLASSES = "NLRV/"
records = [name for name in db.records() if db.load(name).lead == "MLII"]
beats = db.beats(records, CLASSES)  # a table with a row for each beat


def each(n):
    return dict.fromkeys(CLASSES, db.size(n))  # n, or fewer on the simulator


tuning = draw(beats, each(250), random_state=1000)
sample = Sample(train=each(50), test=each(40), tuning=tuning, min_beats=db.size(50))

# %% tags=["hide-input"]
stock = beats.groupby(["symbol", "subject"]).size()
supply = {
    "Beats": [f"{stock[c].sum():,}" for c in CLASSES],
    "Patients": [len(stock[c]) for c in CLASSES],
    "Patients with 90 or more": [(stock[c] >= 90).sum() for c in CLASSES],
}
table(
    pd.DataFrame(supply, index=list(CLASSES)).T,
    "Beats are plentiful. Patients are not.",
)

# %% [markdown]
# Ninety beats is little more than a minute of ECG, so one patient could supply a whole class. Or the beats could come from the whole database. The paper fits both, so we try both, and add a test on new patients. Later chapters use the same three kinds.

# %% tags=["remove-input"]
diagram(
    "kinds_of_test",
    "The beats of one class, a row for each person. With few patients, one person supplies the class. With the same patients, all of them supply both training and test beats. With new patients, half of the people are kept for the test.",
    "Three grids of beats. In the first only one row is used, in the second training and test beats are mixed in every row, and in the third each row is all training or all test.",
)

# %% [markdown]
# Each kind of test is a scikit-learn **cross-validator**: an object that deals out the row numbers of the training and the test beats, once for each run. Scores vary more between runs on few or new patients, so those get more runs.

# %%
tests = {
    "few": FewPatients(sample, 5 * runs, people=1),
    "same": SamePatients(sample, runs),
    "new": NewPatients(sample, 2 * runs),
}
train, test = (beats.iloc[rows] for rows in next(tests["few"].split(beats)))
print(f"Our worked example: {len(train)} training and {len(test)} test beats.")

# %% tags=["hide-input"]
fig, axes = figure(2, height=3.2, sharex=True, sharey=True)
t = np.arange(-90, 162) / 360
everyone = beats.iloc[next(tests["same"].split(beats))[0]]
for ax, cases in zip(axes, (train, everyone), strict=True):
    lines = []
    for row in cases.itertuples():
        beat = cut(db.load(row.record).signal, [row.sample], 90, 162)[0]
        place = 0.8 * CLASSES.index(row.symbol)
        lines.append(np.column_stack([t + place, beat - np.median(beat)]))
    colors = [COLORS[c] for c in cases.symbol]
    ax.add_collection(LineCollection(lines, colors=colors, lw=0.5, alpha=0.4))
    ax.set(ylabel="mV", xlim=(-0.3, 3.7), ylim=(-3, 3))
axes[0].set_title("One patient per class")
axes[1].set_title("All patients")
axes[1].set_xticks(0.8 * np.arange(5), list(CLASSES), weight="bold")
show(
    fig,
    "The training cases, each 0.7 s long, from few patients and from all. One heart repeats itself closely, V beats aside; a class as a whole does not.",
    "Overlaid beats of five classes. The upper row shows tight bundles, the lower row loose ones.",
)

# %% [markdown]
# ## Preprocessing
#
# Two recordings of the same kind of beat can differ in size, level and noise, none of which should sway the answer. The paper names four remedies and gives no settings for them. We start from conventional ones, and vary them later.
#
# 1. **Normalise.** We scale each case so that its largest deflection is 1.
# 2. **Remove the mean.**
# 3. **Adjust the baseline.** A running median over 0.2 s ignores the QRS complex, and a second over 0.6 s ignores the P and T waves. What remains is the drift, which we subtract.
# 4. **Filter out noise** with a [Butterworth filter](A_spectra_and_filters.ipynb#fir-or-butterworth) that keeps 0.5 to 40 Hz.
#
# Doubling the input of steps 2 to 4 just doubles their output, so the scaling can wait until last. That lets us clean a whole record at once, and keeps an offset from being mistaken for a deflection.

# %%
record = db.load("109")
fs = record.fs

centred = record.signal - record.signal.mean()
drift = median_filter(median_filter(centred, 73, mode="nearest"), 217, mode="nearest")
clean = bandpass(centred - drift, fs, 0.5, 40)

peak = record.peaks[10]
height = np.abs(clean[peak - 90 : peak + 162]).max()  # 0.25 s before to 0.45 s after
print("Agrees with ecglib:", np.allclose(clean, preprocess(record.signal, fs)))

# %% [markdown]
# A running median follows whatever fills more than half of its span. How long must the second one be to find the drift and leave the beat alone?


# %% tags=["hide-input"]
def draw_median(seconds):
    excerpt, strip = centred[: peak + 3600], np.arange(peak - 1080, peak + 1080)
    found = median_filter(median_filter(excerpt, 73), 2 * round(seconds * fs / 2) + 1)
    cleaned = preprocess(excerpt, fs, medians=(0.2, seconds))
    fig, (top, bottom) = figure(2, height=3.3, sharex=True)
    top.plot(strip / fs, excerpt[strip], color=COLORS["signal"], lw=0.9)
    top.plot(strip / fs, found[strip], color=COLORS["accent"], lw=2)
    top.set(title="Mean removed, with the estimated baseline", ylabel="mV")
    bottom.plot(strip / fs, cleaned[strip] / height, color=COLORS["signal"], lw=0.9)
    bottom.axvspan(
        (peak - 90) / fs, (peak + 162) / fs, color=COLORS["L"], alpha=0.18, lw=0
    )
    bottom.set(title="Baseline removed, filtered and scaled", ylim=(-1.2, 1.4))
    bottom.set(xlabel="Time (s)", ylabel="Normalised")
    return fig


slider(
    draw_median,
    [0.05, 0.2, 0.6, 1.0, 4.0],
    "Second median (s)",
    "Record 109, with one case shaded. A short median takes the T wave for baseline, and removes it. A long one leaves some drift for the filter.",
    "An ECG with its estimated baseline, and below it the same ECG level and smooth",
    start=0.6,
)

# %% [markdown]
# ## The filter
#
# What sets a QRS complex apart is its slope. Differencing neighbouring samples measures slope but magnifies noise, so we would like to smooth first. Both steps are [convolutions](A_spectra_and_filters.ipynb#convolution-and-frequency-response), so they merge into one FIR filter. If the smoothing is by a Gaussian bell of width $\sigma$, the merged filter's taps are the bell's derivative (the paper's equation 1):
#
# $$h[n] = \frac{m - n}{\sigma^3\sqrt{2\pi}}\; e^{-(n-m)^2 / 2\sigma^2}$$
#
# The curve has all but vanished $4\sigma$ from its centre $m$. With the paper's $\sigma = 4$ samples that leaves 33 taps, which it scales so that the largest gain is 1.

# %%
sigma, m, n = 4, 16, np.arange(33)
bell = np.exp(-((n - m) ** 2) / (2 * sigma**2)) / (sigma * np.sqrt(2 * np.pi))
h = (m - n) / sigma**2 * bell
h /= np.abs(freqz(h, worN=8192)[1]).max()
print("Agrees with ecglib:", np.allclose(h, gaussian_taps(sigma)))

# %% [markdown]
# Differentiating multiplies the spectrum by $\omega$, and smoothing multiplies it by $e^{-\sigma^2\omega^2/2}$. One rises and the other falls, so their product is a band-pass. What happens to a beat as $\sigma$ grows?


# %% tags=["hide-input"]
def draw_filter(sigma):
    h = gaussian_taps(sigma)
    fig, (left, right) = figure(1, 2, height=2.6)
    hz, response = freqz(h, fs=fs)
    left.plot(hz, np.abs(response), color=COLORS["accent"])
    left.set(xlim=(0, 100), ylim=(0, 1.05), xlabel="Frequency (Hz)", ylabel="Gain")
    left.set_title(f"{len(h)} taps")
    around = clean[peak - 190 : peak + 262] / height
    right.plot(t, around[100:-100], color=COLORS["faint"], label="case")
    output = np.convolve(around, h, "same")[100:-100]
    right.plot(t, output, color=COLORS["accent"], label="filtered")
    right.set(ylim=(-1.1, 1.1), xlabel="Time (s)", ylabel="Normalised")
    right.legend(loc="upper right", handlelength=1)
    return fig


slider(
    draw_filter,
    [1, 2, 4, 6, 10, 16],
    "σ (samples)",
    "A narrow Gaussian follows every notch of the QRS complex. A wide one sees only its outline, and lets the T wave through.",
    "The filter's gain against frequency, beside one beat and its filtered version",
    start=4,
)

# %% [markdown]
# ### The printed taps are a different filter
#
# The paper also lists its taps, in Table 1, and again in Table 2 after multiplying by 70.795. We can lay them over the formula.

# %% tags=["hide-input"]
filters = {"printed": printed_taps(), "σ = 4": h, "σ = 6": gaussian_taps(6)}
hz = freqz(h, worN=4096, fs=fs)[0]
gains = {name: np.abs(freqz(f, worN=4096)[1]) for name, f in filters.items()}
fig, (left, right) = figure(1, 2, height=2.7)
for (name, f), color in zip(filters.items(), ("signal", "accent", "ours"), strict=True):
    style = {"color": COLORS[color], "zorder": 3 if name == "printed" else 2}
    left.plot(np.arange(len(f)) - len(f) // 2, f, ".-", lw=0.8, **style)
    right.plot(hz, gains[name], color=COLORS[color], label=name)
left.set(xlabel="Samples from the centre", ylabel="Tap")
right.set(xlim=(0, 60), xlabel="Frequency (Hz)", ylabel="Gain")
right.legend(handlelength=1)
show(
    fig,
    "The printed taps are wider than the formula with σ = 4, and pass lower frequencies. They lie close to σ = 6.",
    "The taps and the gain of the printed filter, and of the formula with two widths.",
)
likeness = {
    s: np.corrcoef(printed_taps(), gaussian_taps(s)[4 * s - 16 : 4 * s + 17])[0, 1]
    for s in (4, 6)
}
best = {name: hz[gain.argmax()] for name, gain in gains.items()}
say(f"""
    The printed taps correlate with the formula at {likeness[4]:.2f} for $\\sigma = 4$, but at
    {likeness[6]:.3f} for $\\sigma = 6$. Their gain peaks at {best["printed"]:.1f} Hz, where it is
    {gains["printed"].max():.2f}; the stated $\\sigma$ would peak at {best["σ = 4"]:.1f} Hz. We go on
    with the printed taps, and try the formula later.
""")

# %% [markdown]
# Either set of taps changes sign when reversed, so it has [linear phase](A_spectra_and_filters.ipynb#convolution-and-frequency-response): every part of a beat comes out 16 samples late, and one shift lines it up again.

# %% tags=["hide-input"]
hz, response = freqz(printed_taps(), worN=np.linspace(0.1, 18, 180), fs=fs)
fig, ax = figure(height=2.1)
ax.plot(hz, np.degrees(np.unwrap(np.angle(response))), color=COLORS["signal"])
ax.set(xlabel="Frequency (Hz)", ylabel="Phase (degrees)", yticks=range(-180, 91, 90))
ax.grid(axis="y")
show(
    fig,
    "The phase of the printed taps across their pass band, as in the paper's Fig. 7. It starts at 90°, because a derivative turns a sine into a cosine. Then it falls by 16° a hertz, which at 360 Hz is a delay of 16 samples.",
    "A straight line that falls from 90 degrees.",
)

# %% [markdown]
# ### The polyphase form
#
# The filter leaves almost nothing above 90 Hz, so we can drop every second output sample without [aliasing](A_spectra_and_filters.ipynb#sampling-and-aliasing). But why compute a sample only to drop it? The **polyphase form** drops samples first, and gets the same answer for half the work.

# %% tags=["remove-input"]
diagram(
    "polyphase",
    "Two routes to the same samples; ↓2 keeps every second one. Above, half of the filter's outputs (hollow) are thrown away. Below, the even samples (blue) and the odd ones (amber) each meet half of the taps, at half the rate.",
    "Above, a 33-tap filter followed by downsampling. Below, the input is split into even and odd samples, which pass through filters of 17 and 16 taps and are added.",
)

# %% [markdown]
# To see why, take an output that we keep, and sort its terms by tap:
#
# $$\begin{aligned} v[k] &= \textstyle\sum_{i=0}^{32} h[i]\,x[2k-i] \\ &= \textstyle\sum_{i=0}^{16} h[2i]\,x[2k-2i] \\ &\quad + \textstyle\sum_{i=0}^{15} h[2i+1]\,x[2k-2i-1]. \end{aligned}$$
#
# Even taps only ever meet even samples, and odd taps odd ones, so each sum is a short convolution of its own. The paper's equation 3 says the same with [$z^{-1}$ for a delay](A_spectra_and_filters.ipynb#poles-and-zeros): $H(z) = H_\text{even}(z^2) + z^{-1}H_\text{odd}(z^2)$.

# %%
printed = printed_taps()
full = np.convolve(clean, printed)  # the upper route, before half is dropped

even = np.convolve(clean[0::2], printed[0::2])
odd = np.convolve(np.append(0, clean[1::2]), printed[1::2])  # the 0 is the delay
slope = even + odd

print(f"Largest gap between the routes: {np.abs(slope - full[::2]).max():.0e} mV")
print("Agrees with ecglib:", np.allclose(slope, polyphase_decimate(clean, printed)))

# %% tags=["hide-input"]
kept = (peak + 16) // 2 + np.arange(-13, 15)
every = np.arange(2 * kept[0], 2 * kept[-1] + 1)
seconds = (2 * kept - 16 - peak) / fs
fig, ax = figure(height=2.4)
style = {"color": COLORS["paper"], "label": "filter at the full rate"}
ax.plot((every - 16 - peak) / fs, full[every], ".-", ms=4, lw=0.8, **style)
ax.plot(seconds, even[kept], "s", ms=6, color=COLORS["ours"], label="even branch")
ax.plot(seconds, odd[kept], "^", ms=4, color=COLORS["S"], label="odd branch")
ax.plot(
    seconds, slope[kept], "o", ms=8, mfc="none", color=COLORS["signal"], label="sum"
)
ax.set(xlabel="Time from the annotation (s)", ylabel="mV")
fig.legend(loc="outside upper center", ncols=4, columnspacing=1, handletextpad=0.3)
show(
    fig,
    "One QRS complex by both routes. Each branch supplies about half of the output, and their sum lands exactly on every second sample of the full filter.",
    "The filter's output as grey dots, every second one ringed by the sum of two branches of half its height.",
)

# %% [markdown]
# ## Five statistics
#
# A classifier learns more easily from a few telling numbers than from every sample. Such numbers are called **features**. From the $N$ filtered samples $V$ of a case, the paper's equations 8 to 12 make five: the energy, the mean, what it calls the standard deviation, and the steepest rise and fall.
#
# $$\begin{gathered} \textstyle\sum V^2, \qquad \frac1N\sum V, \qquad \sqrt{\frac1N\sum V^2}, \\ \max V, \qquad \min V. \end{gathered}$$

# %%
centre = (peak + 16) // 2  # undo the delay, then halve the rate
V = slope[centre - 45 : centre + 81] / height
five = np.array([np.sum(V**2), V.mean(), np.sqrt(np.mean(V**2)), V.max(), V.min()])

print("By hand:", five.round(3))
print("ecglib: ", gaussian_features(record.signal, fs, [peak])[0].round(3))

# %% [markdown]
# ## Fuzzy rules that learn
#
# Now we must get from five numbers to a class. The paper's classifier has a single output, so we number the classes 1 to 5 in its order, N L R V /, and round the output to one of them. To see how it works, keep just two features and two classes. Someone who had looked at many beats might offer two rules:
#
# 1. **If** the energy is about 2.5 **and** the minimum is about −0.5, **then** answer 1, for N.
# 2. **If** the energy is about 4 **and** the minimum is about −0.7, **then** answer 2, for L.
#
# A beat with an energy of 3.0 and a minimum of −0.57 fits neither exactly. A **fuzzy rule** makes "about" a matter of degree: a bell curve gives each value a **membership** between 0 and 1. Every rule then has a say, in proportion to how well it fits. An **ANFIS**, or adaptive-network-based fuzzy inference system (Jang, 1993), does this in five layers. Follow our beat down through them.

# %% tags=["remove-input"]
diagram(
    "anfis_layers",
    "An ANFIS with two made-up rules: rule 1 in blue and rule 2 in green. The beat is orange. Move it, and find where the answer changes from N to L.",
    "Two inputs pass down through five layers: four bell curves, two products, two shares, two weighted answers and their sum.",
)

# %% [markdown]
# 1. **Membership.** Read each input off each bell. An energy of 3.0 is "about 2.5" to degree 0.88, and "about 4" only to degree 0.61.
# 2. **Strength.** "And" is a product, so one poor fit silences a rule. Rule 1 *fires* with strength 0.69, and rule 2 with 0.26.
# 3. **Share.** Divide by the total, so that the strengths add up to 1. Rule 1 gets 73%.
# 4. **Answer.** Weight each rule's answer by its share.
# 5. **Output.** Add them up. The result, 1.27, rounds to 1, so the beat is called N.
#
# The real thing has five inputs and more rules. And a rule's answer $f_j$ is not fixed, but a weighted sum of the inputs plus a constant. That makes it a *first-order Sugeno* system. For inputs $x_i$ and rules $j$, the five layers are the paper's equations 14 to 18:
#
# $$\begin{aligned} \mu_{ij} &= e^{-\frac12 ((x_i - c_{ij})/a_{ij})^2}, \\ w_j &= \textstyle\prod_i \mu_{ij}, \qquad \bar w_j = w_j / \sum_k w_k, \\ f_j &= p_j \cdot x + r_j, \qquad o = \textstyle\sum_j \bar w_j f_j. \end{aligned}$$
#
# The bells' centres $c$ and widths $a$ are the "if" parts, or **premises**. The slopes $p$ and constants $r$ are the "then" parts, or **consequents**. Let `ecglib` learn them for now, and take a real test beat through the layers by hand.

# %%
X = db.features(gaussian_features, train)  # a row of five statistics for each case
model = gaussian_anfis().fit(X, train.symbol)
x = db.features(gaussian_features, test.head(1))[0]

membership = np.exp(-0.5 * ((x - model.centres_) / model.widths_) ** 2)  # layer 1
strength = membership.prod(axis=1)  # layer 2: one number for each rule
share = strength / strength.sum()  # layer 3
answers = model.consequents_[:, :, 0] @ np.append(x, 1)  # f, for each rule
output = np.sum(share * answers)  # layers 4 and 5

print("Shares: ", share.round(2))
print("Answers:", answers.round(2))
print(f"Output {output:.2f}, and by ecglib {model.outputs([x]).item():.2f}")

# %% [markdown]
# Two of the rules share this N beat. Neither answers 1, yet their blend rounds to 1: training fits only the blend. For the other beats below, one rule takes nearly the whole share, and its answer is close to the class number. Which rule speaks for which class? (`model.rules()` writes them out in sentences.)

# %% tags=["hide-input"]
firsts = test.groupby("symbol").head(1)
examples = dict(zip(firsts.symbol, db.features(gaussian_features, firsts), strict=True))
names = {f"{c}  {CLASS_NAMES[c]}": c for c in CLASSES}


def draw_rules(name):
    x = examples[names[name]]
    fig, ax = figure(height=0.9 + 0.36 * len(model.centres_))
    plot_rules(ax, model, x, np.vstack([X, *examples.values()]), STATISTICS)
    ax.set_title(
        f"Output {model.outputs([x]).item():.2f}: called {model.predict([x])[0]}"
    )
    return fig


slider(
    draw_rules,
    names,
    "Test beat",
    "The rule view, as in the paper's Fig. 10: a row of bells for each rule. Orange lines mark the beat's five statistics, and each bell is filled up to its membership. A rule earns a share only if it fits in every column.",
    "A grid of bell curves, one row per rule and one column per statistic, with each rule's share and answer",
    menu=True,
)

# %% [markdown]
# ### Where the rules come from
#
# A rule is most useful where many training cases crowd together. The paper's text does not say how it placed its rules, or how many it had. We use **subtractive clustering** (Chiu, 1994), as the paper of [chapter 7](07_qrs_geometry_fusion.ipynb) does.

# %% tags=["remove-input"]
diagram(
    "subtractive_clustering",
    "Made-up cases with one input. The densest becomes a rule's centre. Subtracting a bump (dashed) around it leaves the next crowd on top.",
    "A density with two humps. The taller is subtracted, then the other, and nothing is left.",
)

# %% [markdown]
# Make each case a point $u$: its five inputs and its class number, each scaled to lie between 0 and 1. The class number helps to keep the classes apart. A point's density counts the points $u_k$ within about a radius $r_a$, here 0.3:
#
# $$D(u) = \sum_k e^{-4\,\lVert u - u_k\rVert^2 / r_a^2}.$$
#
# The densest point becomes a rule. Its inputs are the centres of five bells, and $r_a$ sets their widths. Now subtract a bump of that density and of radius $1.5\,r_a$ (1.5 is the *squash factor*), and repeat. A peak above 0.5 of the first becomes a rule, and one below 0.15 ends the search: these are the *accept* and *reject ratios*. One in between counts only if it is far from every rule.

# %%
number = np.array([CLASSES.index(c) + 1 for c in train.symbol])
points = np.column_stack([X, number])
points = (points - points.min(axis=0)) / np.ptp(points, axis=0)
density = np.exp(-4 * cdist(points, points) ** 2 / 0.3**2).sum(axis=1)

untrained = gaussian_anfis().set_params(epochs=0).fit(X, train.symbol)
print("The densest case:     ", X[density.argmax()].round(3))
print("ecglib's first centre:", untrained.centres_[0].round(3))

# %% [markdown]
# How many rules does each radius give? We try the tuning sample, from all patients, with each case cut down to its QRS complex. The score is by **cross-validation**: fit on four fifths, score on the other fifth, and rotate.

# %% tags=["hide-input"]
mixed = tuning.groupby("symbol").head(db.size(50))
crowd, kinds = (
    papers.abdul_jabbar()["features"].transform(mixed),
    mixed.symbol.to_numpy(),
)


def draw_clusters(radius):
    anfis = gaussian_anfis().set_params(radius=radius)
    score = 100 * cross_val_score(anfis, crowd, kinds, cv=5).mean()
    anfis.set_params(epochs=0).fit(crowd, kinds)
    fig, ax = figure(height=2.7)
    for c in CLASSES:
        ax.plot(*crowd[kinds == c, 3:].T, "o", ms=4, alpha=0.7, c=COLORS[c], label=c)
    ax.autoscale_view()
    ax.autoscale(False)
    for middle, width in zip(anfis.centres_[:, 3:], anfis.widths_[:, 3:], strict=True):
        ax.add_patch(Ellipse(middle, *2 * width, fill=False, color=COLORS["signal"]))
    ax.set(xlabel="Maximum", ylabel="Minimum")
    ax.set_title(
        f"Rules: {len(anfis.centres_)}. Cross-validated accuracy: {score:.0f}%"
    )
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), handletextpad=0)
    return fig


slider(
    draw_clusters,
    [0.15, 0.3, 0.5, 0.7, 1.0],
    "Radius",
    "Each ellipse is one rule, drawn one width from its centre in two of the five inputs. A smaller radius gives more and narrower rules. On so few cases, scores a few points apart differ by little more than chance.",
    "Training cases of five classes scattered by maximum and minimum, with an ellipse for each rule",
    start=0.3,
)

# %% [markdown]
# ### Hybrid learning
#
# Clustering only places the bells. Training must bring each case's output close to its class number. It repeats two steps, which together make an **epoch**.
#
# 1. **Fit the answers.** With the bells held still, the shares are known numbers. Each case then gives one linear equation in the consequents $p$ and $r$, and least squares finds those with the smallest squared error.
# 2. **Nudge the bells.** Move each centre and width a little, in the direction that lowers that error fastest: against its *gradient*.

# %%
shares = untrained.firing(X)  # a row for each case, a column for each rule
extended = np.column_stack([X, np.ones(len(X))])
design = np.hstack([column[:, None] * extended for column in shares.T])
fitted = design @ np.linalg.lstsq(design, number)[0]  # step 1: an equation in each row

fits = np.array([fitted, untrained.outputs(X)[:, 0], model.outputs(X)[:, 0]])
by_hand, penalised, trained = np.mean((fits - number) ** 2, axis=1)
print(f"Mean squared error after step 1: {by_hand:.3f}, and by ecglib {penalised:.3f}")
print(f"After {model.epochs} epochs: {trained:.3f}")

# %% [markdown]
# `ecglib` fits a little worse on purpose. It adds a *ridge* penalty on large slopes, which could otherwise be huge, because energy and deviation are nearly the same input. What have the epochs done to the bells?

# %% tags=["hide-input"]
rule_classes = untrained.predict(untrained.centres_)


def draw_bells(name):
    i = STATISTICS.index(name)
    fig, axes = figure(1, 2, height=2.4, sharex=True, sharey=True)
    limits, colors = (X[:, i].min(), X[:, i].max()), [COLORS[c] for c in rule_classes]
    for ax, anfis, when in zip(
        axes, (untrained, model), ("Before", "After"), strict=True
    ):
        plot_memberships(ax, anfis, i, limits, colors)
        ax.set(title=f"{when} training", xlabel=name.capitalize())
        ax.locator_params(axis="x", nbins=4)
    axes[1].set_ylabel("")
    keys = [Line2D([], [], c=COLORS[c], label=c) for c in CLASSES if c in rule_classes]
    fig.legend(
        handles=keys, title="Rule for", loc="outside right center", handlelength=1
    )
    return fig


slider(
    draw_bells,
    STATISTICS,
    "Input",
    "Each rule's bell for one input, as in the paper's Fig. 11, coloured by the class at the rule's centre. Clustering gives all rules one width. Training changes them most where two classes are hard to tell apart.",
    "Bell curves, before training on the left and after it on the right",
    start="minimum",
    menu=True,
)

# %% [markdown]
# The paper's Fig. 12 draws the output as a surface over mean and energy. To fix the other inputs, we let the deviation follow from the energy, and take the maximum and minimum from the training cases nearby.

# %% tags=["hide-input"]
fig, axes = figure(1, 2, height=2.8, sharex=True, sharey=True)
low, high = np.percentile(X[:, :2], [1, 98], axis=0)
energy, mean = np.meshgrid(*np.linspace(low, high, 120).T)
plane = np.column_stack([energy.ravel(), mean.ravel()])
apart = cdist(plane / (high - low), X[:, :2] / (high - low), "sqeuclidean")
extremes = softmax(-apart / 0.02, axis=1) @ X[:, 3:]
mesh = np.column_stack([plane, np.sqrt(plane[:, 0] / len(V)), extremes])
shades = {
    "cmap": ListedColormap([COLORS[c] for c in CLASSES]),
    "vmin": 0.5,
    "vmax": 5.5,
}
titles = "Least squares only", f"After {model.epochs} epochs"
for ax, anfis, title in zip(axes, (untrained, model), titles, strict=True):
    surface = anfis.outputs(mesh).reshape(energy.shape)
    image = ax.pcolormesh(energy, mean, surface, alpha=0.35, **shades)
    ax.scatter(*X[:, :2].T, c=number, s=9, **shades)
    ax.set(title=title, xlabel="Energy")
axes[0].set(ylabel="Mean", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
fig.colorbar(image, ax=axes).set_ticks(
    range(1, 6), labels=[f"{i + 1} {c}" for i, c in enumerate(CLASSES)]
)
show(
    fig,
    "The rounded output, with the training cases. From one class number to another, it must pass through those between. A dot on the wrong colour may still be called right, since it has its own maximum and minimum.",
    "Two maps of the predicted class over energy and mean, before and after the bells are trained.",
)

# %% [markdown]
# ## The paper's experiment
#
# Here is the whole method, from a raw lead to a label. `BeatFeatures` looks up each beat's recording and applies our function to it. The settings differ from the worked example's: shorter cases, narrower rules and no medians. [Below](#where-we-had-to-choose) we show how the tuning sample picked them.


# %%
def five_statistics(signal, fs, peaks):
    clean = preprocess(signal, fs, medians=(), band=(0.5, 40))
    return filter_statistics(clean, peaks, printed, window=(0.1, 0.15))


by_hand = make_pipeline(
    BeatFeatures(five_statistics),
    ANFIS(radius=0.15, ridge=0.01, single_output=True, order=CLASSES),
)
both = [m.fit(train, train.symbol) for m in (by_hand, papers.abdul_jabbar())]
print("Agrees with ecglib:", all(both[0].predict(test) == both[1].predict(test)))

# %% tags=["remove-input"]
length = round(sum(CASE[case]) * fs)
pipeline(
    ("people", "Cases", f"{len(train)} + {len(test)} beats", "The data"),
    ("beat", "Clean", f"{length} samples", "Preprocessing"),
    ("filter", "Filter, halve", f"{length // 2} samples", "The filter"),
    ("features", "Statistics", f"{X.shape[1]} numbers", "Five statistics"),
    ("rules", "Fuzzy rules", f"1 of {len(CLASSES)} classes", "Fuzzy rules that learn"),
)

# %% [markdown]
# `papers.abdul_jabbar()` builds that pipeline, and takes a keyword for each choice that the paper leaves open. One value for each choice is a **reading** of the paper. We take the reading in the first cell, and test it on beats from everyone. `cross_test` is like scikit-learn's `cross_val_score`, but also keeps each run's model and mistakes.

# %%
reading = PAPER.reading(globals())  # the choices, as the first cell sets them
method = papers.abdul_jabbar(**reading)
same = cross_test(method, beats, cv=SamePatients(sample, runs))
same

# %% [markdown]
# A `Study` holds the same experiment for every reading, on all three kinds of test. That takes many minutes, so it is stored, and a few runs are recomputed now to check that they still hold.
#
# Beside the ANFIS stands a plain **reference classifier** on the same features, which gives each test case the class of the nearest training case. If it does well where the ANFIS does not, the model is at fault. If both do badly, suspect the features.

# %%
nearest = make_pipeline(StandardScaler(), KNeighborsClassifier(1))
study = Study(
    db,
    NAME,
    PAPER,
    beats,
    tests.values(),
    globals(),
    ran={"same": same},
    references={"reference": nearest},
)
one_stretch = FewPatients(sample, runs, people=1, successive=True)
stretch = cross_test(method, beats, cv=one_stretch)

# %% tags=["hide-input"]
claim = {"paper": 99, "tested": 200}
ids = {"few": "one-patient", "same": "all-patients", "new": "new-patients"}
study.record(results, "ANFIS", ids=ids, **claim)
how = "one stretch a class, tuned on all patients"
results.add("one-stretch", "ANFIS", stretch.accuracy, protocol=how, classes=5, **claim)
plain, how = study.scores("same", "reference"), "the same features and patients"
results.add("reference", "Nearest neighbour", plain, protocol=how, role="key")
table(
    results.table("one-patient", "one-stretch", "all-patients", "literal", "reference"),
    "Accuracy in per cent; ± is the standard deviation over runs. A stretch is 90 successive beats of the class, from one patient.",
)

# %% [markdown]
# Each verdict follows [one rule](../book/scorecard.md#how-to-read-it). It sets our *mean* against a band around the paper's figure, which is wider when the paper's own test is small. On few patients our interval only just touches that band, so we add four times as many runs of the same reading. (Some of their beats helped to choose it, which can only flatter it.)
#
# But the paper made one run, on one set of records, and each of our runs draws a set of its own. Could a single one give 99%? We also try one set that looks easy.

# %%
for_few = papers.abdul_jabbar(**(study.headline("few") if study.tuned else reading))
further = FewPatients(sample, 20 * runs, people=1, random_state=5 * runs)
sets = np.append(study.scores("few"), cross_test(for_few, beats, further).accuracy)

easy = {"N": "100", "L": "109", "R": "118", "V": "119", "/": "107"}
theirs = beats[beats.record == beats.symbol.map(easy)]
on_easy = cross_test(method, theirs, cv=SamePatients(sample, runs))

# %% tags=["hide-input"]
how = f"one patient a class, {len(sets)} runs"
results.add("one-patient-longer", "ANFIS", sets, protocol=how, role="key", **claim)
table(
    results.table("one-patient-longer"), "The first row above, with the further runs."
)
fig, ax = figure(height=2.2)
edges = np.arange(np.floor(min(sets.min(), 80)), 101.1)
ax.hist(sets[sets < 99], edges, color=COLORS["faint"], rwidth=0.9)
ax.hist(sets[sets >= 99], edges, color=COLORS["few"], rwidth=0.9, label="99% or more")
ax.set(xlabel="Accuracy (%), rounded down", ylabel="Sets of records")
ax.legend(loc="upper left")
show(
    fig,
    "With one patient per class, the score depends on who is drawn.",
    "A histogram of accuracy over random sets of records, heaped against 100%.",
)
say(f"""
    It could: {np.sum(sets >= 99)} of the {len(sets)} sets reach 99%, and the median is {np.median(sets):.1f}%.
    The easy set averages {on_easy.accuracy.mean():.1f}%. We do not know which records the authors
    used, but a fortunate set of few patients would give their figure.
""")

# %% [markdown]
# Where do the errors fall? A **confusion matrix** counts what the beats of each true class were called. The paper's Tables 3 and 4 draw two scores from it. **Sensitivity** is the share of a class's beats that are found. **Specificity** is the share of the other beats that are not mistaken for it.

# %% tags=["hide-input"]
by_class = class_scores(study.outcome(patients).confusion)
side_by_side = {
    ("Right of 40", "paper"): [40, 39, 40, 40, 39],
    ("Right of 40", "ours"): 0.4 * by_class["Se"],
    ("Sensitivity", "paper"): [100, 97.5, 100, 100, 97.5],
    ("Sensitivity", "ours"): by_class["Se"],
    ("Specificity", "paper"): [100, 99, 100, 100, 99],
    ("Specificity", "ours"): by_class["Sp"],
}
table(
    pd.DataFrame(side_by_side),
    f"Tables 3 and 4 of the paper, and the mean of our runs on {patients} patients.",
    fold="The paper's Tables 3 and 4, beside ours",
)

fig, axes = figure(1, 2, height=2.4)
plot_confusion(axes[0], study.outcome("few").confusion)
plot_confusion(axes[1], same.confusion)
axes[0].set_title("One patient per class")
axes[1].set_title("All patients")
show(
    fig,
    "Per cent of each class. Errors gather beside the diagonal: when the single output is unsure, it lands on a neighbouring class number.",
    "Two confusion matrices. The left is nearly diagonal; the right spreads into the neighbouring cells.",
)

# %% [markdown]
# The paper also reports a mean squared error of 0.015, between the output and the class number. And its Table 5 lists four other neural or fuzzy systems, at 94 to 97.68%. Those figures are quoted from other papers, with their own beats and classes, so we cannot rebuild that table. Here is the error of our default reading, on few patients.

# %%
errors = []
for fit_rows, test_rows in FewPatients(sample, runs, people=1).split(beats):
    known, asked = beats.iloc[fit_rows], beats.iloc[test_rows]
    features, anfis = papers.abdul_jabbar().fit(known, known.symbol)
    target = asked.symbol.map(CLASSES.index) + 1
    given = anfis.outputs(features.transform(asked))[:, 0]
    errors.append(np.mean((given - target) ** 2))
print(f"Median over runs: {np.median(errors):.3f}. Least: {min(errors):.3f}.")

# %% [markdown]
# ## The patients, the model or the features?
#
# Between one patient per class and all of them lies a whole curve. We also try a repair that the confusion matrices suggest. Class numbers pretend that R lies between L and V; giving the ANFIS one output per class, and picking the largest, does not. That departs from the paper's equation 18, so it is a diagnosis and not a reading.

# %%
one, several = ({"outputs": kind} for kind in ("one", "per-class"))
rivals = {
    "ANFIS, one output": papers.abdul_jabbar(**reading | one),
    "ANFIS, an output per class": papers.abdul_jabbar(**reading | several),
    "nearest neighbour": papers.with_classifier(method, nearest),
}
PEOPLE = [1, 2, 4, 10]
crowds = [FewPatients(sample, runs, people=n) for n in PEOPLE] + [tests["same"]]
curves = {
    name: np.array([cross_test(rival, beats, cv).accuracy for cv in crowds])
    for name, rival in rivals.items()
}
machine = make_pipeline(method["features"], StandardScaler(), SVC(C=10))
svm = 100 * cross_val_score(machine, beats, beats.symbol, cv=tests["same"])

# %% tags=["hide-input"]
fig, ax = figure(height=2.7)
for (name, scores), color in zip(curves.items(), ["ours", "S", "signal"], strict=True):
    mean, margin = scores.mean(axis=1), scores.std(axis=1) / np.sqrt(runs)
    ax.errorbar(range(5), mean, margin, fmt="o-", color=COLORS[color], label=name)
ax.axhline(99, color=COLORS["paper"], ls="--", label="paper")
ax.set_xticks(range(5), [*PEOPLE, "all"])
ax.set(xlabel="Patients per class (or as many as the class has)", ylabel="Accuracy (%)")
ax.legend(loc="lower left")
show(
    fig,
    "Mean and standard error over runs. More patients cost every classifier accuracy, although the test beats still come from people seen in training.",
    "Three curves of accuracy that fall as the number of patients per class grows.",
)

# %% tags=["remove-input"]
single, per_class, _ = (scores[-1] for scores in curves.values())
how = "the same patients"
results.add("per-class", "ANFIS with an output per class", per_class, protocol=how)
results.add("svm", "Support vector machine", svm, protocol=how)
say(f"""
    With beats from everyone, the single output scores {single.mean():.1f}%
    and an output per class {per_class.mean():.1f}%. The nearest neighbour scores
    {results["reference"]["ours"]:.1f}%, and a support vector machine, another standard classifier,
    {svm.mean():.1f}%. So the single output explains part of the gap to 99%. The rest lies
    in the features and the sample: five numbers and 50 cases a class do not keep so many
    different hearts apart.
""")

# %% [markdown]
# ### Which statistics matter?
#
# Two of the five look suspect. The paper's equation 10 leaves the mean in, so the "deviation" is just $\sqrt{\text{energy}/N}$. And the sum of a derivative is only the end value minus the start value. We test each statistic alone, and the rest without it, on beats from all patients.


# %%
def score_with(columns):
    pick = FunctionTransformer(lambda X: X[:, list(columns)])
    model = make_pipeline(method["features"], pick, method["classifier"])
    return cross_test(model, beats, tests["same"]).accuracy.mean()


groups = {name: {i} for i, name in enumerate(STATISTICS)}
groups["energy and deviation"] = {0, 2}
alone = [score_with(columns) for columns in groups.values()]
without = [score_with(set(range(5)) - columns) for columns in groups.values()]

# %% tags=["hide-input"]
worth = pd.DataFrame({"Alone": alone, "Left out": without}, index=list(groups))
worth["Change"] = worth["Left out"] - same.accuracy.mean()
table(
    worth,
    "Accuracy in per cent. Guessing scores 20. The last column compares with all five.",
    fold="Each statistic alone, and left out",
)

# %% [markdown]
# No statistic is much use alone. Leaving out the energy or the deviation costs nothing, because its twin stands in, and only dropping both shows their worth. The mean is not idle here: a case that ends just after the QRS complex ends on the ST segment, whose level the mean then measures. Neither test alone would have told us all this.
#
# ## Where we had to choose
#
# Picking whichever reading tests best would flatter the paper, and picking carelessly could wrong it. So we run them all, which is called a **sweep**, and let beats that are not tested choose among them. Each kind of test is tuned on its own kind.
#
# - **The same patients** use the tuning sample. Its beats are never tested, but its people are, as they are in training.
# - **Few patients** use further draws of one person a class, from beats that no run tests. These people too can be among those tested.
# - **New patients** need more care. Each run halves its *training* people again, and chooses its own reading on them. Nobody who is tested has a say.

# %% tags=["hide-input"]
say(choices_table(study))
say(how_tuned(study))
show(
    specification_curve(study, reading, paper=99),
    "A specification curve (Simonsohn et al., 2020). Each column is one reading: its mean accuracy above, and its choices below. Ours is shaded. A choice matters when its marks gather at one end.",
    "Accuracy of every reading on few, the same and new patients, above a grid of its choices.",
)
say(what_matters(study))

# %% [markdown]
# The length of a case matters most. The QRS complex alone does best, except on new patients. The disagreement over the taps is worth only a few points. But whose beats are used matters more than any choice: on every reading, few patients score far above all patients, and those far above new ones.
#
# On the same patients, the best radius is the smallest in the grid. One of 0.05 gains a few more points, as the workbench can show in JupyterLab. But it makes a rule for most of the training cases, so we do not count it as a reading.


# %% tags=["hide-input"]
@cache
def prepared(baseline, low_pass):
    return preprocess(
        record.signal, fs, medians=BASELINE[baseline], band=(0.5, low_pass)
    )


def stages(baseline, low_pass, normalise, case, taps):
    before, after = (round(seconds * fs) for seconds in CASE[case])
    clean, span = prepared(baseline, low_pass), slice(peak - before, peak + after)
    tallest = {"case": abs(clean[span]).max(), "record": abs(clean).max(), "none": 1}
    clean = clean[: peak + 1000] / tallest[normalise]
    values = filter_statistics(
        clean, [peak], TAPS[taps], window=CASE[case], normalise=False
    )
    return {
        "An L beat (mV)": record.signal[span],
        "Cleaned and scaled": clean[span],
        "Filter output": np.convolve(clean, TAPS[taps], "same")[span][::2],
        "Statistics": pd.Series(values[0], STATISTICS),
    }


workbench(study, reading, stages, {"ANFIS": ("accuracy", 99)})

# %% [markdown]
# Some smaller points remain. The paper announces five preprocessing steps and describes four, so we have four. Its introduction speaks of a self-organising layer followed by a perceptron, but its equations and conclusion describe an ANFIS, which we follow, for 30 epochs. Its equation 20 defines specificity as the share of abnormal beats classified correctly, which is one number and not one per class; we use the usual definition. And we take beat positions from the annotations, since it describes no detector of its own.
#
# ## New patients
#
# The lowest marks on the curve come from dividing the *people* in two, so that no test beat has relatives in the training set. With only two paced patients in lead II, that class is learned from one person and tested on the other. Only `cv` changes:

# %%
cross_test(method, beats, cv=NewPatients(sample, min(runs, 5))).accuracy

# %% [markdown]
# Who is drawn now matters a great deal, so we report the study's many runs, each with the reading that its own training people chose.

# %% tags=["hide-input"]
new = study.outcome("new")
fig, (left, right) = figure(1, 2, height=2.4)
plot_runs(left, {kind: study.scores(kind) for kind in tests})
left.get_legend().remove()
left.axvline(20, color=COLORS["paper"], ls=":")
left.set(xlim=(0, 102), title="Patients")
plot_confusion(right, new.confusion)
right.set_title("New patients")
show(
    fig,
    "Left: a dot per run and a bar at the mean; the dotted line is guessing. Right: per cent of each class, on new patients.",
    "Accuracy under three protocols, falling from top to bottom, and a confusion matrix with a weak diagonal.",
)

# %% tags=["remove-input"]
say(f"""
    On new patients the ANFIS scores {new.accuracy.mean():.0f}% and the nearest neighbour
    {study.scores("new", "reference").mean():.0f}%, where guessing gives 20%. So the statistics do say something about
    the class. Our inference is that they say as much about the *person*, and with one patient per
    class, telling five people apart is all the classifier needs to do. The paper makes no claim about
    new patients. [Chapter 8](08_new_patients.ipynb) asks what does carry over.
""")
say(how_tuning_fares(study))

# %% tags=["remove-input"]
results.summary(
    f"With one patient a class we average less than claimed, though {np.mean(sets >= 99):.0%} of single runs reach the claim. With beats from everyone, it is far out of reach.",
    note=f"Abdul-Jabbar's mean on few patients is near the edge of what chance could explain. Over {len(sets)} runs it is {sets.mean():.1f}, "
    f"and the verdict is *{results['one-patient-longer']['verdict'] or 'inconclusive'}*.",
    authors=PAPER.authors,
    readings=study.means(),
    tuned=study.tuned,
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: tune the filter
#
# With pencil and paper, find the frequency at which the gain $\omega\,e^{-\sigma^2\omega^2/2}$ is largest ($\omega$ is in radians per sample). Which $\sigma$ puts the peak at 10 Hz for a monitor that samples at 500 Hz?

# %% tags=["exercise"]
best_sigma = None  # in samples

# %% tags=["solution"]
# Solution
# The gain's derivative is (1 - σ²ω²) exp(-σ²ω²/2), which is zero at ω = 1/σ.
best_sigma = 1 / (2 * np.pi * 10 / 500)
print(f"σ = {best_sigma:.1f} samples")

# %%
# Run this cell to check your answer.
tried = np.arange(5, 12, 0.1)
at_10_hz = [abs(freqz(gaussian_taps(s), worN=[10], fs=500)[1][0]) for s in tried]
hint = "Set the gain's derivative to zero, and convert 10 Hz to radians a sample."
check(best_sigma, tried[np.argmax(at_10_hz)], rtol=0.02, hint=hint)

# %% [markdown]
# ### Exercise 2: three branches
#
# Write a polyphase filter that keeps every *third* output sample. Branch $b$ uses the taps `h[b::3]`. Which input samples does it meet? Return the first `len(x) // 3` outputs.


# %% tags=["exercise"]
def every_third(x, h):
    return None


# %% tags=["solution"]
# Solution
def every_third(x, h):
    # Branch b meets x[3k - b], so its input is delayed by b samples.
    delayed = [np.append(np.zeros(b), x) for b in range(3)]
    branches = [np.convolve(delayed[b][::3], h[b::3]) for b in range(3)]
    return sum(branch[: len(x) // 3] for branch in branches)


# %%
# Run this cell to check your answer.
check(
    every_third(clean[:900], printed),
    full[:900:3],
    hint="Put b zeros in front of x before you take every third sample.",
)

# %% [markdown]
# ### Exercise 3: audit Table 4
#
# The paper describes its two errors: one L was called R, and one paced beat was called L. With 40 test cases a class, work out the five specificities in per cent, in the order N L R V /. Which entries of its Table 4 do they contradict?

# %% tags=["exercise"]
specificities = None  # a list of five

# %% tags=["solution"]
# Solution
# Each class has 160 other beats. L and R were each wrongly named once, and paced never.
# Table 4 has its two 99s at L and paced: the classes that lost a beat, and not those
# that gained one. So its entries for R and paced disagree with ours.
specificities = [100 * (160 - wrong) / 160 for wrong in (0, 1, 1, 0, 0)]
dict(zip(CLASSES, specificities, strict=True))

# %%
# Run this cell to check your answer.
truth = np.repeat(list(CLASSES), 40)
called = truth.copy()
called[[40, 160]] = "R", "L"
check(
    specificities,
    class_scores(confusion(truth, called, CLASSES))["Sp"].to_numpy(),
    hint="A class loses specificity when one of the 160 other beats is given its name.",
)

# %% [markdown]
# ### Exercise 4: the gradient of a premise
#
# Show that the output $o = \sum_j \bar w_j f_j$ changes with a centre as
#
# $$\frac{\partial o}{\partial c_{ij}} = \bar w_j\,(f_j - o)\,\frac{x_i - c_{ij}}{a_{ij}^2}.$$
#
# Then compute it, as an array of rules by inputs, from `x`, `share`, `answers` and `output` above. The check nudges each centre and watches the output. Why do a rule's centres stay put if its answer equals the output?

# %% tags=["exercise"]
gradient = None

# %% tags=["solution"]
# Solution
# The quotient rule gives do/dw = (f - o) / sum(w), and the chain rule gives
# dw/dc = w (x - c) / a². If f = o, changing that rule's share leaves the weighted
# average where it is.
pull = share * (answers - output)
gradient = pull[:, None] * (x - model.centres_) / model.widths_**2
print(np.array2string(gradient, precision=2, suppress_small=True))

# %%
# Run this cell to check your answer.
nudged = np.zeros_like(model.centres_)
for place, width in np.ndenumerate(model.widths_):
    moved = deepcopy(model)
    moved.centres_[place] += 1e-5 * width
    nudged[place] = (moved.outputs([x]) - model.outputs([x])).item() / (1e-5 * width)
check(
    gradient,
    nudged,
    atol=1e-3 * np.abs(nudged).max() + 1e-6,
    hint="The first two factors have one value a rule. Make them a column with [:, None].",
)

# %% [markdown]
# ### Exercise 5: a better sixth number
#
# Open-ended. None of the five statistics knows *when* a beat came, yet a premature beat is by definition early. Make a feature of your own, and see whether it helps on new patients. Is the gain larger than the spread between runs?
#
# Write it as a function like `five_statistics`. Then `make_union(method["features"], BeatFeatures(sixth))` gives all six.


# %% tags=["exercise"]
def sixth(signal, fs, peaks):
    return None  # a number for each of the peaks


# %% tags=["solution"]
# Solution
def sixth(signal, fs, peaks):
    # One idea: the interval since the last beat, over the record's median interval.
    interval = np.diff(peaks)
    return np.append(1, interval / np.median(interval)).clip(max=2)


six = make_union(method["features"], BeatFeatures(sixth))
longer = make_pipeline(six, method["classifier"])
gain = cross_test(longer, beats, tests["new"]).accuracy - study.scores("new", **reading)
print(f"Change on new patients: {gain.mean():+.1f} ± {gain.std(ddof=1):.1f} points")

# %% [markdown]
# ## What to remember
#
# - A Gaussian's derivative is a band-pass filter whose gain peaks at $f_s / (2\pi\sigma)$.
# - The polyphase form gives exactly the samples of filtering and decimating, for half the multiplications.
# - An ANFIS blends linear models with Gaussian weights. Clustering places them, least squares fits them, and gradient descent adjusts the blend.
# - Numbering classes on one output invents an order among them, and costs accuracy.
# - An accuracy means little until you know how many patients were behind it, and whether the classifier had met them.
