//! The line on which each key of an experiment file stands.

use std::collections::BTreeMap;

use toml::de::{DeTable, DeValue};

/// The lines of one table's keys.
#[derive(Debug, Clone, Default)]
pub(super) struct Lines(pub BTreeMap<String, KeyLines>);

#[derive(Debug, Clone)]
pub(super) struct KeyLines {
    pub line: usize,
    /// The key's table, or each of its list of tables.
    tables: Vec<Lines>,
}

impl Lines {
    pub(super) fn of(text: &str) -> Result<Self, toml::de::Error> {
        let line_ends: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
        Ok(Self::of_table(DeTable::parse(text)?.get_ref(), &line_ends))
    }

    fn of_table(table: &DeTable<'_>, line_ends: &[usize]) -> Self {
        let mut lines = BTreeMap::new();
        for (key, value) in table {
            let values = match value.get_ref() {
                DeValue::Array(items) => items.iter().map(|item| item.get_ref()).collect(),
                other => vec![other],
            };
            let tables = values.into_iter().filter_map(DeValue::as_table);
            let tables = tables.map(|table| Self::of_table(table, line_ends)).collect();
            let line = 1 + line_ends.partition_point(|&end| end < key.span().start);
            lines.insert(key.get_ref().to_string(), KeyLines { line, tables });
        }
        Self(lines)
    }

    /// The lines of table number `index` under `key`.
    pub(super) fn inside(&self, key: &str, index: usize) -> Self {
        self.0.get(key).and_then(|key| key.tables.get(index)).cloned().unwrap_or_default()
    }
}
