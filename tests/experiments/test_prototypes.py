"""Prototypes in the harness: their true errors, their causes, and the way to an estimate."""

import functools
import math
import re
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from mpmath import exp, mp

import pcfu
from pcfu.experiments import Box, Outcome, check, explain, fit, measure, stress, table, tune

NEAR = Box(a=(1, 3), radius=(1, 3), angle=(0, 90))


@pcfu.prototype(bits=53)
def series(a, z, terms=30):
    """DLMF 12.7.12 and 12.7.13."""
    w = z * z / 2
    sums = []
    for p, b in ((a / 2 + 0.25, 0.5), (a / 2 + 0.75, 1.5)):
        term = total = mp.one
        for k in range(terms):
            term *= (p + k) / (b + k) * w / (k + 1)
            total += term
        sums.append(total)
    even = sums[0] * mp.rgamma(a / 2 + 0.75)
    odd = mp.sqrt(2) * z * sums[1] * mp.rgamma(a / 2 + 0.25)
    return mp.sqrt(mp.pi) * 2 ** (-a / 2 - 0.25) * exp(-w / 2) * (even - odd)


@pcfu.prototype
def right_within(a, z, radius=2.0, estimate=None):
    value = complex(pcfu.U(a, z)) * (1 + 1e-6 * (abs(z) > radius))
    return value if estimate is None else (value, estimate)


@pcfu.prototype
def with_pole(a, z):
    return complex(pcfu.U(a, z)) / (a < 2.5)


def test_without_an_estimate_the_true_error_judges():
    run = measure(right_within, NEAR, points=40)
    expected = np.where(abs(run.z) > 2, Outcome.REPORTED_INACCURATE, Outcome.ACCURATE)
    assert list(run.outcome) == list(expected)
    assert np.isnan(run.estimate).all()
    assert not (run.cautious.any() or run.details)
    reports = table([run]), table([run], "latex"), repr(explain(1, 1, methods=[right_within]))
    assert all("no estimate" in report for report in reports)


def test_check_holds_it_to_its_predicate_until_it_has_an_estimate():
    failed = check(right_within, NEAR, points=10)
    passed = check(replace(right_within, radius=3.5), NEAR, points=10)
    assert (bool(failed), bool(passed)) == (False, True)
    assert "no estimate" in repr(passed)
    assert "fit --partial" in repr(failed)
    assert "The worst places" in repr(failed) and "in the figure" not in repr(failed)


def test_check_says_how_far_and_where_an_estimate_must_grow():
    found = check(replace(right_within, estimate=3e-8), NEAR, points=20)
    assert found.growth == pytest.approx(1e-6 / 3e-8, rel=1e-3)
    assert "must grow by a factor of 34" in repr(found)
    assert re.search(r"where .*, 2(\.0\d)? ≤ \|z\| ≤ 3,", repr(found))
    assert check(replace(right_within, estimate=34 * 3e-8), NEAR, points=20)


def test_check_tells_an_estimate_that_leaves_out_rounding():
    method = pcfu.prototype(lambda a, z: (series(a, z, 60), 1e-16), bits=53)
    report = repr(check(method, Box(a=(4, 5), x=(3, 4)), points=2))
    assert "for rounding" in report
    assert "for truncation" not in report


def test_arithmetic_exceptions_are_counted_and_shown_once():
    with pytest.warns(UserWarning, match="ZeroDivisionError") as caught:
        run = measure(with_pole, NEAR, points=2600, workers=2)
    assert list(run.answered) == list(run.a < 2.5)
    (warning,) = caught
    assert f"in {np.sum(run.a >= 2.5)} calls" in str(warning.message)
    assert not run.info["faults"]
    for found in (check(with_pole, NEAR, points=5), stress(with_pole, NEAR, points=300)):
        assert found
        assert repr(found).count("ZeroDivisionError") == 1


def test_what_it_declines_is_not_covered():
    assert check(with_pole, NEAR, points=100).coverage == pytest.approx(0.75, abs=0.1)


