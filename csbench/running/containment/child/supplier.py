"""Get the files of data-set items that this machine lacks, by asking the supervisor for them."""

import os
import shutil
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from csbench.problems.item_files import FileSupplier, ItemFile
from csbench.running.containment import messages
from csbench.running.containment.child.connection import SupervisorConnection
from csbench.solving.stopwatch import off_the_clock


class SupervisorSupplier(FileSupplier):
    """Has files put into the child's `scratch` folder. Only those of the latest item stay there."""

    def __init__(self, connection: SupervisorConnection, scratch: Path) -> None:
        self._connection = connection
        self._scratch = scratch
        self._latest_folder: Path | None = None
        self._lock = threading.Lock()  # A set-up may ask for examples from several threads.

    def copies_of(self, files: Sequence[ItemFile]) -> Path:
        with off_the_clock(), self._lock:
            if self._latest_folder:
                shutil.rmtree(self._latest_folder, ignore_errors=True)
            self._latest_folder = Path(tempfile.mkdtemp(prefix="item-", dir=self._scratch))
            self._connection.send(messages.FilesWanted(tuple(files), self._latest_folder))
            reply = self._connection.receive()
            assert isinstance(reply, messages.FilesPlaced)
            return self._latest_folder

    def refuse(self, file: ItemFile) -> NoReturn:
        # An exception could be caught by a set-up, or be stored as its failure.
        self._connection.send(messages.StudyRefused(is_input_error=True, reason=str(file.changed_error())))
        os._exit(0)
