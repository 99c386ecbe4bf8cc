//! The experiment commands, as a user runs them.

mod cache;
mod cluster;
mod dependencies;
mod diff;
mod docs;
mod files;
mod measured;
mod outside;
mod paper;
mod planes;
mod presentation;
mod presets;
mod problems;
mod published;
mod python_metrics;
mod python_operators;
mod running;
mod scans;
mod starts;
mod stopping;
mod stored;
mod study;
mod trust;
mod tuning;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use irmgl::{Image, Shape, vector};
use tempfile::TempDir;

/// Eight runs that take milliseconds.
const SMALL: &str = r#"format = 1
seeds = [0, 1]
[problem]
kind = "ct"
image = "shepp-logan"
size = 24
angles = 12
[noise]
model = "std"
levels = [0.2, 0.1]
[[method]]
name = "irmgl"
init = ["fbp", "adjoint"]
radius = 2
"#;

const NOISE: &str = "[noise]\nmodel = 'relative'\nlevels = [0.02]\n";

type Row = HashMap<String, String>;

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

struct Exported {
    row: Row,
    result: Image,
    data: Image,
    truth: Option<Image>,
}

/// A bright block on a ramp, different for each `number`.
fn picture(shape: Shape, number: usize) -> Image {
    Image::from_fn(shape, |row, col| {
        let is_inside = (3 + number..10 + number).contains(&row) && (4..12).contains(&col);
        if is_inside { 0.8 } else { (50 + 4 * col) as f32 / 255.0 }
    })
}

fn relative_error(found: &Image, expected: &Image) -> f64 {
    irmgl::metrics::relative_error(found, expected).unwrap()
}

fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A scratch folder with the experiment e.toml.
struct Lab(TempDir);

impl Lab {
    fn new(experiment: &str) -> Self {
        let lab = Self(tempfile::tempdir().unwrap());
        lab.write("e.toml", experiment);
        lab
    }

    /// CT of the three pictures in `test`, with one more in `train`. `rest` follows `[problem]`.
    fn study(rest: &str) -> Self {
        let lab = Self::new(&format!(
            "format = 1\n[problem]\nkind = 'ct'\nimages = ['test']\nangles = 12\n{rest}"
        ));
        for (number, name) in ["test/a", "test/b", "test/c", "train/d"].into_iter().enumerate() {
            lab.save(&format!("{name}.npy"), &picture(Shape::new(24, 24), 4 * number));
        }
        lab
    }

    /// Replaces `old`, which must be there, in the file `name`.
    #[track_caller]
    fn edit(&self, name: &str, old: &str, new: &str) {
        assert!(self.read(name).contains(old), "{name} has no {old:?}");
        self.write(name, self.read(name).replace(old, new));
    }

    #[track_caller]
    fn computes(&self, count: usize) {
        self.says(0, "run e.toml --out o", &format!("e: {count} runs computed"));
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    fn save(&self, name: &str, image: &Image) {
        let shape = image.shape();
        self.write(name, irmgl_io::encode_npy(&[shape.rows, shape.cols], image.as_slice()));
    }

    fn load(&self, name: &str) -> Image {
        irmgl_scan::to_image(&irmgl_io::read_picture(self.path(name)).unwrap().into_grey()).unwrap()
    }

    /// Exports the results in `out`, and gives each row with its result, data and truth.
    fn exported(&self, out: &str) -> Vec<Exported> {
        self.exits(0, &format!("export {out} -o {out}-arrays"));
        let load = |row: &Row, column: &str| {
            (!row[column].is_empty()).then(|| self.load(&format!("{out}-arrays/{}", row[column])))
        };
        let exported = |row: Row| Exported {
            result: load(&row, "result").unwrap(),
            data: load(&row, "data").unwrap(),
            truth: load(&row, "truth"),
            row,
        };
        self.rows(&format!("{out}-arrays/index.csv")).into_iter().map(exported).collect()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn rows(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// The cached runs of the output folder `out`.
    fn records(&self, out: &str) -> Vec<PathBuf> {
        let entries = |path: PathBuf| {
            path.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path())
        };
        entries(self.path(out).join("cache"))
            .flat_map(entries)
            .filter(|path| path.extension() == Some("run".as_ref()))
            .collect()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_irmgl"));
        command.args(arguments.split(' ')).current_dir(self.0.path());
        command
    }

    /// Runs irmgl, checks its exit status, and returns all that it printed.
    #[track_caller]
    fn exits(&self, status: i32, arguments: &str) -> String {
        let output = self.command(arguments).output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}: {printed}");
        printed
    }

    #[track_caller]
    fn says(&self, status: i32, arguments: &str, expected: &str) {
        let printed = self.exits(status, arguments);
        assert!(printed.contains(expected), "{arguments}: no {expected:?} in {printed}");
    }
}
