//! The top of a report on several experiments, which says whether they reproduce what was published.

use irmgl_results::Result;

use crate::Chapter;
use crate::agreement::Compared;
use crate::agreement::verdict::{PSNR, Verdict, rule};
use crate::counterparts::counterpart;
use crate::draw::{Figure, Palette};
use crate::figures::published;
use crate::groups::gather;
use crate::tables::{Cell, Table};

/// What a page says before its chapters.
pub struct Overview {
    pub(crate) abstracts: Vec<String>,
    pub(crate) verdicts: Table,
    pub(crate) plot: Figure,
}

/// `None` if no chapter is compared with published values.
pub fn overview(chapters: &[Chapter]) -> Result<Option<Overview>> {
    // Where several chapters answer to one published row, the first stands for it.
    let every_row = chapters.iter().flat_map(|chapter| &chapter.compared);
    let by_published_row = gather(every_row, |row| {
        let published = &row.published;
        (published.table, published.noise.to_bits(), &published.method, &published.init)
    });
    let plotted: Vec<Compared> = by_published_row.iter().map(|same| same[0].clone()).collect();
    let Some(plot) = published::figure(&plotted, "", &Palette::default())? else { return Ok(None) };
    let manifests = chapters.iter().filter_map(|chapter| chapter.manifest.as_ref());
    let abstracts = manifests.filter_map(|one| one.presentation.summary.clone()).collect();
    Ok(Some(Overview { abstracts, verdicts: verdicts(chapters), plot }))
}

/// A row for each method of each chapter. Rows whose start is a stand-in are counted apart.
fn verdicts(chapters: &[Chapter]) -> Table {
    let mut blocks = Vec::new();
    for chapter in chapters {
        let title = match chapter.reproduced_table().and_then(|one| counterpart(one, "table")) {
            Some(name) => format!("{name}: {}", chapter.title),
            None => chapter.title.clone(),
        };
        let by_method = gather(&chapter.compared, |row| row.family());
        blocks.extend(by_method.into_iter().map(|rows| (title.clone(), rows)));
    }
    let mut table = Table::new("verdicts", "Does it reproduce? Published rows by their verdict");
    let title = |(place, (title, _)): (usize, &(String, _))| {
        Cell::text(if place > 0 && blocks[place - 1].0 == *title { "" } else { title.as_str() })
    };
    table.column("table", "Table", blocks.iter().enumerate().map(title));
    table.column("rows", "Rows", blocks.iter().map(|(_, rows)| Cell::Text(rows[0].family())));
    for verdict in Verdict::ALL {
        let count =
            |rows: &[&Compared]| rows.iter().filter(|row| row.verdict == Some(verdict)).count();
        let counts = blocks.iter().map(|(_, rows)| Cell::count(count(rows)));
        table.column(verdict.word(), verdict.heading(), counts);
    }
    let mean_gap = |(_, rows): &(String, Vec<&Compared>)| {
        let points = rows.iter().filter_map(|row| row.point(&PSNR));
        let gaps: Vec<f64> = points.map(|(printed, ours)| (ours - printed).abs()).collect();
        Cell::number((!gaps.is_empty()).then(|| irmgl_results::statistics::mean(&gaps)), 2)
    };
    table.column("psnr_distance", "Mean PSNR gap (dB)", blocks.iter().map(mean_gap));
    table.rule_between(blocks.iter().map(|(title, _)| title));
    table.notes.push(rule());
    table
}
