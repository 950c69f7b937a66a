"""A digest of everything that a function compiles in.

It follows the names that the bytecode uses, through functions, modules and containers, to the values that they have
now. So it sees an edit in any file or notebook cell, and a constant that was patched at run time. What a
function may read from a file, or from anywhere else, it cannot see: such a function has no fingerprint.
"""

import dis
import hashlib
import sys
import sysconfig
from collections.abc import Iterator
from enum import Enum
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import builtin_registry

from .formulas import Formula

PLAIN = (type(None), type(...), int, float, complex, str, bytes, range, np.generic, np.dtype)
LIBRARIES = (
    "llvmlite",
    "mpmath",
    "numba",
    "numpy",
    "scipy",
)  # known by name and version, like the standard library
# The part of the standard library whose results depend on its arguments alone.
PURE = "bisect builtins cmath collections copy decimal enum fractions functools itertools math numbers operator typing"
# The names by which those and the libraries reach files, the clock or chance.
IMPURE = frozenset(
    {
        "open",
        "input",
        "eval",
        "exec",
        "globals",
        "getattr",
        "__import__",
        "io",
        "datasets",
        "random",
        "rvs",
    }
    | {
        "load",
        "loadtxt",
        "genfromtxt",
        "fromfile",
        "fromregex",
        "memmap",
        "open_memmap",
        "load_npz",
        "DataSource",
    }
)
# Of these the source is digested, since kernels reach them through operators and not by name.
MACHINERY = (__package__,)

_compiled_as: WeakKeyDictionary[Any, bytes] = WeakKeyDictionary()


class Unkeyable(Exception):
    """The function uses something whose effect on the compiled code cannot be told."""


def fingerprint(compiled: Dispatcher) -> str:
    return hashlib.sha256(_machinery() + Walk().digest(compiled)).hexdigest()[:16]


def recorded_fingerprint(compiled: Dispatcher) -> str | None:
    """Return what the fingerprint of a kernel that calls `compiled` has found for it."""
    return _compiled_as[compiled].hex()[:16] if compiled in _compiled_as else None


def outdated(dispatchers: list[Any]) -> list[Any]:
    """Return those that would not now compile as they did, or of which that cannot be told."""
    walk, found = Walk(is_review=True), []
    for compiled in dispatchers:
        try:
            is_current = walk.digest(compiled) == _compiled_as.get(compiled)
        except (Unkeyable, ValueError):  # the second is for a closure's empty cell
            walk, is_current = Walk(is_review=True), False
        found += [] if is_current else [compiled]
    return found


def _version_of(package: str) -> str:
    """Compiled code holds nothing of NumPy but its layout, so a wheel's kernels serve all of a major version."""
    version = str(getattr(sys.modules[package], "__version__", ""))
    return version.partition(".")[0] if package == "numpy" else version


@cache
def _machinery() -> bytes:
    folder = Path(__file__).parent
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    return _joined(
        *sources, sys.version_info[:2], *map(_version_of, ("llvmlite", "numba", "numpy"))
    )


def _joined(*parts: Any) -> bytes:
    return hashlib.sha256(repr(parts).encode()).digest()


@cache
def _is_library(module: str) -> bool:
    package = module.partition(".")[0]
    if (
        package in sys.stdlib_module_names and package in sys.modules
    ):  # unless a user's file has taken its name
        file = getattr(sys.modules[package], "__file__", None)
        return file is None or file.startswith((sysconfig.get_path("stdlib"), sys.base_prefix))
    return package in LIBRARIES or module.startswith(MACHINERY)


def _refuse_impure(module: str, *names: str) -> None:
    package = module.partition(".")[0].lstrip("_")
    if IMPURE & {*module.split("."), *names} or (
        package in sys.stdlib_module_names and package not in PURE.split()
    ):
        raise Unkeyable(f"what {module} returns may depend on more than the code")


