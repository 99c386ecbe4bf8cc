"""Your own method: least squares with a penalty on the image's norm."""

from typing import Any

from scipy.sparse.linalg import lsqr


def solve(problem: Any, damping: float) -> Any:
    """Return the image that minimises |Au - v|^2 + damping^2 |u|^2."""
    image, *_ = lsqr(problem.operator, problem.data.ravel(), damp=damping, iter_lim=30)
    return image.reshape(problem.shape)
