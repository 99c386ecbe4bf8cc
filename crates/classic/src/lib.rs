//! Baselines with no graph: Landweber, CGLS and total variation.

mod cgls;
mod landweber;
mod total_variation;

pub use cgls::Cgls;
pub use landweber::Landweber;
pub use total_variation::TotalVariation;
