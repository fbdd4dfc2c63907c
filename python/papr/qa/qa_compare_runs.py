# SPDX-License-Identifier: GPL-3.0-or-later
"""A comparison is the same on any workers, after an interruption, and on a cluster that fails."""

import contextlib
import subprocess
import sys

import pytest
from gnuradio import papr

from trees import environment

WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    settings = dict(nthreads=1, host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    async with Worker(sys.argv[1], **settings) as worker:
        await worker.finished()

asyncio.run(main())
"""


def mine(symbols, layout):
    """A cluster's workers cannot import this module."""
    return papr.reduce(symbols, layout, "clip_filter")


def compared(**settings):
    """All but the speed."""
    profile = papr.Profile(fft_len=32)
    sizes = dict(ccdf=0.01, link_symbols=128, channel="rayleigh")
    stored = papr.compare(["slm", mine], profile, **sizes, **settings).to_dict()
    for result in stored["results"]:
        assert result["measured"].pop("bits_per_second")["value"] > 0
    return stored


@pytest.fixture(scope="module")
def expected():
    return compared(workers=1)


def test_only_the_seed_matters(expected):
    steps = []
    assert compared(workers=3, progress=lambda *step: steps.append(step)) == expected
    assert [done for done, _ in steps] == list(range(1, steps[-1][1] + 1))
    assert compared(workers=1, seed=1)["results"] != expected["results"]


def test_interrupted_comparison_goes_on(expected, tmp_path):
    def interrupt(done, total):
        if done == 40:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compared(workers=2, checkpoint=tmp_path, progress=interrupt)
    kept = {path: path.stat().st_ino for path in tmp_path.iterdir()}
    assert compared(workers=1, checkpoint=tmp_path) == expected
    assert len(kept) == 40 and all(path.stat().st_ino == node for path, node in kept.items())


@contextlib.contextmanager
def worker(address, home):
    command = [sys.executable, "-c", WORKER, address]
    with subprocess.Popen(command, cwd=home, env=environment(home)) as process:
        try:
            yield process
        finally:
            process.kill()


def test_cluster_survives_a_worker_but_not_its_scheduler(expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = dict(host="127.0.0.1", scheduler_port=0, dashboard_address=None, protocol="tcp://")
    loopback["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, **loopback) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(OSError, match="has no workers"):
            compared(scheduler=address)
        with worker(address, tmp_path) as doomed, worker(address, tmp_path):
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=60)

            def kill(done, total):
                if done == 20:
                    doomed.kill()

            assert compared(scheduler=address, progress=kill) == expected
            assert doomed.poll() is not None and len(cluster.scheduler.workers) == 1

            def close(done, total):
                if done == 20:
                    cluster.close()

            with pytest.raises(OSError, match="lost the Dask scheduler"):
                compared(scheduler=address, progress=close)


def test_gnu_radios_fft_wisdom_changes_no_bit(tmp_path):
    script = """
import sys, numpy as np
from gnuradio import fft, papr
sizes = (256, 1024, 2048)
stock = [fft.fft_vcc(size, True, []) for size in sizes if sys.argv[1] == "after"]
noise = np.random.default_rng(0).normal(size=20_000).view(complex)
print([papr.power_spectrum(noise, size).tobytes().hex() for size in sizes])
"""
    alone, after = (
        subprocess.check_output([sys.executable, "-c", script, when], env=environment(tmp_path))
        for when in ("alone", "after")
    )
    assert alone == after
