"""The errors and notices that users see."""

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
    """Say that `name` is not known, with the nearest choice or else all of them."""
    by_fold = {choice.casefold(): choice for choice in sorted(choices)}
    word = str(name).casefold()
    shuffled = [choice for choice in by_fold if sorted(choice) == sorted(word)]
    near = shuffled or difflib.get_close_matches(word, by_fold, n=1, cutoff=0.55)
    if near:
        return f"unknown {what} {name!r}; did you mean {by_fold[near[0]]!r}?"
    return f"unknown {what} {name!r}; " + (
        f"choose from {', '.join(by_fold.values())}" if by_fold else "there are none to choose from"
    )


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() or c in "\n\t" else repr(c)[1:-1] for c in text)


def notice(message: str) -> None:
    """Tell the user, on standard error, something that does not stop the work."""
    print(f"csbench: {printable(message)}", file=sys.stderr, flush=True)
