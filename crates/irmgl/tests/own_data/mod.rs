//! `project`, `reconstruct` and `deblur`, run as a user would.

mod deblur;
mod matrix;
mod photographs;
mod planes;
mod projector;
mod reconstruct;
mod verdicts;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use irmgl_core::{Image, Shape, vector};
use irmgl_io::{encode_npy, read_picture};
use serde_json::Value;
use tempfile::TempDir;

/// A working folder that starts with the fixtures (see fixtures/generate.py).
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        let fixtures =
            Path::new(env!("CARGO_MANIFEST_DIR")).join("crates/irmgl/tests/own_data/fixtures");
        for file in fs::read_dir(fixtures).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), folder.0.path().join(file.file_name())).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn save(&self, name: &str, image: &Image) {
        fs::write(
            self.path(name),
            encode_npy(&[image.shape().rows, image.shape().cols], image.as_slice()),
        )
        .unwrap();
    }

    fn channels(&self, name: &str) -> Vec<Image> {
        let channels = read_picture(self.path(name)).unwrap().normalized().channels;
        channels.iter().map(|channel| irmgl_scan::to_image(channel).unwrap()).collect()
    }

    fn load(&self, name: &str) -> Image {
        self.channels(name).remove(0)
    }

    fn output(&self, arguments: &str) -> Output {
        Command::new(env!("CARGO_BIN_EXE_irmgl"))
            .args(arguments.split(' '))
            .current_dir(&self.0)
            .output()
            .unwrap()
    }

    /// The summary of a command that must succeed.
    #[track_caller]
    fn run(&self, arguments: &str) -> Value {
        let output = self.output(&format!("{arguments} --json"));
        assert!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// Checks that a command is bad usage for this cause, and leaves no file behind.
    #[track_caller]
    fn assert_refused(&self, arguments: &str, cause: &str) {
        let count_files = || fs::read_dir(&self.0).unwrap().count();
        let (before, output) = (count_files(), self.output(arguments));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(message.contains(cause), "{arguments}: {message}");
        assert_eq!((output.status.code(), count_files()), (Some(2), before), "{arguments}");
    }
}

fn relative_error(found: &Image, expected: &Image) -> f64 {
    assert_eq!(found.shape(), expected.shape());
    vector::distance(found.as_slice(), expected.as_slice()) / vector::norm(expected.as_slice())
}

/// Flat shapes on a dark ground, in [0, 1].
fn blocks() -> Image {
    Image::from_fn(Shape::new(40, 48), |row, col| match (row, col) {
        (8..16, 10..20) => 0.9,
        (20..30, 24..40) => 0.2,
        (5..35, 6..42) => 0.5,
        _ => 0.0,
    })
}

fn number(summary: &Value, key: &str) -> f64 {
    summary["runs"][0][key].as_f64().unwrap()
}
