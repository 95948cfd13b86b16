"""A component's version: a hash of the code it runs, so that stored rows never outlive that code."""

from csbench.components.component import Component
from csbench.components.ownership import distributions
from csbench.components.walk import Walk, note_variables

__all__ = ["digest_of", "libraries_of", "note_variables", "version_of"]

#: The fields of a component that decide its rows.
_DECLARED = ("function", "setup", "adapts", "matrix_free", "complex_data", "domain", "unavailable")


def version_of(component: Component) -> str:
    return _walked(component).digest


def libraries_of(component: Component) -> set[str]:
    """The installed distributions that a component's code uses."""
    return distributions(_walked(component).libraries)


def digest_of(value: object) -> str:
    """A hash of any value that is the same in every process."""
    walk = Walk()
    walk.visit(value)
    return walk.digest


def _walked(component: Component) -> Walk:
    walk = Walk()
    walk.visit(_declared(component))
    if "csbench.solving.solve" in walk.entered:  # It calls csbench.solve, which finds solvers by name.
        from csbench.components.registry import installed

        for solver in installed().of_kind("solver"):
            if solver.name in walk.words:
                walk.visit(_declared(solver))
    return walk


def _declared(component: Component) -> list[object]:
    return [getattr(component, name) for name in _DECLARED]
