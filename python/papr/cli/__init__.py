# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_papr command.

A command is a module in COMMANDS. Its docstring is its help, `add_arguments(parser)` declares its
options, and `run(options)` does the work and raises ValueError or OSError for bad input.
"""

import argparse
import importlib
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__

COMMANDS = ("demo", "methods", "bench", "tx", "rx", "cfr", "analyze", "mask", "compare")
BAD_INPUT = 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}\n")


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
    return parser, dict(commands.choices)


def command_parsers() -> dict[str, argparse.ArgumentParser]:
    return _parsers(COMMANDS)[1]


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def _run(options: argparse.Namespace) -> None:
    def show(message: Warning | str, *_: object, **__: object) -> None:
        print(f"gr_papr {options.command}: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = show
        options.run(options)


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status."""
    # Not KeyboardInterrupt, which a flowgraph's wait() swallows.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda number, _: sys.exit(128 + number))
    arguments = sys.argv[1:] if arguments is None else arguments
    # A command does not wait for what the others import.
    parser, _ = _parsers([first for first in arguments[:1] if first in COMMANDS] or COMMANDS)
    options = parser.parse_args(arguments)
    try:
        if options.command:
            _run(options)
        else:
            parser.print_help()
        sys.stdout.flush()
    except BrokenPipeError as error:
        if error.filename is not None:
            print(f"gr_papr {options.command}: {_describe(error)}", file=sys.stderr)
        # Python flushes once more on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (ValueError, OSError) as error:
        print(f"gr_papr {options.command}: {_describe(error)}", file=sys.stderr)
        return BAD_INPUT
    return 0
