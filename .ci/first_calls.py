"""Fails if the first calls of an installed wheel compile anything, and tells how long they take.

The calls run twice, each time in a new process. Its home starts empty, so that no cache of the
user's can stand in for the wheel's own kernels.
"""

import os
import subprocess
import sys
import tempfile
import time

CALLS = """
import itertools
import warnings

import numpy as np
from numba.core import event

import pcfu
from pcfu import compat

warnings.simplefilter("ignore")
x = np.linspace(-30, 30, 61)
REAL_SCALARS = [(1.5, 2), (3, -1.5)]
OTHER_POINTS = [
    (-2.2, 1 + 2j),
    (1 - 2j, np.inf),
    (x[:, None] / 2, x),
    (x[:, None] + 30j, x * (1 + 1j)),
]


def call_every_form():
    forms = itertools.product("UDVWH", (False, True, "order"), (0, 1), (False, True))
    for name, derivative, scale, log in forms:
        if name == "W" and derivative == "order":
            continue
        if name == "W" or derivative == "order":
            points = REAL_SCALARS
        else:
            points = REAL_SCALARS + OTHER_POINTS
        for a, z in points:
            getattr(pcfu, name)(a, z, derivative=derivative, scale=scale, log=log)


def call_the_rest():
    pcfu.W(x, x)
    pcfu.evaluate(x, x, rtol=3e-16)
    pcfu.U(5000j, -30 + 30j)
    pcfu.U(x + 1j, x, derivative="order")
    pcfu.ratio(1, x, 1j)
    pcfu.log_derivative(1, 2, log=True)
    pcfu.zeros(-3.2, 6)
    pcfu.order_zeros(-1, 3)
    compat.pbdv(x, x)
    compat.pbvv(1, 2)
    compat.pbwa(1, 2)
    compat.pbdv_seq(3, 1)
    compat.mp.pcfd(1, 2j)


with event.install_recorder("numba:compile") as recorder:
    call_every_form()
    call_the_rest()
names = {compilation.data["dispatcher"].__name__ for _, compilation in recorder.buffer}
assert not names, f"compiled {names}"
"""


def time_calls(home: str) -> float:
    """Run the calls in a new process, and return the seconds that it took."""
    # These variables could lead to a cache outside the home.
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "NUMBA_"))
    }
    environment["HOME"] = home
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", CALLS], env=environment, cwd=home, check=True)
    return time.perf_counter() - start


with tempfile.TemporaryDirectory() as home:
    first = time_calls(home)
    later = time_calls(home)
print(
    "The first calls compiled nothing. "
    f"They took {first:.1f} s, and {later:.1f} s in a later process."
)
