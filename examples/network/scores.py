"""A metric of your own. In a file of its own, editing it recomputes no method."""

import numpy as np
from numpy.typing import NDArray


def mae(image: NDArray[np.float32], truth: NDArray[np.float32]) -> float:
    """Return the mean absolute error."""
    return float(np.abs(image - truth).mean())
