# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets every option take units and any letter case. Its value's name in the help tells how."""

import argparse
import functools
import math
import os
import re
from collections.abc import Callable, Iterable
from typing import Any

from .quantities import read_quantity

# The value's name: its units, and an example.
UNITS = {
    "HZ": ("Hz", "433.92MHz"),
    "DB": ("dB|dBFS|dBc", "6dB"),
    "DBM": ("dBm", "20dBm"),
    "DEG": ("deg|degrees|\N{DEGREE SIGN}", "5deg"),
    "S": ("s|sec", "100ms"),
    "BYTES": ("B", "64MB"),
}
RATE_UNITS = ("S/s|sps|Sa/s|Hz", "2MS/s")
NAMES = ("NAME", "METHOD", "NAME=W,...")
AMPLIFIERS = ("FILE|PRESET", "MODEL")

# By the end of an option's name: under what a bare number is hardly hertz, and its likely prefix.
PREFIXES = {
    "freq": ((10, "G"), (1e4, "M")),
    "rate": ((100, "M"), (1e3, "k")),
    "bandwidth": ((100, "M"), (1e3, "k")),
    "lo_offset": ((100, "M"),),
    "carrier_spacing": ((100, "k"),),
}

Parse = Callable[[str], Any]


def _with_units(units: str, example: str, parse: Parse, text: str) -> Any:
    value = read_quantity(text, units)
    if math.isnan(value) and text.strip().lower() != "nan":
        milli = (
            "; m is milli and M is mega" if re.search(r"[\d. ](m(Hz|S/s|sps|B)?|Ms)$", text) else ""
        )
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number in {units.split('|')[0]}, such as {example}{milli}"
        )
    try:
        return parse(repr(value))
    except argparse.ArgumentTypeError as error:
        raise argparse.ArgumentTypeError(str(error).replace(f"'{value!r}'", repr(text))) from None


def _noting_doubts(action: argparse.Action, doubts: dict[str, str], parse: Parse, text: str) -> Any:
    value, option = parse(text), action.option_strings[0]
    limits = next(each for name, each in PREFIXES.items() if action.dest.endswith(name))
    prefixes = [prefix for limit, prefix in limits if 0 < abs(value) < limit]
    if prefixes and text[-1:].isdigit():
        meant = f"{value:.12g}{prefixes[0]}"
        doubts[meant] = f"{option} {text} is in hertz; was {meant} meant?"
    return value


def as_name(text: str) -> str:
    return re.sub("(?<=[a-z])-(?=[a-z])", "_", text.lower())


def _as_name(parse: Parse, text: str) -> Any:
    return parse(as_name(text))


def _among(names: Iterable[str], parse: Parse, text: str) -> Any:
    def plain(name: str) -> str:
        return re.sub(r"[-_\s]", "", name).lower()

    return parse(next((name for name in names if plain(name) == plain(text)), text))


def _as_amplifier(parse: Parse, text: str) -> Any:
    # Most commands never need these, and should not wait for them.
    from ..amplifiers.choice import CLOSED_FORMS
    from ..amplifiers.presets import PRESETS

    return _among(() if os.path.exists(text) else (*PRESETS, *CLOSED_FORMS), parse, text)


def _reader(action: argparse.Action, parse: Parse) -> Parse | None:
    kind = str(action.metavar or action.dest).upper()
    if kind in UNITS:
        units = RATE_UNITS if action.dest.endswith("rate") else UNITS[kind]
        return functools.partial(_with_units, *units, parse)
    if kind in AMPLIFIERS and action.dest.endswith("amplifier"):
        return functools.partial(_as_amplifier, parse)
    if action.choices and all(isinstance(choice, str) for choice in action.choices):
        return functools.partial(_among, action.choices, parse)
    # A port's name is its driver's, and the readers of recordings know more names for a format.
    if kind in NAMES and not action.dest.endswith(("antenna", "format")):
        return functools.partial(_as_name, parse)
    return None


def accept_usual_spellings(parser: argparse.ArgumentParser) -> None:
    """The options get `doubts`: for each number that seems to lack a prefix, a question."""
    doubts: dict[str, str] = {}  # by the number with that prefix
    parser.set_defaults(doubts=doubts)
    for action in parser._actions:
        if reader := _reader(action, action.type if callable(action.type) else str):
            action.type = reader
            if action.metavar == "HZ" and action.dest.endswith(tuple(PREFIXES)):
                action.type = functools.partial(_noting_doubts, action, doubts, reader)
    # So that "--evm -21dB" and "--band -100:100" are not taken for two options.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
