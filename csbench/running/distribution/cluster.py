"""Get a Dask client: the user's own, one for a running scheduler, or one for a local cluster."""

import contextlib
import logging
import os
from collections.abc import Iterator
from typing import Any

from csbench.errors import InputError, RunError

_CONNECT_SECONDS = 5

#: The threads of a local worker only supervise child processes, so Dask's monitors have nothing to watch.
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
    """Return the number of cores that this process may use."""
    from dask.system import CPU_COUNT

    return int(CPU_COUNT or os.cpu_count() or 1)


def check_choice(workers: int | None, client: Any, scheduler: str | None) -> None:
    """Refuse bad values of the three arguments that say where a study runs."""
    if workers is not None:
        is_whole_number = hasattr(workers, "__index__") and not isinstance(workers, bool)
        if not is_whole_number or workers < 1:
            raise InputError(f"workers must be a whole number, 1 or more, not {workers!r}")
    if client is not None and not hasattr(client, "submit"):
        raise InputError(
            f"client must be a Dask Client, such as Client(cluster), not {type(client).__name__}"
        )
    if client is not None and scheduler is not None:
        raise InputError("give a client or a scheduler's address, not both")


@contextlib.contextmanager
def connect(workers: int | None, client: Any, scheduler: str | None) -> Iterator[Any]:
    """Provide a client for the length of a `with` block. The user's own client is left open afterwards."""
    if client is not None:
        if client.status != "running":
            raise InputError(f"the Dask client is {client.status}; make a new one")
        yield client
        return

    with _without_dask_log():
        new_client = _remote_client(scheduler) if scheduler else _local_client(workers or default_workers())
        with new_client as connected:
            yield connected


@contextlib.contextmanager
def _without_dask_log() -> Iterator[None]:
    """Silence Dask's log, which says at length what our own errors say in a line."""
    import distributed  # noqa: F401 (importing it sets its loggers up)

    loggers = [logging.getLogger(name) for name in ("distributed", "tornado.application")]
    previous_levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, previous_levels, strict=True):
            logger.setLevel(level)


def _remote_client(address: str) -> Any:
    from distributed import Client
    from distributed.comm.addressing import get_address_host_port, parse_address

    try:
        protocol, _ = parse_address(address)
        if protocol in ("tcp", "tls"):
            get_address_host_port(address)  # Check it first: a client with a bad address hangs as it closes.
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, AssertionError):
        raise InputError(f"{address!r} is not a scheduler's address; write it as tcp://HOST:PORT") from None
    except OSError:
        raise RunError(
            f"cannot reach a Dask scheduler at {address}; is dask scheduler running there?"
        ) from None


@contextlib.contextmanager
def _local_client(threads: int) -> Iterator[Any]:
    """Start a scheduler and a worker in this process. They talk through memory, and listen on no port."""
    import dask
    from distributed import Client, Scheduler, SpecCluster, Worker

    class LocalScheduler(_WithoutHttpServer, Scheduler):
        pass

    class LocalWorker(_WithoutHttpServer, Worker):
        pass

    scheduler = {"cls": LocalScheduler, "options": {"protocol": "inproc://", "dashboard": False}}
    worker = {
        "cls": LocalWorker,
        "options": {"protocol": "inproc://", "nthreads": int(threads), "memory_limit": 0},
    }
    with (
        dask.config.set(_LOCAL_CONFIG),
        SpecCluster(scheduler=scheduler, workers={"local": worker}, silence_logs=False) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


class _WithoutHttpServer:
    """Keeps a Dask scheduler or worker from opening the web server that it always starts."""

    http_server: Any

    def start_http_server(self, *arguments: Any, **keywords: Any) -> None:
        self.http_server = _AbsentHttpServer()


class _AbsentHttpServer:
    """Has the two attributes that Dask expects of its web server."""

    port = None

    def stop(self) -> None:
        """Do nothing, since nothing was started."""
