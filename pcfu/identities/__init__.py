"""Identities between values of U, for plugins to use.

`reflection` has the connection formulas that reach any z from the first quadrant, for kernels.
`recurrence` tests computed values against the recurrence in a, with NumPy.
"""

from .recurrence import residual
from .reflection import combine, first_term, second_term

__all__ = ["combine", "first_term", "residual", "second_term"]
