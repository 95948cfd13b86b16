"""A scikit-learn estimator as a solver."""

import inspect
from collections.abc import Callable
from typing import Any

from csbench.components.component import INPUTS
from csbench.components.values import Recovery


def is_estimator(value: object) -> bool:
    return not isinstance(value, type) and all(hasattr(value, name) for name in ("fit", "get_params"))


def as_function(estimator: Any) -> Callable[..., Recovery]:
    """A function that fits a fresh copy. The estimator's parameters are its options, so they can be swept."""

    def fit(A: Any, y: Any, **parameters: Any) -> Recovery:
        import numpy as np
        from sklearn.base import clone

        model = clone(estimator).set_params(**parameters).fit(A, y)
        iterations: Any = getattr(model, "n_iter_", None)
        return Recovery(_coefficients(model), iterations=iterations if np.ndim(iterations) == 0 else None)

    kind, Parameter = type(estimator), inspect.Parameter
    leading = [Parameter(name, Parameter.POSITIONAL_ONLY) for name in ("A", "y")]
    options = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=value, annotation=Any)
        for name, value in estimator.get_params(deep=False).items()
        if name not in (*INPUTS["solver"], "A", "y", "callback")
    ]
    vars(fit).update(__signature__=inspect.Signature(leading + options), estimator=estimator)
    fit.__name__, fit.__doc__ = kind.__name__, f"The coefficients that {kind.__name__} fits."
    fit.__module__ = kind.__module__
    return fit


def _coefficients(model: Any) -> Any:
    """`coef_` of a model, of the best one of a search, or of the only step of a pipeline."""
    if hasattr(model, "coef_"):
        return model.coef_
    for name in ("best_estimator_", "estimator_"):
        if hasattr(model, name):
            return _coefficients(getattr(model, name))
    if len(getattr(model, "steps", ())) == 1:
        return _coefficients(model[0])
    raise TypeError(f"{type(model).__name__} has no coef_ after fit(A, y), so it gives no x")
