from hypothesis import given, settings
from hypothesis import strategies as st

from edgefade.emulator.caches.cache import Cache
from edgefade.emulator.caches.rules import EVICTION_RULES
from edgefade.emulator.coding.pieces import WHOLE, seal
from edgefade.workloads.units import Capacity

KEYS = st.integers(0, 9)
STEPS = st.tuples(st.sampled_from(["put", "put", "get", "remove"]), KEYS) | st.tuples(
    st.just("pin"), st.sets(KEYS, max_size=3)
)


@settings(derandomize=True, deadline=None)
@given(st.sampled_from(sorted(EVICTION_RULES)), st.lists(STEPS, max_size=60))
def test_a_pinned_piece_always_fits_and_is_never_evicted(rule, steps):
    pins, evicted = set(), []
    cache = Cache(Capacity(30), EVICTION_RULES[rule], on_evict=lambda key, _: evicted.append(key))
    for action, key in steps:
        evicted.clear()
        if action == "pin":
            pins = key
            cache.pin({each: (WHOLE, each + 1) for each in pins})
        elif action == "put":
            assert cache.put(key, seal(key, WHOLE, key + 1, b"")) or key not in pins
        else:
            getattr(cache, action)(key)
        assert pins.isdisjoint(evicted)
        assert cache.unfilled_pins == len(pins - cache.pieces.keys())
        assert cache.used == sum(key + 1 for key in cache.pieces) <= 30
