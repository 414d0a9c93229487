# %% [markdown]
# # Would a convolutional network beat all this?
#
# **The question.** The five papers chose their filters by hand. Today one would let a network learn them. Does that solve the problem of new patients?
#
# **What we find.** Not in this small experiment: one lead, 22 training patients, and chapter 8's task, in which blocks count as normal. Given the signal alone, our network matches the best papers on patients that it has met, and falls on strangers. Trained on stretched and inverted copies of its beats, it comes close to the best paper there, but does not pass it. Learning the filters earns little. On another database, what helps most is to measure each beat against the patient's own, and that needs no convolution. Five labelled minutes of the patient lift every method. Some published networks report better scores than ours.

# %% [markdown]
# ## What you will learn
#
# - To read a convolutional layer as a bank of FIR filters, and pooling as decimation.
# - To find the gradient of a filter's taps, and to watch them being learnt.
# - To ask which part of a signal a decision rests on, and to doubt the answer.
# - To find out what matters by changing one thing at a time.

# %% tags=["parameters"]
source = "auto"  # the real data if it can be had; or "physionet", or "simulated"
recheck = True  # refit a few stored fits, to see that the code still gives them
# In the browser edition: recheck = False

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
from functools import cache

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from ecglib import compare, papers
from ecglib.comparison import (
    Comparison,
    count_by_patient,
    fit_pipeline,
    main_pipeline,
    stored_fits,
)
from ecglib.data import DS1, DS2, aami, open_database
from ecglib.evaluation import class_scores, confusion, split
from ecglib.evaluation.metrics import labelled
from ecglib.evaluation.readings import Readings
from ecglib.features.beats import BeatFeatures
from ecglib.features.centring import on_peaks
from ecglib.features.waveform import waveforms
from ecglib.models.convolutional import ConvNet

db = open_database(source)


def beats_of(records):
    beats = db.beats(records)
    return beats.assign(symbol=aami(beats["symbol"]))


ds1, ds2 = beats_of(DS1), beats_of(DS2)

# %% tags=["hide-input"]
import pywt
from scipy.signal import freqz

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
from ecglib.dsp.gaussian import gaussian_taps
from ecglib.evaluation import Results

results = Results(db)

# %% [markdown]
# ## A layer is a filter bank
#
# Every paper so far began with filters that a person chose. A **convolutional network** begins with filters too, but starts them at random and lets the errors shape them. Its input is the beat itself. We only filter it to 0.5–40 Hz, lower the rate to 120 Hz, and divide by the height of the recording's usual QRS complex.

# %%
record = db.load("119")
rows = waveforms(record.signal, record.fs, record.peaks)  # 0.3 s before to 0.5 s after
normal, ventricular = (rows[record.symbols == symbol][2] for symbol in "NV")

# %% [markdown]
# A **stage** of the network does three things, and you have met two. First comes a bank of [FIR filters](A_spectra_and_filters.ipynb#convolution-and-frequency-response). Filter $c$ has taps $w_c[k]$ and a constant $b_c$, its bias:
#
# $$z_c[n] = b_c + \sum_k w_c[k]\; x[n + k].$$
#
# With $n + k$ in place of $n - k$ this is strictly a correlation: a convolution with the taps reversed. Learnt taps do not mind. Second, a **non-linearity**: the rectifier, or **ReLU**, sets negative values to zero. Third, **pooling** keeps one number from every three, their mean or their largest. We try it with three filters made by hand.

# %%
k = np.arange(-7, 8)
slope = k * np.exp(-(k**2) / 3.5)  # the derivative of a Gaussian, as in chapter 3
bank = {"rising": slope / 2, "falling": -slope / 2, "broad": np.hanning(15) / 7}


