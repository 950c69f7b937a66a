"""Stored coefficients, and those past the tables, which are generated on demand and cached.

`python -m pcfu.methods.coefficients` derives the stored ones again.
"""

import hashlib
import json
import zlib
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pcfu.contracts import Array
from pcfu.files import cache_folder, replacing
from pcfu.interrupts import ignoring

FOLDER = Path(__file__).parent
TERMS = 16  # the paper's last s
NODES = 128  # on |z̃-1| = 1. The nearest singularity is twice as far, so half of them already reach 2^-64.
MOST_TERMS, MOST_NODES = 40, 8192  # together they take about a minute to generate


class Polynomials(NamedTuple):
    e: Array  # row k holds the p_j of E_k = β^(k mod 2) Σ p_j β^(2j) (β²-1)^(⌊3k/2⌋-j)
    xi: Array  # the coefficients of ξ^-k in the exponents: a row for 𝓐 and one for 𝓑


class Contour(NamedTuple):
    offsets: Array  # t - 1, at each node
    values: Array  # Â_s and B̂_s: by function, node and s
    largest: Array  # of their sizes, by s; it bounds the term inside the contour too


def stored(file: str, name: str) -> Array:
    return _padded(_parsed(file)[name])


@lru_cache(maxsize=32)
def airy_polynomials(terms: int) -> Polynomials:
    """Return what the Airy-type expansions need up to s = terms."""
    rows = _parsed("airy") if terms <= TERMS else _generated("polynomial_tables", terms)
    return Polynomials(_padded(rows["e"][: 2 * terms + 2]), _padded(rows["xi"]))


@lru_cache(maxsize=32)
def airy_contour(terms: int, nodes: int) -> Contour:
    """Return Â_s and B̂_s up to s = terms, at equally spaced nodes on |t - 1| = 1."""
    is_stored = terms <= TERMS and nodes == NODES
    rows = _parsed("airy") if is_stored else _generated("contour_tables", max(terms, TERMS), nodes)
    uppers = (_padded(rows[name]).view(np.complex128) for name in ("offsets", "a", "b"))
    offsets, a, b = (np.concatenate([upper, upper[::-1].conj()]) for upper in uppers)
    values = np.array([a[:, : terms + 1], b[:, : terms + 1]])
    return Contour(offsets.ravel(), values, abs(values).max(axis=(0, 1)))


def _padded(rows: list[list[float]]) -> Array:
    table = np.zeros((len(rows), max(map(len, rows))))
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = row
    return table


@cache
def _parsed(file: str) -> Any:
    return json.loads((FOLDER / f"{file}.json").read_text(encoding="utf-8"))


def _generated(generator: str, *sizes: int) -> Any:
    edition = hashlib.sha256((FOLDER / "airy.py").read_bytes()).hexdigest()[:8]
    path = (
        cache_folder()
        / "coefficients"
        / f"{generator}-{'-'.join(map(str, sizes))}-{edition}.json.z"
    )
    with ignoring(OSError, zlib.error):  # zlib's checksum finds any damage
        return json.loads(zlib.decompress(path.read_bytes()))
    from . import airy

    rows = getattr(airy, generator)(*map(int, sizes))
    with ignoring(OSError):  # a cache that cannot be written only costs time
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(zlib.compress(json.dumps(rows).encode()))
    return rows
