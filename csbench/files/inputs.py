"""The files that one `csbench solve` reads, and the arrays that its flags name in them."""

from pathlib import Path

from csbench.errors import InputError
from csbench.files.contents import Contents, Variable, listed
from csbench.files.formats import open_file


class Inputs:
    """The one or two files of data. `paths` grows with each other file that a flag names."""

    def __init__(self, path: Path, second: Path | None = None) -> None:
        self.first = open_file(path)
        self.second = self.first if second in (None, path) else open_file(second or path)
        self.paths = [path, second or path]
        self._taken: list[Variable] = []

    def named(self, flag: str, value: str) -> tuple[Contents, list[Variable]]:
        """The variable of this name, which is then no candidate for anything else; or all in this file."""
        if found := self.variable(value):
            return found[0], [found[1]]
        if not (path := Path(value).expanduser()).exists():
            raise InputError(
                f"{flag} {value} is no file, and no variable; there are {self.second.inventory()}"
            )
        self.paths.append(path)
        contents = open_file(path)
        return contents, contents.candidates()

    def array(self, flag: str, value: str) -> tuple[Contents, Variable]:
        """`named`, where a file must hold just one array."""
        contents, variables = self.named(flag, value)
        arrays = [each for each in variables if each.rank] or variables
        if len(arrays) != 1:
            raise InputError(f"{flag} needs one array, but {contents.label} has {listed(arrays) or 'none'}")
        return contents, arrays[0]

    def variable(self, name: str) -> tuple[Contents, Variable] | None:
        for contents in (self.second, self.first):
            if found := contents.find(name):
                self._taken.append(found)
                return contents, found
        return None

    def free(self, contents: Contents) -> list[Variable]:
        """The variables that no flag has named."""
        return [each for each in contents.candidates() if each not in self._taken]


def is_matlabs(contents: Contents) -> bool:
    """Whether the file's own way to flatten an array is column by column."""
    return contents.label.lower().endswith(".mat")
