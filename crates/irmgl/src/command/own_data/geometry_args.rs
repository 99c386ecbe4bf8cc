//! The options that describe a scanner.

use std::path::PathBuf;

use clap::Args;

use super::given::GivenKeys;

#[derive(Args)]
#[command(next_help_heading = "Geometry")]
pub struct GeometryArgs {
    /// N evenly spaced angles, k·180°/N
    #[arg(long, value_name = "N", conflicts_with = "angles_file")]
    angles: Option<usize>,
    /// Spread --angles over this arc, not 180; negative turns the other way
    #[arg(
        long,
        value_name = "DEGREES",
        requires = "angles",
        conflicts_with = "angles_file",
        allow_negative_numbers = true
    )]
    arc: Option<f64>,
    /// Make --angles include both ends of the arc, as linspace does
    #[arg(long, requires = "angles", conflicts_with = "angles_file")]
    endpoint: bool,
    /// One angle for each view, in degrees and in any order
    #[arg(long, value_name = "FILE")]
    angles_file: Option<PathBuf>,
    /// The unit of angles in a file: degrees or radians
    #[arg(long, value_name = "UNIT", conflicts_with = "angles")]
    angle_unit: Option<String>,
    /// The number of detectors [default: as in the data, or enough to cover the image]
    #[arg(long, value_name = "D")]
    detectors: Option<usize>,
    /// The side of a pixel; the image is attenuation per this unit of length [default: 1]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    pixel_size: Option<f64>,
    /// The distance between detectors [default: 1]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    detector_spacing: Option<f64>,
    /// The detector index of the rotation axis, from 0 [default: auto for raw counts, else middle]
    #[arg(long, value_name = "C|auto|middle", allow_negative_numbers = true)]
    center: Option<String>,
    /// For a fan beam: the distance from the source to the axis
    #[arg(long, value_name = "LENGTH", requires = "detector_distance")]
    source_distance: Option<f64>,
    /// For a fan beam: the distance from the axis to the flat detector
    #[arg(long, value_name = "LENGTH", requires = "source_distance")]
    detector_distance: Option<f64>,
}

impl GeometryArgs {
    pub fn give(&self, keys: &mut GivenKeys) {
        keys.value("angles", self.angles);
        keys.value("arc", self.arc);
        keys.value("endpoint", self.endpoint.then_some(true));
        keys.file("angles_file", self.angles_file.as_deref());
        keys.value("angle_unit", self.angle_unit.as_deref());
        keys.value("detectors", self.detectors);
        keys.value("pixel_size", self.pixel_size);
        keys.value("detector_spacing", self.detector_spacing);
        keys.value("center", self.center.as_deref());
        keys.value("source_distance", self.source_distance);
        keys.value("detector_distance", self.detector_distance);
    }
}
