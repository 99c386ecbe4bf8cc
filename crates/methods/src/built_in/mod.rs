//! The built-in methods: one module each, which names the parameters of a solver from its crate.

mod accel;
mod cgls;
mod graphla;
mod irmgl;
mod it_graphla;
mod landweber;
mod richardson_lucy;
mod shared;
pub(crate) mod start_only;
mod total_variation;
