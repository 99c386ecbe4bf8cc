//! Stacks that are made of the pages of other stacks.

use std::ops::Range;

use crate::error::Result;
use crate::source::{Source, Window};

/// Stacks of pages of one size, one after the other.
#[derive(Default)]
pub(crate) struct Joined {
    parts: Vec<Part>,
}

struct Part {
    /// Where its pages are in the whole.
    pages: Range<usize>,
    source: Box<dyn Source>,
}

impl Joined {
    pub(crate) fn push(&mut self, pages: usize, source: impl Source + 'static) {
        let start = self.page_count();
        self.parts.push(Part { pages: start..start + pages, source: Box::new(source) });
    }

    pub(crate) fn page_count(&self) -> usize {
        self.parts.last().map_or(0, |part| part.pages.end)
    }
}

impl Source for Joined {
    fn read(&mut self, [pages, rows, columns]: &Window) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for Part { pages: held, source } in &mut self.parts {
            let (start, end) = (pages.start.max(held.start), pages.end.min(held.end));
            if start < end {
                let own_pages = start - held.start..end - held.start;
                values.extend(source.read(&[own_pages, rows.clone(), columns.clone()])?);
            }
        }
        Ok(values)
    }
}

/// Some pages of a stack.
pub(crate) struct Selected {
    pub whole: Box<dyn Source>,
    pub pages: Vec<usize>,
}

impl Source for Selected {
    fn read(&mut self, [pages, rows, columns]: &Window) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        // Neighbours are read together, since they may be compressed together.
        for run in self.pages[pages.clone()].chunk_by(|page, next| page + 1 == *next) {
            let run = run[0]..run[0] + run.len();
            values.extend(self.whole.read(&[run, rows.clone(), columns.clone()])?);
        }
        Ok(values)
    }
}
