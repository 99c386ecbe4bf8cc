//! The same bits on every instruction set and thread count. With the tests of the
//! kernels against their definitions, this covers the kernels of every set.

use std::sync::{Mutex, PoisonError};

use irmgl_core::*;
use proptest::prelude::*;

use crate::convolution::any_blur;
use crate::fan_beam::any_fan;
use crate::matrix::random_entries;
use crate::odl_skimage::any_square_geometry;
use crate::operators::any_geometry;
use crate::support::{random, seeded, transposed};

/// The instruction set is global, so the tests that select one take turns.
static SELECTION: Mutex<()> = Mutex::new(());

#[track_caller]
fn assert_same_on_every_machine<T: PartialEq + Send>(compute: impl Fn() -> T + Sync) {
    let _turn = SELECTION.lock().unwrap_or_else(PoisonError::into_inner);
    let expected = compute();
    for &set in InstructionSet::available() {
        set.select().unwrap();
        assert_eq!(InstructionSet::current(), set);
        for threads in [1, 3] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            assert!(pool.install(&compute) == expected, "{set} on {threads} threads");
        }
    }
}

fn bits(image: &Image) -> Vec<u32> {
    image.as_slice().iter().map(|value| value.to_bits()).collect()
}

#[track_caller]
fn assert_same_in_both_directions(operator: &dyn LinearOperator) {
    let (image, data) = (random(operator.domain(), 1), random(operator.range(), 2));
    assert_same_on_every_machine(|| {
        [bits(&operator.forward(&image).unwrap()), bits(&transposed(operator, &data))]
    });
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn results_do_not_depend_on_the_machine(geometry in any_geometry(), radius in 1..7usize, seed: u64) {
        let projector = ParallelBeam::new(geometry).unwrap().weighted();
        let (image, data) = (random(projector.domain(), seed), random(projector.range(), !seed));
        let compute = || {
            let problem = Problem::new(&projector, &data, 0.0).unwrap();
            let mut method = Irmgl::default();
            (method.graph.radius, method.max_iterations) = (radius, 4);
            let live = method.solve(&problem, &image, &mut ()).unwrap();
            method.graph_update = GraphUpdate::Every(2);
            let held = method.solve(&problem, &image, &mut ()).unwrap();
            let blurred = GaussianBlur::new(image.shape(), 1.5).unwrap().forward(&image).unwrap();
            (live, held, blurred, Initializer::TV.reconstruct(&problem).unwrap())
        };
        assert_same_on_every_machine(compute);
    }

    #[test]
    fn the_fan_beam_does_not_depend_on_the_machine(geometry in any_fan()) {
        let projector = FanBeam::new(geometry).unwrap();
        assert_same_in_both_directions(&projector);
        let data = random(projector.range(), 0);
        assert_same_on_every_machine(|| bits(&projector.filtered_back_projection(&data, Filter::Hann).unwrap()));
    }

    #[test]
    fn the_fourier_projector_does_not_depend_on_the_machine(mut geometry in any_geometry(), copies in 1..9usize) {
        // Threads take 32 views at a time.
        geometry.angles = geometry.angles.repeat(copies);
        let source = (geometry.image.rows + geometry.image.cols) as f64 * geometry.pixel_size;
        assert_same_in_both_directions(&FourierFanBeam::new(FanGeometry::new(geometry.clone(), source, 0.0)).unwrap());
        assert_same_in_both_directions(&FourierBeam::new(geometry).unwrap());
    }

    #[test]
    fn odl_skimage_does_not_depend_on_the_machine(geometry in any_square_geometry()) {
        assert_same_in_both_directions(&OdlSkimage::new(geometry).unwrap());
    }

    #[test]
    fn convolution_does_not_depend_on_the_machine((shape, psf) in any_blur(), sigma in 6.0..30.0) {
        assert_same_in_both_directions(&Convolution::new(shape, &psf).unwrap());
        assert_same_in_both_directions(&GaussianBlur::new(shape, sigma).unwrap());
    }
}

#[test]
fn matrices_do_not_depend_on_the_machine() {
    let (domain, range) = (Shape::new(31, 37), Shape::new(1, 601));
    for share in [0.15, 1.0] {
        let entries = random_entries(Shape::new(range.len(), domain.len()), share, 0);
        assert_same_in_both_directions(&Matrix::from_entries(domain, range, entries).unwrap());
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn the_laplacian_of_planes((planes, plane) in crate::planes::any_planes()) {
        let guide = random(planes.whole_shape(plane), 0);
        assert_same_on_every_machine(|| {
            let laplacian = FixedLaplacian::of_planes(Graph::new(3, 0.2), &guide, planes).unwrap();
            (laplacian.forward(&guide).unwrap(), laplacian.weight_norm())
        });
    }
}
