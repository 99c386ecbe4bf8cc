//! The image with its eight symmetric copies side by side, and the sums along rays through it.
//!
//! One bilinear sample then serves up to eight places of the sinogram, and needs no gather. Only the
//! lower half is kept, since the upper half of each copy is the lower half of the opposite one.

use std::array::from_fn;
use std::ops::Range;

use super::lattice::{Fixed, Lattice, Rotation};
use super::symmetry::{Copies, Point, Symmetry, ZERO};
use crate::compute::parallel::{for_each_chunk, threads};
use crate::compute::simd::vectorized;

/// Bands of rows stay in the cache, and threads share the transpose by them. In lower bands, clipping the rays takes a
/// large share of the time.
const MAX_BAND_ROWS: usize = 40;

pub(super) struct FoldedImage {
    layout: Layout,
    /// The image in a square of zeros that is symmetric about the centre of rotation.
    padded: Vec<f32>,
    /// Each band has its own copy of the next one's first row, so no two write to the same place.
    bands: Vec<Copies>,
}

#[derive(Clone, Copy)]
struct Layout {
    lattice: Lattice,
    /// The side of the padded image, and the length of a band's rows.
    width: usize,
    band_rows: usize,
}

impl Layout {
    fn band_len(self) -> usize {
        (self.band_rows + 1) * self.width
    }

    /// The rows, down from the centre, in which the samples of `band` lie.
    fn rows(self, band: usize) -> Range<usize> {
        band * self.band_rows..self.lattice.reach().min((band + 1) * self.band_rows)
    }

    /// Where row `row` of the image begins in the padded image.
    fn padded_row(self, row: usize) -> usize {
        let ((centre_row, centre_col), reach) = (self.lattice.centre_pixel(), self.lattice.reach());
        (row + reach - centre_row) * self.width + reach - centre_col
    }

    /// Calls `visit` with each place in the bands, and the pixels of the padded image that it holds.
    #[inline(always)]
    fn for_each_place(self, mut visit: impl FnMut(usize, [usize; 8])) {
        let reach = self.lattice.reach();
        let offsets = |x: f64, y: f64| -> [isize; 8] {
            from_fn(|lane| {
                let moved = Symmetry::of_lane(lane).apply(Point { x, y });
                moved.y as isize * self.width as isize + moved.x as isize
            })
        };
        let (centre, step) = (reach * self.width + reach, offsets(1.0, 0.0));
        for band in 0..reach.div_ceil(self.band_rows) {
            let rows = self.rows(band);
            for row in rows.start..=rows.end {
                let first_place = band * self.band_len() + (row - rows.start) * self.width;
                let first_offsets = offsets(-(reach as f64), row as f64);
                let mut pixels = first_offsets.map(|offset| centre.wrapping_add_signed(offset));
                for place in first_place..first_place + self.width {
                    visit(place, pixels);
                    pixels = from_fn(|lane| pixels[lane].wrapping_add_signed(step[lane]));
                }
            }
        }
    }

    /// Calls `visit` for each sample of a ray in a band, with the place above and to the left of
    /// it, and with its distances from there to the right and down.
    #[inline(always)]
    fn for_each_sample(
        self,
        rotation: Rotation,
        ray: usize,
        rows: &Range<usize>,
        mut visit: impl FnMut(usize, f32, f32),
    ) {
        let fraction = |position: Fixed| (position as u32 >> 8) as f32 / (1 << 24) as f32;
        let segment = rotation.segment(self.lattice, ray, rows);
        let (mut x, mut y) = (segment.x, segment.y);
        for _ in 0..segment.samples {
            visit((y >> 32) as usize * self.width + (x >> 32) as usize, fraction(x), fraction(y));
            (x, y) = (x + rotation.cos, y + rotation.sin);
        }
    }

