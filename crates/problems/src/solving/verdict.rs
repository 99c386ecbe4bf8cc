//! Whether a result can be trusted.

use irmgl_core::toolkit::needs_negative_values;
use irmgl_core::{Error, Image, Outcome, Problem, Result, Stop};
use irmgl_methods::{Solver, Value};
use irmgl_scan::{Cause, Misfit, Scan, Syntax, Warning};

/// A run that was stopped, or bounded, with a smaller misfit than this has a good image anyway.
const HARMLESS: f64 = 0.01;
/// An image that misses the data by more of their contrast was made with the wrong blur or matrix.
const WRONG_OPERATOR: f64 = 0.02;

/// A finished solve, in the solver's units.
pub(crate) struct Evidence<'a> {
    pub solver: &'a Solver,
    pub problem: &'a Problem<'a>,
    pub outcome: &'a Outcome,
    /// The larger of the stated and the estimated δ.
    pub noise_norm: f64,
    /// Whether the user wants the iterate at the cap, however far it has come.
    pub wants_capped_iterate: bool,
    /// One for each slice; none for a blurred picture, or the data of a matrix.
    pub scans: &'a [Scan],
    /// The data with no weights.
    pub picture: &'a Image,
    /// What a blurred picture showed before it was solved.
    pub fault: Option<&'a Warning>,
    pub syntax: Syntax,
}

/// What the residual of a measured problem says about its result.
#[derive(Default)]
pub struct Verdict {
    /// `None` if the method was not run until it fitted the data.
    pub misfit: Option<f64>,
    warning: Option<Warning>,
    lifted_bound: bool,
}

