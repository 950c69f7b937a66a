"""The recurrence in a as a test of computed values. It cannot see an error that all three share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arithmetic import EPSILON
from ..contracts import Approximation, Array


def residual(a: Array, z: Array, values: Sequence[Approximation]) -> tuple[Array, Array]:
    """Test z U(a) - U(a-1) + (a+½) U(a+1) = 0 (DLMF 12.8.1), given the values at a-1, a and a+1.

    Return the left side, and as much of it as the estimates explain, both over the largest of the three terms.
    """
    factors: tuple[Any, ...] = -1.0, z, a + 0.5
    with np.errstate(all="ignore"):
        top = np.max([np.where(x.value == 0, -np.inf, x.exponent) for x in values], axis=0)
        terms = [
            factor * np.where(x.value == 0, 0, x.value * np.exp2(x.exponent - top))
            for factor, x in zip(factors, values, strict=True)
        ]
        largest = np.maximum(np.max(np.abs(terms), axis=0), np.finfo(float).tiny)
        explained = sum(
            abs(term) * (x.error + 3 * EPSILON) for term, x in zip(terms, values, strict=True)
        )
        return abs(sum(terms)) / largest, explained / largest
