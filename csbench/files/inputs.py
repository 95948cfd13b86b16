"""The files that one `csbench solve` command reads, and the arrays that its flags refer to.

A flag such as `--truth` or `--basis` takes either the name of a variable in the data files, or the path of
another file. A variable that one flag has claimed is left out when A and y are chosen by their shapes.
"""

from pathlib import Path
from typing import NamedTuple

from csbench.errors import InputError
from csbench.files.contents import FileContents, Variable, format_list
from csbench.files.formats import read_contents


class FileVariable(NamedTuple):
    """A variable, together with the contents of the file that it is in."""

    contents: FileContents
    variable: Variable


class FlagVariables(NamedTuple):
    """The variables that the value of a flag may mean, together with the contents of their file."""

    contents: FileContents
    variables: list[Variable]


class InputFiles:
    """The one or two data files on the command line.

    Attributes
    ----------
    first
        The contents of the first file, which has A or the samples.
    second
        The contents of the file that has y. With only one file, this is the same object as `first`.
    paths
        Every file that has been read, including those that flags named. The output must not overwrite them.
    """

    def __init__(self, path: Path, second_path: Path | None = None) -> None:
        second_path = second_path or path
        self.first = read_contents(path)
        self.second = self.first if second_path == path else read_contents(second_path)
        self.paths = [path, second_path]
        self._claimed: list[Variable] = []

    def claim_variable(self, name: str) -> FileVariable | None:
        """Find the variable `name` in the data files, and keep it from being chosen for anything else."""
        for contents in (self.second, self.first):
            variable = contents.find(name)
            if variable is not None:
                self._claimed.append(variable)
                return FileVariable(contents, variable)
        return None

    def unclaimed_variables(self, contents: FileContents) -> list[Variable]:
        """Return the variables of `contents` that no flag has claimed."""
        return [variable for variable in contents.candidates() if variable not in self._claimed]

    def variables_for_flag(self, flag: str, value: str) -> FlagVariables:
        """Claim and return the variable called `value`, or else return all variables of the file `value`."""
        claimed = self.claim_variable(value)
        if claimed is not None:
            return FlagVariables(claimed.contents, [claimed.variable])

        path = Path(value).expanduser()
        if not path.exists():
            raise InputError(
                f"{flag} {value} is no file, and no variable; there are {self.second.inventory()}"
            )
        self.paths.append(path)
        contents = read_contents(path)
        return FlagVariables(contents, contents.candidates())

    def array_for_flag(self, flag: str, value: str) -> FileVariable:
        """Return the one array that `value` means. Scalars that a file holds beside it are ignored."""
        contents, variables = self.variables_for_flag(flag, value)
        non_scalars = [variable for variable in variables if variable.squeezed_ndim > 0]
        arrays = non_scalars or variables
        if len(arrays) != 1:
            raise InputError(
                f"{flag} needs one array, but {contents.path} has {format_list(arrays) or 'none'}"
            )
        return FileVariable(contents, arrays[0])
