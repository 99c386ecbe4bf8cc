//! The error for a key that does not exist, with the one that was probably meant.

use std::fmt;

/// A key that is not among the allowed ones.
#[derive(Debug)]
pub struct UnknownKey {
    /// What the user wrote.
    pub key: String,
    allowed: String,
    /// A sentence on what was probably meant.
    hint: Option<String>,
}

impl UnknownKey {
    /// The error for `key`, where these are `known`.
    pub fn new(key: &str, known: &[&str]) -> Self {
        let hint = nearest_name(key, known.iter().copied())
            .map(|nearest| format!("Did you mean {nearest:?}?"));
        Self { key: key.into(), allowed: known.join(", "), hint }
    }

    /// The same for a key that is spelt right, if there are `owners` that take it, where `refuser` does not.
    #[must_use]
    pub fn taken_only_by(self, refuser: &str, owners: &[&str]) -> Self {
        let hint =
            format!("{refuser} cannot take {}, which is for {}", self.key, owners.join(", "));
        if owners.is_empty() { self } else { Self { hint: Some(hint), ..self } }
    }
}

/// The one of `names` that is the fewest edits from `word`, unless most letters would change.
pub fn nearest_name<'a>(word: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let edits = |name: &str| strsim::osa_distance(&word.to_lowercase(), &name.to_lowercase());
    let is_alike = |name: &&str| 2 * edits(name) <= word.len().max(name.len());
    names.filter(is_alike).min_by_key(|name| edits(name))
}

impl fmt::Display for UnknownKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "unknown key {:?}; allowed: {}", self.key, self.allowed)?;
        self.hint.iter().try_for_each(|hint| write!(f, ". {hint}"))
    }
}

impl std::error::Error for UnknownKey {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_name_is_offered_and_a_far_one_is_not() {
        let nearest = |word| nearest_name(word, ["angles", "angle_offset", "size"].into_iter());
        assert_eq!(
            ["angels", "angle-offset", "SIZE"].map(nearest),
            ["angles", "angle_offset", "size"].map(Some)
        );
        assert_eq!(nearest("colour"), None);
    }
}
