use irmgl_core::{Image, LinearOperator, Noise, Shape, vector};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

pub fn random(shape: Shape, seed: u64) -> Image {
    Noise::Std(0.3).add_to(&Image::zeros(shape), seed).unwrap().data
}

/// Sides around the vector width and the band heights, and the degenerate ones.
pub fn awkward_shape() -> impl Strategy<Value = Shape> {
    let side = || prop_oneof![1..4usize, 14..19usize, 31..35usize, 1..83usize];
    (side(), side()).prop_map(|(rows, cols)| Shape::new(rows, cols))
}

pub fn transposed(operator: &dyn LinearOperator, data: &Image) -> Image {
    let mut image = Image::from_fn(operator.domain(), |_, _| f32::NAN);
    operator.transpose(data.as_slice(), image.as_mut_slice());
    image
}

pub fn narrowed(values: Vec<f64>) -> Vec<f32> {
    values.into_iter().map(|value| value as f32).collect()
}

#[track_caller]
pub fn assert_close(found: &[f32], expected: &[f32], tolerance: f64) {
    let (error, size) = (vector::distance(found, expected), vector::norm(expected));
    assert!(error <= tolerance * size + 1e-6, "off by {error:e} in {size:e}");
}
