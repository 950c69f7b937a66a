"""What passes between the core and its plugins."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
import pluggy
from numpy.typing import ArrayLike, NDArray

from .arithmetic import Columns

Array = NDArray[Any]
Derivative = bool | str  # False, True for d/dz, or "order"

hookimpl = pluggy.HookimplMarker("pcfu")
DEFAULT_RTOL = 1e-13
NO_METHOD = 0  # the code of a point that every method declined


class AccuracyWarning(RuntimeWarning):
    """Some values of a call do not meet `rtol`."""


class PluginWarning(UserWarning):
    """A plugin failed to load, or broke the contract."""


class PluginError(RuntimeError):
    """A plugin hung, or ended the process that ran it."""


class Form(NamedTuple):
    """What is wanted at each point: `function`, differentiated, times exp(scale z²/4), and then its logarithm.

    D comes as U, and the degree of H as a, where v = -a - ½. `derivative` is True for d/dz, "order" for d/da and
    "degree" for d/dv.
    """

    function: str = "U"
    derivative: bool | str = False
    scale: int = 0
    log: bool = False


PLAIN = Form()
_ORDER_TYPES = np.dtype(np.float64), np.dtype(np.complex128)  # in this machine's byte order


class Points:
    """Read-only 1-D arrays of equal length. The exact order is `a + a_low`."""

    __slots__ = ("a", "a_low", "form", "z")

    def __init__(
        self, a: ArrayLike, z: ArrayLike, a_low: ArrayLike | None = None, form: Form = PLAIN
    ) -> None:
        self.a: Array = np.array(a)
        if self.a.dtype not in _ORDER_TYPES:
            self.a = self.a.astype(np.complex128 if self.a.dtype.kind == "c" else np.float64)
        self.z: Array = np.array(z, np.complex128)
        self.a_low: Array = np.zeros(len(self.z)) if a_low is None else np.array(a_low, np.float64)
        if (
            not self.a.shape == self.z.shape == self.a_low.shape
        ):  # a kernel would read past the end of the shorter
            self.a, self.z, self.a_low = map(
                np.array, np.broadcast_arrays(self.a, self.z, self.a_low)
            )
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

    def shifted(self, step: float | Array) -> Points:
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
    One that declares `gives_low` has more digits than a double holds: its numbers are `value + low`.
    `details` are named numbers for each point, which experiments keep.
    """

    value: Any
    error: Any
    exponent: Any = 0
    method: Any = None
    low: Any = None
    details: Any = None

    @classmethod
    def declined(cls, size: int, with_low: bool = False) -> Approximation:
        """Return no values yet: NaN, with infinite errors."""
        value, error = np.empty(size, np.complex128), np.empty(size)
        value[:], error[:] = complex(np.nan, np.nan), np.inf
        low = np.zeros(size, np.complex128) if with_low else None
        return cls(value, error, np.zeros(size), np.zeros(size, np.int64), low)

    def __getitem__(self, index: Any) -> Approximation:
        def part(column: Any) -> Any:
            return column[index] if np.ndim(column) else column  # one number stands for all

        details = self.details and {name: part(column) for name, column in self.details.items()}
        columns = self.value, self.error, self.exponent, self.method, self.low
        return Approximation(*map(part, columns), details=details)  # type: ignore[misc]

    def __setitem__(self, index: Any, other: Approximation) -> None:
        self.value[index], self.error[index] = other.value, other.error
        self.exponent[index], self.method[index] = other.exponent, other.method
        if self.low is not None:
            self.low[index] = other.low
        if self.details or other.details:
            own, given = self.details or {}, other.details or {}
            self.details = {
                name: np.full(len(self.value), own.get(name, np.nan), float)
                for name in {**own, **given}
            }
            for name, column in self.details.items():
                column[index] = given.get(name, np.nan)

    def columns(self) -> Columns:
        """Return the same arrays as kernels take them."""
        return Columns(
            self.value, self.exponent, self.error, self.value if self.low is None else self.low
        )

    def improve(self, index: Any, other: Approximation) -> None:
        """Take `other`, which was computed for `self[index]`, wherever it is better."""
        first_value = np.isnan(self.value[index]) & (other.method != NO_METHOD)
        better = (other.error < self.error[index]) | first_value
        if better.all():
            self[index] = other
        else:
            self[np.arange(len(self.value))[index][better]] = other[better]

    def distance(self, other: Approximation) -> Array:
        """Return |self - other| / |other|, infinite where either has no value."""
        with np.errstate(all="ignore"):
            gap = abs(self.value * np.exp2(self.exponent - other.exponent) - other.value) / abs(
                other.value
            )
        return np.where(
            (self.value == 0) & (other.value == 0), 0.0, np.where(np.isnan(gap), np.inf, gap)
        )


