"""Ray's driver: starts the actors, passes their news to the caller and replaces those that die."""

import asyncio
import ctypes
import os
import sys
import time
import traceback
from collections.abc import Awaitable, Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import TYPE_CHECKING, Any, TypeVar

import psutil

from edgefade.emulator.runtime.ray.control import (
    Amend,
    Broke,
    Frozen,
    Job,
    Joined,
    Lost,
    News,
    Note,
    Process,
    Started,
    Status,
    Stop,
    Stopped,
)
from edgefade.emulator.runtime.ray.joining import join_ray
from edgefade.emulator.runtime.ray.launcher import LOOPBACK, own_folder, start_ray, sweep
from edgefade.emulator.runtime.ray.offsets import clock_offset_s
from edgefade.emulator.runtime.ray.pace import Pace

if TYPE_CHECKING:
    from edgefade.emulator.runtime.ray.sites import Site

T = TypeVar("T")

_START_ATTEMPTS = 3
_START_TIMEOUT_S = 300.0
_SILENCE_TIMEOUT_S = 60.0
_LOOK_EVERY_S = 1.0
_LONGEST_FREEZE_S = 15.0
_LAST_REPORTS_TIMEOUT_S = 10.0
_PR_SET_CHILD_SUBREAPER = 36


class Supervisor:
    def __init__(self, job: Job, tell: Callable[[News], None], *, joined: bool) -> None:
        import ray

        from edgefade.emulator.runtime.ray.actor import HostActor
        from edgefade.emulator.runtime.ray.sites import Sites

        self._ray = ray
        self._actor_class: Any = ray.remote(num_cpus=0)(HostActor)
        errors = ray.exceptions
        self._deaths = (errors.RayActorError, errors.ActorUnschedulableError, TimeoutError)
        self._sites = Sites(job.files, self._note_loss) if joined else None
        self._site_of: dict[int, Site] = {}
        self._offsets_s = [0.0] * len(job.groups)
        self._job = job
        self._shared_job = ray.put(job)
        self._tell = tell
        self._handles: dict[int, Any] = {}
        self._addresses = [""] * len(job.groups)
        self._serving: set[int] = set()
        self._pace = Pace(job.slowdown)
        self._stopping = False
        self._processes: dict[int, psutil.Process] = {}
        self._amendments: list[bytes] = []

    async def run(self, stop: asyncio.Future[Stop], amends: asyncio.Queue[Amend]) -> None:
        actors = range(len(self._job.groups))
        if self._sites is not None:
            for machine in await self._sites.open():
                self._tell(Note(f"The Ray node {machine.ip} was not ready at the start."))
        await asyncio.gather(*map(self._spawn, actors))
        await asyncio.gather(*(h.connect.remote(self._addresses) for h in self._handles.values()))
        for actor in actors:
            # One at a time, and with start-up over, round trips are at their quickest.
            await self._read_clock(actor)
        # Far enough ahead for every actor to have heard of it.
        self._pace.epoch_s = time.monotonic() + 0.1 + 0.005 * len(actors)
        await asyncio.gather(
            *(self._handles[actor].begin.remote(self._epoch_of(actor)) for actor in actors)
        )
        self._serving.update(actors)
        self._tell(Started(self._pace.epoch_s))
        minders = [asyncio.create_task(self._mind(actor)) for actor in actors]
        watched: list[asyncio.Future[Any]] = [stop, *minders]
        watched.append(asyncio.create_task(self._pass_on(amends)))
        for ended in (await asyncio.wait(watched, return_when=asyncio.FIRST_COMPLETED))[0]:
            ended.result()
        await stop
        self._stopping = True
        asked = set(self._serving)
        for actor in asked:
            self._handles[actor].finish.remote()
        if asked:
            await asyncio.wait([minders[actor] for actor in asked], timeout=_LAST_REPORTS_TIMEOUT_S)
        for actor in asked & self._serving:
            self._tell(Lost(actor, self._pace.now_s()))

    def _epoch_of(self, actor: int) -> float:
        return self._pace.epoch_s + self._offsets_s[actor]

    async def _read_clock(self, actor: int) -> None:
        if self._sites is not None:
            measuring = clock_offset_s(self._handles[actor].clock_s.remote)
            self._offsets_s[actor] = await self._answer(actor, measuring, _SILENCE_TIMEOUT_S)

    async def _answer(self, actor: int, call: Awaitable[T], timeout_s: float | None = None) -> T:
        """Wait for an actor, but not for one whose machine is lost."""
        site = self._site_of.get(actor)
        return await asyncio.wait_for(call if site is None else site.guard(call), timeout_s)

    def _note_loss(self, site: "Site") -> None:
        self._tell(Note(f"The Ray node {site.machine.ip} was lost."))

    async def _place(self, actor: int) -> tuple[Any, str, str]:
        """Return a new actor, its machine's address, and the folder of the run's files there."""
        if self._sites is None:
            return self._actor_class.remote(), LOOPBACK, ""
        if actor in self._site_of:
            self._site_of[actor].tenants -= 1
        site = self._site_of[actor] = await self._sites.take()
        handle = self._actor_class.options(scheduling_strategy=site.placement).remote()
        return handle, site.machine.ip, site.root

    async def _pass_on(self, amends: asyncio.Queue[Amend]) -> None:
        while True:
            self._amendments.append((await amends.get()).amendment)
            for actor in self._serving:
                self._catch_up(actor, len(self._amendments) - 1)

    def _catch_up(self, actor: int, known: int) -> None:
        for number in range(known, len(self._amendments)):
            self._handles[actor].amend.remote(number, self._amendments[number])

    async def _poll(self, actor: int) -> Status:
        """Wait for an actor's status. One that stays stopped or silent counts as dead."""
        answer = asyncio.ensure_future(self._answer(actor, self._handles[actor].poll.remote()))
        # Counting looks, and not time, spares the actors after the whole machine was suspended.
        silent_s = frozen_s = 0.0
        while not (await asyncio.wait([answer], timeout=_LOOK_EVERY_S))[0]:
            silent_s += _LOOK_EVERY_S
            with suppress(psutil.Error, KeyError):
                if self._processes[actor].status() == psutil.STATUS_STOPPED:
                    if not frozen_s:
                        self._tell(Frozen(actor, self._pace.now_s()))
                    frozen_s += _LOOK_EVERY_S
            given_up = frozen_s > (0.0 if self._stopping else _LONGEST_FREEZE_S)
            if given_up or silent_s > _SILENCE_TIMEOUT_S:
                answer.cancel()
                raise TimeoutError
        status: Status = answer.result()
        return status

    async def _spawn(self, actor: int) -> None:
        port = int(self._addresses[actor].rpartition(":")[2] or 0)
        for attempt in range(1, _START_ATTEMPTS + 1):
            handle, ip, root = await self._place(actor)
            try:
                opening = handle.open.remote(self._shared_job, actor, ip, port, root)
                process = await self._answer(actor, opening, _START_TIMEOUT_S)
            except self._deaths:
                self._ray.kill(handle)
                if attempt == _START_ATTEMPTS:
                    raise
            else:
                self._handles[actor], self._addresses[actor] = handle, process.address
                # On a joined cluster the id may be another machine's, and a stranger's here.
                if self._sites is None:
                    with suppress(psutil.Error):
                        self._processes[actor] = psutil.Process(process.pid)
                self._tell(process)
                return

    async def _mind(self, actor: int) -> None:
        """Keep one actor running and reporting, to the end of the run."""
        issued, replaced, heard_s = 0, False, 0.0
        while True:
            handle = self._handles[actor]
            try:
                if replaced:
                    heard_s = self._pace.now_s()
                    await self._rejoin(actor, issued)
                while True:
                    status = await self._poll(actor)
                    issued, heard_s = status.issued, status.time_s
                    self._tell(status)
                    if status.final:
                        self._serving.discard(actor)
                        return
                    if status.crashed:
                        break
                self._serving.discard(actor)
                with suppress(*self._deaths):
                    await self._answer(actor, handle.die.remote(), _SILENCE_TIMEOUT_S)
            except self._deaths:
                self._serving.discard(actor)
                # A machine's loss is known only after a silence, and dates from its beginning.
                site = self._site_of.get(actor)
                silenced = site is not None and site.lost.done()
                self._tell(Lost(actor, heard_s if silenced else self._pace.now_s()))
            with suppress(psutil.Error, KeyError):
                # Ray asks a process to exit, which a stopped one cannot hear.
                self._processes.pop(actor).kill()
            self._ray.kill(self._handles.pop(actor))
            self._tell(Process(actor, None, self._addresses[actor]))
            if self._stopping:
                return
            await self._spawn(actor)
            replaced = True

    async def _rejoin(self, actor: int, issued: int) -> None:
        for other, handle in self._handles.items():
            if other != actor:
                handle.meet.remote(actor, self._addresses[actor])
        await self._read_clock(actor)
        known = list(self._amendments)
        rejoin = self._handles[actor].rejoin
        rejoining = rejoin.remote(self._addresses, self._epoch_of(actor), issued, known)
        overdue = await self._answer(actor, rejoining, _START_TIMEOUT_S)
        self._serving.add(actor)
        self._catch_up(actor, len(known))
        if overdue:
            label = self._job.labels[actor]
            self._tell(Note(f"{label} stayed down until its new process had started."))


