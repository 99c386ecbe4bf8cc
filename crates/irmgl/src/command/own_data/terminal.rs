//! What the user sees while a command works on their files.

use std::io::Write;
use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use indicatif::ProgressBar;
use irmgl_own_data::{Listener, Summary};

use super::summary::Conclusion;
use crate::command::{exit, interrupt, progress};

pub struct Terminal {
    started: Instant,
}

struct Bar(ProgressBar);

fn print_note(note: &str) {
    writeln!(std::io::stderr(), "note: {note}").ok();
}

impl Listener for Bar {
    fn note(&self, note: &str) {
        self.0.suspend(|| print_note(note));
    }

    fn step(&self, iteration: usize, excess: f64) {
        if !self.0.is_hidden() {
            self.0.set_message(match excess.is_finite() {
                true => format!("iteration {iteration}, residual {excess:.2}× its target"),
                false => format!("iteration {iteration}"),
            });
        }
    }

    fn plane_done(&self) {
        self.0.inc(1);
    }

    fn is_cancelled(&self) -> bool {
        interrupt::requested()
    }
}

impl Terminal {
    pub fn new() -> Self {
        Self { started: Instant::now() }
    }

    /// Does `work` on so many slices or channels, with a bar, its notes and Ctrl-C.
    pub fn watch<T>(
        &self,
        planes: usize,
        work: impl FnOnce(&dyn Listener) -> irmgl_problems::Result<T>,
    ) -> Result<T> {
        let outcome = work(&Bar(progress::bar(planes)));
        if interrupt::requested() {
            Err(exit::interrupted())
        } else {
            outcome.map_err(exit::refused)
        }
    }

    pub fn add_note(&self, summary: &mut Summary, note: impl Into<String>) {
        let note = note.into();
        print_note(&note);
        summary.notes.push(note);
    }

    /// Prints the summary, and fails if a solve diverged.
    pub fn conclude(&self, summary: Summary, output: &Path, as_json: bool) -> Result<()> {
        let (output, seconds) =
            (output.display().to_string(), self.started.elapsed().as_secs_f64());
        let conclusion = Conclusion { output, summary, seconds };
        progress::say(if as_json {
            serde_json::to_string_pretty(&conclusion)?
        } else {
            conclusion.lines().join("\n")
        });
        if conclusion.summary.has_diverged() {
            Err(exit::failed("the iteration diverged"))
        } else {
            Ok(())
        }
    }
}
