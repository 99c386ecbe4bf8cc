//! The same bits on every instruction set and thread count. With the tests of the
//! kernels against their definitions, this covers the kernels of every set.

use irmgl_core::*;
use proptest::prelude::*;

use crate::operators::any_geometry;
use crate::support::{random, seeded};

proptest! {
    #![proptest_config(seeded(40))]

    // The only test that selects an instruction set, which is global.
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
        let expected = compute();
        for &set in InstructionSet::available() {
            set.select().unwrap();
            prop_assert_eq!(InstructionSet::current(), set);
            for threads in [1, 3] {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                prop_assert!(pool.install(compute) == expected, "{} on {} threads", set, threads);
            }
        }
    }
}
