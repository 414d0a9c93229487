# %% [markdown]
# # Wavelet denoising, heart-rate variability and a small network
#
# > A. Dallali, A. Kachouri and M. Samet, "Integration of HRV, WT and neural networks for ECG arrhythmias classification", *ARPN Journal of Engineering and Applied Sciences*, 2011.
#
# **The claim.** Clean the ECG, and take four measurements of each beat and of the rhythm around it. A small neural network can then tell normal beats from those in which the left or the right side of the heart is reached late, a bundle branch block. The results table says that 93.03% of its answers are right, and the abstract 90.5%.
#
# **What we find.** The 93.03% holds in our best versions, which use the measurements listed beside it. The abstract lists others, which come close to its lower figure. Which filter cleans the signal matters little. The unevenness of the rhythm turns out to identify the patient, not the block. On patients unseen in training the network falls a long way, and misses nearly all the right-sided blocks.

# %% [markdown]
# ## What you will learn
#
# - To remove noise by shrinking wavelet coefficients, and to measure that against a plain filter.
# - To describe an uneven rhythm in three ways that a standard deviation cannot.
# - To train a neural network in twenty lines, and to stop at the right time.
# - To find out whether a feature describes the disease or the patient.

# %% tags=["parameters"]
source = "auto"  # the real data if it can be had; or "physionet", or "simulated"
runs = 20  # repeats of an experiment, each with a new sample of beats

# What the paper leaves open. The text describes these defaults.
cleaning = "cascade"  # or "both", or "wavelet"
high_pass = 0.5  # Hz
low_pass = 40  # Hz
inputs = "body"  # or "abstract", or another that the chapter lists
training = 460  # beats
learning_rate = 5
order = "NLR"  # of the classes along the single output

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
import pywt
from scipy import signal as sps
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ecglib import beat_table, papers
from ecglib.data import open_database
from ecglib.dsp.delineate import delineate_qrs
from ecglib.dsp.denoise import cascade, wavelet_denoise
from ecglib.dsp.pan_tompkins import pan_tompkins
from ecglib.dsp.segments import cut
from ecglib.evaluation import (
    NewPatients,
    SamePatients,
    Sample,
    Study,
    cross_test,
    draw,
    patient_split,
)
from ecglib.evaluation.detection import match_beats
from ecglib.features.beats import BeatFeatures
from ecglib.features.hrv import (
    BEAT_MEASURES,
    RHYTHM_MEASURES,
    beat_measures,
    rhythm_measures,
)
from ecglib.features.variability import fluctuation, poincare, spectral_entropy
from ecglib.models.network import BackpropNetwork, hrv_network

db = open_database(source)
NAME, PAPER = "04_hrv_wavelet_network", papers.PAPERS["dallali"]
INPUTS, MEASURES = PAPER.choice("inputs"), BEAT_MEASURES + RHYTHM_MEASURES

# %% tags=["hide-input"]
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
from ecglib.evaluation import Results, accuracy, class_scores
from ecglib.features.variability import dfa
from ecglib.papers.dallali import preprocess

results = Results(db, NAME, PAPER.changes(globals()))

# %% [markdown]
# ## The data
#
# The task is to tell normal beats (N) from those with a left (L) or right (R) bundle branch block, which [widens the QRS complex](01_the_ecg.ipynb#a-gallery-of-beats). The paper names its 16 records.

# %%
named = "100 101 104 105 106 107 108 109 111 112 113 203 207 212 214 231"
RECORDS = named.split()
annotated = db.beats(RECORDS, symbols="NLR")

# %% tags=["hide-input"]
supply = annotated.groupby("symbol").agg(
    beats=("sample", "size"),
    patients=("subject", "nunique"),
    records=("record", lambda names: " ".join(names.unique())),
)
table(
    supply.loc[list("NLR")].rename_axis(None),
    "Record 107 is paced and supplies none of the three classes. Record 104 is mostly paced, and "
    "is read from lead V5 because it has no MLII.",
)

# %% [markdown]
# ## Preprocessing: two ways to remove noise
#
# ### By frequency
#
# The paper's first method is a **cascade**: a low-pass filter against muscle noise and mains hum, then a high-pass filter against baseline wander. It gives no cut-offs, so we take 40 Hz and 0.5 Hz, with [Butterworth filters](A_spectra_and_filters.ipynb#fir-or-butterworth) run [in both directions](A_spectra_and_filters.ipynb#phase-and-the-st-segment). We follow it in trying them on record 203, one of the noisiest.

# %%
noisy = db.load("203")
fs = noisy.fs
filtered = cascade(noisy.signal, fs, 0.5, 40)

# %% [markdown]
# ### By size
#
# A filter treats every moment alike. It cannot remove 50 Hz noise between the beats and keep the 50 Hz content of the QRS complex. The [discrete wavelet transform](B_time_and_frequency.ipynb#from-haar-to-filter-banks) can, because each of its details belongs to one band *and* one moment. A QRS complex makes a few large details, and hiss many small ones.

# %% tags=["remove-input"]
diagram(
    "wavelet_thresholding",
    "Denoising a made-up beat. Split it into details (blue) and an approximation (grey). Details inside the amber band become zero, and the rest shrink. The few that survive rebuild the sharp QRS complex.",
    "A noisy beat is split into three rows of details and an approximation. The details pass through a threshold, and a smooth beat is rebuilt.",
)

# %% [markdown]
# This is **soft thresholding**. It moves every detail towards zero by $\lambda$, and stops there:
#
# $$\hat d = \operatorname{sign}(d)\,\max(|d| - \lambda,\ 0).$$
#
# The paper uses three levels of the [wavelet db3](B_time_and_frequency.ipynb#choosing-a-wavelet). It sets $\lambda = 0.76\%$, without saying of what. We read that as a share of the largest coefficient.

# %%
centre = np.median(noisy.signal)
a3, d3, d2, d1 = pywt.wavedec(noisy.signal - centre, "db3", level=3)

threshold = 0.0076 * max(np.abs(c).max() for c in (a3, d3, d2, d1))
shrunk = [np.sign(d) * np.maximum(np.abs(d) - threshold, 0) for d in (d3, d2, d1)]
denoised = pywt.waverec([a3, *shrunk], "db3") + centre

print("Agrees with ecglib:", np.allclose(denoised, wavelet_denoise(noisy.signal)))

