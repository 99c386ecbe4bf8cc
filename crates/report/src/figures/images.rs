//! The reconstructions and their errors, for the first seed.

use irmgl_results::{Keyed, Layout, Result, Results, Row, differing_keys};

use super::cuts;
use super::picture_row::rows_of;
use super::selection::{MOST_SERIES, Omitted, Selection, Share, by_family, spread};
use crate::draw::{Figure, PictureRow, picture_pages};
use crate::groups::{Group, gather};
use crate::tables::CAPPED;

const MAX_ROWS: usize = 6;
/// The same where `[figures]` chooses the images or levels.
const MAX_CHOSEN_ROWS: usize = 16;

/// The settings of each row of the grid, all on one problem. There is a row for each problem, but
/// a single one with many settings has a row for each method, or for each value of the first of a
/// method's swept parameters.
fn lines<'a>(selection: &Selection<'a>) -> Vec<Vec<&'a Group<'a>>> {
    if selection.groups.manifest.presentation.layout == Layout::CtMethods {
        let families =
            selection.problems.iter().flat_map(|problem| by_family(problem.iter().copied()));
        return families.map(|(_, groups)| groups).collect();
    }
    let [only] = &selection.problems[..] else { return selection.problems.clone() };
    let mut lines = Vec::new();
    for (_, family) in by_family(only.iter().copied()) {
        let methods: Vec<_> = family.iter().map(|group| &group.first().method).collect();
        let mut outer = Vec::from_iter(differing_keys(&methods));
        outer.pop();
        let values = |row: &Row| Vec::from_iter(outer.iter().map(|key| row.get(key)));
        lines.extend(gather(family, |group| values(group.first())));
    }
    let is_grid = lines.iter().any(|line| line.len() > 1) && lines.len() <= MAX_ROWS;
    if is_grid && only.len() > MOST_SERIES / 2 { lines } else { selection.problems.clone() }
}

pub(super) fn all(results: &Results, selection: &Selection<'_>) -> Result<Vec<Figure>> {
    let lines = lines(selection);
    let Some(middle) = lines.get(lines.len() / 2).map(|line| line[0].first()) else {
        return Ok(Vec::new());
    };
    let most_rows = if selection.is_steered() { MAX_CHOSEN_ROWS } else { MAX_ROWS };
    let shown = spread(&lines, most_rows);
    let settings = Share::of(shown.iter().map(Vec::len).max().unwrap_or(0), MOST_SERIES);
    let omitted = Omitted::new(Share::of(lines.len(), most_rows), "rows", settings);
    let (mut pictures, mut errors) = (Vec::new(), Vec::new());
    for line in &shown {
        let rows = rows_of(results, selection, &selection.best(line, MOST_SERIES, |group| group));
        pictures.push(rows.pictures);
        errors.extend(rows.errors);
    }

    let mut figures = Vec::new();
    let draw =
        if results.manifest.seeds.len() > 1 { " for the first draw of the noise" } else { "" };
    let legend = legend(selection, &pictures, !errors.is_empty()) + cuts::caption(middle.planes());
    if results.manifest.presentation.layout == Layout::Deblur {
        // The paper has a figure for each level.
        for ((line, row), number) in shown.iter().zip(pictures).zip(1..) {
            let (first, names) = (line[0].first(), &selection.groups.names);
            let suffix = match names.problem_keys == ["noise"] {
                true => first.spelled("noise"),
                false => format!("{number}"),
            };
            let caption = format!(
                "The true, blurred and restored image at {}.{legend}",
                names.condition(first)
            );
            let row = PictureRow { name: String::new(), ..row };
            let name = format!("restored-{suffix}");
            figures.extend(pages(&name, &caption, &[row], &omitted)?);
        }
    } else {
        figures.extend(super::data::figure(results, middle, &selection.groups.names)?);
        let caption = format!("The reconstructions{draw}.{legend}");
        figures.extend(pages("reconstructions", &caption, &pictures, &omitted)?);
    }
    let caption =
        format!("The absolute error{draw}. Each row's scale ends at its 99th percentile.");
    figures.extend(pages("error-maps", &caption, &errors, &omitted)?);
    Ok(figures)
}

/// What a caption says of the strips below the results.
fn legend(selection: &Selection<'_>, rows: &[PictureRow], has_truth: bool) -> String {
    let is_enlarged = rows.iter().any(|row| row.strips[0].frame.is_some());
    let sentences = [
        (is_enlarged, " A part that is framed is enlarged below."),
        (
            is_enlarged && selection.choice.crop.is_none(),
            " It is where the best results differ most.",
        ),
        (has_truth && selection.choice.errors, " The coloured maps show the absolute error."),
    ];
    sentences.into_iter().filter_map(|(applies, sentence)| applies.then_some(sentence)).collect()
}

/// The figure `name`, and `name-2` and so on if the `rows` need more than a page.
fn pages(name: &str, caption: &str, rows: &[PictureRow], omitted: &Omitted) -> Result<Vec<Figure>> {
    let canvases = picture_pages(rows);
    let count = canvases.len();
    let mut caption = caption.to_owned();
    if rows.iter().flat_map(|row| &row.headings).any(|heading| heading.score.ends_with(CAPPED)) {
        caption += &format!(" {CAPPED} marks a run that ended at its iteration cap.");
    }
    let page = |(canvas, number): (&_, usize)| {
        let name = if number == 1 { name.to_owned() } else { format!("{name}-{number}") };
        let mut figure = omitted.figure(&name, &caption, canvas)?;
        if count > 1 {
            figure.caption += &format!(" This is part {number} of {count} of that figure.");
        }
        Ok(figure)
    };
    canvases.iter().zip(1..).map(page).collect()
}
