"""Speed and memory through the public functions, as ratios to peers that are timed in the same run."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import mpmath
import numpy as np
from scipy.special import pbdv

import pcfu
from pcfu.contracts import Array

fastest = None
from .measuring.reference import certified
from .measuring.sampling import PAPER_BOX, Box

REAL_BOX = Box(x=(-30, 30))
NEURON_BOX = Box(a=-0.5, a_im=(0, 100), x=(-10, 10))
SLOW_PEER_POINTS = 500
SECONDS = 1.0  # of repeats for each timing


class Row(NamedTuple):
    case: str
    measured: float
    unit: str
    ratio: float | None = None
    meaning: str = ""
    target: tuple[str, float] | None = None  # for the ratio if there is one, else for what was measured

    def __str__(self) -> str:
        ratio, verdict = "" if self.ratio is None else f"{self.ratio:7.3g} {self.meaning}", ""
        if self.target:
            (relation, limit), figure = self.target, self.measured if self.ratio is None else self.ratio
            met = figure <= limit if relation == "at most" else figure >= limit
            verdict = f"{relation} {limit:g}: {'met' if met else 'MISSED'}"
        return f"{self.case:<38} {self.measured:8.3g} {self.unit:<3} {ratio:<34} {verdict}".rstrip()


def microseconds(function: Callable[..., Any], *arrays: Array, **options: Any) -> float:
    with warnings.catch_warnings(action="ignore"):
        function(*arrays, **options)
        return 1e6 * fastest(lambda: function(*arrays, **options), SECONDS) / len(arrays[0])


def one_by_one(function: Callable[..., Any], a: Array, z: Array, **options: Any) -> float:
    pairs = list(zip(a[:SLOW_PEER_POINTS].tolist(), z[:SLOW_PEER_POINTS].tolist(), strict=True))
    return microseconds(lambda _: [function(*pair, **options) for pair in pairs], a[:SLOW_PEER_POINTS])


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

    neuron_a, neuron_z = NEURON_BOX.sample(points, seed)
    disc = PAPER_BOX.sample(points, seed + 1)[1]
    for case, arrays, limit in (
        ("paper's box", (a, z), 0.5),
        ("real box", (real_a, x), 0.5),
        ("a = -1/2 + iω, real x", (neuron_a, neuron_z.real.copy()), 1),
        ("complex a, |a|, |z| ≤ 30", (disc, z), 2),
    ):
        cost = microseconds(pcfu.U, *arrays)
        yield Row(case, cost, "µs", cost / scipy, "of pbdv's time", ("at most", limit))
    for rtol in (1e-6, 1e-15):
        cost = microseconds(pcfu.U, a[: points // 10 + 1], z[: points // 10 + 1], rtol=rtol)
        yield Row(f"paper's box, rtol={rtol:g}", cost, "µs", cost / scipy, "of pbdv's time")
    cost = microseconds(pcfu.U, a[: points // 10 + 1], z[: points // 10 + 1], strategy="region-map")
    yield Row("paper's box, region-map", cost, "µs", arb / cost, "times faster than Arb", ("at least", 15))
    cost = one_by_one(pcfu.U, a, z)
    yield Row("one Python scalar a call", cost, "µs", slow / cost, "times faster than mpmath", ("at least", 50))
    # In turns, so that a change in the machine's load touches both.
    one, two = np.min([[microseconds(pcfu.U, a, z, workers=count) for count in (1, 2)] for _ in range(3)], axis=0)
    yield Row("workers=2", two, "µs", one / two, "times faster than one", ("at least", 1.7))
    differing = np.count_nonzero(pcfu.U(a, z, workers=2).view(np.uint64) != pcfu.U(a, z).view(np.uint64))
    yield Row("workers=2, doubles that differ", int(differing), "", target=("at most", 0))
    yield Row("new process to first value", min(_start_up({}) for _ in range(3)), "s", target=("at most", 1.5))
    if not quick:
        with tempfile.TemporaryDirectory() as empty:
            yield Row("the same, when it compiles", _start_up({"NUMBA_CACHE_DIR": empty}), "s", target=("at most", 20))
        yield from _tenfold(a[:1_000_000], z[:1_000_000])


def _start_up(environment: dict[str, str]) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import pcfu; pcfu.U(1.5, 2+1j)"], check=True, env=os.environ | environment)
    return time.perf_counter() - start


def _tenfold(a: Array, z: Array) -> Iterator[Row]:
    a, z = np.tile(a, 10), np.tile(z, 10)

    def in_ten_calls(a: Array, z: Array) -> None:  # as long as the one call, so that both meet the same load
        for part in zip(np.split(a, 10), np.split(z, 10), strict=True):
            pcfu.U(*part)

    cost, usual = np.min([[microseconds(call, a, z) for call in (pcfu.U, in_ten_calls)] for _ in range(2)], axis=0)
    yield Row(f"{len(z):.0e} points", cost, "µs", cost / usual, "of the time at a tenth", ("at most", 1.1))
    tracemalloc.start()  # NumPy and Numba both report their arrays to it
    size = pcfu.U(a, z).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row("memory beyond input and output", (peak - size) / 1e6, "MB", target=("at most", 150))
