"""Time the Fourier projector beside one built on FINUFFT, on one thread and in turns.

Each side's sinogram of a photograph is compared with Joseph's. FINUFFT stops at the detectors'
Nyquist frequency, as is usual, so it computes about half as many frequencies as we do.
"""

import statistics
import time
from typing import Protocol

import finufft
import irmgl
import numpy as np
from peers import Array
from scipy import fft
from skimage import data as pictures
from skimage import transform

ROUNDS = 9
# FFTW's flag for plans that it has timed. They run faster than those that it estimates.
FFTW_MEASURE = 0


class Projector(Protocol):
    """One side of the comparison."""

    def forward(self, image: Array, /) -> Array:
        """Return the sinogram."""

    def backward(self, data: Array, /) -> Array:
        """Return the transpose's image."""


class Finufft:
    """The Fourier slice theorem for unit pixels and detectors, and an even size."""

    def __init__(self, size: int, views: int, detectors: int, tolerance: float) -> None:
        self.detectors, self.period = detectors, fft.next_fast_len(detectors, real=True)
        angles = np.arange(views)[:, None] * np.pi / views
        frequencies = 2 * np.pi * np.arange(self.period // 2) / self.period
        kx, ky = np.cos(angles) * frequencies, np.sin(angles) * frequencies
        blur = np.sinc(np.maximum(abs(kx), abs(ky)) / (2 * np.pi)) ** 2
        shift = (ky - kx) / 2 - frequencies * (detectors - 1) / 2
        self.factors = (blur * np.exp(1j * shift)).astype(np.complex64)
        # In the transpose, each frequency but zero also stands for its negative.
        counts = np.where(frequencies > 0, 2, 1) / self.period
        self.back_factors = (self.factors.conj() * counts).astype(np.complex64)
        options = {"eps": tolerance, "upsampfac": 1.25, "nthreads": 1, "fftw": FFTW_MEASURE}
        self.there = finufft.Plan(2, (size, size), isign=-1, dtype=np.complex64, **options)
        self.back = finufft.Plan(1, (size, size), isign=1, dtype=np.complex64, **options)
        for plan in self.there, self.back:
            plan.setpts(-ky.astype(np.float32).ravel(), kx.astype(np.float32).ravel())

    def forward(self, image: Array) -> Array:
        """Return the sinogram."""
        spectra = self.there.execute(image.astype(np.complex64)).reshape(self.factors.shape)
        spectra *= self.factors
        return np.asarray(fft.irfft(spectra, self.period)[:, : self.detectors])

    def backward(self, data: Array) -> Array:
        """Return the transpose's image."""
        spectra = fft.rfft(data, self.period)[:, : self.period // 2] * self.back_factors
        return np.asarray(self.back.execute(spectra.ravel()).real)


def compare(size: int, views: int) -> None:
    """Print the rows of one size."""
    image = transform.resize(pictures.camera() / 255, (size, size), order=3).astype(np.float32)
    joseph = irmgl.ParallelBeam(size, views)
    detectors = joseph.data_shape[1]
    sides: dict[str, Projector] = {
        "ours, Fourier": irmgl.ParallelBeam(size, views, projector="fourier"),
        "FINUFFT, 1e-3": Finufft(size, views, detectors, 1e-3),
        "FINUFFT, 2e-4": Finufft(size, views, detectors, 2e-4),
        "ours, Joseph": joseph,
    }
    reference = joseph.forward(image).astype(np.float64)
    times: dict[str, list[float]] = {name: [] for name in sides}
    for _ in range(ROUNDS):
        for name, side in sides.items():
            began = time.process_time()
            side.backward(side.forward(image))
            times[name].append(1e3 * (time.process_time() - began))
    medians = {name: statistics.median(taken) for name, taken in times.items()}
    for name, side in sides.items():
        error = np.linalg.norm(side.forward(image) - reference) / np.linalg.norm(reference)
        ratio = medians[name] / medians["ours, Fourier"]
        cells = [f"{size}², {views}", name, f"{medians[name]:.1f}", f"{ratio:.1f}", f"{error:.1e}"]
        print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    """Print the table."""
    irmgl.set_threads(1)
    print(f"Medians of processor time; irmgl uses {irmgl.instruction_set()}.\n")
    print("| Size, views | Projector | ms | Ratio | From Joseph's |")
    print("|---|---|--:|--:|--:|")
    compare(1024, 450)
    compare(2048, 900)


if __name__ == "__main__":
    main()
