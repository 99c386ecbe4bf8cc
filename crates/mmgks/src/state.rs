//! The iteration: grow the subspace, then minimise the majorant over it.

use irmgl_core::toolkit::join;
use irmgl_core::{Image, Iteration, LinearOperator, Problem, Stop, vector};
use nalgebra::DVector;

use crate::projected::Projected;
use crate::qr::GrowingQr;
use crate::{Mmgks, Weight};

/// V with the QR factors of AV and LV.
struct Subspace<'a> {
    problem: &'a Problem<'a>,
    penalty: &'a dyn LinearOperator,
    basis: GrowingQr,
    projected: GrowingQr,
    penalised: GrowingQr,
    /// Q_Aᵀb, and the part of b outside the range of Q_A.
    data_inside: Vec<f64>,
    data_outside: Vec<f32>,
}

impl Subspace<'_> {
    fn clear(&mut self) {
        for factors in [&mut self.basis, &mut self.projected, &mut self.penalised] {
            factors.clear();
        }
        self.data_inside.clear();
        self.data_outside.copy_from_slice(self.problem.data().as_slice());
    }

    fn add(&mut self, direction: &[f32]) {
        if !self.basis.push(|column| column.copy_from_slice(direction)) {
            return self.basis.drop_last();
        }
        let direction = self.basis.last();
        join(
            || self.projected.push(|column| self.problem.operator().apply(direction, column)),
            || self.penalised.push(|column| self.penalty.apply(direction, column)),
        );
        let overlap = vector::dot(self.projected.last(), &self.data_outside);
        vector::add_scaled(&mut self.data_outside, -overlap, self.projected.last());
        self.data_inside.push(overlap);
    }
}

pub(crate) struct State<'a> {
    settings: &'a Mmgks,
    space: Subspace<'a>,
    image: Image,
    previous: Vec<f32>,
    /// Ax − b.
    residual: Vec<f32>,
    residual_norm: f64,
    /// Lx.
    penalised: Vec<f32>,
    /// β/ε.
    mu: f64,
    slopes: Vec<f32>,
    gradients: [Vec<f32>; 2],
    steps: usize,
    settled: bool,
}

impl<'a> State<'a> {
    pub(crate) fn new(
        settings: &'a Mmgks,
        problem: &'a Problem<'a>,
        penalty: &'a dyn LinearOperator,
        start: &Image,
    ) -> Self {
        let (pixels, samples, rows) =
            (start.shape().len(), problem.data().shape().len(), penalty.range().len());
        let mut space = Subspace {
            problem,
            penalty,
            basis: GrowingQr::new(pixels, settings.restart),
            projected: GrowingQr::new(samples, settings.restart),
            penalised: GrowingQr::new(rows, settings.restart),
            data_inside: Vec::with_capacity(settings.restart),
            data_outside: problem.data().as_slice().to_vec(),
        };
        space.add(start.as_slice());
        let (mut residual, mut penalised) = (vec![0.0; samples], vec![0.0; rows]);
        penalty.apply(start.as_slice(), &mut penalised);
        Self {
            settings,
            space,
            image: start.clone(),
            previous: start.as_slice().to_vec(),
            residual_norm: problem.residual(start.as_slice(), &mut residual),
            residual,
            penalised,
            mu: match settings.weight {
                Weight::Fixed(beta) => beta / settings.epsilon,
                Weight::Discrepancy => 0.0,
            },
            slopes: vec![0.0; rows],
            gradients: [vec![0.0; pixels], vec![0.0; pixels]],
            steps: 0,
            settled: false,
        }
    }

    /// Adds Aᵀ(Ax − b) + μLᵀ(Lx − ω) to the subspace, and leaves ω in `penalised`.
    fn grow(&mut self) {
        if self.space.basis.columns() == self.settings.restart {
            // The last step stands in for the dropped directions, as in conjugate gradients.
            self.space.clear();
            self.space.add(self.image.as_slice());
            vector::add_scaled(&mut self.previous, -1.0, self.image.as_slice());
            self.space.add(&self.previous);
        }
        let epsilon = self.settings.epsilon as f32;
        vector::update(&mut self.slopes, &self.penalised, move |_, t| {
            t * epsilon / (t * t + epsilon * epsilon).sqrt()
        });
        vector::add_scaled(&mut self.penalised, -1.0, &self.slopes);
        let [of_data, of_penalty] = &mut self.gradients;
        join(
            || self.space.problem.operator().transpose(&self.residual, of_data),
            || self.space.penalty.transpose(&self.slopes, of_penalty),
        );
        vector::add_scaled(of_data, self.mu, of_penalty);
        self.space.add(of_data);
    }

    /// Moves to the minimiser of the majorant; `None` if there is none to find.
    fn minimise(&mut self) -> Option<()> {
        let space = &self.space;
        if space.basis.columns() == 0 {
            return None;
        }
        let (r_a, r_l) = (space.projected.r(), space.penalised.r());
        let inside = DVector::from_column_slice(&space.data_inside);
        let small = Projected::new(&r_a, &inside, &r_l, &space.penalised.project(&self.penalised))?;
        if self.settings.weight == Weight::Discrepancy {
            let threshold = self.settings.tau * space.problem.noise_norm();
            let outside = vector::dot(&space.data_outside, &space.data_outside);
            self.mu = small.weight_for(threshold * threshold - outside);
        }
        let coefficients = small.minimiser(self.mu);
        space.basis.expand(&coefficients, self.image.as_mut_slice());
        space.penalised.expand(&(&r_l * &coefficients), &mut self.penalised);
        space.projected.expand(&(&r_a * &coefficients - inside), &mut self.residual);
        vector::add_scaled(&mut self.residual, -1.0, &space.data_outside);
        self.residual_norm = vector::norm(&self.residual);
        Some(())
    }
}

impl Iteration for State<'_> {
    fn image(&self) -> &Image {
        &self.image
    }

    fn residual(&self) -> f64 {
        self.residual_norm
    }

    fn step(&mut self) {
        self.grow();
        self.previous.copy_from_slice(self.image.as_slice());
        if self.minimise().is_none() {
            // Either the start is stationary, or an operator returned NaN and this says so.
            self.residual_norm =
                self.space.problem.residual(self.image.as_slice(), &mut self.residual);
        }
        let change = vector::distance(self.image.as_slice(), &self.previous);
        // After a warm start the first steps are short because the subspace is
        // small, not because the minimum is near.
        self.steps += 1;
        let tolerance =
            if self.steps < self.settings.restart { 0.0 } else { self.settings.tolerance };
        self.settled = change <= tolerance * vector::norm(self.image.as_slice());
    }

    fn stop(&self, _threshold: f64) -> Option<Stop> {
        self.settled.then_some(Stop::Converged)
    }

    fn graph_step(&self) -> Option<f64> {
        Some(self.mu * self.settings.epsilon)
    }
}
