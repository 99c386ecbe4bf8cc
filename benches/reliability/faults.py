"""The faults that a scan of the population may be given."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from population import Array, Sample
from scipy.ndimage import gaussian_filter1d

Fault = Callable[[Generator, Sample], Array]


def sound(rng: Generator, sample: Sample) -> Array:
    return sample.scanner.line_integrals(sample.parts)


def uneven_beam(rng: Generator, sample: Sample) -> Array:
    across = np.linspace(-1, 1, sample.scanner.detectors)
    return np.asarray(
        sound(rng, sample) + rng.uniform(-0.1, 0.1) + rng.uniform(-0.03, 0.03) * across
    )


def changing_beam(rng: Generator, sample: Sample) -> Array:
    fading = np.linspace(0, rng.uniform(0, 0.15), sample.scanner.views)
    return np.asarray(sound(rng, sample) + rng.normal(fading, rng.uniform(0, 0.03))[:, None])


def unequal_gains(rng: Generator, sample: Sample) -> Array:
    return sound(rng, sample) + rng.normal(0, rng.uniform(0.01, 0.03), sample.scanner.detectors)


def faulty_detectors(rng: Generator, sample: Sample) -> Array:
    views = sound(rng, sample)
    views[:, rng.choice(sample.scanner.detectors, 4)] += rng.choice([-1, 1], 4) * rng.uniform(
        0.1, 0.4, 4
    )
    return views


def wide_rings(rng: Generator, sample: Sample) -> Array:
    bands = gaussian_filter1d(rng.normal(size=sample.scanner.detectors), rng.uniform(1.5, 3))
    return np.asarray(sound(rng, sample) + 0.03 * bands / bands.std())


def jitter(rng: Generator, sample: Sample) -> Array:
    shifts = rng.normal(0, rng.uniform(0.5, 1.5), sample.scanner.views)
    return sample.scanner.line_integrals(sample.parts, shifts - shifts.mean())


def hardening(rng: Generator, sample: Sample) -> Array:
    """Half of the photons are absorbed more easily than the mean, and half less."""
    views, spread = sound(rng, sample), rng.uniform(0.4, 0.7)
    return np.asarray(views - np.log(np.cosh(spread * views)))


def lost_views(rng: Generator, sample: Sample) -> Array:
    views = sound(rng, sample)
    first = rng.integers(sample.scanner.views - 2)
    views[first : first + 2] = 30
    return views


FAULTS: dict[str, Fault] = {
    "a beam unlike the flat field": uneven_beam,
    "a beam that fades and flickers": changing_beam,
    "unequal gains": unequal_gains,
    "faulty detectors": faulty_detectors,
    "wide rings": wide_rings,
    "jitter": jitter,
    "beam hardening": hardening,
    "views with no beam": lost_views,
}
