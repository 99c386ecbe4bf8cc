//! Products with a tall matrix stored column after column, for Krylov bases.
//!
//! Four columns go together, so that the other vector is read and written a quarter as often.

use crate::compute::simd::{Kernel, LANES, Simd, dispatch};

const GROUP: usize = 4;

/// Vectors summed in single precision before the sum moves to double.
const RUN: usize = 128;

/// Overwrites `overlaps[k]` with ⟨column k, `values`⟩.
pub fn overlaps(columns: &[f32], values: &[f32], overlaps: &mut [f64]) {
    for (group, overlaps) in columns.chunks(GROUP * values.len()).zip(overlaps.chunks_mut(GROUP)) {
        let sums = dispatch(Overlaps { columns: four(group, values.len()), values });
        overlaps.copy_from_slice(&sums[..overlaps.len()]);
    }
}

/// Adds Σₖ `factors[k]`·column k to `values`, the last columns first.
pub fn add_combination(columns: &[f32], factors: &[f64], values: &mut [f32]) {
    let columns = &columns[..factors.len() * values.len()];
    for (group, factors) in columns.chunks(GROUP * values.len()).zip(factors.chunks(GROUP)).rev() {
        let factors = std::array::from_fn(|k| factors.get(k).map_or(0.0, |&factor| factor as f32));
        dispatch(Combination { columns: four(group, values.len()), factors, values });
    }
}

/// A short group is filled up with its first column.
fn four(group: &[f32], len: usize) -> [&[f32]; GROUP] {
    std::array::from_fn(|k| group.get(k * len..(k + 1) * len).unwrap_or(&group[..len]))
}

struct Overlaps<'a> {
    columns: [&'a [f32]; GROUP],
    values: &'a [f32],
}

impl Kernel for Overlaps<'_> {
    type Output = [f64; GROUP];

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> [f64; GROUP] {
        let (vectors, rest) = self.values.as_chunks::<LANES>();
        let mut totals = [[0.0; LANES]; GROUP];
        for (run, vectors) in vectors.chunks(RUN).enumerate() {
            let columns =
                self.columns.map(|column| &column.as_chunks().0[run * RUN..][..vectors.len()]);
            let mut sums = [simd.splat(0.0); GROUP];
            for (i, vector) in vectors.iter().enumerate() {
                for k in 0..GROUP {
                    sums[k] = simd.mul_add(simd.load(&columns[k][i]), simd.load(vector), sums[k]);
                }
            }
            for (total, sum) in totals.iter_mut().zip(sums) {
                let mut lanes = [0.0; LANES];
                simd.store(&mut lanes, sum);
                total.iter_mut().zip(lanes).for_each(|(total, lane)| *total += f64::from(lane));
            }
        }
        std::array::from_fn(|k| {
            let tail = self.columns[k][vectors.len() * LANES..].iter().zip(rest);
            totals[k].into_iter().chain(tail.map(|(&a, &b)| f64::from(a) * f64::from(b))).sum()
        })
    }
}

struct Combination<'a> {
    columns: [&'a [f32]; GROUP],
    factors: [f32; GROUP],
    values: &'a mut [f32],
}

impl Kernel for Combination<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let [a, b, c, d] = self.columns.map(|column| &column[..self.values.len()]);
        let [p, q, r, s] = self.factors;
        for (i, value) in self.values.iter_mut().enumerate() {
            *value = p.mul_add(a[i], q.mul_add(b[i], r.mul_add(c[i], s.mul_add(d[i], *value))));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector;

    #[test]
    fn both_products_equal_the_plain_loops() {
        for (len, count) in [(1, 1), (15, 3), (33, 4), (2100, 9)] {
            let wave = |len: usize, speed: f32| {
                (0..len).map(|i| (i as f32 * speed).sin()).collect::<Vec<_>>()
            };
            let (columns, values) = (wave(len * count, 0.7), wave(len, 1.9));
            let (mut found, mut combined, mut expected) =
                (vec![0.0; count], values.clone(), values.clone());
            overlaps(&columns, &values, &mut found);
            add_combination(&columns, &found, &mut combined);
            for (column, &overlap) in columns.chunks(len).zip(&found) {
                assert!((overlap - vector::dot(column, &values)).abs() < 1e-4);
                vector::add_scaled(&mut expected, overlap, column);
            }
            assert!(vector::distance(&combined, &expected) <= 1e-6 * vector::norm(&expected));
        }
    }
}