def stage(x, taps, bias=-0.1):
    filtered = np.correlate(x, taps, "valid") + bias
    rectified = np.maximum(filtered, 0)
    pooled = rectified[: len(rectified) // 3 * 3].reshape(-1, 3).mean(axis=1)
    return filtered, rectified, pooled


print("Lengths:", len(normal), "→", [len(v) for v in stage(normal, bank["rising"])])

# %% tags=["hide-input"]
STEPS = ["the beat", "filtered", "rectified", "pooled"]


def draw_stage(step):
    fig, axes = figure(1, 3, height=2.6, sharey=True)
    time, place = np.arange(len(normal)) / 120 - 0.3, STEPS.index(step)
    for ax, (name, taps) in zip(axes, bank.items(), strict=True):
        for beat, symbol in [(normal, "N"), (ventricular, "V")]:
            values = [beat, *stage(beat, taps)][place]
            when = [time, time[7:], time[7:], time[8::3]][place][: len(values)]
            style = ".-" if step == "pooled" else "-"
            ax.plot(when, values, style, color=COLORS[symbol], label=symbol, ms=4)
        ax.set(title=name.capitalize(), xlabel="Time (s)", xlim=(-0.3, 0.5))
        ax.set_ylim(-1.2, 1.6)
    axes[0].legend(loc="upper right", handlelength=1)
    return fig


slider(
    draw_stage,
    STEPS,
    "Step",
    "A normal and a ventricular beat, through three filters. After the rectifier each "
    "channel says only where its own pattern is, and how strongly.",
    "Two beats in three panels, at one step of a convolutional stage",
    start="rectified",
)

# %% [markdown]
# Why rectify? Without it, filters in a row would be [one longer filter](#exercise-2-no-rectifier), however many there were. And the mean of three followed by keeping one is **decimation**, with the simplest low-pass filter in front. It works here because of the rectifier: a band-pass filter's output averages to nothing, but its rectified output averages to its strength. Filter, rectify and smooth is also how [chapter 2](02_finding_beats.ipynb) found the beats.
#
# The next stage filters all the channels of the first together, so it can respond to "a rise, then a fall". Its samples are three times as far apart, so its taps reach three times as far. After the last stage comes a small network like [chapter 4](04_hrv_wavelet_network.ipynb#the-classifier-back-propagation)'s.

# %% tags=["remove-input"]
diagram(
    "conv_stages",
    "Each stage makes more channels and fewer samples. One value late in the network "
    "(orange) depends on a long piece of the beat, through a few short filters.",
    "A beat, then two blocks of channels that get shorter and deeper, then a hidden "
    "layer and four outputs. A wedge shows what one value depends on.",
)

# %% [markdown]
# ## Learning the taps
#
# The last layer gives each class a score. The **softmax** turns scores $s_j$ into chances, $p_j = e^{s_j} / \sum_i e^{s_i}$, and the loss $L$ is $-\ln p$ for the right class, the **cross-entropy**. Back-propagation then gives $\delta[n]$, the slope of the loss at each output $z[n]$ of a filter, just as in chapter 4.
#
# One thing is new. A tap is used at every position, so its slope is a sum over all of them:
#
# $$\frac{\partial L}{\partial w[k]} = \sum_n \delta[n]\; x[n + k].$$
#
# That is another correlation, of the input with the error. It is the rule of the [LMS filter](A_spectra_and_filters.ipynb#cancelling-hum) that cancelled hum. We check it on a toy loss, the sum of one channel's pooled values, by nudging each tap.

# %%
x, taps = ventricular.astype(float), bank["rising"]
filtered, _, pooled = stage(x, taps)
kept = np.arange(len(filtered)) < 3 * len(pooled)
delta = kept * (filtered > 0) / 3  # back through the mean, and through the rectifier

by_formula = np.correlate(x, delta, "valid")
by_nudging = [(stage(x, taps + 1e-6 * e)[2] - pooled).sum() / 1e-6 for e in np.eye(15)]
print("The two agree:", np.allclose(by_formula, by_nudging, atol=1e-4))

# %% [markdown]
# `ConvNet` does this for every layer. Each step draws 64 beats at random, which gives a rough gradient cheaply, and moves the weights with chapter 4's momentum.
#
# ## Choosing a design
#
# The task is [chapter 8](08_new_patients.ipynb#one-task-for-everyone)'s: learn the classes N, S, V and F from the patients of DS1, and label those of DS2. A network has many settings, and a poor choice of ours would be unfair to it. So we give it a sweep, as we gave each paper, without touching DS2.
#
# The network can see one beat, or two seconds with the neighbours in them. It has one stage, two or three, and pools by mean or by maximum. It can be shown the rare classes more often (`balance`), and take small steps or large ones. Some twenty trials, also within DS1, had fixed the rest.
#
# A third view gives it two hints from chapter 8: one beat less the patient's median beat, and three ratios of RR intervals, which skip the filters. We keep the best **plain** design, which sees the signal alone, and the best **helped** one.

# %%
VIEWS = {
    "beat": {"span": (0.3, 0.5)},  # seconds before and after the peak
    "neighbours": {"span": (1.1, 0.9)},
    "helped": {"span": (0.3, 0.5), "subtract": True, "intervals": True},
}


def network(view, stages, seed=0, hint=None, **settings):
    options = VIEWS[view] | ({hint: True} if hint else {})
    settings = {"steps": 30 if db.simulated else 1500, "random_state": seed} | settings
    extra = 3 if "intervals" in options else 0
    net = ConvNet((8, 16, 16)[:stages], (15, 5, 5)[:stages], extra=extra, **settings)
    if stages == 0:  # all but the first sample skip the filters
        length = round(120 * sum(options["span"]))
        net.set_params(filters=(1,), taps=(1,), pool=1, extra=extra + length - 1)
    return make_pipeline(BeatFeatures(waveforms, options), net)


def fitted(model, beats):
    beats = beats[beats["symbol"] != "Q"]
    return model.fit(beats, beats["symbol"].to_numpy(str))


# %% [markdown]
# We deal DS1's patients into four folds, test on each in turn, and then deal again. The score is the mean F1 of N, S and V. These fits are [stored](../book/formats.md#readings), and one is made again as a check.


# %%
def validate(patients, run, **design):
    dealt = np.random.default_rng(run // 4).permutation(DS1)
    held = ds1["record"].isin(dealt[run % 4 :: 4])
    called = fitted(network(seed=run, **design), ds1[~held]).predict(ds1[held])
    return {"model": confusion(ds1["symbol"][held], called, "NSVFQ")}


def stored(part, experiment, grid, runs, check, patients=("new",), **more):
    name, check = f"11_learned_filters{part}", recheck and check
    options = {"patients": patients, "tune": False, "tolerance": 5, "check": check}
    return Readings(db, name, experiment, grid, runs=runs, **options, **more)


grid = {
    "view": list(VIEWS),
    "stages": [1, 2, 3],
    "pooling": ["mean", "max"],
    "balance": [0, 0.3],
    "learning_rate": [0.01, 0.05],
}
steady = {"view": "beat", "stages": 1, "pooling": "mean", "learning_rate": 0.01}
designs = stored(".designs", validate, grid, 8, steady)


def mean_f1(tables):
    return class_scores(labelled(sum(tables), "NSVFQ"))["F1"][list("NSV")].mean()


validated = designs.table.groupby(list(grid))["confusion"].apply(mean_f1)
plain, helped = (
    designs.reading_of(dict(zip(grid, validated.loc[views].idxmax(), strict=True)))
    for views in (["beat", "neighbours"], ["helped"])
)
print(plain, helped, sep="\n")

# %% tags=["hide-input"]
TINTS = {"plain": COLORS["ours"], "helped": COLORS["accent"]}
widths = [7.4, 2.6, 3.4, 2.6, 3.4]
fig, axes = figure(1, len(grid), height=2.6, sharey=True, width_ratios=widths)
for ax, (choice, values) in zip(axes, grid.items(), strict=True):
    at = np.array([values.index(v) for v in validated.index.get_level_values(choice)])
    spread = at + np.random.default_rng(0).uniform(-0.2, 0.2, len(at))
    ax.plot(spread, validated, ".", color=COLORS["faint"])
    for tint, chosen in zip(TINTS.values(), (plain, helped), strict=True):
        row = validated.index.get_loc(tuple(chosen.values()))
        ax.plot(spread[row], validated.iloc[row], "o", color=tint)
    ax.set_xticks(range(len(values)), [str(value) for value in values])
    ax.set(xlabel=choice.replace("_", " "), xlim=(-0.5, len(values) - 0.5))
axes[0].set_ylabel("Mean F1 (%)")
show(
    fig,
    f"The same {len(validated)} designs, sorted five ways, with the best plain one in "
    "blue and the best helped one in orange. What the network is shown matters "
    "more than how it is built.",
    "Five dot plots of the cross-validated score against each choice",
)

# %% [markdown]
# With so few people to learn from, we can also make more examples, as [chapter 8](08_new_patients.ipynb#rhythms-that-the-database-lacks) did. Here augmentation spoils each training beat afresh whenever it is drawn: a little faster or slower, larger or smaller, and perhaps upside down. Its class stays the same, so the network must learn to ignore those things. We try it on both designs, in the same folds.


# %%
def spoil(rows, rng):
    n = np.arange(rows.shape[1])
    peak = 120 * VIEWS["neighbours" if len(n) > 120 else "beat"]["span"][0]
    pace = np.exp(rng.uniform(-0.2, 0.2, (len(rows), 1)))
    times = peak + pace * (n - peak) + rng.uniform(-2, 2, pace.shape)
    gain = rng.choice([-1, 1], pace.shape) * np.exp(rng.normal(0, 0.25, pace.shape))
    return gain * [np.interp(t, n, row) for t, row in zip(times, rows, strict=True)]


def validate_spoilt(patients, run, design):
    chosen = {"plain": plain, "helped": helped}[design]
    return validate(patients, run, **chosen, augment=spoil)


spoilt = stored(".spoilt", validate_spoilt, {"design": ["plain", "helped"]}, 8, False)
for name, design in {"plain": plain, "helped": helped}.items():
    score = mean_f1(spoilt.rows_of("new", {"design": name})["confusion"])
    print(f"{name}: from {validated[tuple(design.values())]:.1f} to {score:.1f}")

# %% [markdown]
# It helps only the plain design, which gives us a third network, the **augmented** one. Each was frozen before it was scored on DS2. But we thought of the helped view and of augmentation after seeing the plain network's score there, so those ideas are not innocent, though their settings are.
#
# ## Watching it learn
#
# Here is one fit of the plain design, on all of DS1. The network remembers its first layer's taps after every step.

# %%
model = fitted(network(**plain), ds1)
net = model[-1]
print(f"{net.weights_.size:,} weights, of which {net.layers_[0].size} are the filters'")

# %% [markdown]
# Will it rediscover the filters that the papers chose by hand? Scrub through the training. Do the taps grow smoother, or the gains?

# %% tags=["hide-input"]
wavelet = pywt.Wavelet("db8").wavefun(level=3)[0]  # chapter 5's three halvings
by_hand = {"Chapter 3": gaussian_taps(), "Chapter 5": np.trim_zeros(wavelet)}
hz = np.linspace(0, 60, 121)
moved = np.linalg.norm(net.taps_history_[-1] - net.taps_history_[0], axis=0)
busiest = np.argsort(-moved)[:3]


def draw_training(step):
    fig, axes = figure(2, 5, height=3.5, sharex="row", sharey="row")
    panels = [(f"Filter {c + 1}", net.taps_history_[step][:, c], 120) for c in busiest]
    panels += [(name, taps, 360) for name, taps in by_hand.items()]
    for (top, bottom), (name, taps, fs) in zip(axes.T, panels, strict=True):
        color = COLORS["ours" if fs == 120 else "signal"]
        ms = (
            1000
            * (
                np.arange(len(taps))
                - np.average(range(len(taps)), weights=taps**2 if fs == 360 else None)
            )
            / fs
        )
        top.plot(
            ms, taps / abs(taps).max(), ".-" if fs == 120 else "-", color=color, ms=4
        )
        gain = abs(freqz(taps, worN=hz, fs=fs)[1])
        bottom.plot(hz, gain / gain.max(), color=color)
        top.set(
            title=name, xlabel="ms", xlim=(-62, 62), xticks=[-40, 40], ylim=(-1.1, 1.1)
        )
        bottom.set(xlabel="Hz", xticks=[0, 20, 40], ylim=(0, 1.05))
    axes[0, 0].set_ylabel("Taps")
    axes[1, 0].set_ylabel("Gain")
    return fig


slider(
    draw_training,
    [step for step in (0, 30, 100, 200, 400, 800) if step < net.steps] + [net.steps],
    "Training step",
    "The three filters that move most (blue), beside chapter 3's Gaussian derivative "
    "and the low-pass filter of chapter 5's wavelet. Each is scaled to a peak of 1.",
    "The taps and the frequency responses of three learnt and two designed filters",
    start=net.steps,
)

# %% tags=["remove-input"]
gains = abs(np.fft.rfft(net.taps_history_[[0, -1]], 120, axis=1)) ** 2  # 1 Hz apart
slow = gains[:, :21].sum(axis=(1, 2)) / gains.sum(axis=(1, 2))
say(f"""
The taps stay ragged, but the gains gather at low frequencies. Over all eight filters, the share of the squared gain that
lies below 20 Hz goes from {slow[0]:.0%} to {slow[1]:.0%}. They become rough low-pass and band-pass filters, cousins of the two on the right.
Above 40 Hz our input holds almost nothing, so no error arises there to tidy them. Another seed gives other filters.
""")

# %% [markdown]
# ## What does a decision rest on?
#
# The simplest way to ask is to hide a piece of the input, and see how far the answer moves. This is **occlusion**. We slide a patch of 0.1 s along a stranger's ventricular beat, and measure the fall in the network's log-odds for V against N, which is its score for V less its score for N.


# %%
def reliance(net, beat, patch, width=12):
    hidden = np.tile(beat, (len(beat) - width + 1, 1))
    for start, row in enumerate(hidden):
        row[start : start + width] = patch[start : start + width]
    scores = pd.DataFrame(net.scores(np.vstack([beat, hidden])), columns=net.classes_)
    odds = (scores["V"] - scores["N"]).to_numpy()
    return odds[0] - odds[1:]


stranger = ds2[ds2["record"] == "221"]
shapes, is_v = model[0].transform(stranger), (stranger["symbol"] == "V").to_numpy()
other, blank = shapes[~is_v][1], np.zeros_like(shapes[0])
twin = fitted(network(**plain, seed=1), ds1)[-1]  # the same design, from another start
untrained = fitted(network(**plain, steps=0), ds1)[-1]
ways = {
    "patched with zeros": (net, blank),
    "patched from an N beat": (net, other),
    "zeros, in a second network": (twin, blank),
    "zeros, in an untrained one": (untrained, blank),
}
maps = {
    way: np.array([reliance(each, beat, patch) for beat in shapes[is_v][:40]])
    for way, (each, patch) in ways.items()
}

# %% tags=["hide-input"]
seconds = np.arange(len(blank)) / 120 - VIEWS[plain["view"]]["span"][0]


def draw_reliance(way):
    fig, (top, bottom) = figure(2, height=3.5, sharex=True)
    top.plot(seconds, ways[way][1], color=COLORS["faint"], label="the patch")
    top.plot(seconds, shapes[is_v][0], color=COLORS["V"], label="this V beat")
    bottom.fill_between(seconds[6:-5], maps[way][0], color=COLORS["ours"], lw=0)
    top.set(ylabel="Input", ylim=(-0.5, 1.1))
    top.legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2)
    reach = 1.1 * abs(maps[way][0]).max()
    bottom.set(xlabel="Time from the peak (s)", ylabel="Fall in log-odds")
    bottom.set_ylim(-reach, reach)
    return fig


slider(
    draw_reliance,
    maps,
    "Hidden how",
    "A V beat of record 221 between its neighbours, and how much the decision relies "
    "on each moment. The lower panel's scale changes from one view to the next.",
    "A beat above a curve of the network's reliance on each part of it",
    menu=True,
)


def agreement(way):
    pairs = zip(maps["patched with zeros"], maps[way], strict=True)
    return np.median([np.corrcoef(pair)[0, 1] for pair in pairs])


say(f"""
This decision rests most on the deep T wave, and then on the wide QRS complex and on how soon it follows the beat before.
A second network agrees: over forty V beats, the median correlation between the two maps is {agreement("zeros, in a second network"):.2f}.
With the untrained network it is {agreement("zeros, in an untrained one"):z.2f}, so the map does show something that was learnt.

But trust it only so far. The untrained network's map has peaks too, wherever the signal is large, and we could tell a story about those.
Zeros cannot hide what is flat already, so they miss the long pause that follows: patch a beat into it, and a new peak appears. A map answers
"compared with what?", and here that is the patch. Nor does it say that the reason is a good one.
""")

# %% [markdown]
# ## The test
#
# The network is a pipeline that takes a beat table, so `compare` can set it beside the papers. Here is one seed.

# %%
with_papers = not db.simulated  # their stored fits are of the real data
mine = {"network": network(**plain)}
one_seed = compare(mine, ds1, ds2, papers=with_papers, progress=False)
one_seed.scores[["accuracy", "S F1", "V F1"]].round(1)

# %% [markdown]
# One seed is an anecdote. We store ten for new patients, and five for chapter 8's random split of the same patients. The fits to DS1 also label `svdb`, with its marks moved onto the peaks. The same experiment makes the changes of the next section.


# %%
@cache
def svdb():
    return on_peaks(beats_of(db.records("svdb")))


CHANGES = {
    "nothing": {},
    "filters untrained": {"learn_filters": False},
    "RR intervals": {"hint": "intervals"},
    "median subtracted": {"hint": "subtract"},
    "half the patients": {},
    "svdb's patients too": {},
    "one beat": {"view": "beat"},
    "one beat, RR intervals": {"view": "beat", "hint": "intervals"},
    "augmented": {"augment": spoil},
    "helped": helped,
    "helped, no filters": helped | {"stages": 0},
}


def experiment(patients, run, change):
    train, test = ds1, ds2
    if patients == "same":  # chapter 8's random half, and its quarter of the rest
        train, test = split(pd.concat([ds1, ds2], ignore_index=True), run)
        test = test.sample(frac=0.25, random_state=run)
    if change == "half the patients":
        people = np.random.default_rng(run).permutation(train["record"].unique())
        train = train[train["record"].isin(people[::2])]
    if change == "svdb's patients too":
        train = pd.concat([train, svdb()], ignore_index=True)
    model = fitted(network(**plain | CHANGES[change], seed=run), train)
    counts = count_by_patient(test, model.predict(test))
    outcome = {"model": labelled(counts.sum(axis=0), "NSVFQ"), "by_patient": counts}
    if patients == "new" and change.startswith(("nothing", "augmented", "helped")):
        outcome["svdb_by_patient"] = count_by_patient(svdb(), model.predict(svdb()))
    return outcome


seeds, cheapest = {"same": 5, "new": 10}, {"change": "filters untrained"}
fits = stored("", experiment, {"change": list(CHANGES)}, seeds, cheapest, list(seeds))


def counts_of(change, patients="new", column="by_patient"):
    rows = fits.rows_of(patients, {"change": change})[column]
    return np.stack(rows).reshape(len(rows), -1, 5, 5)  # run, patient, class, answer


tests = {}
for name, patients, ours, theirs in [
    ("same patients", "same", "by_patient", "by_patient"),
    ("new patients", "new", "by_patient", "by_patient"),
    ("svdb", "new", "svdb_by_patient", "moved_by_patient"),
]:
    rivals = stored_fits(patients, theirs) if with_papers else {}
    rivals["Plain network"] = counts_of("nothing", patients, ours)
    rivals["Augmented network"] = counts_of("augmented", patients, ours)
    rivals["Helped network"] = counts_of("helped", patients, ours)
    tests[name] = Comparison(rivals)

# %% tags=["hide-input"]
MEASURES = ["accuracy", "S F1", "V F1"]


def draw_test(test):
    fig = tests[test].figure()
    fig.axes[0].set_xlim(50, 100)
    return fig


slider(
    draw_test,
    tests,
    "Tested on",
    "Our networks below the five papers, with their seeds pooled and 95% intervals "
    "from resampling patients. Blocks count as normal.",
    "Accuracy, S F1 and V F1 of eight methods, with intervals",
    start="new patients",
    menu=True,
)
every = pd.concat({name: test.scores[MEASURES] for name, test in tests.items()})
table(every, "Per cent.", fold="The same as numbers")
for (test, name), row in every.iterrows():
    if name.endswith("network"):
        for measure, value in row.items():
            key = f"{name.split()[0]}-{test.split()[0]}-{measure}".lower().replace(
                " ", "-"
            )
            role = "key" if test == "new patients" else None
            results.add(
                key,
                f"{name}: {measure}",
                value,
                protocol=f"{test}, seeds pooled",
                role=role,
            )


# %% tags=["remove-input"]
def quoted(test, name):
    accuracy, s, v = every.loc[test, name]
    return f"{accuracy:.1f}%, with an F1 of {v:.0f} for V and {s:.0f} for S"


def lead(test, name):
    points, low, high = tests[test].differences().loc[name]
    return f"{points:z.1f} points ({low:z.1f} to {high:z.1f})"


others = [place for place, name in enumerate(DS2) if name != "232"]
without = Comparison({"helped": counts_of("helped")[:, others]}).scores["S F1"].iloc[0]
say(f"""
**On the same patients** the plain network scores {quoted("same patients", "Plain network")}. That is level with the best of the papers.

**On new patients** it falls to {quoted("new patients", "Plain network")}. Its lead over always answering N is
{lead("new patients", "Plain network")}, so we cannot say that it has one. The augmented network's lead is
{lead("new patients", "Augmented network")}, and the helped one's {lead("new patients", "Helped network")}. Both come close to
chapter 7's method, and are short of [chapter 8's classifier](08_new_patients.ipynb#the-test), even as trained on DS1 alone.
The helped network misses nearly all the S beats of record 232, where they are the *usual* beat. Without that record its S F1 is {without:.0f}.

**On `svdb`** all five papers score less than always N, in these their main versions. Only the helped network is clearly above it, by
{lead("svdb", "Helped network")}. It scores {quoted("svdb", "Helped network")}.
""")

# %% [markdown]
# ## One change at a time
#
# Which of its parts earn that score, and what would raise it? Each row below but the last two differs from the plain network in the way that it names, with the same ten seeds and no new tuning.

# %%
changed = Comparison({change: counts_of(change) for change in CHANGES})
effects = {m: changed.differences("nothing", m) for m in ("accuracy", "S F1", "V F1")}

# %% tags=["hide-input"]
fig, axes = figure(1, 3, height=3.5, sharey=True)
for ax, (measure, effect) in zip(axes, effects.items(), strict=True):
    ax.axvline(0, color=COLORS["faint"], lw=1)
    ax.hlines(effect.index, effect["low"], effect["high"], color=COLORS["new"], lw=2)
    ax.plot(effect["difference"], effect.index, "o", color=COLORS["new"])
    ax.set_xlabel(f"Gain in {measure}")
axes[0].invert_yaxis()
show(
    fig,
    "Points gained over the plain network on DS2, with paired 95% intervals from "
    "resampling patients. A bar that crosses zero is no clear change.",
    "The change in three scores for each of ten changes to the network",
)
table(changed.scores[MEASURES], "Per cent, on DS2.", fold="Each version's scores")


# %% tags=["remove-input"]
def gain(change, measure):
    points, low, high = effects[measure].loc[change]
    return f"{points:+z.1f} points ({low:+z.1f} to {high:+z.1f})"


abroad = counts_of("helped, no filters", column="svdb_by_patient")
unfiltered = Comparison({"svdb": abroad}).scores["accuracy"].iloc[0]
for key, change in [("random", "filters untrained"), ("median", "median subtracted")]:
    what, score = f"Plain network, {change}: V F1", changed.scores["V F1"][change]
    results.add(f"{key}-v-f1", what, score, protocol="new patients, seeds pooled")
say(f"""
- **Learning the filters earns little.** Leave them as they were drawn, and accuracy moves by {gain("filters untrained", "accuracy")}.
  Only S is clearly worse. Random filters with trained layers behind them are the idea of [chapter 6's ELM](06_dual_tree_wavelet.ipynb#the-extreme-learning-machine).
  The filters are a very small part of this network, and deeper ones may need theirs more.
- **Timing matters, but once is enough.** RR intervals add nothing to a network that can see the neighbouring beats. Hide the neighbours and
  accuracy moves by {gain("one beat", "accuracy")}. Then the intervals win most of that back.
- **Subtracting the patient's median beat** moves V F1 by {gain("median subtracted", "V F1")}. It is chapter 8's idea: ask what is odd *for this person*.
- **More patients** do about as much. Adding `svdb`'s to DS1's moves V F1 by {gain("svdb's patients too", "V F1")}, though that brings more beats and other leads too.
  Halving the patients makes no clear difference.
- **Augmentation and the helped design** won in DS1's folds. On DS2 both gain, but 22 patients are too few to be sure of it.
- **The helped input needs no convolution.** With its filters skipped, the network scores {changed.scores["accuracy"]["helped, no filters"]:.1f}% on DS2 and
  {unfiltered:.1f}% on `svdb`, against {every["accuracy"]["new patients", "Helped network"]:.1f} and {every["accuracy"]["svdb", "Helped network"]:.1f}% with them.

These are many comparisons, and the gains in V F1 only just clear zero.
""")

# %% [markdown]
# ## Five minutes with the patient
#
# If the trouble is that the patient is new, let the classifier meet them. The AAMI's practice allows a classifier the first five minutes of a record, with their labels, and scores the other 25. In a hospital, someone would have to label those minutes.
#
# We try it for the plain network and for all five papers, in the simplest way. Each is fitted to 3,000 random beats of DS1, and then afresh for each patient of DS2, with four copies of that patient's first five minutes added. The copies make the two sets weigh more nearly alike. We tuned none of this.

# %%
METHODS = {paper.authors: main_pipeline(paper) for paper in papers.PAPERS.values()}
FIRST = 360 * (40 if db.simulated else 300)  # samples


def labeller(method, train, run):
    if method == "Network":
        return fitted(network(**plain, seed=run), train).predict
    return fit_pipeline(METHODS[method], train, run)


@cache
def general(method, run):
    common = ds1[ds1["symbol"] != "Q"].sample(db.size(3000), random_state=run)
    return common, labeller(method, common, run)


def adapt(patients, run, method, patient):
    own = ds2[ds2["record"] == patient]
    first, rest = own[own["sample"] < FIRST], own[own["sample"] >= FIRST]
    common, before = general(method, run)
    after = labeller(method, pd.concat([common, *[first] * 4], ignore_index=True), run)
    return {
        "after": confusion(rest["symbol"], after(rest), "NSVFQ"),
        "before": confusion(rest["symbol"], before(rest), "NSVFQ"),
    }


grid = {
    "method": ["Network", *METHODS],
    "patient": list(DS2[:1] if db.simulated else DS2),
}
adapted = stored(
    ".adapted", adapt, grid, 5, {"method": next(iter(METHODS))}, growing=True
)


def remedy(method):
    rows = adapted.table[adapted.table["method"] == method]
    columns = {"before": "before_confusion", "after": "confusion"}
    return {
        when: np.array([np.stack(run) for _, run in rows.groupby("run")[column]])
        for when, column in columns.items()
    }


remedies = {method: remedy(method) for method in grid["method"]}
lifts = {
    m: Comparison(r).differences("before").loc["after"] for m, r in remedies.items()
}
pd.DataFrame(lifts).T.round(1)  # points of accuracy gained, with a paired interval

# %% tags=["hide-input"]
met = {
    when: Comparison({method: counts[when] for method, counts in remedies.items()})
    for when in ("before", "after")
}
fig, axes = figure(1, 3, height=3.3, sharey=True)
for ax, measure in zip(axes, MEASURES, strict=True):
    for when, shift, kind in [("before", -0.15, "new"), ("after", 0.15, "same")]:
        met[when].draw(ax, measure, color=COLORS[kind], shift=shift, label=when)
axes[0].set_xlim(60, 100)
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
show(
    fig,
    "The last 25 minutes of each DS2 record, before and after the classifier is given "
    "the first five. Five seeds are pooled, with 95% intervals from resampling patients.",
    "Accuracy, S F1 and V F1 of six methods, before and after adapting to the patient",
)
both = pd.concat({when: each.scores[MEASURES] for when, each in met.items()}, axis=1)
both = both.fillna(0)  # a simulated patient may lack a class
table(both, "Per cent.", fold="The same as numbers")
for when, measure in both:
    key = f"adapted-{when}-{measure}".lower().replace(" ", "-")
    how = f"3,000 beats of DS1; {when} adapting; the last 25 minutes of DS2"
    results.add(
        key, f"Plain network: {measure}", both[when, measure]["Network"], protocol=how
    )

# %% tags=["remove-input"]
after = met["after"].scores
others = [place for place, name in enumerate(grid["patient"]) if name != "232"]
without = Comparison(
    {m: counts[:, others] for m, counts in met["after"].counts.items()}
)
say(f"""
Every method gains, by {min(lift["difference"] for lift in lifts.values()):.0f} to {max(lift["difference"] for lift in lifts.values()):.0f} points of accuracy.
The network reaches {after["accuracy"]["Network"]:.1f}%, and the best of the papers {after["accuracy"].drop("Network").max():.1f}%, with no learnt filters at all.
The leap in S is largely record 232, whose first five minutes are full of S beats. Without it, the network's S F1 is {without.scores["S F1"]["Network"]:.0f}
and not {after["S F1"]["Network"]:.0f}. And this is no longer a test on strangers. It is chapter 8's split by time, which is fair only where someone will do the labelling.
""")

# %% [markdown]
# ## Beside published networks
#
# Three networks that report DS1 → DS2 do better than ours. We could open their abstracts, and the code of the last two. None scores quite what we score.
#
# | Network | It reports | How its protocol differs |
# |---|---|---|
# | Farag (2023): a tiny network built from matched filters | A mean F1 of 92.2 | Three classes, N, S and V, by second-hand accounts |
# | Wang et al. (2021): a network on the beat's [scalogram](B_time_and_frequency.ipynb#the-scalogram), with four RR intervals | A mean F1 of 68.8 | Four classes, N, S, V and F. Its code shows DS2's score after every epoch |
# | Mousavi and Afghah (2018): convolutions, then a network that reads ten beats in a row | An F1 of 90.7 for S and 99.7 for V, from its Se and +P | Three classes. In the code that we opened, the test beats are sorted by their true class before they are cut into tens |
#
# That last step is [chapter 5's groups of five](05_wavelet_flvq.ipynb#groups-of-five-or-single-beats) again: it cannot be done without the answers. We did not measure how much of the score it earns.


# %% tags=["remove-input"]
def mean_over(classes):
    counts = changed.confusion("augmented").loc[list(classes)]
    hits, called = np.diag(counts), counts.sum()[list(classes)]
    return np.mean(200 * hits / (counts.sum(axis=1) + called))


say(f"""
On their terms, our augmented network has a mean F1 of {mean_over("NSV"):.1f} over three classes, and {mean_over("NSVF"):.1f} over four.
So do not take it for the best that a small network can do.
""")

# %% [markdown]
# Nor does any of this tell us about **large pretrained models**. They learn their filters from thousands of times as many people, and a second database was one of the few changes that helped here. And we used one lead. With twelve, a network sees the heart from several sides, and blocks, which this task ignores, are among the things that those leads are recorded to show. Our finding is about 22 training patients.
#
# ## The same network in PyTorch
#
# Those who go on will use a library that finds the gradients by itself. This is the plain design, for inputs of shape (beats, 1, 240). A test of the book checks that it gives the same outputs and gradients as `ConvNet`, which also shortens any very long gradient and lowers its rate as it goes. The book itself does not need PyTorch.
#
# ```python
# import torch
# from torch import nn
#
# net = nn.Sequential(
#     nn.Conv1d(1, 8, 15), nn.ReLU(), nn.MaxPool1d(3),
#     nn.Flatten(), nn.Linear(8 * 75, 32), nn.ReLU(), nn.Linear(32, 4),
# )
# optimiser = torch.optim.SGD(net.parameters(), 0.05, momentum=0.9, weight_decay=1e-3)
#
# def train_step(beats, classes):
#     optimiser.zero_grad()
#     loss = nn.functional.cross_entropy(net(beats), classes)
#     loss.backward()
#     optimiser.step()
#     return loss.item()
# ```

# %% tags=["remove-input"]
pipeline(
    ("beat", "Waveform", f"{len(blank)} samples", "A layer is a filter bank"),
    (
        "filter",
        "Filter bank",
        f"{net.filters[0]} × {net.taps[0]} taps",
        "Learning the taps",
    ),
    ("network", "Design", f"best of {len(validated)}", "Choosing a design"),
    ("score", "Test", f"{len(ds2):,} beats", "The test"),
    ("people", "Adapt", "5 minutes each", "Five minutes with the patient"),
)
results.summary(
    "On one lead and 22 training patients, with blocks counted as normal, our small "
    "networks do not pass the best paper on DS2's new patients. What they are shown "
    "matters more than whether their filters are learnt."
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: how far does it see?
#
# With pencil and paper. A first stage has 15 taps and pools by 3. A second has 5 taps. On how many samples of the beat does one output of the second stage's filters depend?

# %% tags=["exercise"]
samples_seen = None

# %% tags=["solution"]
# Solution
# Five pooled values come from 15 filtered ones, and those from 15 + 14 samples.
samples_seen = 5 * 3 + 15 - 1
samples_seen

# %%
# Run this cell to check your answer.
reached = [stage(one, np.ones(15), 0)[2][:5].sum() > 0 for one in np.eye(96)]
check(
    samples_seen,
    int(sum(reached)),
    hint="Work backwards. Neighbouring outputs of a filter share all but one sample.",
)

# %% [markdown]
# ### Exercise 2: no rectifier
#
# Correlate a beat with `first`, and the result with `second`, with nothing in between. Find the taps of the one filter that does the same.

# %% tags=["exercise"]
first, second = bank["rising"], np.array([1.0, -2.0, 0.5])
merged = None

# %% tags=["solution"]
# Solution
merged = np.convolve(first, second)
twice = np.correlate(np.correlate(normal, first), second)
print(len(merged), "taps. The same:", np.allclose(np.correlate(normal, merged), twice))

# %%
# Run this cell to check your answer.
check(
    merged,
    np.correlate(np.correlate(normal, first), second),
    via=lambda taps: np.correlate(normal, taps),
    atol=1e-6,
    hint="Two correlations in a row are one, with the convolution of their taps.",
)

# %% [markdown]
# ### Exercise 3: does pooling forgive a shift?
#
# Write the function that rolls a beat along by `shift` samples, with `np.roll`, and gives the largest change in its pooled values for the filter `"rising"`. Try shifts of 1 and 3. How could you undo the second exactly? Compare [chapter 6](06_dual_tree_wavelet.ipynb#the-trouble-with-downsampling).


# %% tags=["exercise"]
def change_after(beat, shift):
    return None


# %% tags=["solution"]
# Solution
def change_after(beat, shift):
    before, after = (stage(x, bank["rising"])[2] for x in (beat, np.roll(beat, shift)))
    return abs(after - before).max()


print(f"{change_after(normal, 1):.2f} and {change_after(normal, 3):.2f}")
# A shift of 3 moves the pooled values by one place. No move undoes a shift of 1.

# %%
# Run this cell to check your answer.
rolled = [stage(np.roll(ventricular, n), slope / 2)[2] for n in (0, 2)]
check(
    change_after(ventricular, 2),
    float(np.ptp(rolled, axis=0).max()),
    hint="The pooled values are the last of the three things that stage returns.",
)

# %% [markdown]
# ### Exercise 4: a design of your own
#
# Open-ended. Change the helped design: more filters, longer taps, a larger `decay`. Score it with `validate`, which stays within DS1, before you even think of DS2. How large a gain would you believe, given how much the folds differ?

# %% tags=["exercise"]
my_design = None

# %% tags=["solution"]
# Solution
# One fold is enough to see how it is done, and too little to choose by.
my_design = helped | {"decay": 0.01}
counts = validate("new", 0, **my_design)["model"].to_numpy()
print(f"Mine, on the first fold: {mean_f1([counts]):.0f}")
stored_folds = designs.rows_of("new", helped)["confusion"]
print("The helped design, fold by fold:", [round(mean_f1([c])) for c in stored_folds])

# %% [markdown]
# ## What to remember
#
# - A convolutional stage is a bank of FIR filters, a rectifier and decimation. Without the rectifier it would be one linear filter.
# - A tap's gradient is a correlation of the input with the error, as in the LMS rule.
# - Filters are learnt only in the bands where the data have something to say.
# - An occlusion map depends on its patch. Check it against another seed, and against an untrained network.
# - Learning the features does not add patients. Here augmentation, a second database, a relative input and five labelled minutes each did more, though only the last gain is beyond doubt.
