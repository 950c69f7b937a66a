"""Stands between the core and a plugin: gives it only what it declares, and trusts nothing that it returns."""

import copy
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arithmetic import EPSILON
from ..compiled import CompiledMethod, Entry, padded
from ..contracts import NO_METHOD, Approximation, Array, Declarations, Form, Method, PluginWarning, Points, Strategy
from .chunks import pass_on_interrupt
from .faults import complain, running
from .judging import tidy
from .lifting import in_first_quadrant, lifted, step_for, terms_of

NAMES = [""]  # the labels of the methods met so far, by code
_codes = {"": NO_METHOD}
_naming = threading.Lock()


def code_of(label: str) -> int:
    if label not in _codes:
        with _naming:
            if label not in _codes:
                NAMES.append(label)
                _codes[label] = len(NAMES) - 1
    return _codes[label]


class Unrestricted:
    """A method without its predicate."""

    def __init__(self, method: Method) -> None:
        self.restricted = method

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name == "restricted":  # as pickle asks, before there is a method
            raise AttributeError(name)
        return getattr(self.restricted, name)

    def is_valid(self, points: Points) -> Array:
        return np.ones(len(points), bool)


def unwrapped(plugin: Any) -> Any:
    return plugin.restricted if isinstance(plugin, Unrestricted) else plugin


class GuardedMethod:
    """A method as strategies see it: it takes any points and any form, and declines what it cannot compute."""

    def __init__(self, method: Method, label: str) -> None:
        self.method, self.name, self.label, self.declared = method, method.name, label, Declarations.of(method)
        self.cost, self.last_resort = self.declared.cost, self.declared.last_resort
        self.family, self.code = self.declared.family or self.name, code_of(label)

    def __repr__(self) -> str:
        return f"<method {self.label}>"

    def beyond_predicate(self) -> "GuardedMethod":
        unrestricted = copy.copy(self)
        unrestricted.method = Unrestricted(self.method)
        return unrestricted

    def entry_for(self, forms: Sequence[Form], rtol: float) -> Entry | None:
        """Return the compiled entry, if it computes these forms but for their logarithm."""
        method: Any = self.method
        if not (isinstance(method, CompiledMethod) and _has_last_word(method, "entry", "is_valid", "evaluate")):
            return None
        for form in forms:
            needs_step = step_for(self.declared, Points([], [], form=form._replace(log=False)))
            if needs_step or form.function not in "UV" or isinstance(form.derivative, str):
                return None
        try:
            entry = Entry(*method.entry(rtol))
            padded(entry.parameters)
        except Exception as error:  # `evaluate` will meet it again, and report it
            pass_on_interrupt(error)
            return None
        return entry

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
        if self.declared.whole_orders_only and (points.a.real % 1 != 0.5).all():  # and so none after a step
            return Approximation.declined(len(points))
        result = lifted(lambda simple: self._evaluate(simple, rtol), self.declared, points)
        if result.low is not None:
            result.error, result.low = result.error + EPSILON * (result.value != 0), None
        return result

    def _is_valid(self, points: Points) -> Array:
        try:
            with running("method", self.label):
                valid = np.asarray(self.method.is_valid(points) if len(points.z) else False)
            if valid.dtype.kind != "b":
                raise TypeError(f"is_valid returned {valid.dtype}, not booleans")
            return _column(valid, bool, len(points.z), "is_valid's answer")
        except (Exception, SystemExit) as error:
            complain("method", self.label, self.method, error)
            return np.zeros(len(points), bool)

    def _evaluate(self, points: Points, rtol: float) -> Approximation:
        valid, size, with_low = self._is_valid(points), len(points.z), self.declared.gives_low
        count = int(np.count_nonzero(valid))
        if count == 0:
            return Approximation.declined(size, with_low)
        try:
            with running("method", self.label):
                answer = self.method.evaluate(points if count == size else points[valid], rtol)
            inside = _checked(answer, count, self.code, with_low)
        except (Exception, SystemExit) as error:
            complain("method", self.label, self.method, error)
            return Approximation.declined(size, with_low)
        if count == size:
            return inside
        result = Approximation.declined(size, with_low)
        result[valid] = inside
        return result


