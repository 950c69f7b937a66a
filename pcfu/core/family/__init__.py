"""The functions on offer, a file for each."""

from dataclasses import replace

from . import d, h, u, v, w
from .function import Function, Lift

__all__ = ["FUNCTIONS", "Function", "Lift", "function_named"]

FUNCTIONS: dict[str, Function] = {each.FUNCTION.name: each.FUNCTION for each in (u, d, v, w, h)}
FUNCTIONS["log_U"] = replace(u.FUNCTION, name="log_U", log=True)


def function_named(name: str) -> Function:
    if not (isinstance(name, str) and name in FUNCTIONS):
        raise ValueError(f"unknown function {name!r}; choose from {', '.join(FUNCTIONS)}")
    return FUNCTIONS[name]
