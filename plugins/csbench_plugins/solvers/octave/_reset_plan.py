"""Decide how Octave is reset between two solves, by reading the user's code.

One Octave process serves many solves, but no solve may gain from what an earlier one left behind. Variables
are always cleared. Clearing functions, or starting a new process, is slow, so it is done only for code that
could keep state there.
"""

from dataclasses import dataclass
from pathlib import Path

from csbench_plugins.solvers.octave._code_files import is_special_folder
from csbench_plugins.solvers.octave._source import names_in

#: The name of the function in which csbench wraps the user's call.
CALL_FUNCTION = "csbench_call"
#: The effects of these functions outlast any clearing, so that only a new process is free of them.
_LASTING_FUNCTIONS = frozenset(("mlock", "setenv", "putenv", "setappdata", "addpref", "setpref", "atexit"))


@dataclass(frozen=True)
class ResetPlan:
    """What Octave does before each solve, while the clock is not running.

    Attributes
    ----------
    functions_to_preload
        The names of all functions that the user's call may use. Octave reads their files in advance.
    functions_to_clear
        The functions that may keep state from one call to the next.
    clear_all_functions
        Whether some of those are private, or belong to a class or a package. Octave cannot clear such a
        function by its name, but only together with all others.
    needs_new_process
        Whether the code may leave state that nothing can clear.
    """

    functions_to_preload: list[str]
    functions_to_clear: list[str]
    clear_all_functions: bool
    needs_new_process: bool


def plan_reset(call: str, files: list[Path]) -> ResetPlan:
    """Work out the reset for this call, given the user's files of code."""
    names_in_call = names_in(call)
    names_by_file = {file: names_in(file.read_text("latin-1")) for file in files if file.suffix == ".m"}
    all_names = names_in_call.union(*names_by_file.values())

    # A compiled file cannot be read, so it is assumed to keep state.
    stateful_files = [file for file in files if file.suffix != ".m" or "persistent" in names_by_file[file]]
    functions_to_clear = [file.stem for file in stateful_files]
    if "persistent" in names_in_call:
        functions_to_clear.append(CALL_FUNCTION)
    has_state_in_special_folder = any(is_special_folder(file.parent.name) for file in stateful_files)
    has_state_in_class = any("classdef" in names_by_file.get(file, ()) for file in stateful_files)

    return ResetPlan(
        functions_to_preload=sorted(_reachable_names(names_in_call, names_by_file) | {CALL_FUNCTION}),
        functions_to_clear=functions_to_clear,
        clear_all_functions=has_state_in_special_folder or has_state_in_class,
        needs_new_process=not _LASTING_FUNCTIONS.isdisjoint(all_names),
    )


def _reachable_names(start: set[str], names_by_file: dict[Path, set[str]]) -> set[str]:
    """Extend a set of names by those in the files that they name, and so on until nothing is added."""
    reached = set(start)
    while True:
        count_before = len(reached)
        for file, names in names_by_file.items():
            if file.stem in reached:
                reached |= names
        if len(reached) == count_before:
            return reached
