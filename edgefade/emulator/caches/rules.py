"""The eviction rules, by the name that a scenario's `policy` gives."""

from edgefade.emulator.caches.eviction import Eviction
from edgefade.emulator.caches.fifo import Fifo
from edgefade.emulator.caches.lfu import Lfu
from edgefade.emulator.caches.lru import Lru
from edgefade.emulator.caches.s3fifo import S3Fifo

EVICTION_RULES: dict[str, type[Eviction]] = {"lru": Lru, "fifo": Fifo, "lfu": Lfu, "s3fifo": S3Fifo}
