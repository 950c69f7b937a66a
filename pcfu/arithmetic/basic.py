"""Selection, parts and precision: the small formulas that kernels use besides the operators."""

from collections.abc import Callable

from ..compiler import number_types as tower
from ..compiler.formulas import formula
from ..compiler.instructions import EXPONENT_BIAS, call
from ..compiler.number_types import Complex, DoubleDouble, Number, is_extended, lift

# A precision has an entry for each double of a number, the last being its unit roundoff. Tuples of different
# lengths are different types to Numba, so a kernel is compiled once for each.
Precision = tuple[float, ...]
EPSILON = 2.0**-53
DOUBLE: Precision = (EPSILON,)
DOUBLE_DOUBLE: Precision = (EPSILON, 2.0**-104)

fused, high = formula(tower.fused), formula(tower.high)
squared_modulus, widened = formula(tower.squared_modulus), formula(tower.widened)


def is_complex(x: Number) -> bool:
    """Tell, inside a formula, which kind of number it is being compiled for."""
    return isinstance(x, Complex)


@formula
def roundoff(precision: Precision) -> Number:
    return precision[-1]


def each_double(function: Callable[..., Number], *numbers: Number) -> Number:
    """Apply `function` to corresponding doubles, after promoting the numbers to one kind."""
    numbers = tuple(map(lift, numbers))
    if any(isinstance(x, Complex) for x in numbers):
        return Complex(
            each_double(function, *map(real, numbers)), each_double(function, *map(imag, numbers))
        )
    if any(map(is_extended, numbers)):
        wide = [widened(x) for x in numbers]
        return DoubleDouble(function(*(x.high for x in wide)), function(*(x.low for x in wide)))
    return function(*numbers)


@formula
def real(x: Number) -> Number:
    return x.real if isinstance(x, Complex) else x


@formula
def imag(x: Number) -> Number:
    return x.imag if isinstance(x, Complex) else lift(0.0)


@formula
def conj(x: Number) -> Number:
    return Complex(x.real, -x.imag) if isinstance(x, Complex) else x


@formula
def modulus(x: Number) -> Number:
    """Return |x| by a square root. Numba's own `abs` of a complex scalar is several times slower."""
    return abs(high(x))


@formula
def inverse(x: Number) -> Number:
    """Return 1/x. Numba's own division of complex scalars raises at zero, whatever its error model."""
    return 1.0 / x


@formula
def times_i(x: Number) -> Number:
    return Complex(-imag(x), real(x))


@formula
def low(x: Number) -> Number:
    """Return what `high` leaves out."""
    return Complex(low(x.real), low(x.imag)) if isinstance(x, Complex) else widened(x).low


@formula
def to_precision(x: Number, precision: Precision) -> Number:
    return widened(x) if len(precision) > 1 else high(x)


@formula
def joined(leading: Number, trailing: Number, precision: Precision) -> Number:
    """Rebuild a number from `high` and `low`, which are both real or both complex."""
    return each_double(DoubleDouble, leading, trailing) if len(precision) > 1 else leading


@formula
def where(condition: Number, yes: Number, no: Number) -> Number:
    if isinstance(yes, tuple):
        items = (where(condition, *pair) for pair in zip(yes, no, strict=True))
        return getattr(yes, "_make", tuple)(items)
    return each_double(condition.select, yes, no)


@formula
def any_lane(condition: Number) -> Number:
    return condition.any()


@formula
def every_lane(condition: Number) -> Number:
    return ~(~condition).any()


@formula
def lane_sum(x: Number) -> Number:
    """Add the lanes of a vector of doubles."""
    return Complex(x.real.lane_sum(), x.imag.lane_sum()) if isinstance(x, Complex) else x.lane_sum()


@formula
def like(x: Number, model: Number) -> Number:
    """Promote x to the type of `model`, as the first value of a loop variable must be."""
    return each_double(lambda mine, theirs: (lift(0.0) == 0.0).select(mine, theirs), x, model)


@formula
def larger(x: Number, y: Number) -> Number:
    return where(lift(x) > y, x, y)


@formula
def nearest_whole(x: Number) -> Number:
    return call("rint", x)


@formula
def binade(x: Number) -> Number:
    """Return floor(log2) of the larger part of x."""
    x = high(x)
    return (larger(abs(x.real), abs(x.imag)) if isinstance(x, Complex) else x).binade()


@formula
def power_of_two(n: Number) -> Number:
    """Return 2**n for a whole n, flushed to zero below the normal range and capped above it."""
    return where(n > EXPONENT_BIAS, EXPONENT_BIAS, larger(n, -EXPONENT_BIAS)).power_of_two()


@formula
def scaled_by(x: Number, factor: Number) -> Number:
    """Multiply by a real factor that leaves nothing to round, such as a power of two or a sign."""
    if isinstance(x, Complex):
        return Complex(scaled_by(x.real, factor), scaled_by(x.imag, factor))
    return x.exactly(lambda double: double * factor) if is_extended(x) else lift(x) * factor


@formula
def sqrt(x: Number) -> Number:
    """Return the principal root. Both zeros count as the upper side of the cut."""
    if is_extended(x):
        root = sqrt(high(x))
        correction = high(x - widened(root) * root) / (2.0 * root)
        return widened(root) + where(abs(root) > 0.0, correction, 0.0)
    if not isinstance(x, Complex):
        return call("sqrt", x)
    major = sqrt(0.5 * (abs(x) + abs(x.real)))
    minor = where(major > 0.0, abs(x.imag) / (2.0 * major), 0.0)
    re, im = where(x.real >= 0.0, (major, minor), (minor, major))
    return Complex(re, where(x.imag < 0.0, -im, im))
