# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx reports, as data and in words."""

from typing import Any

from .. import FrameCounts, format_ranges
from ..transfer.assembler import REASONS, Assembler
from ..transfer.quality import Quality
from .output import counted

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
    "foreign": "not from gr_papr tx, or from a newer one",
}

Report = dict[str, Any]


def build(assembler: Assembler, counts: FrameCounts, quality: Quality, samples: int) -> Report:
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
    }


def _listed(items: list[str], separator: str) -> str:
    more = len(items) - MOST_LISTED
    rest = f" and {more:,} more, which --json lists" if more > 0 else ""
    return separator.join(items[:MOST_LISTED]) + rest


def print_summary(report: Report) -> None:
    size, packets = counted(report["bytes"], "byte"), counted(report["packets"], "packet")
    repeated = f", {count:,} repeated" if (count := report["ignored"]["repeated"]) else ""
    print(f"Received {size} in {packets}; {report['damaged']:,} damaged{repeated}.")
    for measure, (name, style, unit) in MEASURES.items():
        if report[measure] is not None:
            low, high = report["extremes"][measure]
            print(f"{name} {report[measure]:{style}} {unit} ({low:{style}} to {high:{style}}).")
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
    if report["damaged"]:
        return (
            f"found {counted(report['damaged'], 'frame')} but none intact: the signal is too poor, "
            "or the profile's --modulation, --fec, --method or --guard differs from the sender's"
        )
    seen = f"{counted(report['preambles'], 'possible preamble')} but no readable header"
    return (
        f"no frame was found in {counted(report['samples'], 'sample')}"
        f"{f' ({seen})' if report['preambles'] else ''}: there is no signal, or the profile's "
        "--fft-len, --cp-len, --rolloff, --oversample or --band differs from the sender's"
    )


def failure(report: Report, cause: str = "") -> list[str]:
    """Why the file is not complete, if it is not."""
    if report["complete"]:
        return []
    if not report["intact"]:
        return [f"{cause or _why_nothing(report)}; nothing was written"]
    ranges = [f"{low}-{'end' if high is None else high}" for low, high in report["missing"]]
    return [f"{cause or 'the file is incomplete'}; missing bytes {_listed(ranges, ', ')}"]
