//! Experiment files, sweeps, the cache and stored results.
