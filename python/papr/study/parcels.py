# SPDX-License-Identifier: GPL-3.0-or-later
"""How a custom method reaches the workers, and what its checkpoints are named by."""

import sys
import weakref
from dataclasses import dataclass

from ..dsp.arrays import Symbols
from .custom import CustomMethod, failure
from .fingerprint import Fingerprint
from .shards import Runner

# Local workers are forked, so they find a method here, even one that cannot be pickled.
_INHERITED: "weakref.WeakValueDictionary[int, CustomMethod]" = weakref.WeakValueDictionary()


@dataclass(frozen=True)
class Parcel:
    """A custom method as an argument of a job."""

    name: str
    fingerprint: str
    content: int | bytes  # a key of _INHERITED, or a pickle for a cluster

    def open(self) -> CustomMethod:
        if isinstance(self.content, int):
            return _INHERITED[self.content]
        import cloudpickle

        try:
            method: CustomMethod = cloudpickle.loads(self.content)
        except Exception as error:
            raise failure(f"loading the method {self.name} on a worker", error) from error
        return method


def pack(method: CustomMethod, outputs: list[Symbols], runner: Runner) -> Parcel:
    """`outputs` are the method's on fixed symbols, and show changes to files that it reads."""
    _INHERITED[id(method)] = method
    if runner.checkpoint is None and runner.scheduler is None:
        return Parcel(method.name, "", id(method))
    found = Fingerprint((method.reducer, method.restorer, outputs))
    if runner.scheduler is None:
        return Parcel(method.name, found.digest, id(method))
    return Parcel(method.name, found.digest, _pickle(method, found.modules))


def _pickle(method: CustomMethod, modules: set[str]) -> bytes:
    """With the user's own modules inside, since a worker may lack them or hold older ones."""
    try:
        import cloudpickle
    except ImportError as error:
        raise ValueError("a scheduler needs Dask (Debian: python3-distributed)") from error
    added = [sys.modules[name] for name in modules - cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(method))
    except Exception as error:
        raise ValueError(f"the method {method.name} cannot go to a cluster: {error}") from error
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
