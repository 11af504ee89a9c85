from heapq import heappop, heappush
from math import inf
from random import Random

import pytest

from edgefade.emulator.clock import Clock

DELAYS_S = (0.0, 0.0, 1e-4, 1 / 512, 0.005, 0.005, 0.3, inf)


def children(name):
    """What an event schedules depends on its name alone, so both queues get the same."""
    draw = Random(name)
    count = 0 if len(name) > 6 else draw.randrange(4)
    return [(draw.choice(DELAYS_S), f"{name}{child}") for child in range(count)]


def order_of_a_heap(roots):
    heap, order = [(0.0, at, name) for at, name in enumerate(roots)], []
    pushed = len(heap)
    while heap and heap[0][0] < inf:
        now_s, _, name = heappop(heap)
        order.append((now_s, name))
        for delay_s, child in children(name):
            heappush(heap, (now_s + delay_s, pushed := pushed + 1, child))
    return order, len(heap)


@pytest.mark.parametrize("step_s", [0.0007, 1 / 512, 0.1, 5.0])
@pytest.mark.parametrize("by_wall_clock", [False, True])
def test_events_run_in_the_order_of_a_heap(step_s, by_wall_clock):
    clock, order, roots = Clock(), [], list("abcdefghijklmnop")

    def run(due_s, name):
        order.append((due_s, name))
        for delay_s, child in children(name):
            clock.push(due_s + delay_s, run, due_s + delay_s, child)

    for name in roots:
        clock.push(0.0, run, 0.0, name)
    for step in range(1, int(5 / step_s) + 1):
        due_s, before, end_s = clock.next_due_s(), len(order), step * step_s
        if by_wall_clock:
            clock.run_due(lambda end_s=end_s: end_s, [], 10_000)
        else:
            clock.run_until(end_s)
        assert clock.next_due_s() >= end_s
        assert len(order) == before or order[before][0] == due_s
    assert len(order) > 100
    assert (order, clock.waiting) == order_of_a_heap(roots)
