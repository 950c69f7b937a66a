"""Zeros of U in its argument, and of D in its order."""

from .in_disc import zeros
from .in_order import order_zeros

__all__ = ["order_zeros", "zeros"]
