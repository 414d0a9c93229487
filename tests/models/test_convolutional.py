import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import correlate
from scipy.special import softmax
from sklearn.utils.estimator_checks import check_estimator

from ecglib import InputError
from ecglib.models.convolutional import ConvNet
from ecglib.publish.project import Book


def bumps(count, seed=0, length=60):
    """A narrow or a wide bump of the same height, anywhere in the row."""
    rng = np.random.default_rng(seed)
    wide, centre = rng.random(count) < 0.5, rng.uniform(15, length - 15, (count, 1))
    rows = np.exp(-(((np.arange(length) - centre) / np.where(wide, 5, 1.5)[:, None]) ** 2))
    return rows + rng.normal(0, 0.05, rows.shape), np.where(wide, "wide", "narrow")


def test_it_is_a_scikit_learn_classifier():
    check_estimator(ConvNet((8,), (1,), pool=1, steps=200), on_skip=None)


@pytest.mark.parametrize("seed", range(6))
def test_every_gradient_is_the_numerical_one(seed):
    rng = np.random.default_rng(seed)
    stages, extra = 1 + seed % 3, 2 * (seed % 2)
    X, y = rng.normal(size=(9, rng.integers(50, 60) + extra)), np.arange(9) % 3
    sizes = tuple(rng.integers(2, 4, stages)), tuple(rng.integers(2, 6, stages))
    options = {"pool": 2, "pooling": ["mean", "max"][seed // 3], "hidden": 5, "extra": extra}
    network = ConvNet(*sizes, **options, steps=3, random_state=seed).fit(X, y)
    slopes = np.concatenate([layer.ravel() for layer in network.gradient(X, y)[1]])
    start, losses = network.weights_.copy(), []
    for step in 1e-6 * np.eye(len(start)):
        for sign in (1, -1):
            network.weights_ = start + sign * step
            losses.append(-np.log(network.predict_proba(X)[np.arange(9), y]).mean())
    assert_allclose(slopes, -np.diff(losses)[::2] / 2e-6, atol=1e-7)


@pytest.mark.parametrize("pooling", ["mean", "max"])
def test_it_is_fir_filters_then_relu_then_decimation(pooling):
    X, y = bumps(4)
    network = ConvNet((3, 2), (7, 4), pooling=pooling, steps=2, random_state=0).fit(X, y)
    *stages, hidden, last = network.layers_
    signal = X[0][:, None]
    for layer in stages:
        banks = layer[:-1].T.reshape(layer.shape[1], -1, signal.shape[1])
        sums = np.hstack([correlate(signal, taps, "valid") for taps in banks]) + layer[-1]
        groups = np.maximum(sums, 0)[: len(sums) // 3 * 3].reshape(-1, 3, len(banks))
        signal = getattr(np, pooling)(groups, axis=1)
    units = np.maximum(np.append(signal, 1) @ hidden, 0)
    assert_allclose(network.predict_proba(X)[0], softmax(np.append(units, 1) @ last))


@pytest.mark.parametrize("seed", range(3))
def test_it_learns_a_shape_wherever_it_lies(seed):
    network = ConvNet(steps=300, random_state=seed).fit(*bumps(400))
    assert network.score(*bumps(600, seed=1)) > 0.98
    assert_allclose(network.taps_history_[-1], network.layers_[0][:-1])


def test_untrained_filters_stay_as_drawn_while_the_rest_learns():
    drawn, fitted = (
        ConvNet(steps=steps, learn_filters=False, random_state=0).fit(*bumps(200)).layers_
        for steps in (0, 50)
    )
    assert [np.array_equal(*pair) for pair in zip(drawn, fitted, strict=True)] == [1, 1, 0, 0]


def test_augmenting_teaches_what_the_examples_lack_and_leaves_them_as_they_were():
    def either_way_up(rows, rng):
        return rows * rng.choice([-1, 1], (len(rows), 1))

    (X, y), (other, truth) = bumps(400), bumps(400, seed=1)
    plain, augmented = (
        ConvNet(augment=augment, steps=400, random_state=0).fit(X, y).score(-other, truth)
        for augment in (None, either_way_up)
    )
    assert plain < 0.8 and augmented > 0.95 and np.array_equal(X, bumps(400)[0])


def test_extra_columns_reach_the_decision():
    X, _ = bumps(300)
    sign = np.random.default_rng(1).choice([-1.0, 1.0], 300)
    rows = np.column_stack([X, sign])
    assert ConvNet(extra=1, steps=100, random_state=0).fit(rows, sign).score(rows, sign) == 1


@pytest.mark.parametrize(("balance", "share"), [(0, 0.1), (0.5, 0.25), (1, 0.5)])
def test_with_no_evidence_it_answers_with_the_balanced_shares(balance, share):
    network = ConvNet(balance=balance, steps=300, random_state=0)
    network.fit(np.zeros((100, 60)), np.arange(100) < 10)
    assert network.predict_proba(np.zeros((1, 60)))[0, 1] == pytest.approx(share, abs=0.03)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"taps": (15,)}, "each stage"),
        ({"pool": 0}, "no size"),
        ({"pooling": "avg"}, "'mean' or 'max'"),
        ({"taps": (50, 9)}, "too short"),
        ({"extra": 70}, "too short"),
        ({"steps": -1}, "negative"),
    ],
)
def test_impossible_settings_are_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        ConvNet(**settings).fit(*bumps(10))


