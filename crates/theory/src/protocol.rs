//! The protocol of experiments/ct-noise.toml, for the code that runs outside the harness.

use irmgl_core::{Irmgl, ParallelGeometry, Shape, StepRule, Switch};

/// The paper's scan at any size, on unit pixels.
pub fn geometry(image: Shape, angles: usize) -> ParallelGeometry {
    let mut geometry = ParallelGeometry::paper(image, angles);
    geometry.detector_spacing /= geometry.pixel_size;
    geometry.pixel_size = 1.0;
    geometry
}

/// IRMGL as the paper prints it, with the ν₂ that was fitted to its CT rows.
pub fn printed_irmgl() -> Irmgl {
    let mut method = Irmgl::default();
    method.nu2 = 1e-5;
    method
}

/// The same with the form of α and the bound that those rows imply.
pub fn irmgl() -> Irmgl {
    let mut method = printed_irmgl();
    (method.step_rule, method.nonnegative) = (StepRule::Normalized, Switch::On);
    method
}
