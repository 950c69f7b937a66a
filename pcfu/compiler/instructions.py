"""Stand-ins for doubles and truth values, whose operators write LLVM instructions.

They exist only while a kernel compiles. `x + y` on two `Real`s adds nothing: it appends an `fadd`
to the kernel, and returns a `Real` that stands for the result.

Each is a scalar or a vector. Its *width* is its number of lanes, and zero for a scalar. Where a
scalar meets a vector, it is repeated in every lane.

No instruction carries a fast-math flag: reassociation would destroy double-double arithmetic.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from .aliases import Builder, LlvmType, Value

LANES = 8  # two AVX2 registers, so that one half works while the other waits for a result

DOUBLE_TYPE = ir.DoubleType()
INTEGER_TYPE = ir.IntType(64)
INT32_TYPE = ir.IntType(32)
BIT_TYPE = ir.IntType(1)

# A double is a sign bit, 11 bits that hold its exponent plus the bias, and the fraction.
FRACTION_BITS = 52
EXPONENT_BIAS = 1023
# The last bit of 2**52 is worth 1. So for a whole n in [0, 2**52), the fraction bits of
# 2**52 + n are the integer n, and n passes between double and integer without a conversion.
TWO_TO_52 = 2.0**FRACTION_BITS
BITS_OF_TWO_TO_52 = (EXPONENT_BIAS + FRACTION_BITS) << FRACTION_BITS

Operand = Any  # a stand-in of any kind, or a Python number

_builder: ContextVar[Builder] = ContextVar("builder")


@contextmanager
def writing_to(builder: Builder) -> Iterator[None]:
    """Have all stand-ins write their instructions with `builder`, within the block."""
    token = _builder.set(builder)
    try:
        yield
    finally:
        _builder.reset(token)


def current_builder() -> Builder:
    builder = _builder.get(None)
    if builder is None:
        raise TypeError(
            "this arithmetic exists only in compiled code: call the formula from a @kernel"
        )
    return builder


def width_of(*values: Value) -> int:
    """Return the number of lanes of the vectors among `values`, or zero if there is none."""
    return max(value.type.count if isinstance(value.type, ir.VectorType) else 0 for value in values)


def type_of_width(element: LlvmType, width: int) -> LlvmType:
    """Return the type of a vector of `width` elements, or for a width of zero the element's."""
    return ir.VectorType(element, width) if width else element


def pack_lanes(scalars: Sequence[Value]) -> Value:
    """Return the vector whose lanes are these scalars."""
    builder = current_builder()
    vector = ir.Constant(ir.VectorType(scalars[0].type, len(scalars)), ir.Undefined)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, INTEGER_TYPE(lane))
    return vector


def unpack_lanes(vector: Value) -> list[Value]:
    """Return the lanes of a vector as scalars. A scalar has none."""
    builder = current_builder()
    return [builder.extract_element(vector, INTEGER_TYPE(lane)) for lane in range(width_of(vector))]


def broadcast(value: Value, width: int) -> Value:
    """Repeat a scalar in `width` lanes. A value that has this width is returned as it is."""
    if width_of(value) == width:
        return value
    if width_of(value):
        raise TypeError("vectors with different numbers of lanes cannot meet")
    if isinstance(value, ir.Constant):
        return ir.Constant(type_of_width(value.type, width), [value] * width)
    single_lane = pack_lanes([value])
    all_from_lane_zero = ir.Constant(type_of_width(INT32_TYPE, width), None)
    return current_builder().shuffle_vector(single_lane, single_lane, all_from_lane_zero)


def _values_of(*operands: Operand) -> list[Value]:
    """Return the LLVM values of Reals, Masks and Python numbers, broadcast to one width."""
    values = [
        operand.value if isinstance(operand, Real | Mask) else DOUBLE_TYPE(float(operand))
        for operand in operands
    ]
    width = width_of(*values)
    return [broadcast(value, width) for value in values] if width else values


def call_intrinsic(intrinsic: str, *operands: Operand) -> Real:
    """Call one of LLVM's intrinsic functions of doubles, such as "sqrt" or "fma"."""
    values = _values_of(*operands)
    width = width_of(values[0])
    name = f"llvm.{intrinsic}.v{width}f64" if width else f"llvm.{intrinsic}.f64"
    function_type = ir.FunctionType(values[0].type, [value.type for value in values])
    builder = current_builder()
    function = cgutils.get_or_insert_function(builder.module, function_type, name)
    return Real(builder.call(function, values))


class Mask:
    """A truth value, or one for each lane: the result of a comparison."""

    def __init__(self, value: Value) -> None:
        self.value = value

    def __and__(self, other: Mask) -> Mask:
        return Mask(current_builder().and_(*_values_of(self, other)))

    def __or__(self, other: Mask) -> Mask:
        return Mask(current_builder().or_(*_values_of(self, other)))

    def __invert__(self) -> Mask:
        return Mask(current_builder().not_(self.value))

    def __bool__(self) -> bool:
        raise TypeError("a formula cannot branch on a computed value: use where()")

    def any(self) -> Mask:
        """Return the scalar that is true if any lane is."""
        builder = current_builder()
        integer_type = ir.IntType(width_of(self.value) or 1)  # with a bit for each lane
        bits = builder.bitcast(self.value, integer_type)
        return Mask(builder.icmp_unsigned("!=", bits, integer_type(0)))

    def select(self, yes: Operand, no: Operand) -> Real:
        """Return the double `yes` in the lanes that are true, and `no` in the others."""
        return Real(current_builder().select(*_values_of(self, yes, no)))


