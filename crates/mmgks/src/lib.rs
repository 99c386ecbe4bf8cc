//! Majorization-minimization in a generalized Krylov subspace for l2-l1 problems.
