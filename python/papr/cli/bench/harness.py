# SPDX-License-Identifier: GPL-3.0-or-later
"""What the measurements of blocks and commands share."""

import math
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ...dsp.notches import ShallowNotchWarning
from ...profile import Profile
from ...support.ranges import format_ranges

MIN_ROUNDS = 3
PACKET_BYTES = 500


class Cost(NamedTuple):
    """In seconds. `cpu` counts every thread."""

    wall: float
    cpu: float


def suppress_warnings() -> None:
    """The depth of a notch is beside the point here."""
    warnings.simplefilter("ignore", ShallowNotchWarning)
    if hasattr(logging := gr.logging(), "set_default_level"):  # from GNU Radio 3.10.5
        logging.set_default_level(gr.log_levels.err)


def reference_profile(method: str, fft_len: int, oversample: int = 1) -> Profile:
    first = 30 * fft_len // 256
    return Profile(
        fft_len=fft_len,
        avoid=[(first, first + fft_len // 8 - 1)],
        guard=4 * fft_len // 256,
        method=method,
        oversample=oversample,
        packet_bytes=PACKET_BYTES,
    )


def random_bytes(count: int) -> NDArray[np.uint8]:
    return np.random.default_rng(1).integers(0, 256, count, np.uint8)


def post_packets(transmitter: Any, count: int) -> None:
    packet = pmt.init_u8vector(PACKET_BYTES, random_bytes(PACKET_BYTES).tolist())
    block, port, pdu = (
        transmitter.to_basic_block(),
        pmt.intern("pdus"),
        pmt.cons(pmt.PMT_NIL, packet),
    )
    for _ in range(count):
        block._post(port, pdu)


def end_packets(transmitter: Any) -> None:
    """As the scheduler does when their source has finished. A head would add a thread."""
    done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
    transmitter.to_basic_block()._post(pmt.intern("system"), done)


def cost_of(job: Callable[[], object]) -> Cost:
    wall, cpu = time.perf_counter(), time.process_time()
    job()
    return Cost(time.perf_counter() - wall, time.process_time() - cpu)


def run_chain(*chain: Any) -> Cost:
    top = gr.top_block(catch_exceptions=True)
    top.connect(*chain)
    return cost_of(top.run)


def profile_options(profile: Profile) -> list[str]:
    return [
        *("--method", profile.method, "--fft-len", str(profile.fft_len)),
        *("--guard", str(profile.guard), "--avoid", format_ranges(profile.avoid)),
        *("--oversample", str(profile.oversample)),
    ]


def run_command(
    name: str, profile: Profile, source: Path, *more: str, output: IO[bytes] | None = None
) -> Cost:
    """Runs tx or rx from a file to standard output, which is dropped unless `output` is given."""
    command = [sys.executable, "-m", f"{__package__}.timed_command", name]
    command += [str(source), "-", *profile_options(profile), *more]
    done = subprocess.run(command, stdout=output or subprocess.DEVNULL, stderr=subprocess.PIPE)
    if done.returncode != 0:
        raise ValueError(f"{name} failed: {done.stderr.decode().strip()}")
    return Cost(*map(float, done.stderr.split()[-2:]))


def best_of(jobs: Mapping[str, Callable[[], Cost]], seconds: float) -> dict[str, Cost]:
    """The least cost of each job. They take turns, so that a busy machine slows all alike."""
    best = dict.fromkeys(jobs, Cost(math.inf, math.inf))
    end, rounds = time.monotonic() + seconds, 0
    while rounds < (MIN_ROUNDS if seconds else 1) or time.monotonic() < end:
        for name, job in jobs.items():
            wall, cpu = job()
            best[name] = Cost(min(best[name].wall, wall), min(best[name].cpu, cpu))
        rounds += 1
    return best
