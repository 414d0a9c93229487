"""Setting any method beside the papers', on the one task of chapter 8."""

from ecglib.comparison.protocol import compare, stored_fits
from ecglib.comparison.result import Comparison
from ecglib.comparison.task import (
    PIPELINES,
    count_by_patient,
    fit_pipeline,
    main_pipeline,
    pipeline_of,
)

__all__ = [
    "PIPELINES",
    "Comparison",
    "compare",
    "count_by_patient",
    "fit_pipeline",
    "main_pipeline",
    "pipeline_of",
    "stored_fits",
]
