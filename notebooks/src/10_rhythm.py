# %% [markdown]
# # How does a watch know?
#
# **The question.** A watch can warn its wearer of an irregular rhythm, and give a number for "heart-rate variability", from nothing but the times of the beats. What is in those times, and how far should the warning be believed?
#
# **What we find.** A healthy heart's intervals vary, but each remembers the ones before. In atrial fibrillation they forget, and a few lines of code can see that. The hard parts are to tell it from frequent early beats, and to choose a threshold: ours, set on two patients, misses over half of it in new ones. And where fibrillation is rare, even a good detector's alarms are mostly false.
#
# **This is teaching material, not a medical device, and nothing here is a diagnosis.**

# %% [markdown]
# ## What you will learn
#
# - To treat a series as a random process, and to ask whether it is stationary.
# - To compute an autocorrelation, and to turn it into an autoregressive spectrum.
# - To measure heart-rate variability, and to know when not to.
# - To build a detector, draw its ROC curve, and work out what its alarms mean.

# %% tags=["parameters"]
source = "auto"  # the real data if it can be had; or "physionet", or "simulated"
window = 32  # RR intervals that the detector sees at a time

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
from scipy.linalg import toeplitz
from scipy.signal import freqz, welch
from sklearn.metrics import roc_auc_score

from ecglib import analyse
from ecglib.data import DS1, DS2, open_database
from ecglib.features.task_force import nn_intervals, time_domain

db = open_database(source)

# %% tags=["hide-input"]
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
from ecglib.evaluation import Results

results = Results(db)
TINTS = {"sinus": COLORS["N"], "early beats": COLORS["V"], "fibrillation": COLORS["R"]}

# %% [markdown]
# ## Three rhythms
#
# So far we have named beats one at a time. A **rhythm** is a property of many. In **sinus rhythm** the sinus node starts every beat. In **atrial fibrillation** there is no such clock: waves of excitation wander round the atria, and reach the AV node several hundred times a minute. The node lets one through only when it has recovered from the last.

# %% tags=["remove-input"]
diagram(
    "clock_or_rain",
    "After each beat the AV node rests (grey). A clock's next tick always finds it "
    "ready. In fibrillation the next beat is whichever impulse first gets through, "
    "and that is a matter of chance.",
    "Two timelines of atrial impulses, the AV node's rests and the resulting beats: "
    "evenly spaced in sinus rhythm, and uneven in fibrillation",
)

# %% [markdown]
# The ventricles are reached by the usual path, so each beat has the usual shape, and a beat classifier calls it normal. The evidence is in the timing, and in the lack of a P wave. We throw the ECG away and keep the **RR intervals**, $r_1, r_2, \dots$, for three people. One of them is there to make trouble: a sinus rhythm with many early ventricular beats.


# %%
def intervals(record):
    return np.diff(record.peaks) / record.fs


examples = {"sinus": "115", "early beats": "119", "fibrillation": "201"}
series = {kind: intervals(db.load(name))[:300] for kind, name in examples.items()}

# %% tags=["hide-input"]
fig, axes = figure(3, 2, height=4.8, sharex="col")
for (strip, dots), (kind, name) in zip(axes, examples.items(), strict=True):
    plot_strip(strip, db.load(name), 60, 7, labels=False)
    strip.set(title=f"{kind.capitalize()}: record {name}", xlabel="")
    dots.plot(series[kind][:80], ".-", color=TINTS[kind], lw=0.6, ms=4)
    dots.set(ylabel="RR (s)", ylim=(0.3, 1.6))
strip.set_xlabel("Time (s)")
dots.set_xlabel("Beat")
show(
    fig,
    "All three vary. The first swings gently, the second jumps between a few levels, "
    "and the third has no level that it prefers.",
    "Three ECG strips, each beside the series of its first eighty RR intervals",
)

# %% [markdown]
# ## A random process
#
# Nobody can say what the next interval will be, so we describe the series by its statistics, as a **random process**. A statistic is an average over all the series that this heart might have made, and we have only one. We can average along it instead, provided that the statistics do not change with time, which makes the process **stationary**, and that it forgets its past, so that one long series is a fair sample.
#
# Is a heart's rhythm stationary? If so, the standard deviation of a piece of the series should settle, once the piece is longer than the process can remember. We also measure the size of the step from one interval to the next.


