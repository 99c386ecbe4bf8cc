//! Parts of a sweep: by setting, or by shard.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use irmgl_methods::Value;

use crate::error::{Error, Result};
use crate::row::TUNED;
use crate::run::{MAX_RUNS, Run};
use crate::settings::Keyed;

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
        if runs.iter().any(|run| run.setting(TUNED).split(' ').any(|tuned| tuned == self.key)) {
            return Err(Error::Input(format!(
                "[tune] chooses {}, so it cannot be filtered",
                self.key
            )));
        }
        // Through `Value`, 0.10 and 1e-1 both match 0.1.
        let alike = |one: &str, other: &str| {
            one == other || Value::parse(one).to_string() == Value::parse(other).to_string()
        };
        let value = |run: &Run| match self.key.as_str() {
            "seed" => Some(run.seed.to_string()),
            key => run.get(key).map(String::from),
        };
        let values: BTreeSet<String> = runs.iter().filter_map(value).collect();
        let is_known = |wanted: &str| values.iter().any(|value| alike(value, wanted));
        let wanted = if is_known(&self.values) {
            vec![&*self.values]
        } else {
            self.values.split(',').collect()
        };
        if let Some(unmatched) = wanted.iter().find(|wanted| !is_known(wanted)) {
            let keys = || {
                runs.iter()
                    .flat_map(Keyed::entries)
                    .map(|(key, _)| key)
                    .chain(["seed"])
                    .collect::<BTreeSet<_>>()
            };
            let (what, known) = match values.is_empty() {
                true => ("the keys", keys()),
                false => ("its values", values.iter().map(String::as_str).collect()),
            };
            let known = Vec::from_iter(known).join(", ");
            return Err(Error::Input(format!(
                "no run has {}={unmatched}; {what} are {known}",
                self.key
            )));
        }
        let kept: BTreeSet<&String> = values
            .iter()
            .filter(|value| wanted.iter().any(|wanted| alike(value, wanted)))
            .collect();
        runs.retain(|run| value(run).is_some_and(|value| kept.contains(&value)));
        Ok(())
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
    pub(crate) fn holds(self, index: usize) -> bool {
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
