"""A strategy that says beforehand how it will choose, so that the choice needs no Python."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...compiler.kernels import Routine
from ...contracts import Approximation, Array, Points
from ..dispatch.branches import Turn, by_region, in_turn
from ..dispatch.nodes import Node, Question, declining
from .leaves import answers_of, approximation_from, python_node, unanswered
from .validation import checked

Plan = Any  # a method, or one of the two below


class InTurn(NamedTuple):
    """Try each of `plans` until one meets rtol, and failing that keep the smallest estimate."""

    plans: Sequence[Plan]
    otherwise: Plan = None  # for the points that are left without any value


class ByRegion(NamedTuple):
    """Follow the plan whose index `locate` gives: a routine of a point and the `numbers`, or a function of `Points`."""

    locate: Any
    plans: Sequence[Plan]
    numbers: Sequence[float] = ()


class CompiledStrategy(ABC):
    """A strategy with a `plan`, from which it inherits `evaluate`."""

    @abstractmethod
    def plan(self, methods: Sequence[Any]) -> Plan: ...

    def evaluate(self, points: Points, methods: Sequence[Any], rtol: float) -> Approximation:
        return approximation_from(node_of(self.plan(methods), question_about(points, rtol)), points)


def question_about(points: Points, rtol: float) -> Question:
    return Question(points.form, rtol, is_complex=points.a.dtype.kind == "c")


def node_of(
    plan: Plan, question: Question, watched: Callable[..., Any] = lambda call, otherwise: call()
) -> Node:
    """`watched` runs the strategy's own code, and gives what `otherwise` does if that fails."""

    def maker(part: Plan, asked: Question = question) -> Callable[[], Node]:
        return partial(node_of, part, asked, watched)

    def locate_in_python(points: Points) -> Any:
        return watched(
            lambda: np.broadcast_to(plan.locate(points), len(points)).astype(np.int64), lambda: -1
        )

    if isinstance(plan, ByRegion):
        locate = plan.locate if isinstance(plan.locate, Routine) else locate_in_python
        choice = partial(by_region, question, locate, list(map(maker, plan.plans)), plan.numbers)
        return watched(choice, partial(declining, question))  # type: ignore[no-any-return]
    if isinstance(plan, InTurn):
        turns: list[tuple[Turn, Callable[[], Node]]] = []
        for each in plan.plans:
            has_begun = any(turn == Turn.MISSES for turn, _ in turns)
            if (
                question.with_value and has_begun and not getattr(each, "has_entry", True)
            ):  # each row is a call anyway
                slopes = question._replace(with_value=False)
                turns += [
                    (Turn.VALUES, maker(each, slopes.about(derivative=False))),
                    (Turn.SLOPES, maker(each, slopes)),
                ]
            else:
                turns.append(
                    (
                        Turn.WHOLE_ORDERS
                        if getattr(each, "whole_orders_only", False)
                        else Turn.MISSES,
                        maker(each),
                    )
                )
        turns += [] if plan.otherwise is None else [(Turn.DECLINED, maker(plan.otherwise))]
        return in_turn(question, turns) if turns else declining(question)
    if hasattr(type(plan), "node"):
        return plan.node(question)  # type: ignore[no-any-return]

    def own_answers(points: Points) -> Array:
        """Ask an object that the strategy has put in its plan, and that no guard stands around."""
        found = checked(plan.evaluate(points, question.rtol), len(points), with_low=False)
        return answers_of(found)

    return python_node(
        question,
        lambda points: watched(partial(own_answers, points), partial(unanswered, len(points))),
    )
