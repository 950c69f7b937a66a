"""Doubles and truth values whose operators write LLVM instructions.

They exist only while a kernel compiles. Each is one value or a vector of lanes; a mixed operation
broadcasts. No instruction carries a fast-math flag: reassociation would destroy double-double arithmetic.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any

from llvmlite import ir
from numba.core import cgutils

LANES = 8  # two AVX2 registers, so that one half works while the other waits for a result

BUILDER: ContextVar[Any] = ContextVar("builder")
DOUBLE_TYPE, INTEGER_TYPE, BIT_TYPE = ir.DoubleType(), ir.IntType(64), ir.IntType(1)
FRACTION_BITS, EXPONENT_BIAS = 52, 1023


def current_builder() -> Any:
    if (builder := BUILDER.get(None)) is None:
        raise TypeError(
            "this arithmetic exists only in compiled code: call the formula from a @kernel"
        )
    return builder


def width_of(*values: Any) -> int:
    """Return the lanes of the vectors among `values`, or zero if there is none."""
    return max(value.type.count if isinstance(value.type, ir.VectorType) else 0 for value in values)


def shaped(element: Any, width: int) -> Any:
    return ir.VectorType(element, width) if width else element


def assemble(elements: Sequence[Any]) -> Any:
    vector = ir.Constant(shaped(elements[0].type, len(elements)), ir.Undefined)
    for lane, element in enumerate(elements):
        vector = current_builder().insert_element(vector, element, INTEGER_TYPE(lane))
    return vector


def disassemble(vector: Any) -> list[Any]:
    return [
        current_builder().extract_element(vector, INTEGER_TYPE(lane))
        for lane in range(width_of(vector))
    ]


def broadcast(value: Any, width: int) -> Any:
    if width_of(value) == width:
        return value
    if width_of(value):
        raise TypeError("vectors with different numbers of lanes cannot meet")
    if isinstance(value, ir.Constant):
        return ir.Constant(shaped(value.type, width), [value] * width)
    first = assemble([value])
    return current_builder().shuffle_vector(
        first, first, ir.Constant(shaped(ir.IntType(32), width), None)
    )


def operands(*items: Any) -> list[Any]:
    """Return the LLVM values of Reals, Masks and Python numbers, all of one width."""
    values = [
        item.value if isinstance(item, Real | Mask) else DOUBLE_TYPE(float(item)) for item in items
    ]
    width = width_of(*values)
    return [broadcast(value, width) for value in values] if width else values


def call(intrinsic: str, *items: Any) -> Real:
    values = operands(*items)
    signature, width = (
        ir.FunctionType(values[0].type, [value.type for value in values]),
        width_of(values[0]),
    )
    name = f"llvm.{intrinsic}.v{width}f64" if width else f"llvm.{intrinsic}.f64"
    builder = current_builder()
    return Real(
        builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)
    )


def _arithmetic(instruction: str, swapped: bool = False) -> Callable[[Any, Any], Any]:
    def operator(x: Any, y: Any) -> Any:
        if not isinstance(y, Real | int | float):
            return NotImplemented
        return Real(
            getattr(current_builder(), instruction)(
                *(operands(y, x) if swapped else operands(x, y))
            )
        )

    return operator


def _comparison(symbol: str) -> Callable[[Any, Any], Any]:
    return lambda x, y: Mask(current_builder().fcmp_ordered(symbol, *operands(x, y)))


class Mask:
    def __init__(self, value: Any) -> None:
        self.value = value

    def __and__(self, other: Mask) -> Mask:
        return Mask(current_builder().and_(*operands(self, other)))

    def __or__(self, other: Mask) -> Mask:
        return Mask(current_builder().or_(*operands(self, other)))

    def __invert__(self) -> Mask:
        return Mask(current_builder().not_(self.value))

    def __bool__(self) -> bool:
        raise TypeError("a formula cannot branch on a computed value: use where()")

    def any(self) -> Mask:
        builder, bits = current_builder(), ir.IntType(width_of(self.value) or 1)
        return Mask(builder.icmp_unsigned("!=", builder.bitcast(self.value, bits), bits(0)))

    def select(self, yes: Any, no: Any) -> Real:
        return Real(current_builder().select(*operands(self, yes, no)))


class Real:
    def __init__(self, value: Any) -> None:
        self.value = DOUBLE_TYPE(float(value)) if isinstance(value, int | float) else value

    __add__, __radd__ = _arithmetic("fadd"), _arithmetic("fadd", swapped=True)
    __sub__, __rsub__ = _arithmetic("fsub"), _arithmetic("fsub", swapped=True)
    __mul__, __rmul__ = _arithmetic("fmul"), _arithmetic("fmul", swapped=True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv"), _arithmetic("fdiv", swapped=True)
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    __eq__ = _comparison("==")

    def __neg__(self) -> Real:
        return Real(current_builder().fneg(self.value))

    def __abs__(self) -> Real:
        return call("fabs", self)

    def lane_sum(self) -> Real:
        """Add the lanes pairwise."""
        parts = [Real(lane) for lane in disassemble(self.value)] or [self]
        while len(parts) > 1:
            parts = [
                x + y
                for x, y in zip(parts[: len(parts) // 2], parts[len(parts) // 2 :], strict=True)
            ]
        return parts[0]

    def binade(self) -> Real:
        """Return floor(log2 |x|), or -1023 for zero and subnormal numbers."""
        # Planted in the last bits of 2**52, the exponent field reads as a number without a conversion.
        field = current_builder().lshr(abs(self)._bits(), self._integer(FRACTION_BITS))
        planted = current_builder().or_(
            field, self._integer((EXPONENT_BIAS + FRACTION_BITS) << FRACTION_BITS)
        )
        return Real(current_builder().bitcast(planted, self.value.type)) - (
            2.0**FRACTION_BITS + EXPONENT_BIAS
        )  # type: ignore[no-any-return]

    def power_of_two(self) -> Real:
        """Return 2**x for a whole x in [-1022, 1023], and zero for -1023."""
        planted = self + (2.0**FRACTION_BITS + EXPONENT_BIAS)
        bits = current_builder().shl(planted._bits(), self._integer(FRACTION_BITS))
        return Real(current_builder().bitcast(bits, self.value.type))

    def look_up(self, name: str, table: Sequence[float]) -> Real:
        """Return table[x] for a whole x. An x outside the table, NaN included, reads the first entry."""
        builder = current_builder()
        constant = ir.Constant(ir.ArrayType(DOUBLE_TYPE, len(table)), list(table))
        stored = builder.module.globals.get(name) or cgutils.global_constant(
            builder.module, name, constant
        )
        safe = ((self >= 0) & (self < len(table))).select(self, 0).value
        index = builder.fptosi(safe, shaped(ir.IntType(32), width_of(safe)))
        indices = disassemble(index) if width_of(index) else [index]
        entries = [builder.load(builder.gep(stored, [INTEGER_TYPE(0), i])) for i in indices]
        return Real(assemble(entries) if width_of(index) else entries[0])

    def _bits(self) -> Any:
        return current_builder().bitcast(self.value, shaped(INTEGER_TYPE, width_of(self.value)))

    def _integer(self, number: int) -> Any:
        return broadcast(INTEGER_TYPE(number), width_of(self.value))
