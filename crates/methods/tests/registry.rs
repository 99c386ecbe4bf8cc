//! What holds for every registered method.

use irmgl_core::*;
use irmgl_methods::{INITIALIZERS, Solver, Value};

fn projector() -> Weighted<ParallelBeam> {
    ParallelBeam::new(ParallelGeometry::paper(Shape::new(40, 40), 20)).unwrap().weighted()
}

#[test]
fn every_method_fits_the_data_with_the_same_bits_on_any_machine() {
    let (projector, truth) = (projector(), phantom::shepp_logan(40).unwrap());
    let noisy = Noise::Std(0.2).add_to(&projector.forward(&truth).unwrap(), 0).unwrap();
    let problem = Problem::new(&projector, &noisy.data, noisy.norm).unwrap();
    for solver in Solver::all().filter(|solver| solver.name() != "none") {
        let start = solver.start("fbp", &problem).unwrap();
        let solve = || solver.solve(&problem, &start, &mut ()).unwrap();
        let outcome = solve();
        assert!(matches!(outcome.stop, Stop::Discrepancy | Stop::Converged), "{solver:?}");
        assert!(
            metrics::rmse(&outcome.image, &truth).unwrap() < metrics::rmse(&start, &truth).unwrap()
        );
        let residual =
            problem.residual(outcome.image.as_slice(), &mut vec![0.0; noisy.data.shape().len()]);
        assert!((residual / outcome.residual - 1.0).abs() < 1e-3, "{solver:?}");
        for (set, threads) in InstructionSet::available().iter().zip([3, 2, 1]) {
            set.select().unwrap();
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            assert!(pool.install(solve) == outcome, "{solver:?} on {set}");
        }
    }
}

#[test]
fn zero_data_give_a_zero_image() {
    let projector = projector();
    let data = Image::zeros(projector.range());
    for noise_norm in [0.0, 1.0] {
        let problem = Problem::new(&projector, &data, noise_norm).unwrap();
        for (solver, init) in Solver::all().zip(INITIALIZERS.iter().cycle()) {
            let outcome =
                solver.solve(&problem, &solver.start(init, &problem).unwrap(), &mut ()).unwrap();
            assert_eq!(outcome.image, Image::zeros(projector.domain()), "{solver:?}");
            assert!(matches!(outcome.stop, Stop::Discrepancy | Stop::Converged), "{solver:?}");
        }
    }
}

#[test]
fn every_parameter_takes_its_own_value_and_refuses_nonsense_by_name() {
    for mut solver in Solver::all() {
        let defaults = solver.parameters();
        for parameter in &defaults {
            solver.set(parameter.name, Value::parse(&parameter.value.to_string())).unwrap();
            for nonsense in [Value::from("nonsense"), f64::NAN.into(), Value::Integer(-1)] {
                let message = solver.set(parameter.name, nonsense).unwrap_err().to_string();
                assert!(message.starts_with(parameter.name), "{message}");
            }
        }
        assert_eq!(solver.parameters(), defaults);
    }
}

#[test]
fn unknown_names_list_the_known_ones() {
    assert!(Solver::new("sirt").unwrap_err().to_string().contains("allowed: none, irmgl,"));
    let message = Solver::new("cgls").unwrap().set("radius", 2).unwrap_err().to_string();
    assert!(
        message.starts_with("\"radius\" is not a parameter of cgls; allowed: tau,"),
        "{message}"
    );
}

#[test]
fn signed_data_lift_the_bound_unless_it_is_asked_for() {
    let truth = phantom::shepp_logan(40).unwrap().map(|value| value - 0.2);
    let projector = projector();
    let noisy = Noise::Relative(0.01).add_to(&projector.forward(&truth).unwrap(), 0).unwrap();
    let problem = Problem::new(&projector, &noisy.data, noisy.norm).unwrap();
    for mut solver in Solver::all().filter(|solver| solver.get("nonnegative").is_some()) {
        solver.set("max_iterations", 50_usize).unwrap();
        let start = solver.start("fbp", &problem).unwrap();
        let [lifted, kept] = [Value::from("auto"), Value::from(true)].map(|bound| {
            solver.set("nonnegative", bound).unwrap();
            let image = solver.solve(&problem, &start, &mut ()).unwrap().image;
            image.into_vec().into_iter().fold(0.0, f32::min)
        });
        assert!(lifted < -0.15 && kept == 0.0, "{}: {lifted} and {kept}", solver.name());
    }
}
