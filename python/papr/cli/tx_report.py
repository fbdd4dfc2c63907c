# SPDX-License-Identifier: GPL-3.0-or-later
"""What tx reports, as data and in words."""

import math
from typing import Any

from ..profile import Profile
from ..transfer.rates import Rates, in_units, span_in_hertz
from ..transfer.sender import Sender
from . import calibration_file, notch_check
from .output import counted

MOST_LISTED = 8
HERTZ_FIELDS = (
    *("frequency", "sample_rate", "link_rate", "carrier_spacing"),
    *("occupied_hz", "notches_hz", "airtime", "bit_rate"),
)

Report = dict[str, Any]


def _in_hertz(sender: Sender, profile: Profile, rates: Rates | None) -> Report:
    if rates is None:
        return dict.fromkeys(HERTZ_FIELDS)
    airtime = sender.samples / rates.link_rate
    given = rates.frequency, rates.rate, rates.link_rate, rates.spacing
    found = *rates.occupied(profile), airtime, 8 * sender.bytes / airtime if airtime else 0.0
    return dict(zip(HERTZ_FIELDS, given + found))


def build(sender: Sender, profile: Profile, rates: Rates | None) -> Report:
    """What depends on the output starts as for one that changes nothing."""
    return {
        "version": 1,
        "bytes": sender.bytes,
        "frames": sender.frames,
        "samples": sender.samples,
        "backoff_db": sender.writer.backoff_db,
        "limited_samples": sender.limited_samples,
        "saturated_samples": 0,
        "overshoot_samples": 0,
        "idle_samples": 0,
        **_in_hertz(sender, profile, rates),
        "radio": None,
        "calibration": None,
        "amplifier": None,
        "stream": None,
        "notches": [],
        "warnings": [],
        "profile": profile.to_dict(),
    }


def overshoot_warning(count: int, peak_power: float, backoff_db: float) -> str:
    excess_db = 10 * math.log10(peak_power)
    return (
        f"resampling took {counted(count, 'sample')} past full scale, with a peak of "
        f"{excess_db:+.1f} dB, and clipping them fills the notches; it takes at least --backoff "
        f"{math.ceil(10 * (backoff_db + excess_db)) / 10 + 0.1:.1f}"
    )


def saturation_warnings(count: int) -> list[str]:
    words = "clipped on the way to the radio, which fills the notches; raise --backoff"
    return [f"{counted(count, 'sample')} {words}"] if count else []


def interruption(size: int, frames: int, delay: float) -> str:
    if not frames:
        return "interrupted before a whole frame was handed to the radio; nothing was sent"
    return (
        f"interrupted after {counted(size, 'byte')} in {counted(frames, 'frame')} had been handed "
        f"to the radio, which drops what it still queues, about {1e3 * delay:.0f} ms at most; "
        "the rest was not sent"
    )


def _print_hertz(report: Report) -> None:
    low, high = report["occupied_hz"]
    print(
        f"Occupied {span_in_hertz((low, high))}{'' if report['frequency'] else ' from the centre'}"
        f": {in_units(high - low, digits=4)}, with carriers "
        f"{in_units(report['carrier_spacing'])} apart."
    )
    if notches := report["notches_hz"]:
        more = len(notches) - MOST_LISTED
        print(
            f"Notch{'es' if len(notches) > 1 else ''} "
            f"{', '.join(map(span_in_hertz, notches[:MOST_LISTED]))}"
            f"{f' and {more:,} more, which --json lists' if more > 0 else ''}."
        )
    rate, link_rate = (in_units(report[name], "S/s") for name in ("sample_rate", "link_rate"))
    print(
        f"Airtime {report['airtime']:.4g} s at {in_units(report['bit_rate'], 'bit/s', 4)}; "
        f"{rate}{'' if rate == link_rate else f', resampled from {link_rate}'}."
    )


def _print_amplifier(behind: Report) -> None:
    figures = {"notch": "notch_db", "ACLR": "aclr_db", "OBO": "output_backoff_db"}
    parts = [
        f"{name} {behind[key]:.1f} dB" for name, key in figures.items() if behind[key] is not None
    ]
    if behind["output_dbm"] is not None:
        parts.append(f"output {behind['output_dbm']:.1f} dBm")
    aimed = ", which the method aims at" if behind["aimed"] else ""
    print(f"Predicted behind {behind['name']}{aimed}: {', '.join(parts)}.")
    if not math.isclose(level := behind["full_scale_input"], 1, rel_tol=0.01):
        print(
            f"That takes full scale to drive the model with an amplitude of {level:.3g} "
            f"({20 * math.log10(level):+.1f} dB); set the radio's gain to match."
        )


def print_summary(report: Report) -> None:
    size, frames, samples = (counted(report[f"{n}s"], n) for n in ("byte", "frame", "sample"))
    print(f"Sent {size} in {frames}, {samples}.")
    if report["sample_rate"]:
        _print_hertz(report)
    limited = counted(report["limited_samples"], "sample")
    print(f"Back-off {report['backoff_db']:.1f} dB; {limited} limited.")
    if depths := notch_check.summary(
        report["notches"], " behind the amplifier" * bool(report["amplifier"])
    ):
        print(depths)
    calibration_file.print_report(report["calibration"])
    if report["amplifier"]:
        _print_amplifier(report["amplifier"])
    if report["saturated_samples"]:
        print(f"{counted(report['saturated_samples'], 'sample')} saturated in the integer format.")
    if report["idle_samples"]:
        print(f"The radio sent {counted(report['idle_samples'], 'zero')} while waiting for frames.")
