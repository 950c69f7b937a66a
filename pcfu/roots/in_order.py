"""The orders at which D_v(x) vanishes.

They are the eigenvalues of -y'' + (t²/4 - ½) y = v y on t ≥ x, with a wall at x. None lies below the least value of
that potential, or below -¼. Two of them are more than ¾ apart, as at x = -∞ they are 1 apart, so that a grid with
steps of ½ misses none.
"""

import operator
from typing import Any

import numpy as np

from ..contracts import Approximation, Array, MethodChoices, Strategy
from ..internal import DEFAULT_STRATEGY
from .search import MOST_ZEROS, bisected, by_secants, real_number, sign_changes, values_of

STEP = 0.5
LARGEST_WALL = 1e4  # |x|, up to which the function is tested
LONGEST_GRID = 2**18  # at a time


def order_zeros(
    x: Any,
    count: int,
    derivative: bool = False,
    *,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: MethodChoices = None,
) -> Array:
    """Return the `count` smallest orders v with D_v(x) = 0, or with D_v'(x) = 0, for a real x."""
    wall = real_number(x, "x", LARGEST_WALL)
    try:
        count = operator.index(count)
    except TypeError:
        raise TypeError(f"count must be a whole number, not {count!r}") from None
    if not 0 <= count <= MOST_ZEROS:
        raise ValueError(
            f"count must be from 0 to the limit of {MOST_ZEROS:,} zeros, not {count:,}"
        )
    if derivative not in (False, True):
        raise ValueError(f"derivative must be False or True, not {derivative!r}")

    def f(v: Array) -> Approximation:
        return values_of(
            v, wall, function="D", derivative=derivative, strategy=strategy, methods=methods
        )

    # The first bisection lands on the whole numbers, to which the zeros crowd as x goes left.
    start, size = np.floor(max(wall, 0) ** 2 / 4) - 0.75, 4 * count + 8
    lows, highs = np.empty(0), np.empty(0)
    while len(lows) < count:
        grid = start + STEP * np.arange(min(size, LONGEST_GRID))
        low, high = sign_changes(f, grid)
        lows, highs, start, size = np.append(lows, low), np.append(highs, high), grid[-1], 2 * size
    return by_secants(f, *bisected(f, lows[:count], highs[:count]), "order_zeros")
