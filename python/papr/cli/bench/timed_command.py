# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs gr_papr, and ends its standard error with the seconds that it took once loaded."""

import importlib
import sys
import time

from .. import main

if __name__ == "__main__":
    importlib.import_module(f"..{sys.argv[1]}", __package__)
    wall, cpu = time.perf_counter(), time.process_time()
    status = main()
    print(time.perf_counter() - wall, time.process_time() - cpu, file=sys.stderr)
    sys.exit(status)
