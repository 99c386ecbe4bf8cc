//! A table as CSV, Markdown, LaTeX and HTML.

mod csv;
mod html;
mod latex;
mod latex_text;
mod markdown;

pub(crate) use html::escape_html;
pub(crate) use latex::FIT_TO_LINE;
pub(crate) use latex_text::escape_latex;

/// `text` on one line, with each character that `replace` knows replaced.
fn escape(text: &str, replace: impl Fn(char) -> Option<String>) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars().map(|c| if c.is_control() { ' ' } else { c }) {
        match replace(c) {
            Some(replacement) => escaped += &replacement,
            None => escaped.push(c),
        }
    }
    escaped
}
