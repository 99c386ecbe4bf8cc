//! What a command tells the user.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::time::Instant;

use irmgl_methods::Value;
use irmgl_scan::Geometry;
use serde::Serialize;

/// Printed on standard output, as a few lines or as JSON. Notes also go to standard error as they arise.
#[derive(Serialize)]
pub struct Summary {
    output: String,
    /// Slices, height, width and channels.
    pub shape: [usize; 4],
    #[serde(skip_serializing_if = "Option::is_none")]
    geometry: Option<ScanSummary>,
    #[serde(flatten)]
    pub method: Option<MethodSummary>,
    notes: Vec<String>,
    seconds: f64,
    #[serde(skip)]
    started: Instant,
}

#[derive(Serialize)]
struct ScanSummary {
    angles: usize,
    detectors: usize,
    center: f64,
}

#[derive(Serialize)]
pub struct MethodSummary {
    pub method: &'static str,
    pub init: String,
    pub parameters: BTreeMap<&'static str, Value>,
    pub noise_estimated: bool,
    /// One for each slice or colour channel.
    pub runs: Vec<Run>,
}

/// One solve, in the units of the data.
#[derive(Serialize)]
pub struct Run {
    pub index: usize,
    pub noise_std: f64,
    pub intensity_scale: f64,
    pub iterations: usize,
    pub stop: String,
    pub residual: f64,
    pub threshold: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_back_error: Option<f64>,
}

impl Summary {
    pub fn new(output: &Path) -> Self {
        let output = output.display().to_string();
        Self {
            output,
            shape: [1; 4],
            geometry: None,
            method: None,
            notes: Vec::new(),
            seconds: 0.0,
            started: Instant::now(),
        }
    }

    pub fn set_geometry(&mut self, geometry: &Geometry) {
        let (angles, detectors) = (geometry.sampling.angles.len(), geometry.sampling.detectors);
        self.geometry = Some(ScanSummary { angles, detectors, center: geometry.center() });
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        writeln!(std::io::stderr(), "note: {note}").ok();
        self.notes.push(note);
    }

    pub fn print(mut self, as_json: bool) -> anyhow::Result<()> {
        self.seconds = self.started.elapsed().as_secs_f64();
        let text =
            if as_json { serde_json::to_string_pretty(&self)? } else { self.lines().join("\n") };
        crate::progress::say(text);
        Ok(())
    }

    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(ScanSummary { angles, detectors, center }) = self.geometry {
            lines.push(format!(
                "geometry   {angles} angles, {detectors} detectors, axis at {center:.2}"
            ));
        }
        if let Some(MethodSummary { method, init, noise_estimated, runs, .. }) = &self.method {
            let span = |value: fn(&Run) -> f64, show: fn(f64) -> String| {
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
            let mut stops: Vec<&str> = runs.iter().map(|run| run.stop.as_str()).collect();
            stops.sort_unstable();
            stops.dedup();
            lines.push(format!(
                "method     {method} from {init}: {iterations} iterations, stop: {}",
                stops.join(", ")
            ));
            let (residual, target) =
                (span(|run| run.residual, rounded), span(|run| run.threshold, rounded));
            lines.push(format!("residual   {residual}, target {target}"));
            if runs.iter().any(|run| run.held_back_error.is_some()) {
                let error = span(|run| run.held_back_error.unwrap_or(f64::NAN), rounded);
                lines.push(format!(
                    "held back  relative error {error} on the views that were not used"
                ));
            }
        }
        let [slices, _, _, channels] = self.shape;
        let shape: Vec<_> = self.shape[usize::from(slices == 1)..4 - usize::from(channels == 1)]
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

/// Four significant digits.
pub fn rounded(value: f64) -> String {
    let text = format!("{value:.3e}");
    match text.parse::<f64>() {
        Ok(short) if short == 0.0 || (1e-4..1e6).contains(&short.abs()) => short.to_string(),
        _ => text,
    }
}
