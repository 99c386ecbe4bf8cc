use crate::compute::simd::vectorized;
use crate::error::require_positive;
use crate::{Image, Result, vector};

const MAX_STEPS: usize = 200;
/// Stops when the objective changes by this share of its first value.
const TOLERANCE: f64 = 2e-4;
const DUAL_STEP: f32 = 0.25;

/// Approaches argmin ½‖u − image‖² + weight·TV(u) by the dual projection of
/// Chambolle (2004), stopping by the rule of scikit-image's `denoise_tv_chambolle`.
pub fn denoise_tv(image: &Image, weight: f64) -> Result<Image> {
    require_positive("tv_weight", weight)?;
    image.shape().validate("the image size")?;
    let (noisy, cols, len) = (image.as_slice(), image.shape().cols, image.shape().len());
    // Each dual field has a leading row of zeros, so its divergence needs no edge cases.
    let (mut dual_down, mut dual_right) = (vec![0.0; cols + len], vec![0.0; cols + len]);
    let (mut down, mut right, mut length) = (vec![0.0; len], vec![0.0; len], vec![0.0; len]);
    let mut smooth = image.clone();
    let (mut first, mut previous) = (0.0, 0.0);
    let damping = DUAL_STEP / weight as f32;

    for step in 0..MAX_STEPS {
        let u = smooth.as_mut_slice();
        vectorized(
            #[inline(always)]
            || {
                let (above, here_down) = (&dual_down[..len], &dual_down[cols..][..len]);
                let (before, here_right) =
                    (&dual_right[cols - 1..][..len], &dual_right[cols..][..len]);
                for (i, (u, noisy)) in u.iter_mut().zip(noisy).enumerate() {
                    *u = noisy + (above[i] - here_down[i]) + (before[i] - here_right[i]);
                }
                for (slopes, distance) in [(&mut down, cols), (&mut right, 1)] {
                    for ((slope, here), next) in slopes.iter_mut().zip(&*u).zip(&u[distance..]) {
                        *slope = next - here;
                    }
                }
                right.iter_mut().skip(cols - 1).step_by(cols).for_each(|slope| *slope = 0.0);
                for ((length, down), right) in length.iter_mut().zip(&down).zip(&right) {
                    *length = f32::sqrt(down * down + right * right);
                }
                for (dual, slopes) in [(&mut dual_down, &down), (&mut dual_right, &right)] {
                    for ((dual, slope), length) in dual[cols..].iter_mut().zip(slopes).zip(&length)
                    {
                        *dual = (*dual - DUAL_STEP * slope) / (1.0 + damping * length);
                    }
                }
            },
        );
        let misfit = vector::distance(u, noisy);
        let objective = misfit * misfit + weight * vector::sum(&length);
        if step == 0 {
            first = objective;
        } else if (previous - objective).abs() <= TOLERANCE * first {
            break;
        }
        previous = objective;
    }
    Ok(smooth)
}
