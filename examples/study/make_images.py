"""Stand in for your own pictures: 5 to tune on, 15 to report on and 200 to train on."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SIDE = 64


def picture(seed: int) -> NDArray[np.float32]:
    """Draw shaded ellipses on black, with values from 0 to 1."""
    generator = np.random.default_rng(seed)
    y, x = np.mgrid[-1 : 1 : SIDE * 1j, -1 : 1 : SIDE * 1j]
    image = np.zeros((SIDE, SIDE), np.float32)
    for largest in np.linspace(0.6, 0.15, 9):
        across, down = generator.uniform(-0.4, 0.4, 2)
        width, height = generator.uniform(largest / 2, largest, 2)
        inside = np.hypot((x - across) / width, (y - down) / height) < 1
        shade = generator.uniform(0.2, 0.9) + generator.uniform(-0.3, 0.3) * (x - across)
        image[inside] = shade[inside].clip(0, 1)
    return image


for number in range(1, 221):
    folder = Path("tuning" if number <= 5 else "test" if number <= 20 else "training")
    folder.mkdir(exist_ok=True)
    np.save(folder / f"scene-{number}.npy", picture(number))
