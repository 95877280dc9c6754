"""Write a small case, as CSV tables to edit."""

from __future__ import annotations

import argparse
import shlex

from ucbenders.cli.console import Exit, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="a new or empty folder")


def run(options: argparse.Namespace) -> Exit:
    from ucbenders.formats.starter import write_starter

    write_starter(options.folder)
    say(f"Wrote {options.folder}. Edit its tables, then run:")
    say(f"  ucbenders solve {shlex.quote(options.folder)} --report report.html")
    return Exit.SUCCESS
