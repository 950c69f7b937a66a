"""What passes between the core and its plugins."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
import pluggy
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

hookimpl = pluggy.HookimplMarker("pcfu")
NO_METHOD = 0  # the code of a point that every method declined


class AccuracyWarning(RuntimeWarning):
    """Some values of a call do not meet `rtol`."""


class PluginWarning(UserWarning):
    """A plugin failed to load, or broke the contract."""


class Form(NamedTuple):
    """What is wanted at each point: `function`, differentiated, times exp(scale z²/4), and then its logarithm."""

    function: str = "U"
    derivative: bool = False
    scale: int = 0
    log: bool = False


PLAIN = Form()
_ORDER_TYPES = np.dtype(np.float64), np.dtype(np.complex128)  # in this machine's byte order


class Points:
    """Read-only 1-D arrays of equal length. The exact order is `a + a_low`."""

    __slots__ = ("a", "a_low", "form", "z")

    def __init__(self, a: ArrayLike, z: ArrayLike, a_low: ArrayLike | None = None, form: Form = PLAIN) -> None:
        self.a: Array = np.array(a)
        if self.a.dtype not in _ORDER_TYPES:
            self.a = self.a.astype(np.complex128 if self.a.dtype.kind == "c" else np.float64)
        self.z: Array = np.array(z, np.complex128)
        self.a_low: Array = np.zeros(len(self.z)) if a_low is None else np.array(a_low, np.float64)
        self.form = form
        self.a.setflags(write=False)
        self.z.setflags(write=False)
        self.a_low.setflags(write=False)

    def __len__(self) -> int:
        return len(self.z)

    def __getitem__(self, index: Any) -> Points:
        return Points(self.a[index], self.z[index], self.a_low[index], self.form)

    def __repr__(self) -> str:
        return f"Points(a={self.a!r}, z={self.z!r}, form={self.form})"

    def with_form(self, **changes: Any) -> Points:
        return Points(self.a, self.z, self.a_low, self.form._replace(**changes))

    def shifted(self, step: float) -> Points:
        """Return the points at order a + step, with what the sum rounds away kept in `a_low`."""
        a, lost = two_sum(self.a, step)
        a, a_low = two_sum(a, lost + self.a_low)
        return Points(a, self.z, a_low, self.form)


def two_sum(x: Any, y: Any) -> tuple[Any, Any]:
    """Return x + y for a real y, and what its rounding loses (Knuth)."""
    total = x + y
    y_rounded = total.real - x.real
    return total, (x.real - (total.real - y_rounded)) + (y - y_rounded)


@dataclass(slots=True)
class Approximation:
    """The numbers `value * 2**exponent`, with estimates of their relative errors.

    A method leaves `method` out. There the core notes, as codes, who computed each value.
    """

    value: Any
    error: Any
    exponent: Any = 0
    method: Any = None

    @classmethod
    def declined(cls, size: int) -> Approximation:
        """Return no values yet: NaN, with infinite errors."""
        nowhere = np.full(size, complex(np.nan, np.nan))
        return cls(nowhere, np.full(size, np.inf), np.zeros(size), np.full(size, NO_METHOD, np.uint16))

    def __getitem__(self, index: Any) -> Approximation:
        return Approximation(self.value[index], self.error[index], self.exponent[index], self.method[index])

    def __setitem__(self, index: Any, other: Approximation) -> None:
        self.value[index], self.error[index] = other.value, other.error
        self.exponent[index], self.method[index] = other.exponent, other.method

    def improve(self, index: Any, other: Approximation) -> None:
        """Take `other`, which was computed for `self[index]`, wherever it is better."""
        where = np.arange(len(self.value))[index]
        first_value = np.isnan(self.value[where]) & (other.method != NO_METHOD)
        better = (other.error < self.error[where]) | first_value
        self[where[better]] = other[better]

    def distance(self, other: Approximation) -> Array:
        """Return |self - other| / |other|, infinite where either has no value."""
        with np.errstate(all="ignore"):
            gap = abs(self.value * np.exp2(self.exponent - other.exponent) - other.value) / abs(other.value)
        return np.where((self.value == 0) & (other.value == 0), 0.0, np.where(np.isnan(gap), np.inf, gap))


class Method(Protocol):
    """A way to compute U. For the optional attributes, see `Declarations`."""

    @property
    def name(self) -> str: ...

    def is_valid(self, points: Points) -> Array: ...

    def evaluate(self, points: Points, rtol: float) -> Approximation: ...


class Strategy(Protocol):
    """A way to choose among methods. It may declare `default_methods`, `whole_plane`, `forms`, `cheapest_first`."""

    @property
    def name(self) -> str: ...

    def evaluate(self, points: Points, methods: Sequence[Any], rtol: float) -> Approximation: ...


class Declarations(NamedTuple):
    """The optional attributes of a method, with their defaults."""

    complex_order: bool = False  # takes a complex `points.a`
    whole_plane: bool = False  # takes z outside the first quadrant
    exact_order: bool = False  # reads `points.a_low`
    forms: frozenset[str] = frozenset()  # which of FORMS it reads from `points.form`
    cost: float = 10.0  # rough microseconds a point
    family: str = ""  # shared by methods that would share a mistake; empty for one that stands alone
    last_resort: bool = False  # used only where it is asked for by name

    @classmethod
    def of(cls, plugin: object) -> Declarations:
        return cls(*(type(default)(getattr(plugin, name, default)) for name, default in cls._field_defaults.items()))


FORMS = frozenset({"derivative", "scale", "V", "log"})