# %%
def spread_and_step(rr, length):
    pieces = rr[: len(rr) // length * length].reshape(-1, length)
    spread = pieces.std(axis=1, ddof=1)
    step = np.sqrt(np.mean(np.diff(pieces) ** 2, axis=1))
    return 1000 * spread.mean(), 1000 * step.mean()  # in ms


drifting = intervals(db.load("122"))  # every beat is normal
lengths = [n for n in (15, 30, 60, 120, 300, 600, 1200, 2400) if n <= len(drifting)]
spreads, steps = np.transpose([spread_and_step(drifting, n) for n in lengths])

# %% tags=["hide-input"]
fig, (left, right) = figure(1, 2, height=2.7, width_ratios=[3, 2])
left.plot(np.cumsum(drifting) / 60, drifting, color=COLORS["N"], lw=0.4)
left.set(xlabel="Time (minutes)", ylabel="RR (s)")
right.semilogx(lengths, spreads, "o-", color=COLORS["N"], label="spread")
right.semilogx(lengths, steps, "s-", color=COLORS["L"], label="step")
right.set(xlabel="Beats in a piece", ylabel="ms", ylim=(0, None))
right.xaxis.set_major_formatter("{x:g}")
right.legend(loc="lower right")
show(
    fig,
    "Record 122's mean drifts, so a longer piece holds more variation. The step from "
    "beat to beat is the same at any length.",
    "An RR series that drifts, beside its spread and its step against piece length",
)
say(f"""
    The spread grows from {spreads[0]:.0f} ms in {lengths[0]} beats to
    {spreads[-1]:.0f} ms in {lengths[-1]:,}, and is still creeping up. Either the
    mean changes, as anyone knows who has climbed the stairs, or the memory is very
    long. One recording cannot tell those apart. The working compromise is to take a few
    minutes at rest, and treat those as stationary. Taking differences is the other
    remedy: it is a high-pass filter, and removes the drift.
""")

# %% [markdown]
# ## Autocorrelation
#
# The spread says how much a series varies, but not how. Shuffle the intervals and it stays the same. To see order, remove the mean, $x_n = r_n - \bar r$, and compare the series with itself $k$ beats later:
#
# $$R[k] = \frac{1}{N} \sum_{n=1}^{N-k} x_n\, x_{n+k}.$$
#
# $R[0]$ is the variance. The **autocorrelation** $\rho_k = R[k] / R[0]$ is near 1 if a long interval foretells another $k$ beats on, and near $-1$ if it foretells a short one. For $N$ independent values it stays within $\pm 2/\sqrt{N}$ of zero, 19 times in 20.


# %%
def covariances(rr, lags):
    x = rr - rr.mean()
    return np.array([x[k:] @ x[: len(x) - k] for k in range(lags + 1)]) / len(x)


memory = {kind: covariances(rr, 16) / rr.var() for kind, rr in series.items()}
print({kind: f"{rho[1]:.2f}" for kind, rho in memory.items()}, "at lag 1")

# %% tags=["hide-input"]
fig, axes = figure(1, 3, height=2.4, sharey=True)
for ax, (kind, rho) in zip(axes, memory.items(), strict=True):
    chance = 2 / np.sqrt(len(series[kind]))
    ax.axhspan(-chance, chance, color=COLORS["faint"], alpha=0.4, lw=0)
    ax.vlines(range(len(rho)), 0, rho, color=TINTS[kind])
    ax.plot(rho, "o", color=TINTS[kind], ms=3.5)
    ax.set(title=kind.capitalize(), xlabel="Lag (beats)", ylim=(-1, 1.08))
axes[0].set_ylabel("Autocorrelation")
show(
    fig,
    "The sinus rhythm echoes itself every three or four beats, probably with the "
    "breath. An early beat foretells a pause. Fibrillation hardly leaves the grey "
    "band of chance: it is close to white noise.",
    "Three stem plots of autocorrelation against lag",
)

# %% [markdown]
# ## An autoregressive spectrum
#
# If a series has memory, each value can be partly predicted from the last $p$:
#
# $$x_n = a_1 x_{n-1} + \dots + a_p x_{n-p} + e_n.$$
#
# This is an **autoregressive model** of order $p$, and $e_n$ is the surprise that is left. Read the equation the other way, and it is an IIR filter that makes the series out of its surprises.

# %% tags=["remove-input"]
diagram(
    "coloured_noise",
    "White noise has a flat spectrum, so whatever shape the output's spectrum has is "
    "the filter's. To estimate the spectrum, estimate the filter.",
    "White noise enters an adder with a feedback loop, and leaves as a swinging "
    "series whose spectrum has a peak",
)

# %% [markdown]
# To find the weights, multiply the equation by $x_{n-k}$ and average. The surprise has nothing in common with the past, so it drops out, and leaves the **Yule–Walker equations**:
#
# $$R[k] = \sum_{m=1}^{p} a_m\, R[\,|k-m|\,], \qquad k = 1, \dots, p.$$
#
# They are $p$ linear equations for $p$ weights. The variance of the surprise is what the prediction leaves, $\sigma_e^2 = R[0] - \sum_m a_m R[m]$. The spectrum is that flat level times the filter's [squared gain](A_spectra_and_filters.ipynb#poles-and-zeros):
#
# $$S(f) = \frac{2\, T \sigma_e^2}{\left| 1 - \sum_m a_m e^{-j 2\pi f m T} \right|^2}.$$
#
# The 2 folds in the negative frequencies. We treat the intervals as evenly spaced, one every mean interval $T$, which is fair while they vary little. [Toolbox B](B_time_and_frequency.ipynb#the-spectrum-of-the-heart-rate) shows the more careful way.


# %%
def yule_walker(rr, order):
    R = covariances(rr, order)
    a = np.linalg.solve(toeplitz(R[:-1]), R[1:])  # toeplitz gives R[|k - m|]
    return a, R[0] - a @ R[1:]


def ar_spectrum(rr, order):
    a, surprise = yule_walker(rr, order)
    f, gain = freqz(1, [1, *-a], worN=1024, fs=1 / rr.mean())
    return f, 2 * rr.mean() * surprise * abs(gain) ** 2


sinus = series["sinus"]
f, density = ar_spectrum(sinus, 12)
print(f"Area under the spectrum: {1e6 * density.sum() * f[1]:,.0f} ms²")
print(f"Variance of the series:  {1e6 * sinus.var():,.0f} ms²")

# %% [markdown]
# [Welch's estimate](A_spectra_and_filters.ipynb#welchs-estimate) assumes nothing about the shape of a spectrum, and pays by blurring it. This one assumes that it has no more than about $p/2$ peaks, since each needs a pair of poles. What happens if $p$ is too small, or too large?

# %% tags=["hide-input"]
welch_f, welch_density = welch(
    sinus - sinus.mean(), 1 / sinus.mean(), nperseg=64, detrend=False
)


def draw_order(order):
    fig, (left, right) = figure(1, 2, height=2.8, width_ratios=[5, 2])
    left.fill_between(
        welch_f,
        1e3 * welch_density,
        color=COLORS["faint"],
        alpha=0.6,
        lw=0,
        label="Welch",
    )
    f, density = ar_spectrum(sinus, order)
    left.plot(f, 1e3 * density, color=COLORS["N"], lw=2, label="autoregressive")
    left.set(xlabel="Frequency (Hz)", ylabel="1000 ms² per Hz", xlim=(0, f[-1]))
    left.set_ylim(0, 2e3 * welch_density.max())
    left.legend(loc="upper right")
    poles = np.roots([1, *-yule_walker(sinus, order)[0]])
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 100))
    right.plot(circle.real, circle.imag, color=COLORS["faint"])
    right.plot(poles.real, poles.imag, "x", color=COLORS["N"], ms=5)
    right.set(aspect="equal", title="Its poles", xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    return fig


slider(
    draw_order,
    [1, 2, 4, 6, 8, 12, 20, 40, 80],
    "Order",
    "A pole near the circle makes a peak. With too few poles the breathing peak is "
    "missing. With too many, the model fits the accidents of these 300 intervals.",
    "An autoregressive spectrum over Welch's, beside the model's poles",
    start=8,
)

# %% tags=["remove-input"]
foreseen = {k: 100 * (1 - yule_walker(rr, 8)[1] / rr.var()) for k, rr in series.items()}
say(f"""
    The model also puts a number on memory. At order 8 it predicts
    {foreseen["sinus"]:.0f}% of the sinus rhythm's variance,
    {foreseen["early beats"]:.0f}% of the early beats' and
    {foreseen["fibrillation"]:.0f}% of the fibrillation's. Fitting eight weights to pure
    noise would seem to predict about {800 / len(sinus):.0f}%.
""")

# %% [markdown]
# ## Measures of variability
#
# Cardiologists have agreed a few standard summaries (Task Force, 1996). All are meant to describe the sinus node, so they use only **NN intervals**, with a normal beat at both ends.
#
# | Measure | What it is | What it sees |
# |:--|:--|:--|
# | **SDNN** | The standard deviation: our "spread" | Everything, drift included |
# | **RMSSD** | The root mean square of successive differences: our "step" | Quick changes, mostly from breathing |
# | **pNN50** | The number of those differences over 50 ms, in per cent of the intervals | The same, more coarsely |
# | **LF/HF** | Power from 0.04 to 0.15 Hz, over that from 0.15 to 0.4 Hz | [Less than is often claimed](B_time_and_frequency.ipynb#what-the-bands-mean) |
#
# The first two are tied together. Expand the square of a difference, average it, and you have
#
# $$\mathrm{RMSSD}^2 \approx 2\, \mathrm{SDNN}^2\, (1 - \rho_1).$$

# %%
sdnn = 1000 * sinus.std(ddof=1)
rmssd = 1000 * np.sqrt(np.mean(np.diff(sinus) ** 2))
implied = sdnn * np.sqrt(2 * (1 - memory["sinus"][1]))
print(f"By hand: SDNN {sdnn:.1f} ms, RMSSD {rmssd:.1f} ms. The formula: {implied:.1f}.")
print("ecglib: ", {name: round(x, 1) for name, x in time_domain(sinus).items()})

# %% [markdown]
# Squares let a few large values rule. So it matters how the other intervals are left out. Deleting them joins two intervals that were never neighbours. Replacing them by NaN does not, because any difference that touches a NaN is NaN too. Record 100 has a few early beats.

# %%
record = db.load("100")
rr = np.diff(record.peaks, prepend=np.nan) / record.fs  # the time before each beat
nn = nn_intervals(rr, record.symbols == "N")

ways = {
    "Every interval": time_domain(rr),
    "NN, from the annotations": time_domain(nn),
    "NN, from the signal": analyse(record.signal, record.fs).variability(),
}

# %% tags=["remove-input"]
names = {"sdnn_ms": "SDNN (ms)", "rmssd_ms": "RMSSD (ms)", "pnn50": "pNN50 (%)"}
table(
    pd.DataFrame(ways).T[list(names)].rename(columns=names),
    "Record 100. The last row uses no annotations.",
)
inflation = ways["Every interval"]["rmssd_ms"] / time_domain(nn)["rmssd_ms"]
say(f"""
    Those few beats make RMSSD {inflation:.1f} times too large. Fibrillation gives
    large values too, and they say nothing about the sinus node. So `analyse`
    withholds these measures, and says why, if a recording is irregular, doubtful or
    too short. More variability is not always better.
""")

# %% [markdown]
# ## A detector by hand
#
# A watch decides from half a minute or so. We cut each record into windows of intervals, 32 unless you changed `window`, and take the truth from the cardiologists' rhythm marks. We leave out windows that are only partly fibrillation, those with flutter (its tidier relative) of the atria or the ventricles, and those with a gap of three seconds or more.
#
# We design on DS1 and test on DS2, as in [chapter 8](08_new_patients.ipynb#the-leak). Record 202 stays out of the test: it is the same person as 201, and both fibrillate.


# %%
def windows_of(names):
    rows, facts = [], []
    for record in map(db.load, names):
        rr, rhythms = intervals(record), record.rhythms[1:]
        for start in range(0, len(rr) - window + 1, window):
            piece, marks = rr[start : start + window], rhythms[start : start + window]
            share = np.mean(marks == "AFIB")
            if share in (0, 1) and not {"AFL", "VFL"} & set(marks) and piece.max() < 3:
                rows.append(piece)
                facts.append({"record": record.name, "fibrillating": share == 1})
    return np.array(rows), pd.DataFrame(facts)


train_rr, train = windows_of(DS1)
test_rr, test = windows_of([name for name in DS2 if name != "202"])

# %% [markdown]
# A detector is a score and a threshold. The obvious score is RMSSD, divided by the mean interval so that the heart rate does not matter. But early beats make even larger steps than fibrillation does.
#
# Two ideas help. Take the **median** step, which ignores a few large ones. And look for a pattern: in bigeminy, where every second beat is early, each interval is like the one two beats before. If every third is early, the match is three beats before. So try several lags, and keep the one that fits best:
#
# $$\text{disorder} = \min_{k = 1, \dots, 4}\ \operatorname{median}_n \left| \ln \frac{r_{n+k}}{r_n} \right|.$$
#
# Only a rhythm that repeats at no lag scores high. It is the lesson of the autocorrelation, made deaf to outliers.


# %%
def roughness(rr):  # a row for each window
    return np.sqrt(np.mean(np.diff(rr) ** 2, axis=1)) / rr.mean(axis=1)


def disorder(rr):
    changes = [abs(np.log(rr[:, k:] / rr[:, :-k])) for k in (1, 2, 3, 4)]
    return np.min([np.median(change, axis=1) for change in changes], axis=0)


train["roughness"], train["disorder"] = roughness(train_rr), disorder(train_rr)

# %% tags=["hide-input"]
fig, ax = figure(height=3.0)
for truth, kind, name, marker in [
    (False, "sinus", "any other rhythm", "."),
    (True, "fibrillation", "fibrillation", "x"),
]:
    own = train[train["fibrillating"] == truth]
    style = {"color": TINTS[kind], "ms": 4, "alpha": 0.9 if truth else 0.45}
    ax.plot(own["roughness"], own["disorder"], marker, label=name, **style)
ax.set(xlabel="Roughness", ylabel="Disorder")
ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, markerscale=2)
show(
    fig,
    "A point for each window of DS1. No vertical line parts the crosses from the dots, "
    "since early beats are rough too. A horizontal one does better.",
    "Scatter plot of disorder against roughness for two kinds of window",
)

