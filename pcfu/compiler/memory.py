"""Working arrays that cost no reference counts, and calls by address: of other kernels, and back into Python."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin

from .formulas import declare

LARGEST_ON_STACK = (
    4096  # bytes of one array, so that even a thread with a small stack can run every kernel
)
ALIGNMENT = 64  # of a vector of lanes
BYTES, WORD = cgutils.voidptr_t, cgutils.intp_t


def on_stack(size: int, dtype: Any) -> Any:
    """Return an empty array that lasts until the kernel or routine returns. Not for loops.

    `dtype` may be a vector of lanes, for an array of its like. A large array is borrowed from the heap.
    """
    raise TypeError("on_stack exists only inside kernels")


def array_at(address: int, shape: int | tuple[int, int], dtype: Any) -> Any:
    """Return a view of memory that someone else keeps alive."""
    raise TypeError("array_at exists only inside kernels")


def call_at(address: int, *arguments: Any) -> None:
    """Call the kernel that `address_of` has located for arguments of these types."""
    raise TypeError("call_at exists only inside kernels")


def succeeds_at(address: int, *arguments: Any) -> bool:
    """Call as `call_at` does, but return False if the kernel raises."""
    raise TypeError("succeeds_at exists only inside kernels")


def exchange(address: int, given: Any, returned: Any) -> None:
    """Call the Python object at `address` with the bytes of one array, and fill the other with those that it returns.

    What it raises goes on to the kernel's caller, which a ctypes callback would only print. A reply that does not
    fill the array exactly raises ValueError.
    """
    raise TypeError("exchange exists only inside kernels")


def _array(context: Any, builder: Any, kind: Any, data: Any, *shape: Any) -> Any:
    from numba.np.arrayobj import populate_array

    element = context.get_data_type(kind.dtype)
    stride, array = (
        WORD(context.get_abi_sizeof(element)),
        context.make_array(kind)(context, builder),
    )
    data = builder.bitcast(data, element.as_pointer())
    strides = [*(builder.mul(width, stride) for width in shape[1:]), stride]
    return populate_array(array, data, list(shape), strides, stride, meminfo=None)._getvalue()


def _from_c(builder: Any, name: str, result: Any, argument: Any) -> Any:
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(result, [argument.type]), name
    )
    return builder.call(function, [argument])


def _free_on_return(builder: Any, slot: Any) -> None:
    """Free what `slot` points to at every return of the function, those that are still to be written included."""

    def free(writer: Any) -> None:
        with cgutils.if_unlikely(writer, cgutils.is_not_null(writer, pointer := writer.load(slot))):
            _from_c(writer, "free", ir.VoidType(), pointer)

    for block in list(builder.function.blocks):
        if isinstance(returning := block.terminator, ir.Ret):
            block.instructions.remove(returning)
            block.terminator = None
            free(earlier := ir.IRBuilder(block))
            earlier.ret(returning.return_value)
    plain_return = builder.ret

    def freeing_return(value: Any) -> Any:
        free(builder)
        return plain_return(value)

    builder.ret = freeing_return


def _allocate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, size = (
        signature.return_type,
        context.cast(builder, values[0], signature.args[0], types.intp),
    )
    needed = builder.mul(size, WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype))))
    is_large = builder.icmp_signed(">", needed, WORD(LARGEST_ON_STACK))
    local = builder.alloca(ir.IntType(8), builder.select(is_large, WORD(0), needed))
    local.align = ALIGNMENT
    borrowed = cgutils.alloca_once(builder, BYTES)  # null from the function's start
    data = cgutils.alloca_once_value(builder, local)
    with builder.if_then(is_large):
        block = _from_c(builder, "malloc", BYTES, builder.add(needed, WORD(ALIGNMENT)))
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, block)):
            context.call_conv.return_user_exc(builder, MemoryError)
        builder.store(block, borrowed)
        skipped = builder.and_(builder.neg(builder.ptrtoint(block, WORD)), WORD(ALIGNMENT - 1))
        builder.store(builder.gep(block, [skipped]), data)
    _free_on_return(builder, borrowed)
    return _array(context, builder, kind, builder.load(data), size)


def _view(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    shape = (
        cgutils.unpack_tuple(builder, values[1]) if signature.return_type.ndim > 1 else [values[1]]
    )
    return _array(
        context, builder, signature.return_type, builder.inttoptr(values[0], BYTES), *shape
    )


def _status_of_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kinds, convention = signature.args[1:], context.call_conv
    function = builder.inttoptr(
        values[0], convention.get_function_type(types.none, kinds).as_pointer()
    )
    return convention.call_function(builder, function, types.none, kinds, values[1:])[0]


def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    status = _status_of_call(context, builder, signature, values)
    with cgutils.if_unlikely(builder, status.is_error):
        context.call_conv.return_status_propagate(builder, status)
    return context.get_dummy_value()


def _try_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.not_(_status_of_call(context, builder, signature, values).is_error)


def _exchange(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    python = context.get_python_api(builder)
    given, returned = (
        context.make_array(signature.args[i])(context, builder, values[i]) for i in (1, 2)
    )
    state = python.gil_ensure()
    length = builder.mul(given.nitems, given.itemsize)
    message = python.bytes_from_string_and_size(builder.bitcast(given.data, BYTES), length)
    reply = python.call_function_objargs(builder.inttoptr(values[0], python.pyobj), [message])
    python.decref(message)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, reply)):
        python.gil_release(state)
        context.call_conv.return_exc(builder)
    reply_length = _from_c(builder, "PyBytes_Size", WORD, reply)  # -1 for anything but bytes
    room = builder.mul(returned.nitems, returned.itemsize)
    with cgutils.if_unlikely(builder, builder.icmp_signed("!=", reply_length, room)):
        python.decref(reply)
        python.err_set_string("PyExc_ValueError", "Python's reply to a kernel has the wrong size")
        python.gil_release(state)
        context.call_conv.return_exc(builder)
    content = _from_c(builder, "PyBytes_AsString", BYTES, reply)
    cgutils.raw_memcpy(
        builder, builder.bitcast(returned.data, BYTES), content, returned.nitems, returned.itemsize
    )
    python.decref(reply)
    python.gil_release(state)
    return context.get_dummy_value()


def _exchange_type(address: Any, given: Any, returned: Any) -> Any:
    """Bytes are copied in one piece, so a strided array does not compile."""
    return types.none if given.layout == returned.layout == "C" else None


def _array_type(shape: Any, dtype: Any) -> Any:
    return types.Array(getattr(dtype, "dtype", dtype), getattr(shape, "count", 1), "C")


for _function, _result, _writer in (
    (on_stack, _array_type, _allocate),
    (array_at, lambda address, shape, dtype: _array_type(shape, dtype), _view),
    (call_at, lambda *arguments: types.none, _call),
    (succeeds_at, lambda *arguments: types.boolean, _try_call),
    (exchange, _exchange_type, _exchange),
):
    declare(_function, _result)
    lower_builtin(_function, types.VarArg(types.Any))(_writer)
