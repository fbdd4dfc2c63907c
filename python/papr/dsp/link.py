# SPDX-License-Identifier: GPL-3.0-or-later
"""The link without a flowgraph. The work is done without the GIL."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import papr_python
from ..papr_python import MAX_PACKET_BYTES, Layout
from ..profile import Profile
from ..support.numbers import as_integer
from ..support.ranges import Ranges, RangesLike, as_ranges, carriers_of, warn_if_ambiguous
from .aiming import Amplifier, model_text, warn_if_ignored
from .arrays import one_dimensional
from .notches import warn_if_shallow

if TYPE_CHECKING:
    from ..papr_python import _FrameRow

Bytes = bytes | bytearray | memoryview | NDArray[np.uint8]

# Samples are fed this many at a time, so that Ctrl-C works and a conversion stays small.
_PIECE = 1 << 20


@dataclass(frozen=True)
class Frame:
    """A frame whose header was read. `data` is None if the checksum failed.

    `mode` is its constellation and code, as in "16qam ldpc:3/4". `fastest_mode` is the fastest in
    which its channel would lose under 1 % of 500-byte packets, or else the most robust.
    """

    data: bytes | None
    length: int
    first_sample: int
    avoid: Ranges
    snr_db: float
    evm_db: float
    frequency_offset: float
    clock_ppm: float
    swapped_iq: bool = False
    frame_version: int = 1
    mode: str = ""
    fastest_mode: str = ""


class FrameCounts(NamedTuple):
    """What a reader has seen. Noise passes for a preamble now and then."""

    preambles: int
    intact: int
    damaged: int
    invalid_samples: int


class FrameWriter:
    """Turns packets into frames. deep_notch aims at the `amplifier`, as for load_amplifier()."""

    def __init__(self, profile: Profile, *, threads: int = 1, amplifier: Amplifier = None) -> None:
        self._core = papr_python._Writer(profile, model_text(amplifier), threads)
        warn_if_ignored(amplifier, profile.method)
        self._fft_len, self._method = profile.fft_len, profile.method
        self._lock = threading.Lock()
        warn_if_shallow(self.layout, self._method)

    def write(self, packet: Bytes) -> NDArray[np.complex64]:
        """The whole frame of a packet of up to MAX_PACKET_BYTES. Refused while silent."""
        with self._lock:
            return self._core.write(_bytes("packet", packet))

    def _write_from(self, number: int, packets: list[bytes]) -> list[NDArray[np.complex64]]:
        """The frames that would follow `number` others, made in one stretch without the GIL."""
        with self._lock:
            return self._core.write_from(number, packets)

    def set_mask(self, avoid: RangesLike) -> None:
        """Avoids these carriers or ranges from the next frame on.

        A mask that is well formed but cannot be served also leaves the writer silent, as does
        Ctrl-C during its set-up.
        """
        carriers = carriers_of(as_ranges("avoid", avoid, self._fft_len))
        warn_if_ambiguous("avoid", avoid)
        with self._lock:
            self._core.set_mask(carriers)
        warn_if_shallow(self.layout, self._method)

    def set_mode(self, mode: str) -> None:
        """Sends the next frames in a mode such as "16qam ldpc:3/4". It needs frame_version 2."""
        with self._lock:
            self._core.set_mode(mode)

    @property
    def mode(self) -> str:
        """The constellation and the code of the next frame."""
        with self._lock:
            return self._core.mode()

    def frame_samples(self, packet_bytes: int) -> int:
        """The most samples of a packet's frame in the present mask and mode; 0 while silent."""
        count = as_integer("packet_bytes", packet_bytes, (0, MAX_PACKET_BYTES))
        with self._lock:
            return self._core.frame_samples(count)

    @property
    def layout(self) -> Layout | None:
        """The payload's layout; None while silent."""
        with self._lock:
            return self._core.layout()

    @property
    def backoff_db(self) -> float:
        """The mean power in dB below full scale."""
        with self._lock:
            return self._core.backoff_db()

    @property
    def limited_samples(self) -> int:
        """Samples so far that were scaled down to full scale."""
        with self._lock:
            return self._core.limited_samples()


