# SPDX-License-Identifier: GPL-3.0-or-later
"""The link beside GNU Radio's, and the sample rate that each method and stage sustains."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from ...amplifiers.calibration import Calibration
from ...dsp.link import FrameWriter
from ...dsp.methods import methods
from ...papr_python import receiver, transmitter
from ...profile import Profile
from ..temp_files import temp_folder
from . import codes, harness, stock
from .native import Report, Settings, run_native
from .predistorter import calibrate
from .tables import ratio, show_table

PACKETS_PER_SECOND = 1500
USUAL_REFINEMENTS = 2
FRAMES_PER_MASK, MASKS = 4, 97
CHANGING = "receiver block, masks changing"
SAMPLE = gr.sizeof_gr_complex


def _transmit(profile: Profile, packets: int) -> harness.Cost:
    block = transmitter(profile)
    harness.post_packets(block, packets)
    harness.end_packets(block)
    cost = harness.run_chain(block, blocks.null_sink(SAMPLE))
    if block.frames() != packets:
        raise ValueError(f"the transmitter block sent {block.frames()} of {packets} packets")
    return cost


def _record(profile: Profile, packets: int, folder: Path) -> None:
    harness.random_bytes(packets * harness.PACKET_BYTES).tofile(folder / "data")
    with open(folder / "ours.cf32", "wb") as output:
        harness.run_command("tx", profile, folder / "data", output=output)


def _record_changing_masks(profile: Profile, packets: int, path: Path) -> None:
    writer, data = FrameWriter(profile), harness.random_bytes(packets * harness.PACKET_BYTES)
    with open(path, "wb") as output:
        for index, packet in enumerate(data.reshape(packets, -1)):
            if index % FRAMES_PER_MASK == 0:
                shift = index // FRAMES_PER_MASK % MASKS
                writer.set_mask([carrier - shift for carrier in profile.avoided])
            output.write(writer.write(packet).data)


def _compare(profile: Profile, seconds: float, folder: Path) -> list[Report]:
    packets = 20 + round(min(seconds, 4) * PACKETS_PER_SECOND)
    _record(profile, packets, folder)
    _record_changing_masks(profile, packets, folder / "changing.cf32")
    theirs = stock.record(profile, packets, folder / "stock.cf32")
    ours = (folder / "ours.cf32").stat().st_size // SAMPLE
    block_samples = packets * FrameWriter(profile).frame_samples(harness.PACKET_BYTES)
    changing = (folder / "changing.cf32").stat().st_size // SAMPLE
    samples = {"transmitter block": block_samples, CHANGING: changing}
    arrived = {}

    def source(name: str) -> Any:
        return blocks.file_source(SAMPLE, str(folder / name))

    def receive_stock() -> harness.Cost:
        cost, arrived["digital.ofdm_rx"] = stock.receive(profile, source("stock.cf32"))
        return cost

    def receive(name: str, file: str) -> harness.Cost:
        cost = harness.run_chain(source(file), block := receiver(profile))
        arrived[name] = block.intact() * harness.PACKET_BYTES
        return cost

    jobs: dict[str, Callable[[], harness.Cost]] = {
        "digital.ofdm_tx": lambda: stock.transmit(profile, packets, blocks.null_sink(SAMPLE)),
        "transmitter block": partial(_transmit, profile, packets),
        "gr_papr tx": partial(harness.run_command, "tx", profile, folder / "data"),
        "digital.ofdm_rx": receive_stock,
        "receiver block": partial(receive, "receiver block", "ours.cf32"),
        CHANGING: partial(receive, CHANGING, "changing.cf32"),
        "gr_papr rx": partial(harness.run_command, "rx", profile, folder / "ours.cf32"),
    }
    results = []
    for name, cost in harness.best_of(jobs, 4 * seconds).items():
        is_stock = name.startswith("digital")
        results.append(
            {
                "name": name,
                "stock": is_stock,
                "cpu_s": cost.cpu,
                "payload_bytes": arrived.get(name, packets * harness.PACKET_BYTES),
                "samples": theirs if is_stock else samples.get(name, ours),
            }
        )
    return results


def _rates(
    profile: Profile, seconds: float, calibration: Calibration | None = None
) -> tuple[float, float]:
    """Samples and bytes for each CPU second, over the best stretch of frames."""
    writer, data = FrameWriter(profile), harness.random_bytes(16 * harness.PACKET_BYTES)
    packets = [packet.tobytes() for packet in data.reshape(-1, harness.PACKET_BYTES)]
    predistorter = calibration.stream() if calibration else None

    def write() -> harness.Cost:
        start = time.thread_time()
        for packet in packets:
            frame = writer.write(packet)
            if predistorter:
                predistorter.process(frame)
        return harness.Cost(0, time.thread_time() - start)

    took = harness.best_of({"": write}, seconds)[""].cpu
    return len(packets) * writer.frame_samples(harness.PACKET_BYTES) / took, data.size / took


def _sustained(method: str, fft_len: int, seconds: float, calibration: Calibration) -> Report:
    plain, oversampled = (harness.reference_profile(method, fft_len, n) for n in (1, 4))
    (at_1, bytes_per_s), (at_4, _) = _rates(plain, seconds), _rates(oversampled, seconds)
    share = (plain.carriers[-1] - plain.carriers[0] + 1) / (4 * fft_len)
    return {
        "method": method,
        "rate_at_1": at_1,
        "rate_at_4": at_4,
        "bytes_per_s": bytes_per_s,
        "widest_hz": share * at_4,
        "widest_calibrated_hz": share * _rates(oversampled, seconds, calibration)[0],
    }


def measure(settings: Settings) -> Report:
    harness.suppress_warnings()
    seconds, size = settings.duration(2), settings.size()
    # The stock link needs its buffers tuned for each size, so it is compared at one.
    with temp_folder() as folder:
        compared = _compare(harness.reference_profile("slm", 256), seconds, folder)
    calibration, _ = calibrate(settings, USUAL_REFINEMENTS)
    step = size + size // 8
    return {
        "link": compared,
        "codes": codes.compare(harness.reference_profile("slm", 256), seconds),
        "rates": [
            _sustained(each, size, seconds / 10, calibration)
            for each in settings.methods or methods()
        ],
        "stages": [
            {"stage": each["stage"]}
            | {f"rate_at_{n}": 1e9 * n * step / each[f"ns_at_{n}"] for n in (1, 4)}
            for each in run_native(settings, "--stages")["results"]
        ],
    }


def _show_comparison(results: list[Report]) -> None:
    rates = {each["name"]: each["payload_bytes"] / each["cpu_s"] for each in results}
    rows, stock_rate = [], None
    for each in results:
        rate = rates[each["name"]]
        stock_rate = rate if each["stock"] else stock_rate
        samples = ratio(each["samples"], 1e6 * each["cpu_s"])
        rows.append([each["name"], ratio(rate, 1e6, 2), samples, ratio(rate, stock_rate, 2)])
    show_table(
        ("Link", "Payload|MB/s", "Samples|MS/s", "Payload|over stock"),
        rows,
        f"For each CPU second, on the reference plan with QPSK, {harness.PACKET_BYTES} bytes a "
        "packet. Ours runs slm; the stock link reduces nothing. The loading of Python is left out. "
        f"With another mask every {FRAMES_PER_MASK} frames the receiver block keeps "
        f"{ratio(rates[CHANGING], rates['receiver block'], 2)} of its speed.",
    )


def show(report: Report) -> None:
    def rates(result: Report) -> list[str]:
        return [ratio(result[f"rate_at_{n}"], 1e6, 2) for n in (1, 4)]

    headings = ("At 1x|MS/s", "At 4x|MS/s")
    _show_comparison(report["link"])
    codes.show(report["codes"])
    show_table(
        ("Method", *headings, "Payload|MB/s", "Widest|MHz", "Calibrated|MHz"),
        (
            [
                each["method"],
                *rates(each),
                *(
                    ratio(each[name], 1e6, 2)
                    for name in ("bytes_per_s", "widest_hz", "widest_calibrated_hz")
                ),
            ]
            for each in report["rates"]
        ),
        "The highest sample rate that the transmitter sustains on one core, by oversampling. "
        "The widest signal is at 4x, from its lowest carrier to its highest. Calibrated, it also "
        f"passes a predistorter with {USUAL_REFINEMENTS} refinements on that core.",
    )
    show_table(
        ("Stage", *headings),
        ([each["stage"], *rates(each)] for each in report["stages"]),
        "The same for each stage alone. The probe takes symbols, and always oversamples 4 times.",
    )
