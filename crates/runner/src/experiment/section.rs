//! A table of an experiment file, with errors that name the key and what it allows.

use std::collections::HashSet;
use std::fmt::Display;

use irmgl_methods::Value;
use irmgl_problems::Rule;
use irmgl_problems::internal::{UnknownKey, nearest_name};
use irmgl_results::Cause;

use super::lines::Lines;
use super::range;

type Result<T> = std::result::Result<T, Cause>;

#[derive(Debug, Clone)]
pub(super) struct Section {
    /// How messages begin, such as "[problem]: ".
    place: String,
    table: toml::Table,
    lines: Lines,
}

impl Section {
    pub(super) fn top(text: &str) -> Result<Self> {
        Ok(Self { place: String::new(), table: text.parse()?, lines: Lines::of(text)? })
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &str> {
        self.table.keys().map(String::as_str)
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.table.contains_key(key)
    }

    pub(super) fn fail(&self, cause: impl Display) -> Cause {
        format!("{}{cause}", self.place).into()
    }

    /// The same, with the line of `key`.
    pub(super) fn fail_at(&self, key: &str, cause: impl Display) -> Cause {
        match self.lines.0.get(key) {
            Some(key) => format!("line {}: {}", key.line, self.fail(cause)).into(),
            None => self.fail(cause),
        }
    }

    /// The same as [`fail`](Self::fail), and an unknown key also gets its line.
    pub(super) fn blame(&self, cause: Cause) -> Cause {
        match cause.downcast_ref::<UnknownKey>() {
            Some(unknown) => self.fail_at(&unknown.key, &cause),
            None => self.fail(cause),
        }
    }

    pub(super) fn allow(&self, known: &[&str]) -> Result<()> {
        match self.keys().find(|key| !known.contains(key)) {
            Some(key) => Err(self.blame(UnknownKey::new(key, known).into())),
            None => Ok(()),
        }
    }

    /// Fails if `key` is absent and misspelt. This is for a key that decides which others are allowed.
    pub(super) fn check_spelling_of(&self, key: &str) -> Result<()> {
        match nearest_name(key, self.keys()) {
            Some(found) if found != key => Err(self.fail_at(
                found,
                format_args!("{key} is missing, and there is {found:?}. Did you mean {key:?}?"),
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn section(&self, key: &str) -> Result<Option<Self>> {
        match self.table.get(key) {
            None => Ok(None),
            Some(toml::Value::Table(table)) => Ok(Some(Self {
                place: format!("{}[{key}]: ", self.place),
                table: table.clone(),
                lines: self.lines.inside(key, 0),
            })),
            Some(other) => {
                let form = if self.place.is_empty() {
                    format!("[{key}]")
                } else {
                    format!("{key} = {{ … }}")
                };
                Err(self
                    .fail(format_args!("{key} must be one table, {form}, not {}", kind_of(other))))
            }
        }
    }

    /// `[key]`, or every `[[key]]`.
    pub(super) fn sections(&self, key: &str) -> Result<Vec<Self>> {
        let Some(toml::Value::Array(items)) = self.table.get(key) else {
            return Ok(self.section(key)?.into_iter().collect());
        };
        let section =
            |(item, number): (&toml::Value, usize)| match item.as_table() {
                Some(table) => Ok(Self {
                    place: format!("{}[[{key}]] {number}: ", self.place),
                    table: table.clone(),
                    lines: self.lines.inside(key, number - 1),
                }),
                None => Err(self
                    .fail(format_args!("{key} must be tables, [[{key}]], not {}", kind_of(item)))),
            };
        items.iter().zip(1..).map(section).collect()
    }

    /// The same, and at least one.
    pub(super) fn required_sections(&self, key: &str) -> Result<Vec<Self>> {
        let sections = self.sections(key)?;
        if sections.is_empty() {
            return Err(format!("{key} is missing; add at least one [[{key}]] table").into());
        }
        Ok(sections)
    }

    /// This table with the keys of the `presets` that its key `preset` names. Its own keys win, and
    /// then those of the later preset.
    pub(super) fn with_presets(mut self, presets: Option<&Self>) -> Result<Self> {
        let names = self.list("preset", Rule::text())?.unwrap_or_default();
        self.table.remove("preset");
        for name in names.iter().rev() {
            let Some(preset) = presets.map(|all| all.section(name)).transpose()?.flatten() else {
                let known = Vec::from_iter(presets.into_iter().flat_map(Self::keys)).join(", ");
                let others = if known.is_empty() { known } else { format!("; it has {known}") };
                return Err(self.fail_at(
                    "preset",
                    format_args!("the file has no table [preset.{name}]{others}"),
                ));
            };
            if preset.has("preset") {
                return Err(
                    preset.fail("a preset cannot name another; list both where they are used")
                );
            }
            for (key, value) in preset.table {
                self.table.entry(key).or_insert(value);
            }
            for (key, lines) in preset.lines.0 {
                self.lines.0.entry(key).or_insert(lines);
            }
        }
        Ok(self)
    }

    fn scalar(&self, key: &str, item: &toml::Value) -> Result<Value> {
        Ok(match item {
            toml::Value::Boolean(value) => Value::Bool(*value),
            toml::Value::Integer(value) => Value::Integer(*value),
            toml::Value::Float(value) => Value::Number(*value),
            toml::Value::String(text) => Value::Text(text.clone()),
            other => {
                let found = kind_of(other);
                return Err(self.fail(format_args!(
                    "{key} must be a number, a name, true or false, not {found}"
                )));
            }
        })
    }

    pub(super) fn single(&self, key: &str) -> Result<Option<Value>> {
        self.table.get(key).map(|item| self.scalar(key, item)).transpose()
    }

    pub(super) fn optional<T: 'static>(&self, key: &str, rule: Rule<T>) -> Result<Option<T>> {
        self.has(key).then(|| self.required(key, rule)).transpose()
    }

    pub(super) fn required<T: 'static>(&self, key: &str, rule: Rule<T>) -> Result<T> {
        rule.require(key, self.single(key)?.as_ref()).map_err(|cause| self.fail(cause))
    }

    /// One value, a list or a range, as it stands.
    fn items(&self, key: &str) -> Result<Option<Vec<Value>>> {
        let values = match self.table.get(key) {
            None => return Ok(None),
            Some(toml::Value::Array(items)) => {
                items.iter().map(|item| self.scalar(key, item)).collect()
            }
            Some(toml::Value::Table(table)) => {
                self.section(key)?.iter().try_for_each(|range| range.allow(&range::KEYS))?;
                range::values(table).map_err(|cause| self.fail(format_args!("{key}: {cause}")))
            }
            Some(item) => self.scalar(key, item).map(|value| vec![value]),
        }?;
        if values.is_empty() {
            return Err(
                self.fail(format_args!("{key} is an empty list; it needs at least one value"))
            );
        }
        Ok(Some(values))
    }

    /// One value, or a list or a range of different ones.
    pub(super) fn values(&self, key: &str) -> Result<Option<Vec<Value>>> {
        let (values, mut seen) = (self.items(key)?, HashSet::new());
        match values.iter().flatten().find(|value| !seen.insert(value.to_string())) {
            Some(value) => Err(self.fail(format_args!("{key} lists {} twice", value.quoted()))),
            None => Ok(values),
        }
    }

    /// The same, each by `rule`.
    pub(super) fn list<T: 'static>(&self, key: &str, rule: Rule<T>) -> Result<Option<Vec<T>>> {
        self.values(key)?.map(|values| self.convert(key, &values, &rule)).transpose()
    }

    /// A list in which a value may stand more than once.
    pub(super) fn sequence<T: 'static>(&self, key: &str, rule: Rule<T>) -> Result<Option<Vec<T>>> {
        self.items(key)?.map(|values| self.convert(key, &values, &rule)).transpose()
    }

    fn convert<T: 'static>(&self, key: &str, values: &[Value], rule: &Rule<T>) -> Result<Vec<T>> {
        values
            .iter()
            .map(|value| rule.apply(key, value).map_err(|cause| self.fail(cause)))
            .collect()
    }

    pub(super) fn levels(&self) -> Result<Option<Vec<f64>>> {
        self.list("levels", Rule::non_negative().called("finite numbers, 0 or more"))
    }

    pub(super) fn seeds(&self) -> Result<Option<Vec<u64>>> {
        self.list(
            "seeds",
            Rule::new("a whole number, 0 or more", |value| Some(value.as_count()? as u64)),
        )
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
