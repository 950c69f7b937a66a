"""Puts our functions in the places of SciPy's and mpmath's own."""

from contextlib import ExitStack
from typing import Any

from . import mp, scipy_names

SCIPY_NAMES = "pbdv", "pbvv", "pbwa", "pbdv_seq", "pbvv_seq", "pbdn_seq"


def patch() -> ExitStack:
    """Swap the functions of `scipy.special`, `mpmath` and `mpmath.mp` now, until `close()` or a `with` block's end.

    A name that was imported from them earlier stays what it was.
    """
    import mpmath
    from scipy import special

    undoing = ExitStack()
    places = (special, scipy_names, SCIPY_NAMES), (mpmath, mp, mp.__all__), (mpmath.mp, mp, mp.__all__)
    for owner, ours, names in places:
        for name in names:
            undoing.callback(_restore, owner, name, vars(owner).get(name))
            setattr(owner, name, getattr(ours, name))
    return undoing


def _restore(owner: Any, name: str, original: Any) -> None:
    if original is None:  # it was its class's
        delattr(owner, name)
    else:
        setattr(owner, name, original)
