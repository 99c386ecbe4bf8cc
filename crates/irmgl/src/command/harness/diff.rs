//! `irmgl diff`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use irmgl_results::diff::{Change, Tolerances, Verdict, compare};

use crate::command::exit;
use crate::command::progress::say;

/// Say what moved between two results folders, and whether by more than chance
///
/// Exits with 1 if a run newly fails, diverges or ends at the cap, or if a setting's mean PSNR, SSIM or
/// [[metric]] worsens by more than both its tolerance and what chance explains among so many settings.
#[derive(clap::Args)]
pub struct Diff {
    /// The earlier results
    #[arg(value_name = "OLD_DIR")]
    old: PathBuf,

    /// The later results
    #[arg(value_name = "NEW_DIR")]
    new: PathBuf,

    /// A change of up to this many dB never counts
    #[arg(long, value_name = "DB", default_value_t = 0.1)]
    tolerance: f64,

    /// A change of the SSIM of up to this never counts [default: a tenth of --tolerance]
    #[arg(long, value_name = "SSIM")]
    ssim_tolerance: Option<f64>,

    /// A change of a [[metric]] by up to this share of its mean never counts
    #[arg(long, value_name = "SHARE", default_value_t = 0.01)]
    metric_tolerance: f64,

    /// Also exit with 1 if a run of OLD_DIR is missing from NEW_DIR
    #[arg(long)]
    strict: bool,

    /// Exit with 1 on any change, and on any added or missing run
    #[arg(long)]
    exact: bool,
}

impl Diff {
    pub fn run(self) -> Result<()> {
        ensure!(self.tolerance >= 0.0, "--tolerance must be 0 or more, not {}", self.tolerance);
        let ssim = self.ssim_tolerance.unwrap_or(self.tolerance / 10.0);
        ensure!(ssim >= 0.0, "--ssim-tolerance must be 0 or more, not {ssim}");
        let relative = self.metric_tolerance;
        ensure!(relative >= 0.0, "--metric-tolerance must be 0 or more, not {relative}");
        let tolerances = Tolerances { quality: self.tolerance, ssim, relative };
        let diff = compare(&self.old, &self.new, tolerances)?;
        diff.changes.iter().for_each(|change| say(describe(change)));
        diff.added.iter().for_each(|run| say(format_args!("added       {run}")));
        diff.missing.iter().for_each(|run| say(format_args!("missing     {run}")));
        diff.changed_inputs
            .iter()
            .for_each(|file| say(format_args!("input       {file} has other contents")));
        let regressions =
            diff.changes.iter().filter(|change| change.verdict == Verdict::Regression).count();
        let (changed, added, missing) = (diff.changes.len(), diff.added.len(), diff.missing.len());
        say(format_args!(
            "{} runs paired; {changed} settings changed, {regressions} of them for the worse; {added} runs added, {missing} missing",
            diff.paired
        ));
        if diff.changes.iter().any(|change| change.seeds == 1) {
            say(
                "With one seed, chance cannot be told from change: run both sides with --seeds 5 or more.",
            );
        }
        if regressions > 0 {
            return Err(exit::failed(format!("{regressions} settings got worse")));
        } else if self.strict && missing > 0 {
            return Err(exit::failed(format!("{missing} runs are missing")));
        } else if self.exact && changed + added + missing > 0 {
            return Err(exit::failed("the results differ"));
        }
        ensure!(diff.paired > 0, "the folders have no run in common, so nothing was compared");
        Ok(())
    }
}

fn describe(change: &Change) -> String {
    let verdict = match change.verdict {
        Verdict::Regression => "REGRESSION",
        Verdict::Improvement => "improved",
        Verdict::Moved => "moved",
    };
    let spread = change.spread.map_or("one seed".into(), |spread| {
        format!("spread {spread:.2} over {} seeds", change.seeds)
    });
    let quality = change
        .quality
        .map(|(old, new)| format!("{old:.2} → {new:.2} dB ({:+.2}; {spread})", new - old));
    let parts: Vec<_> = quality.into_iter().chain(change.details.iter().cloned()).collect();
    format!("{verdict:<11} {}: {}", change.setting, parts.join(", "))
}
