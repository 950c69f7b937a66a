"""`pcfu bench`: speed and memory through the public functions.

Most times are given as ratios to a *peer*, such as SciPy's `pbdv`, that is timed in the same run.
docs/accuracy.md has typical figures. The file has three parts: the rows that are printed, the
timers, and the cases, in the order in which `benchmark` runs them.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import mpmath
import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import eval_hermite, pbdv, pbwa

import pcfu
from pcfu import compat
from pcfu.contracts import Array

from .measuring.sampling import FIRST_QUADRANT, PAPER_BOX, Box
from .measuring.timing import time_call, time_in_turns
from .measuring.truth import certify

REAL_BOX = Box(x=(-30, 30))
NEURON_BOX = Box(a=-0.5, a_im=(0, 100), x=(-10, 10))  # as in a neuron's transfer function

# The most time that each of the paper's methods should take, over that of `pbdv`.
PAPERS_METHOD_LIMITS = {
    "poincare": 0.1,
    "airy-uniform": 0.8,
    "airy-cauchy": 1.5,
    "saddle-trapezoid": 1.0,
    "maclaurin": 0.6,
}
OVERSAMPLING = 4  # points are drawn for each one that is timed, since a predicate declines most
SLOW_PEER_POINTS = 500  # for mpmath and Arb, which take a point at a time
SMALL_CALLS = 1000  # of each kind, in one timing
SECONDS = 1.0  # of repeats for each timing

# Any function that is timed, pcfu's or a peer's. Their arguments and results differ.
TimedFunction = Callable[..., Any]
Operand = complex | Array
Arguments = tuple[Operand, ...]  # of one call: the order and the argument


class Target(NamedTuple):
    relation: Literal["at most", "at least"]
    limit: float

    def format_verdict(self, figure: float) -> str:
        is_met = figure <= self.limit if self.relation == "at most" else figure >= self.limit
        return f"{self.relation} {self.limit:g}: {'met' if is_met else 'MISSED'}"


class BenchmarkRow(NamedTuple):
    """One line of the output."""

    case: str
    measured: float
    unit: str
    ratio: float | None = None
    meaning: str = ""  # of the ratio, such as "times faster than Arb"
    target: Target | None = None  # for the ratio if there is one, else for what was measured

    def __str__(self) -> str:
        if self.ratio is None:
            comparison = ""
            figure = self.measured
        else:
            comparison = f"{self.ratio:7.3g} {self.meaning}"
            figure = self.ratio
        verdict = self.target.format_verdict(figure) if self.target else ""
        line = f"{self.case:<38} {self.measured:8.3g} {self.unit:<3} {comparison:<34} {verdict}"
        return line.rstrip()


def _time_per_point(function: TimedFunction, *arrays: Array, **options: object) -> float:
    """Return the microseconds for a point, in the quickest of repeated calls on the arrays."""
    call = partial(function, *arrays, **options)
    with warnings.catch_warnings(action="ignore"):
        first = time_call(call)  # it may have compiled, so it does not count towards SECONDS
        repeats = [time_call(call)]
        while sum(repeats) < SECONDS:
            repeats.append(time_call(call))
    return 1e6 * min(first, *repeats) / len(arrays[0])


def _time_per_scalar(function: TimedFunction, a: Array, z: Array, **options: object) -> float:
    """Return the microseconds for a call with two Python numbers."""
    a, z = a[:SLOW_PEER_POINTS], z[:SLOW_PEER_POINTS]
    calls = _to_scalar_calls(a, z)

    def call_each(_: Array) -> list[object]:
        return [function(*arguments, **options) for arguments in calls]

    return _time_per_point(call_each, a)


def _time_beside_peer(
    case: str,
    *,
    ours: Callable[[], object],
    theirs: Callable[[], object],
    count: int,
    limit: float | None,
    peer: str = "pbdv",
) -> BenchmarkRow:
    """Time both in turns. Each makes `count` points or calls, and `limit` bounds ours / theirs."""
    with warnings.catch_warnings(action="ignore"):
        ours()  # both must be warm
        theirs()
        our_times, their_times = time_in_turns([ours, theirs], SECONDS).T
    return BenchmarkRow(
        case,
        measured=1e6 * float(np.median(our_times)) / count,
        unit="µs",
        ratio=float(np.median(our_times / their_times)),
        meaning=f"of {peer}'s time",
        target=Target("at most", limit) if limit else None,
    )


def _to_scalar_calls(a: Array, z: Array) -> list[Arguments]:
    return list(zip(a.tolist(), z.tolist(), strict=True))


def _call_each(function: TimedFunction, calls: Sequence[Arguments]) -> list[object]:
    return [function(*arguments) for arguments in calls]


def _sample_real_box(points: int, seed: int) -> tuple[Array, Array]:
    order, x = REAL_BOX.sample(points, seed)
    return order.real.copy(), x.real.copy()


def benchmark(
    *, points: int = 1_000_000, seed: int = 0, quick: bool = False
) -> Iterator[BenchmarkRow]:
    """Yield each row when it is measured.

    `quick` leaves out the tenfold array and the first compilation.
    """
    a, z = PAPER_BOX.sample(points, seed)
    real_order, x = _sample_real_box(points, seed)

    pbdv_time = _time_per_point(pbdv, -real_order - 0.5, x)
    arb_time = _time_per_scalar(certify, a, z, bits=53)
    mpmath_time = _time_per_scalar(mpmath.pcfu, a, z)
    yield BenchmarkRow("scipy.special.pbdv, real box", pbdv_time, "µs")
    yield BenchmarkRow("mpmath.pcfu, paper's box", mpmath_time, "µs")
    yield BenchmarkRow("Arb to 53 bits, paper's box", arb_time, "µs")
    yield BenchmarkRow("numpy.exp, complex", _time_per_point(np.exp, z), "µs")

    tenth = points // 10 + 1
    yield from _time_long_arrays(a, z, real_order, x, seed)
    yield from _time_papers_methods(tenth, seed)
    yield from _time_small_calls(seed)
    yield from _time_other_peers(tenth, seed)
    yield _time_zeros()
    yield from _time_scalars(a, z, mpmath_time=mpmath_time, arb_time=arb_time)
    yield from _time_two_workers(a, z)
    yield _time_start_up()
    if not quick:
        yield _time_first_compilation()
        yield from _time_tenfold_array(a[:1_000_000], z[:1_000_000])


class ArrayCase(NamedTuple):
    """One call on long arrays, beside `pbdv` on as many points of the real box."""

    name: str
    function: TimedFunction
    arrays: tuple[Array, Array]
    limit: float | None = None  # of its time over that of `pbdv`
    on_a_tenth: bool = False  # of the points


def _time_long_arrays(a: Array, z: Array, v: Array, x: Array, seed: int) -> Iterator[BenchmarkRow]:
    """(a, z) are points of the paper's box, and (v, x) as many of the real box."""
    points = len(z)
    neuron_a, neuron_z = NEURON_BOX.sample(points, seed)
    _, complex_a = PAPER_BOX.sample(points, seed + 1)  # its arguments fill a disc of radius 30
    cases = [
        ArrayCase("paper's box", pcfu.U, (a, z), limit=0.15),
        ArrayCase("real box", pcfu.D, (v, x), limit=0.13),
        ArrayCase("real box, value and derivative", compat.pbdv, (v, x), limit=0.2),
        ArrayCase("a = -1/2 + iω, real x", pcfu.U, (neuron_a, neuron_z.real.copy()), limit=1),
        ArrayCase("complex a, |a|, |z| ≤ 30", pcfu.U, (complex_a, z), limit=2),
        ArrayCase("paper's box, rtol=1e-06", partial(pcfu.U, rtol=1e-6), (a, z), on_a_tenth=True),
        ArrayCase("paper's box, rtol=1e-15", partial(pcfu.U, rtol=1e-15), (a, z), on_a_tenth=True),
        ArrayCase(
            "paper's box, rtol=2.3e-16",
            partial(pcfu.U, rtol=2.3e-16),
            (a, z),
            limit=1.7,
            on_a_tenth=True,
        ),
        ArrayCase(
            "paper's box, region-map",
            partial(pcfu.U, strategy="region-map"),
            (a, z),
            limit=0.9,
            on_a_tenth=True,
        ),
        ArrayCase("W, real box", pcfu.W, (v, x), limit=2, on_a_tenth=True),
        ArrayCase("H, real box", pcfu.H, (v, x), limit=1, on_a_tenth=True),
        ArrayCase(
            "derivative in the order, real box",
            partial(pcfu.D, derivative="order"),
            (v, x),
            limit=8,
            on_a_tenth=True,
        ),
    ]
    for case in cases:
        count = points // 10 + 1 if case.on_a_tenth else points
        orders, arguments = case.arrays
        yield _time_beside_peer(
            case.name,
            ours=partial(case.function, orders[:count], arguments[:count]),
            theirs=partial(pbdv, v[:count], x[:count]),
            count=count,
            limit=case.limit,
        )


