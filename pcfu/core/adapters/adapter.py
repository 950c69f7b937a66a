"""Stands between the core and a plugin: gives it only what it declares, and trusts nothing that it returns."""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...arithmetic import DOUBLE_DOUBLE
from ...compiled import CompiledMethod, Entry, as_records
from ...contracts import NO_METHOD, Approximation, Array, Declarations, PluginWarning, Points
from ...plugins.faults import ignore_faults, mark_running, report_fault
from ...plugins.parameters import is_same_plugin
from ..dispatch.branches import Turn, by_region, in_turn
from ..dispatch.nodes import Node, Question, declining
from ..transforms.reflection import has_two_terms, terms_of
from ..transforms.selection import lifted
from ..transforms.sums import by_rounding
from .leaves import answers_of, approximation_from, entry_node, python_node, unanswered
from .method_ids import LABEL_BITS, MethodIds
from .plans import CompiledStrategy, InTurn, node_of, question_about
from .validation import answers_beyond_predicate, checked, checked_details, column, has_last_word


class Adapter:
    """A plugin as strategies see it: it takes any points and any form, and declines what it cannot compute."""

    kind: str

    def __init__(
        self, plugin: Any, spec: str, method_ids: MethodIds, declared: Declarations
    ) -> None:
        self.plugin, self.name, self.spec, self.method_ids, self.declared = (
            plugin,
            plugin.name,
            spec,
            method_ids,
            declared,
        )
        self.code = method_ids.enrolled(spec)
        self.label, self.family = method_ids.labels[self.code], declared.family or self.name
        self.cost, self.last_resort = declared.cost, declared.last_resort
        self.whole_orders_only = declared.whole_orders_only
        self._nodes: dict[Question, Node] = {}

    def __repr__(self) -> str:
        return f"<{self.kind} {self.label}>"

    def stands_for(self, plugin: Any) -> bool:
        return is_same_plugin(self.plugin, plugin)

    def node(self, question: Question) -> Node:
        raise NotImplementedError

    def evaluate(self, points: Points, rtol: float) -> Approximation:
        if (question := question_about(points, rtol)) not in self._nodes:
            self._nodes[question] = self.node(question)
        return approximation_from(self._nodes[question], points)

    def _watched(self, call: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
        """Run the plugin's code. If it fails, say so and go on."""
        try:
            with mark_running(self.kind, self.label):
                return call()
        except (
            PluginWarning
        ):  # of a plugin within it, which the user's filter has turned into an error
            raise
        except (Exception, SystemExit) as error:
            report_fault(self.kind, self.label, self.plugin, error)
            return otherwise()

    def _changed(self, **attributes: Any) -> Any:
        other = copy.copy(self)
        vars(other).update(attributes, _nodes={})
        return other


class MethodAdapter(Adapter):
    kind = "method"

    def __init__(self, method: Any, spec: str, method_ids: MethodIds) -> None:
        declared = Declarations.of(method)
        is_compiled = isinstance(method, CompiledMethod) and has_last_word(
            method, "entry", "evaluate"
        )
        if is_compiled:  # a batch has no word for these
            declared = declared._replace(forms=declared.forms - {"log", "order"})
        super().__init__(method, spec, method_ids, declared)
        self.has_entry, self.is_restricted = (
            is_compiled and has_last_word(method, "entry", "is_valid"),
            True,
        )

    def beyond_predicate(self) -> "MethodAdapter":
        return self._changed(is_restricted=False)  # type: ignore[no-any-return]

    def all_methods(self) -> list["MethodAdapter"]:
        return [self]

    def is_valid(self, points: Points) -> Array:
        if points.a.dtype.kind == "c" and not self.declared.complex_order:
            return np.zeros(len(points), bool)
        if self.declared.whole_plane or not np.signbit(points.z.view(np.float64)).any():
            return self._is_valid(points)
        terms, paired = terms_of(as_records(points), points.form.function == "V")
        a = terms["a"] if points.a.dtype.kind == "c" else terms["a"].real
        valid = self._is_valid(
            Points(a, terms["z"], terms["a_low"], points.form._replace(function="U"))
        ).copy()
        valid[paired] &= valid[len(points) :]
        return valid[: len(points)]

    def node(self, question: Question) -> Node:
        if not self.declared.gives_low:
            return lifted(self._leaf, self.declared, question)
        precisely = question._replace(precision=DOUBLE_DOUBLE)
        return by_rounding(question, partial(lifted, self._leaf, self.declared, precisely))

    def _leaf(self, question: Question) -> Node:
        through_python = partial(python_node, question, partial(self._answers, question.rtol, True))
        if not self.has_entry:
            return through_python()
        with ignore_faults(Exception, SystemExit):  # Python will meet it again, and report it
            entry = Entry(*self.plugin.entry(question.rtol)).checked()
            if self.is_restricted and answers_beyond_predicate(self.plugin, self.spec, question):
                return through_python()
            in_python = partial(python_node, question, partial(self._answers, question.rtol, False))
            has_details = self.method_ids.keeps_details and entry.details
            leaf = in_python() if has_details else entry_node(question, entry, self.code, in_python)
            if not (self.is_restricted and entry.predicate):
                return leaf
            return by_region(
                question,
                entry.predicate,
                [partial(declining, question), lambda: leaf],
                entry.parameters,
            )
        return through_python()

    def _is_valid(self, points: Points) -> Array:
        def valid() -> Array:
            found = np.asarray(self.plugin.is_valid(points))
            if found.dtype.kind != "b":
                raise TypeError(f"is_valid returned {found.dtype}, not booleans")
            return column(found, bool, len(points), "is_valid's answer")

        if not (self.is_restricted and len(points)):
            return np.ones(len(points), bool)
        return self._watched(valid, partial(np.zeros, len(points), bool))  # type: ignore[no-any-return]

    def _answers(self, rtol: float, asks_predicate: bool, points: Points) -> Array:
        valid = self._is_valid(points) if asks_predicate else None
        if valid is None or valid.all():
            return self._watched(
                partial(self._evaluated, points, rtol), partial(unanswered, len(points))
            )  # type: ignore[no-any-return]
        answers = unanswered(len(points))
        if valid.any():
            answers[valid] = self._answers(rtol, False, points[valid])
        return answers

    def _evaluated(self, points: Points, rtol: float) -> Array:
        self.method_ids.python_points += len(points)
        found = checked(self.plugin.evaluate(points, rtol), len(points), self.declared.gives_low)
        is_declined = found.method is not None and (found.method == NO_METHOD) & np.isnan(
            found.value
        )
        found.method = np.where(is_declined, NO_METHOD, np.full(len(points), self.code))
        if self.method_ids.keeps_details and found.details:
            found.method = self.method_ids.filed(
                found.method, checked_details(found.details, len(points))
            )
        return answers_of(found)


class StrategyAdapter(Adapter):
    """A strategy bound to its methods. It may itself stand among another's."""

    kind = "strategy"

    def __init__(
        self, strategy: Any, spec: str, method_ids: MethodIds, methods: Sequence[Any]
    ) -> None:
        # Order is no concern of a strategy: its methods see to that.
        declared = Declarations.of(strategy)._replace(
            complex_order=True, exact_order=True, gives_low=False
        )
        declared = declared._replace(
            cost=getattr(strategy, "cost", min(method.cost for method in methods))
        )
        super().__init__(strategy, spec, method_ids, declared)
        self.methods = tuple(methods)

    def beyond_predicate(self) -> "StrategyAdapter":
        return self._changed(methods=tuple(each.beyond_predicate() for each in self.methods))  # type: ignore[no-any-return]

    def all_methods(self) -> list[MethodAdapter]:
        """Return its methods, and those of the strategies among them."""
        return list(
            {method.code: method for each in self.methods for method in each.all_methods()}.values()
        )

    def is_valid(self, points: Points) -> Array:
        return np.logical_or.reduce([method.is_valid(points) for method in self.methods])  # type: ignore[no-any-return]

    def node(self, question: Question) -> Node:
        whole = partial(lifted, self._leaf, self.declared, question)
        if not self.declared.whole_plane:
            return whole()
        # No one method may take all the terms of a formula, and yet different ones may.
        of_terms = self.declared._replace(
            whole_plane=False, forms=self.declared.forms - {"V", "W", "H", "order"}
        )
        by_terms = partial(lifted, self._leaf, of_terms, question)
        if question.form.function == "U" and not isinstance(question.form.derivative, str):
            by_terms = partial(
                by_region, question, has_two_terms, [partial(declining, question), by_terms]
            )
        return in_turn(question, [(Turn.MISSES, whole), (Turn.DECLINED, by_terms)])

    def _leaf(self, question: Question) -> Node:
        strategy, in_python = (
            self.plugin,
            partial(python_node, question, partial(self._answers, question.rtol)),
        )
        if isinstance(strategy, CompiledStrategy) and has_last_word(strategy, "plan", "evaluate"):
            plan = self._watched(partial(strategy.plan, self.methods), partial(InTurn, ()))
            return node_of(plan, question, self._watched)
        by_cost = sorted(self.methods, key=lambda method: (method.last_resort, method.cost))
        for promise, promised in (("escalates", by_cost), ("cheapest_first", by_cost[:1])):
            if getattr(strategy, promise, False) and has_last_word(strategy, promise, "evaluate"):
                first = partial(node_of, InTurn(promised), question)
                return in_turn(question, [(Turn.MISSES, first), (Turn.LAST_WORD, in_python)])
        return in_python()

    def _answers(self, rtol: float, points: Points) -> Array:
        def evaluated() -> Array:
            found = checked(self.plugin.evaluate(points, self.methods, rtol), len(points), False)
            found.method = np.full(len(points), self.code) if found.method is None else found.method
            if not (
                (found.method >= 0) & (found.method & LABEL_BITS < len(self.method_ids.labels))
            ).all():
                raise ValueError("a method code is unknown")
            return answers_of(found)

        self.method_ids.python_points += len(points)
        return self._watched(evaluated, partial(unanswered, len(points)))  # type: ignore[no-any-return]
