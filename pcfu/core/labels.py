"""Input whose labels, and not its positions, say which order goes with which z."""

import sys
from collections.abc import Callable
from typing import Any

from ..contracts import Array

Labeller = Callable[[Array], Any]


def aligned(a: Any, z: Any) -> tuple[Any, Any, Labeller | None]:
    """Return the operands so that positions match, and what gives a result their labels, if it gets any."""
    pandas, xarray = sys.modules.get("pandas"), sys.modules.get("xarray")
    if xarray and all(isinstance(x, xarray.DataArray | xarray.Variable) for x in (a, z)):
        a, z = (x if isinstance(x, xarray.DataArray) else xarray.DataArray(x) for x in (a, z))
        if not _positions_agree(a, z):
            a, z = xarray.align(a, z, join=xarray.get_options()["arithmetic_join"], copy=False)
            coords = a.coords.merge(z.coords).coords
            a, z = xarray.broadcast(a, z)
            return a, z, lambda values: xarray.DataArray(values, coords, a.dims)
    if pandas and isinstance(a, pandas.DataFrame) and isinstance(z, pandas.DataFrame):
        if not (a.index.equals(z.index) and a.columns.equals(z.columns)):
            a, z = a.align(z)
            return a, z, lambda values: pandas.DataFrame(values, a.index, a.columns)
    elif pandas and (series := [x for x in (a, z) if isinstance(x, pandas.Series)]):
        if len(series) == 2:
            a, z = series = a.align(z)
        index = series[0].index
        return a, z, lambda values: pandas.Series(values, index) if values.shape == (len(index),) else values
    return a, z, None


def _positions_agree(a: Any, z: Any) -> bool:
    same_axes = all(first == second for first, second in zip(a.dims[::-1], z.dims[::-1], strict=False))
    return same_axes and all(index.equals(z.indexes.get(name, index)) for name, index in a.indexes.items())
