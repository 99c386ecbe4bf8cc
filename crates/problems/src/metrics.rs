//! The scores of a result. A new one is one more entry here.

use std::sync::Arc;

use irmgl_core::{Image, metrics};

use crate::error::Result;
use crate::scoring::Scoring;
use crate::solving::instance::Instance;

type Score = dyn Fn(&Image, &Instance, Scoring) -> Option<Result<f64>> + Send + Sync;

/// A name and a function.
#[derive(Clone)]
pub struct Metric {
    /// Its column in `runs.csv`.
    pub name: &'static str,
    /// Its heading in a table.
    pub title: &'static str,
    /// Its decimals in print.
    pub digits: usize,
    score: Arc<Score>,
}

/// In the order of the columns of `runs.csv`.
pub fn built_in_metrics() -> Vec<Metric> {
    vec![
        Metric::against_truth("re", "RE", 4, |image, truth, _| {
            Ok(metrics::relative_error(image, truth)?)
        }),
        Metric::against_truth("rmse", "RMSE", 4, |image, truth, _| {
            Ok(metrics::rmse(image, truth)?)
        }),
        Metric::against_truth("psnr", "PSNR", 2, |image, truth, scoring| {
            scoring.psnr(image, truth)
        }),
        Metric::against_truth("ssim", "SSIM", 4, |image, truth, scoring| {
            scoring.ssim(image, truth)
        }),
        Metric {
            name: "held_back",
            title: "Held-back error",
            digits: 4,
            score: Arc::new(|image, instance, _| instance.held_back_error(image).transpose()),
        },
    ]
}

impl Metric {
    pub(crate) fn against_truth(
        name: &'static str,
        title: &'static str,
        digits: usize,
        score: impl Fn(&Image, &Image, Scoring) -> Result<f64> + Send + Sync + 'static,
    ) -> Self {
        let score = move |image: &Image, instance: &Instance, scoring: Scoring| {
            let (image, truth) = (instance.windowed(image), instance.truth()?);
            Some(score(&scoring.cropped(&image), &scoring.cropped(truth), scoring))
        };
        Self { name, title, digits, score: Arc::new(score) }
    }

    /// The score of `image`, in the user's units; `None` if it does not apply to this problem.
    pub fn score(
        &self,
        image: &Image,
        instance: &Instance,
        scoring: Scoring,
    ) -> Result<Option<f64>> {
        (self.score)(image, instance, scoring).transpose()
    }
}
