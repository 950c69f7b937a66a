"""The two ways to choose among nodes: in turn until one succeeds, and by where a point lies."""

import cmath
from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import partial
from typing import Any

import numpy as np

from ...arithmetic import EXPONENT_RANGE, kernel, nearest_whole, on_stack, routine
from ...compiled import POINT, locator
from ...compiler.kernels import Routine, address_of, types_of
from ...compiler.memory import call_at, exchange
from ...contracts import NO_METHOD, Array
from ..adapters.leaves import points_in
from .nodes import (
    ANSWER,
    Node,
    Question,
    ask,
    ask_about,
    declining,
    delegate,
    leave_unanswered,
    numbers_of,
)

Maker = Callable[[], Node]
_LOCATOR_SIGNATURE = types_of(np.empty(0), np.empty(0, POINT), np.empty(0, np.int64))


class Turn(IntEnum):
    """Which of the points that are still unsettled a node is asked about."""

    MISSES = 0
    WHOLE_ORDERS = 1  # all of them too, but none if the call has no whole order of D
    DECLINED = 2  # those without any value
    LAST_WORD = 3  # the misses, and its answer stands even if it is worse
    VALUES = 4  # the misses of the first row alone, and never as the first turn
    SLOPES = 5  # those of the last


def in_turn(question: Question, turns: Sequence[tuple[Turn, Maker]]) -> Node:
    """Hand each point on until its estimate meets rtol. If none does, the smallest stands."""
    if len(turns) == 1:
        return turns[0][1]()
    return Node(
        escalate, question, [make for _, make in turns], numbers=[turn for turn, _ in turns]
    )


def by_region(question: Question, locate: Any, regions: Sequence[Maker], numbers: Any = ()) -> Node:
    """Hand each point to the node of its region. `locate` is a routine of a point, or a function of `Points`."""
    children: list[Maker] = [
        *regions,
        partial(declining, question),
    ]  # the last is for a region that does not exist
    if isinstance(locate, Routine):
        helper = address_of(locator(locate), _LOCATOR_SIGNATURE)
        return Node(distribute, question, children, numbers=numbers, helper=helper)

    def regions_of(given: bytes) -> bytes:
        points = points_in(given, question)
        return np.broadcast_to(locate(points), len(points)).astype(np.int64).tobytes()

    return Node(distribute, question, children, python=regions_of)


@routine
def is_unsettled(answer: Any, rtol: float, turn: float) -> bool:
    surely_zero = (
        answer.exponent + 2 * answer.error < -EXPONENT_RANGE
    )  # no double can tell its phase
    return (
        answer.error > rtol
        and not surely_zero
        and (turn != Turn.DECLINED.value or cmath.isnan(answer.mantissa))
    )


@routine
def has_whole_order(points: Array) -> bool:
    found = False
    for i in range(len(points)):
        v = -0.5 - points[i].a.real
        found |= (v == nearest_whole(v)) & (v >= 0.0)
    return found


@routine
def retry(node: Any, k: int, points: Array, listed: Array, answers: Array, turn: float) -> None:
    rows = len(answers) // len(points)
    found = on_stack(rows * len(listed), ANSWER)
    ask_about(node, k, points, listed, found)
    for row in range(rows):
        for j in range(len(listed)):
            at, new = row * len(points) + listed[j], found[row * len(listed) + j]
            is_first = cmath.isnan(answers[at].mantissa) and new.method != NO_METHOD
            is_better = new.error < answers[at].error or is_first or turn == Turn.LAST_WORD.value
            if is_better and is_unsettled(answers[at], node.rtol, turn):
                answers[at] = new


@kernel
def escalate(node: Any, points: Array, answers: Array) -> None:
    n, turns, rtol, last_row = len(points), numbers_of(node), node.rtol, len(answers) - len(points)
    missed, listed, misses = (
        on_stack(n, np.int64),
        on_stack(n, np.int64),
        -1,
    )  # until the first answers
    for k in range(node.count):
        if misses == 0:
            return
        if turns[k] == Turn.WHOLE_ORDERS.value and not has_whole_order(points):
            continue
        if misses < 0:
            ask(node, k, points, answers)
            misses = 0
            for i in range(n):
                if (answers[i].error > rtol) | (answers[last_row + i].error > rtol):
                    missed[misses], misses = i, misses + 1
            continue
        first, last, count = (
            last_row * (turns[k] == Turn.SLOPES.value),
            last_row * (turns[k] != Turn.VALUES.value),
            0,
        )
        for i in missed[:misses]:
            listed[count] = i
            count += is_unsettled(answers[first + i], rtol, turns[k]) or is_unsettled(
                answers[last + i], rtol, turns[k]
            )
        if count:
            retry(node, k, points, listed[:count], answers[first : last + n], turns[k])
    for i in range(len(answers) if misses < 0 else 0):
        leave_unanswered(answers[i])


@kernel
def distribute(node: Any, points: Array, answers: Array) -> None:
    n, nowhere, is_mixed = len(points), node.count - 1, False
    regions = on_stack(n, np.int64)
    if node.helper:
        call_at(node.helper, numbers_of(node), points, regions)
    else:
        exchange(node.python, points, regions)
    for i in range(n):
        regions[i] = regions[i] if 0 <= regions[i] < nowhere else nowhere
    for i in range(n):
        is_mixed |= regions[i] != regions[0]
    if not is_mixed:
        ask(node, regions[0], points, answers)
        return
    listed = on_stack(n, np.int64)
    for k in range(node.count):
        count = 0
        for i in range(n):
            listed[count] = i
            count += regions[i] == k
        if count:
            delegate(node, k, points, listed[:count], answers)
