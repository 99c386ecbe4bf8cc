"""Write the 256 x 256 images of the suite into this folder, and the held-out ones below it.

Needs NumPy, Pillow, scikit-image, scikit-learn, Matplotlib and PyWavelets, whose samples the
photographs are. README.md credits them.
"""

from pathlib import Path

import numpy as np
import pywt.data
from matplotlib.cbook import get_sample_data
from numpy.typing import NDArray
from PIL import Image
from skimage import color, data, filters
from sklearn.datasets import load_sample_image

Picture = NDArray[np.float64]
SIDE = 256


def halved(picture: Picture) -> Picture:
    """Average blocks of 2 x 2 pixels."""
    rows, cols = picture.shape
    return np.asarray(picture.reshape(rows // 2, 2, cols // 2, 2).mean(axis=(1, 3)))


def local_axes(generator: np.random.Generator, smallest: float) -> tuple[Picture, Picture]:
    """Coordinates about a random centre, tilted and stretched at random."""
    y, x = np.mgrid[-1 : 1 : 2j * SIDE, -1 : 1 : 2j * SIDE]
    x, y = x - generator.uniform(-0.6, 0.6), y - generator.uniform(-0.6, 0.6)
    tilt = generator.uniform(0, np.pi)
    a, b = generator.uniform(smallest, 0.35, 2)
    return (x * np.cos(tilt) + y * np.sin(tilt)) / a, (y * np.cos(tilt) - x * np.sin(tilt)) / b


def shapes(seed: int) -> Picture:
    """Overlapping ellipses and rectangles of constant grey."""
    generator = np.random.default_rng(seed)
    picture = np.zeros((2 * SIDE, 2 * SIDE))
    for index in range(16):
        u, v = local_axes(generator, 0.02)
        inside = np.hypot(u, v) < 1 if index % 2 else np.maximum(abs(u), abs(v)) < 1
        picture[inside] = generator.uniform(0.1, 1)
    return halved(picture)


def blobs(seed: int) -> Picture:
    """A sum of Gaussian bumps."""
    generator = np.random.default_rng(seed)
    picture = np.zeros((2 * SIDE, 2 * SIDE))
    for _ in range(14):
        u, v = local_axes(generator, 0.06)
        picture += generator.uniform(0.3, 1) * np.exp(-(u**2) - v**2)
    return halved(picture / picture.max())


def clouds(seed: int, width: float) -> Picture:
    """Smoothed white noise: smooth, but with detail everywhere and up to the border."""
    picture = filters.gaussian(np.random.default_rng(seed).normal(size=(2 * SIDE, 2 * SIDE)), width)
    picture = picture[SIDE // 2 : -SIDE // 2, SIDE // 2 : -SIDE // 2]
    return np.asarray((picture - picture.min()) / np.ptp(picture))


def ramp() -> Picture:
    """A twisted plane: about the smoothest image there is."""
    y, x = np.mgrid[-1 : 1 : 1j * SIDE, -1 : 1 : 1j * SIDE]
    picture = x + 0.5 * y + 0.3 * x * y
    return np.asarray((picture - picture.min()) / np.ptp(picture))


def middle_in_colour(photograph: Picture) -> Picture:
    """The middle square of each channel."""
    return np.stack([middle(photograph[..., channel]) for channel in range(3)], axis=-1)


def middle(photograph: Picture) -> Picture:
    """The middle square in grey, with each new pixel the mean of the old ones under it."""
    grey = color.rgb2gray(photograph) if photograph.ndim == 3 else photograph / 255
    side = min(grey.shape)
    top, left = ((length - side) // 2 for length in grey.shape)
    square = Image.fromarray(grey[top : top + side, left : left + side].astype(np.float32))
    return np.asarray(square.resize((SIDE, SIDE), Image.Resampling.BOX), np.float64)


def motion_blur(length: int = 15, degrees: float = 30) -> Picture:
    """The trace of a point that moves along a line."""
    y, x = np.mgrid[:length, :length] - length // 2
    steps = np.linspace(-(length // 2), length // 2, 1000)[:, None, None]
    down, across = -steps * np.sin(np.radians(degrees)), steps * np.cos(np.radians(degrees))
    trace = (np.maximum(1 - abs(y - down), 0) * np.maximum(1 - abs(x - across), 0)).sum(axis=0)
    return np.asarray(trace / trace.sum())


def main() -> None:
    """Write every image; the smooth ones in 16 bits, where 8 would show steps."""
    held_out = {
        "portrait": np.asarray(Image.open(str(get_sample_data("grace_hopper.jpg", False)))),
        "pagoda": load_sample_image("china.jpg"),
        "flower": load_sample_image("flower.jpg"),
    }
    images = {
        "shapes-1": shapes(1),
        "shapes-2": shapes(2),
        "blobs-1": blobs(1),
        "blobs-2": blobs(2),
        "clouds-1": clouds(1, 4),
        "clouds-2": clouds(2, 7),
        "ramp": ramp(),
        "waves": np.tile(0.5 + 0.5 * np.sin(0.55 * np.arange(SIDE)), (SIDE, 1)),
        "grass": halved(data.grass() / 255),
        "brick": halved(data.brick() / 255),
        "gravel": halved(data.gravel() / 255),
        "astronaut": halved(data.astronaut() @ np.array([0.2125, 0.7154, 0.0721]) / 255),
        "held-out/shapes-3": shapes(3),
        "held-out/blobs-3": blobs(3),
        **{f"held-out/photo-{name}": middle(photo) for name, photo in held_out.items()},
        **{f"colour/{name}": middle_in_colour(photo) for name, photo in held_out.items()},
        "colour/astronaut": middle_in_colour(data.astronaut()),
        "held-out/photo-stairs": middle(pywt.data.ascent()),
    }
    folder = Path(__file__).parent
    for name in ["held-out", "colour"]:
        (folder / name).mkdir(exist_ok=True)
    np.savetxt(folder / "motion.csv", motion_blur(), "%.6g", ",")
    for name, picture in images.items():
        is_smooth = Path(name).name.startswith(("blobs", "clouds", "ramp", "waves"))
        kind = np.uint16 if is_smooth else np.uint8
        levels = np.round(picture * np.iinfo(kind).max).astype(kind)
        Image.fromarray(levels).save(folder / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
