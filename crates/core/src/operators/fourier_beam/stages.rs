//! The three stages of a projection and of its transpose, each divided among the threads.
//!
//! Every part of a stage writes a stretch of memory of its own, and gathers what it needs from
//! the stage before. So the two directions sort their intermediate values differently.

use super::FourierBeam;
use super::axis::STRIP;
use super::grid::TILE;
use super::slices::Points;
use crate::compute::complex::{SAMPLE, samples};
use crate::compute::parallel::{for_each_chunk, for_each_part};
use crate::compute::simd::{Aligned, Kernel, LANES, Simd, dispatch};

/// What the stages of one product pass on.
pub(super) struct Intermediate {
    tiles: Aligned,
    points: Aligned,
}

/// What one thread works in.
pub(super) struct Scratch {
    /// Room for the longest transform.
    line: Aligned,
    /// The spectra of a strip of views.
    spectra: Aligned,
}

/// One strip's or one band's part of a stage.
enum Task<'a> {
    RowsToTiles { rows: &'a [f32], tiles: &'a mut [f32] },
    TilesToPoints { band: usize, tiles: &'a [f32], points: &'a mut [Points] },
    PointsToViews { strip: usize, points: &'a [Points], views: &'a mut [f32] },
    ViewsToPoints { strip: usize, views: &'a [f32], points: &'a mut [Points] },
    PointsToTiles { band: usize, points: &'a [Points], tiles: &'a mut [f32] },
    TilesToRows { strip: usize, tiles: &'a [f32], rows: &'a mut [f32] },
}

impl FourierBeam {
    pub(super) fn project(&self, image: &[f32], data: &mut [f32]) {
        let (image_strip, data_strip) = self.strip_lens();
        self.with_intermediate(|tiles, points| {
            for_each_chunk(tiles, self.slices.bands() * TILE, |strip, tiles| {
                self.run(Task::RowsToTiles { rows: chunk(image, image_strip, strip), tiles });
            });
            for_each_part(points, &self.slices.band_bounds, |band, points| {
                self.run(Task::TilesToPoints { band, tiles, points });
            });
            for_each_chunk(data, data_strip, |strip, views| {
                self.run(Task::PointsToViews { strip, points, views });
            });
        });
    }

    pub(super) fn back_project(&self, data: &[f32], image: &mut [f32]) {
        let (image_strip, data_strip) = self.strip_lens();
        self.with_intermediate(|tiles, points| {
            for_each_part(points, &self.slices.strip_bounds, |strip, points| {
                let views = chunk(data, data_strip, strip);
                self.run(Task::ViewsToPoints { strip, views, points });
            });
            for_each_chunk(tiles, self.grid.strips() * TILE, |band, tiles| {
                self.run(Task::PointsToTiles { band, points, tiles });
            });
            for_each_chunk(image, image_strip, |strip, rows| {
                self.run(Task::TilesToRows { strip, tiles, rows });
            });
        });
    }

    /// The values in a strip of the image, and of the sinogram.
    fn strip_lens(&self) -> (usize, usize) {
        (STRIP * self.geometry.image.cols, STRIP * self.geometry.detectors)
    }

    fn with_intermediate(&self, work: impl FnOnce(&mut [f32], &mut [Points])) {
        let make = || Intermediate {
            tiles: Aligned::zeros(self.grid.strips() * self.slices.bands() * TILE),
            points: Aligned::zeros(self.slices.vectors() * LANES),
        };
        self.intermediate.with(make, |kept| work(&mut kept.tiles, kept.points.as_chunks_mut().0));
    }

    fn run(&self, task: Task<'_>) {
        let make = || {
            let longest = self.grid.across.fft.len().max(self.detector.axis.fft.len());
            Scratch {
                line: Aligned::zeros(longest.max(self.grid.band_len()) * SAMPLE),
                spectra: Aligned::zeros(self.detector.spectra_len()),
            }
        };
        self.scratch.with(make, |scratch| dispatch(Work { projector: self, task, scratch }));
    }
}

fn chunk(values: &[f32], len: usize, index: usize) -> &[f32] {
    &values[index * len..values.len().min((index + 1) * len)]
}

struct Work<'a> {
    projector: &'a FourierBeam,
    task: Task<'a>,
    scratch: &'a mut Scratch,
}

impl Kernel for Work<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let FourierBeam { grid, slices, detector, .. } = self.projector;
        let (line, spectra) = (samples(&mut self.scratch.line), &mut *self.scratch.spectra);
        match self.task {
            Task::RowsToTiles { rows, tiles } => grid.rows_to_tiles(simd, rows, line, tiles),
            Task::TilesToPoints { band, tiles, points } => {
                let tiles = tiles.chunks_exact(TILE).skip(band).step_by(slices.bands());
                grid.tiles_to_band(simd, tiles, line);
                slices.interpolate(simd, band, line, points);
            }
            Task::PointsToViews { strip, points, views } => {
                detector.points_to_rows(simd, (slices, strip), points, (spectra, line), views);
            }
            Task::ViewsToPoints { strip, views, points } => {
                detector.rows_to_points(simd, (slices, strip), views, (spectra, line), points);
            }
            Task::PointsToTiles { band, points, tiles } => {
                let line = &mut line[..grid.band_len()];
                slices.spread(simd, band, points, line);
                grid.band_to_tiles(simd, line, tiles);
            }
            Task::TilesToRows { strip, tiles, rows } => {
                let tiles = tiles.chunks_exact(TILE).skip(strip).step_by(grid.strips());
                grid.tiles_to_rows(simd, tiles, line, rows);
            }
        }
    }
}
