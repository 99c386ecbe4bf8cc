//! `kind = "scan"`: measured data with no true image.

mod measurement;

use irmgl_core::{Planes, Shape};
use irmgl_scan::{Fan, Geometry};

use self::measurement::FOR_SCORING;
pub use self::measurement::scanner;
pub use self::measurement::{FOR_IMAGES, Measurement};
use super::projector::{self, SINOGRAM_AXES};
use crate::error::{Result, refuse};
use crate::input::keys::Keys;
use crate::input::rule::spelled;
use crate::input::warning::Warning;
use crate::kind::{Detection, Key, ProblemKind, ProblemSpec};
use crate::solving::instance::Instance;

pub(super) struct Scan;

struct Spec {
    measurement: Measurement,
    /// That of one slice.
    shape: Shape,
    planes: Planes,
    /// The image with its margin.
    grid: Shape,
    samples: usize,
    fan: Option<Fan>,
}

impl ProblemKind for Scan {
    fn name(&self) -> &'static str {
        "scan"
    }

    fn keys(&self) -> Vec<Key> {
        Measurement::keys()
    }

    fn read(&self, keys: &mut Keys<'_>) -> Result<Box<dyn ProblemSpec>> {
        let measurement = Measurement::read(keys, &FOR_SCORING)?;
        let mut file = measurement.open()?;
        let planes = measurement.planes(file.slices().len())?;
        if file.slices().len() > planes.count() {
            refuse!(
                "an experiment takes one slice at a time: list them, as slice = [3, 4], or set volume = true"
            );
        }
        if planes != Planes::Single {
            keys.settle("slices", planes.count());
        }
        let scans = file.read(file.slices())?;
        for note in file.unusual_notes().chain(scans.iter().flat_map(|scan| &scan.notes)) {
            keys.files.warnings.insert(Warning::about(measurement.data.name(), note));
        }
        let Geometry { sampling, fan, .. } = file.geometry();
        keys.settle("size", spelled(sampling.image));
        keys.settle("pixel_size", sampling.pixel_size);
        keys.settle("detector_spacing", sampling.detector_spacing);
        let samples = sampling.angles.len() * sampling.detectors * planes.count();
        let (shape, grid) = (sampling.image, scans[0].grid().sampling.image);
        Ok(Box::new(Spec { measurement, shape, planes, grid, samples, fan: *fan }))
    }

    fn data_title(&self) -> &'static str {
        "Sinogram of the views used"
    }

    fn data_axes(&self) -> Option<(&'static str, &'static str)> {
        Some(SINOGRAM_AXES)
    }
}

impl ProblemSpec for Spec {
    fn shape(&self) -> Shape {
        self.planes.whole_shape(self.shape)
    }

    fn planes(&self) -> Planes {
        self.planes
    }

    fn data_planes(&self) -> Planes {
        self.planes
    }

    fn build(&self) -> Result<Instance> {
        let measurement = &self.measurement;
        let mut file = measurement.open()?;
        let mut scans = file.read(file.slices())?;
        measurement.check_unchanged()?;
        scans
            .iter_mut()
            .for_each(|scan| scan.noise_std = measurement.noise_std.unwrap_or(scan.noise_std));
        measurement.instance(scans, self.shape)
    }

    fn is_tomographic(&self) -> bool {
        true
    }

    fn samples(&self) -> usize {
        self.samples
    }

    fn extra_bytes(&self) -> usize {
        projector::bytes(self.grid, self.samples, self.fan)
    }

    fn detection(&self) -> Detection {
        Detection::Measured
    }
}
