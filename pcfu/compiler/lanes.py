"""Moving points between arrays and vectors.

    for start in range(0, len(z), LANES):
        at = lanes_from(start, len(z))
        out[at] = z[at] * z[at]

The last vector repeats the last point, so a loop needs no tail and every point meets the same instructions.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin

from .formulas import NumberType, declare, from_numba, hold_in_registers, to_numba, writing_to
from .instructions import INTEGER_TYPE, LANES, Real, assemble, broadcast, disassemble, shaped
from .number_types import Complex


class IndexType(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"index_x{width}")


hold_in_registers(IndexType, lambda kind: shaped(INTEGER_TYPE, kind.width))


def lanes_from(start: int, stop: int, precision: tuple[float, ...] = ()) -> Any:
    """Return the LANES indices from `start`, none beyond `stop - 1`. Given a precision, `LANES // len(precision)`."""
    raise TypeError("lanes exist only inside kernels")


def _index_type(start: Any, stop: Any, precision: Any = None) -> Any:
    return (
        IndexType(LANES // (len(precision) if precision else 1))
        if start == stop == types.int64
        else None
    )


def _element_type(array: Any, index: Any) -> Any:
    if not (isinstance(index, IndexType) and isinstance(array, types.Array) and array.ndim == 1):
        return None
    if array.dtype == types.int64:
        return index
    return NumberType(index.width, False, array.dtype == types.complex128)


def _addresses(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> list[Any]:
    array = context.make_array(kind)(context, builder, array)
    return [
        cgutils.get_item_pointer(context, builder, kind, array, [i]) for i in disassemble(index)
    ]


def _count_up(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, stop, *_ = values
    last = builder.sub(stop, INTEGER_TYPE(1))
    indices = [
        builder.add(start, INTEGER_TYPE(lane)) for lane in range(signature.return_type.width)
    ]
    with writing_to(builder):
        return assemble(
            [builder.select(builder.icmp_signed("<", i, last), i, last) for i in indices]
        )


def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    with writing_to(builder):
        items = [builder.load(address) for address in _addresses(context, builder, array, *values)]
        if array.dtype == types.int64:
            return assemble(items)
        numbers = [from_numba(context, array.dtype, item) for item in items]
        if array.dtype != types.complex128:
            return to_numba(context, Real(assemble([x.value for x in numbers])))[1]
        real, imag = (
            assemble([x.real.value for x in numbers]),
            assemble([x.imag.value for x in numbers]),
        )
        return to_numba(context, Complex(Real(real), Real(imag)))[1]


def _scatter(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, index, kind = signature.args
    with writing_to(builder):
        x = from_numba(context, kind, values[2])
        parts = [x.real, x.imag] if isinstance(x, Complex) else [x]
        by_lane = zip(
            *(disassemble(broadcast(part.value, index.width)) for part in parts), strict=True
        )
        for address, doubles in zip(
            _addresses(context, builder, array, *values[:2]), by_lane, strict=True
        ):
            element = Complex(*map(Real, doubles)) if len(doubles) == 2 else Real(doubles[0])
            element_kind, item = to_numba(context, element)
            builder.store(context.cast(builder, item, element_kind, array.dtype), address)
    return context.get_dummy_value()


def _offset(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    with writing_to(builder):
        return builder.add(values[0], broadcast(values[1], signature.return_type.width))


declare(
    operator.add,
    lambda index, step: index if isinstance(index, IndexType) and step == types.int64 else None,
)
lower_builtin(operator.add, IndexType, types.Integer)(_offset)
declare(lanes_from, _index_type)
declare(operator.getitem, _element_type)
declare(
    operator.setitem, lambda array, index, _: types.none if _element_type(array, index) else None
)
lower_builtin(lanes_from, types.VarArg(types.Any))(_count_up)
lower_builtin(operator.getitem, types.Array, IndexType)(_gather)
lower_builtin(operator.setitem, types.Array, IndexType, types.Any)(_scatter)
