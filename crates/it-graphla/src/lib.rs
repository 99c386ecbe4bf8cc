//! The it-GraphLa baseline.
