//! Outside methods, with real children.
#![cfg(unix)]

mod command;
mod examples;
mod lifetime;
mod python;
mod python_failures;
mod support;