class GuardedStrategy:
    """A strategy bound to its methods. `first_choices` are those whose answer it takes, in turn, if it meets rtol."""

    def __init__(self, strategy: Strategy, label: str, methods: Sequence[GuardedMethod]) -> None:
        self.strategy, self.label, self.methods = strategy, label, tuple(methods)
        # Order is no concern of a strategy: its methods see to that.
        self.declared = Declarations.of(strategy)._replace(complex_order=True, exact_order=True, gives_low=False)
        self.first_choices: list[GuardedMethod] = []
        for promise, count in (("cheapest_first", 1), ("escalates", len(methods))):
            if getattr(strategy, promise, False) and _has_last_word(strategy, promise, "evaluate"):
                self.first_choices = sorted(methods, key=lambda method: (method.last_resort, method.cost))[:count]

    def without_first(self, count: int) -> "GuardedStrategy":
        rest = copy.copy(self)
        rest.methods = tuple(self.first_choices[count:])
        return rest

    def evaluate(self, points: Points, rtol: float) -> Approximation:
        def solve(simple: Points) -> Approximation:
            return self._evaluate(simple, rtol)

        result = lifted(solve, self.declared, points)
        if self.declared.whole_plane and np.count_nonzero(result.method) < len(points.z):
            # No one method took all the terms of a formula; different ones may.
            has_terms = (points.z.real < 0) | (points.form.function != "U") | isinstance(points.form.derivative, str)
            declined = np.flatnonzero((result.method == NO_METHOD) & has_terms)
            by_terms = self.declared._replace(whole_plane=False, forms=self.declared.forms - {"V", "W", "H", "order"})
            if len(declined):
                result[declined] = lifted(solve, by_terms, points[declined])
        return result

    def _evaluate(self, points: Points, rtol: float) -> Approximation:
        if not len(points.z):
            return Approximation.declined(0)
        try:
            with running("strategy", self.label):
                answer = self.strategy.evaluate(points, self.methods, rtol)
            unsigned = getattr(answer, "method", None) is None
            return _checked(answer, len(points.z), code_of(self.label) if unsigned else answer.method, False)
        except PluginWarning:  # a method's, which the user's filter has turned into an error
            raise
        except (Exception, SystemExit) as error:
            complain("strategy", self.label, self.strategy, error)
            return Approximation.declined(len(points))


def _has_last_word(plugin: object, promise: str, *behaviour: str) -> bool:
    """Tell whether a promise still holds, which it may not if a subclass has since changed the behaviour."""
    for namespace in (getattr(plugin, "__dict__", {}), *map(vars, type(plugin).__mro__)):
        if promise in namespace or any(name in namespace for name in behaviour):
            return promise in namespace
    return False


def _column(given: Any, dtype: Any, size: int, what: str) -> Array:
    """Return our own copy, of the type that kernels take. One number stands for all."""
    array = np.array(given, dtype)
    if array.shape == (size,):
        return array
    if array.ndim or what == "value":
        raise ValueError(f"{what} has shape {array.shape}, not ({size},)")
    return array.repeat(size)


def _checked(answer: Any, size: int, method: Any, with_low: bool) -> Approximation:
    if not isinstance(answer, Approximation):
        raise TypeError(f"evaluate returned {type(answer).__name__}, not an Approximation")
    if with_low and answer.low is None:
        raise TypeError("it declares gives_low, and returned no low part")
    checked = Approximation(
        _column(answer.value, np.complex128, size, "value"),
        _column(answer.error, np.float64, size, "error"),
        _column(answer.exponent, np.float64, size, "exponent"),
        _column(method, np.uint16, size, "method"),
        _column(answer.low, np.complex128, size, "low") if with_low else None,
    )
    if not tidy(checked.columns(), with_low, checked.method, len(NAMES)):
        raise ValueError("an error estimate is negative, an exponent is not whole, or a method code is unknown")
    return checked
