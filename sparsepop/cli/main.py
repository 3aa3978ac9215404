"""The sparsepop command: choosing a subcommand, and turning what goes wrong into an exit status."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..support.display import printable
from ..support.errors import InputError
from . import ampl, compare, localize, power, relax, solve, verify
from .command import Exit

# Each has `add_parser(commands)`, which sets `run`: a function from the parsed arguments to an exit status.
COMMANDS = (
    solve,
    verify,
    relax,
    compare,
    localize,
    power,
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            status = _dispatch(argv)
        print(end="", flush=True)
        return status
    except InputError as error:
        _say(f"error: {error}")
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        _say("interrupted")
        return Exit.INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        return Exit.BROKEN_PIPE
    except (MemoryError, OSError) as error:
        _say(f"error: {'out of memory' if isinstance(error, MemoryError) else error}")
        _drop_output()
        return Exit.FAILURE


def _dispatch(argv: Sequence[str] | None) -> int:
    words = sys.argv[1:] if argv is None else argv
    if ampl.FLAG in words:
        return ampl.run(words)
    parser = _Parser(
        prog="sparsepop",
        description="Global optimization with proved bounds.",
        epilog="example:\n  sparsepop relax example1 --order 3\n  sparsepop solve model.gms",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("-v", "--version", action="version", version=f"sparsepop {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.add_parser(commands)
    try:
        arguments = parser.parse_args(argv)
    except SystemExit:  # after --help or --version
        return Exit.ANSWER
    return arguments.run(arguments)


def _say(message: str) -> None:
    print("sparsepop:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def _drop_output() -> None:
    """Output that cannot be written must not fail again, with a traceback, when Python exits."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
