"""Giving dense numbers to ids, in memory that grows only with how many are distinct."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pyarrow as pa


class Labels:
    """Numbers ids as the file presents them."""

    def __init__(self) -> None:
        self._numbers: dict[str | int, int] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def number(self, ids: "pa.Array") -> NDArray[np.int32]:
        encoded, known = ids.dictionary_encode(), self._numbers
        numbers = [known.setdefault(label, len(known)) for label in encoded.dictionary.to_pylist()]
        indices: NDArray[np.int32] = encoded.indices.to_numpy()
        return np.array(numbers, dtype=np.int32)[indices]

    def texts(self, numbers: NDArray[np.int32]) -> list[str]:
        labels = list(self._numbers)
        return [str(labels[number]) for number in numbers.tolist()]


class FirstSeen:
    """Numbers them again by first appearance, once the requests are in time order."""

    def __init__(self, label_count: int) -> None:
        self._new = np.full(label_count, -1, dtype=np.int32)
        self._old = np.empty(label_count, dtype=np.int32)
        self.count = 0

    @property
    def old_numbers(self) -> NDArray[np.int32]:
        return self._old[: self.count]

    def renumber(self, old: NDArray[np.int32]) -> NDArray[np.int32]:
        unseen = np.flatnonzero(self._new[old] < 0)
        firsts = unseen[np.sort(np.unique(old[unseen], return_index=True)[1])]
        fresh = np.arange(self.count, self.count + len(firsts))
        self._new[old[firsts]] = fresh
        self._old[fresh] = old[firsts]
        self.count += len(firsts)
        return self._new[old]
