//! The graph of an image and its Laplacian.

mod bands;
mod kernel;
mod laplacian;
mod patch_sweep;
mod patches;
mod plain;
mod plane_sweep;

pub use laplacian::{FixedLaplacian, Laplacian};
pub use patches::{Offset, PatchDistances};
pub use plain::DenseGraph;

use crate::Result;
use crate::error::{require, require_non_negative};
use crate::limits::MAX_RADIUS;

/// How far apart two pixels are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distance {
    /// max(|Δrow|, |Δcol|).
    Chebyshev,
    /// |Δrow| + |Δcol|.
    Manhattan,
}

/// The rule that turns an image x into a graph: pixels a and b within `radius`
/// of each other are joined with the weight exp(−(x(a) − x(b))²/σ).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Graph {
    /// R, in pixels.
    pub radius: usize,
    /// σ, in squared intensity.
    pub sigma: f64,
    /// The distance that R is measured in.
    pub distance: Distance,
    /// Zero to compare single pixels, as the paper does. Otherwise (x(a) − x(b))² becomes its mean
    /// over the 7 × 7 patches around a and b, weighted by a Gaussian of this standard deviation.
    pub patch: f64,
}

impl Graph {
    /// A graph with the Chebyshev distance.
    pub const fn new(radius: usize, sigma: f64) -> Self {
        Self { radius, sigma, distance: Distance::Chebyshev, patch: 0.0 }
    }

    /// The same graph with another distance.
    pub const fn with_distance(self, distance: Distance) -> Self {
        Self { distance, ..self }
    }

    /// The same graph on patches; see [`patch`](Self::patch).
    pub const fn with_patch(self, patch: f64) -> Self {
        Self { patch, ..self }
    }

    /// Fails, naming the parameter, if one is out of range.
    pub fn validate(&self) -> Result<()> {
        let radius_fits = (1..=MAX_RADIUS).contains(&self.radius);
        require(radius_fits, "radius", format_args!("from 1 to {MAX_RADIUS}"), self.radius)?;
        require_non_negative("patch", self.patch)?;
        // The kernels hold x/√σ in single precision.
        require((1e-20..=1e20).contains(&self.sigma), "sigma", "from 1e-20 to 1e20", self.sigma)
    }

    /// The offsets (down, right) to half the neighbours, so that each edge comes
    /// once. Rows vary fastest: the kernel then writes to a different row each time.
    fn half_window(&self) -> impl Iterator<Item = (usize, isize)> + use<> {
        let Self { radius, distance, .. } = *self;
        (-(radius as isize)..=radius as isize).flat_map(move |right| {
            let lowest = match distance {
                Distance::Chebyshev => radius,
                Distance::Manhattan => radius - right.unsigned_abs(),
            };
            (usize::from(right <= 0)..=lowest).map(move |down| (down, right))
        })
    }
}
