//! Our runs beside published values, and which of several settings comes closest to them.

pub(crate) mod verdict;

use std::collections::BTreeSet;

use irmgl_results::{
    Keyed, Published, Row, Setting, Settings, differing_keys, display_name, varying_keys,
};
use verdict::{CRITERIA, Criterion, Pair, Verdict};

use crate::groups::{Groups, gather};
use crate::naming::init_name;

/// This share of runs that never stop weighs as much as one measure at the limit of "close".
pub(crate) const TOLERATED_SHARE: f64 = 0.1;

/// A published row with our means and the verdict, apart from the runs behind them.
#[derive(Clone)]
pub struct Compared {
    pub(crate) published: Published,
    pub(crate) verdict: Option<Verdict>,
    /// What our figures call the method.
    pub(crate) ours: String,
    stand_in: Option<Setting>,
    /// For each measure that both sides have, the published value and ours.
    points: Vec<(&'static str, (f64, f64))>,
}

impl Compared {
    pub(crate) fn of(pair: &Pair<'_>) -> Self {
        let point = |&Criterion { measure, .. }: &Criterion| {
            Some((measure, pair.printed(measure).zip(pair.ours.mean(measure))?))
        };
        Self {
            published: pair.published.clone(),
            verdict: pair.verdict(),
            ours: pair.ours.name.clone(),
            stand_in: pair.stand_in(),
            points: CRITERIA.into_iter().filter_map(point).collect(),
        }
    }

    /// The published value and ours.
    pub(crate) fn point(&self, criterion: &Criterion) -> Option<(f64, f64)> {
        self.points.iter().find(|(measure, _)| *measure == criterion.measure).map(|found| found.1)
    }

    /// The method with its start.
    pub(crate) fn name(&self) -> String {
        let Published { method, init, .. } = &self.published;
        let start = init_name(init, self.stand_in);
        if method == "none" { start } else { format!("{}+{start}", display_name(method)) }
    }

    /// The name of the rows that are counted together.
    pub(crate) fn family(&self) -> String {
        match self.published.method.as_str() {
            _ if self.stand_in.is_some() => self.name(),
            "none" => "the starts alone".into(),
            method => display_name(method).into(),
        }
    }
}

/// One way to read a publication: a method's settings, the same for all its rows.
pub(crate) struct Reading<'a> {
    pub pairs: Vec<Pair<'a>>,
    /// Its place among the readings of its method, from 1.
    pub rank: usize,
}

impl Reading<'_> {
    pub(crate) fn first(&self) -> &Row {
        self.pairs[0].ours.first()
    }

    fn method(&self) -> &str {
        &self.pairs[0].published.method
    }

    pub(crate) fn gaps(&self, criterion: &Criterion) -> impl Iterator<Item = f64> {
        self.pairs.iter().filter_map(|pair| pair.gap(criterion))
    }

    pub(crate) fn mean_gap(&self, criterion: &Criterion) -> Option<f64> {
        let count = self.gaps(criterion).count();
        (count > 0).then(|| self.gaps(criterion).sum::<f64>() / count as f64)
    }

    /// The mean of our value minus the published one.
    pub(crate) fn mean_difference(&self, measure: &str) -> Option<f64> {
        let difference = |pair: &Pair<'_>| Some(pair.ours.mean(measure)? - pair.printed(measure)?);
        let differences: Vec<f64> = self.pairs.iter().filter_map(difference).collect();
        (!differences.is_empty()).then(|| irmgl_results::statistics::mean(&differences))
    }

    /// How many rows have `verdict`, of those with a stand-in for their start or of the others.
    pub(crate) fn count(&self, verdict: Verdict, with_stand_in: bool) -> usize {
        let counted = self.pairs.iter().filter(|pair| pair.stand_in().is_some() == with_stand_in);
        counted.filter(|pair| pair.verdict() == Some(verdict)).count()
    }

    pub(crate) fn has_stand_ins(&self) -> bool {
        self.pairs.iter().any(|pair| pair.stand_in().is_some())
    }

    pub(crate) fn runs(&self) -> usize {
        self.pairs.iter().map(|pair| pair.ours.rows.len()).sum()
    }

    pub(crate) fn never_stopped(&self) -> usize {
        self.pairs.iter().map(Pair::never_stopped).sum()
    }

    /// The mean gaps, each in units of its limit for "close", and the runs that never stop.
    pub(crate) fn distance(&self) -> f64 {
        let scaled = |criterion: &&Criterion| Some(self.mean_gap(criterion)? / criterion.close_gap);
        let unstopped = self.never_stopped() as f64 / self.runs() as f64;
        CRITERIA.iter().filter_map(scaled).sum::<f64>() + unstopped / TOLERATED_SHARE
    }
}

