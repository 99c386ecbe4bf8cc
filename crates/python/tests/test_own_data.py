import csv
import subprocess
import sys
from pathlib import Path

import irmgl
import numpy as np
import pytest
from scipy import ndimage

COMMAND = Path(sys.executable).with_name("irmgl")
TRUTH = 40 * irmgl.shepp_logan(48)
FAN = {"source_distance": 90, "detector_distance": 30}


def run(folder, *arguments):
    subprocess.run([COMMAND, *arguments], cwd=folder, check=True, capture_output=True)


def exported(folder, experiment):
    (folder / "e.toml").write_text(experiment)
    run(folder, "run", "e.toml", "--out", "o")
    run(folder, "export", "o", "-o", "arrays")
    with (folder / "arrays/index.csv").open() as index:
        return [np.load(folder / "arrays" / row["result"]) for row in csv.DictReader(index)]


@pytest.mark.parametrize("method", ["irmgl-accel", "irmgl"])
def test_one_scan_gives_one_image_by_all_three_ways_in(tmp_path, method):
    data, _ = irmgl.add_noise(irmgl.FanBeam(48, 60, **FAN).forward(TRUTH), 2)
    np.save(tmp_path / "scan.npy", data)
    keys = {"angles": 60, "arc": 360, "size": 48, "every": 2, "intensity_scale": "peak", **FAN}
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items()]
    run(tmp_path, "reconstruct", "scan.npy", "-o", "image.npy", "--method", method, *flags)
    lines = "\n".join(f"{key} = {value!r}" for key, value in keys.items())
    experiment = f"format = 1\n[problem]\nkind = 'scan'\ndata = 'scan.npy'\n{lines}\n"
    images = [
        *exported(tmp_path, f"{experiment}[[method]]\nname = '{method}'"),
        irmgl.reconstruct(data, method=method, **keys).image,
        np.asarray(irmgl.reconstruct(tmp_path / "scan.npy", method=method, **keys)),
    ]
    for image in images:
        np.testing.assert_array_equal(image, np.load(tmp_path / "image.npy"))
    assert irmgl.compare(images[0], TRUTH).relative_error < 0.3


def test_a_stack_of_counts_with_listed_angles():
    radians = np.linspace(0, np.pi, 40, endpoint=False)
    sinogram = irmgl.ParallelBeam(48, radians, unit="radians").forward(TRUTH / 1000)
    counts, flat = 5000 * np.exp(-np.stack([sinogram] * 3, axis=1)), np.full((2, 3, 69), 5000)
    options = {"angles": radians, "flat": flat, "size": (48, 48), "slice": range(1, 3)}
    with pytest.raises(ValueError, match='angle_unit="radians"'):
        irmgl.reconstruct(counts, **options)
    result = irmgl.reconstruct(counts, angle_unit="radians", strength=0.5, **options)
    assert result.image.shape == (2, 48, 48)
    assert irmgl.compare(result.image[1], TRUTH / 1000).relative_error < 0.1
    assert result.summary["parameters"]["strength"] == 0.5
    assert any("flat field" in note for note in result.notes)


def test_deblur_gives_what_the_command_gives(tmp_path):
    scene = np.stack([TRUTH, TRUTH.T, 40 - TRUTH], axis=-1)
    blurred = ndimage.gaussian_filter(scene, (1, 1, 0))[10:40, 8:40]
    np.save(tmp_path / "blurred.npy", blurred)
    run(tmp_path, "deblur", "blurred.npy", "-o", "sharp.npy", "--blur-sigma=1", "--noise-std=0.05")
    free, mirror = (
        irmgl.deblur(blurred, blur_sigma=1, noise_std=0.05, border=border).image
        for border in (None, "mirror")
    )
    np.testing.assert_array_equal(free, np.load(tmp_path / "sharp.npy"))
    assert np.std(free - scene[10:40, 8:40]) < np.std(mirror - scene[10:40, 8:40])
    with pytest.raises(ValueError, match=r"^data: the picture is all zero"):
        irmgl.deblur(0 * blurred, blur_sigma=1)


def test_the_wheels_command_runs_python_methods_in_its_own_interpreter(tmp_path, monkeypatch):
    monkeypatch.delenv("IRMGL_PYTHON", raising=False)
    is_ours = f"__import__('sys').prefix == {sys.prefix!r}"
    script = f"def solve(problem):\n    return problem.start * 0 + ({is_ours})\n"
    (tmp_path / "mine.py").write_text(script)
    experiment = """format = 1
        problem = { kind = "blur", image = "camera", size = 16, blur_sigma = 1 }
        noise = { model = "std", levels = [0.1] }
        method = [{ name = "mine", python = "mine.py:solve" }]"""
    np.testing.assert_array_equal(exported(tmp_path, experiment), np.ones((1, 16, 16)))


def test_a_bad_verdict_is_a_warning():
    angles = np.linspace(0, np.pi, 60)
    data = irmgl.ParallelBeam(48, angles, unit="radians").forward(np.roll(TRUTH, 3, 1))
    with pytest.warns(RuntimeWarning, match="endpoint"):
        assert irmgl.reconstruct(data, angles=60).summary["verdict"] == "endpoint"


def test_a_range_of_slices_may_be_open_at_its_end():
    sinogram = irmgl.ParallelBeam(48, 20).forward(TRUTH)
    stack = np.stack([sinogram, 2 * sinogram, 3 * sinogram])
    options = {"angles": 20, "method": "none"}
    rest = irmgl.reconstruct(stack, slice=slice(1, None), **options).image
    np.testing.assert_array_equal(rest, irmgl.reconstruct(stack, slice="1:3", **options).image)


def test_a_mask_may_be_an_array_of_booleans():
    blurred = ndimage.gaussian_filter(TRUTH, 1.5) + np.random.default_rng(0).normal(
        0, 0.1, (48, 48)
    )
    trusted = np.ones((48, 48), bool)
    trusted[20:22, 20:23] = False
    masked = irmgl.deblur(np.where(trusted, blurred, 99), blur_sigma=1.5, mask=trusted)
    missing = irmgl.deblur(np.where(trusted, blurred, np.nan), blur_sigma=1.5)
    np.testing.assert_array_equal(masked.image, missing.image)
    assert masked.notes == ["left 6 pixels out of the fit: mask is 0 there"]
