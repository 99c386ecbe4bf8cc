"""irmgl's operators as differentiable PyTorch modules."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ._arrays import Image, Shape

try:
    import torch
except ImportError as error:
    raise ImportError("irmgl.torch needs PyTorch: pip install 'irmgl[torch]'") from error

__all__ = ["Operator"]


class _ImageOperator(Protocol):
    """One of this package's operators, or the `operator` of a problem."""

    image_shape: Shape
    data_shape: Shape

    def forward(self, image: Image, /) -> Image: ...
    def backward(self, data: Image, /) -> Image: ...


@dataclass(frozen=True)
class _Direction:
    """An operator or its transpose."""

    operator: _ImageOperator
    is_transposed: bool

    def __call__(self, batch: torch.Tensor) -> torch.Tensor:
        if not isinstance(batch, torch.Tensor):
            raise TypeError(f"give a torch.Tensor, not a {type(batch).__name__}")
        return _Product.apply(batch, self)

    def transposed(self) -> "_Direction":
        return _Direction(self.operator, not self.is_transposed)

    def apply(self, batch: torch.Tensor) -> torch.Tensor:
        shapes = [self.operator.image_shape, self.operator.data_shape]
        takes, gives = reversed(shapes) if self.is_transposed else shapes
        product: Callable[[Image], Image] = (
            self.operator.backward if self.is_transposed else self.operator.forward
        )
        if not batch.is_floating_point():
            raise TypeError(f"the tensor must hold real floating-point numbers, not {batch.dtype}")
        if tuple(batch.shape[-len(takes) :]) != takes:
            raise ValueError(f"the tensor's shape must end in {takes}, not be {tuple(batch.shape)}")
        planes = batch.detach().to("cpu", torch.float32).reshape(-1, *takes).numpy()
        results = np.empty((len(planes), *gives), np.float32)
        for plane, result in zip(planes, results, strict=True):
            result[:] = product(plane)
        return torch.from_numpy(results.reshape(*batch.shape[: -len(takes)], *gives)).to(batch)


class _Product(torch.autograd.Function):  # type: ignore[misc, unused-ignore]
    """A linear map's derivative is the map, and its gradient the transpose."""

    @staticmethod
    def forward(batch: torch.Tensor, direction: _Direction) -> torch.Tensor:
        return direction.apply(batch)

    @staticmethod
    def setup_context(context: Any, inputs: tuple[Any, ...], output: torch.Tensor) -> None:
        context.direction = inputs[1]

    @staticmethod
    def backward(context: Any, gradient: torch.Tensor) -> tuple[torch.Tensor, None]:
        return _Product.apply(gradient, context.direction.transposed()), None

    @staticmethod
    def jvp(context: Any, tangent: torch.Tensor, _: None) -> torch.Tensor:
        return _Product.apply(tangent, context.direction)

    @staticmethod
    def vmap(
        _: object, axes: tuple[int, None], batch: torch.Tensor, direction: _Direction
    ) -> tuple[torch.Tensor, int]:
        return _Product.apply(batch.movedim(axes[0], 0), direction), 0


class Operator(torch.nn.Module):  # type: ignore[misc, unused-ignore]
    """An operator on tensors of shape (..., rows, columns), differentiable to any order.

    It computes on the CPU in single precision, and returns the type and device that it was given.
    Keywords are ignored, since deepinv passes its own: `LinearPhysics(A=A, A_adjoint=A.adjoint)`.
    """

    def __init__(self, operator: _ImageOperator) -> None:
        super().__init__()
        if not all(hasattr(operator, name) for name in ("forward", "backward", "image_shape")):
            raise TypeError("give one of irmgl's operators, or the operator of a problem")
        self.operator = operator

    def forward(self, images: torch.Tensor, **_: object) -> torch.Tensor:
        """Apply the operator to each image."""
        return _Direction(self.operator, is_transposed=False)(images)

    def adjoint(self, data: torch.Tensor, **_: object) -> torch.Tensor:
        """Apply the exact transpose to each array of data."""
        return _Direction(self.operator, is_transposed=True)(data)
