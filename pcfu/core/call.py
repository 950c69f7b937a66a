"""One call from start to end: its checked options, its tree, and the gathering of its results."""

import numbers
from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy import complex128, float64

from ..contracts import Array
from ..interrupts import pass_on_interrupt
from ..result import Result, Status
from .adapters.strategy import StrategyAdapter
from .dispatch.printing import note_tree
from .dispatch.question import Question
from .entry_kernels import COMPLEX, LOST_PHASE, REAL, REPORT
from .family import Function
from .inputs.chunks import for_each_chunk, thread_count
from .inputs.operands import Chunk, Input, Operands, Output
from .root import build_root
from .transforms.quotient import Quotient, quotient_node
from .warning import ADVICE, ChunkMisses, summarize_misses, warn_of_misses

SMALLEST_RTOL = 2.0**-52  # the spacing of doubles
FEW = 512  # points: so few that computing them again costs little, if one needs a warning
LARGEST_EXACT_INT = 2**53

REAL_SCALARS = frozenset({int, float, float64, np.int64})
SCALARS = REAL_SCALARS | {complex, complex128}
DOUBLES = np.dtype(float64)
NO_STEP = np.zeros(1)
NO_REPORTS = np.empty(0, REPORT)


def checked_rtol(rtol: object) -> float:
    if not isinstance(rtol, float | numbers.Real):
        raise TypeError(f"rtol must be a number, not {rtol!r}")
    if not SMALLEST_RTOL <= float(rtol) < 1:
        limits = f"at least {SMALLEST_RTOL:.3g}, the spacing of doubles, and below 1"
        raise ValueError(f"rtol must be {limits}: {rtol}")
    return float(rtol)


