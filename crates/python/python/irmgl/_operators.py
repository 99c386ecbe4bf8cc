"""The library's operators as SciPy `LinearOperator`s."""

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _native
from ._arrays import Image, as_array, as_image, as_shape

Unit = Literal["degrees", "radians"]
Border = Literal["mirror", "periodic"]
MAX_VIEWS = 65_536

# The default `arc` of a count of angles, in degrees.
HALF_TURN = 180.0
FULL_TURN = 360.0

PRODUCTS = ("forward", "backward", "_matvec", "_rmatvec", "matvec", "rmatvec")


def _each_vector(product: Callable[[Any], Image], vectors: ArrayLike, length: int) -> Image:
    """Apply `product` to a vector, a column or, as SciPy 1.18 asks, a batch along the last axis."""
    array = np.asarray(vectors)
    if array.shape[-1:] != (length,):
        array = array.ravel()
    return np.apply_along_axis(lambda vector: product(vector).ravel(), -1, array)


class Operator(LinearOperator):  # type: ignore[misc]
    """A matrix-free matrix. `A @ x` and `A.T @ y` take flat arrays, as SciPy expects."""

    def __init__(self, kind: str, *arguments: object) -> None:
        self._recipe = kind, *arguments
        self._adopt(self._build(kind, *arguments))

    def _build(self, kind: str, *arguments: Any) -> _native.Operator:
        native: _native.Operator = getattr(_native.Operator, kind)(*arguments)
        return native

    def _adopt(self, native: _native.Operator) -> None:
        self._operator = native
        self.image_shape, self.data_shape = map(tuple, self._operator.shapes)
        sizes = int(np.prod(self.data_shape)), int(np.prod(self.image_shape))
        super().__init__(dtype=np.float32, shape=sizes)

    def __getstate__(self) -> dict[str, object]:
        return {
            name: value
            for name, value in vars(self).items()
            if name != "_operator" and not isinstance(value, ModuleType)
        }

    def __setstate__(self, state: dict[str, Any] | tuple[Any, ...]) -> None:
        # Version 0.1.0 pickled the recipe alone.
        attributes = state if isinstance(state, dict) else {"_recipe": state}
        Operator.__init__(self, *attributes["_recipe"])
        self.__dict__.update(attributes)

    def _is_redefined(self) -> bool:
        """Whether a subclass or an attribute changes a product, which native code would miss."""
        return any(
            name in vars(self) or getattr(type(self), name) is not getattr(Operator, name)
            for name in PRODUCTS
        )

    def forward(self, image: ArrayLike) -> Image:
        """Apply the operator to an array of `image_shape`."""
        return self._operator.forward(as_image(image, "the image", self.image_shape))

    def backward(self, data: ArrayLike) -> Image:
        """Apply the exact transpose to an array of `data_shape`."""
        return self._operator.backward(as_image(data, "the data", self.data_shape))

    def _matvec(self, image: ArrayLike) -> Image:
        return _each_vector(self.forward, image, self.shape[1])

    def _rmatvec(self, data: ArrayLike) -> Image:
        return _each_vector(self.backward, data, self.shape[0])


def _radians(angles: int | ArrayLike, unit: Unit | None, arc: float) -> list[float]:
    if unit not in (None, "degrees", "radians"):
        raise ValueError(f'unit must be "degrees" or "radians", not {unit!r}')
    if isinstance(angles, int | np.integer):
        if not 1 <= angles <= MAX_VIEWS:
            raise ValueError(f"the number of angles must be from 1 to {MAX_VIEWS}, not {angles}")
        return [view * (arc / 180 * np.pi) / int(angles) for view in range(angles)]
    values = as_array(angles, "angles").astype(np.float64)
    if values.ndim != 1:
        raise ValueError(f"angles must be a whole number or a flat list, not {angles!r}")
    if unit is None and values.size > 2 and np.abs(values).max() <= 2 * np.pi + 1e-6:
        raise ValueError('the angles look like radians; say unit="radians" or unit="degrees"')
    return [float(angle) for angle in (values if unit == "radians" else np.radians(values))]


class ParallelBeam(Operator):
    """A parallel-beam projector. Sinograms are angles x detectors, as ASTRA's are.

    `angles` is a count N, for the angles k·`arc`/N, or a list in degrees unless `unit` says
    otherwise. `center` is the detector index of the rotation axis. `projector="fourier"` is much
    faster than Joseph's on large images, and "auto" chooses as `reconstruct` does.
    """

    def __init__(
        self,
        shape: int | Sequence[int],
        angles: int | ArrayLike,
        *,
        arc: float = HALF_TURN,
        unit: Unit | None = None,
        detectors: int | None = None,
        pixel_size: float = 1.0,
        detector_spacing: float = 1.0,
        center: float | None = None,
        projector: Literal["joseph", "fourier", "auto"] = "joseph",
    ) -> None:
        views, lengths = _radians(angles, unit, arc), (pixel_size, detector_spacing)
        super().__init__(
            "projector", as_shape(shape), views, detectors, lengths, center, None, projector
        )

    @classmethod
    def paper(cls, size: int = 128, angles: int = 60) -> "ParallelBeam":
        """Return the paper's scan, at any size."""
        detectors, spacing = _native.Operator.paper_detectors(as_shape(size))
        views = (np.arange(angles) + 0.5) * np.pi / angles
        return cls(
            size, views, unit="radians", detectors=detectors, pixel_size=2, detector_spacing=spacing
        )


class FanBeam(Operator):
    """A fan beam on a flat detector; both distances are from the rotation axis.

    A count of `angles` covers a full turn, where the command and `reconstruct` take a half.
    The rest is as for `ParallelBeam`.
    """

    def __init__(
        self,
        shape: int | Sequence[int],
        angles: int | ArrayLike,
        *,
        source_distance: float,
        detector_distance: float,
        arc: float = FULL_TURN,
        unit: Unit | None = None,
        detectors: int | None = None,
        pixel_size: float = 1.0,
        detector_spacing: float = 1.0,
        center: float | None = None,
        projector: Literal["joseph", "fourier", "auto"] = "joseph",
    ) -> None:
        views, fan = _radians(angles, unit, arc), (source_distance, detector_distance)
        lengths = pixel_size, detector_spacing
        super().__init__(
            "projector", as_shape(shape), views, detectors, lengths, center, fan, projector
        )


def _with_border(kind: str, border: Border) -> str:
    if border not in ("mirror", "periodic"):
        raise ValueError(f'border must be "mirror" or "periodic", not {border!r}')
    return kind if border == "mirror" else f"periodic_{kind}"


class GaussianBlur(Operator):
    """The blur of `scipy.ndimage.gaussian_filter`, with `sigma` in pixels."""

    def __init__(
        self, shape: int | Sequence[int], sigma: float, *, border: Border = "mirror"
    ) -> None:
        super().__init__(_with_border("gaussian_blur", border), as_shape(shape), sigma)


class Convolution(Operator):
    """Convolution with `psf` as it is (divide it by its sum)."""

    def __init__(
        self, shape: int | Sequence[int], psf: ArrayLike, *, border: Border = "mirror"
    ) -> None:
        super().__init__(
            _with_border("convolution", border), as_shape(shape), as_image(psf, "psf").copy()
        )


class GraphLaplacian(Operator):
    """D - W for the graph of `guide`, whose edges weigh exp(-difference²/sigma)."""

    def __init__(
        self, guide: ArrayLike, radius: int = 6, sigma: float = 0.05, distance: str = "chebyshev"
    ) -> None:
        image = as_image(guide, "guide").copy()
        super().__init__("graph_laplacian", image, radius, sigma, distance)
