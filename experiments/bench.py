"""Speed and memory through the public functions, as ratios to peers that are timed in the same run."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import mpmath
import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import eval_hermite, pbdv, pbwa

import pcfu
from pcfu import compat
from pcfu.contracts import Array

from .measuring.sampling import FIRST_QUADRANT, PAPER_BOX, Box
from .measuring.timing import in_turns, seconds
from .measuring.truth import certified

REAL_BOX = Box(x=(-30, 30))
NEURON_BOX = Box(a=-0.5, a_im=(0, 100), x=(-10, 10))
PAPERS_METHODS = {
    "poincare": 0.1,
    "airy-uniform": 0.8,
    "airy-cauchy": 1.5,
    "saddle-trapezoid": 1.0,
    "maclaurin": 0.6,
}
SELECTION = 4  # points that are drawn for each one that is timed, since a predicate declines most
SLOW_PEER_POINTS = 500
SMALL_CALLS = 1000  # of each kind, in one timing
SECONDS = 1.0  # of repeats for each timing


class Row(NamedTuple):
    case: str
    measured: float
    unit: str
    ratio: float | None = None
    meaning: str = ""
    target: tuple[str, float] | None = (
        None  # for the ratio if there is one, else for what was measured
    )

    def __str__(self) -> str:
        ratio, verdict = "" if self.ratio is None else f"{self.ratio:7.3g} {self.meaning}", ""
        if self.target:
            (relation, limit), figure = (
                self.target,
                self.measured if self.ratio is None else self.ratio,
            )
            met = figure <= limit if relation == "at most" else figure >= limit
            verdict = f"{relation} {limit:g}: {'met' if met else 'MISSED'}"
        return f"{self.case:<38} {self.measured:8.3g} {self.unit:<3} {ratio:<34} {verdict}".rstrip()


def microseconds(function: Callable[..., Any], *arrays: Array, **options: Any) -> float:
    call = partial(function, *arrays, **options)
    with warnings.catch_warnings(action="ignore"):
        times = [seconds(call), seconds(call)]  # the first may have compiled
        while sum(times[1:]) < SECONDS:
            times.append(seconds(call))
    return 1e6 * min(times) / len(arrays[0])


def beside(
    case: str,
    ours: Callable[[], Any],
    theirs: Callable[[], Any],
    count: int,
    limit: float | None,
    peer: str = "pbdv",
) -> Row:
    """Time both in turns. Each makes `count` points or calls."""
    with warnings.catch_warnings(action="ignore"):
        ours(), theirs()
        turns = in_turns([ours, theirs], SECONDS)
    ratio, target = (
        float(np.median(turns[:, 0] / turns[:, 1])),
        ("at most", limit) if limit else None,
    )
    return Row(
        case, 1e6 * float(np.median(turns[:, 0])) / count, "µs", ratio, f"of {peer}'s time", target
    )


def one_by_one(function: Callable[..., Any], a: Array, z: Array, **options: Any) -> float:
    pairs = list(zip(a[:SLOW_PEER_POINTS].tolist(), z[:SLOW_PEER_POINTS].tolist(), strict=True))
    return microseconds(
        lambda _: [function(*pair, **options) for pair in pairs], a[:SLOW_PEER_POINTS]
    )


def benchmark(*, points: int = 1_000_000, seed: int = 0, quick: bool = False) -> Iterator[Row]:
    """Yield each row when it is measured. `quick` leaves out the tenfold array and the first compilation."""
    a, z = PAPER_BOX.sample(points, seed)
    real_a, x = (values.real.copy() for values in REAL_BOX.sample(points, seed))
    scipy, arb, slow = (
        microseconds(pbdv, -real_a - 0.5, x),
        one_by_one(certified, a, z, bits=53),
        one_by_one(mpmath.pcfu, a, z),
    )
    yield Row("scipy.special.pbdv, real box", scipy, "µs")
    yield Row("mpmath.pcfu, paper's box", slow, "µs")
    yield Row("Arb to 53 bits, paper's box", arb, "µs")
    yield Row("numpy.exp, complex", microseconds(np.exp, z), "µs")

    yield from _long_arrays(a, z, real_a, x, seed)
    yield from _papers_methods(points // 10 + 1, seed)
    yield from _small_calls(seed)
    yield from _other_peers(points // 10 + 1, seed)
    cost = min(seconds(lambda: pcfu.zeros(1.3, 80)) for _ in range(3))
    yield Row("a thousand zeros", cost, "s", target=("at most", 1))
    cost = one_by_one(pcfu.U, a, z)
    yield Row(
        "one Python scalar a call",
        cost,
        "µs",
        slow / cost,
        "times faster than mpmath",
        ("at least", 50),
    )
    yield Row("the same", cost, "µs", arb / cost, "times faster than Arb")
    # In turns, so that a change in the machine's load touches both.
    one, two = np.min(
        [[microseconds(pcfu.U, a, z, workers=count) for count in (1, 2)] for _ in range(3)], axis=0
    )
    yield Row("workers=2", two, "µs", one / two, "times faster than one", ("at least", 1.7))
    differing = np.count_nonzero(
        pcfu.U(a, z, workers=2).view(np.uint64) != pcfu.U(a, z).view(np.uint64)
    )
    yield Row("workers=2, doubles that differ", int(differing), "", target=("at most", 0))
    yield Row(
        "new process to first value",
        min(_start_up({}) for _ in range(3)),
        "s",
        target=("at most", 1.5),
    )
    if not quick:
        with tempfile.TemporaryDirectory() as empty:
            yield Row(
                "the same, with an empty cache",
                _start_up({"NUMBA_CACHE_DIR": empty}),
                "s",
                target=("at most", 20),
            )
        yield from _tenfold(a[:1_000_000], z[:1_000_000])


def _long_arrays(a: Array, z: Array, v: Array, x: Array, seed: int) -> Iterator[Row]:
    neuron_a, neuron_z = NEURON_BOX.sample(len(z), seed)
    disc, every, tenth = PAPER_BOX.sample(len(z), seed + 1)[1], slice(None), slice(len(z) // 10 + 1)
    cases: list[tuple[str, Callable[..., Any], Array, Array, slice, float | None]] = [
        ("paper's box", pcfu.U, a, z, every, 0.15),
        ("real box", pcfu.D, v, x, every, 0.13),
        ("real box, value and derivative", compat.pbdv, v, x, every, 0.2),
        ("a = -1/2 + iω, real x", pcfu.U, neuron_a, neuron_z.real.copy(), every, 1),
        ("complex a, |a|, |z| ≤ 30", pcfu.U, disc, z, every, 2),
        ("paper's box, rtol=1e-06", partial(pcfu.U, rtol=1e-6), a, z, tenth, None),
        ("paper's box, rtol=1e-15", partial(pcfu.U, rtol=1e-15), a, z, tenth, None),
        ("paper's box, rtol=2.3e-16", partial(pcfu.U, rtol=2.3e-16), a, z, tenth, 1.7),
        ("paper's box, region-map", partial(pcfu.U, strategy="region-map"), a, z, tenth, 0.9),
        ("W, real box", pcfu.W, v, x, tenth, 2),
        ("H, real box", pcfu.H, v, x, tenth, 1),
        ("derivative in the order, real box", partial(pcfu.D, derivative="order"), v, x, tenth, 8),
    ]
    for case, function, orders, arguments, part, limit in cases:
        ours, theirs = (
            partial(function, orders[part], arguments[part]),
            partial(pbdv, v[part], x[part]),
        )
        yield beside(case, ours, theirs, len(z[part]), limit)


def _papers_methods(points: int, seed: int) -> Iterator[Row]:
    """Time each alone, on those points of the first quadrant that its predicate accepts."""
    v, x = (values.real.copy() for values in REAL_BOX.sample(points, seed))
    for name, limit in PAPERS_METHODS.items():
        a, z = FIRST_QUADRANT.sample(SELECTION * points, seed)
        taken = np.flatnonzero(pcfu.evaluate(a, z, methods=[name]).status != pcfu.Status.NO_METHOD)
        a, z = (np.resize(values[taken], points) for values in (a, z))
        yield beside(
            name, partial(pcfu.U, a, z, methods=[name]), partial(pbdv, v, x), points, limit
        )


def _other_peers(points: int, seed: int) -> Iterator[Row]:
    v, x = np.random.default_rng(seed).uniform(-5, 5, (2, points))  # where SciPy has W
    pairs = list(zip(v[:SMALL_CALLS].tolist(), x[:SMALL_CALLS].tolist(), strict=True))
    complex_pairs = list(
        zip(*(each.tolist() for each in PAPER_BOX.sample(SLOW_PEER_POINTS // 5, seed)), strict=True)
    )

    def divided(v: Any, x: Any) -> Any:
        return pcfu.D(v - 1, x) / pcfu.D(v, x)

    def slope_over_value(v: Any, x: Any) -> Any:
        return pcfu.D(v, x, derivative=True) / pcfu.D(v, x)

    ratio, slope = (
        partial(pcfu.ratio, step=-1, function="D"),
        partial(pcfu.log_derivative, function="D"),
    )
    cases: list[tuple[str, Any, Any, list[Any], float, str]] = [
        ("compat.pbwa", compat.pbwa, pbwa, [(v, x)], 0.7, "pbwa"),
        ("one scalar, compat.pbwa", compat.pbwa, pbwa, pairs, 3, "pbwa"),
        ("one scalar, H", pcfu.H, pbdv, pairs, 2, "pbdv"),
        ("H of degree 20", pcfu.H, eval_hermite, [(20, x)], 5, "eval_hermite"),
        ("ratio", ratio, divided, [(v, x)], 2.5, "a quotient"),
        ("one scalar, ratio", ratio, divided, pairs, 2.5, "a quotient"),
        ("log_derivative", slope, slope_over_value, [(v, x)], 2.5, "a quotient"),
        ("one scalar, log_derivative", slope, slope_over_value, pairs, 2.5, "a quotient"),
        ("one scalar, compat.mp.pcfu", compat.mp.pcfu, mpmath.pcfu, complex_pairs, 0.1, "mpmath"),
    ]
    for case, ours, theirs, calls, limit, peer in cases:
        count = sum(np.size(call[1]) for call in calls)
        yield beside(
            case, partial(_each, ours, calls), partial(_each, theirs, calls), count, limit, peer
        )


def _each(function: Callable[..., Any], calls: list[Any]) -> list[Any]:
    return [function(*arguments) for arguments in calls]


def _small_calls(seed: int) -> Iterator[Row]:
    """Each workload takes a function like `pbdv`."""
    rng = np.random.default_rng(seed)
    scalars = rng.uniform(-30, 30, (SMALL_CALLS, 2)).tolist()
    tens, hundreds = (list(rng.uniform(-30, 30, (SMALL_CALLS, 2, size))) for size in (10, 100))
    states = np.arange(100.0)[:, None], np.linspace(-10, 10, 201)
    eigenvalues = pcfu.order_zeros(-1, 15).tolist()

    def calls(arguments: list[Any]) -> Callable[[Any], Any]:
        pairs = [tuple(pair) for pair in arguments]
        return lambda f: [f(*pair) for pair in pairs]

    def norms(f: Any) -> Any:
        return [quad(lambda t, n=n: f(n + 0.5, t)[0] ** 2, 0, np.inf) for n in range(8)]

    def roots(f: Any) -> Any:
        return [
            brentq(lambda order: f(order, -1.0)[0], root - 0.1, root + 0.15) for root in eigenvalues
        ]

    for case, workload, function, count, limit in (
        ("one scalar, D", calls(scalars), pcfu.D, len(scalars), 1.5),
        ("one scalar, compat.pbdv", calls(scalars), compat.pbdv, len(scalars), 1.5),
        (
            "one scalar, derivative in the order",
            calls(scalars),
            partial(pcfu.D, derivative="order"),
            len(scalars),
            6,
        ),
        (
            "one scalar, region-map",
            calls(scalars),
            partial(pcfu.D, strategy="region-map"),
            len(scalars),
            3,
        ),
        ("one array of 10, compat.pbdv", calls(tens), compat.pbdv, len(tens), 1),
        ("one array of 100, compat.pbdv", calls(hundreds), compat.pbdv, len(hundreds), 0.4),
        ("one integral by quad", norms, compat.pbdv, 8, 1.5),
        ("one root in the order by brentq", roots, compat.pbdv, len(eigenvalues), 5),
        ("whole orders 0 to 99, a point", calls([states]), pcfu.D, np.broadcast(*states).size, 1.5),
    ):
        yield beside(case, partial(workload, function), partial(workload, pbdv), count, limit)


def _start_up(environment: dict[str, str]) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", "import pcfu; pcfu.U(1.5, 2+1j)"],
        check=True,
        env=os.environ | environment,
    )
    return time.perf_counter() - start


def _tenfold(a: Array, z: Array) -> Iterator[Row]:
    a, z = np.tile(a, 10), np.tile(z, 10)

    def in_ten_calls(
        a: Array, z: Array
    ) -> None:  # as long as the one call, so that both meet the same load
        for part in zip(np.split(a, 10), np.split(z, 10), strict=True):
            pcfu.U(*part)

    cost, usual = np.min(
        [[microseconds(call, a, z) for call in (pcfu.U, in_ten_calls)] for _ in range(2)], axis=0
    )
    yield Row(
        f"{len(z):.0e} points", cost, "µs", cost / usual, "of the time at a tenth", ("at most", 1.1)
    )
    tracemalloc.start()  # NumPy and Numba both report their arrays to it
    size = pcfu.U(a, z).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row("memory beyond input and output", (peak - size) / 1e6, "MB", target=("at most", 20))
