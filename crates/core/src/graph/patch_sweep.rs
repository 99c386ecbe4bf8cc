//! The sweep of [`super::kernel`], for a graph that compares patches.

use super::kernel::{EXP2, OF_SIGNAL_STORED, WEIGHTS, Weights};
use super::patches::{Offset, PatchDistances};
use crate::Shape;
use crate::compute::parallel::Pool;
use crate::compute::simd::{MIN_EXPONENT, vectorized};

#[derive(Debug, Clone)]
pub(super) struct PatchSweep {
    pub shape: Shape,
    pub offsets: Vec<Offset>,
    /// The standard deviation of a patch's Gaussian weights.
    pub width: f64,
    /// √(σ/log₂e), in which a weight is 2^(−d²).
    pub unit: f64,
    pub scratch: Pool<(PatchDistances, Vec<f32>)>,
}

/// The edges that start in some rows.
pub(super) struct PatchBand<'a> {
    pub rows: std::ops::Range<usize>,
    pub guide: &'a [f32],
    pub signal: &'a [f32],
    pub weights: Weights<'a>,
    /// From the band's first row on, as far as its edges reach.
    pub sums: &'a mut [f32],
}

impl PatchSweep {
    /// Overwrites the band's sums with what `MODE` names.
    pub(super) fn run<const MODE: u8>(&self, band: PatchBand<'_>) {
        let PatchBand { rows, guide, signal, mut weights, sums } = band;
        let cols = self.shape.cols;
        sums.fill(0.0);
        let make = || (PatchDistances::new(self.shape, self.width), vec![0.0; cols]);
        self.scratch.with(make, |(patches, line)| {
            for (plane, &offset) in self.offsets.iter().enumerate() {
                let (columns, stride) = (offset.columns(cols), offset.stride(cols));
                let (line, plane) = (&mut line[..columns.len()], plane * rows.len() * cols);
                let start = |row: usize| (row - rows.start) * cols + columns.start;
                if let (OF_SIGNAL_STORED, Weights::Read(stored)) = (MODE, &weights) {
                    for row in rows.start..rows.end.min(self.shape.rows - offset.down) {
                        line.copy_from_slice(&stored[plane + start(row)..][..columns.len()]);
                        let signal = &signal[row * cols + columns.start..];
                        add_differences(line, signal, stride, &mut sums[start(row)..]);
                    }
                    continue;
                }
                patches.for_each_row(
                    guide,
                    self.unit,
                    offset,
                    rows.clone(),
                    #[inline(always)]
                    |row, distances| {
                        for (weight, &distance) in line.iter_mut().zip(distances) {
                            *weight = half_to_the(distance);
                        }
                        let sums = &mut sums[start(row)..];
                        if MODE != WEIGHTS {
                            return add_differences(
                                line,
                                &signal[row * cols + columns.start..],
                                stride,
                                sums,
                            );
                        }
                        sums.iter_mut()
                            .zip(&*line)
                            .for_each(|(sum, weight)| *sum += weight * weight);
                        if let Weights::Write(stored) = &mut weights {
                            stored[plane + start(row)..][..line.len()].copy_from_slice(line);
                        }
                    },
                );
            }
        });
    }
}

/// Adds w·(xₐ − x_b) to each a, and takes it from b, `stride` further on. Overwrites `weights`.
#[inline(always)]
fn add_differences(weights: &mut [f32], signal: &[f32], stride: usize, sums: &mut [f32]) {
    vectorized(
        #[inline(always)]
        || {
            let differences = signal.iter().zip(&signal[stride..]).map(|(a, b)| a - b);
            for ((weight, sum), difference) in weights.iter_mut().zip(&mut *sums).zip(differences) {
                *weight *= difference;
                *sum += *weight;
            }
            sums[stride..].iter_mut().zip(&*weights).for_each(|(sum, flow)| *sum -= flow);
        },
    );
}

/// 2^(−`power`) for a `power` that is not negative.
#[inline(always)]
pub(super) fn half_to_the(power: f32) -> f32 {
    // Adding this leaves a number, rounded, in the low bits.
    const ROUNDER: f32 = (3 << 22) as f32;
    let rounded = ROUNDER - power;
    let rest = (ROUNDER - rounded) - power;
    let mantissa = EXP2.into_iter().fold(0.0, |sum: f32, term| sum.mul_add(rest, term));
    let value = f32::from_bits(mantissa.to_bits().wrapping_add(rounded.to_bits() << 23));
    if -power >= MIN_EXPONENT { value } else { 0.0 }
}
