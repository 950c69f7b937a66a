"""The colour scales of maps that show a number in each cell."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm, Normalize

from pcfu.contracts import Array

ERROR_FLOOR = 1e-16  # the bands of the error scale reach down to about here
MOST_BANDS_BELOW = 5  # between the floor and rtol
STEPS_ABOVE = 1e1, 1e2, 1e4, 1e8  # times rtol, where the colour changes
ERROR_CEILING = 20  # no band ends above it
NEARLY_BLACK = (0.15, 0.03, 0.03, 1)  # for errors above the last band

WIDE_RANGE = 100  # the largest of a column over its smallest, from which its scale is logarithmic
WIDEST_RANGE = 1e-20  # the lower end of a logarithmic scale is at least this times the upper
OUTLIER_QUANTILES = 0.005, 0.995  # a logarithmic scale ends at these


def make_error_scale(rtol: float) -> ScalarMappable:
    """Return bands of blue up to rtol, and of orange above it.

    They darken throughout, so that they keep their order when they are printed in grey.
    """
    # The 0.01 keeps a rounding error from adding a decade where rtol is a power of ten.
    decades = math.ceil(math.log10(rtol / ERROR_FLOOR) - 0.01)
    decades_per_band = math.ceil(decades / MOST_BANDS_BELOW)
    decades_below_rtol = np.arange(0, decades + 1, decades_per_band)[::-1]
    edges_below = rtol / 10.0**decades_below_rtol  # the last is rtol itself
    edges_above = [rtol * step for step in STEPS_ABOVE if rtol * step < ERROR_CEILING]

    # Each of these colours is for the band that ends at the matching edge.
    blues = colormaps["Blues"](np.linspace(0.1, 0.42, len(edges_below)))
    oranges = colormaps["Oranges"](np.linspace(0.6, 1, len(edges_above)))
    colours = ListedColormap([*blues, *oranges, NEARLY_BLACK])
    norm = BoundaryNorm([*edges_below, *edges_above], colours.N, extend="both")
    return ScalarMappable(norm, colours)


def make_column_scale(values: Array) -> ScalarMappable:
    """Return a scale for any numbers: logarithmic if they range widely and none is negative."""
    colours = ListedColormap(colormaps["PuBu"](np.linspace(0.15, 1, 256)))
    return ScalarMappable(_choose_norm(values[np.isfinite(values)]), colours)


def _choose_norm(values: Array) -> Normalize:
    if not len(values):
        return Normalize(0, 1)
    positive = values[values > 0]
    if len(positive) and values.min() >= 0 and positive.max() > WIDE_RANGE * positive.min():
        low, high = np.quantile(positive, OUTLIER_QUANTILES)
        return LogNorm(max(low, WIDEST_RANGE * high), high * 1.01)
    return Normalize(values.min(), values.max())
