//! The primal–dual iteration.

use irmgl_core::toolkit::{fitted_start, lower_bound};
use irmgl_core::{Image, Iteration, Problem, Result, Shape, Stop, vector};

use crate::Accel;
use crate::ascent::Ascent;
use crate::bands::update;
use crate::constants::Constants;
use crate::cosine::Cosine;
use crate::curvature::Curvature;
use crate::dose::relative_noise;
use crate::evidence::Evidence;
use crate::fidelity::Fidelity;
use crate::graph::Graph;
use crate::rule::{Rule, Weights};
use crate::volume_wiener::VolumeWiener;

/// Steps between choices of the weights and the graph; half as many in the early steps.
const PERIOD: usize = 10;
const EARLY_STEPS: usize = 4 * PERIOD;

/// The weights need a few rounds to find their level; the run does not stop sooner.
const LEAST_STEPS: usize = 2 * PERIOD;

/// The run does not stop while λ changes by more than this share between two choices.
const STEADY_WEIGHT: f64 = 0.02;

/// Nearly exact data can creep on for ever, so from about this step changes are judged leniently.
const PATIENCE: f64 = 400.0;

/// The weights of a nearly blank image can circle for ever, so none are chosen after this step.
const LAST_CHOICE: usize = 800;

/// How the dual steps divide the stability budget. The graph takes the rest.
const DATA_SHARE: f64 = 0.7;
const CURVATURE_SHARE: f64 = 0.1;

const OVER_RELAXATION: f64 = 1.7;

/// A Gaussian this narrow weighs a patch's middle pixel alone.
const SINGLE_PIXEL: f64 = 0.1;

/// What the solve of the luminance leaves for those of the colour differences.
pub(crate) struct Luminance {
    graph: Graph,
    uncertainty: f64,
}

pub(crate) struct State<'a> {
    settings: &'a Accel,
    rule: Rule<'a>,
    weights: Weights,
    fidelity: Fidelity<'a>,
    plane: Shape,
    graph: Graph,
    /// `None` unless this is a volume.
    volume_wiener: Option<VolumeWiener>,
    /// For a colour difference, which keeps the luminance's graph: the luminance's uncertainty.
    luminance_uncertainty: Option<f64>,
    curvature: Curvature,
    cosine: Cosine,
    lower: f32,
    image: Image,
    /// The image, moved once more by the last step.
    ahead: Vec<f32>,
    /// Scratch space between steps.
    gradient: Vec<f32>,
    steps: usize,
    settled: bool,
}

impl<'a> State<'a> {
    pub(crate) fn new(
        settings: &'a Accel,
        constants: &'a Constants,
        problem: &'a Problem<'a>,
        start: &Image,
        luminance: Option<Luminance>,
    ) -> Result<Self> {
        let (operator, shape) = (problem.operator(), start.shape());
        let (planes, plane) = (operator.planes(), operator.planes().plane_shape(shape));
        let lower = lower_bound(settings.nonnegative, problem.operator());
        let image = fitted_start(problem, start, lower)?;
        let is_weighted = settings.dose_weights && settings.is_ct(problem);
        let noises = is_weighted.then(|| relative_noise(problem)).flatten();
        let fidelity =
            Fidelity::new(problem, settings.ramp.is_on(operator), noises, image.as_slice())?;
        let rule = Rule::new(settings, constants, problem, &fidelity, luminance.is_some());
        let mut gradient = vec![0.0; shape.len()];
        let weights =
            rule.first(&Evidence::new(&image, plane, fidelity.rms_residual(), &mut gradient));
        let (graph, luminance_uncertainty) = match luminance {
            Some(Luminance { graph, uncertainty }) => (graph, Some(uncertainty)),
            None => {
                let patch_width =
                    if settings.patches { constants.patch_width } else { SINGLE_PIXEL };
                let mut graph = Graph::new(shape, planes, patch_width, constants.slice_edge);
                graph.rebuild(image.as_slice(), weights.contrast, &mut gradient);
                (graph, None)
            }
        };
        Ok(Self {
            settings,
            rule,
            weights,
            fidelity,
            plane,
            graph,
            volume_wiener: (planes.coupling() > 0.0).then(|| VolumeWiener::new(plane)),
            luminance_uncertainty,
            curvature: Curvature::new(shape, plane),
            cosine: Cosine::new(),
            lower,
            ahead: image.as_slice().to_vec(),
            gradient,
            image,
            steps: 0,
            settled: vector::norm(problem.data().as_slice()) == 0.0,
        })
    }

    /// What the next colour difference needs. The graph gets `contrast_factor` times the luminance's contrast.
    pub(crate) fn into_luminance(mut self, contrast_factor: f64) -> Luminance {
        if self.luminance_uncertainty.is_none() {
            let contrast = contrast_factor * self.weights.contrast;
            self.graph.rebuild(self.image.as_slice(), contrast, &mut self.gradient);
        }
        self.graph.forget_duals();
        let uncertainty = self.luminance_uncertainty.unwrap_or(self.weights.uncertainty);
        Luminance { graph: self.graph, uncertainty }
    }

