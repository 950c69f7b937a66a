"""The printed form of a tree. Nodes are built as points reach them, so it shows their paths."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from ...arithmetic import DOUBLE
from .nodes import Node
from .question import Question

DERIVATIVE_SUFFIXES = {False: "", True: "'", "order": " d/da", "degree": " d/dv"}


class Tree(NamedTuple):
    caller: str
    root: Node


_recorded: ContextVar[list[Tree] | None] = ContextVar("recorded", default=None)


@contextmanager
def record_trees() -> Iterator[list[Tree]]:
    """Collect the trees that this thread begins within the block."""
    trees: list[Tree] = []
    token = _recorded.set(trees)
    try:
        yield trees
    finally:
        _recorded.reset(token)


def note_tree(caller: str, root: Node) -> None:
    trees = _recorded.get()
    if trees is not None:
        trees.append(Tree(caller, root))


def format_tree(tree: Tree) -> str:
    """Return a line `role: node [question]` for each node. An unchanged question is left out."""
    return "\n".join(_format_node(tree.caller, tree.root, parents_question=""))


def _format_node(role: str, node: Node, parents_question: str) -> list[str]:
    question = _format_question(node.question)
    heading = node.title if node.title.startswith(role) else f"{role}: {node.title}"
    if question != parents_question:
        heading += f"  [{question}]"

    built = dict(node.built)
    branches = [_format_node(node.children[k].role, built[k], question) for k in sorted(built)]
    unreached = [child.role for k, child in enumerate(node.children) if k not in built]
    if any(unreached):
        branches.append([f"(not reached: {'; '.join(filter(None, unreached))})"])

    lines = [heading]
    for number, (first, *rest) in enumerate(branches, start=1):
        fork, stem = ("└ ", "  ") if number == len(branches) else ("├ ", "│ ")
        lines.append(fork + first)
        lines += [stem + line for line in rest]
    return lines


def _format_question(question: Question) -> str:
    form = question.form
    name = form.function + DERIVATIVE_SUFFIXES[form.derivative]
    if question.with_value:
        name = f"{form.function} and {name}"
    parts = [f"log {name}" if form.log else name]
    if form.scale:
        parts.append(f"scale {form.scale}")
    if question.is_complex:
        parts.append("complex order")
    if question.precision != DOUBLE:
        parts.append("double-double")
    return ", ".join(parts)
