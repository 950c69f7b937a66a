"""Double-double and complex numbers, built from the doubles of `instructions`.

The error-free sum and product are Knuth's and Dekker's. A sum errs by about 2**-105 of its operands, not of
its result, which is what the error estimates assume.
"""

from __future__ import annotations

import copy
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from .instructions import Real, call

Number = Any  # real or complex, double or double-double, one value or a vector of lanes


class Field:
    """The operators that follow from +, * and negation."""

    def __radd__(self: Number, other: Number) -> Number:
        return self + other

    def __rmul__(self: Number, other: Number) -> Number:
        return self * other

    def __sub__(self: Number, other: Number) -> Number:
        return self + -other

    def __rsub__(self: Number, other: Number) -> Number:
        return -self + other

    def __truediv__(self, other: Number) -> Number:
        return divide(self, other)

    def __rtruediv__(self, other: Number) -> Number:
        return divide(other, self)


class DoubleDouble(Field):
    """The unevaluated sum high + low, of about 106 bits.

    A result stays as the two doubles `large` and `small` until its high part is asked for, or until it is a sum that
    enters a product. That spares about a third of the instructions, and shortens the chain that each must wait for.
    """

    def __init__(self, high: Number, low: Number = None) -> None:
        self.large, self.small = (
            lift(high),
            None if low is None else lift(low),
        )  # None is a zero that costs nothing
        self.is_normalized, self.may_have_cancelled = True, False

    @classmethod
    def unnormalized(cls, large: Number, small: Number, may_have_cancelled: bool) -> DoubleDouble:
        number = cls(large, small)
        number.is_normalized, number.may_have_cancelled = False, may_have_cancelled
        return number

    def normalized(self) -> DoubleDouble:
        if not self.is_normalized:
            total = self.large + self.small
            self.large, self.small = total, self.small - (total - self.large)
            self.is_normalized, self.may_have_cancelled = True, False
        return self

    @property
    def high(self) -> Real:
        return self.normalized().large  # type: ignore[no-any-return]

    @property
    def low(self) -> Real:
        return lift(0.0 if self.small is None else self.normalized().small)  # type: ignore[no-any-return]

    def __neg__(self) -> DoubleDouble:
        return self.exactly(operator.neg)

    def exactly(self, function: Callable[[Real], Real]) -> DoubleDouble:
        """Apply a linear function that leaves nothing to round."""
        image = copy.copy(self)
        image.large, image.small = (
            function(self.large),
            None if self.small is None else function(self.small),
        )
        return image

    def __add__(self, other: Number) -> Number:
        if isinstance(other, Complex | complex):
            return lift(other) + self
        x, y = self, widened(other)
        total = x.large + y.large
        y_rounded = total - x.large
        lost = (x.large - (total - y_rounded)) + (y.large - y_rounded)
        if smalls := [part for part in (x.small, y.small) if part is not None]:
            return self.unnormalized(
                total, lost + reduce(operator.add, smalls), may_have_cancelled=True
            )
        return DoubleDouble(total, lost)

    def __mul__(self, other: Number) -> Number:
        if isinstance(other, Complex | complex):
            return lift(other) * self
        x, y = (
            each.normalized() if each.may_have_cancelled else each
            for each in (self, widened(other))
        )
        product = x.large * y.large
        lost = call("fma", x.large, y.large, -product)
        if x.small is None and y.small is None:
            return DoubleDouble(product, lost)
        for small, large in ((x.small, y.large), (y.small, x.large)):
            lost = lost if small is None else call("fma", small, large, lost)
        return self.unnormalized(product, lost, may_have_cancelled=False)


class Complex(Field):
    def __init__(self, real: Number, imag: Number) -> None:
        parts = [lift(real), lift(imag)]
        if any(map(is_extended, parts)):
            parts = [part if is_extended(part) else DoubleDouble(part) for part in parts]
        self.real, self.imag = parts

    def __neg__(self) -> Complex:
        return Complex(-self.real, -self.imag)

    def __abs__(self) -> Real:
        return call("sqrt", squared_modulus(high(self)))

    def __add__(self, other: Number) -> Complex:
        other = lift(other)
        if isinstance(other, Complex):
            return Complex(self.real + other.real, self.imag + other.imag)
        return Complex(self.real + other, self.imag)

    def __mul__(self, other: Number) -> Complex:
        x, y = self, lift(other)
        if isinstance(y, Complex):
            return Complex(
                fused(x.real, y.real, -(x.imag * y.imag)), fused(x.real, y.imag, x.imag * y.real)
            )
        return Complex(x.real * y, x.imag * y)


def lift(x: Number) -> Number:
    """Turn a Python constant into a member of the tower."""
    if isinstance(x, complex):
        return Complex(x.real, x.imag)
    return Real(x) if isinstance(x, int | float) else x


def is_extended(x: Number) -> bool:
    return isinstance(x.real if isinstance(x, Complex) else x, DoubleDouble)


def high(x: Number) -> Number:
    """Round to double."""
    if isinstance(x, Complex):
        return Complex(high(x.real), high(x.imag))
    return x.high if isinstance(x, DoubleDouble) else lift(x)


def squared_modulus(x: Number) -> Number:
    return fused(x.real, x.real, x.imag * x.imag) if isinstance(x, Complex) else x * x


def fused(x: Number, y: Number, z: Number) -> Number:
    """Return x*y + z, with as few roundings as the operands allow."""
    x, y, z = lift(x), lift(y), lift(z)
    if any(map(is_extended, (x, y, z))):
        return x * y + z
    if not isinstance(x, Complex):
        if isinstance(y, Complex):
            return fused(y, x, z)
        return (
            Complex(fused(x, y, z.real), z.imag) if isinstance(z, Complex) else call("fma", x, y, z)
        )
    if isinstance(y, Complex):
        z = fused(Complex(-x.imag, x.real), y.imag, z)
        y = y.real
    if isinstance(z, Complex):
        return Complex(fused(x.real, y, z.real), fused(x.imag, y, z.imag))
    return Complex(fused(x.real, y, z), x.imag * y)


def widened(x: Number) -> Number:
    """Pad to double-double."""
    if isinstance(x, Complex):
        return Complex(widened(x.real), x.imag)
    return x if isinstance(x, DoubleDouble) else DoubleDouble(x)


def divide(x: Number, y: Number) -> Number:
    """Return x/y. A complex y must lie between 1e-150 and 1e150 in size, since it is squared."""
    x, y = lift(x), lift(y)
    if is_extended(x) or is_extended(y):
        inverse = divide(1.0, high(y))
        guess = widened(high(x) * inverse)
        guess = guess + high(x - y * guess) * inverse
        # A complex inverse is several roundings off, and one correction would leave their square.
        return guess + high(x - y * guess) * inverse if isinstance(y, Complex) else guess
    if isinstance(y, Complex):
        return divide(x * Complex(y.real, -y.imag), squared_modulus(y))
    return Complex(x.real / y, x.imag / y) if isinstance(x, Complex) else x / y
