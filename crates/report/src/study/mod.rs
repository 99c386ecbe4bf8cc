//! Methods compared over several images. The unit is the image: its seeds are averaged first.

pub(crate) mod paired;
mod reference;
mod signed_rank;

use std::collections::{HashMap, HashSet};

use irmgl_results::statistics::{deviation, median};
use irmgl_results::{Better, Ending, Keyed, Row};
use paired::Paired;
use polars_core::prelude::*;

use crate::averages::{Statistic, VALUE, averaged, indices, statistics};
use crate::groups::{Group, Groups, gather, sound_value};
use crate::naming::condition;

/// One method at one noise level and geometry.
#[derive(Default)]
pub(crate) struct Outcome<'a> {
    /// Its runs on each image; none where the method was not run.
    pub images: Vec<&'a Group<'a>>,
    /// How many images other methods were run on, and it was not.
    pub not_run: usize,
    statistics: Vec<(&'a str, Statistic)>,
    /// Against the reference, in each of [`Study::tested`].
    comparisons: Vec<(&'a str, Paired)>,
}

/// The score of one image; `None` if a seed has none, since the others' mean would flatter the method.
pub(crate) fn image_score(image: &Group<'_>, measure: &str) -> Option<f64> {
    let is_whole =
        image.rows.iter().all(|row| sound_value(row, measure).is_some_and(|value| !value.is_nan()));
    image.unbounded(measure).next().or(image.mean(measure)).filter(|_| is_whole)
}

impl Outcome<'_> {
    /// Over the images whose score is finite.
    pub(crate) fn get(&self, measure: &str) -> Option<Statistic> {
        self.statistics.iter().find(|(name, _)| *name == measure).map(|(_, statistic)| *statistic)
    }

    /// Against the reference, unless it is the reference or shares no image with it.
    pub(crate) fn paired(&self, measure: &str) -> Option<&Paired> {
        self.comparisons.iter().find(|(name, _)| *name == measure).map(|(_, paired)| paired)
    }

    /// Whether the truth chose its iterates.
    pub(crate) fn is_bound(&self) -> bool {
        self.runs().any(|row| row.is_bound())
    }

    fn runs(&self) -> impl Iterator<Item = &Row> {
        self.images.iter().flat_map(|image| image.rows.iter().copied())
    }

    /// The median and the standard deviation of the sound runs' times. First calls count only if
    /// there are no others.
    pub(crate) fn time(&self) -> Option<(f64, Option<f64>)> {
        let times = |of_first_calls: bool| -> Vec<f64> {
            let runs = self
                .runs()
                .filter(|row| row.is_first_call == of_first_calls && !row.measures.is_broken());
            runs.filter_map(|row| row.seconds).collect()
        };
        let times =
            Some(times(false)).filter(|later| !later.is_empty()).unwrap_or_else(|| times(true));
        Some((median(&times)?, deviation(&times)))
    }

    /// Whether its time is that of first calls, for lack of others.
    pub(crate) fn has_only_first_calls(&self) -> bool {
        self.runs().all(|row| row.is_first_call)
    }

    /// Whether any of its runs returned its start without a step.
    pub(crate) fn took_no_step(&self) -> bool {
        self.runs().any(|row| row.measures.took_no_step())
    }

    /// How many images have no score.
    pub(crate) fn missing(&self, measure: &str) -> usize {
        let failed = self.images.iter().filter(|image| image_score(image, measure).is_none());
        failed.count() + self.not_run
    }

    /// How many have an infinite one.
    pub(crate) fn exact(&self, measure: &str) -> usize {
        self.images
            .iter()
            .filter(|image| image_score(image, measure).is_some_and(f64::is_infinite))
            .count()
    }

    /// How many runs ended at the cap.
    pub(crate) fn capped(&self) -> usize {
        self.images.iter().map(|image| image.ended(Ending::MaxIterations)).sum()
    }
}

/// One noise level and geometry.
pub(crate) struct Condition<'a> {
    /// One of its runs.
    pub row: &'a Row,
    /// For each of the study's methods.
    pub outcomes: Vec<Outcome<'a>>,
}

pub(crate) struct Study<'a> {
    pub methods: Vec<&'a str>,
    pub conditions: Vec<Condition<'a>>,
    /// The index of the method that the others are tested against.
    pub reference: usize,
    /// The measures in which they are tested: the PSNR, and each `[[metric]]`.
    pub tested: Vec<(&'a str, Better)>,
    /// Why that may not be the one that the user meant.
    pub warnings: Vec<String>,
}

