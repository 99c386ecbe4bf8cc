use irmgl_core::internal::vectorized;
use irmgl_core::toolkit::{fitted_start, lower_bound, require_non_negative, require_positive};
use irmgl_core::{Image, Iteration, Observer, Outcome, Problem, Result, Shape, Stop, Switch};
use irmgl_core::{drive, operator_norm, vector};

/// Steps between looks at the progress.
const CHECK_EVERY: usize = 50;

/// The primal step, as a share of a typical pixel's value. It sets the speed only.
const PRIMAL_STEP: f64 = 0.005;

/// The data term's share of the stability budget of the two dual steps.
const DATA_SHARE: f64 = 0.8;

/// A converged run has a residual within this factor of τδ.
const FEASIBLE: f64 = 1.01;

/// Total variation regularization (Rudin, Osher and Fatemi, 1992):
///
/// ```text
/// minimise Σₐ ‖(∇u)ₐ‖₂  subject to  ‖Au − v‖ ≤ τδ
/// ```
///
/// That is the problem ½‖Au − v‖² + λ·TV(u) with the λ of the discrepancy principle. It is solved by the
/// primal–dual method of Chambolle and Pock (2011); λ is read off the constraint's multiplier and
/// reported as the graph step.
///
/// In a volume the gradient has a third component, across the slices. Colour channels
/// each have their own TV.
///
/// ```
/// use irmgl_classic::TotalVariation;
/// use irmgl_core::{Image, LinearOperator, Noise, ParallelBeam, ParallelGeometry, Problem};
/// use irmgl_core::{metrics, phantom};
///
/// let truth = phantom::shepp_logan(32)?;
/// let angles = ParallelGeometry::even_angles(30);
/// let projector = ParallelBeam::new(ParallelGeometry::new(truth.shape(), angles))?;
/// let noisy = Noise::Relative(0.01).add_to(&projector.forward(&truth)?, 0)?;
/// let problem = Problem::new(&projector, &noisy.data, noisy.norm)?;
///
/// let start = Image::zeros(truth.shape());
/// let outcome = TotalVariation::default().solve(&problem, &start, &mut ())?;
/// assert!(metrics::psnr(&outcome.image, &truth, 1.0)? > 28.0);
/// # Ok::<(), irmgl_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TotalVariation {
    /// Whether to keep u ≥ 0.
    pub nonnegative: Switch,
    /// τ of the discrepancy principle.
    pub tau: f64,
    /// Stops when fifty steps change the image by less than this share of its norm.
    pub tolerance: f64,
    /// The iteration cap.
    pub max_iterations: usize,
}

impl Default for TotalVariation {
    fn default() -> Self {
        Self { nonnegative: Switch::Auto, tau: 1.0, tolerance: 2e-4, max_iterations: 5000 }
    }
}

impl TotalVariation {
    /// Fails, naming the parameter, if one is out of range.
    pub fn validate(&self) -> Result<()> {
        require_positive("tau", self.tau)?;
        require_non_negative("tolerance", self.tolerance)
    }

    /// Iterates from `start`; the solution does not depend on it.
    pub fn solve(
        &self,
        problem: &Problem<'_>,
        start: &Image,
        observer: &mut dyn Observer,
    ) -> Result<Outcome> {
        self.validate()?;
        problem.check_start(start)?;
        let operator = problem.operator();
        let norm = operator_norm(operator, 12) / operator.weights().adjoint_factor().sqrt();
        require_positive("the operator's norm", norm)?;
        let (pixels, data) = (start.shape().len(), problem.data().as_slice());
        let lower = lower_bound(self.nonnegative, problem.operator());
        let image = fitted_start(problem, start, lower)?;
        let typical_pixel = vector::norm(data) / (norm * (pixels as f64).sqrt());
        let mut residual = vec![0.0; data.len()];
        let padded = vec![0.0; start.shape().cols + pixels];
        let (plane, coupling) =
            (operator.planes().plane_shape(start.shape()), operator.planes().coupling());
        let mut state = State {
            problem,
            lower,
            tolerance: self.tolerance,
            radius: self.tau * problem.noise_norm(),
            norm,
            primal_step: (PRIMAL_STEP * typical_pixel).max(f64::from(f32::MIN_POSITIVE)),
            residual_norm: problem.residual(image.as_slice(), &mut residual),
            previous_residual: residual.clone(),
            residual,
            extrapolated: image.as_slice().to_vec(),
            checked: image.as_slice().to_vec(),
            image,
            data_dual: vec![0.0; data.len()],
            edge_dual: [padded.clone(), padded],
            plane,
            coupling: coupling as f32,
            slice_dual: vec![0.0; if coupling > 0.0 { plane.len() + pixels } else { 0 }],
            gradient: vec![0.0; pixels],
            steps: 0,
            settled: false,
        };
        Ok(drive(&mut state, problem, self.tau, self.max_iterations, observer))
    }
}

