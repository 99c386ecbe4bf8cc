//! What changed between two sets of results, and whether by more than chance.

mod judging;
mod pairing;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub use judging::{Change, ERROR_RATE, Tolerances, Verdict};
use pairing::Side;

use crate::error::Result;
use crate::manifest::Manifest;
use crate::results::read_rows;
use crate::settings::{Keyed, describe, naming_keys};
use crate::storage::paths::{MANIFEST, RUNS, current_file};

/// The comparison of two folders.
#[derive(Debug, Clone, Default)]
pub struct Diff {
    /// The number of runs on both sides.
    pub paired: usize,
    /// The settings that changed.
    pub changes: Vec<Change>,
    /// Runs on the new side only.
    pub added: Vec<String>,
    /// Runs on the old side only.
    pub missing: Vec<String>,
    /// Input files whose contents differ between the sides.
    pub changed_inputs: Vec<String>,
}

/// Pairs the runs of two folders, and judges each setting that changed.
pub fn compare(old: &Path, new: &Path, tolerances: Tolerances) -> Result<Diff> {
    let mut hashes = BTreeMap::<String, BTreeSet<String>>::new();
    let mut used = BTreeMap::<String, BTreeSet<_>>::new();
    let (mut stated, mut metrics) = (BTreeSet::new(), Vec::new());
    let mut read = |folder: &Path| -> Result<_> {
        let manifest =
            current_file(folder, MANIFEST).exists().then(|| Manifest::read(folder)).transpose()?;
        let rows = read_rows(folder, RUNS, manifest.as_ref())?;
        match manifest {
            Some(manifest) => {
                // The new side is read last, and says which way each metric is better.
                metrics = manifest.own_metrics().map(|(metric, _)| metric.clone()).collect();
                stated.extend(manifest.stated);
                for (name, digests) in manifest.provenance.dependencies {
                    used.entry(name).or_default().insert(digests);
                }
                for (name, hash) in manifest.inputs {
                    hashes.entry(name).or_default().insert(hash);
                }
            }
            None => {
                stated.extend(rows.iter().flat_map(Keyed::entries).map(|(key, _)| key.to_owned()))
            }
        }
        Ok(rows)
    };
    let (old_rows, new_rows) = (read(old)?, read(new)?);
    let (old, new) = (Side::of(old, &old_rows, &stated)?, Side::of(new, &new_rows, &stated)?);
    let identities: Vec<_> =
        old.settings.iter().chain(&new.settings).map(|setting| &setting.identity).collect();
    let shown = naming_keys(&identities, &stated);

    hashes.retain(|_, versions| versions.len() > 1);
    used.retain(|name, versions| versions.len() > 1 && !hashes.contains_key(name));
    let mut diff = Diff {
        changed_inputs: hashes.into_keys().chain(used.into_keys()).collect(),
        ..Diff::default()
    };
    let mut changed = Vec::new();
    for (old, new) in pairing::pair(&old, &new) {
        for (list, here, there) in [(&mut diff.missing, old, new), (&mut diff.added, new, old)] {
            let Some(here) = here else { continue };
            let alone = here
                .runs
                .keys()
                .filter(|seed| !there.is_some_and(|there| there.runs.contains_key(seed)));
            list.extend(
                alone.map(|seed| format!("{} seed={seed}", describe(&here.identity, &shown))),
            );
        }
        let (Some(old), Some(new)) = (old, new) else { continue };
        let runs: Vec<_> =
            old.runs.iter().filter_map(|(seed, &old)| Some((old, *new.runs.get(seed)?))).collect();
        diff.paired += runs.len();
        if !runs.is_empty()
            && (old.identity != new.identity
                || runs.iter().any(|(old, new)| judging::differ(old, new)))
        {
            changed.push((describe(&new.identity, &shown), runs));
        }
    }
    diff.changes = judging::judge(changed, &metrics, tolerances);
    Ok(diff)
}
