"""A call is a tree of nodes. Each answers points, mostly by asking its children about other points.

A node has two halves. The `Node` is a Python object that owns the node's memory and knows how to
build its children. The `NodeRecord` is all that its kernel sees. Every such kernel has the form

    def some_kernel(node, points, answers): ...

and reaches a child through `ask`. Nodes call each other by address, so each kernel is compiled once
for all trees. A child is built, and its kernel loaded, only when a point first reaches it.
"""

import ctypes
import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arithmetic import kernel, on_stack, routine
from ...compiled import NO_ROWS, POINT
from ...compiler.kernels import address_of, specialize, types_of, uncounted_kernel
from ...compiler.memory import array_at, call_at, exchange
from ...contracts import NO_METHOD, Array
from .question import Question
from .records import ANSWER, decline

ADDRESS_BYTES = 8


class NodeRecord(ctypes.Structure):
    """A node as its kernel sees it."""

    _fields_ = (
        # Addresses of code
        ("kernel", ctypes.c_int64),
        ("helper", ctypes.c_int64),  # a second kernel, which the first calls
        ("callback", ctypes.c_int64),  # a Python function, which the kernel calls
        ("builder", ctypes.c_int64),  # the Python function that builds a child
        # Arrays, each as its address and its size
        ("children", ctypes.c_int64),  # their records' addresses, zero until they are built
        ("child_count", ctypes.c_int64),
        ("parameters", ctypes.c_int64),
        ("parameter_count", ctypes.c_int64),
        ("table", ctypes.c_int64),
        ("table_height", ctypes.c_int64),
        ("table_width", ctypes.c_int64),
        # The question
        ("function", ctypes.c_int64),  # the code of its letter
        ("rows", ctypes.c_int64),
        ("rtol", ctypes.c_double),
        ("scale", ctypes.c_double),
        ("wants_values", ctypes.c_bool),
        ("wants_slopes", ctypes.c_bool),
        ("is_complex", ctypes.c_bool),
        ("is_log", ctypes.c_bool),
        # For a method's leaf
        ("method_id", ctypes.c_int64),
        # For a root, which the entry kernels read
        ("whittaker_order", ctypes.c_bool),  # the caller gives v, where a = -v - ½
        ("warning_mask", ctypes.c_int64),  # a bit for each status that needs a warning
    )


NODE = np.dtype(NodeRecord)
NodeKernel = Callable[[NodeRecord, Array, Array], None]
NodeFactory = Callable[[], "Node"]
Solver = Callable[[Question], "Node"]  # builds the subtree that answers a question

_POINTS_AND_ANSWERS = types_of(np.empty(0, POINT), np.empty(0, ANSWER))
_KERNEL_SIGNATURE = types_of(np.zeros(1, NODE)[0]) + _POINTS_AND_ANSWERS
_RUN_SIGNATURE = types_of(0) + _POINTS_AND_ANSWERS


class Child(NamedTuple):
    """A node that is not built yet."""

    role: str  # what it is to its parent, for the printed tree
    build: NodeFactory


