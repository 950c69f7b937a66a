"""Points where a sample leaves gaps that matter to a rule: on its borders, and around its misses."""

import numpy as np
from scipy.spatial import KDTree

from pcfu.contracts import Array

from ..measuring.sampling import Sample
from .rule import Rule, choices

BORDER_SHARE = 0.2  # of the hunted points over the sample's
NEIGHBOURS, BISECTIONS = (
    16,
    20,
)  # of each point, among which a border is sought; and halvings onto it
CLOUD, MOST_CLOUDS = (
    100,
    20,
)  # points around a miss, which show how far it reaches; and misses that get them


def along_borders(rule: Rule, sample: Sample, rng: np.random.Generator) -> Sample:
    """Bisect between neighbours that take different methods, and return the points on both sides of the border."""
    a, z, taken = sample.a, sample.z, choices(rule, sample.a, sample.z)
    places = _places(a, z, sample)
    first = np.repeat(np.arange(len(z)), count := min(NEIGHBOURS, len(z)))
    second = np.ravel(KDTree(places).query(places, count)[1])
    pairs = rng.permutation(np.flatnonzero(taken[first] < taken[second]))[
        : int(BORDER_SHARE * len(z) / 2)
    ]
    first, second = first[pairs], second[pairs]

    def between(share: Array) -> tuple[Array, Array]:
        return _between((a[first], z[first]), (a[second], z[second]), share)

    low, high = np.zeros(len(pairs)), np.ones(len(pairs))
    for _ in range(BISECTIONS):
        is_inside = choices(rule, *between((low + high) / 2)) == taken[first]
        low, high = (
            np.where(is_inside, (low + high) / 2, low),
            np.where(is_inside, high, (low + high) / 2),
        )
    a, z = map(np.concatenate, zip(between(low), between(high), strict=True))
    return Sample(a, z, {"box": None, "seed": None})


def around(a: Array, z: Array, sample: Sample, rng: np.random.Generator) -> Sample:
    """Return points between some of the given ones and their neighbours in the sample, and so within its box."""
    chosen, count = rng.permutation(len(z))[:MOST_CLOUDS], min(CLOUD, len(sample.z))
    nearest = np.ravel(
        KDTree(_places(sample.a, sample.z, sample)).query(_places(a, z, sample)[chosen], count)[1]
    )
    centres = np.repeat(a[chosen], count), np.repeat(z[chosen], count)
    points = _between(
        centres, (sample.a[nearest], sample.z[nearest]), rng.random(len(nearest)) ** 2
    )
    return Sample(*points, {"box": None, "seed": None})


def _places(a: Array, z: Array, sample: Sample) -> Array:
    """Return coordinates in which the sample is about as wide in each direction."""
    own, whole = ((p.real, p.imag, abs(q), np.angle(q)) for p, q in ((a, z), (sample.a, sample.z)))
    return np.column_stack([x / (np.ptp(y) or 1) for x, y in zip(own, whole, strict=True)])


def _between(
    start: tuple[Array, Array], end: tuple[Array, Array], share: Array
) -> tuple[Array, Array]:
    ends = ((a, abs(z), np.angle(z)) for a, z in (start, end))
    order, size, angle = (x + share * (y - x) for x, y in zip(*ends, strict=True))
    return order, size * np.exp(1j * angle)
