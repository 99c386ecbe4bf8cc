//! What a child prints: all of it goes to a log, and its tail into a failure's message.

use std::fs::{self, File};
use std::io::{self, PipeReader, Read, Write};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::host::lock;

const TAIL_BYTES: usize = 4096;
const TAIL_LINES: usize = 6;
const LINE_CHARACTERS: usize = 240;

/// A process that escaped us may hold the pipe open for ever.
const DRAIN_LIMIT: Duration = Duration::from_millis(500);

/// A file that is created on the first write, or else our standard error.
#[derive(Clone)]
pub(crate) struct Log {
    path: Option<PathBuf>,
}

impl Log {
    pub fn new(path: Option<PathBuf>) -> Self {
        Self { path }
    }

    /// A log that cannot be written must not fail a run.
    pub fn write(&self, bytes: &[u8]) {
        let append = |path: &PathBuf| {
            path.parent().map_or(Ok(()), fs::create_dir_all)?;
            File::options().create(true).append(true).open(path)?.write_all(bytes)
        };
        if self.path.as_ref().is_none_or(|path| append(path).is_err()) {
            let _ = io::stderr().write_all(bytes);
        }
    }
}

/// Reads a child's output as it comes, so that printing never blocks the child.
pub(super) struct Output {
    tail: Arc<Mutex<Vec<u8>>>,
    /// Disconnects when the pipe has ended.
    reading: Receiver<()>,
}

impl Output {
    pub fn collect(mut pipe: PipeReader, log: Log) -> io::Result<Self> {
        let (still_reading, reading) = channel();
        let tail = Arc::new(Mutex::new(Vec::new()));
        let output = Self { tail: tail.clone(), reading };
        std::thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            loop {
                let bytes = match pipe.read(&mut buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    Ok(0) | Err(_) => break,
                    Ok(count) => &buffer[..count],
                };
                log.write(bytes);
                let mut tail = lock(&tail);
                tail.extend(bytes);
                let excess = tail.len().saturating_sub(TAIL_BYTES);
                tail.drain(..excess);
            }
            drop(still_reading);
        })?;
        Ok(output)
    }

    /// Waits for the rest, once the child has ended.
    pub fn drain(&self) {
        let _ = self.reading.recv_timeout(DRAIN_LIMIT);
    }

    pub fn clear_tail(&self) {
        lock(&self.tail).clear();
    }

    /// The last lines, as one line that is fit for a table.
    pub fn tail(&self) -> String {
        let text = String::from_utf8_lossy(&lock(&self.tail)).into_owned();
        let lines = text.rsplit(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
        let mut lines: Vec<_> = lines.take(TAIL_LINES).map(printable_end).collect();
        lines.reverse();
        lines.join(" | ")
    }
}

fn printable_end(line: &str) -> String {
    let excess = line.chars().count().saturating_sub(LINE_CHARACTERS);
    line.chars().skip(excess).map(|letter| if letter.is_control() { ' ' } else { letter }).collect()
}
