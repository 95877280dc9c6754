"""The files in which a command leaves a result."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path

from ucbenders.cli import endings
from ucbenders.cli.console import tell
from ucbenders.cli.paths import check_outputs
from ucbenders.formats.output import check_folder, surviving_failure
from ucbenders.model.case import Case
from ucbenders.model.errors import InputError
from ucbenders.model.extras import require
from ucbenders.model.result import Result, unfinished_after

# By option: what its file holds. A command need not have them all.
_CONTENTS = {
    "output": endings.JSON,
    "report": endings.HTML,
    "schedule_csv": endings.CSV,
    "certificate": endings.CERTIFICATE,
    "trace": endings.JSON_LINES,
}


def add_output_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Add the flags that `write_outputs` reads. Return their group, for a command's own."""
    files = parser.add_argument_group("files to write")
    files.add_argument("--output", metavar="FILE", help="the result, as JSON")
    files.add_argument("--report", metavar="FILE.html", help="a self-contained page of charts")
    add_tables_argument(files)
    files.add_argument("--schedule-csv", metavar="FILE", help="the schedule, as a tidy table")
    return files


def add_tables_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--tables",
        metavar="FILE.xlsx",
        help="the whole result for a spreadsheet: a workbook, or a new folder of CSV files",
    )


def check_result_outputs(options: argparse.Namespace, inputs: Sequence[str | None]) -> None:
    """Raise `InputError` now for an output that could not, or must not, be written later."""
    from ucbenders.formats.tables.workbook import is_workbook_name

    files = {key: getattr(options, key, None) for key in _CONTENTS}
    is_workbook = options.tables is not None and is_workbook_name(options.tables)
    check_outputs([*files.values(), options.tables if is_workbook else None], inputs)
    if is_workbook:
        require("openpyxl", "xlsx")
    elif options.tables is not None:
        _check_tables_folder(options.tables, list(filter(None, files.values())))
    for key, path in files.items():
        endings.warn_of_ending(path, _CONTENTS[key])


def _check_tables_folder(folder: str, files: Sequence[str]) -> None:
    check_folder(folder)
    for file in files:
        if Path(os.path.realpath(file)).is_relative_to(os.path.realpath(folder)):
            raise InputError(f"cannot write {file}: {folder} is for the tables alone")
    endings.warn_of_ending(folder, endings.FOLDER)


def write_outputs(case: Case, result: Result, options: argparse.Namespace) -> list[str]:
    """Write all that can be written, and return those paths. Log an error for each of the rest."""
    written, periods = [], unfinished_after(result)
    for path, write in _writers(case, result, options):
        with surviving_failure():
            write(path)
            written.append(path)
            if periods is not None:
                tell(f"ucbenders: {path} covers only the first {periods} of {case.periods} periods")
    return written


def _writers(
    case: Case, result: Result, options: argparse.Namespace
) -> Iterator[tuple[str, Callable[[str], None]]]:
    """Import only what is asked for, and check the schedule once for the page and the tables.

    Those two come last, since the result can make them again if the disk fills up.
    """
    if (output := getattr(options, "output", None)) is not None:
        from ucbenders.formats.results import save_result

        yield output, lambda path: save_result(result, path)
    if (csv := getattr(options, "schedule_csv", None)) is not None and result.schedule:
        from ucbenders.formats.schedule_csv import save_schedule_csv

        yield csv, lambda path: save_schedule_csv(result, path)
    elif csv is not None:
        tell(f"ucbenders: {csv} is not written, since there is no schedule")
    if options.report is not None or options.tables is not None:
        from ucbenders.report.page import write_page
        from ucbenders.report.review import review
        from ucbenders.report.spreadsheet import write_spreadsheet

        task = f"write {options.report or options.tables}"
        reviewed = cache(lambda: review(case, result, task))
        if options.report is not None:
            yield options.report, lambda path: write_page(reviewed(), path)
        if options.tables is not None:
            yield options.tables, lambda path: write_spreadsheet(reviewed(), path)
