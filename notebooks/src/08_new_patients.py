# %% [markdown]
# # New patients
#
# **The question.** A beat classifier is bought to be used on people who were not in its training set. None of the five papers reports such a test. Here we give all five the same task, on the same strangers, and then build a classifier of our own from what the chapters have taught.
#
# **What we find.** Much of the papers' collapse on new patients is a failure on bundle branch blocks, which only a few patients supply. We have no cure for that. The standard task, which this chapter uses, **counts those blocks as normal**, so its scores cannot be set beside the earlier chapters'.
#
# On that easier task, only methods that measure the beat's own timing are clearly more accurate than calling every beat normal: chapter 7's, and one of chapter 4's in one of two orders of its classes. For the others, 22 patients are too few to say. Their features describe the person as much as the beat. Measuring each beat against the patient's *own* rhythm and shape finds ventricular beats about as well as the best published result we know. Early beats from above the ventricles, and fusion beats, remain hard.

# %% [markdown]
# ## What you will learn
#
# - To detect leakage, by asking whether the features identify the patient.
# - To see how a change of classes can pass for a better method.
# - To score a classifier when nine beats in ten belong to one class.
# - To put an honest interval on a score, by resampling patients.
# - To design features that are invariant to the patient, the gain and the polarity.
# - To make design choices without using up the test set.

# %% tags=["parameters"]
source = "auto"  # the real data if it can be had; or "physionet", or "simulated"
runs = 5  # how many of each pipeline's five stored fits to use
recheck = True  # refit a few of those, to see that the code still gives them
one_in = 1  # use one record in so many to train our committee, and to try it on svdb
# In the browser edition: recheck = False
# In the browser edition: one_in = 3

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
from scipy.ndimage import median_filter
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import GroupKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ecglib import compare, detect_beats, label_beats, papers
from ecglib.comparison import (
    PIPELINES,
    Comparison,
    count_by_patient,
    fit_pipeline,
    pipeline_of,
)
from ecglib.data import DS1, DS2, aami, open_database
from ecglib.evaluation import (
    NewPatients,
    Sample,
    accuracy,
    class_scores,
    confusion,
    draw,
    split,
)
from ecglib.evaluation.detection import match_beats
from ecglib.evaluation.metrics import labelled
from ecglib.evaluation.readings import Readings, as_runs
from ecglib.features.beats import BeatFeatures
from ecglib.features.centring import offset, on_peaks
from ecglib.features.wavelet import wavelet_features
from ecglib.labeller.committee import shipped_committee
from ecglib.labeller.likeness import TIMES, dominant_beat
from ecglib.labeller.relative import aligned_beats, relative_features
from ecglib.labeller.rhythm import local_interval
from ecglib.training.labeller import fit_committee, gather_examples, join_examples

db = open_database(source)

# %% tags=["hide-input"]
from itertools import product

from matplotlib.ticker import NullLocator
from sklearn.decomposition import PCA

from ecglib.data import Record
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
from ecglib.dsp.filters import bandpass
from ecglib.evaluation import Results
from ecglib.evaluation.bootstrap import patient_intervals
from ecglib.labeller.relative import feature_names
from ecglib.training.recompose import RATE, recompose

results = Results(db)

# %% [markdown]
# ## The blocks are the hard part
#
# In chapters 3 to 7, accuracy on new patients fell to about 70% or less. By the end of this one we shall have a classifier that is nearly always right on them. It would be easy to take that for a cure, so first we ask how much of the difference is the *task*.
#
# All five papers try to recognise left and right bundle branch block. The database has thousands of such beats, but from only four and six people, so a test on new patients must learn each block from two or three. We take [chapter 5](05_wavelet_flvq.ipynb#new-patients)'s own beats and splits, and change two things in turn. One is the features: its wavelet coefficients, or the **relative** features that we build below, which measure each beat against the rest of its own recording. The other is whether blocked beats are classes of their own, or count as normal. Beside its network we try a random forest and a straight boundary.

# %%
mlii = [name for name in db.records() if "MLII" in db.load(name).leads]
four = db.beats(mlii, "NLRV")
each = {c: db.size(n) for c, n in {"N": 250, "L": 250, "R": 500, "V": 250}.items()}
set_aside = draw(four, {c: 2 * n for c, n in each.items()}, random_state=1000)
sample = Sample(each, each, set_aside, min_beats=10 if db.simulated else 500)
divide = NewPatients(sample).splitter(four)

FEATURES = {
    "wavelet": papers.jatmiko()["features"],
    "relative": BeatFeatures(relative_features),
}


