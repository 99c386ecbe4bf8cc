//! From what the iterate and its residual show to the weights of the next steps.
//!
//! The constants are FITTED, as one set, to the images of experiments/suite-tuning.toml
//! and a few more like them; docs/methods.md says how.
//! Each multiplies a ratio with no unit, so scaling the data scales the result.

use libm::pow;

use crate::Accel;

/// What is known without the truth.
pub(crate) struct Evidence {
    /// h, the mean of the diagonal of MᵀM.
    pub precision: f64,
    /// The stated noise and the residual, as root mean squares over samples.
    pub noise: f64,
    pub residual: f64,
    /// The mean and root mean square of the iterate's local slope.
    pub mean_slope: f64,
    pub rms_slope: f64,
    /// The mean of |Δu|.
    pub mean_curvature: f64,
    /// The root mean square of the pixels.
    pub rms_value: f64,
    pub is_ct: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Weights {
    /// λ, and the slope at which its penalty turns from quadratic to linear.
    pub edges: f64,
    pub edge_corner: f64,
    /// μ, and the |Δu| at which its penalty turns from quadratic to linear.
    pub curvature: f64,
    pub corner: f64,
    /// The difference that halves an edge's weight.
    pub contrast: f64,
    pub primal_step: f64,
    /// The scale of a pixel's error, against which changes are judged.
    pub uncertainty: f64,
    /// The noise of a sample that these weights allow for.
    pub noise: f64,
}

fn ratio_or(numerator: f64, denominator: f64, fallback: f64) -> f64 {
    if denominator > 0.0 { numerator / denominator } else { fallback }
}

impl Evidence {
    /// The noise that the image must not be fitted to. A pixel grid cannot match a real
    /// object's projections, and a user may understate the noise; both leave residual.
    fn effective_noise(&self, slope: f64, sparsity: f64) -> f64 {
        let unexplained =
            (self.residual * self.residual - 0.86 * self.noise * self.noise).max(0.0).sqrt();
        // The grid's error grows with the image's edges. A blur hides it, so only CT has this term.
        let most = if self.is_ct { 0.17 * sparsity * slope * self.precision.sqrt() } else { 0.0 };
        let model = (1.6 * unexplained).min(most);
        libm::hypot(self.noise, model).max(0.7 * self.residual)
    }
}

impl Weights {
    pub(crate) fn new(
        settings: &Accel,
        evidence: &Evidence,
        steps: usize,
        previous: &Self,
    ) -> Self {
        let &Evidence { precision, mean_slope, rms_slope, mean_curvature, .. } = evidence;
        // About 0.6 for a texture, and 2 or more for a few edges between flat regions. Past 2
        // the slope follows the height of the edges, and not how much flat ground lies between.
        let peakedness = ratio_or(rms_slope, 2.0 * mean_slope, 1.0);
        let (sparsity, slope) = (peakedness.min(2.0), rms_slope * (peakedness / 2.0).max(1.0));

        // The floors keep exact data and flat images from making a step infinite or zero.
        let slope = slope.max(1e-5 * evidence.rms_value);
        let noise = if settings.model_error {
            evidence.effective_noise(slope, sparsity)
        } else {
            evidence.noise
        };
        // A jump in the weights shows in the next residual; halving each rise damps that echo.
        let noise =
            if previous.noise > 0.0 { noise.min((noise * previous.noise).sqrt()) } else { noise };
        let pixel_noise =
            (noise / precision.sqrt()).max(1e-4 * slope).max(f64::from(f32::MIN_POSITIVE));
        let slope = slope.max(0.01 * pixel_noise);
        let noisiness = pixel_noise / slope;

        if steps == 0 {
            // Long steps under a light penalty, so that the first look at the image is the same from any start.
            let (edges, primal_step) = (0.1 * precision * slope, 20.0 / precision);
            return Self { edges, contrast: f64::INFINITY, primal_step, ..Self::default() };
        }

        let base =
            settings.strength * precision * pixel_noise * if evidence.is_ct { 1.0 } else { 0.8 };
        // A texture seen with little noise is better served by a weight that falls as the variance.
        let edges = 2.0 * base * sparsity / (1.0 + 0.05 / (noisiness * sparsity * sparsity));
        // The ratio is near 2 at sharp edges and in noise, and well below 1 in a smooth image.
        let smoothness = 1.0 / (1.0 + pow(ratio_or(mean_curvature, mean_slope, 2.0) / 0.83, 5.0));
        // Cutting off its tail spares images with sharp edges the cost of the term.
        let smoothness = (smoothness - 0.02).max(0.0);
        let curvature = 1.8 * base * smoothness * (1.0 + noisiness * smoothness / 5.0);
        // A contrast below the noise would let noise cut its own edges and stay as speckles.
        let contrast =
            libm::hypot(2.8 * slope / pow(sparsity, 2.5), (0.4 * pixel_noise).min(2.0 * slope));
        // Slopes as even as a wave's or a fine texture's are best penalised by their square.
        // Noise looks like that too, so only a clear view of the image counts.
        let evenness = ((0.7 - sparsity) / 0.15).max(0.0) / (1.0 + noisiness * noisiness);
        let slowness = (1.0 + noisiness / 10.0) * (1.0 + 1.5 * evenness) * (steps + 5) as f64;
        let patience = steps as f64 / 400.0;
        Self {
            edges,
            edge_corner: 1.5 * evenness * slope,
            curvature: if settings.curvature { curvature } else { 0.0 },
            corner: 10.0 * mean_curvature,
            contrast: if settings.adaptive_graph { contrast } else { f64::INFINITY },
            // Long steps first fill in what the data leave open; short ones then settle the details.
            primal_step: 20.0 * slope / (edges * slowness),
            noise,
            // Nearly exact data can creep on for ever, so late steps are judged more leniently.
            uncertainty: slope
                * (noisiness / (1.0 + noisiness)).sqrt()
                * (1.0 + patience * patience),
        }
    }
}
