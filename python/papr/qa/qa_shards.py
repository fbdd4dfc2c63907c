# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded shards: the same sums on any workers, and after an interruption."""

import os

import numpy as np
import pytest
from gnuradio.papr.study.shards import Job, Runner


def draw(rng, scale, log=None):
    if log:
        with open(log, "a") as file:
            file.write("x")
    return {"sum": scale * rng.standard_normal(3), "count": 1}


def die(rng):
    os._exit(1)


def refuse(rng):
    raise ValueError("no such method")


@pytest.mark.parametrize("workers", [1, 3])
def test_sums_are_those_of_a_plain_loop(workers):
    first, second = Runner(workers).run([Job(draw, {"scale": s}, 40, seed=7) for s in (1, 2)])
    expected = sum(np.random.default_rng([7, shard]).standard_normal(3) for shard in range(40))
    assert np.array_equal(first["sum"], expected) and np.array_equal(second["sum"], 2 * expected)
    assert first["count"] == 40


def test_interrupted_run_goes_on(tmp_path):
    def interrupt(done, total):
        if done == 30:
            raise KeyboardInterrupt

    log, folder = tmp_path / "log", tmp_path / "checkpoint"
    job = Job(draw, {"scale": 1, "log": str(log)}, 50)
    with pytest.raises(KeyboardInterrupt):
        Runner(2, checkpoint=folder, progress=interrupt).run([job])
    spoilt = next(folder.iterdir())
    spoilt.write_bytes(spoilt.read_bytes()[:100])
    log.write_text("")
    (resumed,) = Runner(1, checkpoint=folder).run([job])
    assert len(log.read_text()) == 21
    assert np.array_equal(resumed["sum"], Runner(2).run([job])[0]["sum"])


def test_checkpoints_of_other_settings_are_not_used(tmp_path):
    jobs = [Job(draw, {"scale": 1}), Job(draw, {"scale": 2}), Job(draw, {"scale": 1}, seed=1)]
    sums = [Runner(1, checkpoint=tmp_path).run([job])[0]["sum"][0] for job in jobs]
    assert len(set(sums)) == 3


def test_failures_name_their_cause():
    with pytest.raises(OSError, match="worker process died"):
        Runner(2).run([Job(die, {}, 3)])
    with pytest.raises(ValueError, match="no such method"):
        Runner(2).run([Job(refuse, {}, 3)])
    with pytest.raises(ValueError, match="workers is 0"):
        Runner(0).run([])
