"""The denoiser `tv`: the model of Rudin, Osher and Fatemi, solved by fast gradient projection."""

import math

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, kernel
from csbench_plugins.solvers._image_differences import add_adjoint_differences, differences, row_width

#: A bound on the squared norm of the discrete gradient D.
_SQUARED_GRADIENT_NORM = 8.0


@csbench.denoiser(name="tv", cite="Rudin, Osher & Fatemi 1992; Beck & Teboulle 2009", complex_data=True)
def total_variation(
    image: np.ndarray, sigma: float, *, weight: Positive = 0.8, steps: Count = 30
) -> np.ndarray:
    """The nearby image of small total variation, for images and 1-D signals.

    It minimises |x - image|^2 / 2 + weight sigma TV(x), where TV is the isotropic total variation of the
    solver `tv`. The method is FISTA on the dual problem.

    Parameters
    ----------
    weight
        The weight of the total variation, in units of sigma.
    steps
        The number of iterations. It is fixed, so that the result is a continuous function of the image.
    """
    width = row_width(image.shape, image.size)
    if sigma == 0:
        return image
    pixels = image.astype(np.result_type(image, float), order="C").ravel()
    return _dual_fista(pixels, width, float(weight * sigma), steps).reshape(image.shape)


@kernel
def _dual_fista(pixels: np.ndarray, width: int, lam: float, steps: int) -> np.ndarray:
    """Minimise |pixels + D' p| over the fields p with |p_i| <= lam, and return x = pixels + D' p."""
    n = len(pixels)
    p = np.zeros((2, n), pixels.dtype)
    extrapolated = np.zeros_like(p)
    gradient = np.empty_like(p)
    x = pixels.copy()
    t = 1.0
    for step in range(steps):
        differences(x, width, gradient)
        next_t = (1 + math.sqrt(1 + 4 * t * t)) / 2
        _projected_step(p, extrapolated, gradient, lam, (t - 1) / next_t)
        t = next_t

        for i in range(n):
            x[i] = pixels[i]
        add_adjoint_differences(p if step == steps - 1 else extrapolated, width, x)
    return x


@kernel
def _projected_step(
    p: np.ndarray, extrapolated: np.ndarray, gradient: np.ndarray, lam: float, momentum: float
) -> None:
    """Step from the extrapolated field, project on |p_i| <= lam, and extrapolate again, all in place."""
    for i in range(p.shape[1]):
        vertical = extrapolated[0, i] - gradient[0, i] / _SQUARED_GRADIENT_NORM
        horizontal = extrapolated[1, i] - gradient[1, i] / _SQUARED_GRADIENT_NORM
        length = math.sqrt((vertical * np.conj(vertical) + horizontal * np.conj(horizontal)).real)
        factor = lam / max(length, lam)
        vertical *= factor
        horizontal *= factor
        extrapolated[0, i] = vertical + momentum * (vertical - p[0, i])
        extrapolated[1, i] = horizontal + momentum * (horizontal - p[1, i])
        p[0, i] = vertical
        p[1, i] = horizontal
