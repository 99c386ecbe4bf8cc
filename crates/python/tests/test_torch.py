"""`irmgl.torch`. `make test-torch` runs these."""

import irmgl
import numpy as np
import pytest

torch = pytest.importorskip("torch")

OPERATORS = [
    irmgl.ParallelBeam((5, 6), 4),
    irmgl.Convolution((5, 6), np.arange(6).reshape(2, 3) / 15),
]


@pytest.mark.parametrize("operator", OPERATORS)
def test_a_batch_is_its_planes_in_their_own_type(operator):
    module, images = irmgl.torch.Operator(operator), torch.rand(2, 3, 6, 5).double().mT
    data = module(images)
    assert data.shape == (2, 3, *operator.data_shape) and data.dtype == torch.float64
    np.testing.assert_equal(data[1, 2].numpy(), operator.forward(images[1, 2]))
    np.testing.assert_equal(module.adjoint(data)[1, 0].numpy(), operator.backward(data[1, 0]))
    assert torch.equal(torch.vmap(module, 1, 1)(images), data)
    with pytest.raises(ValueError, match="must end in"):
        module(images.mT)


@pytest.mark.parametrize("operator", OPERATORS)
def test_gradients_pass_gradcheck_at_single_precision(operator):
    module, options = irmgl.torch.Operator(operator), {"eps": 1e-2, "atol": 1e-3, "rtol": 1e-3}
    torch.manual_seed(0)
    for product, shape in [(module, operator.image_shape), (module.adjoint, operator.data_shape)]:
        batch = torch.rand(2, *shape, dtype=torch.float64, requires_grad=True)
        assert torch.autograd.gradcheck(product, batch, check_forward_ad=True, **options)
        assert torch.autograd.gradgradcheck(product, batch, **options)


def test_deepinv_takes_it_as_a_linear_physics():
    from deepinv.physics import LinearPhysics

    module = irmgl.torch.Operator(irmgl.ParallelBeam(16, 40))
    physics = LinearPhysics(A=module, A_adjoint=module.adjoint, max_iter=200, tol=1e-6)
    truth = torch.from_numpy(irmgl.shepp_logan(16))[None, None]
    assert abs(physics.adjointness_test(truth)) < 1e-2
    assert (physics.A_dagger(physics(truth)) - truth).norm() < 0.02 * truth.norm()
