# SPDX-License-Identifier: GPL-3.0-or-later
"""How long a new mask stalls the stream, and whether memory grows."""

import os
import statistics
import time
from functools import partial
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr

from ...dsp.methods import methods
from ...papr_python import (
    mapper,
    modulator,
    probe,
    receiver,
    reducer,
    sample_probe,
    sspa,
    transmitter,
)
from ...profile import Profile
from . import harness
from .native import Report, Settings
from .tables import ratio, show_table

MASKS, TAGS = 8, 64
LAPS, FRAMES_PER_MASK, MASKS_PER_SECOND = 10, 20, 50
LAP_METHOD = "slm+cancel"


def _mask(profile: Profile, shift: int) -> list[int]:
    return [carrier - shift * profile.fft_len // 256 for carrier in profile.avoided]


def _in_transmitter(profile: Profile) -> Report:
    block = transmitter(profile)

    def change(shift: int) -> float:
        mask, start = _mask(profile, shift), time.process_time()
        block.set_mask(mask)
        return time.process_time() - start

    new, known = [], []
    for shift in range(1, MASKS + 1):
        new.append(change(shift))
        known.append(min(change(shift - 1), change(shift)))
    return {"new_mask_s": statistics.median(new), "known_mask_s": statistics.median(known)}


def _in_reducer(profile: Profile, seconds: float) -> float:
    """The extra time that layout tags cost. The symbols are zeros, which no method works on."""
    layouts = [profile.layout(_mask(profile, shift)) for shift in (0, 1)]
    key, size = pmt.intern("layout"), profile.fft_len
    tags = [
        gr.tag_utils.python_to_tag((place, key, layouts[1 - place % 2].to_pmt(), pmt.PMT_F))
        for place in range(TAGS)
    ]

    def stream(count: int) -> harness.Cost:
        source = blocks.vector_source_c(
            np.zeros(TAGS * size, np.complex64), False, size, tags[:count]
        )
        block = reducer(layouts[0], profile.method)
        cost = harness.run_chain(source, block, blocks.null_sink(gr.sizeof_gr_complex * size))
        if count == 1 and block.layout() != layouts[1]:
            raise ValueError("the reducer did not follow the layout tags")
        return cost

    best = harness.best_of({"one": partial(stream, 1), "all": partial(stream, TAGS)}, seconds)
    return (best["all"].cpu - best["one"].cpu) / (TAGS - 1)


def _resident_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def _memory(seconds: float) -> Report:
    """Runs the link and a chain of single blocks side by side, under ever new masks."""
    profile, top = harness.reference_profile(LAP_METHOD, 256), gr.top_block()
    sender, layout = transmitter(profile), profile.layout()
    top.connect(sender, sspa(), receiver(profile))
    mapping = mapper(layout, method=LAP_METHOD, band=profile.carriers, guard=profile.guard)
    reducing = reducer(layout, LAP_METHOD)
    top.connect(blocks.null_source(1), mapping, reducing, modulator(layout), sample_probe(288))
    top.connect(reducing, probe(256))
    masks, resident = 1 + round(seconds * MASKS_PER_SECOND), []
    top.start()
    try:
        for count in range(1, LAPS * masks + 1):
            mask = _mask(profile, count % 97)[count % 11 :]
            sender.set_mask(mask)
            mapping.set_mask(mask)
            harness.post_packets(sender, FRAMES_PER_MASK)
            while sender.frames() < count * FRAMES_PER_MASK:
                if sender.silent():
                    raise ValueError(f"the transmitter cannot serve the mask {mask}")
                time.sleep(1e-3)
            if count % masks == 0:
                resident.append(_resident_bytes())
    finally:
        top.stop()
        top.wait()
    return {
        "masks_per_lap": masks,
        "frames_per_lap": masks * FRAMES_PER_MASK,
        "resident_bytes": resident,
    }


def measure(settings: Settings) -> Report:
    harness.suppress_warnings()
    seconds, stalls = settings.duration(2), []
    for method in settings.methods or methods():
        profile = harness.reference_profile(method, settings.size())
        stall = {"method": method} | _in_transmitter(profile)
        stalls.append(stall | {"reducer_s": _in_reducer(profile, seconds / 10)})
    return {"mask_change": stalls, "memory": _memory(seconds)}


def show(report: Report) -> None:
    fields = ("reducer_s", "known_mask_s", "new_mask_s")
    show_table(
        ("Method", "Reducer block|ms", "Transmitter|ms", "First time|ms"),
        (
            [each["method"], *(ratio(each[f], 1e-3, 2) for f in fields)]
            for each in report["mask_change"]
        ),
        "The CPU time of one mask change. The last column is the transmitter's for a mask that it "
        "has never seen, which includes any factorisation.",
    )
    memory = report["memory"]
    show_table(
        ("Lap", *map(str, range(1, LAPS + 1))),
        [["Resident MB", *(ratio(size, 1e6) for size in memory["resident_bytes"])]],
        f"Memory after each lap of {memory['frames_per_lap']:,} frames and "
        f"{memory['masks_per_lap']:,} masks, with {LAP_METHOD}.",
    )
