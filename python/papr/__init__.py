# SPDX-License-Identifier: GPL-3.0-or-later
"""Non-contiguous OFDM with low PAPR: GNU Radio blocks, and the same methods on NumPy arrays."""

from typing import TYPE_CHECKING, Callable

try:
    from .papr_python import (
        CONSTELLATIONS,
        Layout,
        __version__,
        amplifier,
        demapper,
        demodulator,
        expand_method,
        kernel,
        kernels,
        mapper,
        mask_message,
        modulator,
        probe,
        reducer,
        restorer,
        sample_probe,
        soft_limiter,
        sspa,
        suggest_backoff,
        twt,
    )
except ImportError as error:
    raise ImportError(
        f"gr-papr's compiled extension did not load: {error}. "
        "Build gr-papr for this Python and this GNU Radio.",
        name=error.name,
    ) from error

from ._arrays import evm_db, power_spectrum, reduce, restore
from ._methods import MethodInfo, Parameter, method_info, methods
from ._named_reducers import NAMED_REDUCERS

__all__ = [
    "CONSTELLATIONS",
    "Layout",
    "MethodInfo",
    "Parameter",
    "__version__",
    "amplifier",
    "demapper",
    "demodulator",
    "evm_db",
    "expand_method",
    "kernel",
    "kernels",
    "mapper",
    "mask_message",
    "method_info",
    "methods",
    "modulator",
    "power_spectrum",
    "probe",
    "reduce",
    "reducer",
    "restore",
    "restorer",
    "sample_probe",
    "soft_limiter",
    "sspa",
    "suggest_backoff",
    "twt",
]

if TYPE_CHECKING:

    def __getattr__(method: str) -> Callable[..., reducer]:
        """The reducers by name come from the method table, which a type checker cannot read."""

else:
    globals().update(NAMED_REDUCERS)
    __all__ += NAMED_REDUCERS
