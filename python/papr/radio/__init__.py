# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios through gr-soapy and gr-uhd, as blocks of samples."""

from .device import Tuning
from .streams import RadioLost, RadioSink, RadioSource

__all__ = ["RadioLost", "RadioSink", "RadioSource", "Tuning"]
