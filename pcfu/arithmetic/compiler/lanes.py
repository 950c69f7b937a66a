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

from ..tower import Complex
from .bridge import NumberType, declare, from_numba, hold_in_registers, to_numba, writing_to
from .instructions import INTEGER_TYPE, LANES, Real, assemble, broadcast, disassemble, shaped


class IndexType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="index_lanes")


hold_in_registers(IndexType, lambda _: shaped(INTEGER_TYPE, True))


def lanes_from(start: int, stop: int) -> Any:
    """Return the LANES indices from `start`, none beyond `stop - 1`."""
    raise TypeError("lanes exist only inside kernels")


def _element_type(array: Any, index: Any) -> Any:
    if not (isinstance(index, IndexType) and isinstance(array, types.Array) and array.ndim == 1):
        return None
    if array.dtype == types.int64:
        return index
    return NumberType(True, False, array.dtype == types.complex128)


def _addresses(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> list[Any]:
    array = context.make_array(kind)(context, builder, array)
    return [cgutils.get_item_pointer(context, builder, kind, array, [i]) for i in disassemble(index)]


def _count_up(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, stop = values
    last = builder.sub(stop, INTEGER_TYPE(1))
    indices = [builder.add(start, INTEGER_TYPE(lane)) for lane in range(LANES)]
    with writing_to(builder):
        return assemble([builder.select(builder.icmp_signed("<", i, last), i, last) for i in indices])


def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    with writing_to(builder):
        items = [builder.load(address) for address in _addresses(context, builder, array, *values)]
        if array.dtype == types.int64:
            return assemble(items)
        numbers = [from_numba(context, array.dtype, item) for item in items]
        if array.dtype != types.complex128:
            return to_numba(context, Real(assemble([x.value for x in numbers])))[1]
        real, imag = assemble([x.real.value for x in numbers]), assemble([x.imag.value for x in numbers])
        return to_numba(context, Complex(Real(real), Real(imag)))[1]


def _scatter(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, _, kind = signature.args
    with writing_to(builder):
        x = from_numba(context, kind, values[2])
        parts = [x.real, x.imag] if isinstance(x, Complex) else [x]
        by_lane = zip(*(disassemble(broadcast(part.value)) for part in parts), strict=True)
        for address, doubles in zip(_addresses(context, builder, array, *values[:2]), by_lane, strict=True):
            element = Complex(*map(Real, doubles)) if len(doubles) == 2 else Real(doubles[0])
            element_kind, item = to_numba(context, element)
            builder.store(context.cast(builder, item, element_kind, array.dtype), address)
    return context.get_dummy_value()


declare(lanes_from, lambda start, stop: IndexType() if start == stop == types.int64 else None)
declare(operator.getitem, _element_type)
declare(operator.setitem, lambda array, index, _: types.none if _element_type(array, index) else None)
lower_builtin(lanes_from, types.Integer, types.Integer)(_count_up)
lower_builtin(operator.getitem, types.Array, IndexType)(_gather)
lower_builtin(operator.setitem, types.Array, IndexType, types.Any)(_scatter)
