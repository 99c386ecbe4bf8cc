//! The columns that say which run a row is: its settings for programs, and its names for readers.

use irmgl_results::{Keyed, Layout, STAND_IN, Settings};

use super::table::{Cell, Table};
use crate::groups::{Group, Groups};
use crate::naming::{init_name, method_name};

pub(super) fn name_rows(
    table: &mut Table,
    layout: Layout,
    groups: &Groups<'_>,
    rows: &[&Group<'_>],
) {
    let names = &groups.names;
    let has = |key: &&str| rows.iter().any(|group| !group.first().text(key).is_empty());
    let varying = names.problem_keys.iter().chain(&groups.method_keys).map(String::as_str);
    let others: Vec<&str> =
        varying.filter(|key| !["noise", "label", STAND_IN].contains(key)).collect();
    let mut keys = vec!["noise", "method", "init"];
    keys.extend(Some(STAND_IN).filter(has));
    keys.extend(others.iter().filter(|key| !["method", "init"].contains(key)));
    keys.extend(Some("label").filter(has));
    for key in keys {
        table.column(key, "", rows.iter().map(|group| Cell::text(group.first().spelled(key))));
    }

    let mut print = |title: &str, text: &dyn Fn(&Settings) -> String| {
        let settings = rows.iter().map(|group| names.files.in_settings(group.first()));
        table.column("", title, settings.map(|settings| Cell::Text(text(&settings))));
    };
    let noise = |settings: &Settings| settings.spelled("noise");
    let named: &[&str] = match layout {
        Layout::Sweep | Layout::Suite => return name_rows_in_print(table, groups, rows),
        Layout::CtNoise => {
            print("δ", &noise);
            print("Ψ", &|settings| init_name(settings.text("init"), settings.get(STAND_IN)));
            &["init"]
        }
        Layout::CtMethods => {
            print(if names.problem_keys.contains(&"noise".into()) { "δ" } else { "" }, &noise);
            print("Method", &|settings| {
                method_name(settings, &["method", "init"].map(String::from))
            });
            &["method", "init"]
        }
        Layout::Deblur => {
            print("δ", &noise);
            &[]
        }
    };
    for key in
        others.into_iter().chain(Some("label").filter(has)).filter(|key| !named.contains(key))
    {
        print(key, &|settings| settings.spelled(key));
    }
    let block = if layout == Layout::CtMethods { "method" } else { "noise" };
    table.rule_between(rows.iter().map(|group| group.first().get(block)));
}

/// The problem and the method, by the names that they have in the figures.
fn name_rows_in_print(table: &mut Table, groups: &Groups<'_>, rows: &[&Group<'_>]) {
    let names = &groups.names;
    table.problem_column(
        &names.problem_column(&Vec::from_iter(rows.iter().map(|group| group.first()))),
    );
    table.column("", "Method", rows.iter().map(|group| Cell::text(&group.name)));
    // A name leaves out the settings that change together with the problem.
    let is_in_name = |key: &&String| {
        names.method_keys.contains(key) || ["method", "label"].contains(&key.as_str())
    };
    for key in groups.method_keys.iter().filter(|key| !is_in_name(key)) {
        let value =
            |group: &&Group<'_>| Some(names.files.printed(group.first().get(key)?).to_string());
        table.column(
            "",
            key,
            rows.iter().map(|group| Cell::Text(value(group).unwrap_or_default())),
        );
    }
}
