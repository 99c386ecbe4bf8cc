//! The faults of ordinary scans, each on an object of discs whose line integrals are exact.

mod consistency;
mod diagnosis;
mod field;
mod invariance;
mod signed;
mod steps;
mod support;
