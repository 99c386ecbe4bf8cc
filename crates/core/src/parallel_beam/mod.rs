//! Joseph's parallel-beam projector.

mod geometry;
mod project;
mod transpose;
mod view;

use std::f64::consts::PI;
use std::ops::Range;

pub use geometry::ParallelGeometry;
use project::ProjectBand;
use transpose::TransposeBand;
use view::View;

use crate::operator::assert_lengths;
use crate::parallel::{Pool, for_each_chunk, join};
use crate::simd::{Aligned, LANES, WINDOW, dispatch, row_stride, vectorized};
use crate::tomography::RampFilter;
use crate::{Filter, Image, LinearOperator, Result, Shape, SpaceWeights, Tomography, Weighted};

/// Image lines that the kernels take together.
const BAND: usize = LANES;

/// Rows of equal length with zeros between them, so that a kernel can read past
/// either end of a row without a test.
#[derive(Debug, Clone, Copy)]
struct Padding {
    len: usize,
    /// Zeros before each row; at least as many follow the last.
    margin: usize,
    stride: usize,
}

impl Padding {
    fn new(len: usize, overshoot: f64) -> Self {
        let margin = (overshoot.ceil() as usize + WINDOW + 2).next_multiple_of(LANES);
        Self { len, margin, stride: row_stride(len + margin) }
    }

    fn zeros(self, rows: usize) -> Aligned {
        Aligned::zeros(self.margin + rows * self.stride)
    }
}

/// The parallel-beam projector M of Joseph (1982), matrix-free.
///
/// Where |cos θ| ≥ |sin θ| a ray sums, over image rows, the row linearly
/// interpolated at its crossing (zero outside), times pixel/|cos θ|; otherwise
/// the same over columns. Sinograms are angles × detectors.
#[derive(Debug, Clone)]
pub struct ParallelBeam {
    geometry: ParallelGeometry,
    /// The views that sum over rows, then those that sum over columns.
    views: Vec<View>,
    row_views: usize,
    /// The layout of a band of rows, and of columns.
    lines: [Padding; 2],
    /// The layout of the sinogram in the order of `views`.
    detectors: Padding,
    bands: [Pool<Aligned>; 2],
    sinograms: [Pool<Aligned>; 2],
}

impl ParallelBeam {
    /// Fails, naming the field, if the geometry is impossible.
    pub fn new(geometry: ParallelGeometry) -> Result<Self> {
        geometry.validate()?;
        let mut views: Vec<_> =
            (0..geometry.angles.len()).map(|k| View::new(&geometry, k)).collect();
        views.sort_by_key(|view| view.over_columns);
        let widest = |of: fn(&View) -> f64| views.iter().map(of).fold(0.0, f64::max);
        let line_overshoot = BAND as f64 + LANES as f64 * widest(|view| view.step);
        let detector_overshoot = (BAND + LANES + 4) as f64 * widest(|view| 1.0 / view.step);
        Ok(Self {
            row_views: views.partition_point(|view| !view.over_columns),
            lines: [geometry.image.cols, geometry.image.rows]
                .map(|len| Padding::new(len, line_overshoot)),
            detectors: Padding::new(geometry.detectors, detector_overshoot),
            views,
            geometry,
            bands: Default::default(),
            sinograms: Default::default(),
        })
    }

    /// The geometry.
    pub fn geometry(&self) -> &ParallelGeometry {
        &self.geometry
    }

    /// The projector between spaces whose norms approximate integrals:
    /// w_U = pixel² and w_V = (π/angles)·spacing.
    pub fn weighted(self) -> Weighted<Self> {
        let ParallelGeometry { angles, pixel_size, detector_spacing, .. } = &self.geometry;
        let range = PI / angles.len() as f64 * detector_spacing;
        let weights = SpaceWeights { domain: pixel_size * pixel_size, range };
        Weighted::new(self, weights)
    }

    /// Projects the `views` into their `rows`, splitting them over `threads`.
    /// No sum crosses views, so the split changes no bit.
    fn project_views(&self, image: &[f32], views: Range<usize>, rows: &mut [f32], threads: usize) {
        let mixed = views.start < self.row_views && self.row_views < views.end;
        let split = if threads > 1 {
            views.start + views.len() * (threads / 2) / threads
        } else {
            self.row_views
        };
        if views.start < split && split < views.end {
            let (first, second) = rows.split_at_mut((split - views.start) * self.detectors.stride);
            join(
                || self.project_views(image, views.start..split, first, threads / 2),
                || self.project_views(image, split..views.end, second, threads - threads / 2),
            );
        } else if mixed {
            self.project_views(image, views, rows, 1);
        } else {
            self.project_like_views(image, &self.views[views], rows);
        }
    }

