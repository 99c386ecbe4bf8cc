//! The numbers that our tables and figures have in the paper.

use irmgl_results::Layout;

use crate::Chapter;

/// The paper's name for the table or figure whose files have the stem `name`.
pub(crate) fn counterpart(layout: Layout, name: &str) -> Option<&'static str> {
    Some(match (layout, name) {
        (Layout::CtNoise, "table" | "comparison" | "published") => "Table 2",
        (Layout::CtNoise, "data") => "Figure 6",
        (Layout::CtNoise, "reconstructions") => "Figure 7",
        (Layout::CtNoise, "discrepancy") => "Figure 8",
        (Layout::CtMethods, "table" | "comparison" | "published") => "Table 3",
        (Layout::CtMethods, "reconstructions") => "Figure 9",
        (Layout::Deblur, "table" | "comparison" | "published") => "Table 4",
        (Layout::Deblur, "restored-0.005") => "Figure 10",
        (Layout::Deblur, "restored-0.001") => "Figure 11",
        (Layout::Deblur, "restored-0.0005") => "Figure 12",
        _ => return None,
    })
}

impl Chapter {
    /// The paper's table that this chapter reproduces. A layout alone does not make it one.
    pub(crate) fn reproduced_table(&self) -> Option<Layout> {
        let layout = self.manifest.as_ref()?.presentation.layout;
        self.compared.iter().any(|row| row.published.table == Some(layout)).then_some(layout)
    }

    /// Begins each caption with the paper's name for it.
    pub(crate) fn name_counterparts(&mut self) {
        let Some(layout) = self.reproduced_table() else { return };
        let tables = self.tables.iter_mut().map(|table| (&table.name, &mut table.caption));
        let figures = self.figures.iter_mut().map(|figure| (&figure.name, &mut figure.caption));
        for (name, caption) in tables.chain(figures) {
            if let Some(counterpart) = counterpart(layout, name) {
                *caption = format!("The paper's {counterpart}. {caption}");
            }
        }
    }
}
