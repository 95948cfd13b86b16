"""`to_torch`, which solvers get from `csbench.toolkit`. Only a call of it imports PyTorch."""

from typing import Any

from csbench.problems.matrices import as_matrix
from csbench.solving.lazy_arrays import as_numpy


def to_torch(A: Any) -> Any:
    """Wrap a matrix or an operator as a differentiable PyTorch module.

    Parameters
    ----------
    A : ndarray, sparse matrix or LinearOperator
        The m x n matrix, real or complex. An operator is applied by NumPy, to one vector at a time.

    Returns
    -------
    torch.nn.Module
        Calling it, or its `forward`, maps a tensor of shape (..., n) to A x, of shape (..., m). Its `adjoint`
        maps (..., m) to A^H r. Both keep the precision and the device of their input.

    Raises
    ------
    ImportError
        If PyTorch is not installed.

    Examples
    --------
    >>> import torch
    >>> from csbench import toolkit
    >>> A = toolkit.to_torch([[1.0, 2.0]])
    >>> x = torch.ones(2, requires_grad=True)
    >>> A(x).sum().backward()
    >>> x.grad, A.adjoint(torch.ones(1))
    (tensor([1., 2.]), tensor([1., 2.]))
    """
    try:
        from csbench.problems.torch_module import MatrixModule
    except ModuleNotFoundError as error:
        if error.name != "torch":
            raise
        raise ModuleNotFoundError(
            "to_torch needs PyTorch, which is not installed. Install it with: pip install torch", name="torch"
        ) from None
    from csbench.problems.operators import Operator

    # A solver's own operator is kept, since it counts the solver's products.
    return MatrixModule(A if isinstance(A, Operator) else as_matrix(as_numpy(A)))
