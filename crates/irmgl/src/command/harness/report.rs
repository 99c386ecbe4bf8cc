//! `irmgl report` and `irmgl theory`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use irmgl_report::{Chapter, graph_illustrations, overview, page};
use irmgl_results::{Folder, Results};
use irmgl_theory::Setting;

use super::run::waiting;
use crate::command::exit;
use crate::command::progress::say;

/// Redraw the tables, figures and report of results folders, solving nothing
#[derive(clap::Args)]
pub struct Report {
    /// Folders that `irmgl run` wrote
    #[arg(value_name = "DIR", required = true)]
    pub folders: Vec<PathBuf>,

    /// Also draw the paper's illustrations of graphs into this folder
    #[arg(long, value_name = "DIR")]
    pub graphs: Option<PathBuf>,

    /// Also write one page with all of them
    #[arg(short, long, value_name = "FILE.html")]
    pub output: Option<PathBuf>,
}

impl Report {
    pub fn run(self) -> Result<()> {
        if let Some(output) = &self.output {
            ensure!(
                output.extension() == Some("html".as_ref()),
                "{}: the page's name must end in .html",
                output.display()
            );
        }
        let mut chapters =
            self.folders.iter().map(|folder| redraw(folder)).collect::<Result<Vec<_>>>()?;
        if let Some(folder) = &self.graphs {
            chapters.push(graph_illustrations(&irmgl_problems::internal::camera())?);
            write(&chapters[chapters.len() - 1], folder)?;
        }
        if let Some(output) = &self.output {
            irmgl_io::write_atomically(
                output,
                page("irmgl results", overview(&chapters)?.as_ref(), &chapters),
            )?;
            say(format_args!("The whole report is {}", output.display()));
        }
        Ok(())
    }
}

fn redraw(path: &Path) -> Result<Chapter> {
    if !["manifest.json", ".ready"].iter().any(|name| path.join(name).exists()) {
        bail!("{}: no results here; `irmgl run` writes them", path.display());
    }
    let folder = Folder::exclusive(path, waiting(path))?;
    let report = irmgl_report::Report::new(&Results::open(path)?, path)?;
    let mut publication = folder.publish()?;
    report.write(&mut publication)?;
    publication.keep_results();
    publication.commit()?;
    if report.kept_old_figures {
        eprintln!(
            "{}: the cache lacks these runs, so the figures were kept; run the experiment once to redraw them",
            path.display()
        );
    } else {
        say(format_args!("Redrew {}", path.display()));
    }
    Ok(report.chapter)
}

fn write(chapter: &Chapter, path: &Path) -> Result<()> {
    if path.join("runs.csv").exists() {
        bail!("{} holds an experiment's results; choose another folder", path.display());
    }
    let folder = Folder::exclusive(path, waiting(path))?;
    let mut publication = folder.publish()?;
    chapter.write(&mut publication)?;
    Ok(publication.commit()?)
}

/// Run the paper's theorems as experiments, each with a figure
#[derive(clap::Args)]
pub struct Theory {
    /// The output folder
    #[arg(long, value_name = "DIR", default_value = "results/theory")]
    out: PathBuf,
}

impl Theory {
    pub fn run(self) -> Result<()> {
        drop(Folder::exclusive(&self.out, waiting(&self.out))?);
        let mut findings = Vec::new();
        for setting in [Setting::covered()?, Setting::paper_ct()?, Setting::paper_deblur()?] {
            findings.extend(setting.examine()?);
        }
        let chapter = irmgl_theory::chapter(&findings)?;
        write(&chapter, &self.out)?;
        chapter.tables.iter().for_each(|table| say(table.plain()));
        say(format_args!("Tables, figures and report.html are in {}", self.out.display()));
        let mut covered =
            findings.iter().filter(|one| one.is_covered()).flat_map(|one| one.claims());
        match covered.find(|(_, holds)| *holds != Some(true)) {
            Some((claim, _)) => Err(exit::failed(format!("\"{claim}\" fails although C > 0"))),
            None => Ok(()),
        }
    }
}
