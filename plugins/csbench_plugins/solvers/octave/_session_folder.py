"""Write and read the files through which Python and `csbench_serve.m` exchange code and data.

The temporary folder of a session holds:

- `generated/`: the server, the user's call wrapped in a function, and replacements for a few of Octave's own;
- `copied/`: copies of the single files that the user named in `path`;
- `work/`: Octave's current folder, which is empty at the start of every solve;
- `plan.mat`, `request.mat` and `product.mat`: what Python sends;
- `numbers` and `error`: what Octave sends.
"""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from csbench_plugins.solvers.octave._code_files import search_folders
from csbench_plugins.solvers.octave._reset_plan import CALL_FUNCTION, ResetPlan
from csbench_plugins.solvers.octave._source import loaded_packages, names_in, without_package_loads
from csbench_plugins.solvers.octave._values import as_cell_array

#: The variables that a call may set besides x, in the order in which Octave sends them.
COUNT_VARIABLES = ("iterations", "converged")

#: The server is held as text, so that the hash of this solver's code covers it.
_SERVER_CODE = (Path(__file__).parent / "csbench_serve.m").read_text("utf-8")
#: The call starts on line 2, which `_errors.py` relies on. The counts are set once before it, in case it
#: returns early, and once after it, in case it clears its variables.
_CALL_TEMPLATE = """function [x, csbench_counts] = {function} ({parameters}), csbench_counts = {{[], []}};
{call}
if (! exist ("x", "var")) error ("the call did not set x"); end
csbench_counts = {{[], []}};
{store_counts}
end
"""


class SessionFolder:
    """The temporary folder of one Octave process.

    Attributes
    ----------
    root
        The folder itself.
    user_paths
        The files and folders that hold the user's code.
    generated, copied, work
        The subfolders that the module's docstring describes.
    call_file
        The generated file that holds the user's call.
    """

    def __init__(self, root: Path, user_paths: Sequence[Path]) -> None:
        self.root = root
        self.user_paths = user_paths
        self.generated = root / "generated"
        self.copied = root / "copied"
        self.work = root / "work"
        self.call_file = self.generated / f"{CALL_FUNCTION}.m"

    def prepare(self, call: str, variable_names: Sequence[str], plan: ResetPlan) -> None:
        """Write all that Octave reads when it starts."""
        for folder in (self.generated, self.copied, self.work):
            folder.mkdir()
        self._write_generated_code(without_package_loads(call), variable_names)
        self._copy_single_files()
        settings = {
            "variable_names": as_cell_array(variable_names),
            "packages": as_cell_array(loaded_packages(call)),
            "folders": as_cell_array(str(folder) for folder in self._search_path()),
            "functions_to_preload": as_cell_array(plan.functions_to_preload),
            "functions_to_clear": as_cell_array(plan.functions_to_clear),
            "clear_all_functions": plan.clear_all_functions,
        }
        self.write_mat("plan.mat", settings)

    def empty_work_folder(self) -> None:
        """Delete whatever files the last solve wrote."""
        if any(self.work.iterdir()):
            shutil.rmtree(self.work)
            self.work.mkdir()

    def write_mat(self, name: str, variables: Mapping[str, Any]) -> None:
        """Write variables to a .mat file for Octave."""
        from scipy.io import savemat

        path = self.root / name
        path.unlink(missing_ok=True)  # Some filesystems flush a file to disk when it is overwritten.
        savemat(path, variables, long_field_names=True)

    def take_numbers(self, header_length: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Read and delete the file `numbers`. Return its header of real numbers, and its vector.

        The file holds doubles: whether the vector is complex, the header, the vector's real parts, and then
        any imaginary parts.
        """
        path = self.root / "numbers"
        data = np.fromfile(path)
        path.unlink()
        is_complex = bool(data[0])
        header = data[1 : 1 + header_length]
        vector = data[1 + header_length :]
        if is_complex:
            real_parts, imaginary_parts = np.split(vector, 2)
            vector = real_parts + 1j * imaginary_parts
        return header, vector

    def read_error_report(self) -> str:
        """Read the file `error`, which `_errors.py` explains."""
        return (self.root / "error").read_text("utf-8", "replace")

    def _write_generated_code(self, call: str, variable_names: Sequence[str]) -> None:
        (self.generated / "csbench_serve.m").write_text(_SERVER_CODE, "utf-8")
        self.call_file.write_text(_call_function(call, variable_names), "utf-8")
        for name, body in _replacement_bodies().items():
            code = f"function varargout = {name} (varargin)\n{body}\nend\n"
            (self.generated / f"{name}.m").write_text(code, "utf-8")

    def _copy_single_files(self) -> None:
        """Copy each file that the user named by itself.

        If its own folder went on the search path, its neighbours could run too, though no hash covers them.
        """
        for path in reversed(self.user_paths):  # Of two files with one name, the first is to win.
            if not path.is_dir():
                shutil.copyfile(path, self.copied / path.name)

    def _search_path(self) -> list[Path]:
        """List the folders in which Octave is to look for functions, in order."""
        folders = [self.generated]
        for path in self.user_paths:
            folders += search_folders(path) if path.is_dir() else [self.copied]
        return folders


def _call_function(call: str, variable_names: Sequence[str]) -> str:
    """Write the Octave function that takes the variables, runs the call, and returns x and the counts."""
    names_in_call = names_in(call)
    store_counts = []
    for position, name in enumerate(COUNT_VARIABLES, start=1):
        # A variable that the study passes in, such as a limit on iterations, is not a result.
        if name in names_in_call and name not in variable_names:
            store_counts.append(f'if (exist ("{name}", "var")) csbench_counts{{{position}}} = {name}; end')
    return _CALL_TEMPLATE.format(
        function=CALL_FUNCTION,
        parameters=", ".join(variable_names),
        call=call,
        store_counts="\n".join(store_counts),
    )


def _replacement_bodies() -> dict[str, str]:
    """Return, by name, code to replace the functions of Octave that would wait for a user or end Octave."""
    bodies = {name: _refuse_to_wait(name) for name in ("input", "keyboard", "kbhit", "yes_or_no")}
    for name in ("exit", "quit"):
        bodies[name] = f'error ("the solver called {name}");'
    # `pause` waits for a key only if it has no argument and has not been switched off.
    bodies["pause"] = (
        f'if (nargin == 0 && strcmp (builtin ("pause", "query"), "on")) {_refuse_to_wait("pause")} end\n'
        '[varargout{1:nargout}] = builtin ("pause", varargin{:});'
    )
    return bodies


def _refuse_to_wait(function_name: str) -> str:
    return f'error ("{function_name} waits for a key, and nobody is there to press one");'