    /// Projects views that all sum over rows, or all over columns.
    fn project_like_views(&self, image: &[f32], views: &[View], rows: &mut [f32]) {
        let kind = usize::from(views[0].over_columns);
        let (lines, line_count) = (self.lines[kind], self.lines[1 - kind].len);
        let cols = self.geometry.image.cols;
        rows.fill(0.0);
        self.bands[kind].with(
            || lines.zeros(BAND),
            |band| {
                for first in (0..line_count).step_by(BAND) {
                    let count = BAND.min(line_count - first);
                    if kind == 0 {
                        let to = band[lines.margin..].chunks_mut(lines.stride);
                        let from = image[first * cols..].chunks(cols);
                        to.zip(from).for_each(|(to, from)| to[..cols].copy_from_slice(from));
                    } else {
                        for (row, from) in image.chunks_exact(cols).enumerate() {
                            let to = band[lines.margin + row..].chunks_mut(lines.stride);
                            to.zip(&from[first..first + count])
                                .for_each(|(to, &value)| to[0] = value);
                        }
                    }
                    let detectors = self.detectors;
                    dispatch(ProjectBand { views, band, lines, first, count, detectors, rows });
                }
            },
        );
    }
}

/// Copies a sinogram row, times the view's ray length and in its direction.
fn copy_view(view: &View, from: &[f32], to: &mut [f32]) {
    vectorized(
        #[inline(always)]
        || {
            if view.reversed {
                to.iter_mut()
                    .zip(from.iter().rev())
                    .for_each(|(to, from)| *to = from * view.length);
            } else {
                to.iter_mut().zip(from).for_each(|(to, from)| *to = from * view.length);
            }
        },
    );
}

impl LinearOperator for ParallelBeam {
    fn domain(&self) -> Shape {
        self.geometry.image
    }

    fn range(&self) -> Shape {
        Shape::new(self.geometry.angles.len(), self.geometry.detectors)
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        assert_lengths(self, image, data);
        let Padding { len, margin, stride } = self.detectors;
        self.sinograms[0].with(
            || self.detectors.zeros(self.views.len()),
            |sinogram| {
                let rows = &mut sinogram[margin..];
                self.project_views(image, 0..self.views.len(), rows, rayon::current_num_threads());
                for (view, row) in self.views.iter().zip(rows.chunks(stride)) {
                    copy_view(view, &row[..len], &mut data[view.index * len..][..len]);
                }
            },
        );
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        assert_lengths(self, image, data);
        let Padding { len, margin, stride } = self.detectors;
        let cols = self.geometry.image.cols;
        self.sinograms[1].with(
            || self.detectors.zeros(self.views.len()),
            |sinogram| {
                for (view, row) in self.views.iter().zip(sinogram[margin..].chunks_mut(stride)) {
                    copy_view(view, &data[view.index * len..][..len], &mut row[..len]);
                }
                for_each_chunk(image, BAND * cols, |band, rows| {
                    dispatch(TransposeBand { projector: self, sinogram, top: band * BAND, rows });
                });
            },
        );
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        Some(self)
    }
}

impl Tomography for ParallelBeam {
    fn filtered_back_projection(&self, sinogram: &Image, filter: Filter) -> Result<Image> {
        sinogram.require_shape("the sinogram", self.range())?;
        let ParallelGeometry { detectors, pixel_size, .. } = self.geometry;
        let mut filtered = sinogram.clone().into_vec();
        RampFilter::new(detectors, filter).apply(&mut filtered);
        // Mᵀ spreads a sample with the weight pixel²/spacing, and the ramp carries 1/spacing.
        for (row, width) in filtered.chunks_mut(detectors).zip(self.geometry.angle_widths()) {
            crate::vector::scale(row, width / (pixel_size * pixel_size));
        }
        let mut image = Image::zeros(self.domain());
        self.transpose(&filtered, image.as_mut_slice());
        Ok(image)
    }
}
