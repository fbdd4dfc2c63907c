# SPDX-License-Identifier: GPL-3.0-or-later
"""Long simulations as seeded shards, whose sum does not depend on who computes them."""

import collections
import contextlib
import hashlib
import json
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Future
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..papr_python import __version__
from ..support.files import Name
from .checkpoints import Checkpoints, Tally
from .executors import open_workers

SHARDS_AHEAD_PER_WORKER = 8


@dataclass(frozen=True)
class Job:
    """`function(rng, **arguments)` for each of `shards` generators, summed key by key.

    The function stands at the top of a module, and the arguments are JSON's types or have a
    `fingerprint`. Jobs of one seed get the same generators, so they are compared on the same data.
    """

    function: Callable[..., Mapping[str, ArrayLike]]
    arguments: Mapping[str, Any]
    shards: int = 1
    seed: int = 0

    def compute(self, shard: int) -> Tally:
        result = self.function(np.random.default_rng([self.seed, shard]), **self.arguments)
        return {key: np.asarray(value) for key, value in result.items()}

    def checkpoint_name(self, shard: int) -> str:
        """Leaves out the number of shards, so that a longer run builds on a shorter."""
        name = f"{self.function.__module__}.{self.function.__qualname__}"
        facts = [__version__, name, dict(self.arguments), self.seed]
        text = json.dumps(facts, sort_keys=True, default=lambda value: value.fingerprint)
        digest = hashlib.sha256(text.encode()).hexdigest()
        return f"{digest[:24]}-{shard}"


@dataclass(frozen=True)
class Runner:
    """Where jobs run: in `workers` local processes, or on the Dask cluster at `scheduler`.

    With a `checkpoint` folder, a run that was interrupted goes on where it stopped. `progress` is
    called with the shards done and their total.
    """

    workers: int | None = None
    scheduler: str | None = None
    checkpoint: Name | None = None
    progress: Callable[[int, int], None] | None = None

    def run(self, jobs: Sequence[Job]) -> list[Tally]:
        """The sum of each job's shards, always added in the same order."""
        sums: list[Tally] = [{} for _ in jobs]
        total = sum(job.shards for job in jobs)
        try:
            with contextlib.closing(self._tallies(jobs)) as tallies:
                for done, (index, tally) in enumerate(tallies, 1):
                    sums[index] = {key: sums[index].get(key, 0) + tally[key] for key in tally}
                    if self.progress:
                        self.progress(done, total)
        except BrokenExecutor as error:
            raise OSError("a worker process died, perhaps for lack of memory") from error
        return sums

    def _tallies(self, jobs: Sequence[Job]) -> Generator[tuple[int, Tally], None, None]:
        store = None if self.checkpoint is None else Checkpoints(self.checkpoint)
        waiting: collections.deque[tuple[int, int, Tally | Future[Tally]]] = collections.deque()

        def collect(keep: int) -> Iterator[tuple[int, Tally]]:
            while len(waiting) > keep:
                index, shard, result = waiting.popleft()
                tally: Tally = result if isinstance(result, dict) else workers.result(result)
                if store and tally is not result:
                    store.save(jobs[index].checkpoint_name(shard), tally)
                yield index, tally

        with open_workers(self.workers, self.scheduler) as workers:
            for index, job in enumerate(jobs):
                for shard in range(job.shards):
                    stored = store.load(job.checkpoint_name(shard)) if store else None
                    waiting.append(
                        (index, shard, stored or workers.executor.submit(job.compute, shard))
                    )
                    yield from collect(SHARDS_AHEAD_PER_WORKER * workers.tasks)
            yield from collect(0)
