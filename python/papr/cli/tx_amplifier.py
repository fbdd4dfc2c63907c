# SPDX-License-Identifier: GPL-3.0-or-later
"""What tx expects behind the amplifier that it is told of."""

import functools
import math
import warnings

import numpy as np

from ..amplifiers.choice import amplifier_name, choose_amplifier, rate_warning
from ..analysis.analyzer import analyze
from ..analysis.meters import AmplifierModel, total
from ..analysis.result import Analysis
from ..dsp.aiming import Amplifier
from ..dsp.link import FrameWriter
from ..papr_python import _method_aims
from ..profile import Profile
from ..recording import Samples
from ..transfer.packets import PREFIX_BYTES
from ..transfer.rates import Rates
from .tx_report import Report

# So many symbols give the notch to a few tenths of a dB. Long ones need fewer.
SYMBOLS, MOST_SAMPLES = 600, 1 << 21
# As papr_reducer_create_aimed() has it.
MOST_AIMED_BACKOFF_DB = 15


def random_frames(profile: Profile, amplifier: Amplifier) -> Samples:
    # The sender has given any warning about the notches.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        writer = FrameWriter(profile, amplifier=amplifier)
    size, rng = PREFIX_BYTES + profile.packet_bytes, np.random.default_rng(0)
    wanted = min(SYMBOLS * profile.fft_len * profile.oversample, MOST_SAMPLES)
    count = math.ceil(wanted / writer.frame_samples(size))
    return np.concatenate([writer.write(rng.bytes(size)) for _ in range(count)])


class Prediction:
    """From frames of random bytes, so that it costs a live transmission nothing."""

    def __init__(self, choice: str, profile: Profile, rates: Rates | None) -> None:
        self._name, self._model = amplifier_name(choice), choose_amplifier(choice)
        self._aimed = _method_aims(profile.method)
        self._profile, self._rate = profile, rates.link_rate if rates else None
        self.target = self._model if self._aimed else None

    @functools.cached_property
    def frames(self) -> Samples:
        return random_frames(self._profile, self.target)

    @functools.cached_property
    def _result(self) -> Analysis:
        driven = AmplifierModel(-10 * math.log10(total([self.frames]).active_power), self._model)
        return analyze(self.frames, profile=self._profile, sample_rate=self._rate, amplifier=driven)

    def added_at(self, frequency: float) -> float:
        """The density that it adds in the notch there, over the data's."""
        assert self._result.amplified
        before, after = min(
            zip(self._result.notches, self._result.amplified.notches),
            key=lambda pair: max(pair[0].low - frequency, frequency - pair[0].high),
        )
        return max(math.pow(10, -after.depth_db / 10) - math.pow(10, -before.depth_db / 10), 0)

    def warnings(self) -> list[str]:
        """Those that are known before anything is sent."""
        model, profile, found = self._model, self._profile, []
        if not self._aimed:
            found.append(
                f"the method '{profile.method}' takes no notice of the amplifier, so only the "
                "report does; deep_notch aims at it"
            )
        elif model.has_memory and profile.oversample == 1:
            found.append("without --oversample, the method leaves out the amplifier's memory")
        elif mismatch := rate_warning(model, self._rate):
            found.append(mismatch)
        return found

    def add_to(self, report: Report) -> None:
        model, after = self._model, self._result.amplified
        assert after, "a frame is never silent"
        aclrs_db = [side.aclr_db for side in after.adjacent_channels if side.aclr_db is not None]
        unused = self._aimed and report["backoff_db"] > MOST_AIMED_BACKOFF_DB
        report["amplifier"] = {
            "name": self._name,
            "aimed": self._aimed and not unused,
            "notch_db": min((notch.depth_db for notch in after.notches), default=None),
            "aclr_db": min(aclrs_db, default=None),
            "output_backoff_db": after.output_backoff_db,
            "output_dbm": after.output_dbm,
            "full_scale_input": model.saturation / abs(model.gain),
        }
        report["warnings"] += [*self.warnings(), *after.warnings]
