# %% [markdown]
# # Your own ECG
#
# **The question.** Every beat so far came from a hospital database, with a known sampling rate, a known scale and well-placed electrodes. A file from a watch, a chest strap or a lab kit promises none of these. How much of the book still works on it?
#
# **What we find.** Units, sign and any usual sampling rate make little difference, once they are read correctly. The position of the electrodes matters far more, and one that moves multiplies the false alarms. And a model that is usually right about heart patients can be usually wrong when it raises an alarm about a healthy person, so it must be able to say "cannot tell".
#
# **This is teaching material, not a medical device, and nothing here is a diagnosis.** If you feel unwell or are worried about your heart, see a doctor, whatever the labels say.

# %% [markdown]
# ## What you will learn
#
# - To read a device's file, and to check its sampling rate, units and lead.
# - To measure signal quality, and to decline to judge.
# - To explain why a classifier trained on hospital recordings raises false alarms.
# - To work out, from how rare a class is, how far to believe its label.

# %% tags=["parameters"]
source = "auto"  # the real data if it can be had; or "physionet", or "simulated"
path = None  # your own file, such as "ecg.csv"; None uses a database record
fs = None  # its sampling rate in Hz, if the file does not say
lead = None  # a lead's name or column number; None chooses one
units = None  # "mV", "uV", "V" or a gain such as "200/mV", if the file does not say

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
import tempfile
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from ecglib import (
    InputError,
    analyse,
    beat_table,
    detect_beats,
    label_beats,
    papers,
    read,
)
from ecglib.comparison import fit_pipeline, main_pipeline
from ecglib.data import DS1, DS2, aami, open_database
from ecglib.dsp.filters import bandpass
from ecglib.evaluation.detection import score_detection
from ecglib.labeller.quality import assess_quality
from ecglib.labeller.upload import Upload

db = open_database(source)

# %% tags=["hide-input"]
import pandas as pd
from scipy.stats import skew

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
from ecglib.dsp.pan_tompkins import pan_tompkins
from ecglib.dsp.segments import cut
from ecglib.evaluation import Results
from ecglib.labeller.quality import MIN_CONTRAST, MIN_LIKENESS

results = Results(db)


def write_labels(ax, times, labels, start, stop, y=0.99):
    """Write each beat's letter along the top of the axes."""
    style = {"transform": ax.get_xaxis_transform(), "ha": "center", "va": "top"}
    for t, label in zip(times, labels, strict=True):
        if start <= t < stop:
            colour = COLORS[label]
            ax.text(t, y, label, color=colour, weight="bold", in_layout=False, **style)


def plot_labelled(ax, signal, rate, found, start, seconds, unit="mV"):
    """Draw part of a signal with its labels, and shade what was not judged."""
    stop = start + seconds
    t = np.arange(round(start * rate), min(len(signal), round(stop * rate)))
    ax.plot(t / rate, signal[t], color=COLORS["signal"], lw=0.8)
    ax.margins(y=0.22)
    write_labels(ax, found.peaks / rate, found.labels, start, stop)
    for first, last, _ in found.unjudged:
        ax.axvspan(first / rate, last / rate, color=COLORS["faint"], alpha=0.35, lw=0)
    ax.set(xlim=(start, stop), xlabel="Time (s)", ylabel=unit)


# %% [markdown]
# ## A file from a device
#
# You do not need a recording to follow this chapter. We make one: thirty seconds of record 233, saved as a watch would save it, at 512 samples a second and in microvolts, under a few lines of description.

# %%
record = db.load("233")
excerpt = record.signal[: 30 * 360]
microvolts = 1000 * resample_poly(excerpt, 512, 360, padtype="line")

folder = tempfile.TemporaryDirectory()
example = Path(folder.name, "watch.csv")
header = "Device,Example watch\nSample Rate,512 hertz\n\nLead,Lead II\nUnit,µV"
np.savetxt(example, microvolts, "%.3f", header=header, comments="", encoding="utf-8")

# %% [markdown]
# A column of numbers becomes an ECG only when three facts are attached: how far apart the samples are, what they measure, and between which electrodes. `read` looks for them, in [many formats](../book/recordings.md), and says what it found. If you set `path` in the first cell, this is where your file comes in.
#
# `analyse` then finds the beats with the detector of [chapter 2](02_finding_beats.ipynb), judges the signal's quality, and has the labeller of [chapter 8](08_new_patients.ipynb#a-classifier-that-holds-up) name each beat as normal (N), supraventricular (S), ventricular (V) or fusion (F). Q means "cannot tell".

