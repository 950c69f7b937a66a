"""Joins the registry to the core: from names, specs and objects to a call that is ready for points."""

from typing import Any

from .core.adapters.adapter import Guarded, GuardedMethod, GuardedStrategy
from .core.adapters.method_ids import Roster
from .core.call import Call, checked_rtol
from .core.dispatch.nodes import Question
from .core.family import function_named
from .interrupts import ignoring
from .plugins.registry import WATCHERS, registry

DEFAULT_STRATEGY = "adaptive"
MOST_PREPARED = 256

PREPARED: dict[Any, Call] = {}  # by their options. They hold only while the plugins stay as they are.
WATCHERS.append(PREPARED.clear)


def bound(strategy: Any = DEFAULT_STRATEGY, methods: Any = None, keeps_details: bool = False) -> GuardedStrategy:
    """Guard a strategy, its methods, and those of any strategy among them."""
    known, roster, members = registry(), Roster(keeps_details), list[Guarded]()

    def with_members(plugin: Any, chosen: Any) -> GuardedStrategy:
        own = dict.fromkeys(map(member, known.methods_for(plugin, chosen)))
        return GuardedStrategy(plugin, str(known.spec_of(plugin)), roster, list(own))

    def member(plugin: Any) -> Guarded:
        if found := next((each for each in members if each.stands_for(plugin)), None):
            return found
        is_method = known.kind_of(plugin) == "method"
        members.append(
            GuardedMethod(plugin, str(known.spec_of(plugin)), roster) if is_method else with_members(plugin, None)
        )
        return members[-1]

    return with_members(known.find("strategy", strategy), methods)


def call_of(
    name: str, derivative: Any, scale: int, log: bool, strategy: GuardedStrategy, rtol: float, workers: int = 1
) -> Call:
    function = function_named(name)
    return Call(name, function, Question(function.form(derivative, scale, log), checked_rtol(rtol)), strategy, workers)


def prepared(*options: Any) -> Call:
    """Return the call for a function's name and its keywords, in the order of `U`'s. Most have been seen before.

    A quotient of that function has two more: the name that it goes by, and the `Quotient`.
    """
    try:
        return PREPARED[options]
    except (KeyError, TypeError):
        name, derivative, scale, log, strategy, methods, rtol, workers, *quotient = options
    if type(methods) is list and all(isinstance(method, str) for method in methods):
        return prepared(name, derivative, scale, log, strategy, tuple(methods), rtol, workers, *quotient)
    function = function_named(name)
    question = Question(function.form(derivative, scale, log), checked_rtol(rtol))
    title, divided = quotient or (name, None)
    call = Call(title, function, question, bound(strategy, methods), workers, quotient=divided)
    # An object may change between calls, and a name cannot.
    if isinstance(strategy, str) and (methods is None or (type(methods) is tuple and {*map(type, methods)} == {str})):
        with ignoring(TypeError):
            remembered(options, call)
    return call


def remembered(key: Any, call: Call) -> Call:
    if len(PREPARED) >= MOST_PREPARED:
        PREPARED.clear()
    PREPARED[key] = call
    return call
