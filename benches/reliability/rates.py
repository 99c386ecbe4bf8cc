"""How often preparing a sound scan harms it, how often a verdict is a false alarm, and how often a
fault is mended or named."""

import argparse
import json
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from faults import FAULTS, Fault, sound
from population import FINENESS, OBJECTS, Array, Sample, draw

# How the note of each step starts.
STEP_NOTES = {
    "repair": "interpolated",
    "lost views": "dropped",
    "beam": "levelled the beam",
    "alignment": "aligned",
    "rings": "removed rings",
}
ALL_OFF = ["--beam", "off", "--rings", "off", "--align", "off"]


@dataclass(frozen=True)
class Outcome:
    verdict: str
    notes: list[str]
    error: float

    def is_worse_than(self, other: "Outcome") -> bool:
        return self.error > 1.25 * other.error + 0.01

    def steps(self) -> list[str]:
        return [
            step
            for step, start in STEP_NOTES.items()
            if any(note.startswith(start) for note in self.notes)
        ]


def image_error(image: Array, sample: Sample) -> float:
    """Within the field of view. A small error of the axis moves the image of a half turn up or
    down, which does no harm, so the truth may move by a pixel and a half."""
    side = len(image)
    at = np.arange(side) - (side - 1) / 2
    field = np.hypot(at, at[:, None]) < 0.45 * sample.scanner.detectors
    fine = sample.scanner.fine_image(sample.parts, side).reshape(-1, side, FINENESS).mean(2)
    truths = (
        np.roll(fine, rows, 0).reshape(side, FINENESS, side).mean(1)[field] for rows in range(-6, 7)
    )
    return min(float(np.linalg.norm(image[field] - t) / np.linalg.norm(t)) for t in truths)


def reconstruct(irmgl: str, sample: Sample, views: Array, seed: int, *options: str) -> Outcome:
    rng, scanner = np.random.default_rng(seed), sample.scanner
    beam = scanner.photons * rng.normal(1, 0.02, scanner.detectors)
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "flat.npy"), rng.poisson(beam, (20, scanner.detectors)))
        np.save(Path(folder, "counts.npy"), rng.poisson(beam * np.exp(-views)))
        files = ["counts.npy", "--flat", "flat.npy", "-o", "image.npy", "--json", "--threads", "1"]
        command = [irmgl, "reconstruct", *files, *scanner.options(), *options]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode:
            return Outcome("refused", [done.stderr], np.inf)
        summary, image = json.loads(done.stdout), np.load(Path(folder, "image.npy"))
    return Outcome(summary["verdict"], summary["notes"], image_error(image, sample))


def compare(irmgl: str, fault: Fault, seed: int) -> tuple[Sample, Outcome, Outcome]:
    """The default on a scan with `fault`, and the sound scan with its true axis and no repairs."""
    rng = np.random.default_rng(seed)
    sample = draw(rng, list(OBJECTS)[seed % len(OBJECTS)])
    told = ["--center", str(sample.scanner.center), *ALL_OFF]
    default = reconstruct(irmgl, sample, fault(rng, sample), seed)
    return sample, default, reconstruct(irmgl, sample, sound(rng, sample), seed, *told)


def in_parallel(
    work: Callable[[int], tuple[Sample, Outcome, Outcome]], seeds: range
) -> Iterable[tuple[int, tuple[Sample, Outcome, Outcome]]]:
    with ProcessPoolExecutor() as pool:
        yield from zip(seeds, pool.map(work, seeds), strict=True)


def report_sound_scans(irmgl: str, seeds: range) -> None:
    acted: Counter[str] = Counter()
    harmed: Counter[str] = Counter()
    alarms: Counter[str] = Counter()
    for seed, (sample, default, told) in in_parallel(partial(compare, irmgl, sound), seeds):
        acted.update(["axis", *default.steps()])
        if default.is_worse_than(told):
            # Every step that acted takes the blame, and the axis if none did.
            harmed.update(["any step", *(default.steps() or ["axis"])])
        if default.verdict != "good":
            alarms.update(["any verdict", default.verdict])
        if default.is_worse_than(told) or default.verdict != "good":
            figures = f"{default.error:.3f} against {told.error:.3f}"
            print(f"seed {seed}, {sample.kind}: {default.verdict}, {figures}", default.steps())
    print(f"\nOf {len(seeds)} sound scans:\n\n| Step | Acts on | Harms |\n|---|--:|--:|")
    for step in [*STEP_NOTES, "axis"]:
        print(f"| {step} | {acted[step]} | {harmed[step]} |")
    print(f"| any step | | {harmed['any step']} |\n\nFalse alarms: {dict(alarms)}\n")


def report_faults(irmgl: str, seeds: range) -> None:
    print(f"Of {len(seeds)} scans with each fault:\n")
    print("| Fault | Right image | Warning | Neither |\n|---|--:|--:|--:|")
    for name, fault in FAULTS.items():
        results = [both for _, (_, *both) in in_parallel(partial(compare, irmgl, fault), seeds)]
        wrong = [default for default, told in results if default.is_worse_than(told)]
        silent = sum(default.verdict == "good" for default in wrong)
        print(f"| {name} | {len(results) - len(wrong)} | {len(wrong) - silent} | {silent} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("irmgl", type=lambda path: str(Path(path).resolve()))
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--sound", type=int, default=600, help="the number of sound scans")
    parser.add_argument("--faulty", type=int, default=60, help="the number of scans for each fault")
    given = parser.parse_args()
    report_sound_scans(given.irmgl, range(given.first_seed, given.first_seed + given.sound))
    report_faults(given.irmgl, range(given.first_seed, given.first_seed + given.faulty))