# %% tags=["hide-input"]
versions = [
    ("Original", noisy.signal, COLORS["signal"]),
    ("Cascade", filtered, COLORS["ours"]),
    ("Wavelet", denoised, COLORS["accent"]),
]
fig, axes = figure(4, height=5.8, height_ratios=[1, 1, 1, 1.8])
for ax, (name, values, color) in zip(axes, versions, strict=False):
    plot_strip(ax, noisy, 20, 6, signal=values, labels=False)
    ax.lines[0].set_color(color)
    ax.axhline(0, color=COLORS["faint"], lw=0.8, zorder=0)
    ax.set(
        title=name,
        ylim=axes[0].get_ylim(),
        xlabel="Time (s)" if name == "Wavelet" else "",
    )
    hz, power = sps.welch(values, fs, nperseg=4096)
    axes[3].plot(np.log10(hz[1:]), np.log10(power[1:]), color=color, label=name, lw=1)
axes[3].set(
    xlim=np.log10([0.09, 180]),
    ylim=(-9, 0),
    xlabel="Frequency (Hz)",
    ylabel="Power (mV²/Hz)",
)
axes[3].set_xticks(np.log10([0.1, 1, 10, 60]), ["0.1", "1", "10", "60"])
axes[3].set_yticks([-9, -6, -3, 0], ["1e−9", "1e−6", "0.001", "1"])
axes[3].legend(loc="lower left", ncols=3, columnspacing=1, handlelength=1)
show(
    fig,
    "Record 203 and its spectrum, as in the paper's Figs. 6 and 7. The cascade cuts both ends of "
    "the spectrum. Thresholding thins out the top end only, and leaves the baseline where it was.",
    "Three versions of a noisy ECG, and their power spectra",
)

# %% [markdown]
# The paper reports that its filtering restores the baseline. That must be the cascade's doing: three levels of thresholding cannot, because everything below about 22 Hz sits in the untouched approximation.
#
# ### Which is better?
#
# To score a filter we must know the right answer, [as in toolbox A](A_spectra_and_filters.ipynb#which-remedy-for-which-noise). Here we make a clean ECG by repeating one patient's median beat, add a recording of real noise, and measure the SNR, counting as noise every difference from the clean signal.

# %%
donor = db.load("100")
typical = np.median(cut(donor.signal, donor.peaks, 108, 180), axis=0)
level = typical - np.linspace(typical[0], typical[-1], len(typical))
clean = np.tile(level, 75)  # one minute


def snr(estimate):
    return 10 * np.log10(clean.var() / (estimate - clean).var())


def contaminate(noise):
    """Add noise at an SNR of 6 dB, which is about half the signal's amplitude."""
    return clean + (noise - noise.mean()) * clean.std() / noise.std() / 10 ** (6 / 20)


def minutes(values):
    return values[: len(values) // len(clean) * len(clean)].reshape(-1, len(clean))


noises = {
    "Baseline wander": minutes(db.load("bw").signal),
    "Muscle": minutes(db.load("ma").signal),
    "Electrode motion": minutes(db.load("em").signal),
    "White (synthetic)": np.random.default_rng(0).normal(size=(30, len(clean))),
}


def gains(noise):
    x = contaminate(noise)
    passed = cascade(x, fs)
    shrunk = wavelet_denoise(x), wavelet_denoise(x, 0.04), wavelet_denoise(passed)
    return [snr(estimate) - 6 for estimate in (passed, *shrunk)]


snr_gain = pd.DataFrame(
    [np.mean([gains(noise) for noise in each], axis=0) for each in noises.values()],
    index=list(noises),
    columns=["Cascade", "Wavelet 0.76%", "Wavelet 4%", "Cascade, then 0.76%"],
)

# %% tags=["remove-input"]
table(
    snr_gain,
    "Gain in SNR (dB) from a start of 6 dB, averaged over every minute of each noise record. A "
    "negative gain means that the filter did more harm than good.",
)

# %% [markdown]
# Against white noise, thresholding matches the cascade, but only with a threshold to suit the noise, and 0.76% is far too low here. Against the three real noises it gains almost nothing, because their power lies mostly in the approximation, whose drift only the cascade can remove. Electrode motion shares its band with the ECG, so even the cascade removes little of it. What happens to the beat as the threshold rises?

# %% tags=["hide-input"]
hissing = contaminate(noises["White (synthetic)"][0])
percents = [0, 0.4, 0.76, 1.5, 2.5, 4, 8, 16, 32]
curves = {
    kind: [
        snr(wavelet_denoise(contaminate(noises[kind][0]), p / 100)) for p in percents
    ]
    for kind in ("White (synthetic)", "Muscle")
}


def draw_threshold(percent):
    fig, (left, right) = figure(1, 2, height=2.7, width_ratios=[3, 2])
    t, i = np.arange(288) / fs, percents.index(percent)
    left.plot(t, clean[288:576], color=COLORS["faint"], lw=3, label="clean")
    estimate = wavelet_denoise(hissing, percent / 100)
    left.plot(t, estimate[288:576], color=COLORS["ours"], lw=1, label="denoised")
    left.set(
        xlabel="Time (s)", ylabel="mV", ylim=(clean.min() - 0.25, clean.max() + 0.25)
    )
    left.legend()
    for kind, curve in curves.items():
        right.plot(curve, "-o", markevery=[i], label=kind.split()[0])
    right.set_xticks(range(0, len(percents), 2), percents[::2])
    right.set(xlabel="Threshold (%)", ylabel="SNR (dB)")
    right.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, handlelength=1)
    return fig


slider(
    draw_threshold,
    [0, 0.76, 2.5, 4, 8, 32],
    "Threshold (%)",
    "A beat in white noise. The hiss goes first and the R wave survives; too high a threshold "
    "then distorts the QRS complex.",
    "A denoised beat over the clean one, beside curves of SNR against threshold",
    start=0.76,
)

# %% [markdown]
# ## Features: measuring a beat
#
# A block shows in the shape of a beat, so we measure that, here after both filters. The Pan–Tompkins detector of [chapter 2](02_finding_beats.ipynb) finds the R peaks, and `delineate_qrs` the start and end of each QRS complex. Each beat is measured in a window from 280 ms before its peak to 120 ms after.

# %%
record = db.load("100")
ecg = wavelet_denoise(cascade(record.signal, fs))
peaks = pan_tompkins(ecg, fs)
onsets, offsets = delineate_qrs(ecg, fs, peaks)

k = 20
rr = np.diff(peaks) / fs  # rr[k - 1] ends at beat k
width = (offsets[k] - onsets[k]) / fs
amplitude = np.ptp(ecg[onsets[k] : offsets[k] + 1])
rate = 60 / rr[k - 5 : k + 5].mean()  # beats per minute, over ten intervals
lead_in = ecg[peaks[k] - round(0.28 * fs) : onsets[k] + 1]
p_wave = np.max(lead_in - np.linspace(lead_in[0], lead_in[-1], len(lead_in)))

