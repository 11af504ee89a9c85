"""Random-waypoint movement, computed a step at a time from the seed."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from edgefade.workloads.devices.places import Area, Degrees
from edgefade.workloads.devices.reach import Contacts, Coverage, Points
from edgefade.workloads.devices.spec import WaypointSpec
from edgefade.workloads.seeds import stream
from edgefade.workloads.topology import geo
from edgefade.workloads.topology.model import Move


@dataclass(frozen=True, eq=False)
class RandomWaypoint:
    spec: WaypointSpec
    area: Area
    start_deg: Degrees
    servers_deg: Degrees
    range_m: float | None
    seed: int

    def moves(self) -> Iterator[Move]:
        """A step that changes nothing repeats device 0's state, so the next move is never far."""
        coverage, start = Coverage(self.servers_deg), geo.unit_vectors(self.start_deg)
        edges, contacts = coverage.nearest(start), Contacts(start, self.range_m)
        for time_s, points in self.steps():
            old_edges, old_contacts = edges, contacts
            edges, contacts = coverage.nearest(points), Contacts(points, self.range_m)
            changed = edges != old_edges
            changed[contacts.changed_since(old_contacts)] = True
            changed[0] |= not changed.any()
            moved = np.flatnonzero(changed)
            states = moved.tolist(), edges[moved].tolist(), contacts.neighbours(moved)
            for device, edge, neighbours in zip(*states, strict=True):
                yield Move(time_s, device, edge, neighbours)

    def steps(self) -> Iterator[tuple[float, Points]]:
        """Yield the time of each step, and every device's position then as a unit vector."""
        spec, random = self.spec, stream(self.seed, "topology", "waypoints")
        target = geo.unit_vectors(self.start_deg)
        origin = target.copy()
        left_s, arc, leave_s = np.zeros((3, len(target)))
        travel_s = np.ones(len(target))
        for step in count(1):
            now_s = step * spec.step_s
            while len(due := np.flatnonzero(leave_s < now_s)):
                origin[due], left_s[due] = target[due], leave_s[due]
                target[due] = geo.unit_vectors(self.area.draw_anywhere(random, len(due)))
                chord = np.linalg.norm(target[due] - origin[due], axis=1)
                arc[due] = 2 * np.arcsin(np.minimum(chord / 2, 1))
                speed_m_per_s = spec.speed_m_per_s.draw(random, len(due))
                travel_s[due] = np.maximum(arc[due] * geo.EARTH_RADIUS_M / speed_m_per_s, 1e-9)
                leg_s = travel_s[due] + spec.pause_s.draw(random, len(due))
                # Legs of no length would otherwise never let time pass.
                leave_s[due] += np.maximum(leg_s, spec.step_s)
            done = np.minimum((now_s - left_s) / travel_s, 1)
            # Interpolation along the great circle, written with sinc to hold for an arc of 0.
            behind, ahead = (share * np.sinc(share * arc / np.pi) for share in (1 - done, done))
            points = behind[:, None] * origin + ahead[:, None] * target
            yield now_s, points / np.linalg.norm(points, axis=1, keepdims=True)
