//! Noise, stopping and the variants of IRMGL.

use std::ops::ControlFlow;

use irmgl_core::*;

use crate::support::assert_close;

pub struct Scan {
    pub truth: Image,
    pub projector: Weighted<ParallelBeam>,
    pub noisy: NoisyData,
}

impl Scan {
    pub fn new(level: f64) -> Self {
        let truth = phantom::shepp_logan(32).unwrap();
        let projector =
            ParallelBeam::new(ParallelGeometry::paper(truth.shape(), 24)).unwrap().weighted();
        let noisy = Noise::Std(level).add_to(&projector.forward(&truth).unwrap(), 0).unwrap();
        Self { truth, projector, noisy }
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem::new(&self.projector, &self.noisy.data, self.noisy.norm).unwrap()
    }

    pub fn solve(&self, change: impl FnOnce(&mut Irmgl), observer: &mut dyn Observer) -> Outcome {
        let mut method = Irmgl::default();
        change(&mut method);
        method
            .solve(
                &self.problem(),
                &Initializer::FBP.reconstruct(&self.problem()).unwrap(),
                observer,
            )
            .unwrap()
    }
}

#[test]
fn noise_has_its_level_and_repeats() {
    let exact = Image::from_fn(Shape::new(200, 200), |_, _| 3.0);
    let noisy = Noise::Std(0.1).add_to(&exact, 7).unwrap();
    assert!((noisy.norm / 20.0 - 1.0).abs() < 0.02);
    assert!((vector::sum(noisy.data.as_slice()) / 40_000.0 - 3.0).abs() < 2e-3);
    assert_eq!(noisy, Noise::Std(0.1).add_to(&exact, 7).unwrap());
    assert_ne!(noisy, Noise::Std(0.1).add_to(&exact, 8).unwrap());
    assert!((Noise::Relative(0.05).add_to(&exact, 7).unwrap().norm / 30.0 - 1.0).abs() < 1e-6);
    assert!(Noise::Std(-1.0).add_to(&exact, 0).is_err());
}

#[test]
fn stops_at_the_first_residual_under_the_threshold() {
    let (scan, mut residuals) = (Scan::new(0.2), Vec::new());
    let outcome = scan.solve(|_| (), &mut |progress: &Progress<'_>| {
        residuals.push(progress.residual);
        ControlFlow::Continue(())
    });
    assert_eq!((outcome.stop, outcome.threshold), (Stop::Discrepancy, 2.0 * scan.noisy.norm));
    assert_eq!(
        residuals.iter().position(|&residual| residual <= outcome.threshold),
        Some(outcome.iterations)
    );
    let projected = scan.projector.forward(&outcome.image).unwrap();
    let residual = vector::distance(projected.as_slice(), scan.noisy.data.as_slice());
    assert!((residual / outcome.residual - 1.0).abs() < 1e-6);
}

#[test]
fn exact_data_run_to_the_cap_and_improve() {
    let scan = Scan::new(0.0);
    let [short, long] =
        [10, 200].map(|cap| scan.solve(|method| method.max_iterations = cap, &mut ()));
    assert_eq!((long.stop, long.iterations), (Stop::MaxIterations, 200));
    assert!(
        metrics::rmse(&long.image, &scan.truth).unwrap()
            < metrics::rmse(&short.image, &scan.truth).unwrap()
    );
}

#[test]
fn divergence_and_cancellation_are_reported() {
    let scan = Scan::new(0.01);
    assert_eq!(scan.solve(|method| method.eta0 = 50.0, &mut ()).stop, Stop::Diverged);
    let mut cancel = |progress: &Progress<'_>| match progress.iteration {
        3 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let outcome = scan.solve(|_| (), &mut cancel);
    assert_eq!((outcome.stop, outcome.iterations), (Stop::Cancelled, 3));
}

#[test]
fn the_graph_is_rebuilt_at_multiples_of_the_period() {
    let scan = Scan::new(0.0);
    let after = |steps, update| {
        scan.solve(|m| (m.max_iterations, m.graph_update) = (steps, update), &mut ()).image
    };
    assert_close(
        after(1, GraphUpdate::Never).as_slice(),
        after(1, GraphUpdate::Every(1)).as_slice(),
        1e-6,
    );
    assert_eq!(after(3, GraphUpdate::Every(3)), after(3, GraphUpdate::Never));
    assert_ne!(after(4, GraphUpdate::Every(3)), after(4, GraphUpdate::Never));
}

#[test]
fn unfit_problems_are_refused() {
    let scan = Scan::new(0.1);
    let mut broken = scan.noisy.data.clone();
    broken.as_mut_slice()[50] = f32::NAN;
    let error = Problem::new(&scan.projector, &broken, 1.0).err().unwrap();
    assert_eq!(error.to_string(), "the data is not finite at row 1, column 3");
    assert!(Irmgl::default().solve(&scan.problem(), &broken, &mut ()).is_err());
    let blur = GaussianBlur::new(scan.truth.shape(), 1.0).unwrap();
    let problem = Problem::new(&blur, &scan.truth, 0.0).unwrap();
    assert_eq!(Initializer::FBP.reconstruct(&problem), Err(Error::NotTomographic));
}

#[test]
fn the_optional_bound_clips_each_step_and_is_off_by_default() {
    let scan = Scan::new(0.01);
    let free = scan.solve(|method| method.max_iterations = 1, &mut ()).image;
    let bound = |method: &mut Irmgl| (method.max_iterations, method.nonnegative) = (1, Switch::On);
    assert!(free.as_slice().iter().any(|&pixel| pixel < 0.0));
    assert_eq!(scan.solve(bound, &mut ()).image, free.map(|pixel| pixel.max(0.0)));
}

#[test]
fn poisson_noise_has_the_mean_and_variance_of_its_counts() {
    let exact = Image::from_fn(Shape::new(200, 200), |_, _| 3.0);
    let emission = (Noise::Emission { photons: 50.0 }, 3.0 / 50.0);
    let arriving = 2000.0 * (-0.5f64 * 3.0).exp();
    let transmission = (Noise::Transmission { photons: 2000.0, attenuation: 0.5 }, 4.0 / arriving);
    for (noise, variance) in [emission, transmission] {
        let noisy = noise.add_to(&exact, 1).unwrap();
        assert!((noisy.norm.powi(2) / 40_000.0 / variance - 1.0).abs() < 0.03, "{noise:?}");
        assert!((vector::sum(noisy.data.as_slice()) / 40_000.0 - 3.0).abs() < 0.005, "{noise:?}");
    }
    let dark = Noise::Transmission { photons: 10.0, attenuation: 100.0 }.add_to(&exact, 1).unwrap();
    assert_eq!(dark.data[(0, 0)], (10f64.ln() / 100.0) as f32);
    assert!(emission.0.add_to(&exact.map(|value| -value), 1).is_err());
}
