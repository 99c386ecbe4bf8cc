"""Graph-Laplacian regularization for CT and deblurring.

>>> import irmgl
>>> truth = irmgl.shepp_logan(64)
>>> projector = irmgl.ParallelBeam(truth.shape, 40)
>>> data, noise_norm = irmgl.add_noise(projector.forward(truth), 0.1)
>>> result = irmgl.solve(projector, data, noise_norm=noise_norm)
>>> result.stop, irmgl.compare(result.image, truth).psnr > 30
('converged', True)
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._native import version as __version__

if TYPE_CHECKING:
    from . import torch as torch
    from ._experiments import Problem, problems, run
    from ._images import Scores, add_noise, average, compare, laplacian, shepp_logan
    from ._operators import (
        Convolution,
        FanBeam,
        GaussianBlur,
        GraphLaplacian,
        Operator,
        ParallelBeam,
    )
    from ._own_data import Restoration, deblur, reconstruct
    from ._results import Results, load
    from ._solve import Progress, Result, instruction_set, methods, set_threads, solve

__all__ = [
    "Convolution",
    "FanBeam",
    "GaussianBlur",
    "GraphLaplacian",
    "Operator",
    "ParallelBeam",
    "Problem",
    "Progress",
    "Restoration",
    "Result",
    "Results",
    "Scores",
    "__version__",
    "add_noise",
    "average",
    "compare",
    "deblur",
    "instruction_set",
    "laplacian",
    "load",
    "methods",
    "problems",
    "reconstruct",
    "run",
    "set_threads",
    "shepp_logan",
    "solve",
]

_MODULES = ("._images", "._operators", "._own_data", "._solve", "._results", "._experiments")


def __getattr__(name: str) -> object:
    """Import on first use, so that the command does not wait for NumPy and SciPy."""
    if name == "torch":
        return import_module(".torch", __name__)
    if name in __all__:
        for module_name in _MODULES:
            module = import_module(module_name, __name__)
            if hasattr(module, name):
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
