//! `manifest.json`: what was computed, by which code, on which machine.

use std::collections::{BTreeMap, BTreeSet};

use irmgl_core::InstructionSet;
use serde::{Deserialize, Serialize};

use crate::cache::CODE;
use crate::experiment::FORMAT;
use crate::{Experiment, Layout, Published, Row};

/// The provenance of a results folder. It names no path, host or date.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    /// The version of the folder's format.
    pub format: usize,
    /// The experiment's title.
    pub title: String,
    /// The layout of its tables and figures.
    pub layout: Layout,
    /// The version of irmgl.
    pub version: String,
    /// The fingerprint of the code that computed the runs.
    pub code: String,
    /// The compiler, system, processor, instruction set and thread count.
    pub machine: BTreeMap<String, String>,
    /// The BLAKE3 hash of each input file.
    pub inputs: BTreeMap<String, String>,
    /// For each method, every value that each setting took, defaults included.
    pub settings: BTreeMap<String, BTreeMap<String, BTreeSet<String>>>,
    /// The seeds.
    pub seeds: BTreeSet<u64>,
    /// The keys that the experiment file sets itself; a method's as `method.key`.
    pub stated: BTreeSet<String>,
    /// The values to compare with.
    pub published: Vec<Published>,
    /// The experiment file's text.
    pub experiment: String,
}

impl Manifest {
    pub(crate) fn new(experiment: &Experiment, rows: &[Row], threads: usize) -> Self {
        let mut settings = BTreeMap::<_, BTreeMap<_, BTreeSet<_>>>::new();
        for row in rows {
            let of_method = settings.entry(row.setting("method").to_owned()).or_default();
            for (key, value) in &row.settings {
                of_method.entry(key.clone()).or_default().insert(value.clone());
            }
        }
        let machine = [
            ("compiler", env!("IRMGL_COMPILER").to_owned()),
            ("system", format!("{} {}", std::env::consts::OS, std::env::consts::ARCH)),
            ("processor", processor().unwrap_or_else(|| "unknown".into())),
            ("instruction_set", InstructionSet::current().to_string()),
            ("threads", threads.to_string()),
        ];
        Self {
            format: FORMAT,
            title: experiment.title.clone(),
            layout: experiment.layout,
            version: env!("CARGO_PKG_VERSION").into(),
            code: CODE.into(),
            machine: machine.into_iter().map(|(key, value)| (key.into(), value)).collect(),
            inputs: experiment.inputs.hashes.clone(),
            settings,
            seeds: rows.iter().map(|row| row.seed).collect(),
            stated: experiment.stated.clone(),
            published: experiment.published.clone(),
            experiment: experiment.text.clone(),
        }
    }
}

fn processor() -> Option<String> {
    let info = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    Some(info.lines().find(|line| line.starts_with("model name"))?.split_once(':')?.1.trim().into())
}
