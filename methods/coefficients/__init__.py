"""Stored coefficients. `python -m pcfu.methods.coefficients` derives them again."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

FOLDER = Path(__file__).parent


def stored(file: str, name: str) -> NDArray[Any]:
    """Return a table, its rows padded with zeros."""
    rows = json.loads((FOLDER / f"{file}.json").read_text(encoding="utf-8"))[name]
    table = np.zeros((len(rows), max(map(len, rows))))
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = row
    return table