# %% [markdown]
# ## The ROC curve
#
# Every threshold makes two kinds of mistake. Its **sensitivity** is the share of fibrillating windows that it flags. Its **false-alarm rate** is the share of the others that it flags, which is one minus the specificity. Plot one against the other for every threshold, and you have the **ROC curve**, the "receiver operating characteristic" of radar engineers.


# %%
def rates(scores, truth, threshold):
    flagged = scores >= threshold
    return flagged[truth].mean(), flagged[~truth].mean()


def roc(scores, truth):
    thresholds = [np.inf, *np.unique(scores)[::-1]]
    return np.transpose([rates(scores, truth, t) for t in thresholds])


known = train["fibrillating"].to_numpy()
curves = {
    name: roc(train[name].to_numpy(), known) for name in ("roughness", "disorder")
}
for name, (found, false) in curves.items():
    area = np.sum(np.diff(false) * (found[1:] + found[:-1]) / 2)
    theirs = roc_auc_score(known, train[name])
    print(f"{name}: area {area:.3f}; scikit-learn {theirs:.3f}")

# %% [markdown]
# The area under the curve is the chance that a fibrillating window outscores another kind: 0.5 for a coin, and 1 for a perfect score. It ranks scores without choosing a threshold. But a watch must choose. Drag the threshold: how many false alarms does the last tenth of the sensitivity cost?


