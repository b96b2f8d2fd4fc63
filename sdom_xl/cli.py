"""The `sdom-xl` command. Each command imports what it needs, so that the others start quickly."""

import json
import logging
import os
import sys
import threading
import traceback
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, NoReturn

import typer
from typer import Argument, Option

from sdom_xl import outcome, terminal
from sdom_xl.files import refuse_overwrite, write_atomically
from sdom_xl.messages import InputError, SdomError, raise_errors
from sdom_xl.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


class Method(StrEnum):
    auto = "auto"
    highs = "highs"


Book = Annotated[Path, Argument(metavar="BOOK", help="An .xlsx or .xlsm workbook.", show_default=False)]
Force = Annotated[bool, Option("--force", help="Replace the output if it exists.")]
Hours = Annotated[int | None, Option(metavar="N", help="Use only the first N hours.")]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="INPUT=VALUE", help='Change an input for this run: "Clean energy target=0.9".'),
]


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context, version: Annotated[bool, Option("--version", help="Show the version.")] = False
) -> None:
    """Find the cheapest mix of PV, wind, balancing units and storage for the study in a workbook."""
    if version:
        print(f"sdom-xl {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


@app.command()
def new(book: Book, force: Force = False) -> None:
    """Write the template, with its example study."""
    from sdom_xl.case.example import example_case
    from sdom_xl.workbook.template import write_workbook

    refuse_overwrite(book, force)
    write_workbook(example_case(), book)
    print(f"Wrote {book}")


@app.command("import")
def import_folder(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A study in the reference SDOM's CSV layout.")],
    book: Annotated[Path, Option("--output", "-o", metavar="BOOK", help="The workbook to write.")],
    force: Force = False,
) -> None:
    """Turn a CSV folder of the reference SDOM into a workbook."""
    from sdom_xl.sdom_csv import read_folder
    from sdom_xl.workbook.template import write_workbook

    refuse_overwrite(book, force)
    case = read_folder(folder)
    write_workbook(case, book)
    terminal.show_messages(case.notes)
    print(f"Wrote {book}")


@app.command()
def check(book: Book) -> None:
    """Report what is wrong or doubtful in a workbook's inputs."""
    from sdom_xl.case.checks import check_case
    from sdom_xl.workbook.reader import read_case

    case = read_case(book)
    terminal.show_messages(raise_errors([*case.notes, *check_case(case)]))
    print(f"{book} has no input errors.")


@app.command()
def solve(
    book: Book,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="COPY", help="Leave BOOK as it is; write a copy.")
    ] = None,
    hours: Hours = None,
    gap: Annotated[float | None, Option(metavar="G", help="The gap to prove, as a fraction.")] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Keep the best plan after S seconds.")
    ] = None,
    changes: Changes = None,
    method: Annotated[Method, Option(help="highs uses HiGHS alone.")] = Method.auto,
    solver: Annotated[str | None, Option(metavar="NAME", help="Use another solver, such as cbc.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print the outcome as one JSON object.")] = False,
    verbose: Annotated[bool, Option("--verbose", help="Print the solver's log, and any traceback.")] = False,
) -> None:
    """Solve a workbook's study and write the result sheets into it."""
    from sdom_xl.solver import solve as solve_case
    from sdom_xl.workbook.reader import read_case
    from sdom_xl.workbook.writer import check_output, write_results

    if verbose:
        logging.getLogger("sdom_xl").addHandler(logging.StreamHandler())
        logging.getLogger("sdom_xl").setLevel(logging.INFO)
    case = read_case(book, hours=hours, changes=changes or ())
    check_output(book, output)
    with terminal.cancel_on_ctrl_c() as cancel:
        with terminal.progress_display() as show:
            solution = solve_case(
                case,
                gap=gap,
                time_limit=time_limit,
                method=method.value,
                solver=solver,
                progress=None if verbose else show,
                cancel=cancel,
            )
        written = write_results(solution, book, output)
    terminal.show_messages(solution.messages)
    if as_json:
        print(json.dumps(outcome.solved(solution, written).as_json()))
    else:
        terminal.show_solution(solution, written)


@app.command()
def export(
    book: Book,
    output: Annotated[
        Path, Option("--output", "-o", metavar="PATH", help="An .lp or .mps file, or a folder.")
    ],
    hours: Hours = None,
    changes: Changes = None,
    force: Force = False,
) -> None:
    """Write an .lp or .mps model, or a reference SDOM CSV folder."""
    from sdom_xl import model_file
    from sdom_xl.sdom_csv import write_folder
    from sdom_xl.workbook.reader import read_case

    if output.suffix.lower() in (".xlsx", ".xlsm", ".csv"):
        raise InputError(f"Cannot export to {output}: give an .lp file, an .mps file or a folder.")
    if not output.is_dir() or any(output.iterdir()):
        refuse_overwrite(output, force)
    case = read_case(book, hours=hours, changes=changes or ())
    if output.suffix.lower() in model_file.SUFFIXES:
        write_atomically(output, model_file.model_file(case, output.suffix.lower()))
    else:
        write_folder(case, output)
    terminal.show_messages(case.notes)
    print(f"Wrote {output}")


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit code."""
    command = typer.main.get_command(app)
    try:
        with command.make_context("sdom-xl", list(arguments)) as context:
            command.invoke(context)
    except typer.Exit as ended:
        return ended.exit_code
    except typer.TyperException as misuse:
        failure = outcome.failed(InputError(f'{misuse.format_message()} See "sdom-xl --help".'))
    except (Exception, KeyboardInterrupt) as error:
        if "--verbose" in arguments and not isinstance(error, SdomError):
            traceback.print_exc()
        failure = outcome.failed(error)
    else:
        return 0
    terminal.show_messages(failure.messages)
    if "--json" in arguments:
        print(json.dumps(failure.as_json()))
    return failure.exit_code


def main() -> NoReturn:
    terminal.tolerate_any_text()
    code = run(sys.argv[1:])
    if any(thread.daemon for thread in threading.enumerate()):
        # A solver that would not stop can crash an orderly exit.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)
