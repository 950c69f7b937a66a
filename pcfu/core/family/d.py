"""Whittaker's D_v(z) = U(-v - ½, z)."""

from dataclasses import replace

from . import u

FUNCTION = replace(u.FUNCTION, name="D", whittaker_order=True)
