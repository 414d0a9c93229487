"""The self-check that follows an exercise."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ecglib.display._solutions import keep_solutions_apart

_MARKS = {"right": "✓", "wrong": "✗", "unanswered": "…"}

keep_solutions_apart()


def check(
    answer: Any,
    expected: Any,
    *,
    rtol: float = 1e-3,
    atol: float = 1e-8,
    hint: str = "",
    via: Callable[[Any], Any] | None = None,
) -> None:
    """Tell a student whether `answer` is right, without showing what was expected.

    A wrong answer never raises. In a live notebook, a solution cell leaves the reader's variables
    as they were, so that it is always the reader's own answer that is judged.

    Parameters
    ----------
    answer : object
        None counts as not attempted.
    expected : object
        Numbers and arrays are compared within the tolerances, and the answer may be rounded to two
        significant figures or more. Anything else must be equal.
    rtol, atol : float
        Relative and absolute tolerance. Where both sides are integers, only `atol` applies.
    hint : str
        Shown after a wrong answer.
    via : callable, optional
        If given, it is ``via(answer)`` that is compared.
    """
    from IPython.display import display

    status, message = _judge(answer, expected, rtol, atol, via)
    if status == "wrong" and hint:
        message += f" Hint: {hint}"
    bundle = {"text/plain": f"{_MARKS[status]} {message}"}
    display(bundle, raw=True, metadata={"ecglib": {"check": status}})


def _judge(answer: Any, expected: Any, rtol: float, atol: float, via: Any) -> tuple[str, str]:
    if answer is None or answer is Ellipsis:
        return "unanswered", "Not attempted yet."
    try:
        answer = via(answer) if via else answer
        if isinstance(expected, (tuple, list)) and isinstance(answer, (tuple, list)):
            if len(answer) != len(expected):
                return "wrong", f"Not yet: {len(expected)} values are needed, not {len(answer)}."
            parts = [_judge(a, e, rtol, atol, None) for a, e in zip(answer, expected, strict=True)]
            return next((part for part in parts if part[0] != "right"), ("right", "Right."))
        got, wanted = np.asarray(answer), np.asarray(expected)
        if got.shape != wanted.shape:
            return "wrong", f"Not yet: the shape should be {wanted.shape}, not {got.shape}."
        if wanted.dtype.kind in "iufc":
            # Counts and sample indices are right or wrong; a relative tolerance would blur them.
            exact = wanted.dtype.kind in "iu" and got.dtype.kind in "iu"
            same = np.isclose(got, wanted, rtol=0 if exact else rtol, atol=atol, equal_nan=True)
            if wanted.dtype.kind == "f" and not same.all():
                for figures in (2, 3):
                    rounded = [float(f"{value:.{figures}g}") for value in wanted.ravel()]
                    same = same | (got == np.reshape(rounded, wanted.shape))
        else:
            same = np.asarray(np.array_equal(got, wanted))
    except Exception:  # whatever `via` or NumPy made of it
        return "wrong", f"Not yet: this {type(answer).__name__} cannot be the answer."
    return ("right", "Right.") if same.all() else ("wrong", "Not yet: the value differs.")
