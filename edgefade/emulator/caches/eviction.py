"""The interface of an eviction rule."""

from abc import ABC, abstractmethod


class Eviction(ABC):
    """Orders the keys of one cache. The cache holds the pieces and decides when to evict.

    `capacity` and each `weight` are in the cache's unit, bytes or items.
    """

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity

    @abstractmethod
    def inserted(self, key: int, weight: int) -> None:
        """A key that was not held has been stored."""

    @abstractmethod
    def hit(self, key: int) -> None:
        """A held key has been used."""

    @abstractmethod
    def removed(self, key: int) -> None:
        """A held key has left, other than through `evict`."""

    def hits(self, key: int) -> int:
        """How many hits a held key is credited with, for a rule that takes over from this one."""
        return 0

    @abstractmethod
    def evict(self) -> int:
        """Choose a held key, forget it and return it. Never called on an empty cache."""
