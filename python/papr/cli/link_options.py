# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that tx and rx share."""

import argparse
from typing import Any, NamedTuple

from ..papr_python import _FFT_LENS, _MAX_OVERSAMPLE, CODES, CONSTELLATIONS
from ..profile import Profile
from ..radio import Tuning
from ..recording import Recording
from ..recording.sigmf import carrier_spacing
from ..support.numbers import as_integer
from ..transfer.packets import check_packet_bytes
from ..transfer.rates import Rates, band_edges
from .hertz_ranges import CarrierGrid, HertzRange, split_ranges
from .quantities import quantity as quantity

RADIO_RATE = 2e6
RADIO_OPTIONS = ("gain", "antenna", "bandwidth", "lo_offset", "latency")
RANGES = ("band", "avoid")
# Option: the profile's field, the type, the value's name in the help, and the help.
PROFILE_OPTIONS: dict[str, tuple[str, type, str, str]] = {
    "--fft-len": ("fft_len", int, "N", "the number of carriers (256)"),
    "--cp-len": ("cp_len", int, "N", "the cyclic prefix, in samples (an eighth of --fft-len)"),
    "--rolloff": ("rolloff", int, "N", "the overlap between symbols, in samples (0)"),
    "--oversample": ("oversample", int, "N", "of tx's output, or of rx's input (1)"),
    "--band": ("band", str, "A:B,...", "every carrier that may be used (-100:100 of 256)"),
    "--avoid": ("avoid", str, "A:B,...", "carriers left to others; rx learns them from the air"),
    "--guard": ("guard", int, "N", "unprotected carriers at each edge of an avoided range (4)"),
    "--modulation": ("modulation", str, "NAME", f"{', '.join(CONSTELLATIONS)} (qpsk)"),
    "--mapping": ("mapping", str, "NAME", "plain, balance or rudin_shapiro[:...] (plain)"),
    "--fec": ("fec", str, "NAME", f"the channel code: {', '.join(CODES)} (none)"),
    "--frame-version": (
        "frame_version",
        int,
        "N",
        "2 tells the mode and protects narrow notches (2 with LDPC, else 1)",
    ),
    "--method": ("method", str, "METHOD", "the PAPR reduction; see gr_papr methods (none)"),
    "--packet-bytes": ("packet_bytes", int, "N", "the file's bytes in each frame (500)"),
    "--backoff": ("backoff_db", float, "DB", "mean power below full scale (just over the peak)"),
}


class Link(NamedTuple):
    """`rates` is None if nothing tells the sample rate."""

    profile: Profile
    rates: Rates | None


def add_files(parser: argparse.ArgumentParser, input_help: str, output_help: str) -> None:
    parser.add_argument("input", metavar="INPUT", help=input_help)
    # With nargs="?", an option between the two names would lose the second.
    parser.add_argument("output", metavar="OUTPUT", help=output_help).required = False
    parser.add_argument("--json", action="store_true", help="report in JSON")


def add_profile_options(
    parser: argparse.ArgumentParser,
    title: str = "the profile, which both ends share",
    without: tuple[str, ...] = (),
) -> Any:
    group = parser.add_argument_group(title)
    group.add_argument("--profile", metavar="FILE", help="a saved profile; options override it")
    for option, (field, kind, metavar, summary) in PROFILE_OPTIONS.items():
        if option in without:
            continue
        action = "append" if field in RANGES else "store"
        group.add_argument(
            option, dest=field, action=action, type=kind, metavar=metavar, help=summary
        )
    return group


def add_hertz_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "hertz", "With --freq and a rate, --band and --avoid also take ranges like 602.3M:602.6M."
    ).add_argument
    add("--freq", type=quantity(1, 1e12), metavar="HZ", help="the centre, such as 433.5M")
    add(
        "--rate",
        type=quantity(1, 1e12),
        metavar="HZ",
        help="the recording's or radio's samples a second (the link's own; else 2M for a radio)",
    )
    add(
        "--carrier-spacing",
        type=quantity(1e-3, 1e9),
        metavar="HZ",
        help="makes the link's rate HZ x fft-len x oversample, and resamples to or from --rate",
    )


def add_radio_options(
    parser: argparse.ArgumentParser, title: str = "a radio in place of the recording"
) -> Any:
    group = parser.add_argument_group(title)
    add = group.add_argument
    add("--device", metavar="ARGS", help="driver=NAME,... for Soapy, or uhd,...")
    add("--gain", type=quantity(-200, 200), metavar="DB", help="(the radio's own)")
    add("--antenna", metavar="NAME", help="the port (the radio's own)")
    add(
        "--bandwidth",
        type=quantity(1, 1e12),
        metavar="HZ",
        help="of the analogue filter (one that passes the band)",
    )
    add(
        "--lo-offset",
        type=quantity(-1e10, 1e10),
        metavar="HZ",
        help="how far above --freq the oscillator is tuned; negative for below (0)",
    )
    return group


