# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_papr command.

A command is a module in COMMANDS. Its docstring is its help, `add_arguments(parser)` declares its
options, and `run(options)` does the work and raises ValueError or OSError for bad input.
"""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from . import bench, demo, methods

COMMANDS = (demo, methods, bench)
BAD_INPUT = 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="gr_papr", description="Non-contiguous OFDM with low PAPR.")
    parser.add_argument("--version", action="version", version=f"gr_papr {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command")
    for module in COMMANDS:
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    return parser


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status."""
    # Not KeyboardInterrupt, which a flowgraph's wait() swallows.
    signal.signal(signal.SIGINT, lambda *_: sys.exit(128 + signal.SIGINT))
    parser = _parser()
    options = parser.parse_args(arguments)
    try:
        if options.command:
            options.run(options)
        else:
            parser.print_help()
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (ValueError, OSError) as error:
        print(f"gr_papr {options.command}: {_describe(error)}", file=sys.stderr)
        return BAD_INPUT
    return 0
