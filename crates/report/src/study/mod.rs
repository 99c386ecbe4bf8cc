//! Methods compared over several images. The unit is the image: its seeds are averaged first.

pub(crate) mod paired;
mod signed_rank;

use std::collections::HashSet;

use irmgl_results::{Ending, Keyed, Row};
use paired::Paired;
use polars::prelude::*;

use crate::averages::{Statistic, VALUE, averaged, indices, statistics};
use crate::groups::{Group, Groups, gather, sound_value};
use crate::naming::geometry;

pub(crate) const MEASURES: [&str; 4] = ["psnr", "ssim", "iterations", "seconds"];

/// One method at one noise level and geometry.
#[derive(Default)]
pub(crate) struct Outcome<'a> {
    /// Its runs on each image; none where the method was not run.
    pub images: Vec<&'a Group<'a>>,
    statistics: Vec<(&'static str, Statistic)>,
    /// Against the reference.
    pub paired: Option<Paired>,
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

    /// How many images have no score.
    pub(crate) fn missing(&self, measure: &str) -> usize {
        self.images.iter().filter(|image| image_score(image, measure).is_none()).count()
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
}

/// One method on one image, by the indices that polars groups and joins on.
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
        let by_method = gather(simulated(), |group| group.name.as_str());
        let methods: Vec<&str> = by_method.iter().map(|same| same[0].name.as_str()).collect();
        let numbers: PlHashMap<&str, u32> = methods.iter().copied().zip(0..).collect();
        let (mut conditions, mut entries) = (Vec::new(), Vec::new());
        let by_condition = gather(simulated(), |group| {
            (geometry(group.first(), groups.manifest), group.first().get("noise"))
        });
        for (same, condition) in by_condition.into_iter().zip(0..) {
            let mut outcomes: Vec<Outcome<'a>> =
                methods.iter().map(|_| Outcome::default()).collect();
            for &image in &same {
                let method = numbers[image.name.as_str()];
                outcomes[method as usize].images.push(image);
                entries.push(Entry { condition, method, image });
            }
            conditions.push(Condition { row: same[0].first(), outcomes });
        }
        let wanted = groups.manifest.presentation.reference.as_deref();
        let find =
            |key: &str| by_method.iter().position(|same| Some(same[0].first().text(key)) == wanted);
        let mut study =
            Self { methods, conditions, reference: find("label").or(find("method")).unwrap_or(0) };
        for measure in MEASURES {
            study.add_statistics(&scores(&entries, measure)?, measure)?;
        }
        study.add_comparisons(&scores(&entries, "psnr")?)?;
        Ok(Some(study))
    }

    fn add_statistics(&mut self, scores: &DataFrame, measure: &'static str) -> PolarsResult<()> {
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

    fn add_comparisons(&mut self, scores: &DataFrame) -> PolarsResult<()> {
        let is_reference = scores.column("method")?.u32()?.equal(self.reference as u32);
        let (reference, others) = (scores.filter(&is_reference)?, scores.filter(&!is_reference)?);
        let pairs =
            others.inner_join(&reference, ["condition", "image"], ["condition", "image"])?;
        // A join keeps no order, and the order of a sum shows in its last digits.
        let pairs = pairs.sort(["condition", "method", "image"], SortMultipleOptions::default())?;
        let differences = (pairs.column(VALUE)? - pairs.column("value_right")?)?;
        let places = indices(&pairs, "condition")?.into_iter().zip(indices(&pairs, "method")?);
        for same in gather(places.zip(differences.f64()?.iter().flatten()), |(place, _)| *place) {
            let ((condition, method), differences) =
                (same[0].0, Vec::from_iter(same.iter().map(|(_, difference)| *difference)));
            self.conditions[condition].outcomes[method].paired = Some(Paired::of(&differences));
        }
        paired::correct(
            self.conditions
                .iter_mut()
                .flat_map(|condition| &mut condition.outcomes)
                .filter_map(|outcome| outcome.paired.as_mut()),
        );
        Ok(())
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
        "image" => Vec::from_iter(scored.iter().map(|(entry, _)| entry.image.first().text("image"))),
        VALUE => Vec::from_iter(scored.iter().map(|(_, score)| *score)),
    )
}
