//! From what the iterate and its residual show to the weights of the next steps.
//!
//! The fitted constants are in [`crate::constants`]. Those here are limits, and were not fitted.

use irmgl_core::Problem;
use libm::{hypot, pow};

use crate::Accel;
use crate::constants::{Constants, KindConstants};
use crate::evidence::Evidence;
use crate::fidelity::Fidelity;
use crate::wiener::Wiener;

/// The noise is taken to be at least this share of the residual, whatever was stated.
const LEAST_NOISE_IN_RESIDUAL: f64 = 0.7;

/// The image absorbs part of an error in the model, so it is this much larger than its residual.
const ERROR_PER_RESIDUAL: f64 = 2.0;

/// The noisiness stays in this range, so that exact data and flat images give finite steps.
const NOISINESS: [f64; 2] = [1e-4, 1e2];

/// A slope below this share of the brightness is rounding error.
const LEAST_SLOPE: f64 = 1e-5;

/// Past this sparsity, more flat ground between the edges changes nothing.
const MOST_SPARSITY: f64 = 4.0;

/// Below this sparsity the image is a texture, whose even slopes are best penalised by their square.
const TEXTURE_SPARSITY: f64 = 0.7;

/// In pixel noises. With less, noise would choose its own neighbours and stay as specks.
const LEAST_CONTRAST: f64 = 0.4;

/// The most that a model error flattens the graph by. Exact data would remove its contrast altogether.
const MOST_FLATTENING: f64 = 4.0;

/// Less smoothness than this is none, which spares most images the cost of the curvature.
const LEAST_SMOOTHNESS: f64 = 0.02;

/// In means of |Δu|: only the rare sharp bends are spared the square.
const CURVATURE_CORNER: f64 = 10.0;

/// Steps are longer until this one: they fill in what the data leave open.
const LONG_STEPS_UNTIL: f64 = 60.0;

/// The first look at the image: long steps under a light penalty, the same from any start.
const FIRST_STEP: f64 = 4.0;
const FIRST_GRAPH_WEIGHT: f64 = 0.02;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Weights {
    /// λ.
    pub graph: f64,
    /// The difference at which an edge's penalty turns from quadratic to linear.
    pub corner: f64,
    /// The patch distance that quarters an edge's affinity.
    pub contrast: f64,
    /// μ, and the |Δu| at which its penalty turns from quadratic to linear.
    pub curvature: f64,
    pub curvature_corner: f64,
    pub wiener: Option<Wiener>,
    pub primal_step: f64,
    /// The scale of a pixel's error, against which changes are judged.
    pub uncertainty: f64,
    /// The noise of a sample that these weights allow for.
    pub noise: f64,
}

/// The image and its noise, in the terms of the rule.
struct Scales {
    /// The noise of a sample.
    noise: f64,
    /// The error that this leaves in a pixel whose neighbours are known.
    pixel_noise: f64,
    /// The typical difference between neighbouring pixels.
    slope: f64,
    /// About 0.6 for a texture, and 2 or more for a few edges between flat regions.
    sparsity: f64,
}

pub(crate) struct Rule<'a> {
    settings: &'a Accel,
    constants: &'a Constants,
    /// The mean of the diagonal of MᵀM: how much the data say about one pixel.
    precision: f64,
    /// The stated noise of a sample.
    noise: f64,
    kind: KindConstants,
    /// The power of the sparsity in the graph's weight.
    sparsity_power: f64,
    /// The most that the pixel grid can miss the data by, in slopes.
    grid_error: f64,
    is_scanned_volume: bool,
}

impl<'a> Rule<'a> {
    pub(crate) fn new(
        settings: &'a Accel,
        constants: &'a Constants,
        problem: &Problem<'_>,
        fidelity: &Fidelity<'_>,
        is_chroma: bool,
    ) -> Self {
        let (is_ct, is_volume) =
            (settings.is_ct(problem), problem.operator().planes().coupling() > 0.0);
        let passband = fidelity.passband.filter(|_| !is_ct).unwrap_or_default();
        let kind = constants
            .of_kind(is_ct)
            .times(constants.mild, passband.mildness)
            .times(constants.streak, passband.streakiness)
            .times(constants.chroma, is_chroma.into())
            .times(
                if is_ct { constants.scanned_volume } else { constants.blurred_volume },
                is_volume.into(),
            );
        Self {
            settings,
            constants,
            precision: fidelity.precision,
            noise: problem.noise_norm() / (problem.data().shape().len() as f64).sqrt(),
            kind,
            sparsity_power: if is_volume { constants.volume_sparsity_power } else { 1.0 },
            grid_error: match (is_ct, is_volume) {
                // A blur hides the grid's error.
                (false, _) => 0.0,
                (true, false) => constants.grid_error,
                (true, true) => constants.volume_grid_error,
            },
            is_scanned_volume: is_ct && is_volume,
        }
    }

