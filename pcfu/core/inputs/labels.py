"""Input of pandas and xarray, whose labels, and not its positions, pair each order with its z.

We never import those libraries: a caller who has such input has done that already.
"""

import sys
from collections.abc import Callable
from itertools import combinations, product
from typing import Any, NamedTuple

from ...contracts import Array

Labelled = Any  # a Series or a DataFrame of pandas, or a DataArray or a Variable of xarray
Labeller = Callable[[Array], Labelled]


class Alignment(NamedTuple):
    operands: dict[int, Labelled]  # by their positions in the call; the first has the full shape
    attach_labels: Labeller


def align_labels(*inputs: object) -> tuple[tuple[object, ...], Labeller | None]:
    """Reorder the inputs so that positions match, and tell how to label a result, if at all."""
    xarrays = _instances(inputs, "xarray", "DataArray", "Variable")
    tables = _instances(inputs, "pandas", "Series", "DataFrame")
    for array, table in product(xarrays.values(), tables.values()):
        _require_equal_labels(array, table)

    if len(xarrays) > 1:
        alignment = _align_dimensions(xarrays)
    elif len(tables) > 1 or any(table.ndim == 1 for table in tables.values()):
        alignment = _align_indexes(tables)
    else:
        return inputs, None

    aligned = tuple(alignment.operands.get(i, given) for i, given in enumerate(inputs))
    labelled_shape = next(iter(alignment.operands.values())).shape

    def attach_labels(values: Array) -> Labelled:
        """An input without labels may have broadcast the result to a larger shape."""
        return alignment.attach_labels(values) if values.shape == labelled_shape else values

    return aligned, attach_labels


def _instances(inputs: tuple[object, ...], library: str, *classes: str) -> dict[int, Labelled]:
    """Return those inputs, by their positions, that belong to these classes of a library."""
    module = sys.modules.get(library)
    if module is None:
        return {}
    types = tuple(getattr(module, name) for name in classes)
    return {i: given for i, given in enumerate(inputs) if isinstance(given, types)}


def _require_equal_labels(array: Labelled, table: Labelled) -> None:
    """Neither library aligns the other's objects, so their last axes must agree as they are."""
    indexes = getattr(array, "indexes", {})
    for dimension, labels in zip(array.dims[::-1], table.axes[::-1], strict=False):
        if not labels.equals(indexes.get(dimension, labels)):
            raise ValueError(
                f"pandas and xarray input differ in their labels along {dimension!r}; "
                "convert one of them"
            )


def _align_dimensions(given: dict[int, Labelled]) -> Alignment:
    """Broadcast by the names of dimensions, as xarray's own arithmetic does."""
    xarray = sys.modules["xarray"]
    arrays = [x if isinstance(x, xarray.DataArray) else xarray.DataArray(x) for x in given.values()]
    arrays = xarray.align(*arrays, join=xarray.get_options()["arithmetic_join"], copy=False)
    coords = arrays[0].coords
    for array in arrays[1:]:
        coords = coords.merge(array.coords).coords

    # If NumPy would pair the same dimensions, the axes keep the order that it would give them.
    longest = max((array.dims for array in arrays), key=len)
    numpy_agrees = all(array.dims == longest[len(longest) - array.ndim :] for array in arrays)
    arrays = xarray.broadcast(*arrays)
    if numpy_agrees:
        arrays = [array.transpose(*longest) for array in arrays]
    dims = arrays[0].dims
    operands = dict(zip(given, arrays, strict=True))
    return Alignment(operands, lambda values: xarray.DataArray(values, coords, dims))


def _align_indexes(given: dict[int, Labelled]) -> Alignment:
    """Align as pandas' own arithmetic does, in which a Series runs along a DataFrame's columns."""
    pandas = sys.modules["pandas"]
    frames = [table for table in given.values() if table.ndim == 2]
    series = [table for table in given.values() if table.ndim == 1]
    for frame, line in product(frames, series):
        if len(line) and line.index.intersection(frame.columns).empty:
            raise ValueError(
                "a Series is matched with a DataFrame's columns, and these have no label in common"
            )

    # Aligning one pair may add labels to a pair that was aligned before, so three need two passes.
    operands = dict(given)
    for _ in range(len(operands) - 1):
        for i, j in combinations(given, 2):
            operands[i], operands[j] = _align_pair(operands[i], operands[j])

    frames_first = dict(sorted(operands.items(), key=lambda item: -item[1].ndim))
    axes = next(iter(frames_first.values())).axes
    result_type = pandas.DataFrame if frames else pandas.Series
    return Alignment(frames_first, lambda values: result_type(values, *axes))


def _align_pair(first: Labelled, second: Labelled) -> tuple[Labelled, Labelled]:
    if first.ndim == second.ndim:
        first, second = first.align(second)
    elif first.ndim == 2:
        first, second = first.align(second, axis=1)
    else:
        second, first = second.align(first, axis=1)
    return first, second
