//! A finished figure, in each of its formats.

use std::path::{Path, PathBuf};

use irmgl_results::{Error, Result};

use super::canvas::{Canvas, Element};
use super::formats::{pdf, png, svg};

/// The widths of a column and of a page of LaTeX's two-column article, which is narrower than most
/// journals: 80 and 164 mm.
pub(crate) const COLUMN: i32 = 950;
pub(crate) const PAGE: i32 = 1940;
/// The height that leaves room for a caption on that page.
pub(super) const TALLEST: i32 = 1960;

/// A figure has this many pixels to a screen's one.
const DENSITY: i32 = 2;

/// A finished figure.
#[derive(Debug, Clone, Default)]
pub struct Figure {
    /// The stem of its files.
    pub name: String,
    /// What it shows.
    pub caption: String,
    /// What the author can change about it. The paper's readers do not see this.
    pub(crate) hint: &'static str,
    /// The PNG file.
    pub png: Vec<u8>,
    /// The SVG file, unless it holds pictures.
    pub svg: Option<String>,
    /// The PDF file, unless it was read back from a folder.
    pub pdf: Option<Vec<u8>>,
    /// In pixels, if it is known.
    pub(crate) width: Option<i32>,
}

impl Figure {
    pub(crate) fn new(name: &str, caption: &str, canvas: &Canvas) -> Result<Self> {
        let failed = |cause| Error::Failed(format!("cannot draw the figure {name}: {cause}"));
        let has_pictures =
            canvas.elements.iter().any(|element| matches!(element, Element::Picture { .. }));
        Ok(Self {
            name: name.into(),
            caption: caption.into(),
            hint: "",
            png: png(canvas).map_err(failed)?,
            svg: (!has_pictures).then(|| svg(canvas, caption)).transpose().map_err(failed)?,
            pdf: Some(pdf(canvas).map_err(failed)?),
            width: Some(canvas.size.width),
        })
    }

    pub(crate) fn width_on_screen(&self) -> Option<i32> {
        self.width.map(|width| width / DENSITY)
    }

    pub(crate) fn spans_the_page(&self) -> bool {
        self.width > Some(COLUMN)
    }

    /// The figures that `folder` already holds.
    pub fn stored(folder: &Path) -> Vec<Self> {
        let entries = folder.join("figures").read_dir().into_iter().flatten().flatten();
        let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
        paths.retain(|path| path.extension() == Some("png".as_ref()));
        paths.sort();
        let read = |path: &PathBuf| {
            let name = path.file_stem()?.to_str()?.to_owned();
            let svg = std::fs::read_to_string(path.with_extension("svg")).ok();
            let png = std::fs::read(path).ok()?;
            Some(Self { caption: name.clone(), name, png, svg, ..Self::default() })
        };
        paths.iter().filter_map(read).collect()
    }
}
