"""A value does not depend on the type, container, length, byte order or strides of any argument.

Each function is called with Python's own numbers, a point at a time. Then the same numbers are
presented in other ways, and must give the same bits.
"""

from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import product

import jax
import mpmath
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pcfu
import pcfu.jax
from pcfu import compat
from pcfu.core.call import FEW
from pcfu.core.inputs.chunks import CHUNK
from pcfu.experiments import explain, measure, true_error

pytestmark = pytest.mark.filterwarnings("ignore::pcfu.AccuracyWarning")

DISTINCT = 3  # numbers for each argument, which a longer array repeats
MIXTURES = 25  # calls in which every argument is presented at random
DTYPES = {
    "natural": ["u1", "u8", ">u2", "i8", "f8"],
    "whole": ["i1", "i4", "i8", ">i8", "f8"],
    "real": ["f2", "f4", "f8", ">f4", ">f8", "longdouble"],
    "complex": ["c8", "c16", ">c16", "clongdouble"],
}
NUMBER_TYPES = {
    "natural": [int, float],
    "whole": [int, float, Fraction],
    "real": [float, Fraction, Decimal, mpmath.mpf],
    "complex": [complex, mpmath.mpc],
}


def draw(rng, kind):
    """Return numbers that every type of that kind holds exactly."""
    if kind == "complex":
        return draw(rng, "real") + 1j * draw(rng, "real")
    if kind == "real":
        return (2 * rng.integers(-24, 24, DISTINCT) + 1) / 8
    sizes = rng.choice([1.0, 2.0, 3.0, 4.0, 5.0], DISTINCT, replace=False)
    return sizes if kind == "natural" else sizes * [-1, 1, -1]


def backwards(array):
    return array[::-1].copy()[::-1]


def strided(array):
    return np.repeat(array, 3)[::3]


def read_only(array):
    return np.frombuffer(array.tobytes(), array.dtype)


def unaligned(array):
    records = np.zeros(len(array), [("padding", "u1"), ("number", array.dtype)])
    records["number"] = array
    return records["number"]


def column(array):
    return np.asfortranarray([array, array]).astype(array.dtype)[0]


def as_number(number_type):
    return lambda numbers: number_type(numbers[0].item())


def as_numpy(dtype, index):
    return lambda numbers: numbers.astype(dtype)[index]


def as_array(dtype, layout):
    return lambda numbers: layout(numbers.astype(dtype))


def as_list(number_type):
    return lambda numbers: [number_type(x) for x in numbers.tolist()]


def scalars(kind):
    """Return the ways to present the first of some numbers, by name."""
    ways = {number_type.__name__: as_number(number_type) for number_type in NUMBER_TYPES[kind]}
    for dtype in DTYPES[kind]:
        ways[f"{dtype} scalar"] = as_numpy(dtype, 0)
        ways[f"{dtype} 0-d array"] = as_numpy(dtype, (0, ...))
    return ways


def arrays(kind):
    layouts = np.asarray, backwards, strided, read_only, unaligned, column
    return {
        f"{dtype} {layout.__name__}": as_array(dtype, layout)
        for dtype in DTYPES[kind]
        for layout in layouts
    }


def containers(kind):
    ways = {
        f"list of {number_type.__name__}": as_list(number_type)
        for number_type in NUMBER_TYPES[kind]
    }
    for container in (tuple, pd.Series, xr.DataArray, np.ma.array):
        ways[container.__name__] = container
    ways["objects"] = lambda numbers: numbers.astype(object)
    return ways


def every_way(kind):
    return scalars(kind) | arrays(kind) | containers(kind)


def numpys_ways(kind):
    """JAX takes NumPy's types but no extended precision, and answers in the input's precision."""
    ways = scalars(kind) | arrays(kind) | {"list": np.ndarray.tolist}
    lacking = (
        "longdouble",
        "clongdouble",
        "f2",
        "f4",
        ">f4",
        "c8",
        "Fraction",
        "Decimal",
        "mpf",
        "mpc",
    )
    return {name: way for name, way in ways.items() if name.split()[0] not in lacking}


def fields_of(result):
    return result.value, result.mantissa, result.exponent, result.error, result.status


def in_doubles(function):
    return lambda a, z: np.vectorize(complex, otypes=[complex])(function(a, z))


def under_jit(function):
    return lambda a, z: jax.jit(lambda: function(a, z))()


def assert_presentation_is_immaterial(function, kinds, ways_of, lengths):
    rng = np.random.default_rng(23)
    numbers = [draw(rng, kind) for kind in kinds]
    # The last axes are those of the arguments. Any before them count the function's outputs.
    points = [function(*point) for point in product(*(each.tolist() for each in numbers))]
    table = np.moveaxis(np.array(points, complex), 0, -1)
    table = table.reshape(*table.shape[:-1], *[DISTINCT] * len(kinds))

    def assert_same(ways, length):
        index = np.arange(length) % DISTINCT
        given = [way(each[index]) for (_, way), each in zip(ways, numbers, strict=True)]
        expected = table[(..., *(index if np.ndim(x) else 0 for x in given))]
        found = np.array(function(*given), complex)
        assert found.shape == expected.shape, [name for name, _ in ways]
        assert np.array_equal(found, expected, equal_nan=True), ([name for name, _ in ways], length)

    # The quick paths are for scalars and plain arrays, so each way meets each mixture of those.
    plain = [("scalar", lambda each: each[0].item()), ("array", np.asarray)]
    for position, kind in enumerate(kinds):
        for way, others in product(ways_of(kind).items(), product(plain, repeat=len(kinds) - 1)):
            assert_same([*others[:position], way, *others[position:]], DISTINCT)
    for length in lengths:
        assert_same([plain[1]] * len(kinds), length)
    choices = [list(ways_of(kind).items()) for kind in kinds]
    for _ in range(MIXTURES):
        assert_same([ways[rng.integers(len(ways))] for ways in choices], rng.choice(lengths[:3]))


