//! Methods that run in another process: a Python function, or a command.
//!
//! [`PythonFunction`] and [`CommandMethod`] implement [`irmgl_methods::Method`]. They share a
//! [`Host`], which keeps Python workers between runs. Beside every child runs a keeper
//! ([`keep`]), which ends it if this process dies.
//!
//! This is the inside of the `irmgl` command, not a stable interface.
#![doc(hidden)]

mod array;
mod call;
mod child;
mod command;
mod description;
mod host;
mod python;
mod settings;
mod timeout;

pub use array::Layout;
pub use child::keeper::{Launcher, keep};
pub use command::method::CommandMethod;
pub use host::{CallReport, Host, python_interpreter};
pub use python::environment::PythonEnvironment;
pub use python::function::PythonFunction;
pub use python::operator::PythonOperator;
pub use python::worker::Role;
pub use settings::Settings;
