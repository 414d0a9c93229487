"""What a paper's file declares: its method, and the choices that the paper leaves open."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline

from ecglib.errors import InputError


@dataclass(frozen=True, eq=False)
class Choice:
    """Something that a paper leaves open. The sweep, its table and its menus are made from this.

    ``choice[value]`` gives a value's meaning, or an error that lists the values.

    Parameters
    ----------
    name : str
        The method's keyword, which is also the chapter's parameter.
    title : str
        Its name in plain words.
    paper : str
        What the paper says, or does not say.
    readings : dict
        The values that a careful reader could have meant, which are all swept. Each maps to its
        plain name, or to a pair of that and its meaning in the code.
    others : dict
        Further values to try by hand, in the same form.
    literal : optional
        The value that is nearest to the paper's words, if one is.
    default : optional
        The headline value, for a choice that is no keyword of the method.

    Examples
    --------
    >>> case = Choice("case", "A case", "Gives no length", {"QRS": ("The QRS complex", 0.25)})
    >>> case["QRS"], case.label("QRS")
    (0.25, 'The QRS complex')
    """

    name: str
    title: str
    paper: str
    readings: Mapping[Any, Any]
    others: Mapping[Any, Any] = field(default_factory=dict)
    literal: Any = None
    default: Any = None

    def __getitem__(self, value: Any) -> Any:
        known = {**self.readings, **self.others}
        if value not in list(known):
            offer = ", ".join(map(repr, known))
            raise InputError(f"{self.name} cannot be {value!r}. Choose from {offer}.")
        return value if isinstance(known[value], str) else known[value][1]

    def label(self, value: Any) -> str:
        """Name a value in plain words."""
        entry = {**self.readings, **self.others}.get(value, str(value))
        return entry if isinstance(entry, str) else entry[0]


@dataclass(frozen=True)
class Paper:
    """A paper, as its file in `ecglib.papers` declares it.

    Parameters
    ----------
    method : callable
        Takes the choices as keywords, and returns an unfitted pipeline. Its first step is named
        ``"features"`` and its last ``"classifier"``.
    authors : str
    chapter : int
    choices : sequence of Choice
    pipelines : dict, optional
        How the method enters the task that all papers share: a name for each of its versions, and
        the keywords of that version. The first stands for the paper. By default there is one, with
        no keywords. The keyword ``order`` gives the order of the task's classes.
    training : Choice, optional
        The size of the training set, if that is open. It belongs to the sample, not the method.
    """

    method: Callable[..., Pipeline]
    authors: str
    chapter: int
    choices: Sequence[Choice]
    pipelines: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    training: Choice | None = None

    def choice(self, name: str) -> Choice:
        """Look up one choice by its keyword."""
        return {choice.name: choice for choice in self.every_choice}[name]

    @property
    def every_choice(self) -> list[Choice]:
        """The method's choices, and the sample's."""
        return [*self.choices, *([self.training] if self.training else [])]

    def settings(self, variables: Mapping[str, Any]) -> dict[str, Any]:
        """Pick every choice out of some variables. One that is not among them has its default."""
        keywords = inspect.signature(self.method).parameters
        return {
            c.name: variables.get(
                c.name, keywords[c.name].default if c in self.choices else c.default
            )
            for c in self.every_choice
        }

    def changes(self, variables: Mapping[str, Any]) -> dict[str, Any]:
        """Pick out the choices that some variables set to other values than their defaults."""
        defaults = self.settings({})
        return {c: value for c, value in self.settings(variables).items() if value != defaults[c]}

    def reading(self, variables: Mapping[str, Any]) -> dict[str, Any]:
        """Pick the method's keywords out of some variables, such as a notebook's ``globals()``."""
        settings = self.settings(variables)
        return {choice.name: settings[choice.name] for choice in self.choices}


def with_classifier(model: Pipeline, classifier: BaseEstimator) -> Pipeline:
    """Keep a method's features, and its scaler if it has one, and give them to another classifier.

    Parameters
    ----------
    model : Pipeline
        From one of `ecglib.papers`.
    classifier : estimator

    Returns
    -------
    Pipeline
        Unfitted.

    Examples
    --------
    >>> from sklearn.svm import SVC
    >>> from ecglib import papers
    >>> list(with_classifier(papers.homaeinezhad(), SVC()).named_steps)
    ['features', 'scaler', 'classifier']
    """
    if "features" not in getattr(model, "named_steps", ()):
        raise InputError("The first argument is a paper's method, such as papers.jatmiko().")
    kept = [(name, step) for name, step in model.steps if name in ("features", "scaler")]
    return clone(Pipeline([*kept, ("classifier", classifier)]))