/// One method on one image, by the indices that polars groups by.
struct Entry<'a> {
    condition: u32,
    method: u32,
    image: &'a Group<'a>,
}

impl<'a> Study<'a> {
    /// `None` unless there are several true images.
    pub(crate) fn of(groups: &'a Groups<'a>) -> PolarsResult<Option<Self>> {
        let simulated = || groups.all.iter().filter(|group| group.first().get("image").is_some());
        if simulated().map(|group| group.first().text("image")).collect::<HashSet<_>>().len() < 2 {
            return Ok(None);
        }
        let by_method = gather(simulated(), |group| group.method);
        let methods: Vec<&str> = by_method.iter().map(|same| same[0].name.as_str()).collect();
        let numbers: PlHashMap<usize, u32> =
            by_method.iter().map(|same| same[0].method).zip(0..).collect();
        let (mut conditions, mut entries) = (Vec::new(), Vec::new());
        let by_condition = gather(simulated(), |group| condition(group.first(), groups.manifest));
        for (same, condition) in by_condition.into_iter().zip(0..) {
            let mut outcomes: Vec<Outcome<'a>> =
                methods.iter().map(|_| Outcome::default()).collect();
            for &image in &same {
                let method = numbers[&image.method];
                outcomes[method as usize].images.push(image);
                entries.push(Entry { condition, method, image });
            }
            let images: HashSet<_> = same.iter().map(|group| group.first().text("image")).collect();
            for outcome in &mut outcomes {
                outcome.not_run = images.len().saturating_sub(outcome.images.len());
            }
            conditions.push(Condition { row: same[0].first(), outcomes });
        }
        let firsts: Vec<&Group<'_>> = by_method.iter().map(|same| same[0]).collect();
        let (reference, warning) =
            reference::choose(groups.manifest.presentation.reference.as_deref(), &firsts);
        let own =
            || groups.manifest.own_metrics().map(|(metric, better)| (metric.name.as_str(), better));
        let tested: Vec<_> = [("psnr", Better::Higher)].into_iter().chain(own()).collect();
        let mut study = Self {
            methods,
            conditions,
            reference,
            tested: tested.clone(),
            warnings: Vec::from_iter(warning),
        };
        let lacks_reference = |one: &&Condition<'_>| one.outcomes[reference].images.is_empty();
        if let Some(unpaired) =
            study.conditions.iter().find(lacks_reference).filter(|_| firsts.len() > 1)
        {
            let (name, place) = (study.methods[reference], groups.names.condition(unpaired.row));
            study.warnings.push(format!("the reference {name} lacks runs, as at {place}, and nothing is compared where it has none"));
        }
        // Times are not averaged; see `Outcome::time`.
        for measure in ["iterations"].into_iter().chain(groups.manifest.numbers()) {
            study.add_statistics(&scores(&entries, measure)?, measure)?;
        }
        for (measure, better) in tested {
            study.add_comparisons(measure, better);
        }
        Ok(Some(study))
    }

    fn add_statistics(&mut self, scores: &DataFrame, measure: &'a str) -> PolarsResult<()> {
        let is_finite: BooleanChunked = scores
            .column(VALUE)?
            .f64()?
            .iter()
            .map(|score| score.is_some_and(f64::is_finite))
            .collect();
        let means = averaged(&scores.filter(&is_finite)?, &["condition", "method"])?;
        let places = indices(&means, "condition")?.into_iter().zip(indices(&means, "method")?);
        for ((condition, method), statistic) in places.zip(statistics(&means)?) {
            self.conditions[condition].outcomes[method]
                .statistics
                .extend(statistic.map(|statistic| (measure, statistic)));
        }
        Ok(())
    }

    fn add_comparisons(&mut self, measure: &'a str, better: Better) {
        for condition in &mut self.conditions {
            let scored = |outcome: &Outcome<'a>| -> Vec<(&str, f64)> {
                let score = |image: &&Group<'_>| {
                    Some((image.first().text("image"), image_score(image, measure)?))
                };
                outcome.images.iter().filter_map(score).collect()
            };
            let reference: HashMap<&str, f64> =
                scored(&condition.outcomes[self.reference]).into_iter().collect();
            for (method, outcome) in condition.outcomes.iter_mut().enumerate() {
                let difference = |(image, score): (&str, f64)| Some(score - reference.get(image)?);
                let differences: Vec<f64> =
                    scored(outcome).into_iter().filter_map(difference).collect();
                if method != self.reference && !differences.is_empty() {
                    outcome.comparisons.push((measure, Paired::of(&differences, better)));
                }
            }
        }
        paired::correct(
            self.conditions
                .iter_mut()
                .flat_map(|condition| &mut condition.outcomes)
                .flat_map(|outcome| &mut outcome.comparisons)
                .filter(|(name, _)| *name == measure)
                .map(|(_, paired)| paired),
        );
    }
}

