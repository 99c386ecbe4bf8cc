//! Solving several planes at once, and telling the user how it goes.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::plane::{Plane, Setup, Solution};
use crate::error::{Result, refuse};
use crate::syntax::Syntax;

/// Whoever waits for the work.
pub trait Listener: Sync {
    /// Something was assumed or repaired.
    fn note(&self, _note: &str) {}

    /// A solve has reached `iteration`, with its residual at `excess` times the target.
    fn step(&self, _iteration: usize, _excess: f64) {}

    /// One slice or channel is done.
    fn plane_done(&self) {}

    /// Whether to give up. The work then ends in an error.
    fn is_cancelled(&self) -> bool;
}

/// The solves of one command, with their notes.
pub(super) struct Batch<'a> {
    setup: &'a Setup,
    listener: &'a dyn Listener,
    syntax: Syntax,
    /// What a plane is called in a note, if there are several.
    label: Option<&'static str>,
    pub notes: Vec<String>,
}

impl<'a> Batch<'a> {
    pub(super) fn new(
        setup: &'a Setup,
        listener: &'a dyn Listener,
        syntax: Syntax,
        label: Option<&'static str>,
    ) -> Self {
        Self { setup, listener, syntax, label, notes: Vec::new() }
    }

    /// Solves `planes` side by side, so the caller bounds memory by how many it passes.
    pub(super) fn solve(&mut self, planes: &[Plane]) -> Result<Vec<Solution>> {
        let (setup, listener) = (self.setup, self.listener);
        let watch = |iteration: usize, excess: f64| {
            listener.step(iteration, excess);
            if listener.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let solve = |plane| setup.solve(plane, &watch).inspect(|_| listener.plane_done());
        let solutions: Vec<Solution> = planes.par_iter().map(solve).collect::<Result<_>>()?;
        if listener.is_cancelled() {
            refuse!("cancelled");
        }
        for solution in &solutions {
            self.note_on(solution.run.index, solution.note.as_slice());
        }
        Ok(solutions)
    }

    pub(super) fn note(&mut self, note: &str) {
        let note = self.syntax.respell(note);
        self.listener.note(&note);
        self.notes.push(note);
    }

    pub(super) fn note_on(&mut self, plane: usize, notes: &[String]) {
        let prefix = self.label.map(|label| format!("{label} {plane}: ")).unwrap_or_default();
        notes.iter().for_each(|note| self.note(&format!("{prefix}{note}")));
    }
}
