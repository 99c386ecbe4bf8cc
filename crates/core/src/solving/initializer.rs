use crate::error::{require_non_negative, require_positive};
use crate::{Error, Filter, Image, Problem, Result, denoise_tv, vector};

/// An initial reconstructor Ψ.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Initializer {
    /// A*v.
    Adjoint,
    /// Filtered back-projection with this filter; CT only.
    Fbp(Filter),
    /// (A*A + λI)⁻¹A*v with this λ.
    Tikhonov(f64),
    /// The same with this λ, after at most this many steps of conjugate gradients from zero.
    /// λ may be 0, since stopping early regularizes too.
    TruncatedTikhonov(f64, usize),
    /// [`denoise_tv`] with this weight, on the filtered back-projection with
    /// this filter or, outside CT, on the adjoint. Each plane is denoised alone.
    Tv(f64, Filter),
}

impl Initializer {
    /// The paper's FBP, with the Hann filter.
    pub const FBP: Self = Self::Fbp(Filter::Hann);
    /// The paper's Tikhonov start, with λ = 50.
    pub const TIKHONOV: Self = Self::Tikhonov(50.0);
    /// The cap on the steps of [`Tikhonov`](Self::Tikhonov), which converges long before it.
    pub const TIKHONOV_STEPS: usize = 2000;
    /// The TV start with scikit-image's default weight; the paper gives none.
    pub const TV: Self = Self::Tv(0.1, Filter::Hann);

    /// Ψ(v^δ).
    pub fn reconstruct(self, problem: &Problem<'_>) -> Result<Image> {
        let (operator, data) = (problem.operator(), problem.data());
        match self {
            Self::Adjoint => operator.adjoint(data),
            Self::Fbp(filter) => operator
                .tomography()
                .ok_or(Error::NotTomographic)?
                .filtered_back_projection(data, filter),
            Self::Tikhonov(weight) => {
                require_positive("tikhonov_weight", weight)?;
                tikhonov(problem, weight, Self::TIKHONOV_STEPS)
            }
            Self::TruncatedTikhonov(weight, steps) => {
                require_non_negative("tikhonov_weight", weight)?;
                tikhonov(problem, weight, steps)
            }
            Self::Tv(weight, filter) => {
                let rough =
                    if operator.tomography().is_some() { Self::Fbp(filter) } else { Self::Adjoint };
                operator
                    .planes()
                    .map(&rough.reconstruct(problem)?, |plane| denoise_tv(plane, weight))
            }
        }
    }
}

/// Conjugate gradients on the normal equations, for `steps` steps or to the precision of `f32`.
fn tikhonov(problem: &Problem<'_>, weight: f64, steps: usize) -> Result<Image> {
    const TOLERANCE: f64 = 1e-6;
    let operator = problem.operator();
    let (factor, shift) = (operator.weights().adjoint_factor() as f32, weight as f32);
    let mut solution = Image::zeros(operator.domain());
    let mut remainder = operator.adjoint(problem.data())?.into_vec();
    let (mut direction, mut product) = (remainder.clone(), remainder.clone());
    let mut projected = vec![0.0; operator.range().len()];
    let mut size = vector::dot(&remainder, &remainder);
    let target = TOLERANCE * TOLERANCE * size;
    for _ in 0..steps {
        if size <= target || !size.is_finite() {
            break;
        }
        operator.apply(&direction, &mut projected);
        operator.transpose(&projected, &mut product);
        vector::update(&mut product, &direction, move |normal, direction| {
            factor * normal + shift * direction
        });
        let step = size / vector::dot(&direction, &product);
        vector::add_scaled(solution.as_mut_slice(), step, &direction);
        vector::add_scaled(&mut remainder, -step, &product);
        let previous = std::mem::replace(&mut size, vector::dot(&remainder, &remainder));
        let keep = (size / previous) as f32;
        vector::update(&mut direction, &remainder, move |direction, remainder| {
            remainder + keep * direction
        });
    }
    Ok(solution)
}