/// The score of each method on each image that has one.
fn scores(entries: &[Entry<'_>], measure: &str) -> PolarsResult<DataFrame> {
    let scored: Vec<_> = entries
        .iter()
        .filter_map(|entry| Some((entry, image_score(entry.image, measure)?)))
        .collect();
    df!(
        "condition" => Vec::from_iter(scored.iter().map(|(entry, _)| entry.condition)),
        "method" => Vec::from_iter(scored.iter().map(|(entry, _)| entry.method)),
        VALUE => Vec::from_iter(scored.iter().map(|(_, score)| *score)),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{manifest, row};

    /// Each method on the images a, b and c, on which it scores 0, 1 and 2 dB above its own level.
    fn rows(methods: &[(&str, f32)]) -> Vec<Row> {
        let on_image = |(image, bonus): (&str, f32)| {
            let problem = format!("image={image} noise=1");
            methods.iter().map(move |(method, level)| row(&problem, method, level + bonus))
        };
        [("a", 0.0), ("b", 1.0), ("c", 2.0)].into_iter().flat_map(on_image).collect()
    }

    fn with_study(rows: &[Row], reference: &str, check: impl FnOnce(&Study<'_>)) {
        let manifest = manifest(Some(reference));
        let groups = Groups::of(rows, &manifest).unwrap();
        check(&Study::of(&groups).unwrap().unwrap());
    }

    #[test]
    fn a_method_and_a_start_of_one_name_are_not_pooled() {
        let rows = rows(&[("method=tv init=fbp", 30.0), ("method=none init=tv", 20.0)]);
        with_study(&rows, "tv", |study| {
            let [method, start] = &study.conditions[0].outcomes[..] else { panic!() };
            assert_eq!([method, start].map(|one| one.get("psnr").unwrap().mean), [31.0, 21.0]);
            let paired = start.paired("psnr").unwrap();
            assert_eq!(
                (paired.pairs, paired.difference, paired.p_value),
                (3, Some(-10.0), Some(0.25))
            );
            assert!(study.warnings.is_empty());
        });
    }

    #[test]
    fn an_image_that_a_method_was_not_run_on_is_missing_from_its_mean() {
        let rows = rows(&[("method=tv", 30.0), ("method=cgls", 20.0)]);
        with_study(&rows[..5], "tv", |study| {
            let missing = study.conditions[0].outcomes.iter().map(|one| one.missing("psnr"));
            assert_eq!(Vec::from_iter(missing), [0, 1]);
        });
    }

    #[test]
    fn a_reference_that_is_absent_or_swept_is_named() {
        let rows =
            rows(&[("method=cgls", 20.0), ("method=tv tau=1", 30.0), ("method=tv tau=2", 25.0)]);
        with_study(&rows, "landweber", |study| {
            let expected = "the reference landweber is not among these runs. The others are compared with CGLS";
            assert_eq!(study.warnings, [expected]);
        });
        with_study(&rows, "tv", |study| {
            assert!(
                study.warnings[0].contains("2 settings") && study.warnings[0].ends_with("TV tau=1")
            );
        });
    }

    #[test]
    fn the_time_is_the_median_without_the_first_call() {
        let mut rows = rows(&[("method=tv", 30.0)]);
        rows.iter_mut()
            .zip([90.0, 1.0, 2.0])
            .for_each(|(row, seconds)| row.seconds = Some(seconds));
        let assert_time = |rows: &[Row], expected| {
            with_study(rows, "tv", |study| {
                assert_eq!(study.conditions[0].outcomes[0].time().unwrap().0, expected)
            });
        };
        assert_time(&rows, 2.0);
        rows[0].is_first_call = true;
        assert_time(&rows, 1.5);
        rows.iter_mut().for_each(|row| row.is_first_call = true);
        assert_time(&rows, 2.0);
    }
}
