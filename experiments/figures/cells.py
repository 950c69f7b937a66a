"""Draws many points as an image: a grid of cells, each in one colour.

Markers for a million points would take long to draw, and would blur into each other.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap, Normalize

from pcfu.contracts import Array

POINTS_PER_CELL = 12  # on average, so that a cell is rarely empty by chance
FEWEST_CELLS = 4  # along each side
MOST_CELLS = 300  # a cell is then two pixels wide


def count_cells(points: int) -> int:
    """Return the number of cells along each side."""
    return int(np.clip(np.sqrt(points / POINTS_PER_CELL), FEWEST_CELLS, MOST_CELLS))


class Grid(NamedTuple):
    x_edges: Array
    y_edges: Array

    def find_largest(self, x: Array, y: Array, values: Array) -> Array:
        """Return the largest value in each cell, or NaN if it has none."""
        columns = np.digitize(x, self.x_edges[1:-1])
        rows = np.digitize(y, self.y_edges[1:-1])
        largest = np.full((len(self.y_edges) - 1, len(self.x_edges) - 1), np.nan)
        is_placed = ~(np.isnan(x) | np.isnan(y))
        np.fmax.at(largest, (rows[is_placed], columns[is_placed]), values[is_placed])
        return largest

    def draw_values(self, axes: Axes, cells: Array, norm: Normalize, colours: Colormap) -> None:
        """Colour each cell by its value. One that is NaN stays white."""
        axes.pcolormesh(
            self.x_edges,
            self.y_edges,
            np.ma.masked_invalid(cells),
            norm=norm,
            cmap=colours,
            rasterized=True,
        )

    def draw_layers(
        self, axes: Axes, x: Array, y: Array, masks: Sequence[Array], colours: Sequence[str]
    ) -> None:
        """Give each cell the colour of the last mask that has a point in it."""
        layers = np.full(len(x), np.nan)
        for number, mask in enumerate(masks):
            layers[mask] = number
        norm = Normalize(-0.5, len(masks) - 0.5)
        self.draw_values(axes, self.find_largest(x, y, layers), norm, ListedColormap(colours))
