"""Tells the user's own code from installed packages.

An installed function is the same in every process, so its name stands for it. The user's may have
been edited, reloaded or patched, so it has to be sent, and hashed, by value.
"""

import importlib
import importlib.util
import site
import sys
import sysconfig
from functools import cache
from pathlib import PurePath
from types import CodeType, ModuleType

from ..compiler.fingerprint import LIBRARIES
from ..compiler.hashing import imports_in, names_used_by
from ..plugins.faults import ignore_faults
from ..plugins.registry import get_registry

PLAIN_TYPES = (bool, int, float, complex, str, type(None))
Constants = dict[str, object]  # a module's globals of those types, by name


def is_user_module(module: object) -> bool:
    """Tell whether an entry of `sys.modules`, which may be anything, is a module of the user's."""
    if not isinstance(module, ModuleType):
        return False
    namespace = vars(module)  # a lazy module would answer `getattr` by importing
    name = str(namespace.get("__name__"))
    file = namespace.get("__file__")
    return name == "__main__" or (isinstance(file, str) and _is_user_file(name, file))


def is_user_code(function_or_class: object) -> bool:
    """Tell whether the user defined this. If its module is gone, it cannot be a library's."""
    module = getattr(function_or_class, "__module__", None)
    return module not in sys.modules or is_user_module(sys.modules[module])


@cache
def _is_user_file(module: str, file: str) -> bool:
    if not file.endswith(".py") or _package_of(module) in ("pcfu", *LIBRARIES):
        return False
    installed = (*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib"))
    if file.startswith(installed):
        return False
    folders = PurePath(file).parts  # of another environment, perhaps
    return "site-packages" not in folders and "dist-packages" not in folders


def _package_of(module: str) -> str:
    """Return "a" for "a.b.c"."""
    return module.partition(".")[0]


def find_local_imports(code: CodeType) -> dict[str, ModuleType]:
    """Return, by name, the user's modules that the code imports as it runs.

    A package of the user's that is not loaded yet is imported now.
    """
    used_names = set(names_used_by(code))
    # `from . import x` imports a module without a name.
    packages = dict.fromkeys(_package_of(name) for name in imports_in(code) if name)
    found = {}
    for package in packages:
        with ignore_faults():
            _import_if_users(package)
            for name, module in _list_loaded_user_modules(package):
                # The code may reach a.b by `import a.b`, by `from a import b`, or as `a.b`.
                last_part = name.rpartition(".")[2]
                if name == package or name in used_names or last_part in used_names:
                    found[name] = module
    return found


def _import_if_users(package: str) -> None:
    if package in sys.modules:
        return
    spec = importlib.util.find_spec(package)
    if spec and spec.origin and _is_user_file(package, spec.origin):
        importlib.import_module(package)


def _list_loaded_user_modules(package: str) -> list[tuple[str, ModuleType]]:
    return [
        (name, module)
        for name, module in list(sys.modules.items())
        if _package_of(name) == package and is_user_module(module)
    ]


def constants_of_plugins() -> dict[str, Constants]:
    """Return the plain constants in each loaded module of the installed plugins, pcfu's included.

    Those modules travel by name, but a session may have set such a constant to another value.
    """
    third_party = {
        _package_of(type(listing.plugin).__module__) for _, listing in get_registry().third_party()
    }
    third_party -= {"types", "pcfu"}  # a plugin may be a SimpleNamespace, or of a class of ours
    packages = ["pcfu.methods", "pcfu.strategies", *third_party]
    prefixes = tuple(f"{package}." for package in packages)

    constants = {}
    for name, module in list(sys.modules.items()):
        is_of_plugin = f"{name}.".startswith(prefixes)
        if is_of_plugin and isinstance(module, ModuleType) and not is_user_module(module):
            constants[name] = _constants_in(module)
    return dict(sorted(constants.items()))


def _constants_in(module: ModuleType) -> Constants:
    return {
        name: value
        for name, value in vars(module).items()
        if type(value) in PLAIN_TYPES and not name.startswith("__")
    }
