"""Boxes of points, and seeded draws from them."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy.special import cosdg, sindg

from pcfu.contracts import Array

MOST_POINTS = 10**7  # of a run: 0.7 GB, and a quarter of an hour of references on two cores


@dataclass(frozen=True, kw_only=True)
class Box:
    """Uniform ranges of the order and of z. The default is the paper's box.

    z is drawn by `radius` and `angle` (degrees), or by `x` and `y` if either is given, the other being zero.
    One number in place of a range fixes that coordinate.
    """

    a: Any = (-30.0, 30.0)
    a_im: Any = 0.0
    radius: Any = (0.0, 30.0)
    angle: Any = (-180.0, 180.0)
    x: Any = None
    y: Any = None

    def __post_init__(self) -> None:
        rectangular = self.x is not None or self.y is not None
        for field in fields(self):
            given = getattr(self, field.name)
            if given is None and not rectangular:
                continue
            low, high = np.broadcast_to(np.array(0.0 if given is None else given, float), 2).tolist()
            if not 0 <= high - low < np.inf or (field.name == "radius" and low < 0):
                raise ValueError(f"{field.name} must be a finite range from low to high, not {given}")
            object.__setattr__(self, field.name, (low, high))

    def at(self, unit: Array) -> tuple[Array, Array]:
        """Map rows of four numbers in [0, 1] to a and z."""
        ranges = (self.a, self.a_im) + ((self.x, self.y) if self.x else (self.radius, self.angle))
        a, a_im, p, q = (low + (high - low) * u for (low, high), u in zip(ranges, unit.T, strict=True))
        z = p + 1j * q if self.x else p * cosdg(q) + 1j * (p * sindg(q))
        return a + 1j * a_im if any(self.a_im) else a, z

    def sample(self, points: int, seed: int = 0) -> tuple[Array, Array]:
        """Draw points. A larger sample begins with the smaller one, so the two share their references."""
        return self.at(unit_sample(points, seed))


def refuse_absurd(points: int) -> None:
    if not 1 <= points <= MOST_POINTS:
        raise ValueError(f"the number of points must be from 1 to {MOST_POINTS:,}, not {points}")


def unit_sample(points: int, seed: int) -> Array:
    refuse_absurd(points)
    return np.random.default_rng(seed).random((points, 4))


PAPER_BOX = Box()
FIRST_QUADRANT = Box(angle=(0, 90))
