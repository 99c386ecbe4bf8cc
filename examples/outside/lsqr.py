"""SciPy's LSQR as a method: `python = "lsqr.py:solve"`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import lsqr


def solve(problem: Any, steps: int = 10) -> NDArray[np.float64]:
    """Take `steps` steps from the start. They are those of `cgls`, but for rounding."""
    data, start = problem.data.ravel(), problem.start.ravel()
    image, *_ = lsqr(problem.operator, data, x0=start, iter_lim=steps, atol=0, btol=0, conlim=0)
    return np.reshape(image, problem.shape)
