"""Write a case in another format, unless that would lose data."""

from __future__ import annotations

import argparse

from ucbenders.cli.arguments import CASE_HELP
from ucbenders.cli.console import Exit, say
from ucbenders.cli.paths import protect_inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help=CASE_HELP)
    parser.add_argument(
        "target", metavar="TARGET", help="a .json, .json.gz or .xlsx file, or a folder for CSV"
    )


def run(options: argparse.Namespace) -> Exit:
    from ucbenders.formats.cases import load_case, save_case

    protect_inputs(options.target, [options.case])
    save_case(load_case(options.case), options.target)
    say(f"Wrote {options.target}.")
    return Exit.SUCCESS
