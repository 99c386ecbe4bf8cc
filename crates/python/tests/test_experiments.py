"""A whole study from Python."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import irmgl
import numpy as np
import polars as pl
import pytest
from scipy import ndimage, sparse
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

CT = {"kind": "ct", "images": ["shepp-logan", "camera"], "size": 32, "angles": 12}
STUDY = {
    "seeds": [0, 3],
    "problem": CT,
    "noise": {"model": "relative", "levels": np.array([0.02, 0.01])},
    "method": [
        {"name": "cgls", "label": "=1"},
        {"name": "irmgl", "init": "method:cgls", "tau": 0.5, "max_iterations": 3},
    ],
}
SPY = """
import pickle
def solve(problem):
    ones = problem.operator.forward(0 * problem.start + 1)
    seen = problem.data, problem.start, problem.noise_norm, problem.seed, ones, problem.geometry
    with open("seen", "ab") as file:
        pickle.dump(seen, file)
    return problem.start
"""


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    irmgl.set_threads(None)


def test_run_gives_the_rows_images_and_curves_that_the_command_stores(capsys):
    results = irmgl.run(STUDY, out="out")
    assert "16 runs computed" in capsys.readouterr().err
    runs, stored = results.runs, pl.read_csv("out/runs.csv")
    assert runs["psnr"].to_list() == stored["psnr"].to_list()
    assert runs["label"][0] == "=1" and runs["seconds"].min() > 0
    assert irmgl.load("out").runs.drop("seconds").equals(runs.drop("seconds"))
    for row in (0, 7, -1):
        scores = irmgl.compare(results.image(row), results.truth(row))
        assert scores.psnr == pytest.approx(runs["psnr"][row], abs=1e-4)
        last = results.curve(row).row(-1, named=True)
        assert (last["iteration"], last["re"]) == pytest.approx(
            (runs["iterations"][row], runs["re"][row])
        )
    assert results.table("paired")["name"].to_list() == ["IRMGL+cgls"] * 2
    with pytest.raises(IndexError):
        results.image(16)

    part = irmgl.run(STUDY, out="out", filter={"method": "irmgl", "noise": [0.01]}, progress=False)
    assert len(part) == 4 and capsys.readouterr().err == ""


def test_bad_input_raises_and_a_failed_run_warns():
    with pytest.raises(ValueError, match="Did you mean"):
        irmgl.run({**STUDY, "problem": {**CT, "angels": 3}})
    with pytest.raises(TypeError, match="another process"):
        irmgl.run({**STUDY, "method": {"name": "mine", "python": lambda problem: 0}})
    Path("mine.py").write_text("def solve(problem):\n    raise KeyError('lost')\n")
    with pytest.warns(RuntimeWarning, match="8 of 8 runs failed.*lost"):
        results = irmgl.run({**STUDY, "method": {"name": "mine", "python": "mine.py:solve"}})
    with pytest.raises(ValueError, match="has no image"):
        results.image(0)


def test_ctrl_c_ends_a_sweep_and_keeps_what_is_finished(capsys):
    Path("mine.py").write_text(
        "import time\ndef solve(problem):\n    open('began', 'w')\n    time.sleep(600)\n"
    )
    quick = {
        **STUDY,
        "seeds": [0],
        "problem": {**CT, "images": ["camera"]},
        "method": [{"name": "cgls"}],
    }
    slow = {"name": "mine", "python": "mine.py:solve", "init": "method:cgls"}

    def interrupt():
        while not Path("began").exists():
            threading.Event().wait(0.02)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        irmgl.run({**quick, "method": [{"name": "cgls"}, slow]})
    irmgl.run(quick)
    assert "0 runs computed, 2 from the cache" in capsys.readouterr().err


@pytest.mark.parametrize(
    "problem",
    [CT, {"kind": "blur", "images": ["camera"], "size": 32, "blur_sigma": 1, "border": "free"}],
)
def test_problems_are_what_a_method_gets(problem):
    Path("spy.py").write_text(SPY)
    study = {**STUDY, "problem": problem, "noise": {**STUDY["noise"], "known": False}}
    irmgl.set_threads(1)
    results = irmgl.run({**study, "method": {"name": "spy", "python": "spy.py:solve"}})
    found = list(irmgl.problems({**study, "method": {"name": "net", "python": "unwritten.py:net"}}))
    assert len(found) == len(results)
    with open("seen", "rb") as seen:
        for row, problem in enumerate(pickle.loads(pickle.dumps(found))):
            ones = problem.operator.forward(np.ones(problem.shape))
            own = (
                problem.data,
                problem.start,
                problem.noise_norm,
                problem.seed,
                ones,
                problem.geometry,
            )
            np.testing.assert_equal(own, pickle.load(seen))
            np.testing.assert_equal(problem.truth, results.truth(row))
            assert problem.settings["noise"] == results.runs["noise"][row]


def test_the_tuning_images_and_a_python_operator_are_there_for_training():
    Path("mine.py").write_text(
        "from scipy.sparse import eye, linalg\n"
        "def half(shape, gain):\n"
        "    return linalg.aslinearoperator(gain * eye(shape[0] * shape[1], format='csr')[::2])\n"
    )
    problem = {"kind": "python", "python": "mine.py:half", "parameters": {"gain": 3}, "size": 8}
    study = {
        **STUDY,
        "problem": {**problem, "images": ["camera"]},
        "tune": {"images": ["shepp-logan"]},
    }
    found = list(irmgl.problems(study, tuning=True, seeds=3))
    assert [one.settings["image"] for one in found] == ["shepp-logan"] * 6
    truth = found[0].truth
    np.testing.assert_allclose(found[0].operator.forward(truth), 3 * truth.reshape(1, -1)[:, ::2])


def test_the_package_works_without_its_extras():
    code = (
        "import sys; sys.modules['polars'] = sys.modules['torch'] = None; import irmgl\n"
        "r = irmgl.run(dict(problem=dict(kind='blur', image='camera', size=16, blur_sigma=1),"
        " noise=dict(model='std', levels=[0.1]), method=dict(name='none')))\n"
        "print(r.image(0).shape)\n"
        "for use in (lambda: r.runs, lambda: irmgl.torch):\n"
        "    try: use()\n"
        "    except ImportError as error: print(error)\n"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert all(part in printed for part in ("(16, 16)", "irmgl[polars]", "irmgl[torch]")), printed


def test_wangs_window_the_crop_and_the_own_peak_are_scikit_images():
    truth = 3 * irmgl.shepp_logan(64)[:, 5:] - 1
    image = irmgl.add_noise(truth, 0.2)[0]
    scores = irmgl.compare(image, truth, peak="image", ssim_window="gaussian", crop=9)
    inner = [array[9:-9, 9:-9].astype(float) for array in (truth, image)]
    options = {"data_range": np.ptp(inner[0])}
    assert scores.psnr == pytest.approx(peak_signal_noise_ratio(*inner, **options), abs=1e-9)
    options.update(gaussian_weights=True, use_sample_covariance=False)
    assert scores.ssim == pytest.approx(structural_similarity(*inner, **options), abs=1e-9)


def test_a_periodic_border_is_scipys_wrap():
    image, psf = np.random.default_rng(0).random((20, 31)), np.random.default_rng(1).random((4, 7))
    blurred = irmgl.GaussianBlur(image.shape, 2, border="periodic").forward(image)
    np.testing.assert_allclose(blurred, ndimage.gaussian_filter(image, 2, mode="wrap"), rtol=1e-5)
    blurred = irmgl.Convolution(image.shape, psf, border="periodic").forward(image)
    np.testing.assert_allclose(blurred, ndimage.convolve(image, psf, mode="wrap"), rtol=1e-5)


def test_reconstruct_takes_a_sparse_matrix_and_solve_the_mean_of_repeats():
    truth, projector = irmgl.shepp_logan(16), irmgl.ParallelBeam(16, 30)
    exact = projector.forward(truth)
    data, noise_norm = irmgl.average(
        irmgl.add_noise(exact, 0.02, seed=seed)[0] for seed in range(4)
    )
    assert noise_norm == pytest.approx(np.linalg.norm(data - exact), rel=0.1)
    matrix = sparse.csr_matrix(projector @ np.eye(256))
    options = {"method": "cgls", "init": "zero"}
    expected = irmgl.solve(projector, data, noise_norm=0.01 * data.size**0.5, **options).image
    found = irmgl.reconstruct(data, matrix=matrix, noise_std=0.01, **options).image
    assert irmgl.compare(found, expected).relative_error < 0.01
