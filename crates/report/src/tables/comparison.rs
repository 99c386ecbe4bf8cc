//! Published values, ours, and the difference.

use irmgl_runner::{Layout, Published, Results};

use super::runs::{cell, explain, name_rows, style};
use super::{Cell, Table};
use crate::groups::{Group, Groups};

fn printed(row: &Published, measure: &str) -> Option<f64> {
    match measure {
        "iterations" => row.iterations,
        "residual" => row.residual,
        "re" => row.re,
        "psnr" => row.psnr,
        _ => row.ssim,
    }
}

pub(super) fn table(results: &Results, groups: &Groups<'_>) -> Option<Table> {
    let layout = results.manifest.layout;
    let counterpart = |group: &Group<'_>| {
        let ours = group.first();
        results.manifest.published.iter().find(|row| {
            (row.method == ours.setting("method")
                && row.init.eq_ignore_ascii_case(ours.setting("init")))
                && ours.setting("noise").parse() == Ok(row.noise)
        })
    };
    let (rows, published): (Vec<_>, Vec<_>) =
        groups.all.iter().filter_map(|group| Some((group, counterpart(group)?))).unzip();
    if results.manifest.published.is_empty() {
        return None;
    }
    let mut table = Table::new(
        "comparison",
        format!("{}: published, ours, and ours minus published", results.manifest.title),
    );
    name_rows(&mut table, layout, groups, &rows);
    // In the paper's comparison the column "RE" fits the RMSE, except in the IRMGL rows.
    let our_measure = |row: &Published, measure| match measure {
        "re" if layout == Layout::CtMethods && row.method != "irmgl" => "rmse",
        measure => measure,
    };
    for measure in ["psnr", "ssim", "re", "iterations", "residual"] {
        if published.iter().all(|row| printed(row, measure).is_none()) {
            continue;
        }
        let (title, digits) = if (layout, measure) == (Layout::CtNoise, "residual") {
            ("Residual", 2)
        } else {
            style(measure)
        };
        let pairs = || rows.iter().zip(&published);
        let differences: Vec<_> = pairs()
            .map(|(group, row)| {
                Some(group.mean(our_measure(row, measure))? - printed(row, measure)?)
            })
            .collect();
        let theirs = published.iter().map(|row| Cell::number(printed(row, measure), digits));
        table.column(&format!("{measure}_published"), &format!("{title} published"), theirs);
        let marks_cap = measure == "psnr" || measure == "iterations";
        table.column(
            measure,
            "ours",
            pairs().map(|(group, row)| cell(group, our_measure(row, measure), digits, marks_cap)),
        );
        table.column(
            &format!("{measure}_difference"),
            "diff.",
            differences.iter().map(|&difference| Cell::number(difference, digits)),
        );
        let distances: Vec<f64> = differences.into_iter().flatten().map(f64::abs).collect();
        if measure == "psnr" && !distances.is_empty() {
            let (mean, most) = (
                distances.iter().sum::<f64>() / distances.len() as f64,
                distances.iter().copied().fold(0.0, f64::max),
            );
            table.notes.push(format!("PSNR is {mean:.2} dB from the published values on average, and {most:.2} dB at most."));
        }
    }
    table.column(
        "capped",
        "",
        rows.iter().map(|group| Cell::number(group.ended("max-iterations") as f64, 0)),
    );
    if layout == Layout::CtMethods {
        table.column("re_is", "", published.iter().map(|row| Cell::text(our_measure(row, "re"))));
        table.notes.push("Outside the IRMGL rows, the published RE appears to be an RMSE, and is set against our RMSE.".into());
    }
    let unmatched =
        results.manifest.published.iter().filter(|row| !published.contains(row)).count();
    if unmatched > 0 {
        table
            .notes
            .push(format!("{unmatched} published rows match no run in noise, method and init."));
    }
    explain(&mut table, results);
    Some(table)
}
