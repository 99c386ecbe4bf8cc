//! Solving several planes at once, and telling the user how it goes.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use irmgl_scan::Scan;
use rayon::prelude::*;

use super::plane::{Plane, Setup, Solution};
use crate::error::{Result, refuse};
use crate::room::room;
use crate::syntax::Syntax;

/// A stack gets a note of one kind on this many slices, and then a count of the others.
const NOTES_OF_A_KIND: usize = 3;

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

/// One solve.
pub(super) struct Job<'a> {
    pub setup: &'a Setup,
    pub plane: &'a Plane,
    /// The views that the plane's data are, if it is a slice.
    pub scan: Option<&'a Scan>,
}

/// The solves of one command, with their notes.
pub(super) struct Batch<'a> {
    listener: &'a dyn Listener,
    syntax: Syntax,
    /// What a plane is called in a note, if there are several.
    label: Option<&'static str>,
    notes: Vec<String>,
    /// How many planes had each kind of note.
    kinds: BTreeMap<String, Repeats>,
}

#[derive(Default)]
struct Repeats {
    count: usize,
    /// The first note that was held back.
    example: Option<String>,
}

impl<'a> Batch<'a> {
    pub(super) fn new(
        listener: &'a dyn Listener,
        syntax: Syntax,
        label: Option<&'static str>,
    ) -> Self {
        Self { listener, syntax, label, notes: Vec::new(), kinds: BTreeMap::new() }
    }

    /// Solves `jobs` side by side, so the caller bounds memory by how many it passes.
    pub(super) fn solve(&mut self, jobs: &[Job<'_>]) -> Result<Vec<Solution>> {
        let bytes = jobs.iter().map(|job| job.setup.least_memory()).max().unwrap_or(0);
        if let Some(shortage) = room(0).and_then(|room| room.shortage(bytes)) {
            refuse!("an image of {} {shortage}", jobs[0].setup.operator.domain());
        }
        let listener = self.listener;
        let watch = |iteration: usize, excess: f64| {
            listener.step(iteration, excess);
            if listener.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let solve = |job: &Job<'_>| {
            job.setup.solve(job.plane, job.scan, &watch).inspect(|_| listener.plane_done())
        };
        let solutions: Vec<Solution> = jobs.par_iter().map(solve).collect::<Result<_>>()?;
        if listener.is_cancelled() {
            refuse!("cancelled");
        }
        for (job, solution) in jobs.iter().zip(&solutions) {
            let repairs = job.scan.iter().flat_map(|scan| &scan.notes);
            repairs.chain(&solution.notes).for_each(|note| self.note_on(job.plane.index, note));
        }
        Ok(solutions)
    }

    pub(super) fn note(&mut self, note: &str) {
        let note = self.syntax.respell(note);
        self.listener.note(&note);
        self.notes.push(note);
    }

    /// All the notes, after one more for each kind that was repeated too often to list.
    pub(super) fn finish(mut self) -> Vec<String> {
        for Repeats { count, example } in std::mem::take(&mut self.kinds).into_values() {
            match (example, count.saturating_sub(NOTES_OF_A_KIND + 1)) {
                (Some(note), 0) => self.note(&note),
                (Some(note), others) => {
                    self.note(&format!("{note} (and the like in {others} more)"))
                }
                (None, _) => {}
            }
        }
        self.notes
    }

    fn note_on(&mut self, plane: usize, note: &str) {
        let prefix = self.label.map(|label| format!("{label} {plane}: ")).unwrap_or_default();
        // Notes of one kind differ only in their numbers.
        let repeats = self.kinds.entry(note.replace(|c: char| !c.is_alphabetic(), "")).or_default();
        repeats.count += 1;
        if repeats.count <= NOTES_OF_A_KIND {
            self.note(&format!("{prefix}{note}"));
        } else {
            repeats.example.get_or_insert_with(|| format!("{prefix}{note}"));
        }
    }
}
