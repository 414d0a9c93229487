# %% [markdown]
# # A sixth paper
#
# > The paper's citation goes here. This one is made up.
#
# **The claim.** The wavelet approximation of a beat, and its nearest neighbours, tell three kinds of beat apart 97% of the time.
#
# **What we find.** Write this last.

# %% [markdown]
# ## What you will learn
#
# - To test a claim on every fair reading of it.

# %% tags=["parameters"]
source = "auto"  # the real data if it can be had; or "physionet", or "simulated"
runs = 10  # repeats of an experiment, each with a new sample of beats

# What the paper leaves open.
level = 3  # of the wavelet transform
k = 1  # neighbours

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
from sklearn.linear_model import RidgeClassifier

from ecglib import papers
from ecglib.data import open_database
from ecglib.display import pipeline, say, show, table
from ecglib.display.readings import (
    choices_table,
    how_tuned,
    specification_curve,
    what_matters,
)
from ecglib.display.workbench import workbench
from ecglib.evaluation import (
    NewPatients,
    Results,
    SamePatients,
    Sample,
    Study,
    cross_test,
    draw,
)

db = open_database(source)
NAME, PAPER = "12_name", papers.PAPERS["name"]  # this file's name, and its method's
CLAIM = 97.0
results = Results(db, NAME, PAPER.changes(globals()))

# %% [markdown]
# ## The data
#
# We first set aside a tuning sample that no test draws from.

# %%
records = [name for name in db.records() if "MLII" in db.load(name).leads]
beats = db.beats(records, symbols="NLV")
tuning = draw(beats, dict.fromkeys("NLV", db.size(300)), random_state=1000)
sample = Sample(train=db.size(150), test=db.size(150), tuning=tuning)

# %% [markdown]
# ## Features
#
# Build each step by hand here, and check it against the method.

# %% [markdown]
# ## The paper's experiment
#
# A plain linear classifier stands beside the paper's, so that weak features can be told from a weak model.

# %%
reading = PAPER.reading(globals())
method = PAPER.method(**reading)
same = cross_test(method, beats, cv=SamePatients(sample, runs))

tests = SamePatients(sample, runs), NewPatients(sample, 3 * runs)
study = Study(
    db,
    NAME,
    PAPER,
    beats,
    tests,
    reading,
    ran={"same": same},
    references={"reference": RidgeClassifier()},
)
study.record(results, "kNN", paper=CLAIM, tested=450)
table(results.table(), "Accuracy in per cent.")

# %% [markdown]
# ## Where we had to choose


# %% tags=["hide-input"]
def stages(level):
    return {"One beat's features": PAPER.method(level=level)[0].transform(beats[:1])[0]}


say(choices_table(study))
say(how_tuned(study))
show(
    specification_curve(study, reading, CLAIM),
    "Each column is one reading: its mean accuracy above, and its choices below.",
    "Accuracy of every reading on the same and new patients, above its choices.",
)
say(what_matters(study))
workbench(study, reading, stages, {"kNN": ("accuracy", CLAIM)})

# %% [markdown]
# ## What to remember
#
# - Count patients, not beats.

# %% tags=["remove-input"]
width = method["features"].transform(beats[:1]).shape[1]
pipeline(
    ("people", "Beats", f"{sum(map(len, same.splits[0]))} a run", "The data"),
    ("wavelet", "Features", f"{width} a beat", "Features"),
    ("neighbours", "kNN", f"{len(same.classes)} classes", "The paper's experiment"),
)
results.summary(
    "The finding, in one short sentence.",
    authors=PAPER.authors,
    readings=study.means(),
    tuned=study.tuned,
)
