"""Runs chunks in this process, on all cores, or on a Dask cluster. The numbers are the same."""

import math
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import loky

from pcfu import PluginError
from pcfu.isolation import PluginMissing, map_in_processes, pack_task, run_isolated

Results = Generator[Any, None, None]
CHUNKS_AHEAD = 4  # a thread of a cluster: enough to keep it busy, few enough to bound memory


@dataclass(frozen=True)
class Workers:
    """`count` processes, all cores by default, or the Dask cluster at the address `scheduler`.

    With a `timeout`, in seconds for one chunk, no plugin runs in this process.
    """

    count: int | None = None
    scheduler: str | None = None
    timeout: float | None = None

    def __post_init__(self) -> None:
        if self.count is not None and self.count < 1 and self.count != -1:
            raise ValueError(f"workers must be positive, or -1 for all cores, not {self.count}")
        if self.timeout is not None and not self.timeout > 0:
            raise ValueError(f"timeout must be a positive number of seconds, not {self.timeout}")

    def _processes(self, how_many: int) -> int:
        return int(min(loky.cpu_count() if self.count in (None, -1) else self.count, how_many))

    def is_elsewhere(self, how_many: int) -> bool:
        """Tell whether so many chunks would leave this process."""
        return bool(self.scheduler or self.timeout or self._processes(how_many) > 1)

    def map(
        self, task: Callable[..., Any], chunks: Iterable[Any], how_many: int, culprit: str
    ) -> Results:
        """Yield `task(*chunk)` for each chunk, in order. A cluster cannot tell who is at fault, so `culprit` does."""
        if how_many and self.scheduler and (parcel := pack_task(task := partial(task))):
            return self._on_cluster(parcel.run, task, chunks, culprit)
        if how_many and not self.scheduler and self.is_elsewhere(how_many):
            return map_in_processes(task, chunks, self._processes(how_many), self.timeout)
        return (run_isolated(task, *chunk, timeout=None) for chunk in chunks)

    def _on_cluster(
        self, sent: Any, task: Callable[..., Any], chunks: Iterable[Any], culprit: str
    ) -> Results:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise ValueError('a scheduler needs Dask: pip install "pcfu[dask]"') from None
        pending: deque[tuple[Any, Any]] = deque()

        def oldest() -> Any:
            future, chunk = pending.popleft()
            deadline = time.monotonic() + (self.timeout or math.inf)
            try:
                return future.result(self.timeout)
            except PluginMissing as error:
                warnings.warn(
                    f"running on one core: the workers lack a plugin ({error})", stacklevel=1
                )
                return run_isolated(task, *chunk, timeout=self.timeout)
            except KilledWorker:
                raise PluginError(f"{culprit} ended the cluster's worker processes") from None
            except TimeoutError:
                if time.monotonic() < deadline:  # it is not Dask's, but a signal handler's
                    raise
                raise PluginError(
                    f"{culprit} hung: a chunk outlasted the timeout of {self.timeout:g} s"
                ) from None

        with Client(self.scheduler, set_as_default=False) as client:
            threads = max(1, sum(client.nthreads().values()))
            for chunk in chunks:
                pending.append((client.submit(sent, *chunk, pure=False), chunk))
                if len(pending) >= CHUNKS_AHEAD * threads:
                    yield oldest()
            while pending:
                yield oldest()
