# SPDX-License-Identifier: GPL-3.0-or-later
"""Running gr_papr in tests."""

import contextlib
import subprocess
import time

import numpy as np

from trees import BUILD, environment

GR_PAPR = BUILD / "bin" / "gr_papr"
DATA = np.random.default_rng(6).bytes(5_001)


@contextlib.contextmanager
def started(home, line, **settings):
    """A process of its own, with pipes unless told otherwise, that does not outlive the test."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    settings = dict(cwd=home, env=environment(home), bufsize=0, **pipes) | settings
    with subprocess.Popen([GR_PAPR, *line.split()], **settings) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_bytes(path, count):
    deadline = time.monotonic() + 60
    while not path.exists() or path.stat().st_size < count:
        assert time.monotonic() < deadline
        time.sleep(0.005)
