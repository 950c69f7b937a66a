"""A call is a tree of nodes. Each is a kernel that answers points, mostly by asking its children about others.

Nodes call each other by address, so that each kernel is compiled once for all trees. A child is built, and its kernel
loaded, only when a point first reaches it.
"""

import ctypes
import math
import struct
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...arithmetic import DOUBLE, Columns, Precision, is_zero, kernel, on_stack, routine
from ...compiled import NO_ROWS, POINT
from ...compiler.kernels import address_of, kernel_around, specialize, types_of, uncounted_kernel
from ...compiler.memory import array_at, call_at, exchange
from ...contracts import NO_METHOD, Array, Form

# A node's answers have a stretch as long as its points for each row: the values, or the slopes, or both in turn.
ANSWER = np.dtype(
    [("mantissa", "c16"), ("low", "c16"), ("exponent", "f8"), ("error", "f8"), ("method", "i8")],
    align=True,
)


class Question(NamedTuple):
    """What a node is asked at all its points, and what is known of them."""

    form: Form
    rtol: float
    with_value: bool = False  # the value is wanted too, in a row before its slope
    is_complex: bool = False  # of the order
    precision: Precision = DOUBLE
    in_first_quadrant: bool = False
    is_rounded: bool = False  # no order has a low part

    def about(self, **changes: Any) -> "Question":
        return self._replace(form=self.form._replace(**changes))


class Record(ctypes.Structure):
    """A node as its kernel sees it."""

    _fields_ = (
        *((name, ctypes.c_int64) for name in ("code", "helper", "python", "builder")),  # addresses
        *(
            (name, ctypes.c_int64)
            for name in ("children", "count", "numbers", "size", "table", "height", "width")
        ),
        *((name, ctypes.c_int64) for name in ("function", "method", "rows")),
        *((name, ctypes.c_double) for name in ("rtol", "scale")),
        *((name, ctypes.c_bool) for name in ("values", "slopes", "is_complex", "is_log")),
        *(("is_degree", ctypes.c_bool), ("trouble", ctypes.c_int64)),  # of a root, for its gates
    )


NODE = np.dtype(Record)
SIGNATURE = types_of(np.zeros(1, NODE)[0], np.empty(0, POINT), np.empty(0, ANSWER))


class Node:
    """`helper` is the address of a further kernel, and `python` a function from bytes to bytes, for its own to call."""

    def __init__(
        self,
        code: Any,
        question: Question,
        children: Sequence[Callable[[], "Node"]] = (),
        *,
        numbers: Any = (),
        table: Array = NO_ROWS,
        helper: int = 0,
        python: Callable[[bytes], bytes] | None = None,
        method: int = NO_METHOD,
    ) -> None:
        form, slopes = question.form, question.form.derivative is True
        self.makers, self.built = children, list[Node]()
        # The kernel sees these by their addresses alone, so their type and layout are fixed here.
        self.addresses = np.zeros(len(children), np.int64)
        self.numbers = np.array(numbers, np.float64).ravel()
        self.table = np.require(table, np.float64, ["C_CONTIGUOUS", "ALIGNED"])
        self.python, self.builder = python, self._build_child
        self.record = Record(
            *(address_of(code, SIGNATURE), helper, id(python), id(self.builder)),
            *(_address(self.addresses), len(children), _address(self.numbers), len(self.numbers)),
            *(_address(self.table), *self.table.shape),
            *(ord(form.function), method, 1 + question.with_value, question.rtol, form.scale),
            *(question.with_value or not slopes, slopes, question.is_complex, form.log),
        )
        self.address = ctypes.addressof(self.record)

    def _build_child(self, index: bytes) -> bytes:
        child = self.makers[struct.unpack("q", index)[0]]()
        self.built.append(child)  # two threads may each build one
        return struct.pack("q", child.address)

    def build_all(self) -> None:
        """Compile whatever any point could reach."""
        for make in self.makers:
            make().build_all()

    def answers_at(self, points: Array) -> Array:
        answers = np.empty(self.record.rows * len(points), ANSWER)
        if len(points):
            specialize(run, _RUN_SIGNATURE)(self.address, points, answers)
        return answers


Solver = Callable[[Question], Node]
_RUN_SIGNATURE = types_of(0) + SIGNATURE[1:]


def _address(array: Array) -> int:
    return array.ctypes.data if array.size else 0


@routine
def node_at(address: int) -> Any:
    return array_at(address, 1, NODE)[0]


@routine
def numbers_of(node: Any) -> Any:
    return array_at(node.numbers, node.size, np.float64)


@routine
def columns_of(answers: Array) -> Columns:
    return Columns(answers["mantissa"], answers["exponent"], answers["error"], answers["low"])


@uncounted_kernel
def run(address: int, points: Array, answers: Array) -> None:
    node = node_at(address)
    call_at(node.code, node, points, answers)


@routine
def ask(node: Any, k: int, points: Array, answers: Array) -> None:
    """Have child k fill in the answers."""
    slot = array_at(node.children + 8 * k, 1, np.int64)
    if not slot[0]:
        index = on_stack(1, np.int64)
        index[0] = k
        exchange(node.builder, index, slot)
    child = node_at(slot[0])
    call_at(child.code, child, points, answers)


@routine
def ask_about(node: Any, k: int, points: Array, listed: Array, found: Array) -> None:
    """Have child k answer the listed points, in `found`."""
    chosen = on_stack(len(listed), POINT)
    for j in range(len(listed)):
        chosen[j] = points[listed[j]]
    ask(node, k, chosen, found)


@routine
def delegate(node: Any, k: int, points: Array, listed: Array, answers: Array) -> None:
    """Have child k answer the listed points, in their places among `answers`."""
    found = on_stack(node.rows * len(listed), ANSWER)
    ask_about(node, k, points, listed, found)
    for row in range(node.rows):
        for j in range(len(listed)):
            answers[row * len(points) + listed[j]] = found[row * len(listed) + j]


@routine
def leave_unanswered(answer: Any) -> None:
    answer.mantissa, answer.low, answer.exponent = complex(math.nan, math.nan), 0j, 0.0
    answer.error, answer.method = math.inf, NO_METHOD


@kernel
def decline_all(node: Any, points: Array, answers: Array) -> None:
    for i in range(len(answers)):
        leave_unanswered(answers[i])


def declining(question: Question) -> Node:
    return Node(decline_all, question)


@routine
def finish(answers: Array) -> None:
    for i in range(len(answers)):
        answer = answers[i]
        if answer.method == NO_METHOD:
            leave_unanswered(answer)
        elif math.isnan(answer.error):  # it would compare as no miss
            answer.error = math.inf
        elif is_zero(answer.mantissa) and answer.error < 1:  # roundings do not move an exact zero
            answer.error = 0.0


class Step:
    """Makes nodes of a routine of (node, points, answers, precision), which carries its cancellation into the error."""

    def __init__(self, part: Any) -> None:
        self.part = routine(part)

    def __call__(
        self, question: Question, *children: Callable[[], Node], numbers: Any = ()
    ) -> Node:
        return Node(_kernel_of(self.part, question.precision), question, children, numbers=numbers)


@cache
def _kernel_of(part: Any, precision: Precision) -> Any:
    def take_step(node: Any, points: Array, answers: Array) -> None:
        part(node, points, answers, precision)
        finish(answers)

    return kernel_around(part, take_step, len(precision))
