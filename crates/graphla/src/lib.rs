//! The GraphLa baseline.
