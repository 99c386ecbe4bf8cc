//! The preconditioner F of a sinogram's rows.
//!
//! Its response is about min(f/f_c, 1). Above f_c neighbouring views share no information,
//! so MᵀM is flat there and a steeper filter would only shorten the steps.
//!
//! F is the identity less a mean of triangular blurs, each twice as wide as the last and half as
//! heavy. That is positive definite, and running sums make a wide blur as cheap as a narrow one.

use std::f64::consts::PI;

use irmgl_core::LinearOperator;
use irmgl_core::internal::{Pool, for_each_chunk, vectorized};

const BAND_ROWS: usize = 32;

struct Triangle {
    half_width: usize,
    weight: f64,
}

pub(crate) struct Ramp {
    cols: usize,
    triangles: Vec<Triangle>,
    scratch: Pool<[Vec<f64>; 2]>,
}

impl Ramp {
    pub(crate) fn new(operator: &dyn LinearOperator) -> Self {
        let (sinogram, planes) = (operator.range(), operator.planes());
        let (views, image) =
            (sinogram.rows as f64 / planes.count() as f64, planes.plane_shape(operator.domain()));
        let corner = views / (PI * image.rows.max(image.cols) as f64);
        // A triangle passes half of the frequency 0.44/half_width.
        let narrowest = ((0.6 / corner).round() as usize).max(2);
        let triangles = (0..)
            .map(|octave| Triangle {
                half_width: narrowest << octave,
                weight: 0.5 / f64::from(1 << octave),
            })
            .take_while(|triangle| triangle.half_width <= sinogram.cols.max(narrowest))
            .collect();
        Self { cols: sinogram.cols, triangles, scratch: Pool::default() }
    }

    /// Filters each row of `rows` in place.
    pub(crate) fn apply(&self, rows: &mut [f32]) {
        let (cols, reach) = (self.cols, self.triangles[self.triangles.len() - 1].half_width);
        let make = || [vec![0.0; cols + 2 * reach], vec![0.0; cols]];
        for_each_chunk(rows, BAND_ROWS * cols, |_, rows| {
            self.scratch.with(make, |[sums, filtered]| {
                vectorized(
                    #[inline(always)]
                    || {
                        for row in rows.chunks_mut(cols) {
                            self.filter_row(row, reach, sums, filtered);
                        }
                    },
                );
            });
        });
    }

    /// A triangular blur is a wide second difference of the row's second running sum.
    #[inline(always)]
    fn filter_row(&self, row: &mut [f32], reach: usize, sums: &mut [f64], filtered: &mut [f64]) {
        let (mut once, mut twice) = (0.0, 0.0);
        let (inside, beyond) = sums[reach..].split_at_mut(row.len());
        for ((sum, filtered), &value) in inside.iter_mut().zip(&mut *filtered).zip(&*row) {
            (*sum, *filtered) = (twice, f64::from(value));
            once += f64::from(value);
            twice += once;
        }
        for (sum, distance) in beyond.iter_mut().zip(0..) {
            *sum = twice + f64::from(distance) * once;
        }
        for &Triangle { half_width, weight } in &self.triangles {
            let factor = weight / (half_width as f64 * half_width as f64);
            let ends = sums[reach - half_width..].iter().zip(&sums[reach + half_width..]);
            for ((filtered, middle), (left, right)) in
                filtered.iter_mut().zip(&sums[reach..]).zip(ends)
            {
                *filtered -= factor * ((left - middle) + (right - middle));
            }
        }
        row.iter_mut().zip(&*filtered).for_each(|(value, &filtered)| *value = filtered as f32);
    }
}

#[cfg(test)]
mod tests {
    use irmgl_core::{Image, Noise, ParallelBeam, ParallelGeometry, Shape, vector};

    use super::*;

    #[test]
    fn running_sums_give_the_triangles_and_a_positive_filter() {
        for (side, views) in [(1, 1), (20, 3), (40, 30), (16, 200)] {
            let angles = ParallelGeometry::even_angles(views);
            let operator = ParallelBeam::new(ParallelGeometry::new(Shape::new(side, side), angles));
            let ramp = Ramp::new(&operator.unwrap());
            let zeros = Image::zeros(Shape::new(1, ramp.cols));
            let row =
                Noise::Std(1.0).add_to(&zeros, 0).unwrap().data.map(|value| value + 5.0).into_vec();
            let mut found = row.clone();
            ramp.apply(&mut found);
            let tap = |distance: usize| {
                let part = |&Triangle { half_width, weight }| {
                    weight * half_width.saturating_sub(distance) as f64 / half_width.pow(2) as f64
                };
                f64::from(distance == 0) - ramp.triangles.iter().map(part).sum::<f64>()
            };
            for (i, &found) in found.iter().enumerate() {
                let terms = row.iter().enumerate().map(|(j, &x)| tap(i.abs_diff(j)) * f64::from(x));
                assert!((f64::from(found) - terms.sum::<f64>()).abs() < 1e-5);
            }
            assert!(vector::dot(&row, &found) > 0.0);
        }
    }
}
