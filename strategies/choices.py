"""What a map names for a region, and which of the methods on offer those are."""

from collections.abc import Sequence
from typing import Any

import pcfu

Choice = str | pcfu.Method | pcfu.Strategy | Sequence[str | pcfu.Method | pcfu.Strategy]


def listed(choice: Choice) -> list[Any]:
    return (
        list(choice) if isinstance(choice, Sequence) and not isinstance(choice, str) else [choice]
    )


def on_offer(choice: Choice, methods: Sequence[Any], named_anywhere: Sequence[Any]) -> list[Any]:
    """An object finds itself, and a spec what has that label. A bare name takes any variant, if it finds no other."""
    # What another region holds as an object is not what this one means, unless there is nothing else.
    unclaimed = [method for method in methods if not any(map(method.stands_for, named_anywhere))]
    own = []
    for each in listed(choice):
        spec = each if isinstance(each, str) and "(" not in each else pcfu.label(each)
        own += (
            [method for method in methods if method.stands_for(each)]
            or [method for method in unclaimed if method.spec == spec]
            or [method for method in methods if method.spec == spec]
            or [method for method in methods if method.name == spec]
        )
    return own


def unrestricted(own: Sequence[Any]) -> list[Any]:
    """Return the turns of methods that may go beyond their predicates. Each first has the points that it claims."""
    beyond = [method.beyond_predicate() for method in own if method.kind == "method"]
    return beyond if len(own) == len(beyond) == 1 else [*own, *beyond]
