//! A Python function as a method, a metric or an operator. `worker.py` is the other end of the pipe.

pub(crate) mod environment;
pub(crate) mod function;
mod link;
pub(crate) mod operator;
pub(crate) mod worker;
