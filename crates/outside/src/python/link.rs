//! The pipes to a worker. A message is a line of JSON, followed by as many little-endian `f32`
//! as its `values` says.
//!
//! Threads do the reading and writing, so that a stuck worker never blocks a run.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{ChildStdin, ChildStdout};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::Builder;

use serde::Deserialize;
use serde_json::Value as Json;

use crate::child::output::Log;
use crate::host::CallReport;
use crate::timeout::POLL_INTERVAL;

/// The worker's first line. What precedes it was printed by a wrapper or a start-up file.
const GREETING: &[u8] = b"irmgl worker\n";

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    /// The script is loaded.
    Ready,
    Forward,
    Backward,
    Report,
    Result,
    Failure,
}

/// What a worker says.
#[derive(Deserialize)]
pub(super) struct Message {
    pub kind: Kind,
    /// The time in the user's code since our last word.
    pub seconds: f64,
    #[serde(default)]
    pub shape: Vec<usize>,
    /// Of an operator.
    #[serde(default)]
    pub data_shape: Vec<usize>,
    #[serde(default)]
    pub cause: String,
    #[serde(default)]
    pub traceback: String,
    #[serde(default)]
    pub report: CallReport,
    #[serde(rename = "values")]
    count: u32,
    #[serde(skip)]
    pub array: Vec<f32>,
}

pub(super) struct Link {
    outgoing: Sender<Vec<u8>>,
    incoming: Receiver<io::Result<Message>>,
}

impl Link {
    /// Opens the conversation by sending `program`.
    pub fn open(
        mut to: ChildStdin,
        from: ChildStdout,
        program: &str,
        log: Log,
    ) -> io::Result<Self> {
        let (outgoing, to_write) = channel::<Vec<u8>>();
        let (have_read, incoming) = channel();
        Builder::new().spawn(move || to_write.iter().try_for_each(|bytes| to.write_all(&bytes)))?;
        Builder::new().spawn(move || {
            if let Err(error) = read_all(BufReader::new(from), &have_read, &log)
                && error.kind() != io::ErrorKind::UnexpectedEof
            {
                let _ = have_read.send(Err(error));
            }
        })?;
        let _ = outgoing.send(program.into());
        Ok(Self { outgoing, incoming })
    }

    /// Sends the object `header` and `arrays`. A dead worker is noticed when it fails to answer.
    pub fn send(&self, mut header: Json, arrays: &[&[f32]]) {
        header["values"] = arrays.iter().map(|array| array.len()).sum::<usize>().into();
        let mut bytes = format!("{header}\n").into_bytes();
        for array in arrays {
            bytes.extend(array.iter().flat_map(|value| value.to_le_bytes()));
        }
        let _ = self.outgoing.send(bytes);
    }

    /// The next message, if one comes within the polling interval.
    pub fn poll(&self) -> Result<Option<Message>, String> {
        match self.incoming.recv_timeout(POLL_INTERVAL) {
            Ok(Ok(message)) => Ok(Some(message)),
            Ok(Err(error)) => Err(format!("the pipe from Python is damaged: {error}")),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => {
                std::thread::sleep(POLL_INTERVAL);
                Ok(None)
            }
        }
    }
}

fn read_all(
    mut pipe: impl BufRead,
    messages: &Sender<io::Result<Message>>,
    log: &Log,
) -> io::Result<()> {
    loop {
        let line = read_line(&mut pipe)?;
        let noise = line.strip_suffix(GREETING).unwrap_or(&line);
        if !noise.is_empty() {
            log.write(noise);
        }
        if line.ends_with(GREETING) {
            break;
        }
    }
    while messages.send(Ok(read_message(&mut pipe)?)).is_ok() {}
    Ok(())
}

fn read_line(pipe: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    pipe.read_until(b'\n', &mut line)?;
    if line.ends_with(b"\n") { Ok(line) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

fn read_message(pipe: &mut impl BufRead) -> io::Result<Message> {
    let mut message: Message =
        serde_json::from_slice(&read_line(pipe)?).map_err(io::Error::other)?;
    let mut bytes = vec![0; size_of::<f32>() * message.count as usize];
    pipe.read_exact(&mut bytes)?;
    message.array = bytes.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value)).collect();
    Ok(message)
}