def _time_papers_methods(points: int, seed: int) -> Iterator[BenchmarkRow]:
    """Time each alone, on those points of the first quadrant that its predicate accepts."""
    v, x = _sample_real_box(points, seed)
    a, z = FIRST_QUADRANT.sample(OVERSAMPLING * points, seed)
    for name, limit in PAPERS_METHOD_LIMITS.items():
        is_accepted = pcfu.evaluate(a, z, methods=[name]).status != pcfu.Status.NO_METHOD
        chosen = np.resize(np.flatnonzero(is_accepted), points)  # repeats them if they are too few
        yield _time_beside_peer(
            name,
            ours=partial(pcfu.U, a[chosen], z[chosen], methods=[name]),
            theirs=partial(pbdv, v, x),
            count=points,
            limit=limit,
        )


class WorkloadCase(NamedTuple):
    """A task that makes many small calls, done with a function of ours and then with `pbdv`."""

    name: str
    workload: Callable[[TimedFunction], object]  # does the task with the function that it is given
    function: TimedFunction
    items: int  # the calls, integrals, roots or points in it, by which the time is divided
    limit: float  # of its time over that with `pbdv`


def _time_small_calls(seed: int) -> Iterator[BenchmarkRow]:
    rng = np.random.default_rng(seed)
    scalars = rng.uniform(-30, 30, (SMALL_CALLS, 2)).tolist()
    tens = rng.uniform(-30, 30, (SMALL_CALLS, 2, 10))
    hundreds = rng.uniform(-30, 30, (SMALL_CALLS, 2, 100))
    whole_orders = np.arange(100.0)[:, None]
    grid = np.linspace(-10, 10, 201)
    eigenvalues = pcfu.order_zeros(-1, 15).tolist()  # the orders v at which D_v(-1) = 0
    integrals = 8

    def make_case(
        name: str, function: TimedFunction, pairs: Array | list[list[float]], limit: float
    ) -> WorkloadCase:
        """Return the case that makes one call for each pair of an order and an argument."""
        calls = [tuple(pair) for pair in pairs]
        workload = partial(_call_each, calls=calls)
        return WorkloadCase(name, workload, function, items=len(calls), limit=limit)

    def integrate_squares(function: TimedFunction) -> list[object]:
        def square(t: float, n: int) -> float:
            value: float = function(n + 0.5, t)[0]
            return value**2

        return [quad(square, 0, np.inf, args=(n,)) for n in range(integrals)]

    def find_roots(function: TimedFunction) -> list[object]:
        def residual(order: float) -> float:
            value: float = function(order, -1.0)[0]
            return value

        return [brentq(residual, root - 0.1, root + 0.15) for root in eigenvalues]

    def tabulate_whole_orders(function: TimedFunction) -> object:
        return function(whole_orders, grid)

    order_derivative = partial(pcfu.D, derivative="order")
    by_region_map = partial(pcfu.D, strategy="region-map")
    cases = [
        make_case("one scalar, D", pcfu.D, scalars, limit=1.5),
        make_case("one scalar, compat.pbdv", compat.pbdv, scalars, limit=1.5),
        make_case("one scalar, derivative in the order", order_derivative, scalars, limit=6),
        make_case("one scalar, region-map", by_region_map, scalars, limit=3),
        make_case("one array of 10, compat.pbdv", compat.pbdv, tens, limit=1),
        make_case("one array of 100, compat.pbdv", compat.pbdv, hundreds, limit=0.4),
        WorkloadCase(
            "one integral by quad", integrate_squares, compat.pbdv, items=integrals, limit=1.5
        ),
        WorkloadCase(
            "one root in the order by brentq",
            find_roots,
            compat.pbdv,
            items=len(eigenvalues),
            limit=5,
        ),
        WorkloadCase(
            "whole orders 0 to 99, a point",
            tabulate_whole_orders,
            pcfu.D,
            items=whole_orders.size * grid.size,
            limit=1.5,
        ),
    ]
    for case in cases:
        yield _time_beside_peer(
            case.name,
            ours=partial(case.workload, case.function),
            theirs=partial(case.workload, pbdv),
            count=case.items,
            limit=case.limit,
        )


