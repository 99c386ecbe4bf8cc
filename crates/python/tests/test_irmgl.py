import doctest
import multiprocessing
import os
import pickle
import signal
import threading

import astra
import irmgl
import numpy as np
import pytest
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator, aslinearoperator, lsqr

TRUTH = irmgl.shepp_logan(48)
PROJECTOR = irmgl.ParallelBeam.paper(48, 30)
DATA, NOISE = irmgl.add_noise(PROJECTOR.forward(TRUTH), 0.1)
ENDLESS = {"method": "irmgl", "noise_norm": 0, "max_iterations": 10**9}


def psnr(image):
    return irmgl.compare(image, TRUTH).psnr


def test_the_example_in_the_docstring():
    assert doctest.testmod(irmgl) == (0, 6)


@pytest.mark.parametrize("method", sorted(set(irmgl.methods()) - {"none"}))
def test_every_method_improves_on_fbp(method):
    result = irmgl.solve(PROJECTOR, DATA, noise_norm=NOISE, method=method)
    assert result.stop in ("discrepancy", "converged")
    assert psnr(result.image) > psnr(irmgl.solve(PROJECTOR, DATA, method="none").image) + 3


def test_noise_is_estimated_when_not_given():
    smooth = ndimage.gaussian_filter(irmgl.shepp_logan(96), 3)
    blur = irmgl.GaussianBlur(96, 1.5)
    data, noise = irmgl.add_noise(blur.forward(smooth), 0.01)
    assert irmgl.solve(blur, data).noise_norm == pytest.approx(noise, rel=0.1)


def test_operators_agree_with_scipy():
    generator = np.random.default_rng(0)
    image, psf = generator.random((20, 31)), generator.random((5, 3))
    blurred = irmgl.GaussianBlur(image.shape, 1.5).forward(image)
    np.testing.assert_allclose(blurred, ndimage.gaussian_filter(image, 1.5), rtol=1e-5)
    convolved = irmgl.Convolution(image.shape, psf / psf.sum()).forward(image)
    np.testing.assert_allclose(convolved, ndimage.convolve(image, psf / psf.sum()), rtol=1e-5)
    graph = irmgl.GraphLaplacian(image, radius=2)
    np.testing.assert_allclose(graph @ image.ravel(), irmgl.laplacian(image, 2).ravel(), atol=1e-5)
    fan = irmgl.FanBeam(12, 9, source_distance=40, detector_distance=20)
    np.testing.assert_allclose(fan.T @ np.eye(fan.shape[0]), (fan @ np.eye(144)).T, atol=1e-5)


def test_cgls_takes_the_steps_of_scipys_lsqr():
    start = np.zeros_like(TRUTH)
    ours = irmgl.solve(PROJECTOR, DATA, method="cgls", noise_norm=0, init=start, max_iterations=4)
    theirs = lsqr(PROJECTOR, DATA.ravel().astype(float), iter_lim=4)[0]
    np.testing.assert_allclose(ours.image.ravel(), theirs, atol=2e-3)


def test_astra_as_the_users_operator():
    angles = np.linspace(0, np.pi, 30, endpoint=False)
    geometry = astra.create_proj_geom("parallel", 1.0, 69, angles)
    theirs = astra.OpTomo(astra.create_projector("linear", geometry, astra.create_vol_geom(48, 48)))
    ours = irmgl.ParallelBeam(48, angles, unit="radians", detectors=69)
    data, noise = irmgl.add_noise(theirs.FP(TRUTH), 0.05)
    settings = {"noise_norm": noise, "init": "adjoint", "nonnegative": True, "ramp": True}
    with_astra = irmgl.solve(theirs, data, shape=48, **settings).image
    assert psnr(with_astra) > 30
    assert irmgl.compare(with_astra, irmgl.solve(ours, data, **settings).image).psnr > 60


def test_any_dtype_and_memory_order_is_read_as_its_values():
    counts = np.round(TRUTH * 200)[:, :30]
    expected = irmgl.laplacian(counts, sigma=900)
    for variant in (counts.astype(">u2"), np.asfortranarray(counts), counts.tolist()):
        np.testing.assert_array_equal(irmgl.laplacian(variant, sigma=900), expected)


def test_the_callback_sees_every_step_on_this_thread_and_can_stop():
    seen = []

    def watch(progress):
        seen.append((progress.iteration, threading.get_ident()))
        return progress.iteration == 3

    result = irmgl.solve(PROJECTOR, DATA, callback=watch, **ENDLESS)
    assert (result.stop, result.iterations) == ("cancelled", 3)
    assert seen == [(step, threading.get_ident()) for step in range(4)]


