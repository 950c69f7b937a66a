"""Imports a plugin from a file that is on no path, with the modules beside it."""

import hashlib
import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType

_neighbours: set[str] = set()  # the modules that plugin files have imported from their own folders


def module_name(path: Path) -> str:
    return f"pcfu_plugin_{hashlib.sha1(os.fsencode(path), usedforsecurity=False).hexdigest()[:12]}"


def import_file(name: str, path: Path, source: bytes) -> ModuleType:
    """Run `source` as the file `path`. Cached bytecode would miss an edit made within the same second."""
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None:
        raise ImportError("not a .py file")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    folder, writes_bytecode = str(path.parent), sys.dont_write_bytecode
    for (
        neighbour
    ) in _neighbours:  # it may have been edited, or be another folder's module of the same name
        sys.modules.pop(neighbour, None)
    before = set(sys.modules)
    importlib.invalidate_caches()
    # As for a script, its folder comes first. Afterwards it stays last, for imports inside functions.
    sys.path.insert(0, folder)
    sys.dont_write_bytecode = True
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    finally:
        sys.dont_write_bytecode = writes_bytecode
        sys.path.remove(folder)
        if folder not in sys.path:
            sys.path.append(folder)
        _neighbours.update(
            each for each in set(sys.modules) - before if _lies_in(sys.modules[each], path.parent)
        )
    return module


def _lies_in(module: ModuleType, folder: Path) -> bool:
    """Tell whether a module was found through `folder` itself, and not in an environment somewhere below it."""
    about = getattr(module, "__dict__", {})  # a lazy module would answer `getattr` by importing
    top, file = str(about.get("__name__")).partition(".")[0], str(about.get("__file__"))
    return top != "pcfu" and file.startswith((f"{folder / top}.py", f"{folder / top}{os.sep}"))
