//! The tolerances that all steps share. docs/preparation.md has the rates of error that they give.

/// An effect is real if it is this many times its standard error. Normal noise passes once in
/// 16,000 tries, and a scan is tested in some hundred places.
pub const SIGNIFICANCE: f64 = 4.0;

/// One spread exceeds another if it is this many times as large. Less proves nothing, because a
/// real detector's noise is correlated, which moves an estimate of it by tens of percent.
pub const EXCESS: f64 = 2.0;

/// A fault below this share of the contrast is a quarter of one grey level in 256, and is left alone.
pub const NEGLIGIBLE: f64 = 1e-3;

/// A fault above this share of the contrast is plain to see in the image, and is reported.
pub const NOTABLE: f64 = 0.025;

/// What happens in less than this share of the views or rays is outvoted by the others.
pub const RARE: f64 = 0.01;

/// A shift of fewer detectors than this blurs less than a detector's own width does, which has
/// a standard deviation of 1/√12.
pub const NEGLIGIBLE_SHIFT: f64 = 0.3;

/// With fewer views, a spread over them is too rough to test against.
pub const FEWEST_VIEWS: usize = 12;

/// A narrower detector has no room for air, or for a stripe, that could be told from the object.
pub const FEWEST_DETECTORS: usize = 24;

/// From this many samples on, a standard deviation is known to 5%.
pub const ENOUGH_SAMPLES: usize = 200;
