"""Commands that compute one point again as it was measured, for the user to paste."""

from typing import Any, NamedTuple

from pcfu.cli.numbers import format_number
from pcfu.console import command_line


class PythonCall(NamedTuple):
    """Stands in for a shell command where a plugin exists only in the session that measured it."""

    modules: list[str]  # to import first
    keywords: list[str]  # such as "rtol=1e-10"
    beyond_predicate: bool = False  # which `explain` has, and `evaluate` lacks


def point_command(
    command: str, a: Any, z: Any, options: list[str], python: PythonCall | None = None
) -> str:
    """Return `pcfu eval` or `pcfu explain` with these options, or else the call that does the same in Python."""
    point = [format_number(a.item()), format_number(z.item())]
    if python is None:
        return command_line(["pcfu", command, *point, *options])
    keywords = (
        [*python.keywords, "beyond_predicate=True"] if python.beyond_predicate else python.keywords
    )
    needs_explain = command == "explain" or python.beyond_predicate
    function = "pcfu.experiments.explain" if needs_explain else "pcfu.evaluate"
    call = f"{function}({', '.join([*point, *keywords])})"
    return "; ".join([*(f"import {module}" for module in python.modules), call])
