"""Write the generated volumes, 16 slices of 128 x 128, into volumes/. Needs NumPy."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Volume = NDArray[np.float64]
SLICES, SIDE = 16, 128
# Edges are drawn on a grid this many times as fine, and then averaged.
FINENESS = 2


def fine_grid() -> Volume:
    """The slice, row and column of each fine voxel, counted in voxels of the result."""
    cells = np.mgrid[: FINENESS * SLICES, : FINENESS * SIDE, : FINENESS * SIDE]
    return np.asarray((cells + 0.5) / FINENESS)


def averaged(fine: Volume) -> Volume:
    """Average the fine voxels inside each voxel."""
    blocks = fine.reshape(SLICES, FINENESS, SIDE, FINENESS, SIDE, FINENESS)
    return np.asarray(blocks.mean(axis=(1, 3, 5)))


def cylinder() -> Volume:
    """1 inside the sample, and 0 around it."""
    y, x = np.mgrid[:SIDE, :SIDE] - (SIDE - 1) / 2
    return np.asarray(np.clip(0.47 * SIDE - np.hypot(x, y), 0, 1))


def texture(generator: np.random.Generator, decay: float) -> Volume:
    """Noise of unit variance, whose amplitude falls with this power of the frequency."""
    along = np.fft.fftfreq(SIDE) ** 2
    frequency = np.sqrt(along[:, None, None] + along[:, None] + along) + 0.01
    spectrum = np.fft.fftn(generator.normal(size=(SIDE,) * 3)) / frequency**decay
    field = np.fft.ifftn(spectrum).real[:SLICES]
    return np.asarray((field - field.mean()) / field.std())


def ellipsoids(generator: np.random.Generator, count: int = 60) -> Volume:
    """Overlapping, tilted ellipsoids of constant grey."""
    grid = fine_grid()
    volume = np.zeros(grid.shape[1:])
    for _ in range(count):
        centre = np.r_[generator.uniform(-5, SLICES + 5), generator.uniform(0.2, 0.8, 2) * SIDE]
        axes = np.linalg.qr(generator.normal(size=(3, 3)))[0] / generator.uniform(2, 18, (3, 1))
        local = np.tensordot(axes, grid - centre[:, None, None, None], axes=1)
        volume[(local**2).sum(axis=0) < 1] = generator.uniform(0.1, 1)
    return averaged(volume)


def rock(generator: np.random.Generator) -> Volume:
    """Two winding phases, each with a fine texture."""
    phases = 0.45 + 0.25 * np.tanh(5 * texture(generator, 2.2))
    return np.asarray((phases + 0.06 * texture(generator, 1.7)) * cylinder())


def wires(generator: np.random.Generator) -> Volume:
    """Thin, bright, slanting wires among faint organs and a faint texture."""
    z, y, x = fine_grid()
    metal = np.zeros(z.shape)
    for _ in range(30):
        (row, col), (down, across) = (
            generator.uniform(0.25, 0.75, 2) * SIDE,
            generator.normal(0, 0.4, 2),
        )
        distance = np.hypot(y - row - down * z, x - col - across * z)
        metal += generator.uniform(0.3, 0.9) * np.exp(-((distance / 1.1) ** 2))
    tissue = 0.02 + 0.02 * texture(generator, 0.7) + 0.2 * ellipsoids(generator, 12)
    return np.asarray((np.maximum(tissue, 0) + averaged(metal)) * cylinder())


def main() -> None:
    """Write one volume of each kind for fitting, and one that is held out."""
    folder = Path(__file__).parent / "volumes"
    folder.mkdir(exist_ok=True)
    for make in [ellipsoids, rock, wires]:
        for seed in [1, 2]:
            levels = np.round(255 * np.clip(make(np.random.default_rng(seed)), 0, 1))
            np.savez_compressed(
                folder / f"{make.__name__}-{seed}.npz", volume=levels.astype(np.uint8)
            )


if __name__ == "__main__":
    main()