def code_within(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_within(constant)


def imported_by(code: CodeType) -> list[str]:
    importers = [
        each for each in code_within(code) if dis.opmap["IMPORT_NAME"] in each.co_code[::2]
    ]
    return [
        step.argval
        for each in importers
        for step in dis.get_instructions(each)
        if step.opname == "IMPORT_NAME"
    ]


def _names_from_elsewhere(function: FunctionType, own: dict[str, Any]) -> list[str]:
    """Return the attributes and the built-in names that a function uses."""
    steps = (step for code in code_within(function.__code__) for step in dis.get_instructions(code))
    named = (step for step in steps if step.opcode in dis.hasname)
    return [
        step.argval for step in named if not (step.opname == "LOAD_GLOBAL" and step.argval in own)
    ]


class Walk:
    def __init__(self, is_review: bool = False) -> None:
        self.is_review = is_review  # of code that is compiled already
        self.functions: dict[Any, bytes] = {}
        self.open_modules: set[str] = set()
        self.registered = {id(key): kind for key, kind in builtin_registry.globals}

    def digest(self, value: Any, names: tuple[str, ...] = ()) -> bytes:
        """`names` are those of the function that holds the value: any of them may be an attribute of a module."""
        if isinstance(value, Enum):
            return _joined(value.name, self.digest(value.value))
        if isinstance(value, PLAIN):
            return _joined(value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return _joined(value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest())
        if isinstance(value, tuple | list):
            return _joined(
                getattr(value, "_fields", None), *(self.digest(item, names) for item in value)
            )
        if isinstance(value, set | frozenset):
            return _joined(sorted(self.digest(item, names) for item in value))
        if isinstance(value, dict):
            return self.digest(list(value.items()), names)
        if isinstance(value, slice):
            return self.digest((value.start, value.stop, value.step))
        if isinstance(value, CodeType):
            shape = (
                value.co_code,
                value.co_names,
                value.co_varnames,
                value.co_freevars,
                value.co_exceptiontable,
            )
            return _joined(shape, value.co_argcount, value.co_flags, self.digest(value.co_consts))
        if isinstance(value, ModuleType):
            return self.module(value, names)
        if isinstance(value, partial):
            return self.digest((value.func, value.args, value.keywords), names)
        if isinstance(value, Formula):
            return self.digest(value.function)
        if isinstance(value, Dispatcher):
            return self.dispatcher(value)
        return self.named(value)

    def module(self, module: ModuleType, names: tuple[str, ...]) -> bytes:
        if _is_library(module.__name__) or module.__name__ in self.open_modules:
            _refuse_impure(module.__name__)
            return _joined(
                module.__name__,
                _is_library(module.__name__) and _version_of(module.__name__.split(".")[0]),
            )
        self.open_modules.add(module.__name__)
        used = {name: getattr(module, name) for name in names if hasattr(module, name)}
        digest = self.digest(used, names)
        self.open_modules.remove(module.__name__)
        return digest

    def dispatcher(self, compiled: Dispatcher) -> bytes:
        if compiled in self.functions:
            return self.functions[compiled]
        self.functions[compiled] = b"recursion"
        if not getattr(compiled, "is_fingerprinted", False) and compiled.stats.cache_path:
            raise Unkeyable(f"{compiled} has a cache of its own, which may be stale")
        options = sorted(compiled.targetoptions.items()), sorted(compiled.locals.items())
        digest = self.functions[compiled] = _joined(options, self.function(compiled.py_func))
        if self.is_review:
            return digest
        if not compiled.overloads:
            _compiled_as[compiled] = digest
        elif _compiled_as.get(compiled) != digest:
            raise Unkeyable(f"{compiled} may have been compiled with other values than it has now")
        return digest

    def named(self, value: Any) -> bytes:
        """Digest a function or a class."""
        home = getattr(value, "__module__", None) or ""
        if isinstance(value, np.ufunc) or (hasattr(value, "__qualname__") and _is_library(home)):
            _refuse_impure(home, value.__name__)
            return _joined(home, value.__name__)
        if isinstance(value, type) and issubclass(value, Enum):
            return self.digest(list(value))
        if isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields"):
            return self.digest(
                (value.__qualname__, value._fields, getattr(value, "_field_defaults", {}))
            )
        if isinstance(value, FunctionType):
            # Numba compiles something else in the place of a function that has an `overload`.
            templates = getattr(self.registered.get(id(value)), "templates", ())
            return _joined(
                self.function(value), *(self.function(each._overload_func) for each in templates)
            )
        if hasattr(value, "cache_info"):  # functools.cache
            return self.digest(value.__wrapped__)
        raise Unkeyable(f"{type(value)} has no fingerprint")

    def function(self, function: FunctionType) -> bytes:
        if function not in self.functions:
            self.functions[function] = b"recursion"
            names = tuple(
                dict.fromkeys(
                    name for code in code_within(function.__code__) for name in code.co_names
                )
            )
            used = {
                name: function.__globals__[name] for name in names if name in function.__globals__
            }
            if not all(map(_is_library, imported_by(function.__code__))):
                raise Unkeyable(f"{function} imports a module as it runs")
            if not str(function.__module__).startswith(
                "pcfu."
            ):  # ours read nothing, and must start quickly
                for module in ("builtins", *imported_by(function.__code__)):
                    _refuse_impure(module, *_names_from_elsewhere(function, used))
            cells = [cell.cell_contents for cell in function.__closure__ or ()]
            parts = function.__code__, used, cells, function.__defaults__, function.__kwdefaults__
            self.functions[function] = self.digest(parts, names)
        return self.functions[function]
