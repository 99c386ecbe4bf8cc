"""Test images, noise, scores and the Laplacian of an image."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Image, as_image, as_value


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


def average(repeats: Iterable[ArrayLike]) -> tuple[Image, float]:
    """Return the mean of repeated measurements, and its noise's norm as their scatter shows it."""
    return _native.average([as_image(repeat, "a repeated measurement") for repeat in repeats])


def compare(
    image: ArrayLike,
    truth: ArrayLike,
    *,
    peak: float | Literal["image"] = 1.0,
    ssim_range: float | Literal["image"] | None = None,
    ssim_window: Literal["uniform", "gaussian"] = "uniform",
    crop: int = 0,
) -> Scores:
    """Score `image`. The keywords are the keys of an experiment's `[metrics]`."""
    ssim_range = peak if ssim_range is None else ssim_range
    keys = {"peak": peak, "ssim_range": ssim_range, "ssim_window": ssim_window, "crop": crop}
    # A range may be any number, such as an array with no axes.
    plain = {
        key: as_value(key, value if isinstance(value, str) or key == "crop" else float(value))
        for key, value in keys.items()
    }
    return Scores(*_native.scores(as_image(image, "image"), as_image(truth, "truth"), plain))


def laplacian(
    image: ArrayLike, radius: int = 6, sigma: float = 0.05, distance: str = "chebyshev"
) -> Image:
    """Return Δᵤu: the Laplacian of the image's own graph, applied to the image."""
    return _native.laplacian(as_image(image, "image"), radius, sigma, distance)
