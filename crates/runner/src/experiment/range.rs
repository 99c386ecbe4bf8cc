//! `{ from = 0.1, to = 10, count = 5, scale = "log" }` in place of a list.

use irmgl_methods::Value;
use irmgl_results::Cause;
use serde::Deserialize;

use crate::experiment::run::MAX_RUNS;

pub(super) const KEYS: [&str; 5] = ["from", "to", "count", "scale", "whole"];

#[derive(Deserialize)]
struct Range {
    from: f64,
    to: f64,
    count: usize,
    #[serde(default)]
    scale: Scale,
    /// Whether the values are rounded to whole numbers, as for a count of steps.
    #[serde(default)]
    whole: bool,
}

#[derive(Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Scale {
    #[default]
    Linear,
    Log,
}

/// The values, with both ends. They are whole numbers if both ends and all between them are.
pub(super) fn values(table: &toml::Table) -> Result<Vec<Value>, Cause> {
    let Range { from, to, count, scale, whole } = table.clone().try_into().map_err(|error: toml::de::Error| {
        let cause = error.message();
        format!("a range is {{ from = A, to = B, count = N }}, with scale = \"log\" or whole = true if you like: {cause}")
    })?;
    if !(2..=MAX_RUNS).contains(&count) || !(to - from).is_normal() {
        return Err(format!(
            "a range needs two different finite ends, and a count from 2 to {MAX_RUNS}"
        )
        .into());
    }
    if scale == Scale::Log && from.min(to) <= 0.0 {
        return Err("the ends of a logarithmic range must be above 0".into());
    }
    let has_whole_ends = table["from"].is_integer() && table["to"].is_integer();
    let value = |index: usize| {
        let share = index as f64 / (count - 1) as f64;
        // Rounding gives short values that are the same on every machine. Each moves by at most a
        // thousandth of a step.
        let (exact, step) = match scale {
            Scale::Linear => (from + share * (to - from), (to - from).abs() / (count - 1) as f64),
            Scale::Log => {
                let (exact, ratio) =
                    (from * (to / from).powf(share), (to / from).ln().abs() / (count - 1) as f64);
                (exact, exact * ratio.min(1.0))
            }
        };
        let decimals = 3 - step.log10().floor() as i32;
        match index {
            0 => from,
            last if last == count - 1 => to,
            _ => {
                format!("{}e{}", (exact * 10f64.powi(decimals)).round(), -decimals)
                    .parse()
                    .unwrap_or(exact)
                    + 0.0
            }
        }
    };
    let mut numbers: Vec<f64> = (0..count).map(value).collect();
    if whole || (has_whole_ends && numbers.iter().all(|number| number.fract() == 0.0)) {
        numbers.dedup_by_key(|number| number.round());
        return Ok(numbers.iter().map(|number| Value::Integer(number.round() as i64)).collect());
    }
    Ok(numbers.into_iter().map(Value::Number).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelled(range: &str) -> String {
        match values(&range.replace(", ", "\n").parse().unwrap()) {
            Ok(values) => values.iter().map(Value::quoted).collect::<Vec<_>>().join(" "),
            Err(cause) => cause.to_string(),
        }
    }

    #[test]
    fn ranges_give_short_values_and_whole_ones_between_whole_ends() {
        assert_eq!(spelled("from = -0.1, to = 0.2, count = 4"), "-0.1 0.0 0.1 0.2");
        assert_eq!(spelled("from = 2, to = 16, count = 4, scale = 'log'"), "2 4 8 16");
        assert_eq!(
            spelled("from = 1e-3, to = 0.01, count = 3, scale = 'log'"),
            "0.001 0.003162 0.01"
        );
        assert_eq!(spelled("from = 1, to = 10, count = 3"), "1.0 5.5 10.0");
        assert_eq!(
            spelled("from = 1, to = 9, count = 7, scale = 'log', whole = true"),
            "1 2 3 4 6 9"
        );
        assert!(spelled("from = 0, to = 1, count = 3, scale = 'log'").contains("above 0"));
        assert!(spelled("from = 0, to = 1, steps = 3").contains("count"));
    }
}
