//! The manifest of a finished sweep.

use std::collections::{BTreeMap, HashSet};

use irmgl_core::InstructionSet;
use irmgl_problems::internal::Warning;
use irmgl_results::{
    CHOICE, FORMAT, Keyed, Manifest, Provenance, Row, Setting, describe, naming_keys, tuning,
};

use super::dependencies::CHANGED;
use crate::experiment::Experiment;

pub(super) fn of(
    experiment: &Experiment,
    rows: &[Row],
    tuning_runs: &[Row],
    threads: usize,
    provenance: Provenance,
) -> Manifest {
    let mut values = BTreeMap::<&str, BTreeMap<&str, HashSet<Setting>>>::new();
    for row in rows.iter().chain(tuning_runs) {
        let of_method = values.entry(row.text("method")).or_default();
        for (key, value) in row.entries().filter(|(key, _)| *key != CHOICE) {
            of_method.entry(key).or_default().insert(value);
        }
    }
    let owned = |(key, values): (&str, HashSet<Setting>)| {
        (key.to_owned(), values.iter().map(Setting::to_string).collect())
    };
    let metrics = experiment.metric_styles();
    let objective =
        tuning::Objective::among(experiment.tuning_metric.unwrap_or_default(), &metrics);
    let choices = tuning::choices(tuning_runs, objective);
    let doubts =
        rows.iter().filter(|row| !row.measures.is_broken() && !row.measures.message.is_empty());
    let mut warnings = experiment.warnings.clone();
    let keys = naming_keys(rows, &experiment.stated);
    let doubts = doubts.map(|row| Warning::about(describe(row, &keys), &row.measures.message));
    let of_tuning = tuning::warnings(&choices, &experiment.stated);
    let changed = provenance
        .dependencies
        .iter()
        .filter(|(_, digests)| digests.len() > 1 || digests.contains(CHANGED));
    let cause =
        "it changed during the sweep, so the table may mix its versions; run the experiment again";
    let changed = changed.map(|(name, _)| Warning::about(name, cause));
    warnings.extend(Warning::merged(doubts.chain(of_tuning).chain(changed)));
    Manifest {
        format: FORMAT,
        title: experiment.title.clone(),
        version: env!("CARGO_PKG_VERSION").into(),
        code: experiment.code.clone(),
        machine: machine(threads),
        inputs: experiment.inputs.clone(),
        settings: values
            .into_iter()
            .map(|(method, keys)| (method.into(), keys.into_iter().map(owned).collect()))
            .collect(),
        seeds: rows.iter().map(|row| row.seed).collect(),
        stated: experiment.stated.clone(),
        warnings,
        metrics,
        kinds: experiment.kinds.clone(),
        tuning_metric: experiment.tuning_metric.map(String::from),
        provenance,
        presentation: experiment.presentation.clone(),
        experiment: experiment.text.clone(),
    }
}

fn machine(threads: usize) -> BTreeMap<String, String> {
    let facts = [
        ("compiler", env!("IRMGL_COMPILER").to_owned()),
        ("system", format!("{} {}", std::env::consts::OS, std::env::consts::ARCH)),
        ("processor", processor().unwrap_or_else(|| "unknown".into())),
        ("instruction_set", InstructionSet::current().to_string()),
        ("threads", threads.to_string()),
    ];
    facts.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

fn processor() -> Option<String> {
    let info = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    Some(info.lines().find(|line| line.starts_with("model name"))?.split_once(':')?.1.trim().into())
}
