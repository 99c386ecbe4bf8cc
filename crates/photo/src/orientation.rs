//! A point-spread function that is turned by 180°, as one from a correlation is.
//!
//! Both ways round, it passes the same power at every frequency. But only the right one puts the
//! edges back together, so its Wiener filter gives the sparser gradient (Krishnan, Tay and Fergus, 2011).

use irmgl_core::internal::{Complex, dft_2d};
use irmgl_scan::{Cause, Syntax, Warning};
use irmgl_statistics::summaries::median;
use irmgl_statistics::tolerances::{EXCESS, NOTABLE};

use crate::tile::Spectra;

/// On photographs the right way round is sparser by 1 to 12%. Chance gives a few tenths of one.
const LEAST_GAIN: f64 = 0.007;

pub(crate) fn turned_psf(spectra: &Spectra, noise_std: f64, syntax: Syntax) -> Option<Warning> {
    let [as_given, turned] = [false, true].map(|is_turned| {
        spectra
            .tiles
            .iter()
            .map(|tile| gradient_norm(spectra, tile, noise_std, is_turned))
            .sum::<f64>()
    });
    (turned < (1.0 - LEAST_GAIN) * as_given).then(|| {
        let message = format!(
            "the picture is sharper with the point-spread function turned by 180°: reverse both axes of {}",
            syntax.name("psf")
        );
        Warning::new(Cause::Psf, message)
    })
}

/// Σ|∇u|^½ of the Wiener estimate u, for a scene whose power falls with the square of the frequency.
fn gradient_norm(spectra: &Spectra, tile: &[Complex<f32>], noise_std: f64, is_turned: bool) -> f64 {
    let squared_frequency = |at: usize| {
        let (down, across) = spectra.frequency(at);
        (down * down + across * across) as f32
    };
    let passed = |at: usize| spectra.transfer[at].norm_sqr();
    let scene_at = |at: usize| f64::from(tile[at].norm_sqr() * squared_frequency(at) / passed(at));
    let scene = median((0..tile.len()).filter(|&at| passed(at) > 0.1).map(scene_at));
    // Exact data need some damping too.
    let damping = (EXCESS * noise_std * noise_std / scene).max(NOTABLE * NOTABLE) as f32;
    let estimate = |at: usize| {
        let transfer = if is_turned { spectra.transfer[at] } else { spectra.transfer[at].conj() };
        tile[at] * transfer / (passed(at) + damping * squared_frequency(at))
    };
    // The forward transform gives the picture turned and scaled, which changes no comparison.
    let (sharp, side) =
        (dft_2d((0..tile.len()).map(estimate).collect(), spectra.side), spectra.side);
    let slope = |at: usize| {
        let change = |step: usize| f64::from(sharp[(at + step) % sharp.len()].re - sharp[at].re);
        change(1).hypot(change(side)).sqrt()
    };
    (0..sharp.len()).map(slope).sum()
}
