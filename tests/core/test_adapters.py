from types import SimpleNamespace

import numpy as np
import pytest

import pcfu
from pcfu import Status


def method(evaluate, is_valid=lambda points: np.ones(len(points), bool), **declared):
    return SimpleNamespace(name="stranger", evaluate=evaluate, is_valid=is_valid, **declared)


def test_a_plain_method_sees_only_what_the_contract_promises():
    seen = []

    def evaluate(points, rtol):
        seen.append(points)
        return pcfu.Approximation(np.ones(len(points)), 1e-15)

    result = pcfu.evaluate(
        [[1.1], [1j]], [-1 - 1j, complex(-0.0, -2), 3], methods=[method(evaluate)], derivative=True
    )
    assert (result.status[1] == Status.NO_METHOD).all()
    assert seen
    for points in seen:
        assert (points.a.dtype, points.z.dtype, points.a.shape) == (
            np.float64,
            np.complex128,
            points.z.shape,
        )
        assert not (points.a.flags.writeable or points.z.flags.writeable or points.a_low.any())
        assert not np.signbit([points.z.real, points.z.imag]).any()


@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, 1e-320])
def test_a_value_outside_the_doubles_is_not_believed(value):
    broken = method(
        lambda points, rtol: pcfu.Approximation(
            np.full(len(points), value), np.full(len(points), 1e-16)
        )
    )
    assert pcfu.evaluate(1, 2, methods=[broken]).status == Status.INACCURATE
    with pytest.warns(pcfu.AccuracyWarning):
        pcfu.U(1, 2, methods=[broken])


@pytest.mark.parametrize(
    ("broken", "cause"),
    [
        (method(lambda points, rtol: 1 / 0), "ZeroDivisionError"),
        (method(lambda points, rtol: points.z), "not an Approximation"),
        (method(lambda points, rtol: pcfu.Approximation(np.ones(7), 0.1)), "shape"),
        (method(lambda points, rtol: pcfu.Approximation(points.z, -1.0)), "negative"),
        (method(lambda points, rtol: points.z.fill(0)), "read-only"),
        (method(print, is_valid=lambda points: np.ones(7, bool)), "shape"),
        (method(print, is_valid=lambda points: points.a), "booleans"),
    ],
)
def test_a_method_that_misbehaves_is_named_and_the_others_work(broken, cause):
    with pytest.warns(pcfu.PluginWarning, match=f"stranger.*{cause}"):
        result = pcfu.evaluate(1, [2, 3], methods=[broken, "maclaurin"], strategy="min-error")
    assert list(result.method) == ["maclaurin"] * 2


def test_a_strategy_that_raises_is_named():
    with pytest.warns(pcfu.PluginWarning, match="strategy 'rash'.*ZeroDivisionError"):
        result = pcfu.evaluate(
            1, 2, strategy=SimpleNamespace(name="rash", evaluate=lambda *_: 1 / 0)
        )
    assert result.status == Status.NO_METHOD


def test_a_strategy_that_mixes_in_values_of_its_own_is_told_what_to_do():
    class Mixer:
        name = "mixer"

        def evaluate(self, points, methods, rtol):
            best = pcfu.Approximation.declined(len(points))
            best[:] = pcfu.Approximation(np.ones(len(points)), 0.0)
            return best

    with pytest.warns(pcfu.PluginWarning, match="offer them as a method"):
        pcfu.evaluate(1.0, 2.0, strategy=Mixer())
