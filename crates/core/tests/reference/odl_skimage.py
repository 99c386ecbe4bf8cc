"""Writes what ODL's scikit-image back end gives for images that fill their corners."""

import numpy as np
import odl

# The angles kπ/12 for k from 0 to 23.
ANGLES = odl.uniform_partition(-np.pi / 24, 2 * np.pi - np.pi / 24, 24)

# The side, the pixel size, the number of detectors and their spacing. The last row is wider
# than the diagonal.
for side, pixel, detectors, spacing in [(14, 1.0, 23, 0.8), (15, 0.5, 9, 1.1), (16, 2.0, 70, 0.7)]:
    rows, columns = np.mgrid[:side, :side]
    image = (7 * rows + 3 * columns**2) % 11 + 1.0
    half = side * pixel / 2
    space = odl.uniform_discr([-half, -half], [half, half], image.shape)
    row = odl.uniform_partition(-detectors * spacing / 2, detectors * spacing / 2, detectors)
    geometry = odl.tomo.Parallel2dGeometry(ANGLES, row)
    sinogram = odl.tomo.RayTransform(space, geometry, impl="skimage")(image)
    np.save(f"odl_skimage_{side}.npy", np.asarray(sinogram, np.float32))
