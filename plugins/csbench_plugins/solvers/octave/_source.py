"""Find the names that a piece of MATLAB code uses.

csbench gives a call only the variables that it names, and only the hints that it reads. This is not a full
parser: regular expressions remove strings and comments, and then pick out the names.
"""

import re
from collections.abc import Iterator

_STRING_OR_COMMENT = re.compile(
    r"""
      ^[ \t]*[%#]\{[ \t]*$ [\s\S]*? ^[ \t]*[%#]\}   # A block comment.
    | [%#].*                                        # A comment to the end of the line.
    | \.\.\..*\n?                                   # A line continuation.
    | "(?:[^"\\\n]|\\.)*"                           # A string in double quotes.
    | (?<![\w)\]}.'"])                              # After a name, bracket, dot or quote, ' is a transpose.
      '(?:[^'\n]|'')*'                              # Otherwise it starts a string.
    """,
    re.MULTILINE | re.VERBOSE,
)
#: The name of a variable or a function. After a dot it would be the name of a field.
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*", re.ASCII)
_ASSIGNMENT = re.compile(
    r"""
    \s* (?: (?:par)?for\s*\(? | else\s | try\s )?   # A keyword that may come first in the same statement.
    \s* (?P<targets> \w+ | \[[\w\s,~]*\] )          # One name, or several in brackets.
    \s* =(?!=) (?P<expression> .* )
    """,
    re.DOTALL | re.VERBOSE,
)
_ANONYMOUS_FUNCTION = re.compile(
    r"""
    @\( (?P<parameters> [^()]* ) \)
    (?P<body> (?: [^,;()] | \([^()]*\) )* )         # It ends where an argument of a call would end.
    """,
    re.VERBOSE,
)
_PKG_LOAD = re.compile(r"(?:^|(?<=;))[ \t]*pkg[ \t]+load(?P<packages>(?:[ \t]+[\w-]+)+)", re.MULTILINE)


def names_in(code: str) -> set[str]:
    """Return the variables and functions that code names, outside its strings, comments and fields."""
    return set(_NAME.findall(_without_strings_and_comments(code)))


def inputs_of(code: str) -> set[str]:
    """Return the names that code reads before it assigns them.

    In `[x, support] = f(A, y)`, for example, `support` is not an input.
    """
    inputs: set[str] = set()
    assigned: set[str] = set()
    for statement in _split_statements(_without_strings_and_comments(code)):
        assignment = _ASSIGNMENT.fullmatch(statement)
        expression = assignment["expression"] if assignment else statement
        expression = _ANONYMOUS_FUNCTION.sub(_captured_names, expression)
        inputs |= names_in(expression) - assigned
        if assignment:
            assigned |= names_in(assignment["targets"])
    return inputs


def loaded_packages(code: str) -> list[str]:
    """Return the Octave packages that code loads with `pkg load`."""
    packages: list[str] = []
    for statement in _PKG_LOAD.finditer(code):
        packages += statement["packages"].split()
    return packages


def without_package_loads(code: str) -> str:
    """Remove the `pkg load` statements from code. Loading is start-up, which is not to be timed."""
    return _PKG_LOAD.sub("", code)


def _without_strings_and_comments(code: str) -> str:
    return _STRING_OR_COMMENT.sub(" ", code)


def _captured_names(function: re.Match[str]) -> str:
    """List the names that an anonymous function takes from outside, which are all but its parameters."""
    names = names_in(function["body"]) - names_in(function["parameters"])
    return f" {' '.join(names)} "


def _split_statements(code: str) -> Iterator[str]:
    """Split code at each semicolon, comma and line end that is not inside brackets."""
    depth = 0
    start = 0
    for position, character in enumerate(code):
        if character in "([{":
            depth += 1
        elif character in ")]}":
            depth -= 1
        elif character in ";,\n" and depth <= 0:
            yield code[start:position]
            start = position + 1
    yield code[start:]
