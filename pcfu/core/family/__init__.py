"""The functions on offer. Each file defines one `Function`, as its FUNCTION."""

from dataclasses import replace

from . import d, h, u, v, w
from .function import Function

__all__ = ["FUNCTIONS", "Function", "function_named"]

FUNCTIONS: dict[str, Function] = {
    "U": u.FUNCTION,
    "D": d.FUNCTION,
    "V": v.FUNCTION,
    "W": w.FUNCTION,
    "H": h.FUNCTION,
    "log_U": replace(u.FUNCTION, name="log_U", log=True),
}


def function_named(name: str) -> Function:
    """Return the description of a function, such as "U" or "D"."""
    if not (isinstance(name, str) and name in FUNCTIONS):
        raise ValueError(f"unknown function {name!r}; choose from {', '.join(FUNCTIONS)}")
    return FUNCTIONS[name]
