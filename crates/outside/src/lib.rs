//! Methods that run in another process: a Python function, or a command.