# %% tags=["hide-input"]
def draw_threshold(threshold):
    fig, (left, right) = figure(1, 2, height=3.0, width_ratios=[3, 2])
    edges = np.arange(0, 0.361, 0.01)
    for truth, kind, name in [
        (False, "sinus", "other"),
        (True, "fibrillation", "fibrillation"),
    ]:
        own = train["disorder"][known == truth].clip(0, 0.355)
        share = np.full(len(own), 100 / len(own))
        left.hist(own, edges, weights=share, color=TINTS[kind], alpha=0.7, label=name)
    left.axvspan(threshold, edges[-1], color=COLORS["faint"], alpha=0.3, lw=0, zorder=0)
    left.axvline(threshold, color=COLORS["signal"])
    left.set(xlabel="Disorder", ylabel="Per cent of its kind", xlim=edges[[0, -1]])
    left.legend(loc="upper right", frameon=True, framealpha=1)
    found, false = 100 * np.array(rates(train["disorder"].to_numpy(), known, threshold))
    left.set_title(f"Finds {found:.0f}%, and flags {false:.1f}% of the others")
    for name, colour in [("roughness", "faint"), ("disorder", "signal")]:
        right.plot(*100 * curves[name][::-1], color=COLORS[colour], label=name)
    right.plot(false, found, "o", color=COLORS["accent"], ms=9, clip_on=False)
    right.set(
        xlabel="False alarms (%)",
        ylabel="Sensitivity (%)",
        xlim=(0, 100),
        ylim=(0, 102),
    )
    right.legend(loc="lower right")
    return fig


