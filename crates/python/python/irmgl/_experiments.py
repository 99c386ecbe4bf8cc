"""Running an experiment, and taking its problems for training."""

import inspect
import json
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Image, Shape, Value
from ._operators import Operator
from ._progress import ProgressBar
from ._results import Results

Source = str | os.PathLike[str] | Mapping[str, Any]

# What an experiment that is given as a dict is called, in messages and in its folder's name.
DICT_NAME = "experiment"


@dataclass(frozen=True)
class _Experiment:
    """An experiment as the native code takes it."""

    path: Path
    json: str | None
    seeds: int | None
    command: tuple[str, Path]

    @classmethod
    def of(cls, source: Source, seeds: int | None) -> "_Experiment":
        if not isinstance(seeds, int | np.integer | None):
            raise TypeError(
                f"seeds is how many to use, not {seeds!r}; list others in the experiment"
            )
        if seeds is not None and seeds < 1:
            raise ValueError(f"seeds must be 1 or more, not {seeds}")
        command = sys.executable, Path(__file__).with_name("__main__.py")
        if not isinstance(source, Mapping):
            return cls(Path(source).absolute(), None, seeds, command)
        tables = json.dumps(_plain({"format": 1, **source}), allow_nan=False)
        return cls(Path(DICT_NAME).absolute(), tables, seeds, command)


def _plain(value: object) -> object:
    """Return `value` as TOML can hold it. A key whose value is None is left out."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if inspect.isfunction(value):
        file = value.__code__.co_filename
        if value.__module__ == "__main__" or "<" in value.__qualname__ or not Path(file).is_file():
            raise TypeError(
                f"{value.__name__} runs in another process, so it must be a named function "
                "at the top of a module's own file"
            )
        return f"{os.path.relpath(file)}:{value.__qualname__}"
    if not isinstance(value, Value):
        raise TypeError(f"an experiment cannot hold {value!r}")
    return value


def run(
    experiment: Source,
    out: str | os.PathLike[str] | None = None,
    *,
    seeds: int | None = None,
    filter: Mapping[str, Any] | None = None,
    cache: bool = True,
    progress: bool = True,
) -> Results:
    """Do what `irmgl run` does, and return the results. After Ctrl-C, finished runs are kept.

    experiment: a file, or its tables as a dict, whose paths are relative to the working folder.
    out: the output folder; `results/<file stem>` by default.
    seeds: use the seeds 0 to `seeds` - 1 in place of the experiment's.
    filter: keep only such runs, as in `{"method": "irmgl", "noise": [0.1, 0.2]}`.
    cache: whether to take the runs that are stored already.
    progress: whether to show a bar.

    Bad input raises ValueError. A run that fails keeps its row, and gives a RuntimeWarning.
    """
    checked = _Experiment.of(experiment, seeds)
    name = checked.path.stem
    folder = Path("results", name) if out is None else Path(out)
    filters = [f"{key}={_listed(values)}" for key, values in (filter or {}).items()]
    with ProgressBar(name, is_shown=progress) as bar:
        folder, notices, computed, cached = _native.run(
            checked, folder.absolute(), filters, not cache, bar.update
        )
        bar.conclude(f"{computed} runs computed, {cached} from the cache")
    results = Results(folder)
    for notice in notices:
        warnings.warn(notice, UserWarning, 2)
    if failures := results._failures():
        warnings.warn(failures, RuntimeWarning, 2)
    return results


def _listed(values: object) -> str:
    plain = _plain(values)
    items = plain if isinstance(plain, list) else [plain]
    return ",".join(item if isinstance(item, str) else json.dumps(item) for item in items)


class _ProblemOperator(Operator):
    """The operator of an experiment's problem. A pickled one reads the experiment again."""

    def __init__(self, native: _native.Operator, *origin: object) -> None:
        self._recipe = "problem", *origin
        self._adopt(native)

    def _build(self, kind: str, *arguments: Any) -> _native.Operator:
        experiment, are_for_tuning, index = arguments
        problem = _native.Problems(experiment, are_for_tuning).get(index)
        native: _native.Operator = problem["operator"]
        return native


@dataclass(frozen=True)
class Problem:
    """A problem as a Python method gets it, with its truth and its columns of `runs.csv`.

    `truth` is None for a scan. With a free border it is smaller than `start`, which has a margin.
    """

    operator: Operator
    data: Image
    start: Image
    noise_norm: float
    seed: int
    geometry: dict[str, Any]
    truth: Image | None
    settings: dict[str, Value]

    @property
    def shape(self) -> Shape:
        """The shape of the image that a method returns."""
        return self.operator.image_shape

    def report(self, image: ArrayLike) -> None:
        """Do nothing, so that a method which reports its iterates can be called on this problem."""


def problems(
    experiment: Source, *, seeds: int | None = None, tuning: bool = False
) -> Iterator[Problem]:
    """Yield the very data and operator of an experiment's runs, for each level and seed.

    experiment: as for `run`. Its methods and metrics are not read, so it need not have any.
    seeds: use the seeds 0 to `seeds` - 1 in place of the experiment's.
    tuning: take the images of `[tune]`, which are not reported on, and so are fit for training.
    """
    checked = _Experiment.of(experiment, seeds)
    found = _native.Problems(checked, tuning)

    def problem(index: int) -> Problem:
        fields = found.get(index)
        fields["operator"] = _ProblemOperator(fields["operator"], checked, tuning, index)
        return Problem(**fields)

    return map(problem, range(len(found)))
