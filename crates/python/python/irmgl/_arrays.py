"""From whatever the user has to what the native code takes."""

import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Image = NDArray[np.float32]
Shape = tuple[int, ...]
Value = bool | int | float | str


def as_value(name: str, value: object) -> Value:
    """Return `value` as the native code takes a key or a parameter."""
    plain = value.item() if isinstance(value, np.generic) else value
    if not isinstance(plain, Value):
        raise TypeError(f"{name} must be a number, a name, True or False, not {value!r}")
    return plain


def as_array(values: ArrayLike, name: str) -> NDArray[Any]:
    """Return `values` as an array of real numbers. A mask is refused, since it would be lost."""
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise ValueError(f"{name} has masked values; fill them first")
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def as_image(values: ArrayLike, name: str, shape: Shape | None = None) -> Image:
    """Return `values` as finite float32 in C order. With `shape`, a flat array will do too."""
    array = as_array(values, name)
    if shape is not None and array.shape == (math.prod(shape),):
        array = array.reshape(shape)
    if shape is not None and array.shape != shape:
        hint = "; it looks transposed" if array.shape == shape[::-1] else ""
        raise ValueError(f"{name} has shape {array.shape}, but {shape} is needed{hint}")
    if shape is None and array.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, not shape {array.shape}")
    with np.errstate(over="ignore"):
        image: Image = np.require(array, np.float32, ["C", "A"])
    if not np.isfinite(image).all():
        place = np.argwhere(~np.isfinite(image))[0].tolist()
        raise ValueError(f"{name} is not a finite float32 at {place}: {array[tuple(place)]}")
    return image


def as_shape(shape: int | Sequence[int]) -> Shape:
    """Return rows and columns; one number means a square."""
    sides = [operator.index(side) for side in np.atleast_1d(shape)]
    if len(sides) not in (1, 2) or min(sides) < 1:
        raise ValueError(f"an image's shape must be one or two positive numbers, not {shape}")
    return sides[0], sides[-1]
