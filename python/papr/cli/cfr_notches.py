# SPDX-License-Identifier: GPL-3.0-or-later
"""The watch that cfr keeps on the notches: those of its input are the promise."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from ..analysis.spectrum import NARROWEST_NOTCH_BINS, NOTCH_EDGE, WIDEST_DC_GAP, layout_plan
from ..dsp.cfr import GAP_DEPTH_DB, Band
from ..profile import Profile
from ..recording import Samples
from ..support.files import Name
from ..transfer.notches import Converter, Verdict, avoided_bands, bins_for, verdict
from . import notch_check
from .cfr_warnings import Cures

# Without a profile: the pulse fits the narrowest gap, and the window must be narrower still.
BINS_PER_PULSE_SAMPLE, FEWEST_BINS = 8, 2048
GAP_PARTS = 32


def _gaps(bands: Sequence[Band], bins: int) -> Iterator[Band]:
    """As analyze finds them."""
    for (_, low), (high, _) in itertools.pairwise(bands):
        at_dc = low < 0 < high and high - low < WIDEST_DC_GAP * (bands[-1][1] - bands[0][0])
        if not at_dc and high - low >= NARROWEST_NOTCH_BINS / bins:
            yield low, high


class CfrWatch:
    """The notches are the profile's avoided ranges, or else the gaps between the `bands()`."""

    def __init__(
        self,
        profile: Profile | None,
        bands: Callable[[], Sequence[Band]],
        pulse_len: int,
        converter: Converter,
        least_db: float | None,
        outputs: Sequence[Name],
        cures: Cures,
    ) -> None:
        self._bands, self._least_db, self._outputs = bands, least_db, outputs
        self._plan = None
        self._bins = max(BINS_PER_PULSE_SAMPLE * pulse_len, FEWEST_BINS)
        if profile and profile.avoid:
            self._plan = layout_plan(profile.layout()).data, avoided_bands(profile)
            self._bins = bins_for(profile)
        self._input = Converter().monitor(self._bins, False)
        self._output = converter.monitor(self._bins, False)
        self._causes = {
            "method": "it is no deeper in the input",
            "processing": f"the cancelling pulses fill it; {cures.weaker_pulses}, and "
            "keep --bands clear of it",
            "limiter": f"clipping at full scale fills it; {cures.lower_peaks}",
            "format": f"rounding to {converter.name} fills it; write ci16 or cf32, or raise the "
            "level",
        }

    def reading(self, blocks: Iterable[Samples]) -> Iterator[Samples]:
        for block in blocks:
            self._input.add(np.require(block, np.complex64, ["C", "A"]))
            yield block

    def before(self, write: Callable[[Samples], None]) -> Callable[[Samples], None]:
        leaves = not notch_check.is_kept(self._outputs)

        def checked(samples: Samples) -> None:
            self._output.add(samples)
            if self._least_db is not None and (leaves or self._output.settled()):
                self._judge()
            write(samples)

        return checked

    def _notches_between(self, bands: Sequence[Band]) -> dict[str, Band]:
        """Bands keep clear of a notch, so a gap's ends may hold signal, which would hide it."""
        found = {}
        for low, high in _gaps(bands, self._bins):
            edges = np.linspace(low, high, GAP_PARTS + 1).tolist()
            rows = self._input.judge(bands, list(itertools.pairwise(edges)), [])
            if deep := [part for part, row in enumerate(rows) if row[0] > GAP_DEPTH_DB]:
                low, high = edges[deep[0]], edges[deep[-1] + 1]
            edge = NOTCH_EDGE * (high - low)
            found[f"{low + edge:.4g}:{high - edge:.4g}"] = low + edge, high - edge
        return found

    def _judge(self) -> list[Verdict]:
        data, notches = self._plan or (self._bands(), self._notches_between(self._bands()))
        bands = list(notches.values())
        promised_db = [row[0] for row in self._input.judge(data, bands, [])]
        rows = self._output.judge(data, bands, promised_db)
        found = [verdict(*notch, row) for notch, row in zip(notches.items(), rows)]
        outcome = notch_check.outcome_for(self._outputs)
        notch_check.refuse_shallow(found, self._causes, self._least_db, outcome)
        return found

    def verdicts(self) -> list[Verdict]:
        """At the end. Raises NotchTooShallow unless --min-notch is seen to be met."""
        found = [each for each in self._judge() if not np.isnan(each.depth_db)]
        if self._least_db is not None and not found:
            raise notch_check.NotchTooShallow(
                "--min-notch found no notch to measure; give --bands, and at least "
                f"{self._bins:,} samples; {notch_check.outcome_for(self._outputs)}"
            )
        return found

    def warnings(self, verdicts: Sequence[Verdict]) -> list[str]:
        return list(notch_check.warnings_for(verdicts, self._causes).values())
