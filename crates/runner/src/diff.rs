//! What changed between two sets of results, and whether by more than chance.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::folder::current_file;
use crate::results::{read_manifest, read_rows};
use crate::{Error, Measures, Result, Row, Settings, describe, naming_keys};

/// How a setting fared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// Worse by more than chance and the tolerance, or newly failed or diverged.
    Regression,
    /// Better in the same sense.
    Improvement,
    /// Different, but within chance or the tolerance.
    Moved,
}

/// A setting whose runs changed, over the seeds that both sides have.
#[derive(Debug, Clone)]
pub struct Change {
    /// The setting in a line.
    pub setting: String,
    /// The number of paired seeds.
    pub seeds: usize,
    /// The mean quality in dB, old and new; see [`Measures::quality`].
    pub quality: Option<(f64, f64)>,
    /// The standard deviation of the old quality over seeds.
    pub spread: Option<f64>,
    /// The other measures that moved, in words.
    pub details: Vec<String>,
    /// The conclusion.
    pub verdict: Verdict,
}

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

/// The runs of one setting, by seed, on each side.
type Sides<'a> = [BTreeMap<u64, &'a Measures>; 2];

/// Pairs runs by seed and by every key that either experiment file sets, so a
/// changed default shows as a change and not as different runs. Differences up
/// to `tolerance` dB never count.
pub fn compare(old: &Path, new: &Path, tolerance: f64) -> Result<Diff> {
    let rows = [read_rows(old)?, read_rows(new)?];
    let mut hashes = BTreeMap::<String, BTreeSet<String>>::new();
    let mut keys =
        BTreeSet::from(["method", "init", "noise", "noise_model", "label"].map(String::from));
    for (folder, rows) in [old, new].into_iter().zip(&rows) {
        if current_file(folder, "manifest.json").exists() {
            let manifest = read_manifest(folder)?;
            keys.extend(manifest.stated);
            for (name, hash) in manifest.inputs {
                hashes.entry(name).or_default().insert(hash);
            }
        } else {
            keys.extend(rows.iter().flat_map(|row| row.settings.keys().cloned()));
        }
    }
    let identity = |row: &Row| {
        let mut settings = row.settings.clone();
        settings.retain(|key, _| {
            keys.contains(key) || keys.contains(&format!("{}.{key}", row.setting("method")))
        });
        settings
    };

    let (mut order, mut groups) =
        (BTreeMap::<Settings, usize>::new(), Vec::<(Settings, Sides<'_>)>::new());
    for (side, folder) in [old, new].into_iter().enumerate() {
        for row in &rows[side] {
            let index = *order.entry(identity(row)).or_insert_with(|| {
                groups.push((identity(row), Sides::default()));
                groups.len() - 1
            });
            if groups[index].1[side].insert(row.seed, &row.measures).is_some() {
                let run = describe(&row.settings, &Vec::from_iter(keys));
                return Err(Error::input(
                    &folder.join("runs.csv"),
                    format_args!("{run} seed={} stands twice", row.seed),
                ));
            }
        }
    }

    let shown = naming_keys(order.keys());
    hashes.retain(|_, versions| versions.len() > 1);
    let mut diff = Diff { changed_inputs: hashes.into_keys().collect(), ..Diff::default() };
    for (settings, [old, new]) in &groups {
        let setting = describe(settings, &shown);
        for (list, here, there) in [(&mut diff.missing, old, new), (&mut diff.added, new, old)] {
            list.extend(
                here.keys()
                    .filter(|seed| !there.contains_key(seed))
                    .map(|seed| format!("{setting} seed={seed}")),
            );
        }
        let pairs: Vec<_> =
            old.iter().filter_map(|(seed, &old)| Some((old, *new.get(seed)?))).collect();
        diff.paired += pairs.len();
        if pairs.iter().any(|(old, new)| !same(old, new)) {
            diff.changes.push(judge(setting, &pairs, tolerance));
        }
    }
    Ok(diff)
}

fn same(old: &Measures, new: &Measures) -> bool {
    let bits = |measures: &Measures| measures.numbers.map(|number| number.map(f32::to_bits));
    (old.iterations, &old.stop, bits(old)) == (new.iterations, &new.stop, bits(new))
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn deviation(values: &[f64]) -> Option<f64> {
    let centre = mean(values);
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    (values.len() > 1).then(|| (squares / (values.len() - 1) as f64).sqrt())
}

fn judge(setting: String, pairs: &[(&Measures, &Measures)], tolerance: f64) -> Change {
    let usable = |measures: &Measures| {
        !measures.is_broken() && measures.quality().is_some_and(|quality| !quality.is_nan())
    };
    let sound = pairs.iter().filter(|(old, new)| usable(old) && usable(new));
    // An exact image has an infinite PSNR; single precision ends long before this.
    let finite =
        |measures: &Measures| measures.quality().map(|quality| quality.clamp(-1000.0, 1000.0));
    let (old, new): (Vec<_>, Vec<_>) =
        sound.filter_map(|(old, new)| finite(old).zip(finite(new))).unzip();
    let gains: Vec<f64> = new.iter().zip(&old).map(|(new, old)| new - old).collect();

    // A shift counts if it stands out against the old spread or, being alike in
    // every seed, against its own. Few seeds need Student's wider limits.
    let multiple = [12.7, 4.3, 3.2].get(gains.len().saturating_sub(2)).unwrap_or(&3.0);
    let scatter =
        deviation(&old).zip(deviation(&gains)).map_or(0.0, |(old, own)| own.min(old * 2f64.sqrt()));
    let limit = tolerance.max(multiple * scatter / (gains.len() as f64).sqrt());
    let verdict = if pairs.iter().any(|(old, new)| usable(old) && !usable(new))
        || mean(&gains) < -limit
    {
        Verdict::Regression
    } else if pairs.iter().any(|(old, new)| !usable(old) && usable(new)) || mean(&gains) > limit {
        Verdict::Improvement
    } else {
        Verdict::Moved
    };
    let quality = (!gains.is_empty()).then(|| (mean(&old), mean(&new)));
    Change {
        setting,
        seeds: pairs.len(),
        quality,
        spread: deviation(&old),
        details: details(pairs),
        verdict,
    }
}

fn details(pairs: &[(&Measures, &Measures)]) -> Vec<String> {
    let stops = pairs
        .iter()
        .filter(|(old, new)| old.stop != new.stop)
        .map(|(old, new)| format!("{} → {}", old.stop, new.stop));
    let moved = [("iterations", 1), ("residual", 4), ("re", 4), ("ssim", 4)]
        .into_iter()
        .filter_map(|(name, digits)| {
            let (old, new): (Vec<_>, Vec<_>) =
                pairs.iter().filter_map(|(old, new)| old.get(name).zip(new.get(name))).unzip();
            let [old, new] = [old, new].map(|values| format!("{:.digits$}", mean(&values)));
            (old != new).then(|| format!("{name} {old} → {new}"))
        });
    stops.collect::<BTreeSet<_>>().into_iter().chain(moved).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(old: &[f32], new: &[f32]) -> Verdict {
        let run = |&psnr: &f32| Measures {
            stop: if psnr.is_nan() { "diverged" } else { "discrepancy" }.into(),
            numbers: [None, None, None, None, Some(psnr), None, None],
            ..Default::default()
        };
        let [old, new] = [old, new].map(|side| side.iter().map(run).collect::<Vec<_>>());
        judge(String::new(), &old.iter().zip(&new).collect::<Vec<_>>(), 0.1).verdict
    }

    #[test]
    fn only_shifts_beyond_chance_and_the_tolerance_count() {
        let old = [30.0, 31.0, 29.0, 30.5, 29.5];
        assert_eq!(verdict(&old, &[30.6, 29.0, 30.0, 29.2, 29.7]), Verdict::Moved);
        assert_eq!(verdict(&old, &[28.6, 27.0, 28.0, 27.2, 27.7]), Verdict::Regression);
        assert_eq!(verdict(&old, &old.map(|psnr| psnr - 0.3)), Verdict::Regression);
        assert_eq!(verdict(&old, &old.map(|psnr| psnr - 0.05)), Verdict::Moved);
        assert_eq!(verdict(&old, &old.map(|psnr| psnr + 0.3)), Verdict::Improvement);
        assert_eq!(verdict(&[30.0], &[29.8]), Verdict::Regression);
        assert_eq!(verdict(&[30.0, 30.0], &[40.0, f32::NAN]), Verdict::Regression);
        assert_eq!(verdict(&[f32::NAN], &[10.0]), Verdict::Improvement);
        assert_eq!(verdict(&[f32::INFINITY], &[90.0]), Verdict::Regression);
    }
}
