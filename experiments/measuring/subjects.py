"""What an experiment judges: a method, a strategy or anybody's code, with the options of the call."""

import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import pcfu
from pcfu.contracts import DEFAULT_RTOL, Array
from pcfu.internal import (
    DEFAULT_STRATEGY,
    Call,
    MethodAdapter,
    StrategyAdapter,
    bind_strategy,
    build_call,
)
from pcfu.plugins.faults import collect_faults, mark_running
from pcfu.plugins.registry import get_registry

from .borders import Borders
from .forms import PLAIN_FORM as PLAIN_FORM
from .forms import FormOptions as FormOptions
from .forms import full_form as full_form
from .point_commands import PythonCall, Writer, are_alike, is_known_to_commands, point_command
from .settings import settings_of

IN_PYTHON = 0.02  # the share of the points from which Python's part decides a time

_catching = threading.RLock()  # Python has one list of warning filters for all threads


@contextmanager
def silence_warnings() -> Iterator[list[str]]:
    """Silence all warnings, and collect the complaints about plugins."""
    with _catching, collect_faults() as faults:
        yield faults


@dataclass(frozen=True)
class Subject(ABC):
    label: str
    kind: str  # "method", "strategy", "function" or "program"
    rtol: float
    form: dict[str, Any]  # the keys of PLAIN_FORM

    @abstractmethod
    def evaluate(self, a: Any, z: Any) -> pcfu.Result:
        """Compute as an ordinary call would."""

    @abstractmethod
    def way(self, a: Array, z: Array) -> str:
        """Tell how these points are computed: as "compiled" code, through "Python", or by a "program"."""

    @abstractmethod
    def description(self) -> dict[str, Any]:
        """Return what a run records."""

    def in_detail(self, a: Array, z: Array) -> pcfu.Result:
        return self.evaluate(a, z)

    def essence(self) -> Any:
        """Return all that its values depend on."""
        return [getattr(self, field.name) for field in fields(self)]

    @property
    def is_method(self) -> bool:
        return self.kind == "method"

    def attempt(self, a: Array, z: Array) -> tuple[pcfu.Result, list[str]]:
        """Evaluate with details, and return the complaints about plugins too."""
        with silence_warnings() as faults:
            result = self.in_detail(a, z)
        return result, faults

    def narrowed(self, fault: str, a: Array, z: Array) -> str:
        """Return a complaint with the command for one point that causes it, found by halving."""
        if len(z) == 1:
            return f"{fault}\n  {self.command(a[0], z[0])}"
        for half in (slice(len(z) // 2), slice(len(z) // 2, None)):
            for again in self.attempt(a[half], z[half])[1]:
                if site_of(again) == site_of(fault):
                    return self.narrowed(again, a[half], z[half])
        return f"{fault}\n  No single point causes it."

    def command(self, a: Any, z: Any) -> str:
        return point_command("eval", a, z, self.eval_options(), self.python_call())

    def python_call(self) -> PythonCall | None:
        """Return how Python computes what this subject does, if no shell command can."""
        return None

    def eval_options(self) -> list[str]:
        """Return the options that make `pcfu eval` compute what this subject does, as far as they can."""
        options = []
        for name, value in (self.form | {"rtol": self.rtol}).items():
            if value != (usual := PLAIN_FORM.get(name, DEFAULT_RTOL)):
                options += (
                    [f"--{name}"]
                    if usual is False and value != "order"
                    else [f"--{name}", str(value)]
                )
        return options


@dataclass(frozen=True)
class PluginSubject(Subject):
    """A method or a strategy."""

    strategy: Any
    methods: tuple[Any, ...]
    beyond_predicate: bool
    files: tuple[str, ...]  # of plugins, as the user's commands must name them
    # Its strategy and methods, if no command can name them. Only the user's own process can tell how to write them.
    in_python: PythonCall | None = None

    @classmethod
    def of(
        cls,
        what: Any,
        *,
        methods: Any = None,
        beyond_predicate: bool = False,
        rtol: float = DEFAULT_RTOL,
        **form: Any,
    ) -> "PluginSubject":
        """Resolve a name, a spec or an object."""
        known = get_registry()
        kind = known.kind_of(what)
        if kind == "method" and methods is not None:
            raise ValueError("methods can be given to a strategy only")
        strategy = known.find("strategy", DEFAULT_STRATEGY if kind == "method" else what)
        chosen = tuple(known.methods_for(strategy, [what] if kind == "method" else methods))
        label, files = (
            pcfu.label(chosen[0] if kind == "method" else strategy),
            tuple(map(str, known.files)),
        )
        subject = cls(
            label, kind, rtol, full_form(form), strategy, chosen, bool(beyond_predicate), files
        )
        subject.evaluate([], [])  # reports a bad option now
        if all(map(is_known_to_commands, _plugins_within(subject.adapter()))):
            return subject
        return replace(subject, in_python=subject._written_in_python())

    def _written_in_python(self) -> PythonCall:
        writer = Writer()
        keywords = []
        if pcfu.label(self.strategy) != DEFAULT_STRATEGY or not is_known_to_commands(self.strategy):
            keywords.append(f"strategy={writer.plugin(self.strategy)}")
        if self.has_given_methods:
            keywords.append(f"methods=[{', '.join(map(writer.plugin, self.methods))}]")
        return PythonCall(sorted(writer.modules), keywords)

    @property
    def has_given_methods(self) -> bool:
        """Tell whether the strategy has other methods than those that it takes by itself."""
        own = get_registry().methods_for(self.strategy, None)
        is_own = len(own) == len(self.methods) and all(map(are_alike, own, self.methods))
        return self.is_method or not is_own

    def python_call(self) -> PythonCall | None:
        if self.in_python is None:
            return None
        usual = PLAIN_FORM | {"rtol": DEFAULT_RTOL}
        own = self.form | {"rtol": self.rtol}
        changed = [f"{name}={value!r}" for name, value in own.items() if value != usual[name]]
        return PythonCall(
            self.in_python.modules, self.in_python.keywords + changed, self.beyond_predicate
        )

    @property
    def plugin(self) -> Any:
        return self.methods[0] if self.is_method else self.strategy

    def _call(self, keeps_details: bool) -> Call:
        strategy = bind_strategy(self.strategy, self.methods, keeps_details)
        strategy = strategy.beyond_predicate() if self.beyond_predicate else strategy
        return build_call(strategy, rtol=self.rtol, **self.form)

    @cached_property
    def call(self) -> Call:
        """What `pcfu.evaluate` would prepare anew for objects, and timings must not count."""
        return self._call(keeps_details=False)

    @cached_property
    def detailed_call(self) -> Call:
        return self._call(keeps_details=True)

    def __getstate__(self) -> dict[str, Any]:
        return {
            field.name: getattr(self, field.name) for field in fields(self)
        }  # a call holds addresses

    def essence(self) -> Any:
        return super().essence(), [method.plugin for method in self.adapter().all_methods()]

    def adapter(self) -> StrategyAdapter:
        return self.call.strategy

    def evaluate(self, a: Any, z: Any) -> pcfu.Result:
        with mark_running(self.kind, self.label):
            return self.call.evaluate_in_full(a, z)

    def in_detail(self, a: Array, z: Array) -> pcfu.Result:
        with mark_running(self.kind, self.label):
            return self.detailed_call.evaluate_in_full(a, z)

    def way(self, a: Array, z: Array) -> str:
        method_ids = self.adapter().method_ids
        before = method_ids.python_points
        self.evaluate(a, z)
        return "Python" if method_ids.python_points - before > IN_PYTHON * len(z) else "compiled"

    def description(self) -> dict[str, Any]:
        guarded = self.adapter()
        borders, every = Borders.of(guarded), guarded.all_methods()
        methods = [method.label for method in guarded.methods]
        return {
            "label": self.label,
            "strategy": pcfu.label(self.strategy),
            "methods": methods,
            "given_methods": methods if self.has_given_methods and not self.is_method else [],
            "is_method": self.is_method,
            "beyond_predicate": self.beyond_predicate,
            "borders": borders and borders._asdict(),
            "rtol": self.rtol,
            **self.form,
            "kind": self.kind,
            "settings": settings_of(self.plugin),
            "work_units": {method.label: method.declared.work_unit for method in every},
            "reflected": [
                m.label
                for m in every
                if not (m.declared.whole_plane and guarded.declared.whole_plane)
            ],
        }

    def eval_options(self) -> list[str]:
        labels = list(map(pcfu.label, self.methods))
        spec = pcfu.label(self.strategy)
        options = [] if spec == DEFAULT_STRATEGY else ["--strategy", spec]
        if self.has_given_methods:
            options += ["--methods", ",".join(labels)]
        options += super().eval_options() + ["--beyond-predicate"] * self.beyond_predicate
        return options + [word for file in self.files for word in ("--plugin", file)]


def _plugins_within(guarded: StrategyAdapter | MethodAdapter) -> Iterator[Any]:
    yield guarded.plugin
    for member in getattr(guarded, "methods", ()):
        yield from _plugins_within(member)


def site_of(fault: str) -> str:
    """Return who failed and at which line, without the message, which may differ from point to point."""
    return fault.partition(": ")[0] + "".join(re.findall(r", line \d+\)$", fault))
