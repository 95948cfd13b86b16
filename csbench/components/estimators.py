"""Turns a scikit-learn estimator, such as `Lasso(alpha=0.1)`, into a solver function."""

import inspect
from collections.abc import Callable
from typing import Any

from csbench.components.values import Recovery
from csbench.hints import HINTS

#: The names that mean something else in a solver's signature, and so cannot become options.
_RESERVED_NAMES = ("A", "y", "callback", *(hint.name for hint in HINTS.values() if not hint.yields_to_option))


def is_estimator(value: object) -> bool:
    """Tell whether a value is an instance with scikit-learn's interface."""
    return hasattr(value, "fit") and hasattr(value, "get_params") and not isinstance(value, type)


def as_function(estimator: Any) -> Callable[..., Recovery]:
    """Return a solver that fits a fresh copy of the estimator, and has the original as `estimator`.

    The estimator's parameters become the solver's options, so that a study can sweep them.
    """

    def fit(A: Any, y: Any, **parameters: Any) -> Recovery:
        import numpy as np
        from sklearn.base import clone

        model = clone(estimator).set_params(**parameters).fit(A, y)
        iterations: Any = getattr(model, "n_iter_", None)
        if np.ndim(iterations) != 0:
            iterations = None
        return Recovery(_coefficients(model), iterations=iterations)

    estimator_class = type(estimator)
    fit.__name__ = estimator_class.__name__
    fit.__module__ = estimator_class.__module__
    fit.__doc__ = f"The coefficients that {estimator_class.__name__} fits."
    vars(fit).update(__signature__=_solver_signature(estimator), estimator=estimator)
    return fit


def _solver_signature(estimator: Any) -> inspect.Signature:
    """Build the signature ``(A, y, *, ...)``, with a keyword for each parameter of the estimator."""
    positional = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_ONLY) for name in ("A", "y")]
    options = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=value, annotation=Any)
        for name, value in estimator.get_params(deep=False).items()
        if name not in _RESERVED_NAMES
    ]
    return inspect.Signature(positional + options)


def _coefficients(model: Any) -> Any:
    """Return `coef_` of a fitted model, of the best model of a search, or of the only step of a pipeline."""
    if hasattr(model, "coef_"):
        return model.coef_
    for name in ("best_estimator_", "estimator_"):
        if hasattr(model, name):
            return _coefficients(getattr(model, name))
    if len(getattr(model, "steps", ())) == 1:
        return _coefficients(model[0])
    raise TypeError(f"{type(model).__name__} has no coef_ after fit(A, y), so it gives no x")
