//! Whether a setting got worse by more than chance.

use std::collections::BTreeSet;

use crate::manifest::MeasureStyle;
use crate::measures::{Ending, Measures};
use crate::row::Row;
use crate::settings::Keyed;
use crate::statistics::{deviation, holm, mean, two_sided_p};
use crate::tuning::bounded_score;

/// The chance that other noise draws alone give any verdict but "moved", over all settings.
pub const ERROR_RATE: f64 = 0.01;

/// A shift of this many dB in every seed needs no test. Two seeds could never pass one among many settings.
const PLAIN_QUALITY_SHIFT: f64 = 3.0;
const PLAIN_SSIM_SHIFT: f64 = 0.2;
/// What 3 dB is in an error.
const PLAIN_RELATIVE_SHIFT: f64 = 0.41;

/// The changes that never count.
#[derive(Debug, Clone, Copy)]
pub struct Tolerances {
    /// In dB.
    pub quality: f64,
    /// Of the SSIM.
    pub ssim: f64,
    /// Of a `[[metric]]`, as a share of its old mean.
    pub relative: f64,
}

/// How a setting fared, the worst first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// Worse by more than chance and the tolerance, or newly failed, diverged or at the cap.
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
    /// The parameters and the other measures that moved, in words.
    pub details: Vec<String>,
    /// The conclusion.
    pub verdict: Verdict,
}

/// The old and the new run of each seed.
type Runs<'a> = Vec<(&'a Row, &'a Row)>;

pub(super) fn differ(old: &Row, new: &Row) -> bool {
    let (old, new) = (&old.measures, &new.measures);
    // A metric that one side lacks is no change of the result.
    let bits = |measures: &Measures, name| measures.get(name).map(f64::to_bits);
    let is_other = |&(name, _): &(&'static str, f32)| {
        bits(new, name).is_some() && bits(new, name) != bits(old, name)
    };
    (old.iterations, old.ending) != (new.iterations, new.ending) || old.numbers.iter().any(is_other)
}

/// One score of one setting on both sides, over the seeds where both are sound.
struct Shift {
    old: Vec<f64>,
    new: Vec<f64>,
    tolerance: f64,
    plain: f64,
}

impl Shift {
    fn of(
        runs: &Runs<'_>,
        score: impl Fn(&Measures) -> Option<f64>,
        tolerance: f64,
        plain: f64,
    ) -> Self {
        let finite = |row: &Row| bounded_score(&row.measures, &score);
        let (old, new) = runs.iter().filter_map(|(old, new)| finite(old).zip(finite(new))).unzip();
        Self { old, new, tolerance, plain }
    }

    /// A `[[metric]]` has no known unit, so its limits are shares of its old mean.
    fn of_metric(runs: &Runs<'_>, metric: &MeasureStyle, tolerance: f64) -> Option<Self> {
        let sign = metric.better?.sign();
        let shift = Self::of(runs, |measures| Some(sign * measures.get(&metric.name)?), 0.0, 0.0);
        let size = mean(&shift.old).abs();
        Some(Self { tolerance: tolerance * size, plain: PLAIN_RELATIVE_SHIFT * size, ..shift })
    }

    fn gains(&self) -> Vec<f64> {
        self.new.iter().zip(&self.old).map(|(new, old)| new - old).collect()
    }

    /// The better of two t-tests, doubled for that choice. The paired one sees a shift that is alike in
    /// every seed; the other has more freedom where the draws differ. One seed allows no test.
    fn p_value(&self) -> Option<f64> {
        let (gains, count) = (self.gains(), self.old.len());
        let (shift, root) = (mean(&gains), (count as f64).sqrt());
        let paired = two_sided_p(shift, deviation(&gains)? / root, count - 1);
        let apart = two_sided_p(
            shift,
            deviation(&self.old)?.hypot(deviation(&self.new)?) / root,
            2 * (count - 1),
        );
        Some((2.0 * paired.min(apart)).min(1.0))
    }

