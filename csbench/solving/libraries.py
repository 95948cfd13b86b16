"""Give every solver one thread, and keep one solver's settings of PyTorch and JAX from reaching the next."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from csbench.solving.import_hooks import when_imported

_THREADED_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR", "RAYON")

#: The environment variables that limit the threads of a library which has not been loaded yet.
THREAD_VARIABLES = (
    *(f"{library}_NUM_THREADS" for library in _THREADED_LIBRARIES),
    "VECLIB_MAXIMUM_THREADS",
    "PJRT_NPROC",  # JAX
    "TORCHINDUCTOR_COMPILE_THREADS",
    "TF_NUM_INTRAOP_THREADS",
    "TF_NUM_INTEROP_THREADS",
    "OPENCV_FOR_THREADS_NUM",
)

#: For the libraries that threadpoolctl cannot reach, the functions that read and set their number of threads.
_THREAD_FUNCTIONS = {
    "torch": ("get_num_threads", "set_num_threads"),
    "cv2": ("getNumThreads", "setNumThreads"),
    "numexpr": ("get_num_threads", "set_num_threads"),
    "mkl": ("get_max_threads", "set_num_threads"),
}


def limit_library_threads() -> None:
    """Give one thread to each loaded library that has its own setting for that.

    Call this before OpenMP is limited. PyTorch reports the threads of OpenMP, but also sets those of its MKL.
    """
    for name, (getter, setter) in _THREAD_FUNCTIONS.items():
        library = sys.modules.get(name)
        if library is not None and hasattr(library, getter) and getattr(library, getter)() != 1:
            getattr(library, setter)(1)


class _Setting(NamedTuple):
    """A global setting of a library. Both functions get the library's module."""

    library: str
    read: Callable[[Any], Any]
    write: Callable[[Any, Any], object]


_SETTINGS = (
    _Setting("torch", lambda torch: torch.get_default_dtype(), lambda torch, to: torch.set_default_dtype(to)),
    _Setting("torch", lambda torch: torch.is_grad_enabled(), lambda torch, to: torch.set_grad_enabled(to)),
    _Setting(
        "torch",
        lambda torch: torch.are_deterministic_algorithms_enabled(),
        lambda torch, to: torch.use_deterministic_algorithms(to),
    ),
    _Setting(
        "jax", lambda jax: jax.config.jax_enable_x64, lambda jax, to: jax.config.update("jax_enable_x64", to)
    ),
)


class SolverSettings:
    """Keeps the global settings of PyTorch and JAX, such as their precision, separately for each solver.

    They are not simply reset after each call, because a solver may choose them once, in its set-up. Every
    solver starts from the settings that held when this object was made, or when the library was imported.
    """

    def __init__(self) -> None:
        self._initial: dict[_Setting, Any] = {}
        self._by_solver: dict[str, dict[_Setting, Any]] = {}
        self._current_solver = ""
        for name in {setting.library for setting in _SETTINGS}:
            when_imported(name, self._note_initial_values)

    def switch_to(self, solver: str) -> None:
        """Save the settings of the last solver, and bring back those of the solver with this name."""
        if solver == self._current_solver:
            return
        wanted = self._by_solver.get(solver, {})
        saved = {}
        for setting, initial_value in self._initial.items():
            library = sys.modules[setting.library]
            saved[setting] = setting.read(library)
            value = wanted.get(setting, initial_value)
            if value != saved[setting]:
                setting.write(library, value)
        self._by_solver[self._current_solver] = saved
        self._current_solver = solver

    def _note_initial_values(self, library: Any) -> None:
        for setting in _SETTINGS:
            if setting.library == library.__name__:
                self._initial[setting] = setting.read(library)