class FrameReader:
    """Finds frames in a stream. `oversample` is the input's, by default the profile's."""

    def __init__(self, profile: Profile, *, oversample: int | None = None) -> None:
        self._core = papr_python._Reader(profile, oversample)
        self._lock = threading.Lock()

    def feed(self, samples: ArrayLike) -> list[Frame]:
        """Takes the stream's next samples, and gives the frames that they complete."""
        stream = one_dimensional("samples", samples)
        rows = []
        with self._lock:
            for first in range(0, stream.size, _PIECE):
                piece = np.require(stream[first : first + _PIECE], np.complex64, ["C", "A"])
                rows += self._core.feed(piece)
        return _frames(rows)

    def flush(self) -> list[Frame]:
        """Ends the stream: gives any frame still under way, and starts afresh at sample 0."""
        with self._lock:
            return _frames(self._core.flush())

    @property
    def counts(self) -> FrameCounts:
        """Totals since the reader was made."""
        with self._lock:
            return FrameCounts(*self._core.counts())


def transmit(
    packets: Iterable[Bytes], profile: Profile, *, amplifier: Amplifier = None
) -> NDArray[np.complex64]:
    """One frame for each packet, back to back."""
    if isinstance(packets, (bytes, bytearray, str)) or not isinstance(packets, Iterable):
        raise ValueError(f"packets is {packets!r:.60}; it must be a list of bytes objects")
    writer = FrameWriter(profile, amplifier=amplifier)
    return np.concatenate([np.empty(0, np.complex64), *map(writer.write, packets)])


def receive(samples: ArrayLike, profile: Profile, *, oversample: int | None = None) -> list[Frame]:
    """The frames in a whole recording, damaged ones included."""
    reader = FrameReader(profile, oversample=oversample)
    return reader.feed(samples) + reader.flush()


def cc_encode(data: Bytes) -> NDArray[np.uint8]:
    """The link's convolutional code: 16 bits for each byte and 12 more, one to an element."""
    return papr_python._cc_encode(_bytes("data", data))


def cc_decode(ratios: ArrayLike) -> bytes:
    """The likeliest bytes, from a ratio for each code bit: positive for a one, at any scale."""
    return papr_python._cc_decode(_ratios(ratios))


def ldpc_encode(data: Bytes, rate: str = "1/2") -> NDArray[np.uint8]:
    """The link's LDPC code of rate "1/2", "2/3", "3/4" or "5/6", one bit to an element."""
    return papr_python._ldpc_encode(_bytes("data", data), _ldpc_rate(rate))


def ldpc_decode(ratios: ArrayLike, rate: str = "1/2") -> bytes:
    """The best guess at the bytes, from ln(P(1) / P(0)) for each code bit."""
    return papr_python._ldpc_decode(_ratios(ratios), _ldpc_rate(rate))


def _ldpc_rate(rate: object) -> int:
    rates = ("1/2", "2/3", "3/4", "5/6")
    if not isinstance(rate, str) or rate not in rates:
        raise ValueError(f"rate is {rate!r:.60}; it must be one of {', '.join(map(repr, rates))}")
    return rates.index(rate)


def _ratios(ratios: ArrayLike) -> NDArray[np.float32]:
    values = one_dimensional("ratios", ratios)
    if values.dtype.kind not in "if":
        raise ValueError(f"ratios has dtype {values.dtype}; it must be real and signed")
    return np.require(values, np.float32, ["C", "A"])


def _bytes(name: str, value: Any) -> bytes:
    try:
        view = memoryview(value)
    except TypeError:
        view = None
    if view is None or view.itemsize != 1:
        raise ValueError(f"{name} is {value!r:.60}; it must be bytes or an array of uint8")
    return view.tobytes()


def _frames(rows: Iterable["_FrameRow"]) -> list[Frame]:
    return [Frame(*row) for row in rows]
