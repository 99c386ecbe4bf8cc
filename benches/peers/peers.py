"""The same work in ODL, ASTRA, SciPy and NumPy, written for speed: float32, in place."""

from collections.abc import Callable, Iterator

import astra
import numpy as np
import odl
from numpy.typing import NDArray
from scipy import fft, linalg, optimize, sparse

Array = NDArray[np.float32]
Function = Callable[[Array], Array]
Window = tuple[slice, slice]

# The graph and the steps that both sides are timed with, under the Manhattan distance.
RADIUS, SIGMA, NU0, NU2 = 6, 0.005, 0.025, 7e-4


def half_window(
    shape: tuple[int, ...], radius: int, *, manhattan: bool = False
) -> Iterator[tuple[Window, Window]]:
    """Yield the two ends of all edges with one offset, each edge once."""
    rows, cols = shape
    for down in range(radius + 1):
        reach = radius - down if manhattan else radius
        for right in range(-reach if down else 1, reach + 1):
            near = slice(0, rows - down), slice(max(0, -right), cols - max(0, right))
            far = slice(down, rows), slice(max(0, right), cols - max(0, -right))
            yield near, far


def laplacian(image: Array) -> Array:
    """Return Δᵤu, matrix-free, with one exponential for each edge."""
    result = np.zeros_like(image)
    for near, far in half_window(image.shape, RADIUS, manhattan=True):
        difference = image[near] - image[far]
        flux = np.square(difference)
        flux *= np.float32(-1 / SIGMA)
        np.exp(flux, out=flux)
        flux *= difference
        result[near] += flux
        result[far] -= flux
    return result


def odl_operator() -> tuple[Function, Function, tuple[float, float]]:
    """Return the paper's A, its adjoint and the weights of its spaces, in our orientation."""
    space = odl.uniform_discr([-64, -64], [64, 64], (128, 128), dtype="float32")
    geometry = odl.tomo.parallel_beam_geometry(space, num_angles=60)
    transform = odl.tomo.RayTransform(space, geometry, impl="astra_cpu")
    adjoint = transform.adjoint
    # On unit pixels ODL leaves both spaces unweighted, so the data's weight is put back here.
    weight = np.float32(transform.range.cell_volume)
    return (
        lambda image: np.asarray(transform(np.rot90(image, -1))),
        lambda data: weight * np.rot90(np.asarray(adjoint(data))),
        (1.0, float(weight)),
    )


class Astra:
    """ASTRA's CPU projector with its algorithms and linked arrays made once.

    `fan` gives a fan beam: the distances from the axis to the source and to the detector.
    """

    def __init__(
        self,
        size: int,
        angles: NDArray[np.float64],
        detectors: int,
        step: float,
        fan: tuple[float, float] | None = None,
    ) -> None:
        half = size / 2
        volume = astra.create_vol_geom(size, size, -half, half, -half, half)
        if fan is None:
            kind, beam = "linear", astra.create_proj_geom("parallel", step, detectors, angles)
        else:
            kind = "line_fanflat"
            beam = astra.create_proj_geom("fanflat", step, detectors, angles, *fan)
        self.projector = astra.create_projector(kind, beam, volume)
        self.image = np.zeros((size, size), np.float32)
        self.data = np.zeros((len(angles), detectors), np.float32)
        image_id = astra.data2d.link("-vol", volume, self.image)
        data_id = astra.data2d.link("-sino", beam, self.data)
        shared = {"ProjectorId": self.projector, "ProjectionDataId": data_id}
        self.steps = [
            astra.algorithm.create({"type": "FP", "VolumeDataId": image_id, **shared}),
            astra.algorithm.create({"type": "BP", "ReconstructionDataId": image_id, **shared}),
        ]

    def forward(self, image: Array) -> Array:
        """Return M·image."""
        self.image[:] = image
        astra.algorithm.run(self.steps[0])
        return self.data.copy()

    def there_and_back(self, image: Array) -> Array:
        """Return MᵀM·image."""
        self.image[:] = image
        for step in self.steps:
            astra.algorithm.run(step)
        return self.image.copy()

    def matrix(self) -> sparse.csr_matrix:
        """Return M."""
        return astra.matrix.get(astra.projector.matrix(self.projector)).astype(np.float32).tocsr()


