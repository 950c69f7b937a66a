"""A progress bar for a person at a terminal or in a notebook. A log file gets none."""

import sys
from typing import Any

from tqdm import tqdm

LONGEST_TITLE = 40


def progress(title: str, total: int, done: int = 0) -> "tqdm[Any]":
    ipython = sys.modules.get("IPython")
    in_notebook = hasattr(ipython and ipython.get_ipython(), "kernel")
    return tqdm(
        desc=title[:LONGEST_TITLE],
        total=total,
        initial=done,
        unit=" points",
        unit_scale=True,
        delay=2,
        leave=False,
        mininterval=1,
        file=sys.stdout if in_notebook else sys.stderr,  # a notebook shows standard error as an alarm
        disable=False if in_notebook else None,
    )
