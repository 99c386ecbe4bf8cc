//! An image with margins around it, read and written a piece of a row at a time.

use std::ops::Range;

use crate::Shape;
use crate::compute::parallel::join;

/// The sample that position `index` repeats when `len` samples are mirrored about their border.
#[inline(always)]
pub fn mirrored(index: isize, len: usize) -> usize {
    // Dividing is slow, and is needed only past the first mirror image.
    let (index, period) = (index.max(-1 - index) as usize, 2 * len);
    let index = if index < period { index } else { index % period };
    index.min(period - 1 - index)
}

/// Rows or columns: `len` of the image, between two margins. Positions count from the margin's start.
#[derive(Debug, Clone, Copy)]
pub(super) struct Axis {
    pub before: usize,
    pub len: usize,
    pub after: usize,
}

impl Axis {
    /// Both margins together.
    pub(super) fn reach(self) -> usize {
        self.before + self.after
    }

    pub(super) fn total(self) -> usize {
        self.len + self.reach()
    }

    /// The same samples with `margin` on both sides.
    pub(super) fn with_margins(self, margin: usize) -> Self {
        Self { before: margin, len: self.len, after: margin }
    }

    fn mirrored(self, position: usize) -> usize {
        mirrored(position as isize - self.before as isize, self.len)
    }

    /// Which of the `count` positions from `first` on are in the image, counted from `first`.
    fn inside(self, first: usize, count: usize) -> Range<usize> {
        let offset = |position: usize| position.saturating_sub(first).min(count);
        offset(self.before)..offset(self.before + self.len)
    }
}

/// What the margins of a [`Source`] hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Margin {
    Mirror,
    Zeros,
}

/// An image to read, with its margins. Zeros follow them.
pub(super) struct Source<'a> {
    pub pixels: &'a [f32],
    pub rows: Axis,
    pub cols: Axis,
    pub margin: Margin,
}

impl Source<'_> {
    /// Fills `to` with the values of `row` from column `left` on.
    #[inline(always)]
    pub(super) fn read(&self, row: usize, left: usize, to: &mut [f32]) {
        let Self { rows, cols, margin, .. } = *self;
        let has_values = match margin {
            Margin::Mirror => row < rows.total(),
            Margin::Zeros => !rows.inside(row, 1).is_empty(),
        };
        if !has_values {
            return to.fill(0.0);
        }
        let from = &self.pixels[rows.mirrored(row) * cols.len..][..cols.len];
        let inside = cols.inside(left, to.len());
        to[..inside.start].fill(0.0);
        to[inside.end..].fill(0.0);
        if !inside.is_empty() {
            let first = left + inside.start - cols.before;
            to[inside.clone()].copy_from_slice(&from[first..][..inside.len()]);
        }
        if margin == Margin::Mirror {
            let end = cols.total().saturating_sub(left).min(to.len());
            for part in [0..inside.start, inside.end..end] {
                part.for_each(|i| to[i] = from[cols.mirrored(left + i)]);
            }
        }
    }
}

/// Consecutive rows of a result. What is added to a margin goes to the pixel that it
/// mirrors, which is the transpose of reading a mirrored [`Source`].
pub(super) struct Target<'a> {
    /// The number of the first row.
    pub top: usize,
    cols: Axis,
    /// The rows above the image, in it, and below it. Those outside are kept apart until
    /// all are done, because they mirror rows that belong to other threads.
    parts: [&'a mut [f32]; 3],
}

impl Target<'_> {
    /// Overwrites `image` with what `work` adds to each band of `band_rows` rows, in parallel.
    /// `outside` is room for the rows of both margins.
    pub(super) fn fill(
        image: &mut [f32],
        outside: &mut [f32],
        rows: Axis,
        cols: Axis,
        band_rows: usize,
        work: impl Fn(&mut Target<'_>) + Sync,
    ) {
        let (above, below) =
            outside[..rows.reach() * cols.len].split_at_mut(rows.before * cols.len);
        Target { top: 0, cols, parts: [above, image, below] }.for_each_band(band_rows, &work);
        let positions = (0..rows.before).chain(rows.before + rows.len..rows.total());
        for (position, from) in positions.zip(outside.chunks(cols.len)) {
            add(from, &mut image[rows.mirrored(position) * cols.len..]);
        }
    }

    /// The size with the margins.
    pub(super) fn shape(&self) -> Shape {
        let len: usize = self.parts.iter().map(|part| part.len()).sum();
        Shape::new(len / self.cols.len, self.cols.total())
    }

    /// Adds `values` to `row` of this band from column `left` on, and drops those past the margin.
    #[inline(always)]
    pub(super) fn add(&mut self, row: usize, left: usize, values: &[f32]) {
        let (cols, [above, image, below]) = (self.cols, &mut self.parts);
        let to = match row * cols.len {
            start if start < above.len() => &mut above[start..],
            start if start < above.len() + image.len() => &mut image[start - above.len()..],
            start => &mut below[start - above.len() - image.len()..],
        };
        let end = cols.total().saturating_sub(left).min(values.len());
        let inside = cols.inside(left, end);
        if !inside.is_empty() {
            add(&values[inside.clone()], &mut to[left + inside.start - cols.before..]);
        }
        for part in [0..inside.start, inside.end..end] {
            part.for_each(|i| to[cols.mirrored(left + i)] += values[i]);
        }
    }

    fn for_each_band(mut self, band_rows: usize, work: &(impl Fn(&mut Target<'_>) + Sync)) {
        let early_rows = self.shape().rows.div_ceil(band_rows) / 2 * band_rows;
        if early_rows == 0 {
            self.parts.iter_mut().for_each(|part| part.fill(0.0));
            return work(&mut self);
        }
        let mut wanted = early_rows * self.cols.len;
        let parts = self.parts.each_mut().map(|part| {
            let early = part.split_off_mut(..wanted.min(part.len())).unwrap_or_default();
            wanted -= early.len();
            early
        });
        let early = Target { top: self.top, cols: self.cols, parts };
        self.top += early_rows;
        join(|| early.for_each_band(band_rows, work), || self.for_each_band(band_rows, work));
    }
}

#[inline(always)]
fn add(from: &[f32], to: &mut [f32]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += from);
}