def fft_convolution(size: int, psf: Array) -> Function:
    """Return the mirrored convolution with a square `psf` of odd side, its spectrum stored."""
    reach = len(psf) - 1
    shape = (fft.next_fast_len(size + reach, real=True),) * 2
    gains = fft.rfft2(psf, shape)

    def convolve(image: Array) -> Array:
        spectrum = fft.rfft2(np.pad(image, reach // 2, "symmetric"), shape)
        spectrum *= gains
        blurred = fft.irfft2(spectrum, shape, overwrite_x=True)
        return np.asarray(blurred[reach : reach + size, reach : reach + size])

    return convolve


def irmgl(
    operator: tuple[Function, Function, tuple[float, float]],
    data: Array,
    start: Array,
    steps: int,
) -> Array:
    """Take IRMGL steps with the paper's constants."""
    forward, adjoint, (image_weight, data_weight) = operator
    image = start.copy()
    for _ in range(steps):
        residual = forward(image) - data
        gradient, smoothing = adjoint(residual), laplacian(image)
        misfit = data_weight * float(np.vdot(residual, residual))
        alpha = min(0.2 * misfit / (image_weight * float(np.vdot(gradient, gradient))), 0.5)
        length = (image_weight * float(np.vdot(smoothing, smoothing))) ** 0.5
        beta = min(NU0 * misfit / length, 0.05 / length, NU2)
        image -= alpha * gradient + beta * smoothing
    return image


def graph_matrix(guide: Array, radius: int, sigma: float) -> sparse.csr_matrix:
    """Return D - W over the Frobenius norm of W."""
    index = np.arange(guide.size).reshape(guide.shape)
    ends = np.hstack(
        [
            [index[near].ravel(), index[far].ravel()]
            for near, far in half_window(guide.shape, radius)
        ]
    )
    weights = np.exp(-np.square(guide.flat[ends[0]] - guide.flat[ends[1]]) / sigma)
    # Subnormal products would slow the peer down for no gain.
    kept = weights > 1e-19
    half = sparse.coo_matrix((weights[kept], ends[:, kept]), (guide.size, guide.size))
    full = (half + half.T).tocsr()
    degrees = sparse.diags(np.asarray(full.sum(axis=1)).ravel())
    return ((degrees - full) / np.linalg.norm(full.data)).astype(np.float32).tocsr()


class GrowingQr:
    """A thin QR factorisation that gains a column at a time; `q` holds them as rows."""

    def __init__(self, length: int, capacity: int) -> None:
        self.storage = np.zeros((capacity, length), np.float32)
        self.triangle = np.zeros((capacity, capacity))
        self.q, self.r = self.storage[:0], self.triangle[:0, :0]

    def push(self, column: Array) -> Array:
        """Append `column`, and return its orthonormal remainder."""
        count, length = len(self.q), float(np.linalg.norm(column))
        for _ in range(2):
            overlap = self.q @ column
            column = column - overlap @ self.q
            self.triangle[:count, count] += overlap
            before, length = length, float(np.linalg.norm(column))
            if length >= 0.25 * before:
                break
        self.storage[count], self.triangle[count, count] = column / length, length
        self.q, self.r = self.storage[: count + 1], self.triangle[: count + 1, : count + 1]
        return self.q[-1].copy()  # type: ignore[no-any-return]


def discrepancy_step(
    fit: GrowingQr, penalty: GrowingQr, data: Array, shift: Array, threshold: float
) -> tuple[Array, float]:
    """Minimise the majorant over the subspace, with the weight that meets `threshold`."""
    inside = fit.q @ data
    outside = float(np.linalg.norm(data - inside @ fit.q)) ** 2
    balance = np.sum(fit.r**2) / np.sum(penalty.r**2)
    gram = fit.r.T @ fit.r
    shares, vectors = linalg.eigh(gram, gram + balance * penalty.r.T @ penalty.r)
    shares = shares.clip(0, 1)
    pull = vectors.T @ (fit.r.T @ inside)
    push = balance * vectors.T @ (penalty.r.T @ (penalty.q @ shift))

    def minimiser(power: float) -> NDArray[np.float64]:
        return np.asarray(
            vectors @ ((pull + 10**power * push) / (shares + 10**power * (1 - shares)))
        )

    def excess(power: float) -> float:
        return float(np.sum((fit.r @ minimiser(power) - inside) ** 2)) + outside - threshold**2

    power = -10 if excess(-10) > 0 else 10 if excess(10) < 0 else optimize.brentq(excess, -10, 10)
    return minimiser(power).astype(np.float32), float(balance * 10**power)


def graphla(
    matrices: tuple[sparse.csr_matrix, sparse.csr_matrix, sparse.csr_matrix],
    data: Array,
    noise_norm: float,
    steps: int,
) -> Array:
    """Take MM steps with M, Mᵀ and the graph's matrix, at GraphLa's default settings."""
    forward, backward, graph = matrices
    epsilon, restart, weight = 0.1, 30, 0.0
    image = previous = penalised = np.zeros(graph.shape[0], np.float32)
    residual = -data
    lengths = image.size, data.size, image.size
    basis, fit, penalty = (GrowingQr(length, restart) for length in lengths)
    for _ in range(steps):
        slopes = penalised * epsilon / np.sqrt(penalised**2 + epsilon**2)
        directions = [backward @ residual + weight * (graph @ slopes)]
        if len(basis.q) == restart:
            basis, fit, penalty = (GrowingQr(length, restart) for length in lengths)
            directions = [image, previous - image, *directions]
        for direction in map(basis.push, directions):
            fit.push(forward @ direction)
            penalty.push(graph @ direction)
        shift = penalised - slopes
        solution, weight = discrepancy_step(fit, penalty, data, shift, 1.01 * noise_norm)
        previous, image = image, solution @ basis.q
        penalised = (penalty.r @ solution).astype(np.float32) @ penalty.q
        residual = (fit.r @ solution).astype(np.float32) @ fit.q - data
    return image
