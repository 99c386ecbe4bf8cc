//! The keys and values that define a run, as `runs.csv` spells them.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use ustr::{Ustr, ustr};

/// The settings that lead every row, before the seed.
pub(crate) const LEADING: [&str; 3] = ["method", "init", "noise"];

/// The keys that name a run best, in the order in which to try them.
const TELLING: [&str; 8] = ["kind", "image", "size", "angles", "noise", "method", "label", "init"];

/// Anything that has settings.
pub trait Keyed {
    /// The value of `key`, where it applies.
    fn get(&self, key: &str) -> Option<&'static str>;

    /// Every key with its value.
    fn entries(&self) -> impl Iterator<Item = (&'static str, &'static str)>;

    /// The value of `key`; empty where it does not apply.
    fn setting(&self, key: &str) -> &'static str {
        self.get(key).unwrap_or_default()
    }
}

impl<T: Keyed> Keyed for &T {
    fn get(&self, key: &str) -> Option<&'static str> {
        T::get(self, key)
    }

    fn entries(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        T::entries(self)
    }
}

/// The settings of a problem or of a method, sorted by key.
///
/// A sweep repeats a few words many times, so each is stored once, and a clone shares the list.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Settings(Arc<[(Ustr, Ustr)]>);

impl Keyed for Settings {
    fn get(&self, key: &str) -> Option<&'static str> {
        let place = self.0.binary_search_by(|(known, _)| known.as_str().cmp(key)).ok()?;
        Some(self.0[place].1.as_str())
    }

    fn entries(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }
}

impl Settings {
    /// The entries whose keys are `kept`.
    #[must_use]
    pub fn only(&self, kept: impl Fn(&str) -> bool) -> Self {
        Self(self.0.iter().copied().filter(|(key, _)| kept(key)).collect())
    }

    /// The same with `key` set to `value`.
    #[must_use]
    pub fn with(&self, key: &str, value: &str) -> Self {
        let others = self.entries().filter(|(known, _)| *known != key);
        others.map(|(key, value)| (key as &str, value as &str)).chain([(key, value)]).collect()
    }
}

impl<K: AsRef<str>, V: AsRef<str>> FromIterator<(K, V)> for Settings {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let interned = |(key, value): (K, V)| (ustr(key.as_ref()), ustr(value.as_ref()));
        let mut entries: Vec<_> = entries.into_iter().map(interned).collect();
        entries.sort_by_key(|(key, _)| key.as_str());
        Self(entries.into())
    }
}

/// A run in a line: the values of method, label and init, and the other `keys` by name.
pub fn describe(run: &impl Keyed, keys: &[String]) -> String {
    let part = |key: &String| {
        let is_bare = ["method", "label", "init", "image", "kind"].contains(&key.as_str());
        run.get(key).map(|value| if is_bare { value.to_owned() } else { format!("{key}={value}") })
    };
    keys.iter().filter_map(part).collect::<Vec<_>>().join(" ")
}

/// The keys that tell these runs apart. A key that only follows the method's name, or others
/// before it, is left out; those in `stated`, which the experiment file sets, come first.
pub fn varying_keys(runs: &[impl Keyed], stated: &BTreeSet<String>) -> Vec<String> {
    let mut others = Vec::from_iter(differing_keys(runs));
    others.sort_by_key(|key| !stated.iter().any(|name| name.rsplit('.').next() == Some(key)));
    let (mut classes, mut count, mut keys) = (vec![0; runs.len()], 1, Vec::new());
    let telling = TELLING.into_iter().filter(|key| others.contains(key));
    for key in telling.chain(others.iter().copied()) {
        if count == runs.len() {
            break;
        }
        let mut refined = HashMap::new();
        for (class, run) in classes.iter_mut().zip(runs) {
            let next = refined.len();
            // Equal words are one word in memory.
            *class = *refined.entry((*class, run.get(key).map(str::as_ptr))).or_insert(next);
        }
        if refined.len() > std::mem::replace(&mut count, refined.len()) {
            keys.push(key.to_owned());
        }
    }
    keys
}

/// The keys that do not have one value in all `runs`.
pub fn differing_keys(runs: &[impl Keyed]) -> BTreeSet<&'static str> {
    let mut keys = BTreeSet::new();
    for pair in runs.windows(2) {
        if pair[0].entries().count() != pair[1].entries().count()
            || pair[0].entries().zip(pair[1].entries()).any(|(one, other)| one.0 != other.0)
        {
            let all = pair[0].entries().chain(pair[1].entries()).map(|(key, _)| key);
            keys.extend(all.filter(|key| pair[0].get(key) != pair[1].get(key)));
        } else {
            let changed =
                pair[0].entries().zip(pair[1].entries()).filter(|(one, other)| one != other);
            keys.extend(changed.map(|(one, _)| one.0));
        }
    }
    keys
}

/// The keys by which to name one of these runs: the leading ones, then those that vary.
pub fn naming_keys(runs: &[impl Keyed], stated: &BTreeSet<String>) -> Vec<String> {
    let others =
        varying_keys(runs, stated).into_iter().filter(|key| !LEADING.contains(&key.as_str()));
    LEADING.map(String::from).into_iter().chain(others).collect()
}
