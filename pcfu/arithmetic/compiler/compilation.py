"""The decorators that compile kernels and their parts."""

import gc
import sys
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, cast

import numba
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from .bridge import Function, reduced
from .cache import KernelCache
from .fingerprint import fingerprint, recorded_fingerprint

OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
PATIENCE = 1.0  # seconds of compiling, after which silence would look like a hang


class Compiled(CPUDispatcher):  # type: ignore[misc]
    """Made directly and not by `numba.njit`, since formulas cannot run as Python under NUMBA_DISABLE_JIT."""

    is_fingerprinted = True

    def __reduce__(self) -> Any:
        return reduced(self, self.py_func)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, _compiling():
            name = self.py_func.__qualname__
            # Machine code from different processes meets in one namespace, where equal names must mean equal code.
            self.py_func.__qualname__ = f"{name}_{self.key() or uuid.uuid4().hex}"
            try:
                return super().compile(signature)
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
        with suppress(Exception):
            self.disk.fingerprint = fingerprint(self)
        return self.disk.fingerprint


class Routine(Compiled):
    def __init__(self, function: Any) -> None:
        options = OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
        super().__init__(function, targetoptions=options, pipeline_class=PartCompiler)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        raise TypeError(f"{self.__name__} is a @routine, which exists only in compiled code: call it from a @kernel")


class PartCompiler(Compiler):  # type: ignore[misc]
    """Leaves optimising and machine code to the kernel that inlines the routine, which halves the time to compile."""

    def compile_extra(self, function: Any) -> Any:
        library = self.state.library = self.state.targetctx.codegen().create_library(function.__qualname__)

        def keep_for_linking() -> None:
            library._shared_module = library._final_module.clone()
            for shared, own in zip(library._shared_module.functions, library._final_module.functions, strict=True):
                if not own.is_declaration and own.linkage.name in ("external", "linkonce_odr"):
                    shared.linkage, own.linkage = "linkonce_odr", "available_externally"

        if hasattr(library, "_shared_module") and hasattr(library, "_final_module"):
            library._optimize_final_module = keep_for_linking
        return super().compile_extra(function)


_busy = threading.Lock()  # held by the outermost compilation


@contextmanager
def _compiling() -> Iterator[None]:
    if not _busy.acquire(blocking=False):
        yield
        return
    timer, collects = threading.Timer(PATIENCE, _announce), gc.isenabled()
    numba.core.config.reload_config()  # now, or Numba would do it while it compiles
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
    try:
        gc.disable()  # it would take a fifth of the time, to find next to nothing
        with suppress(AttributeError, ValueError):  # there may be no standard error
            if sys.stderr.isatty():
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
    sys.stderr.write("pcfu: compiling for this machine, once; `pcfu compile` does it ahead of time\n")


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


def specialized(compiled: Any, *examples: Any) -> Any:
    """Return the kernel for exactly the types of `examples`. It skips Numba's look-up, and so checks nothing."""
    return compiled.compile(tuple(map(numba.typeof, examples)))


def address_of(compiled: Any, *examples: Any) -> int:
    """Return what `call_at` needs to call a kernel that returns nothing, with arguments like `examples`."""
    kinds = tuple(map(numba.typeof, examples))
    compiled.compile(kinds)
    result = compiled.overloads[kinds]
    if result.signature.return_type != numba.types.none:
        raise TypeError(f"{compiled.__name__} must return nothing")
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))
