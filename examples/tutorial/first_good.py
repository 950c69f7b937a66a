from collections.abc import Sequence

import pcfu


class FirstGood:
    """Tries the methods in the order given, until one meets rtol."""

    name = "first-good"
    default_methods = ("laplace", "poincare", "exponential-recurrence")

    def evaluate(
        self, points: pcfu.Points, methods: Sequence[pcfu.Method], rtol: float
    ) -> pcfu.Approximation:
        best = pcfu.Approximation.declined(len(points))
        for method in methods:
            todo = best.error > rtol
            best.improve(todo, method.evaluate(points[todo], rtol))
        return best


@pcfu.hookimpl
def pcfu_strategies() -> list[pcfu.Strategy]:
    return [FirstGood()]
