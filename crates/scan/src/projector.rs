//! The choice between the two projectors of a beam.

use std::str::FromStr;

use crate::Geometry;

/// From this many pixels on, the Fourier projector is 1.5 times as fast with 16 views, and
/// more with more. At 256² it gains little, and at 128² it is slower.
const LEAST_FOURIER_PIXELS: usize = 512 * 512;
/// A fan's Fourier projector costs as much for few views as for many. Joseph's takes as long at
/// about 350 rays for each pixel of the image's side.
const LEAST_FAN_RAYS: usize = 500;

/// How line integrals are computed. Parsed from `auto`, `joseph` or `fourier`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Projector {
    /// `Fourier` for 512² pixels or more, unless the beam is a fan with few views. Otherwise `Joseph`.
    Auto,
    /// [`ParallelBeam`](irmgl_core::ParallelBeam) or [`FanBeam`](irmgl_core::FanBeam).
    Joseph,
    /// [`FourierBeam`](irmgl_core::FourierBeam) or [`FourierFanBeam`](irmgl_core::FourierFanBeam).
    Fourier,
}

impl Projector {
    /// The name from which it is parsed.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Joseph => "joseph",
            Self::Fourier => "fourier",
        }
    }
}

impl FromStr for Projector {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named =
            [Self::Auto, Self::Joseph, Self::Fourier].into_iter().find(|p| p.name() == text);
        named.ok_or_else(|| "expected auto, joseph or fourier".to_owned())
    }
}

impl Geometry {
    /// The projector that [`operator`](Self::operator) builds, which is never `Auto`.
    pub fn chosen_projector(&self) -> Projector {
        let (pixels, rays) =
            (self.sampling.image.len(), self.sampling.angles.len() * self.sampling.detectors);
        let has_enough_rays = self.fan.is_none() || rays >= LEAST_FAN_RAYS * pixels.isqrt();
        let suits_fourier = pixels >= LEAST_FOURIER_PIXELS && has_enough_rays;
        match self.projector {
            Projector::Auto if suits_fourier => Projector::Fourier,
            Projector::Auto => Projector::Joseph,
            stated => stated,
        }
    }
}
