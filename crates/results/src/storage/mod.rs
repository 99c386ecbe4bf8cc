//! An output folder on disk: its lock, its cache of records, and the replacement of its files.

pub(crate) mod cache;
pub(crate) mod folder;
pub(crate) mod paths;
pub mod prune;
pub(crate) mod publication;
pub(crate) mod record;
