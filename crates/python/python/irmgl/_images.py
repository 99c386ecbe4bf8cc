"""Test images, noise, scores and the Laplacian of an image."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Image, as_image


@dataclass(frozen=True)
class Scores:
    """How close an image is to the truth."""

    relative_error: float
    rmse: float
    psnr: float
    ssim: float


def shepp_logan(size: int = 128) -> Image:
    """Return the paper's phantom, with values in [0, 1]."""
    return _native.shepp_logan(size)


def add_noise(
    exact: ArrayLike, level: float, *, relative: bool = False, seed: int = 0
) -> tuple[Image, float]:
    """Return noisy data and the noise's norm, with the draw that `irmgl run` makes.

    `level` is the standard deviation of a sample or, if `relative`, ‖noise‖/‖exact‖.
    """
    return _native.add_noise(as_image(exact, "exact"), level, relative, seed)


def compare(
    image: ArrayLike, truth: ArrayLike, *, peak: float = 1.0, ssim_range: float | None = None
) -> Scores:
    """Score `image`. SSIM's data range is `peak` unless given."""
    images = as_image(image, "image"), as_image(truth, "truth")
    return Scores(*_native.scores(*images, peak, peak if ssim_range is None else ssim_range))


def laplacian(
    image: ArrayLike, radius: int = 6, sigma: float = 0.05, distance: str = "chebyshev"
) -> Image:
    """Return Δᵤu: the Laplacian of the image's own graph, applied to the image."""
    return _native.laplacian(as_image(image, "image"), radius, sigma, distance)
