//! The two kernels, which take one ray at a time through a band.
//!
//! A lone view has a line in each lane. Views in a group have a turn in each lane.
#![allow(unsafe_code, reason = "one bounds check covers all the crossings of a ray")]

use std::array::from_fn;
use std::ops::Range;

use super::rays::{BUNDLE, Crossings, Family};
use super::turns::Group;
use crate::compute::simd::{Kernel, LANES, Simd};

/// Adds the share of one band to some groups of views.
pub(super) struct ProjectBand<'a, const TURNS: usize> {
    pub family: &'a Family,
    /// The band's first line.
    pub top: usize,
    pub band: &'a [[f32; TURNS]],
    pub groups: Range<usize>,
    /// For each of the groups, a row of whole bundles.
    pub sums: &'a mut [[f32; TURNS]],
}

impl<const TURNS: usize> Kernel for ProjectBand<'_, TURNS> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { family, top, band, groups, sums } = self;
        let row_len = sums.len() / groups.len();
        family.for_each_bundle(
            simd,
            groups.clone(),
            top,
            #[inline(always)]
            |group, first, bundle| {
                let sums = &mut sums[(group - groups.start) * row_len + first..][..BUNDLE];
                for (i, sums) in sums.iter_mut().enumerate() {
                    let Some((places, crossings)) = bundle.path(i) else { continue };
                    // SAFETY: a path's crossings lie among its places.
                    let totals = unsafe { sum_along(simd, &band[places], crossings) };
                    for (sum, total) in sums.iter_mut().zip(totals) {
                        *sum = bundle.lengths[i].mul_add(total, *sum);
                    }
                }
            },
        );
    }
}

/// For each turn, the sum of the lines interpolated at their crossings.
///
/// # Safety
/// Both places of every crossing must be in `places`.
#[inline(always)]
unsafe fn sum_along<S: Simd, const TURNS: usize>(
    simd: S,
    places: &[[f32; TURNS]],
    crossings: &[Crossings],
) -> [f32; TURNS] {
    let values = places.as_flattened().as_ptr();
    if TURNS == 1 {
        let (mut sum, mut lanes) = (simd.splat(0.0), [0.0; LANES]);
        for Crossings { left, fraction } in crossings {
            // SAFETY: the caller's promise.
            let [left, right] = unsafe { simd.gather_pair(values, left) };
            sum = simd.add(sum, simd.mul_add(simd.load(fraction), simd.sub(right, left), left));
        }
        simd.store(&mut lanes, sum);
        let [a, b, c, d] = from_fn(|i| (lanes[i] + lanes[i + 8]) + (lanes[i + 4] + lanes[i + 12]));
        return [(a + c) + (b + d); TURNS];
    }
    // Four running sums do not wait for one another.
    let (mut sums, shares) = ([[[0.0; TURNS]; 2]; 4], Shares::of([1.0; TURNS]));
    for Crossings { left, fraction } in crossings {
        for (left, fraction) in left.as_chunks::<4>().0.iter().zip(fraction.as_chunks::<4>().0) {
            for ((sums, &left), &fraction) in sums.iter_mut().zip(left).zip(fraction) {
                // SAFETY: the caller's promise.
                let pair: &Pair<TURNS> = unsafe { &*values.add(left as u32 as usize).cast() };
                for (i, sum) in sums.as_flattened_mut().iter_mut().enumerate() {
                    *sum = shares.at(fraction, i).mul_add(pair.as_flattened()[i], *sum);
                }
            }
        }
    }
    // Hiding the sums keeps the compiler from splitting the loop's vectors to suit this last step.
    let [a, b, c, d] = std::hint::black_box(sums);
    let side = |side: usize, i: usize| (a[side][i] + b[side][i]) + (c[side][i] + d[side][i]);
    from_fn(|turn| side(0, turn) + side(1, turn))
}

/// Spreads all the data over one band. The rays go in order, so no sum depends on the threads.
pub(super) struct SpreadBand<'a, const TURNS: usize> {
    pub family: &'a Family,
    pub groups: &'a [Group],
    pub data: &'a [f32],
    /// The band's first line.
    pub top: usize,
    pub band: &'a mut [[f32; TURNS]],
}

impl<const TURNS: usize> Kernel for SpreadBand<'_, TURNS> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { family, groups, data, top, band } = self;
        let detectors = family.detectors;
        family.for_each_bundle(
            simd,
            0..groups.len(),
            top,
            #[inline(always)]
            |group, first, bundle| {
                for i in 0..BUNDLE.min(detectors - first) {
                    let Some((places, crossings)) = bundle.path(i) else { continue };
                    let sample = |row: usize| bundle.lengths[i] * data[row * detectors + first + i];
                    let values = from_fn(|turn| groups[group].rows[turn].map_or(0.0, sample));
                    // SAFETY: a path's crossings lie among its places, all apart.
                    unsafe { spread_along(simd, values, &mut band[places], crossings) };
                }
            },
        );
    }
}

/// The transpose of [`sum_along`], added to `places`.
///
/// # Safety
/// Both places of every crossing must be in `places`, and belong to no other crossing.
#[inline(always)]
unsafe fn spread_along<S: Simd, const TURNS: usize>(
    simd: S,
    values: [f32; TURNS],
    places: &mut [[f32; TURNS]],
    crossings: &[Crossings],
) {
    let (sums, shares) = (places.as_flattened_mut().as_mut_ptr(), Shares::of(values));
    for Crossings { left, fraction } in crossings {
        if TURNS == 1 {
            let value = simd.splat(values[0]);
            let right = simd.mul(value, simd.load(fraction));
            // SAFETY: the caller's promise.
            unsafe { simd.add_to_pairs(sums, left, [simd.sub(value, right), right]) };
            continue;
        }
        for (&left, &fraction) in left.iter().zip(fraction) {
            // SAFETY: the caller's promise.
            let pair: &mut Pair<TURNS> = unsafe { &mut *sums.add(left as u32 as usize).cast() };
            for (i, sum) in pair.as_flattened_mut().iter_mut().enumerate() {
                *sum += shares.at(fraction, i);
            }
        }
    }
}

/// The places on either side of a crossing.
type Pair<const TURNS: usize> = [[f32; TURNS]; 2];

/// How a value for each turn divides between the places of a pair, in a form that takes one operation.
struct Shares<const TURNS: usize> {
    at_left: Pair<TURNS>,
    change: Pair<TURNS>,
}

impl<const TURNS: usize> Shares<TURNS> {
    #[inline(always)]
    fn of(values: [f32; TURNS]) -> Self {
        Self { at_left: [values, [0.0; TURNS]], change: [values.map(|value| -value), values] }
    }

    /// The share of value `i` of the flattened pair.
    #[inline(always)]
    fn at(&self, fraction: f32, i: usize) -> f32 {
        fraction.mul_add(self.change.as_flattened()[i], self.at_left.as_flattened()[i])
    }
}
