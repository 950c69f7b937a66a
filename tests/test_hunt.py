"""Draws the kinds of input that have broken this and other libraries. `make hunt` draws more."""

import io
import os
import sys
import time
from contextlib import redirect_stderr
from itertools import count, product, takewhile

import cloudpickle
import numpy as np

import pcfu
from pcfu import Status
from pcfu.arithmetic import EPSILON
from pcfu.experiments import measure
from pcfu.internal import FUNCTIONS
from pcfu.isolation import map_in_processes

FORMS = [
    {"function": function.name, "derivative": derivative, "scale": scale, "log": log}
    for function, derivative, scale, log in product(
        FUNCTIONS.values(), (False, True, "order"), (0, 1, -1), (False, True)
    )
    if not (function.log or (function.real_only and derivative == "order"))
]
BATCH = 250  # points of one form
RTOLS = 1e-13, 1e-13, 1e-4, 1e-8, 1e-15
# The share without a reference: exact zeros, and logarithms exactly on their cut.
MOST_UNCERTIFIED = 0.05


def awkward_points(rng, size, function):
    def one_of(*kinds):
        return np.choose(rng.integers(len(kinds), size=size), np.broadcast_arrays(*kinds))

    def signed(sizes):
        return sizes * rng.choice([-1, 1], size)

    def tiny():
        return signed(10 ** rng.uniform(-300, -5, size))

    def ordinary(largest):
        return rng.uniform(-largest, largest, size)

    halves = np.round(2 * ordinary(40)) / 2
    a = one_of(
        ordinary(40),
        ordinary(4),
        ordinary(300),
        halves,
        halves + signed(10 ** rng.uniform(-15, -4, size)),
        tiny(),
    )
    if function == "W":
        turning_point = 2 * np.sqrt(abs(a)) * (1 + tiny())
        return a, one_of(ordinary(40), ordinary(4), signed(turning_point), tiny(), 0.0)
    a = a + 1j * one_of(0.0, 0.0, 0.0, tiny(), ordinary(40), ordinary(300))
    order_of_u = -a - 0.5 if function in "DH" else a
    turning_point = signed(np.sqrt((-2 if function == "H" else -4) * order_of_u)) * (1 + tiny())
    x, y = (
        one_of(ordinary(40), ordinary(4), np.round(ordinary(4)), tiny(), signed(0.0))
        for _ in range(2)
    )
    return a, one_of(x + 0j, x + 1j * y, x + 1j * y, x * (1 + 1j * np.sign(y)), turning_point)


def near_zeros(rng, a, z, form):
    """Move every fourth point to within a few digits of a zero, if Newton's method finds one."""
    z, plain = z.copy(), {"function": form["function"], "rtol": 1e-3}
    for _ in range(8):
        value, slope = (
            pcfu.evaluate(a[::4], z[::4], derivative=wanted, **plain) for wanted in (False, True)
        )
        with np.errstate(all="ignore"):
            step = value.mantissa / slope.mantissa * np.exp2(value.exponent - slope.exponent)
            z[::4] -= np.nan_to_num(step / np.maximum(1, 4 * abs(step)))
    z[::4] *= 1 + 10 ** rng.uniform(-16, -3, len(z[::4]))
    return a, z


def hunt(seed, turn, size):
    """Return commands for a batch's wrong or unsolved points, and how many had no reference."""
    rng = np.random.default_rng([seed, turn])
    # A stride that visits all forms, and varies everything from the start.
    form = FORMS[turn * 37 % len(FORMS)]
    at = near_zeros(rng, *awkward_points(rng, size, form["function"]), form)
    with redirect_stderr(io.StringIO()):  # a progress bar for each batch would bury the findings
        run = measure(at=at, rtol=rng.choice(RTOLS), **form)
    is_unsolved = np.isin(run.status, [Status.INACCURATE, Status.NO_METHOD])
    wrong = np.flatnonzero(
        (run.error > run.estimate + EPSILON) | (run.error > run.rtol) | is_unsolved
    )
    found = [
        f"{run.command(i)}  # error {run.error[i]:.1e}, estimate {run.estimate[i]:.1e}"
        for i in wrong
    ]
    return found, int(np.isnan(run.error).sum())


def test_no_awkward_point_is_wrong(request):
    points, seconds, seed = (
        request.config.getoption(f"hunt_{name}") for name in ("points", "seconds", "seed")
    )
    size, start = BATCH if seconds else min(-(-points // len(FORMS)), BATCH), time.monotonic()
    turns = takewhile(
        lambda turn: time.monotonic() < start + seconds if seconds else turn * size < points,
        count(),
    )
    cloudpickle.register_pickle_by_value(
        sys.modules[__name__]
    )  # other processes cannot import a test
    wrong = done = uncertified = 0
    for found, unknown in map_in_processes(
        hunt, ((seed, turn, size) for turn in turns), os.cpu_count(), None
    ):
        wrong, done, uncertified = wrong + len(found), done + size, uncertified + unknown
        print(
            *found,
            f"{wrong} wrong of {done:,} points; {uncertified:,} had no reference",
            sep="\n",
            flush=True,
        )
    assert not wrong
    assert uncertified < MOST_UNCERTIFIED * done
