"""What `irmgl reconstruct` and `irmgl deblur` do, for arrays and for paths."""

import json
import os
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy.sparse import issparse, save_npz

from . import _native
from ._arrays import Image, Value, as_array, as_shape, as_value

Source = str | os.PathLike[str] | ArrayLike
Native = Callable[[list[tuple[str, Path]], list[tuple[str, Value]]], tuple[Image, str]]

# The keys that take an array or a file.
FILE_KEYS = ("data", "flat", "dark", "angles_file", "psf", "mask", "init", "matrix")


@dataclass(frozen=True)
class Restoration:
    """What the command would write, and the summary that it would print with `--json`.

    The image is height x width, with slices before them and colour channels after them.
    """

    image: Image
    summary: dict[str, Any]

    @property
    def notes(self) -> list[str]:
        """All that was assumed or repaired."""
        return list(self.summary["notes"])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.image, dtype) if copy else np.asarray(self.image, dtype)


def _as_key(key: str, value: object) -> Value:
    if key == "size" and isinstance(value, tuple | list):
        return "{}x{}".format(*as_shape(value))
    if key == "slice" and isinstance(value, range | slice) and value.step in (None, 1):
        return f"{value.start or 0}:{'' if value.stop is None else value.stop}"
    return as_value(key, value)


def _restore(native: Native, options: dict[str, Any]) -> Restoration:
    options = {key: value for key, value in options.items() if value is not None}
    if np.ndim(options.get("angles", 0)) > 0 and "angles_file" not in options:
        options["angles_file"] = options.pop("angles")
    files = {key: options.pop(key) for key in FILE_KEYS if key in options}
    values = [(key, _as_key(key, value)) for key, value in options.items()]
    # An array goes the way of a file, so both give the same image, and a stack is not copied whole.
    with tempfile.TemporaryDirectory() as folder:
        for key, source in files.items():
            if issparse(source):
                files[key] = Path(folder, f"{key}.npz")
                save_npz(files[key], source.tocsr(), compressed=False)
            elif not isinstance(source, str | os.PathLike):
                files[key] = Path(folder, key)
                with files[key].open("wb") as file:
                    np.save(file, as_array(source, key))
        try:
            samples, text = native([(key, Path(path)) for key, path in files.items()], values)
        except ValueError as error:
            raise ValueError(str(error).replace(folder + os.sep, "")) from None
    summary = json.loads(text)
    if any(run["stop"] == "diverged" for run in summary["runs"]):
        warnings.warn("the iteration diverged; this is its best iterate", RuntimeWarning, 3)
    for note in summary["notes"]:
        if "check the image" in note:
            warnings.warn(note, RuntimeWarning, 3)
    slices, height, width, channels = summary["shape"]
    shape = [slices] * (slices > 1) + [height, width] + [channels] * (channels > 1)
    return Restoration(samples.reshape(shape), summary)


def reconstruct(data: Source, **options: Any) -> Restoration:
    """Reconstruct a sinogram or a stack as `irmgl reconstruct` does.

    options: the command's, with `_` for `-`, such as `angles=60` or `center="auto"`; any other
        keyword is a parameter of the method. `angles`, `flat`, `dark`, `matrix` and `init` may
        be arrays.
    """
    return _restore(_native.reconstruct, {"data": data, **options})


def deblur(picture: Source, **options: Any) -> Restoration:
    """Sharpen a grey or colour picture as `irmgl deblur` does.

    options: the command's, with `_` for `-`: `blur_sigma` or `psf`, `border` and so on; any other
        keyword is a parameter of the method. `psf`, `mask` and `init` may be arrays.
    """
    return _restore(_native.deblur, {"data": picture, **options})
