"""Make the page of charts from a saved result, whose schedule is checked afresh."""

from __future__ import annotations

import argparse

from ucbenders.cli.console import Exit, say
from ucbenders.cli.outputs import add_tables_argument, check_result_outputs, write_outputs
from ucbenders.cli.paths import add_case_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case_argument(parser)
    parser.add_argument("result", metavar="RESULT", help="a result file, ours or another tool's")
    parser.add_argument("report", metavar="FILE.html", help="the page to write")
    add_tables_argument(parser)


def run(options: argparse.Namespace) -> Exit:
    from ucbenders.formats.cases import load_case
    from ucbenders.formats.results import load_result

    check_result_outputs(options, [*options.case, options.result])
    if written := write_outputs(load_case(options.case), load_result(options.result), options):
        say(f"Wrote {' and '.join(written)}.")
    return Exit.SUCCESS
