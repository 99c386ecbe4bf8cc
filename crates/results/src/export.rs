//! Results as arrays, for other programs.

use std::collections::HashMap;
use std::path::Path;

use irmgl_core::{Image, Noise, Planes, vector};

use crate::error::{Error, Result};
use crate::results::Results;
use crate::row::Row;
use crate::settings::{Keyed, Settings};
use crate::storage::paths::{MANIFEST, current_file};
use crate::storage::publication::Publication;
use crate::table::to_csv;

/// The columns that `index.csv` adds to those of `runs.csv`.
pub const PATH_COLUMNS: [&str; 3] = ["result", "data", "truth"];

/// Writes the result, the data and the truth of every run in `source` to `destination`, with
/// `index.csv`. Returns the number of runs.
pub fn export(source: &Path, destination: &Path) -> Result<usize> {
    let results = Results::open(source)?;
    if current_file(destination, MANIFEST).exists() {
        return Err(Error::input(
            destination,
            "this holds an experiment's results; choose another folder",
        ));
    }
    if !results.has_records() {
        return Err(lost(source));
    }
    let mut exporter = Exporter {
        source,
        results: &results,
        publication: Publication::begin(destination)?,
        data: HashMap::new(),
        truths: HashMap::new(),
    };
    let mut table = results.cells();
    // A scan has a setting called data.
    let apart = |name: String| {
        if PATH_COLUMNS.contains(&name.as_str()) { format!("problem.{name}") } else { name }
    };
    let header =
        table.next().into_iter().flatten().map(apart).chain(PATH_COLUMNS.map(String::from));
    let mut index = vec![header.collect::<Vec<_>>()];
    for ((row, mut cells), number) in results.rows.iter().zip(table).zip(1..) {
        cells.extend(exporter.paths(row, number)?);
        index.push(cells);
    }
    exporter.publication.add("index.csv", &to_csv(index))?;
    exporter.publication.commit()?;
    Ok(results.rows.len())
}

fn lost(source: &Path) -> Error {
    Error::input(source, "the cache lacks the images of these runs; run the experiment once more")
}

struct Exporter<'a> {
    source: &'a Path,
    results: &'a Results,
    publication: Publication<'a>,
    /// The files of the data and the truth, for each problem and seed.
    data: HashMap<(&'a Settings, u64), [String; 2]>,
    /// The file of each truth, by its content.
    truths: HashMap<blake3::Hash, String>,
}

impl<'a> Exporter<'a> {
    /// The cells of [`PATH_COLUMNS`]; empty where a run failed or has no truth.
    fn paths(&mut self, row: &'a Row, number: usize) -> Result<[String; 3]> {
        let record = self.results.record(row).ok_or_else(|| lost(self.source))?;
        let result = match record.images.first() {
            Some(image) => {
                self.add(format!("result/{number:05}.npy"), &npy(image, row.planes()))?
            }
            None => String::new(),
        };
        if !self.data.contains_key(&(&row.problem, row.seed)) {
            let files = match self.results.data_of_any_seed(row) {
                Some((data, truth)) => [
                    self.add(format!("data/{number:05}.npy"), &npy(&data, row.data_planes()))?,
                    truth.map_or(Ok(String::new()), |truth| {
                        self.truth(npy(&truth, row.planes()), number)
                    })?,
                ],
                None if result.is_empty() => Default::default(),
                None => return Err(lost(self.source)),
            };
            self.data.insert((&row.problem, row.seed), files);
        }
        let [data, truth] = self.data[&(&row.problem, row.seed)].clone();
        Ok([result, data, truth])
    }

    fn truth(&mut self, bytes: Vec<u8>, number: usize) -> Result<String> {
        let content = blake3::hash(&bytes);
        if !self.truths.contains_key(&content) {
            let name = self.add(format!("truth/{number:05}.npy"), &bytes)?;
            self.truths.insert(content, name);
        }
        Ok(self.truths[&content].clone())
    }

    fn add(&mut self, name: String, bytes: &[u8]) -> Result<String> {
        self.publication.add(&name, bytes).map(|()| name)
    }
}

fn npy(image: &Image, planes: Planes) -> Vec<u8> {
    irmgl_io::encode_npy(
        &planes.array_shape(image.shape()),
        &planes.to_array_order(image.as_slice()),
    )
}

impl Results {
    /// As [`data`](Self::data), but for every row of a folder in format 1 too.
    pub fn data_of_any_seed(&self, row: &Row) -> Option<(Image, Option<Image>)> {
        self.data(row).or_else(|| redrawn(self, row))
    }
}

/// Format 1 stored the data of one seed only, and had Gaussian noise only. Taking that seed's
/// noise away and adding the row's own gives the row's data, to within rounding.
fn redrawn(results: &Results, row: &Row) -> Option<(Image, Option<Image>)> {
    let stored = |&seed: &u64| Some((seed, results.data(&Row { seed, ..row.clone() })?));
    let (seed, (data, truth)) = results.manifest.seeds.iter().find_map(stored)?;
    let level = row.number("noise")?;
    let drawn = Noise::Std(level).add_to(&Image::zeros(data.shape()), seed).ok()?;
    let (noise, factor) = match row.text("noise_model") {
        _ if level == 0.0 => return Some((data, truth)),
        "std" => (Noise::Std(level), 1.0),
        "relative" if level < 1.0 => {
            // The length t of the noise along its direction e solves t² = level²·‖data − t·e‖².
            let along = vector::dot(data.as_slice(), drawn.data.as_slice()) / drawn.norm;
            let (squared, size) = (level * level, vector::norm(data.as_slice()));
            let root = (squared * squared * along * along
                + (1.0 - squared) * squared * size * size)
                .sqrt();
            (Noise::Relative(level), (root - squared * along) / (1.0 - squared) / drawn.norm)
        }
        _ => return None,
    };
    let mut clean = data;
    vector::add_scaled(clean.as_mut_slice(), -factor, drawn.data.as_slice());
    Some((noise.add_to(&clean, row.seed).ok()?.data, truth))
}
