//! The value of one setting of a run.

use std::collections::HashSet;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{LazyLock, Mutex, PoisonError};

use irmgl_methods::Value;
use ustr::{Ustr, ustr};

/// A value with its type. Strings are interned, since a sweep repeats a few of them many times.
///
/// [`Display`](fmt::Display) gives its spelling in `runs.csv` and in the cache key.
#[derive(Debug, Clone, Copy)]
pub enum Setting {
    /// True or false.
    Flag(bool),
    /// A whole number.
    Integer(i64),
    /// Any other number. It is whole only for an outside method, which can tell 4.0 from 4.
    Number(f64),
    /// A name, or a file.
    Text(Ustr),
    /// The keys of other settings.
    Keys(&'static [&'static str]),
}

/// Whole numbers below this are spelled with all their digits.
const LARGE: f64 = 1e9;

impl Setting {
    /// A parameter of an outside method. Python tells 4 from 4.0 and from "4", so a key must too.
    pub fn with_exact_type(value: &Value) -> Self {
        let is_plain = |text: &str| !text.is_empty() && Value::parse(text) == *value;
        match value {
            Value::Number(number) => Self::Number(*number),
            Value::Text(text) if !is_plain(text) => value.quoted().as_str().into(),
            other => other.into(),
        }
    }

    /// A list of keys, which is interned too.
    pub fn keys<'a>(keys: impl IntoIterator<Item = &'a str>) -> Self {
        static LISTS: LazyLock<Mutex<HashSet<&[&str]>>> = LazyLock::new(Mutex::default);
        let keys: Vec<&'static str> = keys.into_iter().map(|key| ustr(key).as_str()).collect();
        let mut lists = LISTS.lock().unwrap_or_else(PoisonError::into_inner);
        let list = lists.get(&keys[..]).copied().unwrap_or_else(|| keys.leak());
        lists.insert(list);
        Self::Keys(list)
    }

    /// The value, if it is a number of either kind.
    pub fn as_number(self) -> Option<f64> {
        match self {
            Self::Integer(value) => Some(value as f64),
            Self::Number(value) => Some(value),
            Self::Flag(_) | Self::Text(_) | Self::Keys(_) => None,
        }
    }

    /// The value, if it is text.
    pub fn as_text(self) -> Option<&'static str> {
        if let Self::Text(text) = self { Some(text.as_str()) } else { None }
    }

    /// The type and the bits, by which settings are compared. NaN then equals itself.
    fn identity(self) -> (u8, u64) {
        match self {
            Self::Flag(flag) => (0, flag.into()),
            Self::Integer(value) => (1, value.cast_unsigned()),
            Self::Number(value) => (2, value.to_bits()),
            Self::Text(text) => (3, text.as_char_ptr().addr() as u64),
            Self::Keys(keys) => (4, keys.as_ptr().addr() as u64),
        }
    }
}

impl From<&Value> for Setting {
    fn from(value: &Value) -> Self {
        match value {
            Value::Bool(flag) => Self::Flag(*flag),
            Value::Integer(value) => Self::Integer(*value),
            Value::Number(value) if is_whole(*value) => Self::Integer(*value as i64),
            Value::Number(value) => Self::Number(*value),
            text => text.to_string().as_str().into(),
        }
    }
}

impl From<&str> for Setting {
    fn from(text: &str) -> Self {
        Self::Text(ustr(text))
    }
}

fn is_whole(number: f64) -> bool {
    number.fract() == 0.0 && number.abs() < LARGE
}

impl PartialEq for Setting {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Setting {}

impl Hash for Setting {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Flag(flag) => flag.fmt(f),
            Self::Integer(value) => value.fmt(f),
            Self::Number(value) if is_whole(value) => write!(f, "{value:?}"),
            Self::Number(value) => Value::Number(value).fmt(f),
            Self::Text(text) => f.pad(&text),
            Self::Keys(keys) => f.pad(&keys.join(" ")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_outside_method_tells_4_from_4_point_0_and_from_text() {
        let values = [Value::Integer(4), Value::Number(4.0), "4".into()];
        let exact = values.each_ref().map(Setting::with_exact_type);
        assert_eq!(exact.map(|setting| setting.to_string()), ["4", "4.0", "\"4\""]);
        assert_eq!(HashSet::from(exact).len(), 3);
        assert_eq!(Setting::from(&values[0]), Setting::from(&values[1]));
    }

    #[test]
    fn equal_lists_of_keys_are_one_setting() {
        assert_eq!(Setting::keys(["tau", "radius"]), Setting::keys(["tau", "radius"]));
        assert_ne!(Setting::keys(["tau"]), Setting::from("tau"));
    }
}