# %%
recording = read(path or example, fs=fs, lead=lead, units=units)
found = analyse(recording.signal, recording.fs)
print(recording, *recording.notes, found, *found.notes, sep="\n")

# %% tags=["hide-input"]
rows = min(3, int(np.ceil(recording.duration / 10 - 0.05)))
fig, axes = figure(rows, height=0.6 + 1.25 * rows, sharey=True, squeeze=False)
unit = "file units" if recording.units == "unknown" else recording.units
for row, ax in enumerate(axes[:, 0]):
    plot_labelled(ax, recording.signal, recording.fs, found, 10 * row, 10, unit)
    ax.set_xlabel("Time (s)" if row == rows - 1 else "")
show(
    fig,
    "The start of the recording, unfiltered, with the model's labels. Any grey stretch "
    "was not judged. The labels are not a diagnosis.",
    "Up to thirty seconds of ECG in rows of ten, with a letter above each beat",
)
if len(found.peaks):
    table(
        found.table().head(6),
        "The RR interval is the time since the beat before. The confidence is the "
        "model's estimate of the chance that its label is right.",
        digits=3,
        fold="The first beats, as a table",
    )

# %% tags=["remove-input"]
count = len(found.peaks)
pipeline(
    ("file", "Read", f"{len(recording.signal):,} samples", "A file from a device"),
    ("samples", "Calibrate", f"{recording.duration:.0f} s of signal", "Units"),
    ("peaks", "Detect", f"{count:,} beats", "Signal quality"),
    ("network", "Classify", f"{count:,} × 4 chances", "Why false alarms arise"),
    ("labels", "Referee", f"{count:,} labels", "Learning to doubt"),
)

# %% [markdown]
# The command `ecgbook label watch.csv` does the same outside a notebook, and writes a report. In JupyterLab the form below makes that report, from a file that you upload or name. An upload goes to the computer that runs the notebook. In the [browser edition](../book/browser.md) that is your own, but think before you send one to a shared server: many exports carry your name and date of birth.

# %%
upload = Upload()
upload

# %% [markdown]
# If you record with a home-made circuit, run it and the computer from batteries, with nothing plugged into the mains. Sit still and rest your arms.
#
# ### What would the papers say?
#
# Each paper's method takes any recording in millivolts. We fit all five to 3,000 beats of DS1, on the task of [chapter 8](08_new_patients.ipynb#one-task-for-everyone), and give them the beats that were found in the first five minutes.

# %%
known = db.beats(DS1)
known = known.assign(symbol=aami(known["symbol"])).sample(db.size(3000), random_state=0)

end = round(300 * recording.fs)
early = found.peaks < end
mine = beat_table(recording.signal[:end], recording.fs, found.peaks[early])
opinions = {"Ours": found.labels[early]}
for paper in papers.PAPERS.values():
    label = fit_pipeline(main_pipeline(paper), known)
    try:
        opinions[paper.authors] = label(mine)
    except InputError as error:  # too few beats, or not in millivolts
        print(f"{paper.authors}: {error}")

# %% tags=["hide-input"]
fig, (top, grid) = figure(2, height=3.3, sharex=True, height_ratios=(2, 3))
shown = min(10, recording.duration)
plot_labelled(top, recording.signal, recording.fs, found, 0, shown, unit)
for row, labels in enumerate(opinions.values()):
    height = 0.98 - row / len(opinions)
    write_labels(grid, found.peaks[early] / recording.fs, labels, 0, shown, height)
grid.set_yticks(np.arange(len(opinions)) + 0.4, [name.split()[0] for name in opinions])
grid.set(ylim=(len(opinions), 0), xlabel="Time (s)")
top.set_xlabel("")
show(
    fig,
    "Each method's label for the first beats. They are teaching material, not a diagnosis.",
    "Ten seconds of ECG above a row of labels for each method",
)
counts = {
    name: pd.Series(list(labels), dtype=str).value_counts()
    for name, labels in opinions.items()
}
table(
    pd.DataFrame(counts).reindex(list("NSVFQ")).fillna(0).astype(int).T,
    "Beats given each label. None of these rows is the truth.",
)

