"""The one file format: a NumPy .npz archive of plain arrays, with a JSON header and no pickle."""

import hashlib
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pcfu.contracts import Array
from pcfu.files import ignore_file_errors, replacing

FORMAT = 3
Record = tuple[dict[str, Any], dict[str, Array]]  # a header and arrays


def save(path: Path, kind: str, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps({"format": FORMAT, "kind": kind, "arrays": sorted(arrays), **header})
    with replacing(path) as file:
        np.savez(file, header=np.frombuffer(text.encode(), np.uint8), **arrays)


def load(path: Path, kind: str) -> Record:
    """Read a file whole. The archive's checksums find any damage."""
    with path.open("rb") as file:
        is_whole = False
        with ignore_file_errors(Exception):  # zipfile and NumPy have a dozen ways to tell damage
            with np.load(file, allow_pickle=False) as archive:
                header = json.loads(archive["header"].tobytes())
                version, found = header.pop("format"), header.pop("kind")
                arrays = (
                    {name: archive[name] for name in header.pop("arrays")}
                    if version <= FORMAT
                    else {}
                )
            is_whole = True
    if not is_whole:
        raise ValueError(f"{path} is damaged, or is not a pcfu {kind}")
    if version > FORMAT:
        raise ValueError(f"{path} has format {version}, and needs a newer pcfu")
    if found != kind:
        raise ValueError(f"{path} holds a {found}, not a {kind}")
    return header, arrays


def remembered(
    folder: Path, kind: str, key: tuple[Any, ...], compute: Callable[[], Record]
) -> Record:
    """Return what is stored under `key`. If it is missing or damaged, compute it and try to store it."""
    parts = (
        part.dtype.str.encode() + part.tobytes()
        if isinstance(part, np.ndarray)
        else repr(part).encode()
        for part in key
    )
    digest = hashlib.sha256(b"|".join(parts)).hexdigest()[:32]
    path = folder / f"{digest}.npz"
    with ignore_file_errors(ValueError):
        header, arrays = load(path, kind)
        if header.pop("key", None) == digest:
            return header, arrays
    header, arrays = compute()
    with ignore_file_errors():  # a cache that cannot be written only costs time
        save(path, kind, {**header, "key": digest}, arrays)
    return header, arrays
