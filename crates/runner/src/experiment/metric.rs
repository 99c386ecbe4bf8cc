//! The `[[metric]]` tables.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use irmgl_outside::{Host, PythonFunction, Role};
use irmgl_problems::Rule;
use irmgl_problems::internal::{Files, Warning};
use irmgl_results::{Better, Cause, MeasureStyle, Setting, Settings};
use ustr::ustr;

use super::outside::{self, Outside, OutsideSpec};
use super::section::Section;

const KEYS: [&str; 8] =
    ["name", "python", "better", "digits", "parameters", "depends", "timeout", "threads"];

/// Single precision has no more.
const MAX_DIGITS: usize = 9;

/// A Python function that scores a result against the truth.
pub(crate) struct PythonMetric {
    pub name: &'static str,
    pub style: MeasureStyle,
    pub function: PythonFunction,
    pub outside: OutsideSpec,
    /// All that its value depends on, but for what it imports.
    pub settings: Settings,
}

/// Reads every `[[metric]]` of `file`. No name may be among the columns that are `taken`.
pub(super) fn read_all(
    file: &Section,
    taken: &BTreeSet<String>,
    files: &mut Files,
    host: &Arc<Host>,
) -> Result<Vec<PythonMetric>, Cause> {
    let mut metrics: Vec<PythonMetric> = Vec::new();
    for section in file.sections("metric")? {
        let metric = PythonMetric::read(&section, files, host)?;
        if taken.contains(metric.name) || metrics.iter().any(|other| other.name == metric.name) {
            return Err(section.fail_at(
                "name",
                format_args!("runs.csv has a column {} already; choose another name", metric.name),
            ));
        }
        metrics.push(metric);
    }
    Ok(metrics)
}

impl PythonMetric {
    fn read(section: &Section, files: &mut Files, host: &Arc<Host>) -> Result<Self, Cause> {
        section.allow(&KEYS)?;
        let names = Rule::new("a letter, and then letters, digits, _ and -", |value| {
            let is_allowed = |letter: char| letter.is_alphanumeric() || "_-".contains(letter);
            let is_name =
                |name: &&str| name.starts_with(char::is_alphabetic) && name.chars().all(is_allowed);
            value.as_text().filter(is_name).map(|name| ustr(name).as_str())
        });
        let name = section.required("name", names)?;
        let better = section.optional("better", Rule::choice(&["higher", "lower"]))?;
        if better.is_none() {
            let cause = "the metric has no key better, so a higher value counts as better";
            files.warnings.insert(Warning::about(name, cause));
        }
        let style = MeasureStyle {
            name: name.into(),
            title: name.into(),
            digits: section.optional("digits", Rule::count(0..=MAX_DIGITS))?.unwrap_or(4),
            better: Some(if better == Some("lower") { Better::Lower } else { Better::Higher }),
        };

        let mut parameters = BTreeMap::new();
        for (key, values) in outside::parameters(section)? {
            let [value] = <[_; 1]>::try_from(values).map_err(|_| {
                section.fail(format_args!("{key} must be one value; write one [[metric]] for each"))
            })?;
            parameters.insert(key, value);
        }
        let outside = Outside::read_function(section, files)?;
        let own = outside.settings.iter().map(|(key, value)| (key.to_string(), *value));
        let of_parameters = parameters
            .iter()
            .map(|(key, value)| (format!("parameters.{key}"), Setting::with_exact_type(value)));
        let settings = own.chain(of_parameters).collect();
        let (function, outside) = outside
            .function(Role::Metric, parameters, host)
            .map_err(|cause| section.fail(cause))?;
        Ok(Self { name, style, function, outside, settings })
    }
}
