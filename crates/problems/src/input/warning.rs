//! Warnings, of which a sweep may give hundreds of one kind.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;

/// A merged warning names so many further subjects, and counts the rest.
const NAMED_SUBJECTS: usize = 5;

/// Something that is allowed, but probably not meant.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Warning {
    /// What warnings that are merged have in common.
    pub kind: String,
    /// The file or the run that this one is about.
    pub subject: String,
    /// The whole warning.
    pub text: String,
}

impl Warning {
    /// "`subject`: `cause`". Causes that differ only in their numbers are of one kind.
    pub fn about(subject: impl Display, cause: &str) -> Self {
        Self {
            kind: kind_of(cause),
            subject: subject.to_string(),
            text: format!("{subject}: {cause}"),
        }
    }

    /// One text for each kind: its first warning in full, and the subjects of the others.
    pub fn merged(warnings: impl IntoIterator<Item = Self>) -> BTreeSet<String> {
        let mut kinds = BTreeMap::<String, (Self, BTreeSet<String>)>::new();
        for warning in warnings {
            let subject = warning.subject.clone();
            let (first, others) =
                kinds.entry(warning.kind.clone()).or_insert((warning, BTreeSet::new()));
            others.extend(Some(subject).filter(|subject| *subject != first.subject));
        }
        let merge = |(first, others): (Self, BTreeSet<String>)| {
            let named = Vec::from_iter(others.iter().take(NAMED_SUBJECTS).cloned()).join("; ");
            match others.len() {
                0 => first.text,
                1..=NAMED_SUBJECTS => format!("{} (likewise {named})", first.text),
                count => format!(
                    "{} (likewise {named}; and {} more)",
                    first.text,
                    count - NAMED_SUBJECTS
                ),
            }
        };
        kinds.into_values().map(merge).collect()
    }
}

/// What is left of a message without its numbers.
pub fn kind_of(message: &str) -> String {
    message.replace(|letter: char| !letter.is_alphabetic(), "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn warnings_of_one_kind_become_one_that_counts_them_all() {
        let starved =
            (0..9).map(|image| Warning::about(image, &format!("{} rays are dark", 10 * image)));
        let others = [Warning::about("a", "it rings"), Warning::about("a", "it rings")];
        let expected = ["0: 0 rays are dark (likewise 1; 2; 3; 4; 5; and 3 more)", "a: it rings"];
        assert!(Warning::merged(starved.chain(others)).iter().eq(expected));
    }
}
