"""Keeps data on every Dask worker."""

from typing import Any

from distributed import WorkerPlugin, get_worker


class SharedData(WorkerPlugin):
    """The scheduler gives a plugin to each worker that joins, whereas scattered data dies with its worker."""

    def __init__(self, data: Any) -> None:
        self.data = data


def fetch(name: str) -> Any:
    plugin: Any = get_worker().plugins[name]
    return plugin.data
