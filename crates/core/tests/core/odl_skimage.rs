use std::f64::consts::{PI, SQRT_2};

use irmgl_core::*;
use proptest::prelude::*;

use crate::support::{assert_close, narrowed, random, seeded, transposed};

/// The two indices around `position` that are below `len`, with their linear weights.
fn neighbours(position: f64, len: usize) -> impl Iterator<Item = (usize, f64)> {
    let both = [position.floor(), position.floor() + 1.0].into_iter();
    let inside = both.filter(move |index| (0.0..len as f64).contains(index));
    inside.map(move |index| (index as usize, 1.0 - (position - index).abs()))
}

/// The projector as its definition reads: calls `visit(sample, pixel, weight)`.
fn for_each_entry(geometry: &ParallelGeometry, mut visit: impl FnMut(usize, usize, f64)) {
    let (side, detectors) = (geometry.image.rows, geometry.detectors);
    let bins = (SQRT_2 * side as f64).ceil() as usize;
    let bin_width = SQRT_2 * side as f64 * geometry.pixel_size / bins as f64;
    for sample in 0..geometry.angles.len() * detectors {
        let (sin, cos) = geometry.angles[sample / detectors].sin_cos();
        let offset = (sample % detectors) as f64 - (detectors as f64 - 1.0) / 2.0;
        let position = offset * geometry.detector_spacing / bin_width + (bins as f64 - 1.0) / 2.0;
        for (bin, bin_weight) in neighbours(position.clamp(-0.5, bins as f64 - 0.5), bins) {
            for step in 0..bins {
                let [across, down] = [bin, step].map(|index| index as f64 - (bins / 2) as f64);
                let turned_row = cos * down - sin * across + (side / 2) as f64;
                let turned_col = cos * across + sin * down + (side / 2) as f64;
                for (i, row_weight) in neighbours(turned_row, side) {
                    for (j, col_weight) in neighbours(turned_col, side) {
                        let weight = geometry.pixel_size * bin_weight * row_weight * col_weight;
                        visit(sample, j * side + side - 1 - i, weight);
                    }
                }
            }
        }
    }
}

/// Mirrored angles share a rotation, and sides from 80 on have several bands.
pub fn any_square_geometry() -> impl Strategy<Value = ParallelGeometry> {
    let angle = prop_oneof![-7.0..7.0f64, (0..8).prop_map(|k| f64::from(k) * PI / 4.0)];
    let side = prop_oneof![4 => 1..6usize, 8 => 6..50usize, 1 => 78..170usize];
    let angles = prop::collection::vec((angle, 1..9usize), 1..3);
    (side, angles, 1..90usize, 0.1..3.0f64, 0.6..1.3f64).prop_map(
        |(side, angles, detectors, pixel_size, coverage)| {
            let mirrored = |(angle, count): (f64, usize)| {
                let turned = move |k: usize| (k / 2) as f64 * PI / 2.0 + [angle, -angle][k % 2];
                (0..count).map(turned)
            };
            let angles = angles.into_iter().flat_map(mirrored).collect();
            let mut geometry = ParallelGeometry::new(Shape::new(side, side), angles);
            let spacing = (coverage * SQRT_2 * side as f64 / detectors as f64).clamp(0.1, 10.0);
            (geometry.detectors, geometry.pixel_size, geometry.detector_spacing) =
                (detectors, pixel_size, spacing * pixel_size);
            geometry
        },
    )
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn both_directions_follow_the_definition(geometry in any_square_geometry(), seed: u64) {
        let projector = OdlSkimage::new(geometry.clone()).unwrap();
        let (image, data) = (random(projector.domain(), seed), random(projector.range(), !seed));
        let (mut forward, mut back) = (vec![0.0; data.shape().len()], vec![0.0; image.shape().len()]);
        for_each_entry(&geometry, |sample, pixel, weight| {
            forward[sample] += weight * f64::from(image.as_slice()[pixel]);
            back[pixel] += weight * f64::from(data.as_slice()[sample]);
        });
        let (forward, back) = (narrowed(forward), narrowed(back));
        // The second call reuses the first one's scratch space.
        for _ in 0..2 {
            assert_close(projector.forward(&image).unwrap().as_slice(), &forward, 3e-6);
            assert_close(transposed(&projector, &data).as_slice(), &back, 3e-6);
        }
    }
}

#[test]
fn the_filtered_back_projection_returns_a_smooth_image_in_its_place_and_scale() {
    for (side, pixel_size) in [(48, 1.0), (49, 0.3)] {
        let bump = Image::from_fn(Shape::new(side, side), |row, col| {
            (-((row as f32 - 18.0).powi(2) + (col as f32 - 28.0).powi(2)) / 50.0).exp()
        });
        let mut geometry = ParallelGeometry::new(bump.shape(), ParallelGeometry::even_angles(90));
        (geometry.pixel_size, geometry.detector_spacing) = (pixel_size, 0.9 * pixel_size);
        geometry.detectors = 78;
        let projector = OdlSkimage::new(geometry).unwrap();
        let sinogram = projector.forward(&bump).unwrap();
        let image = projector.filtered_back_projection(&sinogram, Filter::RamLak).unwrap();
        assert_close(image.as_slice(), bump.as_slice(), 0.04);
    }
}

#[test]
fn an_oblong_image_or_a_shifted_axis_is_refused() {
    let mut geometry = ParallelGeometry::paper(Shape::new(8, 9), 4);
    assert!(OdlSkimage::new(geometry.clone()).unwrap_err().to_string().contains("square"));
    (geometry.image, geometry.center) = (Shape::new(8, 8), Some(3.0));
    assert!(OdlSkimage::new(geometry).unwrap_err().to_string().starts_with("center"));
}
