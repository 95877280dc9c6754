"""Choose the command, and turn what the user can mend into a message and an exit code."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from ucbenders.cli import (
    cases,
    compare,
    convert,
    evaluate,
    export,
    init,
    report,
    solve,
    strategies,
    verify,
)
from ucbenders.cli.console import Exit, showing_log, tell
from ucbenders.cli.signals import signals_as_interrupts
from ucbenders.model.errors import InputError
from ucbenders.model.version import VERSION

COMMANDS = {
    "solve": solve,
    "verify": verify,
    "evaluate": evaluate,
    "report": report,
    "compare": compare,
    "strategies": strategies,
    "cases": cases,
    "init": init,
    "convert": convert,
    "export": export,
}


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. A command's help is the docstring of its file."""
    parser = argparse.ArgumentParser(
        prog="ucbenders",
        description="Thermal unit commitment by generalized Benders decomposition.",
        epilog="To begin: ucbenders solve kazarlis-10",
    )
    parser.add_argument("--version", action="version", version=f"ucbenders {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        purpose, _, details = (module.__doc__ or "").partition("\n\n")
        command = commands.add_parser(
            name, help=purpose, description=purpose, epilog=details, allow_abbrev=False
        )
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    return parser


def run() -> None:
    """Be the ``ucbenders`` command, which does not wait for an LP that it has abandoned."""
    code = main()
    if background := sys.modules.get("ucbenders.bnb.background"):  # importing it loads NumPy
        background.exit_now_if_running(code)
    raise SystemExit(code)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    options = build_parser().parse_args(arguments)
    try:
        with signals_as_interrupts(), showing_log() as log:
            code = options.run(options)
        return Exit.BAD_INPUT if log.errors else code
    except KeyboardInterrupt:
        tell("ucbenders: interrupted")
        return Exit.INTERRUPTED
    except Exception as error:
        from ucbenders.study.failures import blame_strategy

        message = blame_strategy(error)
        if message is None and not isinstance(error, InputError):
            raise  # our own fault, and the traceback is what a bug report needs
        tell(f"ucbenders: error: {message or error}")
        return Exit.BAD_INPUT
