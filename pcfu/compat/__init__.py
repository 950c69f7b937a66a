"""SciPy's and mpmath's parabolic cylinder functions, so that changing one import is enough."""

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
