//! Parts of a sweep: by setting, or by shard.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use irmgl_methods::Value;

use crate::{Error, MAX_RUNS, Result, Run};

/// Keeps the runs whose `key` has one of some values. Parsed from `KEY=VALUE[,VALUE…]`.
#[derive(Debug, Clone)]
pub struct Filter {
    key: String,
    values: String,
}

impl FromStr for Filter {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (key, values) = text
            .split_once('=')
            .ok_or("expected KEY=VALUE, such as method=irmgl or noise=0.1,0.2")?;
        Ok(Self { key: key.trim().into(), values: values.into() })
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.key, self.values)
    }
}

impl Filter {
    pub(crate) fn apply(&self, runs: &mut Vec<Run>) -> Result<()> {
        // Through `Value`, 0.10 and 1e-1 both match 0.1.
        let spelled = |value: &str| [value.to_owned(), Value::parse(value).to_string()];
        let wanted: Vec<_> =
            self.values.split(',').chain([self.values.as_str()]).flat_map(spelled).collect();
        let (mut keys, mut values) = (BTreeSet::new(), BTreeSet::new());
        runs.retain(|run| {
            let mut settings = run.settings();
            settings.insert("seed".into(), run.seed.to_string());
            let value = settings.get(&self.key).cloned();
            keys.extend(settings.into_keys());
            values.extend(value.clone());
            value.is_some_and(|value| wanted.contains(&value))
        });
        let matches = |value: &str| spelled(value).iter().any(|value| values.contains(value));
        let unmatched =
            self.values.split(',').find(|value| !matches(value) && !matches(&self.values));
        let Some(unmatched) = unmatched else { return Ok(()) };
        let (what, known) =
            if values.is_empty() { ("the keys", keys) } else { ("its values", values) };
        Err(Error::Input(format!(
            "no run has {}={unmatched}; {what} are {}",
            self.key,
            Vec::from_iter(known).join(", ")
        )))
    }
}

/// Every `count`-th run, from the `number`-th on. Parsed from `I/N`, with I from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub(crate) number: usize,
    pub(crate) count: usize,
}

impl Shard {
    /// The shard among `count` of the run at `index`.
    pub(crate) fn of(index: usize, count: usize) -> Self {
        Self { number: index % count + 1, count }
    }

    /// Whether the run at `index` belongs to this shard.
    pub fn holds(self, index: usize) -> bool {
        Self::of(index, self.count) == self
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        match text.split_once('/').map(|(number, count)| (number.parse(), count.parse())) {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) && count <= MAX_RUNS => {
                Ok(Self { number, count })
            }
            _ => Err(format!("expected I/N with 1 ≤ I ≤ N ≤ {MAX_RUNS}, such as 1/4")),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}
