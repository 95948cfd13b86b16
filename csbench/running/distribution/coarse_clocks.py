"""Warn of a machine whose CPU clock is too coarse for short solves, as it is in some sandboxes."""

from collections.abc import Sequence

from csbench.errors import notice
from csbench.running.containment.rows import Row


class CoarseClockWarning:
    """Warns once of each machine that reports a solve which took no CPU time at all."""

    def __init__(self) -> None:
        self._warned_hosts: set[str] = set()

    def inspect(self, host: str, rows: Sequence[Row]) -> None:
        """Look through new rows from the machine with this name."""
        if host in self._warned_hosts:
            return
        if any(row.cpu_time == 0 and row.status == "ok" for row in rows):
            self._warned_hosts.add(host)
            notice(
                f"warning: the CPU clock of {host} is too coarse for these solves, so some have a cpu_time "
                "of 0. Compare short solves by wall_time, or run them on another machine."
            )
