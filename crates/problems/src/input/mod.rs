//! What the user wrote: keys, the values that they allow, their spelling, and the files that they name.

pub(crate) mod files;
pub(crate) mod keys;
pub(crate) mod planes;
pub(crate) mod rule;
pub(crate) mod unknown_key;
pub(crate) mod warning;