/// Every published row with every setting that stands for it.
pub(crate) struct Agreement<'a> {
    /// Method by method, the closest first.
    pub readings: Vec<Reading<'a>>,
    /// The keys that tell the readings of one method apart; none if nothing is swept.
    pub swept_keys: Vec<String>,
    /// How many published rows have no run.
    pub unmatched: usize,
}

impl<'a> Agreement<'a> {
    pub(crate) fn of(
        published: &'a [Published],
        stated: &BTreeSet<String>,
        groups: &'a Groups<'a>,
    ) -> Self {
        let counterparts = |published: &'a Published| -> Vec<Pair<'a>> {
            let ours = groups.all.iter().filter(|ours| published.names(ours.first()));
            ours.map(|ours| Pair { published, ours }).collect()
        };
        let by_row: Vec<_> = published.iter().map(counterparts).collect();
        // A key that only changes from row to row, such as a cap for each level, is no rival reading.
        // Labels tell readings apart by themselves, so only runs with one label are compared.
        let rows = |pairs: &Vec<Pair<'a>>| {
            gather(pairs.iter().map(|pair| pair.ours.first()), |row| row.get("label"))
        };
        let rivalling: BTreeSet<&str> =
            by_row.iter().flat_map(rows).flat_map(|rows| differing_keys(&rows)).collect();
        let has_rival_labels = by_row.iter().any(|pairs| rows(pairs).len() > 1);
        let identity = |pair: &Pair<'a>| -> Settings {
            let counts = |key: &str| {
                key == "method" || (key == "label" && has_rival_labels) || rivalling.contains(key)
            };
            pair.ours.first().entries().filter(|(key, _)| counts(key)).collect()
        };
        let unmatched = by_row.iter().filter(|pairs| pairs.is_empty()).count();
        let all = gather(by_row.into_iter().flatten(), identity);
        let all = all.into_iter().map(|pairs| Reading { pairs, rank: 0 });

        let (mut readings, mut swept_keys) = (Vec::new(), Vec::new());
        for mut rivals in gather(all, |reading| reading.method().to_owned()) {
            // A reading of a few easy rows must not pass one of all rows.
            rivals.sort_by(|a, b| {
                b.pairs.len().cmp(&a.pairs.len()).then(a.distance().total_cmp(&b.distance()))
            });
            let identities: Vec<_> = rivals.iter().map(|one| identity(&one.pairs[0])).collect();
            for key in varying_keys(&identities, stated) {
                if !swept_keys.contains(&key) {
                    swept_keys.push(key);
                }
            }
            readings.extend(rivals.into_iter().zip(1..).map(|(one, rank)| Reading { rank, ..one }));
        }
        Self { readings, swept_keys, unmatched }
    }

    pub(crate) fn is_sweep(&self) -> bool {
        !self.swept_keys.is_empty()
    }

    /// The rows of each method's closest reading.
    pub(crate) fn best(&self) -> Reading<'a> {
        let best = self.readings.iter().filter(|reading| reading.rank == 1);
        Reading { pairs: best.flat_map(|reading| reading.pairs.clone()).collect(), rank: 1 }
    }
}
