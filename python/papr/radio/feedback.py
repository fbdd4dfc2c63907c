# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter and the receiver that listens behind its amplifier."""

import contextlib
import dataclasses
import threading
import time
from typing import Any

import numpy as np

from ..amplifiers.capture import LoudestStretch, feedback_bandwidth
from ..recording import Samples
from .device import STALL_SECONDS
from .soapy import same_device
from .streams import WAIT_SECONDS, RadioSink, RadioSource, _finishes, _stdout_to_stderr
from .tuning import Tuning

MOST_GAPS = 10
POLL_SECONDS = 0.005


def open_for_predistortion(tuning: Tuning, live: bool = False) -> RadioSink:
    """A sink that passes samples to the converter as they are, where the I/Q image arises."""
    if tuning.lo_offset:
        raise ValueError(
            "a calibration cannot go with --lo-offset, whose digital shift would come between the "
            "I/Q corrector and the modulator; the calibration cancels the image and the leakage"
        )
    # Predistortion widens the signal, and the usual filter would take that off again.
    sink = RadioSink(
        dataclasses.replace(tuning, signal_rate=None, bandwidth=tuning.bandwidth or tuning.rate),
        live,
    )
    granted = sink.granted
    if granted.rate != tuning.rate:
        raise ValueError(
            f"the radio runs at {granted.rate:.10g} S/s, not {tuning.rate:.10g}, and nothing may "
            f"be resampled after the predistorter; give --rate {granted.rate:.10g}, with "
            "--carrier-spacing to keep the signal's width"
        )
    if granted.shift:
        raise ValueError(
            f"the radio tunes to {granted.frequency:.10g} Hz, not {tuning.frequency:.10g}, and "
            f"nothing may be shifted after the I/Q corrector; give --freq {granted.frequency:.10g}"
        )
    return sink


class FeedbackLoop:
    """Both radios stream for the whole `with` block, and the transmitter idles with zeros.

    `bandwidth` is the share of the transmitter's rate that the receiver passes. `heard_burst` is
    false if nothing stood out in the last capture, which is then only the loudest that there was.
    """

    def __init__(self, transmit: Tuning, receive: Tuning) -> None:
        self.sink = open_for_predistortion(transmit)
        if same_device(transmit.device, receive.device):
            self._check_one_radio(transmit, receive)
        self.source = RadioSource(receive)
        granted = self.source.granted
        if granted.agc:
            raise ValueError(
                "the feedback receiver's AGC is on, and would be taken for the amplifier's "
                "compression; give --feedback-gain"
            )
        self._rate = rate = transmit.rate
        self.bandwidth = min(
            feedback_bandwidth(rate, granted.rate), (granted.bandwidth or rate) / rate
        )
        self.repeats, self.heard_burst = 0, False
        self._stretch: LoudestStretch | None = None
        self._lock, self._done = threading.Lock(), threading.Event()
        self._heard = 0
        self._failure: Exception | None = None

    def _check_one_radio(self, transmit: Tuning, receive: Tuning) -> None:
        if not self.sink.full_duplex:
            raise ValueError(
                f"the radio {transmit.device!r} is half duplex, so it cannot hear itself; name a "
                "second radio with --feedback-device"
            )
        if receive.rate != transmit.rate:
            raise ValueError(
                "--feedback-rate needs a second radio, since one radio's two ways share a clock"
            )

    def _listen(self) -> None:
        try:
            with contextlib.closing(self.source.blocks()) as blocks:
                for block in blocks:
                    with self._lock:
                        self._heard += len(block)
                        if self._stretch:
                            self._stretch.add(block)
                    if self._done.is_set():
                        return
        except Exception as error:  # raised again where the probes are sent
            self._failure = error

    def __enter__(self) -> "FeedbackLoop":
        with contextlib.ExitStack() as stack:
            # Outermost, since the two streams do not end in the order of their starts.
            stack.enter_context(_stdout_to_stderr())
            listener = threading.Thread(target=self._listen, daemon=True)
            stack.callback(lambda: listener.is_alive() and _finishes(listener))
            stack.callback(self.sink.stop)
            stack.callback(self._done.set)
            self.sink.write(np.zeros(1, np.complex64))
            self.sink.start()
            listener.start()
            while not self._heard:
                self._pause()
            self._closing = stack.pop_all()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._closing.__exit__(*failure)

    def _pause(self) -> None:
        time.sleep(POLL_SECONDS)
        if self._failure:
            raise self._failure
        self.sink.check()

    def _gaps(self) -> int:
        return int(self.sink.report()["underruns"] + self.source.report()["overflows"])

    def _capture(self, probe: Samples) -> Samples:
        with self._lock:
            self._stretch = stretch = LoudestStretch(len(probe))
        played = self.sink.played_samples + len(probe)
        self.sink.write(probe)
        while self.sink.played_samples < played:
            self._pause()
        due = time.monotonic() + self.sink.report()["delay_s"] + WAIT_SECONDS
        while time.monotonic() < due:
            self._pause()
        # A radio that started late stays so, and no measure of its queue shows that.
        enough = self._heard + len(probe) + STALL_SECONDS * self._rate
        while True:
            with self._lock:
                if stretch.has_passed or self._heard > enough:
                    self._stretch, self.heard_burst = None, stretch.has_passed
                    return stretch.finish()
            self._pause()

    def __call__(self, probe: Samples) -> Samples:
        """What the receiver heard of the probe, which is sent again until no gap has cut it."""
        for _ in range(MOST_GAPS):
            gaps, heard = self._gaps(), self._capture(probe)
            if self._gaps() == gaps:
                return heard
            self.repeats += 1
        raise ValueError(
            f"an underrun or an overflow cut the same probe {MOST_GAPS} times; raise --latency or "
            "lower --rate"
        )
