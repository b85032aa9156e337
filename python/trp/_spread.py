"""Runs tasks that share large data on an executor, sending the data once a worker."""

import contextlib
import functools
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

Data = TypeVar("Data")
Result = TypeVar("Result")


@dataclass
class _Job:
    """One opaque callable, so that Dask does not look for its own keys in the options."""

    task: Callable[[Any], Any]
    fetch: Callable[[], Any]

    def __call__(self) -> Any:
        return self.task(self.fetch())


def spread(tasks: Sequence[Callable[[Data], Result]], data: Data, executor: Executor | None) -> list[Result]:
    if executor is None:
        return [task(data) for task in tasks]
    with _shared(data, executor) as fetch:
        futures = [executor.submit(_Job(task, fetch).__call__) for task in tasks]
        try:
            return [future.result() for future in futures]
        finally:
            for future in futures:
                future.cancel()


@contextlib.contextmanager
def _shared(data: Any, executor: Executor) -> Iterator[Callable[[], Any]]:
    """Yield a small function that gives the data on any of the executor's workers."""
    client = getattr(executor, "_client", executor)
    if "distributed" in sys.modules and isinstance(client, sys.modules["distributed"].Client):
        from trp._dask import SharedData, fetch

        name = f"trp-{uuid.uuid4().hex}"
        client.register_plugin(SharedData(data), name=name)
        try:
            yield functools.partial(fetch, name)
        finally:
            client.unregister_worker_plugin(name)
    elif isinstance(executor, ProcessPoolExecutor):
        with tempfile.TemporaryDirectory(prefix="trp-") as folder:
            path = Path(folder, uuid.uuid4().hex)
            path.write_bytes(pickle.dumps(data))
            yield functools.partial(_load_once, path)
    else:
        yield functools.partial(_given, data)


@functools.lru_cache(maxsize=1)
def _load_once(path: Path) -> Any:
    return pickle.loads(path.read_bytes())


def _given(data: Any) -> Any:
    return data
