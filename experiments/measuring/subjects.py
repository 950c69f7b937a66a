"""What an experiment judges: a method or a strategy, with the options of the call."""

import re
import shlex
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pcfu
from pcfu.cli.numbers import as_typed
from pcfu.contracts import Array
from pcfu.core.call import Call, prepared
from pcfu.core.faults import collected_faults, running
from pcfu.core.guard import GuardedStrategy, Unrestricted
from pcfu.functions import DEFAULT_RTOL, DEFAULT_STRATEGY
from pcfu.registry import registry

from .borders import Borders

PLAIN_FORM = {"function": "U", "derivative": False, "scale": 0, "log": False}

_catching = threading.RLock()  # Python has one list of warning filters for all threads


@contextmanager
def quietly() -> Iterator[list[str]]:
    """Silence all warnings, and collect the complaints about plugins."""
    with _catching, collected_faults() as faults:
        yield faults


@dataclass(frozen=True)
class Subject:
    label: str
    strategy: Any
    methods: tuple[Any, ...]
    is_method: bool
    rtol: float
    form: dict[str, Any]  # the keys of PLAIN_FORM
    files: tuple[str, ...]  # of plugins, as the user's commands must name them

    @classmethod
    def of(
        cls, what: Any, *, methods: Any = None, beyond_predicate: bool = False, rtol: float = DEFAULT_RTOL, **form: Any
    ) -> "Subject":
        """Resolve a name, a spec or an object."""
        known = registry()
        is_method = known.kind_of(what) == "method"
        if is_method and methods is not None:
            raise ValueError("methods can be given to a strategy only")
        if unknown := sorted(form.keys() - PLAIN_FORM.keys()):
            raise TypeError(f"unknown option {unknown[0]!r}")
        strategy = known.find("strategy", DEFAULT_STRATEGY if is_method else what)
        chosen = known.methods_for(strategy, [what] if is_method else methods)
        label = pcfu.label(chosen[0] if is_method else strategy)
        run = tuple(map(Unrestricted, chosen) if beyond_predicate else chosen)
        subject = cls(label, strategy, run, is_method, rtol, PLAIN_FORM | form, tuple(map(str, known.files)))
        subject.evaluate([], [])  # reports a bad option now
        return subject

    @property
    def kind(self) -> str:
        return "method" if self.is_method else "strategy"

    @property
    def beyond_predicate(self) -> bool:
        return isinstance(self.methods[0], Unrestricted)

    @cached_property
    def call(self) -> Call:
        """What `pcfu.evaluate` would prepare anew for objects, and timings must not count."""
        function, derivative, scale, log = (self.form[key] for key in PLAIN_FORM)
        return prepared(function, derivative, scale, log, self.strategy, self.methods, self.rtol, 1)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "call"}  # it holds addresses

    def guarded(self) -> GuardedStrategy:
        return self.call.strategy

    def evaluate(self, a: Any, z: Any) -> pcfu.Result:
        with running(self.kind, self.label):
            return self.call.result(a, z)

    def attempt(self, a: Array, z: Array) -> tuple[pcfu.Result, list[str]]:
        """Evaluate, and return the complaints about plugins too."""
        with quietly() as faults:
            result = self.evaluate(a, z)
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

    def description(self) -> dict[str, Any]:
        borders = Borders.of(self.guarded())
        return {
            "label": self.label,
            "strategy": pcfu.label(self.strategy),
            "methods": list(map(pcfu.label, self.methods)),
            "is_method": self.is_method,
            "beyond_predicate": self.beyond_predicate,
            "borders": borders and borders._asdict(),
            "rtol": self.rtol,
            **self.form,
        }

    def command(self, a: Any, z: Any) -> str:
        return eval_command(a, z, self.eval_options())

    def eval_options(self) -> list[str]:
        """Return the options that make `pcfu eval` compute what this subject does, as far as specs can."""
        labels = list(map(pcfu.label, self.methods))
        options = [] if self.is_method or self.label == DEFAULT_STRATEGY else ["--strategy", self.label]
        if self.is_method or labels != list(map(pcfu.label, registry().methods_for(self.strategy, None))):
            options += ["--methods", ",".join(labels)]
        usual = PLAIN_FORM | {"rtol": DEFAULT_RTOL, "beyond-predicate": False}
        for name, value in (self.form | {"rtol": self.rtol, "beyond-predicate": self.beyond_predicate}).items():
            if value != usual[name]:
                is_flag = usual[name] is False and value != "order"
                options += [f"--{name}"] if is_flag else [f"--{name}", str(value)]
        return options + [word for file in self.files for word in ("--plugin", file)]


def eval_command(a: Any, z: Any, options: list[str]) -> str:
    return shlex.join(["pcfu", "eval", as_typed(a.item()), as_typed(z.item()), *options])


def site_of(fault: str) -> str:
    """Return who failed and at which line, without the message, which may differ from point to point."""
    return fault.partition(": ")[0] + "".join(re.findall(r", line \d+\)$", fault))
