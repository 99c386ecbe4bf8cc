"""What preparing a sound scan adds to the time of `irmgl reconstruct`.

Usage: python cost.py IRMGL
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from population import Scanner, body
from rates import ALL_OFF

ROUNDS = 9
# The start is zero and no step is taken, so this reads, prepares and writes.
NO_SOLVE = ["--method", "none", "--init", "zero", "--intensity-scale", "none"]


def seconds(commands: list[list[str]], folder: str) -> list[float]:
    """The median time of each command. They run in turns, since a machine's speed drifts."""
    times = np.zeros((ROUNDS, len(commands)))
    for turn, index in np.ndindex(times.shape):
        start = time.perf_counter()
        subprocess.run(commands[index], cwd=folder, check=True, capture_output=True)
        times[turn, index] = time.perf_counter() - start
    return list(np.median(times, 0))


if __name__ == "__main__":
    irmgl, rng = str(Path(sys.argv[1]).resolve()), np.random.default_rng(0)
    print("| Detectors, views, arc | Seconds | The steps add | With reading and writing |")
    print("|---|--:|--:|--:|")
    for detectors, views, arc in [(128, 90, 180), (256, 360, 360), (1024, 450, 180)]:
        scanner = Scanner(views, arc, detectors, detectors / 2 + 1.3, 2e4, np.inf)
        attenuation = scanner.line_integrals(body(rng, 0.8)) * 1.5 / detectors
        with tempfile.TemporaryDirectory() as folder:
            np.save(Path(folder, "counts.npy"), rng.poisson(scanner.photons * np.exp(-attenuation)))
            np.save(Path(folder, "flat.npy"), rng.poisson(scanner.photons, (100, detectors)))
            files = ["counts.npy", "--flat", "flat.npy", "-o", "image.npy"]
            whole = [irmgl, "reconstruct", *files, *scanner.options()]
            told = ["--center", str(scanner.center), *ALL_OFF]
            commands = [whole, whole + NO_SOLVE, whole + NO_SOLVE + told, [irmgl, "--version"]]
            total, prepared, unprepared, start = seconds(commands, folder)
        steps, around = prepared - unprepared, prepared - start
        shares = f"{steps / (total - steps):.0%} | {around / (total - around):.0%}"
        print(f"| {detectors}, {views}, {arc}° | {total:.2f} | {shares} |")
