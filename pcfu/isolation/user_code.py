"""Which code is the user's own. That may have been edited, reloaded or patched, so its name says nothing of it."""

import importlib
import importlib.util
import site
import sys
import sysconfig
from functools import cache
from pathlib import PurePath
from types import CodeType, ModuleType
from typing import Any

from ..compiler.fingerprint import LIBRARIES, code_within, imported_by
from ..plugins.faults import ignore_faults
from ..plugins.registry import get_registry

CONSTANT = (bool, int, float, complex, str, type(None))


def is_users(module: Any) -> bool:
    about = (
        vars(module) if isinstance(module, ModuleType) else {}
    )  # a lazy module would answer `getattr` by importing
    name, file = str(about.get("__name__")), about.get("__file__")
    return name == "__main__" or (isinstance(file, str) and _is_users_file(name, file))


def is_users_code(thing: Any) -> bool:
    """Tell of a function or a class. One whose module is gone cannot be a library's."""
    home = getattr(thing, "__module__", None)
    return home not in sys.modules or is_users(sys.modules[home])


@cache
def _is_users_file(name: str, file: str) -> bool:
    installed = (*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib"))
    is_installed = file.startswith(installed) or {"site-packages", "dist-packages"} & set(
        PurePath(file).parts
    )
    return (
        file.endswith(".py")
        and not is_installed
        and name.partition(".")[0] not in ("pcfu", *LIBRARIES)
    )


def modules_imported_by(code: CodeType) -> dict[str, ModuleType]:
    """Return the user's modules that a function imports as it runs. Any that it has yet to import is imported now."""
    found: dict[str, Any] = {}
    used = {name for each in code_within(code) for name in each.co_names}
    for top in {name.partition(".")[0]: None for name in imported_by(code) if name}:
        with ignore_faults():
            spec = None if top in sys.modules else importlib.util.find_spec(top)
            if spec and spec.origin and _is_users_file(top, spec.origin):
                importlib.import_module(top)
            inner = {
                name: x
                for name, x in list(sys.modules.items())
                if name.partition(".")[0] == top and is_users(x)
            }
            found |= {
                name: x
                for name, x in inner.items()
                if name in (top, *used) or name.rpartition(".")[2] in used
            }
    return found


def constants_of_plugins() -> dict[str, dict[str, Any]]:
    """Return the numbers in the modules of installed plugins, pcfu's too, which a session may have set."""
    packages = {
        type(listing.plugin).__module__.partition(".")[0]
        for _, listing in get_registry().third_party()
    }
    prefixes = (
        "pcfu.methods.",
        "pcfu.strategies.",
        *(f"{package}." for package in packages - {"types", "pcfu"}),
    )
    modules = {
        name: x
        for name, x in list(sys.modules.items())
        if f"{name}.".startswith(prefixes) and not is_users(x)
    }
    return {
        name: {
            key: x
            for key, x in vars(module).items()
            if type(x) in CONSTANT and not key.startswith("__")
        }
        for name, module in sorted(modules.items())
        if isinstance(module, ModuleType)
    }
