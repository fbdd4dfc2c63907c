# SPDX-License-Identifier: GPL-3.0-or-later
"""What `gr_papr mask` prints, as JSON or as text, as the mask of tx."""

import argparse
import json
import math
import re
import warnings
from typing import Any, NamedTuple

from ..papr_python import _FFT_LENS
from ..profile import Profile
from ..support.json import MOST_JSON_BYTES, parse_json
from ..support.numbers import as_integer, as_real
from ..support.ranges import as_ranges, carriers_of
from ..transfer.rates import Rates, in_units, span_in_hertz
from . import link_options
from .hertz_ranges import SLACK
from .link_options import Link

VERSION = 1
ADVICE = "write it with gr_papr mask SWEEP ... --json > FILE"
END_OF_TEXT = re.compile(
    r"--freq=([\d.e+]+) --carrier-spacing=([\d.e+-]+) --fft-len=(\d{1,9})\r?\n"
    r"--avoid=(\S*)\r?\n\s*\Z"
)


def read(name: str) -> bytes:
    with open(name, "rb") as file:
        return file.read(MOST_JSON_BYTES + 1)


class MaskFile(NamedTuple):
    """`avoid` never holds DC, where nothing is sent; `busy` does if the sweep found it so."""

    avoid: frozenset[int]
    busy: frozenset[int]
    frequency: float
    spacing: float
    fft_len: int

    @classmethod
    def load(cls, name: str) -> "MaskFile":
        return cls.parse(name, read(name))

    @classmethod
    def parse(cls, name: str, content: bytes) -> "MaskFile":
        try:
            if not content.strip():
                raise ValueError("the mask is empty, as when gr_papr mask has failed")
            text = content.decode(json.detect_encoding(content), errors="replace")
            if end := END_OF_TEXT.search(text):
                return cls._from_text(*end.groups())
            return cls._from_dict(parse_json(content, "the mask"))
        except ValueError as error:
            raise ValueError(f"{name}: {error}; {ADVICE}") from None

    @classmethod
    def _from_text(cls, frequency: str, spacing: str, fft_len: str, avoid: str) -> "MaskFile":
        ranges = [list(pair) for pair in as_ranges("avoid", avoid)]
        grid = {"frequency": float(frequency), "spacing": float(spacing), "fft_len": int(fft_len)}
        return cls._from_dict(grid | dict(version=VERSION, avoid=ranges, occupied=[], unknown=[]))

    @classmethod
    def _from_dict(cls, stored: Any) -> "MaskFile":
        for key in ("version", "avoid", "occupied", "unknown", "frequency", "spacing", "fft_len"):
            if not isinstance(stored, dict) or stored.get(key) is None:
                raise ValueError(f'it is no mask, for it has no "{key}"')
        if (version := as_integer("version", stored["version"])) != VERSION:
            raise ValueError(f"the mask has version {version}; this release reads {VERSION}")
        fft_len = as_integer("fft_len", stored["fft_len"], _FFT_LENS)

        def carriers(key: str) -> frozenset[int]:
            pairs = stored[key]
            if not isinstance(pairs, list) or not all(isinstance(each, list) for each in pairs):
                raise ValueError(f"{key} must be a list of ranges, such as [[30, 61]]")
            return frozenset(carriers_of(as_ranges(key, pairs, fft_len)))

        return cls(
            carriers("avoid"),
            carriers("occupied") | carriers("unknown"),
            as_real("frequency", stored["frequency"], (0, 1e13)),
            as_real("spacing", stored["spacing"], (1e-9, 1e13)),
            fft_len,
        )

    def _place(self, rates: Rates, carrier: float) -> float:
        """Among the mask's carriers."""
        return (rates.span(carrier, carrier)[0] - self.frequency) / self.spacing

    def has_grid_of(self, rates: Rates, fft_len: int) -> bool:
        ends = (-fft_len / 2, fft_len / 2)
        same = all(abs(self._place(rates, end) - end) < SLACK for end in ends)
        return same and fft_len == self.fft_len

    def own_carriers(self) -> set[int]:
        """A range that crosses DC stays whole, so that it makes one notch."""
        return {*self.avoid, *[0] * ({-1, 1} <= self.avoid)}

    def converted(self, rates: Rates, band: range) -> set[int]:
        """Those of `band` that touch anything which the mask does not show to be free."""
        taken = self.avoid | self.busy | ({0} if {-1, 1} & self.avoid else set())
        known = range(-self.fft_len // 2, self.fft_len // 2)

        def is_free(carrier: int) -> bool:
            low, high = (self._place(rates, carrier + edge) for edge in (-0.5, 0.5))
            first, last = sorted((math.floor(low + 0.5 + SLACK), math.ceil(high - 0.5 - SLACK)))
            return first in known and last in known and taken.isdisjoint(range(first, last + 1))

        return {carrier for carrier in band if not is_free(carrier)}

    def describe(self) -> str:
        edges = (self.frequency + (side * self.fft_len - 1) / 2 * self.spacing for side in (-1, 1))
        low, high = edges
        return (
            f"{self.fft_len} carriers {in_units(self.spacing)} apart, {span_in_hertz((low, high))}"
        )


def avoiding(mask: MaskFile, name: str, link: Link) -> Profile:
    """The link's profile, with the mask's carriers avoided too."""
    profile, rates = link
    assert rates
    if mask.has_grid_of(rates, profile.fft_len):
        avoided = mask.own_carriers()
    else:
        avoided = mask.converted(rates, range(profile.carriers[0], profile.carriers[-1] + 1))
        words = f"{name} is for {mask.describe()}"
        if avoided >= set(profile.carriers):
            raise ValueError(
                f"{words}, and shows nothing of the band to be free; give gr_papr mask the same "
                "--freq, --rate, --fft-len and --oversample"
            )
        warnings.warn(f"{words}; it was converted, and what it does not cover is avoided")
    try:
        return profile.replace(avoid=as_ranges("avoid", avoided | {*profile.avoided}))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def choose_link(options: argparse.Namespace) -> Link:
    """With the carriers of --mask avoided too. It supplies a missing --freq or rate."""
    if options.mask is None:
        return link_options.choose_link(options)
    mask = MaskFile.load(options.mask)
    options.freq = options.freq or mask.frequency
    if unrated := (options.rate, options.carrier_spacing, options.device) == (None,) * 3:
        options.carrier_spacing = mask.spacing
    profile, rates = link = link_options.choose_link(options)
    if unrated and profile.fft_len != mask.fft_len:
        raise ValueError(
            f"{options.mask} is for {mask.fft_len} carriers, not {profile.fft_len}; give that "
            "--fft-len, or --rate so that it can be converted"
        )
    return Link(avoiding(mask, options.mask, link), rates)
