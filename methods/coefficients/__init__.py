"""Stored coefficients. `python -m pcfu.methods.coefficients` derives them again."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

FOLDER = Path(__file__).parent


@cache
def _parsed(file: str) -> Any:
    return json.loads((FOLDER / f"{file}.json").read_text(encoding="utf-8"))


def stored(file: str, name: str) -> NDArray[Any]:
    """Return a table, its rows padded with zeros."""
    rows = _parsed(file)[name]
    table = np.zeros((len(rows), max(map(len, rows))))
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = row
    return table
