"""What the policies for erasure-coded chunks share, after Li and Kamiyama."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgefade.controller.coded.model import CodedCluster
from edgefade.controller.observation import Observation
from edgefade.controller.policy import Policy
from edgefade.workloads.errors import InputError
from edgefade.workloads.spec import Share

_LISTED = 100


class CodedPolicy(Policy):
    keeps_misses_as = "own_chunk"
    learns = False

    availability: Share | None = None
    """The share of the time that a server is up (r); as observed if not given."""

    def check(self, seen: Observation) -> None:
        if seen.code is None:
            cause = f"{self.name} stores chunks; add `coding`, with k + parity up to the servers"
            raise InputError(cause, key=("policy",))
        reach = int((np.isfinite(seen.delay_ms) & (seen.capacity > 0)).sum(axis=1).max())
        if reach < seen.code[0]:
            cause = f"a read needs {seen.code[0]} chunks, but can reach only {reach} caches"
            raise InputError(cause, key=("coding", "k"))


def describe(seen: Observation, cluster: CodedCluster, **columns: NDArray[Any]) -> dict[str, Any]:
    """Return the details of a plan, with a column of figures for the busiest contents."""
    busiest = np.argsort(-cluster.popularity, kind="stable")[:_LISTED]
    return {
        "availability": cluster.availability,
        "contents": [str(seen.catalog.ids[content]) for content in seen.contents[busiest].tolist()],
        **{name: values[busiest].round(6).tolist() for name, values in columns.items()},
    }
