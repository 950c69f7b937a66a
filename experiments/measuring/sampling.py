"""Boxes of points, and seeded draws from them."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields
from itertools import count, repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import cosdg, sindg

from pcfu.contracts import Array
from pcfu.functions import function_named

MOST_POINTS = 10**7  # of a run: 0.7 GB, and a quarter of an hour of references on two cores
SMALLEST_SIZE = 0.01  # of a logarithmic range that reaches zero: below it U hardly changes
At = tuple[ArrayLike, ArrayLike]


def _evenly(low: float, high: float, unit: Array) -> Array:
    return low + (high - low) * unit


def _evenly_in_logarithm(low: float, high: float, unit: Array) -> Array:
    if low == high:
        return _evenly(low, high, unit)
    sizes = abs(low), abs(high)
    smallest = min(sizes) if low * high > 0 else min(SMALLEST_SIZE, SMALLEST_SIZE * max(sizes))
    first, last = (np.sign(end) * np.log(max(abs(end) / smallest, 1)) for end in (low, high))
    logarithm = _evenly(first, last, unit)
    return np.clip(np.where(logarithm < 0, -smallest, smallest) * np.exp(abs(logarithm)), low, high)  # type: ignore[no-any-return]


SPACINGS = {"linear": _evenly, "log": _evenly_in_logarithm}


@dataclass(frozen=True, kw_only=True)
class Box:
    """Ranges of the order and of z. The default is the paper's box.

    z is drawn by `radius` and `angle` (degrees), or by `x` and `y` if either is given, the other being zero.
    One number in place of a range fixes that coordinate. With `spacing="log"`, all but the angle are drawn evenly in
    the logarithm of their size, which in a range that reaches zero starts at 0.01.
    """

    a: Any = (-30.0, 30.0)
    a_im: Any = 0.0
    radius: Any = (0.0, 30.0)
    angle: Any = (-180.0, 180.0)
    x: Any = None
    y: Any = None
    spacing: str = "linear"

    def __post_init__(self) -> None:
        if self.spacing not in SPACINGS:
            raise ValueError(f"unknown spacing {self.spacing!r}; choose from {', '.join(SPACINGS)}")
        rectangular = self.x is not None or self.y is not None
        for field in fields(self)[:-1]:
            given = getattr(self, field.name)
            if given is None and not rectangular:
                continue
            low, high = np.broadcast_to(
                np.array(0.0 if given is None else given, float), 2
            ).tolist()
            if not 0 <= high - low < np.inf or (field.name == "radius" and low < 0):
                raise ValueError(
                    f"{field.name} must be a finite range from low to high, not {given}"
                )
            object.__setattr__(self, field.name, (low, high))

    def at(self, unit: Array) -> tuple[Array, Array]:
        """Map rows of four numbers in [0, 1] to a and z."""
        ranges = (self.a, self.a_im) + ((self.x, self.y) if self.x else (self.radius, self.angle))
        spread = SPACINGS[self.spacing]
        spreads = spread, spread, spread, spread if self.x else _evenly
        a, a_im, p, q = (
            each(low, high, u) for each, (low, high), u in zip(spreads, ranges, unit.T, strict=True)
        )
        z = p + 1j * q if self.x else p * cosdg(q) + 1j * (p * sindg(q))
        return a + 1j * a_im if any(self.a_im) else a, z

    def sample(self, points: int, seed: int = 0) -> tuple[Array, Array]:
        """Draw points. A larger sample begins with the smaller one, so the two share their references."""
        return self.at(unit_sample(points, seed))


class Sample(NamedTuple):
    a: Array
    z: Array
    origin: dict[str, Any]  # the box and the seed, which are None for a user's own points

    @classmethod
    def of(
        cls, box: Box | None, points: int, seed: int, at: At | None = None, function: str = "U"
    ) -> "Sample":
        if at is None:
            box = box or default_box(function)
            return cls(*box.sample(points, seed), {"box": asdict(box), "seed": seed})
        if box not in (None, PAPER_BOX):
            raise ValueError("give either a box or points of your own")
        return cls(*own_points(at), {"box": None, "seed": None})

    def part(self, index: Any) -> "Sample":
        return Sample(self.a[index], self.z[index], self.origin)


def samples_of(
    box: Box | None, points: int, seed: int, at: At | None, function: str = "U"
) -> Iterator[Sample]:
    """Yield the points to measure, and then fresh ones for as long as asked."""
    if at is None:
        yield from (
            Sample.of(box, points, next_seed, function=function) for next_seed in count(seed)
        )
    own = Sample.of(box, points, seed, at)
    shuffled, half = np.random.default_rng(seed).permutation(len(own.z)), -(-len(own.z) // 2)
    yield own.part(shuffled[:half])
    yield from repeat(own.part(shuffled[-half:]))


def default_box(function: str) -> Box:
    return Box(**function_named(function).box)


def refuse_absurd(points: int) -> None:
    if not 1 <= points <= MOST_POINTS:
        raise ValueError(f"the number of points must be from 1 to {MOST_POINTS:,}, not {points}")


def own_points(at: At) -> tuple[Array, Array]:
    """Return a user's orders and arguments as `Box.sample` would."""
    if len(at) != 2:
        raise ValueError("at must be a pair: the orders, and the arguments")
    a, z = (x.ravel() for x in np.broadcast_arrays(*(np.asarray(x, np.complex128) for x in at)))
    refuse_absurd(len(z))
    for i in np.flatnonzero(~(np.isfinite(a) & np.isfinite(z)))[:1]:
        raise ValueError(
            f"point {i + 1} is not finite, so it has no true error: a = {a[i]}, z = {z[i]}"
        )
    return a.copy() if a.imag.any() else a.real.copy(), z.copy()


def unit_sample(points: int, seed: int) -> Array:
    refuse_absurd(points)
    return np.random.default_rng(seed).random((points, 4))


PAPER_BOX = Box()
FIRST_QUADRANT = Box(angle=(0, 90))
