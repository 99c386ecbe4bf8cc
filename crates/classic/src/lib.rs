//! Baselines with no graph: Landweber, CGLS, Richardson–Lucy and total variation.

mod cgls;
mod landweber;
mod richardson_lucy;
mod total_variation;

pub use cgls::Cgls;
pub use landweber::Landweber;
pub use richardson_lucy::RichardsonLucy;
pub use total_variation::TotalVariation;