# %% [markdown]
# The papers' methods learnt the shapes of one lead, in 22 people, and chapter 8 found that they [travel badly](08_new_patients.ipynb#another-database) to another database. They also expect each mark on its beat's peak. So do not be alarmed if they call healthy beats V.
#
# The rest of the chapter explains what can go wrong between the skin and the labels. It uses database records, because for those we know the right answers.
#
# ## The sampling rate
#
# Every time in the analysis is a count of samples divided by the rate $f_s$. Get $f_s$ wrong and nothing crashes: the heart rate and the QRS width are simply wrong by the same factor. So when a file gives no rate, `read` stops and asks.
#
# Even a column of times needs care. At 360 Hz the samples are 2.78 ms apart, and a logger that rounds to milliseconds writes steps of 3, 3, 2, 3. The typical step gives the wrong rate. The slope of a line through all the stamps gives the right one.

# %%
stamps = np.round(np.arange(len(excerpt)) / 360, 3)
timed = Path(folder.name, "timed.csv")
np.savetxt(timed, np.column_stack([stamps, excerpt]), "%.3f", header="time ecg")

slope = np.polyfit(np.arange(len(stamps)), stamps, 1)[0]
print(f"Median step: {1 / np.median(np.diff(stamps)):.1f} Hz.", end=" ")
print(f"Slope: {1 / slope:.1f} Hz. read: {read(timed).fs:.1f} Hz.")

# %% [markdown]
# A wireless sensor also loses packets, and then the stamps jump. Joining the two sides would shorten one RR interval and could invent a premature beat, so `read` fills the missing time with NaN. And never lower a rate by dropping samples, which [folds mains hum down among the heart's frequencies](A_spectra_and_filters.ipynb#sampling-and-aliasing). `resample_poly` filters first.
#
# ## Units
#
# A watch usually saves microvolts. A lab kit saves **counts**, the whole numbers that leave its analogue-to-digital converter.

# %% tags=["remove-input"]
diagram(
    "skin_to_counts",
    "The amplifier enlarges the signal, and lifts it to the middle of the converter's "
    "range so that it can swing both ways. The converter rounds it to a step.",
    "A beat in millivolts, then amplified and lifted, then rounded to whole counts",
)

# %% [markdown]
# A converter with $B$ bits divides a range of $V_\text{ref}$ volts into $2^B$ steps. Behind an amplifier of gain $G$, one count is worth
#
# $$\Delta = \frac{V_\text{ref}}{2^B\, G}$$
#
# volts at the skin. A larger gain makes the steps finer, but too large a gain clips the R wave (exercise 2). Often nobody knows the gain. That is why the book's detector and labeller compare each beat with the other beats of the same recording, and never with a threshold in millivolts.
#
# ## Polarity and leads
#
# To a first approximation the heart is one electrical arrow that grows, turns and shrinks during a beat. A lead measures the arrow's projection on the line between two electrodes. Given two leads $x$ and $y$ at right angles, the lead at an angle $\theta$ would be
#
# $$v_\theta(t) = x(t) \cos\theta + y(t) \sin\theta.$$
#
# Record 233 has two leads, MLII and V1. They are not truly at right angles, but mixing them shows the effect. How much does a beat's shape depend on where you look from?

# %% tags=["hide-input"]
pair = [bandpass(db.load("233", name).signal, 360, 0.5, 40) for name in record.leads]
typical = {
    symbol: [
        np.median(cut(x, record.peaks[record.symbols == symbol], 90, 160), axis=0)
        for x in pair
    ]
    for symbol in "NV"
}
reach = 1.1 * max(np.hypot(*loop).max() for loop in typical.values())


