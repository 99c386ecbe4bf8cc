//! A table of an experiment file, with errors that name the key and what it allows.

use std::collections::HashSet;
use std::fmt::Display;

use irmgl_methods::Value;

use crate::error::Cause;

type Result<T> = std::result::Result<T, Cause>;

#[derive(Debug, Clone)]
pub(crate) struct Section {
    /// How messages begin, such as "[problem]: ".
    pub place: String,
    table: toml::Table,
}

impl Section {
    pub(super) fn top(table: toml::Table) -> Self {
        Self { place: String::new(), table }
    }

    pub(super) fn keys(&self) -> Vec<String> {
        self.table.keys().cloned().collect()
    }

    pub(super) fn has_text(&self, key: &str, text: &str) -> bool {
        self.table.get(key).and_then(toml::Value::as_str) == Some(text)
    }

    pub(super) fn fail(&self, cause: impl Display) -> Cause {
        format!("{}{cause}", self.place).into()
    }

    pub(super) fn wrong(&self, key: &str, allowed: impl Display, value: &Value) -> Cause {
        self.fail(format_args!("{key} must be {allowed}, not {}", value.quoted()))
    }

    pub(super) fn missing(&self, key: &str, allowed: impl Display) -> Cause {
        self.fail(format_args!("{key} is missing; it must be {allowed}"))
    }

    pub(super) fn allow(&self, known: &[&str]) -> Result<()> {
        match self.table.keys().find(|key| !known.contains(&key.as_str())) {
            Some(key) => {
                Err(self.fail(format_args!("unknown key {key:?}; allowed: {}", known.join(", "))))
            }
            None => Ok(()),
        }
    }

    pub(super) fn section(&self, key: &str) -> Result<Option<Self>> {
        match self.table.get(key) {
            None => Ok(None),
            Some(toml::Value::Table(table)) => {
                Ok(Some(Self { place: format!("[{key}]: "), table: table.clone() }))
            }
            Some(other) => {
                Err(format!("{key} must be one table, [{key}], not {}", kind_of(other)).into())
            }
        }
    }

    /// `[key]`, or every `[[key]]`.
    pub(super) fn sections(&self, key: &str) -> Result<Vec<Self>> {
        match self.table.get(key) {
            Some(toml::Value::Array(items)) => {
                let section = |(item, number): (&toml::Value, usize)| match item.as_table() {
                    Some(table) => {
                        Ok(Self { place: format!("[[{key}]] {number}: "), table: table.clone() })
                    }
                    None => {
                        Err(format!("{key} must be tables, [[{key}]], not {}", kind_of(item))
                            .into())
                    }
                };
                items.iter().zip(1..).map(section).collect()
            }
            _ => Ok(self.section(key)?.into_iter().collect()),
        }
    }

    /// The same, and at least one.
    pub(super) fn required_sections(&self, key: &str) -> Result<Vec<Self>> {
        let sections = self.sections(key)?;
        if sections.is_empty() {
            return Err(format!("{key} is missing; add at least one [[{key}]] table").into());
        }
        Ok(sections)
    }

    fn scalar(&self, key: &str, item: &toml::Value) -> Result<Value> {
        Ok(match item {
            toml::Value::Boolean(value) => Value::Bool(*value),
            toml::Value::Integer(value) => Value::Integer(*value),
            toml::Value::Float(value) => Value::Number(*value),
            toml::Value::String(text) => Value::Text(text.clone()),
            other => {
                return Err(self.fail(format_args!(
                    "{key} must be a number, a name, true or false, not {}",
                    kind_of(other)
                )));
            }
        })
    }

    pub(super) fn single(&self, key: &str) -> Result<Option<Value>> {
        self.table.get(key).map(|item| self.scalar(key, item)).transpose()
    }

    /// The value of `key` through `convert`, which refuses what is not `allowed`.
    pub(super) fn get<T>(
        &self,
        key: &str,
        allowed: impl Display,
        convert: impl Fn(&Value) -> Option<T>,
    ) -> Result<Option<T>> {
        self.single(key)?
            .map(|value| convert(&value).ok_or_else(|| self.wrong(key, allowed, &value)))
            .transpose()
    }

