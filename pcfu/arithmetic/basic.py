"""The small formulas that kernels use besides the operators.

A formula runs in Python while a kernel compiles, on stand-ins for its arguments. So an `if` here
chooses by the type of a number, once, and costs the kernel nothing. To choose by value, use
`where`.
"""

from collections.abc import Callable

from ..compiler import number_types
from ..compiler.formulas import formula
from ..compiler.instructions import EXPONENT_BIAS, call_intrinsic
from ..compiler.number_types import Complex, DoubleDouble, Number, as_number, is_extended

# A precision has an entry for each double of a number, and the last entry is its unit roundoff.
# Tuples of different lengths are different types to Numba, so a kernel is compiled once for each.
Precision = tuple[float, ...]

EPSILON = 2.0**-53  # the relative error of one rounding to a double
DOUBLE: Precision = (EPSILON,)
DOUBLE_DOUBLE: Precision = (EPSILON, 2.0**-104)

# The number types need these four themselves. Here they become callable from kernels.
fused = formula(number_types.fused)  # xy + z, with as few roundings as possible
high = formula(number_types.high)  # x rounded to a double
squared_modulus = formula(number_types.squared_modulus)  # |x|²
widened = formula(number_types.widened)  # x as a double-double


# Precision


def is_double_double(precision: Precision) -> bool:
    """Tell a formula its precision. A routine or a kernel tests `len(precision) > 1` itself."""
    return len(precision) > 1


@formula
def roundoff(precision: Precision) -> Number:
    """Return the relative error of one operation in this precision."""
    return precision[-1]


@formula
def to_precision(x: Number, precision: Precision) -> Number:
    """Pad x to a double-double, or round it to a double."""
    return widened(x) if is_double_double(precision) else high(x)


@formula
def low(x: Number) -> Number:
    """Return x - high(x), which is zero for a double."""
    if isinstance(x, Complex):
        return Complex(low(x.real), low(x.imag))
    return widened(x).low


@formula
def joined(leading: Number, trailing: Number, precision: Precision) -> Number:
    """Rebuild x from high(x) and low(x), which are both real or both complex."""
    if is_double_double(precision):
        return _map_doubles(DoubleDouble, leading, trailing)
    return leading


def _map_doubles(function: Callable[..., Number], *numbers: Number) -> Number:
    """Apply `function` to corresponding doubles, after promoting the numbers to one type.

    For a real x and a complex y, the result is function(x, Re y) + i function(0, Im y).
    """
    numbers = tuple(as_number(x) for x in numbers)
    if any(isinstance(x, Complex) for x in numbers):
        real_part = _map_doubles(function, *map(real, numbers))
        imaginary_part = _map_doubles(function, *map(imag, numbers))
        return Complex(real_part, imaginary_part)
    if any(is_extended(x) for x in numbers):
        double_doubles = [widened(x) for x in numbers]
        high_part = function(*(x.high for x in double_doubles))
        low_part = function(*(x.low for x in double_doubles))
        return DoubleDouble(high_part, low_part)
    return function(*numbers)


# Complex numbers. All of these take a real x too.


def is_complex(x: Number) -> bool:
    """Tell a formula whether it is being compiled for a complex x, whatever the value."""
    return isinstance(x, Complex)


@formula
def real(x: Number) -> Number:
    return x.real if isinstance(x, Complex) else x


@formula
def imag(x: Number) -> Number:
    return x.imag if isinstance(x, Complex) else as_number(0.0)


@formula
def conj(x: Number) -> Number:
    return Complex(x.real, -x.imag) if isinstance(x, Complex) else x


@formula
def times_i(x: Number) -> Number:
    return Complex(-imag(x), real(x))


@formula
def modulus(x: Number) -> Number:
    """Return |x| as a double. Numba's own `abs` of a complex scalar is several times slower."""
    return abs(high(x))


def larger_part(x: Number) -> Number:
    """Return max(|Re x|, |Im x|) as a double: a measure of size that cannot overflow."""
    rounded = high(x)
    return larger(abs(real(rounded)), abs(imag(rounded)))


