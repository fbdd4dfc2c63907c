# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening and tuning a radio."""

import importlib
from dataclasses import dataclass
from typing import Any

UHD = "uhd"


@dataclass(frozen=True)
class Tuning:
    """`device` is "driver=NAME,..." or "NAME,..." for SoapySDR, and "uhd,..." for UHD itself."""

    device: str
    frequency: float
    rate: float
    gain: float | None = None


def _module(name: str) -> Any:
    try:
        return importlib.import_module(f"gnuradio.{name}")
    except ImportError as error:
        raise ValueError(f"this GNU Radio has no gr-{name}: {error}") from None


def _check(what: str, value: float, unit: str, ranges: list[tuple[float, float]]) -> None:
    """A radio would take the nearest value that it has. Some drivers state no range."""
    stated = [(low, high) for low, high in ranges if low or high]
    if stated and not any(low <= value <= high for low, high in stated):
        allowed = ", ".join(f"{low:.10g} to {high:.10g}" for low, high in stated)
        raise ValueError(f"the {what} is {value:.10g} {unit}; this radio takes {allowed}")


def _open_soapy(arguments: str, tuning: Tuning, transmit: bool) -> Any:
    soapy = _module("soapy")
    block = (soapy.sink if transmit else soapy.source)(arguments, "fc32", 1, "", "", [""], [""])
    bands = [(each.minimum(), each.maximum()) for each in block.get_frequency_range(0)]
    _check("frequency", tuning.frequency, "Hz", bands)
    block.set_sample_rate(0, tuning.rate)
    block.set_frequency(0, tuning.frequency)
    if tuning.gain is not None:
        gains = block.get_gain_range(0)
        _check("gain", tuning.gain, "dB", [(gains.minimum(), gains.maximum())])
        block.set_gain(0, tuning.gain)
    return block


def _open_uhd(arguments: str, tuning: Tuning, transmit: bool) -> Any:
    uhd = _module("uhd")
    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    block = uhd.usrp_sink(arguments, stream, "") if transmit else uhd.usrp_source(arguments, stream)
    band = block.get_freq_range(0)
    _check("frequency", tuning.frequency, "Hz", [(band.start(), band.stop())])
    block.set_samp_rate(tuning.rate)
    # UHD takes the nearest rate that it has, and the link follows only a small difference.
    if abs((rate := block.get_samp_rate()) / tuning.rate - 1) > 1e-5:
        raise ValueError(f"the rate is {tuning.rate:.10g}; this radio's nearest is {rate:.10g}")
    block.set_center_freq(tuning.frequency, 0)
    if tuning.gain is not None:
        gains = block.get_gain_range(0)
        _check("gain", tuning.gain, "dB", [(gains.start(), gains.stop())])
        block.set_gain(tuning.gain, 0)
    return block


def _soapy_arguments(device: str) -> str:
    first = device.partition(",")[0]
    arguments = device if "=" in first else f"driver={device}"
    pairs = (field.partition("=") for field in arguments.split(","))
    # With no driver SoapySDR would search, and open whichever radio it found first.
    if not {key.strip(): value.strip() for key, _, value in pairs}.get("driver"):
        raise ValueError(f"the device {device!r} names no driver, as driver=hackrf or uhd would")
    return arguments


def open_radio(tuning: Tuning, transmit: bool) -> Any:
    """A tuned sink or source block, not yet streaming."""
    if not tuning.frequency > 0 or not tuning.rate > 0:
        raise ValueError(
            f"the frequency is {tuning.frequency:g} and the rate {tuning.rate:g}; "
            "a radio needs both over 0"
        )
    first, _, others = tuning.device.partition(",")
    try:
        if first.strip() == UHD:
            return _open_uhd(others, tuning, transmit)
        return _open_soapy(_soapy_arguments(tuning.device), tuning, transmit)
    except (RuntimeError, LookupError) as error:
        reason = " ".join(str(error).split())
        raise ValueError(f"cannot open the radio {tuning.device!r}: {reason}") from None
