"""Check that irmgl and its peers compute the same thing, then time both in turns.

Usage: compare.py IRMGL_BINARY EXPERIMENT.toml. Exits with 1 if the two sides disagree.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import irmgl
import numpy as np
import peers
from peers import Array
from scipy import ndimage
from skimage import data as pictures


@dataclass
class Case:
    """One row. Each side does the work `count` times over and returns the result."""

    work: str
    peer_name: str
    target: float
    ours: Callable[[int], Array]
    peer: Callable[[int], Array]
    tolerance: float
    checked_count: int = 1
    timed_count: int = 1
    rounds: int = 11
    threads: int = 1


def repeated(work: Callable[[], Array]) -> Callable[[int], Array]:
    """Turn one call into a side of a case."""
    return lambda count: [work() for _ in range(count)][-1]


def our_steps(operator: irmgl.Operator, data: Array, start: Array) -> Callable[[int], Array]:
    """Return IRMGL for a number of steps, its set-up included."""
    return lambda count: (
        irmgl.solve(
            operator,
            data,
            method="irmgl",
            init=start,
            noise_norm=0,
            max_iterations=count,
            sigma=peers.SIGMA,
            distance="manhattan",
            nu0=peers.NU0,
            nu2=peers.NU2,
        ).image
    )


def detector_row(size: int) -> tuple[int, float]:
    """Return the number and the spacing of the paper's detectors, on unit pixels."""
    detectors = irmgl.ParallelBeam.paper(size).data_shape[1]
    return detectors, size * 2**0.5 / detectors


def our_projector(size: int, angles: np.typing.NDArray[np.float64]) -> irmgl.ParallelBeam:
    """Return the paper's scan on unit pixels, at any size and angles."""
    detectors, step = detector_row(size)
    return irmgl.ParallelBeam(
        size, angles, unit="radians", detectors=detectors, detector_spacing=step
    )


def projector_case(size: int, angles: np.typing.NDArray[np.float64], target: float) -> Case:
    """Return the row for a projection and its transpose."""
    ours = our_projector(size, angles)
    theirs, image = peers.Astra(size, angles, *detector_row(size)), irmgl.shepp_logan(size)
    return Case(
        f"projection plus transpose, {size}², {len(angles)} angles",
        "ASTRA CPU",
        target,
        repeated(lambda: ours.backward(ours.forward(image))),
        repeated(lambda: theirs.there_and_back(image)),
        tolerance=1e-4,
        timed_count=10 if size == 128 else 1,
    )


def fan_case(views: int) -> Case:
    """Return the row for a fan beam and its transpose, over a full circle."""
    size, detectors, step, source, detector = 512, 768, 1.5, 1024.0, 512.0
    angles = np.linspace(0, 2 * np.pi, views, endpoint=False)
    ours = irmgl.FanBeam(
        size,
        angles,
        unit="radians",
        detectors=detectors,
        detector_spacing=step,
        source_distance=source,
        detector_distance=detector,
    )
    theirs = peers.Astra(size, angles, detectors, step, (source, detector))
    image = irmgl.shepp_logan(size)
    return Case(
        f"fan beam plus transpose, {size}², {views} views",
        "ASTRA CPU",
        10,
        repeated(lambda: ours.backward(ours.forward(image))),
        repeated(lambda: theirs.there_and_back(image)),
        # ASTRA has no fan projector that interpolates; this one sums the chords of pixels.
        tolerance=2e-2,
        rounds=5,
    )


def spacing_case(spacing: float, slowdown: float) -> Case:
    """Return the row for a detector spacing, which may be `slowdown` times slower than 1."""
    image = irmgl.shepp_logan(512)

    def side(step: float) -> Callable[[int], Array]:
        beam = irmgl.ParallelBeam(512, 180, detector_spacing=step)
        # Times the spacing, MᵀM approximates the same integral at every spacing.
        return repeated(lambda: np.float32(step) * beam.backward(beam.forward(image)))

    work = f"projection plus transpose, 512², spacing {spacing}"
    return Case(work, "ours at 1", round(1 / slowdown, 2), side(spacing), side(1), tolerance=0.1)


def convolution_case(size: int) -> Case:
    """Return the row for a large point-spread function."""
    psf, image = np.random.default_rng(0).random((55, 55), np.float32), irmgl.shepp_logan(size)
    ours, theirs = irmgl.Convolution(size, psf), peers.fft_convolution(size, psf)
    return Case(
        f"a 55² point-spread function, {size}²",
        "SciPy FFT",
        1,
        repeated(lambda: ours.forward(image)),
        repeated(lambda: theirs(image)),
        tolerance=1e-5,
        timed_count=2048 // size,
    )


