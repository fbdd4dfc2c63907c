# SPDX-License-Identifier: GPL-3.0-or-later
"""What a command returns when it has not succeeded."""

INCOMPLETE = 1
BAD_INPUT = 2
# Against an emission mask.
FAILED, PARTLY_MEASURED = 1, 3
