//! A figure as a LaTeX float.

use crate::draw::Figure;
use crate::tables::{FIT_TO_LINE, escape_latex};

impl Figure {
    /// The float, which finds the PDF file beside itself. Its label is `fig:PREFIX-NAME`.
    pub(crate) fn latex(&self, prefix: &str) -> String {
        let Self { name, caption, hint, .. } = self;
        let float = if self.spans_the_page() { "figure*" } else { "figure" };
        let hint = if hint.is_empty() { String::new() } else { format!("% {hint}\n") };
        let file = format!("\\CurrentFilePath\\ifx\\CurrentFilePath\\empty\\else/\\fi {name}.pdf");
        format!(
            "% Needs \\usepackage{{graphicx}}\n{hint}\\begin{{{float}}}[tbp]\n\\centering\n\
             {FIT_TO_LINE}{{\\includegraphics{{{file}}}}}\n\
             \\caption{{{}}}\\label{{fig:{prefix}-{name}}}\n\\end{{{float}}}\n",
            escape_latex(caption)
        )
    }
}
