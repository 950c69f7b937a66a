"""One call from start to end: check the options, run the chunks, and gather values or whole results."""

import numbers
from contextlib import suppress
from typing import Any

import numpy as np

from ..contracts import Array, Form
from ..registry import CALLS, registry
from ..result import Result, Status
from .arrays import Operands
from .asking import approximated
from .chunks import for_each_chunk, thread_count
from .family import Function, function_named
from .guard import NAMES
from .judging import OUTCOME, PENDING, judge_all, standardize
from .misses import ADVICE, Misses, warn_of
from .route import FAILED, FEW, MANY, ONE, SOME, Route

SMALLEST_RTOL = 2.0**-52  # the spacing of doubles
IS_REAL = {int: True, float: True, np.float64: True, np.int64: True, complex: False, np.complex128: False}
PENDING_BIT = 1 << PENDING
MOST_CALLS = 256  # that are kept prepared
float64, complex128 = np.float64, np.complex128
DOUBLES = np.dtype(np.float64)


class Call:
    """Checked options, ready for any number of points. `forms` is one form, or a value and then its slope."""

    def __init__(
        self,
        name: str,
        function: Function,
        forms: list[Form],
        strategy: Any,
        methods: Any,
        rtol: float,
        workers: int,
        quiet: tuple[Status, ...] = (),
    ) -> None:
        if not isinstance(rtol, float | numbers.Real):
            raise TypeError(f"rtol must be a number, not {rtol!r}")
        if not SMALLEST_RTOL <= rtol < 1:
            raise ValueError(f"rtol must be at least {SMALLEST_RTOL:.3g}, the spacing of doubles, and below 1: {rtol}")
        self.name, self.function, self.forms = name, function, forms
        self.is_log, self.is_pair = forms[0].log, len(forms) > 1
        self.rtol, self.threads = float(rtol), thread_count(workers)
        self.strategy = registry().bind(strategy, methods)
        self.route = Route(self.strategy.first_choices, forms, function.whittaker_order, self.rtol)
        self.warned = [status for status in ADVICE if status not in quiet]
        self.trouble = sum(1 << status for status in self.warned) | PENDING_BIT

    def small(self, a: Any, z: Any) -> tuple[Any, Any] | None:
        """Return the first form and the last at plain numbers or short lines, if the route has nothing to report."""
        real_a, real_z = IS_REAL.get(type(a)), IS_REAL.get(type(z))
        if real_a is not None and real_z is not None:
            first, last, statuses = self.route.run(ONE, a, z)
            if statuses & self.trouble:
                return None
            if real_a and real_z and not first.imag:
                value = float64(first.real)
                return value, float64(last.real) if self.is_pair else value
            return complex128(first), complex128(last)
        if type(a) is float or type(a) is float64 or (type(a) is int and abs(a) < 2**53):
            a = np.array([a], float64)
        elif type(z) is float or type(z) is float64:
            z = np.array([z])
        if not (type(a) is type(z) is np.ndarray and a.dtype is z.dtype is DOUBLES and a.ndim == z.ndim == 1):
            return None
        size = len(z) if len(a) == 1 else len(a)
        if not (0 < size <= FEW and len(z) in (1, size)):
            return None
        values = np.empty((len(self.forms), size))
        return None if self.route.run(SOME, a, z, values)[-1] & self.trouble else (values[0], values[-1])

    def values(self, a: Any, z: Any) -> tuple[Any, ...]:
        """Return the values of each form, with one warning for all that miss."""
        return self.small(a, z) or self.arrays(a, z)

    def arrays(self, a: Any, z: Any) -> tuple[Any, ...]:
        operands = Operands(a, z)
        size, is_real = operands.size, operands.is_real
        values = np.empty((len(self.forms), size), float64 if is_real else complex128)
        negative = np.zeros(values.shape, bool) if is_real and self.is_log else None
        misses: list[Misses] = []

        def fill(part: slice) -> None:
            points = operands.chunk(part)
            outcomes, statuses = self.outcomes(points)
            value = outcomes["value"]
            values[:, part] = value.real if is_real else value
            if negative is not None:
                negative[:, part] = value.imag > 0
            if statuses & self.trouble:
                misses.append(Misses.of(outcomes, points, part.start, self.warned))

        for_each_chunk(fill, size, self.threads)
        if misses:
            warn_of(misses, self.name, size, self.rtol)
        if negative is not None and negative.any():
            return tuple(map(operands.dressed, values + 1j * np.pi * negative))
        return operands.dressed(values[0]), *map(operands.dressed, values[1:])

    def result(self, a: Any, z: Any) -> Result:
        operands = Operands(a, z)
        kind = float64 if operands.is_real and not self.is_log else complex128
        kinds = kind, kind, np.int64, float64, np.uint16, np.uint8
        fields = {name: np.empty(operands.size, dtype) for name, dtype in zip(OUTCOME.names or (), kinds, strict=True)}

        def fill(part: slice) -> None:
            (outcomes,), _ = self.outcomes(operands.chunk(part))
            standardize(outcomes)
            for name, field in fields.items():
                field[part] = outcomes[name] if field.dtype.kind == "c" else outcomes[name].real

        for_each_chunk(fill, operands.size, self.threads)
        value, mantissa = fields.pop("value"), fields.pop("mantissa")
        if operands.is_real and self.is_log and not (value.imag > 0).any():
            value, mantissa = value.real.copy(), mantissa.real.copy()
        exponent, error, codes, statuses = (field.reshape(operands.shape)[()] for field in fields.values())
        status = statuses if operands.shape else Status(int(statuses))
        return Result(operands.dressed(value), operands.dressed(mantissa), exponent, error, status, codes, tuple(NAMES))

    def outcomes(self, points: Array) -> tuple[Array, int]:
        """Return a row of outcomes for each form, and a bit for each status that occurs."""
        outcomes = np.empty((len(self.forms), len(points)), OUTCOME)
        statuses = self.route.run(MANY, points, outcomes.ravel())[-1]
        if statuses == FAILED:
            outcomes["status"] = PENDING
        if statuses & PENDING_BIT:
            for form, row in zip(self.forms, outcomes, strict=True):
                if len(listed := (row["status"] == PENDING).nonzero()[0]):
                    self._finish(form, points, listed, row, statuses != FAILED and self.route.takes_all)
            statuses = int(np.bitwise_or.reduce(1 << outcomes["status"], axis=None))
        return outcomes, statuses

    @np.errstate(all="ignore")  # plugins may overflow freely: their results are checked instead
    def _finish(self, form: Form, given: Array, listed: Array, outcomes: Array, were_tried: bool) -> None:
        """Ask the strategy about the listed points, which the route has left."""
        order, z = given["order"][listed], given["z"][listed]
        if self.function.real_only and ((abs(order.imag) > 0).any() or (abs(z.imag) > 0).any()):
            raise ValueError(f"{self.name} takes real a and x only; pcfu.compat.pcfw takes complex ones")
        points = self.function.points(order if order.imag.any() else order.real, z, form)
        found, invalid = approximated(self.strategy, points, self.rtol, len(self.route.steps) * were_tried)
        judge_all(given, listed, found.columns(), found.method, form.log, self.rtol, outcomes)
        outcomes["status"][listed[invalid]] = Status.INVALID


def prepared(*options: Any) -> Call:
    """Return the call for a function's name and its keywords, in the order of `U`'s. Most have been seen before."""
    try:
        return CALLS[options]  # type: ignore[no-any-return]
    except (KeyError, TypeError):
        name, derivative, scale, log, strategy, methods, rtol, workers = options
    if type(methods) is list and all(isinstance(method, str) for method in methods):
        return prepared(name, derivative, scale, log, strategy, tuple(methods), rtol, workers)
    function = function_named(name)
    call = Call(name, function, [function.form(derivative, scale, log)], strategy, methods, rtol, workers)
    # An object may change between calls, and a name cannot.
    if isinstance(strategy, str) and (methods is None or (type(methods) is tuple and {*map(type, methods)} == {str})):
        if len(CALLS) >= MOST_CALLS:
            CALLS.clear()
        with suppress(TypeError):
            CALLS[options] = call
    return call
