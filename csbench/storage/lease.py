"""A lock from plain files, for filesystems that have none.

A run writes a file of its own and then looks for others'. Of two that do so at once, at least one sees the
other and gives way. A lease ends with its process, or, seen from another machine, when it goes untouched.
"""

import _thread
import contextlib
import json
import os
import socket
import threading
import time
import uuid
from pathlib import Path

from csbench.errors import notice
from csbench.storage.folder import LEASE

RENEW_SECONDS, EXPIRY_SECONDS = 5.0, 60.0


class Lease:
    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, folder / f"{LEASE}{uuid.uuid4().hex}"
        self._closed = threading.Event()

    def take(self) -> bool:
        self.path.write_text(json.dumps([socket.gethostname(), os.getpid(), _birth(os.getpid())]))
        # The file's own time is the filesystem's, which need not be this machine's.
        if holders(self.folder, self.path.stat().st_mtime).keys() != {self.path}:
            self.path.unlink(missing_ok=True)
            return False
        for ended in set(self.folder.glob(f"{LEASE}*")) - {self.path}:
            ended.unlink(missing_ok=True)
        threading.Thread(target=self._renew, daemon=True).start()
        return True

    def close(self) -> None:
        self._closed.set()
        self.path.unlink(missing_ok=True)

    def _renew(self) -> None:
        while not self._closed.wait(RENEW_SECONDS):
            try:
                os.utime(self.path)
            except FileNotFoundError:
                if not self._closed.is_set():
                    notice(f"another run took {self.folder} while this one was suspended, so this one stops")
                    _thread.interrupt_main()
                return
            except OSError:  # The filesystem is away for a moment.
                continue


def holders(folder: Path, now: float | None = None) -> dict[Path, str]:
    """The leases that stand, each with its machine."""
    standing = {}
    for path in folder.glob(f"{LEASE}*"):
        # One that is gone has ended. One that is still being written will see ours.
        with contextlib.suppress(FileNotFoundError, ValueError, TypeError):
            host, pid, birth = json.loads(path.read_bytes())
            if host == socket.gethostname():
                stands = _birth(pid) == birth
            else:
                stands = (now or time.time()) - path.stat().st_mtime < EXPIRY_SECONDS
            if stands:
                standing[path] = str(host)
    return standing


def _birth(pid: int) -> int | None:
    """When a living process began, in seconds after the boot. A later one may get its number."""
    import psutil

    try:
        process = psutil.Process(pid)
        if process.status() != psutil.STATUS_ZOMBIE:
            return round(process.create_time() - psutil.boot_time())
    except psutil.Error:
        pass
    return None
