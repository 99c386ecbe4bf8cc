//! The swept settings, by their distance from the published values.

use irmgl_results::{Keyed, Results};

use super::table::{Cell, Table};
use crate::agreement::verdict::{PSNR, SSIM, STEPS, Verdict};
use crate::agreement::{Agreement, Reading, TOLERATED_SHARE};

pub(super) fn table(results: &Results, agreement: &Agreement<'_>) -> Option<Table> {
    if !agreement.is_sweep() {
        return None;
    }
    let (title, readings) = (&results.manifest.title, &agreement.readings);
    let mut table = Table::new("ranking", format!("{title}: the settings, the closest first"));
    let setting = |key: &str| -> Vec<String> {
        readings.iter().map(|reading| reading.first().spelled(key)).collect()
    };
    table.column("rank", "Rank", readings.iter().map(|one| Cell::number(one.rank as f64, 0)));
    for key in ["method"].into_iter().chain(agreement.swept_keys.iter().map(String::as_str)) {
        table.column(key, key, setting(key).into_iter().map(Cell::text));
    }
    table.rule_between(setting("method"));
    for verdict in Verdict::ALL {
        let counts = readings.iter().map(|one| Cell::count(one.count(verdict, false)));
        table.column(verdict.word(), verdict.heading(), counts);
    }
    if readings.iter().any(Reading::has_stand_ins) {
        for verdict in Verdict::ALL {
            let counts = readings.iter().map(|one| Cell::count(one.count(verdict, true)));
            let (key, heading) = (verdict.word(), verdict.heading());
            table.column(&format!("stand_in_{key}"), &format!("{heading}*"), counts);
        }
        table.notes.push("* The rows whose start is a stand-in, which are counted apart.".into());
    }
    let mut add = |key, title, digits, value: fn(&Reading<'_>) -> Option<f64>| {
        table.column(key, title, readings.iter().map(|one| Cell::number(value(one), digits)));
    };
    add("distance", "Distance", 2, |one| Some(one.distance()));
    add("psnr_distance", "PSNR", 2, |one| one.mean_gap(&PSNR));
    add("psnr_largest_distance", "at most", 2, |one| one.gaps(&PSNR).reduce(f64::max));
    add("psnr_difference", "signed", 2, |one| one.mean_difference(PSNR.measure));
    add("ssim_distance", "SSIM", 4, |one| one.mean_gap(&SSIM));
    add("iterations_factor", "Steps", 2, |one| one.mean_gap(&STEPS).map(f64::exp2));
    add("never_stop", "Never stop", 0, |one| Some(one.never_stopped() as f64));
    add("runs", "Runs", 0, |one| Some(one.runs() as f64));
    add("rows", "Rows", 0, |one| Some(one.pairs.len() as f64));
    table.notes.push(format!(
        "PSNR (dB) and SSIM are mean distances from the published rows, signed is the mean of our PSNR minus theirs, and Steps is the mean factor, either way. \
         Distance = PSNR/{} + SSIM/{} + log2(Steps)/{} + (Never stop/Runs)/{TOLERATED_SHARE}. \
         Each method is ranked alone, and settings that cover fewer rows come last.",
        PSNR.close_gap, SSIM.close_gap, STEPS.close_gap
    ));
    table
        .notes
        .push("The agreement of the first is a fit: it was chosen by these very rows.".to_owned());
    Some(table)
}