def cases() -> Iterator[Case]:
    """Yield the comparisons with Python."""
    angles = (np.arange(60) + 0.5) * np.pi / 60
    projector = our_projector(128, angles)
    data, noise = irmgl.add_noise(projector.forward(irmgl.shepp_logan()), 0.02)
    fbp, odl = irmgl.solve(projector, data, method="none").image, peers.odl_operator()
    for threads, target in ((1, 15), (2, 25)):
        yield Case(
            f"one IRMGL step, {threads} thread(s)",
            "ODL + ASTRA + NumPy",
            target,
            our_steps(projector, data, fbp),
            lambda count: peers.irmgl(odl, data, fbp, count),
            tolerance=1e-4,
            # The iteration is chaotic: it triples a difference of rounding at every step.
            checked_count=2,
            timed_count=40,
            rounds=7,
            threads=threads,
        )
    yield projector_case(128, angles, 12)
    yield projector_case(512, np.random.default_rng(0).uniform(0, np.pi, 180), 5)
    # Of 359 views, no two share their rays.
    yield from map(fan_case, (360, 359))
    yield spacing_case(2, 1.5)
    yield spacing_case(0.4, 3.5)
    yield from map(convolution_case, (256, 2048))
    ours = repeated(lambda: irmgl.laplacian(fbp, peers.RADIUS, peers.SIGMA, "manhattan"))
    theirs = repeated(lambda: peers.laplacian(fbp))
    yield Case("Δᵤu", "NumPy float32", 9, ours, theirs, tolerance=1e-5, timed_count=20)

    def smooth(image: Array) -> Array:
        return np.asarray(ndimage.gaussian_filter(image, 1.5))

    blurred, _ = irmgl.add_noise(smooth(pictures.camera()[::2, ::2] / np.float32(255)), 0.003)
    yield Case(
        "one deblurring step, 256²",
        "SciPy + NumPy",
        8,
        our_steps(irmgl.GaussianBlur(256, 1.5), blurred, blurred),
        lambda count: peers.irmgl((smooth, smooth, (1, 1)), blurred, blurred, count),
        tolerance=1e-4,
        checked_count=5,
        timed_count=20,
    )

    # The peer's matrices are built outside the timing; our graph is built inside it.
    matrix = peers.Astra(128, angles, *detector_row(128)).matrix()
    matrices = matrix, matrix.T.tocsr(), peers.graph_matrix(fbp, 4, 1e-3)
    yield Case(
        "one GraphLa step, of 200",
        "NumPy + SciPy sparse",
        5,
        lambda count: (
            irmgl.solve(
                projector,
                data,
                method="graphla",
                noise_norm=noise,
                tolerance=0,
                max_iterations=count,
            ).image
        ),
        lambda count: peers.graphla(matrices, data.ravel(), noise, count).reshape(fbp.shape),
        tolerance=2e-3,
        checked_count=200,
        timed_count=200,
        rounds=7,
    )


def sweep_case(program: str, experiment: str) -> Case:
    """Return the row for the whole command on two threads against one."""

    def sweep(threads: int) -> Array:
        with tempfile.TemporaryDirectory() as folder:
            options = ["--seeds", "5", "--threads", str(threads), "--out", folder]
            subprocess.run([program, "run", experiment, *options], check=True, capture_output=True)
            return np.frombuffer(Path(folder, "runs.csv").read_bytes(), np.uint8).astype(np.float32)

    ours, peer = repeated(lambda: sweep(2)), repeated(lambda: sweep(1))
    return Case("a sweep of 100 runs, 2 threads", "ours on 1", 1.8, ours, peer, 0, rounds=3)


def measure(case: Case) -> str:
    """Check and time one case, and return its row."""
    irmgl.set_threads(case.threads)
    ours, theirs = case.ours(case.checked_count), case.peer(case.checked_count)
    difference = np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)
    if not difference <= case.tolerance:
        sys.exit(f"{case.work}: the results differ by {difference:.1e}, above {case.tolerance}")
    times: tuple[list[float], list[float]] = [], []
    for _ in range(case.rounds):
        for side, taken in zip((case.ours, case.peer), times, strict=True):
            began = time.perf_counter()
            side(case.timed_count)
            taken.append(1e3 * (time.perf_counter() - began) / case.timed_count)
    our_time, peer_time = map(statistics.median, times)
    verdict = "" if peer_time / our_time >= case.target else " (missed)"
    return (
        f"| {case.work} | {case.peer_name} | {difference:.0e} | {peer_time:.2f} | {our_time:.3f} "
        f"| {peer_time / our_time:.3g}× | {case.target}×{verdict} |"
    )


def main() -> None:
    """Print the table."""
    program, experiment = sys.argv[1:]
    print(f"Medians; irmgl uses {irmgl.instruction_set()}.\n")
    print("| Work | Peer | Difference | Peer ms | Ours ms | Ratio | Target |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for case in (*cases(), sweep_case(program, experiment)):
        print(measure(case), flush=True)


if __name__ == "__main__":
    main()