    /// The weights for a start, whose details may be anything.
    pub(crate) fn first(&self, evidence: &Evidence) -> Weights {
        Weights {
            graph: FIRST_GRAPH_WEIGHT * self.precision * self.scales(evidence, 0.0).slope,
            contrast: f64::INFINITY,
            primal_step: FIRST_STEP / self.precision,
            ..Weights::default()
        }
    }

    /// The weights after `steps` steps, the last of them under `previous`.
    pub(crate) fn next(&self, evidence: &Evidence, steps: usize, previous: &Weights) -> Weights {
        let Self { settings, constants, kind, .. } = *self;
        let Scales { noise, pixel_noise, slope, sparsity } = self.scales(evidence, previous.noise);
        let noisiness = pixel_noise / slope;
        let weight = settings.strength * self.precision * pixel_noise;
        let smoothness = if settings.curvature { self.smoothness(evidence) } else { 0.0 };
        let step = kind.step / (pow(noisiness, 2.0 / 3.0) * sparsity)
            * (LONG_STEPS_UNTIL / (steps as f64 + 5.0)).max(1.0);
        let wiener = settings.strength * kind.wiener / sparsity;
        let contrast =
            kind.contrast * hypot(slope, LEAST_CONTRAST * pixel_noise) * self.flattening(noise);
        // Noise looks like a texture too, so only a clear view of the image counts.
        let texture = (TEXTURE_SPARSITY - sparsity).max(0.0) / (1.0 + noisiness * noisiness);
        Weights {
            corner: constants.corner * pixel_noise + constants.texture_corner * texture * slope,
            graph: weight
                * kind.graph
                * pow(noisiness, kind.noisiness_power)
                * pow(sparsity, self.sparsity_power),
            contrast: if settings.adaptive_graph { contrast } else { f64::INFINITY },
            curvature: weight * constants.curvature * smoothness,
            curvature_corner: CURVATURE_CORNER * evidence.mean_curvature,
            wiener: settings.wiener.then(|| Wiener {
                threshold: pixel_noise * (step * wiener).sqrt(),
                floor: pixel_noise * constants.wiener_floor,
                keeps_mean: true,
            }),
            primal_step: step / self.precision,
            uncertainty: slope * (noisiness / (1.0 + noisiness)).sqrt(),
            noise,
        }
    }

    /// A grid's error is alike in neighbouring slices, so a volume's graph would take it for edges.
    /// The contrast therefore grows as far as that error has raised the `noise`.
    fn flattening(&self, noise: f64) -> f64 {
        let has_model_error = self.is_scanned_volume && noise > self.noise;
        if has_model_error { (noise / self.noise).min(MOST_FLATTENING) } else { 1.0 }
    }

    fn scales(&self, evidence: &Evidence, previous_noise: f64) -> Scales {
        let &Evidence { mean_slope, rms_slope, brightness, residual, .. } = evidence;
        let peakedness = if mean_slope > 0.0 { rms_slope / (2.0 * mean_slope) } else { 1.0 };
        let sparsity = peakedness.min(MOST_SPARSITY);
        let slope = (rms_slope * peakedness / sparsity).max(LEAST_SLOPE * brightness);
        let mut noise = self.noise;
        if self.settings.model_error {
            noise = self.noise_with_model_error(residual, sparsity * slope);
        }
        if previous_noise > 0.0 {
            // A jump in the weights shows in the next residual; halving each rise damps that echo.
            noise = noise.min((noise * previous_noise).sqrt());
        }
        let [least, most] = NOISINESS;
        let pixel_noise =
            (noise / self.precision.sqrt()).max(least * slope).max(f64::from(f32::MIN_POSITIVE));
        Scales { noise, pixel_noise, slope: slope.max(pixel_noise / most), sparsity }
    }

    /// The noise that the image must not be fitted to. A pixel grid cannot match a real
    /// object's projections, and a user may understate the noise; both leave residual.
    fn noise_with_model_error(&self, residual: f64, edge_height: f64) -> f64 {
        let unexplained = (residual * residual - self.noise * self.noise).max(0.0).sqrt();
        let most = self.grid_error * edge_height * self.precision.sqrt();
        hypot(self.noise, most.min(ERROR_PER_RESIDUAL * unexplained))
            .max(LEAST_NOISE_IN_RESIDUAL * residual)
    }

    /// From 0 to 1. Curvature is about twice the slope at sharp edges and in noise, and far less in a smooth image.
    fn smoothness(&self, evidence: &Evidence) -> f64 {
        if evidence.mean_slope == 0.0 {
            return 0.0;
        }
        let roughness =
            evidence.mean_curvature / (self.constants.smooth_below * evidence.mean_slope);
        (1.0 / (1.0 + pow(roughness, 5.0)) - LEAST_SMOOTHNESS).max(0.0)
    }
}
