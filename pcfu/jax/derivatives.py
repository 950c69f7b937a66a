"""Derivatives of any order in z, of F = exp(scale z²/4) f and of log F, on NumPy arrays of one shape.

Where DLMF 12.8 makes the slope of F a multiple of F at the next order, that step is repeated, and nothing cancels.
Elsewhere the differential equation gives the derivatives of f, and Leibniz's rule those of F.
"""

from math import comb, prod
from typing import NamedTuple

import numpy as np

from ..contracts import Array
from ..core.family import function_named
from ..core.transforms.quotient import Quotient
from ..internal import prepare_call
from ..ratios import log_derivative


class AtPoints(NamedTuple):
    """F at some points. If it is `relative`, all that it returns is divided by F."""

    name: str
    scale: int
    order: Array
    z: Array
    rtol: float
    relative: bool = False

    def value(self, derivative: bool | str = False, log: bool = False) -> Array:
        if self.relative and not derivative:
            return np.ones_like(self.z)
        if self.relative:
            return np.asarray(log_derivative(self.order, self.z, self.name, rtol=self.rtol))
        call = prepare_call(self.name, derivative, self.scale, log, rtol=self.rtol)
        return np.asarray(call.evaluate(self.order, self.z)[0])

    def stepped(self, step: Quotient, n: int) -> Array:
        """Take a step in the order n times, with its factor each time."""
        if n == 0:
            return self.value()
        a_and_half = -self.order if function_named(self.name).whittaker_order else self.order + 0.5
        factors = (step.constant + step.factor * (a_and_half + k * step.shift) for k in range(1, n))
        result = np.array(prod(factors, start=np.ones_like(self.z)))
        whole = step._replace(shift=n * step.shift, divides=self.relative)
        call = prepare_call(self.name, scale=self.scale, rtol=self.rtol, quotient=whole)
        needed = result != 0  # a polynomial's derivatives end, even where the next order overflows
        result[needed] *= call.evaluate(self.order[needed], self.z[needed])[0]
        return result

    def of_f(self, n: int) -> list[Array]:
        """Return exp(scale z²/4) times f and its first n derivatives."""
        function = function_named(self.name)
        if 0 in function.slopes:
            return [self.stepped(function.slopes[0], k) for k in range(n + 1)]
        a, c = -self.order - 0.5 if function.whittaker_order else self.order, function.parabola
        q = a + c * self.z * self.z, 2 * c * self.z, 2 * c  # f'' = q f, and the derivatives of q
        found = [self.value(), self.value(True)]
        for k in range(n - 1):
            found.append(
                np.asarray(sum(comb(k, j) * q[j] * found[k - j] for j in range(min(k, 2) + 1)))
            )
        return found

    def derivative(self, n: int) -> Array:
        if step := function_named(self.name).slopes.get(self.scale):
            return self.stepped(step, n)
        if not self.scale:
            return self.value(True) if n == 1 else self.of_f(n)[n]
        gaussian = [np.ones_like(self.z), self.scale * self.z / 2]  # its derivatives over itself
        for k in range(1, n):
            gaussian.append(self.scale / 2 * (self.z * gaussian[k] + k * gaussian[k - 1]))
        return np.asarray(
            sum(comb(n, k) * gaussian[n - k] * each for k, each in enumerate(self.of_f(n)))
        )

    def derivatives_of_log(self, n: int) -> list[Array]:
        """Return the first n, from F' = F (log F)' differentiated again and again."""
        over_f = {k: self._replace(relative=True).derivative(k) for k in range(1, n + 1)}
        found: list[Array] = []
        for k in range(1, n + 1):
            found.append(
                over_f[k] - sum(comb(k - 1, j) * found[j] * over_f[k - 1 - j] for j in range(k - 1))
            )
        return found


@np.errstate(all="ignore")
def in_argument(at: AtPoints, n: int, log: bool) -> Array:
    if n == 0:
        return at.value(log=log)
    if not log:
        return at.derivative(n)
    if n == 1:
        return np.asarray(log_derivative(at.order, at.z, at.name, scale=at.scale, rtol=at.rtol))
    # Scales differ by a parabola in the logarithm. With the one that makes it flattest, least cancels.
    scales = list(function_named(at.name).slopes) or [0]
    candidates = [at._replace(scale=scale).derivatives_of_log(n) for scale in scales]
    flattest = np.argmin([abs(each[0]) for each in candidates], axis=0)
    results = [
        each[-1] + (n == 2) * (at.scale - scale) / 2
        for scale, each in zip(scales, candidates, strict=True)
    ]
    return np.asarray(np.choose(flattest, results))


def in_order(at: AtPoints, log: bool) -> Array:
    if log:
        return np.asarray(log_derivative(at.order, at.z, at.name, "order", at.scale, rtol=at.rtol))
    return at.value("order")