def test_the_chapters_pytorch_network_has_the_same_outputs_and_gradients():
    torch = pytest.importorskip("torch")
    prose = "".join(cell.source for cell in Book.installed().chapters(["11"])[0].inputs().cells)
    shown = {}
    exec(re.search(r"```python\n(.*?)```", prose, re.DOTALL)[1], shown)
    theirs = shown["net"].double()
    X, y = np.random.default_rng(0).normal(size=(12, 240)), np.arange(12) % 4
    convolutions = [layer for layer in theirs if isinstance(layer, torch.nn.Conv1d)]
    sizes = zip(*((c.out_channels, c.kernel_size[0]) for c in convolutions), strict=True)
    pooling = "max" if isinstance(theirs[2], torch.nn.MaxPool1d) else "mean"
    ours = ConvNet(*sizes, pooling=pooling, steps=5, random_state=0).fit(X, y)

    def as_torch(layers):
        """PyTorch puts the channels before the time, and the bias apart."""
        channels = [1, *ours.filters, 1]
        for layer, width in zip(layers, channels, strict=True):
            yield layer[:-1].T.reshape(layer.shape[1], -1, width).swapaxes(1, 2)
            yield layer[-1]

    for parameter, values in zip(theirs.parameters(), as_torch(ours.layers_), strict=True):
        parameter.data = torch.tensor(values.reshape(parameter.shape))
    scores = theirs(torch.tensor(X)[:, None])
    assert_allclose(scores.detach(), ours.scores(X), atol=1e-12)
    loss, slopes = ours.gradient(X, y)
    assert shown["train_step"](torch.tensor(X)[:, None], torch.tensor(y)) == pytest.approx(loss)
    for parameter, values in zip(theirs.parameters(), as_torch(slopes), strict=True):
        assert_allclose(parameter.grad, values.reshape(parameter.shape), atol=1e-12)


def test_of_equal_values_only_one_takes_the_slope_of_max_pooling():
    X, y = np.array([[1.0] * 8, [-1.0] * 8]), [0, 1]  # flat, so all that is pooled is equal
    network = ConvNet((4,), (1,), pool=4, pooling="max", steps=0, random_state=0).fit(X, y)
    by_max = network.gradient(X, y)[1][0]
    assert np.any(by_max)
    assert_allclose(by_max, network.set_params(pooling="mean").gradient(X, y)[1][0], atol=1e-12)
