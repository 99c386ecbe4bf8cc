//! The weight and the dual variable of an edge. Sixteen bits are enough for each, and halve the
//! memory of a solve.

use crate::ascent::Ascent;

/// Edges that are stepped together, in the nearest cache.
pub(crate) const BLOCK: usize = 1024;

/// The stored dual that stands for 1. Over-relaxation needs the room up to 2.
const FULL: f32 = 16000.0;

/// Scales a weight so that its exponent fits five bits, which reach from 2⁻³⁰ to 2.
const PACKED_UNIT: f32 = (1u128 << 96) as f32;

/// A weight from 0 to 1, with eleven binary places. One that is negligible becomes zero.
#[inline(always)]
pub(crate) fn pack(weight: f32) -> u16 {
    let kept = if weight > 1e-9 { weight } else { 0.0 };
    (((kept * (1.0 / PACKED_UNIT)).to_bits() + (1 << 11)) >> 12) as u16
}

#[inline(always)]
pub(crate) fn unpack(weight: u16) -> f32 {
    f32::from_bits(u32::from(weight) << 12) * PACKED_UNIT
}

/// Multiplies each of `weights` by the factors at its two ends.
#[inline(always)]
pub(crate) fn scale_by_ends(weights: &mut [u16], here: &[f32], there: &[f32]) {
    for ((weight, a), b) in weights.iter_mut().zip(here).zip(there) {
        *weight = pack(unpack(*weight) * a * b);
    }
}

/// An [`Ascent`] for the edges of one direction, in the units of the stored duals.
#[derive(Clone, Copy)]
pub(crate) struct Rates {
    step: f32,
    damping: f32,
    relaxation: f32,
    pull: f32,
}

impl Rates {
    /// For edges that have the weight `flat` in a flat image, whose Laplacian has `flat_norm`.
    pub(crate) fn new(ascent: Ascent, flat: f64, flat_norm: f64) -> Self {
        let Ascent { weight, corner, step, relaxation } = ascent;
        let step = step * flat / (flat_norm * weight);
        Self {
            step: step as f32 * FULL,
            damping: ((step * corner) as f32).max(1e-20),
            relaxation: relaxation as f32,
            pull: weight as f32 / FULL,
        }
    }

    /// The force of an edge on its two ends.
    #[inline(always)]
    pub(crate) fn pull(self, weight: u16, dual: i16) -> f32 {
        self.pull * (unpack(weight) * f32::from(dual))
    }

    /// Steps the `duals` of the edges from `here` to `there`, and overwrites their `pulls`.
    #[inline(always)]
    pub(crate) fn ascend(
        self,
        here: &[f32],
        there: &[f32],
        weights: &[u16],
        duals: &mut [i16],
        pulls: &mut [f32],
    ) {
        // Adding this leaves a number, rounded, in the low bits; a cast would not vectorise.
        const ROUNDER: f32 = (3 << 22) as f32;
        let within = |value: f32, limit: f32| {
            let value = if value > -limit { value } else { -limit };
            if value < limit { value } else { limit }
        };
        let len = pulls.len();
        let (here, there, weights, duals) =
            (&here[..len], &there[..len], &weights[..len], &mut duals[..len]);
        for i in 0..len {
            let (weight, dual) = (unpack(weights[i]), f32::from(duals[i]));
            let moved = self.step.mul_add(here[i] - there[i], weight * dual);
            let change = within(moved / (weight + self.damping), FULL) - dual;
            let dual = within(self.relaxation.mul_add(change, dual), 2.0 * FULL);
            duals[i] = (dual + ROUNDER).to_bits() as i16;
            pulls[i] = self.pull * (weight * dual);
        }
    }
}