slider(
    draw_threshold,
    [0.01, 0.02, 0.03, *np.round(np.arange(0.04, 0.301, 0.02), 2)],
    "Threshold",
    "Windows in the grey are flagged. Lowering the threshold moves the dot up the "
    "curve and then along it. Only a better score moves the curve itself.",
    "Two histograms cut by a threshold, beside ROC curves with a dot for that threshold",
    start=0.14,
)

# %% [markdown]
# We ask for a sensitivity of 95% on DS1, fix the threshold, and turn to the new patients.

# %%
threshold = np.percentile(train["disorder"][known], 5)
truth = test["fibrillating"].to_numpy()
test["flagged"] = disorder(test_rr) >= threshold
sensitivity, false_rate = rates(disorder(test_rr), truth, threshold)
print(f"Threshold {threshold:.3f}: finds {sensitivity:.1%}, flags {false_rate:.1%}.")

# %% tags=["hide-input"]
by_record = test.groupby(["fibrillating", "record"])["flagged"].agg(["size", "sum"])
shown = by_record[(by_record["sum"] > 0) | by_record.index.get_level_values(0)]
table(
    pd.DataFrame(
        {
            "Rhythm": ["fibrillation" if af else "other" for af, _ in shown.index],
            "Windows": shown["size"].to_numpy(),
            "Flagged": shown["sum"].to_numpy(),
        },
        index=pd.Index(shown.index.get_level_values(1), name="Record"),
    ),
    "The test, patient by patient. Records with no fibrillation and no alarm are left out.",
)
protocol = f"DS2 without 202, windows of {window} annotated intervals"
results.add(
    "found",
    "Fibrillating windows found",
    100 * sensitivity,
    protocol=protocol,
    role="key",
)
results.add(
    "false", "Other windows flagged", 100 * false_rate, protocol=protocol, role="key"
)
alarms = by_record.loc[False, "sum"].sort_values(ascending=False)
patients = train[known]["record"].nunique(), len(by_record.loc[True])
say(f"""
    We aimed for 95% and got {sensitivity:.0%}. The threshold came from
    {known.sum()} windows, but from only {patients[0]} people, and others fibrillate
    more gently. The false alarms belong to people too: {np.sum(alarms == 0)} of the
    {len(alarms)} never raise one. It is chapter 8's lesson again: count patients, and
    not windows.
""")

