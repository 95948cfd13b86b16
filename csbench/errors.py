"""The errors that csbench raises for its users, and helpers that word and print messages for them."""

import difflib
import sys
from collections.abc import Iterable

#: How alike two names must be, from 0 to 1, for one to be suggested in place of the other.
_MIN_SIMILARITY = 0.55


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy; commands exit with status 2.

    Parameters
    ----------
    *args
        The message, as for any `ValueError`.

    Examples
    --------
    >>> import csbench
    >>> try:
    ...     csbench.solve([[1, 0]], [1, 2, 3])
    ... except csbench.InputError as error:
    ...     print(error)
    y has 3 entries, but A of shape (1, 2) has 1 rows
    """


class RunError(RuntimeError):
    """A run cannot go on, though its input was fine. Commands exit with status 1."""


class Skip(ValueError):
    """Raised by a solver that cannot take a problem. A sweep records `skipped`, with the reason.

    Parameters
    ----------
    *args
        The reason, as for any `ValueError`.

    Examples
    --------
    >>> import csbench
    >>> def square_only(A, y):
    ...     raise csbench.Skip("it needs a square matrix")
    >>> csbench.solve([[1, 0]], [1], square_only)
    Traceback (most recent call last):
    csbench.errors.Skip: it needs a square matrix
    """


def unknown(what: str, name: object, choices: Iterable[str]) -> str:
    """Write the message for a name that is not known. It suggests the nearest choice, or else lists them all.

    `what` says what kind of thing was named, such as "solver".
    """
    complaint = f"unknown {what} {name!r}"
    distinct_choices = list(_by_lower_case(choices).values())
    if not distinct_choices:
        return f"{complaint}; there are none to choose from"
    suggestion = nearest(name, distinct_choices)
    if suggestion is not None:
        return f"{complaint}; did you mean {suggestion!r}?"
    return f"{complaint}; choose from {', '.join(distinct_choices)}"


def nearest(name: object, choices: Iterable[str]) -> str | None:
    """Return the choice that a mistyped name most likely means, or None if no choice is similar."""
    word = str(name).casefold()
    choices_by_lower_case = _by_lower_case(choices)
    # Swapped letters are the commonest slip in a short name, and difflib misses them there.
    matches = [choice for choice in choices_by_lower_case if sorted(choice) == sorted(word)]
    if not matches:
        matches = difflib.get_close_matches(word, choices_by_lower_case, n=1, cutoff=_MIN_SIMILARITY)
    return choices_by_lower_case[matches[0]] if matches else None


def _by_lower_case(choices: Iterable[str]) -> dict[str, str]:
    return {choice.casefold(): choice for choice in sorted(choices)}


def printable(text: str) -> str:
    """Escape the control characters in a user's text, which a terminal would otherwise obey."""
    return "".join(_printable_character(character) for character in text)


def _printable_character(character: str) -> str:
    if character.isprintable() or character in "\n\t":
        return character
    return repr(character).strip("'")


def notice(message: str) -> None:
    """Tell the user, on standard error, something that does not stop the work."""
    print(f"csbench: {printable(message)}", file=sys.stderr, flush=True)
