"""A record's arrays are read-only, so every building block must take such arrays."""

import numpy as np
import pytest

from ecglib import delineate_qrs, detect_beats, label_beats
from ecglib.dsp import atrous, baseline, denoise, dual_tree, filters, gaussian, pan_tompkins
from ecglib.features import geometry, hrv, hybrid, variability, wavelet
from ecglib.features.gaussian import gaussian_features

CALLS = {
    "approximate one": lambda x, at: wavelet.approximate(x[:300], 3),
    "approximate": lambda x, at: wavelet.approximate(x[:600].reshape(2, -1), 3),
    "dwt of one": lambda x, at: hybrid.dwt_coefficients(x[:64]),
    "dwt": lambda x, at: hybrid.dwt_coefficients(x[:128].reshape(2, -1)),
    "dual_tree": lambda x, at: dual_tree.dual_tree(x[:64])[0],
    "atrous": lambda x, at: atrous.atrous(x, 3),
    "denoise": lambda x, at: denoise.wavelet_denoise(x),
    "cascade": lambda x, at: denoise.cascade(x, 360),
    "bandpass": lambda x, at: filters.bandpass(x, 360, 1, 40),
    "baseline": lambda x, at: baseline.spline_baseline(x, 360, at),
    "polyphase": lambda x, at: gaussian.polyphase_decimate(x, gaussian.printed_taps()),
    "pan_tompkins": lambda x, at: pan_tompkins.pan_tompkins(x, 360),
    "detect": lambda x, at: detect_beats(x, 360),
    "poincare": lambda x, at: variability.poincare(x[:100]),
    **{
        function.__name__: lambda x, at, function=function: function(x, 360, at)
        for function in (
            delineate_qrs,
            label_beats,
            gaussian_features,
            geometry.geometry_features,
            hrv.hrv_features,
            hybrid.hybrid_features,
            wavelet.wavelet_features,
        )
    },
}


@pytest.mark.parametrize("name", CALLS)
def test_a_read_only_array_gives_the_same_result(name, sim_db):
    record = sim_db.load("100")
    peaks = record.peaks
    peaks.flags.writeable = False
    expected = CALLS[name](record.signal.copy(), peaks.copy())
    np.testing.assert_array_equal(CALLS[name](record.signal, peaks), expected)
