use irmgl_accel::Accel;
use irmgl_core::Planes;

use super::shared::{CAP, NONNEGATIVE, solve_and_validate};
use crate::field::Field;
use crate::method::Method;

impl Method for Accel {
    solve_and_validate!();

    fn joins_channels(&self) -> bool {
        true
    }

    fn fields(&mut self) -> Vec<Field<'_>> {
        vec![
            Field::new(
                "strength",
                &mut self.strength,
                "scales the penalties: above 1 smoother, below 1 sharper",
            ),
            Field::new("nonnegative", &mut self.nonnegative, NONNEGATIVE),
            Field::new(
                "ramp",
                &mut self.ramp,
                "precondition by a ramp filter; \"auto\" does so for CT, and true declares an operator to be CT",
            ),
            Field::new(
                "adaptive_graph",
                &mut self.adaptive_graph,
                "weaken the edges that cross the image's contours",
            ),
            Field::new(
                "patches",
                &mut self.patches,
                "compare patches, not single pixels, to weigh the edges",
            ),
            Field::new(
                "wiener",
                &mut self.wiener,
                "end each step with a Wiener filter on patches, which keeps textures",
            ),
            Field::new(
                "over_relaxation",
                &mut self.over_relaxation,
                "go further than the plain step, and so take fewer",
            ),
            Field::new(
                "dose_weights",
                &mut self.dose_weights,
                "in CT, trust dim rays less where the data show them to be noisier",
            ),
            Field::new(
                "curvature",
                &mut self.curvature,
                "penalise the Laplacian itself where the image is smooth",
            ),
            Field::new(
                "model_error",
                &mut self.model_error,
                "count residual beyond the stated noise as more noise",
            ),
            Field::new(
                "tolerance",
                &mut self.tolerance,
                "the change over ten steps, against the image's uncertainty, at which it has converged",
            ),
            Field::new("max_iterations", &mut self.max_iterations, CAP),
        ]
    }

    fn favour_speed(&mut self) {
        // This saves a third of the steps.
        self.tolerance = 0.06;
    }

    fn memory(&self, pixels: usize, samples: usize) -> usize {
        const PIXEL_BYTES: usize = 52;
        const SAMPLE_BYTES: usize = 20;
        PIXEL_BYTES * pixels + SAMPLE_BYTES * samples
    }

    fn memory_for(&self, planes: Planes, pixels: usize, samples: usize) -> usize {
        // The edges to the next slice.
        const VOXEL_BYTES: usize = 36;
        match planes {
            // One channel is solved at a time, beside the whole picture.
            Planes::Colour => self.memory(pixels / 3, samples / 3) + 2 * size_of::<f32>() * pixels,
            Planes::Slices { .. } => self.memory(pixels, samples) + VOXEL_BYTES * pixels,
            _ => self.memory(pixels, samples),
        }
    }
}
