//! GraphLa and its iterated form on a small scan.

use std::ops::ControlFlow;

use irmgl_core::*;
use irmgl_it_graphla::{GraphLa, ItGraphLa};

fn with_scan(check: impl FnOnce(&Problem<'_>, &Image, &Image)) {
    let truth = phantom::shepp_logan(48).unwrap();
    let projector =
        ParallelBeam::new(ParallelGeometry::paper(truth.shape(), 24)).unwrap().weighted();
    let noisy = Noise::Std(0.02).add_to(&projector.forward(&truth).unwrap(), 0).unwrap();
    let problem = Problem::new(&projector, &noisy.data, noisy.norm).unwrap();
    check(&problem, &Initializer::FBP.reconstruct(&problem).unwrap(), &truth);
}

#[test]
fn a_better_graph_gives_a_better_image() {
    with_scan(|problem, fbp, truth| {
        let images = [
            fbp.clone(),
            GraphLa::default().solve(problem, fbp, &mut ()).unwrap().image,
            ItGraphLa::default().solve(problem, fbp, &mut ()).unwrap().image,
            GraphLa::default().solve(problem, truth, &mut ()).unwrap().image,
        ];
        let quality = images.map(|image| metrics::psnr(&image, truth, 1.0).unwrap());
        assert!(quality.is_sorted() && quality[1] > quality[0] + 10.0, "{quality:?}");
    });
}

#[test]
fn one_outer_step_is_graphla_and_the_cap_covers_all() {
    with_scan(|problem, fbp, _| {
        let mut method = ItGraphLa::default();
        method.outer_steps = 1;
        let single = method.solve(problem, fbp, &mut ()).unwrap();
        assert_eq!(single, GraphLa::default().solve(problem, fbp, &mut ()).unwrap());

        (method.outer_steps, method.max_iterations) = (20, single.iterations + 10);
        let mut seen = Vec::new();
        let mut count = |progress: &Progress<'_>| {
            seen.push(progress.iteration);
            ControlFlow::Continue(())
        };
        assert_eq!(method.solve(problem, fbp, &mut count).unwrap().stop, Stop::MaxIterations);
        assert_eq!(seen, Vec::from_iter(0..=method.max_iterations));
    });
}
