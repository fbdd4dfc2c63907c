# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulations that compare methods and rerun the papers' experiments."""
