"""Sampling and splits, runs, metrics, claims and verdicts."""

from typing import TYPE_CHECKING

from ecglib._lazy import lazy

if TYPE_CHECKING:
    from ecglib.evaluation.claims import Results, verdict
    from ecglib.evaluation.metrics import accuracy, class_scores, confusion
    from ecglib.evaluation.runs import Runs, cross_test
    from ecglib.evaluation.samples import ListedSample, Sample
    from ecglib.evaluation.sampling import draw, patient_split, split
    from ecglib.evaluation.splitters import FewPatients, NewPatients, SamePatients
    from ecglib.evaluation.study import Study

_HOMES = {
    **dict.fromkeys(["Results", "verdict"], "claims"),
    **dict.fromkeys(["accuracy", "class_scores", "confusion"], "metrics"),
    **dict.fromkeys(["Runs", "cross_test"], "runs"),
    **dict.fromkeys(["ListedSample", "Sample"], "samples"),
    **dict.fromkeys(["draw", "patient_split", "split"], "sampling"),
    **dict.fromkeys(["FewPatients", "NewPatients", "SamePatients"], "splitters"),
    "Study": "study",
}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy(__name__, _HOMES)
