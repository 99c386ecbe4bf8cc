//! What is wrong with a result.

/// Why an image should not be trusted.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Warning {
    /// The likely cause.
    pub cause: Cause,
    /// The evidence, and the option that mends it.
    pub message: String,
}

impl Warning {
    #[doc(hidden)]
    pub fn new(cause: Cause, message: impl Into<String>) -> Self {
        Self { cause, message: message.into() }
    }
}

/// The likely cause of a bad image.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The last view repeats the first and is not said to, or the reverse.
    Endpoint,
    /// A fan beam turns the other way.
    Rotation,
    /// The rotation axis is elsewhere.
    Axis,
    /// The object is wider than the grid.
    Truncation,
    /// Thick rays read too little: they are clipped, or starved of photons.
    Saturation,
    /// Detectors differ.
    Rings,
    /// The beam differs from the flat field.
    Beam,
    /// The data need negative values, which the method may not use.
    Negative,
    /// A sharpened picture rings, as it does if the blur is stated too wide.
    Overshoot,
    /// The method ran out of iterations, or diverged.
    Unconverged,
    /// The image does not explain the data, for no reason that they show.
    Unexplained,
    /// The views are shifted against each other.
    Alignment,
    /// Thick rays read too little, as with beam hardening or scatter.
    Hardening,
    /// The point-spread function is turned by 180°.
    Psf,
}

impl Cause {
    /// Its name in a summary.
    pub fn name(self) -> &'static str {
        match self {
            Self::Endpoint => "endpoint",
            Self::Rotation => "rotation",
            Self::Axis => "axis",
            Self::Truncation => "truncation",
            Self::Saturation => "saturation",
            Self::Rings => "rings",
            Self::Beam => "beam",
            Self::Negative => "negative",
            Self::Overshoot => "overshoot",
            Self::Unconverged => "unconverged",
            Self::Unexplained => "unexplained",
            Self::Alignment => "alignment",
            Self::Hardening => "hardening",
            Self::Psf => "psf",
        }
    }
}
