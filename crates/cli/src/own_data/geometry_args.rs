//! The options that describe a scanner.

use std::path::PathBuf;

use clap::Args;
use irmgl_core::Shape;
use irmgl_scan::{AngleUnit, Angles, Center, Fan, ScanOptions};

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
    /// One angle for each view, in degrees and in any order
    #[arg(long, value_name = "FILE")]
    pub angles_file: Option<PathBuf>,
    /// The unit of angles in a file: degrees or radians
    #[arg(long, value_name = "UNIT", conflicts_with = "angles")]
    angle_unit: Option<AngleUnit>,
    /// The number of detectors [default: as in the data, or enough to cover the image]
    #[arg(long, value_name = "D")]
    detectors: Option<usize>,
    /// The side of a pixel; the image is attenuation per this unit of length
    #[arg(long, value_name = "P", default_value_t = 1.0, allow_negative_numbers = true)]
    pixel_size: f64,
    /// The distance between detectors
    #[arg(long, value_name = "S", default_value_t = 1.0, allow_negative_numbers = true)]
    detector_spacing: f64,
    /// The detector index of the rotation axis, from 0 [default: auto for raw counts, else middle]
    #[arg(long, value_name = "C|auto|middle", allow_negative_numbers = true)]
    center: Option<Center>,
    /// For a fan beam: the distance from the source to the axis
    #[arg(long, value_name = "LENGTH", requires = "detector_distance")]
    source_distance: Option<f64>,
    /// For a fan beam: the distance from the axis to the flat detector
    #[arg(long, value_name = "LENGTH", requires = "source_distance")]
    detector_distance: Option<f64>,
}

impl GeometryArgs {
    pub fn options(&self) -> ScanOptions {
        let mut options = ScanOptions::default();
        let even = self.angles.map(|count| Angles::Even { count, arc: self.arc.unwrap_or(180.0) });
        options.angles = even.or(self.angles_file.clone().map(Angles::File));
        options.angle_unit = self.angle_unit;
        options.detectors = self.detectors;
        options.pixel_size = self.pixel_size;
        options.detector_spacing = self.detector_spacing;
        options.center = self.center;
        let distances = self.source_distance.zip(self.detector_distance);
        options.fan = distances.map(|(source, detector)| Fan::new(source, detector));
        options
    }
}

pub fn parse_size(text: &str) -> Result<Shape, &'static str> {
    let (rows, cols) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    match (rows.parse(), cols.parse()) {
        (Ok(rows), Ok(cols)) => Ok(Shape::new(rows, cols)),
        _ => Err("expected a number of pixels, or HEIGHTxWIDTH"),
    }
}
