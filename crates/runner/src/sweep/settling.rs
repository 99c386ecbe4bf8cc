//! The settings of runs that wait for `[tune]`, or whose start does.

use std::collections::HashMap;
use std::sync::Arc;

use irmgl_results::tuning::{Choice, Objective};
use irmgl_results::{Cache, Row};
use rayon::prelude::*;

use crate::experiment::Experiment;
use crate::experiment::run::{MethodSpec, Run};
use crate::experiment::selection::Shard;
use crate::experiment::start::Init;

/// A run of the experiment.
pub(super) struct Listed<'a> {
    /// As the file lists it.
    pub planned: &'a Run,
    /// With the settings that `[tune]` chose for it and its sources; `None` while a choice is open.
    pub settled: Option<Run>,
}

/// The runs of one shard.
pub(super) struct Settled<'a> {
    pub tuning_runs: Vec<Listed<'a>>,
    pub runs: Vec<Listed<'a>>,
}

impl<'a> Settled<'a> {
    /// Makes every choice whose tuning runs all have a `finished` row.
    pub(super) fn of(
        experiment: &'a Experiment,
        shard: Option<Shard>,
        cache: &Cache,
        finished: impl Fn(&Run) -> Option<Row> + Sync,
    ) -> Self {
        let (mut choices, mut tuning_runs) =
            (Choices { cache, chosen: HashMap::new() }, Vec::new());
        let planned: Vec<&Run> = experiment.tuning_runs_of(shard).collect();
        let objective = Objective::among(
            experiment.tuning_metric.unwrap_or_default(),
            &experiment.metric_styles(),
        );
        // The choice for a source comes before those for its followers.
        for tried in planned.chunk_by(|one, other| one.choice == other.choice) {
            let listed = |&planned: &&'a Run| Listed {
                planned,
                settled: choices.with_source(planned.clone()),
            };
            let listed: Vec<Listed<'a>> = tried.par_iter().map(listed).collect();
            let rows: Option<Vec<Row>> =
                listed.par_iter().map(|run| finished(run.settled.as_ref()?)).collect();
            if let Some(rows) = rows {
                let best = &Choice::among(&rows, objective).chosen().method;
                let place = rows.iter().position(|row| row.method == *best).unwrap_or(0);
                choices.chosen.insert(tried[0].choice, tried[place].method.clone());
            }
            tuning_runs.extend(listed);
        }
        let runs = experiment
            .runs_of(shard)
            .map(|planned| Listed { planned, settled: choices.settle(planned) });
        Self { runs: runs.collect(), tuning_runs }
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Listed<'a>> {
        self.tuning_runs.iter().chain(&self.runs)
    }
}

struct Choices<'a> {
    cache: &'a Cache,
    chosen: HashMap<Option<usize>, Arc<MethodSpec>>,
}

impl Choices<'_> {
    fn settle(&self, run: &Run) -> Option<Run> {
        let method = if run.choice.is_some() { self.chosen.get(&run.choice)? } else { &run.method };
        self.with_source(Run { method: method.clone(), ..run.clone() })
    }

    /// `run` with its own settings as they are, and those of its source settled.
    fn with_source(&self, mut run: Run) -> Option<Run> {
        let Init::Method(name) = run.method.start else { return Some(run) };
        let source = self.settle(run.source()?)?;
        run.init_digest = Some(self.cache.digest(&source.method_settings()).as_str().into());
        run.sources = vec![(name, source)];
        Some(run)
    }
}
