"""Anybody's code as a subject. It gives values, and nothing is made up for it: no estimate, and no predicate."""

import hashlib
import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import pcfu
from pcfu.contracts import DEFAULT_RTOL, Array
from pcfu.plugins.faults import describe_error, mark_running

from .programs import Program
from .subjects import PluginSubject, Subject, full_form


def resolve_subject(
    what: Any, timeout: float | None = None, label: str | None = None, **options: Any
) -> Subject:
    """Resolve a name, a spec, a plugin, a callable or a program."""
    subject: Subject
    if isinstance(what, Subject):
        subject = what
    elif callable(what) and not hasattr(what, "evaluate"):
        subject = ExternalSubject.of(what, timeout, **options)
    else:
        subject = PluginSubject.of(what, **options)
    return replace(subject, label=label) if label else subject


def split_off_exponent(values: Array) -> tuple[Array, Array]:
    exponent = np.frexp(np.fmax(abs(values.real), abs(values.imag)))[1]
    mantissa = np.empty(values.shape, complex)
    mantissa.real, mantissa.imag = (
        np.ldexp(values.real, -exponent),
        np.ldexp(values.imag, -exponent),
    )
    return mantissa, exponent.astype(np.int64)


@dataclass(frozen=True)
class ExternalSubject(Subject):
    code: Callable[[Array, Array], Any]

    @classmethod
    def of(
        cls,
        code: Any,
        timeout: float | None,
        *,
        methods: Any = None,
        beyond_predicate: bool = False,  # it has none, and may stand beside subjects that do
        rtol: float = DEFAULT_RTOL,
        **form: Any,
    ) -> "ExternalSubject":
        pcfu.evaluate([], [], rtol=rtol, **full_form(form))  # reports a bad option now
        if isinstance(code, Program):
            return cls(
                str(code),
                "program",
                rtol,
                full_form(form),
                replace(code, timeout=code.timeout or timeout),
            )
        name = getattr(
            getattr(code, "func", code), "__name__", type(code).__name__
        )  # `func` is a partial's
        return cls(name.strip("<>"), "function", rtol, full_form(form), code)

    def evaluate(self, a: Any, z: Any) -> pcfu.Result:
        a, z = (np.array(x if np.imag(x).any() else np.real(x), ndmin=1) for x in (a, z))
        values = self._values(a, z)
        nothing = np.zeros(len(z), np.uint8)
        return pcfu.Result(
            values,
            *split_off_exponent(values),
            np.full(len(z), np.nan),
            nothing,
            nothing,
            (self.label,),
        )

    def _values(self, a: Array, z: Array) -> Array:
        if self.kind == "program":  # which keeps its own time
            return np.asarray(self.code(a, z))
        try:
            with mark_running(self.kind, self.label), np.errstate(all="ignore"):
                values = np.array(self.code(a, z), complex)
        except (Exception, SystemExit) as error:
            raise pcfu.PluginError(
                f"function {self.label!r} failed: {describe_error(error, None)}"
            ) from error
        if values.shape != z.shape:
            raise pcfu.PluginError(
                f"function {self.label!r} returned the shape {values.shape} for {len(z)} points"
            )
        return values

    def way(self, a: Array, z: Array) -> str:
        return "program" if self.kind == "program" else "Python"

    def essence(self) -> Any:
        words = self.code.words if isinstance(self.code, Program) else []
        files = (Path(shutil.which(word) or word) for word in words if len(word) < 256)
        return super().essence(), [
            hashlib.sha256(file.read_bytes()).digest() for file in files if file.is_file()
        ]

    def description(self) -> dict[str, Any]:
        about = {
            "label": self.label,
            "strategy": "",
            "methods": [],
            "is_method": True,
            "beyond_predicate": False,
        }
        return about | {"borders": None, "rtol": self.rtol, **self.form, "kind": self.kind}
