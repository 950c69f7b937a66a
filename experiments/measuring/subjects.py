"""What an experiment judges: a method or a strategy, with the options of the call."""

import inspect
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

import pcfu
from pcfu.contracts import Array
from pcfu.functions import DEFAULT_RTOL
from pcfu.registry import registry


class Unrestricted:
    """A method without its predicate."""

    def __init__(self, method: pcfu.Method) -> None:
        self.restricted = method

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name == "restricted":  # as pickle asks, before there is a method
            raise AttributeError(name)
        return getattr(self.restricted, name)

    def is_valid(self, points: pcfu.Points) -> Array:
        return np.ones(len(points), bool)


@dataclass(frozen=True)
class Subject:
    label: str
    strategy: Any
    methods: tuple[Any, ...]
    is_method: bool
    rtol: float
    form: dict[str, Any]  # function, derivative and scale

    @classmethod
    def of(
        cls,
        what: Any,
        *,
        methods: Any = None,
        beyond_predicate: bool = False,
        rtol: float = DEFAULT_RTOL,
        function: str = "U",
        derivative: bool = False,
        scale: int = 0,
    ) -> "Subject":
        """Resolve a name or an object now, so that workers need not know any name."""
        known = registry()
        names = sorted({*known.entries["method"], *known.entries["strategy"]})
        if isinstance(what, str) and what not in names:
            raise ValueError(f"unknown method or strategy {what!r}; choose from {', '.join(names)}")
        is_method = what not in known.entries["strategy"] if isinstance(what, str) else hasattr(what, "is_valid")
        if is_method and methods is not None:
            raise ValueError("methods can be given to a strategy only")
        strategy = known.find("strategy", "adaptive" if is_method else what)
        chosen = known.methods_for(strategy, [what] if is_method else methods)
        subject = cls(
            (chosen[0] if is_method else strategy).name,
            strategy,
            tuple(map(Unrestricted, chosen) if beyond_predicate else chosen),
            is_method,
            rtol,
            {"function": function, "derivative": derivative, "scale": scale},
        )
        subject.evaluate([], [])  # reports a bad option now
        return subject

    def evaluate(self, a: Any, z: Any) -> pcfu.Result:
        return pcfu.evaluate(a, z, strategy=self.strategy, methods=self.methods, rtol=self.rtol, **self.form)

    def description(self) -> dict[str, Any]:
        return {
            "label": self.label,
            "strategy": repr(self.strategy) if is_dataclass(self.strategy) else self.strategy.name,
            "methods": [method.name for method in self.methods],
            "beyond_predicate": isinstance(self.methods[0], Unrestricted),
            "rtol": self.rtol,
            **self.form,
        }

    def sources(self) -> list[bytes]:
        """Return the files that define the plugins, to tell whether half a run may be resumed."""
        plugins = (getattr(plugin, "restricted", plugin) for plugin in (self.strategy, *self.methods))
        files = (getattr(inspect.getmodule(type(plugin)), "__file__", None) for plugin in plugins)
        return [Path(file).read_bytes() for file in files if file and Path(file).is_file()]

    def eval_options(self) -> list[str]:
        """Return the options that make `pcfu eval` compute what this subject does, as far as names can."""
        names = [method.name for method in self.methods]
        options = [] if self.is_method or self.label == "adaptive" else ["--strategy", self.label]
        if self.is_method or names != [method.name for method in registry().methods_for(self.strategy, None)]:
            options += ["--methods", ",".join(names)]
        for name, value, default in (
            ("function", self.form["function"], "U"),
            ("scale", self.form["scale"], 0),
            ("rtol", self.rtol, DEFAULT_RTOL),
        ):
            options += [f"--{name}", str(value)] if value != default else []
        options += ["--derivative"] if self.form["derivative"] else []
        return options + [word for file in registry().files for word in ("--plugin", str(file))]
