# SPDX-License-Identifier: GPL-3.0-or-later
"""The watch that tx keeps on its notches."""

import dataclasses
import math
import time
from collections import deque
from collections.abc import Callable

from ..amplifiers.calibration import Calibration
from ..profile import Profile
from ..radio import RadioSink
from ..recording import Samples
from ..support.ranges import Ranges
from ..transfer.notches import Converter, LinkNotches, Verdict
from ..transfer.quality import MOST_MASKS
from ..transfer.rates import Rates
from ..transfer.resampling import OutputResampler
from . import notch_check
from .tx_amplifier import Prediction, random_frames

# Without --min-notch, a verdict for each block would cost more than the measuring.
SAMPLES_BETWEEN_WARNINGS = 1 << 22
SECONDS_BETWEEN_WARNINGS = 0.25
CAUSES = {
    "method": "the method leaves no more; use precode or deep_notch, with a longer --rolloff or a "
    "wider --guard",
    "guard": "its guards leave nothing to protect; lower --guard, or give --frame-version 2",
    "limiter": "the limiter fills it; raise --backoff",
    "processing": "resampling fills it; make --rate the link's own",
    "amplifier": "the amplifier fills it; raise --backoff, use deep_notch, or calibrate",
}


class NotchWatch:
    """Sees the samples before the recording or the radio does.

    `output` is that radio, or the recording's converter. `least_db` is --min-notch.
    """

    def __init__(
        self,
        profile: Profile,
        rates: Rates | None,
        output: RadioSink | Converter,
        calibration: Calibration | None,
        amplifier: Prediction | None,
        least_db: float | None,
    ) -> None:
        self._profile, self._amplifier, self._least_db = profile, amplifier, least_db
        self._on_air, converter = isinstance(output, RadioSink), output
        resamples_later = False
        if isinstance(converter, RadioSink):
            assert rates
            rates = dataclasses.replace(rates, rate=converter.granted.rate)
            converter = Converter(
                "the radio's converter",
                converter.step,
                clips_iq=True,
                truncates=converter.truncates,
            )
            resamples_later = rates.resampled and not calibration
        if rates and resamples_later and least_db is None:
            # Not worth resampling twice. Rounding spreads over the radio's rate.
            step = converter.step * math.sqrt(rates.link_rate / rates.rate)
            converter, rates, resamples_later = converter._replace(step=step), None, False
        self._rates = rates if rates and rates.resampled else None
        self._converter = converter.behind(calibration) if calibration else converter
        self._resamples_later = resamples_later
        self._start_afresh()
        cure = "" if self._on_air else "write ci16 or cf32, or "
        self._causes = CAUSES | {
            "format": f"rounding to {converter.name} fills it; {cure}raise the sample rate, or "
            "lower the peaks and --backoff"
        }
        self._told: deque[tuple[Ranges, str]] = deque(maxlen=MOST_MASKS)  # with the cause
        self.pauses_often = False  # too often to judge each time, unless for --min-notch
        self.outcome = "stopped at once"
        self.tell: Callable[[list[str]], None] | None = None  # of a shortfall, at once

    def _start_afresh(self) -> None:
        self._notches = self._new_notches()
        self._resampler = self._resampler_into(self._notches) if self._resamples_later else None
        self._unchecked, self._next_pause = SAMPLES_BETWEEN_WARNINGS, -math.inf

    def follow(self, profile: Profile, amplifier: Prediction | None) -> None:
        """For a new mask, after a pause. It refuses as foresee() does."""
        self._profile, self._amplifier = profile, amplifier
        self._start_afresh()
        self.foresee("nothing is sent under it")

    def _new_notches(self) -> LinkNotches:
        ratio = self._rates.rate / self._rates.link_rate if self._rates else 1.0
        return LinkNotches(self._profile, self._converter, ratio)

    def _resampler_into(self, notches: LinkNotches) -> OutputResampler | None:
        if not self._rates:
            return None
        return OutputResampler(self._rates, self._profile, notches.add_resampled)

    def _judge(self, notches: LinkNotches) -> list[Verdict]:
        found = notches.verdicts()
        if not self._amplifier:
            return found
        ratio = self._rates.rate / self._rates.link_rate if self._rates else 1.0
        added_at = self._amplifier.added_at
        return [each.behind_amplifier(added_at(ratio * sum(each.band) / 2)) for each in found]

    def foresee(self, outcome: str = "nothing was sent") -> None:
        """Refuses if frames of random bytes would be."""
        if self._least_db is None:
            return
        frames = self._amplifier.frames if self._amplifier else random_frames(self._profile, None)
        notches = self._new_notches()
        notches.add_frames(frames)
        if resampler := self._resampler_into(notches):
            resampler.write(frames)
            resampler.pause()
        notches.pause()
        verdicts = self._judge(notches)
        notch_check.refuse_shallow(verdicts, self._causes, self._least_db, outcome)

    def see_frames(self, samples: Samples) -> None:
        self._notches.add_frames(samples)
        if self._resampler:
            self._resampler.write(samples)
        self._unchecked += len(samples)
        if self._resampler or not self._rates:
            self._check_if_due()

    def before(self, write: Callable[[Samples], None]) -> Callable[[Samples], None]:
        """For what a resampler writes."""

        def checked(samples: Samples) -> None:
            self._notches.add_resampled(samples)
            self._check_if_due()
            write(samples)

        return checked

    def pause(self) -> None:
        """Judges all that has come, however little, since a radio is about to send it."""
        if self._resampler:
            self._resampler.pause()
        self._notches.pause()
        if self.pauses_often and self._least_db is None and time.monotonic() < self._next_pause:
            return
        if self._notches.settled() or self._on_air:
            self._next_pause = time.monotonic() + SECONDS_BETWEEN_WARNINGS
            self._check()

    def _check_if_due(self) -> None:
        due = self._least_db is not None or self._unchecked >= SAMPLES_BETWEEN_WARNINGS
        if due and (self._on_air or self._notches.settled()):
            self._unchecked = 0
            self._check()

    def _check(self) -> None:
        if self._least_db is None and not self.tell:
            return
        verdicts = self.verdicts()
        if self.tell:
            self.tell(self.untold_warnings(verdicts))

    def verdicts(self) -> list[Verdict]:
        """Raises NotchTooShallow for one that is under --min-notch."""
        found = self._judge(self._notches)
        notch_check.refuse_shallow(found, self._causes, self._least_db, self.outcome)
        return found

    def untold_warnings(self, verdicts: list[Verdict]) -> list[str]:
        found = notch_check.warnings_for(verdicts, self._causes)
        new = [cause for cause in found if (self._profile.avoid, cause) not in self._told]
        self._told += [(self._profile.avoid, cause) for cause in new]
        return [found[cause] for cause in new]
