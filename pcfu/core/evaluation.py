"""One call from start to end: check the options, run the chunks, and gather values or whole results."""

import math
import numbers
import warnings
from typing import Any

import numpy as np

from ..contracts import Array, Form, Points
from ..registry import registry
from ..result import Result, Status
from .arrays import Operands
from .chunks import for_each_chunk, thread_count
from .guard import NAMES
from .judging import Judged, judged
from .misses import Misses, warning_for
from .scalars import scalar_value

FUNCTIONS = ("U", "D", "V", "log_U")
SMALLEST_RTOL = 2.0**-52  # the spacing of doubles
LARGEST_EXPONENT = 2.0**62  # `Result.exponent` stops here
FORM_OF = {
    (function, derivative, scale): Form("V" if function == "V" else "U", derivative, scale, function == "log_U")
    for function in FUNCTIONS
    for derivative in (False, True)
    for scale in (-1, 0, 1)
}


class Call:
    def __init__(
        self,
        function: str,
        derivative: bool,
        scale: int,
        strategy: Any,
        methods: Any,
        rtol: float,
        workers: int,
        whittaker_order: bool = False,
    ) -> None:
        try:
            self.form = FORM_OF[function, derivative, scale]
        except (KeyError, TypeError):
            if function not in FUNCTIONS:
                raise ValueError(f"unknown function {function!r}; choose from {', '.join(FUNCTIONS)}") from None
            wrong = f"derivative={derivative!r}, scale={scale!r}"
            raise ValueError(f"derivative must be True or False, and scale -1, 0 or 1; got {wrong}") from None
        if type(rtol) is not float and not isinstance(rtol, numbers.Real):
            raise TypeError(f"rtol must be a number, not {rtol!r}")
        if not SMALLEST_RTOL <= rtol < 1:
            raise ValueError(f"rtol must be at least {SMALLEST_RTOL:.3g}, the spacing of doubles, and below 1: {rtol}")
        self.function, self.rtol, self.threads = function, float(rtol), thread_count(workers)
        self.whittaker_order = whittaker_order or function == "D"  # the order given is v, where a = -v - 1/2
        self.strategy = registry().bind(strategy, methods)

    @np.errstate(all="ignore")  # plugins may overflow freely: their results are checked instead
    def run(self, a: Array, z: Array) -> Judged:
        points = Points(a, z, None, self.form)
        if self.whittaker_order:
            points = Points(-points.a, z, None, self.form).shifted(-0.5)
        return judged(self.strategy, points, self.rtol)

    def values(self, a: Any, z: Any) -> Any:
        """Return the values alone, with one warning for all that miss."""
        if (value := scalar_value(self.strategy, a, z, self.form, self.whittaker_order, self.rtol)) is not None:
            return value
        operands = Operands(a, z)
        size = math.prod(operands.shape)
        values = np.empty(size, np.float64 if operands.is_real else np.complex128)
        negative = np.zeros(size if operands.is_real and self.form.log else 0, bool)
        misses: list[Misses] = []

        def fill(part: slice) -> None:
            a, z = operands.chunk(part)
            chunk = self.run(a, z)
            values[part] = chunk.value if values.dtype.kind == "c" else chunk.value.real
            if len(negative):
                negative[part] = chunk.value.imag > 0
            if chunk.misses:
                misses.append(Misses.of(chunk, a, z, part.start))

        for_each_chunk(fill, size, self.threads)
        if misses:
            warnings.warn(warning_for(misses, self.function, size, self.rtol), stacklevel=3)
        return operands.dressed(values + 1j * np.pi * negative if negative.any() else values)

    def result(self, a: Any, z: Any) -> Result:
        operands = Operands(a, z)
        size = math.prod(operands.shape)
        kind = np.float64 if operands.is_real and not self.form.log else np.complex128
        fields = [np.empty(size, dtype) for dtype in (kind, kind, np.int64, np.float64, np.uint8, np.uint16)]

        def fill(part: slice) -> None:
            value, status, found, _ = self.run(*operands.chunk(part))
            exponent = np.clip(np.nan_to_num(found.exponent), -LARGEST_EXPONENT, LARGEST_EXPONENT)
            columns = value, found.value, exponent, found.error, status, found.method
            for field, column in zip(fields, columns, strict=True):
                field[part] = column if field.dtype.kind == "c" else column.real

        for_each_chunk(fill, size, self.threads)
        value, mantissa = fields[:2]
        if operands.is_real and self.form.log and not (value.imag > 0).any():
            value, mantissa = value.real.copy(), mantissa.real.copy()
        exponent, error, statuses, codes = (field.reshape(operands.shape)[()] for field in fields[2:])
        status = statuses if operands.shape else Status(int(statuses))
        return Result(operands.dressed(value), operands.dressed(mantissa), exponent, error, status, codes, tuple(NAMES))
