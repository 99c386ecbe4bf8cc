//! A linear or logarithmic axis with round ticks.

use std::ops::Range;

#[derive(Debug, Clone)]
pub(super) struct Axis {
    logarithmic: bool,
    /// The ends, as logarithms on a logarithmic axis.
    low: f64,
    high: f64,
    /// Whether it only sets things side by side, and so has no ticks.
    is_nominal: bool,
}

impl Axis {
    fn shows(logarithmic: bool, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !logarithmic)
    }

    pub(super) fn spanning(values: impl Iterator<Item = f64>, logarithmic: bool) -> Self {
        let placed = values
            .filter(|&value| Self::shows(logarithmic, value))
            .map(|value| if logarithmic { value.log10() } else { value });
        let (low, high) = placed.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let margin = if high - low > 1e-6 * high.abs() {
            0.04 * (high - low)
        } else {
            0.5f64.max(0.05 * high.abs())
        };
        Self {
            logarithmic,
            low: if low == 0.0 && !logarithmic { 0.0 } else { low - margin },
            high: high + margin,
            is_nominal: false,
        }
    }

    /// The same with half a place more at each end, and no ticks.
    pub(super) fn nominal(self) -> Self {
        Self { low: self.low - 0.5, high: self.high + 0.5, is_nominal: true, ..self }
    }

    fn ticks(&self) -> Vec<f64> {
        let Range { start, end } = self.range();
        if self.logarithmic {
            let decades = self.low.floor() as i32..=self.high.ceil() as i32;
            let stride = ((self.high - self.low) / 6.0).ceil() as i32;
            for mantissas in [&[1.0][..], &[1.0, 3.0], &[1.0, 2.0, 5.0], &[1.0, 2.0, 3.0, 5.0, 7.0]]
            {
                let ticks = decades.clone().filter(|decade| decade % stride.max(1) == 0);
                let ticks = ticks.flat_map(|decade| {
                    mantissas.iter().map(move |mantissa| mantissa * 10f64.powi(decade))
                });
                let ticks: Vec<_> = ticks.filter(|tick| (start..=end).contains(tick)).collect();
                if ticks.len() >= 3 {
                    return ticks;
                }
            }
        }
        let decade = 10f64.powf(((end - start) / 6.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|mantissa| mantissa * decade)
            .find(|step| (end - start) / step <= 6.0);
        let step = step.unwrap_or(10.0 * decade);
        ((start / step).ceil() as i64..=(end / step).floor() as i64)
            .map(|tick| tick as f64 * step)
            .collect()
    }

    pub(super) fn labelled_ticks(&self) -> Vec<(f64, String)> {
        let ticks = if self.is_nominal { Vec::new() } else { self.ticks() };
        ticks.iter().copied().zip(number_labels(&ticks, 6)).collect()
    }

    /// Where `value` is between the pixels of the `first` and the `last` end, if the axis can show it.
    pub(super) fn place(&self, value: f64, first: i32, last: i32) -> Option<i32> {
        let placed = if self.logarithmic { value.log10() } else { value };
        let share = (placed - self.low) / (self.high - self.low);
        Self::shows(self.logarithmic, value)
            .then(|| first + (share * f64::from(last - first)).round() as i32)
    }

    fn range(&self) -> Range<f64> {
        if self.logarithmic {
            10f64.powf(self.low)..10f64.powf(self.high)
        } else {
            self.low..self.high
        }
    }
}

/// `values` to so many significant digits, all with a power of ten if one is very large or small.
pub(super) fn number_labels(values: &[f64], digits: usize) -> Vec<String> {
    let round = |value: &f64| format!("{value:.*e}", digits - 1).parse().unwrap_or(*value);
    let rounded: Vec<f64> = values.iter().map(round).collect();
    let is_ordinary = |value: f64| value == 0.0 || !value.is_finite();
    let are_plain =
        rounded.iter().all(|&value| is_ordinary(value) || (1e-4..1e5).contains(&value.abs()));
    let label = |value: f64| {
        if are_plain || is_ordinary(value) {
            return (value + 0.0).to_string();
        }
        let scientific = format!("{value:e}");
        let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
        let raise = |c: char| {
            c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
        };
        let factor = if mantissa == "1" { String::new() } else { format!("{mantissa}·") };
        format!("{factor}10{}", exponent.chars().map(raise).collect::<String>())
    };
    rounded.into_iter().map(|value| label(value).replace('-', "−")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_axis_has_one_notation() {
        let labels = |low: f64, high: f64| {
            let axis = Axis::spanning([low, high].into_iter(), true);
            axis.labelled_ticks().into_iter().map(|(_, label)| label).collect::<Vec<_>>()
        };
        assert_eq!(labels(1e3, 1e5), ["10³", "10⁴", "10⁵"]);
        assert_eq!(labels(0.1, 10.0), ["0.1", "1", "10"]);
    }
}
