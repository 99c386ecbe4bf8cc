//! What came of a run.

use std::fmt;

use irmgl_core::Stop;

/// How a stored run ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Ending {
    /// The residual reached its threshold.
    Discrepancy,
    /// A stopping rule chose an iterate by its score.
    Rule,
    /// The method ended by another rule of its own.
    Converged,
    /// It reached the iteration cap.
    MaxIterations,
    /// Its residual grew without bound.
    Diverged,
    /// It gave no image.
    #[default]
    Failed,
}

impl Ending {
    /// Every ending, the best first.
    pub const ALL: [Self; 6] = [
        Self::Discrepancy,
        Self::Rule,
        Self::Converged,
        Self::MaxIterations,
        Self::Diverged,
        Self::Failed,
    ];

    /// Its word in the column `stop`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Discrepancy => "discrepancy",
            Self::Rule => "rule",
            Self::Converged => "converged",
            Self::MaxIterations => "max-iterations",
            Self::Diverged => "diverged",
            Self::Failed => "failed",
        }
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|ending| ending.name() == name)
    }

    /// `None` for a run that was cancelled, and is not stored.
    pub fn of(stop: Stop) -> Option<Self> {
        Self::named(&stop.to_string())
    }

    /// Whether the run failed or diverged.
    pub fn is_broken(self) -> bool {
        matches!(self, Self::Diverged | Self::Failed)
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The numbers of every run, before those of the metrics.
pub const RESIDUAL_MEASURES: [&str; 2] = ["residual", "threshold"];

/// The numbers that format 1 held by position.
pub(crate) const FORMAT_1_MEASURES: [&str; 7] =
    ["residual", "threshold", "re", "rmse", "psnr", "ssim", "held_back"];

/// The result columns of `runs.csv`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Measures {
    /// The steps taken.
    pub iterations: usize,
    /// Why there were no more.
    pub ending: Ending,
    /// The residual, its threshold and each metric that applies, by name.
    pub numbers: Vec<(&'static str, f32)>,
    /// Why the run failed, or what is doubtful about it.
    pub message: String,
}

impl Measures {
    /// `iterations`, or one of the numbers.
    pub fn get(&self, name: &str) -> Option<f64> {
        if name == "iterations" {
            return (self.ending != Ending::Failed).then_some(self.iterations as f64);
        }
        self.numbers.iter().find(|(known, _)| *known == name).map(|(_, value)| f64::from(*value))
    }

    /// Whether the run failed or diverged.
    pub fn is_broken(&self) -> bool {
        self.ending.is_broken()
    }

    /// Whether an iterative method returned its start, without a step.
    pub fn took_no_step(&self) -> bool {
        self.iterations == 0
            && matches!(self.ending, Ending::Discrepancy | Ending::Rule | Ending::MaxIterations)
    }

    /// In dB, higher being better: the PSNR, or −20·log₁₀ of the held-back error.
    pub fn quality(&self) -> Option<f64> {
        self.get("psnr").or_else(|| self.get("held_back").map(|error| -20.0 * error.log10()))
    }
}
