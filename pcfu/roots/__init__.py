"""Zeros of U in its argument (`in_disc`), and of D in its order (`in_order`).

Each of the two knows where its zeros lie. `search` has the root finders that they share.
"""

from .in_disc import zeros
from .in_order import order_zeros

__all__ = ["order_zeros", "zeros"]
