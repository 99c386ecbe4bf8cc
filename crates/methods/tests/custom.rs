//! A method from another crate.

use std::ops::ControlFlow;

use irmgl_core::*;
use irmgl_methods::{Field, Method, Solver};

#[derive(Clone)]
struct Flat {
    level: f64,
    side: usize,
}

impl Method for Flat {
    fn solve(&self, problem: &Problem, _: &Image, observer: &mut dyn Observer) -> Result<Outcome> {
        let image = Image::from_fn(Shape::new(self.side, self.side), |_, _| self.level as f32);
        Outcome::direct(problem, image, observer)
    }

    fn fields(&mut self) -> Vec<Field<'_>> {
        vec![
            Field::new("level", &mut self.level, "the value of every pixel"),
            Field::new("side", &mut self.side, "the side of the image"),
        ]
    }

    fn validate(&self) -> Result<()> {
        require(self.level >= 0.0, "level", "0 or more", self.level)
    }
}

fn flat() -> Solver {
    Solver::custom("flat", "a constant image", Flat { level: 1.0, side: 8 })
}

fn solve(solver: &Solver, observer: &mut dyn Observer) -> std::result::Result<Outcome, String> {
    let zeros = Image::zeros(Shape::new(8, 8));
    let blur = GaussianBlur::new(zeros.shape(), 1.0).unwrap();
    let problem = Problem::new(&blur, &zeros, 0.5).unwrap();
    solver.solve(&problem, &zeros, observer).map_err(|error| error.to_string())
}

#[test]
fn its_parameters_are_set_checked_and_cloned() {
    let original = flat();
    let mut solver = original.clone();
    solver.set("level", 2.0).unwrap();
    assert_eq!(
        solver.set("level", -1.0).unwrap_err().to_string(),
        "level must be 0 or more, not -1"
    );
    assert_eq!((original.get("level"), solver.get("level")), (Some(1.0.into()), Some(2.0.into())));
}

#[test]
fn a_direct_result_is_measured_and_observed_once() {
    let mut seen = Vec::new();
    let mut observer = |progress: &Progress| {
        seen.push(progress.residual);
        ControlFlow::Continue(())
    };
    let outcome = solve(&flat(), &mut observer).unwrap();
    assert_eq!((outcome.stop, outcome.iterations, outcome.threshold), (Stop::Converged, 0, 0.5));
    assert!((outcome.residual - 8.0).abs() < 1e-4);
    assert_eq!(seen, [outcome.residual]);
}

#[test]
fn a_result_of_another_shape_is_an_error() {
    let mut solver = flat();
    solver.set("side", 3).unwrap();
    assert_eq!(
        solve(&solver, &mut ()).unwrap_err(),
        "the method's image is 3×3, but 8×8 is needed"
    );
}

#[test]
fn a_solver_knows_its_printed_name_and_its_range() {
    assert_eq!(flat().display_name(), "flat");
    assert_eq!(Solver::new("it-graphla").unwrap().display_name(), "it-GraphLa");
    let bounded = Solver::all().chain([flat()]).filter(Solver::expects_unit_range);
    assert_eq!(
        bounded.map(|solver| solver.name()).collect::<Vec<_>>(),
        ["irmgl", "graphla", "it-graphla"]
    );
}
