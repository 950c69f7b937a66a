"""Teaches Numba the numbers of `tower`, and the functions that are written on them.

A `formula` is plain Python that runs once, while a kernel compiles, and leaves its arithmetic behind in the
kernel. One formula therefore serves real and complex numbers, both precisions, scalars and vectors.
"""

import operator
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, update_wrapper
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import lower_builtin, lower_getattr_generic, models, register_model

from .instructions import (
    BIT_TYPE,
    BUILDER,
    DOUBLE_TYPE,
    Mask,
    Real,
    broadcast,
    current_builder,
    shaped,
    width_of,
)
from .number_types import Complex, DoubleDouble, is_extended, lift

Function = TypeVar("Function", bound=Callable[..., Any])


class NumberType(types.Type):  # type: ignore[misc]
    """Every member of the tower that Numba has no type for."""

    def __init__(self, width: int, extended: bool, is_complex: bool) -> None:
        self.width, self.extended, self.is_complex = width, extended, is_complex
        self.size = (1 + extended) * (1 + is_complex)
        super().__init__(name=f"{'complex' if is_complex else 'real'}{'_dd' * extended}_x{width}")


class MaskType(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"mask_x{width}")


def hold_in_registers(numba_type: type, llvm_type: Callable[[Any], Any]) -> None:
    register_model(numba_type)(
        lambda manager, kind: models.PrimitiveModel(manager, kind, llvm_type(kind))
    )


def _llvm_type(kind: NumberType) -> Any:
    return ir.ArrayType(shaped(DOUBLE_TYPE, kind.width), kind.size)


hold_in_registers(NumberType, _llvm_type)
hold_in_registers(MaskType, lambda kind: shaped(BIT_TYPE, kind.width))


def _doubles(x: Any) -> list[Any]:
    if isinstance(x, Complex):
        return _doubles(x.real) + _doubles(x.imag)
    return [x.high.value, x.low.value] if isinstance(x, DoubleDouble) else [x.value]


def from_numba(context: Any, kind: Any, value: Any) -> Any:
    builder = current_builder()
    if isinstance(kind, types.BaseTuple):
        items = (
            from_numba(context, item, builder.extract_value(value, i))
            for i, item in enumerate(kind)
        )
        return (
            kind.instance_class(*items) if isinstance(kind, types.BaseNamedTuple) else tuple(items)
        )
    if isinstance(kind, types.Boolean | MaskType):
        return Mask(value)
    if isinstance(kind, types.Integer | types.Float):
        return Real(context.cast(builder, value, kind, types.float64))
    if kind == types.complex128:
        kind = NumberType(width=0, extended=False, is_complex=True)
    parts: list[Any] = [Real(builder.extract_value(value, i)) for i in range(kind.size)]
    if kind.extended:
        parts = [DoubleDouble(*parts[i : i + 2]) for i in range(0, kind.size, 2)]
    return Complex(*parts) if kind.is_complex else parts[0]


def to_numba(context: Any, x: Any) -> tuple[Any, Any]:
    """Return the Numba type and the LLVM value of a formula's result."""
    builder = current_builder()
    if isinstance(x, tuple):
        kinds, values = zip(*(to_numba(context, item) for item in x), strict=True)
        kind = types.BaseTuple.from_types(kinds, type(x))
        return kind, context.make_tuple(builder, kind, values)
    if isinstance(x, Mask):
        return MaskType(width_of(x.value)) if width_of(x.value) else types.boolean, x.value
    x = lift(x)
    doubles = _doubles(x)
    if width := width_of(*doubles):
        doubles = [broadcast(double, width) for double in doubles]
    elif isinstance(x, Real):
        return types.float64, x.value
    elif not is_extended(x):
        return types.complex128, cgutils.make_anonymous_struct(builder, doubles)
    kind = NumberType(width, is_extended(x), isinstance(x, Complex))
    return kind, cgutils.pack_array(builder, doubles)


@contextmanager
def writing_to(builder: Any) -> Iterator[None]:
    token = BUILDER.set(builder)
    try:
        yield
    finally:
        BUILDER.reset(token)


