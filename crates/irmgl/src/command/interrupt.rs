//! Ctrl-C: the first asks the work to end cleanly, the second ends the process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};

use crate::command::exit::INTERRUPTED;

pub static FLAG: AtomicBool = AtomicBool::new(false);

/// How long work that cannot be asked, such as waiting for a lock, may go on.
const GRACE: Duration = Duration::from_secs(3);

pub fn listen() -> Result<()> {
    // Every file is written atomically, so ending abruptly loses only unfinished work.
    let leave = || std::process::exit(INTERRUPTED.into());
    let handler = move || {
        if FLAG.swap(true, Ordering::Relaxed) {
            leave();
        }
        std::thread::spawn(move || {
            std::thread::sleep(GRACE);
            leave()
        });
    };
    ctrlc::set_handler(handler).context("cannot listen for Ctrl-C")
}

pub fn requested() -> bool {
    FLAG.load(Ordering::Relaxed)
}
