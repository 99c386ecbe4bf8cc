//! Every irmgl method by name, with its parameters.
