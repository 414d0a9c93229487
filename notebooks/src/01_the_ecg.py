# %% [markdown]
# # The ECG, and the database behind it
#
# Every heartbeat begins as a wave of electricity, and about a millivolt of it reaches the skin. The **electrocardiogram** (ECG) is that voltage drawn against time. This chapter teaches you to read one, and introduces the 48 recordings on which all five papers were tested. They hold a great many beats but very few people, which explains most of what we shall find later.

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
from ecglib.data import open_database

db = open_database(source)

# %% tags=["hide-input"]
import numpy as np
from scipy.signal import welch

from ecglib.data import CLASS_NAMES, aami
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
from ecglib.dsp.filters import bandpass
from ecglib.dsp.segments import cut
from ecglib.evaluation import Results

# For each class: a record, its symbol there, and times in ms from the annotation. They
# are the end of the last T wave, and the start and end of the P, QRS and T waves.
edges = ["u1", "p0", "p1", "q0", "q1", "t0", "t1"]
hearts = {
    "N": ("103", "N", [-300, -205, -110, -44, 44, 170, 360]),
    "L": ("214", "L", [-300, -210, -105, -50, 96, 160, 310]),
    "R": ("212", "R", [-300, -190, -90, -36, 100, 150, 320]),
    "V": ("119", "V", [-140, -139, -138, -45, 90, 170, 370]),  # it has no P wave
    "S": ("220", "A", [-215, -190, -85, -35, 45, 190, 350]),
}


def typical(r, symbol):
    """The beat nearest to its class's median, of those between ordinary beats."""
    ordinary, k = np.isin(r.symbols, list("NLR")), np.flatnonzero(r.symbols == symbol)
    k = k[(k > 3) & (k < len(r.peaks) - 4)]
    peaks = r.peaks[k[ordinary[k - 2] & ordinary[k - 1] & ordinary[k + 1]]]
    shapes = cut(r.signal, peaks, 160, 200)
    shapes = shapes - np.median(shapes, axis=1, keepdims=True)
    return peaks[np.abs(shapes - np.median(shapes, axis=0)).mean(axis=1).argmin()]


def points(r, peak, before, after):
    """A stretch as pairs of ms and thousandths of its range, and that range in mV."""
    x = r.signal[peak - before : peak + after + 1]
    ms, y = 1000 * np.arange(-before, after + 1) / r.fs, (x - x.min()) / np.ptp(x)
    return np.column_stack([ms, 1000 * y]).round().astype(int), np.ptp(x)


drawn = {"now": -8}
for kind, (name, symbol, times) in hearts.items():
    example = db.load(name)
    peak = typical(example, symbol)
    close, span = points(example, peak, 108, 166)
    strip, _ = points(example, peak, 720, 720)
    for key, pairs in {"trace": close, "strip": strip}.items():
        drawn[f"{kind}_{key}"] = " ".join(f"{ms},{y}" for ms, y in pairs.tolist())
    style = zip([*edges, "span"], [*times, round(span, 2)], strict=True)
    drawn[f"{kind}_times"] = "; ".join(f"--{key}: {value}" for key, value in style)
    drawn[f"{kind}_record"] = name
    drawn.setdefault("height", close[close[:, 0] >= drawn["now"]][0, 1])
diagram(
    "heart",
    "A heart seen from the front, and one real beat. The timing inside the heart, and "
    "the spot where an early beat starts, are schematic: one trace cannot show them. "
    "The edges of the P, QRS and T waves are model-labelled.",
    "A heart in section with its conduction system, beside the ECG that it writes",
    **drawn,
)

example, everything = db.load("103"), db.beats()
pipeline(
    ("heart", "Heart", f"{len(example.peaks):,} beats", "One heartbeat"),
    ("signal", "Leads", f"{len(example.leads)} voltages", "Leads"),
    (
        "samples",
        "Record",
        f"{len(example.signal):,} × {len(example.leads)}",
        "Sampling and quantisation",
    ),
    (
        "labels",
        "Database",
        f"{len(everything):,} beats",
        "The database and its annotations",
    ),
    (
        "people",
        "Patients",
        f"{everything['subject'].nunique()} people",
        "Many beats, few patients",
    ),
)
results = Results(db)

