//! Solving several pieces at once, and telling the user how it goes.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, RangeInclusive};

use irmgl_core::{Image, Progress};
use irmgl_io::memory_limit;
use irmgl_problems::internal::{Goal, Start, Syntax, kind_of, refuse};
use irmgl_problems::{Instance, Result};
use rayon::prelude::*;

use crate::choice::Choice;
use crate::summary::PlaneSummary;

/// A stack gets a note of one kind on this many slices, and then a count of the others.
const NOTES_OF_A_KIND: usize = 3;

/// Whoever waits for the work.
pub trait Listener: Sync {
    /// Something was assumed or repaired.
    fn note(&self, _note: &str) {}

    /// A solve has reached `iteration`, with its residual at `excess` times the target.
    fn step(&self, _iteration: usize, _excess: f64) {}

    /// One solve is done.
    fn plane_done(&self) {}

    /// Whether to give up. The work then ends in an error.
    fn is_cancelled(&self) -> bool;
}

/// What is solved as one: a slice, a colour channel, a colour picture or a slab of slices.
pub(crate) struct Piece {
    /// The number of its first slice or channel.
    pub index: usize,
    pub instance: Instance,
    /// The image from `--init FILE`.
    pub start: Option<Image>,
}

/// What became of a [`Piece`].
pub(crate) struct Solved {
    /// With its margin, in the user's units.
    pub image: Image,
    /// One for each plane.
    pub summaries: Vec<PlaneSummary>,
    notes: Vec<String>,
}

impl Piece {
    fn solve(&self, choice: &Choice, syntax: Syntax, listener: &dyn Listener) -> Result<Solved> {
        let mut observer = |progress: &Progress<'_>| {
            listener.step(progress.iteration, progress.residual / progress.threshold);
            if listener.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let instance = &self.instance;
        let start = self.start.as_ref().map_or(choice.named_start(), Start::Image);
        let goal = Goal::BestImage { has_own_cap: choice.has_own_cap };
        let solution = instance.solve(
            &instance.as_it_is(),
            &choice.solver,
            start,
            goal,
            syntax,
            &mut observer,
        )?;
        let (image, outcome) = (instance.image_of(&solution), &solution.outcome);
        let held_back_error = instance.held_back_error(&image)?;
        // Each plane has its share of the residual, so that the numbers are those of one plane.
        let unit = solution.data_unit / (instance.planes().count() as f64).sqrt();
        let summary = |plane: usize| PlaneSummary {
            index: self.index + plane,
            noise_std: instance.own_noise().map_or(0.0, |noise| noise.used()),
            intensity_scale: solution.image_unit,
            iterations: outcome.iterations,
            stop: outcome.stop,
            residual: outcome.residual * unit,
            threshold: outcome.threshold * unit,
            verdict: solution.verdict.name(),
            misfit: solution.verdict.misfit,
            center: instance.scans().get(plane).map(|scan| scan.geometry.center()),
            held_back_error,
        };
        let summaries = (0..instance.planes().count()).map(summary).collect();
        listener.plane_done();
        Ok(Solved { image, summaries, notes: solution.notes })
    }
}

/// The solves of one command, with their notes.
pub(crate) struct Batch<'a> {
    listener: &'a dyn Listener,
    syntax: Syntax,
    /// What a plane is called in a note, if there are several.
    label: Option<&'static str>,
    notes: Vec<String>,
    /// The slices before this one have had their notes.
    told: usize,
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
    pub(crate) fn new(
        listener: &'a dyn Listener,
        syntax: Syntax,
        label: Option<&'static str>,
    ) -> Self {
        Self { listener, syntax, label, notes: Vec::new(), told: 0, kinds: BTreeMap::new() }
    }

    /// Solves `pieces` side by side, so the caller bounds memory by how many it passes.
    pub(crate) fn solve(&mut self, pieces: &[Piece], choice: &Choice) -> Result<Vec<Solved>> {
        for operator in pieces.iter().map(|piece| piece.instance.operator()) {
            let (image, data) = (operator.domain(), operator.range());
            // A method states its worst case, and only what surely will not fit is refused.
            let bytes =
                choice.solver.memory_for(operator.planes(), image.len(), data.len()) as u64 / 3 * 2;
            if let Some(shortage) = memory_limit(0).and_then(|limit| limit.shortage(bytes)) {
                refuse!("an image of {image} {shortage}");
            }
        }
        let (listener, syntax) = (self.listener, self.syntax);
        let solve = |piece: &Piece| piece.solve(choice, syntax, listener);
        let solved: Vec<Solved> = pieces.par_iter().map(solve).collect::<Result<_>>()?;
        if listener.is_cancelled() {
            refuse!("cancelled");
        }
        for (piece, solved) in pieces.iter().zip(&solved) {
            // Slabs overlap, and a slice's repairs are told once.
            for (index, scan) in (piece.index..)
                .zip(piece.instance.scans())
                .skip(self.told.saturating_sub(piece.index))
            {
                scan.notes.iter().for_each(|note| self.note_on(index..=index, note));
                self.told = index + 1;
            }
            let last = piece.index + piece.instance.planes().count() - 1;
            solved.notes.iter().for_each(|note| self.note_on(piece.index..=last, note));
        }
        Ok(solved)
    }

    pub(crate) fn note(&mut self, note: &str) {
        self.listener.note(note);
        self.notes.push(note.to_owned());
    }

    /// All the notes, after one more for each kind that was repeated too often to list.
    pub(crate) fn finish(mut self) -> Vec<String> {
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

    pub(crate) fn note_on(&mut self, planes: RangeInclusive<usize>, note: &str) {
        let prefix = match (self.label, planes.into_inner()) {
            (None, _) => String::new(),
            (Some(label), (first, last)) if first == last => format!("{label} {first}: "),
            (Some(label), (first, last)) => format!("{label}s {first} to {last}: "),
        };
        let repeats = self.kinds.entry(kind_of(note)).or_default();
        repeats.count += 1;
        if repeats.count <= NOTES_OF_A_KIND {
            self.note(&format!("{prefix}{note}"));
        } else {
            repeats.example.get_or_insert_with(|| format!("{prefix}{note}"));
        }
    }
}
