//! The `[[metric]]`s of an experiment. They score stored images, so a new one solves nothing.

use irmgl_core::Image;
use irmgl_results::{Cache, Cause, Dependency, Ending, Keyed, Measures, Record, Result, Score};

use super::dependencies::Dependencies;
use crate::experiment::metric::PythonMetric;
use crate::experiment::run::Run;

pub(super) struct Scorer<'a> {
    /// Each metric with the digest under which records keep its scores.
    metrics: Vec<(String, &'a PythonMetric)>,
}

impl<'a> Scorer<'a> {
    pub(super) fn new(metrics: &'a [PythonMetric], cache: &Cache) -> Self {
        Self {
            metrics: metrics
                .iter()
                .map(|metric| (cache.digest(&metric.settings), metric))
                .collect(),
        }
    }

    /// The metrics that apply to `run`, which ended with these `measures`.
    fn applying(&self, run: &Run, measures: &Measures) -> &[(String, &'a PythonMetric)] {
        let has_truth = run.get("peak").is_some();
        if has_truth && !measures.is_broken() { &self.metrics } else { &[] }
    }

    /// Whether `record` has a score from each metric, with dependencies that `hold`.
    pub(super) fn has_scored(
        &self,
        run: &Run,
        record: &Record,
        hold: impl Fn(&[(Dependency, String)]) -> bool,
    ) -> bool {
        let is_there = |digest| {
            record.scores.get(digest).is_some_and(|score: &Score| hold(&score.dependencies))
        };
        self.applying(run, &record.measures).iter().all(|(digest, _)| is_there(digest))
    }

    /// Whether a metric has yet to score `record`. One that failed is tried again.
    pub(super) fn is_pending(
        &self,
        run: &Run,
        record: &Record,
        dependencies: &Dependencies,
    ) -> bool {
        self.applying(run, &record.measures)
            .iter()
            .any(|(digest, _)| !is_sound(record, digest, dependencies))
    }

    /// Adds the scores that the stored record of `run` lacks, unless `cancelled` comes to hold.
    pub(super) fn score(
        &self,
        run: &Run,
        cache: &Cache,
        dependencies: &Dependencies,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<()> {
        let entry = cache.run(run, run.seed);
        let Some(mut record) = entry.load() else { return Ok(()) };
        let truth = cache
            .data(&run.case.settings, run.seed)
            .load()
            .and_then(|data| data.images.into_iter().nth(1));
        for (digest, metric) in self.applying(run, &record.measures) {
            if !is_sound(&record, digest, dependencies) && !cancelled() {
                let score =
                    compute(metric, run, record.images.first().zip(truth.as_ref()), dependencies)
                        .unwrap_or_else(|cause| Score {
                            value: Err(cause.to_string()),
                            dependencies: Vec::new(),
                        });
                record.scores.insert(digest.clone(), score);
            }
        }
        self.forget_others(&mut record);
        if cancelled() { Ok(()) } else { entry.store(&record) }
    }

    /// Drops the scores of metrics that the experiment no longer has.
    pub(super) fn forget_others(&self, record: &mut Record) {
        record.scores.retain(|digest, _| self.metrics.iter().any(|(known, _)| known == digest));
    }

    /// The measures of `record` with its scores. A metric that failed fails the row.
    pub(super) fn measures(&self, run: &Run, record: &Record) -> Measures {
        let mut measures = record.measures.clone();
        for (digest, metric) in self.applying(run, &record.measures) {
            match record.scores.get(digest).map(|score| &score.value) {
                Some(Ok(value)) => measures.numbers.push((metric.name, *value)),
                Some(Err(cause)) => {
                    measures.ending = Ending::Failed;
                    measures.message = format!("the metric {}: {cause}", metric.name);
                }
                None => {}
            }
        }
        measures
    }
}

fn is_sound(record: &Record, digest: &str, dependencies: &Dependencies) -> bool {
    record
        .scores
        .get(digest)
        .is_some_and(|score| score.value.is_ok() && dependencies.are_unchanged(&score.dependencies))
}

fn compute(
    metric: &PythonMetric,
    run: &Run,
    images: Option<(&Image, &Image)>,
    dependencies: &Dependencies,
) -> std::result::Result<Score, Cause> {
    let ((image, truth), scoring) =
        (images.ok_or("the true image is not stored")?, run.case.problem.scoring);
    dependencies.watch(&metric.outside);
    let (value, report) =
        metric.function.score(&scoring.cropped(image), &scoring.cropped(truth), scoring.planes)?;
    metric.outside.check_unchanged()?;
    Ok(Score { value: Ok(value), dependencies: dependencies.used_by(&metric.outside, &report) })
}
