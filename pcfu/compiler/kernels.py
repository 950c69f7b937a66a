"""The decorators that compile kernels and their parts."""

import gc
import os
import re
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, cast
from weakref import WeakSet

import numba
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from ..interrupts import ignoring, pass_on_interrupt
from .cache import KernelCache
from .fingerprint import fingerprint, outdated, recorded_fingerprint
from .formulas import Function, reduced

OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": True,
}
PATIENCE = 1.0  # seconds of compiling, after which silence would look like a hang

_in_use: WeakSet["Compiled"] = WeakSet()
_retired: list[Any] = []  # code that a call on another thread may still be running

if hasattr(
    os, "register_at_fork"
):  # a child would inherit LLVM in mid-step, and a lock that nobody releases
    _release = global_compiler_lock.release
    os.register_at_fork(
        before=global_compiler_lock.acquire, after_in_parent=_release, after_in_child=_release
    )


class Compiled(CPUDispatcher):  # type: ignore[misc]
    """Made directly and not by `numba.njit`, since formulas cannot run as Python under NUMBA_DISABLE_JIT."""

    is_fingerprinted = True

    def __reduce__(self) -> Any:
        return reduced(self, self.py_func)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, _compiling(self):
            name = self.py_func.__qualname__
            # Machine code from different processes meets in one namespace, where equal names must mean equal code.
            self.py_func.__qualname__ = f"{name}_{self.key() or uuid.uuid4().hex}"
            try:
                _in_use.add(self)
                return super().compile(signature)
            except Exception as error:
                pass_on_interrupt(error)
                raise
            finally:
                self.py_func.__qualname__ = name

    def key(self) -> str | None:
        return recorded_fingerprint(self)


class Kernel(Compiled):
    def __init__(self, function: Any) -> None:
        super().__init__(function, targetoptions=dict(OPTIONS))
        self._cache = self.disk = KernelCache(function)

    def key(self) -> str | None:
        self.disk.fingerprint = None
        with ignoring(Exception):
            self.disk.fingerprint = fingerprint(self)
        return self.disk.fingerprint


class Routine(Compiled):
    def __init__(self, function: Any) -> None:
        options = OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
        super().__init__(function, targetoptions=options, pipeline_class=PartCompiler)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        raise TypeError(
            f"{self.__name__} is a @routine, which exists only in compiled code: call it from a @kernel"
        )


class PartCompiler(Compiler):  # type: ignore[misc]
    """Leaves optimising and machine code to the kernel that inlines the routine, which halves the time to compile."""

    def compile_extra(self, function: Any) -> Any:
        library = self.state.library = self.state.targetctx.codegen().create_library(
            function.__qualname__
        )

        def keep_for_linking() -> None:
            library._shared_module = library._final_module.clone()
            for shared, own in zip(
                library._shared_module.functions, library._final_module.functions, strict=True
            ):
                if not own.is_declaration and own.linkage.name in ("external", "linkonce_odr"):
                    shared.linkage, own.linkage = "linkonce_odr", "available_externally"

        if hasattr(library, "_shared_module") and hasattr(library, "_final_module"):
            library._optimize_final_module = keep_for_linking
        return super().compile_extra(function)


_busy = threading.Lock()  # held by the outermost compilation


@contextmanager
def _compiling(compiled: Compiled) -> Iterator[None]:
    if not _busy.acquire(blocking=False):
        yield
        return
    timer = threading.Timer(PATIENCE, lambda: compiled.stats.cache_misses and _announce())
    collects = gc.isenabled()
    numba.core.config.reload_config()  # now, or Numba would do it while it compiles
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
    try:
        gc.disable()  # it would take a fifth of the time, to find next to nothing
        with ignoring(RuntimeError):  # there may be no thread to be had
            timer.start()
        yield
    finally:
        timer.cancel()
        numba.config.DISABLE_JIT = disabled
        if collects:
            gc.enable()
        _busy.release()


@cache
def _announce() -> None:
    with ignoring(AttributeError, OSError, ValueError):  # there may be no standard error
        sys.stderr.write(
            "pcfu: compiling for this machine, once; `pcfu compile` does it ahead of time\n"
        )
        sys.stderr.flush()


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk wherever a folder can be written."""
    return cast(Function, Kernel(function))


def routine(function: Function) -> Function:
    """Compile a part of a kernel. Unlike a formula it may loop and branch; unlike a kernel, Python cannot call it."""
    return cast(Function, Routine(function))


def inlined(function: Function) -> Function:
    """Make a routine that Numba pastes into its caller, so that what it puts on the stack is the caller's."""
    pasted = Routine(function)
    pasted.targetoptions["inline"] = "always"
    return cast(Function, pasted)


def uncounted_kernel(function: Function) -> Function:
    """Make a kernel that counts no references. An exception that passes through any other leaks its arrays."""
    uncounted = Kernel(function)
    uncounted.targetoptions["_nrt"] = False
    return cast(Function, uncounted)


def kernel_around(part: Any, function: Function, *variant: object) -> Function:
    """Make a kernel of a closure that calls `part`, under a name that tells its cache file from its siblings'."""
    module = re.sub(r"\W", "_", str(part.__module__).rpartition(".")[2])
    function.__name__ = "_".join(map(str, (module, part.__name__, *variant)))
    return kernel(function)


def types_of(*examples: Any) -> tuple[Any, ...]:
    return tuple(map(numba.typeof, examples))


def _compiled_for(compiled: Any, kinds: tuple[Any, ...]) -> Any:
    """Return Numba's record of the machine code for exactly these types."""
    if kinds not in compiled.overloads:
        compiled.compile(kinds)
    return compiled.overloads[kinds]


def specialize(compiled: Any, kinds: tuple[Any, ...]) -> Callable[..., Any]:
    """Return the kernel for these types alone. It never compiles again, and raises TypeError for other arguments.

    This is the only place that hands out a kernel's bare entry point. That converts a scalar by its value, but would
    read the memory of any array as the type that it expects. So arrays pass through Numba's own check first.
    """
    result = _compiled_for(compiled, kinds)
    if all(isinstance(kind, numba.types.Number) for kind in kinds):
        return cast(Callable[..., Any], result.entry_point)
    if not hasattr(result.library, "pcfu_checked"):
        checked = CPUDispatcher(compiled.py_func)
        checked.add_overload(result)
        checked.disable_compile()
        result.library.pcfu_checked = checked
    return cast(Callable[..., Any], result.library.pcfu_checked)


def address_of(compiled: Any, kinds: tuple[Any, ...]) -> int:
    """Return what `call_at` needs to call a kernel that returns nothing, with arguments of these types."""
    result = _compiled_for(compiled, kinds)
    if result.signature.return_type != numba.types.none:
        raise TypeError(f"{compiled.__name__} must return nothing")
    if not hasattr(result.library, "pcfu_address"):
        with global_compiler_lock:
            result.library.pcfu_address = int(
                result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
            )
    return cast(int, result.library.pcfu_address)


def forget_outdated() -> bool:
    """Drop the code of every kernel whose formulas or constants may have changed since. Tell whether there was any."""
    with global_compiler_lock:
        found = outdated([compiled for compiled in _in_use if compiled.overloads])
        for compiled in found:
            _retired.extend(compiled.overloads.values())
            compiled._reset_overloads()
    return bool(found)
