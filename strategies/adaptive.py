"""The default: the cheapest method first, and dearer ones only for the points that still miss `rtol`."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import pcfu
from pcfu.contracts import ALL_FORMS


class Adaptive(pcfu.CompiledStrategy):
    """Escalates from the cheapest method until the error estimate meets rtol."""

    name = "adaptive"
    # It must see the error of the final value, and be able to hand on the original point.
    whole_plane = True
    forms = ALL_FORMS
    # Named, so that installing a plugin changes no result.
    default_methods = (
        "hermite",
        "exponential-recurrence",
        "origin-march",
        "double-double",
        "taylor-march",
        "arb",
    )

    def plan(self, methods: Sequence[Any]) -> pcfu.InTurn:
        return pcfu.InTurn(sorted(methods, key=attrgetter("last_resort", "cost")))


@pcfu.hookimpl
def pcfu_strategies() -> list[pcfu.Strategy]:
    return [Adaptive()]