class Peer(NamedTuple):
    name: str
    function: TimedFunction


class PeerCase(NamedTuple):
    """The same calls to a function of ours and to its peer."""

    name: str
    function: TimedFunction
    peer: Peer
    calls: Sequence[Arguments]
    limit: float  # of its time over the peer's


def _time_other_peers(points: int, seed: int) -> Iterator[BenchmarkRow]:
    v, x = np.random.default_rng(seed).uniform(-5, 5, (2, points))  # where SciPy has W
    arrays = [(v, x)]
    scalars = _to_scalar_calls(v[:SMALL_CALLS], x[:SMALL_CALLS])
    complex_scalars = _to_scalar_calls(*PAPER_BOX.sample(SLOW_PEER_POINTS // 5, seed))

    def divide_orders(v: Operand, x: Operand) -> object:
        return pcfu.D(v - 1, x) / pcfu.D(v, x)

    def divide_derivative(v: Operand, x: Operand) -> object:
        return pcfu.D(v, x, derivative=True) / pcfu.D(v, x)

    ratio = partial(pcfu.ratio, step=-1, function="D")
    log_derivative = partial(pcfu.log_derivative, function="D")
    # The peer of each of those two is the quotient that a user would write without it.
    naive_ratio = Peer("a quotient", divide_orders)
    naive_log_derivative = Peer("a quotient", divide_derivative)
    cases = [
        PeerCase("compat.pbwa", compat.pbwa, Peer("pbwa", pbwa), arrays, limit=0.7),
        PeerCase("one scalar, compat.pbwa", compat.pbwa, Peer("pbwa", pbwa), scalars, limit=3),
        PeerCase("one scalar, H", pcfu.H, Peer("pbdv", pbdv), scalars, limit=2),
        PeerCase("H of degree 20", pcfu.H, Peer("eval_hermite", eval_hermite), [(20, x)], limit=5),
        PeerCase("ratio", ratio, naive_ratio, arrays, limit=2.5),
        PeerCase("one scalar, ratio", ratio, naive_ratio, scalars, limit=2.5),
        PeerCase("log_derivative", log_derivative, naive_log_derivative, arrays, limit=2.5),
        PeerCase(
            "one scalar, log_derivative", log_derivative, naive_log_derivative, scalars, limit=2.5
        ),
        PeerCase(
            "one scalar, compat.mp.pcfu",
            compat.mp.pcfu,
            Peer("mpmath", mpmath.pcfu),
            complex_scalars,
            limit=0.1,
        ),
    ]
    for case in cases:
        yield _time_beside_peer(
            case.name,
            ours=partial(_call_each, case.function, case.calls),
            theirs=partial(_call_each, case.peer.function, case.calls),
            count=sum(np.size(argument) for _, argument in case.calls),
            limit=case.limit,
            peer=case.peer.name,
        )


def _time_zeros() -> BenchmarkRow:
    least = min(time_call(lambda: pcfu.zeros(1.3, 80)) for _ in range(3))
    return BenchmarkRow("a thousand zeros", least, "s", target=Target("at most", 1))


def _time_scalars(
    a: Array, z: Array, *, mpmath_time: float, arb_time: float
) -> Iterator[BenchmarkRow]:
    our_time = _time_per_scalar(pcfu.U, a, z)
    yield BenchmarkRow(
        "one Python scalar a call",
        our_time,
        "µs",
        ratio=mpmath_time / our_time,
        meaning="times faster than mpmath",
        target=Target("at least", 50),
    )
    yield BenchmarkRow(
        "the same", our_time, "µs", ratio=arb_time / our_time, meaning="times faster than Arb"
    )


def _time_two_workers(a: Array, z: Array) -> Iterator[BenchmarkRow]:
    with_one = with_two = np.inf
    for _ in range(3):  # in turns, so that a change in the machine's load touches both
        with_one = min(with_one, _time_per_point(pcfu.U, a, z, workers=1))
        with_two = min(with_two, _time_per_point(pcfu.U, a, z, workers=2))
    yield BenchmarkRow(
        "workers=2",
        with_two,
        "µs",
        ratio=with_one / with_two,
        meaning="times faster than one",
        target=Target("at least", 1.7),
    )

    parallel_bits = pcfu.U(a, z, workers=2).view(np.uint64)
    serial_bits = pcfu.U(a, z).view(np.uint64)
    differing = int(np.count_nonzero(parallel_bits != serial_bits))
    yield BenchmarkRow("workers=2, doubles that differ", differing, "", target=Target("at most", 0))


def _time_start_up() -> BenchmarkRow:
    least = min(_time_new_process({}) for _ in range(3))
    return BenchmarkRow("new process to first value", least, "s", target=Target("at most", 1.5))


def _time_first_compilation() -> BenchmarkRow:
    with tempfile.TemporaryDirectory() as empty:
        taken = _time_new_process({"NUMBA_CACHE_DIR": empty})
    return BenchmarkRow("the same, with an empty cache", taken, "s", target=Target("at most", 20))


def _time_new_process(environment: dict[str, str]) -> float:
    """Return the seconds that a new Python, with these further variables, takes for one value."""
    command = [sys.executable, "-c", "import pcfu; pcfu.U(1.5, 2+1j)"]
    start = time.perf_counter()
    subprocess.run(command, check=True, env=os.environ | environment)
    return time.perf_counter() - start


def _time_tenfold_array(a: Array, z: Array) -> Iterator[BenchmarkRow]:
    """Show that a very long array takes no more time for a point, and little memory."""
    a, z = np.tile(a, 10), np.tile(z, 10)

    # This takes as long as the one call, so that both meet the same load.
    def call_ten_times(a: Array, z: Array) -> None:
        for part in zip(np.split(a, 10), np.split(z, 10), strict=True):
            pcfu.U(*part)

    in_one_call = in_ten_calls = np.inf
    for _ in range(2):
        in_one_call = min(in_one_call, _time_per_point(pcfu.U, a, z))
        in_ten_calls = min(in_ten_calls, _time_per_point(call_ten_times, a, z))
    yield BenchmarkRow(
        f"{len(z):.0e} points",
        in_one_call,
        "µs",
        ratio=in_one_call / in_ten_calls,
        meaning="of the time at a tenth",
        target=Target("at most", 1.1),
    )

    tracemalloc.start()  # NumPy and Numba both report their arrays to it
    output_bytes = pcfu.U(a, z).nbytes
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    megabytes = (peak_bytes - output_bytes) / 1e6
    yield BenchmarkRow(
        "memory beyond input and output", megabytes, "MB", target=Target("at most", 20)
    )