def add_latency(group: Any) -> None:
    group.add_argument(
        "--latency",
        type=quantity(1e-3, 60),
        metavar="S",
        help="the seconds of samples that may wait in the radio's queue (0.1)",
    )


def _given(options: argparse.Namespace) -> tuple[dict[str, Any], dict[str, list[HertzRange]]]:
    """The profile's fields, and apart from them the ranges that are in hertz."""
    given, hertz = {}, {}
    for option, (field, *_) in PROFILE_OPTIONS.items():
        if (value := getattr(options, field, None)) is None:
            continue
        try:
            given[field], ranges = split_ranges(value) if field in RANGES else (value, [])
        except ValueError as error:
            raise ValueError(f"{option}: {error}") from None
        if ranges:
            hertz[field] = ranges
    if "packet_bytes" in given:
        check_packet_bytes(given["packet_bytes"])
    return given, hertz


def given_fields(options: argparse.Namespace) -> dict[str, Any]:
    given, hertz = _given(options)
    for field, ranges in hertz.items():
        raise ValueError(
            f"--{field}: {ranges[0].text} is in hertz, which only tx and rx take; give carriers, "
            "or a --profile from tx --save-profile"
        )
    return given


def _base(options: argparse.Namespace, recorded: Profile | None) -> Profile | None:
    return recorded if options.profile is None else Profile.load(options.profile)


def _changed(base: Profile | None, changes: dict[str, Any]) -> Profile:
    if base is None:
        return Profile(**changes)
    return base.replace(**changes) if changes else base


def choose_profile(options: argparse.Namespace, recorded: Profile | None = None) -> Profile:
    """The options, over the profile file, or else over a recording's profile or the defaults."""
    return _changed(_base(options, recorded), given_fields(options))


def _choose_rates(
    options: argparse.Namespace, symbol_len: int, recording: Recording | None
) -> Rates | None:
    rate, spacing, frequency = options.rate, options.carrier_spacing, options.freq
    if recording is not None:
        rate = rate or recording.sample_rate
        spacing = spacing or carrier_spacing(recording.metadata)
        frequency = frequency or recording.frequency
    if options.device is not None and spacing is None:
        rate = rate or RADIO_RATE
    return Rates.of(symbol_len, rate, spacing, frequency)


def _grid(rates: Rates | None, fft_len: int, given: HertzRange) -> CarrierGrid:
    if rates is None:
        raise ValueError(
            f"{given.text} is in hertz, so it needs --freq, and --rate or --carrier-spacing"
        )
    if rates.frequency is None:
        raise ValueError(f"{given.text} is in hertz, so it needs --freq")
    return CarrierGrid(rates, fft_len)


def choose_link(
    options: argparse.Namespace, recording: Recording | None = None, recorded: Profile | None = None
) -> Link:
    """As choose_profile(), with the options in hertz, which override the recording's figures."""
    base, (changes, hertz) = _base(options, recorded), _given(options)
    fft_len, oversample = (
        as_integer(field, changes.get(field, getattr(base or Profile(), field)), limits)
        for field, limits in (("fft_len", _FFT_LENS), ("oversample", (1, _MAX_OVERSAMPLE)))
    )
    rates = _choose_rates(options, fft_len * oversample, recording)
    for field, ranges in hertz.items():
        try:
            grid = _grid(rates, fft_len, ranges[0])
            changes[field] += tuple(map(grid.inside if field == "band" else grid.touching, ranges))
        except ValueError as error:
            raise ValueError(f"--{field}: {error}") from None
    profile = _changed(base, changes)
    if rates:
        rates.check(profile)
    for avoided in hertz.get("avoid", ()):
        grid.warn_if_outside(avoided, band_edges(profile))
    return Link(profile, rates)


def radio_settings(options: argparse.Namespace) -> dict[str, Any]:
    settings = {name: getattr(options, name, None) for name in RADIO_OPTIONS}
    return {name: value for name, value in settings.items() if value is not None}


def check_radio_options(options: argparse.Namespace) -> None:
    if options.device is None:
        for name in radio_settings(options):
            raise ValueError(f"--{name.replace('_', '-')} is a radio's, so it needs --device")
    elif options.freq is None:
        raise ValueError("--device needs --freq: there is no default frequency")
    elif options.format is not None:
        raise ValueError("--format is a recording's, so it cannot go with --device")


def choose_tuning(options: argparse.Namespace, link: Link) -> Tuning:
    """The radio resamples by itself, so samples pass to and from it at the link's rate."""
    assert link.rates is not None
    return Tuning(
        options.device,
        options.freq,
        link.rates.rate,
        signal_rate=link.rates.link_rate,
        signal_width=min(link.rates.width(link.profile), link.rates.link_rate),
        **radio_settings(options),
    )
