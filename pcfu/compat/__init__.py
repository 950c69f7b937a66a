"""SciPy's and mpmath's parabolic cylinder functions, so that changing one import is enough.

Its modules:

    scipy_names   has `pbdv` and its relatives.
    mpmath_names  has `pcfu` and its relatives, which return doubles wherever those suffice.
    mp            has the same names again, which always return mpmath's numbers.
    patching      has `patch`, which puts these into SciPy and mpmath themselves.
    calls         builds the core's call behind each name.
    precise       converts to and from mpmath's numbers, and computes beyond double precision.
"""

from . import mp
from .mpmath_names import hermite, pcfd, pcfu, pcfv, pcfw
from .patching import patch
from .scipy_names import pbdn_seq, pbdv, pbdv_seq, pbvv, pbvv_seq, pbwa

__all__ = [
    "hermite",
    "mp",
    "patch",
    "pbdn_seq",
    "pbdv",
    "pbdv_seq",
    "pbvv",
    "pbvv_seq",
    "pbwa",
    "pcfd",
    "pcfu",
    "pcfv",
    "pcfw",
]
