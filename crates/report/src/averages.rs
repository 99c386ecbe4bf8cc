//! Means and deviations of groups of values, by polars.

use polars_core::prelude::*;

/// A mean, with the sample standard deviation if there are several values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Statistic {
    pub mean: f64,
    pub spread: Option<f64>,
}

/// The column that holds the values, and after [`averaged`] their mean.
pub(crate) const VALUE: &str = "value";
const SPREAD: &str = "spread";

/// A row for each combination of `keys`, in the order of first appearance, with the mean and the
/// deviation of its values.
#[allow(deprecated, reason = "the lazy interface that replaces it takes twenty minutes to compile")]
pub(crate) fn averaged(frame: &DataFrame, keys: &[&str]) -> PolarsResult<DataFrame> {
    if frame.height() == 0 {
        let mut empty = frame.select(keys.iter().copied().chain([VALUE]))?;
        empty.with_column(Column::new_empty(SPREAD.into(), &DataType::Float64))?;
        return Ok(empty);
    }
    let grouped = frame.group_by_stable(keys.iter().copied())?.select([VALUE]);
    let (mut means, spreads) = (grouped.mean()?, grouped.std(1)?);
    means.rename("value_mean", VALUE.into())?;
    means.with_column(spreads[keys.len()].clone().with_name(SPREAD.into()))?;
    Ok(means)
}

/// The statistic in each row of a frame from [`averaged`].
pub(crate) fn statistics(frame: &DataFrame) -> PolarsResult<Vec<Option<Statistic>>> {
    let [means, spreads] = [VALUE, SPREAD].map(|name| frame.column(name));
    let statistic = |(mean, spread): (Option<f64>, Option<f64>)| {
        Some(Statistic { mean: mean?, spread: spread.filter(|spread| spread.is_finite()) })
    };
    Ok(means?.f64()?.iter().zip(spreads?.f64()?.iter()).map(statistic).collect())
}

/// The values of a column of indices.
pub(crate) fn indices(frame: &DataFrame, name: &str) -> PolarsResult<Vec<usize>> {
    Ok(frame.column(name)?.u32()?.iter().flatten().map(|index| index as usize).collect())
}
