"""Graph-Laplacian regularization for CT and deblurring.

>>> import irmgl
>>> truth = irmgl.shepp_logan(64)
>>> projector = irmgl.ParallelBeam(truth.shape, 40)
>>> data, noise_norm = irmgl.add_noise(projector.forward(truth), 0.1)
>>> result = irmgl.solve(projector, data, noise_norm=noise_norm)
>>> result.stop, irmgl.compare(result.image, truth).psnr > 30
('converged', True)
"""

from ._images import Scores, add_noise, compare, laplacian, shepp_logan
from ._native import version as __version__
from ._operators import Convolution, FanBeam, GaussianBlur, GraphLaplacian, Operator, ParallelBeam
from ._solve import Progress, Result, instruction_set, methods, set_threads, solve

__all__ = [
    "Convolution",
    "FanBeam",
    "GaussianBlur",
    "GraphLaplacian",
    "Operator",
    "ParallelBeam",
    "Progress",
    "Result",
    "Scores",
    "__version__",
    "add_noise",
    "compare",
    "instruction_set",
    "laplacian",
    "methods",
    "set_threads",
    "shepp_logan",
    "solve",
]
