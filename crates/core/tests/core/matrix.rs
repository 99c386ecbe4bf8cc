//! Matrices, against the definition of a product.

use irmgl_core::limits::{MAX_SAMPLES, MAX_SIDE};
use irmgl_core::*;
use proptest::prelude::*;

use crate::support::{assert_close, narrowed, random, seeded, transposed};

/// Random entries at about this share of the places.
pub fn random_entries(size: Shape, share: f32, seed: u64) -> Vec<(usize, usize, f32)> {
    let (values, draws) = (random(size, seed), random(size, !seed));
    let places = (0..size.len()).map(|i| (i / size.cols, i % size.cols));
    let chosen = places.filter(|&place| (1000.0 * draws[place]).abs().fract() < share);
    chosen.map(|(row, col)| (row, col, values[(row, col)])).collect()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn products_follow_the_definition(
        (height, width, rows) in (1..50usize, 1..60usize, 1..90usize),
        share in prop_oneof![Just(0.0), 0.0..0.3f32, Just(1.0)],
        seed: u64,
    ) {
        let (domain, range) = (Shape::new(height, width), Shape::new(1, rows));
        let size = Shape::new(rows, domain.len());
        // Two draws, one of them backwards, give duplicates and disorder.
        let mut entries = random_entries(size, share, seed);
        entries.extend(random_entries(size, share / 2.0, seed / 2).into_iter().rev());
        let matrix = Matrix::from_entries(domain, range, entries.clone()).unwrap();

        let (image, data) = (random(domain, 1), random(range, 2));
        let (mut forward, mut backward) = (vec![0.0; size.rows], vec![0.0; size.cols]);
        for (row, col, value) in entries {
            forward[row] += f64::from(value) * f64::from(image.as_slice()[col]);
            backward[col] += f64::from(value) * f64::from(data.as_slice()[row]);
        }
        assert_close(matrix.forward(&image).unwrap().as_slice(), &narrowed(forward), 1e-6);
        assert_close(transposed(&matrix, &data).as_slice(), &narrowed(backward), 1e-6);
    }
}

#[test]
fn bad_entries_are_refused_by_place() {
    // The small matrix is stored dense, and the large one sparse.
    for side in [2, 20] {
        let shape = Shape::new(1, side);
        let refusal = |entries: &[_]| {
            Matrix::from_entries(shape, shape, entries.iter().copied()).unwrap_err().to_string()
        };
        assert!(refusal(&[(side, 0, 1.0)]).contains(&format!("at row {side}, column 0")));
        assert!(refusal(&[(0, 0, 1.0), (0, side, 0.0)]).contains("inside the"));
        assert!(refusal(&[(1, 0, f32::NAN)]).contains("not finite at row 1, column 0"));
        assert!(refusal(&[(0, 1, f32::MAX); 2]).contains("not finite at row 0, column 1"));
    }
    assert!(Matrix::from_entries(Shape::new(0, 1), Shape::new(1, 1), []).is_err());
}

#[test]
fn data_may_be_one_long_row_or_column() {
    let (domain, length) = (Shape::new(2, 2), MAX_SIDE + 1);
    for range in [Shape::new(1, length), Shape::new(length, 1)] {
        let matrix = Matrix::from_entries(domain, range, [(MAX_SIDE, 3, 2.0)]).unwrap();
        let data = Image::from_vec(range, vec![1.0; length]).unwrap();
        let problem = Problem::new(&matrix, &data, 0.0).unwrap();
        let start = Initializer::Adjoint.reconstruct(&problem).unwrap();
        assert_eq!(start.as_slice(), [0.0, 0.0, 0.0, 2.0]);
    }
    assert!(Shape::new(2, length).validate("the size").is_err());
    assert!(Shape::new(1, MAX_SAMPLES + 1).validate("the size").is_err());
    assert!(Shape::new(1, 0).validate("the size").is_err());
}

#[test]
fn projectors_blurs_and_graphs_refuse_a_long_row() {
    let (long, small) = (Shape::new(1, MAX_SIDE + 1), Shape::new(2, 2));
    let mut many_detectors = ParallelGeometry::new(small, vec![0.0]);
    many_detectors.detectors = long.cols;
    let refusals = [
        ParallelBeam::new(ParallelGeometry::new(long, vec![0.0])).err(),
        ParallelBeam::new(many_detectors).err(),
        GaussianBlur::new(long, 1.0).err(),
        Convolution::new(long, &random(small, 0)).err(),
        Laplacian::new(Graph::new(1, 0.1), long).err(),
    ];
    for refusal in refusals {
        assert!(refusal.unwrap().to_string().contains("65536 a side"));
    }
}
