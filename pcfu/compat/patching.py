"""Puts our functions in the places of SciPy's and mpmath's own."""

import sys
import threading
from contextlib import ExitStack
from typing import Any, NamedTuple

from . import mp, scipy_names

SCIPY_NAMES = "pbdv", "pbvv", "pbwa", "pbdv_seq", "pbvv_seq", "pbdn_seq"


class Swap(NamedTuple):
    owner: Any  # a module, or mpmath's context
    name: str
    ours: Any
    theirs: Any
    is_inherited: bool  # theirs belongs to the owner's class

    def apply(self) -> None:
        setattr(self.owner, self.name, self.ours)
        _replace_in_sympy(self.name, self.theirs, self.ours)

    def undo(self) -> None:
        if self.is_inherited:
            delattr(self.owner, self.name)
        else:
            setattr(self.owner, self.name, self.theirs)
        _replace_in_sympy(self.name, self.ours, self.theirs)


class Patches:
    """Counts the open patches, so that they may end in any order. The first swaps, and the last swaps back."""

    def __init__(self) -> None:
        self.count = 0
        self.swaps: list[Swap] = []
        self.lock = threading.Lock()

    def begin(self) -> None:
        with self.lock:
            if self.count == 0:
                self.swaps = _swaps()
                for swap in self.swaps:
                    swap.apply()
            self.count += 1

    def end(self) -> None:
        with self.lock:
            self.count -= 1
            if self.count == 0:
                for swap in self.swaps:
                    swap.undo()


_patches = Patches()


def patch() -> ExitStack:
    """Swap the functions of `scipy.special`, `mpmath` and `mpmath.mp` now, until `close()` or a `with` block's end.

    A name that was imported from them keeps the function that it got, and so does a function made by `sympy.lambdify`.
    """
    _patches.begin()
    undoing = ExitStack()
    undoing.callback(_patches.end)
    return undoing


def _swaps() -> list[Swap]:
    import mpmath
    from scipy import special

    places = (
        (special, scipy_names, SCIPY_NAMES),
        (mpmath, mp, mp.__all__),
        (mpmath.mp, mp, mp.__all__),
    )
    return [
        Swap(
            owner,
            name,
            getattr(ours, name),
            getattr(owner, name),
            is_inherited=name not in vars(owner),
        )
        for owner, ours, names in places
        for name in names
    ]


def _replace_in_sympy(name: str, old: Any, new: Any) -> None:
    """`sympy.lambdify` copies all names of mpmath and of SciPy at its first call, and uses those copies ever after."""
    lambdify = sys.modules.get("sympy.utilities.lambdify")
    for library in ("MPMATH", "SCIPY"):
        copies = getattr(lambdify, library, {})
        if copies.get(name) is old:
            copies[name] = new