# %% [markdown]
# ## What you will learn
#
# - To name the P wave, the QRS complex and the T wave, and say what the heart is doing in each.
# - What a lead is, and how a voltage becomes an array.
# - To recognise the classes of beat that the papers try to tell apart.
# - Which kinds of noise come with an ECG, and which a filter can remove.
# - Why the number of patients matters more than the number of beats.
#
# ## One heartbeat
#
# The heart has two small upper chambers, the **atria**, and two large lower ones, the **ventricles**. A muscle cell at rest is charged, like a tiny battery. When its neighbour discharges, it fires too, and contracts. This is **depolarisation**, and it spreads through the muscle as a wave. Afterwards the cells recharge, which is **repolarisation**. Move slowly through the normal beat above, and watch four things happen.
#
# 1. A patch of cells in the right atrium, the **sinus node**, fires by itself about once a second. The wave crosses the atria and writes the small **P wave**.
# 2. The only path down to the ventricles is the **atrioventricular (AV) node**, which holds the wave back while the atria empty. The trace goes flat.
# 3. Fast fibres then deliver the wave to both ventricles at once: the His bundle, its left and right **bundle branches**, and their twigs, the Purkinje fibres. A lot of muscle fires in about a tenth of a second, and writes the tall, narrow **QRS complex**. Its main upward spike is the **R peak**, and the dips before and after it are the Q and S waves.
# 4. The ventricles recharge slowly, and write the broad **T wave**. The atria have done so already, hidden by the QRS complex.
#
# A record is an array of voltages and a sampling rate. Let us load one and look.

# %%
import numpy as np
import pandas as pd

record = db.load("103")
record

# %% tags=["hide-input"]
fig, (top, bottom) = figure(1, 2, height=2.7, width_ratios=[3, 2], sharey=True)
level = np.median(record.signal[:1800])
plot_strip(top, record, 0, 4, signal=record.signal[:1800] - level, labels=False)
first, second = record.peaks[2:4] / record.fs
height = 0.75 * (record.signal[record.peaks[2]] - level)
top.annotate("", (first, height), (second, height), arrowprops={"arrowstyle": "<->"})
top.text((first + second) / 2, height - 0.15, "RR", ha="center", va="top")

t = np.arange(-110, 160) / record.fs
one = cut(record.signal, record.peaks, 110, 160)[2]
one = one - level
bottom.plot(t, one, color=COLORS["signal"])
waves = {
    "P": (-0.24, -0.1, 1),
    "Q": (-0.05, 0, -1),
    "R": (-0.02, 0.02, 1),
    "S": (0, 0.05, -1),
}
for name, (start, end, sign) in (waves | {"T": (0.15, 0.4, 1)}).items():
    tip = np.argmax(np.where((start <= t) & (t <= end), sign * one, -np.inf))
    bottom.text(t[tip], one[tip] + sign * 0.2, name, ha="center", va="center", size=13)
bottom.set(xlabel="Time from the R peak (s)", ylim=(one.min() - 0.4, one.max() + 0.4))
show(
    fig,
    "Four seconds of a normal rhythm, and one of its beats. The time from one R peak "
    "to the next is the RR interval.",
    "An ECG strip beside a single beat with its P, Q, R, S and T waves labelled",
)

# %% [markdown]
# The heart rate in beats per minute (bpm) is 60 divided by the **RR interval** in seconds.

# %%
rr = np.diff(record.peaks) / record.fs
print(f"median RR interval {np.median(rr):.2f} s, or {60 / np.median(rr):.0f} bpm")

# %% [markdown]
# ## From the skin to an array
#
# ### Leads
#
# A voltage is a difference between two places. A **lead** is one such pair of electrodes, and it sees only the part of the wave that travels along its own direction. A hospital ECG has twelve leads. The portable **Holter** recorder that made our records had two. One is nearly always **MLII**, which looks along the heart's long axis: it is the hospital's lead II, with the electrodes moved from the limbs to the chest. The other is usually V1, beside the breastbone.

# %% tags=["remove-input"]
diagram(
    "electrodes",
    "Typical places for a Holter recorder's electrodes. The main wave (yellow) runs "
    "down, back and to the patient's left. That is towards the + electrode of MLII, "
    "and away from that of V1, which is on the front of the chest.",
    "A chest with the electrodes of leads MLII and V1, and the trace that a wave "
    "writes when it moves towards, across or away from a positive electrode",
)

