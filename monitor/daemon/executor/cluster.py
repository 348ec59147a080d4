"""An existing Dask cluster. Its scheduler runs again what a lost worker left undone."""

from collections.abc import Callable, Sequence
from typing import Any

from feeds.errors import InputError
from monitor.daemon.executor.chunks import Chunks, Finished, run_chunk

_WAIT_SECONDS = 30.0


class Cluster:
    def __init__(self, address: str, timeout: float) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a cluster needs Dask: pip install 'regimewatch[dask]'") from None
        self.address = address
        try:
            self._client = Client(address, timeout=timeout, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}") from error

    def run(self, function: Callable, chunks: Chunks) -> Finished:
        futures = {
            first: self._client.submit(_Task(function, chunk), pure=False)
            for first, chunk in chunks.items()
        }
        for first, future in futures.items():
            yield first, self._awaited(future)

    def close(self) -> None:
        self._client.close()

    def _awaited(self, future: Any) -> list:
        while True:
            try:
                return future.result(timeout=_WAIT_SECONDS)
            except TimeoutError:
                if not self._client.nthreads():
                    raise TimeoutError("it has no workers") from None


class _Task:
    """A chunk of jobs in a form that Dask does not search for futures."""

    def __init__(self, function: Callable, chunk: Sequence) -> None:
        self.function, self.chunk = function, chunk

    def __call__(self) -> list:
        return run_chunk(self.function, self.chunk)
