//! Solving several planes at once, with progress.

use std::ops::ControlFlow;

use anyhow::Result;
use indicatif::ProgressBar;
use irmgl_core::Stop;
use rayon::prelude::*;

use super::solve::{Plane, Setup, Solution};
use super::summary::Summary;
use crate::{exit, interrupt, progress};

/// The solves of one command.
pub struct Batch<'a> {
    setup: &'a Setup<'a>,
    bar: ProgressBar,
    /// What a plane is called in a note, if there are several.
    label: Option<&'static str>,
    diverged: usize,
}

impl<'a> Batch<'a> {
    pub fn new(setup: &'a Setup<'a>, planes: usize, label: &'static str) -> Self {
        Self {
            setup,
            bar: progress::bar(planes),
            label: (planes > 1).then_some(label),
            diverged: 0,
        }
    }

    /// Solves `planes` side by side, so the caller bounds memory by how many it passes.
    pub fn solve(&mut self, planes: &[Plane], summary: &mut Summary) -> Result<Vec<Solution>> {
        let watch = |iteration: usize, excess: f64| {
            if !self.bar.is_hidden() {
                self.bar.set_message(format!(
                    "iteration {iteration}, residual {excess:.2}× its target"
                ));
            }
            if interrupt::requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let solve = |plane| self.setup.solve(plane, &watch).inspect(|_| self.bar.inc(1));
        let solutions: Vec<Solution> = planes.par_iter().map(solve).collect::<Result<_>>()?;
        if interrupt::requested() {
            return Err(exit::interrupted());
        }
        for solution in &solutions {
            self.diverged += usize::from(solution.stop == Stop::Diverged);
            self.note(solution.run.index, solution.note.as_slice(), summary);
        }
        Ok(solutions)
    }

    pub fn note(&self, index: usize, notes: &[String], summary: &mut Summary) {
        for note in notes {
            let prefix = self.label.map(|label| format!("{label} {index}: ")).unwrap_or_default();
            self.bar.suspend(|| summary.note(prefix + note));
        }
    }

    /// Whether every solve ended soundly.
    pub fn finish(self) -> bool {
        self.bar.finish_and_clear();
        self.diverged == 0
    }
}
