//! Views that see the image as lines of one length, and the buffers that the kernels work in.
//!
//! The angles θ, π − θ and π/2 ± θ cross a flipped or transposed image at the same
//! places. Such views form a group, whose positions and weights are computed once.

use std::ops::Range;

use super::ParallelGeometry;
use super::layout::{BAND, Group, Padding};
use super::project::ProjectBand;
use super::transpose::TransposeBand;
use super::view::{Orientation, Pattern, View};
use crate::compute::parallel::{Pool, for_each_chunk, join, threads};
use crate::compute::simd::{Aligned, LANES, dispatch, row_stride};
use crate::{Shape, vector};

/// Shears that differ by less than this are the same but for rounding.
const SAME_SHEAR: f64 = 1e-11;

#[derive(Debug, Clone)]
pub(super) struct Frame {
    image: Shape,
    detectors: usize,
    views: Vec<View>,
    groups: Vec<Group>,
    orientations: Vec<Orientation>,
    line_count: usize,
    lines: Padding,
    rays: Padding,
    bands: Pool<Aligned>,
    sums: Pool<Aligned>,
    sinograms: Pool<Aligned>,
}

impl Frame {
    /// One frame for a square image; otherwise one of rows and one of columns.
    pub(super) fn all(geometry: &ParallelGeometry, mut views: Vec<View>) -> Vec<Self> {
        views.sort_by(|a, b| {
            a.lines
                .rows
                .cmp(&b.lines.rows)
                .then(a.center.total_cmp(&b.center))
                .then(a.shear.total_cmp(&b.shear))
        });
        views.chunk_by(|a, b| a.lines == b.lines).map(|views| Self::new(geometry, views)).collect()
    }

    fn new(geometry: &ParallelGeometry, views: &[View]) -> Self {
        let mut orientations: Vec<_> = views.iter().map(|view| view.orientation).collect();
        orientations.sort_unstable();
        orientations.dedup();
        let (mut groups, mut row) = (Vec::new(), 0);
        while let Some(first) = views.get(row) {
            let is_alike = |view: &&View| {
                view.center == first.center
                    && view.rays == first.rays
                    && view.shear - first.shear < SAME_SHEAR
            };
            let count = 1 << views[row..].iter().take(4).take_while(is_alike).count().ilog2();
            let slot = |member: usize| {
                orientations
                    .partition_point(|&other| other < views[row + member % count].orientation)
            };
            groups.push(Group {
                pattern: Pattern::new(first),
                rows: row..row + count,
                slots: std::array::from_fn(slot),
            });
            row += count;
        }
        let widest = |of: fn(&View) -> f64| views.iter().map(of).fold(0.0, f64::max);
        Self {
            image: geometry.image,
            views: views.to_vec(),
            groups,
            orientations,
            line_count: views[0].lines.rows,
            lines: Padding::new(
                views[0].lines.cols,
                BAND as f64 + LANES as f64 * widest(|view| view.step),
            ),
            detectors: geometry.detectors,
            rays: Padding::new(
                views.iter().map(|view| view.rays.count(geometry.detectors)).fold(0, usize::max),
                (BAND + 2 * LANES + 8) as f64 * widest(|view| 1.0 / view.step),
            ),
            bands: Pool::default(),
            sums: Pool::default(),
            sinograms: Pool::default(),
        }
    }

    /// The row or column of the image that is `line` in an orientation.
    fn source(&self, orientation: Orientation, line: usize) -> usize {
        if orientation.flipped { self.line_count - 1 - line } else { line }
    }

    /// Overwrites this frame's rows of `data`.
    pub(super) fn project(&self, image: &[f32], data: &mut [f32]) {
        let (Padding { margin, stride, .. }, len) = (self.rays, self.detectors);
        self.sinograms.with(
            || self.rays.zeros(self.views.len()),
            |sinogram| {
                self.project_groups(image, &self.groups, &mut sinogram[margin..], threads());
                for (view, row) in self.views.iter().zip(sinogram[margin..].chunks(stride)) {
                    view.store(row, &mut data[view.index * len..][..len]);
                }
            },
        );
    }

