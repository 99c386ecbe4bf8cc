//! One problem as the user described it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use irmgl_methods::Value;

use super::unknown_key::UnknownKey;
use super::warning::Warning;
use crate::error::{Error, Result, refuse};
use crate::input::files::{Files, InputFile};
use crate::input::rule::Rule;
use irmgl_scan::Syntax;

/// What the user wrote for a key.
#[derive(Debug, Clone)]
pub enum Given {
    /// A number, a name, true or false.
    Value(Value),
    /// A file, whose name need not be text.
    Path(PathBuf),
}

/// The keys of one problem, with no list among them.
///
/// Every value that is read, or taken by default, is settled: it becomes a column of
/// `runs.csv` and a part of the cache key.
pub struct Keys<'a> {
    given: BTreeMap<String, Given>,
    settled: BTreeMap<String, Value>,
    #[doc(hidden)]
    pub syntax: Syntax,
    pub(crate) files: &'a mut Files,
}

impl<'a> Keys<'a> {
    #[doc(hidden)]
    pub fn new(
        given: impl IntoIterator<Item = (String, Given)>,
        syntax: Syntax,
        files: &'a mut Files,
    ) -> Self {
        Self { given: given.into_iter().collect(), settled: BTreeMap::new(), syntax, files }
    }

    /// Whether the user gave `key`.
    pub fn has(&self, key: &str) -> bool {
        self.given.contains_key(key)
    }

    /// The value of `key`, if the user gave it.
    pub fn optional<T: 'static>(&mut self, key: &str, rule: Rule<T>) -> Result<Option<T>> {
        self.has(key).then(|| self.required(key, rule)).transpose()
    }

    /// The value of `key`, which the user must give.
    pub fn required<T: 'static>(&mut self, key: &str, rule: Rule<T>) -> Result<T> {
        let value = self.value(key);
        let converted = rule.require(&self.syntax.name(key), value.as_ref())?;
        self.settled.extend(value.map(|value| (key.to_owned(), value)));
        Ok(converted)
    }

    /// The value of `key`, or else `default`.
    pub fn or<T: 'static>(
        &mut self,
        key: &str,
        rule: Rule<T>,
        default: impl Into<Value>,
    ) -> Result<T> {
        let value = self.value(key).unwrap_or_else(|| default.into());
        let converted = rule.apply(&self.syntax.name(key), &value)?;
        self.settle(key, value);
        Ok(converted)
    }

    /// The file that `key` names, if the user gave it. Its contents are part of the cache key.
    pub fn file(&mut self, key: &str) -> Result<Option<InputFile>> {
        let name = match self.given.get(key) {
            None => return Ok(None),
            Some(Given::Path(path)) => path.clone(),
            Some(Given::Value(_)) => {
                self.required(key, Rule::text().called("a file's name"))?.into()
            }
        };
        let file = self.files.register(&name).map_err(|cause| self.blame(key, cause))?;
        self.settle(key, file.name());
        Ok(Some(file))
    }

    /// Records a value that follows from others, such as the size of an image in a file.
    pub fn settle(&mut self, key: &str, value: impl Into<Value>) {
        self.settled.insert(key.to_owned(), value.into());
    }

    /// Tells the user, in the terminal and in the report, of what is probably not meant.
    pub fn warn(&mut self, warning: impl Into<String>) {
        let text = warning.into();
        self.files.warnings.insert(Warning { kind: text.clone(), subject: String::new(), text });
    }

    #[doc(hidden)]
    pub fn allow(&self, known: &[&str]) -> Result<()> {
        match self.given.keys().find(|key| !known.contains(&key.as_str())) {
            Some(key) => Err(UnknownKey::new(key, known).into()),
            None => Ok(()),
        }
    }

    /// The keys that the user gave.
    #[doc(hidden)]
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.given.keys().map(String::as_str)
    }

    #[doc(hidden)]
    pub fn settled(&self) -> &BTreeMap<String, Value> {
        &self.settled
    }

    /// Reads what the user gave for `alias` as `key`.
    pub(crate) fn rename(&mut self, alias: &str, key: &str) -> Result<()> {
        if self.has(alias) && self.has(key) {
            refuse!("give {} or {}, not both", self.syntax.name(key), self.syntax.name(alias));
        }
        let renamed = self.given.remove(alias).map(|given| (key.to_owned(), given));
        self.given.extend(renamed);
        Ok(())
    }

    /// The text of `key`, without settling it.
    #[doc(hidden)]
    pub fn peek(&self, key: &str) -> Option<String> {
        self.value(key).map(|value| value.to_string())
    }

    pub(crate) fn blame(&self, key: &str, cause: Error) -> Error {
        format!("{}: {cause}", self.syntax.name(key)).into()
    }

    fn value(&self, key: &str) -> Option<Value> {
        self.given.get(key).map(|given| match given {
            Given::Value(value) => value.clone(),
            Given::Path(path) => Value::Text(path.to_string_lossy().into_owned()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn given_and_default_values_are_settled_with_their_types() {
        let (given, mut files) =
            ([("angles".to_owned(), Given::Value(30_usize.into()))], Files::default());
        let mut keys = Keys::new(given, Syntax::Command, &mut files);
        assert_eq!(keys.or("angles", Rule::count(1..=60), 60_usize).unwrap(), 30);
        assert_eq!(keys.or("arc", Rule::number(), 180.0).unwrap(), 180.0);
        assert_eq!(keys.optional("detectors", Rule::count(1..=9)).unwrap(), None);
        assert!(keys.settled().values().eq(&[Value::Integer(30), Value::Number(180.0)]));

        let refusal = keys.required("angles", Rule::count(1..=9)).unwrap_err().to_string();
        assert_eq!(refusal, "--angles must be a whole number from 1 to 9, not 30");
    }
}