    pub(super) fn text(&self, key: &str) -> Result<Option<String>> {
        self.get(key, "text in quotes", |value| value.as_text().map(String::from))
    }

    pub(super) fn choice(&self, key: &str, names: &[&'static str]) -> Result<Option<&'static str>> {
        let find =
            |value: &Value| names.iter().copied().find(|&name| value.as_text() == Some(name));
        self.get(key, format_args!("one of {}", names.join(", ")), find)
    }

    pub(super) fn count(&self, key: &str, least: usize, most: usize) -> Result<Option<usize>> {
        let within =
            |value: &Value| value.as_count().filter(|count| (least..=most).contains(count));
        self.get(key, format_args!("a whole number from {least} to {most}"), within)
    }

    pub(super) fn number(&self, key: &str) -> Result<Option<f64>> {
        self.get(key, "a finite number", |value| {
            value.as_number().filter(|number| number.is_finite())
        })
    }

    pub(super) fn positive(&self, key: &str) -> Result<Option<f64>> {
        let positive =
            |value: &Value| value.as_number().filter(|number| number.is_finite() && *number > 0.0);
        self.get(key, "a finite number above 0", positive)
    }

    /// One value or a list of different ones.
    pub(super) fn list<T>(
        &self,
        key: &str,
        allowed: &str,
        convert: impl Fn(&Value) -> Option<T>,
    ) -> Result<Option<Vec<T>>> {
        let Some(items) = self.items(key) else { return Ok(None) };
        if items.is_empty() {
            return Err(
                self.fail(format_args!("{key} is an empty list; it needs at least one value"))
            );
        }
        let mut seen = HashSet::new();
        let converted = items.iter().map(|item| {
            let value = self.scalar(key, item)?;
            if !seen.insert(value.to_string()) {
                return Err(self.fail(format_args!("{key} lists {} twice", value.quoted())));
            }
            convert(&value).ok_or_else(|| self.wrong(key, allowed, &value))
        });
        converted.collect::<Result<_>>().map(Some)
    }

    pub(super) fn levels(&self) -> Result<Option<Vec<f64>>> {
        let level = |value: &Value| {
            value.as_number().filter(|level| level.is_finite() && *level >= 0.0).map(f64::abs)
        };
        self.list("levels", "finite numbers, 0 or more", level)
    }

    fn items(&self, key: &str) -> Option<&[toml::Value]> {
        self.table
            .get(key)
            .map(|item| item.as_array().map_or(std::slice::from_ref(item), Vec::as_slice))
    }

    /// How many sections [`Self::sweep`] gives, without making them.
    pub(super) fn sweep_len(&self, except: &[&str]) -> usize {
        let swept = self.table.keys().filter(|key| !except.contains(&key.as_str()));
        swept.fold(1, |count, key| {
            count.saturating_mul(self.items(key).map_or(1, |items| items.len().max(1)))
        })
    }

    /// One section for each combination of the lists, leaving out the keys in `except`.
    pub(super) fn sweep(&self, except: &[&str]) -> Result<Vec<Self>> {
        let mut points = vec![Self { place: self.place.clone(), table: toml::Table::new() }];
        for key in self.table.keys().filter(|key| !except.contains(&key.as_str())) {
            self.list(key, "", |_| Some(()))?;
            let with = |point: &Self, item: &toml::Value| {
                let mut point = point.clone();
                point.table.insert(key.clone(), item.clone());
                point
            };
            let items = self.items(key).unwrap_or_default();
            points = points
                .iter()
                .flat_map(|point| items.iter().map(move |item| with(point, item)))
                .collect();
        }
        Ok(points)
    }
}

fn kind_of(item: &toml::Value) -> String {
    match item {
        toml::Value::Array(_) => "a list".into(),
        toml::Value::Table(_) => "a table".into(),
        toml::Value::Datetime(_) => "a date".into(),
        toml::Value::String(text) => format!("{text:?}"),
        other => format!("a value of type {}", other.type_str()),
    }
}
