"""Numba's types for our numbers, and the conversion between its values and our stand-ins.

Numba holds a variable as one LLVM value, with a type beside it. A formula wants a `Real`, a
`DoubleDouble`, a `Complex`, a `Mask`, or a tuple of them. So its arguments pass through
`from_numba`, and its result through `to_numba`.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from .aliases import Context, LlvmType, NumbaType, Value
from .instructions import (
    BIT_TYPE,
    DOUBLE_TYPE,
    Mask,
    Real,
    broadcast,
    current_builder,
    type_of_width,
    width_of,
)
from .number_types import Complex, DoubleDouble, Number, as_number, is_extended

StandIn = Any  # a Number, a Mask, or a tuple of stand-ins


class NumberType(types.Type):  # type: ignore[misc]
    """The type of a vector or of a double-double. Other numbers are float64 and complex128.

    In LLVM it is an array of one, two or four doubles, or of as many vectors. The real part comes
    before the imaginary one, and within each the high double before the low one.
    """

    def __init__(self, width: int, *, is_extended: bool, is_complex: bool) -> None:
        self.width = width
        self.is_extended = is_extended
        self.is_complex = is_complex
        field = "complex" if is_complex else "real"
        precision = "_dd" if is_extended else ""
        super().__init__(name=f"{field}{precision}_x{width}")

    @property
    def double_count(self) -> int:
        parts = 2 if self.is_complex else 1
        return 2 * parts if self.is_extended else parts

    def llvm_type(self) -> LlvmType:
        return ir.ArrayType(type_of_width(DOUBLE_TYPE, self.width), self.double_count)


class MaskType(types.Type):  # type: ignore[misc]
    """The type of a vector of truth values. A single one is Numba's boolean."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"mask_x{width}")

    def llvm_type(self) -> LlvmType:
        return type_of_width(BIT_TYPE, self.width)


def hold_in_registers(type_class: type, llvm_type_of: Callable[[NumbaType], LlvmType]) -> None:
    """Have Numba hold a variable of this class of types as one plain LLVM value, like a float."""

    def make_model(manager: object, kind: NumbaType) -> object:
        return models.PrimitiveModel(manager, kind, llvm_type_of(kind))

    register_model(type_class)(make_model)


hold_in_registers(NumberType, NumberType.llvm_type)
hold_in_registers(MaskType, MaskType.llvm_type)


def from_numba(context: Context, kind: NumbaType, value: Value) -> StandIn:
    """Return the stand-in for a value of a kernel. An integer becomes a double."""
    builder = current_builder()
    if isinstance(kind, types.BaseTuple):
        items = [
            from_numba(context, item_kind, builder.extract_value(value, i))
            for i, item_kind in enumerate(kind)
        ]
        if isinstance(kind, types.BaseNamedTuple):
            return kind.instance_class(*items)
        return tuple(items)
    if isinstance(kind, types.Boolean | MaskType):
        return Mask(value)
    if isinstance(kind, types.Integer | types.Float):
        return Real(context.cast(builder, value, kind, types.float64))
    if kind == types.complex128:
        kind = NumberType(width=0, is_extended=False, is_complex=True)
    return _unpack_number(kind, value)


def _unpack_number(kind: NumberType, value: Value) -> Number:
    builder = current_builder()
    parts: list[Number] = [Real(builder.extract_value(value, i)) for i in range(kind.double_count)]
    if kind.is_extended:
        parts = [DoubleDouble(high, low) for high, low in zip(parts[::2], parts[1::2], strict=True)]
    return Complex(*parts) if kind.is_complex else parts[0]


def to_numba(context: Context, x: StandIn) -> tuple[NumbaType, Value]:
    """Return the Numba type and the LLVM value of a stand-in, or of a Python number."""
    if isinstance(x, tuple):
        converted = [to_numba(context, item) for item in x]
        kinds, values = zip(*converted, strict=True)
        kind = types.BaseTuple.from_types(kinds, type(x))
        return kind, context.make_tuple(current_builder(), kind, values)
    if isinstance(x, Mask):
        width = width_of(x.value)
        kind = MaskType(width) if width else types.boolean
        return kind, x.value
    return _pack_number(as_number(x))


def _pack_number(x: Number) -> tuple[NumbaType, Value]:
    builder = current_builder()
    doubles = _doubles_of(x)
    width = width_of(*doubles)
    if not width and isinstance(x, Real):
        return types.float64, x.value
    if not width and not is_extended(x):
        return types.complex128, cgutils.make_anonymous_struct(builder, doubles)
    kind = NumberType(width, is_extended=is_extended(x), is_complex=isinstance(x, Complex))
    doubles = [broadcast(double, width) for double in doubles]
    return kind, cgutils.pack_array(builder, doubles)


def _doubles_of(x: Number) -> list[Value]:
    """Return the doubles of a number, in the order of `NumberType`. This normalizes it."""
    if isinstance(x, Complex):
        return _doubles_of(x.real) + _doubles_of(x.imag)
    if isinstance(x, DoubleDouble):
        return [x.high.value, x.low.value]
    return [x.value]
