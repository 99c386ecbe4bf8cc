//! A Python function as a method. `worker.py` is the other end of the pipe.

pub(crate) mod environment;
mod link;
pub(crate) mod method;
pub(crate) mod worker;
