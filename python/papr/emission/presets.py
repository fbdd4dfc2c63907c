# SPDX-License-Identifier: GPL-3.0-or-later
"""The standards' emission masks, and choosing between them and a user's file."""

import functools
import os

from ..support.files import Name
from ..support.json import load_json
from .mask import EmissionLimit, EmissionMask

EmissionChoice = EmissionMask | Name

WIFI_POINTS = ((9e6, 0), (11e6, -20), (20e6, -28))
# By the channel's width in MHz, the width of its resource blocks in Hz.
LTE_WIDTHS = {5: 4.5e6, 10: 9e6, 20: 18e6}
NR_WIDTHS = {5: 4.5e6, 10: 9.36e6, 20: 19.08e6}
LOCAL_AREA_FLOOR_DBM_PER_MHZ = -32

Preset = tuple[list[EmissionLimit], str]


def _wifi(*points: tuple[float, float], floor: float | None = None) -> list[EmissionLimit]:
    limit = functools.partial(
        EmissionLimit, unit="dBr", bandwidth_hz=100e3, channel_hz=(-9e6, 9e6), filter="gaussian"
    )
    return [limit(points), limit(points[-1:], extends=True, floor_dbm_per_mhz=floor)]


def _aclr(megahertz: int, width: float, table: str) -> Preset:
    limits = [
        EmissionLimit(
            [(channels * megahertz * 1e6, -45)],
            "dBc",
            width,
            (-width / 2, width / 2),
            floor_dbm_per_mhz=LOCAL_AREA_FLOOR_DBM_PER_MHZ,
        )
        for channels in (1, 2)
    ]
    return limits, f"3GPP {table}: a base station's ACLR, with the floor of the local-area class"


def _white_space(total_dbm: float, inside_dbm: float, beside_dbm: float, device: str) -> Preset:
    # The offsets are the filter's centres, so they stay 50 kHz inside a channel's edges.
    limits = [
        EmissionLimit([(0, total_dbm)], "dBm", 6e6),
        EmissionLimit([(0, inside_dbm), (2.95e6, inside_dbm)], "dBm", 100e3),
        EmissionLimit([(3.05e6, beside_dbm), (8.95e6, beside_dbm)], "dBm", 100e3),
    ]
    return limits, f"47 CFR 15.709, one TV channel and its neighbours: {device}"


PRESETS: dict[str, Preset] = {
    "802.11a": (
        _wifi(*WIFI_POINTS, (30e6, -40), floor=-53),
        "IEEE 802.11-2020, 17.3.9.3: 802.11a and g in 20 MHz",
    ),
    "802.11n": (_wifi(*WIFI_POINTS, (30e6, -45)), "IEEE 802.11n in 20 MHz, at 2.4 GHz"),
    "802.11p-c-20": (
        _wifi((9e6, 0), (10e6, -26), (11e6, -32), (20e6, -40), (30e6, -50)),
        "IEEE 802.11-10/1327r0, Table I-9: power class C in 20 MHz",
    ),
    **{
        f"{name}-aclr-{megahertz}": _aclr(megahertz, width, table)
        for name, widths, table in (
            ("lte", LTE_WIDTHS, "TS 36.104, Table 6.6.2.1-1"),
            ("nr", NR_WIDTHS, "TS 38.104, Table 6.6.3.2-1"),
        )
        for megahertz, width in widths.items()
    },
    "fcc-tvws-fixed": _white_space(30, 12.6, -42.8, "a fixed device of 36 dBm EIRP, conducted"),
    "fcc-tvws-portable": _white_space(20, 2.6, -52.8, "a portable device of 20 dBm, radiated"),
}


def emission_mask_presets() -> dict[str, EmissionMask]:
    """The standards' emission masks, by the names that load_emission_mask() takes."""
    return {name: EmissionMask(limits, name, source) for name, (limits, source) in PRESETS.items()}


def load_emission_mask(choice: EmissionChoice) -> EmissionMask:
    """From a file, or else a preset of that name in any letter case."""
    if isinstance(choice, EmissionMask):
        return choice
    if not isinstance(choice, (str, os.PathLike)):
        raise ValueError(f"the emission mask is {choice!r:.60}; it must be a file or a preset")
    name = os.fspath(choice)
    if os.path.exists(name) and not os.path.isdir(name):
        build = functools.partial(EmissionMask.from_dict, name=os.path.basename(name))
        return load_json(name, "the emission mask", build)
    if preset := emission_mask_presets().get(name.lower().replace("_", "-")):
        return preset
    raise ValueError(
        f"the emission mask {name!r:.200} is neither a file nor one of {', '.join(PRESETS)}"
    )
