# SPDX-License-Identifier: GPL-3.0-or-later
"""What the frames say of the channel, in memory that does not grow."""

import math
from collections import Counter
from collections.abc import Sequence

from ..dsp.link import Frame

MEASURES = ("snr_db", "evm_db", "frequency_offset", "clock_ppm")
MOST_MASKS = 256


class Spread:
    def __init__(self) -> None:
        self._count, self._sum, self._low, self._high = 0, 0.0, math.inf, -math.inf

    def add(self, values: Sequence[float]) -> None:
        if finite := list(filter(math.isfinite, values)):
            self._count += len(finite)
            self._sum += sum(finite)
            self._low, self._high = min(self._low, *finite), max(self._high, *finite)

    def mean(self) -> float | None:
        return self._sum / self._count if self._count else None

    def extremes(self) -> tuple[float, float] | None:
        return (self._low, self._high) if self._count else None


class Quality:
    """Over every frame whose header was read. `masks` counts the frames of the first MOST_MASKS."""

    def __init__(self) -> None:
        self.spreads = {measure: Spread() for measure in MEASURES}
        self.masks: Counter[tuple[tuple[int, int], ...]] = Counter()
        self.modes: Counter[tuple[int, str]] = Counter()
        self.advice: Counter[str] = Counter()
        self.swapped_iq = 0

    def add(self, frames: Sequence[Frame]) -> None:
        for measure, spread in self.spreads.items():
            spread.add([getattr(frame, measure) for frame in frames])
        self.modes.update((frame.frame_version, frame.mode) for frame in frames)
        self.advice.update(frame.fastest_mode for frame in frames)
        for frame in frames:
            self.swapped_iq += frame.swapped_iq
            if len(self.masks) < MOST_MASKS or frame.avoid in self.masks:
                self.masks[frame.avoid] += 1
