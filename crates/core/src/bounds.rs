use crate::LinearOperator;

/// Whether a method keeps u ≥ 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NonNegative {
    /// For CT, where the image is an attenuation; not otherwise.
    Auto,
    /// Always.
    Yes,
    /// Never.
    No,
}

impl NonNegative {
    /// The least value of a pixel under `operator`: 0 or −∞.
    pub fn lower_bound(self, operator: &dyn LinearOperator) -> f32 {
        match self {
            Self::Yes => 0.0,
            Self::Auto if operator.tomography().is_some() => 0.0,
            _ => f32::NEG_INFINITY,
        }
    }
}
