"""`BoundDenoiser`: the function that a solver gets for an option of the type `Denoiser`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.components.denoisers import named_denoisers
from csbench.components.registry import Registry
from csbench.errors import InputError


@dataclass(frozen=True)
class BoundDenoiser:
    """A denoiser with its options. Calling it with an image and sigma returns a new, checked image."""

    component: Component
    options: Mapping[str, Any]

    def __call__(self, image: np.ndarray, sigma: float) -> np.ndarray:
        image = np.asarray(image)
        if image.dtype.kind == "c" and not self.component.complex_data:
            sigma_of_part = sigma / math.sqrt(2)  # Each part holds half of the noise's variance.
            return self._denoise(image.real, sigma_of_part) + 1j * self._denoise(image.imag, sigma_of_part)
        return self._denoise(image, sigma)

    def _denoise(self, image: np.ndarray, sigma: float) -> np.ndarray:
        # Both arrays are copied, because a denoiser may overwrite its input or reuse its output.
        dtype = np.dtype(complex if image.dtype.kind == "c" else float)
        returned = self.component.function(image.astype(dtype, order="C"), float(sigma), **self.options)
        if hasattr(returned, "detach"):  # It is a PyTorch tensor.
            returned = returned.detach().cpu().resolve_conj().numpy()
        denoised = np.asarray(returned)

        title = f"the denoiser {self.component.name!r}"
        if denoised.dtype.kind not in "iufc":
            raise InputError(f"{title} must return an image, but it returned {type(returned).__name__}")
        if denoised.squeeze().shape != image.squeeze().shape:
            raise InputError(f"{title} returned shape {denoised.shape} for an image of shape {image.shape}")
        if denoised.dtype.kind == "c" and dtype.kind != "c":
            raise InputError(f"{title} returned complex values for a real image")
        if not np.isfinite(denoised).all():
            raise InputError(f"{title} returned NaN or infinity at sigma = {sigma:.3g}")
        return denoised.astype(dtype, order="C").reshape(image.shape)


def with_denoisers(
    solver: Component, options: Mapping[str, Any], registry: Registry | None
) -> dict[str, Any]:
    """Return a solver's checked options, with a `BoundDenoiser` for each one that names a denoiser."""
    bound_options = dict(options)
    for option, denoiser in named_denoisers(solver, options, registry).items():
        bound_options[option] = BoundDenoiser(denoiser.component, denoiser.options)
    return bound_options