def test_cached_coefficients_follow_the_precision():
    @functools.cache
    def third():
        return mp.one / 3

    @pcfu.prototype(bits=53)
    def cached(a, z):
        return 3 * third() * series(a, z, 60)

    measure(replace(cached, bits=24), at=(1.5, 1.0))
    run = measure(cached, at=(1.5, 1.0))
    assert run.error[0] < 1e-14
    assert run.details["truncation"][0] < 1e-80


def test_the_measured_shares_are_mpmaths():
    a, z = 1.5, 2 + 1j
    run = measure(replace(series, terms=60), at=(a, z))
    with mpmath.workprec(53):
        working = series(mp.mpf(a), mp.mpc(z), 60)
    with mpmath.workprec(1000):
        high = series(mp.mpf(a), mp.mpc(z), 60)
        true = mpmath.pcfu(a, z)
        expected = [float(abs(gap / true)) for gap in (high - true, working - high)]
    assert expected[0] < 1e-50
    np.testing.assert_allclose([run.details["truncation"][0], run.details["rounding"][0]], expected)


@pytest.mark.parametrize("form", [{}, {"function": "V", "derivative": True}, {"log": True}])
def test_they_are_those_of_the_final_value(form):
    box = Box(a=(-3, 3), radius=(2, 3))
    run = measure(replace(series, terms=18), box, points=30, **form)
    assert run.missed.sum() > 20
    missed = run.part(run.error > 1e-11)
    np.testing.assert_allclose(missed.details["truncation"], missed.error, rtol=0.02)


@pytest.mark.parametrize(
    ("changes", "x", "cause"),
    [
        ({"terms": 12}, 3, "truncation"),
        ({"terms": 60}, 5, "rounding"),
        ({"terms": 60, "bits": 113}, 5, ""),
        ({"bits": 24}, 0.5, "rounding"),
        # It cancels by 650 bits, which is more than the first higher precision adds.
        ({"terms": 1500}, 30, "rounding"),
    ],
)
def test_each_miss_gets_its_true_cause(changes, x, cause):
    assert list(measure(replace(series, **changes), at=(2.2, x)).cause) == [cause]


def test_a_formula_in_doubles_is_not_taken_to_be_truncated():
    method = pcfu.prototype(
        lambda a, z: (complex(pcfu.U(float(a), complex(z))) + 1e6) - 1e6, bits=53
    )
    assert list(measure(method, at=(1.5, 2.0)).cause) == ["unknown"]


def test_workers_run_it_at_its_precision_although_it_imports_mpmaths_names():
    method = replace(series, bits=100, terms=70)
    run = measure(method, Box(a=(4, 5), x=(4, 5)), points=4, timeout=100)
    assert run.error.max() < 2e-16


def test_it_can_be_tuned_and_be_part_of_a_map():
    best = tune(right_within, NEAR, vary={"radius": [2.5, 3.5]}, points=5)
    assert (bool(best), best.spec) == (True, "right-within(radius=3.5)")
    pcfu.register(series)
    run = measure("region-map(inner=series(terms=10))", at=(1.5, [3, 25]))
    assert list(run.method) == ["series(terms=10)", "poincare"]
    assert list(run.cause) == ["truncation", ""]


def test_a_partial_fit_gives_a_predicate_that_holds():
    found = fit([right_within], NEAR, partial=True, points=100, rtol=1e-10, workers=1)
    assert found
    assert 0.85 < found.kept <= 1
    assert f"keeps {found.kept:.1%}" in repr(found)

    pasted = {}
    exec(found.predicate() + "\n" + found.code("python"), pasted)
    a, z = NEAR.sample(500, seed=9)
    is_valid = pasted["valid"](a, z)
    assert (abs(z[is_valid]) <= 2).all()
    regions = [pasted["pcfu_region"](p, 0.0, q.real, q.imag) for p, q in zip(a, z, strict=True)]
    assert regions == list(np.where(is_valid, 0, -1))
    assert list(pcfu.evaluate(a, z, strategy=found.strategy).method != "") == list(is_valid)
    assert check(pcfu.prototype(right_within, valid=pasted["valid"]), NEAR, points=5, rtol=1e-10)


def test_a_partial_fit_that_can_keep_nothing_fails():
    nowhere = replace(right_within, radius=-math.inf)
    found = fit([nowhere], NEAR, partial=True, points=20, workers=1)
    assert not found
    assert "No region was found" in repr(found)
