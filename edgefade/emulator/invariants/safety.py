"""What must never happen: a wrong byte, a request lost or ended twice, an overfull cache."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from edgefade.emulator.blueprint import Blueprint
from edgefade.emulator.caches.cache import Cache

Asked = tuple[float, int, int]
"""A request's due time, device and content."""


def overfill(cache: Cache) -> str | None:
    """Say how far a cache is over capacity, going by its pieces and not by its own accounts."""
    limit, pieces = cache.capacity, cache.pieces.values()
    held = len(pieces) if limit.unit == "items" else sum(piece.size_bytes for piece in pieces)
    return f"holds {held} of {limit.amount} {limit.unit}" if held > limit.amount else None


def miscounted(
    blueprint: Blueprint, issued: int, ended: Iterable[Asked], absent: Counter[int]
) -> Iterator[str]:
    """Compare the requests that ended with those that the workload asks for."""
    asked = _requests(blueprint)
    if blueprint.demand.sequential:
        # At this pace the run sets the due times, and `duration` may cut the workload short.
        asked = ((0.0, *request[1:]) for request in islice(asked, issued))
        ended = ((0.0, *request[1:]) for request in ended)
    wanted, seen = Counter(asked), Counter(ended)
    unended = Counter(device for _, device, _ in (wanted - seen).elements())
    for device, away_for in sorted(absent.items()):
        if unended[device] != away_for:
            name = blueprint.layout.names[device]
            yield f"{name} was away for {away_for} requests, but {unended[device]} never ended"
    lost = Counter(request for request in wanted - seen if request[1] not in absent)
    for request in sorted(lost + (seen - wanted)):
        due_s, device, content = request
        yield (
            f"{blueprint.layout.names[device]}'s request for content {content}, due at "
            f"{due_s:.6g}s, ended {seen[request]} times, not {wanted[request]}"
        )


def _requests(blueprint: Blueprint) -> Iterator[Asked]:
    for block in blueprint.demand.source.blocks():
        devices = block.device + blueprint.layout.devices.start
        yield from zip(block.time_s.tolist(), devices.tolist(), block.content.tolist(), strict=True)