def draw_angle(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    fig, (left, right) = figure(1, 2, height=2.8, width_ratios=[2, 3])
    for symbol, (x, y) in typical.items():
        left.plot(x, y, color=COLORS[symbol])
        right.plot(
            np.arange(-90, 160) / 360, c * x + s * y, color=COLORS[symbol], label=symbol
        )
    tip = 0.95 * reach * np.array([c, s])
    left.annotate(
        "", tip, -tip, arrowprops={"arrowstyle": "->", "color": COLORS["signal"]}
    )
    left.set(
        xlim=(-reach, reach),
        ylim=(-reach, reach),
        aspect="equal",
        title="The arrow's tip",
    )
    left.set(xlabel=f"{record.leads[0]} (mV)", ylabel=f"{record.leads[1]} (mV)")
    right.set(
        ylim=(-reach, reach), xlabel="Time (s)", ylabel="mV", title="What the lead sees"
    )
    right.legend(loc="upper right", ncols=2)
    return fig


slider(
    draw_angle,
    range(0, 181, 30),
    "Angle (degrees)",
    "The same two median beats, seen along the black line. Their height, shape and sign all "
    "depend on the direction. At 180 degrees the electrodes have changed places.",
    "Loops traced by a normal and a ventricular beat, and their projections on a turning lead",
)

# %% [markdown]
# A watch records between the two arms, which is lead I, about 60 degrees from the database's MLII. Wear it on the other wrist, or swap two wires, and the signal is inverted. Can a program put the **polarity** right? An upright ECG stays near zero and makes brief trips upward, so its **skewness**, the mean cube of its distance from the mean in standard deviations, should be positive. From here on we use the first five minutes of each test patient of [chapter 8](08_new_patients.ipynb).

# %%
patients = [db.load(name) for name in (DS2[-5:] if db.simulated else DS2)]
length = min(5 * 60 * 360, len(record.signal))

# %% tags=["remove-input"]
skewness = np.array([skew(bandpass(p.signal[:length], 360, 0.5, 40)) for p in patients])
say(f"""
    Their electrodes were put on in hospital, yet the skewness is negative in
    {np.sum(skewness < 0)} of the {len(patients)}. A QRS complex that points down can
    belong to the heart and not to the wiring. So `read` never flips a signal, and the
    detector and labeller cope with either sign.
""")

# %% [markdown]
# ## Signal quality
#
# A detector that adapts its threshold to the signal can find "beats" in anything, including a loose wire. Before trusting them we ask two questions of every four seconds.
#
# **Do the beats repeat?** A beat's **likeness** is its highest correlation with any of its eight neighbours on either side. Taking the best match, and not the average, lets a ventricular beat find another of its kind. Peaks in random noise resemble each other only by chance.
#
# **Do they stand out?** Hum repeats perfectly, so we need a second test. The **contrast** is the steepness of the signal at the beats, divided by its steepness in the quietest quarter of the window. For hum that ratio is near 1.

# %%
peaks = detect_beats(excerpt, 360)
band = bandpass(excerpt, 360, 4, 26, order=3)
offsets = np.round(np.arange(-15, 16) * 3.6).astype(int)  # every 10 ms, to 150 ms
correlations = np.corrcoef([band.take(peak + offsets, mode="clip") for peak in peaks])
order = np.arange(len(peaks))
apart = np.abs(order[:, None] - order)
likeness = np.where((apart >= 1) & (apart <= 8), correlations, 0).max(axis=1)

quality = assess_quality(excerpt, 360, peaks)
ours = np.median(likeness[peaks < quality.edges[1]])
print(f"First window: {ours:.4f} by hand, {quality.likeness[0]:.4f} from ecglib.")

# %% [markdown]
# We measure both on the patients, on hum, and on the noise recordings of [chapter 1](01_the_ecg.ipynb), which have no heart in them. To be hard on the test, we let the eager Pan–Tompkins detector choose the "beats" in the noise.

# %%
noise = {name: db.load(name).signal[-length:] for name in ("ma", "em")}

# %% tags=["hide-input"]
hiss = np.random.default_rng(0).normal(0, 0.002, length)
heartless = {
    "muscle noise": noise["ma"],
    "electrode motion": noise["em"],
    "mains hum": np.sin(2 * np.pi * 50 * np.arange(length) / 360) + hiss,
}
signals = [p.signal[:length] for p in patients]
judged = {"ECG": [assess_quality(x, 360, detect_beats(x, 360)) for x in signals]}
for name, x in heartless.items():
    judged[name] = [assess_quality(x, 360, pan_tompkins(x, 360))]
passed = {k: 100 * np.mean([q.usable for q in group]) for k, group in judged.items()}

fig, ax = figure(height=3.0)
for (name, group), symbol, marker in zip(judged.items(), "NSVL", "o^sD", strict=True):
    x, y = (
        np.concatenate([getattr(q, key) for q in group])
        for key in ("contrast", "likeness")
    )
    ax.plot(
        x[x > 0],
        y[x > 0],
        marker,
        color=COLORS[symbol],
        ms=3.5,
        mew=0,
        alpha=0.6,
        label=name,
    )
ax.plot(
    [MIN_CONTRAST, MIN_CONTRAST, 300], [1.03, MIN_LIKENESS, MIN_LIKENESS], "k--", lw=0.9
)
ax.set(
    xscale="log",
    xlim=(0.9, 300),
    ylim=(0.3, 1.03),
    xlabel="Contrast",
    ylabel="Likeness",
)
ax.xaxis.set_major_formatter("{x:g}")
ax.legend(loc="lower right", markerscale=2)
show(
    fig,
    "One point for every four seconds. Hum lacks contrast and muscle noise lacks likeness. "
    "Electrode motion often reaches the dashed corner, where the heartbeats are.",
    "Scatter plot of likeness against contrast for ECG and three kinds of noise",
)
results.add(
    "ecg-usable",
    "ECG windows judged usable",
    passed["ECG"],
    protocol="DS2, first 5 minutes",
)
results.add(
    "motion-usable",
    "Windows of electrode motion judged usable",
    passed["electrode motion"],
    protocol="noise alone, last 5 minutes",
)

# %% tags=["remove-input"]
say(f"""
    The dashed lines are the limits that a window must reach, and a steady rhythm earns
    lower ones. A moving electrode makes bumps that look like wide beats, so a window
    counts only if enough of the minute around it is beyond doubt as well. These rules
    were set on other patients and other stretches of noise. Here they pass
    {passed["ECG"]:.1f}% of the ECG windows, {passed["electrode motion"]:.1f}% of the
    electrode motion, {passed["muscle noise"]:.1f}% of the muscle noise and
    {passed["mains hum"]:.1f}% of the hum. Beats in a window that fails are Q, though
    they may still give a heart rate.
""")

# %% [markdown]
# ## From a Holter monitor to a wrist
#
# The labeller of chapter 8 learnt from Holter recordings, made with gel electrodes on the chests of heart patients. A wrist gives another lead, through dry metal, with both arms' muscles in the circuit. When the data in use differ from the data in training, we speak of **domain shift**. We can imitate its parts, one at a time. Each condition turns a record into a new signal and its sampling rate. The SNR here compares variances between 0.5 and 40 Hz, so its decibels are not those of chapter 2.


# %%
def trace(p, number=0):
    leads = sorted(p.leads, key=lambda name: name != p.lead)  # the usual one first
    return db.load(p.name, leads[number]).signal[:length]


def scale_noise(x, noise, snr):
    power = [np.var(bandpass(v, 360, 0.5, 40)) for v in (x, noise)]
    return noise * np.sqrt(power[0] / power[1] / 10 ** (snr / 10))


def noisy(p, kind):
    return trace(p) + scale_noise(trace(p), noise[kind], 6), 360


conditions = {
    "as recorded": lambda p: (trace(p), 360),
    "inverted, in counts": lambda p: (1024 - 200 * trace(p), 360),
    "at 130 Hz": lambda p: (resample_poly(trace(p), 13, 36, padtype="line"), 130),
    "at 60 Hz": lambda p: (resample_poly(trace(p), 1, 6, padtype="line"), 60),
    "the other lead": lambda p: (trace(p, 1), 360),
    "muscle noise, 6 dB": lambda p: noisy(p, "ma"),
    "electrode motion, 6 dB": lambda p: noisy(p, "em"),
}

# %% [markdown]
# We run the detector and `label_beats`, with no quality test, and score two things by F1: finding beats of any kind, and finding the V beats. A false detection that gets the label V counts against both.


# %%
def true_v(p):
    return p.peaks[(p.peaks < length) & (aami(p.symbols) == "V")]


def score(condition):
    beats, ventricular = [], []
    for p in patients:
        signal, rate = condition(p)
        peaks = detect_beats(signal, rate)
        labels = label_beats(signal, rate, peaks)
        at = np.round(peaks * 360 / rate).astype(int)
        beats.append(score_detection(p.peaks[p.peaks < length], at, 360))
        ventricular.append(score_detection(true_v(p), at[labels == "V"], 360))
    return sum(beats), sum(ventricular)


scores = {name: score(condition) for name, condition in conditions.items()}

# %% tags=["hide-input"]
fig, ax = figure(height=2.9)
f1 = pd.DataFrame({name: [s.f1 for s in both] for name, both in scores.items()}).T
ax.hlines(f1.index, f1[1], f1[0], color=COLORS["faint"])
ax.plot(f1[0], f1.index, "o", color=COLORS["N"], label="any beat")
ax.plot(f1[1], f1.index, "s", color=COLORS["V"], label="V beats")
ax.set(xlabel="F1 (%)", ylim=(len(f1) - 0.5, -0.5))
ax.grid(axis="x")
ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
show(
    fig,
    "Counting beats is more robust than naming them. Another lead costs a great deal, this much "
    "noise a little, and units, sign and rate almost nothing. The axis does not start at zero.",
    "Dot plot of the F1 score for all beats and for ventricular beats under seven conditions",
)
for key, name in {
    "recorded": "as recorded",
    "130-hz": "at 130 Hz",
    "other-lead": "the other lead",
    "motion": "electrode motion, 6 dB",
}.items():
    results.add(
        f"v-{key}",
        f"F1 for V beats, {name}",
        f1[1][name],
        protocol="DS2, first 5 minutes",
    )

# %% [markdown]
# These losses are probably on the kind side. The models were trained on both leads, and on other stretches of these same noise recordings. A real wrist brings every change at once.
#
# ## Why false alarms arise
#
# A classifier can give only the answers that it was taught. Ours was taught on beats that a cardiologist had marked, so "this is no beat" is not among them. In that world a wide, odd shape is nearly always ventricular, and a very fast run is usually an arrhythmia. In a student's recording the odd shape is a slipping finger, and the fast run is the stairs.

# %% tags=["remove-input"]
diagram(
    "beat_or_bump",
    "Both odd shapes come early and are wide. But a ventricular beat usually takes the "
    "place of a normal one, whereas the heart takes no notice of a bump. Some true "
    "beats also fit between two others, so this is evidence and not proof.",
    "Two rhythm strips. A ventricular beat and its pause fill two usual intervals. "
    "A bump of artefact splits one usual interval in two.",
)

# %% [markdown]
# The second reason is arithmetic. The database was chosen to be rich in abnormal beats, and a room of students is not. How common a class is, we call its **base rate**. Keep the labeller's error rates, and follow 100,000 beats of which one in a thousand is ventricular.

# %% tags=["remove-input"]
beats, v = scores["electrode motion, 6 dB"]
hits = round(v.sensitivity)
alarms = round(99_900 * v.fp / (beats.tp + beats.fn - v.tp - v.fn))
diagram(
    "base_rate",
    "With the error rates that we measured under electrode motion. A small share of "
    "the many can outnumber a large share of the few.",
    "A tree that splits 100,000 beats into ventricular and other, and each of those "
    "into beats labelled V and the rest",
    hits=hits,
    missed=100 - hits,
    alarms=f"{alarms:,}",
    quiet=f"{99_900 - alarms:,}",
    se=f"{v.sensitivity:.0f}",
    r=f"{alarms / 999:.1f}",
    calls=f"{hits + alarms:,}",
)

# %% [markdown]
# In general, let the base rate be $p$. The labeller finds V beats with sensitivity $\mathrm{Se}$, and raises $r$ false V labels per beat of any other class. By Bayes' rule the chance that a V label is right, its positive predictivity, is
#
# $$+\mathrm{P} = \frac{\mathrm{Se}\; p}{\mathrm{Se}\; p + r\,(1 - p)}.$$


# %%
def false_rate(beats, v):
    return v.fp / (beats.tp + beats.fn - v.tp - v.fn)


def predictivity(beats, v, p):
    right = v.sensitivity / 100 * p
    return 100 * right / (right + false_rate(beats, v) * (1 - p))


beats, v = scores["as recorded"]
share = (v.tp + v.fn) / (beats.tp + beats.fn)
print(f"Formula: {predictivity(beats, v, share):.1f}%. Counted: {v.precision:.1f}%.")

# %% tags=["remove-input"]
moved = scores["electrode motion, 6 dB"]
say(f"""
    That is for the clean test minutes, where {100 * share:.1f}% of the beats are
    ventricular. At one in a thousand, {predictivity(beats, v, 0.001):.0f}% of the V
    labels would be right, and with electrode motion {predictivity(*moved, 0.001):.0f}%.
    Errors also add up. If they were independent, a strip of 40 normal beats would hold
    at least one false V with chance $1 - (1 - r)^{{40}}$, which under motion is
    {100 - 100 * (1 - false_rate(*moved)) ** 40:.0f}%.
""")

# %% [markdown]
# ## Learning to doubt
#
# The remedy is to show the model the world in which it will work. `analyse` passes chapter 8's opinion to a second set of small networks, the **referee**, together with signs of artefact: the noise around the beat, whether it splits a usual interval, and whether its shape recurs. The referee learnt from the detector's own output on spoilt Holter recordings and on real handheld strips (Clifford et al., 2017), and it has a fifth answer, "no beat". Those strips have one label for the whole rhythm, so their beats are model-labelled.
#
# Each label comes with a **confidence**, the estimated chance that it is right, and a doubtful beat becomes Q. The base rate enters here too: a lone S or V must be convincing, whereas one among many confirmed others gets the benefit of the doubt. The slider adds eight seconds of electrode motion to a stretch of normal beats. Does the referee remove the false V labels?


# %% tags=["hide-input"]
calm = db.load("100")
burst = noise["em"][: 8 * 360]
burst = burst - np.linspace(burst[0], burst[-1], len(burst))


def draw_noise(snr):
    x = calm.signal[: 60 * 360].copy()
    x[28 * 360 : 36 * 360] += scale_noise(x, burst, snr)
    fig, ax = figure(height=2.6)
    found = analyse(x, 360)
    plot_labelled(ax, bandpass(x, 360, 0.5, 40).clip(-3, 5.3), 360, found, 25, 14)
    write_labels(ax, found.peaks / 360, label_beats(x, 360, found.peaks), 25, 39, 0.1)
    ax.set_ylim(-4.6, 6.8)
    return fig


slider(
    draw_noise,
    [0, -6, -9, -12, -15, -21],
    "SNR (dB)",
    "Below the trace are the labels of chapter 8's classifier alone, and above it "
    "those of analyse. Grey windows failed the quality test.",
    "Fourteen seconds of ECG with a burst of electrode motion, and two rows of labels",
    start=-15,
)

# %% [markdown]
# What does doubt buy, and what does it cost? We repeat the electrode-motion condition with `analyse`.

# %%
refereed = [analyse(*noisy(p, "em")) for p in patients]
guarded = sum(
    score_detection(true_v(p), a.peaks[a.labels == "V"], 360)
    for p, a in zip(patients, refereed, strict=True)
)

# %% tags=["hide-input"]
cases = {
    "Clean": scores["as recorded"],
    "Motion": moved,
    "Motion, refereed": (moved[0], guarded),
}


def draw_alarms(one_in):
    fig, ax = figure(height=2.4)
    row, column = np.divmod(np.arange(100), 10)
    for k, case in enumerate(cases.values()):
        percent = predictivity(*case, 1 / one_in) if case[1].tp else 0
        right = np.arange(100) < np.round(percent)
        x, names = 13 * k + column, ("a V beat", "a false alarm") if k == 0 else "__"
        ax.plot(x[right], row[right], "o", color=COLORS["V"], label=names[0])
        ax.plot(x[~right], row[~right], "x", color=COLORS["Q"], ms=4, label=names[1])
    ax.set(xlim=(-1, 36), ylim=(-1, 10), yticks=[])
    ax.set_xticks([4.5, 17.5, 30.5], list(cases))
    ax.grid(False)
    ax.spines[:].set_visible(False)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    return fig


slider(
    draw_alarms,
    [10, 30, 100, 300, 1000, 10000],
    "One V beat in",
    "What a hundred V labels turn out to be, if the error rates stay as we measured "
    "them and only the base rate changes.",
    "Three grids of a hundred marks, each a true ventricular beat or a false alarm",
    start=1000,
)

# %% tags=["remove-input"]
say(f"""
    Under motion the false V labels go from {moved[1].fp} to {guarded.fp}, and the share
    of true V beats found from {moved[1].sensitivity:.0f}% to
    {guarded.sensitivity:.0f}%. The [benchmarks](../book/benchmarks.md#false-alarms)
    test real handheld strips. No referee repeals the arithmetic: **a rare label on a
    healthy person's recording is quite likely to be a mistake.** Look at the beat.
""")

# %% [markdown]
# Some doubts need words. One lead cannot tell whether a fast, regular rhythm is exercise or an arrhythmia unless it sees the start, so `analyse` calls it N and adds a note. And since beats are compared with their neighbours, a recording in which all are abnormal in the same way can come out as all N. The model knows nothing of heart attacks. A page of N is not a clean bill of health. Nor does it say anything of the rhythm, which is the subject of [chapter 10](10_rhythm.ipynb).

# %% tags=["remove-input"]
folder.cleanup()
results.summary(
    "Units, polarity and sampling rate hardly matter; another lead or a moving "
    "electrode does."
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: believe the watch?
#
# With pencil and paper. A watch finds 95% of ventricular beats, and calls 0.5% of the other beats V. One in 2,000 of its wearer's beats is ventricular. What percentage of its V labels are right?

# %% tags=["exercise"]
percent_right = None

# %% tags=["solution"]
# Solution
# Of 2,000 beats, 0.95 are rightly called V and about 10 wrongly.
percent_right = 100 * 0.95 / (0.95 + 0.005 * 1999)
percent_right

# %%
# Run this cell to check your answer.
check(
    percent_right,
    100 / (1 + 0.005 / 0.95 * 1999),
    rtol=0.01,
    hint="Follow 2,000 beats down the tree, and count both kinds of V label.",
)

# %% [markdown]
# ### Exercise 2: calibrate a lab kit
#
# A kit has a 10-bit converter over 3.3 V and a gain of 1100, and zero volts at the skin reads 512. Write the function that turns its counts into millivolts. What is the tallest R wave that it can record before it clips?


# %% tags=["exercise"]
def to_millivolts(counts):
    return None


# %% tags=["solution"]
# Solution
def to_millivolts(counts):
    return (counts - 512) * 1000 * 3.3 / (2**10 * 1100)


print(f"It clips at {to_millivolts(1023):.2f} mV, which a healthy R wave can exceed.")

# %%
# Run this cell to check your answer.
check(
    to_millivolts(np.arange(1024)),
    np.linspace(-1.5, 1.5, 1024, endpoint=False),
    hint="Subtract 512 first, and remember that the formula gives volts.",
)

# %% [markdown]
# ### Exercise 3: recover a forgotten rate
#
# A friend sends you a signal, `mystery`, with no rate and no clock. It has a little hum, and her mains runs at 50 Hz. Find the sampling rate to the nearest hertz. Assume that the hum is the strongest component above a fifth of the Nyquist frequency, and that it has not aliased.

# %% tags=["hide-input"]
# Make the mystery signal.
hum = 0.2 * np.sin(2 * np.pi * 50 * np.arange(3600) / 360)
mystery = resample_poly(calm.signal[:3600] - np.median(calm.signal) + hum, 43, 72)


# %% tags=["exercise"]
def rate_from_hum(x, mains=50):
    return None


# %% tags=["solution"]
# Solution
def rate_from_hum(x, mains=50):
    cycles = np.fft.rfftfreq(len(x))  # per sample
    spectrum = np.abs(np.fft.rfft(x)) * (cycles > 0.1)
    return round(mains / cycles[spectrum.argmax()])


rate_from_hum(mystery)

# %%
# Run this cell to check your answer.
check(
    rate_from_hum(mystery),
    len(mystery) / 10,
    atol=1,
    hint="The hum's peak is at 50 / fs cycles per sample.",
)

# %% [markdown]
# ### Exercise 4: close a gap, invent a beat
#
# The indices `lost` cover 0.3 s between two normal beats. Delete those samples, as a careless reader would after a lost packet. Then blank them with NaN instead. Return the two signals, and see what each does to the next beat's RR interval and label.


# %% tags=["exercise"]
def close_and_blank(x, lost):
    return None


# %% tags=["hide-input"]
# A minute of record 100, and the samples to lose.
minute, lost = calm.signal[: 60 * 360], np.arange(108) + calm.peaks[30] + 90


# %% tags=["solution"]
# Solution
def close_and_blank(x, lost):
    blanked = x.copy()
    blanked[lost] = np.nan
    return np.delete(x, lost), blanked


after = {}
for name, x in zip(("closed", "kept"), close_and_blank(minute, lost), strict=True):
    after[name] = analyse(x, 360).table().query("sample > @lost[0]").iloc[0]
table(pd.DataFrame(after).T.infer_objects(), "The first beat after the gap.", digits=2)

# %%
# Run this cell to check your answer.
kept = ~np.isin(np.arange(len(minute)), lost)
check(
    close_and_blank(minute, lost),
    (minute[kept], np.where(kept, minute, np.nan)),
    hint="Use np.delete for the first, and blank a copy for the second.",
)

# %% [markdown]
# ### Exercise 5: how sure is sure enough?
#
# Open-ended. Each analysis in `refereed` has a `confidence` for every beat. Keep only the V labels that reach 0.7, 0.9 or 0.99. How do the false labels and the sensitivity change? Which limit would you give a watch, and which a hospital monitor?

# %% tags=["exercise"]
by_limit = {}  # for each limit, the score of the V labels that reach it

# %% tags=["solution"]
# Solution
by_limit = {}
for limit in (0, 0.7, 0.9, 0.99):
    sure = [a.peaks[(a.labels == "V") & (a.confidence >= limit)] for a in refereed]
    pairs = zip(patients, sure, strict=True)
    by_limit[limit] = s = sum(score_detection(true_v(p), at, 360) for p, at in pairs)
    print(f"From {limit}: {s.fp} false labels, sensitivity {s.sensitivity:.0f}%.")

# %% [markdown]
# ## What to remember
#
# - Check the rate, the units and the lead first. A wrong rate gives plausible, wrong answers, and closing a gap changes the rhythm.
# - Heartbeats repeat and stand out. When a signal does neither, the right answer is to give none.
# - A model that has met only beats takes every bump for one. It must be taught artefact, and allowed to say "cannot tell".
# - A score belongs to the leads, the noise and the people it was measured on. Where a class is rare, many of its labels are false.