# %% [markdown]
# Was it the score that failed, or the threshold? The area judges the score alone. And a threshold can be set from the other axis, by allowing a false-alarm rate. That at least rests on the many patients who do not fibrillate. This is a second look at DS2, made after the first had failed, so it explains that result and does not replace it.

# %%
lenient = np.percentile(train["disorder"][~known], 90)  # flags 10% of DS1's others
second_look = rates(disorder(test_rr), truth, lenient)
print(f"Area on DS2: {roc_auc_score(truth, disorder(test_rr)):.3f}")
print("Threshold {:.3f}: finds {:.1%}, flags {:.1%}.".format(lenient, *second_look))

# %% tags=["remove-input"]
results.add(
    "area",
    "Area under the ROC curve",
    100 * roc_auc_score(truth, disorder(test_rr)),
    protocol=protocol,
)
say(f"""
    So the score still sorts the new patients fairly well, and finding
    {second_look[0]:.0%} of their fibrillation costs {second_look[1]:.0%} false alarms,
    where we allowed 10%. With {patients[1]} fibrillating patients, one of whom gives
    just {by_record.loc[True, "size"].min()} of the windows, any of these figures could be far out for
    the next. And we used the annotated beats. A real detector's mistakes in noise look
    like disorder.
""")

# %% [markdown]
# `analyse` does the same job from the raw signal. It gives a small network some eighty measures like ours, including whether a P wave repeats before the beats, and it learnt from handheld strips as well (Clifford et al., 2017). The [benchmarks](../book/benchmarks.md#rhythm) score it on strips that it never saw. Here are both detectors, ours at its lower threshold, on a patient who goes in and out of fibrillation. It is an illustration and no test: we looked at this record while building `analyse`.

# %%
mixed = db.load("219")
found = analyse(mixed.signal, mixed.fs)
print(found, *found.notes, sep="\n")

# %% tags=["hide-input"]
minutes, rr_mixed = mixed.peaks[1:] / mixed.fs / 60, intervals(mixed)
count = len(rr_mixed) // window
ours = disorder(rr_mixed[: count * window].reshape(count, window)) >= lenient
marks = {
    "cardiologists": mixed.rhythms[1:] == "AFIB",
    "disorder": np.pad(np.repeat(ours, window), (0, len(rr_mixed) % window)),
    "analyse": [
        any(a <= p < b for a, b, _ in found.irregular) for p in mixed.peaks[1:]
    ],
}
fig, (top, bars) = figure(2, height=3.4, sharex=True, height_ratios=[5, 2])
top.plot(minutes, rr_mixed, ".", color=COLORS["signal"], ms=2)
top.set(ylabel="RR (s)", ylim=(0.3, 2.3))
for row, on in enumerate(marks.values()):
    bars.fill_between(
        minutes, row - 0.35, row + 0.35, where=on, color=TINTS["fibrillation"], lw=0
    )
bars.set(xlabel="Time (minutes)", ylim=(2.6, -0.6))
bars.set_yticks(range(3), list(marks))
show(
    fig,
    "Record 219. The bars show what each takes for fibrillation. Elsewhere the "
    "intervals fall on two levels, because some beats are dropped: uneven, but with "
    "a pattern.",
    "Half an hour of RR intervals above three rows of bars",
)

