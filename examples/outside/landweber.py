"""A method with a loop of its own, which reports every step: `python = "landweber.py:solve"`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def solve(problem: Any, tau: float = 1.1, max_steps: int = 200) -> NDArray[np.float32]:
    """Descend the gradient until the residual is `tau` times the norm of the noise."""
    operator = problem.operator
    image: NDArray[np.float32] = problem.start
    for _ in range(max_steps):
        residual = operator.forward(image) - problem.data
        if np.linalg.norm(residual) <= tau * problem.noise_norm:
            break
        gradient = operator.backward(residual)
        step = np.sum(gradient**2) / np.sum(operator.forward(gradient) ** 2)
        image = image - step * gradient
        problem.report(image)
    return image
