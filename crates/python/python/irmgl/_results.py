"""The results of an experiment, as data frames and arrays."""

from __future__ import annotations

import csv
import io
import os
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._arrays import Image

if TYPE_CHECKING:
    import polars

# These are text even where they look like numbers.
TEXT_COLUMNS = ("method", "init", "stop", "message", "label", "image", "init_digest")


def _polars() -> Any:
    try:
        return import_module("polars")
    except ImportError as error:
        raise ImportError("data frames need polars: pip install 'irmgl[polars]'") from error


class Results:
    """A folder that `run` wrote. A `row` is an index into `runs`, from 0."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        self._stored = _native.Results(self.folder)

    def __len__(self) -> int:
        return len(self._stored)

    def __repr__(self) -> str:
        return f"<irmgl.Results: {len(self)} runs in {self.folder}>"

    @cached_property
    def runs(self) -> polars.DataFrame:
        """The rows of `runs.csv`, with the `seconds` of each."""
        pl, cells, text = _polars(), self._stored.cells(), io.StringIO()
        csv.writer(text).writerows(cells)
        types = {column: pl.String for column in TEXT_COLUMNS if column in cells[0]}
        types.update({column: pl.Float64 for column in ["noise", *self._stored.numbers()]})
        source = io.BytesIO(text.getvalue().encode())
        runs: polars.DataFrame = pl.read_csv(
            source, schema_overrides=types, infer_schema_length=None
        )
        seconds = pl.Series("seconds", self._stored.seconds(), pl.Float64)
        return runs.insert_column(cells[0].index("message"), seconds)

    def table(self, name: str = "summary") -> polars.DataFrame:
        """Return one of the folder's tables, such as "summary", "paired" or "table"."""
        names = sorted(file.stem for file in self.folder.glob("*.csv"))
        if name not in names:
            raise ValueError(f"there is no table {name!r}; the folder has {', '.join(names)}")
        table: polars.DataFrame = _polars().read_csv(
            (self.folder / f"{name}.csv").read_bytes(), infer_schema_length=None
        )
        return table

    def image(self, row: int) -> Image:
        """Return the result of a run."""
        return self._stored.image(row)

    def data(self, row: int) -> Image:
        """Return the data that a run was given."""
        return self._stored.data(row)[0]

    def truth(self, row: int) -> Image | None:
        """Return the true image of a run, or None for a scan."""
        return self._stored.data(row)[1]

    def curve(self, row: int) -> polars.DataFrame:
        """Return the `iteration`, `seconds`, `residual` and relative error `re` along a run."""
        pl = _polars()
        schema = {"iteration": pl.Int64, **dict.fromkeys(("seconds", "residual", "re"), pl.Float64)}
        curve: polars.DataFrame = pl.DataFrame(self._stored.curve(row), schema, orient="row")
        return curve

    def _failures(self) -> str:
        """Say how many runs failed or diverged, and why the first did; nothing if none did."""
        broken = self._stored.broken()
        if not broken:
            return ""
        row, ending, message = broken[0]
        first = f"row {row} {ending} {message}".strip()
        return f"{len(broken)} of {len(self)} runs failed or diverged; {first}"


def load(folder: str | os.PathLike[str]) -> Results:
    """Read the results that `run` or the command has stored. Nothing is solved."""
    return Results(folder)
