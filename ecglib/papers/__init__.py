"""Each paper's whole method, from a raw lead to a label, as an unfitted scikit-learn pipeline.

A method takes a beat table. Its defaults are the headline reading of the scorecard, and its
keywords are the choices that the paper leaves open. Every file here that defines a `PAPER` is
found by itself, and its function is offered under the file's name.

Examples
--------
>>> from ecglib import papers
>>> from ecglib.data import open_database
>>> beats = open_database("simulated").beats(["100", "109", "118"], "NLR")
>>> train, test = beats[::2], beats[1::2]
>>> papers.sasireka(k=3).fit(train, train["symbol"]).score(test, test["symbol"])
1.0
"""

import pkgutil
from importlib import import_module
from typing import TYPE_CHECKING

from ecglib.papers._paper import Choice, Paper, with_classifier

if TYPE_CHECKING:
    from ecglib.papers.abdul_jabbar import abdul_jabbar
    from ecglib.papers.dallali import dallali
    from ecglib.papers.homaeinezhad import homaeinezhad
    from ecglib.papers.jatmiko import jatmiko
    from ecglib.papers.sasireka import sasireka

_found = [m.name for m in pkgutil.iter_modules(__path__) if m.name[0] != "_"]
_papers = [getattr(import_module(f"{__name__}.{name}"), "PAPER", None) for name in _found]

#: Every `Paper`, by the name of its method, in the order of the chapters.
PAPERS: dict[str, Paper] = {
    paper.method.__name__: paper for paper in sorted(filter(None, _papers), key=lambda p: p.chapter)
}
globals().update({name: paper.method for name, paper in PAPERS.items()})

__all__ = ["PAPERS", "Choice", "Paper", "with_classifier"]
__all__ += ["abdul_jabbar", "dallali", "homaeinezhad", "jatmiko", "sasireka"]