# %% tags=["hide-input"]
fig, axes = figure(2, height=3, sharex=True)
for ax, lead in zip(axes, db.load("119").leads, strict=True):
    plot_strip(ax, db.load("119", lead), 0, 6, labels=False)
    ax.set_title(f"Lead {lead}")
    ax.label_outer()
show(
    fig,
    "The same six seconds of record 119 in two leads. The beats come at the same moments, but "
    "their shapes have little in common. A classifier trained on one lead is lost on another.",
    "Two simultaneous ECG strips whose beats point in different directions",
)

# %% [markdown]
# Always choose a lead by its name and not its position. These records break the pattern:

# %%
{r.name: r.leads for r in map(db.load, db.records()) if r.leads[0] != "MLII"}

# %% [markdown]
# ### Sampling and quantisation
#
# The voltage was measured $f_s = 360$ times a second, which is ample even for the quick QRS complex. [Toolbox A](A_spectra_and_filters.ipynb#sampling-and-aliasing) shows what a slower rate would lose.
#
# Each sample was then rounded to one of $2^{11}$ levels (11 **bits**) spread over about 10 mV. This is **quantisation**. The file holds integers, 200 to the millivolt. With a step of $\Delta$, the rounding error is spread evenly between $-\Delta/2$ and $\Delta/2$, and its root mean square (RMS) is
#
# $$e_\text{rms} = \frac{\Delta}{\sqrt{12}}.$$
#
# Each bit taken away doubles the step. We can test the formula by rounding the signal again, more coarsely.


# %%
def quantise(x, bits, span=10.24):
    step = span / 2**bits
    return step * np.round(x / step)


error = quantise(record.signal, bits=8) - record.signal
print(f"measured {error.std():.4f} mV, predicted {10.24 / 2**8 / np.sqrt(12):.4f} mV")

# %% [markdown]
# Which wave is the first to be lost as the bits go?


# %% tags=["hide-input"]
def draw_bits(bits):
    fig, ax = figure(height=2.4)
    ax.plot(t, one, color=COLORS["faint"], lw=2.5)
    ax.step(t, quantise(one, bits), where="mid", color=COLORS["N"])
    ax.set(
        xlabel="Time from the R peak (s)",
        ylabel="mV",
        ylim=(one.min() - 0.4, one.max() + 0.4),
    )
    ax.set(title=f"Steps of {10.24 / 2**bits:.3g} mV", xticks=[-0.2, 0, 0.2, 0.4])
    return fig


slider(
    draw_bits,
    [11, 8, 7, 6, 5, 4],
    "Bits",
    "A beat as recorded (grey) and with fewer bits (blue). The small P wave goes "
    "first, and the tall QRS complex lasts longest.",
    "One beat, and a staircase version of it with fewer levels",
    start=6,
)

# %% [markdown]
# ## The database and its annotations
#
# The MIT-BIH Arrhythmia Database (Moody and Mark, 2001), which PhysioNet distributes (Goldberger et al., 2000), holds 48 half-hour records from 47 people, studied in Boston between 1975 and 1979. An **arrhythmia** is any departure from the normal rhythm. Twenty-three records were picked at random from 4,000 day-long recordings. The other 25 were chosen because they show rare and important arrhythmias, so this is no picture of the general public.
#
# What makes it valuable is that cardiologists marked every beat. Each of their **annotations** is a sample number and a symbol. Some symbols mark other things, such as a change of rhythm (`+`) or of signal quality (`~`), and counting those as beats is a common slip.

# %%
beats = db.beats()
beats.iloc[5:9]

# %% [markdown]
# The symbols are finer than most classifiers need. A standard of the Association for the Advancement of Medical Instrumentation (**AAMI**) merges them into five classes by where the beat began: **N** at the sinus node, **S** elsewhere above the ventricles (*supraventricular*), **V** in the ventricles, **F** a fusion of N and V, and **Q** paced or unknown. We follow de Chazal et al. (2004), who also put two rare kinds of late beat, e and j, in N.