class Call:
    """Checked options with their tree, ready for any number of points.

    The methods that give values return a tuple of rows. The first is the form that was asked for,
    unless the question is `with_value`: then the value comes first, and the slope last.

    Args:
        name: What a warning calls the function.
        advice: The statuses that need a warning, each with what it should advise.
        quotient: If given, the call computes this quotient of the function's values.
    """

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
        self.name = name
        self.function = function
        self.question = question
        self.strategy = strategy
        self.threads = thread_count(workers)
        self.advice = advice
        self.warning_mask = sum(1 << status for status in advice)
        self.rows = question.rows

        solve = partial(build_root, strategy, function)
        # The caller's order is a double, but -v - ½ need not be.
        question = question._replace(is_rounded=not function.whittaker_order)
        self.root = quotient_node(solve, question, quotient) if quotient else solve(question)
        self.root.record.whittaker_order = function.whittaker_order
        self.root.record.warning_mask = self.warning_mask
        self.address = self.root.address
        note_tree(name, self.root)

    def evaluate(self, a: Input, z: Input) -> tuple[Output, ...]:
        """Return the rows of values, with one warning for all that miss rtol."""
        return self.evaluate_small(a, z) or self.evaluate_arrays(a, z)

    def evaluate_small(self, a: Input, z: Input, step: float = 0.0) -> tuple[Output, ...] | None:
        """The quick path, for plain scalars and short arrays of doubles.

        Return None for other input, or if a point needs a warning or a change of type. The caller
        then takes `evaluate_arrays`. Each Python call here would add a tenth to a scalar's time.
        """
        scalar_type: Output  # the class of the result
        if type(a) in REAL_SCALARS and type(z) in REAL_SCALARS:
            entry_kernel = REAL.one_point
            scalar_type = float64
        elif type(a) in SCALARS and type(z) in SCALARS:
            entry_kernel = COMPLEX.one_point
            scalar_type = complex128
        else:
            return self._evaluate_short_arrays(a, z, step)
        try:
            first, last = entry_kernel(self.address, a, z, step)
        except (OverflowError, TypeError) as error:  # an int beyond the doubles
            pass_on_interrupt(error)
            return None
        if first != first:  # NaN
            return None
        if self.rows == 1:
            return (scalar_type(first),)
        return scalar_type(first), scalar_type(last)

    def _evaluate_short_arrays(self, a: Input, z: Input, step: float) -> tuple[Array, ...] | None:
        if (
            type(a) is float
            or type(a) is float64
            or (type(a) is int and abs(a) < LARGEST_EXACT_INT)
        ):
            a = np.array([a], float64)
        elif type(z) is float or type(z) is float64:
            z = np.array([z])
        if not (type(a) is type(z) is np.ndarray and a.dtype is z.dtype is DOUBLES):
            return None
        if not a.ndim == z.ndim == 1:
            return None
        size = len(z) if len(a) == 1 else len(a)
        if not (0 < size <= FEW and len(z) in (1, size)):
            return None

        values = np.empty((self.rows, size))
        steps = np.array([step], float64) if step else NO_STEP
        mask, _ = REAL.chunk(self.address, a, z, steps, values, NO_REPORTS)
        if mask & (self.warning_mask | LOST_PHASE):
            return None
        return values[0], values[-1]  # even if they are one row, which is quicker than to ask

    def evaluate_arrays(self, *inputs: Input) -> tuple[Output, ...]:
        """The general path, for an order, an argument and perhaps a step, of any kind and size."""
        try:
            return self._evaluate_arrays(Operands(*inputs))
        except SystemError as error:  # as which Numba wraps what a signal handler raises
            pass_on_interrupt(error)
            raise

    def _evaluate_arrays(self, operands: Operands) -> tuple[Output, ...]:
        values = np.empty((self.rows, operands.size), operands.dtype)
        misses: list[ChunkMisses] = []
        # A logarithm of real input stays real, unless some value turns out to be negative.
        is_real_log = operands.is_real and self.question.form.log
        is_negative = np.zeros(values.shape if is_real_log else 0, bool)

        def fill(part: slice) -> None:
            chunk = operands.chunk(part)
            reports, mask = self._run(chunk, values[:, part])
            if is_real_log and mask & LOST_PHASE:
                positions = part.start + reports["position"]
                is_negative[reports["row"], positions] = reports["value"].imag > 0
            if mask & self.warning_mask:
                misses.append(summarize_misses(reports, chunk, part.start, list(self.advice)))

        for_each_chunk(fill, operands.size, self.threads)
        if misses:
            warn_of_misses(misses, self.name, operands.size, self.question.rtol, self.advice)
        if is_real_log and is_negative.any():
            values = values.astype(complex128)
            values.imag[is_negative] = np.pi
        return tuple(map(operands.restore_labels, values))

    def evaluate_in_full(self, a: Input, z: Input) -> Result:
        """Return each value with its error, method and status, and warn of nothing."""
        try:
            return self._evaluate_in_full(Operands(a, z))
        except SystemError as error:
            pass_on_interrupt(error)
            raise

    def _evaluate_in_full(self, operands: Operands) -> Result:
        size = operands.size
        is_log = self.question.form.log
        method_ids = self.strategy.method_ids
        value_type = complex128 if is_log else operands.dtype
        fields: dict[str, Array] = {
            "value": np.empty(size, value_type),
            "mantissa": np.empty(size, value_type),
            "exponent": np.empty(size, np.int64),
            "error": np.empty(size, float64),
            "method": np.empty(size, method_ids.dtype),
            "status": np.empty(size, np.uint8),
        }

        def fill(part: slice) -> None:
            no_values = np.empty((0, part.stop - part.start), operands.dtype)
            reports, _ = self._run(operands.chunk(part), no_values)
            for name, field in fields.items():
                field[part] = reports[name] if field.dtype.kind == "c" else reports[name].real

        for_each_chunk(fill, size, self.threads)
        value = fields["value"]
        mantissa = fields["mantissa"]
        if is_log and operands.is_real and not (value.imag > 0).any():
            value = value.real.copy()
            mantissa = mantissa.real.copy()
        ids = operands.restore_shape(fields["method"])
        status = operands.restore_shape(fields["status"])
        return Result(
            value=operands.restore_labels(value),
            mantissa=operands.restore_labels(mantissa),
            exponent=operands.restore_shape(fields["exponent"]),
            error=operands.restore_shape(fields["error"]),
            status=status if operands.shape else Status(int(status)),
            _method_ids=method_ids.without_details(ids),
            _names=tuple(method_ids.labels),
            _details=method_ids.pop_details(ids),
        )

    def _run(self, chunk: Chunk, values: Array) -> tuple[Array, int]:
        """Send a chunk through the tree. Return its reports, and the mask of what has occurred."""
        reports = np.empty(self.rows * values.shape[1], REPORT)
        kernels = REAL if values.dtype.kind == "f" else COMPLEX
        mask, count = kernels.chunk(self.address, chunk.order, chunk.z, chunk.step, values, reports)
        return reports[:count], mask
