use std::fmt;

use serde::{Deserialize, Serialize};

/// The value of a parameter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// True or false.
    Bool(bool),
    /// A whole number.
    Integer(i64),
    /// Any number.
    Number(f64),
    /// A name.
    Text(String),
}

impl Value {
    /// Reads a value as typed on a command line: what is not a number or a
    /// truth value is text.
    pub fn parse(text: &str) -> Self {
        let text = text.trim();
        let typed =
            text.parse().map(Self::Bool).ok().or_else(|| text.parse().map(Self::Integer).ok());
        typed.or_else(|| text.parse().map(Self::Number).ok()).unwrap_or_else(|| text.into())
    }

    /// The value, if it is a number of either kind.
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Integer(value) => Some(value as f64),
            Self::Number(value) => Some(value),
            _ => None,
        }
    }

    /// The value, if it is a whole number and not negative.
    pub fn as_count(&self) -> Option<usize> {
        match *self {
            Self::Integer(value) => value.try_into().ok(),
            _ => None,
        }
    }

    /// The value, if it is text.
    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The value as an error message shows it: text in quotes, 2.0 with its point.
    pub fn quoted(&self) -> String {
        match self {
            Self::Text(text) => format!("{text:?}"),
            Self::Number(value) => format!("{value:?}"),
            other => other.to_string(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Integer(value) => value.fmt(f),
            Self::Number(value) if *value != 0.0 && !(1e-4..1e9).contains(&value.abs()) => {
                f.pad(&format!("{value:e}"))
            }
            Self::Number(value) => value.fmt(f),
            Self::Text(text) => f.pad(text),
        }
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl From<usize> for Value {
    fn from(value: usize) -> Self {
        Self::Integer(value.try_into().unwrap_or(i64::MAX))
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}