class Point(Protocol):
    """One point, as a compiled predicate sees it. The exact order is `a + a_low`."""

    a: complex
    a_low: float
    z: complex


class Method(Protocol):
    """A way to compute U. For the optional attributes, see `Declarations`."""

    @property
    def name(self) -> str: ...

    def is_valid(self, points: Points) -> Array: ...

    def evaluate(self, points: Points, rtol: float) -> Approximation: ...


class Strategy(Protocol):
    """A way to choose among methods. docs/plugins.md lists what it may declare."""

    @property
    def name(self) -> str: ...

    def evaluate(
        self, points: Points, methods: Sequence[Candidate], rtol: float
    ) -> Approximation: ...


Plugin = Method | Strategy
MethodChoices = (
    Iterable[str | Plugin] | Plugin | None
)  # names, specs or objects; None is the strategy's own


class Candidate(Protocol):
    """A method as a strategy gets it, or a further strategy. It takes any points, and declines what it cannot compute."""

    name: str
    spec: str  # its name with any parameters that differ from the defaults
    label: str  # the spec, numbered if another candidate of the call has the same
    kind: str  # "method" or "strategy"
    cost: float
    family: str
    last_resort: bool
    plugin: Any  # the user's own object

    @property
    def methods(self) -> Sequence[Candidate]:
        """Those of a strategy. A method has none."""

    def is_valid(self, points: Points) -> Array: ...

    def evaluate(self, points: Points, rtol: float) -> Approximation: ...

    def beyond_predicate(self) -> Candidate:
        """Return a copy that declines nothing."""

    def stands_for(self, plugin: object) -> bool:
        """Tell whether `plugin` is the user's object behind it."""


class Declarations(NamedTuple):
    """The optional attributes of a method, with their defaults."""

    complex_order: bool = False  # takes a complex `points.a`
    whole_plane: bool = False  # takes z outside the first quadrant
    exact_order: bool = False  # reads `points.a_low`
    whole_orders_only: bool = False  # takes only a = -n - 1/2, the orders of D_n
    forms: frozenset[str] = frozenset()  # which of ALL_FORMS it reads from `points.form`
    cost: float = 10.0  # rough microseconds a point
    family: str = (
        ""  # shared by methods that would share a mistake; empty for one that stands alone
    )
    last_resort: bool = False  # used only where it is asked for by name
    gives_low: bool = False  # returns `Approximation.low`
    work_unit: str = ""  # of its detail "work", such as "terms"

    @classmethod
    def of(cls, plugin: object) -> Declarations:
        return cls(
            *(
                type(default)(getattr(plugin, name, default))
                for name, default in cls._field_defaults.items()
            )
        )


FORMS = frozenset({"derivative", "scale", "V", "log"})
ALL_FORMS = FORMS | {"order", "W", "H"}
DETAILS = "work", "truncation", "rounding"  # those that experiments understand


def require(plugin: Any, name: str, least: float, most: float, step: int | None = None) -> None:
    """Refuse a parameter outside its range, or, given a `step`, one that is no whole multiple of it."""
    value = getattr(plugin, name)
    is_number = isinstance(value, numbers.Integral if step else numbers.Real) and not isinstance(
        value, bool
    )
    if not (is_number and least <= value <= most and not (step and value % step)):
        kind = {None: "a number", 1: "a whole number"}.get(step, f"a multiple of {step}")
        raise ValueError(
            f"{plugin.name}'s parameter {name} must be {kind} from {least:g} to {most:g}, not {value!r}"
        )
