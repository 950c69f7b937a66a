import csv

import mpmath
import numpy as np
import pytest

from pcfu.experiments import (
    true_error,
)


def test_true_error_judges_anybodys_numbers():
    values = [
        mpmath.pcfd(2.5, 1),
        mpmath.pcfd(2.5, 2) * (1 + 1e-9),
        np.nan,
        0,
        mpmath.pcfd(2.5, 54),
    ]
    errors = true_error(values, 2.5, [1, 2, 3, 4, 54], function="D")
    np.testing.assert_allclose(errors[:4], [0, 1e-9, np.inf, 1], atol=1e-15)
    assert 0 < errors[4] < 1e-9  # a subnormal number
    assert true_error(np.ones((2, 3)), 1, 2).shape == (2, 3)


@pytest.mark.parametrize(("function", "truth"), [("U", mpmath.pcfu), ("H", mpmath.hermite)])
def test_reference_writes_twenty_right_digits_that_eval_reads(cli, tmp_path, function, truth):
    (tmp_path / "points.csv").write_text("a,z\n0.1,2-1j\n-3.3,-70\n2.5,1e-3\n")
    assert (
        cli(
            "reference", "--input", "points.csv", "--function", function, "--out", "v.csv"
        ).exit_code
        == 0
    )
    rows = list(csv.DictReader((tmp_path / "v.csv").read_text().splitlines()))
    with mpmath.workdps(50):
        for row in rows:
            expected = truth(float(row["a_re"]), complex(float(row["z_re"]), float(row["z_im"])))
            assert abs(mpmath.mpc(row["value_re"], row["value_im"]) / expected - 1) < 1e-19
    assert len(rows) == 3
    assert len(cli("eval", "--input", "v.csv", "--function", function).stdout.splitlines()) == 4


def test_each_part_of_a_test_vector_has_twenty_right_digits(cli, tmp_path):
    cli(
        "reference",
        "--a",
        "5:30",
        "--radius",
        "3:12",
        "--angle",
        "60:100",
        "--points",
        120,
        "--out",
        "v.csv",
    )
    rows = list(csv.DictReader((tmp_path / "v.csv").read_text().splitlines()))
    assert len(rows) == 120
    with mpmath.workdps(60):
        for row in rows:
            truth = mpmath.pcfu(float(row["a_re"]), complex(float(row["z_re"]), float(row["z_im"])))
            assert abs(mpmath.mpf(row["value_re"]) / truth.real - 1) < 1e-19
            assert abs(mpmath.mpf(row["value_im"]) / truth.imag - 1) < 1e-19
