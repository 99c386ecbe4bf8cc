//! What every dual variable is told for one step.

#[derive(Debug, Clone, Copy)]
pub(crate) struct Ascent {
    /// The weight of the variable's term in the objective.
    pub weight: f64,
    /// The value at which the term's Huber function turns from quadratic to linear.
    pub corner: f64,
    /// The length of the step, for an operator of norm 1.
    pub step: f64,
    /// How many times as far as the plain step the variable moves; below 2.
    pub relaxation: f64,
}
