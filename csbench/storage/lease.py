"""A lock that is made of plain files, for filesystems that have no locks.

A run writes a lease file of its own, and then looks for those of other runs. If two runs do so at once, at
least one sees the other and gives way. On the same machine, a lease ends when its process does. Another
machine cannot see that process, so there a lease ends when its file has not been touched for a while.
"""

import _thread
import json
import os
import socket
import threading
import time
import uuid
from pathlib import Path

from csbench.errors import notice
from csbench.storage.folder import LEASE

#: A run touches its lease this often.
RENEW_SECONDS = 5.0

#: Other machines take a lease as ended once it has not been touched for this long.
EXPIRY_SECONDS = 60.0


class Lease:
    """This process's lease on a folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / f"{LEASE}{uuid.uuid4().hex}"
        self._closed = threading.Event()

    def take(self) -> bool:
        """Try once to take the folder, and return whether that worked. If so, keep it until `close`."""
        pid = os.getpid()
        self._path.write_text(json.dumps([socket.gethostname(), pid, _start_time(pid)]))
        try:
            # Leases are dated by the filesystem's clock, which need not agree with this machine's.
            filesystem_time = self._path.stat().st_mtime
        except FileNotFoundError:  # Another run has just taken the folder, and cleared the other leases.
            return False
        if active_leases(self._folder, filesystem_time).keys() != {self._path}:
            self._path.unlink(missing_ok=True)
            return False
        ended_leases = set(self._folder.glob(f"{LEASE}*")) - {self._path}
        for path in ended_leases:
            path.unlink(missing_ok=True)
        threading.Thread(target=self._keep_renewing, daemon=True).start()
        return True

    def close(self) -> None:
        """Give the folder up."""
        self._closed.set()
        self._path.unlink(missing_ok=True)

    def _keep_renewing(self) -> None:
        """Touch the lease regularly. If another run has removed it as expired, interrupt this run."""
        while not self._closed.wait(RENEW_SECONDS):
            try:
                os.utime(self._path)
            except FileNotFoundError:
                if not self._closed.is_set():
                    notice(f"another run took {self._folder} while this one was suspended, so this one stops")
                    _thread.interrupt_main()
                return
            except OSError:  # A network filesystem may be unavailable for a moment.
                continue


def active_leases(folder: Path, now: float | None = None) -> dict[Path, str]:
    """Return the lease files in a folder that have not ended, each with the name of its machine."""
    active = {}
    for path in folder.glob(f"{LEASE}*"):
        try:
            host, pid, start_time = json.loads(path.read_bytes())
            if host == socket.gethostname():
                is_active = _start_time(pid) == start_time
            else:
                age = (now or time.time()) - path.stat().st_mtime
                is_active = age < EXPIRY_SECONDS
        except (FileNotFoundError, ValueError, TypeError):
            # A file that is gone has ended. The run behind a half-written one will see our lease.
            continue
        if is_active:
            active[path] = str(host)
    return active


def _start_time(pid: int) -> int | None:
    """Return when a process began, in seconds after the boot, or None if it is not alive.

    The process id alone does not identify a run, because a later process may be given the same one.
    """
    import psutil

    try:
        process = psutil.Process(pid)
        if process.status() == psutil.STATUS_ZOMBIE:
            return None
        return round(process.create_time() - psutil.boot_time())
    except psutil.Error:
        return None
