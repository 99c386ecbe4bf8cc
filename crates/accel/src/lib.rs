//! A fast graph-Laplacian method that needs only the data and the noise level.
