//! A canvas as a PNG, SVG or PDF file.

mod pdf;
mod pdf_font;
mod plotted;

pub(super) use pdf::pdf;
pub(super) use plotted::{png, svg};

/// The lengths of a dash and of the gap after it.
const DASH: [i32; 2] = [12, 8];

type Written<T> = Result<T, Box<dyn std::error::Error>>;
