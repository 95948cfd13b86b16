"""The errors that csbench raises for its users, and helpers that word and print messages for them."""

import difflib
import sys
from collections.abc import Iterable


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
    choices_by_lower_case = {choice.casefold(): choice for choice in sorted(choices)}
    if not choices_by_lower_case:
        return f"{complaint}; there are none to choose from"

    word = str(name).casefold()
    # Swapped letters are the commonest slip in a short name, and difflib misses them there.
    with_same_letters = [choice for choice in choices_by_lower_case if sorted(choice) == sorted(word)]
    nearest = with_same_letters or difflib.get_close_matches(word, choices_by_lower_case, n=1, cutoff=0.55)
    if nearest:
        return f"{complaint}; did you mean {choices_by_lower_case[nearest[0]]!r}?"
    return f"{complaint}; choose from {', '.join(choices_by_lower_case.values())}"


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
