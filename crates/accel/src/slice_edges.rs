//! The edges that join each pixel of a volume to the nearest pixels of the next slice.

use std::ops::Range;

use irmgl_core::Shape;
use irmgl_core::internal::{Offset, PatchDistances, Pool, for_each_chunk, vectorized};

use crate::edge_dual::{BLOCK, Rates, pack, scale_by_ends, unpack};
use crate::edges::{Affinity, affinity};

/// How many rows down and columns to the right each neighbour in the next slice is.
pub(crate) const SHIFTS: [(isize, isize); 9] =
    [(-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 0), (0, 1), (1, -1), (1, 0), (1, 1)];

/// The edges between two slices that have one shift.
struct Bundle {
    shift: (isize, isize),
    /// Their first ends, as indices in the first slice, and the index in the second slice at which
    /// their second ends begin.
    from: Range<usize>,
    to: usize,
    /// One for each of `from`; see [`pack`]. Zero where the neighbour is outside the slice.
    weights: Vec<u16>,
    duals: Vec<i16>,
}

impl Bundle {
    fn new(slice: Shape, shift: (isize, isize)) -> Self {
        let stride = shift.0 * slice.cols as isize + shift.1;
        let len = slice.len().saturating_sub(stride.unsigned_abs());
        let [first, to] = [-stride, stride].map(|start| (start.max(0) as usize).min(slice.len()));
        Self { shift, from: first..first + len, to, weights: vec![0; len], duals: vec![0; len] }
    }

    /// Two slices are one tall picture, in which the neighbour is about a slice further down.
    fn weigh(
        &mut self,
        slice: Shape,
        pair: &[f32],
        flat: f32,
        contrast: f64,
        patches: &mut PatchDistances,
    ) {
        let (down, right) = self.shift;
        let offset = Offset { down: slice.rows.saturating_add_signed(down), right };
        let (top, rows) = (usize::from(down < 0), slice.rows - down.unsigned_abs());
        patches.set_rows(offset.down + rows);
        patches.for_each_row(
            &pair[top * slice.cols..],
            contrast,
            offset,
            0..rows,
            #[inline(always)]
            |row, distances| {
                let first = (top + row) * slice.cols + offset.columns(slice.cols).start;
                for (weight, &distance) in
                    self.weights[first - self.from.start..].iter_mut().zip(distances)
                {
                    *weight = pack(affinity(flat, distance));
                }
            },
        );
    }

    /// The values at the first and at the second ends, in a `pair` of slices.
    fn ends<'a>(&self, pair: &'a [f32]) -> (&'a [f32], &'a [f32]) {
        (&pair[self.from.clone()], &pair[pair.len() / 2 + self.to..][..self.from.len()])
    }
}

pub(crate) struct SliceEdges {
    slice: Shape,
    /// For each slice but the last, the edges to the next.
    gaps: Vec<[Bundle; SHIFTS.len()]>,
    patches: Pool<PatchDistances>,
}

impl SliceEdges {
    pub(crate) fn new(slice: Shape, slices: usize) -> Self {
        let gap = |_| SHIFTS.map(|shift| Bundle::new(slice, shift));
        Self { slice, gaps: (1..slices).map(gap).collect(), patches: Pool::default() }
    }

    /// Sets each weight to its affinity in `image`, and adds it to the `degrees`.
    pub(crate) fn weigh(
        &mut self,
        image: &[f32],
        flat: [f64; SHIFTS.len()],
        by: &Affinity<'_>,
        degrees: &mut [f32],
    ) {
        let (slice, patches) = (self.slice, &self.patches);
        for_each_bundle(&mut self.gaps, image, |bundle, direction, pair| {
            patches.with(
                || PatchDistances::new(slice, by.patch_width),
                |patches| bundle.weigh(slice, pair, flat[direction] as f32, by.contrast, patches),
            );
        });
        self.add_to_ends(degrees, 1.0, |weight, _| unpack(weight));
    }

    /// Multiplies each weight by the `factors` at both its ends.
    pub(crate) fn normalise(&mut self, factors: &[f32]) {
        for_each_bundle(&mut self.gaps, factors, |bundle, _, pair| {
            let (here, there) = bundle.ends(pair);
            vectorized(
                #[inline(always)]
                || scale_by_ends(&mut bundle.weights, here, there),
            );
        });
    }

    /// Ascends the duals at `image`, and adds their divergence to `gradient`.
    pub(crate) fn step(
        &mut self,
        rates: [Rates; SHIFTS.len()],
        image: &[f32],
        gradient: &mut [f32],
    ) {
        for_each_bundle(&mut self.gaps, image, |bundle, direction, pair| {
            let ((here, there), mut pulls) = (bundle.ends(pair), [0.0; BLOCK]);
            vectorized(
                #[inline(always)]
                || {
                    for start in (0..here.len()).step_by(BLOCK) {
                        let (weights, duals) =
                            (&bundle.weights[start..], &mut bundle.duals[start..]);
                        let pulls = &mut pulls[..BLOCK.min(here.len() - start)];
                        rates[direction].ascend(
                            &here[start..],
                            &there[start..],
                            weights,
                            duals,
                            pulls,
                        );
                    }
                },
            );
        });
        self.add_to_ends(gradient, -1.0, move |weight, dual| rates[0].pull(weight, dual));
    }

    /// Adds each edge's `value(weight, dual)` to its first end, and `sign` times that to its second.
    fn add_to_ends(
        &self,
        sums: &mut [f32],
        sign: f32,
        value: impl Fn(u16, i16) -> f32 + Copy + Sync,
    ) {
        for_each_chunk(sums, self.slice.len(), |slice, sums| {
            let arriving = slice.checked_sub(1).into_iter().flat_map(|gap| &self.gaps[gap]);
            let leaving = self.gaps.get(slice).into_iter().flatten();
            let ends = arriving
                .map(|bundle| (bundle, bundle.to, sign))
                .chain(leaving.map(|bundle| (bundle, bundle.from.start, 1.0)));
            for (bundle, start, sign) in ends {
                let edges = bundle.weights.iter().zip(&bundle.duals);
                vectorized(
                    #[inline(always)]
                    || {
                        for (sum, (&weight, &dual)) in sums[start..].iter_mut().zip(edges) {
                            *sum += sign * value(weight, dual);
                        }
                    },
                );
            }
        });
    }
}

/// Calls `work(bundle, direction, pair)` with the `values` of each bundle's pair of slices.
fn for_each_bundle(
    gaps: &mut [[Bundle; SHIFTS.len()]],
    values: &[f32],
    work: impl Fn(&mut Bundle, usize, &[f32]) + Sync,
) {
    let len = values.len() / (gaps.len() + 1);
    for_each_chunk(gaps, 1, |gap, bundles| {
        for (direction, bundle) in bundles[0].iter_mut().enumerate() {
            work(bundle, direction, &values[gap * len..][..2 * len]);
        }
    });
}
