# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx reports, as data and in words."""

from typing import Any

from ..dsp.link import FrameCounts
from ..support.ranges import format_ranges
from ..transfer.assembler import REASONS, Assembler
from ..transfer.quality import Quality
from ..transfer.rates import Rates, in_units
from ..transfer.stream_assembler import StreamAssembler
from .output import counted
from .rx_advice import UNKNOWN

MOST_LISTED = 50
MEASURES = {
    "snr_db": ("SNR", ".1f", "dB"),
    "evm_db": ("EVM", ".1f", "dB"),
    "frequency_offset": ("Frequency offset", "+.3f", "carriers"),
    "clock_ppm": ("Clock offset", "+.1f", "ppm"),
}
IGNORED = {
    "late": "too late for a pipe, which cannot go back as a file can",
    "other_file": "of another file: only the first file is kept",
    "out_of_range": "too far into the file; --max-offset allows more",
    "foreign": "not from gr_papr tx, or from a newer one; a live stream needs --live",
}

Report = dict[str, Any]


def _in_hertz(offset: float | None, rates: Rates | None) -> Report:
    hertz = offset * rates.spacing if rates and offset is not None else None
    frequency = rates and rates.frequency
    return {
        "frequency": frequency,
        "sample_rate": rates and rates.rate,
        "link_rate": rates and rates.link_rate,
        "carrier_spacing": rates and rates.spacing,
        "frequency_offset_hz": hertz,
        "frequency_offset_ppm": 1e6 * hertz / frequency
        if frequency and hertz is not None
        else None,
    }


def build(
    assembler: Assembler | StreamAssembler,
    counts: FrameCounts,
    quality: Quality,
    samples: int,
    rates: Rates | None,
) -> Report:
    spreads = quality.spreads.items()
    return {
        "version": 1,
        "complete": assembler.complete,
        "size": assembler.size,
        "bytes": assembler.bytes_received,
        "missing": assembler.missing(),
        "packets": assembler.packets,
        "ignored": {reason: assembler.ignored[reason] for reason in REASONS},
        "samples": samples,
        **counts._asdict(),
        **{measure: spread.mean() for measure, spread in spreads},
        "extremes": {measure: spread.extremes() for measure, spread in spreads},
        "masks": [{"avoid": avoid, "frames": count} for avoid, count in quality.masks.items()],
        "modes": [
            {"frame_version": version, "mode": mode, "frames": count}
            for (version, mode), count in quality.modes.items()
        ],
        "fastest_mode": next((mode for mode, _ in quality.advice.most_common(1)), None),
        **_in_hertz(quality.spreads["frequency_offset"].mean(), rates),
        "swapped_iq": quality.swapped_iq,
        "finding": None,
        "stream": None,
    }


def _listed(items: list[str], separator: str) -> str:
    more = len(items) - MOST_LISTED
    rest = f" and {more:,} more, which --json lists" if more > 0 else ""
    return separator.join(items[:MOST_LISTED]) + rest


def _offset_in_hertz(report: Report) -> str:
    hertz, ppm = report["frequency_offset_hz"], report["frequency_offset_ppm"]
    if hertz is None:
        return ""
    words = f": {'+' if hertz >= 0 else '-'}{in_units(round(abs(hertz), 1), digits=4)}"
    return words if ppm is None else f"{words}, {ppm:+.1f} ppm"


def _print_modes(report: Report) -> None:
    if told := [
        f"{each['mode']} in {counted(each['frames'], 'frame')}"
        for each in report["modes"]
        if each["frame_version"] > 1
    ]:
        print(f"Mode {_listed(told, '; ')}.")
    if fastest := report["fastest_mode"]:
        modulation, fec = fastest.split()
        print(f"Fastest mode for this channel: --modulation {modulation} --fec {fec}.")


def print_summary(report: Report) -> None:
    size, packets = counted(report["bytes"], "byte"), counted(report["packets"], "packet")
    repeated = f", {count:,} repeated" if (count := report["ignored"]["repeated"]) else ""
    print(f"Received {size} in {packets}; {report['damaged']:,} damaged{repeated}.")
    if report["sample_rate"] != report["link_rate"]:
        rate, link_rate = (in_units(report[name], "S/s") for name in ("sample_rate", "link_rate"))
        print(f"Resampled from {rate} to {link_rate}.")
    for measure, (name, style, unit) in MEASURES.items():
        if report[measure] is not None:
            low, high = report["extremes"][measure]
            spread = f"{report[measure]:{style}} {unit} ({low:{style}} to {high:{style}})"
            hertz = _offset_in_hertz(report) if measure == "frequency_offset" else ""
            print(f"{name} {spread}{hertz}.")
    if swapped := report["swapped_iq"]:
        print(f"I and Q were swapped in {counted(swapped, 'frame')}, and were put right.")
    _print_modes(report)
    if masks := [
        f"{format_ranges(mask['avoid']) or 'nothing'} in {counted(mask['frames'], 'frame')}"
        for mask in report["masks"]
    ]:
        print(f"Avoided {_listed(masks, '; ')}.")


def warnings(report: Report) -> list[str]:
    lines = [
        f"ignored {counted(count, 'packet')} {words}"
        for reason, words in IGNORED.items()
        if (count := report["ignored"][reason])
    ]
    if invalid := report["invalid_samples"]:
        lines.append(f"took {counted(invalid, 'sample')} for zero, as not finite or over 1e9")
    return lines


def _why_nothing(report: Report) -> str:
    if not report["samples"]:
        return "no frame was found: there were no samples"
    advice = report["finding"]["advice"] if report["finding"] else ""
    if report["damaged"]:
        told = all(each["frame_version"] > 1 for each in report["modes"])
        options = "--mapping" if told else "--modulation, --fec"
        return (
            f"found {counted(report['damaged'], 'frame')} but none intact: the signal is too poor, "
            f"or the profile's {options}, --method or --guard differs from the sender's"
            f"{advice and f'. Also, {advice}'}"
        )
    seen = f"{counted(report['preambles'], 'possible preamble')} but no readable header"
    return (
        f"no frame was found in {counted(report['samples'], 'sample')}"
        f"{f' ({seen})' if report['preambles'] else ''}: {advice or UNKNOWN}"
    )


def failure(report: Report, cause: str = "") -> list[str]:
    """Why the file is not complete, if it is not."""
    if report["complete"] and not report["stream"]:
        return []
    if not report["intact"]:
        return [f"{cause or _why_nothing(report)}; nothing was written"]
    if report["stream"]:
        return [cause] * bool(cause)
    ranges = [f"{low}-{'end' if high is None else high}" for low, high in report["missing"]]
    return [f"{cause or 'the file is incomplete'}; missing bytes {_listed(ranges, ', ')}"]
