"""Stands between the core and a plugin: gives it only what it declares, and trusts nothing that it returns."""

import cmath
import math
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..arithmetic import kernel, larger, normalized
from ..contracts import NO_METHOD, Approximation, Array, Declarations, Method, PluginWarning, Points, Strategy
from .chunks import pass_on_interrupt
from .lifting import in_first_quadrant, lifted, terms_of

SMALLEST_NORMAL = 2.0**-1022

NAMES = [""]  # of the methods met so far, by code
_naming = threading.Lock()


def code_of(name: str) -> int:
    if name not in NAMES:
        with _naming:
            if name not in NAMES:
                NAMES.append(name)
    return NAMES.index(name)


class GuardedMethod:
    """A method as strategies see it: it takes any points and any form, and declines what it cannot compute."""

    def __init__(self, method: Method) -> None:
        self.method, self.name, self.declared = method, method.name, Declarations.of(method)
        self.cost, self.last_resort = self.declared.cost, self.declared.last_resort
        self.family, self.code = self.declared.family or self.name, code_of(self.name)

    def __repr__(self) -> str:
        return f"<method {self.name}>"

    def is_valid(self, points: Points) -> Array:
        if points.a.dtype.kind == "c" and not self.declared.complex_order:
            return np.zeros(len(points), bool)
        if self.declared.whole_plane or in_first_quadrant(points):
            return self._is_valid(points)
        terms, paired = terms_of(points)
        valid = self._is_valid(terms).copy()
        valid[paired] &= valid[len(points) :]
        return valid[: len(points)]

    def evaluate(self, points: Points, rtol: float) -> Approximation:
        return lifted(lambda simple: self._evaluate(simple, rtol), self.declared, points)

    def _is_valid(self, points: Points) -> Array:
        try:
            valid = np.asarray(self.method.is_valid(points) if len(points.z) else False)
            if valid.dtype.kind != "b":
                raise TypeError(f"is_valid returned {valid.dtype}, not booleans")
            return valid if valid.shape == points.z.shape else _spread(valid, len(points), "is_valid's answer")
        except Exception as error:
            _complain("method", self.name, error)
            return np.zeros(len(points), bool)

    def _evaluate(self, points: Points, rtol: float) -> Approximation:
        valid, size = self._is_valid(points), len(points.z)
        count = int(np.count_nonzero(valid))
        if count == 0:
            return Approximation.declined(size)
        try:
            answer = self.method.evaluate(points if count == size else points[valid], rtol)
            inside = _checked(answer, count, self.code)
        except Exception as error:
            _complain("method", self.name, error)
            return Approximation.declined(size)
        if count == size:
            return inside
        result = Approximation.declined(size)
        result[valid] = inside
        return result


class GuardedStrategy:
    """A strategy bound to its methods."""

    def __init__(self, strategy: Strategy, methods: Sequence[Method]) -> None:
        self.strategy, self.methods = strategy, tuple(map(GuardedMethod, methods))
        # Order is no concern of a strategy: its methods see to that.
        self.declared = Declarations.of(strategy)._replace(complex_order=True, exact_order=True)
        cheapest = min(self.methods, key=lambda method: (method.last_resort, method.cost))
        self.first_choice = cheapest if getattr(strategy, "cheapest_first", False) else None

    def evaluate(self, points: Points, rtol: float) -> Approximation:
        def solve(simple: Points) -> Approximation:
            return self._evaluate(simple, rtol)

        result = lifted(solve, self.declared, points)
        if self.declared.whole_plane and np.count_nonzero(result.method) < len(points.z):
            # No one method took both terms of the connection formula; two different ones may.
            declined = np.flatnonzero(
                (result.method == NO_METHOD) & ((points.z.real < 0) | (points.form.function == "V"))
            )
            by_terms = self.declared._replace(whole_plane=False, forms=self.declared.forms - {"V"})
            if len(declined):
                result[declined] = lifted(solve, by_terms, points[declined])
        return result

    def _evaluate(self, points: Points, rtol: float) -> Approximation:
        try:
            answer = self.strategy.evaluate(points, self.methods, rtol)
            unsigned = getattr(answer, "method", None) is None
            return _checked(answer, len(points.z), code_of(self.strategy.name) if unsigned else answer.method)
        except PluginWarning:  # a method's, which the user's filter has turned into an error
            raise
        except Exception as error:
            _complain("strategy", self.strategy.name, error)
            return Approximation.declined(len(points))


def _complain(kind: str, name: str, error: Exception) -> None:
    pass_on_interrupt(error)
    message = f"{kind} {name!r} failed and its points were declined: {type(error).__name__}: {error}"
    warnings.warn(message, PluginWarning, stacklevel=2)


@contextmanager
def collected_faults() -> Iterator[list[str]]:
    """Silence all warnings. After the block, the list holds the distinct complaints about plugins."""
    faults: list[str] = []
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield faults
    faults += sorted({str(warning.message) for warning in caught if warning.category is PluginWarning})


def _spread(array: Array, size: int, what: str) -> Array:
    if array.ndim:
        raise ValueError(f"{what} has shape {array.shape}, not ({size},)")
    column = np.empty(size, array.dtype)
    column.fill(array)
    return column


def _checked(answer: Any, size: int, method: Any) -> Approximation:
    """Return our own copy of a plugin's answer, as arrays of the types that kernels take."""
    if not isinstance(answer, Approximation):
        raise TypeError(f"evaluate returned {type(answer).__name__}, not an Approximation")
    value, error = np.array(answer.value, np.complex128), np.array(answer.error, np.float64)
    exponent, method, shape = np.array(answer.exponent, np.float64), np.array(method, np.uint16), (size,)
    if value.shape != shape:
        raise ValueError(f"value has shape {value.shape}, not {shape}")
    error = error if error.shape == shape else _spread(error, size, "error")
    exponent = exponent if exponent.shape == shape else _spread(exponent, size, "exponent")
    method = method if method.shape == shape else _spread(method, size, "method")
    if not tidy(value, exponent, error, method, len(NAMES)):
        raise ValueError("an error estimate is negative, an exponent is not whole, or a method code is unknown")
    return Approximation(value, error, exponent, method)


@kernel
def tidy(value: Array, exponent: Array, error: Array, method: Array, codes: int) -> bool:
    """Normalize, distrust what has left the range of doubles, and tell whether the rest keeps the contract."""
    lawful = True
    for i in range(len(value)):
        size = larger(abs(value[i].real), abs(value[i].imag))
        lawful &= not (error[i] < 0 or abs(exponent[i] - np.rint(exponent[i])) > 0 or method[i] >= codes)
        is_finite = cmath.isfinite(value[i]) and math.isfinite(exponent[i])
        if is_finite and SMALLEST_NORMAL <= size < 1 / SMALLEST_NORMAL:
            value[i], exponent[i], _ = normalized((value[i], exponent[i], 0.0))
        elif is_finite and size > 1:
            value[i], exponent[i], _ = normalized((value[i] * 0.125, exponent[i] + 3, 0.0))
        elif is_finite and size == 0 and error[i] == 0:  # an exact zero, as opposed to an underflow
            exponent[i] = 0.0
        elif is_finite:
            error[i] = math.inf
        else:
            value[i], exponent[i], error[i] = complex(math.nan, math.nan), 0.0, math.inf
        if math.isnan(error[i]) or method[i] == NO_METHOD:
            error[i] = math.inf
    return lawful
