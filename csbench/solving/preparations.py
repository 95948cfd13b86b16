"""Keep imports and compilation out of a solver's time. They are done once, however many solves follow.

The clock is paused while Numba, JAX or PyTorch compiles. A first call is slow in other ways too, so a call
that imported or compiled anything is also timed again.
"""

import contextlib
import functools
import sys
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

from csbench.solving.import_hooks import when_imported
from csbench.solving.stopwatch import off_the_clock

#: A call whose time says nothing about the solver is made again, up to this many times in all.
#: That is enough for TorchScript, which studies a function in its first run and optimises it in its second.
MAX_TIMINGS = 3

#: A stack that holds a function of one of these names is inside an import, or waits for Numba's compiler.
_PREPARING_FUNCTIONS = ("_find_and_load", "_compile_for_args", "_acquire_compile_lock")

#: The names of JAX's events for tracing, lowering and compiling a function begin with this.
_JAX_COMPILATION_EVENTS = "/jax/core/compile/"

#: The functions of `torch.jit` that compile, apart from `script`.
_TORCHSCRIPT_COMPILERS = ("trace", "trace_module", "freeze", "optimize_for_inference")


class CompilerWatch:
    """Listens to the compilers of this process, and pauses the clock while one of them works.

    Attributes
    ----------
    compilations
        How often a compiler has started.
    torchscript_runs
        How often a function that TorchScript compiled has been called.
    """

    def __init__(self) -> None:
        self.compilations = 0
        self.torchscript_runs = 0
        self._pauses: list[contextlib.AbstractContextManager[None]] = []  # Compilations may be nested.
        self._lock = threading.Lock()

        when_imported("numba", self._listen_to_numba)
        when_imported("jax", self._listen_to_jax)
        when_imported("torch", self._listen_to_torchscript)
        when_imported("torch._dynamo", self._listen_to_torch_compile)

    def is_preparing(self, frame: FrameType | None) -> bool:
        """Say whether a compiler is at work, or the stack that ends in `frame` is importing a module."""
        if self._pauses:
            return True
        while frame is not None:
            if frame.f_code.co_name in _PREPARING_FUNCTIONS:
                return True
            frame = frame.f_back
        return False

    def _started(self, *details: object) -> None:
        with self._lock:
            self.compilations += 1
            pause = off_the_clock()
            pause.__enter__()
            self._pauses.append(pause)

    def _ended(self, *details: object) -> None:
        with self._lock:
            if self._pauses:
                self._pauses.pop().__exit__(None, None, None)

    def _listen_to_numba(self, numba: Any) -> None:
        from numba.core import event

        class CompilerListener(event.Listener):
            on_start = self._started
            on_end = self._ended

        event.register("numba:compiler_lock", CompilerListener())

    def _listen_to_jax(self, jax: Any) -> None:
        # Otherwise JAX would go on computing in the background while the clock is paused.
        with contextlib.suppress(AttributeError):
            jax.config.update("jax_cpu_enable_async_dispatch", False)

        def on_start(event: str, *values: object, **details: object) -> None:
            if event.startswith(_JAX_COMPILATION_EVENTS):
                self._started()

        def on_end(event: str, *values: object, **details: object) -> None:
            if event.startswith(_JAX_COMPILATION_EVENTS):
                self.compilations += 1  # Old versions of JAX announce only the end.
                self._ended()

        if hasattr(jax.monitoring, "register_scalar_listener"):
            jax.monitoring.register_scalar_listener(on_start)
        jax.monitoring.register_event_duration_secs_listener(on_end)

    def _listen_to_torch_compile(self, dynamo: Any) -> None:
        # Callbacks that were merely registered would be lost when a solver calls `torch.compiler.reset`.
        handler = dynamo.callback.callback_handler
        run_start_callbacks = handler.run_start_callbacks
        run_end_callbacks = handler.run_end_callbacks

        def on_start(*details: object) -> None:
            self._started()
            run_start_callbacks(*details)

        def on_end(*details: object) -> None:
            self._ended()
            run_end_callbacks(*details)

        handler.run_start_callbacks = on_start
        handler.run_end_callbacks = on_end

    def _listen_to_torchscript(self, torch: Any) -> None:
        """Wrap the functions of TorchScript, which announces nothing."""
        if not hasattr(torch, "ScriptFunction"):
            return
        script = torch.jit.script

        @functools.wraps(script)
        def script_for_caller(
            obj: Any, optimize: Any = None, _frames_up: int = 0, *rest: Any, **named: Any
        ) -> Any:
            # It looks names up in its caller's frame, which our two wrappers have moved further away.
            return script(obj, optimize, _frames_up + 2, *rest, **named)

        torch.jit.script = self._as_compilation(script_for_caller)
        for name in _TORCHSCRIPT_COMPILERS:
            setattr(torch.jit, name, self._as_compilation(getattr(torch.jit, name)))
        for compiled_type in (torch.ScriptFunction, torch.ScriptMethod):
            compiled_type.__call__ = self._counting_runs(compiled_type.__call__)

    def _as_compilation(self, function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def compile_off_the_clock(*arguments: Any, **keywords: Any) -> Any:
            self._started()
            try:
                return function(*arguments, **keywords)
            finally:
                self._ended()

        return compile_off_the_clock

    def _counting_runs(self, call: Callable[..., Any]) -> Callable[..., Any]:
        def count_and_call(*arguments: Any, **keywords: Any) -> Any:
            self.torchscript_runs += 1
            return call(*arguments, **keywords)

        return count_and_call


@functools.cache
def compiler_watch() -> CompilerWatch:
    """Return this process's one watch. Call it before plugins are loaded, since they may compile at once."""
    return CompilerWatch()


class Retiming:
    """Decides which of one solver's calls are timed again. Call `before_call` and `after_call` around each.

    `compiles_every_time` says whether the solver has turned out to compile anew in every call.
    """

    def __init__(self) -> None:
        self.compiles_every_time = False
        self._watch = compiler_watch()
        self._torchscript_calls: dict[tuple[int, int], int] = {}  # By the shape of A.

    def before_call(self) -> None:
        """Take note of what has been imported and compiled so far."""
        self._modules = len(sys.modules)
        self._compilations = self._watch.compilations
        self._torchscript_runs = self._watch.torchscript_runs

    def after_call(self, shape: tuple[int, int], timing: int) -> bool:
        """Say whether to repeat the call. Its A had this shape, and `timing` counts its tries from 1."""
        compiled = self._watch.compilations != self._compilations
        if not compiled:
            self.compiles_every_time = False
        elif timing == MAX_TIMINGS:
            self.compiles_every_time = True
        if self.compiles_every_time:
            return False

        is_optimising = False
        if self._watch.torchscript_runs != self._torchscript_runs:
            self._torchscript_calls[shape] = self._torchscript_calls.get(shape, 0) + 1
            is_optimising = self._torchscript_calls[shape] < MAX_TIMINGS
        return compiled or is_optimising or len(sys.modules) != self._modules
