"""Runs every valid method and believes the smallest estimate."""

from collections.abc import Sequence
from typing import Any

import pcfu
from pcfu.contracts import ALL_FORMS


class MinError:
    """At each point, the valid method with the smallest error estimate."""

    name = "min-error"
    # So that methods are compared by the error of the final value.
    whole_plane = True
    forms = ALL_FORMS

    def evaluate(
        self, points: pcfu.Points, methods: Sequence[Any], rtol: float
    ) -> pcfu.Approximation:
        best = pcfu.Approximation.declined(len(points))
        for method in methods:
            best.improve(slice(None), method.evaluate(points, rtol))
        return best


@pcfu.hookimpl
def pcfu_strategies() -> list[pcfu.Strategy]:
    return [MinError()]