impl Evidence<'_> {
    /// A scanned volume has the verdict of its worst slice.
    pub(crate) fn judge(&self) -> Result<Verdict> {
        let (operator, planes) = (self.problem.operator(), self.problem.operator().planes());
        if self.scans.len() <= 1 {
            return Ok(self.judge_whole());
        }
        let variances: f64 = self.scans.iter().map(|scan| scan.noise_std * scan.noise_std).sum();
        let slices = planes.split(self.problem.data())?.zip(planes.split(&self.outcome.image)?);
        let mut verdicts = Vec::new();
        for (index, (data, image)) in slices.enumerate() {
            // A slice that is noisier than the others has more than an equal share of the noise.
            let share =
                (self.scans[index].noise_std.powi(2) / variances).max(1.0 / planes.count() as f64);
            let noise_norm = self.noise_norm * share.sqrt();
            let problem = Problem::new(
                operator.of_plane(index).ok_or(Error::NotTomographic)?,
                &data,
                noise_norm,
            )?;
            let outcome = Outcome::new(&problem, image, self.outcome.iterations, self.outcome.stop);
            let scans = &self.scans[index..=index];
            verdicts.push(
                Evidence { problem: &problem, outcome: &outcome, noise_norm, scans, ..*self }
                    .judge_whole(),
            );
        }
        let badness =
            |verdict: &Verdict| (verdict.warning.is_some(), verdict.misfit.map(f64::to_bits));
        Ok(verdicts.into_iter().max_by_key(badness).unwrap_or_default())
    }

    fn judge_whole(&self) -> Verdict {
        let misfit = self.misfit();
        let bound = self.solver.get("nonnegative");
        let is_auto = bound.as_ref().and_then(Value::as_text) == Some("auto");
        let is_forced = matches!(bound, Some(Value::Bool(true)));
        let is_signed = (is_auto || is_forced) && needs_negative_values(self.problem);

        let in_data = self
            .scans
            .first()
            .and_then(|scan| scan.diagnose(misfit.as_ref()))
            .or(self.fault.cloned());
        let in_method =
            misfit.and_then(|misfit| self.fault_of_method(&misfit, is_signed && is_forced));
        let warning = match in_data {
            Some(warning) if warning.cause != Cause::Unexplained => Some(warning),
            vague => in_method.or(vague).or_else(|| self.wrong_operator(&misfit?)),
        };
        // A wrong geometry draws negative arcs too, and is then the thing to tell.
        let lifted_bound = is_signed && is_auto && warning.is_none();
        Verdict { misfit: misfit.map(|misfit| misfit.relative), warning, lifted_bound }
    }

    fn noise_std(&self) -> f64 {
        self.noise_norm / (self.problem.data().shape().len() as f64).sqrt()
    }

    fn misfit(&self) -> Option<Misfit> {
        let is_cut_short = self.wants_capped_iterate && self.outcome.stop == Stop::MaxIterations;
        // A rule that needs no noise level may choose an early iterate, whose residual says nothing of the data.
        if is_cut_short || self.outcome.stop == Stop::Rule || !self.solver.is_iterative() {
            return None;
        }
        let data = self.problem.data();
        let mut residual = Image::zeros(data.shape());
        self.problem.residual(self.outcome.image.as_slice(), residual.as_mut_slice());
        Some(match self.problem.operator().tomography() {
            Some(_) => Misfit::of_sinogram(data, &residual, self.noise_std()),
            None => Misfit::of_picture(self.picture, &residual, self.noise_std()),
        })
    }

    fn fault_of_method(&self, misfit: &Misfit, is_clipped: bool) -> Option<Warning> {
        let [cap, method] = ["max_iterations", "method"].map(|key| self.syntax.name(key));
        let (cause, advice) = match self.outcome.stop {
            _ if !misfit.exceeds(HARMLESS) => return None,
            _ if is_clipped => {
                (Cause::Negative, "they need negative values: set nonnegative to auto".to_owned())
            }
            Stop::MaxIterations => (
                Cause::Unconverged,
                format!(
                    "the noise level was not reached by the iteration cap: raise {cap}, or try another {method}"
                ),
            ),
            Stop::Diverged => {
                (Cause::Unconverged, format!("the iteration diverged: try another {method}"))
            }
            _ => return None,
        };
        Some(misfit.warning(cause, &advice))
    }

    fn wrong_operator(&self, misfit: &Misfit) -> Option<Warning> {
        if !self.scans.is_empty() {
            return None;
        }
        // The discrepancy principle leaves a multiple of the noise on purpose.
        let is_unexplained =
            misfit.exceeds(WRONG_OPERATOR) && self.outcome.stop != Stop::Discrepancy;
        if self.problem.geometry().contains_key("matrix") {
            let advice = format!(
                "no image explains them: check the matrix, and {}",
                self.syntax.name("order")
            );
            return is_unexplained.then(|| misfit.warning(Cause::Unexplained, &advice));
        }
        let [sigma, psf, border, mask] =
            ["blur_sigma", "psf", "border", "mask"].map(|key| self.syntax.name(key));
        let advice = format!(
            "no sharp picture explains them: check {sigma} or {psf}, which may be too wide, and {border}, or leave faulty pixels out with {mask}"
        );
        if is_unexplained {
            return Some(misfit.warning(Cause::Unexplained, &advice));
        }
        let picture = self.picture;
        let sharp =
            self.problem.operator().planes().reframed(&self.outcome.image, picture.shape()).ok()?;
        misfit.overshoot_in(self.syntax, picture, &sharp, self.noise_std())
    }
}

impl Verdict {
    /// The cause of the warning, or else `good` or, if the residual was not judged, `unchecked`.
    pub fn name(&self) -> &'static str {
        match (&self.warning, self.misfit) {
            (Some(warning), _) => warning.cause.name(),
            (None, Some(_)) => GOOD,
            (None, None) => UNCHECKED,
        }
    }

    /// What to tell the user.
    pub(crate) fn note(&self) -> Option<String> {
        let lifted = "the data need negative values, so the image is not kept above 0; the method's nonnegative=true keeps it so";
        match &self.warning {
            Some(warning) => Some(format!("check the image: {}", warning.message)),
            None => self.lifted_bound.then(|| lifted.to_owned()),
        }
    }
}

const GOOD: &str = "good";
const UNCHECKED: &str = "unchecked";

/// The verdict on several slices or channels: the first warning among `names`, if there is one.
pub fn overall_verdict(names: impl Iterator<Item = &'static str>) -> &'static str {
    let rank = |name: &&str| [UNCHECKED, GOOD].iter().position(|mild| mild == name);
    names.min_by_key(rank).unwrap_or(UNCHECKED)
}
