"""What the controller makes of heartbeats: demand, and the health of nodes and links."""

from bisect import bisect
from typing import TYPE_CHECKING

import numpy as np

from edgefade.controller.observation import Floats, Trail
from edgefade.emulator.nodes.messages import Heartbeat
from edgefade.emulator.nodes.setup import Setup

if TYPE_CHECKING:
    pass

# Failures are rarer than requests, so they are remembered for longer.
_HEALTH_MEMORIES = 10
_FORGOTTEN_REQUESTS = 0.01
LOSS_SCALE = 10_000


class Telemetry:
    def __init__(self, setup: Setup, node_count: int, memory_s: float, now_s: float) -> None:
        from scipy.sparse import csr_array

        layout = setup.layout
        servers, devices = len(layout.edges), layout.topology.devices
        self._servers = servers
        self._counts_devices = node_count > servers
        self._memory_s = memory_s
        self._heartbeat_s = setup.tuning.heartbeat_s
        self._shape = servers, len(setup.catalog)
        self._rows: tuple[list[int], list[int], list[int]] = [], [], []
        self._unshown: list[tuple[float, int, int]] = []
        self._closed_s = now_s
        self._heard_s = np.full(node_count, now_s + self._heartbeat_s)
        self._silent_s = np.zeros(node_count)
        self._watched_s = 0.0
        self._new_requests = np.zeros(node_count)

        self.recent: csr_array = csr_array(self._shape)
        self.elapsed_s = 0.0
        self.trail = Trail(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))
        self.requests: csr_array = csr_array(self._shape)
        """[server, content] Counts that fade with age, over `exposure_s` faded alike."""
        self.exposure_s = 0.0
        self.node_requests: Floats = np.zeros(node_count)
        self.load_per_s: Floats = np.zeros(servers)
        self.availability: Floats = np.ones(node_count)
        self.loss: Floats = np.zeros((servers, servers))
        self.storage_works = np.ones(node_count, bool)
        self.device_server = devices.edge.copy()
        self.device_neighbours = list(devices.neighbours or [()] * len(devices.names))

    def hear(self, node: int, heartbeat: Heartbeat, now_s: float) -> None:
        self._note_silence(node, now_s)
        self._heard_s[node] = now_s
        self.storage_works[node] = not heartbeat.storage_failed
        self._new_requests[node] += sum(heartbeat.demand.values())
        if node >= self._servers:
            device = node - self._servers
            self.device_server[device] = heartbeat.server
            self.device_neighbours[device] = tuple(n - self._servers for n in heartbeat.neighbours)
        else:
            for peer, loss in heartbeat.loss.items():
                self.loss[node, peer] = loss / LOSS_SCALE
            requests = zip(heartbeat.trail_s, heartbeat.trail, strict=False)
            self._unshown += [(time_s, node, content) for time_s, content in requests]
        # Devices see every request, so where they report, the servers' counts would be repeats.
        if (node >= self._servers) == self._counts_devices:
            cells, contents, counts = self._rows
            cells += [heartbeat.server] * len(heartbeat.demand)
            contents += heartbeat.demand
            counts += heartbeat.demand.values()

    def close_period(self, now_s: float) -> None:
        from scipy.sparse import csr_array

        (cells, contents, counts), self._rows = self._rows, ([], [], [])
        self.elapsed_s, self._closed_s = now_s - self._closed_s, now_s
        self.recent = csr_array((np.array(counts, float), (cells, contents)), shape=self._shape)
        self._close_trail(now_s)
        kept = 0.5 ** (self.elapsed_s / self._memory_s)
        self.requests = self.requests * kept + self.recent
        self.requests.data[self.requests.data < _FORGOTTEN_REQUESTS] = 0
        self.requests.eliminate_zeros()
        self.exposure_s = self.exposure_s * kept + self.elapsed_s
        self.node_requests = self.node_requests * kept + self._new_requests
        self.load_per_s = self._new_requests[: self._servers] / max(self.elapsed_s, 1e-9)
        self._new_requests = np.zeros_like(self._new_requests)

        for node in range(len(self._heard_s)):
            self._note_silence(node, now_s)
        self._watched_s += self.elapsed_s
        self.availability = np.clip(1 - self._silent_s / max(self._watched_s, 1e-9), 0, 1)
        health_kept = kept ** (1 / _HEALTH_MEMORIES)
        self._silent_s *= health_kept
        self._watched_s *= health_kept

    def _close_trail(self, now_s: float) -> None:
        """Hold back the last heartbeat's span, of which some servers have yet to report."""
        self._unshown.sort()
        count = bisect(self._unshown, (now_s - self._heartbeat_s,))
        shown, self._unshown = np.array(self._unshown[:count]).reshape(-1, 3), self._unshown[count:]
        self.trail = Trail(shown[:, 0], shown[:, 1].astype(np.int64), shown[:, 2].astype(np.int64))

    def _note_silence(self, node: int, now_s: float) -> None:
        overdue_s = now_s - self._heard_s[node] - self._heartbeat_s
        if overdue_s > self._heartbeat_s / 2:
            self._silent_s[node] += overdue_s
            self._heard_s[node] += overdue_s
