"""Identities between values of U, for plugins to use."""

from .recurrence import residual
from .reflection import combine, first_term, second_term

__all__ = ["combine", "first_term", "residual", "second_term"]
