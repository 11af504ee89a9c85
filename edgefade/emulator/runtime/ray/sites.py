"""The machines of a joined cluster, as its driver sees them: which are alive, and how full."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from math import ceil
from typing import Any, NamedTuple, TypeVar

import ray
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from edgefade.emulator.runtime.ray.depot import Depot
from edgefade.emulator.runtime.ray.packing import actor_limit
from edgefade.emulator.runtime.ray.shipping import loads_of

T = TypeVar("T")

_LOOK_EVERY_S = 0.5
# Ray's own health check takes several times as long to give up on a machine.
_MISSED_LOOKS = 6
_SURVEY_EVERY_S = 2.0
_OPEN_TIMEOUT_S = 120.0
_STRAGGLE_S = 10.0


class Machine(NamedTuple):
    node_id: str
    ip: str
    cores: int
    actors: int
    """How many it carries with ease."""
    task_cpus: float
    """What a task reserves: a CPU, if the machine offers one."""


def survey() -> list[Machine]:
    """List the living Ray nodes. One with no CPUs is set aside for Ray itself, unless all are."""
    nodes = [node for node in ray.nodes() if node["Alive"]]  # type: ignore[no-untyped-call]
    machines = []
    for node in [node for node in nodes if node["Resources"].get("CPU")] or nodes:
        cpus = node["Resources"].get("CPU", 0)
        cores = ceil(cpus) or 1
        limit = actor_limit(int(node["Resources"].get("memory", 0)), cores)
        machines.append(
            Machine(node["NodeID"], node["NodeManagerAddress"], cores, limit, min(cpus, 1))
        )
    return sorted(machines, key=lambda machine: machine.ip)


class Site:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.placement = NodeAffinitySchedulingStrategy(machine.node_id, soft=False)
        self.tenants = 0
        self.lost: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self.root = ""
        """The folder of the files that every site has."""
        # A second thread answers looks while files are written.
        options: dict[str, Any] = {"max_concurrency": 4, "scheduling_strategy": self.placement}
        self.depot: Any = ray.remote(num_cpus=0, **options)(Depot).remote()

    async def guard(self, call: Awaitable[T]) -> T:
        """Wait for a call to this machine. Raise TimeoutError if the machine is lost first."""
        answer = asyncio.ensure_future(call)
        either: list[asyncio.Future[Any]] = [answer, self.lost]
        try:
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if not answer.done():
                raise TimeoutError
            return answer.result()
        finally:
            answer.cancel()

    async def stock(self, root: str, files: Iterable[str]) -> None:
        loads = loads_of(files)
        while load := await asyncio.to_thread(next, loads, None):
            await self.guard(self.depot.put.remote(root, load))


class Sites:
    """Keeps a depot on every machine, also on those that join or come back later."""

    def __init__(
        self, files: tuple[str, ...] = (), on_lost: Callable[[Site], None] = lambda _: None
    ) -> None:
        self._files = files
        self._on_lost = on_lost
        self._ready: list[Site] = []
        self._keepers: dict[str, asyncio.Task[None]] = {}

    async def open(self) -> list[Machine]:
        """Return, once the machines that answer have the files, those that are left out for now.

        Ray lists a dead machine as alive for a while, so the start cannot wait for them all.
        """
        sites = [Site(machine) for machine in survey()]
        answers = [asyncio.ensure_future(site.depot.folder.remote()) for site in sites]
        await asyncio.wait(answers, timeout=_OPEN_TIMEOUT_S, return_when=asyncio.FIRST_COMPLETED)
        await asyncio.wait(answers, timeout=_STRAGGLE_S)
        errors = [each.exception() if each.done() else "it does not answer" for each in answers]
        if all(errors):
            raise RuntimeError(f"cannot use the Ray node {sites[0].machine.ip}: {errors[0]}")
        self._ready += [site for site, error in zip(sites, errors, strict=True) if not error]
        await asyncio.gather(*map(self._prepare, self._ready))
        for site in sites:
            keeping = self._watch(site) if site in self._ready else self._admit(site)
            self._keepers[site.machine.node_id] = asyncio.create_task(keeping)
        self._surveyor = asyncio.create_task(self._admit_newcomers())
        return [site.machine for site in sites if site not in self._ready]

    async def take(self) -> Site:
        """Add a tenant to the machine that has the fewest for its cores."""
        async with asyncio.timeout(_OPEN_TIMEOUT_S):
            while not self._ready:
                await asyncio.sleep(_LOOK_EVERY_S)
        site = min(self._ready, key=lambda site: (site.tenants + 1) / site.machine.cores)
        site.tenants += 1
        return site

    async def _prepare(self, site: Site) -> None:
        try:
            folder = await asyncio.wait_for(site.depot.folder.remote(), _OPEN_TIMEOUT_S)
            site.root = f"{folder}/run"
            await site.stock(site.root, self._files)
        except (RayError, OSError) as error:
            ray.kill(site.depot)
            cause = str(error) or "it does not answer"
            raise RuntimeError(f"cannot use the Ray node {site.machine.ip}: {cause}") from None

    async def _admit_newcomers(self) -> None:
        while True:
            await asyncio.sleep(_SURVEY_EVERY_S)
            for machine in await asyncio.to_thread(survey):
                keeper = self._keepers.get(machine.node_id)
                if keeper is None or keeper.done():
                    self._keepers[machine.node_id] = asyncio.create_task(self._admit(Site(machine)))

    async def _admit(self, site: Site) -> None:
        with suppress(RuntimeError):
            await self._prepare(site)
            self._ready.append(site)
            await self._watch(site)

    async def _watch(self, site: Site) -> None:
        missed = 0
        with suppress(RayError):
            while missed < _MISSED_LOOKS:
                answer, missed = asyncio.ensure_future(site.depot.folder.remote()), 0
                # Counting looks, and not time, spares the machines when the driver itself stalls.
                while missed < _MISSED_LOOKS and not answer.done():
                    await asyncio.sleep(_LOOK_EVERY_S)
                    missed += not answer.done()
                if answer.done():
                    answer.result()
        self._ready.remove(site)
        site.lost.set_result(None)
        ray.kill(site.depot)
        self._on_lost(site)
