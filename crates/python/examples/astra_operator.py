"""Compare irmgl's methods with ASTRA's strip projector as the operator."""

import astra
import irmgl
import numpy as np

truth = irmgl.shepp_logan(128)
beam = astra.create_proj_geom("parallel", 1.0, 183, np.linspace(0, np.pi, 45, endpoint=False))
operator = astra.OpTomo(astra.create_projector("strip", beam, astra.create_vol_geom(128, 128)))
data, noise_norm = irmgl.add_noise(operator.FP(truth), 0.01, relative=True)

plain = irmgl.solve(operator, data, shape=128, noise_norm=noise_norm, method="cgls")
# irmgl cannot know that a foreign operator is CT, so the CT options are switched on by hand.
graph = irmgl.solve(operator, data, shape=128, noise_norm=noise_norm, nonnegative=True, ramp=True)

for name, result in (("cgls", plain), ("irmgl-accel", graph)):
    psnr = irmgl.compare(result.image, truth).psnr
    print(f"{name}: {psnr:.1f} dB after {result.iterations} steps ({result.stop})")
