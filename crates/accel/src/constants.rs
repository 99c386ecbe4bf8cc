//! The FITTED constants of the rule. `make fit` fits them again and prints them.
//!
//! None has a unit, so scaling the data scales the result. See rule.rs for the formulas.

/// All that is fitted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Constants {
    ct: KindConstants,
    /// For a blur, and for any other operator.
    blur: KindConstants,
    /// For a blur that is mild, and for one that is a streak; see passband.rs.
    pub(crate) mild: Factors,
    pub(crate) streak: Factors,
    /// For the two colour differences. The contrast is a factor on the luminance's.
    pub(crate) chroma: Factors,
    pub(crate) scanned_volume: Factors,
    pub(crate) blurred_volume: Factors,
    /// How much an edge to the next slice counts against an edge of the same length inside a slice.
    pub(crate) slice_edge: f64,
    /// The power of the sparsity in a volume's graph weight; in a picture's it is 1.
    pub(crate) volume_sparsity_power: f64,
    /// [`grid_error`](Self::grid_error) in a volume.
    pub(crate) volume_grid_error: f64,
    /// The standard deviation of a patch's Gaussian weights, in pixels.
    pub(crate) patch_width: f64,
    /// The difference below which an edge's penalty is quadratic: in pixel noises, and
    /// what is added for a texture, in slopes.
    pub(crate) corner: f64,
    pub(crate) texture_corner: f64,
    /// The amplitude that the Wiener filter grants every wave, in pixel noises.
    pub(crate) wiener_floor: f64,
    /// The weight of the curvature in a wholly smooth image.
    pub(crate) curvature: f64,
    /// The ratio of mean curvature to mean slope at which an image counts as half smooth.
    pub(crate) smooth_below: f64,
    /// The most that the pixel grid can miss a projection by, in slopes.
    pub(crate) grid_error: f64,
}

/// What differs between CT, whose noise is magnified, and a blur, which hides detail.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct KindConstants {
    /// The weight of the graph, and its power of the noisiness.
    pub graph: f64,
    pub noisiness_power: f64,
    /// The patch distance that quarters an edge's affinity, in slopes.
    pub contrast: f64,
    /// The weight of the Wiener filter.
    pub wiener: f64,
    /// The length of the steps.
    pub step: f64,
}

/// Factors on the [`KindConstants`] of the same names.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Factors {
    pub graph: f64,
    pub contrast: f64,
    pub wiener: f64,
}

impl KindConstants {
    /// Applies `factors`, wholly if `share` is 1 and not at all if it is 0.
    pub(crate) fn times(self, factors: Factors, share: f64) -> Self {
        Self {
            graph: self.graph * libm::pow(factors.graph, share),
            contrast: self.contrast * libm::pow(factors.contrast, share),
            wiener: self.wiener * libm::pow(factors.wiener, share),
            ..self
        }
    }
}

impl Constants {
    /// What the method uses.
    pub const FITTED: Self = Self {
        ct: KindConstants {
            graph: 1.1,
            noisiness_power: 0.2,
            contrast: 2.2,
            wiener: 0.31,
            step: 0.11,
        },
        blur: KindConstants {
            graph: 1.1,
            noisiness_power: 0.5,
            contrast: 0.55,
            wiener: 0.088,
            step: 0.35,
        },
        mild: Factors { graph: 1.9, contrast: 1.0, wiener: 5.0 },
        streak: Factors { graph: 0.75, contrast: 0.7, wiener: 2.0 },
        chroma: Factors { graph: 0.8, contrast: 0.4, wiener: 1.5 },
        scanned_volume: Factors { graph: 1.2, contrast: 0.9, wiener: 0.75 },
        blurred_volume: Factors { graph: 1.2, contrast: 9.4, wiener: 1.0 },
        slice_edge: 1.3,
        volume_sparsity_power: 0.2,
        volume_grid_error: 0.25,
        patch_width: 1.6,
        corner: 0.032,
        texture_corner: 15.0,
        wiener_floor: 0.16,
        curvature: 1.1,
        smooth_below: 0.8,
        grid_error: 0.33,
    };

    pub(crate) fn of_kind(&self, is_ct: bool) -> KindConstants {
        if is_ct { self.ct } else { self.blur }
    }

    /// Every constant, by its name.
    pub fn named(&mut self) -> Vec<(String, &mut f64)> {
        let Self {
            ct,
            blur,
            mild,
            streak,
            chroma,
            scanned_volume,
            blurred_volume,
            slice_edge,
            volume_sparsity_power,
            volume_grid_error,
            patch_width,
            corner,
            texture_corner,
            wiener_floor,
            curvature,
            smooth_below,
            grid_error,
        } = self;
        let mut all = Vec::new();
        for (kind, constants) in [("ct", ct), ("blur", blur)] {
            let KindConstants { graph, noisiness_power, contrast, wiener, step } = constants;
            let own = [
                ("graph", graph),
                ("noisiness_power", noisiness_power),
                ("contrast", contrast),
                ("wiener", wiener),
                ("step", step),
            ];
            all.extend(own.map(|(name, value)| (format!("{kind}.{name}"), value)));
        }
        for (case, factors) in [
            ("blur.mild", mild),
            ("blur.streak", streak),
            ("chroma", chroma),
            ("volume.scanned", scanned_volume),
            ("volume.blurred", blurred_volume),
        ] {
            let Factors { graph, contrast, wiener } = factors;
            let own = [("graph", graph), ("contrast", contrast), ("wiener", wiener)];
            all.extend(own.map(|(name, value)| (format!("{case}.{name}"), value)));
        }
        let shared = [
            ("volume.slice_edge", slice_edge),
            ("volume.sparsity_power", volume_sparsity_power),
            ("volume.grid_error", volume_grid_error),
            ("patch_width", patch_width),
            ("corner", corner),
            ("texture_corner", texture_corner),
            ("wiener_floor", wiener_floor),
            ("curvature", curvature),
            ("smooth_below", smooth_below),
            ("grid_error", grid_error),
        ];
        all.extend(shared.map(|(name, value)| (name.to_owned(), value)));
        all
    }
}
