"""The leaf that runs a method's compiled entry, on one `Batch` of points at a time."""

from functools import cache

import numpy as np

from ...arithmetic import Columns, kernel, nearest_whole, on_stack, routine
from ...compiled import BATCH_SIZE, UNTOUCHED, Batch, Entry, Wanted, make_batch
from ...compiler.kernels import address_of, types_of
from ...compiler.memory import array_at, succeeds_at
from ...contracts import NO_METHOD, Approximation, Array, Form
from ..dispatch.callbacks import keeps_contract, standardize
from ..dispatch.nodes import Child, Node, NodeFactory, NodeRecord, ask, node_parameters
from ..dispatch.question import Question
from ..dispatch.records import FUNCTION_V

SAFE_SIZE = 2.0**100  # mantissas within this factor of 1 can be multiplied and squared as they are


def entry_node(
    title: str, question: Question, entry: Entry, method_id: int, in_python: NodeFactory
) -> Node:
    """Return the leaf for an entry.

    If its kernel raises or breaks the contract, `in_python` runs it again and can say why.
    """
    return Node(
        title,
        run_entry,
        question,
        [Child("", in_python)],
        parameters=entry.parameters,
        table=entry.table,
        helper=address_of(entry.kernel, _batch_signature(question.is_complex)),
        method_id=method_id,
    )


@cache
def _batch_signature(is_complex: bool) -> tuple[object, ...]:
    """Return the type of the batches that `run_batch` makes, from an empty example."""
    a = np.empty(0, complex if is_complex else float)
    a_low = np.empty(0)
    z = np.empty(0, complex)
    entry = Entry(kernel=lambda batch: None).validate()
    room = Approximation.declined(0).columns()
    return types_of(make_batch(a, a_low, z, Form(), entry, room))


@kernel
def run_entry(node: NodeRecord, points: Array, answers: Array) -> None:
    for start in range(0, len(points), BATCH_SIZE):
        if not run_batch(node, points[start : start + BATCH_SIZE], answers, start, len(points)):
            ask(node, 0, points, answers)
            return


@routine
def run_batch(node: NodeRecord, points: Array, answers: Array, start: int, row_length: int) -> bool:
    """Answer the points that begin at `start` in each row. Tell whether the entry behaved."""
    n = len(points)
    complex_a = on_stack(n, np.complex128)
    real_a = on_stack(n, np.float64)
    a_low = on_stack(n, np.float64)
    z = on_stack(n, np.complex128)
    for i in range(n):
        complex_a[i] = points[i].a
        real_a[i] = points[i].a.real
        a_low[i] = points[i].a_low
        z[i] = points[i].z

    size = node.rows * n
    room = Columns(
        mantissa=on_stack(size, np.complex128),
        exponent=on_stack(size, np.float64),
        error=on_stack(size, np.float64),
        low=on_stack(size, np.complex128),
    )
    for i in range(size):
        room.error[i] = UNTOUCHED
        room.low[i] = 0j

    # A batch with real orders has another type than one with complex ones, so there are two calls.
    # These are the fields of `Batch` after `a`, in its order.
    other_fields = (
        a_low,
        z,
        node.function == FUNCTION_V,  # is_v
        node.scale,  # scale
        node_parameters(node),  # parameters
        Wanted(node.wants_values, node.wants_slopes),  # wanted
        part_of(room, 0, n),  # values
        part_of(room, size - n, n),  # slopes
        array_at(node.table, (node.table_height, node.table_width), np.float64),  # table
        array_at(0, (0, 0), np.float64),  # details, of which there are none
        node.function,  # function
    )
    if node.is_complex:
        has_behaved = succeeds_at(node.helper, Batch(complex_a, *other_fields))
    else:
        has_behaved = succeeds_at(node.helper, Batch(real_a, *other_fields))

    for row in range(node.rows):
        first = row * row_length + start
        found = part_of(room, row * n, n)
        has_behaved &= collect(found, node.method_id, answers[first : first + n])
    return has_behaved


@routine
def part_of(room: Columns, start: int, size: int) -> Columns:
    part = slice(start, start + size)
    return Columns(room.mantissa[part], room.exponent[part], room.error[part], room.low[part])


@routine
def collect(found: Columns, method_id: int, answers: Array) -> bool:
    """Copy what an entry found into answers, and tell whether all of it keeps the contract."""
    all_keep_it = True
    for i in range(len(answers)):
        mantissa = found.mantissa[i]
        exponent = found.exponent[i]
        error = found.error[i]
        answer = answers[i]
        answer.mantissa = mantissa
        answer.low = found.low[i]
        answer.exponent = exponent
        answer.error = error
        answer.method = NO_METHOD if error == UNTOUCHED else method_id

        # Nearly every answer is fine as it is, and takes only this one test.
        size = abs(mantissa.real) + abs(mantissa.imag)
        has_safe_size = (size > 1 / SAFE_SIZE) & (size < SAFE_SIZE)
        has_whole_exponent = exponent - nearest_whole(exponent) == 0
        if not ((error >= 0) & has_whole_exponent & has_safe_size):
            all_keep_it &= error == UNTOUCHED or keeps_contract(exponent, error)
            standardize(answer)
    return all_keep_it
