//! One angle, reduced to a form that both kernels share.

use super::ParallelGeometry;
use super::ramp::{Fixed, Ramp, fixed};
use crate::Shape;
use crate::compute::simd::{MAX_WINDOW_SLOPE, vectorized};

/// With rays at least this many pixels apart, a pixel touches at most three.
const MIN_STEP: f64 = 0.7;

/// How the image is turned so that a view crosses its lines with a shear from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Orientation {
    /// Whether the lines are columns.
    pub over_columns: bool,
    /// Whether they are counted from the last.
    pub flipped: bool,
}

/// From the middle of the middle line, the crossing moves by `shear` pixels for each
/// line and by `step` for each ray past `center`.
#[derive(Debug, Clone, Copy)]
pub(super) struct View {
    /// The row of the sinogram.
    pub index: usize,
    pub orientation: Orientation,
    /// The number of lines, and their length.
    pub lines: Shape,
    /// Whether detectors are counted from the far end, to make `step` positive.
    pub reversed: bool,
    pub center: f64,
    pub shear: f64,
    pub step: f64,
    /// The length of a ray between two lines.
    pub length: f32,
    pub rays: Rays,
}

/// The rays that a kernel takes. They differ from the detectors where that gives it a better step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Rays {
    /// One for each detector.
    All,
    /// Those, and one between each two that is thrown away.
    Doubled,
    /// The rays of every `period`th detector from `first` on.
    Phase { first: usize, period: usize },
}

impl Rays {
    pub(super) fn count(self, detectors: usize) -> usize {
        match self {
            Self::All => detectors,
            Self::Doubled => 2 * detectors,
            Self::Phase { period, .. } => detectors.div_ceil(period),
        }
    }
}

impl View {
    /// The views as the projection takes them. Two windows are cheaper than one gather.
    pub(super) fn for_projection(geometry: &ParallelGeometry) -> Vec<Self> {
        let view = |index| {
            let view @ Self { center, step, .. } = Self::new(geometry, index);
            if step > MAX_WINDOW_SLOPE && step <= 2.0 * MAX_WINDOW_SLOPE {
                Self { center: 2.0 * center, step: step / 2.0, rays: Rays::Doubled, ..view }
            } else {
                view
            }
        };
        (0..geometry.angles.len()).map(view).collect()
    }

    /// The views as the transpose takes them. Fine detectors count as several
    /// interleaved rows of coarse ones, of which a pixel touches only two.
    pub(super) fn for_transpose(geometry: &ParallelGeometry) -> Vec<Self> {
        let views = (0..geometry.angles.len()).map(|index| Self::new(geometry, index));
        let least_step = geometry.detector_spacing / geometry.pixel_size;
        if least_step >= MIN_STEP {
            return views.collect();
        }
        let period = (1.0 / least_step).ceil() as usize;
        let phase = |view: &Self, first: usize| Self {
            center: (view.center - first as f64) / period as f64,
            step: view.step * period as f64,
            rays: Rays::Phase { first, period },
            ..*view
        };
        views.flat_map(|view| (0..period).map(move |first| phase(&view, first))).collect()
    }

    /// Gives each detector of a view [for the projection](Self::for_projection) its ray's integral.
    pub(super) fn store(&self, rays: &[f32], detectors: &mut [f32]) {
        let &Self { reversed, length, rays: kind, .. } = self;
        vectorized(
            #[inline(always)]
            move || {
                if kind == Rays::Doubled {
                    let pairs = rays.as_chunks().0;
                    detectors.iter_mut().zip(pairs).for_each(|(to, [ray, _])| *to = ray * length);
                } else {
                    detectors.iter_mut().zip(rays).for_each(|(to, ray)| *to = ray * length);
                }
                if reversed {
                    detectors.reverse();
                }
            },
        );
    }

    /// Gives each ray of a view [for the transpose](Self::for_transpose) its sample, times its length.
    pub(super) fn load(&self, detectors: &[f32], rays: &mut [f32]) {
        let &Self { reversed, length, rays: kind, .. } = self;
        let (rays, samples) = (rays.iter_mut(), detectors.iter());
        let scaled = move |(ray, sample): (&mut f32, &f32)| *ray = sample * length;
        vectorized(
            #[inline(always)]
            move || match (kind, reversed) {
                (Rays::Phase { first, period }, true) => {
                    rays.zip(samples.rev().skip(first).step_by(period)).for_each(scaled)
                }
                (Rays::Phase { first, period }, false) => {
                    rays.zip(samples.skip(first).step_by(period)).for_each(scaled)
                }
                (_, true) => rays.zip(samples.rev()).for_each(scaled),
                (_, false) => rays.zip(samples).for_each(scaled),
            },
        );
    }

    fn new(geometry: &ParallelGeometry, index: usize) -> Self {
        let ((sin, cos), Shape { rows, cols }) =
            (libm::sincos(geometry.angles[index]), geometry.image);
        let over_columns = cos.abs() < sin.abs();
        let (along, shear, lines) = match over_columns {
            false => (cos, sin / cos, Shape::new(rows, cols)),
            true => (-sin, cos / sin, Shape::new(cols, rows)),
        };
        let (reversed, center) = (along < 0.0, geometry.center_index());
        Self {
            index,
            orientation: Orientation { over_columns, flipped: shear < 0.0 },
            lines,
            reversed,
            center: if reversed { geometry.detectors as f64 - 1.0 - center } else { center },
            shear: shear.abs(),
            step: geometry.detector_spacing / (geometry.pixel_size * along.abs()),
            length: (geometry.pixel_size / along.abs()) as f32,
            rays: Rays::All,
        }
    }
}

/// The ray of detector d crosses line l at origin + l·shear + d·step, in pixels along the line.
#[derive(Debug, Clone)]
pub(super) struct Pattern {
    pub origin: f64,
    pub shear: f64,
    pub step: f64,
    /// The crossings of neighbouring detectors.
    pub crossings: Ramp,
    /// The same relation solved for the detector.
    pub inverse: Inverse,
}

/// Pixel p of line l touches `taps` detectors, from the whole part of
/// origin + l·per_line + p·per_pixel on.
#[derive(Debug, Clone)]
pub(super) struct Inverse {
    pub origin: Fixed,
    pub per_line: Fixed,
    pub per_pixel: Fixed,
    pub taps: usize,
    pub pixels: Ramp,
}

impl Pattern {
    pub(super) fn new(&View { lines, center, shear, step, .. }: &View) -> Self {
        let origin = (lines.cols as f64 - 1.0) / 2.0
            - (lines.rows as f64 - 1.0) / 2.0 * shear
            - center * step;
        let taps = ((2.0 / step).ceil() as usize).max(2);
        let first_tap = if taps == 2 { 0.0 } else { 1.0 - 1.0 / step };
        let inverse = Inverse {
            origin: fixed(first_tap - origin / step),
            per_line: fixed(-shear / step),
            per_pixel: fixed(1.0 / step),
            taps,
            pixels: Ramp::new(1.0 / step),
        };
        Self { origin, shear, step, crossings: Ramp::new(step), inverse }
    }
}
