"""Time the default method at real sizes, as whole commands, with their peak memory and PSNR.

Usage: large.py IRMGL_BINARY [ANOTHER_BINARY ...]. The binaries take turns on each problem.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import irmgl
import numpy as np
import peers
from peers import Array
from scipy import ndimage
from skimage import data as pictures
from skimage import transform
from skimage.io import imread, imsave

BLUR_SIGMA = 1.5


@dataclass
class Work:
    """A command line, the file that it writes, and what that should hold."""

    name: str
    arguments: list[str]
    output: Path
    truth: Array
    astra_seconds: float | None = None


def slice_work(folder: Path, subject: str, size: int, views: int, threads: int) -> Work:
    """Return the phantom or a photograph, projected by ASTRA, with 1% of noise."""
    truth = irmgl.shepp_logan(size)
    if subject == "photograph":
        # The detector is as wide as the image, so it sees a disc.
        y, x = np.mgrid[:size, :size] - (size - 1) / 2
        disc = np.clip(0.48 * size - np.hypot(x, y), 0, 1)
        truth = (disc * transform.resize(pictures.camera(), (size, size), order=3)).astype("f4")
    astra = peers.Astra(size, np.arange(views) * np.pi / views, size, 1.0)
    began = time.perf_counter()
    clean = astra.forward(truth)
    astra_seconds = time.perf_counter() - began
    noise = np.random.default_rng(0).standard_normal(clean.shape)
    source, output = folder / "sinogram.npy", folder / "slice.npy"
    np.save(source, clean + 0.01 * np.linalg.norm(clean) / np.linalg.norm(noise) * noise)
    options = ["--angles", str(views), "--threads", str(threads), "-o", str(output)]
    name = f"the {subject}, {size}², {views} views, {threads} thread(s)"
    return Work(name, ["reconstruct", str(source), *options], output, truth, astra_seconds)


def photograph_work(folder: Path, height: int, width: int) -> Work:
    """Return a mosaic of a photograph, blurred, with noise, in eight bits."""
    tile = transform.rescale(pictures.astronaut(), 2, channel_axis=2).astype(np.float32)
    truth = np.pad(tile, [(0, height - len(tile)), (0, width - len(tile)), (0, 0)], "symmetric")
    blurred = ndimage.gaussian_filter(truth, (BLUR_SIGMA, BLUR_SIGMA, 0))
    blurred += 0.005 * np.random.default_rng(0).standard_normal(truth.shape, np.float32)
    source, output = folder / "photograph.png", folder / "sharp.png"
    imsave(source, np.round(255 * blurred.clip(0, 1)).astype(np.uint8))
    options = ["--blur-sigma", str(BLUR_SIGMA), "--threads", "2", "-o", str(output)]
    name = f"{height * width / 1e6:.0f} megapixels in colour, 2 threads"
    return Work(name, ["deblur", str(source), *options], output, truth)


def all_work(folder: Path) -> Iterator[Work]:
    """Yield the problems. Each overwrites the files of the one before."""
    yield slice_work(folder, "photograph", 1024, 450, threads=1)
    yield slice_work(folder, "phantom", 2048, 900, threads=2)
    yield photograph_work(folder, 2000, 3000)


def measure(program: str, work: Work) -> str:
    """Run one command, and return its row."""
    began = time.perf_counter()
    # GNU time starts it, because a child of ours would count this process's memory as its own.
    command = ["time", "--format=%M", program, *work.arguments]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - began
    if finished.returncode:
        sys.exit(f"{work.name}: {finished.stderr}")
    megabytes = int(finished.stderr.split()[-1]) * 1024 / 1e6
    is_array = work.output.suffix == ".npy"
    result = np.load(work.output) if is_array else imread(work.output) / np.float32(255)
    psnr = -10 * np.log10(np.mean((result - work.truth) ** 2))
    projections = f"{seconds / work.astra_seconds:.1f}" if work.astra_seconds else ""
    cells = [work.name, program, f"{seconds:.1f}", projections, f"{megabytes:.0f}", f"{psnr:.2f}"]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    """Print the table."""
    print("| Work | Program | Seconds | In ASTRA projections | Peak MB | PSNR |")
    print("|---|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for work in all_work(Path(folder)):
            for program in sys.argv[1:]:
                print(measure(program, work), flush=True)


if __name__ == "__main__":
    main()