# %% tags=["hide-input"]
census = beats.groupby("symbol").agg(
    beats=("sample", "size"), patients=("subject", "nunique")
)
census.insert(0, "AAMI", aami(census.index))
census.insert(0, "meaning", census.index.map(CLASS_NAMES))
census = census.sort_values("beats", ascending=False)
table(
    census,
    f"All {len(beats):,} annotated beats. A patient counts if they have even one.",
    fold="Every symbol, its AAMI class and its count",
)

# %% [markdown]
# ## A gallery of beats
#
# A beat can go wrong in two ways. It can start in the wrong place or at the wrong time, or it can take the wrong path. One rule explains most of the shapes: **a wave that uses both bundle branches makes a narrow QRS, and one that creeps through ordinary muscle makes a wide one.** The heart at the top of this chapter can show you the first three cases.
#
# - In **left or right bundle branch block** (L, R; also written LBBB and RBBB), one branch no longer conducts. The beat starts normally, but one ventricle is reached late, so the QRS is wide.
# - An **atrial premature beat** (A, the commonest kind of class S) starts early, somewhere else in the atria. From the AV node on it takes the normal path, so its QRS is normal. Only its timing and its P wave give it away.
# - A **premature ventricular beat** (V; also called a premature ventricular contraction, or PVC) starts early, in a ventricle. It is wide, has no P wave of its own, and is usually followed by a pause. Beats such as A and V that start outside the sinus node are called **ectopic**.
# - A **ventricular escape beat** (E) also starts in a ventricle, but late, because no other beat came.
# - A **fusion beat** (F) is a normal and a ventricular wave that meet halfway.
# - A **paced beat** (/) is started by an implanted pacemaker, whose wire ends in a ventricle.


# %% tags=["hide-input"]
from textwrap import fill


