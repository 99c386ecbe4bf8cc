use crate::LinearOperator;

/// An option whose natural value depends on the kind of problem.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Switch {
    /// On for CT, and off otherwise.
    Auto,
    /// Always on.
    On,
    /// Always off.
    Off,
}

impl Switch {
    /// Whether the option is on under `operator`.
    pub fn is_on(self, operator: &dyn LinearOperator) -> bool {
        self == Self::On || (self == Self::Auto && operator.tomography().is_some())
    }
}
