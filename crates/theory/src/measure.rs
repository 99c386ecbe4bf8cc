//! Running the claims. All norms are those of the operator's spaces.

use std::ops::ControlFlow;

use irmgl_core::{Initializer, Irmgl, Noise, Outcome, Problem, Progress, Result, Stop};
use rayon::prelude::*;

use crate::Setting;

/// The step at which noisy and exact iterates are compared.
pub(crate) const FIXED_STEP: usize = 20;
pub(crate) const STABILITY_LEVELS: [f64; 6] = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6];

/// A rise smaller than this share is the rounding of single precision.
const ROUNDING: f64 = 1e-6;

pub(crate) struct Trace {
    /// ‖uₖ − u†‖ and ‖Auₖ − v‖.
    pub errors: Vec<f64>,
    pub residuals: Vec<f64>,
    pub outcome: Outcome,
}

impl Trace {
    pub(crate) fn rises(&self) -> usize {
        self.errors.windows(2).filter(|pair| pair[1] > pair[0] * (1.0 + ROUNDING)).count()
    }

    pub(crate) fn last_error(&self) -> f64 {
        self.errors[self.errors.len() - 1]
    }

    /// Σ‖Auₖ − v‖² over the steps taken so far. The proof covers k < k_δ.
    pub(crate) fn residual_sums(&self) -> Vec<f64> {
        let add = |sum: &mut f64, residual: &f64| {
            *sum += residual * residual;
            Some(*sum)
        };
        self.residuals[..self.residuals.len() - 1].iter().scan(0.0, add).collect()
    }
}

/// What happens from one initializer in one setting.
pub struct Findings {
    pub(crate) setting: &'static str,
    pub(crate) initializer: &'static str,
    pub(crate) norm: f64,
    pub(crate) eta: f64,
    /// C with ℘ = ‖u₀ − u†‖, the most favourable radius.
    pub(crate) constant: f64,
    /// τδ.
    pub(crate) threshold: f64,
    pub(crate) noisy: Trace,
    pub(crate) exact: Trace,
    /// ‖uₖ^δ − uₖ‖ at the fixed step, for each stability level.
    pub(crate) gaps: Vec<f64>,
    /// A run at each of the setting's falling levels.
    pub(crate) levels: Vec<(f64, Trace)>,
}

impl Setting {
    /// Runs every claim from every initializer.
    pub fn examine(&self) -> Result<Vec<Findings>> {
        self.initializers
            .par_iter()
            .map(|&(name, initializer)| self.findings(name, initializer))
            .collect()
    }

    /// A run with noise of standard deviation `level`; with `steps`, for that many and no discrepancy stop.
    fn trace(
        &self,
        initializer: Initializer,
        level: f64,
        steps: Option<usize>,
        given: Option<&Irmgl>,
    ) -> Result<(Trace, Irmgl)> {
        let noisy = Noise::Std(level).add_to(&self.operator.forward(&self.truth)?, 0)?;
        let problem = Problem::new(
            &*self.operator,
            &noisy.data,
            if steps.is_some() { 0.0 } else { noisy.norm },
        )?;
        let start = self.start(initializer, &problem)?;
        let mut method = given.cloned().unwrap_or_else(|| self.method(&start));
        method.max_iterations = steps.unwrap_or(method.max_iterations);
        let (mut errors, mut residuals) = (Vec::new(), Vec::new());
        let outcome = method.solve(&problem, &start, &mut |progress: &Progress<'_>| {
            errors.push(self.distance(progress.image, &self.truth));
            residuals.push(self.operator.weights().range.sqrt() * progress.residual);
            ControlFlow::Continue(())
        })?;
        Ok((Trace { errors, residuals, outcome }, method))
    }

    fn findings(&self, name: &'static str, initializer: Initializer) -> Result<Findings> {
        let (noisy, method) = self.trace(initializer, self.level, None, None)?;
        let (reference, exact_method) = self.trace(initializer, 0.0, Some(FIXED_STEP), None)?;
        let gap = |level| {
            let (trace, _) =
                self.trace(initializer, level, Some(FIXED_STEP), Some(&exact_method))?;
            Ok(self.distance(&trace.outcome.image, &reference.outcome.image))
        };
        let run = |&level: &f64| Ok((level, self.trace(initializer, level, None, None)?.0));
        Ok(Findings {
            setting: self.name,
            initializer: name,
            norm: self.norm,
            eta: self.eta(),
            constant: self.constant(&method, noisy.errors[0]),
            threshold: self.operator.weights().range.sqrt() * noisy.outcome.threshold,
            noisy,
            exact: self.trace(initializer, 0.0, Some(self.exact_steps), None)?.0,
            gaps: STABILITY_LEVELS.into_iter().map(gap).collect::<Result<_>>()?,
            levels: self.levels.iter().map(run).collect::<Result<_>>()?,
        })
    }
}

impl Findings {
    /// Whether C > 0, so that the theorems apply.
    pub fn is_covered(&self) -> bool {
        self.constant > 0.0
    }

    /// The steps at which the error grew, over all noisy runs.
    pub(crate) fn rises(&self) -> usize {
        self.levels.iter().map(|(_, run)| run.rises()).sum()
    }

    /// ‖u₀ − u†‖²/2C, which bounds the summed squared residuals.
    pub(crate) fn sum_bound(&self) -> Option<f64> {
        self.is_covered().then(|| self.noisy.errors[0].powi(2) / (2.0 * self.constant))
    }

    /// The bound on the stopping index that follows from it.
    pub(crate) fn step_bound(&self) -> Option<f64> {
        Some(self.sum_bound()? / self.threshold.powi(2))
    }

    /// Each claim, and whether it was observed; `None` where there is no bound to
    /// observe. A limit is taken as observed when the quantity falls all the way
    /// and ends below the stated share of where it began.
    pub fn claims(&self) -> [(&'static str, Option<bool>); 6] {
        let falls_to = |values: &[f64], share: f64| {
            values.is_sorted_by(|a, b| a > b) && values[values.len() - 1] < share * values[0]
        };
        let sum = self.noisy.residual_sums().last().copied().unwrap_or(0.0);
        let in_time =
            self.step_bound().is_none_or(|bound| self.noisy.outcome.iterations as f64 <= bound);
        let all_stop = self.levels.iter().all(|(_, run)| run.outcome.stop == Stop::Discrepancy);
        let errors: Vec<f64> = self.levels.iter().map(|(_, run)| run.last_error()).collect();
        [
            ("Error falls", Some(self.rises() == 0)),
            ("Sum bounded", self.sum_bound().map(|bound| sum <= bound)),
            ("Always stops", Some(in_time && all_stop)),
            (
                "Exact data",
                Some(
                    self.exact.rises() == 0 && self.exact.last_error() < 0.1 * self.exact.errors[0],
                ),
            ),
            ("Stable", Some(falls_to(&self.gaps[..4], 0.01))),
            ("δ → 0", Some(all_stop && falls_to(&errors, 0.25))),
        ]
    }
}
