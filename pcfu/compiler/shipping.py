"""`python -m pcfu.compiler.shipping this|common` fills pcfu/precompiled for a wheel, with the default strategy's kernels."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from ..internal import DEFAULT_STRATEGY
from ..plugins.registry import get_registry
from .cache import COMMON_PROCESSORS, SHIPPED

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
