from decimal import Decimal
from fractions import Fraction

import dask.array as da
import mpmath
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pcfu

X = np.array([1.0, -2.0, 3.0])


def read_only(array):
    array = array.copy()
    array.setflags(write=False)
    return array


@pytest.mark.parametrize(
    "x",
    [
        [1, -2, 3],
        X.astype(np.int8),
        X.astype(np.float32),
        X.astype(np.longdouble),
        X.astype(">f8"),
        read_only(X),
        np.repeat(X, 2)[::2],
        [mpmath.mpf(1), Fraction(-2), Decimal(3)],
    ],
    ids=lambda x: str(getattr(x, "dtype", "list")),
)
def test_kinds_of_real_input(x):
    for function in (pcfu.U, pcfu.D):
        value = function(x, x)
        assert value.dtype == np.float64
        assert np.array_equal(value, function(X, X))


def test_unsigned_and_complex_orders():
    assert pcfu.D(np.uint8([3]), 1.5) == pcfu.D(3.0, 1.5)
    assert (
        pcfu.U((X + 1j).astype(">c8"), 1)[0]
        == pcfu.U(1 + 1j, 1)
        == pcfu.U(mpmath.mpc(1, 1), mpmath.mpf(1))
    )


@pytest.mark.parametrize(
    ("a", "z", "kind"),
    [
        (1, 2, np.float64),
        (np.array(1.0), np.float32(2), np.float64),
        (1, 2 + 0j, np.complex128),
        (1 + 0j, 2, np.complex128),
    ],
)
def test_scalars_give_numpy_scalars(a, z, kind):
    assert type(pcfu.U(a, z)) is type(pcfu.evaluate(a, z).value) is kind


def test_broadcasting_across_chunks():
    a, z = np.linspace(-5, 5, 130)[:, None], np.linspace(-5, 5, 301)
    assert np.array_equal(pcfu.U(a, z), [pcfu.U(order, z) for order in a[:, 0]])
    assert pcfu.evaluate(a, z).method.shape == (130, 301)
    assert (
        pcfu.U(np.empty((0, 3)), X).shape
        == pcfu.evaluate(np.empty((0, 3)), X).status.shape
        == (0, 3)
    )


def test_a_mask_is_kept_and_its_points_raise_no_warning():
    value = pcfu.U([[1], [2]], np.ma.array([1, 1e3, 3], mask=[0, 1, 0]))
    assert value.mask.tolist() == [[False, True, False]] * 2
    assert value[1, 2] == pcfu.U(2, 3)


def test_series_are_aligned_by_their_index():
    value = pcfu.U(pd.Series([1.0, 2.0], index=["p", "q"]), pd.Series([4, 3], index=["q", "p"]))
    assert value.to_dict() == {"p": pcfu.U(1, 3), "q": pcfu.U(2, 4)}


def test_dask_and_xarray():
    lazy = xr.apply_ufunc(
        pcfu.U, 1.5, xr.DataArray(da.from_array(X, chunks=2)), dask="parallelized"
    )
    assert np.array_equal(lazy.compute(), pcfu.U(1.5, X))


def test_data_arrays_whose_dimensions_differ_broadcast_by_name():
    v, x = xr.DataArray([1, 2], {"v": [1, 2]}), xr.DataArray([1, 3], dims="x")
    value = pcfu.D(v, x)
    assert value.dims == ("v", "x")
    assert value.sel(v=2).values.tolist() == pcfu.D(2, [1, 3]).tolist()
    assert pcfu.D(x, x).dims == x.dims


def test_labels_pair_the_points_whatever_their_order():
    v, frame = (
        pd.Series({"q": 2.5, "p": 1.5}),
        pd.DataFrame({"p": [1.0, 2.0], "q": [3.0, 4.0]}, index=["r", "s"]),
    )
    expected = pd.DataFrame({name: pcfu.D(v[name], frame[name]) for name in frame})
    pd.testing.assert_frame_equal(pcfu.D(v, frame)[["p", "q"]], expected)
    pd.testing.assert_frame_equal(
        pcfu.D(frame[["q", "p"]], frame)[["p", "q"]], pcfu.D(frame, frame)
    )
    grid = xr.DataArray([[1.0, 2.0], [3.0, 4.0]], dims=("v", "x"))
    for other in (grid, grid.T):
        xr.testing.assert_equal(
            pcfu.D(grid, other), grid.copy(data=pcfu.D(grid.values, grid.values))
        )
