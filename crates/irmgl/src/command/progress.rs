//! What the user sees while waiting, and afterwards.

use std::fmt::Display;
use std::io::Write;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A bar on standard error. It stays hidden unless that is a terminal.
pub fn bar(len: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}");
    let bar = ProgressBar::new(len as u64).with_finish(ProgressFinish::AndClear);
    bar.with_style(style.expect("the template is well formed"))
}

/// Prints a line. A reader that has left, such as `head`, is no reason to stop.
pub fn say(line: impl Display) {
    writeln!(std::io::stdout(), "{line}").ok();
}
