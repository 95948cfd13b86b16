"""The decorators that mark a function as a component, such as a solver, a signal or a metric.

A decorator checks the declaration, stores its settings on the function, and returns the same function. Each
is written below as a signature and a docstring only, and `_decorator` supplies the body that they share.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, Concatenate, Literal, Never, ParamSpec, Protocol, TypeVar, cast, overload

from csbench.components.component import INPUTS
from csbench.components.declaration import SETTINGS_ATTRIBUTE, declare
from csbench.errors import InputError, unknown

F = TypeVar("F", bound=Callable[..., Any])
P = ParamSpec("P")

Function = Callable[..., Any] | None

#: For each kind, the keywords of its decorator.
_SETTINGS: dict[str, tuple[str, ...]] = {}


class Decorator(Protocol[P]):
    """The type of a decorator that can be used bare, as ``@solver``, or with settings."""

    @overload
    def __call__(self, function: F, /, *args: P.args, **kwargs: P.kwargs) -> F: ...
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> Callable[[F], F]: ...


def _decorator(template: Callable[Concatenate[Any, P], Any]) -> Decorator[P]:
    """Build a decorator from a function without a body.

    The template's name is the kind of component, its keywords are the allowed settings, and its docstring
    is the help. There, "{inputs}" is replaced by the names of the inputs of that kind.
    """
    decorator_name = template.__name__
    is_dataset = decorator_name == "dataset"
    kind = "signal" if is_dataset else decorator_name  # Studies name a data set as their signal.
    parameters = inspect.signature(template).parameters.values()
    allowed = tuple(parameter.name for parameter in parameters if parameter.kind == parameter.KEYWORD_ONLY)
    _SETTINGS[decorator_name] = allowed

    @functools.wraps(template)
    def decorate(function: Any = None, /, **settings: Any) -> Any:
        misspelt = settings.keys() - set(allowed)
        if misspelt:
            raise InputError(f"@csbench.{decorator_name}: {unknown('setting', min(misspelt), allowed)}")
        if function is None:
            return functools.partial(decorate, **settings)
        if is_dataset:
            settings["is_dataset"] = True
        component = declare(kind, function, **settings)
        setattr(function, SETTINGS_ATTRIBUTE, {**settings, "kind": kind, "name": component.name})
        return function

    input_names = ", ".join(f"`{name}`" for name in INPUTS[kind])
    decorate.__doc__ = (template.__doc__ or "").replace("{inputs}", input_names)
    return cast(Decorator[P], decorate)


@_decorator
def solver(
    function: Function = None,
    /,
    *,
    name: str = "",
    cite: str = "",
    bibtex: str = "",
    matrix_free: bool = False,
    complex_data: bool = False,
    domain: Literal["coefficients", "signal"] = "coefficients",
    setup: Function = None,
    unavailable: str = "",
    waives: Mapping[str, str] = {},
    added: tuple[str, ...] = (),
    any_options: bool = False,
    adapts: Callable[..., Mapping[str, Any]] | None = None,
    runtime: Callable[[], str] | None = None,
    **settings: Never,
) -> Any:
    """Mark ``f(A, y, *, hints..., options...) -> x | Recovery`` as a solver.

    csbench fills in each of these hints that the function names:
    {inputs}.
    If it names `callback`, it may get a function to call with each iterate. Every other keyword is an
    option, which its annotation validates.

    Parameters
    ----------
    function : callable, optional
        The solver. Leave it out to give settings, as in ``@csbench.solver(name="mine")``.
    name : str, optional
        Its name in studies. The default is the function's, with hyphens for underscores.
    cite, bibtex : str, optional
        Its source, as a line of text and as BibTeX entries. A package may keep those in its `sources.bib`.
    matrix_free : bool, default False
        Whether A may be a `LinearOperator`.
    complex_data : bool, default False
        Whether A and y may be complex.
    domain : {"coefficients", "signal"}
        With "signal" it gets Phi in place of Phi Psi, and returns the signal itself.
    setup : callable, optional
        ``setup(A, *, examples, hints..., options...)`` does what many solves can share, such as training.
        The solver gets what it returns as `state`. ``X, Y = examples(count)`` gives training pairs as rows.
    unavailable : str, optional
        Why it cannot run here, such as the command that installs a missing library.
    waives : mapping of str to str, optional
        The checks of `csbench.check` that it need not pass, each with the reason.
    added : tuple of str, optional
        Options that came after its first release. At their defaults they change no id and no draw.
    any_options : bool, default False
        Whether options that it does not name are passed on to its ``**options``.
    adapts : callable, optional
        Gets all options as keywords, and returns what they decide of `domain`, `matrix_free`,
        `complex_data` and `hints` (those that it takes, each with whether it is required).
        It may raise `InputError`.
    runtime : callable, optional
        Returns the name and version of the program that does the work, if that is not Python.
    **settings
        There are no others: a misspelt setting raises `InputError`, which names the nearest.

    Returns
    -------
    callable
        The function itself; without `function`, a decorator.

    Examples
    --------
    >>> import csbench, numpy as np
    >>> @csbench.solver(cite="Tikhonov 1963")
    ... def ridge(A, y, *, lam: float = 1.0):
    ...     return A.T @ np.linalg.solve(A @ A.T + lam * np.eye(len(y)), y)
    >>> csbench.solve([[1, 0]], [3], ridge, lam=0.5).x.tolist()
    [2.0, 0.0]
    """


@_decorator
def denoiser(
    function: Function = None,
    /,
    *,
    name: str = "",
    cite: str = "",
    bibtex: str = "",
    complex_data: bool = False,
    **settings: Never,
) -> Any:
    """Mark ``f(image, sigma, *, options...) -> image`` as a denoiser, for solvers such as `pnp` and `d-amp`.

    The image has the shape and the units of the signal. `sigma` is the standard deviation of the white
    Gaussian noise to remove from it, in the same units.

    Parameters
    ----------
    function, name, cite, bibtex, **settings
        As for `csbench.solver`.
    complex_data : bool, default False
        Whether the image may be complex. If not, its real and imaginary parts are denoised separately,
        each with sigma / sqrt(2).

    Returns
    -------
    callable
        The function itself; without `function`, a decorator.

    Examples
    --------
    >>> import csbench, numpy as np
    >>> @csbench.denoiser
    ... def soft(image, sigma, *, threshold: float = 1.5):
    ...     return np.sign(image) * np.maximum(np.abs(image) - threshold * sigma, 0)
    >>> soft(np.array([1.0, 4.0]), 2.0).tolist()
    [0.0, 1.0]
    """


@_decorator
def signal(
    function: Function = None,
    /,
    *,
    name: str = "",
    cite: str = "",
    bibtex: str = "",
    sizes: Callable[..., Mapping[str, int]] | None = None,
    rejects: Callable[..., str | None] | None = None,
    added: tuple[str, ...] = (),
    **settings: Never,
) -> Any:
    """Mark ``f(n, k, trial, rng, *, options...) -> x | Signal`` as a signal. It names the inputs it needs.

    A signal that chooses among stored signals should also name `split`, without a default. It then gets
    "train", "tune" or "test", and must give other signals for each.

    Parameters
    ----------
    function, name, cite, bibtex, added, **settings
        As for `csbench.solver`.
    sizes : callable, optional
        Returns the sizes that the options fix, such as ``{"n": 4096}``. It gets whichever of `n`, `m`,
        `k` and the options it names; a size that the study left out is None.
    rejects : callable, optional
        Returns why a point of the grid is impossible, or None. It names its arguments as `sizes` does.

    Returns
    -------
    callable
        The function itself; without `function`, a decorator.

    Examples
    --------
    >>> import csbench, numpy as np
    >>> @csbench.signal
    ... def ones(n, k, rng):
    ...     return rng.permutation(np.arange(n) < k).astype(float)
    >>> float(ones(8, 3, np.random.default_rng(0)).sum())
    3.0
    """


@_decorator
def dataset(
    function: Function = None,
    /,
    *,
    name: str = "",
    cite: str = "",
    bibtex: str = "",
    basis: Function = None,
    windows: bool = False,
    rejects: Callable[..., str | None] | None = None,
    **settings: Never,
) -> Any:
    """Mark ``f(split, *, options...) -> {name: item}`` as a data set, which a study names as its `signal`.

    `split` is "train", "tune" or "test"; return an empty mapping for one that the data set lacks. An item is
    an array, a `Signal`, or a function without arguments that loads one. The data set's function and its
    loaders run only where the study is started, and the workers are sent the items.

    Parameters
    ----------
    function, name, cite, bibtex, **settings
        As for `csbench.solver`.
    basis : callable, optional
        Returns the orthonormal Psi in which the items are sparse, or None. It gets whichever of `shape` and
        the options it names. The items are then pixels or samples, and csbench finds their coefficients.
    windows : bool, default False
        Whether the items are recordings, whose trials are windows of n samples. NaN marks a missing sample.
    rejects : callable, optional
        As for `csbench.signal`. It may also name `shape`, and is asked for each item.

    Returns
    -------
    callable
        The function itself; without `function`, a decorator.

    Examples
    --------
    >>> import csbench, numpy as np
    >>> @csbench.dataset
    ... def steps(split, *, length: int = 64):
    ...     places = {"train": range(8, 24), "tune": range(24, 32), "test": range(32, 48)}[split]
    ...     return {f"step-{place}": 1.0 * (np.arange(length) < place) for place in places}
    >>> len(steps("tune"))
    8
    """


@_decorator
def measurement(
    function: Function = None,
    /,
    *,
    name: str = "",
    cite: str = "",
    bibtex: str = "",
    matrix_free: bool = False,
    size_independent_rng: bool = False,
    sizes: Callable[..., Mapping[str, float]] | None = None,
    rejects: Callable[..., str | None] | None = None,
    added: tuple[str, ...] = (),
    **settings: Never,
) -> Any:
    """Mark ``f(m, n, shape, rng, *, options...) -> Phi`` as a measurement. It names the inputs it needs.

    Parameters
    ----------
    function, name, cite, bibtex, added, **settings
        As for `csbench.solver`.
    matrix_free : bool, default False
        Whether it returns a `LinearOperator`, so that m x n entries need not fit in memory.
    size_independent_rng : bool, default False
        Whether `rng` gives the same numbers for all m and n, so that images of all sizes share a matrix.
    sizes, rejects : callable, optional
        As for `csbench.signal`, but without `k`, and with `shape` and `delta`. `sizes` may also return
        "delta", the sampling ratio that reports give in place of m / n.

    Returns
    -------
    callable
        The function itself; without `function`, a decorator.

    Examples
    --------
    >>> import csbench, numpy as np
    >>> @csbench.measurement
    ... def uniform(m, n, rng):
    ...     return rng.uniform(-1, 1, (m, n)) * np.sqrt(3 / m)
    >>> uniform(4, 8, np.random.default_rng(0)).shape
    (4, 8)
    """


@_decorator
def noise(
    function: Function = None,
    /,
    *,
    name: str = "",
    cite: str = "",
    bibtex: str = "",
    rejects: Callable[..., str | None] | None = None,
    added: tuple[str, ...] = (),
    **settings: Never,
) -> Any:
    """Mark ``f(y, rng, *, options...) -> noisy_y | (noisy_y, noise_std)`` as a noise model.

    Without `noise_std`, solvers that ask are told the root mean square of the noise that was added.

    Parameters
    ----------
    function, name, cite, bibtex, added, **settings
        As for `csbench.solver`.
    rejects : callable, optional
        As for `csbench.signal`.

    Returns
    -------
    callable
        The function itself; without `function`, a decorator.

    Examples
    --------
    >>> import csbench, numpy as np
    >>> @csbench.noise
    ... def clipped(y, *, level: float = 1.0):
    ...     return np.clip(y, -level, level)
    >>> clipped(np.array([0.5, -3.0])).tolist()
    [0.5, -1.0]
    """


@_decorator
def metric(
    function: Function = None,
    /,
    *,
    name: str = "",
    cite: str = "",
    bibtex: str = "",
    better: Literal["lower", "higher"] = "lower",
    average: Literal["mean", "rms"] = "mean",
    on_request: bool = False,
    **settings: Never,
) -> Any:
    """Mark ``f(...) -> float | None`` as a metric. None means that it does not apply.

    csbench fills in each of these inputs that the function names:
    {inputs}.
    `x_true` and `x_hat` are coefficients, and `signal` and `signal_hat` are the same after the basis.

    Parameters
    ----------
    function, name, cite, bibtex, **settings
        As for `csbench.solver`, but the name keeps its underscores.
    better : {"lower", "higher"}
        Which values win in comparisons, tuning and tables.
    average : {"mean", "rms"}
        How reports average its values: by their mean, or by their root mean square.
    on_request : bool, default False
        Whether it is computed only if the study's `metrics` or `success` names it.

    Returns
    -------
    callable
        The function itself; without `function`, a decorator.

    Examples
    --------
    >>> import csbench, numpy as np
    >>> @csbench.metric(better="higher")
    ... def same_signs(x_true, x_hat):
    ...     return float(np.mean(np.sign(x_true) == np.sign(x_hat)))
    >>> same_signs(np.array([1, -1]), np.array([2, 2]))
    0.5
    """
