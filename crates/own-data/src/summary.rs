//! What became of the user's data.
#![allow(missing_docs, reason = "the fields of the JSON summary, which docs/own-data.md describes")]

use std::collections::BTreeMap;

use irmgl_core::{ParallelGeometry, Stop};
use irmgl_methods::Value;
use irmgl_scan::Geometry;
use serde::{Serialize, Serializer};

#[derive(Serialize, Default)]
pub struct Summary {
    /// Slices, height, width and channels.
    pub shape: [usize; 4],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub geometry: Option<ScanSummary>,
    #[serde(flatten)]
    pub method: Option<MethodSummary>,
    /// All that was assumed or repaired.
    pub notes: Vec<String>,
}

impl Summary {
    pub fn has_diverged(&self) -> bool {
        self.method.iter().flat_map(|method| &method.runs).any(|run| run.stop == Stop::Diverged)
    }
}

#[derive(Serialize)]
pub struct ScanSummary {
    pub angles: usize,
    pub detectors: usize,
    pub center: f64,
    pub pixel_size: f64,
    pub detector_spacing: f64,
    /// The pixels on each side of the image that were solved for too.
    pub margin: usize,
    pub projector: &'static str,
}

impl ScanSummary {
    pub fn of(geometry: &Geometry) -> Self {
        let ParallelGeometry { ref angles, detectors, pixel_size, detector_spacing, .. } =
            geometry.sampling;
        let (angles, center) = (angles.len(), geometry.center());
        let projector = geometry.chosen_projector().name();
        Self { angles, detectors, center, pixel_size, detector_spacing, margin: 0, projector }
    }
}

#[derive(Serialize)]
pub struct MethodSummary {
    pub method: &'static str,
    pub init: String,
    pub parameters: BTreeMap<&'static str, Value>,
    pub noise_estimated: bool,
    /// The first of the runs' verdicts that is a warning, if any is.
    pub verdict: &'static str,
    /// One for each slice or colour channel.
    pub runs: Vec<PlaneSummary>,
}

/// One solve, in the units of the data.
#[derive(Serialize)]
pub struct PlaneSummary {
    pub index: usize,
    pub noise_std: f64,
    pub intensity_scale: f64,
    pub iterations: usize,
    #[serde(serialize_with = "as_text")]
    pub stop: Stop,
    pub residual: f64,
    pub threshold: f64,
    /// `good`, `unchecked`, or the likely cause of a bad image.
    pub verdict: &'static str,
    /// The share of the data that neither the image nor noise explains.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub misfit: Option<f64>,
    /// The axis of this slice of a scan.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub center: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_back_error: Option<f64>,
}

fn as_text<S: Serializer>(stop: &Stop, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(stop)
}
