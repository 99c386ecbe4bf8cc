"""Colour pictures and volumes, against SciPy and scikit-image."""

import sys

import irmgl
import numpy as np
import pytest
from scipy import ndimage
from skimage.metrics import structural_similarity

SCRIPT = """
import numpy as np
from scipy.sparse.linalg import LinearOperator

def blur_again(problem):
    assert problem.shape == problem.start.shape == problem.data.shape
    return problem.operator.backward(problem.operator.forward(problem.data))

def last_plane_error(image, truth):
    return abs(image - truth)[..., -1].mean()

def sums_along_slices(shape):
    def spread(sums):
        return np.broadcast_to(sums.reshape(shape[1:]), shape).ravel()
    sizes = shape[1] * shape[2], int(np.prod(shape))
    return LinearOperator(sizes, lambda x: x.reshape(shape).sum(0).ravel(), spread)
"""
COPY = """
import sys, numpy as np, scipy.io
start = scipy.io.loadmat(sys.argv[1] + "/problem.mat")["start"]
assert np.array_equal(start, np.load(sys.argv[1] + "/start.npy"))
np.save(sys.argv[2], start)
"""
CASES = [
    ({"colour": True}, (14, 16, 3), (1.2, 1.2, 0), -1),
    ({"volume": True, "slice_spacing": 2}, (5, 14, 16), (0.6, 1.2, 1.2), 0),
]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(SCRIPT)
    (tmp_path / "copy_start.py").write_text(COPY)


def saved_truth(shape):
    truth = np.random.default_rng(0).random(shape, np.float32)
    np.save("truth.npy", truth)
    return truth


@pytest.mark.parametrize(("keys", "shape", "sigmas", "axis"), CASES)
def test_methods_metrics_and_results_have_the_array_of_the_file(keys, shape, sigmas, axis):
    truth = saved_truth(shape)
    study = {
        "problem": {"kind": "blur", "image": "truth.npy", "blur_sigma": 1.2, **keys},
        "noise": {"model": "std", "levels": [0]},
        "metric": [{"name": "last", "python": "mine.py:last_plane_error", "better": "lower"}],
        "method": [
            {"name": "again", "python": "mine.py:blur_again"},
            {
                "name": "copy",
                "command": [sys.executable, "copy_start.py", "{input}", "{output}"],
                "init": "method:again",
            },
        ],
    }
    results = irmgl.run(study, out="o")
    data = ndimage.gaussian_filter(truth, sigmas)
    expected = ndimage.gaussian_filter(ndimage.gaussian_filter(data, sigmas), sigmas)
    ssim = structural_similarity(expected, truth, data_range=1, channel_axis=axis)
    for index, row in enumerate(results.runs.iter_rows(named=True)):
        np.testing.assert_allclose(results.image(index), expected, atol=1e-5)
        assert row["ssim"] == pytest.approx(ssim, abs=1e-4)
        assert row["last"] == pytest.approx(abs(expected - truth)[..., -1].mean(), abs=1e-5)

    (problem,) = irmgl.problems(study)
    np.testing.assert_array_equal(problem.truth, truth)
    np.testing.assert_allclose(problem.operator.forward(truth), data, atol=1e-5)
    solved = irmgl.solve(problem.operator, problem.data, method="cgls", noise_norm=1e-3)
    assert abs(problem.operator.forward(solved.image) - data).max() < 1e-3


def test_a_python_operator_gets_the_shape_of_the_volume():
    truth = saved_truth((4, 8, 9))
    problem = {"kind": "python", "python": "mine.py:sums_along_slices", "image": "truth.npy"}
    study = {
        "problem": {**problem, "volume": True},
        "noise": {"model": "std", "levels": [1e-4]},
        "method": [{"name": "cgls"}, {"name": "irmgl-accel", "max_iterations": 5}],
    }
    image = irmgl.run(study, out="o").image(0)
    np.testing.assert_allclose(image, np.broadcast_to(truth.mean(0), truth.shape), atol=1e-3)


def test_deblur_takes_a_volume():
    truth = np.zeros((8, 16, 16), np.float32)
    truth[3:6, 5:11, 6:12] = 1
    data = ndimage.gaussian_filter(truth, 1)
    found = irmgl.deblur(data, blur_sigma=1, volume=True, noise_std=1e-3).image
    assert abs(found - truth).mean() < 0.2 * abs(data - truth).mean()
