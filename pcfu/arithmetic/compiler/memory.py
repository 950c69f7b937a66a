"""Arrays on the stack and calls by address, with which a call of one point costs no allocation and no Python."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin

from .bridge import declare


def on_stack(size: int, dtype: Any) -> Any:
    """Return an empty array that lasts until the kernel or routine returns. Not for loops, nor for large sizes."""
    raise TypeError("on_stack exists only inside kernels")


def call_at(address: int, argument: Any) -> None:
    """Call the kernel that `address_of` has located for an argument of this type."""
    raise TypeError("call_at exists only inside kernels")


def _allocate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    from numba.np.arrayobj import populate_array

    kind, size = signature.return_type, context.cast(builder, values[0], signature.args[0], types.intp)
    element = context.get_data_type(kind.dtype)
    data = builder.alloca(element, size)
    data.align = 32
    stride = context.get_constant(types.intp, context.get_abi_sizeof(element))
    array = context.make_array(kind)(context, builder)
    return populate_array(array, data, [size], [stride], stride, meminfo=None)._getvalue()


def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kinds, convention = signature.args[1:], context.call_conv
    function = builder.inttoptr(values[0], convention.get_function_type(types.none, kinds).as_pointer())
    status, _ = convention.call_function(builder, function, types.none, kinds, values[1:])
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return context.get_dummy_value()


declare(on_stack, lambda size, dtype: types.Array(dtype.dtype, 1, "C"))
declare(call_at, lambda address, argument: types.none)
lower_builtin(on_stack, types.Integer, types.Any)(_allocate)
lower_builtin(call_at, types.Integer, types.Any)(_call)
