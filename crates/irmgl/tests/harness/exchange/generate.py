"""Write disc.h5: a Data Exchange scan of a disc, from its exact chords. Needs h5py."""

from pathlib import Path

import h5py
import numpy as np

degrees = np.arange(36) * 5.0
theta, offsets = np.radians(degrees)[:, None], np.arange(40) - 20.5
chords = 2 * np.sqrt(np.maximum(8**2 - (offsets - 4 * np.cos(theta) - 3 * np.sin(theta)) ** 2, 0))
counts = 100 + 20000 * np.exp(-np.stack([0.02 * chords, 0.04 * chords], axis=1))
with h5py.File(Path(__file__).with_name("disc.h5"), "w") as file:
    file["exchange/data"] = counts.round().astype(np.uint16)
    file["exchange/data_white"] = np.full((2, 2, 40), 20100, np.uint16)
    file["exchange/data_dark"] = np.full((2, 2, 40), 100, np.uint16)
    file["exchange/theta"] = degrees