def blocks_experiment(patients, run, features, blocks, classifier):
    rows = four.assign(symbol=aami(four["symbol"])) if blocks == "normal" else four
    train, test = (rows.iloc[part] for part in divide(run))
    steps = [papers.jatmiko(random_state=run)["classifier"]]  # chapter 5's network
    if classifier == "forest":
        steps = [RandomForestClassifier(random_state=run)]
    elif classifier == "linear":
        steps = [LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")]
    if features == "relative" and classifier != "forest":  # they have many units
        steps.insert(0, StandardScaler())
    model = make_pipeline(FEATURES[features], *steps).fit(train, train["symbol"])
    classes = "NV" if blocks == "normal" else "NLRV"
    return {"model": confusion(test["symbol"], model.predict(test), classes)}


grid = {
    "features": list(FEATURES),
    "blocks": ["apart", "normal"],
    "classifier": ["network", "forest", "linear"],
}
blocks = Readings(  # stored, like the sweeps of the earlier chapters
    db,
    "08_new_patients.blocks",
    blocks_experiment,
    grid,
    patients=["new"],
    runs=50,
    tune=False,
    check=recheck and {"classifier": "linear"},
)

# %% tags=["hide-input"]
cells = {}
for key in product(grid["blocks"], grid["features"], grid["classifier"]):
    chosen = dict(zip(["blocks", "features", "classifier"], key, strict=True))
    cells[key] = as_runs(blocks.rows_of("new", chosen))
TASKS = {"apart": "Blocks as classes", "normal": "Blocks as normal"}
fig, axes = figure(1, 2, height=3, sharex=True, sharey=True)
for ax, (task, title) in zip(axes, TASKS.items(), strict=True):
    rows = {f"{x}, {c}": r.accuracy for (t, x, c), r in cells.items() if t == task}
    plot_runs(ax, rows)
    ax.get_legend().remove()
    ax.axvline(
        cells[task, "wavelet", "network"].fixed_answer, c=COLORS["paper"], ls="--"
    )
    ax.set(title=title, xlim=(0, 103))
show(
    fig,
    "Chapter 5's test on new patients: a dot for each run and a bar at the mean. The dashed line is "
    "the best fixed answer. The same beats are used on both sides; only their labels differ.",
    "Accuracy of two sets of features with three classifiers, on two tasks. Only relative features with blocks as normal are near 100%",
)
found = {
    f"{TASKS[task]}: {x}, {c}": {
        "Accuracy": r.accuracy.mean(),
        **class_scores(r.confusion)["Se"],
    }
    for (task, x, c), r in cells.items()
}
table(
    pd.DataFrame(found).T,
    "Mean accuracy, and the share of each class that is found, in per cent.",
    fold="The same as numbers, class by class",
)
for (task, x, c), r in cells.items():
    if c == "network":
        what, how = (
            f"Chapter 5's network, {x} features",
            f"new patients; {TASKS[task].lower()}",
        )
        claim = {"baseline": r.fixed_answer, "classes": len(r.classes), "role": "key"}
        results.add(f"blocks-{task}-{x}", what, r.accuracy, protocol=how, **claim)
mean = {key[:2]: r.accuracy.mean() for key, r in cells.items() if key[2] == "network"}
counts = cells["apart", "wavelet", "network"].confusion
missed = counts.sum(axis=1) - np.diag(counts)
left = 100 * counts.loc["L"] / counts.loc["L"].sum()
kindest = max(
    r.accuracy.mean() for key, r in cells.items() if key[:2] == ("apart", "relative")
)
say(f"""
Blocked beats are three fifths of this test, and {missed[["L", "R"]].sum() / max(missed.sum(), 1):.0%} of the errors of
chapter 5's network, here on its default reading. It calls {left["V"]:.0f}% of the left blocks V and {left["N"]:.0f}% N.
While the blocks are classes, the relative features take it only from {mean["apart", "wavelet"]:.1f} to
{mean["apart", "relative"]:.1f}%, and the best of the three classifiers reaches {kindest:.1f}% with them. Count the blocks
as normal, so that the only question is whether a beat is V, and the same features on the same beats score
{mean["normal", "relative"]:.1f}%. The wavelets then score {mean["normal", "wavelet"]:.1f}%, and a fixed answer
{cells["normal", "wavelet", "network"].fixed_answer:.0f}%.
""")

# %% [markdown]
# So it takes both. The relative features are better at asking "is this beat odd *for this person*?" But in most patients with a block, nearly every beat is blocked, so it is their usual beat, and measuring against the usual beat hides much of it. Their high score does not mend those errors. It stops counting them.
#
# Why are blocks so hard? Having only two or three people to learn from would harm any class. Which block is lost depends on the features: chapter 5's wavelets take most left blocks for V beats, while chapter 4 finds the left and misses the right. Features made for blocks may do better than any here.
#
# **Everything below counts blocks as normal.** Our classifier does not recognise them.
#
# ## One task for everyone
#
# Each paper chose its own classes and its own beats, so their accuracies cannot be compared. We use the task of de Chazal et al. (2004). It drops the four paced records and divides the other 44 into a training set, **DS1**, and a test set, **DS2**. Every beat counts, under its AAMI class from [chapter 1](01_the_ecg.ipynb): normal or blocked (N), supraventricular ectopic (S), ventricular ectopic (V), fusion (F) or unclassifiable (Q).
#
# The division has one known flaw. Records 201, in DS1, and 202, in DS2, are the same person. We keep both, so that our scores can be set beside published ones, and will check what it changes.

# %%
beats = db.beats(DS1 + DS2)
beats["symbol"] = aami(beats["symbol"])
y = beats["symbol"].to_numpy("U1")
ds1, ds2 = (beats[beats["record"].isin(records)] for records in (DS1, DS2))
strangers = {name: db.load(name) for name in DS2}  # kept for the final test

# %% tags=["hide-input"]
census = pd.DataFrame(
    {"DS1": ds1["symbol"].value_counts(), "DS2": ds2["symbol"].value_counts()}
)
table(
    census.reindex(list("NSVFQ")).fillna(0).astype(int).rename_axis(None).T,
    "Beats by class.",
)

# %% tags=["remove-input"]
always_n = 100 * np.mean(y[ds2.index] == "N")
say(f"""
A classifier that ignores the signal and always answers N is right {always_n:.1f}% of the time on
DS2, and is useless. So beside accuracy we report the sensitivity (Se), positive predictivity (+P)
and F1 of [chapter 2](02_finding_beats.ipynb), for each class against the rest. Always answering N
has an F1 of zero for S and for V, the two classes that a doctor wants counted.
""")


# %%
def scores(rows, called):
    """Return accuracy and the F1 of S and V, for labels given to a table of beats."""
    f1 = class_scores(confusion(rows["symbol"], called, "NSVFQ"))["F1"].fillna(0)
    right = accuracy(rows["symbol"], called)
    return {"Accuracy": right, "S F1": f1["S"], "V F1": f1["V"]}


# %% [markdown]
# ## The leak
#
# **Leakage** is any route by which a test's answers reach the classifier without its having learned the task. Here is the route that we suspect. If one person's beats resemble each other more than they resemble anyone else's, then a classifier that has met the person need only remember them.

# %% tags=["remove-input"]
diagram(
    "leak",
    "A sketch of beats placed by their features, in which each person's beats of a class "
    "form an island. Splitting by beat leaves training beats on every island. Splitting "
    "by patient leaves patient C's islands with none.",
    "The same islands of N and V beats under two splits, with one test beat joined to "
    "its nearest training beat",
)

# %% [markdown]
# Are real beats like that? Take the wavelet features of [chapter 5](05_wavelet_flvq.ipynb) and ask them the wrong question: not *which class is this beat?* but *whose is it?* We use only normal beats, so that the class gives no hint.

# %%
X = db.features(wavelet_features, ds1)
normal = ds1[ds1["symbol"] == "N"].sample(db.size(4000), random_state=0)
known, asked = split(normal, random_state=0)

nearest = KNeighborsClassifier(n_neighbors=1).fit(X[known.index], known["subject"])
named = accuracy(asked["subject"], nearest.predict(X[asked.index]))

# %% tags=["hide-input"]
results.add(
    "patient-named", "Patient named from one normal beat", named, protocol="DS1"
)
say(f"One normal beat names its owner, out of {len(DS1)}, in {named:.1f}% of cases.")

shown = ds1[
    ds1["record"].isin(["106", "119", "208", "215", "223"])
    & ds1["symbol"].isin(["N", "V"])
]
shown = shown.groupby(["record", "symbol"]).head(100)
plane = PCA(2, svd_solver="full").fit_transform(X[shown.index])
fig, axes = figure(1, 2, height=3.1, sharex=True, sharey=True)
for ax, column, title in zip(
    axes, ["symbol", "record"], ["By class", "By patient"], strict=True
):
    for i, (name, rows) in enumerate(shown.groupby(column).indices.items()):
        color = COLORS[name if column == "symbol" else "LRE/Q"[i]]
        ax.scatter(*plane[rows].T, s=7, color=color, label=name, lw=0)
    ax.set(title=title, xlabel="First principal component")
    ax.legend(
        markerscale=2.2, handletextpad=0, labelspacing=0.1, borderpad=0.2, frameon=True
    )
axes[0].set_ylabel("Second")
show(
    fig,
    "N and V beats of five patients, along the two directions in which the features vary most. "
    "The V beats are not one cloud but a scatter of islands, and most islands are one person.",
    "Two scatter plots of the same beats, coloured by class and by patient",
)

# %% [markdown]
# So a classifier can succeed by recognising the patient. How much of its score is earned that way? We try three ways of halving DS1, with the same features and the same nearest-neighbour rule.

# %%
halves = {
    "at random": ds1.index.isin(split(ds1, random_state=0)[0].index),
    "by time": ds1["sample"] < ds1["sample"].max() / 2,
    "by patient": ds1["record"].isin(DS1[::2]),
}


def fit_and_call(model, X, train, test, run=0):
    """Fit `model` to 3,000 random beats of `train`, and label those in `test`."""
    train = train[train["symbol"] != "Q"].sample(db.size(3000), random_state=run)
    return model.fit(X[train.index], y[train.index]).predict(X[test.index])


leak = {
    name: scores(ds1[~half], fit_and_call(nearest, X, ds1[half], ds1[~half]))
    for name, half in halves.items()
}


# %% tags=["hide-input"]
def draw_split(name):
    fig, (left, right) = figure(1, 2, height=2.7, width_ratios=[3, 2])
    position = (40 * ds1["sample"] // (ds1["sample"].max() + 1)).rename("position")
    first = (
        pd.Series(np.asarray(halves[name])).groupby([ds1["record"], position]).first()
    )
    minutes = ds1["sample"].max() / db.load(DS1[0]).fs / 60
    cells = first.astype(float).unstack().ffill(axis=1)
    extent = (0, minutes, len(DS1) + 0.5, 0.5)
    left.imshow(cells, cmap="Greys", vmin=-0.25, vmax=1.5, aspect="auto", extent=extent)
    left.set(
        title="Training (dark) and test beats", xlabel="Time (min)", ylabel="Patient"
    )
    left.set_yticks([1, len(DS1)])
    bars = right.bar(
        *zip(*leak[name].items(), strict=True), color=[COLORS[c] for c in "QSV"]
    )
    right.bar_label(bars, fmt="%.0f")
    right.set(title="Test score (%)", ylim=(0, 110))
    return fig


slider(
    draw_split,
    halves,
    "Split",
    "A split by time hides a test beat's neighbours, but still shows the classifier every "
    "patient. Only the split by patient asks what a hospital would ask.",
    "A map of training and test beats by patient and time, beside three test scores",
    menu=True,
)
table(pd.DataFrame(leak).T.rename_axis("Split"), "The three splits, in per cent.")

# %% [markdown]
# The first two are not wrong in themselves. The split by time is the right test for a system in which a cardiologist labels the start of each recording, which [chapter 11](11_learned_filters.ipynb#five-minutes-with-the-patient) tries. They are wrong as evidence about new patients.
#
# ## Five papers, one test
#
# Each paper is a feature extractor and a classifier, with the reading that its own chapter reports. Where a paper has two classifiers, we take the one that it found more accurate. (Those readings were tuned for other classes. Their tuning samples included DS2's patients, which if anything flatters them here. So may chapter 4's QRS width: three of the 27 records that trained our delineator, sel100, sel221 and sel232, are excerpts of DS2 patients. Nothing else on this page uses the delineator.)
#
# | Pipeline, by chapter | Features | Classifier |
# |---|---|---|
# | 3 Gaussian | Statistics of the filtered QRS complex | ANFIS |
# | 4 HRV | P wave, HRV, QRS width and heart rate, as in the paper's body | Small network |
# | 4 Abstract | RR interval, QRS width and height, and heart rate, as in its abstract | Small network |
# | 5 Wavelet | A wavelet approximation of the whole beat | Deep network |
# | 6 Dual tree | The DWT and dual tree of the QRS complex | kNN |
# | 7 Geometry | Curve lengths and two RR intervals | Three networks and an ANFIS |
#
# Each trains on all of DS1, in its natural mix of classes, and labels all of DS2. For comparison it also trains on a random half of the same 44 records' beats, and is tested on a quarter of the other half. We repeat both with only 3,000 training beats, and run everything five times. The fits are slow, so they are stored like the [sweeps](03_gaussian_derivative.ipynb#where-we-had-to-choose) of the earlier chapters, and two of the small ones are recomputed as a check.
#
# Chapters 3 and 4 put the classes in order along one output, and their papers cannot tell us the order of these. We try two: the usual NSVF, and FNSV, in which the normal beats have a rare class on either side. Chapter 4's learning rate of 5 often ends here in answering N to everything, so we use 1.

# %%
svdb = db.beats(db.records("svdb")[::one_in])  # another database: see below
svdb["symbol"] = aami(svdb["symbol"])
moved = on_peaks(svdb)
FULL = 3000 if db.simulated else "all"


def experiment(patients, run, pipeline, training):
    train, test = (ds1, ds2) if patients == "new" else split(beats, run)
    if patients == "same":
        test = test.sample(frac=0.25, random_state=run)
    if training != "all":
        train = train[train["symbol"] != "Q"]
        train = train.sample(db.size(training), random_state=run)
    label = fit_pipeline(pipeline, train, run)
    counts = count_by_patient(test, label(test))  # patient, true class, answer
    outcome = {"model": labelled(counts.sum(axis=0), "NSVFQ"), "by_patient": counts}
    if patients == "new" and training == FULL:
        outcome["svdb_by_patient"] = count_by_patient(svdb, label(svdb))
        outcome["moved_by_patient"] = count_by_patient(moved, label(moved))
    return outcome


# PIPELINES has every method in ecglib.papers, so a sixth paper joins by itself.
grid = {"pipeline": sorted(PIPELINES), "training": list(dict.fromkeys([FULL, 3000]))}
fits = Readings(
    db,
    "08_new_patients",
    experiment,
    grid,
    tune=False,
    check=recheck and {"training": 3000},
    growing=True,
)


def fitted(pipeline, patients, training=FULL):
    reading = {"pipeline": pipeline, "training": training}
    return fits.rows_of(patients, reading).head(runs)


def side_by_side(patients, column="by_patient"):
    counts = {
        name: np.stack(fitted(name, patients)[column]) for name in grid["pipeline"]
    }
    return Comparison({name: c.reshape(len(c), -1, 5, 5) for name, c in counts.items()})


compared = {"Random split": side_by_side("same"), "DS1 → DS2": side_by_side("new")}

# %% [markdown]
# ### How sure can we be?
#
# DS2 has some 50,000 beats, which suggests a tiny margin of error. But a classifier that misreads one of a patient's beats misreads hundreds, so the real sample size is nearer 22. The **bootstrap** measures the uncertainty: draw 22 patients from the 22 with replacement, score them, repeat, and keep the middle 95% of the scores as a **confidence interval**.

# %% tags=["remove-input"]
diagram(
    "bootstrap",
    "The bootstrap on six made-up patients, of whom the classifier serves one badly. "
    "The score of a redraw depends mostly on how often that patient is in it.",
    "Six patients, three redraws with their mean accuracies, and a histogram of means",
)

# %% [markdown]
# To ask whether a pipeline beats always answering N, we score both on the *same* draws and keep the difference. That is a **paired** bootstrap.

# %%
counts = compared["DS1 → DS2"].counts["7 Geometry"]  # run, patient, class, answer
counts = counts.sum(axis=0)
lead = np.array([np.trace(patient) - patient[0].sum() for patient in counts])
total = counts.sum(axis=(1, 2))

draws = np.random.default_rng(1).integers(len(DS2), size=(5000, len(DS2)))
resampled = 100 * lead[draws].sum(axis=1) / total[draws].sum(axis=1)
print("Chapter 7's lead, by hand:", np.percentile(resampled, [2.5, 97.5]).round(0))

leads = compared["DS1 → DS2"].differences(against="always N")
print("By ecglib, on other draws:", leads.loc["7 Geometry"].to_numpy()[1:].round(0))

# %% tags=["hide-input"]
summary = {
    name: {
        "3,000 beats": fitted(name, "new", 3000)["accuracy"].mean(),
        "All of DS1": fitted(name, "new")["accuracy"].mean(),
        "Gain over always N": f"{lead:+z.1f} ({low:+z.1f} to {high:+z.1f})",
    }
    for name, (lead, low, high) in leads.iterrows()
}
table(
    pd.DataFrame.from_dict(summary, orient="index"),
    f"Accuracy on DS2 in per cent, by the size of the training set. Always N scores {always_n:.1f}. "
    "The gain is in points, after training on all of DS1, with its 95% interval.",
    fold="Each pipeline's accuracy, and its gain over always N",
)


def listed(rows):
    each = [
        f"*{name}*, by {summary[name]['Gain over always N']} points"
        for name in rows.index
    ]
    return "; ".join(each) or "none"


say(f"""
Clearly more accurate than always answering N: {listed(leads[leads["low"] > 0])}. Clearly less
accurate: {listed(leads[leads["high"] < 0])}. For the others, 22 patients are too few to say.

From here on we resample the patients for every score, with the runs pooled. Those
intervals are not paired, so one can cross the line of always N although the gain is clear.
""")


def intervals(rows, called):
    """Score the labels `called` on a table of beats, with 95% intervals."""
    return patient_intervals(rows["symbol"], called, rows["subject"], "NSVFQ–")


protocols = {"Random split": "same", "DS1 → DS2": "new"}


def draw_comparison(measure):
    fig, ax = figure(height=3.9)
    for shift, (name, patients) in zip((-0.15, 0.15), protocols.items(), strict=True):
        compared[name].draw(
            ax, measure, color=COLORS[patients], shift=shift, label=name
        )
    if measure == "accuracy":
        ax.axvline(always_n, color=COLORS["paper"], ls="--", label="Always N")
    ax.set_xlim(50 if measure == "accuracy" else 0, 100)
    fig.legend(loc="outside upper center", ncols=3)
    return fig


slider(
    draw_comparison,
    ["accuracy", "V F1", "V Se", "V +P", "S F1", "S Se", "S +P"],
    "Score",
    "Each paper's pipeline, by chapter, with 95% intervals from resampling patients. Those that "
    "do best on a random split lose much of their advantage on new patients. Accuracy hides most of the fall: choose "
    "another score to see the rare classes.",
    "Scores of the pipelines under a random split and on new patients, with intervals",
    menu=True,
)

slugs = {}
for name in leads.index:
    slug = name.split()[0].zfill(2) + "-abstract" * ("Abstract" in name)
    slug = slugs[name] = slug + "-fnsv" * ("FNSV" in name)
    for key, protocol in [("random", "Random split"), ("ds2", "DS1 → DS2")]:
        each = fitted(name, protocols[protocol])["accuracy"]
        results.add(
            f"{key}-{slug}", f'Accuracy of pipeline "{name}"', each, protocol=protocol
        )
results.add(
    "always-n", "Accuracy of always answering N", always_n, protocol="DS2", role="key"
)

measures = ["accuracy"] + [f"{c} {m}" for c in "NSVF" for m in ("Se", "+P", "F1")]
every = {
    protocol: pd.DataFrame(
        {n: found.intervals(n).loc[measures, "score"] for n in leads.index}
    )
    for protocol, found in compared.items()
}
for protocol, columns in every.items():
    note = "Per cent. A +P is missing where a pipeline never gives that answer."
    table(columns, note, fold=f"Every score: {protocol}")

new = every["DS1 → DS2"].T
others = [place for place, name in enumerate(DS2) if name != "232"]
bare = {name: c[:, others] for name, c in compared["DS1 → DS2"].counts.items()}
bare = Comparison(bare).scores["S F1"]
say(f"""
On new patients the best V F1 is {new["V F1"].max():.0f}, from chapter {new["V F1"].idxmax()[0]}, and
the best S F1 is {new["S F1"].max():.0f}. Most of DS2's S beats are in one record, 232, and without it the best is
{bare.max():.0f}, from chapter {bare.idxmax()[0]}. In fairness, these pipelines were designed for other
classes, and none of their papers claims to work on strangers. An S beat usually has a normal shape
and differs by coming early. Only chapter 7, and the inputs in chapter 4's abstract, measure that.
Chapter 7 travels best, and those inputs come close in one order of the classes.

A single output suits this task badly, since a doubtful V beat lands on S, between V and N. The
order matters too: the abstract's inputs differ from always N by
{leads["difference"]["4 Abstract"]:+.1f} points in one and {leads["difference"]["4 Abstract, FNSV"]:+.1f} in the
other, and we know which is better only from DS2. The folded table of gains also shows that more
training beats help little or not at all: they come from the same 22 people.
""")

# %% [markdown]
# ### Another database
#
# DS2's patients are new, but their recorders and their lead are DS1's. No paper faced a harder test than that, so here is one. The same fits label 39 records of the Supraventricular Arrhythmia Database, `svdb`, which were recorded at 128 Hz and do not name their leads. Each method converts them to 360 Hz. (We count each record as one patient, since the files do not say who is who.)
#
# There is a trap. These annotators put their marks earlier in the beat than MIT-BIH's did, and [chapter 6](06_dual_tree_wavelet.ipynb#does-shift-invariance-help) showed what a shift does to raw shapes. So we also test with each mark moved to the largest deflection nearby, which takes no labels.

# %%
print(f"From a mark to its peak: {1000 * offset(svdb):.0f} ms in svdb")
print(f"and {1000 * offset(ds2):.0f} ms in DS2")
as_marked = side_by_side("new", "svdb_by_patient")
abroad = side_by_side("new", "moved_by_patient")
gains = abroad.differences(against="always N")

# %% tags=["hide-input"]
counts = abroad.counts[grid["pipeline"][0]][0]  # patient, true class, answer
svdb_n, accuracies = 100 * counts[:, 0].sum() / counts.sum(), abroad.scores["accuracy"]
fig, axes = figure(1, 2, height=3.9, sharey=True)
for ax, measure in zip(axes, ["accuracy", "V F1"], strict=True):
    as_marked.draw(
        ax, measure, color=COLORS["paper"], shift=-0.15, label="As annotated"
    )
    abroad.draw(ax, measure, shift=0.15, label="Marks on the peaks")
axes[0].axvline(svdb_n, color=COLORS["paper"], ls="--", label="Always N")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
show(
    fig,
    "Trained on DS1 and tested on svdb, with 95% intervals from resampling patients.",
    "Accuracy and V F1 of each pipeline on another database, with its marks as annotated and moved",
)
results.add("svdb-always-n", "Accuracy of always answering N", svdb_n, protocol="svdb")
for name, counts in abroad.counts.items():
    each = [100 * np.trace(c) / c.sum() for c in counts.sum(axis=1)]
    what, how = f'Accuracy of pipeline "{name}"', "DS1 → svdb, marks on the peaks"
    results.add(f"svdb-{slugs[name]}", what, each, protocol=how)
ahead, behind = (
    ", ".join(f"*{name}* ({accuracies[name]:.0f}%)" for name in gains.index[clear])
    or "none"
    for clear in (gains["low"] > 0, gains["high"] < 0)
)
lift = accuracies - as_marked.scores["accuracy"]
say(f"""
Moving the marks is worth {lift["5 Wavelet"]:.0f} points to chapter 5's method and {lift["6 Dual tree"]:.0f} to
chapter 6's, so without it we should have blamed them for a convention. Even so, always answering N scores
{svdb_n:.0f}% there. Clearly more accurate than that: {ahead}. Clearly less: {behind}. The best is
*{accuracies.idxmax()}*, with {accuracies.max():.0f}%. The leads differ too, and may account for more.
""")

# %% [markdown]
# ### The features or the classifier?
#
# Each paper brings its own features and its own classifier. To see which matters, we hand each paper's features to three standard ones: linear discriminant analysis (a straight boundary), five nearest neighbours, and a random forest (a vote among decision trees). The figure's last row previews the relative features, which we are about to build.

# %%
standard = {
    "Linear": LinearDiscriminantAnalysis(),
    "Neighbours": KNeighborsClassifier(5),
    "Forest": RandomForestClassifier(30, random_state=0),
}
features = {n: pipeline_of(n)["features"] for n in PIPELINES if "FNSV" not in n}
features["Relative"] = BeatFeatures(relative_features)


def swapped(patients, run, inputs, classifier):
    train = ds1[ds1["symbol"] != "Q"].sample(db.size(3000), random_state=run)
    model = make_pipeline(features[inputs], StandardScaler(), standard[classifier])
    called = model.fit(train, train["symbol"]).predict(ds2)
    return {"model": confusion(ds2["symbol"], called, "NSVFQ")}


swaps = Readings(
    db,
    "08_new_patients.swaps",
    swapped,
    {"inputs": sorted(features), "classifier": list(standard)},
    patients=["new"],
    runs=1,
    tune=False,
    check=recheck and {"inputs": "5 Wavelet", "classifier": "Linear"},
    growing=True,
)

# %% tags=["hide-input"]
crossed = {
    (name, kind): swaps.rows_of("new", {"inputs": name, "classifier": kind})
    for name in features
    for kind in standard
}
for name in features.keys() - {"Relative"}:
    crossed[name, "Paper's"] = fitted(name, "new", 3000)
for key, rows in crossed.items():
    f1 = class_scores(as_runs(rows).confusions[0])["F1"].fillna(0)
    crossed[key] = {"S F1": f1["S"], "V F1": f1["V"]}
crossed = pd.DataFrame(crossed).T.unstack().sort_index()
fig, axes = figure(1, 2, height=3.4, sharey=True)
for ax, measure in zip(axes, ["V F1", "S F1"], strict=True):
    values = crossed[measure][["Paper's", *standard]]
    ax.imshow(values, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    for (i, j), value in np.ndenumerate(values):
        text, color = (
            "–" if np.isnan(value) else f"{value:.0f}",
            "w" if value > 55 else "k",
        )
        ax.text(j, i, text, ha="center", va="center", color=color)
    ax.set_xticks(range(4), values.columns, rotation=30, ha="right")
    ax.set_yticks(range(len(values)), values.index)
    ax.set_title(measure)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
show(
    fig,
    "DS1 → DS2, for each set of features (rows) and each classifier (columns). All were trained "
    "once, on the same 3,000 beats.",
    "Two shaded tables of F1 scores for seven feature sets and four classifiers",
)
v_f1 = crossed["V F1"][list(standard)]
say(f"""
Averaged over the three standard classifiers, V F1 runs from {v_f1.mean(axis=1).min():.0f} to
{v_f1.mean(axis=1).max():.0f} as the features change. Averaged over the features, it runs only
from {v_f1.mean().min():.0f} to {v_f1.mean().max():.0f} as the classifier changes.
""")

# %% [markdown]
# The features matter more than the classifier, and with the right ones a straight boundary is enough for V. Nothing in the figure finds S well. Chapter 4's HRV does best, probably by recognising the uneven rhythm of record 232 and not its beats. S will take better training examples as well.
#
# ## A classifier that holds up
#
# Someone reading a long ECG first finds the patient's ordinary beat and ordinary rhythm, and then looks for departures from them. That takes no labels, only the rest of the recording. We will do the same, with one lead, starting from two numbers for each beat.

# %% tags=["remove-input"]
diagram(
    "timing_and_likeness",
    "A sketch of a patient whose usual interval is 0.8 s. Timing is the interval before a "
    "beat, divided by that. Likeness is the correlation of its QRS complex with the "
    "patient's template. The S beat is only early; the V beat is early and odd.",
    "Seven beats beside a template, with the RR interval, timing and likeness of each",
)

# %% [markdown]
# ### Early, for this patient
#
# An RR interval of 0.6 s is early at 60 beats a minute and late at 120. So we divide it by the local interval. A running median ignores the odd ectopic beat, but fails in **bigeminy**, where every second beat is early. Averaging the intervals on either side of each beat first cures that, because an early beat and the pause after it cancel. With $RR_i$ for the interval before beat $i$,
#
# $$\begin{aligned} \text{local}_i &= \operatorname*{median}_{|j - i| \le 10} \frac{RR_j + RR_{j+1}}{2}, \\ \text{timing}_i &= RR_i \,/\, \text{local}_i. \end{aligned}$$
#
# `aligned_beats` supplies the intervals and the beats. It filters to 0.7–35 Hz, resamples, and centres each beat on the energy of its slope, so that it no longer matters where in the QRS complex the mark was put.

# %%
record = db.load("119")
waves, before, after = aligned_beats(record.signal, record.fs, record.peaks)

local = median_filter((before + after) / 2, size=21, mode="mirror")
timing = before / local

print("Agrees with local_interval:", np.allclose(local, local_interval(before, after)))
for c in "NV":
    print(f"Median timing of {c} beats: {np.median(timing[record.symbols == c]):.2f}")

# %% [markdown]
# ### Odd, for this patient
#
# The median of all the beats, sample by sample, is a good picture of the ordinary one. We compare each QRS complex $x$ with that **template** $m$ by their correlation, after removing each one's mean:
#
# $$\text{likeness} = \frac{x \cdot m}{\lVert x \rVert\, \lVert m \rVert}.$$
#
# This is a [matched filter](A_spectra_and_filters.ipynb#averaging-and-the-matched-filter), normalised. Multiply the recording by any number but zero, even a negative one, and both $x$ and $m$ change together, so gain and polarity cancel.


# %%
def likeness(waves, template):
    qrs = (TIMES >= -0.1) & (TIMES < 0.16)
    x = waves[:, qrs] - waves[:, qrs].mean(axis=1, keepdims=True)
    m = template[qrs] - template[qrs].mean()
    return x @ m / (np.linalg.norm(x, axis=1) * np.linalg.norm(m))


for name, template in [
    ("the median", np.median(waves, axis=0)),
    ("dominant_beat", dominant_beat(waves, before, after)),
]:
    n, v = (likeness(waves[record.symbols == c], template).mean() for c in "NV")
    print(f"Mean likeness to {name}: N beats {n:.2f}, V beats {v:.2f}")

# %% [markdown]
# The median fails when ectopic beats are the majority. `dominant_beat` guards against that by preferring a shape that is narrow and comes on time; here the two agree. Do our two numbers mean the same thing in different people?


# %%
def two_features(signal, fs, peaks):
    waves, before, after = aligned_beats(signal, fs, peaks)
    template = dominant_beat(waves, before, after)
    timing = before / local_interval(before, after)
    return np.column_stack([timing, likeness(waves, template)])


two = db.features(two_features, ds1)


# %% tags=["hide-input"]
def draw_patient(name):
    record, rows = db.load(name), ds1.index[ds1["record"] == name]
    height = bandpass(record.signal, record.fs, 0.7, 35)[record.peaks]
    absolute = np.column_stack([np.diff(record.peaks, prepend=0) / record.fs, height])
    fig, (left, right) = figure(1, 2, height=3.0)
    for symbol in "NVS":
        style = {"s": 8, "color": COLORS[symbol], "lw": 0, "alpha": 0.6}
        left.scatter(*absolute[y[rows] == symbol].T, **style)
        right.scatter(*two[rows][y[rows] == symbol].T, label=symbol, **style)
    left.set(title="Absolute", xlabel="RR interval (s)", ylabel="Height of peak (mV)")
    left.set(xlim=(0.2, 1.6), ylim=(-3, 3.5))
    right.set(title="Relative", xlabel="Timing", ylabel="Likeness")
    right.set(xlim=(0.3, 1.7), ylim=(-1.05, 1.08))
    right.legend(loc="lower right", markerscale=2.2, handletextpad=0, frameon=True)
    return fig


slider(
    draw_patient,
    ["106", "109", "118", "119", "203", "209", "223"],
    "Record",
    "On the left, the normal beats move from patient to patient. On the right they gather at "
    "(1, 1), or further right after a pause, with S beats to their left and V beats below. "
    "Two records break the pattern: 203 is in atrial fibrillation, where normal beats come at "
    "any time, and 209 has long runs of S beats, which set the local interval themselves.",
    "One patient's beats in absolute and in relative coordinates, coloured by class",
    start="118",
    menu=True,
)

# %% [markdown]
# ### The same idea, many times over
#
# `relative_features` repeats the trick for each cue that a reader of ECGs uses.
#
# | Cue | How it is measured | What it settles |
# |---|---|---|
# | Timing | The nearby intervals, against medians over 7 to 301 beats | An early beat, or a run of them |
# | Irregularity | The usual jump from one interval to the next | In a chaotic rhythm, early means nothing |
# | Onset | The change at the last sudden step in rate | Ectopic rhythms start at once, sinus ones gradually |
# | Shape | P wave, QRS and T wave, each against an overall and a nearby template | V changes the QRS; S changes only the P wave |
# | Width | The size of the QRS against its slope, and its curve length ([chapter 7](07_qrs_geometry_fusion.ipynb)) | Ventricular beats conduct slowly |
# | Noise | How far the neighbours are from the template too | An odd beat, or a bad stretch? |
# | Company | The timing of the 12 beats that look most like this one | A beat inside a run resembles those that began one |
#
# ### Rhythms that the database lacks
#
# DS1 has some 50,000 beats but only 22 hearts, and few of them have a long run of S beats, or **atrial fibrillation**, in which the atria quiver and beats that count as N arrive at random. A classifier would learn those people instead of those rhythms. So we use **augmentation**: new training examples made from old ones. Each record's second lead, mixtures of its two leads with added noise, and excerpts as short as 8 s all come free. Better still, we can cut a patient's beats into P waves and QRS-T complexes, and add them up again in any rhythm we like.


# %% tags=["hide-input"]
donor = db.load("116")
smooth = bandpass(donor.signal, donor.fs, 0.3, 50)


def draw_rhythm(rhythm):
    signal, peaks, labels = recompose(
        smooth,
        donor.fs,
        donor.peaks,
        aami(donor.symbols),
        2,
        rhythms=[rhythm],
        beats=120,
    )
    ectopic = labels != "N"
    if rhythm.endswith("runs"):  # show the first three in a row
        ectopic = ectopic[:-2] & ectopic[1:-1] & ectopic[2:]
    first = peaks[max(np.argmax(ectopic), 5) - 4] / RATE - 0.4
    fig, ax = figure(height=2.4)
    plot_strip(ax, Record("", signal, RATE, "", (), peaks, labels), first, 9)
    ax.set_ylim(-2.5, 7.2)
    return fig


slider(
    draw_rhythm,
    [
        "sinus",
        "atrial bigeminy",
        "atrial runs",
        "atrial tachycardia",
        "atrial fibrillation",
    ]
    + ["ventricular bigeminy", "ventricular runs", "fusion"],
    "Rhythm",
    "One patient's beats, recomposed. Bigeminy here includes its cousins, with every third or "
    "fourth beat early. These signals are only ever trained on: every score on this page comes "
    "from recordings as they were made.",
    "Nine seconds of a synthetic ECG with the label of each beat",
    start="atrial runs",
    menu=True,
)

# %% [markdown]
# ### Choosing without looking at DS2
#
# Every time a design is changed because of a test score, the test set leaks a little into the design. So choices are made by **grouped cross-validation**: divide the training *patients* into five folds, and label each fold with a classifier fitted to the other four.


# %%
def cross_validate(model, X):
    labels = np.empty(len(ds1), "U1")
    for train, test in GroupKFold(5).split(ds1, groups=ds1["subject"]):
        labels[test] = fit_and_call(model, X, ds1.iloc[train], ds1.iloc[test])
    return scores(ds1, labels)


steps = {"Timing and likeness, forest": cross_validate(standard["Forest"], two)}

# %% [markdown]
# Our classifier is a **committee** of small networks, each with one hidden layer of 64 units, whose outputs are merged by the plain average of [chapter 7](07_qrs_geometry_fusion.ipynb#why-merging-works). `fit_committee` leaves a different fold of patients out of each network. That makes the members differ, and gives us cross-validation with no more training.

# %% tags=["remove-input"]
diagram(
    "committee_folds",
    "One committee does two jobs. All its members label a new patient together, and every "
    "training patient is a stranger to one of them.",
    "A grid of five networks by five folds of patients, with the diagonal left out",
)


# %%
def held_out(committee, rows, X):
    """Label each patient's beats with the networks that never met that patient."""
    patients = rows.groupby("subject", sort=False).groups
    labels = [committee.without(who).predict(X[i]) for who, i in patients.items()]
    return np.concatenate(labels)


relative = db.features(relative_features, beats)
examples, donors = {}, DS1[:: 4 if db.simulated else one_in]
for step, views in {
    "All relative features, networks": ["leads"],
    "… with mixtures and excerpts": ["mixtures", "strips"],
    "… and recomposed rhythms": ["rhythms"],
}.items():
    examples = join_examples(examples, gather_examples(db, donors, views))
    ds1_only = fit_committee(examples, repeats=1)
    steps[step] = scores(ds1, held_out(ds1_only, ds1, relative))

# %% tags=["hide-input"]
wavelets = cross_validate(standard["Forest"], features["5 Wavelet"].transform(ds1))
table(
    pd.DataFrame({"Wavelet features, forest": wavelets, **steps}).T,
    f"Cross-validation by patient within DS1, per cent. There are {len(feature_names())} "
    "relative features.",
)

# %% [markdown]
# Two relative numbers find V beats far better than fifty wavelet coefficients. The networks, which get every feature and a larger share of ectopic examples, find more S beats. The recomposed rhythms add many more: what the networks lacked was not beats but rhythms.
#
# The committee that ships in `ecglib.label_beats` follows the last row's recipe, with two to three times the augmentation and with more patients: DS1 and the 39 records of `svdb`. There are 15 networks, so every one of those records is a stranger to three. `python -m ecglib.training labeller` refits the committee.

# %%
on_svdb = held_out(shipped_committee(), svdb, db.features(relative_features, svdb))

# %% tags=["hide-input"]
validated = intervals(svdb, on_svdb)
for c in "SV":
    f1 = validated.loc[f"{c} F1", "score"]
    results.add(
        f"svdb-{c.lower()}-f1", f"Our {c} F1", f1, protocol="svdb patients left out"
    )


def spread(result, measure):
    return "{:.1f} ({:.1f}–{:.1f})".format(*result.loc[measure])


say(f"""
On `svdb` patients left out of training, S F1 is {spread(validated, "S F1")} and V F1 is
{spread(validated, "V F1")}, with 95% intervals. We chose the features and settings by watching these scores and
DS1's, through some sixty variants, so they lean to the optimistic side. That is what DS2 is for.
""")

# %% [markdown]
# ## The test
#
# **For this committee, we consulted DS2 once.** Its features, settings and weights were frozen before we saw any DS2 score on this page, and none has changed since: rebuilding the book repeats that same test. For the rest of `ecgbook label` we looked more often. The referee of chapter 9 was scored on DS2 several times and changed in between, and we watched the detector's scores there while building it. The [benchmarks](../book/benchmarks.md#heart-patients) say what changed. The end-to-end scores below use that detector. And `label_beats` adds three rules to the committee, which take back an S in exercise, in deep breathing and between dropped beats. They were written after this test, so every score here is the committee's without them.
#
# Other chapters use these records too, and we had scored other labellers of ours on excerpts of them, but none of those scores shaped this design. We did know from the literature that one record, 232, holds most of DS2's S beats, and recordings dominated by ectopic beats were among the cases we designed for. So we also score without it.

# %%
final = shipped_committee().predict(relative[ds2.index])

record = strangers["100"]
labels = label_beats(record.signal, record.fs, record.peaks)
agree = np.sum(labels == final[ds2["record"] == "100"])
print(f"label_beats gives the same label to {agree:,} of {len(labels):,} beats.")

# %% tags=["remove-input"]
size = len(shipped_committee().trained_on)
pipeline(
    ("people", "Split by patient", f"{len(DS1)} + {len(DS2)} records", "One task for everyone"),
    ("beat", "Aligned beats", f"{waves.shape[1]} samples each", "Early, for this patient"),
    ("features", "Features", f"{relative.shape[1]} per beat", "The same idea, many times over"),
    ("network", "Committee", f"{size} networks", "Choosing without looking at DS2"),
    ("score", "One test", f"{len(final):,} beats", "The test"),
)  # fmt: skip

# %% [markdown]
# Those labels are given at the annotated positions, as the five pipelines' were. A real recording has no annotations, so we also run **end to end**, from the beats that `detect_beats` finds. A missed beat and a false detection each count as an error, marked with a dash.


# %%
def end_to_end(record):
    peaks = detect_beats(record.signal, record.fs)
    described = relative_features(record.signal, record.fs, peaks)
    labels, truth = shipped_committee().predict(described), aami(record.symbols)
    i, j = match_beats(record.peaks, peaks, record.fs)
    pairs = [
        *zip(truth[i], labels[j], strict=True),
        *((missed, "–") for missed in np.delete(truth, i)),
        *(("–", false) for false in np.delete(labels, j)),
    ]
    rows = pd.DataFrame(pairs, columns=["symbol", "called"])
    return rows.assign(subject=record.subject)


detected = pd.concat(end_to_end(record) for record in strangers.values())

# %% [markdown]
# We also test the committee that we fitted above, to DS1 alone. Its folds and first weights were drawn at random, so we fit it twice more, from other seeds, and average the three scores.

# %%
refits = [fit_committee(examples, repeats=1, random_state=seed) for seed in (1, 2)]
from_ds1 = [committee.predict(relative[ds2.index]) for committee in (ds1_only, *refits)]

# %% tags=["hide-input"]
kept = {name: (ds2["record"] != name).to_numpy() for name in ("232", "202")}
tests = {
    "Our committee": intervals(ds2, final),
    "… end to end": intervals(detected, detected["called"]),
    "… without record 232": intervals(ds2[kept["232"]], final[kept["232"]]),
    "… without record 202": intervals(ds2[kept["202"]], final[kept["202"]]),
}
by_seed = [intervals(ds2, called) for called in from_ds1]
without = [intervals(ds2[kept["232"]], called[kept["232"]]) for called in from_ds1]
tests["Trained on DS1 only"] = sum(by_seed) / len(by_seed)
tests["… and without 232"] = sum(without) / len(without)
headline = {"accuracy": "accuracy", "s-f1": "S F1", "v-f1": "V F1", "f-f1": "F F1"}
fig, ax = figure(height=3.3)
for shift, c in zip((-0.22, 0, 0.22), "VSF", strict=True):
    score, low, high = np.array([test.loc[f"{c} F1"] for test in tests.values()]).T
    rows = np.arange(len(tests)) + shift
    ax.hlines(rows, low, high, color=COLORS[c], lw=2)
    ax.plot(score, rows, "o", color=COLORS[c], label=f"{c} beats", clip_on=False)
ax.set_yticks(range(len(tests)), tests)
ax.set(xlim=(0, 100), ylim=(len(tests) - 0.5, -0.5), xlabel="F1 on DS2 (%)")
ax.grid(axis="x")
fig.legend(loc="outside upper right", ncols=3)
show(
    fig,
    "Our classifier on new patients, with 95% intervals from resampling them. V stays put "
    "whatever we change. S depends on one record, and on the training set.",
    "F1 scores with intervals for V, S and F beats, in six versions of the test",
)
table(
    pd.DataFrame(
        {m: {k: spread(r, m) for k, r in tests.items()} for m in headline.values()}
    ),
    "DS2, per cent, with 95% intervals from resampling patients. The last two rows "
    "are means over three seeds.",
    fold="The same scores as numbers, with accuracy",
)

say(f"""
Our committee has an accuracy of {spread(tests["Our committee"], "accuracy")}, a V F1 of
{spread(tests["Our committee"], "V F1")} and an S F1 of {spread(tests["Our committee"], "S F1")}.
Without record 232 that S F1 is {tests["… without record 232"].loc["S F1", "score"]:.1f}. And it trained on `svdb` as well as DS1. On DS1
alone the S F1 is {tests["Trained on DS1 only"].loc["S F1", "score"]:.1f}, or {tests["… and without 232"].loc["S F1", "score"]:.1f} without that record.
Fusion beats are the weakest class: we find {tests["Our committee"].loc["F Se", "score"]:.0f}% of them, and
{tests["Our committee"].loc["F +P", "score"]:.0f}% of the beats that we call F are F. Nearly all come from
one record, so their interval reaches down to nothing.
""")

fig, axes = figure(1, 2, height=3.0)
plot_confusion(axes[0], confusion(ds2["symbol"], final, "NSVFQ"), percent=False)
plot_confusion(
    axes[1], confusion(detected["symbol"], detected["called"], "NSVFQ–"), percent=False
)
for ax, title in zip(axes, ["At annotated beats", "End to end"], strict=True):
    ax.set_title(title)
    for text in ax.texts:
        text.set_size(8.5)
show(
    fig,
    "Beats of DS2, shaded by share of each row. On the right, the last column holds the missed "
    "beats and the last row the false detections.",
    "Two confusion matrices for the book's classifier",
)

# %% [markdown]
# V beats are found well, whatever the training set, and finding the beats ourselves costs little. Leaving out record 202 does not lower the scores, so having met that person in record 201 is not what earns them.
#
# S is another matter. Its interval is enormous, because the score hangs on whether record 232 is drawn, and without that record it is much lower. It also needs the extra training: the committees fitted to DS1 alone are well behind. They are the ones to set beside published results, which train on DS1 only. They match the best of those for V. For S they are below all three, though near the earliest. The rows do not all score the same classes, and leaving out F and Q removes beats that nearly everyone gets wrong.

# %% tags=["hide-input"]
published = pd.DataFrame(
    {
        "de Chazal et al. (2004)": [85.9, 75.9, 38.5, 77.7, 81.9],
        "Mondéjar-Guerra et al. (2019)": [94.5, 78.1, 49.7, 94.7, 93.9],
        "Farag (2023)": [98.2, 81.6, 82.7, 95.0, 95.6],
    },
    index=["accuracy", "S Se", "S +P", "V Se", "V +P"],
).T
for c in "SV":
    se, pp = published[f"{c} Se"], published[f"{c} +P"]
    published.insert(
        published.columns.get_loc(f"{c} +P") + 1, f"{c} F1", 2 * se * pp / (se + pp)
    )
published.loc["Ours, DS1 only"] = tests["Trained on DS1 only"]["score"]
published.loc["Ours, DS1 and svdb"] = tests["Our committee"]["score"]
published.insert(0, "classes", ["NSVFQ", "NSVF", "NSV", "NSVFQ", "NSVFQ"])
table(
    published[["classes", "accuracy", "S F1", "V F1"]],
    "DS1 → DS2, per cent. The published classes, Se and +P are quoted second-hand, and we computed F1 "
    "from them. Authors differ in the leads they use and the beats they leave out. With their "
    f"intervals, our two S F1 scores are {spread(tests['Trained on DS1 only'], 'S F1')} and "
    f"{spread(tests['Our committee'], 'S F1')}.",
)
table(published, "DS1 → DS2, per cent.", fold="With each class's Se and +P")
unfused = (ds2["symbol"].isin(["N", "S", "V"])).to_numpy()
three = pd.DataFrame(
    [scores(ds2[unfused], called[unfused]) for called in from_ds1]
).mean()
s_f1 = [result.loc["S F1", "score"] for result in by_seed]
say(f"""
The seed alone moves the S F1 of a committee trained on DS1 from {min(s_f1):.1f} to {max(s_f1):.1f},
so one run of one method says little about a gap of a few points.

One difference in scoring changes little. The AAMI's rules do not penalise calling a fusion beat V,
and we do. With F and Q beats left out, our V F1 is
{scores(ds2[unfused], final[unfused])["V F1"]:.1f}, or
{three["V F1"]:.1f} when trained on DS1 only. On those three classes, which are Farag's, the latter has an accuracy of
{three["Accuracy"]:.1f} and an S F1 of {three["S F1"]:.1f}.
""")

# %% [markdown]
# ### Your own method
#
# `compare` runs this chapter's test on any estimator that takes a beat table, and sets it beside the papers' stored fits. Here is a straight boundary through our two numbers. [Use the methods](../book/methods.md) has more. Each look at DS2 uses it up a little, so do your choosing within DS1.

# %%
mine = make_pipeline(BeatFeatures(two_features), LinearDiscriminantAnalysis())
with_papers = not db.simulated  # their stored fits are of the real data
comparison = compare({"mine": mine}, ds1, ds2, papers=with_papers, progress=False)
comparison.scores[["accuracy", "S F1", "V F1"]].round(1)

# %% [markdown]
# ## Where it fails
#
# An average over patients describes none of them.

# %% tags=["hide-input"]
outcome = ds2.assign(called=final)
wrong = outcome[outcome["symbol"] != outcome["called"]]
fig, axes = figure(1, 2, height=4.7, sharey=True, sharex=True)
for ax, c in zip(axes, "SV", strict=True):
    actual, said = outcome["symbol"] == c, outcome["called"] == c
    kinds = {"found": actual & said, "missed": actual & ~said, "false": said & ~actual}
    for (kind, mask), marker in zip(kinds.items(), "ox+", strict=True):
        counts = mask.groupby(outcome["record"]).sum().reindex(DS2)
        color = (
            COLORS[c]
            if kind == "found"
            else COLORS["signal" if kind == "missed" else "paper"]
        )
        ax.plot(
            counts.where(counts > 0), range(len(DS2)), marker, color=color, label=kind
        )
    ax.set(
        xscale="log", xlabel=f"{c} beats", xlim=(0.7, 2500), ylim=(len(DS2) - 0.5, -0.5)
    )
    ax.set_xticks([1, 10, 100, 1000], ["1", "10", "100", "1,000"])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.grid(axis="y")
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        handletextpad=0,
        columnspacing=0.6,
    )
axes[0].set_yticks(range(len(DS2)), DS2)
axes[0].set_ylabel("Record")
show(
    fig,
    "Each DS2 patient's S and V beats, on a logarithmic scale, so a count of zero has no mark. "
    "The classifier serves a patient well when the dot lies far to the right of both crosses.",
    "Counts of found, missed and false S and V beats for each of 22 records",
)
right = 100 * (outcome["symbol"] == outcome["called"]).groupby(outcome["record"]).mean()
worst = wrong["record"].value_counts().head(3)
say(f"""
The median patient has {right.median():.1f}% of beats labelled correctly, and the worst
{right.min():.1f}%. Three records ({", ".join(worst.index)}) hold
{100 * worst.sum() / max(len(wrong), 1):.0f}% of all the errors. The menu offers the commonest
mistakes, with one example of each.
""")

kinds = sorted(
    wrong.groupby(["record", "symbol", "called"]), key=lambda kind: -len(kind[1])
)
mistakes = {
    f"{r}: {a} called {b} ({len(rows)})": rows for (r, a, b), rows in kinds[:10]
}


def draw_mistake(kind):
    example = mistakes[kind].iloc[len(mistakes[kind]) // 2]
    record, rows = (
        strangers[example["record"]],
        outcome[outcome["record"] == example["record"]],
    )
    start = max(example["sample"] / record.fs - 4.5, 0)
    fig, ax = figure(height=2.5)
    plot_strip(ax, record, start, 9, labels=False)
    ax.margins(y=0.25)
    for beat in rows[
        (rows["sample"] / record.fs).between(start + 0.1, start + 8.9)
    ].itertuples():
        at = beat.sample / record.fs
        for symbol, height in [(beat.symbol, 0.92), (beat.called, 0.03)]:
            style = {"color": COLORS[symbol], "ha": "center", "weight": "bold"}
            ax.text(at, height, symbol, transform=ax.get_xaxis_transform(), **style)
        if beat.symbol != beat.called:
            ax.axvspan(at - 0.12, at + 0.12, color=COLORS["faint"], alpha=0.3, lw=0)
    return fig


slider(
    draw_mistake,
    mistakes,
    "Mistake",
    "The annotation is above each beat and our label below. Disagreements are shaded.",
    "Nine seconds of ECG around a misclassified beat",
    menu=True,
)

# %% [markdown]
# The mistakes fall into a few families.
#
# - **A matter of degree.** Fusion beats run smoothly from almost normal to almost ventricular. In record 213 we call many F beats N, and many V beats F.
# - **Early compared with what?** Inside a run, an S beat is on time by its neighbours' clock (232, 234). The reverse happens when some P waves fail to reach the ventricles: the ordinary beats between the long intervals then look early (219), and so do whole stretches between slow spells (231).
# - **Convention.** Beats in atrial fibrillation, or in its regular cousin atrial flutter, count as N, although they are fast and do not start in the sinus node (202, 222).
#
# It is tempting to add a rhythm with dropped beats to the recomposed ones, and run the test again. The score would probably rise, but it would no longer be a score on new patients: we would have learned the remedy from them. That improvement needs a fresh test set.
#
# Other limits follow from the design. Everything is relative, so a recording in which every beat is abnormal in the same way can come out as all N. That is why it cannot name a bundle branch block. There is no class for paced beats. And every patient here was an adult wearing a Holter recorder decades ago: [chapter 9](09_your_own_ecg.ipynb) asks what happens on your own device. This is teaching material, not a medical device.

# %% tags=["hide-input"]
for key, measure in headline.items():
    for prefix, test, protocol, role in [
        ("labeller", "Our committee", "DS2, trained on DS1 and svdb", "key"),
        (
            "end-to-end",
            "… end to end",
            "DS2, trained on DS1 and svdb, end to end",
            None,
        ),
        (
            "ds1-only",
            "Trained on DS1 only",
            "DS2, trained on DS1 only",
            "key" if key == "s-f1" else None,
        ),
    ]:
        score, low, high = tests[test].loc[measure]
        if prefix == "ds1-only":
            score = [result.loc[measure, "score"] for result in by_seed]
        protocol += f"; 95% interval {low:.0f}–{high:.0f}"
        results.add(
            f"{prefix}-{key}", f"Our {measure}", score, protocol=protocol, role=role
        )
score, low, high = tests["… without record 232"].loc["S F1"]
protocol = f"DS2 without record 232, trained on DS1 and svdb; 95% interval {low:.0f}–{high:.0f}"
results.add(
    "labeller-s-f1-without-232", "Our S F1", score, protocol=protocol, role="key"
)
ours, alone = tests["Our committee"]["score"], tests["Trained on DS1 only"]["score"]
best = compared["DS1 → DS2"].scores["accuracy"]
results.summary(
    "Nothing here recognises a stranger's bundle branch block well. With blocks counted as normal, "
    "comparing each beat with the patient's own does best.",
    note=f"**The book's own classifier does not cure the fall on new patients.** On Jatmiko's classes, its features lift "
    f"that paper's default network from {mean['apart', 'wavelet']:.0f} to {mean['apart', 'relative']:.0f}%, and the best classifier "
    f"that we tried on them reaches {kindest:.0f}%. It is built for an easier task, the standard one of chapter 8, **which counts "
    f"the blocks as normal**. There it labels {ours['accuracy']:.1f}% of new patients' beats correctly, the papers' methods "
    f"{best.min():.0f} to {best.max():.0f}%, and calling every beat normal {always_n:.1f}%.\n\n"
    f"It finds premature beats from the ventricles (V) well: the F1 score is {spread(tests['Our committee'], 'V F1')}, with a 95% interval over "
    f"patients. For those from above the ventricles (S), F1 is {spread(tests['Our committee'], 'S F1')}, or {score:.1f} without one test "
    f"record, 232. And that comes with training on a second database, svdb. On the standard training set alone it is {alone['S F1']:.1f} "
    f"({tests['… and without 232']['score']['S F1']:.1f} without 232), where three "
    f"published results, quoted second-hand, have {published['S F1'][:3].min():.0f} to {published['S F1'][:3].max():.0f}. "
    f"For fusion beats (F) it is {spread(tests['Our committee'], 'F F1')}.",
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: a rare class
#
# With pencil and paper: of 10,000 beats, 200 are S. A classifier finds 80% of them, and wrongly calls 3% of the other beats S. What is its F1 for S, in per cent?

# %% tags=["exercise"]
rare_f1 = None

# %% tags=["solution"]
# Solution
found, missed, false = 160, 40, 0.03 * 9800
rare_f1 = 100 * 2 * found / (2 * found + missed + false)
# False alarms outnumber true ones, although 97% of the other beats are left alone.
round(rare_f1, 1)

# %%
# Run this cell to check your answer.
counts = pd.DataFrame([[9506, 294], [40, 160]], index=["N", "S"], columns=["N", "S"])
check(
    rare_f1,
    class_scores(counts).loc["S", "F1"],
    atol=0.5,
    hint="Count the found, missed and false beats first. The 3% is of 9,800 beats.",
)

# %% [markdown]
# ### Exercise 2: the interval that counts beats
#
# If $n$ beats were independent, an accuracy $p$ would have the 95% interval $p \pm 1.96\sqrt{p(1 - p)/n}$. Write a function that returns its full width in percentage points, given an array that says which beats were right. How does it compare with resampling patients?


# %% tags=["exercise"]
def naive_width(right):
    return None


# %% tags=["solution"]
# Solution
def naive_width(right):
    p = np.mean(right)
    return 100 * 2 * 1.96 * np.sqrt(p * (1 - p) / len(right))


_, low, high = tests["Our committee"].loc["accuracy"]
by_beats = naive_width(final == y[ds2.index])
print(f"By beats: {by_beats:.2f} points. By patients: {high - low:.2f}.")

# %%
# Run this cell to check your answer.
check(naive_width(np.arange(400) >= 80), 7.84, hint="The width is twice the margin.")

# %% [markdown]
# ### Exercise 3: a classifier in two lines
#
# Label a beat V if its likeness is below 0.8. Otherwise label it S if its timing is below 0.8, and N if not. Score the rule on DS1. Why does it do so much better for V than for S?


# %% tags=["exercise"]
def rule(timing, likeness):
    return None


# %% tags=["solution"]
# Solution
def rule(timing, likeness):
    return np.select([likeness < 0.8, timing < 0.8], ["V", "S"], "N")


# Normal beats are early too in atrial fibrillation, and S beats inside a run are not.
table(pd.DataFrame([scores(ds1, rule(*two.T))]))

# %%
# Run this cell to check your answer.
check(
    rule(np.array([1.0, 0.6, 0.6, 1.1]), np.array([0.9, 0.9, 0.2, -0.5])),
    np.array(list("NSVV")),
    hint="Return a label for each beat. One that is both early and odd is V.",
)

# %% [markdown]
# ### Exercise 4: test an invariance
#
# We claimed that gain and polarity cancel. Write a function that returns the percentage of a record's labels that stay the same when its signal is multiplied by `gain` and shifted by `offset`.


# %% tags=["exercise"]
def unchanged(record, gain, offset):
    return None


# %% tags=["solution"]
# Solution
def unchanged(record, gain, offset):
    plain = label_beats(record.signal, record.fs, record.peaks)
    changed = label_beats(gain * record.signal + offset, record.fs, record.peaks)
    return accuracy(plain, changed)


print(f"Inverted and in other units: {unchanged(db.load('223'), -200, 1024):.1f}%")

# %%
# Run this cell to check your answer.
# A gain of zero is the one that cannot cancel: it leaves nothing to label.
check(
    [unchanged(db.load("223"), gain, 1024) for gain in (-200, 0)],
    [100.0, 0.0],
    hint="Call label_beats twice with the same peaks, and answer in per cent.",
)

# %% [markdown]
# ### Exercise 5: which cue finds which class?
#
# Open-ended. Each name in `feature_names()` starts with `rhythm` or `shape`. Predict which group S needs and which V needs, then cross-validate each alone. Go on to invent a feature of your own. Judge it on DS1, and leave DS2 alone until you have finished.

# %% tags=["exercise"]
alone = None  # the scores from cross_validate, for each group of columns of `relative`

# %% tags=["solution"]
# Solution
groups = np.array([name.split(":")[0] for name in feature_names()])
linear = make_pipeline(StandardScaler(), standard["Linear"])
alone = {g: cross_validate(linear, relative[:, groups == g]) for g in np.unique(groups)}
table(pd.DataFrame(alone).T, "A linear classifier, cross-validated by patient in DS1.")
# Shape does most for V, and neither group is enough for S. They are not quite separate:
# the "company" features of shape borrow the timing of lookalike beats.

# %% [markdown]
# ## What to remember
#
# - If the features can name the patient, a random split measures memory. Split by whatever will be new when the classifier is used.
# - Check that two scores are for the same classes before you compare them. Merging the hard ones can pass for a better method.
# - Set every accuracy beside that of always giving the commonest answer, and report the rare classes separately.
# - The sample size is the number of patients. Resample them, and expect wide intervals.
# - Measuring each beat against its own recording gains more than any change of classifier.
# - Decide by cross-validation, test once, and say how often you looked.