print("By hand:", np.round([rr[k - 1], width, amplitude, rate, p_wave], 3))
print("ecglib: ", beat_measures(ecg, fs, peaks)[k].round(3))

# %% tags=["hide-input"]
fig, ax = figure(height=2.8)
n = np.arange(peaks[k - 1] - 40, peaks[k] + 110)
at = (n - peaks[k]) / fs
start, end = (np.array([onsets[k], offsets[k]]) - peaks[k]) / fs
qrs = ecg[onsets[k] : offsets[k] + 1]
ax.axvspan(-0.28, 0.12, color=COLORS["faint"], alpha=0.2, lw=0)
ax.plot(at, ecg[n], color=COLORS["signal"])
chord = np.linspace(lead_in[0], lead_in[-1], len(lead_in))
lead_time = np.linspace(-0.28, start, len(lead_in))
ax.fill_between(
    lead_time, chord, np.maximum(lead_in, chord), color=COLORS["accent"], lw=0
)
top, bottom = ecg[n].max() + 0.1, qrs.min() - 0.08
arrow = {
    "arrowstyle": "|-|,widthA=0.25,widthB=0.25",
    "color": COLORS["ours"],
    "shrinkA": 0,
    "shrinkB": 0,
}
for a, b in [
    ((-rr[k - 1], top), (0, top)),
    ((start, bottom), (end, bottom)),
    ((0.09, qrs.min()), (0.09, qrs.max())),
]:
    ax.annotate("", a, b, arrowprops=arrow)
ax.text(
    -rr[k - 1] / 2,
    top + 0.04,
    f"RR {rr[k - 1]:.2f} s",
    ha="center",
    color=COLORS["ours"],
)
ax.text(
    0,
    bottom - 0.07,
    f"width {1000 * width:.0f} ms",
    ha="center",
    va="top",
    color=COLORS["ours"],
)
ax.text(0.105, qrs.max() / 2, f"amplitude\n{amplitude:.2f} mV", color=COLORS["ours"])
ax.text(
    -0.17,
    lead_in.max() + 0.08,
    f"P {p_wave:.2f} mV",
    ha="center",
    color=COLORS["accent"],
)
ax.set(xlabel="Time from R peak (s)", ylabel="mV", ylim=(bottom - 0.28, top + 0.22))
show(
    fig,
    "The measurements of one beat, with the paper's window in grey. The paper does not define its "
    "P-wave input; ours is the height above a straight line drawn up to the start of the QRS.",
    "Two beats with the RR interval, QRS width, QRS amplitude and P wave marked",
)

# %% [markdown]
# ## Features: heart-rate variability
#
# The intervals between beats keep changing, and that **heart-rate variability** (HRV) is a signal of its own, whose [spectrum](B_time_and_frequency.ipynb#the-spectrum-of-the-heart-rate) we have met. The network needs it as a single number. The simplest is the standard deviation of the intervals, called SDNN. But shuffling the intervals would not change SDNN, so the paper defines three measures that do notice their order.
#
# ### The Poincaré plot
#
# Does the rhythm jump, or drift? Plot each interval against the one before.

# %% tags=["remove-input"]
diagram(
    "poincare",
    "Two successive intervals (orange) make one point. A sudden change throws it off the diagonal, and slow drift moves it along. The intervals are made up.",
    "A series of intervals, and the cloud of points that its successive pairs make, with an ellipse whose half axes are SD1 and SD2.",
)

# %% [markdown]
# The cloud's spread across the diagonal is **SD1**, and its spread along it is **SD2**. Turning the axes by 45° gives both, from the differences and the sums of neighbours. The paper's measure is their ratio, SD1/SD2.

# %%
sd1 = np.std((rr[1:] - rr[:-1]) / np.sqrt(2), ddof=1)
sd2 = np.std((rr[1:] + rr[:-1]) / np.sqrt(2), ddof=1)

print("Agrees with ecglib:", np.allclose([sd1, sd2], poincare(rr)))

# %% [markdown]
# Can you tell a bundle branch block from its Poincaré plot?

# %% tags=["hide-input"]
GALLERY = ["101 (N)", "106 (N)", "111 (L)", "214 (L)", "212 (R)", "231 (R)"]


def draw_poincare(label):
    rec, color = db.load(label[:3]), COLORS[label[-2]]
    intervals = np.diff(rec.peaks) / rec.fs
    across, along = 1000 * np.array(poincare(intervals))
    fig, (left, right) = figure(1, 2, height=2.8, sharey=True)
    left.plot(rec.peaks[1:] / rec.fs / 60, intervals, ".", ms=2, color=color)
    left.set(
        xlabel="Time (min)",
        ylabel="RR interval (s)",
        ylim=(0.2, 2.1),
        title=f"Record {label}",
    )
    right.axline((1, 1), slope=1, color=COLORS["faint"], lw=0.8)
    right.plot(intervals[:-1], intervals[1:], ".", ms=2, color=color)
    right.set(xlabel="Previous interval (s)", xlim=(0.2, 2.1))
    right.set_title(f"SD1 {across:.0f} ms, SD2 {along:.0f} ms")
    return fig


slider(
    draw_poincare,
    GALLERY,
    "Record",
    "A steady rhythm makes one tight cloud, and premature beats throw off islands. Every patient "
    "has a pattern, but patients of one class do not share it. Record 231's second "
    "cloud is made by spells in which every other beat is dropped.",
    "RR intervals against time, beside their Poincaré plot",
    menu=True,
)

# %% [markdown]
# ### Detrended fluctuation analysis
#
# **Detrended fluctuation analysis** (DFA) asks how long the series remembers. Keep a running sum of its deviations from the mean. If long intervals tend to follow long ones, this *walk* strays far, and a straight line can follow it only briefly.

# %% tags=["remove-input"]
diagram(
    "fluctuation",
    "One made-up walk, cut into boxes of n beats, with a straight line (blue) fitted in each. DFA measures how fast the remainder (amber) grows with n.",
    "The same curve in eight small boxes, where lines fit it closely, and in two large ones, where they do not.",
)

# %% [markdown]
# With $y$ for the walk and $y_n$ for the lines, the remainder is the paper's equation 3:
#
# $$F(n) = \sqrt{\frac1N \sum_{j=1}^{N} \big(y[j] - y_n[j]\big)^2}.$$
#
# $F$ grows roughly as $n^\alpha$. The exponent $\alpha$ is 0.5 for white noise, which has no memory, and 1.5 for its running sum, which never forgets.


