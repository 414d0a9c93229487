"""Read an ECG, and find, delineate and label its beats. Each step takes the raw signal."""

from typing import TYPE_CHECKING

from ecglib import _old_names
from ecglib._lazy import lazy
from ecglib.errors import InputError

if TYPE_CHECKING:
    from ecglib.comparison.protocol import compare
    from ecglib.dsp.delineate import delineate_qrs
    from ecglib.dsp.detect import detect_beats
    from ecglib.features.beats import beat_table
    from ecglib.labeller.analysis import analyse
    from ecglib.labeller.committee import label_beats
    from ecglib.readers import Recording, read

_old_names.install()

__version__ = "1.0.0"
__all__ = ["InputError", "Recording", "analyse", "beat_table", "compare"]
__all__ += ["delineate_qrs", "detect_beats", "label_beats", "read"]
__getattr__, __dir__ = lazy(
    __name__,
    {
        "Recording": "readers",
        "read": "readers",
        "analyse": "labeller.analysis",
        "beat_table": "features.beats",
        "compare": "comparison.protocol",
        "delineate_qrs": "dsp.delineate",
        "detect_beats": "dsp.detect",
        "label_beats": "labeller.committee",
        "papers": "",
    },
)
