"""Who takes part in a call. An answer names its method by a code, which every step and strategy hands on."""

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...contracts import Array

LABEL_BITS = (
    2**16 - 1
)  # of a code. Above them is the number of the answer's details, if they are kept.


class MethodIds:
    def __init__(self, keeps_details: bool = False) -> None:
        self.labels, self.keeps_details = [""], keeps_details
        self.python_points = 0  # that plugins have been asked about in Python
        self._filed: list[tuple[slice, Mapping[str, Array]]] = []
        self._count, self._filing = 1, threading.Lock()

    def enrolled(self, label: str) -> int:
        """Return a new code, whose label is like no other."""
        if len(self.labels) > LABEL_BITS:
            raise ValueError(f"one call may have at most {LABEL_BITS:,} methods")
        self.labels.append(f"{label}#{len(self.labels)}" if label in self.labels else label)
        return len(self.labels) - 1

    def filed(self, codes: Array, details: Mapping[str, Array]) -> Array:
        """Keep the details of some answers, and return codes by which they are found again."""
        with self._filing:
            numbers = slice(self._count, self._count + len(codes))
            self._filed.append((numbers, details))
            self._count = numbers.stop
        return codes + (LABEL_BITS + 1) * np.arange(numbers.start, numbers.stop) * (codes > 0)

    def details(self, codes: Any) -> dict[str, Any]:
        """Return each detail of the answers with these codes, NaN where one lacks it, and forget all."""
        columns: dict[str, Array] = {}
        for numbers, details in self._filed:
            for name, values in details.items():
                if name not in columns:
                    columns[name] = np.full(self._count, np.nan)
                columns[name][numbers] = values
        self._filed, self._count = [], 1
        return {name: column[codes // (LABEL_BITS + 1)] for name, column in columns.items()}
