"""A digest of an object with the user's code behind it, which is the same in every process where they are the same."""

import hashlib
import sys
import uuid
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..compiler.fingerprint import code_within
from ..files import ignore_file_errors
from ..plugins.faults import ignore_faults
from .user_code import CONSTANT, is_users, is_users_code, modules_imported_by

# Code that uses one of these may read the files whose names it holds.
READERS = {
    "read",
    "readlines",
    "read_text",
    "read_bytes",
    "read_csv",
    "load",
    "loadtxt",
    "genfromtxt",
    "fromfile",
}
LONGEST_PATH = 4096
OF_NO_EFFECT = {
    "__doc__",
    "__dict__",
    "__weakref__",
    "__slotnames__",
    "__firstlineno__",
    "__module__",
}


def hash_object(thing: Any) -> str:
    walk = Walk()
    try:
        walk.visit(thing)
        walk.visit_modules()
    except RecursionError:
        return uuid.uuid4().hex  # like nothing else, which is the safe side
    for path in walk.named_files() if walk.names & READERS else ():
        with ignore_file_errors():
            walk.note(hashlib.sha256(path.read_bytes()).hexdigest())
    return walk.hash.hexdigest()


class Walk:
    def __init__(self) -> None:
        self.hash, self.seen = hashlib.sha256(), dict[int, tuple[int, Any]]()
        self.names, self.texts, self.folders = set[str](), set[str](), {Path()}
        self.modules: list[ModuleType] = []

    def note(self, *parts: Any) -> None:
        self.hash.update(repr(parts).encode(errors="backslashreplace"))

    def visit(self, thing: Any) -> None:
        if isinstance(thing, str | PurePath):
            self.texts.add(str(thing))
        if type(thing) in (*CONSTANT, bytes) or isinstance(thing, PurePath):
            self.note(thing)
        elif isinstance(thing, set | frozenset):
            self.note(sorted(map(hash_object, thing)))
        elif type(thing) is tuple:
            self.note(len(thing))
            for item in thing:
                self.visit(item)
        elif id(thing) in self.seen:
            self.note("again", self.seen[id(thing)][0])
        else:
            self.seen[id(thing)] = (
                len(self.seen),
                thing,
            )  # kept alive, so that no other takes its id
            self.visit((type(thing).__name__, *self.parts_of(thing)))

    def parts_of(self, thing: Any) -> tuple[Any, ...]:
        if type(thing) is list:
            return tuple(thing)
        if type(thing) in (dict, MappingProxyType):
            return tuple(thing.items())
        if isinstance(thing, np.ndarray | np.generic) and not thing.dtype.hasobject:
            return str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest()
        if isinstance(thing, ModuleType):
            self.modules += [thing] * is_users(thing)
            return (thing.__name__,)
        if isinstance(thing, CodeType):
            return (
                thing.co_code,
                thing.co_names,
                thing.co_varnames,
                thing.co_consts,
                thing.co_exceptiontable,
            )
        if isinstance(thing, FunctionType | type) and not (
            is_users_code(thing) or "<locals>" in thing.__qualname__
        ):
            file = getattr(sys.modules[thing.__module__], "__file__", None)
            return (
                thing.__module__,
                thing.__qualname__,
                file and Path(file).is_file() and Path(file).stat().st_mtime_ns,
            )
        if isinstance(thing, FunctionType):
            return self.parts_of_function(thing)
        if isinstance(thing, type):
            return thing.__bases__, *(
                (name, x) for name, x in vars(thing).items() if name not in OF_NO_EFFECT
            )
        if isinstance(thing, MethodType):
            return thing.__func__, thing.__self__
        if isinstance(thing, property):
            return (thing.fget,)
        if callable(
            inner := getattr(thing, "__dict__", {}).get("__wrapped__")
            or getattr(thing, "__func__", None)
        ):
            return (inner,)  # of a kernel, a formula, a cache or a static method
        with ignore_faults():
            reduced = thing.__reduce_ex__(4)
            return (
                (reduced,)
                if isinstance(reduced, str)
                else (*reduced[:3], *(tuple(x or ()) for x in reduced[3:5]))
            )
        return (getattr(thing, "__dict__", None),)

    def parts_of_function(self, function: FunctionType) -> tuple[Any, ...]:
        names = dict.fromkeys(
            name for code in code_within(function.__code__) for name in code.co_names
        )
        self.names.update(names)
        self.folders.add(Path(function.__code__.co_filename).parent)
        cells = []
        for cell in function.__closure__ or ():
            with ignore_faults(ValueError):  # it may be empty
                cells.append(cell.cell_contents)
        used = tuple(
            (name, function.__globals__[name]) for name in names if name in function.__globals__
        )
        imported = tuple(modules_imported_by(function.__code__).values())
        return (
            function.__code__,
            function.__defaults__,
            function.__kwdefaults__,
            tuple(cells),
            used,
            imported,
        )

    def visit_modules(self) -> None:
        """Visit those attributes of the user's modules that any function met so far may name."""
        done: set[tuple[int, str]] = set()
        while todo := [
            (i, name)
            for i, module in enumerate(self.modules)
            for name in sorted(vars(module).keys() & self.names)
            if (i, name) not in done
        ]:
            done.update(todo)
            self.visit(tuple((name, vars(self.modules[i])[name]) for i, name in todo))

    def named_files(self) -> list[Path]:
        found = []
        for path in sorted(
            {
                folder / text
                for folder in self.folders
                for text in self.texts
                if len(text) < LONGEST_PATH
            }
        ):
            with ignore_file_errors(ValueError):
                found += [path] * (path.suffix != ".py" and path.is_file())
        return found
