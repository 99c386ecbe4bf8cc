"""How far the default noise level of `irmgl deblur` falls short of the best stated one.

Usage: python photographs.py IRMGL PICTURE...
"""

import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator
from population import Array
from scipy import ndimage, signal
from skimage.io import imread
from skimage.util import img_as_float

LEVELS = 0.0005 * 2 ** np.arange(0, 6, 0.5)
SIDE, REACH = 200, 10
# The standard deviations of white noise, of smoothed noise, and of the kernel's relative error.
FLAWS = {
    "white noise": (0.005, 0, 0),
    "smoothed noise": (0.0005, 0.005, 0),
    "an inexact kernel": (0.001, 0, 0.15),
    "both": (0.0005, 0.003, 0.15),
}


def shake(rng: Generator) -> Array:
    """The trace of a hand that wanders smoothly."""
    path = ndimage.gaussian_filter1d(rng.normal(size=(400, 2)), 30, axis=0).cumsum(0)
    path -= path.mean(0)
    places = (4 * (REACH + 0.5 + path * (REACH - 3) / abs(path).max())).astype(int)
    fine = np.zeros((4 * (2 * REACH + 1),) * 2)
    np.add.at(fine, tuple(places.T), 1 / len(places))
    fine = ndimage.gaussian_filter(fine, 2)
    return np.asarray(fine.reshape(2 * REACH + 1, 4, -1, 4).sum((1, 3)))


def shortfall(irmgl: str, flaw: str, seed: int, picture: str) -> float:
    rng, (white, smoothed, kernel_error) = np.random.default_rng(seed), FLAWS[flaw]
    whole = img_as_float(imread(picture, as_gray=True))
    top, left = ((length - SIDE) // 2 - REACH for length in whole.shape)
    scene, psf = whole[top:, left:][: SIDE + 2 * REACH, : SIDE + 2 * REACH], shake(rng)
    smooth = ndimage.gaussian_filter(rng.normal(size=(SIDE, SIDE)), 0.9)
    noise = rng.normal(0, white, smooth.shape) + smoothed * smooth / smooth.std()
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "in.npy"), signal.fftconvolve(scene, psf, "valid") + noise)
        np.save(Path(folder, "psf.npy"), (psf * rng.normal(1, kernel_error, psf.shape)).clip(0))

        def psnr(*options: str) -> float:
            files = ["in.npy", "--psf", "psf.npy", "-o", "out.npy", "--threads", "1"]
            command = [irmgl, "deblur", *files, *options]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            error = np.load(Path(folder, "out.npy")) - scene[REACH:-REACH, REACH:-REACH]
            return float(-10 * np.log10(np.mean(error**2)))

        return max(psnr("--noise-std", str(level)) for level in LEVELS) - psnr()


if __name__ == "__main__":
    irmgl, pictures = str(Path(sys.argv[1]).resolve()), 3 * sys.argv[2:]
    print(f"| {len(pictures)} shaken pictures with | Mean, dB | Worst |\n|---|--:|--:|")
    with ProcessPoolExecutor() as pool:
        for flaw in FLAWS:
            losses = list(pool.map(partial(shortfall, irmgl, flaw), range(len(pictures)), pictures))
            print(f"| {flaw} | {np.mean(losses):.1f} | {max(losses):.1f} |", flush=True)
