# SPDX-License-Identifier: GPL-3.0-or-later
"""Non-contiguous OFDM with low PAPR: GNU Radio blocks, and the same methods on NumPy arrays."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Callable

try:
    from .papr_python import (
        CODES,
        CONSTELLATIONS,
        MAX_PACKET_BYTES,
        Layout,
        __version__,
        amplifier,
        cfr,
        demapper,
        demodulator,
        expand_method,
        kernel,
        kernels,
        mapper,
        mask_message,
        modulator,
        notch_meter,
        power_amplifier,
        probe,
        radio_drain,
        receiver,
        reducer,
        resampler,
        restorer,
        sample_probe,
        sensor,
        soft_limiter,
        sspa,
        suggest_backoff,
        time_reducer,
        transmitter,
        twt,
    )
except ImportError as error:
    raise ImportError(
        f"gr-papr's compiled extension did not load: {error}. "
        "Build gr-papr for this Python and this GNU Radio.",
        name=error.name,
    ) from error

from .amplifiers.calibration import Calibration, Linearity, Predistorter, load_calibration
from .amplifiers.calibrator import CalibrationStatus, CalibrationWarning, Calibrator, calibrate
from .amplifiers.data_sheet import amplifier_from_data_sheet
from .amplifiers.fitting import fit_amplifier
from .amplifiers.loading import load_amplifier
from .amplifiers.model import AmplifierStream, AmplifierWarning, FitReport, PowerAmplifier
from .amplifiers.model_calibration import calibrate_model
from .amplifiers.presets import amplifier_presets
from .amplifiers.table import amplifier_from_table
from .analysis.analyzer import analyze
from .analysis.meters import AmplifierModel
from .analysis.plot import plot_analysis
from .analysis.result import Analysis
from .blocks import companion as _companion  # noqa: F401
from .blocks.ccdf_sink import ccdf_sink
from .blocks.dvbt2 import dvbt2_layouts, dvbt2_paprtr_cc
from .blocks.named_reducers import NAMED_REDUCERS
from .blocks.predistortion import predistorter, predistorter_adapter
from .dsp.arrays import demap_bytes, demap_soft, evm_db, map_bytes, power_spectrum, reduce, restore
from .dsp.cfr import active_bands, cancel_peaks, occupied_bands
from .dsp.channel import add_noise, ber, equalise
from .dsp.link import (
    Frame,
    FrameCounts,
    FrameReader,
    FrameWriter,
    cc_decode,
    cc_encode,
    ldpc_decode,
    ldpc_encode,
    receive,
    transmit,
)
from .dsp.methods import MethodInfo, Parameter, method_info, methods
from .dsp.notches import Notch, ShallowNotchWarning, predict_notches
from .dsp.waveform import amplify, ccdf, demodulate, modulate, papr_db, random_symbols
from .emission.mask import EmissionLimit, EmissionMask
from .emission.presets import emission_mask_presets, load_emission_mask
from .emission.verdict import EmissionVerdict
from .profile import Profile
from .radio.sink import radio_sink
from .support.former_modules import alias_former_modules as _alias_former_modules
from .support.ranges import format_ranges, parse_ranges
from .sweep.mask import Mask, mask_from_sweep
from .sweep.plot import plot_mask
from .sweep.reader import Sweep, read_sweep

__all__ = [
    "AmplifierModel",
    "AmplifierStream",
    "AmplifierWarning",
    "Analysis",
    "CODES",
    "CONSTELLATIONS",
    "Calibration",
    "CalibrationStatus",
    "CalibrationWarning",
    "Calibrator",
    "Comparison",
    "CustomMethod",
    "EmissionLimit",
    "EmissionMask",
    "EmissionVerdict",
    "FitReport",
    "Frame",
    "FrameCounts",
    "FrameReader",
    "FrameWriter",
    "Layout",
    "Linearity",
    "MAX_PACKET_BYTES",
    "Mask",
    "MethodInfo",
    "Notch",
    "Parameter",
    "PowerAmplifier",
    "Predistorter",
    "Profile",
    "ShallowNotchWarning",
    "Sweep",
    "__version__",
    "active_bands",
    "add_noise",
    "amplifier",
    "amplifier_from_data_sheet",
    "amplifier_from_table",
    "amplifier_presets",
    "amplify",
    "analyze",
    "ber",
    "calibrate",
    "calibrate_model",
    "cancel_peaks",
    "cc_decode",
    "cc_encode",
    "ccdf",
    "ccdf_sink",
    "cfr",
    "compare",
    "demap_bytes",
    "demap_soft",
    "demapper",
    "demodulate",
    "demodulator",
    "dvbt2_layouts",
    "dvbt2_paprtr_cc",
    "emission_mask_presets",
    "equalise",
    "evm_db",
    "expand_method",
    "fit_amplifier",
    "format_ranges",
    "kernel",
    "kernels",
    "ldpc_decode",
    "ldpc_encode",
    "load_amplifier",
    "load_calibration",
    "load_emission_mask",
    "map_bytes",
    "mapper",
    "mask_from_sweep",
    "mask_message",
    "method_info",
    "methods",
    "modulate",
    "modulator",
    "notch_meter",
    "occupied_bands",
    "papr_db",
    "parse_ranges",
    "plot_analysis",
    "plot_mask",
    "power_amplifier",
    "power_spectrum",
    "predict_notches",
    "predistorter",
    "predistorter_adapter",
    "probe",
    "radio_drain",
    "radio_sink",
    "random_symbols",
    "read_sweep",
    "receive",
    "receiver",
    "reduce",
    "reducer",
    "resampler",
    "restore",
    "restorer",
    "sample_probe",
    "sensor",
    "soft_limiter",
    "sspa",
    "suggest_backoff",
    "time_reducer",
    "transmit",
    "transmitter",
    "twt",
]

_alias_former_modules(__name__)

if TYPE_CHECKING:
    from .study.comparison import compare
    from .study.custom import CustomMethod
    from .study.results import Comparison

    def __getattr__(method: str) -> Callable[..., reducer]:
        """The reducers by name come from the method table, which a type checker cannot read."""

else:
    globals().update(NAMED_REDUCERS)
    __all__ += NAMED_REDUCERS

    def __getattr__(name: str) -> object:
        """Only a comparison needs `study`, so it is loaded on first use."""
        offered = ("compare", "Comparison", "CustomMethod")
        if name not in (*offered, "study"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        comparison = _import_module(".study.comparison", __name__)
        globals().update({each: getattr(comparison, each) for each in offered})
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