    /// Adds the samples in band `number` to the sum of each ray.
    #[inline(always)]
    fn project_band(self, number: usize, band: &[Copies], rotation: Rotation, rays: &mut [Copies]) {
        let rows = self.rows(number);
        for (ray, total) in rays.iter_mut().enumerate() {
            let mut sum = *total;
            self.for_each_sample(rotation, ray, &rows, |place, right, down| {
                let square = &band[place..place + self.width + 2];
                let left_side = square[0].toward(square[self.width], down);
                let right_side = square[1].toward(square[self.width + 1], down);
                sum += left_side.toward(right_side, right);
            });
            *total = sum;
        }
    }

    /// The transpose of [`project_band`](Self::project_band), which adds to `band`.
    #[inline(always)]
    fn back_project_band(
        self,
        number: usize,
        band: &mut [Copies],
        rotation: Rotation,
        rays: &[Copies],
    ) {
        let rows = self.rows(number);
        for (ray, &value) in rays.iter().enumerate() {
            self.for_each_sample(rotation, ray, &rows, |place, right, down| {
                let square = &mut band[place..place + self.width + 2];
                for (col, side) in value.split(right).into_iter().enumerate() {
                    let [upper, lower] = side.split(down);
                    square[col] += upper;
                    square[self.width + col] += lower;
                }
            });
        }
    }
}

impl FoldedImage {
    pub(super) fn new(lattice: Lattice) -> Self {
        let (reach, width) = (lattice.reach(), 2 * lattice.reach() + 1);
        let band_rows = reach.div_ceil(reach.div_ceil(MAX_BAND_ROWS));
        let layout = Layout { lattice, width, band_rows };
        let bands = vec![ZERO; reach.div_ceil(band_rows) * layout.band_len()];
        Self { layout, padded: vec![0.0; width * width], bands }
    }

    /// Fills the copies from `image`.
    pub(super) fn fold(&mut self, image: &[f32]) {
        let Self { layout, padded, bands } = self;
        padded.fill(0.0);
        for (row, values) in image.chunks(layout.lattice.side).enumerate() {
            padded[layout.padded_row(row)..][..values.len()].copy_from_slice(values);
        }
        layout.for_each_place(|place, pixels| bands[place].0 = pixels.map(|pixel| padded[pixel]));
    }

    /// The transpose of [`fold`](Self::fold), which adds to `image`.
    pub(super) fn add_unfolded(&mut self, image: &mut [f32]) {
        let Self { layout, padded, bands } = self;
        padded.fill(0.0);
        layout.for_each_place(|place, pixels| {
            pixels.into_iter().zip(bands[place].0).for_each(|(pixel, sum)| padded[pixel] += sum);
        });
        for (row, values) in image.chunks_mut(layout.lattice.side).enumerate() {
            let sums = &padded[layout.padded_row(row)..];
            values.iter_mut().zip(sums).for_each(|(value, sum)| *value += sum);
        }
    }

    /// Overwrites `rays` with the sum of each ray's samples, for one rotation after the other.
    pub(super) fn project(&self, rotations: &[Rotation], rays: &mut [Copies]) {
        let (layout, count) = (self.layout, self.layout.lattice.rays());
        // No sum crosses rotations, so the split changes no bit.
        let per_thread = rotations.len().div_ceil(threads());
        for_each_chunk(rays, per_thread * count, |part, rays| {
            rays.fill(ZERO);
            for (number, band) in self.bands.chunks(layout.band_len()).enumerate() {
                let own_rotations = &rotations[part * per_thread..];
                for (&rotation, rays) in own_rotations.iter().zip(rays.chunks_mut(count)) {
                    vectorized(
                        #[inline(always)]
                        || layout.project_band(number, band, rotation, rays),
                    );
                }
            }
        });
    }

    /// Overwrites the copies with the transpose of [`project`](Self::project).
    pub(super) fn back_project(&mut self, rotations: &[Rotation], rays: &[Copies]) {
        let layout = self.layout;
        for_each_chunk(&mut self.bands, layout.band_len(), |number, band| {
            band.fill(ZERO);
            for (&rotation, rays) in rotations.iter().zip(rays.chunks(layout.lattice.rays())) {
                vectorized(
                    #[inline(always)]
                    || layout.back_project_band(number, band, rotation, rays),
                );
            }
        });
    }
}
