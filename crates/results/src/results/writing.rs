//! Rows as the cells of `runs.csv` and `timings.csv`.

use std::collections::BTreeSet;

use crate::manifest::Manifest;
use crate::row::{FIRST_CALL, Row};
use crate::settings::{Keyed, LEADING, varying_keys};

/// The header, and then the cells of each row: the leading settings, the seed, `middle`, and the `trailing` settings.
fn table<'a>(
    rows: &'a [Row],
    middle: Vec<String>,
    cells: impl Fn(&Row) -> Vec<String> + 'a,
    trailing: BTreeSet<String>,
) -> impl Iterator<Item = Vec<String>> + 'a {
    let trailing: Vec<String> =
        trailing.into_iter().filter(|key| !LEADING.contains(&key.as_str())).collect();
    let leading = LEADING.map(String::from);
    let header = [&leading[..], &["seed".to_owned()], &middle, &trailing].concat();
    let line = move |row: &Row| {
        let values = |keys: &[String]| keys.iter().map(|key| row.spelled(key)).collect();
        [values(&leading), vec![row.seed.to_string()], cells(row), values(&trailing)].concat()
    };
    [header].into_iter().chain(rows.iter().map(line))
}

pub(crate) fn runs_table<'a>(
    rows: &'a [Row],
    manifest: &'a Manifest,
) -> impl Iterator<Item = Vec<String>> + 'a {
    let numbers = manifest.numbers();
    let columns = [&["iterations", "stop"], &numbers[..], &["message"]].concat();
    let columns = columns.into_iter().map(String::from).collect();
    let cells = move |Row { measures, .. }: &Row| {
        let number = |name: &&str| {
            measures.get(name).map_or(String::new(), |value| format!("{:?}", value as f32))
        };
        let first = [measures.iterations.to_string(), measures.ending.to_string()];
        first
            .into_iter()
            .chain(numbers.iter().map(number))
            .chain([measures.message.clone()])
            .collect()
    };
    let mut keys = BTreeSet::new();
    keys.extend(rows.iter().flat_map(|row| row.entries().map(|(key, _)| key)));
    table(rows, columns, cells, keys.into_iter().map(String::from).collect())
}

pub(super) fn timings_table<'a>(
    rows: &'a [Row],
    manifest: &Manifest,
) -> impl Iterator<Item = Vec<String>> + use<'a> {
    let has_first_calls = rows.iter().any(|row| row.is_first_call);
    let cells = move |row: &Row| {
        let seconds = row.seconds.map_or(String::new(), |seconds| format!("{seconds:.6}"));
        [seconds]
            .into_iter()
            .chain(has_first_calls.then(|| row.is_first_call.to_string()))
            .collect()
    };
    let columns = ["seconds"].into_iter().chain(has_first_calls.then_some(FIRST_CALL));
    let varying = varying_keys(rows, &manifest.stated);
    table(rows, columns.map(String::from).collect(), cells, varying.into_iter().collect())
}