# %%
def F(series, n):
    walk = np.cumsum(series - series.mean())
    boxes = walk[: len(walk) // n * n].reshape(-1, n)
    return np.sqrt(np.mean(sps.detrend(boxes) ** 2))


print("Agrees with ecglib:", np.isclose(F(rr, 16), fluctuation(rr, [16])[0]))

# %% [markdown]
# ### Spectral entropy
#
# Is the variation one regular swing, or a bit of everything? Scale the power spectrum of the series so that it sums to one, and treat its $M$ values as probabilities $p_f$. Their entropy (the paper's equation 4), divided by the largest possible value, is 0 for a pure oscillation and 1 for a flat spectrum:
#
# $$H = \frac{1}{\log M} \sum_{f=1}^{M} p_f \log\frac{1}{p_f}.$$

# %%
power = np.abs(np.fft.rfft(rr)[1:]) ** 2
p = power / power.sum()
entropy = np.sum(p * np.log(1 / p)) / np.log(len(p))
print(f"By hand {entropy:.3f}, and by ecglib {spectral_entropy(rr):.3f}")

# %% tags=["hide-input"]
white = np.random.default_rng(0).normal(0, 0.02, 2**14)
steady = db.load("101")
series = {
    "White noise": white,
    "Its running sum": np.cumsum(white),
    "Record 101": np.diff(steady.peaks) / fs,
}
sizes = np.array([8, 11, 16, 23, 32, 45, 64])
fig, ax = figure(height=2.8)
for name, values in series.items():
    label = f"{name}: α = {dfa(values, sizes):.2f}, H = {spectral_entropy(values):.2f}"
    ax.loglog(sizes, fluctuation(values, sizes), "o-", ms=4, label=label)
ax.set(xlabel="Box size n (beats)", ylabel="F(n) (s)")
ax.set_xticks(sizes[::2], sizes[::2])
ax.set_yticks([0.02, 0.05, 0.1, 0.2, 0.5], ["0.02", "0.05", "0.1", "0.2", "0.5"])
ax.minorticks_off()
ax.legend(loc="upper left")
show(
    fig,
    "The DFA exponent is the slope of each line. The two test signals give their known values, "
    "and a real heart lies between them on both measures.",
    "Fluctuation against box size on logarithmic axes, for noise, a random walk and RR intervals",
)

# %% [markdown]
# Now we detect the beats of every record. `beat_table` gives each detection a row, and a row gets the class of the annotated beat that it matches. We detect once, so that every way of cleaning will describe the same beats.

# %%
parts = []
for rec in map(db.load, RECORDS):
    found = pan_tompkins(wavelet_denoise(cascade(rec.signal, fs)), fs)
    rows = beat_table(rec.signal, fs, found, name=rec.name, subject=rec.subject)
    true, matched = match_beats(rec.peaks, found, fs)
    parts.append(rows.iloc[matched].assign(symbol=rec.symbols[true]))
beats = pd.concat(parts).query("symbol in ['N', 'L', 'R']").reset_index(drop=True)

# %% [markdown]
# Then we measure each of them, taking its HRV from the 64 intervals around it.


# %%
def all_nine(signal, fs, peaks):
    ecg = cascade(signal, fs, 0.5, 40)
    return np.hstack([beat_measures(ecg, fs, peaks), rhythm_measures(peaks, fs)])


beats[list(MEASURES)] = BeatFeatures(all_nine).transform(beats)

# %% tags=["hide-input"]
shown = draw(beats, dict.fromkeys("NLR", db.size(400)), 0, cap=True)
fig, (left, right) = figure(1, 2, height=3.1)
for symbol in "NLR":
    rows = shown[shown["symbol"] == symbol]
    style = {"ls": "", "ms": 3, "alpha": 0.7, "mew": 0, "color": COLORS[symbol]}
    style["marker"] = {"N": "o", "L": "s", "R": "^"}[symbol]
    left.plot(1000 * rows["QRS width"], rows["QRS amplitude"], label=symbol, **style)
    right.plot(rows["rate"], 1000 * rows["SDNN"], **style)
left.set(xlabel="QRS width (ms)", ylabel="QRS amplitude (mV)", title="Shape")
right.set(
    xlabel="Rate (beats per minute)", ylabel="SDNN (ms)", yscale="log", title="Rhythm"
)
right.set_yticks([10, 30, 100, 300], [10, 30, 100, 300])
right.minorticks_off()
fig.legend(loc="outside upper center", ncols=3, markerscale=3)
show(
    fig,
    f"Pan–Tompkins finds {100 * len(beats) / len(annotated):.1f}% of the annotated beats; here are "
    "some of each class. Blocked beats tend to be wide. In both panels, the clumps are patients.",
    "Scatter plots of two shape measurements and of two rhythm measurements, coloured by class",
)

# %% [markdown]
# The paper's Table 1 gives textbook ranges for a normal beat. Three of them apply to what we measure. How many of our beats fall inside them?

# %% tags=["hide-input"]
normal = {
    "P wave up to 0.3 mV": beats["P wave"] <= 0.3,
    "QRS of 80 to 120 ms": beats["QRS width"].between(0.08, 0.12),
    "QRS of 0.5 to 2 mV": beats["QRS amplitude"].between(0.5, 2),
}
table(
    100 * pd.DataFrame(normal).groupby(beats["symbol"]).mean().T[list("NLR")],
    "Per cent of each class. The last range is the paper's for the R wave, and our amplitude also "
    "takes in Q and S. We do not measure its other waves and intervals. No range sorts the classes alone.",
    digits=0,
)

# %% [markdown]
# ## The classifier: back-propagation
#
# No single straight line separates those clumps. A **neural network** bends its boundaries with layers of simple *units*. Each unit takes a weighted sum of the layer before, adds a constant called its bias, and squashes the result to between 0 and 1. The paper's has four inputs, two *hidden* layers of eight units, and one output.

# %% tags=["remove-input"]
diagram(
    "backpropagation",
    "The paper's network. Every line is a weight. A beat's measurements flow to the right (blue), and the output lands in one of three bands, one for each class. In training, the error flows back through the same weights (orange).",
    "Four inputs joined to eight units, eight more, and one output whose range is divided into N, L and R. Arrows run forwards above the network and backwards below it.",
)

# %% [markdown]
# The squashing is done by the **log-sigmoid** $\sigma(z) = 1/(1 + e^{-z})$. The inputs $a_0$ have a row for each beat. With weights $W_l$ and biases $b_l$, layer $l$ puts out
#
# $$a_l = \sigma(a_{l-1} W_l + b_l).$$
#
# One output must stand for three classes, so the targets $t$ are the middles of its thirds: 1/6 for N, 1/2 for L and 5/6 for R.
#
# The paper lists its four inputs twice, and differently. The abstract has the RR interval, the QRS width, the QRS amplitude and the heart rate. The body has "P-wave, HRV, QRS and Frequency", and it is the body that reports 93.03%. Most simply, those are P-wave height, SDNN, QRS width and rate. But "QRS" could be the amplitude, and "HRV" any of the three measures above. Our worked example takes the simplest.

# %% tags=["remove-input"]
lists = {name: ", ".join(INPUTS[name]) for name in [*INPUTS.readings, *INPUTS.others]}
table(
    pd.Series(lists, name="Measurements").rename_axis("inputs").to_frame(),
    "The last has nine, and so is not the paper's network.",
    fold="The lists that we try",
)

# %% [markdown]
# The paper tests on 60, 35 and 20 cases of the three classes. That is a coarse ruler, on which one R beat is worth five points of its class, so we keep the proportions and test on four times as many. As in [chapter 3](03_gaussian_derivative.ipynb#the-data), we first set aside a tuning sample that no test draws from.


# %%
def mix(n):
    """Share n beats among the classes as the paper's test does."""
    parts = {"N": 60, "L": 35, "R": 20}
    return {c: db.size(round(n * part / 115)) for c, part in parts.items()}


tuning = draw(beats, mix(2300), random_state=1000)
sample = Sample(mix(training), mix(460), tuning, db.size(80), steady_test=True)

train = beats.iloc[next(SamePatients(sample).split(beats))[0]]
X = StandardScaler().fit_transform(train[INPUTS["body"]])  # zero mean, unit variance
codes = train["symbol"].map("NLR".index).to_numpy()
targets = (codes[:, None] + 0.5) / 3

# %% [markdown]
# Training lowers the error $E = \frac{1}{2N}\sum (a_3 - t)^2$ over $N$ beats, by moving every weight against its gradient. The output's share of the blame is plain to see, but what is a hidden unit's? It is the blame of the units that it feeds, weighted by how strongly it feeds them. That is **back-propagation**: the chain rule, arranged as one backward pass. Let $\delta_l$ be the derivative of $E$ with respect to layer $l$'s weighted sums. Since $\sigma' = \sigma(1 - \sigma)$,
#
# $$\begin{aligned} \delta_3 &= \tfrac1N (a_3 - t)\, a_3 (1 - a_3), \\ \delta_{l-1} &= (\delta_l W_l^\top)\, a_{l-1}(1 - a_{l-1}), \end{aligned}$$
#
# where $a$ and $1 - a$ multiply entry by entry. The gradient for $W_l$ is the matrix product $a_{l-1}^\top \delta_l$. In the code, a matrix's last row is its bias.


# %%
def forward(layers, X):
    a = [X]
    for W in layers:
        a.append(1 / (1 + np.exp(-(a[-1] @ W[:-1] + W[-1]))))
    return a


def gradients(layers, X, targets):
    a, result = forward(layers, X), []
    blame = (a[-1] - targets) / len(X)  # the slope of E against a layer's outputs
    for i in reversed(range(len(layers))):
        delta = blame * a[i + 1] * (1 - a[i + 1])
        result.insert(0, np.vstack([a[i].T @ delta, delta.sum(axis=0)]))
        blame = delta @ layers[i][:-1].T
    return result


# %% [markdown]
# One pass over the training set is an **epoch**. Sigmoids have long flat stretches where plain steps crawl, so the paper adds **momentum**: each step $v$ keeps a share $\mu$ of the one before, like a ball rolling downhill. With a **learning rate** $\eta$,
#
# $$v \leftarrow \mu v - \eta\, \nabla E, \qquad W \leftarrow W + v.$$


# %%
def descend(layers, epochs, rate=5.0, momentum=0.9):
    """Return the output for every training beat, at every epoch."""
    velocity, history = [0] * len(layers), [forward(layers, X)[-1]]
    for _ in range(epochs):
        for i, slope in enumerate(gradients(layers, X, targets)):
            velocity[i] = momentum * velocity[i] - rate * slope
        layers = [W + v for W, v in zip(layers, velocity, strict=True)]
        history.append(forward(layers, X)[-1])
    return np.array(history)


# %% [markdown]
# To check it, we start from the library's random weights and compare errors.

# %%
library = BackpropNetwork((8, 8), single_output=True, max_epochs=50, random_state=0)
flat = library.set_params(learning_rate=0).fit(X, codes).weights_
W1, W2, W3 = flat[:40], flat[40:112], flat[112:]
initial = [W1.reshape(5, 8), W2.reshape(9, 8), W3.reshape(9, 1)]

history = descend(initial, epochs=1000)
errors = ((history - targets) ** 2).mean(axis=(1, 2))
library.set_params(learning_rate=5).fit(X, codes)
print("Error by hand:", errors[:51:10].round(4))
print("By ecglib:    ", np.round(library.loss_curve_[::10], 4))

# %% [markdown]
# The paper's Fig. 11 plots the output for each case. How does that one number come to sort three classes?

# %% tags=["hide-input"]
plain_errors = ((descend(initial, 1000, momentum=0) - targets) ** 2).mean(axis=(1, 2))


def draw_epoch(epoch):
    fig, (left, right) = figure(1, 2, height=2.8)
    output = history[epoch, :, 0]
    left.scatter(np.arange(len(X)), output, s=7, c=train["symbol"].map(COLORS), lw=0)
    left.hlines([1 / 3, 2 / 3], 0, len(X), color=COLORS["faint"], ls="--")
    left.set_yticks([1 / 6, 1 / 2, 5 / 6], ["N 1/6", "L 1/2", "R 5/6"])
    right_share = accuracy(codes, np.digitize(output, [1 / 3, 2 / 3]))
    left.set(
        ylim=(0, 1), xlabel="Training beat", title=f"Output: {right_share:.0f}% right"
    )
    epochs = np.arange(1, len(errors))
    right.loglog(epochs, plain_errors[1:], color=COLORS["faint"], label="no momentum")
    right.loglog(epochs, errors[1:], color=COLORS["accent"], label="momentum 0.9")
    right.plot(epoch, errors[epoch], "o", color=COLORS["accent"])
    right.set_yticks([0.01, 0.03, 0.1], ["0.01", "0.03", "0.1"])
    right.minorticks_off()
    right.set(xlabel="Epoch", title="Mean squared error")
    right.legend(loc="lower left", handlelength=1)
    return fig


slider(
    draw_epoch,
    [1, 30, 100, 250, 500, 1000],
    "Epoch",
    "Colours are true classes. At first every beat gets nearly the same output. The classes then pull apart towards their "
    "own thirds. With momentum the error falls less smoothly, but sooner.",
    "The network's output for each training beat, beside its falling error",
    start=100,
)

# %% [markdown]
# The training error can go on falling while the network learns the quirks of its own sample. The paper guards against that with a **validation stop**: set some training beats aside, take no gradient from them, and keep the weights from the epoch at which *their* error was least. `hrv_network` sets aside a quarter.

# %%
first = hrv_network(random_state=0).fit(train[INPUTS["body"]], codes)[-1]

# %% tags=["hide-input"]
fig, ax = figure(height=2.4)
ax.plot(first.loss_curve_, label="training")
ax.plot(first.validation_curve_, label="validation")
ax.axvline(first.best_epoch_, color=COLORS["faint"], ls="--", label="weights kept")
ax.set(xlabel="Epoch", ylabel="Mean squared error", ylim=(0, 0.08))
ax.legend(loc="upper right", ncols=3, frameon=True, edgecolor="none", framealpha=1)
show(
    fig,
    f"Training ends after {first.max_epochs:,} epochs, or {first.patience:,} without a better "
    f"validation error. The least here is {min(first.validation_curve_):.3f}, at epoch "
    f"{first.best_epoch_:,}; the paper reports an error below 2%.",
    "Training and validation error against epoch, with the best epoch marked",
)

# %% [markdown]
# ## The paper's experiment
#
# Here is the whole method, with the cleaning, the inputs and the learning rate that the tuning sample chose ([below](#where-we-had-to-choose)). By a small margin it prefers the cascade alone. The most literal reading uses both filters, and we report that too.


# %%
def four_inputs(signal, fs, peaks):
    nine = pd.DataFrame(all_nine(signal, fs, peaks), columns=MEASURES)
    return nine[["P wave", "SDNN", "QRS width", "rate"]].to_numpy()


scaler, network = hrv_network(random_state=0)  # 4-8-8-1, with the validation stop
network.set_params(learning_rate=5, order="NLR")
by_hand = make_pipeline(BeatFeatures(four_inputs), scaler, network)

both = [m.fit(train, train.symbol).predict(tuning) for m in (by_hand, papers.dallali())]
print("Agrees with ecglib:", all(both[0] == both[1]))

# %% tags=["remove-input"]
count, length = f"{len(beats):,}", f"{len(ecg):,} samples"
pipeline(
    ("signal", "Records", f"{len(RECORDS)} × {length}", "The data"),
    ("filter", "Denoise", f"{length} each", "Preprocessing: two ways to remove noise"),
    ("beat", "Shape", f"{count} × {len(BEAT_MEASURES)}", "Features: measuring a beat"),
    ("peaks", "Rhythm", f"{count} × {len(RHYTHM_MEASURES)}", "Features: heart-rate variability"),
    ("network", "Network", f"{len(INPUTS[inputs])} inputs → 1 of 3 classes", "The classifier: back-propagation"),
)  # fmt: skip

# %% [markdown]
# `papers.dallali()` builds that pipeline for any reading. We test the one in the first cell, and load the stored [study](03_gaussian_derivative.ipynb#the-papers-experiment) of all the others. Our reference classifier again gives each beat the class of the nearest training beat.

# %%
reading = PAPER.reading(globals())
method = papers.dallali(**reading)
same = cross_test(method, beats, cv=SamePatients(sample, runs))

tests = SamePatients(sample, runs), NewPatients(sample, 3 * runs)
study = Study(
    db,
    NAME,
    PAPER,
    beats,
    tests,
    globals(),
    ran={"same": same},
    sizes=mix,
    references={"reference": KNeighborsClassifier(1)},
    check={"cleaning": "cascade"},
)
abstract = study.outcome("same", inputs="abstract")
same

# %% [markdown]
# We test the 93.03% with the body's inputs, and the 90.5% with the abstract's. What the paper's Table 2 calls a class's accuracy is the share of that class's beats that are recognised, which the rest of this book calls sensitivity.

# %% tags=["hide-input"]
rebuilt = class_scores(same.confusion)[["Se", "Sp", "Acc"]]
rebuilt.insert(0, "Tested", [60, 35, 20])
rebuilt.insert(1, "Right in the paper", [57, 33, 18])
rebuilt.insert(2, "Right in ours", rebuilt["Tested"] * rebuilt["Se"] / 100)
table(
    rebuilt,
    "The paper's Table 2, and our mean scaled to its counts. Sensitivity (Se), specificity (Sp) and "
    "accuracy (Acc) are ours, in per cent, and score each class against the other two (its equations 5 to 7).",
    fold="The paper's Table 2, beside ours",
)

ids = {"same": "accuracy", "new": "new-patients"}
study.record(results, "Network", paper=93.03, tested=115, ids=ids)
plain, how = study.scores("same", "reference"), "the same features and patients"
results.add("reference", "Nearest neighbour", plain, protocol=how, role="key")
for symbol, paper in {"N": 95.0, "L": 94.28, "R": 90.0}.items():
    results.add(
        f"class-{symbol.lower()}",
        f"{symbol} beats recognised",
        [class_scores(c).loc[symbol, "Se"] for c in same.confusions],
        paper=paper,
        tested=int(rebuilt.loc[symbol, "Tested"]),
        protocol="Table 2",
    )
claim = {"protocol": "the abstract's inputs", "paper": 90.5, "tested": 115}
results.add("abstract", "Network", abstract.accuracy, role="key", **claim)
blocked = [c.loc[["L", "R"]].sum() for c in abstract.confusions]
results.add(
    "sensitivity",
    "Blocked beats called blocked",
    [100 * (1 - called["N"] / called.sum()) for called in blocked],
    paper=99.5,
    tested=55,
    protocol="our reading of the abstract's sensitivity",
)
by_class = "class-n", "class-l", "class-r"
table(
    results.table(
        "accuracy", "literal", "reference", *by_class, "abstract", "sensitivity"
    ),
    "Per cent; ± is the standard deviation over runs. The paper tested so few beats that a gap of a few points is inconclusive.",
)

# %% tags=["remove-input"]
means = same.accuracy.mean(), abstract.accuracy.mean(), plain.mean()
say(f"""
With the default reading the body's figure holds, and each class comes within a few points of its
own. The paper only names its inputs and the definitions are ours, so close agreement is partly luck.
The abstract's inputs score {means[1]:.0f}% against {means[0]:.0f}%, and the paper's own figure for
them is the lower one too. The nearest neighbour scores {means[2]:.0f}%, so the features are not what
holds the network back.

The paper's equation 8 is a "rate of false classification", and it reports 6.2%. That is its total line's
8 errors in 129. Our share of wrong labels is {100 - means[0]:.1f}%. (The formula, taken class by class,
would count each error twice among three yes-or-no answers, and give two thirds of that.)
""")

# %% [markdown]
# ### One output, or three?
#
# A single output puts the classes on a line, with L between N and R. A beat that might be N or R gets an output halfway, and is called L. The usual design gives each class an output of its own. That is not the paper's network, and it needs the gentle learning rate of 1.

# %%
usual = papers.dallali(**reading | {"learning_rate": 1}, single_output=False)
three = cross_test(usual, beats, cv=SamePatients(sample, runs))

# %% tags=["hide-input"]
results.add("three-outputs", "Network", three.accuracy, protocol="one output per class")
fig, axes = figure(1, 2, height=2.4)
for ax, name, outcome in zip(axes, ["One output", "Three"], [same, three], strict=True):
    plot_confusion(ax, outcome.confusion)
    ax.set_title(f"{name}: {outcome.accuracy.mean():.1f}%")
show(
    fig,
    "Per cent of each true class, over all runs. With one output, doubtful N and R beats land in "
    f"the middle class. Three outputs do better in {np.sum(three.accuracy > same.accuracy)} "
    f"of {runs} runs.",
    "Confusion matrices of the network with one output and with three",
)

# %% [markdown]
# ## Where we had to choose
#
# We [sweep](03_gaussian_derivative.ipynb#where-we-had-to-choose) every combination of these choices. Only on new patients are the people who choose apart from those tested. The cut-offs and the order of the classes stay fixed, and the workbench can vary them in JupyterLab.

# %% tags=["hide-input"]
say(choices_table(study))
say(how_tuned(study))
show(
    specification_curve(study, study.reading, paper=93.03),
    "Each column is one reading: its mean accuracy above, and its choices below. "
    "Ours is shaded. The dashed line is the body's 93.03%; the abstract claims 90.5% for its inputs.",
    "Accuracy of every reading on the same and on new patients, above a grid of its choices",
)
say(what_matters(study))
best = study.means()["same"].groupby("inputs").max()
say(f"""Which measure of HRV is meant hardly matters. The best readings score {best["body"]:.1f}% with SDNN,
{best["body-poincare"]:.1f} with SD1/SD2, {best["body-dfa"]:.1f} with DFA and {best["body-entropy"]:.1f} with spectral entropy.""")

# %% [markdown]
# The inputs and the number of training beats matter most, and the cleaning little. Only the best readings reach 93.03%, all with the body's list, the QRS width and the larger training set. That does not show which of the four inputs earn the score, and we shall come back to heart-rate variability.


# %% tags=["hide-input"]
def stages(cleaning, high_pass, low_pass, inputs):
    signal = db.load("214").signal[: round(90 * fs)]
    found = pan_tompkins(signal, fs)
    cleaned = preprocess(signal, fs, cleaning, high_pass, low_pass)
    values = np.hstack([beat_measures(cleaned, fs, found), rhythm_measures(found, fs)])[
        20
    ]
    span = slice(found[20] - round(0.28 * fs), found[20] + round(0.12 * fs))
    return {
        "An L beat (mV)": signal[span],
        "Cleaned": cleaned[span],
        "Intervals (s)": np.diff(found)[:64] / fs,
        "Inputs": pd.Series(values, MEASURES)[INPUTS[inputs]],
    }


workbench(study, study.reading, stages, {"Network": ("accuracy", 93.03)})

# %% tags=["remove-input"]
say(f"""
Some smaller points remain.

- We read the paper's threshold as a soft one.
- It cites Pan–Tompkins for the P wave. That detector finds R, and we measure P just before.
- It has two rules for stopping: a summed squared error of 0.01, and the least validation error. We use
  the second, since our sum falls no lower than about {min(first.loss_curve_) * 0.75 * len(train):.1f}.
- Table 2's rows hold 115 cases with 108 right, and its total line says 129 and 121. Those give 93.9%
  and 93.8%, and we compare with the printed 93.03%.
- We could not derive its sensitivity of 100% for classes with missed beats, nor its entropy column,
  and do not compare them.
- We take a heart rate of "60 Hz" as 60 a minute, and 1200 steps per mV as the database's 200.
""")

# %% [markdown]
# ## New patients
#
# The lower marks on the curve come from training on half of the *patients* and testing on the others. Only four patients have L beats and three have R beats, so the network must learn each block from one or two people. The paper makes no claim about this test. Only `cv` changes, and here are five of the study's runs.

# %%
cross_test(method, beats, cv=NewPatients(sample, runs=5)).accuracy

# %% tags=["hide-input"]
new, kinds = study.outcome("new"), ("same", "new")
columns = {"network": "accuracy", "nearest neighbour": "reference"}
fig, ax = figure(height=2.4)
plot_runs(
    ax,
    {f"{n}, {k} patients": study.scores(k, columns[n]) for n in columns for k in kinds},
)
ax.axvline(new.fixed_answer, color=COLORS["faint"], ls="--", zorder=0)
show(
    fig,
    "On new patients both classifiers fall a long way, and the score depends on who lands in "
    f"which half. Always answering N would score {new.fixed_answer:.0f}% (dashed).",
    "Accuracy of the network and of the nearest neighbour, on the same and on new patients",
)

# %% tags=["remove-input"]
found = class_scores(new.confusion)["Se"]
say(f"""
Over {len(new)} runs, each tuned on its own training people, the network scores {new.accuracy.mean():.0f}%.
It finds {found["N"]:.0f}% of the strangers' N beats,
{found["L"]:.0f}% of their L beats and {found["R"]:.0f}% of their R beats.
""")
say(how_tuning_fares(study))

# %% [markdown]
# ### Does HRV know the block, or the patient?
#
# A bundle branch block is a fault in the wiring of the ventricles, downstream of the node that sets the pace. There is no obvious reason for it to show in the RR intervals. Yet the paper counts HRV among its inputs. Each patient had a Poincaré plot of their own, and knowing the patient nearly always gives the class.
#
# To separate the two, we give the four HRV measures alone to a simple, flexible classifier: a vote among the five most similar training beats. Neighbouring beats share most of their 64 intervals, so within a patient we train on the first half of the record and test on the second.


# %%
def from_hrv(train, test, target):
    vote = make_pipeline(StandardScaler(), KNeighborsClassifier(5))
    vote.fit(train[list(RHYTHM_MEASURES)], train[target])
    called = vote.predict(test[list(RHYTHM_MEASURES)])
    return (test[target] == called).groupby(test[target]).mean().mean() * 100


others = beats.drop(tuning.index)
early = others["sample"] < len(record.signal) / 2
even = dict.fromkeys("NLR", db.size(500))
halves, hrv_scores = (others[early], others[~early]), []
for run in range(runs):
    known = [draw(half, even, run, cap=True) for half in halves]
    unknown = [draw(half, even, run, cap=True) for half in patient_split(others, run)]
    tasks = [(*known, "subject"), (*known, "symbol"), (*unknown, "symbol")]
    hrv_scores.append([from_hrv(*task) for task in tasks])

# %% tags=["hide-input"]
people = beats["subject"].nunique()
questions = {
    "hrv-identity": ("Patient named from HRV", "same patients", 100 / people),
    "hrv-same": ("Class named from HRV", "same patients", 100 / 3),
    "hrv-new": ("Class named from HRV", "new patients", 100 / 3),
}
for (key, (what, whom, chance)), values in zip(
    questions.items(), np.transpose(hrv_scores), strict=True
):
    results.add(key, what, values, protocol=f"{whom}; guessing scores {chance:.0f}")
table(
    results.table(*questions),
    "Per cent right, averaged over the patients or over the classes.",
)

# %% [markdown]
# HRV names the patient several times better than chance, and through the patient it names the class. On strangers it is no better than guessing. In these records it is a signature of the person, and tells us nothing about the block that carries over. [Chapter 8](08_new_patients.ipynb) returns to this trap.

# %% tags=["remove-input"]
results.summary(
    "The published accuracy holds on the paper's own patients.",
    authors=PAPER.authors,
    readings=study.means(),
    tuned=study.tuned,
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: a Poincaré plot on paper
#
# In *bigeminy* every second beat is premature, so the intervals alternate: 0.6, 1.0, 0.6, 1.0 s, and so on for a long time. Sketch the Poincaré plot. What are SD1 and SD2, in seconds?

# %% tags=["exercise"]
spreads = None  # [SD1, SD2]

# %% tags=["solution"]
# Solution
# There are only two points, (0.6, 1.0) and (1.0, 0.6), mirror images in the diagonal.
# Each lies 0.4 / √2 from it, and both lie equally far along it.
spreads = [0.4 / np.sqrt(2), 0]
print(f"SD1 {spreads[0]:.2f} s, SD2 {spreads[1]:.2f} s")

# %%
# Run this cell to check your answer.
check(
    spreads,
    poincare(np.tile([0.6, 1.0], 1000)),
    atol=0.005,
    hint="List the differences and the sums of neighbours, and divide each by √2.",
)

# %% [markdown]
# ### Exercise 2: a threshold that measures the noise
#
# A fixed percentage knows nothing about the noise. The finest details are nearly all noise, so $\hat\sigma = \operatorname{median}(|d_1|)/0.6745$ estimates its standard deviation, undisturbed by the few large ones. Write that estimate for a signal `x`, using db3. Would it notice baseline wander?


# %% tags=["exercise"]
def noise_level(x):
    return None


# %% tags=["solution"]
# Solution
def noise_level(x):
    return np.median(np.abs(pywt.dwt(x, "db3")[1])) / 0.6745


# It sees only the top octave, so it is right for white noise and blind to slow noise.
for kind, stretches in noises.items():
    x = contaminate(stretches[0])
    print(f"{kind}: {noise_level(x):.3f} mV for a true {np.std(x - clean):.3f} mV")

# %%
# Run this cell to check your answer.
check(
    noise_level(hissing),
    np.std(hissing - clean),
    rtol=0.08,
    hint="pywt.dwt returns the approximation first, and then the finest details.",
)

# %% [markdown]
# ### Exercise 3: check the gradient
#
# Never trust a gradient that you have not checked. Nudge the weight `initial[0][2, 3]` by $\pm 10^{-5}$, compute $E$ both times using only `forward`, and estimate the slope. Why do we not train this way?

# %% tags=["exercise"]
slope = None


# %% tags=["solution"]
# Solution
def error_after(nudge):
    layers = [W.copy() for W in initial]
    layers[0][2, 3] += nudge
    return np.mean((forward(layers, X)[-1] - targets) ** 2) / 2


slope = (error_after(1e-5) - error_after(-1e-5)) / 2e-5
# That is two passes for each of 121 weights. Back-propagation gets them all in two.
print(f"The slope is {slope:.3g}.")

# %%
# Run this cell to check your answer.
check(
    slope,
    gradients(initial, X, targets)[0][2, 3],
    atol=0,
    hint="E has a factor of one half.",
)

# %% [markdown]
# ### Exercise 4: who goes in the middle?
#
# With one output, the order of the classes is a choice. Use `papers.dallali` and `cross_test` to find the mean accuracy, in per cent, of three runs on the same patients, with R between N and L. Predict first whether it will help.

# %% tags=["exercise"]
reordered = None

# %% tags=["solution"]
# Solution
swapped = papers.dallali(**reading | {"order": "NRL"})
swapped = cross_test(swapped, beats, SamePatients(sample, runs=3))
reordered = swapped.accuracy.mean()
print(f"N, R, L scores {reordered:.1f}%, against {same.accuracy[:3].mean():.1f}%.")
# The order hardly changes the score. Whichever class is in the middle collects the
# doubtful beats of the other two: see column R.
table(swapped.confusion, "True classes (rows), by what they were called.")

# %%
# Run this cell to check your answer.
expected = None
if reordered is not None:
    middle_r = papers.dallali(**reading | {"order": "NRL"})
    expected = cross_test(middle_r, beats, SamePatients(sample, 3)).accuracy.mean()
check(reordered, expected, atol=0.05, hint='Copy `reading`, with "NRL" as its order.')

# %% [markdown]
# ### Exercise 5: when rhythm does matter
#
# Open-ended. Records 212 and 231 each hold both N and R beats, so within them the patient's identity is no help. Does any rhythm measurement differ between the two classes? Would a rule learned from one of these patients work for the other?

# %% tags=["exercise"]
medians = None  # from `beats`, by "subject" and "symbol"

# %% tags=["solution"]
# Solution
both = beats[beats["subject"].isin([db.load(name).subject for name in ("212", "231")])]
medians = both.groupby(["subject", "symbol"])[["rate", "RR", "SDNN"]].median()
table(medians, "Medians: rate per minute, RR and SDNN in seconds.", digits=2)
# In both patients the block goes with the faster rate, as if the branch needed time to
# recover. But the rate at which it appears is personal: the blocked beats of 231 are
# far slower than the normal beats of 212.

# %% [markdown]
# ## What to remember
#
# - A filter sorts by frequency, and wavelet thresholding by size. Thresholding suits broadband noise, and cannot touch what lies in the approximation.
# - SD1/SD2, the DFA exponent and spectral entropy describe the *order* of the RR intervals, which their standard deviation ignores.
# - Back-propagation is the chain rule run backwards. Momentum speeds it up, and a validation set says when to stop.
# - Coding classes as levels of one output invents an order among them.
# - A feature can predict a class by identifying the patient. Only a test on new patients tells the two apart.
