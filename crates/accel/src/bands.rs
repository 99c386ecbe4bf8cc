//! Work on bands of an image, which threads share without changing the order of any sum.

use irmgl_core::internal::{for_each_chunk, join, vectorized};
use irmgl_core::vector;

/// The values that one thread takes of a plain loop: enough to be worth waking it.
pub(crate) const CHUNK: usize = 1 << 17;

/// yᵢ ← rule(yᵢ, xᵢ), on all threads if the slices are long.
pub(crate) fn update(y: &mut [f32], x: &[f32], rule: impl Fn(f32, f32) -> f32 + Copy + Sync) {
    for_each_chunk(y, CHUNK, |chunk, y| vector::update(y, &x[chunk * CHUNK..][..y.len()], rule));
}

/// yᵢ ← rule(yᵢ), likewise.
pub(crate) fn update_in_place(y: &mut [f32], rule: impl Fn(f32) -> f32 + Copy + Sync) {
    for_each_chunk(y, CHUNK, |_, y| {
        vectorized(
            #[inline(always)]
            || y.iter_mut().for_each(|y| *y = rule(*y)),
        );
    });
}

/// yᵢ ← rule(yᵢ, aᵢ, bᵢ), likewise. One pass in place of two matters once images outgrow the cache.
pub(crate) fn update_by_two(
    y: &mut [f32],
    a: &[f32],
    b: &[f32],
    rule: impl Fn(f32, f32, f32) -> f32 + Copy + Sync,
) {
    for_each_chunk(y, CHUNK, |chunk, y| {
        let pairs = a[chunk * CHUNK..].iter().zip(&b[chunk * CHUNK..]);
        vectorized(
            #[inline(always)]
            move || {
                for (y, (&a, &b)) in y.iter_mut().zip(pairs) {
                    *y = rule(*y, a, b);
                }
            },
        );
    });
}

/// A band's own state, and what it adds to the pixels just below it.
pub(crate) struct Band<T> {
    pub state: T,
    pub spill: Vec<f32>,
}

/// The sums of one band's pixels, and of those just below.
pub(crate) struct Sums<'a> {
    own: &'a mut [f32],
    spill: &'a mut [f32],
}

impl Sums<'_> {
    /// Adds `sign`·`values` to the pixels from `start` on.
    #[inline(always)]
    pub(crate) fn add(&mut self, start: usize, sign: f32, values: &[f32]) {
        let len = self.own.len();
        let (inside, outside) = values.split_at(len.saturating_sub(start).min(values.len()));
        for (sum, value) in self.own[start.min(len)..].iter_mut().zip(inside) {
            *sum += sign * value;
        }
        for (sum, value) in self.spill[start.saturating_sub(len)..].iter_mut().zip(outside) {
            *sum += sign * value;
        }
    }
}

/// Lets each band add to its `band_len` pixels of `sums` and to those below, which it reaches last.
pub(crate) fn accumulate<T: Send>(
    bands: &mut [Band<T>],
    sums: &mut [f32],
    band_len: usize,
    work: &(impl Fn(&mut T, Sums<'_>) + Sync),
) {
    if let [Band { state, spill }] = bands {
        spill.fill(0.0);
        return work(state, Sums { own: sums, spill });
    }
    let (upper, lower) = bands.split_at_mut(bands.len() / 2);
    let (above, below) = sums.split_at_mut(upper.len() * band_len);
    join(|| accumulate(upper, above, band_len, work), || accumulate(lower, below, band_len, work));
    let spill = &upper[upper.len() - 1].spill;
    let len = spill.len().min(below.len());
    vector::add_scaled(&mut below[..len], 1.0, &spill[..len]);
}

/// Calls `work(state, chunk)` for each of `states` and its equal share of `values`.
pub(crate) fn for_each_share<T: Send>(
    states: &mut [T],
    values: &mut [f32],
    work: &(impl Fn(&mut T, &mut [f32]) + Sync),
) {
    if let [state] = states {
        return work(state, values);
    }
    let share = values.len() / states.len();
    let (upper, lower) = states.split_at_mut(states.len() / 2);
    let (above, below) = values.split_at_mut(upper.len() * share);
    join(|| for_each_share(upper, above, work), || for_each_share(lower, below, work));
}
