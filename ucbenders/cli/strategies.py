"""List the cut strategies."""

from __future__ import annotations

import argparse
import json

from ucbenders.cli.console import Exit, say
from ucbenders.model.errors import InputError
from ucbenders.model.summary import table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the names as a JSON list")


def run(options: argparse.Namespace) -> Exit:
    from ucbenders.cuts import strategy_names

    names = strategy_names()
    say(json.dumps(names) if options.json else table([_row(name) for name in names], "<<"))
    return Exit.SUCCESS


def _row(name: str) -> tuple[str, str]:
    from ucbenders.cuts.registry import DEFAULT, describe

    try:
        return name, describe(name) + (" (default)" if name == DEFAULT else "")
    except InputError as error:  # one broken plug-in must not hide the others
        return name, str(error)