def _clear_up(folder: Path) -> None:
    """A joined cluster ends a driver's actors and tasks itself, once the driver has gone."""
    sweep(os.getpid(), folder)
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    os._exit(0)


def _listen(
    connection: Connection, on_message: Callable[[Any], None], caller_pid: int, folder: Path
) -> None:
    """Pass on what the caller says. When it hangs up or dies, end everything."""
    try:
        with suppress(EOFError, OSError):
            # A fork of the caller would keep the connection open, so watch the parent too.
            while os.getppid() == caller_pid:
                if connection.poll(0.5):
                    on_message(connection.recv())
    finally:
        _clear_up(folder)


def _speak(connection: Connection, outgoing: SimpleQueue[Any]) -> None:
    with suppress(OSError):
        while True:
            connection.send(outgoing.get())


def attend_caller(on_message: Callable[[Any], None], outgoing: SimpleQueue[Any]) -> Thread:
    """Talk with the caller. The thread returned ends this process when the caller has gone."""
    folder = own_folder()
    if sys.platform == "linux":
        # Ray's orphans come here to be reaped; a container's first process may never do that.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    connection = Connection(int(sys.argv[1]))
    os.set_inheritable(connection.fileno(), False)
    listener = Thread(target=_listen, args=(connection, on_message, os.getppid(), folder))
    listener.start()
    Thread(target=_speak, args=(connection, outgoing), daemon=True).start()
    return listener


