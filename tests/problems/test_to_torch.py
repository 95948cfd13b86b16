"""`to_torch` multiplies as NumPy does, and has the right gradients."""

import sys

import numpy as np
import pytest
import scipy.sparse
from libraries import require_library
from scipy.sparse.linalg import aslinearoperator

import csbench
from csbench.toolkit import to_torch


@pytest.fixture
def torch():
    require_library("torch")
    import torch

    return torch


def draw(shape, dtype, seed):
    rng = np.random.default_rng(seed)
    return rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if dtype is complex else 0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", [np.asarray, aslinearoperator, scipy.sparse.csr_array])
@pytest.mark.parametrize("matrix_type", [float, complex])
@pytest.mark.parametrize("vector_type", [float, complex])
def test_products_and_gradients_are_right(torch, form, matrix_type, vector_type):
    matrix = draw((2, 3), matrix_type, 0)
    matrix.setflags(write=False)
    A = to_torch(form(matrix))
    x, r = draw((2, 1, 3), vector_type, 1), draw((2, 1, 2), vector_type, 2)
    Ax, AHr = A(torch.tensor(x)).numpy(), A.adjoint(torch.tensor(r)).numpy()
    np.testing.assert_allclose(Ax, x @ matrix.T)
    assert np.vdot(r, Ax) == pytest.approx(np.vdot(AHr, x))

    for product, vectors in [(A.forward, x), (A.adjoint, r)]:
        vector = torch.tensor(vectors[0], requires_grad=True)
        assert torch.autograd.gradcheck(product, vector)
        assert torch.autograd.gradgradcheck(product, vector, fast_mode=True)

    single = A(torch.tensor(x[0, 0]).to(torch.complex64 if vector_type is complex else torch.float32))
    assert single.real.dtype is torch.float32
    np.testing.assert_allclose(single.numpy(), matrix @ x[0, 0], rtol=1e-5)
    assert not A.state_dict()


def test_a_solvers_products_are_counted_and_a_wrong_shape_is_named(torch):
    @csbench.solver(matrix_free=True)
    def back_projection(A, y):
        return to_torch(A).adjoint(y)

    found = csbench.solve(aslinearoperator(np.eye(1, 2)), [3], back_projection)
    assert (found.x.tolist(), found.products) == ([3, 0], 1)
    with pytest.raises(csbench.InputError, match=r"last axis of 4 entries, but got the shape \(2, 2\)"):
        to_torch(np.eye(4))(torch.ones(2, 2))


def test_without_pytorch_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "csbench.problems.torch_module", raising=False)
    with pytest.raises(ImportError, match="pip install torch"):
        to_torch(np.eye(2))
