"""Fails if the first calls of an installed wheel compile anything, and tells how long they take."""

import os
import subprocess
import sys
import tempfile
import time

CALLS = """
import itertools, warnings
import numpy as np
from numba.core import event
import pcfu
from pcfu import compat

warnings.simplefilter("ignore")
x = np.linspace(-30, 30, 61)
points = [(1.5, 2), (3, -1.5), (-2.2, 1 + 2j), (1 - 2j, np.inf), (x[:, None] / 2, x), (x[:, None] + 30j, x * (1 + 1j))]
with event.install_recorder("numba:compile") as compiled:
    for name, derivative, scale, log in itertools.product("UDVWH", (False, True, "order"), (0, 1), (False, True)):
        if (name, derivative) != ("W", "order"):
            for a, z in points[:2] if name == "W" or derivative == "order" else points:
                getattr(pcfu, name)(a, z, derivative=derivative, scale=scale, log=log)
    pcfu.W(x, x), pcfu.evaluate(x, x, rtol=3e-16), pcfu.U(5000j, -30 + 30j), pcfu.U(x + 1j, x, derivative="order")
    pcfu.ratio(1, x, 1j), pcfu.log_derivative(1, 2, log=True), pcfu.zeros(-3.2, 6), pcfu.order_zeros(-1, 3)
    compat.pbdv(x, x), compat.pbvv(1, 2), compat.pbwa(1, 2), compat.pbdv_seq(3, 1), compat.mp.pcfd(1, 2j)
names = {each.data["dispatcher"].__name__ for _, each in compiled.buffer}
assert not names, f"compiled {names}"
"""


def seconds(home: str) -> float:
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "NUMBA_"))
    }
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", CALLS], env=environment | {"HOME": home}, cwd=home, check=True
    )
    return time.perf_counter() - start


with tempfile.TemporaryDirectory() as empty:
    first, later = seconds(empty), seconds(empty)
print(
    f"The first calls compiled nothing. They took {first:.1f} s, and {later:.1f} s in a later process."
)