def enter_ray(outgoing: SimpleQueue[Any]) -> bool:
    """Start a private Ray, or join the caller's and tell it how that went."""
    if not (address := sys.argv[2]):
        start_ray()
        return True
    outgoing.put(answer := join_ray(address))
    return isinstance(answer, Joined)


def main() -> None:
    loop = asyncio.new_event_loop()
    job: asyncio.Future[Job] = loop.create_future()
    stop: asyncio.Future[Stop] = loop.create_future()
    amends: asyncio.Queue[Amend] = asyncio.Queue()
    outgoing: SimpleQueue[News] = SimpleQueue()

    def on_message(message: Any) -> None:
        if isinstance(message, Amend):
            loop.call_soon_threadsafe(amends.put_nowait, message)
        else:
            awaited: asyncio.Future[Any] = job if isinstance(message, Job) else stop
            loop.call_soon_threadsafe(awaited.set_result, message)

    async def supervise() -> None:
        await Supervisor(await job, outgoing.put, joined=bool(sys.argv[2])).run(stop, amends)

    listener = attend_caller(on_message, outgoing)
    try:
        if enter_ray(outgoing):
            loop.run_until_complete(supervise())
    except BaseException:
        outgoing.put(Broke(f"the cluster failed:\n{traceback.format_exc()}"))
    outgoing.put(Stopped())
    listener.join()


if __name__ == "__main__":
    main()
