"""An answer names its method by an integer id, which every transform and strategy hands on.

The low 16 bits of an id index the call's labels. An experiment also wants each answer's details,
such as its number of terms. Those stay here, and the higher bits of the id say where.
"""

import threading
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...contracts import NO_METHOD, Array

LABEL_BITS = 16
LABEL_MASK = 2**LABEL_BITS - 1


class StoredDetails(NamedTuple):
    slots: slice
    columns: Mapping[str, Array]


class MethodIds:
    """The ids of one call's methods and strategies."""

    def __init__(self, keeps_details: bool = False) -> None:
        self.labels = [""]  # by id. The first is that of NO_METHOD.
        self.keeps_details = keeps_details
        self.dtype = np.int64 if keeps_details else np.uint16  # that holds any id
        # How many points have gone to plugins through Python, which tells experiments how they ran.
        self.python_points = 0
        self._stored: list[StoredDetails] = []
        self._next_slot = 1  # slot 0 is for the answers that have no details
        self._lock = threading.Lock()

    def add(self, label: str) -> int:
        """Return a new id. If its label is taken, the id is appended to it, as in "mine#3"."""
        new_id = len(self.labels)
        if new_id > LABEL_MASK:
            raise ValueError(f"one call may have at most {LABEL_MASK:,} methods")
        self.labels.append(f"{label}#{new_id}" if label in self.labels else label)
        return new_id

    def are_known(self, ids: Array) -> bool:
        return bool(((ids >= 0) & (self.without_details(ids) < len(self.labels))).all())

    def without_details(self, ids: Array) -> Array:
        label_indices: Array = ids & LABEL_MASK
        return label_indices

    def attach_details(self, ids: Array, details: Mapping[str, Array]) -> Array:
        """Store the details of some answers, and return ids by which they are found again."""
        with self._lock:
            slots = slice(self._next_slot, self._next_slot + len(ids))
            self._stored.append(StoredDetails(slots, details))
            self._next_slot = slots.stop
        with_slots = ids + (np.arange(slots.start, slots.stop) << LABEL_BITS)
        return np.where(ids == NO_METHOD, ids, with_slots)

    def pop_details(self, ids: Array) -> dict[str, Array]:
        """Return each detail of the answers with these ids, NaN where one lacks it. Forget all."""
        by_slot: dict[str, Array] = {}
        for stored in self._stored:
            for name, values in stored.columns.items():
                if name not in by_slot:
                    by_slot[name] = np.full(self._next_slot, np.nan)
                by_slot[name][stored.slots] = values
        self._stored = []
        self._next_slot = 1
        return {name: column[ids >> LABEL_BITS] for name, column in by_slot.items()}
