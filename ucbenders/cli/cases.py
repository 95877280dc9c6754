"""List the built-in cases."""

from __future__ import annotations

import argparse

from ucbenders.cli.console import Exit, say
from ucbenders.formats.builtin import builtin_cases
from ucbenders.model.summary import table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """This command takes none."""


def run(options: argparse.Namespace) -> Exit:
    say(table(list(builtin_cases().items()), "<<"))
    return Exit.SUCCESS
