"""What MATLAB text names, and what that means for the process that runs it."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

#: A quote after a name, a bracket, a dot or a quote is a transpose, and starts no string.
_INERT = re.compile(
    r"""^[ \t]*[%#]\{[ \t]*$[\s\S]*?^[ \t]*[%#]\}|[%#].*|\.\.\..*\n?"""
    r"""|"(?:[^"\\\n]|\\.)*"|(?<![\w)\]}.'"])'(?:[^'\n]|'')*'""",
    re.MULTILINE,
)
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*", re.ASCII)
_ASSIGNMENT = re.compile(
    r"\s*(?:(?:par)?for\s*\(?|else\s|try\s)?\s*(\w+|\[[\w\s,~]*\])\s*=(?!=)(.*)", re.DOTALL
)
_PACKAGES = re.compile(r"(?:^|(?<=;))[ \t]*pkg[ \t]+load((?:[ \t]+[\w-]+)+)", re.MULTILINE)
#: Functions whose effect outlasts any clearing, so that only a new process forgets it.
_LASTING = frozenset(("mlock", "setenv", "putenv", "setappdata", "addpref", "setpref", "atexit"))
_CODE = (".m", ".mex", ".oct")


def names_in(text: str) -> set[str]:
    """The variables and functions that code names, outside its strings, comments and fields."""
    return set(_NAME.findall(_INERT.sub(" ", text)))


def inputs_of(text: str) -> set[str]:
    """The names that statements read before they set them. In `[x, support] = f(A, y)`, support is none."""
    read: set[str] = set()
    assigned: set[str] = set()
    for statement in _statements(_INERT.sub(" ", text)):
        match = _ASSIGNMENT.fullmatch(statement)
        targets, expression = match.groups() if match else ("", statement)
        # An anonymous function's arguments are its own, as far as a call's argument reaches.
        expression = re.sub(r"@\(([^()]*)\)((?:[^,;()]|\([^()]*\))*)", _without_arguments, expression)
        read |= names_in(expression) - assigned
        assigned |= names_in(targets)
    return read


def _without_arguments(function: re.Match[str]) -> str:
    return " ".join(["", *names_in(function[2]) - names_in(function[1]), ""])


def _statements(code: str) -> Iterator[str]:
    depth = start = 0
    for at, character in enumerate(code + ";"):
        depth += (character in "([{") - (character in ")]}")
        if character in ";,\n" and (depth <= 0 or at == len(code)):
            yield code[start:at]
            start = at + 1


def split_packages(call: str) -> tuple[list[str], str]:
    """The packages that a call loads, which is start-up, and the call without those statements."""
    return " ".join(_PACKAGES.findall(call)).split(), _PACKAGES.sub("", call)


def code_files(paths: Iterable[Path]) -> list[Path]:
    return [file for path in paths for file in _walk(path) if file.suffix in _CODE]


def _walk(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
    for folder, inner, names in os.walk(path, followlinks=True):
        here = Path(folder).resolve()
        # A link to a folder above would never end.
        inner[:] = sorted(d for d in inner if d[0] != "." and not here.is_relative_to((here / d).resolve()))
        yield from (Path(folder, name) for name in sorted(names) if name[0] != ".")


def search_path(folder: Path) -> list[Path]:
    """A folder, and those below it with files, but for the kinds that Octave finds through their parent."""
    found = dict.fromkeys([folder, *(file.parent for file in _walk(folder))])
    public = (Path(*_public(each.relative_to(folder).parts)) for each in found)
    return list(dict.fromkeys(folder / each for each in public))


def _public(parts: Iterable[str]) -> Iterator[str]:
    for part in parts:
        if _is_special(part):
            return
        yield part


def _is_special(folder: str) -> bool:
    return folder == "private" or folder.startswith(("@", "+"))


@dataclass(frozen=True)
class Plan:
    """What to read before the clock starts, and what to do so that no solve learns from the last.

    Octave can clear a public function by name, but a private one only together with all others.
    """

    called: list[str]
    forgotten: list[str]
    forget_all: bool
    restart: bool


def plan_for(call: str, files: list[Path]) -> Plan:
    named = {file: names_in(file.read_text("latin-1")) for file in files if file.suffix == ".m"}
    called = names_in(call)
    lasting = bool(_LASTING & called.union(*named.values()))
    holders = [file for file in files if "persistent" in named.get(file, {"persistent"})]
    forgotten = [file.stem for file in holders] + ["csbench_call"] * ("persistent" in called)
    while reached := [file for file in named if file.stem in called]:
        called = called.union(*map(named.pop, reached))
    hidden = any(_is_special(file.parent.name) or _is_class(file) for file in holders)
    return Plan(sorted({*called, "csbench_call"}), forgotten, hidden, lasting)


def _is_class(file: Path) -> bool:
    return file.suffix == ".m" and "classdef" in names_in(file.read_text("latin-1"))
