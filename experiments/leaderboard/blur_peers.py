"""Other people's deblurring methods, for a blur with a free border.

They assume a periodic image, so each is given a frame that is filled in by least squares.
"""

from typing import Any

import bm3d
import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg
from skimage import restoration

Array = NDArray[np.float64]

ONE_THREAD = bm3d.BM3DProfile()
ONE_THREAD.num_threads = 1

# The room beyond the scene, over which its opposite edges are joined.
JOIN = 8
# The usual size of the difference between neighbours in a photograph.
USUAL_SLOPE = 0.05


def noise_std(problem: Any) -> float:
    """Return the noise of one sample."""
    return float(problem.noise_norm / np.sqrt(problem.data.size))


def point_spread(problem: Any) -> Array:
    """Return the blur's kernel."""
    if "psf" in problem.geometry:
        return np.asarray(problem.geometry["psf"], np.float64)
    reach = (problem.shape[0] - problem.data.shape[0]) // 2
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / problem.geometry["blur_sigma"]) ** 2)
    return np.asarray(np.outer(bell, bell) / bell.sum() ** 2)


def filled(problem: Any, channel: Array | None = None) -> Array:
    """Return the data, or a `channel`, in the periodic blur of the smoothest image that fits."""
    seen = problem.data if channel is None else channel
    psf = point_spread(problem)
    margins = [(side // 2 + JOIN,) * 2 for side in psf.shape]
    data, is_seen = (
        np.pad(seen, margins, "edge"),
        np.pad(np.ones(seen.shape), margins),
    )
    kernel = np.pad(
        psf, [(0, whole - side) for whole, side in zip(data.shape, psf.shape, strict=True)]
    )
    blur = fft.rfft2(np.roll(kernel, [-(side // 2) for side in psf.shape], (0, 1)))
    down, across = fft.fftfreq(data.shape[0])[:, None], fft.rfftfreq(data.shape[1])
    slopes = 4 * (np.sin(np.pi * down) ** 2 + np.sin(np.pi * across) ** 2)
    penalty = (noise_std(problem) / USUAL_SLOPE) ** 2 * slopes

    def filtered(image: Array, spectrum: NDArray[Any]) -> Array:
        return np.asarray(fft.irfft2(fft.rfft2(image.reshape(data.shape)) * spectrum, data.shape))

    def normal(image: Array) -> Array:
        return filtered(is_seen * filtered(image, blur), blur.conj()) + filtered(image, penalty)

    system, inverse = (
        LinearOperator((data.size, data.size), lambda image, apply=apply: apply(image).ravel())
        for apply in (normal, lambda image: filtered(image, 1 / (abs(blur) ** 2 + penalty)))
    )
    pull = filtered(is_seen * data, blur.conj()).ravel()
    image, _ = cg(system, pull, data.ravel(), rtol=1e-7, maxiter=100, M=inverse)
    return np.where(is_seen, data, filtered(image, blur))


def scene_of(image: Array) -> Array:
    """Return the part of a periodic image that the problem asks for."""
    return image[JOIN:-JOIN, JOIN:-JOIN]


def bm3d_deblurring(problem: Any, noise_factor: float = 1.0) -> Array:
    """Run BM3D's deblurring, told `noise_factor` times the true noise level."""
    noise = noise_factor * noise_std(problem)
    # Without an axis of channels, the package takes each column for one.
    data = filled(problem)[..., None]
    image = bm3d.bm3d_deblurring(data, noise, point_spread(problem), ONE_THREAD)
    return scene_of(np.squeeze(image))


def colour_bm3d_deblurring(problem: Any, noise_factor: float = 1.0) -> Array:
    """Run BM3D's deblurring on opponent colours."""
    opponent = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
    channels = np.moveaxis(problem.data @ opponent.T, -1, 0)
    data = np.stack([filled(problem, channel) for channel in channels], axis=-1)
    noise = noise_factor * noise_std(problem)
    # The package's second stage fails on several channels, so each is deblurred alone.
    sharp = [
        bm3d.bm3d_deblurring(data[..., [channel]], noise, point_spread(problem), ONE_THREAD)
        for channel in range(3)
    ]
    return np.asarray(scene_of(np.dstack(sharp)) @ opponent)


def wiener(problem: Any, balance: float) -> Array:
    """Run scikit-image's Wiener deconvolution."""
    return scene_of(restoration.wiener(filled(problem), point_spread(problem), balance, clip=False))


def richardson_lucy(problem: Any, steps: int) -> Array:
    """Run scikit-image's Richardson-Lucy deconvolution, whose own border is black."""
    room = 4 * JOIN
    data = np.pad(np.maximum(filled(problem), 0), room, "wrap")
    image = restoration.richardson_lucy(data, point_spread(problem), steps, clip=False)
    return scene_of(image[room:-room, room:-room])