def _make_operator(instruction: str, reflected: bool = False) -> Callable[[Real, Operand], Operand]:
    """Return a method such as `__add__`, or if it is `reflected` one such as `__radd__`."""

    def method(self: Real, other: Operand) -> Operand:
        if not isinstance(other, Real | int | float):
            return NotImplemented  # Python then asks the double-double or complex operand
        write = getattr(current_builder(), instruction)
        left, right = _values_of(other, self) if reflected else _values_of(self, other)
        return Real(write(left, right))

    return method


def _make_comparison(symbol: str) -> Callable[[Operand, Operand], Operand]:
    """Return a method such as `__lt__`. Its Mask is false where either side is NaN."""

    def method(self: Real, other: Operand) -> Mask:
        return Mask(current_builder().fcmp_ordered(symbol, *_values_of(self, other)))

    return method


class Real:
    """A double, or a vector of doubles."""

    def __init__(self, value: Value | float) -> None:
        self.value: Value = DOUBLE_TYPE(float(value)) if isinstance(value, int | float) else value

    __add__ = _make_operator("fadd")
    __sub__ = _make_operator("fsub")
    __mul__ = _make_operator("fmul")
    __truediv__ = _make_operator("fdiv")

    __radd__ = _make_operator("fadd", reflected=True)
    __rsub__ = _make_operator("fsub", reflected=True)
    __rmul__ = _make_operator("fmul", reflected=True)
    __rtruediv__ = _make_operator("fdiv", reflected=True)

    __lt__ = _make_comparison("<")
    __le__ = _make_comparison("<=")
    __gt__ = _make_comparison(">")
    __ge__ = _make_comparison(">=")
    __eq__ = _make_comparison("==")

    def __neg__(self) -> Real:
        return Real(current_builder().fneg(self.value))

    def __abs__(self) -> Real:
        return call_intrinsic("fabs", self)

    def lane_sum(self) -> Real:
        """Add the lanes pairwise: the upper half to the lower half, until one is left."""
        if not width_of(self.value):
            return self
        terms = [Real(lane) for lane in unpack_lanes(self.value)]
        while len(terms) > 1:
            half = len(terms) // 2
            terms = [x + y for x, y in zip(terms[:half], terms[half:], strict=True)]
        return terms[0]

    def binade(self) -> Real:
        """Return floor(log2 |x|), or -1023 for zero and subnormal numbers."""
        builder = current_builder()
        biased_exponent = builder.lshr(abs(self)._as_bits(), self._integer(FRACTION_BITS))
        # These are the bits of the double 2**52 + biased_exponent.
        bits = builder.or_(biased_exponent, self._integer(BITS_OF_TWO_TO_52))
        exponent: Real = self._from_bits(bits) - (TWO_TO_52 + EXPONENT_BIAS)
        return exponent

    def power_of_two(self) -> Real:
        """Return 2**x for a whole x in [-1022, 1023], and zero for -1023."""
        # The last bits of this sum are x + 1023, and the shift moves them to the exponent's place.
        biased = self + (TWO_TO_52 + EXPONENT_BIAS)
        bits = current_builder().shl(biased._as_bits(), self._integer(FRACTION_BITS))
        return self._from_bits(bits)

    def look_up(self, name: str, table: Sequence[float]) -> Real:
        """Return table[x] for a whole x. An x outside the table, NaN included, reads table[0].

        The table is stored once in the kernel, as a global constant called `name`.
        """
        builder = current_builder()
        stored = builder.module.globals.get(name)
        if stored is None:
            constant = ir.Constant(ir.ArrayType(DOUBLE_TYPE, len(table)), list(table))
            stored = cgutils.global_constant(builder.module, name, constant)

        def load_entry(index: Value) -> Value:
            return builder.load(builder.gep(stored, [INTEGER_TYPE(0), index]))

        width = width_of(self.value)
        is_inside = (self >= 0) & (self < len(table))
        position = is_inside.select(self, 0)
        index = builder.fptosi(position.value, type_of_width(INT32_TYPE, width))
        if not width:
            return Real(load_entry(index))
        return Real(pack_lanes([load_entry(lane) for lane in unpack_lanes(index)]))

    def _as_bits(self) -> Value:
        """Return the 64 bits of each double, as an integer."""
        integer_type = type_of_width(INTEGER_TYPE, width_of(self.value))
        return current_builder().bitcast(self.value, integer_type)

    def _from_bits(self, bits: Value) -> Real:
        """Undo `_as_bits`, for an integer of this number's width."""
        return Real(current_builder().bitcast(bits, self.value.type))

    def _integer(self, number: int) -> Value:
        """Return an integer constant of this number's width."""
        return broadcast(INTEGER_TYPE(number), width_of(self.value))
