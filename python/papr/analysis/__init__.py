# SPDX-License-Identifier: GPL-3.0-or-later
"""What is in a recording: its peaks, its spectrum, and what an amplifier would make of them."""
