//! How each way in spells a key and its value, so that advice can be followed as it is written.

use std::fmt::Display;

/// One of the three ways to describe a problem.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Syntax {
    /// `--angle-unit radians`
    #[default]
    Command,
    /// `angle_unit = "radians"`
    Experiment,
    /// `angle_unit="radians"`
    Python,
}

impl Syntax {
    /// `key` alone.
    pub fn name(self, key: &str) -> String {
        match self {
            Self::Command => format!("--{}", key.replace('_', "-")),
            Self::Experiment | Self::Python => key.to_owned(),
        }
    }

    /// `key` set to a number.
    pub fn number(self, key: &str, number: impl Display) -> String {
        match self {
            Self::Command => format!("{} {number}", self.name(key)),
            Self::Experiment => format!("{key} = {number}"),
            Self::Python => format!("{key}={number}"),
        }
    }

    /// `key` set to a word.
    pub fn word(self, key: &str, word: &str) -> String {
        match self {
            Self::Command => format!("{} {word}", self.name(key)),
            Self::Experiment => format!("{key} = {word:?}"),
            Self::Python => format!("{key}={word:?}"),
        }
    }

    /// `key` switched on.
    pub fn switch(self, key: &str) -> String {
        match self {
            Self::Command => self.name(key),
            Self::Experiment => format!("{key} = true"),
            Self::Python => format!("{key}=True"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_in_gets_its_own_spelling() {
        let spelled = |syntax: Syntax| {
            let unit = syntax.word("angle_unit", "radians");
            [unit, syntax.number("arc", -360), syntax.switch("endpoint")].join("; ")
        };
        assert_eq!(spelled(Syntax::Command), "--angle-unit radians; --arc -360; --endpoint");
        assert_eq!(
            spelled(Syntax::Experiment),
            "angle_unit = \"radians\"; arc = -360; endpoint = true"
        );
        assert_eq!(spelled(Syntax::Python), "angle_unit=\"radians\"; arc=-360; endpoint=True");
    }
}
