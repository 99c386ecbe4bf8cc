//! The noise that matters, where it is not white.
//!
//! Demosaicing, resampling and compression remove the finest noise, and an inexact kernel adds an
//! error that is coarse. Both show at middle frequencies, in the valleys of the blur's transfer
//! function H. So in each ring of frequencies the power is fitted as noise + scene·|H|², by
//! Whittle's likelihood.

use std::f64::consts::PI;
use std::ops::Range;

use irmgl_statistics::summaries::mean;
use irmgl_statistics::tolerances::{EXCESS, SIGNIFICANCE};

use crate::tile::Spectra;

/// The rings, in cycles per pixel. Below them few blurs have valleys, and above them lies the finest detail.
const RINGS: [Range<f64>; 3] = [0.15..0.21, 0.21..0.3, 0.3..0.42];
/// A scene has more power in some directions than in others, so each of these has a level of its own.
const DIRECTIONS: usize = 8;
/// The noise is measured, and not merely extrapolated, if it outweighs the scene at this share of a ring's frequencies.
const LEAST_EXPOSED: f64 = 0.02;

struct Frequency {
    power: f64,
    /// |H|². The scene is taken to be level across the ring: one that falls only lowers the fitted noise.
    passed: f64,
    direction: usize,
}

/// The noise variance in one ring.
struct Floor {
    variance: f64,
    error: f64,
    exposed: f64,
}

/// The noise at middle frequencies if it is clearly above `finest`, the noise of the finest detail. Otherwise `finest`.
pub(crate) fn noise_std(spectra: &Spectra, finest: f64) -> f64 {
    let passed = passed_power(spectra);
    let floors = RINGS.map(|ring| {
        let in_ring = |at: usize| {
            let (down, across) = spectra.frequency(at);
            ring.contains(&down.hypot(across)).then(|| Frequency {
                power: mean(spectra.tiles.iter().map(|tile| f64::from(tile[at].norm_sqr()))),
                passed: passed[at],
                direction: ((down.atan2(across) / PI + 1.0) * DIRECTIONS as f64).round() as usize
                    % DIRECTIONS,
            })
        };
        // The other half of the frequencies mirrors these.
        fit(&(0..passed.len() / 2).filter_map(in_ring).collect::<Vec<_>>())
    });
    let white = finest * finest;
    let is_above_white = |floor: &Floor| {
        floor.exposed > LEAST_EXPOSED
            && floor.variance > (EXCESS * white).max(white + SIGNIFICANCE * floor.error)
    };
    let Some(surest) = floors
        .iter()
        .filter(|floor| is_above_white(floor))
        .map(|floor| floor.variance)
        .reduce(f64::max)
    else {
        return finest;
    };
    // Such noise rises toward low frequencies, so the lower rings count too, within bounds.
    let likely = floors.iter().map(|floor| floor.variance - floor.error).fold(white, f64::max);
    likely.sqrt().min(EXCESS * surest.sqrt())
}

/// |H|², as the Hann window spreads it.
fn passed_power(spectra: &Spectra) -> Vec<f64> {
    let side = spectra.side;
    let mut power: Vec<f64> =
        spectra.transfer.iter().map(|transfer| transfer.norm_sqr().into()).collect();
    // Each pass spreads along the rows and writes them as columns.
    for _ in 0..2 {
        let spread = |at: usize| {
            let value = |step: usize| power[at % side * side + (at / side + step) % side];
            (value(side - 1) + 4.0 * value(0) + value(1)) / 6.0
        };
        power = (0..side * side).map(spread).collect();
    }
    power
}

/// Fisher scoring: least squares, reweighted by the inverse square of the model.
fn fit(ring: &[Frequency]) -> Floor {
    let by_direction = |term: &dyn Fn(&Frequency) -> f64| {
        let mut sums = [0.0; DIRECTIONS];
        ring.iter().for_each(|frequency| sums[frequency.direction] += term(frequency));
        sums
    };
    let (powers, passed) = (by_direction(&|f| f.power), by_direction(&|f| f.passed));
    let mut scene: [f64; DIRECTIONS] = std::array::from_fn(|at| powers[at] / passed[at] / 2.0);
    let (mut variance, mut information) = (mean(ring.iter().map(|f| f.power)) / 2.0, 0.0);
    for _ in 0..20 {
        let weighted = |term: fn(&Frequency) -> f64| {
            by_direction(&|f| term(f) / (variance + scene[f.direction] * f.passed).powi(2))
        };
        let (ones, powers) = (weighted(|_| 1.0), weighted(|f| f.power));
        let (passed, squares) = (weighted(|f| f.passed), weighted(|f| f.passed * f.passed));
        let products = weighted(|f| f.passed * f.power);
        let sum = |term: &dyn Fn(usize) -> f64| (0..DIRECTIONS).map(term).sum::<f64>();
        information = sum(&|at| ones[at] - passed[at] * passed[at] / squares[at]);
        let best = sum(&|at| powers[at] - passed[at] * products[at] / squares[at]) / information;
        // A step may shrink a variance to a third at most, which keeps it above 0.
        variance = best.max(variance / 3.0);
        scene = std::array::from_fn(|at| {
            ((products[at] - variance * passed[at]) / squares[at]).max(scene[at] / 3.0)
        });
    }
    Floor {
        variance,
        // The window ties neighbouring frequencies, so about one in two is independent.
        error: (2.0 / information).sqrt(),
        exposed: mean(ring.iter().map(|f| f64::from(variance > scene[f.direction] * f.passed))),
    }
}
