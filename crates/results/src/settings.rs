//! The keys and values that define a run.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use ustr::{Ustr, ustr};

use crate::row::{BEST_ITERATE, INIT_DIGEST, TUNED};
use crate::setting::Setting;

/// The settings that lead every row, before the seed.
pub(crate) const LEADING: [&str; 3] = ["method", "init", "noise"];

/// The keys that name a run best, in the order in which to try them.
const TELLING: [&str; 8] = ["kind", "image", "size", "angles", "noise", "method", "label", "init"];

/// Anything that has settings.
pub trait Keyed {
    /// The value of `key`, where it applies.
    fn get(&self, key: &str) -> Option<Setting>;

    /// Every key with its value.
    fn entries(&self) -> impl Iterator<Item = (&'static str, Setting)>;

    /// The value of a key that holds text, such as `method`; empty where it does not apply.
    fn text(&self, key: &str) -> &'static str {
        self.get(key).and_then(Setting::as_text).unwrap_or_default()
    }

    /// The value of `key`, if it is a number.
    fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.as_number()
    }

    /// The value of `key` for people and for files; empty where it does not apply.
    fn spelled(&self, key: &str) -> String {
        self.get(key).map(|value| value.to_string()).unwrap_or_default()
    }

    /// The keys whose values `[tune]` chooses.
    fn tuned_keys(&self) -> &'static [&'static str] {
        if let Some(Setting::Keys(keys)) = self.get(TUNED) { keys } else { &[] }
    }

    /// Whether the truth chose the iterate, so that the run is a bound and no rival.
    fn is_bound(&self) -> bool {
        self.text("rule") == BEST_ITERATE && self.get("python").or(self.get("command")).is_none()
    }
}

impl<T: Keyed> Keyed for &T {
    fn get(&self, key: &str) -> Option<Setting> {
        T::get(self, key)
    }

    fn entries(&self) -> impl Iterator<Item = (&'static str, Setting)> {
        T::entries(self)
    }
}

/// The settings of a problem or of a method, sorted by key. A clone shares the list.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Settings(Arc<[(Ustr, Setting)]>);

impl Keyed for Settings {
    fn get(&self, key: &str) -> Option<Setting> {
        let place = self.0.binary_search_by(|(known, _)| known.as_str().cmp(key)).ok()?;
        Some(self.0[place].1)
    }

    fn entries(&self) -> impl Iterator<Item = (&'static str, Setting)> {
        self.0.iter().map(|(key, value)| (key.as_str(), *value))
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
    pub fn with(&self, key: &str, value: Setting) -> Self {
        let others = self.entries().filter(|(known, _)| *known != key);
        others.map(|(key, value)| (key as &str, value)).chain([(key, value)]).collect()
    }
}

impl<K: AsRef<str>> FromIterator<(K, Setting)> for Settings {
    fn from_iter<I: IntoIterator<Item = (K, Setting)>>(entries: I) -> Self {
        let interned = |(key, value): (K, Setting)| (ustr(key.as_ref()), value);
        let mut entries: Vec<_> = entries.into_iter().map(interned).collect();
        entries.sort_by_key(|(key, _)| key.as_str());
        Self(entries.into())
    }
}

/// Gathers items with equal keys, in the order of first appearance.
pub fn gather<T, K: std::hash::Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let (mut places, mut gathered) = (HashMap::new(), Vec::<Vec<T>>::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert(gathered.len());
        gathered.resize_with(gathered.len().max(place + 1), Vec::new);
        gathered[place].push(item);
    }
    gathered
}

/// A run in a line: the values of method, label and init, and the other `keys` by name.
pub fn describe(run: &impl Keyed, keys: &[String]) -> String {
    let part = |key: &String| {
        let is_bare = ["method", "label", "init", "image", "kind"].contains(&key.as_str());
        run.get(key).map(|value| if is_bare { value.to_string() } else { format!("{key}={value}") })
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
            *class = *refined.entry((*class, run.get(key))).or_insert(next);
        }
        if refined.len() > std::mem::replace(&mut count, refined.len()) {
            keys.push(key.to_owned());
        }
    }
    keys
}

/// The keys that do not have one value in all `runs`, but for the digest, which tells a reader nothing.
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
    keys.remove(INIT_DIGEST);
    keys
}

/// The keys by which to name one of these runs: the leading ones, then those that vary.
pub fn naming_keys(runs: &[impl Keyed], stated: &BTreeSet<String>) -> Vec<String> {
    let others =
        varying_keys(runs, stated).into_iter().filter(|key| !LEADING.contains(&key.as_str()));
    LEADING.map(String::from).into_iter().chain(others).collect()
}
