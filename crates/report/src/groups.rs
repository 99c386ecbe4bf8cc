//! Runs that differ only in their seed, with means and spreads.

pub(crate) use irmgl_results::gather;
use irmgl_results::{Ending, Keyed, Layout, Manifest, Row, varying_keys};
use polars_core::prelude::*;

use crate::averages::{Statistic, VALUE, averaged, indices, statistics};
use crate::naming::Names;

pub(crate) struct Group<'a> {
    pub rows: Vec<&'a Row>,
    /// Its method's number and name; see [`Names::method`].
    pub method: usize,
    pub name: String,
    statistics: Vec<(&'a str, Statistic)>,
}

/// `measure` of a run that neither failed nor diverged.
pub(crate) fn sound_value(row: &Row, measure: &str) -> Option<f64> {
    row.measures.get(measure).filter(|_| !row.measures.is_broken())
}

impl<'a> Group<'a> {
    pub(crate) fn first(&self) -> &'a Row {
        self.rows[0]
    }

    /// Over the runs that neither failed nor diverged, and whose value is finite.
    pub(crate) fn get(&self, measure: &str) -> Option<Statistic> {
        self.statistics.iter().find(|(name, _)| *name == measure).map(|(_, statistic)| *statistic)
    }

    pub(crate) fn mean(&self, measure: &str) -> Option<f64> {
        self.get(measure).map(|statistic| statistic.mean)
    }

    /// The values that no mean can hold: infinite ones, and NaN.
    pub(crate) fn unbounded(&self, measure: &str) -> impl Iterator<Item = f64> {
        self.rows
            .iter()
            .filter_map(move |row| sound_value(row, measure))
            .filter(|value| !value.is_finite())
    }

    /// The mean of [`Measures::quality`](irmgl_results::Measures::quality), for putting groups in order.
    pub(crate) fn quality(&self) -> f64 {
        let quality = |row: &&Row| {
            row.measures.quality().filter(|quality| !row.measures.is_broken() && !quality.is_nan())
        };
        let sum: Option<f64> = self.rows.iter().map(quality).sum();
        sum.map_or(f64::NEG_INFINITY, |sum| sum / self.rows.len() as f64)
    }

    pub(crate) fn ended(&self, ending: Ending) -> usize {
        self.rows.iter().filter(|row| row.measures.ending == ending).count()
    }
}

pub(crate) struct Groups<'a> {
    pub manifest: &'a Manifest,
    pub all: Vec<Group<'a>>,
    pub names: Names<'a>,
    /// The keys of the methods that a table with a row for each group needs as columns.
    pub method_keys: Vec<String>,
}

impl<'a> Groups<'a> {
    pub(crate) fn of(rows: &'a [Row], manifest: &'a Manifest) -> PolarsResult<Self> {
        let gathered = gather(rows, |&row| (&row.problem, &row.method));
        let firsts: Vec<&Row> = gathered.iter().map(|rows| rows[0]).collect();
        let names = Names::of(&firsts, manifest);
        let mut method_keys = match manifest.presentation.layout {
            // Also those that change together with the problem, or their effect would pass for its.
            Layout::Sweep => varying_keys(
                &Vec::from_iter(firsts.iter().map(|row| &row.method)),
                &manifest.stated,
            ),
            _ => varying_keys(&firsts, &manifest.stated),
        };
        method_keys.retain(|key| firsts.iter().any(|row| row.method.get(key).is_some()));

        let group = |rows: Vec<&'a Row>| {
            let (method, name) = names.method(rows[0]);
            Group { rows, method, name, statistics: Vec::new() }
        };
        let mut all: Vec<Group<'a>> = gathered.into_iter().map(group).collect();
        for measure in ["iterations"].into_iter().chain(manifest.numbers()) {
            let finite = all.iter().zip(0u32..).flat_map(|(group, number)| {
                let values = group.rows.iter().filter_map(move |row| sound_value(row, measure));
                values.filter(|value| value.is_finite()).map(move |value| (number, value))
            });
            let (numbers, values): (Vec<u32>, Vec<f64>) = finite.unzip();
            let frame = averaged(&df!("group" => numbers, VALUE => values)?, &["group"])?;
            for (number, statistic) in
                indices(&frame, "group")?.into_iter().zip(statistics(&frame)?)
            {
                all[number].statistics.extend(statistic.map(|statistic| (measure, statistic)));
            }
        }
        Ok(Self { manifest, all, names, method_keys })
    }

    /// The groups of each problem and noise level.
    pub(crate) fn by_problem(&self) -> Vec<Vec<&Group<'a>>> {
        gather(&self.all, |group| &group.first().problem)
    }
}
