"""Other people's CT methods, for a parallel beam on unit pixels."""

import tempfile
from typing import Any

import astra
import bm3d
import numpy as np
import svmbir
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, cg

Array = NDArray[np.floating[Any]]

# svmbir stores its system matrices. They are kept for the worker's life, so that only the
# first run of a geometry pays for one, and a tuning run is the first.
MATRICES = tempfile.TemporaryDirectory()

ONE_THREAD = bm3d.BM3DProfile()
ONE_THREAD.num_threads = 1


def noise_std(problem: Any) -> float:
    """Return the noise of one sample."""
    return float(problem.noise_norm / np.sqrt(problem.data.size))


def sirt(problem: Any, steps: int) -> Array:
    """Run ASTRA's SIRT on the CPU, with u >= 0."""
    geometry = problem.geometry
    beam = astra.create_proj_geom(
        "parallel",
        geometry["detector_spacing"],
        geometry["detectors"],
        np.array(geometry["angles"]),
    )
    projector = astra.create_projector("linear", beam, astra.create_vol_geom(*problem.shape))
    volume, image = astra.create_reconstruction(
        "SIRT", projector, problem.data, steps, use_minc="yes", minc=0
    )
    astra.data2d.delete(volume)
    astra.projector.delete(projector)
    return np.asarray(image)


def mbir(problem: Any, sharpness: float = 0.0) -> Array:
    """Run svmbir on the whole square or volume, told the true noise level."""
    rows, columns = problem.shape[-2:]
    sinograms = problem.data.reshape(-1, *problem.data.shape[-2:])
    volume = svmbir.recon(
        sinograms.swapaxes(0, 1).astype(np.float64),
        # svmbir measures its angles from the other axis, and turns the other way.
        -np.array(problem.geometry["angles"]) - np.pi / 2,
        num_rows=rows,
        num_cols=columns,
        roi_radius=float(np.hypot(rows, columns)),
        delta_channel=problem.geometry["detector_spacing"],
        sigma_y=noise_std(problem),
        sharpness=sharpness,
        b_interslice=1 / problem.geometry.get("slice_spacing", 1),
        num_threads=1,
        svmbir_lib_path=MATRICES.name,
        verbose=0,
    )
    return np.reshape(volume, problem.shape)


def plug_and_play(problem: Any, strength: float, coupling: float, steps: int = 6) -> Array:
    """Take ADMM steps with BM3D as the prior, from svmbir's image.

    BM3D is told `strength` times the noise that one pixel's rays leave in it. The data step may
    stray from the denoised image by `coupling` times that.
    """
    operator, noise = problem.operator, noise_std(problem)
    pixel = np.zeros(problem.shape, np.float32)
    pixel[problem.shape[0] // 2, problem.shape[1] // 2] = 1
    sigma = strength * noise / float(np.linalg.norm(operator.forward(pixel)))
    weight = (noise / (coupling * sigma)) ** 2
    normal = LinearOperator(
        (pixel.size, pixel.size), lambda image: operator.T @ (operator @ image) + weight * image
    )
    pull = operator.T @ problem.data.ravel().astype(np.float64)
    denoised = mbir(problem).astype(np.float64).ravel()
    fitted, dual = denoised, np.zeros_like(denoised)
    for _ in range(steps):
        fitted, _ = cg(normal, pull + weight * (denoised - dual), fitted, rtol=1e-7, maxiter=30)
        noisy = (fitted + dual).reshape(problem.shape)
        denoised = np.maximum(bm3d.bm3d(noisy, sigma, profile=ONE_THREAD), 0).ravel()
        dual += fitted - denoised
        problem.report(denoised)
    return np.reshape(denoised, problem.shape)
