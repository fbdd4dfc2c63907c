# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes gr_papr's man page, to the file named, from the help of its commands."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from gnuradio import papr
from gnuradio.papr import cli

ENDING = """\
.SH EXIT STATUS
0 on success, 1 if rx lacks some bytes, and 2 for bad input or a failed output or radio.
130 after an interrupt, 141 after a closed pipe, and 143 after SIGTERM.
.SH ENVIRONMENT
.TP
.B PAPR_KERNEL
Forces the kernels of one instruction set: avx512, avx2 or baseline.
.SH SEE ALSO
.BR gnuradio-companion (1),
and the manual in gr-papr's documentation folder.
"""


def _literal(text: str) -> str:
    lines = text.replace("\\", r"\e").replace("-", r"\-").splitlines()
    return "\n".join([".nf", *(rf"\&{line}" for line in lines), ".fi"])


def _sections() -> Iterator[str]:
    yield f'.TH GR_PAPR 1 "" "gr-papr {papr.__version__}"'
    yield ".SH NAME\ngr_papr \\- non-contiguous OFDM with low peak-to-average power ratio"
    yield ".SH SYNOPSIS\n.B gr_papr\n.I command\n.RI [ options ]\n.SH COMMANDS"
    for name, parser in cli.command_parsers().items():
        yield f".SS {name}\n{_literal(parser.format_help())}"
    yield ENDING


if __name__ == "__main__":
    os.environ["COLUMNS"] = "72"
    Path(sys.argv[1]).write_text("\n".join(_sections()))
