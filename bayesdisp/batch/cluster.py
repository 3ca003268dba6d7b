"""Where a batch runs: a cluster on this machine, or one that the user already has."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_LOOPBACK = "127.0.0.1"
#: Dask samples and times its processes for a dashboard, which takes a tenth of a core from each worker.
_UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.memory.monitor-interval": "5s",
}


@contextmanager
def connect(client: Any, workers: int | None, tasks: int) -> Iterator[Any]:
    """A Dask client. Only what is started here is closed afterwards."""
    from dask.system import CPU_COUNT
    from distributed import Client

    if isinstance(client, Client):
        yield client
    elif client is None:
        with (
            _main_hidden(),
            local_cluster(min(workers or CPU_COUNT, tasks)) as cluster,
            Client(cluster, set_as_default=False) as own,
        ):
            yield own
    elif isinstance(client, str) or hasattr(client, "scheduler_address"):
        with Client(client, set_as_default=False) as own:
            yield own
    else:
        raise ValueError(f"client must be a Dask Client, a cluster or a scheduler's address, not {client!r}.")


def local_cluster(workers: int) -> Any:
    """Worker processes of one thread each. Every port, the status pages' too, is on loopback."""
    import dask
    from distributed import LocalCluster

    with dask.config.set(_UNWATCHED):
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host=_LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep new workers from running the user's script again, so that it needs no ``__main__`` guard.

    Dask sends the functions of a script by value, so the workers have no use for the script itself.
    """
    main = vars(sys.modules["__main__"])
    hidden: dict[str, Any] = {name: main[name] for name in ("__file__", "__spec__") if name in main}
    main.pop("__file__", None)
    main["__spec__"] = None
    try:
        yield
    finally:
        main.update(hidden)