struct State<'a> {
    problem: &'a Problem<'a>,
    lower: f32,
    tolerance: f64,
    /// τδ.
    radius: f64,
    /// ‖M‖₂.
    norm: f64,
    primal_step: f64,
    image: Image,
    /// 2uₖ − uₖ₋₁.
    extrapolated: Vec<f32>,
    residual: Vec<f32>,
    previous_residual: Vec<f32>,
    residual_norm: f64,
    data_dual: Vec<f32>,
    /// Down and right, each after a row of zeros so that the divergence has no edge cases.
    edge_dual: [Vec<f32>; 2],
    plane: Shape,
    /// The factor on differences between slices; 0 if this is no volume.
    coupling: f32,
    /// Across the slices, after a plane of zeros; empty if this is no volume.
    slice_dual: Vec<f32>,
    gradient: Vec<f32>,
    /// The image at the last check.
    checked: Vec<f32>,
    steps: usize,
    settled: bool,
}

impl State<'_> {
    fn ascend_data_dual(&mut self, step: f64) {
        vector::add_scaled(&mut self.data_dual, 2.0 * step, &self.residual);
        vector::add_scaled(&mut self.data_dual, -step, &self.previous_residual);
        let shrink = 1.0 - step * self.radius / vector::norm(&self.data_dual);
        vector::scale(&mut self.data_dual, shrink.max(0.0));
    }

    fn ascend_edge_dual(&mut self, step: f32) {
        let (cols, image) = (self.image.shape().cols, &self.extrapolated);
        let [down, right] = self.edge_dual.each_mut().map(|dual| &mut dual[cols..]);
        let (plane_len, slice_step) = (self.plane.len(), step * self.coupling);
        let across = self.slice_dual.get_mut(plane_len..).unwrap_or_default();
        vectorized(
            #[inline(always)]
            || {
                let directions = [
                    (&mut *down, cols, step),
                    (&mut *right, 1, step),
                    (&mut *across, plane_len, slice_step),
                ];
                for (dual, distance, step) in directions {
                    for ((dual, here), next) in dual.iter_mut().zip(image).zip(&image[distance..]) {
                        *dual += step * (next - here);
                    }
                }
                right.chunks_mut(cols).for_each(|row| row[cols - 1] = 0.0);
                down.chunks_mut(plane_len).for_each(|plane| plane[plane_len - cols..].fill(0.0));
                let in_plane = down.iter_mut().zip(right);
                if across.is_empty() {
                    for (down, right) in in_plane {
                        let shrink = 1.0 / f32::sqrt(*down * *down + *right * *right).max(1.0);
                        (*down, *right) = (*down * shrink, *right * shrink);
                    }
                    return;
                }
                for ((down, right), across) in in_plane.zip(across) {
                    let squared = *down * *down + *right * *right + *across * *across;
                    let shrink = 1.0 / squared.sqrt().max(1.0);
                    (*down, *right, *across) = (*down * shrink, *right * shrink, *across * shrink);
                }
            },
        );
    }

    fn descend(&mut self) {
        self.problem.operator().transpose(&self.data_dual, &mut self.gradient);
        let (cols, len) = (self.image.shape().cols, self.gradient.len());
        if self.coupling > 0.0 {
            let coupling = f64::from(self.coupling);
            vector::add_scaled(&mut self.gradient, coupling, &self.slice_dual[..len]);
            vector::add_scaled(&mut self.gradient, -coupling, &self.slice_dual[self.plane.len()..]);
        }
        let (step, lower, [down, right]) = (self.primal_step as f32, self.lower, &self.edge_dual);
        let (above, down) = (&down[..len], &down[cols..][..len]);
        let (before, right) = (&right[cols - 1..][..len], &right[cols..][..len]);
        let (image, extrapolated) =
            (&mut self.image.as_mut_slice()[..len], &mut self.extrapolated[..len]);
        let gradient = &self.gradient[..len];
        vectorized(
            #[inline(always)]
            || {
                for i in 0..len {
                    let moved = image[i]
                        - step * (gradient[i] + (above[i] - down[i]) + (before[i] - right[i]));
                    let moved = if moved < lower { lower } else { moved };
                    extrapolated[i] = 2.0 * moved - image[i];
                    image[i] = moved;
                }
            },
        );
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
        // Each direction adds at most 4 to ‖∇‖².
        let gradient_bound = 8.0 + 4.0 * f64::from(self.coupling * self.coupling);
        self.ascend_data_dual(DATA_SHARE / (self.primal_step * self.norm * self.norm));
        self.ascend_edge_dual(((1.0 - DATA_SHARE) / (gradient_bound * self.primal_step)) as f32);
        self.descend();
        std::mem::swap(&mut self.residual, &mut self.previous_residual);
        let image = self.image.as_slice();
        self.residual_norm = self.problem.residual(image, &mut self.residual);
        self.steps += 1;
        if self.steps.is_multiple_of(CHECK_EVERY) {
            let still =
                vector::distance(image, &self.checked) <= self.tolerance * vector::norm(image);
            self.settled = still && self.residual_norm <= FEASIBLE * self.radius;
            self.checked.copy_from_slice(image);
        }
    }

    fn stop(&self, _threshold: f64) -> Option<Stop> {
        self.settled.then_some(Stop::Converged)
    }

    fn graph_step(&self) -> Option<f64> {
        Some(self.radius / vector::norm(&self.data_dual)).filter(|weight| weight.is_finite())
    }
}
