//! Baselines with no graph: Landweber, CGLS and total variation.
