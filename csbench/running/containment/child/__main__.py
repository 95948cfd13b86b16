"""The program of the child process: load the study, and then run the batches that the supervisor sends.

Its two arguments are the file descriptors of the pipe for commands and of the pipe for replies.
"""

import faulthandler
import gc
import os
import signal
import sys
import threading
import time
import traceback
from pathlib import Path

from csbench.components.numba_cache import cache_all_safely
from csbench.errors import InputError, RunError
from csbench.problems.item_files import use_supplier
from csbench.running.containment import messages
from csbench.running.containment.child.batches import BatchRunner
from csbench.running.containment.child.connection import SupervisorConnection
from csbench.running.containment.child.supplier import SupervisorSupplier
from csbench.running.containment.faults import MachineFault
from csbench.running.containment.host import describe_host
from csbench.running.containment.shipping import unpack
from csbench.solving.preparations import CompilerWatch, compiler_watch
from csbench.solving.stopwatch import is_paused


def main() -> None:
    """Serve the supervisor, and tell it of any error that ends this process."""
    commands, replies = map(int, sys.argv[1:])
    connection = SupervisorConnection(commands, replies)
    faulthandler.enable()  # A crash in compiled code then says where it happened.
    cache_all_safely()
    # As a KeyboardInterrupt, it would look like a solver's error.
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    try:
        _serve(connection)
    except EOFError:  # The supervisor is gone.
        pass
    except (InputError, RunError) as error:
        connection.send(messages.StudyRefused(isinstance(error, InputError), str(error)))
    except SystemExit as exit_request:  # A plugin has called sys.exit, which counts as a crash.
        print(f"SystemExit: {exit_request.code}", file=sys.stderr, flush=True)
        os._exit(_exit_status(exit_request))
    except (MachineFault, OSError, MemoryError) as error:
        connection.send(messages.MachineFailed(str(error) or type(error).__name__))
    except Exception:  # The errors of plugins are caught where those are called, so this one is ours.
        connection.send(messages.MachineFailed(f"csbench itself failed:\n{traceback.format_exc()}"))
    os._exit(0)  # An ordinary exit would wait for any thread that a solver has left running.


def _serve(connection: SupervisorConnection) -> None:
    study = connection.receive()
    assert isinstance(study, messages.LoadStudy)
    threading.Thread(target=_send_heartbeats, args=(connection, compiler_watch()), daemon=True).start()

    use_supplier(SupervisorSupplier(connection, Path(study.scratch_folder)))
    job = unpack(study.payload, Path(study.scratch_folder))
    runtimes = [
        component.runtime()
        for component in job.components.values()
        if component.runtime and not component.unavailable
    ]
    runner = BatchRunner(job, connection, study.labels_without_warm_up, study.numbers_without_tracing)
    del study  # Its payload holds a copy of all the user's data.
    connection.send(messages.Ready(describe_host(job.libraries, runtimes)))
    # All that is loaded now stays for good. Without this, the garbage collector would go through it again and
    # again, sometimes on a solver's clock.
    gc.freeze()

    while True:
        batch = connection.receive()
        if isinstance(batch, messages.ScoreBatch):
            runner.score(batch)
        else:
            assert isinstance(batch, messages.RunBatch)
            runner.run(batch)


def _send_heartbeats(connection: SupervisorConnection, compilers: CompilerWatch) -> None:
    """Report the time that the main thread spends on things that are no part of a solve."""
    main_thread = threading.main_thread().ident or 0
    last_look = time.monotonic()
    while True:
        time.sleep(messages.HEARTBEAT_SECONDS)
        now = time.monotonic()
        if compilers.is_preparing(sys._current_frames().get(main_thread)):
            connection.send(messages.TimeExcused(preparing=now - last_look, paused=0.0))
        elif is_paused():
            connection.send(messages.TimeExcused(preparing=0.0, paused=now - last_look))
        last_look = now


def _exit_status(exit_request: SystemExit) -> int:
    """Return the status with which Python itself would exit."""
    if isinstance(exit_request.code, int):
        return exit_request.code & 0xFF
    return 0 if exit_request.code is None else 1


if __name__ == "__main__":
    main()
