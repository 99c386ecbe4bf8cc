//! Parts of a sweep: by setting, or by shard.

use std::collections::{BTreeSet, HashSet};
use std::fmt;
use std::str::FromStr;

use irmgl_methods::Value;
use irmgl_results::{Error, Keyed, Result, Setting};

use crate::experiment::run::{MAX_RUNS, Run};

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
        if runs.iter().any(|run| run.tuned_keys().contains(&self.key.as_str())) {
            return Err(Error::Input(format!(
                "[tune] chooses {}, so it cannot be filtered",
                self.key
            )));
        }
        // 0.10 and 1e-1 both match 0.1.
        let alike = |value: &Setting, wanted: &str| {
            let number = Value::parse(wanted).as_number();
            value.to_string() == wanted.trim() || (number.is_some() && number == value.as_number())
        };
        let value = |run: &Run| match self.key.as_str() {
            "seed" => Some(Setting::Integer(run.seed.cast_signed())),
            key => run.get(key),
        };
        let values: HashSet<Setting> = runs.iter().filter_map(value).collect();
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
                    .map(String::from)
                    .collect::<BTreeSet<_>>()
            };
            let (what, known) = match values.is_empty() {
                true => ("the keys", keys()),
                false => ("its values", values.iter().map(Setting::to_string).collect()),
            };
            let known = Vec::from_iter(known).join(", ");
            return Err(Error::Input(format!(
                "no run has {}={unmatched}; {what} are {known}",
                self.key
            )));
        }
        let kept: HashSet<&Setting> = values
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