class Node:
    """A kernel with its question, its children and its data.

    Args:
        title: What the printed tree calls it.
        parameters: Numbers for the kernel, which it reads with `node_parameters`.
        table: Rows of numbers, for a method's compiled entry.
        helper: The address of a second kernel, for the first to call.
        callback: A function from bytes to bytes, for the kernel to call with `exchange`.
        method_id: What a method's leaf writes into its answers.
    """

    def __init__(
        self,
        title: str,
        code: NodeKernel,
        question: Question,
        children: Sequence[Child] = (),
        *,
        parameters: ArrayLike = (),
        table: Array = NO_ROWS,
        helper: int = 0,
        callback: Callable[[bytes], bytes] | None = None,
        method_id: int = NO_METHOD,
    ) -> None:
        self.title = title
        self.question = question
        self.children = children
        # With their indices. Two threads may each build the same child, and both must stay alive.
        self.built: list[tuple[int, Node]] = []

        # The record holds only the addresses of these. So we keep them alive, and fix their layout.
        self._child_addresses = np.zeros(len(children), np.int64)
        self._parameters = np.array(parameters, np.float64).ravel()
        self._table = np.require(table, np.float64, ["C_CONTIGUOUS", "ALIGNED"])
        self._callback = callback
        self._builder = self._build_child

        form = question.form
        wants_slopes = form.derivative is True
        table_height, table_width = self._table.shape
        self.record = NodeRecord(
            kernel=address_of(code, _KERNEL_SIGNATURE),
            helper=helper,
            callback=id(self._callback),
            builder=id(self._builder),
            children=_address(self._child_addresses),
            child_count=len(children),
            parameters=_address(self._parameters),
            parameter_count=len(self._parameters),
            table=_address(self._table),
            table_height=table_height,
            table_width=table_width,
            function=ord(form.function),
            rows=question.rows,
            rtol=question.rtol,
            scale=form.scale,
            wants_values=question.with_value or not wants_slopes,
            wants_slopes=wants_slopes,
            is_complex=question.is_complex,
            is_log=form.log,
            method_id=method_id,
        )
        self.address = ctypes.addressof(self.record)

    def _build_child(self, packed_index: bytes) -> bytes:
        """Build a child for `ask`, and return its record's address."""
        (index,) = struct.unpack("q", packed_index)
        child = self.children[index].build()
        self.built.append((index, child))
        return struct.pack("q", child.address)

    def build_all(self) -> None:
        """Compile whatever any point could reach."""
        for child in self.children:
            child.build().build_all()

    def answers_at(self, points: Array) -> Array:
        """Ask the node from Python about an array of `POINT` records."""
        answers = np.empty(self.question.rows * len(points), ANSWER)
        if len(points):
            specialize(run_node, _RUN_SIGNATURE)(self.address, points, answers)
        return answers


def _address(array: Array) -> int:
    return array.ctypes.data if array.size else 0


@routine
def node_at(address: int) -> NodeRecord:
    node: NodeRecord = array_at(address, 1, NODE)[0]
    return node


@routine
def node_parameters(node: NodeRecord) -> Array:
    parameters: Array = array_at(node.parameters, node.parameter_count, np.float64)
    return parameters


@uncounted_kernel
def run_node(address: int, points: Array, answers: Array) -> None:
    node = node_at(address)
    call_at(node.kernel, node, points, answers)


@routine
def ask(node: NodeRecord, k: int, points: Array, answers: Array) -> None:
    """Have child k fill in the answers. The first time, Python builds that child."""
    child_address = array_at(node.children + ADDRESS_BYTES * k, 1, np.int64)
    if not child_address[0]:
        index = on_stack(1, np.int64)
        index[0] = k
        exchange(node.builder, index, child_address)
    child = node_at(child_address[0])
    call_at(child.kernel, child, points, answers)


@routine
def ask_about(node: NodeRecord, k: int, points: Array, listed: Array, found: Array) -> None:
    """Have child k answer the points with the `listed` indices. `found` is as short as the list."""
    chosen = on_stack(len(listed), POINT)
    for j in range(len(listed)):
        chosen[j] = points[listed[j]]
    ask(node, k, chosen, found)


@routine
def delegate(node: NodeRecord, k: int, points: Array, listed: Array, answers: Array) -> None:
    """Have child k answer the points with the `listed` indices, in their places among `answers`."""
    found = on_stack(node.rows * len(listed), ANSWER)
    ask_about(node, k, points, listed, found)
    for row in range(node.rows):
        for j in range(len(listed)):
            answers[row * len(points) + listed[j]] = found[row * len(listed) + j]


@kernel
def decline_all(node: NodeRecord, points: Array, answers: Array) -> None:
    for i in range(len(answers)):
        decline(answers[i])


def declining_node(question: Question) -> Node:
    return Node("decline", decline_all, question)
