"""Loads a user's script, and calls a function of it for every task that irmgl sends.

The script's path is the only argument. `link.rs` describes the messages.
"""

# ruff: noqa: E402
from __future__ import annotations

import sys

# The experiment's folder must not hide the modules below; `load` puts it back.
sys.path[:] = [entry for entry in sys.path if entry]

import difflib
import functools
import importlib.util
import inspect
import json
import math
import os
import random
import threading
import time
import traceback
from collections.abc import Callable
from importlib import machinery
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NoReturn

try:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray
    from scipy.sparse.linalg import LinearOperator
except ImportError as missing:
    sys.exit(f"{sys.executable} needs NumPy and SciPy ({missing}); IRMGL_PYTHON names another")

FLOAT = np.dtype("<f4")
OTHER_PROCESS = "problem.operator and problem.report work in threads, but not in other processes"
KEPT_OPERATORS = 8
# These list the folders on `sys.path`, whatever the method does.
IMPORT_SYSTEM = ("importlib", "_frozen_importlib", "pkgutil", "pkg_resources")


class Pipe:
    """Takes standard input and output for itself, out of reach of `print` and `input`."""

    def __init__(self) -> None:
        self.reader, self.writer = open(os.dup(0), "rb"), open(os.dup(1), "wb")
        with open(os.devnull, "rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        sys.stdout = sys.stderr  # It escapes what it cannot encode.
        self.owner, self.lock = os.getpid(), threading.Lock()
        self.resumed = time.perf_counter()
        self.writer.write(b"irmgl worker\n")

    def send(self, kind: str, array: NDArray[Any] | None = None, **fields: object) -> None:
        seconds = time.perf_counter() - self.resumed
        with np.errstate(all="ignore"):
            values = np.asarray(() if array is None else array, FLOAT)
        header = {"kind": kind, "seconds": seconds, "shape": values.shape, "values": values.size}
        text = json.dumps({**header, **fields}, ensure_ascii=False)
        self.writer.write(text.encode(errors="replace") + b"\n" + values.tobytes())
        self.writer.flush()

    def receive(self) -> tuple[dict[str, Any], NDArray[Any]]:
        line = self.reader.readline()
        if not line:
            # irmgl has died. Its keeper finds our children only while we are still here.
            time.sleep(2)
            os._exit(1)
        header = json.loads(line)
        values = np.frombuffer(self.reader.read(FLOAT.itemsize * header["values"]), FLOAT)
        self.resumed = time.perf_counter()
        return header, values


class Call:
    """The right to use the pipe, for as long as one call of the user's function lasts."""

    def __init__(self, pipe: Pipe) -> None:
        self.pipe, self.has_ended = pipe, False

    def ask(self, kind: str, array: NDArray[Any]) -> NDArray[Any]:
        # Before the lock: a forked process may have inherited it locked.
        if os.getpid() != self.pipe.owner:
            raise RuntimeError(OTHER_PROCESS)
        with self.pipe.lock:
            if self.has_ended:
                raise RuntimeError("this problem belongs to a run that has ended")
            self.pipe.send(kind, array)
            return self.pipe.receive()[1]

    def end(self, kind: str, array: NDArray[Any] | None = None, **fields: object) -> None:
        if os.getpid() != self.pipe.owner:
            os._exit(1)
        with self.pipe.lock:
            self.has_ended = True
            self.pipe.send(kind, array, **fields)

    def __reduce__(self) -> NoReturn:
        raise RuntimeError(OTHER_PROCESS)

    def __deepcopy__(self, _: object) -> Call:
        return self


def real_array(value: object, what: str) -> NDArray[Any]:
    if value is None:
        raise TypeError(f"{what} is None, not an array")
    if np.ma.is_masked(value):  # type: ignore[no-untyped-call, unused-ignore]
        raise TypeError(f"{what} has masked values; fill them in")
    unfit = f"{what} is a {type(value).__name__}, not an array of numbers"
    try:
        array = np.asarray(value)
    except ValueError:
        raise TypeError(unfit) from None
    if array.dtype.kind == "c":
        raise TypeError(f"{what} is complex; take its real part or its magnitude")
    if array.dtype.kind not in "biuf":
        raise TypeError(unfit)
    return array


def each_vector(
    product: Callable[[Any], NDArray[Any]], vectors: ArrayLike, length: int
) -> NDArray[Any]:
    """Apply `product` to a vector, a column or, as SciPy 1.18 asks, a batch along the last axis."""
    array = np.asarray(vectors)
    if array.shape[-1:] != (length,):
        array = array.ravel()
    return np.apply_along_axis(lambda vector: product(vector).ravel(), -1, array)


class Operator(LinearOperator):  # type: ignore[misc]
    """`A @ x` and `A.T @ y` take flat arrays. irmgl computes them, in single precision."""

    def __init__(
        self, run: Call, image_shape: tuple[int, ...], data_shape: tuple[int, ...]
    ) -> None:
        self._run, self.image_shape, self.data_shape = run, image_shape, data_shape
        sizes = int(np.prod(data_shape)), int(np.prod(image_shape))
        super().__init__(dtype=np.float32, shape=sizes)

    def forward(self, image: ArrayLike) -> NDArray[Any]:
        """Apply the operator to an array of `image_shape`."""
        return self._apply("forward", image, self.image_shape).reshape(self.data_shape)

    def backward(self, data: ArrayLike) -> NDArray[Any]:
        """Apply the exact transpose to an array of `data_shape`."""
        return self._apply("backward", data, self.data_shape).reshape(self.image_shape)

    def _matvec(self, image: NDArray[Any]) -> NDArray[Any]:
        return each_vector(self.forward, image, self.shape[1])

    def _rmatvec(self, data: NDArray[Any]) -> NDArray[Any]:
        return each_vector(self.backward, data, self.shape[0])

    def _apply(self, kind: str, value: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
        array = real_array(value, f"the argument of {kind}")
        if array.shape not in (shape, (math.prod(shape),)):
            raise ValueError(f"{kind} needs an array of shape {shape}, not {array.shape}")
        return self._run.ask(kind, array).astype(np.result_type(array, np.float32))


class Problem:
    """All that a method may know."""

    def __init__(self, run: Call, header: dict[str, Any], values: NDArray[Any]) -> None:
        def image(place: dict[str, Any]) -> NDArray[np.float32]:
            offset, shape = place["offset"], place["shape"]
            return values[offset : offset + math.prod(shape)].reshape(shape).astype(np.float32)

        self._run = run
        self.data, self.start = image(header["data"]), image(header["start"])
        self.shape: tuple[int, ...] = self.start.shape
        self.noise_norm: float = header["noise_norm"]
        self.seed: int = header["seed"]
        self.operator = Operator(run, self.shape, self.data.shape)
        self.geometry = {
            name: image(fact) if isinstance(fact, dict) else fact
            for name, fact in header["geometry"].items()
        }

    def report(self, image: ArrayLike) -> None:
        """Add a point to the curves, and count an iteration."""
        self._run.ask("report", real_array(image, "a reported image"))


class UserOperator:
    """What the user's function returns for `kind = "python"`, checked."""

    def __init__(self, made: Any, image_shape: tuple[int, ...]) -> None:
        for needed in ("matvec", "rmatvec", "shape"):
            if not hasattr(made, needed):
                raise TypeError(
                    f"the {type(made).__name__} that it returned has no {needed}; "
                    "wrap a matrix in scipy.sparse.linalg.aslinearoperator"
                )
        samples, pixels = (int(side) for side in made.shape)
        if pixels != math.prod(image_shape):
            raise ValueError(f"its shape is {tuple(made.shape)}, but the image is {image_shape}")
        self.made, self.lengths = made, {"matvec": samples, "rmatvec": pixels}
        stated = tuple(getattr(made, "data_shape", image_shape))
        # Data are rows of samples, however many axes the rows are stated in.
        width = int(stated[-1]) if len(stated) > 1 and math.prod(stated) == samples else samples
        self.data_shape = [samples // width, width]
        # This shows the files that the products import or read.
        self.multiply("rmatvec", self.multiply("matvec", np.ones(pixels, np.float32)))

    def multiply(self, product: str, vector: NDArray[Any]) -> NDArray[Any]:
        # The copy is one that the user's code may overwrite.
        answer = getattr(self.made, product)(vector.astype(np.float32))
        result = real_array(answer, f"the result of {product}").ravel()
        if result.size != self.lengths[product]:
            raise ValueError(f"{product} gave {result.size} values, not {self.lengths[product]}")
        if np.isfinite(vector).all() and np.isnan(result).any():
            raise ValueError(f"{product} gave NaN")
        return result


class FreshLoader(machinery.SourceFileLoader):
    """Compiles the source every time: a .pyc misses an edit made within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


def is_installed(path: str) -> bool:
    """Whether `path` is a library's or this program's, rather than the user's."""
    parts = Path(path).parts
    in_packages = "site-packages" in parts or "dist-packages" in parts
    return in_packages or path.startswith(("<", os.path.dirname(os.__file__)))


def fresh_finder(folder: str) -> machinery.FileFinder:
    if is_installed(folder) or not os.path.isdir(folder):
        raise ImportError("left to the usual finders")
    return machinery.FileFinder(
        folder,
        (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
        (FreshLoader, machinery.SOURCE_SUFFIXES),
        (machinery.SourcelessFileLoader, machinery.BYTECODE_SUFFIXES),
    )


def stamp(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


class FileLog:
    """Hears of each file that Python opens or looks for, so that the cache knows a result's inputs.

    Code counts wherever it lies, unless it is installed. Data count in the folders of the
    experiment and of the script; elsewhere they are the system's, such as fonts and caches.
    """

    def __init__(self, script: Path) -> None:
        self.folder = os.getcwd()
        self.data_folders = tuple(os.path.realpath(own) + os.sep for own in (".", script.parent))
        self.first_stamps: dict[str, tuple[int, int] | None] = {}
        self.writable: set[str] = set()
        self.modules: set[str] = set()
        self.listed: set[str] = set()
        self.is_folder = os.path.isdir
        sys.addaudithook(self.hear)
        # These raise no audit event.
        for name in ("exists", "isfile", "isdir"):
            setattr(os.path, name, self.noting_absence(getattr(os.path, name)))
        for name in ("exists", "is_file", "is_dir"):
            setattr(Path, name, self.noting_absence(getattr(Path, name)))

    def noting_absence(self, test: Callable[..., bool]) -> Callable[..., bool]:
        @functools.wraps(test)
        def noted_test(*arguments: Any, **options: Any) -> bool:
            is_there = test(*arguments, **options)
            if not is_there and arguments and isinstance(arguments[0], (str, bytes, os.PathLike)):
                self.note(arguments[0])
            return is_there

        return noted_test

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            self.note(arguments[0], writes=bool(arguments[2] & (os.O_WRONLY | os.O_RDWR)))
        elif event == "os.rename":
            self.note(arguments[1], writes=True)
        elif event in ("os.listdir", "os.scandir") and not isinstance(arguments[0], int):
            caller = sys._getframe(1).f_globals.get("__name__", "")
            path = os.path.abspath(os.fsdecode(arguments[0] or "."))
            if (
                not caller.startswith(IMPORT_SYSTEM)
                and self.is_own(path)
                and not is_installed(path)
            ):
                self.listed.add(os.path.relpath(path, self.folder))

    def is_own(self, folder: str) -> bool:
        spellings = folder + os.sep, os.path.realpath(folder) + os.sep
        return any(spelling.startswith(self.data_folders) for spelling in spellings)

    def note(self, name: Any, *, writes: bool = False) -> None:
        path = os.path.abspath(os.fsdecode(name))
        if "\0" in path or is_installed(path) or self.is_folder(path):
            return
        folder, file = os.path.split(path)
        if os.path.basename(folder) == "__pycache__":
            path, writes = os.path.join(os.path.dirname(folder), file.split(".")[0] + ".py"), False
        is_code = path.endswith(tuple(machinery.all_suffixes()))
        if is_code or writes or self.is_own(folder):
            self.first_stamps.setdefault(path, stamp(path))
            if writes:
                self.writable.add(path)

    def report(self) -> dict[str, list[str]]:
        # Compiled modules are loaded with no call of `open`.
        for name in set(sys.modules) - self.modules:
            file = inspect.getattr_static(sys.modules.get(name), "__file__", None)
            if isinstance(file, str):
                self.note(file)
            self.modules.add(name)
        lists: dict[str, list[str]] = {"inputs": [], "changed": [], "outputs": []}
        for path, first in list(self.first_stamps.items()):
            now, name = stamp(path), os.path.relpath(path, self.folder)
            if now is None and (first is not None or path in self.writable):
                del self.first_stamps[path]  # It was a temporary file.
            elif now != first and path in self.writable:
                lists["outputs"].append(name)
            else:
                lists["inputs"].append(name)
                lists["changed"] += [name] * (now != first)
        return {**lists, "listed": sorted(self.listed)}


def load(script: Path) -> ModuleType:
    sys.argv = [str(script)]
    sys.path[:0] = [str(script.parent), os.getcwd()]
    sys.path_hooks.insert(0, fresh_finder)
    sys.path_importer_cache.clear()
    # Dataclasses and pickle look the module up by name, and so does a spawned process.
    name = "irmgl_script" if script.stem in sys.modules or "." in script.stem else script.stem
    loader = FreshLoader(name, str(script))
    spec = importlib.util.spec_from_file_location(name, script, loader=loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


def describe(error: BaseException) -> dict[str, str]:
    """The type and text of `error` with the user's last line, and its traceback for the log."""
    if isinstance(error, SystemExit):
        cause = f"SystemExit: sys.exit({error.code!r}) was called"
    else:
        text = " ".join(str(error).split())[:1000]
        cause = f"{type(error).__name__}: {text}" if text else type(error).__name__
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not is_installed(frame.filename)]
    if own:
        cause += f" ({os.path.basename(own[-1].filename)}, line {own[-1].lineno})"
    lines = traceback.format_exception(type(error), error, error.__traceback__)
    return {"cause": cause, "traceback": "".join(lines)}


def seed_generators(seed: int) -> None:
    """Make a method's draws depend on its run, not on what this worker ran before."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
    if "torch" in sys.modules:
        sys.modules["torch"].manual_seed(seed)


class Script:
    """The user's script, loaded."""

    def __init__(self, path: Path) -> None:
        self.files = FileLog(path)
        self.module, self.name = load(path), path.name
        self.functions: dict[str, Callable[..., object]] = {}
        self.calls: set[object] = set()
        self.operators: dict[str, UserOperator] = {}

    def look_for(self, name: str) -> str:
        """Find `solve` or `Net.solve`, and return why there is no such function, or nothing."""
        if name in self.functions:
            return ""
        owner: Any = None
        found: Any = self.module
        for part in name.split("."):
            owner, found = found, getattr(found, part, None)
        if not callable(found):
            nearest = difflib.get_close_matches(part, dir(owner), 1)
            advice = f". Did you mean {nearest[0]!r}?" if nearest and nearest != [part] else ""
            return f"{self.name} has no function {name!r}{advice}"
        if inspect.isclass(owner) and list(inspect.signature(found).parameters)[:1] == ["self"]:
            found = getattr(owner(), part)
        self.functions[name] = found
        return ""

    def call(self, run: Call, header: dict[str, Any], values: NDArray[Any]) -> None:
        name, parameters = header["function"], header["parameters"]
        if cause := self.look_for(name):
            run.end("failure", cause=cause)
            return
        parameters.update({key: float(parameters[key]) for key in header["not_finite"]})
        function = functools.partial(self.functions[name], **parameters)
        if header["task"] == "solve":
            self.solve(run, function, name, Problem(run, header, values))
        elif header["task"] == "score":
            image, truth = values.reshape(2, *header["shape"]).astype(np.float32)
            seed_generators(0)
            score = real_array(function(image, truth), "the score")
            run.end("result", score, report={"is_first_call": False, **self.files.report()})
        else:
            self.use_operator(run, function, header, values)

    def use_operator(
        self, run: Call, make: Callable[..., object], header: dict[str, Any], values: NDArray[Any]
    ) -> None:
        key = json.dumps([header["function"], header["parameters"], header["shape"]])
        if key not in self.operators:
            # Runs come ordered by problem, and an operator may be large.
            if len(self.operators) == KEPT_OPERATORS:
                del self.operators[next(iter(self.operators))]
            seed_generators(0)
            shape = tuple(header["shape"])
            self.operators[key] = UserOperator(make(shape), shape)
        operator = self.operators[key]
        if header["task"] == "describe":
            report = {"is_first_call": False, **self.files.report()}
            run.end("result", None, data_shape=operator.data_shape, report=report)
        else:
            run.end("result", operator.multiply(header["task"], values))

    def solve(self, run: Call, method: Callable[..., object], name: str, problem: Problem) -> None:
        seed_generators(problem.seed)
        # A compiler such as JAX's starts again for every shape.
        signature = name, problem.shape, problem.data.shape
        is_first_call = signature not in self.calls
        self.calls.add(signature)

        run.pipe.resumed = time.perf_counter()
        image = real_array(method(problem), "the result")
        returned = time.perf_counter()
        report = {"is_first_call": is_first_call, **self.files.report()}
        run.pipe.resumed += time.perf_counter() - returned
        run.end("result", image, report=report)


def main() -> None:
    pipe = Pipe()
    run = Call(pipe)
    try:
        script = Script(Path(sys.argv[1]))
        folder = os.getcwd()
        run.end("ready")
        while True:
            header, values = pipe.receive()
            if "exit" in header:
                return
            run = Call(pipe)
            os.chdir(folder)  # The last run may have left it.
            if "look_for" in header:
                run.end("ready", cause=script.look_for(header["look_for"]))
            else:
                script.call(run, header, values)
    except BaseException as error:
        run.end("failure", None, **describe(error))
        # irmgl now kills us, with all that the script has started.
        pipe.receive()


if __name__ == "__main__":
    main()