@formula
def inverse(x: Number) -> Number:
    """Return 1/x. Numba's own complex division raises at zero, whatever its error model."""
    return 1.0 / x


# Lanes


@formula
def where(condition: Number, yes: Number, no: Number) -> Number:
    """Choose in each lane between two numbers, or item by item between two tuples."""
    if not isinstance(yes, tuple):
        return _map_doubles(condition.select, yes, no)
    items = [where(condition, x, y) for x, y in zip(yes, no, strict=True)]
    rebuild = getattr(yes, "_make", tuple)  # a NamedTuple keeps its class
    return rebuild(items)


@formula
def larger(x: Number, y: Number) -> Number:
    """Return the larger of two real doubles, and y if either is NaN."""
    return where(as_number(x) > y, x, y)


@formula
def any_lane(condition: Number) -> Number:
    """Tell whether the condition holds in some lane. A kernel can branch on the answer."""
    return condition.any()


@formula
def every_lane(condition: Number) -> Number:
    """Tell whether the condition holds in all lanes. A kernel can branch on the answer."""
    return ~any_lane(~condition)


@formula
def lane_sum(x: Number) -> Number:
    """Add the lanes of a vector of doubles."""
    if isinstance(x, Complex):
        return Complex(x.real.lane_sum(), x.imag.lane_sum())
    return x.lane_sum()


@formula
def like(x: Number, model: Number) -> Number:
    """Promote x to the type of `model`, as the first value of a loop's variable must be."""
    # A choice promotes both of its sides to one type, so choose x by a condition that always holds.
    always = as_number(0.0) == 0.0
    return _map_doubles(always.select, x, model)


# Whole numbers and powers of two, all held as doubles


@formula
def nearest_whole(x: Number) -> Number:
    """Round a real double to a whole number. A tie goes to the even one."""
    return call_intrinsic("rint", x)


@formula
def binade(x: Number) -> Number:
    """Return floor(log₂ max(|Re x|, |Im x|)), or -1023 for zero and subnormal numbers."""
    if isinstance(x, Complex):
        return larger_part(x).binade()
    return high(x).binade()


@formula
def power_of_two(n: Number) -> Number:
    """Return 2ⁿ for a whole n. It is zero for n < -1022, and stays at 2¹⁰²³ for n > 1023."""
    clamped = where(n > EXPONENT_BIAS, EXPONENT_BIAS, larger(n, -EXPONENT_BIAS))
    return clamped.power_of_two()


@formula
def scaled_by(x: Number, factor: Number) -> Number:
    """Multiply by a real factor that leaves nothing to round, such as a power of two or a sign.

    For a double-double x this is cheaper than `x * factor`, since each double is scaled alone.
    """
    if isinstance(x, Complex):
        return Complex(scaled_by(x.real, factor), scaled_by(x.imag, factor))
    if is_extended(x):
        return x.exactly(lambda double: double * factor)
    return as_number(x) * factor


# The square root


@formula
def sqrt(x: Number) -> Number:
    """Return the principal root. Im x = +0 and Im x = -0 both count as above the cut."""
    if is_extended(x):
        return _double_double_sqrt(x)
    if isinstance(x, Complex):
        return _complex_sqrt(x)
    return call_intrinsic("sqrt", x)


def _double_double_sqrt(x: Number) -> Number:
    """Improve the root r in doubles by one step of Newton's method: r + (x - r²) / 2r."""
    root = sqrt(high(x))
    residual = high(x - widened(root) * root)
    correction = residual / (2.0 * root)
    return widened(root) + where(abs(root) > 0.0, correction, 0.0)


def _complex_sqrt(x: Complex) -> Complex:
    """Find the root's larger part as m = √((|x| + |Re x|) / 2), and the other as |Im x| / 2m.

    Neither involves a subtraction, so nothing cancels.
    """
    major = sqrt(0.5 * (abs(x) + abs(x.real)))
    minor = where(major > 0.0, abs(x.imag) / (2.0 * major), 0.0)
    real_part, imaginary_size = where(x.real >= 0.0, (major, minor), (minor, major))
    return Complex(real_part, where(x.imag < 0.0, -imaginary_size, imaginary_size))