# %% [markdown]
# ## What an alarm means
#
# The ROC curve does not depend on how common fibrillation is, since each of its rates is taken within one kind of window. The meaning of an alarm does. Let a share $p$ of all checks be made during fibrillation: its **prevalence**, or base rate. Then [chapter 9's formula](09_your_own_ecg.ipynb#why-false-alarms-arise) gives the chance that an alarm is right, with the false-alarm rate $F$ in place of its $r$.


# %%
def believable(sensitivity, false_rate, prevalence):
    right = sensitivity * prevalence
    return right / (right + false_rate * (1 - prevalence))


formula = believable(sensitivity, false_rate, truth.mean())
print(f"Formula: {formula:.1%}. Counted: {truth[test['flagged']].mean():.1%}.")


# %% tags=["hide-input"]
def draw_prevalence(one_in):
    sick = 1000 / one_in
    counts = [sensitivity * sick, (1 - sensitivity) * sick, false_rate * (1000 - sick)]
    counts = np.round(counts).astype(int)
    kinds = np.repeat([0, 1, 2, 3], [*counts, 1000 - counts.sum()])
    column, row = np.divmod(np.arange(1000), 20)
    fig, ax = figure(height=3.1)
    for kind, (name, marker, colour) in enumerate(
        [
            ("true alarm", "o", TINTS["fibrillation"]),
            ("missed", "s", COLORS["S"]),
            ("false alarm", "x", COLORS["signal"]),
            ("rightly quiet", ".", COLORS["faint"]),
        ]
    ):
        own = kinds == kind
        ax.plot(column[own], row[own], marker, color=colour, ms=5, label=name)
    chance = believable(sensitivity, false_rate, 1 / one_in)
    ax.set(xlim=(-1, 50), ylim=(20, -1))
    true, false = sensitivity * sick, false_rate * (1000 - sick)
    ax.set_title(
        f"On average {true:.1f} true alarms and {false:.1f} false: {chance:.0%} are right"
    )
    ax.axis("off")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, handletextpad=0)
    return fig


slider(
    draw_prevalence,
    [3, 10, 30, 100, 300, 1000],
    "Fibrillation in one check in",
    "A thousand checks, with the rates that we measured on DS2. The detector never "
    "changes. As fibrillation grows rarer the true alarms dwindle, and the crosses do not.",
    "A grid of a thousand marks: true alarms, misses, false alarms and quiet checks",
    start=100,
)

# %% tags=["remove-input"]
say(f"""
    In our test {truth.mean():.0%} of the windows fibrillate, and {formula:.0%} of the
    alarms are right. At one in a thousand, {believable(sensitivity, false_rate, 0.001):.0%}
    would be. That keeps these patients' false-alarm rate, which is probably unfair to
    people with fewer early beats, and kind to anyone who moves.
""")

# %% [markdown]
# So a watch cannot speak after one odd window. It can wait until the wearer is still, and ask several checks to agree (exercise 4). That gives up brief episodes, which is why a silent watch rules nothing out. In one study of 419,297 wearers, 0.52% were warned over about four months. Among those who then wore an ECG patch, 84% of later warnings came during fibrillation (Perez et al., 2019). That figure is for people who had already been warned once, and so had a far higher prevalence.

