# SPDX-License-Identifier: GPL-3.0-or-later
"""Every option of every command takes its units, and names in any letter case."""

import argparse

import pytest
from gnuradio.papr import cli

OPTIONS = [
    (f"{command} {(action.option_strings or [action.dest])[-1]}", action)
    for command, parser in cli.command_parsers().items()
    for action in parser._actions
    if action.nargs != 0
]
# The value's name: a number, other ways to write it, and what must be refused.
QUANTITIES = {
    "HZ": (2.5e6, ["2.5M", "2.5MHz", "2.5mhz", "2500 KHZ", "0.0025g"], ["6dB", "2.5m", "2.5mHz"]),
    "DB": (6, ["6dB", "6 db", "6DB"], ["6MHz", "6dBm", "6kdB"]),
    "DBM": (-6, ["-6dBm", "\N{MINUS SIGN}6 DBM"], ["6dB", "6W"]),
    "DEG": (5, ["5deg", "5\N{DEGREE SIGN}"], ["5dB"]),
    "S": (0.25, ["0.25s", "250ms", "250MS", "250000us"], ["1Hz", "250Ms"]),
    "BYTES": (64e6, ["64M", "64MB", "64mb"], ["64Hz", "64mB"]),
}
# Counts, pure numbers, and words that belong to a file system or a driver.
WITHOUT_UNITS = {"N", "P", "X", "RATE", "SHARE", "FACTOR"}


def kind_of(action):
    return str(action.metavar or action.dest).upper()


def test_every_quantity_takes_its_units_and_no_others():
    for name, action in OPTIONS:
        if kind_of(action) not in QUANTITIES:
            assert action.type is not float or kind_of(action) in WITHOUT_UNITS, name
            continue
        value, right, wrong = QUANTITIES[kind_of(action)]
        if action.dest.endswith("rate"):
            right = [*right, "2.5MS/s", "2.5ms/s", "2.5Msps"]
        else:
            wrong = [*wrong, "2.5MS/s"]
        assert [float(action.type(text)) for text in right] == [value] * len(right), name
        for text in wrong:
            with pytest.raises(argparse.ArgumentTypeError, match=f"'{text}' is not a number in"):
                action.type(text)


def test_every_choice_and_method_takes_any_case_and_either_dash():
    for name, action in OPTIONS:
        for choice in action.choices or ():
            assert action.type(choice.upper().replace("_", "-")) == choice, name
        if name.endswith(" --method"):
            typed = "SLM+Deep-Notch:Max-Error=1E-3"
            assert action.type(typed) == "slm+deep_notch:max_error=1e-3", name
        if name.endswith(" --amplifier"):
            assert action.type("Soft-Limiter") == "soft_limiter", name
            assert action.type("My-Model.json") == "My-Model.json", name


def test_a_line_as_people_type_it(call):
    typed = "--freq 433.92MHz --rate 2MS/s --backoff 9dB --modulation 16-QAM --method SLM --fec CC"
    plain = "--freq 433920000 --rate 2e6 --backoff 9 --modulation 16qam --method slm --fec cc"
    assert call(f"tx in a.ci16 --json {typed}") == call(f"tx in a.ci16 --json {plain}")
    assert call("methods Deep-Notch") == call("methods deep_notch")
    assert cli.command_parsers()["compare"].parse_args(["--evm", "-21dB"]).compare_evm_db == -21


@pytest.mark.parametrize(
    "option, words",
    [
        ("--freq 6dB", "--freq: '6dB' is not a number in Hz, such as 433.92MHz"),
        ("--rate 2m", "m is milli and M is mega"),
        ("--freq 2000GHz", "'2000GHz' is not a number from 1 to"),
    ],
)
def test_a_wrong_quantity_is_explained(call, option, words):
    assert words in call(f"tx in a.cf32 {option}", status=2)


@pytest.mark.parametrize(
    "options, status, meant",
    [
        ("--freq 433.5 --rate 2M", 0, "433.5M"),
        ("--freq 433.5 --rate 2M --avoid 433.6M:433.7M", 2, "433.5M"),
        ("--rate 250", 0, "250k"),
        ("--rate 2 --carrier-spacing 7.8k", 2, "2M"),
        ("--rate 2M --carrier-spacing 7.8", 2, "7.8k"),
    ],
)
def test_a_missing_prefix_is_suggested(call, options, status, meant):
    assert f"was {meant} meant?" in call(f"tx in air.cf32 {options}", status)


def test_a_small_number_with_its_unit_is_meant(call):
    assert "meant" not in call("tx in air.cf32 --freq 1700Hz --rate 800S/s")
