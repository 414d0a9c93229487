"""The `ecgbook` command line. Each command imports its own code, to start quickly."""

import argparse
import json
import re
import sys
from pathlib import Path
from typing import Any

from ecglib import __version__
from ecglib.errors import BuildError, DataError, InputError
from ecglib.publish import _startup  # noqa: F401


def main(argv: list[str] | None = None) -> int:
    """Run a command. The status is 0 on success, 1 on failure and 2 for a malformed command."""
    args = _parser().parse_args(argv)
    try:
        return args.action(args) or 0
    except (InputError, DataError, BuildError, OSError) as error:
        print(f"ecgbook: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("ecgbook: interrupted", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ecgbook", description="Build the ECG beat book, or label a recording of your own."
    )
    parser.add_argument("--version", action="version", version=f"ecgbook {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: Any, text: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=text)
        sub.set_defaults(action=action)
        return sub

    build = command("build", _build, "Run chapters through papermill and build the site.")
    option = build.add_argument
    option("chapters", nargs="*", metavar="CHAPTER", help="numbers or names (default: all)")
    option(
        "--source",
        choices=["auto", "physionet", "stored", "simulated"],
        default="auto",
        help="the default, auto, is physionet if the data can be had and otherwise stored",
    )
    option("--out", type=Path, metavar="DIR", help="folder of the site (default: _build/html)")
    option(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter in the chapters that take it",
    )
    option("--store", action="store_true", help="write outputs and results back to the sources")
    option("--check", action="store_true", help="fail if the stored ones are out of date")
    option("--sweep", action="store_true", help="run every reading of the papers again")
    option("--pdf", action="store_true", help="also print the book, with Chromium, Chrome or Edge")
    option("--lite", action="store_true", help="add the edition that runs in a browser")
    option("--pyodide", type=Path, metavar="DIR", help="publish this Pyodide, in place of its CDN")
    option("--timeout", type=_seconds, default=600, help="seconds allowed a cell (default: 600)")

    serve = command("serve", _serve, "Serve a built site, as its browser edition needs.")
    option = serve.add_argument
    option("site", nargs="?", type=Path, metavar="DIR", help="the site (default: _build/html)")
    option("--port", type=int, default=8000, help="(default: 8000)")
    option("--network", action="store_true", help="let other computers open it too")

    data = command("data", _data, "Download or import the databases, and verify them.")
    data.add_argument(
        "--from", dest="origin", type=Path, metavar="ZIP_OR_FOLDER", help="import a copy instead"
    )

    init = command("init", _init, "Copy the book's sources into a folder to work in.")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--student", action="store_true", help="leave the solutions out")

    label = command("label", _label, "Find and label the beats of recordings. Not a diagnosis.")
    option = label.add_argument
    option("files", nargs="+", type=Path, metavar="FILE")
    option("--fs", type=float, metavar="HZ", help="sampling rate; overrides the file's")
    option("--lead", metavar="NAME", help="which lead or column to read")
    option("--units", metavar="U", help="units of the samples, such as mV or uV")
    option("--out", type=Path, metavar="DIR", help="folder for the tables and reports")
    return parser


def _seconds(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of seconds above 0")
    return int(text)


def _value(text: str) -> Any:
    """Read a parameter as a number, True, False or None if it is one, and otherwise as text."""
    try:
        value = json.loads({"True": "true", "False": "false", "None": "null"}.get(text, text))
    except ValueError:  # JSON has no +1, .5 or 5.
        if re.fullmatch(r"\+\d+", text):
            return int(text)
        return float(text) if re.fullmatch(r"[-+]?(\d+\.\d*|\.\d+)([eE][-+]?\d+)?", text) else text
    return text if isinstance(value, (dict, list)) else value


def _build(args: argparse.Namespace) -> None:
    from ecglib.publish.build import build

    build(
        args.chapters,
        source=args.source,
        out=args.out,
        parameters={name: _value(text) for name, text in args.parameters},
        write_back=args.store,
        check=args.check,
        pdf=args.pdf,
        timeout=args.timeout,
        sweep=args.sweep,
        lite=args.lite,
        pyodide=args.pyodide,
    )


def _serve(args: argparse.Namespace) -> None:
    from ecglib.publish.project import Book
    from ecglib.publish.serve import serve

    serve(args.site or Book.find().workspace / "html", args.port, network=args.network)


def _data(args: argparse.Namespace) -> None:
    from ecglib.publish.build import get_data

    get_data(args.origin)


def _init(args: argparse.Namespace) -> None:
    from ecglib.publish.editions import init
    from ecglib.publish.project import Book

    book = Book.find()
    if book.root.resolve() == args.folder.resolve():  # a folder cannot restore its own files
        book = Book.installed()
    init(book, args.folder, student=args.student)


def _label(args: argparse.Namespace) -> int:
    from ecglib.publish.label import label_files

    return label_files(args.files, fs=args.fs, lead=args.lead, units=args.units, out=args.out)
