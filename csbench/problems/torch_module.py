"""`MatrixModule`: a matrix or an operator as a PyTorch module. Only `to_torch` imports this file."""

import warnings
from typing import Any

import numpy as np
import torch

from csbench.errors import InputError
from csbench.problems.arrays import is_complex
from csbench.problems.matrices import Matrix


class MatrixModule(torch.nn.Module):
    """Multiplies the last axis of a tensor by A or by its adjoint, in the tensor's precision.

    A is neither a parameter nor a buffer. So it is not trained, and it is no part of a checkpoint.
    """

    def __init__(self, A: Matrix) -> None:
        super().__init__()
        self.A = A
        self.shape = A.shape
        self._tensors: dict[tuple[torch.dtype, torch.device], torch.Tensor] = {}

    def forward(self, x: Any) -> torch.Tensor:
        """Return A x for each vector along the last axis of x, which has n entries."""
        return self._multiply(self._checked(x, "forward", self.shape[1]), by_adjoint=False)

    def adjoint(self, r: Any) -> torch.Tensor:
        """Return A^H r for each vector along the last axis of r, which has m entries."""
        return self._multiply(self._checked(r, "adjoint", self.shape[0]), by_adjoint=True)

    def extra_repr(self) -> str:
        """Describe A, for the module's `repr`."""
        return f"{self.shape[0]} x {self.shape[1]}, {self.A.dtype}"

    def _checked(self, value: Any, method: str, length: int) -> torch.Tensor:
        vectors = value if isinstance(value, torch.Tensor) else torch.from_numpy(np.array(value))
        if vectors.ndim == 0 or vectors.shape[-1] != length:
            raise InputError(
                f"A is {self.shape[0]} x {self.shape[1]}, so {method} needs a last axis of {length} entries, "
                f"but got the shape {tuple(vectors.shape)}. Flatten each signal, and put the batch first."
            )
        if vectors.is_floating_point() or vectors.is_complex():
            return vectors
        return vectors.to(torch.get_default_dtype())

    def _multiply(self, vectors: torch.Tensor, by_adjoint: bool) -> torch.Tensor:
        if is_complex(self.A):
            vectors = vectors.to(torch.promote_types(vectors.dtype, torch.complex64))
        elif vectors.is_complex():
            real_part = self._multiply(vectors.real, by_adjoint)
            imaginary_part = self._multiply(vectors.imag, by_adjoint)
            return torch.complex(real_part, imaginary_part)

        if not isinstance(self.A, np.ndarray):
            return _OperatorProduct.apply(vectors, self.A, by_adjoint)
        matrix = self._matrix_like(vectors)
        if by_adjoint:
            return (vectors.conj() @ matrix).conj().resolve_conj()  # Conjugating the matrix would copy it.
        return vectors @ matrix.T

    def _matrix_like(self, vectors: torch.Tensor) -> torch.Tensor:
        """Return a dense A with the type and on the device of these vectors. It is converted only once."""
        key = (vectors.dtype, vectors.device)
        if key not in self._tensors:
            # PyTorch warns that A is read-only, but nothing writes to it. And a tensor that was made in
            # inference mode could not serve a later training.
            with warnings.catch_warnings(action="ignore"), torch.inference_mode(False):
                self._tensors[key] = torch.from_numpy(self.A).to(vectors.device, vectors.dtype)
        return self._tensors[key]


class _OperatorProduct(torch.autograd.Function):
    """A product with an operator, which NumPy computes. Its gradient is a product with the adjoint."""

    @staticmethod
    def forward(vectors: torch.Tensor, A: Matrix, by_adjoint: bool) -> torch.Tensor:
        product = A.rmatvec if by_adjoint else A.matvec
        length = A.shape[1] if by_adjoint else A.shape[0]
        double_precision = torch.complex128 if is_complex(A) else torch.float64
        rows = vectors.to("cpu", double_precision).numpy(force=True).reshape(-1, vectors.shape[-1])

        results = np.empty((len(rows), length), A.dtype)
        for index, row in enumerate(rows):
            results[index] = product(row.copy())  # An operator may overwrite its input.
        shaped = results.reshape(*vectors.shape[:-1], length)
        return torch.from_numpy(shaped).to(vectors.device, vectors.dtype)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
        _, ctx.A, ctx.by_adjoint = inputs

    @staticmethod
    def backward(ctx: Any, gradient: torch.Tensor) -> tuple[torch.Tensor, None, None]:
        return _OperatorProduct.apply(gradient, ctx.A, not ctx.by_adjoint), None, None
