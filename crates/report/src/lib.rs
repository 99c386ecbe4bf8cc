//! Tables, figures and the HTML report, drawn from stored results.
//!
//! This crate is the inside of the `irmgl` command. Its stable interface is that
//! command and the files it writes, not these items.
#![doc(hidden)]

mod agreement;
mod averages;
mod counterparts;
pub mod draw;
mod figures;
mod file_names;
mod groups;
mod html;
mod naming;
mod overview;
mod study;
pub mod tables;
#[cfg(test)]
mod test_support;

use std::path::Path;

pub use figures::graph_illustrations;
pub use html::page;
use irmgl_results::{Error, Manifest, Publication, Result, Results};
pub use overview::{Overview, overview};

use agreement::{Agreement, Compared};
use draw::Figure;
use groups::Groups;
use study::Study;
use tables::Table;

/// One experiment, or one set of figures.
#[derive(Default)]
pub struct Chapter {
    /// Its heading.
    pub title: String,
    /// What its LaTeX labels begin with.
    pub label: String,
    /// Its tables, the most important first.
    pub tables: Vec<Table>,
    /// Its figures.
    pub figures: Vec<Figure>,
    /// What a reader should know before trusting it.
    pub warnings: Vec<String>,
    /// How its rows stand to the published ones.
    pub compared: Vec<Compared>,
    /// Where it came from.
    pub manifest: Option<Manifest>,
}

/// Everything that presents one experiment.
pub struct Report {
    /// Its part of a page.
    pub chapter: Chapter,
    /// Whether the figures are the folder's old ones, because the cache no longer has the runs.
    pub kept_old_figures: bool,
    /// Then the table of the tuning cannot be made again.
    lacks_tuning_runs: bool,
}

impl Report {
    /// Lays out `results`. Nothing is solved; `folder` is read only for old figures.
    pub fn new(results: &Results, folder: &Path) -> Result<Self> {
        let failed = |error| Error::Failed(format!("cannot summarise the runs: {error}"));
        let groups = Groups::of(&results.rows, &results.manifest).map_err(failed)?;
        let study = Study::of(&groups).map_err(failed)?;
        let kept_old_figures = !results.has_records();
        let agreement = Agreement::of(
            &results.manifest.presentation.published,
            &results.manifest.stated,
            &groups,
        );
        let figures = match kept_old_figures {
            true => Figure::stored(folder),
            false => figures::all(results, &groups, &agreement, study.as_ref())?,
        };
        let of_study = study.iter().flat_map(|study| &study.warnings);
        let warnings: Vec<String> = of_study.chain(&results.manifest.warnings).cloned().collect();
        let mut chapter = Chapter {
            title: results.manifest.title.clone(),
            label: results.manifest.label(),
            tables: tables::all(results, &groups, &agreement, study.as_ref(), &warnings),
            warnings,
            figures,
            compared: agreement.best().pairs.iter().map(Compared::of).collect(),
            manifest: Some(results.manifest.clone()),
        };
        chapter.name_counterparts();
        let lacks_tuning_runs =
            results.manifest.tuning_metric.is_some() && results.tuning_runs.is_empty();
        Ok(Self { chapter, kept_old_figures, lacks_tuning_runs })
    }

    /// Adds the chapter's files.
    pub fn write(&self, publication: &mut Publication<'_>) -> Result<()> {
        if self.lacks_tuning_runs {
            publication.keep_earlier(|file| file.file_stem() == Some("tuning".as_ref()));
        }
        if !self.kept_old_figures {
            return self.chapter.write(publication);
        }
        publication.keep_earlier(|file| file.starts_with("figures"));
        self.chapter.write_text(publication)
    }
}

impl Chapter {
    /// An empty chapter.
    pub fn new(title: &str, label: &str) -> Self {
        Self { title: title.into(), label: label.into(), ..Self::default() }
    }

    /// Adds the tables and figures in all their formats, and `report.html`.
    pub fn write(&self, publication: &mut Publication<'_>) -> Result<()> {
        for figure in &self.figures {
            publication.add(&format!("figures/{}.png", figure.name), &figure.png)?;
            if let Some(svg) = &figure.svg {
                publication.add(&format!("figures/{}.svg", figure.name), svg.as_bytes())?;
            }
            if let Some(pdf) = &figure.pdf {
                publication.add(&format!("figures/{}.pdf", figure.name), pdf)?;
                let float = figure.latex(&self.label);
                publication.add(&format!("figures/{}.tex", figure.name), float.as_bytes())?;
            }
        }
        self.write_text(publication)
    }

    fn write_text(&self, publication: &mut Publication<'_>) -> Result<()> {
        for table in &self.tables {
            publication.add(&format!("{}.csv", table.name), &table.csv())?;
            publication.add(&format!("{}.md", table.name), table.markdown().as_bytes())?;
            publication.add(&format!("{}.tex", table.name), table.latex(&self.label).as_bytes())?;
            publication
                .add(&format!("tabular/{}.tex", table.name), table.bare_latex().as_bytes())?;
        }
        publication
            .add("report.html", page(&self.title, None, std::slice::from_ref(self)).as_bytes())
    }
}