    fn verdict(&self, is_beyond_chance: bool) -> Verdict {
        let gains = self.gains();
        let is_plain = gains.iter().all(|&gain| gain > self.plain)
            || gains.iter().all(|&gain| gain < -self.plain);
        match mean(&gains) {
            _ if !is_beyond_chance && !is_plain => Verdict::Moved,
            shift if shift < -self.tolerance => Verdict::Regression,
            shift if shift > self.tolerance => Verdict::Improvement,
            _ => Verdict::Moved,
        }
    }
}

/// Judges all changed settings together, so that many of them make no false alarm more likely.
pub(super) fn judge(
    changed: Vec<(String, Runs<'_>)>,
    metrics: &[MeasureStyle],
    tolerances: Tolerances,
) -> Vec<Change> {
    let shifts = |(_, runs): &(String, Runs<'_>)| {
        let mut shifts = vec![
            Shift::of(runs, Measures::quality, tolerances.quality, PLAIN_QUALITY_SHIFT),
            Shift::of(runs, |measures| measures.get("ssim"), tolerances.ssim, PLAIN_SSIM_SHIFT),
        ];
        shifts.extend(
            metrics.iter().filter_map(|metric| Shift::of_metric(runs, metric, tolerances.relative)),
        );
        shifts
    };
    let shifts: Vec<Vec<Shift>> = changed.iter().map(shifts).collect();
    let p_values: Vec<Option<f64>> = shifts.iter().flatten().map(Shift::p_value).collect();
    let mut adjusted = holm(&Vec::from_iter(p_values.iter().flatten().copied())).into_iter();
    let mut beyond_chance =
        p_values.iter().map(|p| p.is_none() || adjusted.next().is_some_and(|p| p < ERROR_RATE));

    let change = |((setting, runs), shifts): ((String, Runs<'_>), Vec<Shift>)| {
        let verdicts =
            shifts.iter().map(|shift| shift.verdict(beyond_chance.next().unwrap_or(true)));
        let quality = &shifts[0];
        Change {
            setting,
            seeds: runs.len(),
            quality: (!quality.old.is_empty()).then(|| (mean(&quality.old), mean(&quality.new))),
            spread: deviation(&quality.old),
            details: details(&runs, metrics),
            verdict: verdicts.fold(verdict_on_endings(&runs), Verdict::min),
        }
    };
    changed.into_iter().zip(shifts).map(change).collect()
}

fn verdict_on_endings(runs: &Runs<'_>) -> Verdict {
    let is_broken =
        |row: &Row| row.measures.is_broken() || row.measures.quality().is_some_and(f64::is_nan);
    let is_capped = |row: &Row| row.measures.ending == Ending::MaxIterations;
    let old_capped = runs.iter().filter(|(old, _)| is_capped(old) || is_broken(old)).count();
    let new_capped = runs.iter().filter(|(_, new)| is_capped(new)).count();
    // Where some seeds already ended at the cap, which ones do is chance, unless half of all join them.
    let is_more =
        |now: usize, then: usize| now > then && (then == 0 || 2 * (now - then) >= runs.len());
    if runs.iter().any(|(old, new)| !is_broken(old) && is_broken(new))
        || is_more(new_capped, old_capped)
    {
        Verdict::Regression
    } else if runs.iter().any(|(old, new)| is_broken(old) && !is_broken(new))
        || is_more(old_capped, new_capped)
    {
        Verdict::Improvement
    } else {
        Verdict::Moved
    }
}

fn details(runs: &Runs<'_>, metrics: &[MeasureStyle]) -> Vec<String> {
    let (old, new) = (&runs[0].0.method, &runs[0].1.method);
    let parameters = new.entries().filter_map(|(key, now)| {
        old.get(key).filter(|then| *then != now).map(|then| format!("{key} {then} → {now}"))
    });
    let endings: BTreeSet<String> = runs
        .iter()
        .filter(|(old, new)| old.measures.ending != new.measures.ending)
        .map(|(old, new)| format!("{} → {}", old.measures.ending, new.measures.ending))
        .collect();
    let moved = |(name, digits): (&str, usize)| {
        let (old, new): (Vec<_>, Vec<_>) = runs
            .iter()
            .filter_map(|(old, new)| old.measures.get(name).zip(new.measures.get(name)))
            .unzip();
        let [old, new] = [old, new].map(|values| format!("{:.digits$}", mean(&values)));
        (old != new).then(|| format!("{name} {old} → {new}"))
    };
    let own = metrics.iter().map(|metric| (metric.name.as_str(), metric.digits));
    let measures = [("iterations", 1), ("residual", 4), ("re", 4), ("ssim", 4)]
        .into_iter()
        .chain(own)
        .filter_map(moved);
    let has_other_draws = runs[0].0.get("noise_draw") != runs[0].1.get("noise_draw");
    let draws = has_other_draws.then(|| "other noise draws; see [noise] shared".to_owned());
    draws.into_iter().chain(parameters).chain(endings).chain(measures).collect()
}

#[cfg(test)]
mod tests {
    use irmgl_core::{Image, Noise, Shape};

    use super::*;
    use crate::settings::Settings;

    fn row(psnr: f32, ssim: f32, ending: Ending) -> Row {
        let measures = Measures {
            ending,
            numbers: vec![("psnr", psnr), ("ssim", ssim)],
            ..Default::default()
        };
        Row {
            problem: Settings::default(),
            method: Settings::default(),
            seed: 0,
            measures,
            seconds: None,
            is_first_call: false,
        }
    }

    fn rows(psnr: &[f32]) -> Vec<Row> {
        psnr.iter()
            .map(|&psnr| {
                row(psnr, 0.9, if psnr.is_nan() { Ending::Diverged } else { Ending::Converged })
            })
            .collect()
    }

    fn verdicts(settings: &[(Vec<Row>, Vec<Row>)]) -> Vec<Verdict> {
        let changed =
            settings.iter().map(|(old, new)| (String::new(), old.iter().zip(new).collect()));
        judge(changed.collect(), &[], Tolerances { quality: 0.1, ssim: 0.01, relative: 0.01 })
            .iter()
            .map(|change| change.verdict)
            .collect()
    }

    fn verdict(old: &[f32], new: &[f32]) -> Verdict {
        verdicts(&[(rows(old), rows(new))])[0]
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

    #[test]
    fn a_collapse_of_ssim_and_a_new_end_at_the_cap_are_regressions() {
        let sound = || vec![row(30.0, 0.9, Ending::Discrepancy); 3];
        let collapsed = [0.5, 0.6, 0.4].map(|ssim| row(30.0, ssim, Ending::Discrepancy)).into();
        let mut capped = sound();
        capped[1].measures.ending = Ending::MaxIterations;
        let found = verdicts(&[(sound(), collapsed), (sound(), capped.clone()), (capped, sound())]);
        assert_eq!(found, [Verdict::Regression, Verdict::Regression, Verdict::Improvement]);
    }

    #[test]
    fn other_draws_alone_rarely_raise_an_alarm_and_do_not_hide_a_real_loss() {
        for seeds in [2, 3, 5, 10] {
            let mut alarms = 0;
            for repeat in 0..50 {
                let draws = Noise::Std(0.4)
                    .add_to(&Image::zeros(Shape::new(100, 2 * seeds)), repeat)
                    .unwrap()
                    .data;
                let sides = draws.as_slice().chunks(2 * seeds).map(|draws| draws.split_at(seeds));
                let mut settings: Vec<_> = sides.map(|(old, new)| (rows(old), rows(new))).collect();
                settings[0].1.iter_mut().for_each(|row| row.measures.numbers[0].1 -= 14.0);
                let found = verdicts(&settings);
                assert_eq!(found[0], Verdict::Regression);
                alarms += usize::from(found[1..].contains(&Verdict::Regression));
            }
            assert!(alarms <= 1, "{alarms} false alarms with {seeds} seeds");
        }
    }
}
