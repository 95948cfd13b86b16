"""Getting a Dask client: the user's, one for a running scheduler, or a cluster inside this process."""

import contextlib
import logging
import os
from collections.abc import Iterator
from typing import Any

from csbench.errors import InputError, RunError

_CONNECT_SECONDS = 5

# The worker's threads only supervise, so Dask's own watch on memory and its profiler have nothing to do.
_LOCAL_CONFIG = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1h",
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.worker-saturation": 2.0,
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.active-memory-manager.start": False,
}


def default_workers() -> int:
    """One per core that this process may use."""
    from dask.system import CPU_COUNT

    return int(CPU_COUNT or os.cpu_count() or 1)


def check_choice(workers: int | None, client: Any, scheduler: str | None) -> None:
    if workers is not None and (
        isinstance(workers, bool) or not hasattr(workers, "__index__") or workers < 1
    ):
        raise InputError(f"workers must be a whole number, 1 or more, not {workers!r}")
    if client is not None and not hasattr(client, "submit"):
        raise InputError(
            f"client must be a Dask Client, such as Client(cluster), not {type(client).__name__}"
        )
    if client is not None and scheduler is not None:
        raise InputError("give a client or a scheduler's address, not both")


@contextlib.contextmanager
def connect(workers: int | None, client: Any, scheduler: str | None) -> Iterator[Any]:
    """A client. The user's own is left open."""
    if client is not None:
        if client.status != "running":
            raise InputError(f"the Dask client is {client.status}; make a new one")
        yield client
        return
    with _quiet(), _remote(scheduler) if scheduler else _local(workers or default_workers()) as made:
        yield made


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Dask's log says at length what csbench's errors say in a line."""
    import distributed  # noqa: F401 (importing it sets its loggers up)

    loggers = [logging.getLogger(name) for name in ("distributed", "tornado.application")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _remote(address: str) -> Any:
    from distributed import Client
    from distributed.comm.addressing import get_address_host_port, parse_address

    try:
        if parse_address(address)[0] in ("tcp", "tls"):
            get_address_host_port(address)  # A client that fails on its address hangs as it is closed.
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, AssertionError):
        raise InputError(f"{address!r} is not a scheduler's address; write it as tcp://HOST:PORT") from None
    except OSError:
        raise RunError(
            f"cannot reach a Dask scheduler at {address}; is dask scheduler running there?"
        ) from None


@contextlib.contextmanager
def _local(workers: int) -> Iterator[Any]:
    """A scheduler and a worker that talk through queues in memory, and listen on no port."""
    import dask
    from distributed import Client, Scheduler, SpecCluster, Worker

    class NoHttp:
        def start_http_server(self, *args: Any, **kwargs: Any) -> None:
            self.http_server = _NoServer()

    scheduler = {"protocol": "inproc://", "dashboard": False}
    worker = {"protocol": "inproc://", "nthreads": int(workers), "memory_limit": 0}
    with (
        dask.config.set(_LOCAL_CONFIG),
        SpecCluster(
            scheduler={"cls": type("Scheduler", (NoHttp, Scheduler), {}), "options": scheduler},
            workers={"local": {"cls": type("Worker", (NoHttp, Worker), {}), "options": worker}},
            silence_logs=False,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


class _NoServer:
    port = None

    def stop(self) -> None:
        pass
