//! The list of the built-in methods.

use irmgl_accel::Accel;
use irmgl_classic::{Cgls, Landweber, RichardsonLucy, TotalVariation};
use irmgl_core::Irmgl;
use irmgl_graphla::GraphLa;
use irmgl_it_graphla::ItGraphLa;

use crate::built_in::start_only::StartOnly;
use crate::method::AnyMethod;

#[rustfmt::skip]
pub(crate) const METHODS: &[Entry] = &[
    entry::<StartOnly>("none", "none", "the initial reconstruction itself"),
    entry::<Irmgl>("irmgl", "IRMGL", "the paper's method; for images in [0, 1]"),
    entry::<Accel>("irmgl-accel", "IRMGL-accel", "a fast graph method that needs only the noise level"),
    entry::<GraphLa>("graphla", "GraphLa", "an l1 penalty on the Laplacian of a fixed graph; for images in [0, 1]"),
    entry::<ItGraphLa>("it-graphla", "it-GraphLa", "graphla, repeated on the graph of its own result"),
    entry::<Landweber>("landweber", "Landweber", "irmgl with no graph term"),
    entry::<Cgls>("cgls", "CGLS", "conjugate gradients, stopped early"),
    entry::<TotalVariation>("tv", "TV", "total variation, weighted by the discrepancy principle"),
    entry::<RichardsonLucy>("richardson-lucy", "Richardson–Lucy", "multiplicative steps for photon counts, stopped early"),
];

pub(crate) struct Entry {
    pub name: &'static str,
    pub display_name: &'static str,
    pub summary: &'static str,
    pub defaults: fn() -> Box<dyn AnyMethod>,
}

const fn entry<M: AnyMethod + Default + 'static>(
    name: &'static str,
    display_name: &'static str,
    summary: &'static str,
) -> Entry {
    Entry { name, display_name, summary, defaults: || Box::new(M::default()) }
}
