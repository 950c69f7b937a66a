"""One call from start to end: check the options, run the chunks, and gather values or whole results."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..contracts import Array
from ..interrupts import pass_on_interrupt
from ..result import Result, Status
from .adapters.adapter import StrategyAdapter
from .adapters.method_ids import LABEL_BITS
from .dispatch.nodes import Question
from .entry_kernels import COMPLEX, HAS_PHASE, OUTCOME, REAL
from .family import Function
from .inputs.chunks import for_each_chunk, thread_count
from .inputs.operands import Operands
from .root import anywhere
from .transforms.quotient import Quotient, by_quotient
from .warning import ADVICE, Misses, warn_of

SMALLEST_RTOL = 2.0**-52  # the spacing of doubles
FEW = 512  # points, which are computed again if one of them needs a warning
REALS = frozenset({int, float, np.float64, np.int64})
NUMBERS = REALS | {complex, np.complex128}
float64, complex128 = np.float64, np.complex128
DOUBLES, NO_STEP, NO_OUTCOMES = np.dtype(np.float64), np.zeros(1), np.empty(0, OUTCOME)


def checked_rtol(rtol: Any) -> float:
    if not isinstance(rtol, float | numbers.Real):
        raise TypeError(f"rtol must be a number, not {rtol!r}")
    if not SMALLEST_RTOL <= float(rtol) < 1:
        raise ValueError(
            f"rtol must be at least {SMALLEST_RTOL:.3g}, the spacing of doubles, and below 1: {rtol}"
        )
    return float(rtol)


class Call:
    """Checked options, ready for any number of points. `advice` has the statuses to warn of."""

    def __init__(
        self,
        name: str,
        function: Function,
        question: Question,
        strategy: StrategyAdapter,
        workers: int = 1,
        advice: Mapping[Status, str] = ADVICE,
        quotient: Quotient | None = None,
    ) -> None:
        self.name, self.function, self.question, self.strategy = name, function, question, strategy
        self.is_log, self.is_pair = question.form.log, question.with_value
        self.threads, self.advice = thread_count(workers), advice
        self.trouble = sum(1 << status for status in advice)

        def solve(asked: Question) -> Any:
            return anywhere(strategy, function, asked)

        question = question._replace(is_rounded=not function.whittaker_order)
        self.root = by_quotient(solve, question, quotient) if quotient else solve(question)
        self.root.record.is_degree, self.root.record.trouble = (
            function.whittaker_order,
            self.trouble,
        )
        self.address = self.root.address

    def evaluate_small(self, a: Any, z: Any, step: float = 0.0) -> tuple[Any, ...] | None:
        """Return each row at plain numbers or short lines, if there is nothing to report."""
        kind: Any
        if type(a) in REALS and type(z) in REALS:
            gate, kind = REAL.one_point, float64
        elif type(a) in NUMBERS and type(z) in NUMBERS:
            gate, kind = COMPLEX.one_point, complex128
        else:
            return self._short_lines(a, z, step)
        try:
            first, last = gate(self.address, a, z, step)
        except (
            OverflowError,
            TypeError,
        ) as error:  # of a huge whole number, which the longer way explains
            pass_on_interrupt(error)
            return None
        if first != first:
            return None
        return (kind(first), kind(last)) if self.is_pair else (kind(first),)

    def _short_lines(self, a: Any, z: Any, step: float) -> tuple[Any, ...] | None:
        if type(a) is float or type(a) is float64 or (type(a) is int and abs(a) < 2**53):
            a = np.array([a], float64)
        elif type(z) is float or type(z) is float64:
            z = np.array([z])
        if not (
            type(a) is type(z) is np.ndarray
            and a.dtype is z.dtype is DOUBLES
            and a.ndim == z.ndim == 1
        ):
            return None
        size = len(z) if len(a) == 1 else len(a)
        if not (0 < size <= FEW and len(z) in (1, size)):
            return None
        values = np.empty((1 + self.is_pair, size))
        steps = np.array([step], float64) if step else NO_STEP
        statuses, _ = REAL.lines(self.address, a, z, steps, values, NO_OUTCOMES)
        return None if statuses & (self.trouble | HAS_PHASE) else (values[0], values[-1])

    def evaluate(self, a: Any, z: Any) -> tuple[Any, ...]:
        """Return the values of each row, with one warning for all that miss."""
        return self.evaluate_small(a, z) or self.evaluate_arrays(a, z)

    def evaluate_arrays(self, *given: Any) -> tuple[Any, ...]:
        operands = Operands(*given)
        size, is_real = operands.size, operands.is_real
        values = np.empty((1 + self.is_pair, size), float64 if is_real else complex128)
        negative = np.zeros(values.shape, bool) if is_real and self.is_log else None
        misses: list[Misses] = []

        def fill(part: slice) -> None:
            outcomes, statuses = self._run(given := operands.chunk(part), values[:, part])
            if negative is not None and statuses & HAS_PHASE:
                negative[outcomes["row"], part.start + outcomes["position"]] = (
                    outcomes["value"].imag > 0
                )
            if statuses & self.trouble:
                misses.append(
                    Misses.of(outcomes, given[0], given[1], part.start, list(self.advice))
                )

        for_each_chunk(fill, size, self.threads)
        if misses:
            warn_of(misses, self.name, size, self.question.rtol, self.advice)
        if negative is not None and negative.any():
            values = values.astype(complex128)
            values.imag[negative] = np.pi
        return tuple(map(operands.dressed, values))

    def evaluate_in_full(self, a: Any, z: Any) -> Result:
        operands = Operands(a, z)
        kind = float64 if operands.is_real and not self.is_log else complex128
        kinds = (
            kind,
            kind,
            np.int64,
            float64,
            np.int64 if self.strategy.method_ids.keeps_details else np.uint16,
            np.uint8,
        )
        names = zip(OUTCOME.names or (), kinds, strict=False)
        fields: dict[str, Array] = {name: np.empty(operands.size, dtype) for name, dtype in names}

        def fill(part: slice) -> None:
            given = operands.chunk(part)
            outcomes, _ = self._run(given, np.empty((0, part.stop - part.start), given[0].dtype))
            for name, field in fields.items():
                field[part] = outcomes[name] if field.dtype.kind == "c" else outcomes[name].real

        for_each_chunk(fill, operands.size, self.threads)
        value, mantissa = fields.pop("value"), fields.pop("mantissa")
        if operands.is_real and self.is_log and not (value.imag > 0).any():
            value, mantissa = value.real.copy(), mantissa.real.copy()
        exponent, error, codes, statuses = (
            field.reshape(operands.shape)[()] for field in fields.values()
        )
        status, method_ids = (
            statuses if operands.shape else Status(int(statuses)),
            self.strategy.method_ids,
        )
        dressed = operands.dressed(value), operands.dressed(mantissa)
        return Result(
            *dressed,
            exponent,
            error,
            status,
            codes & LABEL_BITS,
            tuple(method_ids.labels),
            method_ids.details(codes),
        )

    def _run(self, given: tuple[Array, ...], values: Array) -> tuple[Array, int]:
        outcomes = np.empty((1 + self.is_pair) * values.shape[1], OUTCOME)
        gate = (REAL if values.dtype.kind == "f" else COMPLEX).lines
        statuses, count = gate(self.address, *given, values, outcomes)
        return outcomes[:count], statuses
