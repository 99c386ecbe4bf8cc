//! Every combination of a table's lists.

use std::collections::BTreeMap;

use irmgl_methods::Value;
use irmgl_results::Cause;

use super::section::Section;

/// One value for each key.
pub(super) type Point<'a> = BTreeMap<&'a str, &'a Value>;

/// The values of each key. The last key, by the alphabet, changes fastest.
#[derive(Debug, Clone, Default)]
pub(super) struct Grid {
    pub axes: BTreeMap<String, Vec<Value>>,
}

impl Grid {
    /// The keys of `section`, but for those in `except`.
    pub(super) fn of(section: &Section, except: &[&str]) -> Result<Self, Cause> {
        let axis = |key: &str| Ok((key.to_owned(), section.values(key)?.unwrap_or_default()));
        let axes = section.keys().filter(|key| !except.contains(key)).map(axis);
        Ok(Self { axes: axes.collect::<Result<_, Cause>>()? })
    }

    /// How many points there are, without making them.
    pub(super) fn len(&self) -> usize {
        self.axes.values().fold(1, |count, values| count.saturating_mul(values.len()))
    }

    pub(super) fn points(&self) -> impl Iterator<Item = Point<'_>> {
        (0..self.len()).map(|mut index| {
            let mut point = Point::new();
            for (key, values) in self.axes.iter().rev() {
                point.insert(key, &values[index % values.len()]);
                index /= values.len();
            }
            point
        })
    }
}
