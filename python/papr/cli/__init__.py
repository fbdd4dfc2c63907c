# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_papr command.

A command is a module in COMMANDS. Its docstring is its help, `add_arguments(parser)` declares its
options, and `run(options)` does the work and raises ValueError or OSError for bad input.
"""

import argparse
import contextlib
import importlib
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from ..papr_python import __version__
from .exit_status import BAD_INPUT
from .home import writable_home
from .spelling import accept_usual_spellings
from .streams import guarded_streams

COMMANDS = (
    "demo",
    "methods",
    "bench",
    "tx",
    "rx",
    "cfr",
    "analyze",
    "mask",
    "compare",
    "fit",
    "calibrate",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}\n")

    def _print_message(self, message: str, file: Any = None) -> None:
        """argparse would hide that the help could not be written."""
        print(end=message, file=file or sys.stderr, flush=True)


def _parsers(
    names: Sequence[str],
) -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = _Parser(prog="gr_papr", description="Non-contiguous OFDM with low PAPR.")
    parser.add_argument("--version", action="version", version=f"gr_papr {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command")
    for name in names:
        module = importlib.import_module(f".{name}", __name__)
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.set_defaults(run=module.run)
        module.add_arguments(command)
        accept_usual_spellings(command)
    return parser, dict(commands.choices)


def command_parsers() -> dict[str, argparse.ArgumentParser]:
    return _parsers(COMMANDS)[1]


def _describe(error: Exception) -> str:
    """On one line, whatever a file's name or content has put into it."""
    words = str(error)
    if isinstance(error, MemoryError):
        words = "there is not enough memory"
    elif isinstance(error, OSError) and error.filename is not None:
        words = f"{error.filename}: {error.strerror}"
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in words)


def _run(arguments: Sequence[str], named: Sequence[str], program: str) -> None:
    def show(message: Warning | str, *_: object, **__: object) -> None:
        print(f"{program}: warning: {message}", file=sys.stderr)

    # A command does not wait for what the others import.
    parser, _ = _parsers(named or COMMANDS)
    options = parser.parse_args(arguments)
    if not options.command:
        return parser.print_help()
    with warnings.catch_warnings():
        warnings.showwarning = show
        try:
            options.run(options)
        except ValueError as error:
            new = [ask for meant, ask in options.doubts.items() if f"was {meant}" not in str(error)]
            raise ValueError("; ".join([str(error), *new])) from error
        for doubt in options.doubts.values():
            show(doubt)
    sys.stdout.flush()


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status."""
    # Not KeyboardInterrupt, which a flowgraph's wait() swallows.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda number, _: sys.exit(128 + number))
    arguments = sys.argv[1:] if arguments is None else arguments
    named = [first for first in arguments[:1] if first in COMMANDS]
    program = " ".join(["gr_papr", *named])
    with guarded_streams(), writable_home():
        try:
            _run(arguments, named, program)
        except (ValueError, OSError, MemoryError) as error:
            with contextlib.suppress(OSError):
                print(f"{program}: {_describe(error)}", file=sys.stderr)
            return 128 + signal.SIGPIPE if isinstance(error, BrokenPipeError) else BAD_INPUT
        finally:
            with contextlib.suppress(OSError):
                sys.stdout.flush()
    return 0
