"""The `stockbook` command. It exits with 0 when done, 2 for bad input and 1 for anything else."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from stockbook.assessments.kinds import KINDS
from stockbook.errors import FAILURE_FILE, BuildError, InputError, suggest
from stockbook.inputs.files import shown
from stockbook.processes import collect_less
from stockbook.progress import show_progress
from stockbook.publish import build, outcome
from stockbook.publish.project import stamp
from stockbook.publish.project.folder import Project

log = logging.getLogger("stockbook")
LONGEST_WINDOWS_FOLDER = 247
_DEBUG = "$env:STOCKBOOK_DEBUG=1" if sys.platform == "win32" else "export STOCKBOOK_DEBUG=1"
_PRODUCTS = (
    ("html", "Site", "html/index.html"),
    ("pdf", "PDF", "book.pdf"),
    ("word", "Word", "book.docx"),
    ("word", "Word, by chapter", "word"),
    ("results", "Tables", "results"),
)


def _build(options: argparse.Namespace) -> None:
    project = Project.at(options.dir)
    before = outcome.read_headlines(project.output / stamp.RESULTS)
    worked = build.build(project, options.scheduler, options.only or tuple(stamp.OUTPUTS))
    print("Built the book." if worked else "Nothing has changed.")
    current = stamp.current(project) if options.only else {*stamp.OUTPUTS, stamp.RESULTS}
    for output, name, path in _PRODUCTS:
        if output in current:
            print(f"  {name}: {shown(project.output / path)}")
        elif (project.output / path).exists():
            print(f"  {name}: skipped, so {shown(project.output / path)} is OUT OF DATE")
    if worked:
        outcome.print_outcome(before, outcome.read_headlines(project.output / stamp.RESULTS))


def _run(options: argparse.Namespace) -> None:
    from stockbook.api import run
    from stockbook.report.console import summary_text
    from stockbook.report.tables import as_csv
    from stockbook.text.language import speaking

    result = run(options.file)
    if options.csv is None:
        with speaking(result.language):
            print(summary_text(result))
    elif options.csv in result.tables:
        sys.stdout.flush()
        sys.stdout.buffer.write(as_csv(result.tables[options.csv]).encode())
    else:
        raise InputError(
            f"{options.file}: this assessment has no table '{options.csv}'. {suggest(options.csv, result.tables)}"
        )


def _check(options: argparse.Namespace) -> None:
    from stockbook.api import load
    from stockbook.publish.project.language import language_beside
    from stockbook.report.reading import account
    from stockbook.text.language import speaking

    if options.path.is_dir():
        print(f"No faults found. Assessments checked: {build.check(Project.at(options.path))}.")
    else:
        assessment = load(options.path)
        with speaking(language_beside(options.path.parent)):
            print(account(assessment))
        print(f"No faults found in {assessment.document.name} or its data.")


def _init(options: argparse.Namespace) -> None:
    from stockbook.publish import scaffold

    scaffold.init(options.dir, options.empty, options.language)
    step = "stockbook new my-stock --model surplus-production" if options.empty else "stockbook build"
    print(f"Made a book project in {options.dir}. Go to that folder, and run: {step}")


def _new(options: argparse.Namespace) -> None:
    from stockbook.publish import scaffold

    for path in scaffold.new(Project.at(Path()), options.id, options.model):
        print(f"Made {shown(path)}")
    print("Put your data in place of the simulated data, edit the parameter file, and run: stockbook build")


def _import(options: argparse.Namespace) -> None:
    from stockbook.publish.importing.command import import_files
    from stockbook.publish.importing.telling import report

    print(report(import_files(Project.at(Path()), options.paths)))


def _close_season(options: argparse.Namespace) -> None:
    from stockbook.publish.seasons import close_season

    folder = close_season(Project.at(options.dir))
    print(f"Season {folder.name} is frozen in {shown(folder)}. Season {int(folder.name) + 1} is open.")


def _serve(options: argparse.Namespace) -> None:
    from stockbook.publish.serve import serve

    if not 0 <= options.port < 65536:
        raise InputError("--port: give a number from 0 to 65535.")
    serve(Project.at(options.dir), options.port)


def _path(typed: str) -> Path:
    return Path(typed.removesuffix('"'))  # PowerShell 5.1 hands over 'my data\' as my data"


def parser() -> argparse.ArgumentParser:
    about = "Turns parameter files and catch data into a stock-assessment book."
    top = argparse.ArgumentParser(prog="stockbook", description=about, allow_abbrev=False)
    top.add_argument("--version", action="version", version=f"stockbook {version('stockbook')}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")
    sub = {}
    for name, action, text in (
        ("build", _build, "run what changed, and write the site, the PDF, Word and the result tables"),
        ("run", _run, "run one assessment, without the book"),
        ("check", _check, "list every fault, or show how one file's data were read; fit nothing"),
        ("init", _init, "start a book project"),
        ("new", _new, "add a stock to the project in this folder"),
        (
            "import",
            _import,
            "add stocks to the project in this folder from JABBA's, SPiCT's or CMSY's files, or any table",
        ),
        ("close-season", _close_season, "freeze this season's inputs and results, and open the next"),
        ("serve", _serve, "show the site on this machine, and rebuild it on a change"),
    ):
        sub[name] = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        sub[name].set_defaults(action=action)
    for name in ("build", "close-season", "serve"):
        sub[name].add_argument(
            "dir", metavar="DIR", type=_path, nargs="?", default=Path(), help="the project (default: here)"
        )
    sub["build"].add_argument("--scheduler", metavar="ADDRESS", help="run the assessments on this Dask scheduler")
    sub["build"].add_argument(
        "--only", action="append", choices=list(stamp.OUTPUTS), help="write only this output; may be repeated"
    )
    sub["run"].add_argument("file", metavar="FILE", type=_path, help="a parameter file")
    sub["run"].add_argument("--csv", metavar="TABLE", help="print only this table, such as estimates")
    sub["check"].add_argument(
        "path", metavar="DIR or FILE", type=_path, nargs="?", default=Path(), help="default: here"
    )
    sub["init"].add_argument("dir", metavar="DIR", type=_path, help="a new or empty folder")
    sub["init"].add_argument("--empty", action="store_true", help="leave out the shipped assessments")
    sub["init"].add_argument("--language", metavar="CODE", default="en", help="en (the default), or zh for Chinese")
    sub["new"].add_argument("id", metavar="ID", help="a short name, used for the files")
    sub["new"].add_argument("--model", metavar="KIND", required=True, help=", ".join(KINDS))
    sub["import"].add_argument("paths", metavar="PATH", type=_path, nargs="+", help="data files, or folders of them")
    sub["serve"].add_argument("--port", type=int, default=8000, help="default: 8000; 0 picks a free one")
    return top


def _fail(message: object) -> None:
    print(message, file=sys.stderr)
    if path := os.environ.get(FAILURE_FILE):
        Path(path).write_text(str(message), encoding="utf-8", errors="replace")


def _system_hint(error: OSError) -> str:
    if sys.platform == "win32" and len(str(Path(error.filename or "").absolute())) > LONGEST_WINDOWS_FOLDER:
        return "The path may be too long for Windows. Move the book to a folder with a shorter one."
    return "Check permissions, free space and open files."


def main(arguments: Sequence[str] | None = None) -> int:
    options = parser().parse_args(arguments)
    collect_less()
    show_progress()
    try:
        options.action(options)
    except InputError as error:
        _fail(error)
        return 2
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 0 if options.action is _serve else 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        _fail(f"{error.filename or 'stockbook'}: {error.strerror or error}. {_system_hint(error)}")
        return 1
    except Exception as error:
        log.debug("The traceback:", exc_info=True)
        unexpected = f"stockbook failed ({type(error).__name__}: {error}). To see where, first run: {_DEBUG}"
        _fail(error if isinstance(error, BuildError) else unexpected)
        return 1
    return 0
