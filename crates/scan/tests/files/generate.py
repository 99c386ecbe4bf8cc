"""Writes the scans of main.rs with h5py and SciPy.

Each has 4 views of 4 slices of 16 detectors. The attenuation is a hump in the middle,
times 1 + the slice's index. The flat level differs from slice to slice.
"""

import os

import h5py
import numpy as np
import scipy.io

os.chdir(os.path.dirname(os.path.abspath(__file__)))
DARK = 100
slices = np.arange(4)[:, None]
attenuation = (1 + slices) * np.maximum(0, 5 - abs(np.arange(16) - 7.5)) / 20
beam = np.broadcast_to(1000.0 * (1 + slices), attenuation.shape)
views = np.stack([DARK + beam * np.exp(-attenuation)] * 4).astype("f4")
flats = np.stack([DARK + beam] * 4).astype("u2")
darks = np.full_like(flats, DARK)
theta = np.array([10.0, 50, 90, 130])


def create(name: str) -> h5py.File:
    return h5py.File(name, "w", libver="v110")


def exchange(file: h5py.File, group: str, **datasets: object) -> None:
    for name, value in datasets.items():
        file[f"{group}/{name}"] = value


with create("exchange.h5") as file:
    exchange(file, "exchange", data=views, data_white=flats, data_dark=darks, theta=theta)
    data, dark = file["exchange/data"], h5py.SoftLink("/exchange/data_dark")
    exchange(file, "exchange1", data=2 * views, data_white=2 * flats, data_dark=2 * darks)
    file["exchange1/theta"] = theta + 1
    exchange(file, "exchange_axes", data=views.swapaxes(0, 1), data_white=flats, data_dark=dark)
    file["exchange_axes/data"].attrs["axes"] = "y:theta:x"
    file["exchange_axes/data_white"].attrs["axes"] = "theta_white:y:x"
    white = file["exchange/data_white"]
    exchange(file, "exchange_level", data=data, data_white=white, data_dark=0 * darks[:1])
    file["process/acquisition/dark_fields/dark_field_value"] = [DARK]
    lost = h5py.ExternalLink("absent.h5", "/dark")
    exchange(file, "exchange_lost", data=data, data_white=white, data_dark=lost)
    file["measurement/sample/shape"] = "cone"

with create("no-theta.h5") as file:
    exchange(file, "exchange", data=views, data_white=flats, data_dark=darks)

# A blob that circles the axis once in 24 views.
with create("full-turn-no-theta.h5") as file:
    middles = 15.5 + 6 * np.cos(np.arange(24) * np.pi / 12)
    blob = np.exp(-(((np.arange(32) - middles[:, None, None]) / 2) ** 2))
    exchange(file, "exchange", data=blob.astype("f4"))

with create("nxtomo.nx") as file:
    junk = 0 * views[0] + 7
    before, after = flats[0] - 50, flats[0] + 50
    frames = np.stack([darks[0], before, *views[:2], junk, *views[2:], after, junk])
    angles = np.radians([np.nan, 0, *theta[:2], 70, *theta[2:], 0, 10])
    detector = file.create_group("first/instrument/detector")
    detector["data"] = frames.astype("f4")
    detector["image_key"] = [2, 1, 0, 0, 3, 0, 0, 1, 0]
    detector["image_key_control"] = [2, 1, 0, 0, 3, 0, 0, 1, -1]
    file["first/sample/rotation_angle"] = angles
    file["first/sample/rotation_angle"].attrs["units"] = "rad"
    file["first/instrument/source/distance"] = -145.0
    for entry in ["near", "curved"]:
        file[f"{entry}/sample"] = h5py.SoftLink("/first/sample")
        for name in detector:
            file[f"{entry}/instrument/detector/{name}"] = detector[name]
    file["near/instrument/source/distance"] = -200.0
    file["near/instrument/source/distance"].attrs["units"] = "mm"
    file["curved/instrument/detector/shape"] = "cylindrical"

with create("one-entry.nx") as file:
    file["entry"] = h5py.ExternalLink("nxtomo.nx", "/first")

with create("ordinary.nxs") as file:
    camera = file.create_group("entry/instrument/camera")
    camera["data"] = np.concatenate([darks, flats, views]).astype("f4")
    camera["image_key"] = [2] * 4 + [1] * 4 + [0] * 4
    file["entry/instrument/mirror/shape"] = "curved"
    file["entry/instrument/source/type"] = "helical undulator"
    file["entry/instrument/fluorescence_detector/shape"] = "cylindrical"
    file["entry/logs/temperature"] = h5py.ExternalLink("absent.h5", "/kelvin")

# The hump is two detectors off the middle. Each entry stores it flipped, and says so its own way.
with create("flipped.nx") as file:
    for entry, flip, value in [
        ("nexus", "transformations/ry", 180),
        ("esrf", "transformations/rz", 180),
        ("legacy", "x_flipped", 1),
    ]:
        detector = file.create_group(f"{entry}/instrument/detector")
        detector["data"] = np.roll(np.stack([attenuation] * 4), 2, 2)[..., ::-1].astype("f4")
        detector["image_key"], detector[flip] = [0] * 4, value
    file["nexus"].attrs["NeXus_Coordinate_System"] = "McStas"

parameters = {"geometryType": "Cone", "distanceSourceOrigin": 400, "distanceSourceDetector": 550}
volume = np.stack([attenuation[:3]] * 4)
structs = {
    "Slice": {"sinogram": volume[:, 1], "parameters": parameters},
    "Volume": {"sinogram": volume.transpose(2, 0, 1), "parameters": parameters},
}
scipy.io.savemat("helsinki.mat", structs, do_compression=True)
