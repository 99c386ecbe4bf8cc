//! A test of an operator's transpose.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::error::require;
use crate::{LinearOperator, Result, vector};

/// Far above the rounding of `f32`, and far below the effect of a mistake.
const TOLERANCE: f64 = 1e-4;
/// One pair of vectors can hide a mistake by chance.
const TRIALS: usize = 4;

/// Checks that [`transpose`](LinearOperator::transpose) is the transpose of
/// [`apply`](LinearOperator::apply), and that both overwrite their output.
///
/// For four pairs of random vectors, the same in every call, ⟨Mx, y⟩ and ⟨x, Mᵀy⟩ must agree to
/// 10⁻⁴ of the usual size of such a product, the larger of ‖Mx‖·rms(y) and ‖Mᵀy‖·rms(x). So the
/// check finds a transpose that is off by more than about 10⁻⁴ in the Frobenius norm, whatever the
/// operator's size and scale. The products are Euclidean: [`weights`](LinearOperator::weights)
/// play no part. The error gives both.
///
/// ```
/// use irmgl_core::{GaussianBlur, Shape, check_adjoint};
///
/// check_adjoint(&GaussianBlur::new(Shape::new(32, 48), 2.0)?)?;
/// # Ok::<(), irmgl_core::Error>(())
/// ```
pub fn check_adjoint(operator: &dyn LinearOperator) -> Result<()> {
    operator.domain().validate("the image size")?;
    operator.range().validate("the data size")?;
    let mut generator = ChaCha8Rng::seed_from_u64(0);
    let mut draw = |len| (0..len).map(|_| generator.random_range(-1.0..1.0)).collect::<Vec<f32>>();
    for _ in 0..TRIALS {
        let (image, data) = (draw(operator.domain().len()), draw(operator.range().len()));
        let clean = Products::of(operator, &image, &data, 0.0);
        clean.require_equal("`transpose`", "the transpose of `apply`")?;
        // A NaN survives in any output that is added to or left out.
        let dirty = Products::of(operator, &image, &data, f32::NAN);
        let culprit = if dirty.forward.is_finite() { "`transpose`" } else { "`apply`" };
        dirty.require_equal(culprit, "a function that overwrites all of its output, even NaN")?;
    }
    Ok(())
}

struct Products {
    /// ⟨Mx, y⟩.
    forward: f64,
    /// ⟨x, Mᵀy⟩.
    backward: f64,
    usual_size: f64,
}

impl Products {
    /// Both outputs hold `leftover` before the operator writes them.
    fn of(operator: &dyn LinearOperator, image: &[f32], data: &[f32], leftover: f32) -> Self {
        let (mut applied, mut transposed) =
            (vec![leftover; data.len()], vec![leftover; image.len()]);
        operator.apply(image, &mut applied);
        operator.transpose(data, &mut transposed);
        let usual_size =
            |a: &[f32], b: &[f32]| vector::norm(a) * vector::norm(b) / (a.len() as f64).sqrt();
        Self {
            forward: vector::dot(&applied, data),
            backward: vector::dot(image, &transposed),
            usual_size: usual_size(&applied, data).max(usual_size(&transposed, image)),
        }
    }

    fn require_equal(&self, name: &'static str, allowed: &str) -> Result<()> {
        let Self { forward, backward, usual_size } = self;
        let gap = (forward - backward).abs();
        let found =
            format_args!("one that gives ⟨Mx, y⟩ = {forward:.6e} and ⟨x, Mᵀy⟩ = {backward:.6e}");
        require(gap.is_finite() && gap <= TOLERANCE * usual_size, name, allowed, found)
    }
}