def draw_gallery(examples):
    fig, axes = figure(4, 2, height=6.4, sharex=True)
    for ax, (symbol, name) in zip(axes.flat, examples.items(), strict=True):
        example = db.load(name)
        marks = example.marks[example.mark_symbols == symbol]
        if len(marks):  # the simulator lacks the rarest classes
            window = cut(example.signal, marks[[len(marks) // 2]], 470, 470)[0]
            time = np.arange(-470, 470) / example.fs
            ax.plot(time, window - np.median(window), color=COLORS["faint"], lw=1)
            near = (time > -0.22) & (time < 0.4)
            ax.plot(
                time[near], (window - np.median(window))[near], color=COLORS[symbol]
            )
        title = fill(f"{symbol}: {CLASS_NAMES[symbol]} ({name})", width=33)
        ax.set_title(title, size=12)
        ax.tick_params(labelsize=12)
        ax.set_xticks([-1, 0, 1])
        ax.locator_params(axis="y", nbins=3)
    fig.supxlabel("Time from the annotation (s)", size=12)
    fig.supylabel("mV", size=12)
    return fig


common = {
    "N": "103",
    "L": "109",
    "R": "118",
    "A": "100",
    "V": "119",
    "E": "207",
    "F": "208",
    "/": "107",
}
show(
    draw_gallery(common),
    "The eight main classes, each between its neighbours, with the record in brackets. Compare "
    "widths, and look at the gap before the A and V beats.",
    "Eight ECG excerpts, each with one beat picked out in the colour of its class",
)

# %% [markdown]
# The rarer classes are variations. **Junctional** beats (J early, j late) start at the AV node. An **aberrated** atrial beat (a) comes so early that one branch has not yet recovered. In **ventricular flutter** (!) the wave circles the ventricles without pause, and there are no separate beats at all.

# %% tags=["hide-input"]
rare = {
    "a": "201",
    "J": "234",
    "j": "222",
    "e": "223",
    "S": "208",
    "f": "217",
    "Q": "104",
    "!": "207",
}
show(
    draw_gallery(rare),
    "The rare classes. Several look normal in one lead, and are known only by their timing.",
    "Eight more ECG excerpts, one for each rare class",
)

# %% [markdown]
# Those were single examples, and real records are less tidy. Hide the labels, choose a record, and name its beats before you look. In JupyterLab, change the list or the starting times to see any other.

# %% tags=["hide-input"]
tour = {"100": 0, "106": 95, "107": 20, "111": 20}  # record: starting time in seconds
tour |= {"203": 20, "207": 36, "208": 20, "212": 20}


def draw_record(name, hidden):
    shown = db.load(name)
    fig, ax = figure(height=2.6)
    plot_strip(ax, shown, tour[name], 8)
    for label in ax.texts:
        label.set_visible(not hidden)
    counts = pd.Series(shown.symbols).value_counts().head(4)
    commonest = ", ".join(f"{n:,} {symbol}" for symbol, n in counts.items())
    ax.set_title(f"Record {name}" if hidden else f"Record {name}: {commonest}")
    ax.locator_params(nbins=4)
    fig.set_layout_engine(None)  # fixed margins keep the frame still
    fig.subplots_adjust(left=0.1, right=0.98, bottom=0.19, top=0.9)
    return fig


slider(
    draw_record,
    tour,
    "Record",
    "Eight seconds of a record, with its annotations and its commonest beats. The "
    "normal beats of one person can look stranger than the abnormal beats of another.",
    "An ECG strip",
    start="208",
    menu=True,
    tick="Hide the labels",
)

# %% [markdown]
# ## Noise, and where it lives
#
# A person wearing a Holter recorder walks, breathes and scratches. The MIT-BIH Noise Stress Test Database (Moody et al., 1984) captured the results alone, with electrodes placed where no ECG shows:
#
# - **baseline wander** (`bw`), a slow drift as the body moves;
# - **muscle noise** (`ma`), the electrical activity of other muscles;
# - **electrode motion** (`em`), jolts as an electrode shifts on the skin.
#
# A filter keeps some frequencies and removes others, so it can remove a noise only where the ECG is not. Here is how the power of each is shared among four bands. Toolbox A explains [how that is measured](A_spectra_and_filters.ipynb#welchs-estimate).

# %% tags=["hide-input"]
kinds = {"Baseline wander": "bw", "Muscle noise": "ma", "Electrode motion": "em"}
noises = {kind: db.load(name).signal for kind, name in kinds.items()}
shares = {}
for name, x in {"ECG": record.signal, **noises}.items():
    f, power = welch(x, record.fs, nperseg=4096)
    in_band = np.histogram(f, [0, 0.7, 5, 40, np.inf], weights=power)[0]
    shares[name] = 100 * in_band / power.sum()
bands = ["below 0.7 Hz", "0.7 to 5", "5 to 40", "above 40"]
table(
    pd.DataFrame(shares, index=bands).T,
    "Share of each signal's power in four bands (%). The ECG is record 103.",
)

# %% [markdown]
# All three noise records drift, so much of their power lies below 0.7 Hz, where the ECG has little. That part is easy to remove. What matters is what is left inside the ECG's own band. Below, each noise is added to the ECG at a chosen **signal-to-noise ratio** (SNR), in decibels (dB):
#
# $$\text{SNR} = 10 \log_{10} \frac{\text{power of the signal}}{\text{power of the noise}}.$$
#
# A band-pass filter, `bandpass`, then keeps 0.7 to 40 Hz. Which noise survives it?

# %% tags=["hide-input"]
clean = record.signal[: 30 * 360] - record.signal.mean()
first_part = {kind: x[: len(clean)] for kind, x in noises.items()}


def draw_noise(snr):
    fig, ax = figure(height=4.2)
    seconds = np.arange(len(clean)) / 360
    near = (seconds >= 2) & (seconds <= 8)
    for row, (kind, noise) in enumerate(first_part.items()):
        noise = (noise - noise.mean()) / noise.std()
        noisy = clean + noise * clean.std() * 10 ** (-snr / 20)
        for x, color in ((noisy, "faint"), (bandpass(noisy, 360, 0.7, 40), "signal")):
            ax.plot(seconds[near], x[near] - 6 * row, color=COLORS[color], lw=0.9)
        ax.text(2, 2.9 - 6 * row, kind)
    ax.plot([8.08, 8.08], [0, 1], color=COLORS["signal"], lw=2)
    ax.text(8.13, 0.5, "1 mV", va="center")
    ax.set(xlabel="Time (s)", xlim=(2, 8.6), ylim=(-15, 3.8), yticks=[])
    ax.spines["left"].set_visible(False)
    return fig


slider(
    draw_noise,
    [6, 0, -3, -6, -9],
    "SNR (dB)",
    "Before (grey) and after (black) the filter. Wander all but vanishes. Muscle noise buries the P wave. "
    "Electrode motion passes through as bumps that look like beats.",
    "An ECG with each of three noises, before and after band-pass filtering",
    start=-6,
)

# %% [markdown]
# Toolbox A builds such filters and other remedies, and measures [which suits which noise](A_spectra_and_filters.ipynb#which-remedy-for-which-noise).
#
# ## Many beats, few patients
#
# With over a hundred thousand beats, the database looks large. But a heart repeats itself, and two thousand beats of one person are closer to one example than to two thousand. So ask of each class: how many people does it come from?

# %%
by_patient = pd.crosstab(beats["symbol"], beats["subject"]).loc[list("NVARL/FE")]
ranked = -np.sort(-by_patient.to_numpy(), axis=1)  # largest patient first, in each row
share = pd.DataFrame(100 * ranked / ranked.sum(axis=1)[:, None], index=by_patient.index)

# %% tags=["hide-input"]
fig, ax = figure(height=3)
for row, (symbol, parts) in enumerate(share.iterrows()):
    parts = parts[parts > 0]
    blocks = np.column_stack([parts.cumsum() - parts, parts])
    ax.broken_barh(blocks, (row - 0.4, 0.8), fc=COLORS[symbol], ec="white", lw=1)
ax.set_yticks(
    range(len(share)), [f"{s}  ({census.loc[s, 'beats']:,})" for s in share.index]
)
ax.set(xlim=(0, 100), xlabel="Share of the class's beats (%)", ylabel="Class (beats)")
ax.invert_yaxis()
show(
    fig,
    "Each block is one patient. N and V beats come from many people; the other classes come "
    "mostly from a handful.",
    "One bar per class, divided into blocks for the patients who supply it",
)

# %% tags=["remove-input"]
say(f"""
The {census.loc["L", "beats"]:,} beats with left bundle branch block come from
{census.loc["L", "patients"]} people. One person supplies {share.loc["A", 0]:.0f}% of the atrial
premature beats, and two supply {share.loc["F", :1].sum():.0f}% of the fusion beats.
""")

# %% [markdown]
# Suppose we shuffle the beats, train a classifier on half and test it on the rest. Every test beat then has near copies in the training set. The classifier can score well by recognising the *person*, and recalling what that person's beats are called. It need not have learned anything that holds for the next patient.
#
# How far does knowing the person get you? Here are two classifiers that never look at the signal.

# %%
always_normal = 100 * (beats["symbol"] == "N").mean()
usual = beats.groupby("subject")["symbol"].transform(lambda s: s.mode()[0])
always_usual = 100 * (beats["symbol"] == usual).mean()
print(f"always N: {always_normal:.1f}% right")
print(f"always this person's commonest class: {always_usual:.1f}% right")

# %% tags=["hide-input"]
protocol = "all beats, the database's own symbols"
results.add("always-normal", "Always answering N", always_normal, protocol=protocol)
results.add(
    "always-usual",
    "Answering the patient's commonest class",
    always_usual,
    protocol=protocol,
)
results.summary("Knowing only whose beat it is already names most beats correctly.")

# %% [markdown]
# Keep that second score in mind when a paper reports 95%. Each of chapters 3 to 7 first repeats its paper's test, and then tries the same method on people it has never seen. Before that come two toolbox chapters, on [filters](A_spectra_and_filters.ipynb) and on [wavelets](B_time_and_frequency.ipynb), and [chapter 2](02_finding_beats.ipynb), on finding the beats.
#
# ## Exercises
#
# ### Exercise 1: heart rate from sample numbers
#
# With pencil and paper: two successive R peaks lie at samples 1,000 and 1,270 of a record sampled at 360 Hz. What is the heart rate in beats per minute?

# %% tags=["exercise"]
heart_rate = None

# %% tags=["solution"]
# Solution
heart_rate = 60 / ((1270 - 1000) / 360)  # the interval is 0.75 s
heart_rate

# %% tags=["hide-input"]
# Run this cell to check your answer.
check(heart_rate, 0.08 * 1000.0, hint="Turn samples into seconds first.")

# %% [markdown]
# ### Exercise 2: how many bits?
#
# A converter covers 10.24 mV. Write a function that gives the fewest bits for which the RMS rounding error is at most `limit` millivolts. How many keep it below a twentieth of a 0.1 mV P wave?


# %% tags=["exercise"]
def bits_needed(limit):
    return None


# %% tags=["solution"]
# Solution
def bits_needed(limit):
    return int(np.ceil(np.log2(10.24 / (limit * np.sqrt(12)))))


bits_needed(0.1 / 20)

# %% tags=["hide-input"]
# Run this cell to check your answer.
ramp, limits = np.linspace(-5.12, 5.12, 100_003), [0.002, 0.01, 0.1]
errors = np.array([np.std(quantise(ramp, bits) - ramp) for bits in range(16)])
check(
    [bits_needed(limit) for limit in limits],
    [np.argmax(errors <= limit) for limit in limits],
    hint="Find the largest step that the limit allows, and round the bits up.",
)

# %% [markdown]
# ### Exercise 3: noise to order
#
# Write a function that scales `noise` and adds it to `x` so that the SNR is `snr` decibels. Take a signal's power to be its variance.


# %% tags=["exercise"]
def add_noise(x, noise, snr):
    return None


# %% tags=["solution"]
# Solution
def add_noise(x, noise, snr):
    return x + noise * np.sqrt(x.var() / noise.var() / 10 ** (snr / 10))


# %% tags=["hide-input"]
# Run this cell to check your answer.
check(
    add_noise(clean, first_part["Muscle noise"], 6),
    6.0,
    via=lambda noisy: 10 * np.log10(clean.var() / np.var(noisy - clean)),
    hint="Power goes with the square of amplitude.",
)

# %% [markdown]
# ### Exercise 4: how early is premature?
#
# For record 209, find the median RR interval, in seconds, that comes *before* an atrial premature beat. Compare it with the one before a normal beat.

# %% tags=["exercise"]
premature = db.load("209")
rr_before_a = None

# %% tags=["solution"]
# Solution
before = np.diff(premature.peaks) / premature.fs  # before[i] leads up to beat i + 1
rr_before_a = np.median(before[premature.symbols[1:] == "A"])
rr_before_n = np.median(before[premature.symbols[1:] == "N"])
print(f"{rr_before_a:.2f} s before A, {rr_before_n:.2f} s before N")

# %% tags=["hide-input"]
# Run this cell to check your answer.
rows = db.beats(["209"])
expected = rows["sample"].diff().groupby(rows["symbol"]).median()["A"] / 360
check(rr_before_a, expected, hint="There is one interval fewer than there are beats.")

# %% [markdown]
# ### Exercise 5: what is normal?
#
# Open-ended. Plot the median normal beat of every record that has some in lead MLII. Do they differ more or less than the N, L and R beats of the gallery? What would you measure on a beat so that it meant the same thing in everyone?

# %% tags=["exercise"]
from ecglib.display import figure, show
from ecglib.dsp.segments import cut

# cut(signal, peaks, 110, 160) gives one row for each beat.
median_beats = []

# %% tags=["solution"]
# Solution
median_beats = []
for other in map(db.load, db.records()):
    peaks = other.peaks[other.symbols == "N"]
    if other.lead == "MLII" and len(peaks):
        median = np.median(cut(other.signal, peaks, 110, 160), axis=0)
        median_beats.append(median - np.median(median))

fig, ax = figure(height=3)
ax.plot(np.arange(-110, 160) / 360, np.transpose(median_beats), "C0", alpha=0.4, lw=0.9)
ax.set(xlabel="Time from the R peak (s)", ylabel="mV")
show(
    fig,
    "All of these are normal, in the same lead. Chapter 8 therefore describes each "
    "beat by how it differs from the same patient's usual one.",
    "Many overlaid median beats of widely differing height and shape",
)

# %% [markdown]
# ## What to remember
#
# - P is the atria, QRS the ventricles, and T the ventricles recharging. A wide QRS means that the wave left the fast path.
# - Some classes differ in shape and some only in timing. A classifier needs both.
# - A lead sees the wave from one direction. Too few bits lose the small P wave first.
# - A filter removes noise only where the ECG is not. Wander is easy and electrode motion is hard.
# - Most abnormal classes come from a few people, so a test on shuffled beats may only test whether a classifier remembers them.
