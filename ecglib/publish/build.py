"""What `ecgbook build` and `ecgbook data` do."""

from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from ecglib.data import catalogue, download
from ecglib.errors import BuildError, DataError, InputError
from ecglib.publish import destination, scorecard, site
from ecglib.publish.execute import report, run_all
from ecglib.publish.lite import edition
from ecglib.publish.pdf import require_chromium
from ecglib.publish.project import Book, Chapter
from ecglib.publish.store import note_agreement, stale, store, update_twins
from ecglib.publish.unpair import unpair


def build(
    names: list[str],
    *,
    source: str,
    out: Path | None,
    parameters: dict[str, Any],
    write_back: bool,
    check: bool,
    pdf: bool,
    timeout: int,
    sweep: bool = False,
    lite: bool = False,
    pyodide: Path | None = None,
) -> None:
    """Run the named chapters, or all, and build the site. The others keep their stored outputs."""
    book = Book.find()
    chosen = book.chapters(names)
    _check_parameters(chosen, source, parameters)
    if write_back or check or sweep:
        flag = "--store" if write_back else "--sweep" if sweep else "--check"
        if source in ("stored", "simulated") or parameters:
            raise InputError(f"{flag} needs the real data and the default parameters.")
        if (write_back or sweep) and book.bundled:
            raise InputError(f"{flag} needs sources of your own. Run `ecgbook init DIR` first.")
        source = "physionet"
    out = (out or book.workspace / "html").resolve()
    destination.check_destination(out)
    for folder in {out.parent, book.workspace}:
        destination.remove_abandoned(folder)
    scorecard.load(book.root)  # to report a damaged file now, and by its own path
    if news := unpair(book.root):
        report(news)
    if pdf:
        require_chromium()
    if pyodide and not lite:
        raise InputError("--pyodide is for the browser edition. Add --lite.")
    if lite:
        edition.require(pyodide)
    for chapter in chosen:
        note_agreement(chapter)
        if chapter.paired and chapter.edited() == chapter.twin and not write_back:
            report(f"{chapter.name}: its twin has edits, which --store copies to the notebook")

    fresh: dict[str, NotebookNode] = {}
    try:
        if source in ("auto", "physionet"):
            # The whole book reads every file. A few chapters fetch the records they open.
            needed = [n for n in catalogue.checksums() if not names or n.startswith("mitdb/100.")]
            if source == "auto":
                download.check_available(needed)
            download.fetch(needed)
        if source != "stored":
            data = "simulated" if source == "simulated" else "physionet"
            fresh = run_all(chosen, data, parameters, book.workspace / "cache", timeout, sweep)
    except DataError as error:
        if source != "auto" or parameters:
            raise
        report(f"{error}\nBuilding from the stored outputs instead: no chapter is run.")
    if check and (problems := stale(book, fresh)):
        lines = ["The stored outputs are stale. Run `ecgbook build --store`.", *problems]
        raise BuildError("\n  ".join(lines))

    notebooks = {c.name: fresh.get(c.name) or c.outputs() for c in book.chapters()}
    site.build_site(book, notebooks, out, pdf=pdf, lite=lite, pyodide=pyodide)
    if write_back:
        update_twins(book, fresh)
        store(book, fresh)
        report(f"Stored the outputs and results of {', '.join(sorted(fresh))}")
    elif sweep:
        report("The new sweeps are in data/readings. `ecgbook build --store` stores the pages too.")
    report(f"Open {out / 'index.html'}" + (f" or {out / destination.PDF_NAME}" if pdf else ""))
    if lite:
        report(f"The browser edition needs a web server: run `ecgbook serve {out}`")


def get_data(origin: Path | None) -> None:
    """Download the databases or import them from `origin`, and verify them."""
    names = list(catalogue.checksums())
    if origin:
        report(f"Imported {download.import_copy(origin)} files from {origin}")
    else:
        download.fetch(names)
    absent = download.missing(names)
    for database in catalogue.DATABASES:
        total, lacking = (sum(n.startswith(database) for n in group) for group in (names, absent))
        report(f"{database}: {total - lacking} of {total} files verified")
    report(f"The data folder is {download.data_folder()}")


def _check_parameters(chapters: list[Chapter], source: str, parameters: dict[str, Any]) -> None:
    if not parameters:
        return
    if source == "stored":
        raise InputError("-p has no effect on stored outputs. Choose another --source.")
    known = set().union(*(chapter.parameters() for chapter in chapters)) - {"source"}
    if unknown := sorted(parameters.keys() - known):
        offer = f"They take {', '.join(sorted(known))}." if known else "They take none."
        raise InputError(f"The chapters to be run take no parameter '{unknown[0]}'. {offer}")
