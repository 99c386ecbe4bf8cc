"""A seeded population of scans. The objects are ellipses, whose line integrals are exact."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Each detector and each side of a pixel is the mean of this many samples.
FINENESS = 4


@dataclass(frozen=True)
class Ellipse:
    """Lengths are in half-widths of the detector."""

    value: float
    x: float
    y: float
    long: float
    short: float
    turn: float = 0.0


def disc(value: float, x: float, y: float, radius: float) -> Ellipse:
    return Ellipse(value, x, y, radius, radius)


def tube(value: float, radius: float, wall: float) -> list[Ellipse]:
    return [disc(value, 0, 0, radius), disc(-value, 0, 0, radius - wall)]


def scattered(
    rng: Generator, count: int, reach: float, radius: float, values: list[float]
) -> list[Ellipse]:
    """Up to `count` discs of about `radius` that do not touch, within `reach` of the axis."""
    discs: list[Ellipse] = []
    for _ in range(count):
        distance, turn = reach * np.sqrt(rng.random()), rng.uniform(0, 2 * np.pi)
        size = radius * rng.uniform(0.6, 1.4)
        new = disc(rng.choice(values), distance * np.cos(turn), distance * np.sin(turn), size)
        if all(np.hypot(new.x - old.x, new.y - old.y) > size + old.long for old in discs):
            discs.append(new)
    return discs


def body(rng: Generator, radius: float) -> list[Ellipse]:
    x, y = rng.uniform(-0.04, 0.04, 2) * radius
    outline = Ellipse(1, x, y, radius, radius * rng.uniform(0.75, 1), rng.uniform(0, np.pi))
    return [outline, *scattered(rng, 12, 0.58 * radius, 0.07 * radius, [-0.7, -0.3, 0.3, 1])]


def moved(parts: list[Ellipse], x: float, y: float) -> list[Ellipse]:
    return [replace(part, x=part.x + x, y=part.y + y) for part in parts]


OBJECTS: dict[str, Callable[[Generator], list[Ellipse]]] = {
    "body": lambda rng: body(rng, rng.uniform(0.6, 0.88)),
    "off the axis": lambda rng: moved(body(rng, 0.3), *rng.uniform(-0.4, 0.4, 2)),
    "thin holder": lambda rng: [*tube(0.2, rng.uniform(0.85, 0.93), 0.04), *body(rng, 0.3)],
    "light matrix": lambda rng: [
        disc(rng.uniform(0.01, 0.05), 0, 0, rng.uniform(0.7, 0.92)),
        *moved(body(rng, 0.25), *rng.uniform(-0.15, 0.15, 2)),
    ],
    "plate": lambda rng: [
        Ellipse(1, 0.03, -0.04, 0.75, rng.uniform(0.03, 0.08), rng.uniform(0, np.pi))
    ],
    "beads": lambda rng: scattered(rng, 7, 0.8, 0.02, [1]),
    "grains": lambda rng: [disc(0.05, 0, 0, 0.75), *scattered(rng, 15, 0.65, 0.018, [2])],
    "wire on the axis": lambda rng: [*body(rng, 0.6), disc(12, 0, 0, rng.uniform(0.015, 0.04))],
    "nested tubes": lambda rng: [
        disc(0.3, 0, 0, 0.85),
        *(
            part
            for radius in np.arange(0.15, 0.8, rng.uniform(0.08, 0.2))
            for part in tube(1, radius, 0.03)
        ),
    ],
    "foam": lambda rng: [disc(1, 0.02, 0.01, 0.85), *scattered(rng, 150, 0.76, 0.05, [-1])],
    "wider than the detector": lambda rng: body(rng, rng.uniform(1.35, 1.7)),
    "porous holder": lambda rng: [
        disc(0.15, 0, 0, 1.9),
        *(pore for pore in scattered(rng, 500, 1.8, 0.06, [-0.15])),
        *body(rng, 0.35),
    ],
}


@dataclass(frozen=True)
class Scanner:
    views: int
    arc: float
    detectors: int
    center: float
    photons: float
    # From the axis, in detectors, which are measured at the axis. Infinite for a parallel beam.
    source_distance: float

    def options(self) -> list[str]:
        fan = ["--source-distance", str(self.source_distance), "--detector-distance", "0"]
        turn = ["--angles", str(self.views), "--arc", str(self.arc)]
        return turn + fan if np.isfinite(self.source_distance) else turn

    def line_integrals(self, parts: list[Ellipse], shifts: Array | float = 0.0) -> Array:
        """With each view moved along the detector by its one of `shifts`."""
        fine = (np.arange(FINENESS * self.detectors) + 0.5) / FINENESS - 0.5
        along = fine - self.center - np.reshape(shifts, (-1, 1))
        fan_angle = np.arctan(along / self.source_distance)
        angle = np.radians(np.arange(self.views) * self.arc / self.views)[:, None] - fan_angle
        offset = along * np.cos(fan_angle) / (self.detectors / 2)
        cos, sin = np.cos(angle), np.sin(angle)
        total = np.zeros(angle.shape)
        for part in parts:
            across = cos * np.cos(part.turn) + sin * np.sin(part.turn)
            width = part.short**2 + (part.long**2 - part.short**2) * across**2
            miss = offset - part.x * cos - part.y * sin
            chord = 2 * part.long * part.short * np.sqrt((width - miss**2).clip(0)) / width
            total += part.value * chord
        return np.asarray(total.reshape(self.views, -1, FINENESS).mean(2) * self.detectors / 2)

    def fine_image(self, parts: list[Ellipse], side: int) -> Array:
        """The object on a grid FINENESS times as fine as an image of `side` pixels."""
        at = ((np.arange(FINENESS * side) + 0.5) / FINENESS - side / 2) / (self.detectors / 2)
        image = np.zeros((len(at), len(at)))
        for part in parts:
            rows, columns = abs(-at - part.y) <= part.long, abs(at - part.x) <= part.long
            x, y = at[columns] - part.x, -at[rows, None] - part.y
            cos, sin = np.cos(part.turn), np.sin(part.turn)
            distance = np.hypot((x * cos + y * sin) / part.long, (y * cos - x * sin) / part.short)
            image[np.ix_(rows, columns)] += part.value * (distance <= 1)
        return image


@dataclass(frozen=True)
class Sample:
    kind: str
    scanner: Scanner
    # In attenuation per detector.
    parts: list[Ellipse]


def draw(rng: Generator, kind: str) -> Sample:
    detectors = int(rng.choice([96, 128, 160]))
    arc, source_distance = [(180, np.inf), (180, np.inf), (360, np.inf), (360, 2.5 * detectors)][
        rng.integers(4)
    ]
    scanner = Scanner(
        views=int(rng.choice([30, 60, 120, 240])),
        arc=arc,
        detectors=detectors,
        center=(detectors - 1) / 2 + rng.uniform(-2, 2),
        photons=10 ** rng.uniform(3.3, 5),
        source_distance=source_distance,
    )
    parts = OBJECTS[kind](rng)
    scale = rng.uniform(0.5, 2.5) / scanner.line_integrals(parts).max()
    return Sample(kind, scanner, [replace(part, value=scale * part.value) for part in parts])
