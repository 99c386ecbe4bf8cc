//! The projector against its formula, which needs the period that it chose for the detector.

use std::f64::consts::TAU;

use super::detector::CUTOFF;
use super::*;
use crate::compute::complex::Complex;
use crate::{Noise, vector};

/// The views as plain sums over pixels and frequencies, with lengths in pixels.
fn plain_sums(geometry: &ParallelGeometry, period: usize, image: &Image) -> Vec<f32> {
    let Shape { rows, cols } = geometry.image;
    let spacing = geometry.detector_spacing / geometry.pixel_size;
    let step = TAU / (period as f64 * spacing);
    let mut sinogram = Vec::new();
    for angle in &geometry.angles {
        let (sin, cos) = angle.sin_cos();
        let steepest = cos.abs().max(sin.abs());
        let spectrum = |frequency: f64| {
            let term = |(i, &value): (usize, &f32)| {
                let x = (i % cols) as f64 - (cols as f64 - 1.0) / 2.0;
                let y = (rows as f64 - 1.0) / 2.0 - (i / cols) as f64;
                Complex::cis(-frequency * (x * cos + y * sin)) * f64::from(value)
            };
            let half = frequency * steepest / 2.0;
            // A positive frequency also stands for its negative.
            let weight = if half == 0.0 { 1.0 } else { 2.0 * (half.sin() / half).powi(2) };
            (
                frequency,
                image.as_slice().iter().enumerate().map(term).sum::<Complex<f64>>() * weight,
            )
        };
        let frequencies = (0..).map(|j| f64::from(j) * step);
        let points: Vec<_> =
            frequencies.take_while(|k| k * steepest < TAU * CUTOFF).map(spectrum).collect();
        sinogram.extend((0..geometry.detectors).map(|detector| {
            let offset = (detector as f64 - geometry.center_index()) * spacing;
            let sum: f64 =
                points.iter().map(|(k, value)| (value * Complex::cis(k * offset)).re).sum();
            (sum * geometry.pixel_size * step / TAU) as f32
        }));
    }
    sinogram
}

#[test]
fn projections_equal_the_plain_sums() {
    let cases = [(1, 1, 3, 1.0), (40, 33, 45, 1.0), (17, 70, 90, 0.61), (64, 48, 30, 2.3)];
    for (rows, cols, detectors, spacing) in cases {
        // These go all the way around, and fill more than one strip.
        let angles = (0..37).map(|k| 0.19 * f64::from(k) - 1.0).collect();
        let mut geometry = ParallelGeometry::new(Shape::new(rows, cols), angles);
        (geometry.pixel_size, geometry.detector_spacing) = (0.5, 0.5 * spacing);
        (geometry.detectors, geometry.center) = (detectors, Some(0.45 * detectors as f64));
        let image = Noise::Std(1.0).add_to(&Image::zeros(geometry.image), 0).unwrap().data;
        let projector = FourierBeam::new(geometry.clone()).unwrap();
        let expected = plain_sums(&geometry, projector.detector.axis.fft.len(), &image);
        let error = vector::distance(projector.forward(&image).unwrap().as_slice(), &expected);
        assert!(error < 1e-3 * vector::norm(&expected), "{error} for {rows} × {cols}");
    }
}
