//! One problem as the user described it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use irmgl_methods::Value;

use crate::error::{Error, Result, refuse};
use crate::input::files::{Files, InputFile};
use crate::input::rule::Rule;
use crate::input::syntax::Syntax;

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
        self.files.warnings.insert(warning.into());
    }

    #[doc(hidden)]
    pub fn allow(&self, known: &[&str]) -> Result<()> {
        match self.given.keys().find(|key| !known.contains(&key.as_str())) {
            Some(key) => refuse!("unknown key {key:?}; allowed: {}", known.join(", ")),
            None => Ok(()),
        }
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
