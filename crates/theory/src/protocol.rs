//! The protocol of experiments/ct-noise.toml, for the code that runs outside the harness.

use irmgl_core::{Distance, Graph, Irmgl, ParallelBeam, ParallelGeometry, Result, Shape, Weighted};

/// The paper's scan at any size, on unit pixels.
pub fn projector(image: Shape, angles: usize) -> Result<Weighted<ParallelBeam>> {
    let mut geometry = ParallelGeometry::paper(image, angles);
    geometry.detector_spacing /= geometry.pixel_size;
    geometry.pixel_size = 1.0;
    Ok(ParallelBeam::new(geometry)?.weighted())
}

/// IRMGL with the graph and the two constants that were fitted to the paper's CT rows.
pub fn irmgl() -> Irmgl {
    let mut method = Irmgl::default();
    method.graph = Graph::new(6, 0.005).with_distance(Distance::Manhattan);
    method.nu0 = 0.025;
    method.nu2 = 7e-4;
    method
}
