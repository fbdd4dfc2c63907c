# SPDX-License-Identifier: GPL-3.0-or-later
"""Emission masks: what a standard lets a transmitter send, and whether a spectrum keeps to it."""
