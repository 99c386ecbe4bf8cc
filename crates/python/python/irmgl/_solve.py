"""Running a method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Image, Shape, Value, as_array, as_image, as_shape, as_value
from ._operators import Operator

MAX_THREADS = 1024

# Loose enough for toolkits whose back-projector only approximates the transpose.
TRANSPOSE_TOLERANCE = 0.1


class MatrixFree(Protocol):
    """Any operator on flat arrays, with its transpose."""

    def matvec(self, image: Image, /) -> ArrayLike: ...
    def rmatvec(self, data: Image, /) -> ArrayLike: ...


@dataclass(frozen=True)
class Progress:
    """What a callback sees, at the start and after every step. The image is its own copy."""

    iteration: int
    image: Image
    residual: float
    threshold: float
    data_step: float | None
    graph_step: float | None


@dataclass(frozen=True)
class Result:
    """The end of a run.

    `stop` is "discrepancy", "rule", "converged", "max-iterations", "diverged" or "cancelled".
    `noise_norm` is the δ that was given or estimated.
    """

    image: Image
    iterations: int
    stop: str
    residual: float
    threshold: float
    noise_norm: float


def methods() -> dict[str, dict[str, Value]]:
    """Return each method's parameters with their defaults."""
    return _native.methods()


def set_threads(count: int | None) -> None:
    """Use this many threads from now on, or every core for None. No result depends on it."""
    if count is not None and not 1 <= count <= MAX_THREADS:
        raise ValueError(f"count must be from 1 to {MAX_THREADS} or None, not {count}")
    _native.set_threads(count or 0)


def instruction_set() -> str:
    """Return the vector instructions in use: "avx512", "avx2" or "portable"."""
    return _native.instruction_set()


def _wrap(
    operator: MatrixFree, shape: Shape, data_shape: Shape
) -> tuple[Shape, Callable[[Image], Image], Callable[[Image], Image]]:
    if not (hasattr(operator, "matvec") and hasattr(operator, "rmatvec")):
        raise TypeError(
            "the operator needs matvec and rmatvec; "
            "wrap a matrix in scipy.sparse.linalg.aslinearoperator"
        )

    def forward(image: Image) -> Image:
        return as_image(np.ravel(operator.matvec(image.ravel())), "matvec's result", data_shape)

    def backward(data: Image) -> Image:
        return as_image(np.ravel(operator.rmatvec(data.ravel())), "rmatvec's result", shape)

    image = np.random.default_rng(0).random(shape, dtype=np.float32)
    data = forward(image.copy()).astype(np.float64)
    there, back = np.sum(data**2), np.sum(image * backward(data.astype(np.float32)), dtype=float)
    if abs(there - back) > TRANSPOSE_TOLERANCE * there:
        raise ValueError(
            f"rmatvec is not the transpose of matvec: <Ax, y> = {there:.6g} but "
            f"<x, A'y> = {back:.6g}. An adjoint in weighted spaces, as ODL's, needs rescaling"
        )
    return shape, forward, backward


def solve(
    operator: Operator | MatrixFree,
    data: ArrayLike,
    *,
    method: str = "irmgl-accel",
    noise_std: float | None = None,
    noise_norm: float | None = None,
    init: str | ArrayLike | None = None,
    shape: int | Sequence[int] | None = None,
    callback: Callable[[Progress], object] | None = None,
    **parameters: Value,
) -> Result:
    """Reconstruct an image from `data`, with the GIL released.

    operator: one of this package's, or anything with `matvec` and `rmatvec`; then give the
        image's `shape`, or an image as `init`.
    noise_std, noise_norm: the noise of one sample, or its norm δ. With neither, it is estimated
        from two-dimensional data.
    init: "fbp", "tikhonov", "tv", "adjoint", "zero" or an image; FBP by default, for CT.
    callback: called on this thread with a `Progress`; returning True ends the run.
    parameters: the method's own; see `methods()`.
    """
    start = init if init is None or isinstance(init, str) else as_array(init, "init")
    native: Any
    if isinstance(operator, Operator):
        image_shape, values = operator.image_shape, as_image(data, "the data", operator.data_shape)
        if shape is not None and as_shape(shape) != image_shape:
            raise ValueError(f"shape is {shape}, but the operator's images are {image_shape}")
        native = operator._operator
        if operator._is_redefined():
            native = *_wrap(operator, image_shape, operator.data_shape), native
    else:
        if shape is None and not (isinstance(start, np.ndarray) and start.ndim == 2):
            raise ValueError("give the image's shape, or an image as init, with your own operator")
        image_shape = as_shape(np.shape(start) if shape is None else shape)  # type: ignore[arg-type]
        values = as_image(np.atleast_2d(data), "the data")
        native = *_wrap(operator, image_shape, (values.shape[0], values.shape[1])), None

    if noise_std is not None and noise_norm is not None:
        raise ValueError("give noise_std or noise_norm, not both")
    if noise_norm is None:
        if noise_std is None and min(values.shape) < 4:
            raise ValueError("give noise_std or noise_norm: estimating it needs 2-D data")
        if noise_std is None:
            is_sinogram = isinstance(operator, Operator) and operator._operator.is_tomographic
            noise_std = _native.estimate_noise(values, is_sinogram)
        noise_norm = noise_std * float(np.sqrt(values.size))

    def notify(*state: Any) -> bool:
        wish = callback(Progress(*state)) if callback else False
        return isinstance(wish, bool | np.bool_) and bool(wish)

    outcome = _native.solve(
        native,
        values,
        noise_norm,
        (method, [(key, as_value(key, value)) for key, value in parameters.items()]),
        as_image(start, "init", image_shape) if isinstance(start, np.ndarray) else start,
        notify if callback else None,
    )
    return Result(*outcome, noise_norm)
