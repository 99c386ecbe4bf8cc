//! What a command prints when it is done.

use irmgl_own_data::{MethodSummary, PlaneSummary, ScanSummary, Summary};
use irmgl_problems::internal::rounded;
use serde::Serialize;

/// Printed on standard output, as a few lines or as JSON.
#[derive(Serialize)]
pub struct Conclusion {
    pub output: String,
    #[serde(flatten)]
    pub summary: Summary,
    pub seconds: f64,
}

impl Conclusion {
    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(ScanSummary { angles, detectors, center, projector, .. }) =
            self.summary.geometry
        {
            lines.push(format!(
                "geometry   {angles} angles, {detectors} detectors, axis at {center:.2}, {projector} projector"
            ));
        }
        if let Some(MethodSummary { method, init, noise_estimated, verdict, runs, .. }) =
            &self.summary.method
        {
            let span = |value: fn(&PlaneSummary) -> f64, show: fn(f64) -> String| {
                let [least, most] = [f64::min, f64::max]
                    .map(|pick| runs.iter().map(value).reduce(pick).map(show).unwrap_or_default());
                if least == most { least } else { format!("{least} to {most}") }
            };
            let source = if *noise_estimated { "estimated from the data" } else { "as given" };
            lines.push(format!(
                "noise      standard deviation {}, {source}",
                span(|run| run.noise_std, rounded)
            ));
            let iterations = span(|run| run.iterations as f64, |count| count.to_string());
            let mut stops: Vec<String> = runs.iter().map(|run| run.stop.to_string()).collect();
            stops.sort_unstable();
            stops.dedup();
            lines.push(format!(
                "method     {method} from {init}: {iterations} iterations, stop: {}",
                stops.join(", ")
            ));
            let (residual, target) =
                (span(|run| run.residual, rounded), span(|run| run.threshold, rounded));
            lines.push(format!("residual   {residual}, target {target}"));
            lines.push(format!("verdict    {verdict}"));
            if runs.iter().any(|run| run.held_back_error.is_some()) {
                let error = span(|run| run.held_back_error.unwrap_or(f64::NAN), rounded);
                lines.push(format!(
                    "held back  relative error {error} on the views that were not used"
                ));
            }
        }
        let [slices, _, _, channels] = self.summary.shape;
        let shape: Vec<_> = self.summary.shape
            [usize::from(slices == 1)..4 - usize::from(channels == 1)]
            .iter()
            .map(usize::to_string)
            .collect();
        lines.push(format!(
            "wrote      {} ({}) in {:.2} s",
            self.output,
            shape.join("×"),
            self.seconds
        ));
        lines
    }
}
