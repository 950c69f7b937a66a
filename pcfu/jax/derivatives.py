"""Derivatives of F = exp(scale z²/4) f and of log F: any number in z, or one in the order.

Here f is one of the five functions. For some scales, DLMF 12.8 makes F' a multiple of F at a
neighbouring order, and the function's `slopes` hold that relation. It is then applied again and
again, and nothing cancels. Elsewhere the differential equation gives the derivatives of f, and
Leibniz's rule those of F.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from ..contracts import Array, Derivative
from ..core.family import function_named
from ..core.transforms.quotient import Quotient
from ..internal import prepare_call
from ..ratios import log_derivative


class ScaledFunction(NamedTuple):
    """F at some points. The arrays `order` and `z` have one shape."""

    name: str  # of f
    scale: int
    order: Array
    z: Array
    rtol: float
    is_relative: bool = False  # every result is divided by F, so that it does not overflow

    def evaluate(self, derivative: Derivative = False, log: bool = False) -> Array:
        """Return what the core does for these options. Its derivative is exp(scale z²/4) f'."""
        if not self.is_relative:
            call = prepare_call(self.name, derivative, self.scale, log, rtol=self.rtol)
            return np.asarray(call.evaluate(self.order, self.z)[0])
        if not derivative:
            return np.ones_like(self.z)
        return np.asarray(log_derivative(self.order, self.z, self.name, rtol=self.rtol))

    def derivative(self, n: int) -> Array:
        """Return the n-th derivative of F, for n ≥ 1."""
        relation = function_named(self.name).slopes.get(self.scale)
        if relation is not None:
            return self._apply_relation(relation, n)
        if self.scale != 0:
            return self._apply_leibniz_rule(n)
        if n == 1:
            return self.evaluate(derivative=True)
        return self._derivatives_of_f(n)[n]

    def derivatives_of_log(self, n: int) -> list[Array]:
        """Return the derivatives L₁, ..., Lₙ of log F.

        Let Rₖ be the k-th derivative of F, over F. Differentiating F' = F L₁ again and again gives

            Lₖ = Rₖ - Σ C(k - 1, j - 1) Lⱼ Rₖ₋ⱼ,  summed for j = 1, ..., k - 1
        """
        relative = self._replace(is_relative=True)
        ratios = {k: relative.derivative(k) for k in range(1, n + 1)}
        of_log: dict[int, Array] = {}
        for k in range(1, n + 1):
            terms = [comb(k - 1, j - 1) * of_log[j] * ratios[k - j] for j in range(1, k)]
            of_log[k] = ratios[k] - sum(terms)
        return list(of_log.values())

    def _apply_relation(self, relation: Quotient, n: int) -> Array:
        """Differentiate n times by a relation g'(a) = c(a) g(a + shift).

        Its coefficient is c(a) = constant + factor (a + ½). So the result is

            c(a) c(a + shift) ... c(a + (n - 1) shift) g(a + n shift)
        """
        if n == 0:
            return self.evaluate()
        has_degree = function_named(self.name).whittaker_order
        a_plus_half = -self.order if has_degree else self.order + 0.5

        # The core supplies the first coefficient, together with g(a + n shift).
        product = np.ones_like(self.z)
        for k in range(1, n):
            coefficient = relation.constant + relation.factor * (a_plus_half + k * relation.shift)
            product = product * coefficient
        quotient = relation._replace(shift=n * relation.shift, divides=self.is_relative)
        call = prepare_call(self.name, scale=self.scale, rtol=self.rtol, quotient=quotient)

        # A polynomial's derivatives end in zeros, even where g(a + n shift) overflows.
        is_needed = product != 0
        product[is_needed] *= call.evaluate(self.order[is_needed], self.z[is_needed])[0]
        return product

    def _derivatives_of_f(self, n: int) -> list[Array]:
        """Return f and its first n derivatives, each times exp(scale z²/4)."""
        function = function_named(self.name)
        relation = function.slopes.get(0)
        if relation is not None:
            return [self._apply_relation(relation, k) for k in range(n + 1)]

        # The equation is f'' = q f, with q = a + c z². Leibniz's rule differentiates it k times.
        a = -self.order - 0.5 if function.whittaker_order else self.order
        c = function.parabola
        of_q = (a + c * self.z * self.z, 2 * c * self.z, 2 * c)  # q, q' and q''
        of_f = [self.evaluate(), self.evaluate(derivative=True)]
        for k in range(n - 1):
            terms = [comb(k, j) * of_q[j] * of_f[k - j] for j in range(min(k, 2) + 1)]
            of_f.append(np.asarray(sum(terms)))
        return of_f

    def _apply_leibniz_rule(self, n: int) -> Array:
        """Return the n-th derivative of the product of exp(scale z²/4) and f."""
        # The k-th derivative of the Gaussian is pₖ times it, and pₖ₊₁ = scale/2 (z pₖ + k pₖ₋₁).
        p = [np.ones_like(self.z), self.scale * self.z / 2]
        for k in range(1, n):
            p.append(self.scale / 2 * (self.z * p[k] + k * p[k - 1]))
        of_f = self._derivatives_of_f(n)
        return np.asarray(sum(comb(n, k) * p[n - k] * of_f[k] for k in range(n + 1)))


@np.errstate(all="ignore")
def differentiate_in_z(function: ScaledFunction, n: int, log: bool) -> Array:
    """Return the n-th derivative of F, or of log F, for n ≥ 0."""
    if n == 0:
        return function.evaluate(log=log)
    if not log:
        return function.derivative(n)
    if n == 1:
        return _first_derivative_of_log(function, wrt="z")
    return _higher_derivative_of_log(function, n)


def differentiate_in_order(function: ScaledFunction, log: bool) -> Array:
    """Return the first derivative of F, or of log F."""
    if log:
        return _first_derivative_of_log(function, wrt="order")
    return function.evaluate(derivative="order")


def _first_derivative_of_log(function: ScaledFunction, wrt: str) -> Array:
    values = log_derivative(
        function.order, function.z, function.name, wrt=wrt, scale=function.scale, rtol=function.rtol
    )
    return np.asarray(values)


def _higher_derivative_of_log(function: ScaledFunction, n: int) -> Array:
    """Return the n-th derivative of log F in z, for n ≥ 2.

    The scale adds scale z²/4 to the logarithm. That adds scale/2 to its second derivative, and
    nothing to the higher ones. So any scale will do, and at each point we take the one that makes
    the logarithm flattest, since there least cancels.
    """
    scales = list(function_named(function.name).slopes) or [0]
    steepness = []
    candidates = []
    for scale in scales:
        of_log = function._replace(scale=scale).derivatives_of_log(n)
        correction = (function.scale - scale) / 2 if n == 2 else 0.0
        steepness.append(abs(of_log[0]))
        candidates.append(of_log[-1] + correction)
    flattest = np.argmin(steepness, axis=0)
    return np.asarray(np.choose(flattest, candidates))