def _trace(
    function: Callable[..., Any], context: Any, builder: Any, kinds: Any, values: Any
) -> tuple[Any, Any]:
    with writing_to(builder):
        return to_numba(context, function(*map(from_numba, [context] * len(kinds), kinds, values)))


@cache
def _result_type(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    """Find the type of a formula's result by writing the formula into a module that is thrown away."""
    from numba.core.registry import cpu_target

    context = cpu_target.target_context
    signature = ir.FunctionType(ir.VoidType(), [context.get_value_type(kind) for kind in kinds])
    scratch = ir.Function(ir.Module(), signature, "scratch")
    return _trace(
        function, context, ir.IRBuilder(scratch.append_basic_block()), kinds, scratch.args
    )[0]


def declare(key: Any, result_type: Callable[..., Any]) -> Any:
    """Tell Numba what calling `key` returns. `result_type` gives None for arguments that are not its business."""

    def generic(self: Any, arguments: Any, keywords: Any) -> Any:
        kinds = [types.unliteral(kind) for kind in arguments]
        result = None if keywords else result_type(*kinds)
        return None if result is None else templates.signature(result, *kinds)

    template = type("Template", (templates.AbstractTemplate,), {"key": key, "generic": generic})
    kind = types.Function(template)
    templates.infer_global(key, kind)
    return kind


def _implement(key: Any, function: Callable[..., Any], *pattern: Any) -> None:
    lower_builtin(key, *pattern)(
        lambda context, builder, signature, values: _trace(
            function, context, builder, signature.args, values
        )[1]
    )


def reduced(decorated: Any, function: Any) -> Any:
    """Pickle by name what a worker can import. What a notebook defined is decorated again on arrival."""
    module = None if function.__module__ == "__main__" else sys.modules.get(function.__module__)
    if getattr(module, function.__name__, None) is decorated:
        return function.__name__
    return type(decorated), (function,)


class Formula:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        self._numba_type_ = declare(self, lambda *kinds: _result_type(function, kinds))
        _implement(self, function, types.VarArg(types.Any))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __reduce__(self) -> Any:
        return reduced(self, self.function)


def formula(function: Function) -> Function:
    """Make straight-line arithmetic on numbers and tuples of them callable, by position, from kernels."""
    return cast(Function, Formula(function))


def _overload(
    key: Any, function: Callable[..., Any], ours: type, *patterns: tuple[Any, ...]
) -> None:
    declare(
        key,
        lambda *kinds: (
            _result_type(function, kinds) if any(isinstance(k, ours) for k in kinds) else None
        ),
    )
    for pattern in patterns:
        _implement(key, function, *pattern)


def _overload_operators() -> None:
    pairs = [(NumberType, NumberType), (NumberType, types.Number), (types.Number, NumberType)]
    for name in ("add", "sub", "mul", "truediv", "lt", "le", "gt", "ge", "eq"):
        _overload(getattr(operator, name), getattr(operator, name), NumberType, *pairs)
    for name in ("add", "sub", "mul", "truediv"):
        _overload(getattr(operator, f"i{name}"), getattr(operator, name), NumberType, *pairs)
    for unary in (operator.neg, abs):
        _overload(unary, unary, NumberType, (NumberType,))
    mask_pairs = [(MaskType, MaskType), (MaskType, types.Boolean), (types.Boolean, MaskType)]
    for logical in (operator.and_, operator.or_):
        _overload(logical, logical, MaskType, *mask_pairs)
    _overload(operator.invert, operator.invert, MaskType, (MaskType,))


_overload_operators()
_PARTS = {name: operator.attrgetter(name) for name in ("real", "imag")}


@templates.infer_getattr
class _Parts(templates.AttributeTemplate):  # type: ignore[misc]
    key = NumberType

    def generic_resolve(self, kind: NumberType, name: str) -> Any:
        return _result_type(_PARTS[name], (kind,)) if kind.is_complex and name in _PARTS else None


lower_getattr_generic(NumberType)(
    lambda context, builder, kind, value, name: _trace(
        _PARTS[name], context, builder, [kind], [value]
    )[1]
)