def test_exceptions_in_user_code_come_back_unchanged():
    calls = iter(range(5))

    def fragile(image):
        return PROJECTOR @ image if next(calls, None) is not None else 1 / 0

    operator = LinearOperator(PROJECTOR.shape, fragile, PROJECTOR.rmatvec, dtype=np.float32)
    with pytest.raises(ZeroDivisionError):
        irmgl.solve(operator, DATA, shape=48, **ENDLESS)
    with pytest.raises(KeyError):
        irmgl.solve(PROJECTOR, DATA, callback=lambda _: {}["key"], **ENDLESS)


def test_the_gil_is_released_and_ctrl_c_ends_a_solve():
    # The timer's thread needs the GIL to send the signal, and the solve has no other end.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        irmgl.solve(PROJECTOR, DATA, **ENDLESS)


def project(projector):
    return projector.forward(TRUTH)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_threads_forks_and_pickling_change_no_bit():
    expected = irmgl.solve(PROJECTOR, DATA, noise_norm=NOISE).image
    irmgl.set_threads(1)
    np.testing.assert_array_equal(irmgl.solve(PROJECTOR, DATA, noise_norm=NOISE).image, expected)
    irmgl.set_threads(None)
    here = project(PROJECTOR)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.map_async(project, [PROJECTOR]).get(60)[0], here)


class Doubled(irmgl.ParallelBeam):
    def __init__(self, gain):
        super().__init__(48, 30)
        self.gain = gain

    def _matvec(self, image):
        return self.gain * super()._matvec(image)

    def _rmatvec(self, data):
        return self.gain * super()._rmatvec(data)


def test_a_subclass_is_honoured_and_keeps_its_attributes_when_pickled():
    operator = pickle.loads(pickle.dumps(Doubled(2)))
    data = 2 * irmgl.ParallelBeam(48, 30).forward(TRUTH)
    result = irmgl.solve(operator, data, noise_std=0.01, init="fbp")
    assert operator.gain == 2
    assert psnr(result.image) > 35


def test_a_pickle_of_the_recipe_alone_still_loads():
    operator = irmgl.GaussianBlur.__new__(irmgl.GaussianBlur)
    operator.__setstate__(("gaussian_blur", (48, 48), 1.5))
    np.testing.assert_array_equal(
        operator.forward(TRUTH), irmgl.GaussianBlur(48, 1.5).forward(TRUTH)
    )


SCALED = LinearOperator((4, 4), lambda x: x, lambda y: 3 * y)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: irmgl.solve(PROJECTOR, DATA.T), "looks transposed"),
        (lambda: irmgl.solve(PROJECTOR, DATA * np.nan), "not a finite"),
        (lambda: irmgl.solve(PROJECTOR, DATA * 1j), "real numbers"),
        (lambda: irmgl.solve(PROJECTOR, DATA, method="sirt"), "allowed: none"),
        (lambda: irmgl.solve(PROJECTOR, DATA, method="irmgl", radius=0), "radius must be"),
        (lambda: irmgl.solve(PROJECTOR, DATA, method="irmgl", radius=[1]), "radius must be"),
        (lambda: irmgl.solve(PROJECTOR, DATA, noise_std=-1), "noise level"),
        (lambda: irmgl.solve(PROJECTOR, DATA, init=np.ones((3, 3))), "init has shape"),
        (
            lambda: irmgl.solve(PROJECTOR, DATA, init=np.ma.masked_less(TRUTH, 0.1)),
            "init has masked",
        ),
        (lambda: irmgl.solve(aslinearoperator(np.eye(4)), np.ones(4)), "shape"),
        (lambda: irmgl.solve(np.eye(4), np.ones(4), shape=2), "aslinearoperator"),
        (lambda: irmgl.solve(SCALED, np.ones(4), shape=2), "not the transpose"),
        (lambda: irmgl.ParallelBeam(8, np.linspace(0, 3, 9)), "look like radians"),
        (lambda: irmgl.ParallelBeam(10**6, 9), "size"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_products_take_the_batches_that_newer_scipy_passes():
    operator = irmgl.ParallelBeam(8, 5)
    images = np.random.default_rng(0).random((2, 3, 64))
    batch = operator._matvec(images)
    assert batch.shape == (2, 3, operator.shape[0])
    np.testing.assert_array_equal(batch[1, 2], operator @ images[1, 2])
    np.testing.assert_array_equal(operator._rmatvec(batch)[1, 2], operator.T @ batch[1, 2])


def test_the_fourier_projector_is_close_to_josephs():
    image = irmgl.shepp_logan(128)
    joseph = irmgl.ParallelBeam(128, 30).forward(image)
    fourier = irmgl.ParallelBeam(128, 30, projector="fourier").forward(image)
    assert 0 < np.linalg.norm(fourier - joseph) < 0.01 * np.linalg.norm(joseph)
    summary = irmgl.reconstruct(joseph, angles=30, method="none", projector="fourier").summary
    assert summary["geometry"]["projector"] == "fourier"
    with pytest.raises(ValueError, match="joseph or fourier"):
        irmgl.ParallelBeam(128, 30, projector="fast")
