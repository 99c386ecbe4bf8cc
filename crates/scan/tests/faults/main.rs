//! The faults of ordinary scans, each on an object of discs whose line integrals are exact.

mod diagnosis;
mod field;
mod signed;
mod steps;
mod support;
