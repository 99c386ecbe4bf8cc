//! The built-in kinds of problem, one module each.

pub(crate) mod blur;
mod ct;
pub(crate) mod matrix;
pub(crate) mod projector;
pub(crate) mod scan;

use std::sync::Arc;

use crate::kind::ProblemKind;

pub(crate) fn built_in() -> Vec<Arc<dyn ProblemKind>> {
    vec![Arc::new(ct::Ct), Arc::new(blur::Blur), Arc::new(scan::Scan), Arc::new(matrix::Matrix)]
}