REAL_KINDS = [("natural", "whole"), ("whole", "natural"), ("real", "real")]
ANY_KINDS = [*REAL_KINDS, ("complex", "whole"), ("real", "complex")]
SHORT = 1, 2, 9
ANY_LENGTH = *SHORT, FEW, FEW + 1, CHUNK + 1
FUNCTIONS = {
    "U": pcfu.U,
    "D": pcfu.D,
    "V": pcfu.V,
    "W": pcfu.W,
    "H": pcfu.H,
    "log_U": pcfu.log_U,
    "slope": partial(pcfu.D, derivative=True, scale=1),
    "order": partial(pcfu.V, derivative="order"),
    "region-map": partial(pcfu.U, strategy="region-map"),
    "evaluate": lambda a, z: fields_of(pcfu.evaluate(a, z)),
    "log_derivative": pcfu.log_derivative,
    "pbdv": compat.pbdv,
    "pbvv": compat.pbvv,
    "pbwa": compat.pbwa,
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_of_an_order_and_an_argument(name):
    for kinds in REAL_KINDS if name in ("W", "pbwa") else ANY_KINDS:
        assert_presentation_is_immaterial(FUNCTIONS[name], kinds, every_way, ANY_LENGTH)


@pytest.mark.parametrize("step", DTYPES)
@pytest.mark.parametrize("function", "UD")
def test_ratio(function, step):
    for kinds in (("real", "whole", step), ("whole", "complex", step)):
        assert_presentation_is_immaterial(
            partial(pcfu.ratio, function=function), kinds, every_way, ANY_LENGTH
        )


@pytest.mark.parametrize("name", compat.mp.__all__)
def test_mpmaths_names(name):
    for kinds in (("natural", "whole"), ("real", "real"), ("whole", "complex")):
        for owner in (compat, compat.mp):
            assert_presentation_is_immaterial(
                in_doubles(getattr(owner, name)), kinds, every_way, SHORT
            )


@pytest.mark.parametrize("name", pcfu.jax.__all__)
def test_jax(name):
    function = getattr(pcfu.jax, name)
    with jax.enable_x64():
        for kinds in REAL_KINDS if name == "W" else ANY_KINDS:
            assert_presentation_is_immaterial(function, kinds, numpys_ways, SHORT)
        a, z = np.array([1, -2], "i1"), backwards(np.array([0.5, 1.5], ">f8"))
        assert np.array_equal(
            under_jit(function)(a, z), getattr(pcfu, name)([1.0, -2.0], [0.5, 1.5])
        )


def test_the_harness():
    def measured(a, z):
        run = measure(at=(a, z))
        return run.value.reshape(np.broadcast_shapes(np.shape(a), np.shape(z)))

    for function in (measured, partial(true_error, 0.5)):
        assert_presentation_is_immaterial(function, ("whole", "complex"), every_way, SHORT)


@pytest.mark.parametrize(
    ("function", "kinds"),
    [
        (compat.pbdv_seq, ("real", "whole")),
        (compat.pbvv_seq, ("natural", "real")),
        (compat.pbdn_seq, ("whole", "complex")),
        (pcfu.zeros, ("whole", "natural")),
        (lambda x: pcfu.order_zeros(x, 3), ("real",)),
        (lambda a, z: explain(a, z, "saddle-trapezoid").run.value, ("whole", "complex")),
    ],
    ids=["pbdv_seq", "pbvv_seq", "pbdn_seq", "zeros", "order_zeros", "explain"],
)
def test_functions_of_scalars(function, kinds):
    numbers = [draw(np.random.default_rng(23), kind) for kind in kinds]
    plain = [each[0].item() for each in numbers]
    expected = function(*plain)
    for position, kind in enumerate(kinds):
        for name, way in scalars(kind).items():
            given = [*plain[:position], way(numbers[position]), *plain[position + 1 :]]
            assert np.array_equal(function(*given), expected), (position, name)


@pytest.mark.parametrize(
    "function",
    [pcfu.D, partial(pcfu.ratio, step=1), pcfu.log_derivative],
    ids=["D", "ratio", "log"],
)
@pytest.mark.parametrize(
    ("option", "plain", "others"),
    [
        ("scale", 1, [1.0, True, np.uint8(1), np.float32(1), np.array(1)]),
        ("scale", -1, [-1.0, np.int8(-1), np.array(-1, ">i8")]),
        ("log", True, [1, np.True_, np.array(True)]),
        ("rtol", 2.0**-10, [np.float16(2.0**-10), np.float32(2.0**-10), Fraction(1, 1024)]),
        ("workers", 2, [np.uint8(2), np.array(2)]),
    ],
)
def test_options(function, option, plain, others):
    z = np.array([-2.5, 0.5, 7.0])
    expected = function(1.25, z, **{option: plain})
    for other in others:
        assert np.array_equal(function(1.25, z, **{option: other}), expected), other


@pytest.mark.parametrize("step", [1, -1])
def test_a_whole_step_beside_a_short_array_is_mpmaths(step):
    expected = [float(mpmath.pcfu(1 + step, z) / mpmath.pcfu(1, z)) for z in (1, 2)]
    np.testing.assert_allclose(pcfu.ratio(1.0, np.array([1.0, 2.0]), step), expected, rtol=1e-13)
