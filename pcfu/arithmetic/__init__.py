"""The toolkit for compiled methods: kernels, vectors of lanes, double-double numbers and scaled values."""

from .basic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    EPSILON,
    Precision,
    any_lane,
    binade,
    conj,
    imag,
    joined,
    larger,
    like,
    low,
    nearest_whole,
    power_of_two,
    real,
    scaled_by,
    sqrt,
    times_i,
    to_precision,
    where,
)
from .bridge import formula
from .columns import Columns, indices_where, load, new_columns, store
from .compilation import kernel, routine
from .elementary import EXPONENT_RANGE, cispi, ln2, log, log_error, pi
from .gamma import exp_i_pi, reciprocal_gamma, sin_pi
from .instructions import LANES
from .lanes import lanes_from
from .scaled import BEYOND_RANGE, Scaled, exp, logarithm, normalized, product, times, total
from .tower import Number, fused, high, squared_modulus, widened

__all__ = [
    "BEYOND_RANGE",
    "DOUBLE",
    "DOUBLE_DOUBLE",
    "EPSILON",
    "EXPONENT_RANGE",
    "LANES",
    "Number",
    "Precision",
    "Scaled",
    "any_lane",
    "binade",
    "cispi",
    "conj",
    "exp",
    "exp_i_pi",
    "formula",
    "fused",
    "high",
    "imag",
    "joined",
    "kernel",
    "lanes_from",
    "larger",
    "like",
    "ln2",
    "log",
    "log_error",
    "low",
    "normalized",
    "pi",
    "power_of_two",
    "product",
    "real",
    "reciprocal_gamma",
    "routine",
    "scaled_by",
    "sin_pi",
    "sqrt",
    "squared_modulus",
    "times",
    "times_i",
    "to_precision",
    "total",
    "where",
    "widened", "Columns", "indices_where", "load", "new_columns", "store", "nearest_whole", "logarithm",
]
