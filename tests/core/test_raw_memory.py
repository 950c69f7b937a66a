"""Whatever is passed to it, compiled code reads only memory of the type and size it expects."""

import numpy as np
import pytest

import pcfu
from pcfu.arithmetic import kernel, routine
from pcfu.compiled import POINT
from pcfu.compiler.kernels import specialize, types_of
from pcfu.contracts import Form
from pcfu.core import entry_kernels
from pcfu.core.dispatch.callbacks import call_python
from pcfu.core.dispatch.nodes import Node
from pcfu.core.dispatch.question import Question
from pcfu.core.dispatch.records import ANSWER
from pcfu.internal import prepare_call
from pcfu.methods import Poincare

QUESTION = Question(Form(), 1e-13)


@kernel
def first(numbers):
    return numbers[0]


@pytest.mark.parametrize(
    "wrong",
    [np.array([1]), np.array([1.0], ">f8"), np.array([1], "c8"), np.ones((1, 1)), np.ones(4)[::2]],
    ids=["integers", "byte order", "complex", "two axes", "strides"],
)
def test_a_specialized_kernel_refuses_another_kind_of_array(wrong):
    for_doubles = specialize(first, types_of(np.empty(2)))
    assert for_doubles(np.array([1.5])) == 1.5
    with pytest.raises(TypeError):
        for_doubles(wrong)


@pytest.mark.parametrize(("z", "rows", "reports"), [(2, 1, 3), (3, 2, 3), (3, 1, 2)])
def test_the_entry_kernel_refuses_arrays_whose_lengths_disagree(z, rows, reports):
    call = prepare_call("U")
    room = np.empty((rows, 3)), np.empty(reports, entry_kernels.REPORT)
    with pytest.raises(ValueError, match="length"):
        entry_kernels.REAL.chunk(call.address, np.ones(3), np.ones(z), np.zeros(1), *room)


@pytest.mark.parametrize("reply", [bytes(ANSWER.itemsize), bytes(3 * ANSWER.itemsize), None])
def test_a_reply_from_python_must_fill_the_answers_exactly(reply):
    node = Node("leaf", call_python, QUESTION, callback=lambda given: reply)
    with pytest.raises(ValueError, match="wrong size"):
        node.answers_at(np.zeros(2, POINT))


def test_a_plans_own_object_that_answers_too_few_points_is_named():
    class Short:
        def evaluate(self, points, rtol):
            return pcfu.Approximation(
                np.ones(1, complex), np.zeros(1), np.zeros(1), np.ones(1, int)
            )

    class Planner(pcfu.CompiledStrategy):
        name = "planner"

        def plan(self, methods):
            return Short()

    with pytest.warns(pcfu.PluginWarning, match="planner.*shape"):
        result = pcfu.evaluate(1, [1, 2, 3], strategy=Planner(), methods=["poincare"])
    assert (result.status == pcfu.Status.NO_METHOD).all()


@routine
def last_number(point, numbers):
    return int(numbers[len(numbers) - 1])


@pytest.mark.parametrize(
    "numbers",
    [
        [0, 0, 0, 1],
        np.array([0, 0, 0, 1], ">i2"),
        np.array([1.0, 0, 0, 0])[::-1],
        np.array([[0.0, 0], [0, 1]]),
        1,
    ],
    ids=["list", "byte order", "strides", "two axes", "scalar"],
)
def test_a_plans_numbers_arrive_as_one_line_of_doubles(numbers):
    class Planner(pcfu.CompiledStrategy):
        name = "planner"

        def plan(self, methods):
            return pcfu.ByRegion(last_number, methods, numbers)

    result = pcfu.evaluate(1, 2, strategy=Planner(), methods=["maclaurin", "saddle-trapezoid"])
    assert result.method == "saddle-trapezoid"


def test_points_give_a_kernel_arrays_of_one_length():
    z = [20.0, 21.0, 22.0]
    found = Poincare().evaluate(pcfu.Points([1.5], z, [0.0]), 1e-13)
    np.testing.assert_allclose(found.value * 2.0**found.exponent, pcfu.U(1.5, z), rtol=1e-13)
    with pytest.raises(ValueError, match="broadcast"):
        pcfu.Points([1.5, 2.5], z)
