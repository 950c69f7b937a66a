"""Lists of the points that a further pass must visit."""

from typing import Any

import numpy as np

from ..compiler.kernels import routine
from ..compiler.memory import on_stack

MOST_EFFORT = 31.0


@routine
def indices_where(flags: Any) -> Any:
    """Return the indices of the flags that are not zero, without a branch to mispredict."""
    indices, count = np.empty(len(flags), np.int64), 0
    for i in range(len(flags)):
        indices[count] = i
        count += flags[i] != 0
    return indices[:count]


@routine
def sort_by_effort(efforts: Any, order: Any) -> None:
    """Fill `order` with the indices of rough efforts, which count from 0 to MOST_EFFORT."""
    classes = on_stack(len(order), np.int64)
    for i in range(len(order)):
        classes[i] = int(efforts[i] if 0.0 <= efforts[i] < MOST_EFFORT else MOST_EFFORT)
    sort_by_class(classes, order)


@routine
def sort_by_class(classes: Any, order: Any) -> None:
    """Fill `order` with the indices of small whole numbers, from the least. Lanes that do the same work wait less."""
    most = 0
    for i in range(len(order)):
        most = max(most, classes[i])
    starts = on_stack(most + 2, np.int64)
    for k in range(most + 2):
        starts[k] = 0
    for i in range(len(order)):
        starts[classes[i] + 1] += 1
    for k in range(most):
        starts[k + 1] += starts[k]
    for i in range(len(order)):
        order[starts[classes[i]]] = i
        starts[classes[i]] += 1
