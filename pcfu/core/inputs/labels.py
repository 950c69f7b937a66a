"""Input whose labels, and not its positions, say which order goes with which z."""

import sys
from collections.abc import Callable
from functools import reduce
from itertools import combinations, product
from typing import Any

from ...contracts import Array

Labeller = Callable[[Array], Any]


def aligned(*given: Any) -> tuple[tuple[Any, ...], Labeller | None]:
    """Return the operands so that positions match, and what gives a result their labels, if it gets any."""
    pandas, xarray = sys.modules.get("pandas"), sys.modules.get("xarray")
    named = {
        i: x
        for i, x in enumerate(given)
        if xarray and isinstance(x, xarray.DataArray | xarray.Variable)
    }
    indexed = {
        i: x
        for i, x in enumerate(given)
        if pandas and isinstance(x, pandas.Series | pandas.DataFrame)
    }
    for array, table in product(named.values(), indexed.values()):
        _refuse_other_labels(array, table)
    if len(named) > 1:
        matched, labeller = _by_dimensions(xarray, named)
    elif len(indexed) > 1 or any(x.ndim == 1 for x in indexed.values()):
        matched, labeller = _by_indexes(pandas, indexed)
    else:
        return given, None
    shape = next(iter(matched.values())).shape
    operands = tuple(matched.get(i, x) for i, x in enumerate(given))
    return operands, lambda values: labeller(values) if values.shape == shape else values


def _refuse_other_labels(array: Any, table: Any) -> None:
    for dimension, labels in zip(array.dims[::-1], table.axes[::-1], strict=False):
        if not labels.equals(getattr(array, "indexes", {}).get(dimension, labels)):
            raise ValueError(
                f"pandas and xarray input differ in their labels along {dimension!r}; convert one of them"
            )


def _by_dimensions(xarray: Any, given: dict[int, Any]) -> tuple[dict[int, Any], Labeller]:
    arrays = [x if isinstance(x, xarray.DataArray) else xarray.DataArray(x) for x in given.values()]
    arrays = xarray.align(*arrays, join=xarray.get_options()["arithmetic_join"], copy=False)
    coords = reduce(lambda merged, x: merged.merge(x.coords).coords, arrays[1:], arrays[0].coords)
    # Where positions already agree, the axes keep the order that NumPy would give them.
    longest = max((x.dims for x in arrays), key=len)
    agree = all(x.dims == longest[len(longest) - x.ndim :] for x in arrays)
    arrays = [x.transpose(*longest) if agree else x for x in xarray.broadcast(*arrays)]
    return dict(zip(given, arrays, strict=True)), lambda values: xarray.DataArray(
        values, coords, arrays[0].dims
    )


def _by_indexes(pandas: Any, given: dict[int, Any]) -> tuple[dict[int, Any], Labeller]:
    """A Series runs along a DataFrame's columns, as in pandas's own arithmetic."""
    frames = [x for x in given.values() if x.ndim == 2]
    for frame, series in product(frames, (x for x in given.values() if x.ndim == 1)):
        if len(series) and series.index.intersection(frame.columns).empty:
            raise ValueError(
                "a Series is matched with a DataFrame's columns, and these have no label in common"
            )

    def matched(x: Any, other: Any) -> Any:
        if x.ndim == other.ndim:
            return x.align(other)
        return x.align(other, axis=1) if x.ndim == 2 else other.align(x, axis=1)[::-1]

    operands = dict(given)
    for first, second in [*combinations(operands, 2)] * (len(operands) - 1):
        operands[first], operands[second] = matched(operands[first], operands[second])
    operands = dict(sorted(operands.items(), key=lambda item: -item[1].ndim))
    model = next(iter(operands.values()))
    return operands, lambda values: (pandas.DataFrame if frames else pandas.Series)(
        values, *model.axes
    )