    /// Steps every dual variable, and leaves the objective's gradient in `gradient`.
    fn ascend(&mut self, relaxation: f64) {
        let Weights { graph, curvature, curvature_corner, primal_step, corner, .. } = self.weights;
        let ascent = |weight, corner, share: f64| Ascent {
            weight,
            step: share / primal_step,
            relaxation,
            corner,
        };
        let mut share = 1.0 - DATA_SHARE;
        if curvature > 0.0 {
            share -= CURVATURE_SHARE;
            let ascent = ascent(curvature, curvature_corner, CURVATURE_SHARE);
            self.curvature.ascend(ascent, &self.ahead, &mut self.gradient);
        }
        self.fidelity.step(DATA_SHARE / primal_step, relaxation, &mut self.gradient);
        if curvature > 0.0 {
            self.curvature.add_gradient(curvature as f32, &mut self.gradient);
        }
        self.graph.step(ascent(graph, corner, share), &self.ahead, &mut self.gradient);
    }

    /// Steps the image down the gradient, from a point `overshoot` times the last step beyond it.
    fn descend(&mut self, overshoot: f32) {
        let (plane, image) = (self.plane, self.image.as_mut_slice());
        let (step, lower) = (self.weights.primal_step as f32, self.lower);
        let (departure, descended) = (&mut self.ahead, &mut self.gradient);
        update(departure, image, move |ahead, pixel| pixel + overshoot * (ahead - pixel));
        update(descended, departure, move |gradient, pixel| pixel - step * gradient);
        match (self.weights.wiener, &mut self.volume_wiener) {
            (Some(wiener), Some(cubes)) => cubes.apply(wiener, self.cosine, descended, image),
            (Some(wiener), None) => {
                for (to, from) in image.chunks_mut(plane.len()).zip(descended.chunks(plane.len())) {
                    wiener.apply(self.cosine, plane, from, to);
                }
            }
            (None, _) => image.copy_from_slice(descended),
        }
        if lower.is_finite() {
            // `max` would turn the NaN of a diverged run into the bound.
            update(image, descended, move |pixel, _| if pixel < lower { lower } else { pixel });
        }
        update(departure, image, |before, now| 2.0 * now - before);
        self.fidelity.follow(overshoot, image);
    }

    /// Chooses the weights and the graph afresh, and decides whether the image has settled.
    fn review(&mut self) {
        let image = self.image.as_slice();
        let (moved, size) = (vector::distance(&self.ahead, image), vector::norm(image));
        // A step near the rounding error says nothing about the operator.
        if moved > 1e-4 * size {
            self.fidelity.check_gain(moved);
        }
        let before = self.weights;
        if self.steps <= LAST_CHOICE {
            let evidence = Evidence::new(
                &self.image,
                self.plane,
                self.fidelity.rms_residual(),
                &mut self.gradient,
            );
            self.weights = self.rule.next(&evidence, self.steps, &before);
            if self.luminance_uncertainty.is_none() {
                self.graph.rebuild(image, self.weights.contrast, &mut self.gradient);
            }
        }

        let lateness = self.steps as f64 / PATIENCE;
        let leniency = 1.0 + lateness * lateness;
        let is_steady = (self.weights.graph / before.graph - 1.0).abs() < STEADY_WEIGHT;
        let change = PERIOD as f64 * moved / (image.len() as f64).sqrt();
        // An error counts the same in any channel, so a faint one needs no finer settling.
        let uncertainty = before.uncertainty.max(self.luminance_uncertainty.unwrap_or(0.0));
        let is_still = change <= leniency * self.settings.tolerance * uncertainty;
        let is_rounding = moved <= 2.0 * f64::from(f32::EPSILON) * size;
        self.settled = self.steps >= LEAST_STEPS && ((is_steady && is_still) || is_rounding);
    }
}

impl Iteration for State<'_> {
    fn image(&self) -> &Image {
        &self.image
    }

    fn residual(&self) -> f64 {
        self.fidelity.residual_norm
    }

    fn step(&mut self) {
        let relaxation = if self.settings.over_relaxation { OVER_RELAXATION } else { 1.0 };
        self.ascend(relaxation);
        self.descend(relaxation as f32 - 1.0);
        self.steps += 1;
        if self.steps.is_multiple_of(if self.steps < EARLY_STEPS { PERIOD / 2 } else { PERIOD }) {
            self.review();
        }
    }

    fn stop(&self, _threshold: f64) -> Option<Stop> {
        self.settled.then_some(Stop::Converged)
    }

    fn data_step(&self) -> Option<f64> {
        Some(self.weights.primal_step)
    }

    fn graph_step(&self) -> Option<f64> {
        Some(self.weights.graph)
    }
}
