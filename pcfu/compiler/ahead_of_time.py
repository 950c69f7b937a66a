"""Compiles what calls may need before they need it, for `pcfu compile` and for a build of the package."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..contracts import DEFAULT_RTOL, Declarations, Form
from ..core.dispatch.question import Question
from ..core.entry_kernels import COMPLEX, REAL
from ..core.family import FUNCTIONS
from ..functions import evaluate
from ..internal import DEFAULT_STRATEGY, bind_strategy, prepare_call
from ..plugins.faults import collect_faults, mark_running
from ..plugins.registry import get_registry
from ..ratios import OF_ORDERS
from . import cache
from .cache import COMMON_PROCESSORS, SHIPPED

# Where plugins are tried: orders of both signs, and z from the origin to far out on three rays.
TRIAL_ORDERS = np.array([-25.3, -12.3, -3.3, -0.3, 0.3, 3.3, 12.3, 25.3])[:, None]
TRIAL_ARGUMENTS = np.outer([0.05, 0.5, 2, 5, 10, 16, 25, 50], [1, 0.8 + 0.6j, 1j]).ravel()
SLOW = 100.0  # declared microseconds, from which a method gets only one argument
# Between them they reach every step.
FORMS = (
    Form("V", True, 1, True),
    Form("U", True),
    Form("U", "order"),
    Form("H", False, 1),
    Form("W"),
)


class Trouble(NamedTuple):
    faults: list[str]  # of plugins
    unsaved: list[str]


@contextmanager
def _noting_trouble() -> Iterator[Trouble]:
    trouble, before = Trouble([], []), len(cache.unsaved)
    with collect_faults() as faults:
        yield trouble
    trouble.faults.extend(faults)
    trouble.unsaved.extend(cache.unsaved[before:])


def compile_gates() -> Trouble:
    with _noting_trouble() as trouble:
        for gates in (REAL, COMPLEX):
            _ = gates.one_point, gates.chunk
    return trouble


def compile_steps(strategies: Any = None) -> Trouble:
    """Compile all that lies between the gates and the methods, for the given strategies or for all."""
    with _noting_trouble() as trouble:
        for name in strategies or sorted(get_registry().entries["strategy"]):
            for function in ("D", "W"):
                prepare_call(
                    function, derivative=True, scale=1, log=True, strategy=name, methods=["arb"]
                ).root.build_all()
        prepare_call("U", log=True, methods=["arb"], quotient=OF_ORDERS).root.build_all()
        for function in FUNCTIONS:  # by way of Python, and back
            evaluate(1.5, np.inf, function=function, methods=["arb"])
    return trouble


def compile_method(name: str, kinds: tuple[bool, ...] = (False, True)) -> Trouble:
    """Compile a method with its steps, for real and for complex order. A call reaches the kernels that it keeps."""
    declared = Declarations.of(get_registry().find("method", name))
    z = np.concatenate([TRIAL_ARGUMENTS, -TRIAL_ARGUMENTS])[:: 1 if declared.cost < SLOW else 100]
    with _noting_trouble() as trouble, mark_running("method", name):
        strategy = bind_strategy(methods=[name])
        for is_complex in kinds:
            for form in FORMS:
                is_real_only = FUNCTIONS[
                    form.function
                ].real_only  # and so built from a complex order
                if is_complex or not is_real_only:
                    strategy.node(
                        Question(form, DEFAULT_RTOL, is_complex=is_complex and not is_real_only)
                    ).build_all()
            evaluate(TRIAL_ORDERS - 9j * is_complex, z, methods=[name])
    return trouble


SECONDS = {
    "this": 75.0,
    "common": 900.0,
}  # after which the rest is left for first use: an installation must not drag
MOST_PROCESSES = 4  # each takes a few hundred megabytes


def jobs() -> list[str]:
    known = get_registry()
    methods = known.methods_for(known.find("strategy", DEFAULT_STRATEGY), None)
    core = ["compile_gates()", f"compile_steps([{DEFAULT_STRATEGY!r}])"]
    return core + [f"compile_method({method.name!r})" for method in methods]


def ship(processors: str) -> None:
    deadline = time.monotonic() + SECONDS[processors]
    with tempfile.TemporaryDirectory() as kernels:
        environment = os.environ | {"NUMBA_CACHE_DIR": kernels, "PCFU_CACHE": kernels}
        if processors == "common":
            name, _ = COMMON_PROCESSORS[platform.machine().lower().replace("amd64", "x86_64")]
            environment |= {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": ""}

        def run(job: str) -> None:
            command = [
                sys.executable,
                "-c",
                f"from pcfu.compiler import ahead_of_time; ahead_of_time.{job}",
            ]
            with suppress(subprocess.TimeoutExpired):
                subprocess.run(
                    command,
                    env=environment,
                    timeout=max(deadline - time.monotonic(), 0),
                    check=True,
                )

        with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_PROCESSES)) as pool:
            list(pool.map(run, jobs()))
        SHIPPED.mkdir(exist_ok=True)
        for path in Path(kernels).rglob("*.nbc"):
            shutil.copyfile(path, SHIPPED / path.name)


if __name__ == "__main__":
    ship(sys.argv[1])
