//! Each method minus the reference, image by image.

use super::measures::{digits_of, title_of};
use super::study::{Line, lines, name_lines};
use super::table::{Cell, Table};
use crate::groups::Groups;
use crate::study::Study;
use crate::study::paired::{CONFIDENCE, Paired};

/// The columns of the comparisons in `measure`. The differences have this heading and these digits.
pub(super) fn add_comparisons(
    table: &mut Table,
    lines: &[Line<'_>],
    measure: &str,
    (title, digits): (&str, usize),
) {
    let mut add = |key, title, digits, value: fn(&Paired) -> Option<f64>| {
        table.column(
            key,
            title,
            lines
                .iter()
                .map(|line| Cell::number(line.outcome.paired(measure).and_then(value), digits)),
        );
    };
    add("difference", title, digits, |paired| paired.difference);
    add("ci_low", "from", digits, |paired| Some(paired.interval?.0));
    add("ci_high", "to", digits, |paired| Some(paired.interval?.1));
    add("pairs", "", 0, |paired| Some(paired.pairs as f64));
    add("wins", "Wins", 0, |paired| Some(paired.wins as f64));
    add("losses", "Losses", 0, |paired| Some(paired.losses as f64));
    add("p", "p", 4, |paired| paired.p_value);
    add("p_holm", "p (Holm)", 4, |paired| paired.adjusted_p_value);
}

/// The table of one of the tested measures; `None` if there is no other method than the reference.
pub(super) fn table(study: &Study<'_>, groups: &Groups<'_>, measure: &str) -> Option<Table> {
    let lines: Vec<Line<'_>> =
        lines(study).filter(|line| line.outcome.paired(measure).is_some()).collect();
    let reference = study.methods[study.reference];
    let (title, digits) = (title_of(groups.manifest, measure), digits_of(groups.manifest, measure));
    let (name, heading) = match measure {
        "psnr" => ("paired".to_owned(), "Difference (dB)"),
        _ => (format!("paired-{measure}"), "Difference"),
    };
    let mut table = Table::new(
        &name,
        format!("{}: each image's {title} minus that of {reference}", groups.manifest.title),
    );
    name_lines(&mut table, &lines, groups);
    table.problem_column(
        &groups.names.condition_column(&Vec::from_iter(lines.iter().map(|line| line.row))),
    );
    table.column("", "Method", lines.iter().map(|line| Cell::text(line.method)));
    // The user's metric may be on any scale, and its largest difference keeps two digits.
    let differences = lines.iter().filter_map(|line| line.outcome.paired(measure)?.difference);
    let largest = differences.map(f64::abs).fold(0.0, f64::max);
    let needed = if measure != "psnr" && largest > 0.0 {
        (1.0 - largest.log10().floor()) as usize
    } else {
        0
    };
    add_comparisons(&mut table, &lines, measure, (heading, digits.max(needed)));
    table.notes.push(format!(
        "From and to are Student's {}% interval of the mean difference. Wins and losses count the images on which the method \
         is better or worse than the reference. p is that of Wilcoxon's two-sided signed-rank test, before and after Holm's \
         correction for all {} tests.",
        100.0 * CONFIDENCE,
        lines.iter().filter_map(|line| line.outcome.paired(measure)?.p_value).count()
    ));
    let is_incomplete =
        |line: Line<'_>| line.outcome.missing(measure) + line.outcome.exact(measure) > 0;
    if super::study::lines(study).any(is_incomplete) {
        table.notes.push(
            "An image on which either has no score is left out. One that is reconstructed exactly counts only as a win or a loss.".into(),
        );
    }
    (!lines.is_empty()).then_some(table)
}
