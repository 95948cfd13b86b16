"""A component's version is a hash of the code that it runs.

Every stored row records the versions of its components, and a resumed study redoes the rows whose versions
have changed. The module `hasher` explains what counts as a change.
"""

from csbench.components import imported_arrays
from csbench.components.component import Component
from csbench.components.denoisers import denoiser_options
from csbench.components.hasher import Hasher
from csbench.components.ownership import SOLVE_MODULE, distributions
from csbench.components.registry import installed


def version_of(component: Component) -> str:
    """Return a hash that changes when an edit could change the component's results."""
    hasher = _hash_component(component)
    for module in sorted(hasher.installed_modules):
        hash_of_arrays = imported_arrays.hash_of(module)
        if hash_of_arrays:
            hasher.add(hash_of_arrays)
    return hasher.digest()


def libraries_of(component: Component) -> set[str]:
    """Return the names of the installed distributions that a component's code uses."""
    return distributions(_hash_component(component).libraries)


def digest_of(value: object) -> str:
    """Return a hash of any value, which is the same in every process.

    Rows use it to name an option whose value is an object, such as a function or an estimator. The ids and
    the draws of a study depend on those names.
    """
    hasher = Hasher()
    hasher.add(value)
    return hasher.digest()


def _hash_component(component: Component) -> Hasher:
    """Hash a component, and every installed solver that it may call by name through `csbench.solve`."""
    hasher = Hasher(portable=_is_installed(component))
    hasher.add(_fields_that_decide_rows(component))
    if SOLVE_MODULE in hasher.installed_modules:
        for solver in installed().of_kind("solver"):
            if solver.name in hasher.strings:
                hasher.add(_fields_that_decide_rows(solver))
                _add_denoisers(hasher, solver)
    return hasher


def _add_denoisers(hasher: Hasher, solver: Component) -> None:
    """Hash the installed denoisers that a solver may get: its defaults, and any that the code names."""
    defaults = [solver.defaults.get(option) for option in denoiser_options(solver)]
    if not defaults:
        return
    for denoiser in installed().of_kind("denoiser"):
        if denoiser.name in hasher.strings or denoiser.name in defaults:
            hasher.add(_fields_that_decide_rows(denoiser))


def _is_installed(component: Component) -> bool:
    """Tell whether each worker loads the component from its own installation, and is not sent its code."""
    namesake = installed().components.get((component.kind, component.name))
    return namesake is not None and namesake.function is component.function


def _fields_that_decide_rows(component: Component) -> tuple[object, ...]:
    if component.is_dataset:
        # Its function decides rows only through its items, whose contents are part of the problems' ids.
        return (component.basis, component.windows)
    return (
        component.function,
        component.setup,
        component.adapts,
        component.matrix_free,
        component.complex_data,
        component.domain,
        component.unavailable,
    )