    /// No sum crosses views, so splitting them over `threads` changes no bit.
    fn project_groups(&self, image: &[f32], groups: &[Group], rows: &mut [f32], threads: usize) {
        let (early, late) = groups.split_at(groups.len() * (threads / 2) / threads);
        if !early.is_empty() {
            let (early_rows, late_rows) =
                rows.split_at_mut((late[0].rows.start - early[0].rows.start) * self.rays.stride);
            join(
                || self.project_groups(image, early, early_rows, threads / 2),
                || self.project_groups(image, late, late_rows, threads - threads / 2),
            );
            return;
        }
        rows.fill(0.0);
        self.bands.with(
            || self.lines.zeros(BAND * self.orientations.len()),
            |bands| {
                for first in (0..self.line_count).step_by(BAND) {
                    let lines = first..self.line_count.min(first + BAND);
                    self.pack(image, lines.clone(), bands);
                    dispatch(ProjectBand {
                        line_padding: self.lines,
                        detector_padding: self.rays,
                        groups,
                        bands,
                        lines,
                        rows,
                    });
                }
            },
        );
    }

    /// Copies `lines` into one band for each orientation.
    fn pack(&self, image: &[f32], lines: Range<usize>, bands: &mut [f32]) {
        let (Padding { margin, stride, .. }, cols) = (self.lines, self.image.cols);
        for (&orientation, band) in
            self.orientations.iter().zip(bands[margin..].chunks_mut(BAND * stride))
        {
            // Sixteen rows at a time stay in the cache while their columns are read.
            let block = if orientation.over_columns { BAND } else { self.image.rows };
            for (number, rows) in image.chunks(block * cols).enumerate() {
                for (line, to) in lines.clone().zip(band.chunks_exact_mut(stride)) {
                    let source = self.source(orientation, line);
                    if orientation.over_columns {
                        to[number * block..]
                            .iter_mut()
                            .zip(rows.chunks_exact(cols))
                            .for_each(|(to, row)| *to = row[source]);
                    } else {
                        to[..cols].copy_from_slice(&rows[source * cols..][..cols]);
                    }
                }
            }
        }
    }

    /// Adds the transpose of this frame's rows of `data` to `image`.
    pub(super) fn add_transpose(&self, data: &[f32], image: &mut [f32]) {
        let (Padding { margin, stride, .. }, len) = (self.rays, self.detectors);
        // Each line of the sums holds that line of every orientation.
        let width = row_stride(self.lines.len);
        let line_len = width * self.orientations.len();
        self.sums.with(
            || Aligned::zeros(self.line_count * line_len),
            |sums| {
                self.sinograms.with(
                    || self.rays.zeros(self.views.len()),
                    |sinogram| {
                        for (view, row) in
                            self.views.iter().zip(sinogram[margin..].chunks_mut(stride))
                        {
                            view.load(&data[view.index * len..][..len], row);
                        }
                        for_each_chunk(sums, BAND * line_len, |band, sums| {
                            dispatch(TransposeBand {
                                groups: &self.groups,
                                orientations: self.orientations.len(),
                                pixels: self.lines.len,
                                detector_padding: self.rays,
                                sinogram,
                                first: band * BAND,
                                width,
                                sums,
                            });
                        });
                    },
                );
                let line = |slot: usize, index: usize| {
                    &sums[self.source(self.orientations[slot], index) * line_len + slot * width..]
                };
                for_each_chunk(image, BAND * self.image.cols, |band, rows| {
                    self.unpack(line, band * BAND, rows)
                });
            },
        );
    }

    /// Adds every orientation's sums to the image `rows` that start at `top`.
    fn unpack<'a>(&self, line: impl Fn(usize, usize) -> &'a [f32], top: usize, rows: &mut [f32]) {
        let cols = self.image.cols;
        for (slot, orientation) in self.orientations.iter().enumerate() {
            if orientation.over_columns {
                let height = rows.len() / cols;
                for left in (0..cols).step_by(BAND) {
                    let tile = transposed(
                        (left..cols.min(left + BAND))
                            .map(|col| &line(slot, col)[top..top + height]),
                    );
                    for (row, sums) in rows.chunks_mut(cols).zip(&tile) {
                        row[left..].iter_mut().zip(sums).for_each(|(pixel, sum)| *pixel += sum);
                    }
                }
            } else {
                (top..)
                    .zip(rows.chunks_mut(cols))
                    .for_each(|(row, to)| vector::add_scaled(to, 1.0, &line(slot, row)[..cols]));
            }
        }
    }
}

/// Turns up to sixteen short `rows` in a tile of its own. In place, rows a power of
/// two apart would evict one another from the cache.
fn transposed<'a>(rows: impl Iterator<Item = &'a [f32]>) -> [[f32; BAND]; BAND] {
    let mut tile = [[0.0; BAND]; BAND];
    for (row, values) in rows.take(BAND).enumerate() {
        tile.iter_mut().zip(values).for_each(|(column, &value)| column[row] = value);
    }
    tile
}