# %% tags=["remove-input"]
pipeline(
    ("peaks", "RR intervals", f"{len(sinus)} at a time", "Three rhythms"),
    ("bumps", "Autocorrelation", "16 lags", "Autocorrelation"),
    ("spectrum", "Spectrum", "8 weights", "An autoregressive spectrum"),
    ("features", "Disorder", "1 per window", "A detector by hand"),
    ("score", "Threshold", f"{len(test):,} decisions", "The ROC curve"),
)
results.summary(
    "One number from the beats' times tells fibrillation from most other rhythms, but "
    "a threshold set on two patients misses much of it in others. Where fibrillation "
    "is rare, most alarms would be false."
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: no memory
#
# With pencil and paper. In fibrillation the intervals are nearly independent. If their standard deviation is 150 ms, what is their RMSSD, in ms?

# %% tags=["exercise"]
rmssd_without_memory = None

# %% tags=["solution"]
# Solution
# With no correlation, the variance of a difference is the sum of the two variances.
rmssd_without_memory = 150 * np.sqrt(2)
print(f"{rmssd_without_memory:.0f} ms")

# %%
# Run this cell to check your answer.
check(
    rmssd_without_memory,
    np.hypot(150, 150),
    rtol=0.01,
    hint="Put a lag-1 autocorrelation of zero into the formula for RMSSD.",
)

# %% [markdown]
# ### Exercise 2: choose the order
#
# A higher order always leaves less surprise in the data that it was fitted to. Akaike's criterion charges for each weight: it is $N \ln \sigma_e^2 + 2p$ for $N$ intervals. Write it, and find the order from 1 to 40 that makes it smallest for `sinus`. How does that order look on the slider?


# %% tags=["exercise"]
def akaike(rr, order):
    return None


# %% tags=["solution"]
# Solution
def akaike(rr, order):
    return len(rr) * np.log(yule_walker(rr, order)[1]) + 2 * order


print("The best order is", min(range(1, 41), key=lambda p: akaike(sinus, p)))

# %%
# Run this cell to check your answer.
check(
    akaike(sinus, 5),
    10 + np.log(yule_walker(sinus, 5)[1]) * sinus.size,
    hint="yule_walker returns the variance of the surprise second. Use np.log.",
)

# %% [markdown]
# ### Exercise 3: one missed beat
#
# Noise hides a beat, and two intervals become one. Write the function that merges intervals `k` and `k + 1` of a series. What does one such miss, among the first 300 intervals of `drifting`, do to RMSSD?


# %% tags=["exercise"]
def miss_a_beat(rr, k):
    return None


# %% tags=["solution"]
# Solution
def miss_a_beat(rr, k):
    return np.concatenate([rr[:k], [rr[k] + rr[k + 1]], rr[k + 2 :]])


for version in (drifting[:300], miss_a_beat(drifting[:300], 50)):
    print(f"{len(version)} intervals: RMSSD {time_domain(version)['rmssd_ms']:.0f} ms")

# %%
# Run this cell to check your answer.
check(
    miss_a_beat(drifting[:20], 7),
    np.diff(np.delete(np.cumsum([0, *drifting[:20]]), 8)),
    hint="The result is one shorter, and has the same sum.",
)

# %% [markdown]
# ### Exercise 4: ask again
#
# Sound the alarm only when a window and the two before it are all flagged. Write that rule for one person's flags, ignoring the few windows that we left out, with False for the first two. If false alarms were independent, their rate would fall to $F^3$. Does it?


# %% tags=["exercise"]
def three_in_a_row(flags):
    return None


# %% tags=["solution"]
# Solution
def three_in_a_row(flags):
    return np.convolve(flags, [1, 1, 1])[: len(flags)] == 3


alarm = test.groupby("record")["flagged"].transform(three_in_a_row).to_numpy(bool)
print(f"Finds {alarm[truth].mean():.0%}, and flags {alarm[~truth].mean():.2%}.")
print(f"Independent errors would give {false_rate**3:.4%}.")
# Whoever has early beats in one window tends to have them in the next.

# %%
# Run this cell to check your answer.
check(
    three_in_a_row(np.array([1, 1, 1, 1, 0, 1, 1, 1]) == 1),
    np.isin(np.arange(8), [2, 3, 7]),
    via=lambda flags: np.asarray(flags) == 1,
    hint="Return one value for each window, looking only at it and the two before.",
)

# %% [markdown]
# ### Exercise 5: a better score
#
# Open-ended. Invent a score of your own, and compare its area with `disorder`'s on DS1. You might count the empty cells of a [Poincaré plot](04_hrv_wavelet_network.ipynb#features-heart-rate-variability), or first drop the intervals around V beats. Look at DS2 only when you have finished.


# %% tags=["exercise"]
def my_score(rr):
    return None


# %% tags=["solution"]
# Solution
# Early beats make tight clusters on a Poincaré plot, and fibrillation a cloud. So ask
# how far a typical point lies from its nearest neighbour.
def my_score(rr):
    points = np.log(rr[:, :-1]) + 1j * np.log(rr[:, 1:])
    distances = abs(points[:, :, None] - points[:, None, :])
    return np.median(np.sort(distances)[:, :, 1], axis=1)


print(f"Area on DS1: {roc_auc_score(known, my_score(train_rr)):.3f}")

# %% [markdown]
# ## What to remember
#
# - A heart's intervals are stationary only over minutes. SDNN grows with the length of a recording, and RMSSD does not.
# - The autocorrelation measures memory. An autoregressive model turns it into a filter, and so into a spectrum.
# - Measure variability between normal beats, and never across a gap. One wrong interval can outweigh hundreds of right ones.
# - Fibrillation is variation with no pattern. Early beats vary as much, but repeat.
# - The score sets the ROC curve, the threshold picks a point on it, and the prevalence decides what an alarm means.
